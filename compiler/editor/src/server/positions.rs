//! Places as the protocol names them: URIs, lines, and columns in UTF-16 units.

use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};

fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let ends = text.match_indices(['\n', '\r']).filter(|(at, _)| !text[*at..].starts_with("\r\n"));
    [0].into_iter().chain(ends.map(|(at, _)| at + 1))
}

/// A position past the end of its line, or of the text, means that end.
pub fn offset(text: &str, position: &Value) -> Option<usize> {
    let (line, column) = (position["line"].as_u64()?, position["character"].as_u64()?);
    let start = line_starts(text).nth(line as usize).unwrap_or(text.len());
    let mut units = 0;
    let length = text[start..].find(|character: char| {
        units += character.len_utf16() as u64;
        units > column || matches!(character, '\n' | '\r')
    });
    Some(length.map_or(text.len(), |length| start + length))
}

fn position(text: &str, offset: usize) -> Value {
    let offset = text.floor_char_boundary(offset);
    let (line, start) =
        line_starts(text).take_while(|&start| start <= offset).enumerate().last().unwrap_or_default();
    json!({"line": line, "character": text[start..offset].encode_utf16().count()})
}

pub fn range(text: &str, bytes: Range<usize>) -> Value {
    json!({"start": position(text, bytes.start), "end": position(text, bytes.end)})
}

pub fn file_uri(path: &Path) -> String {
    let escaped = path.as_os_str().as_encoded_bytes().iter().map(|&byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    });
    format!("file://{}", escaped.collect::<String>())
}
