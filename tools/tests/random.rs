//! Seeded random designs and damaged files. `SLS_TEST_SCALE=100` makes a fuzzing run of it.

mod common;

use common::Scratch;
use fastrand::Rng;
use std::fmt::Write;

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SLS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A module under construction, of 14 input bits, so that `sls-lec` can try every vector.
struct Circuit {
    random: Rng,
    /// Each value's name and width.
    values: Vec<(String, usize)>,
    lines: Vec<String>,
}

impl Circuit {
    fn op(&mut self, text: String, width: usize) -> String {
        let name = format!("%v{}", self.values.len());
        self.lines.push(format!("  {name} = {text}\n"));
        self.values.push((name.clone(), width));
        name
    }

    fn constant(&mut self, value: i64, width: usize) -> String {
        let value = if width < 64 { value << (64 - width) >> (64 - width) } else { value };
        self.op(
            if width == 1 {
                format!("hw.constant {}", value != 0)
            } else {
                format!("hw.constant {value} : i{width}")
            },
            width,
        )
    }

    /// An earlier value, most often a recent one, cut or extended to `width`.
    fn value(&mut self, width: usize) -> String {
        let count = self.values.len();
        let index = [
            self.random.usize(..5),
            self.random.usize(..count),
            count - 1 - self.random.usize(..count.min(3)),
        ][self.random.usize(..3)];
        let (name, own) = self.values[index].clone();
        if own >= width {
            let low = [0, own - width, self.random.usize(..=own - width)][self.random.usize(..3)];
            return if own == width {
                name
            } else {
                self.op(format!("comb.extract {name} from {low} : (i{own}) -> i{width}"), width)
            };
        }
        let fill = if self.random.usize(..3) == 0 {
            let sign = self.op(format!("comb.extract {name} from {} : (i{own}) -> i1", own - 1), 1);
            self.op(format!("comb.replicate {sign} : (i1) -> i{}", width - own), width - own)
        } else {
            self.constant(0, width - own)
        };
        self.op(format!("comb.concat {fill}, {name} : i{}, i{own}", width - own), width)
    }

    fn bit(&mut self, width: usize) -> String {
        let (bit, zeros) = (self.value(1), self.constant(0, width - 1));
        self.op(format!("comb.concat {zeros}, {bit} : i{}, i1", width - 1), width)
    }

    fn word(&mut self) -> (String, usize) {
        let width = [2, 3, 4, 5, 6, 8, 9, 12, 32, 130][self.random.usize(..10)];
        let [a, b] = [(); 2].map(|()| self.value(width));
        let (number, amount) = (self.random.i64(-9..=9), self.random.i64(0..4));
        let text = match self.random.usize(..12) {
            0 | 1 => format!("comb.add {a}, {b}"),
            2 | 3 => format!("comb.add {}", [(); 4].map(|()| self.bit(width)).join(", ")),
            4 => format!("comb.sub {a}, {b}"),
            5 => format!("comb.mul {a}, {}", self.constant(number, width)),
            6 => format!(
                "comb.{} {a}, {}",
                ["shl", "shru", "shrs"][self.random.usize(..3)],
                self.constant(amount, width)
            ),
            7 => format!("comb.{} {a}, {b}", ["and", "or", "xor"][self.random.usize(..3)]),
            8 => format!(
                "comb.{} {a}, {}",
                ["and", "xor"][self.random.usize(..2)],
                self.constant(number.min(amount - 1), width)
            ),
            9 => format!("comb.mux {}, {a}, {b}", self.value(1)),
            10 => format!("hw.wire {a}"),
            _ => {
                let step = self.constant(number, width);
                let more = self.op(format!("comb.add {a}, {step} : i{width}"), width);
                format!("comb.mux {}, {more}, {a}", self.value(1))
            }
        };
        (self.op(format!("{text} : i{width}"), width), width)
    }

    fn comparison(&mut self) -> String {
        let ((sum, width), number) = (self.word(), self.random.i64(-6..20));
        let mut sides = [
            sum,
            if self.random.bool() { self.value(width) } else { self.constant(number, width) },
        ];
        self.random.shuffle(&mut sides);
        let predicate = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"]
            [self.random.usize(..10)];
        self.op(format!("comb.icmp {predicate} {}, {} : i{width}", sides[0], sides[1]), 1)
    }

    fn gate(&mut self) {
        let count = 2 * self.random.usize(1..7) + 1;
        let operands = format!(
            "({} : {})",
            (0..count).map(|_| self.value(1)).collect::<Vec<_>>().join(", "),
            vec!["i1"; count].join(", ")
        );
        let weights: Vec<_> = (0..count).map(|_| self.random.i64(-5..=5).to_string()).collect();
        let text = match self.random.usize(..6) {
            0 => format!("sls.not({} : i1)", self.value(1)),
            1 => format!("sls.{}{operands}", ["and", "or"][self.random.usize(..2)]),
            2 => format!(
                "sls.threshold{operands} {{threshold = {} : i64, weights = array<i64: {}>}}",
                self.random.i64(-4..8),
                weights.join(", ")
            ),
            3 => {
                let (name, bits) = (format!("%c{}", self.lines.len()), count.ilog2() as usize + 1);
                self.lines.push(format!(
                    "  {name}:{bits} = sls.counter{operands} to {}\n",
                    vec!["i1"; bits].join(", ")
                ));
                return self.values.extend((0..bits).map(|bit| (format!("{name}#{bit}"), 1)));
            }
            _ => format!("sls.maj{operands}"),
        };
        self.op(text + " to i1", 1);
    }
}

/// Sums and comparisons, some of which wrap or have other users, with SLS gates among them if asked.
fn design(seed: u64, with_gates: bool) -> String {
    let values: Vec<_> = [1, 1, 2, 4, 6]
        .into_iter()
        .enumerate()
        .map(|(index, width)| (format!("%in{index}"), width))
        .collect();
    let mut ports: Vec<_> =
        values.iter().map(|(name, width)| format!("in {name} : i{width}")).collect();
    let mut circuit = Circuit { random: Rng::with_seed(seed), values, lines: Vec::new() };
    let mut outputs = Vec::new();
    for _ in 0..circuit.random.usize(1..9) {
        for _ in 0..circuit.random.usize(..3) {
            let word = circuit.word();
            outputs.extend((circuit.random.usize(..4) == 0).then_some(word));
        }
        outputs.push((circuit.comparison(), 1));
        if with_gates {
            (0..3).for_each(|_| circuit.gate());
        }
        outputs.push((circuit.value(1), 1));
    }
    if seed.is_multiple_of(3) {
        circuit.random.shuffle(&mut circuit.lines);
    }
    ports.extend(
        outputs.iter().enumerate().map(|(index, (_, width))| format!("out o{index} : i{width}")),
    );
    let (names, types): (Vec<_>, Vec<_>) =
        outputs.into_iter().map(|(name, width)| (name, format!("i{width}"))).unzip();
    let mut text = format!("hw.module @m({}) {{\n{}", ports.join(", "), circuit.lines.concat());
    writeln!(text, "  hw.output {} : {}\n}}", names.join(", "), types.join(", ")).unwrap();
    text
}

#[test]
fn lifting_never_changes_the_function() {
    let (scratch, mut before, mut after) = (Scratch::new(), 0, 0);
    for seed in seeds(150) {
        let (file, text) = (format!("seed{seed}"), design(seed, false));
        scratch.write(&file, &text);
        let lifted =
            scratch.succeed(&format!("sls-opt {file} --comb-to-sls --hw-dce | tee lifted"));
        scratch.succeed(&format!("sls-lec {file} lifted"));
        if seed % 25 == 0 {
            scratch.succeed(&format!("sls-lec {file} lifted --engine=circt"));
        }
        (before, after) = (
            before + text.matches("comb.icmp").count(),
            after + lifted.matches("comb.icmp").count(),
        );
    }
    assert!(
        after > before / 10 && after < before * 6 / 10,
        "some should wrap and most should not, but {after} of {before} stayed"
    );
}

#[test]
fn no_list_of_passes_changes_the_function() {
    const PASSES: [&str; 17] = [
        "--comb-to-sls",
        "--comb-to-gates",
        "--sls-recover",
        "--sls-share-counts",
        "--sls-optimize=k=5",
        "--maj-to-counter=counter-input-count=3",
        "--counter-to-maj",
        "--sls-to-comb",
        "--sls-to-maj=k=5",
        "--sls-decompose",
        "--sls-decompose=k=7",
        "--sls-decompose='k=5 objective=depth repeat-inputs=false'",
        "--canonicalize",
        "--cse",
        "--hw-dce",
        "--sls-stats",
        "--view-op-graph",
    ];
    let scratch = Scratch::new();
    // At seed 9348, the optimiser finds a gate that would close a loop through `comb` ops.
    for seed in seeds(80).chain([9348]) {
        let (file, mut random) = (format!("seed{seed}"), Rng::with_seed(seed));
        scratch.write(&file, design(seed, true));
        let passes = [(); 3].map(|()| PASSES[random.usize(..PASSES.len())]).join(" ");
        scratch.succeed(&format!("sls-opt {file} {passes} | sls-lec {file} -"));
    }
}

#[test]
fn every_design_is_mapped_and_proved() {
    const FLAGS: [&str; 5] = [
        "",
        "-k 5 --objective=depth",
        "-k 7 --target=dual-rail",
        "--target=aqfp --effort=0",
        "-k 5",
    ];
    let scratch = Scratch::new();
    for seed in seeds(40) {
        let file = format!("seed{seed}");
        scratch.write(&file, design(seed, seed % 2 == 0));
        scratch.succeed(&format!(
            "sls-map {file} {} -o gates.blif --report report.json && sls-lec {file} gates.blif",
            FLAGS[seed as usize % FLAGS.len()]
        ));
        let report = scratch.succeed("cat report.json");
        assert!(!report.contains("\"mapping\""), "seed {seed} was left to a search: {report}");
    }
}

#[test]
fn the_library_gives_the_bytes_of_the_program() {
    let scratch = Scratch::new();
    for seed in seeds(8) {
        let (k, output) =
            (3 + 2 * (seed as usize % 3), ["gates.v", "gates.mlir"][seed as usize % 2]);
        scratch.write("design.mlir", design(seed, true));
        let expected =
            scratch.succeed(&format!("sls-map design.mlir -k {k} -o {output} && cat {output}"));
        let design =
            sls::Design::read(&[scratch.path("design.mlir")], &Default::default()).unwrap();
        let mapped = design.map(&sls::Options { k, ..Default::default() }).unwrap();
        let bytes = mapped.to_bytes(sls::Format::of(output.as_ref()).unwrap()).unwrap();
        assert_eq!(String::from_utf8(bytes).unwrap(), expected, "seed {seed}");
    }
}

/// Copies, deletes or overwrites a few short runs of bytes.
fn damage(random: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..3) {
        let [at, from] = [(); 2].map(|()| random.usize(..bytes.len()));
        let end = |start: usize, random: &mut Rng| bytes.len().min(start + random.usize(1..12));
        let (old, new) = match random.usize(..5) {
            0 => (at..end(at, random), Vec::new()),
            1 => (at..at, bytes[from..end(from, random)].to_vec()),
            2 => (at..at + 1, vec![random.u8(..)]),
            // Changing a digit often keeps the syntax, and so reaches the verifiers and the passes.
            _ => {
                let digit =
                    (at..bytes.len()).find(|&index| bytes[index].is_ascii_digit()).unwrap_or(at);
                (digit..digit + 1, vec![random.u8(b'0'..=b'9')])
            }
        };
        bytes.splice(old, new);
        bytes.extend(bytes.is_empty().then_some(b' '));
    }
    bytes
}

/// `sls-lec` reads a plain file by itself, and standard input through MLIR.
#[test]
fn both_readers_of_plain_gates_agree() {
    let scratch = Scratch::new();
    scratch.succeed("sls-gen threshold 7 --threshold 3 -o gates");
    let forms = ["--sls-decompose=k=5", "--maj-to-counter=counter-input-count=3 --counter-to-maj"]
        .map(|passes| scratch.succeed(&format!("sls-opt gates {passes}")));
    assert!(forms[1].contains("sls.and") && forms[1].contains("sls.or"));
    let mut statuses = [0; 4];
    for seed in seeds(250) {
        let gates = &forms[seed as usize % 2];
        scratch.write("damaged", damage(&mut Rng::with_seed(seed), gates.as_bytes()));
        let [own, mlir] =
            ["damaged", "- < damaged"].map(|file| scratch.run(&format!("sls-lec gates {file}")));
        assert_eq!((own.status, own.stdout), (mlir.status, mlir.stdout), "seed {seed}");
        statuses[own.status.unwrap() as usize] += 1;
    }
    assert!(statuses[..3].iter().all(|&count| count > 0), "{statuses:?}");
}

#[test]
fn damaged_files_and_options_never_crash_a_tool() {
    let scratch = Scratch::new();
    scratch.write(
        "circt",
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../test/Inputs/circt-ops.mlir"))
            .unwrap(),
    );
    scratch.write("gates", design(1, true));
    scratch.succeed(
        "sls-opt circt --mlir-print-op-generic -o generic && sls-opt gates --mlir-print-op-generic -o generic-gates && \
         sls-opt circt --emit-bytecode -o bytecode && iconv -t UTF-16 gates > utf16",
    );
    let originals = ["circt", "gates", "generic", "generic-gates", "bytecode", "utf16"]
        .map(|name| std::fs::read(scratch.path(name)).unwrap());
    for seed in seeds(300) {
        let mut random = Rng::with_seed(seed);
        scratch.write("damaged", damage(&mut random, &originals[seed as usize % originals.len()]));
        scratch.write("pipeline", damage(&mut random, b"builtin.module(hw.module(sls-decompose{k=5 repeat-inputs=false},cse),canonicalize{max-iterations=2})"));
        let command = match random.usize(..8) {
            0 => "sls-opt gates \"--pass-pipeline=$(tr -d '\\0' < pipeline)\"",
            1 => "sls-lec damaged gates --timeout=2",
            2 => "sls-translate damaged --export-verilog",
            4 => "sls-map damaged --effort=0 --timeout=2",
            3 => {
                "sls-opt damaged --comb-to-sls --sls-decompose -o lifted && sls-translate lifted --export-dot"
            }
            _ => {
                "sls-opt damaged --canonicalize --comb-to-sls --sls-decompose --sls-stats --sls-to-comb"
            }
        };
        let outcome = scratch.run(&format!("ulimit -v 2000000; {command}"));
        let is_bytecode = seed as usize % originals.len() == 4;
        let is_clean = !outcome.stderr.contains("internal error")
            && (is_bytecode || !outcome.stderr.contains("reader failed"));
        assert!(
            outcome.status.is_some_and(|status| status <= 3) && is_clean,
            "seed {seed}, `{command}`: {:?} {}",
            outcome.status,
            outcome.stderr
        );
    }
}
