//! Damaged netlists. `SLS_TEST_SCALE=100` makes a fuzzing run of it.

use fastrand::Rng;
use sls_formats::{
    Bounds, Format, Imported, export, read_aiger, read_bench, read_blif, read_pla, read_truth,
    to_mlir,
};

const BOUNDS: Bounds = Bounds { width: 1000, wires: 100_000, memory: 100 };

const BLIF: &str = ".model top\n.inputs a b \\\n c\n.outputs y z\n.latch n s re c 1\n.latch s t\n\
    .subckt vote p=a q=s r=c m=n\n.subckt buffer i=t o=z\n.names b t n y\n0-1 0\n110 0\n.end\n\
    .model vote\n.inputs p q r\n.outputs m\n.names p q r m\n10- 1\n1-1 1\n-01 1\n.end\n\
    .model buffer\n.inputs i\n.outputs o\n.blackbox\n.end\n";

const ASCII: &str =
    "aag 5 1 1 1 3 1\n2\n4 10 1\n4\n7\n6 2 4\n8 3 5\n10 7 9\ni0 clk\nl0 q\no0 q\nc\nend\n";

const BINARY: &str = "aig 5 1 1 1 3\n10 4\n4\n\x02\x02\x03\x02\x01\x02i0 flip\nl0 q\n";

const PROPERTIES: &str =
    "aag 3 2 0 1 1 1 1 1 1\n2\n4\n6\n7\n2\n1\n4\n3\n6 2 4\nb0 b\nc0 c\nj0 j\nf0 f\n";

const PLA: &str = ".i 3\n.o 2\n.ilb a b c\n.type fr\n.p 3\n1-0 1~\n011|01\n0-1\n10\n.e\n";

const BENCH: &str =
    "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nn = LUT 0x6 (a, q)\ny = NAND(n, b, a)\n";

const TRUTH: &str = "10010110\n11101000\n# two outputs\n";

/// Whatever is read can be written, or is refused with an error.
fn use_up(imported: &Imported) {
    assert!(to_mlir(imported, &[String::new()]).starts_with("hw.module @"));
    for format in [Format::Verilog, Format::Dot] {
        let mut netlist = Vec::new();
        let result = export(&imported.design, format, BOUNDS.wires, |_, _| None, &mut netlist);
        assert_eq!(result.is_ok(), !netlist.is_empty());
    }
}

#[test]
fn damaged_netlists_never_crash_a_reader() {
    let count = 70_000 * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut accepted = [0; 7];
    for seed in 0..count {
        let (mut random, kind) = (Rng::with_seed(seed), seed as usize % 7);
        let mut bytes = Vec::from([BLIF, PLA, BENCH, TRUTH, ASCII, BINARY, PROPERTIES][kind]);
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
        let text = String::from_utf8_lossy(&bytes);
        let result = match kind {
            0 => read_blif(&text, "top", None, BOUNDS),
            1 => read_pla(&text, "top", BOUNDS),
            2 => read_bench(&text, "top", BOUNDS),
            3 => read_truth(&text, "top", BOUNDS),
            _ => read_aiger(&bytes, "top", BOUNDS),
        };
        accepted[kind] += u64::from(result.inspect(use_up).is_ok());
    }
    assert!(accepted.iter().all(|&some| count / 700 < some && some < count / 10), "{accepted:?}");
}
