//! Text files, however an editor or a spreadsheet saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Error;

/// Reads a file of at most `max_bytes` with [`decode_text`].
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, Error> {
    let too_long = || Error::new(format!("the file is past the limit of {max_bytes} bytes"));
    let file = File::open(path)?;
    if file.metadata()?.len() > max_bytes {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    if file.take(max_bytes + 1).read_to_end(&mut bytes)? as u64 > max_bytes {
        return Err(too_long());
    }
    decode_text(bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32, drops a byte-order mark, and ends every line with `\n`.
/// Other bytes are read as Latin-1: only comments and headings hold them.
pub fn decode_text(bytes: Vec<u8>) -> Result<String, Error> {
    let mut text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()),
    };
    if text.contains('\0') {
        return Err(Error::new("this is a binary file, not text"));
    }
    if text.contains(['\r', '\u{FEFF}']) {
        text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{FEFF}', "");
    }
    // DOS marks the end of a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| Error::new("the UTF-16 text is damaged or cut short"))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| Error::new("the UTF-32 text is damaged or cut short"))
}

/// The start of a user's text, short and plain enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(60).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let clean = "a\n\t-- é\n";
        for text in [clean, "a\r\n\t-- é\r\n", "\u{FEFF}a\r\t-- é\r\u{1A}"] {
            let encodings = [
                text.as_bytes().to_vec(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                "\u{FEFF}".chars().chain(text.chars()).flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode_text(bytes).unwrap(), clean);
            }
        }
        assert_eq!(decode_text(b"a\n\t-- \xE9\n".to_vec()).unwrap(), clean);
    }

    #[test]
    fn binary_and_damaged_files_are_refused() {
        assert!(decode_text(b"\x93NUMPY\x01\0".to_vec()).unwrap_err().to_string().contains("binary"));
        assert!(decode_text(b"\xFF\xFEa\0b".to_vec()).unwrap_err().to_string().contains("cut short"));
    }
}
