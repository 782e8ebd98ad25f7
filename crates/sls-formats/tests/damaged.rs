//! Damaged netlists. `SLS_TEST_SCALE=100` makes a fuzzing run of it.

use fastrand::Rng;
use sls_formats::{Bounds, Format, Imported, export, read_aiger, read_blif, to_mlir};

const BOUNDS: Bounds = Bounds { width: 1000, wires: 100_000, memory: 100 };

const BLIF: &str = ".model top\n.inputs a b \\\n c\n.outputs y z\n.latch n s re c 1\n.latch s t\n\
    .subckt vote p=a q=s r=c m=n\n.subckt buffer i=t o=z\n.names b t n y\n0-1 0\n110 0\n.end\n\
    .model vote\n.inputs p q r\n.outputs m\n.names p q r m\n10- 1\n1-1 1\n-01 1\n.end\n\
    .model buffer\n.inputs i\n.outputs o\n.blackbox\n.end\n";

const ASCII: &str =
    "aag 5 1 1 1 3 1\n2\n4 10 1\n4\n7\n6 2 4\n8 3 5\n10 7 9\ni0 clk\nl0 q\no0 q\nc\nend\n";

const BINARY: &str = "aig 5 1 1 1 3\n10 4\n4\n\x02\x02\x03\x02\x01\x02i0 flip\nl0 q\n";

/// Whatever is read can be written, or is refused with an error.
fn use_up(imported: &Imported) {
    assert!(to_mlir(imported, &[String::new()]).starts_with("hw.module @"));
    for format in [Format::Verilog, Format::Dot] {
        let mut netlist = Vec::new();
        let result =
            export(&imported.design, format, BOUNDS.wires, |_, _, _, _| None, &mut netlist);
        assert_eq!(result.is_ok(), !netlist.is_empty());
    }
}

#[test]
fn damaged_netlists_never_crash_a_reader() {
    let count = 30_000 * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut accepted = [0; 3];
    for seed in 0..count {
        let (mut random, kind) = (Rng::with_seed(seed), seed as usize % 3);
        let mut bytes = Vec::from([BLIF, ASCII, BINARY][kind]);
        for _ in 0..random.usize(1..4) {
            let [at, from] = [(); 2].map(|()| random.usize(..bytes.len()));
            let run =
                |start: usize, random: &mut Rng| start..bytes.len().min(start + random.usize(1..9));
            let (old, new) = match random.usize(..5) {
                0 => (run(at, &mut random), Vec::new()),
                1 => (at..at, bytes[run(from, &mut random)].to_vec()),
                2 => (at..at + 1, vec![random.u8(..)]),
                3 => (at..at, vec![b'9'; random.usize(1..25)]),
                _ => (at..at + 1, vec![bytes[from]]),
            };
            bytes.splice(old, new);
        }
        let result = match kind {
            0 => read_blif(&String::from_utf8_lossy(&bytes), "top", None, BOUNDS),
            _ => read_aiger(&bytes, "top", BOUNDS),
        };
        accepted[kind] += u64::from(result.inspect(use_up).is_ok());
    }
    assert!(accepted.iter().all(|&some| count / 300 < some && some < count / 4), "{accepted:?}");
}
