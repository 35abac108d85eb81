//! Tokens, read one at a time so that a quote can stop inside ELEVATE text.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Name,
    Keyword,
    Number,
    /// Punctuation, an operator, or a character that RISE lacks.
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

const LONG_SYMBOLS: [&str; 10] = ["|>", ">>", "=>", "==", "!=", "<=", ">=", "->", "<+", "||"];

pub(crate) fn is_keyword(word: &str) -> bool {
    matches!(word, "def" | "fun" | "let" | "in" | "if" | "then" | "else" | "and" | "or" | "not")
        || matches!(word, "true" | "false" | "inf" | "nan" | "_")
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The first token at or after `offset`.
pub(super) fn token_at(text: &str, offset: usize) -> Token<'_> {
    let rest = skip_blanks(text.get(offset..).unwrap_or_default());
    let (kind, length) = match rest.chars().next() {
        None => (TokenKind::End, 0),
        Some('0'..='9') => (TokenKind::Number, number_length(rest)),
        Some(first) if is_word_character(first) => {
            let length = word_length(rest);
            (if is_keyword(&rest[..length]) { TokenKind::Keyword } else { TokenKind::Name }, length)
        }
        Some(_) if LONG_SYMBOLS.iter().any(|symbol| rest.starts_with(symbol)) => (TokenKind::Symbol, 2),
        Some(first) => (TokenKind::Symbol, first.len_utf8()),
    };
    Token { kind, text: &rest[..length], start: text.len() - rest.len() }
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text =
            text.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{feff}');
        if !text.starts_with("--") {
            return text;
        }
        text = &text[text.find(['\n', '\r']).unwrap_or(text.len())..];
    }
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word_character(character)).unwrap_or(text.len())
}

/// Takes in any letters that follow, so that `3x` is one malformed number.
fn number_length(text: &str) -> usize {
    let mut length = word_length(text);
    if text[length..].starts_with('.') {
        length += 1 + word_length(&text[length + 1..]);
    }
    let has_exponent = text[..length].ends_with(['e', 'E']) && !text.starts_with("0x");
    if has_exponent && text[length..].starts_with(['+', '-']) {
        length += 1 + word_length(&text[length + 1..]);
    }
    length
}

/// The length of a name with its qualifiers, as in `index.block`.
pub(super) fn qualified_length(text: &str) -> usize {
    let mut length = word_length(text);
    while text[length..]
        .strip_prefix('.')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic()))
    {
        length += 1 + word_length(&text[length + 1..]);
    }
    length
}

/// The offset of the bracket that closes the ELEVATE text starting at `offset`.
pub(super) fn closing_bracket(text: &str, mut offset: usize) -> Option<usize> {
    let mut open = 0_usize;
    loop {
        let token = token_at(text, offset);
        offset = token.end();
        match token.text {
            "" => return None,
            "(" => open += 1,
            ")" if open == 0 => return Some(token.start),
            ")" => open -= 1,
            "\"" => {
                let mut escaped = false;
                offset += 1 + text[offset..].find(|character| {
                    let closes = character == '"' && !escaped;
                    escaped = character == '\\' && !escaped;
                    closes
                })?;
            }
            _ => {}
        }
    }
}
