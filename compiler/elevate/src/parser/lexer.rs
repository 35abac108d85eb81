//! Tokens, read one at a time because RISE quotations have a lexer of their own.

use std::ops::Range;

use logos::Logos;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
pub enum Token {
    #[regex("[a-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[A-Z][A-Za-z0-9_]*")]
    Label,
    #[regex("[0-9]+")]
    Integer,
    #[regex(r"[0-9]+(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Float,
    #[regex(r#""([^"\\\n]|\\["\\n])*""#)]
    String,
    /// Keywords and punctuation, which the parser tells apart by their text.
    #[regex("let|in|lam|match|with|rule|where|if|then|else|and|or", priority = 100)]
    #[regex(r"<\+|\|\||->|=>|==|!=|<=|>=|\+\+|\.\.|[-+*/%<>=|&~;@,.:`()\[\]{}]")]
    Symbol,
    Invalid,
    End,
}

/// The first token of `text` at or after `offset`.
pub fn token_at(text: &str, offset: usize) -> (Token, Range<usize>) {
    let mut rest = text[offset..].trim_start_matches(is_blank);
    while rest.starts_with("--") {
        rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start_matches(is_blank);
    }
    let start = text.len() - rest.len();
    let mut lexer = Token::lexer(rest);
    match lexer.next() {
        Some(Ok(token)) => (token, start..start + lexer.span().end),
        Some(Err(())) => (Token::Invalid, start..text.ceil_char_boundary(start + 1)),
        None => (Token::End, offset..offset),
    }
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The value of a string token.
pub fn unescape(token: &str) -> String {
    let mut characters = token[1..token.len() - 1].chars();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        value.push(match (character, character == '\\') {
            (_, true) => characters.next().map_or('\\', |next| if next == 'n' { '\n' } else { next }),
            (plain, false) => plain,
        });
    }
    value
}
