//! Library files, good and bad.

use sls_cells::Library;

const GOOD: &str = r#"[[cell]]
name = "buf1"
function = "buffer"
inputs = ["i"]
outputs = ["o"]
jj = 2

[[cell]]
name = "fork"
function = "splitter"
inputs = ["i"]
outputs = ["o0", "o1"]
jj = 4

[[cell]]
name = "nand2"
function = "and"
inputs = ["x", "y"]
outputs = ["o"]
inverted = ["o"]
jj = 6
"#;

#[test]
fn an_inverted_output_is_the_dual_gate() {
    let library = Library::parse("lab.toml", &GOOD.replace('\n', "\r\n")).unwrap();
    let nand = library.cell("nand2").unwrap();
    assert_eq!(
        (nand.threshold, &nand.inputs[..]),
        (1, &[("x".to_owned(), true), ("y".to_owned(), true)][..])
    );
}

#[test]
fn each_fault_has_its_line() {
    let faults = [
        ("\"splitter\"", "\"xor\"", "10:12: unknown variant `xor`"),
        ("jj = 4", "", "8:1: missing field `jj`"),
        ("jj = 4", "jjs = 4", "13:1: unknown field `jjs`"),
        ("jj = 4", "jj = -4", "13:6: a cell has 1 to 10000 JJs, not -4"),
        ("\"fork\"", "\"buf1\"", "9:8: there is already a cell 'buf1'"),
        ("\"fork\"", "\"f(); //\"", "9:8: \"f(); //\" is no name"),
        ("\"fork\"", "\"fork", "9:13: invalid basic string"),
        ("\"o0\", \"o1\"", "\"o0\"", "12:11: a splitter has 2 to 64 outputs, not 1"),
        ("\"x\", \"y\"", "\"x\", \"x\"", "18:16: there is already a pin 'x'"),
        ("\"and\"", "\"majority\"", "18:10: a majority has 3 or 5 inputs, not 2"),
        (
            "inverted = [\"o\"]",
            "inverted = [\"z\"]",
            "20:13: this cell has no input or output \"z\"",
        ),
        ("inverted = [\"o\"]", "", "1:1: the library needs a cell with an inverted pin"),
    ];
    for (old, new, expected) in faults {
        let error = Library::parse("lab.toml", &GOOD.replace(old, new)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("lab.toml:{expected}")), "{error}");
    }
}

#[test]
fn a_file_that_ends_anywhere_is_read_or_refused_with_a_place() {
    for end in 0..GOOD.len() {
        let outcome = Library::parse("lab.toml", &GOOD[..end]);
        assert!(
            outcome
                .map_or_else(|error| error.position.is_some(), |library| library.cells.len() == 3)
        );
    }
}
