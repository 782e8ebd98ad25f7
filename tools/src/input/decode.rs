//! Encodings, and files that are not MLIR at all.

use sls_dialect::is_bytecode;

/// The bytes that MLIR should see: without a byte-order mark, and as UTF-8 if they were UTF-16.
/// Other bytes are kept, so a comment may be in any code page.
pub fn decode(mut bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if is_bytecode(&bytes) {
        return Ok(bytes);
    }
    match *bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("the file is in UTF-32; save it as UTF-8".to_owned());
        }
        // Without a mark, UTF-16 shows in the zero half of each ASCII character.
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => {
            bytes = from_utf16(&bytes, u16::from_le_bytes)?
        }
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => {
            bytes = from_utf16(&bytes, u16::from_be_bytes)?
        }
        _ => {}
    }
    while bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    // DOS tools end a file with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1a);
    foreign_format(&bytes).map_or(Ok(bytes), |what| Err(format!("this is not MLIR but {what}")))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, String> {
    let (units, []) = bytes.as_chunks() else {
        return Err("the file is in UTF-16 and ends in the middle of a character".to_owned());
    };
    let text: Result<String, _> =
        char::decode_utf16(units.iter().map(|&pair| unit(pair))).collect();
    text.map(String::into_bytes)
        .map_err(|error| format!("the file is in UTF-16 but damaged: {error}"))
}

/// What a file is, if its start shows that it is something else.
fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    const VERILOG: &str = "Verilog; convert it with `circt-verilog --ir-hw` first";
    let lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let line = lines
        .into_iter()
        .find(|line| !line.is_empty() && !line.starts_with(b"//"))
        .unwrap_or_default();
    let line = String::from_utf8_lossy(&line[..line.len().min(200)]);
    let mut words = line.split_whitespace();
    let starts_name = |word: &str| {
        word.starts_with(|first: char| first.is_ascii_alphabetic() || "_\\".contains(first))
    };
    Some(match (words.next()?, words.next()) {
        ("aig" | "aag", Some(_)) => {
            "an AIGER file; convert it with `circt-translate --import-aiger` first"
        }
        ("module", Some(name)) if starts_name(name) && !name.starts_with("attributes") => VERILOG,
        (word, _) if ["`", "/*", "(*"].iter().any(|start| word.starts_with(start)) => VERILOG,
        (".model" | "#", _) if bytes.windows(7).take(1 << 16).any(|word| word == b".model ") => {
            "a BLIF file"
        }
        ("digraph", _) => "a Graphviz file",
        ("FIRRTL" | "circuit", Some(_)) => "FIRRTL; convert it with `firtool --ir-hw` first",
        _ if bytes.starts_with(&[0x1f, 0x8b]) => "a gzip archive; unpack it first",
        _ if bytes.iter().take(4096).any(|&byte| byte == 0) => "a binary file",
        _ => return None,
    })
}
