//! Files as people save them, bad input, the limits, and `-o`.

mod common;

use common::Scratch;
use sls_tools::text::list;
use std::{fmt::Write, fs};

const VOTE: &str = "hw.module @vote(in %a : i1, in %b : i1, in %c : i1, out o : i1) {
  %0 = sls.maj(%a, %b, %c : i1, i1, i1) to i1
  hw.output %0 : i1
}
";

/// A command for each tool that reads, and its status on bad input.
const READERS: [(&str, i32); 3] =
    [("sls-opt", 1), ("sls-translate --export-verilog", 1), ("sls-lec clean.mlir", 2)];

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("clean.mlir", VOTE);
    scratch
}

#[test]
fn every_way_to_save_a_file_gives_the_same_result() {
    let scratch = scratch();
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let windows = format!("\u{feff}{}", VOTE.replace('\n', "\r\n"));
    scratch.succeed("sls-opt clean.mlir --emit-bytecode -o bytecode");
    let variants = [
        windows.clone().into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        [b"// Gr\xf6\xdfe \x93(((\x94 ...\n", VOTE.as_bytes()].concat(),
        VOTE.trim_end().into(),
        format!("module {{\n{VOTE}}}").into(),
        fs::read(scratch.path("bytecode")).unwrap(),
    ];
    for (tool, _) in READERS {
        let expected = scratch.succeed(&format!("{tool} clean.mlir"));
        for variant in &variants {
            scratch.write("mes données é.mlir", variant);
            assert_eq!(scratch.succeed(&format!("{tool} 'mes données é.mlir'")), expected);
            assert_eq!(scratch.succeed(&format!("{tool} - < 'mes données é.mlir'")), expected);
        }
    }
}

/// Every tool refuses each input under a memory cap, and leaves its output file alone.
#[test]
fn bad_input_gets_a_message_that_names_the_cause() {
    let scratch = scratch();
    let aliases = |step: &str| {
        (1..2000).fold("#a0 = []\n".to_owned(), |text, i| {
            text + &format!("#a{i} = {}\n", step.replace('*', &format!("#a{}", i - 1)))
        })
    };
    let cases: [(&str, Vec<u8>); 17] = [
        ("even", VOTE.replace("%b, %c : i1, ", "%b : ").into()),
        ("type", VOTE.replace("%c : i1, out", "%c : i2, out").into()),
        ("results", VOTE.replace("maj", "counter").into()),
        ("unknown-sls", VOTE.replace("maj", "xor").into()),
        ("unknown-custom", VOTE.replace("sls.maj", "sv.wire").into()),
        ("truncated", VOTE[..90].into()),
        ("space", VOTE.replace("%0 = ", "%0\u{a0}= ").into()),
        ("quote", VOTE.replace("%a : i1, in", "%a “a” : i1, in").into()),
        ("dots", VOTE.replace("in %b : i1,", "...,").into()),
        ("brackets", format!("\"a.b\"() {{a = {}", "[".repeat(200_000)).into()),
        ("regions", "module {\n".repeat(200_000).into()),
        ("alias-chain", aliases("[*]").into()),
        ("alias-tree", aliases("[*, *]").into()),
        ("affine", format!("#a = affine_map<() -> ({}1)>", "- ".repeat(400_000)).into()),
        ("width", VOTE.replace("%c : i1, out", "%c : i16000000, out").into()),
        ("unmarked-utf16", VOTE.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("bytecode", b"ML\xefR\x0dMLIR22\0\x01\x03".into()),
    ];
    cases.iter().for_each(|(name, content)| scratch.write(name, content));
    scratch.succeed("mkdir directory && truncate -s 20G huge");

    let mut messages = String::new();
    for name in cases.iter().map(|case| case.0).chain(["missing", "directory", "huge", "/dev/zero"])
    {
        let refusals = READERS.map(|(tool, status)| {
            scratch.write("out", "old");
            let outcome = scratch.run(&format!("ulimit -v 1000000; {tool} {name} -o out"));
            assert_eq!(
                (outcome.status, fs::read(scratch.path("out")).unwrap()),
                (Some(status), b"old".into()),
                "{tool} {name}"
            );
            outcome.stderr
        });
        // A tool that reads any format may have another message than those that read MLIR.
        let mut refusals = refusals.to_vec();
        refusals.dedup();
        writeln!(messages, "{}", refusals.concat()).unwrap();
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn bad_usage_and_huge_requests_are_refused() {
    let scratch = scratch();
    scratch.write("square", "hw.module @m(in %x : i100000, out y : i100000) {\n %0 = comb.mul %x, %x : i100000\n hw.output %0 : i100000\n}");
    let doubling = |level: usize| {
        format!(
            "hw.module @m{level}() {{\n hw.instance \"a\" @m{0}() -> ()\n hw.instance \"b\" @m{0}() -> ()\n}}\n",
            level + 1
        )
    };
    scratch.write("doubling", (0..60).map(doubling).collect::<String>() + "hw.module @m60() {}");
    scratch.write("verilog", "// A voter\nmodule vote(input a);\nendmodule\n");
    scratch.write("aiger", "aig 3 2 0 1 1\n6\n\x02\x02");
    let mut messages = String::new();
    for command in [
        "sls-opt verilog",
        "sls-translate --import-blif aiger",
        "sls-opt clean.mlir --sls-decompose=k=4",
        "sls-opt clean.mlir --sls-decompose=k=5,objective=depth",
        "sls-opt clean.mlir --sls-decompose=objective=area",
        "sls-opt clean.mlir --maj-to-counter=count=5",
        "sls-opt clean.mlir --maj-to-counter=counter-input-count=1",
        "sls-opt clean.mlir --sls-to-maj=k=999999999999",
        "sls-opt clean.mlir --pass-pipeline='builtin.module(cse,nope)'",
        "sls-gen maj 99999999999",
        "sls-gen counter 20000 | sls-opt --counter-to-maj 2>&1 | head -n 1 >&2",
        "sls-lec square square",
        "sls-translate --export-blif doubling",
    ] {
        let outcome = scratch.run(&format!("ulimit -v 1000000; {command}"));
        writeln!(messages, "$ {command}\n{}status {:?}\n", outcome.stderr, outcome.status).unwrap();
    }
    insta::assert_snapshot!(messages);
}

/// Each op is within the limit, and all together are not. The cap is below what the limit takes.
#[test]
fn many_large_requests_are_refused_before_any_is_built() {
    let scratch = scratch();
    let module = |name: usize, width: usize, body: &str| {
        format!("hw.module @m{name}(in %x : i{width}, in %b : i1) {{\n{body}}}\n")
    };
    let repeat = |count, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let gate = |kind: &str, inputs, rest: &str| {
        format!(
            "{kind}({} : {}) {rest}\n",
            vec!["%b"; inputs].join(", "),
            vec!["i1"; inputs].join(", ")
        )
    };
    let bits = repeat(2, &|i| format!("%b{i} = comb.extract %x from {i} : (i2) -> i1\n"));
    let heavy = bits
        + "sls.threshold(%b, %b0, %b1 : i1, i1, i1) \
           {threshold = 500000, weights = array<i64: 300001, 300002, 300003>} to i1\n";
    let prefix = |i: usize| {
        format!(
            "%t{i} = comb.concat %z, %b : i19, i1\n%s{} = comb.add %s{i}, %t{i} : i20\n\
             comb.icmp ugt %s{i}, %s0 : i20\n",
            i + 1
        )
    };
    let sums = "%z = hw.constant 0 : i19\n%s0 = hw.constant 1 : i20\n".to_owned()
        + &repeat(20_000, &prefix);
    for (pass, width, body, copies) in [
        ("--sls-to-maj=k=200001", 1, gate("sls.maj", 3, "to i1"), 501),
        (
            "--pass-pipeline='hw.module(cse,sls-to-maj{k=200001})'",
            1,
            gate("sls.maj", 3, "to i1").replace("sls.maj", "%m = sls.maj") + "hw.wire %m : i1\n",
            501,
        ),
        ("--sls-to-maj=k=200001", 1, gate("sls.and", 2, "to i1").repeat(501), 1),
        ("--sls-decompose=k=2000001", 2, heavy, 120),
        (
            "--counter-to-maj",
            1,
            gate("sls.counter", 1000, &format!("to i1{}", ", i1".repeat(9))),
            51,
        ),
        ("--comb-to-sls", 2_000_000, "comb.xor %x, %x : i2000000\n".to_owned(), 9),
        ("--comb-to-sls", 1, sums, 1),
    ] {
        scratch.write("many", repeat(copies, &|name| module(name, width, &body)));
        let outcome = scratch.run(&format!("ulimit -v 350000; sls-opt many {pass}"));
        assert_eq!(outcome.status, Some(1), "{pass}: {:.300}", outcome.stderr);
        assert_eq!(outcome.stderr.matches("--max-wires raises").count(), 1, "{pass}");
    }
}

/// The flat circuit is within the limit, and what AIGER needs of it is not.
#[test]
fn an_export_is_refused_before_its_gates_are_decomposed() {
    let scratch = scratch();
    let bits = list(1001, "", |i| format!("%b{i} = comb.extract %x from {i} : (i1001) -> i1\n"));
    let (operands, types) = (list(1001, ", ", |i| format!("%b{i}")), list(1001, ", ", |_| "i1"));
    let gates = list(50, "", |i| format!("%g{i} = sls.maj({operands} : {types}) to i1\n"));
    let module = |name: usize, body: String, count: usize| {
        let parts = list(count, ", ", |i| format!("%g{i}"));
        format!(
            "hw.module @m{name}(in %x : i1001, out o : i1) {{\n{body}\
             %o = comb.or {parts} : i1\nhw.output %o : i1\n}}\n"
        )
    };
    let copies =
        list(240, "", |i| format!("%g{i} = hw.instance \"u\" @m0(x: %x: i1001) -> (o: i1)\n"));
    let inner = module(0, format!("{bits}{gates}"), 50);
    scratch.write("file", inner + &module(1, copies.to_string(), 240));
    let outcome = scratch.run("ulimit -v 500000; sls-translate --export-aiger file");
    assert!(outcome.stderr.contains("would have more than 100000000 wires"), "{outcome:?}");
}

#[test]
fn short_files_that_spell_out_wide_words_are_refused() {
    let scratch = scratch();
    let lines = |count, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let module =
        |ports: &str, body: &str| format!("hw.module @m({ports}in %x : i2000000) {{\n{body}}}");
    let constants = |count| module("", &lines(count, &|i| format!("hw.constant {i} : i2000000\n")));
    let ports = module(&lines(50, &|i| format!("in %x{i} : i2000000, ")), "");
    let long_name = module(&format!("in %{} : i2000000, ", "n".repeat(300)), "");
    let array = format!("\"a.b\"() {{a = array<i2000000: {}1>}} : () -> ()", "1, ".repeat(5000));
    for (text, command, flag) in [
        (ports, "sls-lec file", "--max-wires"),
        (constants(51), "sls-lec file", "--max-wires"),
        (
            module("", &"comb.reverse %x : i2000000\n".repeat(51)),
            "sls-translate --export-verilog",
            "--max-wires",
        ),
        (long_name, "sls-translate --export-blif", "--max-wires"),
        (constants(5000), "sls-opt", "--max-file-size"),
        (array, "sls-opt", "--max-file-size"),
        (module("", "comb.parity %r#100000000 : i1"), "sls-opt", "--max-width"),
        (
            module("", &lines(99, &|i| format!("comb.parity %r{i}#2000000 : i1\n"))),
            "sls-opt",
            "--max-width",
        ),
    ] {
        scratch.write("file", text);
        let outcome = scratch.run(&format!("ulimit -v 1000000; {command} file"));
        assert!(
            matches!(outcome.status, Some(1 | 2)) && outcome.stderr.contains(flag),
            "{outcome:?}"
        );
    }
}

/// The first fails in Rust and the second in MLIR.
#[test]
fn running_out_of_memory_is_an_error() {
    let scratch = scratch();
    scratch.succeed("sls-gen maj 3 -o small && sls-gen counter 7000 -o large && echo old > out");
    for passes in ["large --counter-to-maj", "small --sls-to-maj=k=15000001 --max-width=15000001"] {
        let outcome = scratch.run(&format!("ulimit -v 400000; sls-opt {passes} -o out"));
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(1), "error: out of memory\n"));
    }
    assert_eq!(scratch.succeed("cat out"), "old\n");
}

#[test]
fn flags_raise_the_limits() {
    let scratch = scratch();
    scratch.write(
        "deep",
        format!("\"a.b\"() {{a = {}{}}} : () -> ()", "[".repeat(30_000), "]".repeat(30_000)),
    );
    scratch.write("wide", "hw.module @m(in %x : i3000000) {}");
    for (command, flag) in [
        ("sls-opt deep", "--max-nesting=40000"),
        ("sls-opt wide", "--max-width=3000000"),
        ("sls-opt wide --max-width=3000000 --emit-bytecode | sls-opt", "--max-width=3000000"),
        ("sls-opt clean.mlir --max-file-size=10", "--max-file-size=1000"),
        ("sls-opt clean.mlir --sls-to-maj=k=9 --max-wires=8", "--max-wires=9"),
    ] {
        assert!(scratch.run(command).stderr.contains(flag.split('=').next().unwrap()), "{command}");
        scratch.succeed(&format!("{command} {flag}"));
    }
}

#[test]
fn output_goes_wherever_it_is_sent() {
    let scratch = scratch();
    let expected = scratch.succeed("sls-opt clean.mlir");
    for command in [
        "cp clean.mlir own && chmod 640 own && sls-opt own -o own && test $(stat -c %a own) = 640 && cat own",
        "echo old > real && ln -s real link && sls-opt clean.mlir -o link && test -L link && cat real",
        "ln -s later dangling && sls-opt clean.mlir -o dangling && cat later",
        "mkfifo pipe && { cat pipe & sls-opt clean.mlir -o pipe; wait; }",
        "sls-opt clean.mlir -o /dev/null && test -c /dev/null && sls-opt clean.mlir -o /dev/stdout",
        "echo kept > log && sls-opt clean.mlir -o /dev/stdout >> log && grep -q kept log && tail -n +2 log",
    ] {
        assert_eq!(scratch.succeed(command), expected, "{command}");
    }
    for command in ["sls-opt clean.mlir -o /dev/full", "sls-gen maj 3 > /dev/full"] {
        let outcome = scratch.run(command);
        assert!(
            outcome.status == Some(1) && outcome.stderr.contains("No space left"),
            "{outcome:?}"
        );
    }
    // A write that fails halfway leaves the old file, and nothing beside it.
    let cut_short = "mkdir d && echo old > d/out && (trap '' XFSZ; ulimit -f 1; ! sls-gen maj 1001 -o d/out) && ls -A d && cat d/out";
    assert_eq!(scratch.succeed(cut_short), "out\nold\n");
    // So does a signal, which this limit sends in the middle of the write.
    let killed = "(ulimit -c 0 -f 1; ! sls-gen maj 1001 -o d/out) && ls -A d && cat d/out";
    assert_eq!(scratch.succeed(killed), "out\nold\n");
    let closed = scratch.run("sls-gen maj 20001 | head -c 6");
    assert_eq!(
        (closed.status, closed.stdout.as_str(), closed.stderr.as_str()),
        (Some(0), "module", "")
    );
}
