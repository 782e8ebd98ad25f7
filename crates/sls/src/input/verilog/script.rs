//! The commands for Yosys. They hold no text of the user's but names of letters and digits, and stop before Yosys would fold constants or
//! turn sums into gates.

use super::stage::{Stage, staged_name};

pub const WRAPPER: &str = "sls_wrapper_";

/// The files that a script reads and writes.
pub const PRELUDE: &str = "sls-defines.sv";
pub const WRAPPER_FILE: &str = "sls-wrapper.sv";
pub const NETLIST: &str = "sls-design.json";
pub const DIAGNOSTICS: &str = "sls-diagnostics.json";

/// How `read_slang` is called.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Slang {
    /// Whether a `.v` file may use SystemVerilog's keywords as names.
    pub has_old_keywords: bool,
    pub skips_assertions: bool,
    /// Whether arrays stay registers, and do not become memories.
    pub has_no_memories: bool,
    /// Whether modules are inlined, which hierarchical names and escaped names of instances need.
    pub flattens: bool,
    /// Whether loops may take more than the 4,000 turns that fail at once on one without an end.
    pub has_long_loops: bool,
    /// Whether delays and waits are errors. Otherwise slang skips both.
    pub refuses_timing: bool,
    /// Whether the modules that drive nothing are named as black boxes. Otherwise only those without any
    /// declaration in their body are.
    pub names_stubs: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    Slang(Slang),
    /// `read_verilog`, with SystemVerilog in the `.v` files too if that is set.
    Plain {
        is_all_new: bool,
    },
}

/// `roots` is the number of files on the command line. `believes` is whether a `case` that promises to
/// cover all values does.
pub fn script(
    reader: Reader,
    stage: &Stage,
    roots: usize,
    has_wrapper: bool,
    believes: bool,
    stubs: &[String],
) -> String {
    let is_old = |&index: &usize| matches!(stage.files[index].extension().as_str(), "v" | "vh");
    let files = (0..roots).map(|index| (staged_name(index), is_old(&index)));
    let wrapper = has_wrapper.then(|| (WRAPPER_FILE.to_owned(), false));
    let files = [(PRELUDE.to_owned(), false)].into_iter().chain(files).chain(wrapper);
    let only =
        |condition: bool, text: &str| if condition { text.to_owned() } else { String::new() };

    let mut commands = Vec::new();
    commands.extend(stage.mentions(&["\\$_"]).then(|| "read_verilog -lib +/simcells.v".to_owned()));
    match reader {
        Reader::Slang(slang) => {
            let is_plain = |name: &&String| {
                name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            };
            let stubs =
                stubs.iter().filter(is_plain).map(|name| format!(" --blackboxed-module {name}"));
            let old =
                (0..stage.files.len()).filter(|index| slang.has_old_keywords && is_old(index));
            let flags = [
                "read_slang -j 1 --single-unit --no-proc --dump-ast --compat vcs -D YOSYS"
                    .to_owned(),
                "--empty-blackboxes -Wno-range-oob -Wno-index-oob -Werror=range-select-reversed"
                    .to_owned(),
                format!(
                    "--max-generate-steps 100000000 --max-constexpr-steps 100000000 --diag-json {DIAGNOSTICS}"
                ),
                only(!slang.flattens, "--best-effort-hierarchy"),
                only(!slang.refuses_timing, "--ignore-timing"),
                only(slang.names_stubs, &String::from_iter(stubs)),
                only(slang.skips_assertions, "--ignore-assertions"),
                only(slang.has_no_memories, "--no-implicit-memories"),
                only(slang.has_long_loops, "--unroll-limit 100000000"),
                only(has_wrapper, &format!("--top {WRAPPER}")),
            ];
            let keywords =
                old.map(|index| format!("--map-keyword-version 1364-2005+{}", staged_name(index)));
            commands.push(
                Vec::from_iter(flags.into_iter().chain(keywords).chain(files.map(|file| file.0)))
                    .join(" "),
            );
        }
        Reader::Plain { is_all_new } => {
            commands.extend(files.map(|(name, is_old)| {
                let (dialect, defer) =
                    (only(is_all_new || !is_old, "-sv"), only(has_wrapper, "-defer"));
                format!("read_verilog -dump_ast1 -no_dump_ptr {dialect} {defer} {name}")
            }));
            commands.push(format!("hierarchy {}", only(has_wrapper, &format!("-top {WRAPPER}"))));
        }
    }
    // A latch is no error before it is known to be live, and not excused by a promise.
    commands.push(format!(
        "attrmap -remove always_comb -remove parallel_case {}",
        only(!believes, "-remove full_case")
    ));
    commands.push("proc -norom -noopt".to_owned());
    commands.push(format!(
        "setattr -set sls_register 1 t:$*dff* %co:+[Q] w:* %i; write_json {NETLIST}"
    ));
    commands.join("\n") + "\n"
}
