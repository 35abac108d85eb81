//! The names of x86 instructions.

use std::fmt;

const MAX_LENGTH: usize = 23;

/// What follows `x86.` in a primitive's name, such as `vpmaddwd` or, with an immediate, `vpternlogd_150`.
/// Whether the processor has such an instruction is for code generation to say.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mnemonic([u8; MAX_LENGTH]);

impl Mnemonic {
    pub fn new(text: &str) -> Option<Self> {
        let is_word = text.starts_with(|first: char| first.is_ascii_lowercase())
            && text.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_');
        let mut bytes = [0; MAX_LENGTH];
        bytes.get_mut(..text.len()).filter(|_| is_word)?.copy_from_slice(text.as_bytes());
        Some(Self(bytes))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl fmt::Debug for Mnemonic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.as_str())
    }
}
