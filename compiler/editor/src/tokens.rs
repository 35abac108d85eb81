//! Tokens of either language, with the comments and blanks that the parsers skip.

use std::ops::Range;

/// The language of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// A program.
    Rise,
    /// Strategies.
    Elevate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    Literal,
    /// Punctuation, an operator, or a character that neither language has.
    Symbol,
    Comment,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    /// What separates this from the token before.
    pub gap: &'a str,
}

const LONG_SYMBOLS: [&str; 12] = ["|>", "=>", "==", "!=", "<=", ">=", "->", "<+", "||", "++", "..", "::"];

impl Token<'_> {
    pub fn bytes(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub fn line_breaks(&self) -> usize {
        self.gap.matches(['\n', '\r']).count() - self.gap.matches("\r\n").count()
    }

    pub fn is_in_first_column(&self) -> bool {
        self.gap.ends_with(['\n', '\r'])
    }
}

pub fn tokens(text: &str, language: Language) -> Vec<Token<'_>> {
    let (mut tokens, mut end) = (Vec::new(), 0);
    loop {
        let rest = text[end..].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let start = text.len() - rest.len();
        let Some((kind, length)) = first_token(rest, language) else { return tokens };
        tokens.push(Token { kind, text: &rest[..length], start, gap: &text[end..start] });
        end = start + length;
    }
}

fn first_token(text: &str, language: Language) -> Option<(Kind, usize)> {
    let until = |stop: &dyn Fn(char) -> bool| text.find(stop).unwrap_or(text.len());
    Some(match text.chars().next()? {
        '-' if text.starts_with("--") => {
            let line = until(&|c| c == '\n' || c == '\r' && language == Language::Rise);
            // In a legacy code page, a byte that reads as a no-break space may be half of a letter.
            (Kind::Comment, text[..line].trim_ascii_end().len())
        }
        '"' => (Kind::Literal, string_length(text.as_bytes())),
        '0'..='9' => (Kind::Literal, number_length(text.as_bytes())),
        'a'..='z' | 'A'..='Z' | '_' => {
            let length = until(&|c| !c.is_ascii_alphanumeric() && c != '_');
            (if is_keyword(&text[..length], language) { Kind::Keyword } else { Kind::Name }, length)
        }
        // In ELEVATE, `>>` ends two matches.
        '>' if language == Language::Rise && text.starts_with(">>") => (Kind::Symbol, 2),
        _ if LONG_SYMBOLS.iter().any(|symbol| text.starts_with(symbol)) => (Kind::Symbol, 2),
        other => (Kind::Symbol, other.len_utf8()),
    })
}

fn is_keyword(word: &str, language: Language) -> bool {
    match word {
        "let" | "in" | "if" | "then" | "else" | "and" | "or" => true,
        "def" | "not" => language == Language::Rise,
        "lam" | "match" | "with" | "rule" | "where" => language == Language::Elevate,
        _ => false,
    }
}

/// A string that is not closed ends with its line.
fn string_length(text: &[u8]) -> usize {
    let mut length = 1;
    loop {
        length += match text[length..] {
            [] | [b'\n', ..] => return length,
            [b'"', ..] => return length + 1,
            [b'\\', b'"' | b'\\', ..] => 2,
            _ => 1,
        };
    }
}

fn number_length(text: &[u8]) -> usize {
    let continues = |at: &usize| match text[at - 1..] {
        [_, b'.', b'0'..=b'9' | b'e' | b'E' | b'_', ..] => true,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9' | b'_', ..] => !text.starts_with(b"0x"),
        _ => text[*at].is_ascii_alphanumeric() || text[*at] == b'_',
    };
    1 + (1..text.len()).take_while(continues).count()
}
