//! Encodings.

use sls_dialect::is_bytecode;

/// The bytes that a reader should see: without a byte-order mark, and as UTF-8 if they were UTF-16.
/// Other bytes are kept, so a comment may be in any code page.
pub fn decode(mut bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if is_bytecode(&bytes) || bytes.starts_with(b"aig ") {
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
    Ok(bytes)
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
