//! The formatter. It changes only the blanks between tokens, and keeps the author's line breaks.

use std::sync::{Arc, LazyLock};

use risec_elevate::{Library, Scope};
use risec_rise::{Diagnostic, Source};

use crate::Language;
use crate::outline::{Outline, Role};
use crate::tokens::{Kind, Token, tokens};

const STEP: usize = 2;

/// The text laid out, with `\n` ending each line. A syntax error is refused; other faults do not matter.
pub fn format(source: &Arc<Source>, language: Language) -> Result<String, Diagnostic> {
    let fault = match language {
        Language::Rise => risec_rise::load(source, "").err(),
        Language::Elevate => Scope::new(&NO_LIBRARY).use_file(source.clone()).err(),
    };
    match fault {
        Some(fault) if fault.message.starts_with("syntax error") => Err(fault),
        _ => Ok(lay_out(source.text(), language)),
    }
}

static NO_LIBRARY: LazyLock<Library> =
    LazyLock::new(|| Library::from_sources(&[]).expect("no files have no faults"));

fn lay_out(text: &str, language: Language) -> String {
    let outline = Outline::new(text, language);
    let indents = indents(&outline);
    let (mut out, mut index) = (String::new(), 0);
    for token in tokens(text, language) {
        if !out.is_empty() && token.line_breaks() > 0 {
            out += &"\n".repeat(token.line_breaks().min(2));
            // A comment on a line of its own belongs to the code after it.
            out += &" ".repeat(indents.get(index).copied().unwrap_or(0));
        } else if !out.is_empty() && (token.kind == Kind::Comment || has_space_before(&outline, index)) {
            out.push(' ');
        }
        out += token.text;
        index += usize::from(token.kind != Kind::Comment);
    }
    if out.is_empty() { out } else { out + "\n" }
}

/// The columns of a group's lines.
#[derive(Clone, Copy, Default)]
struct Margins {
    edge: usize,
    inside: usize,
    /// Whether an operand has started a line, so that an operator which continues it goes further in.
    has_own_line: bool,
}

/// The indent of each token's line.
fn indents(outline: &Outline) -> Vec<usize> {
    let (mut indents, mut margins, mut line) = (Vec::new(), Vec::<Margins>::new(), 0);
    let mut first_on_line = "";
    for (index, (token, place)) in outline.tokens.iter().zip(&outline.places).enumerate() {
        match margins.get_mut(place.group) {
            None => line = 0,
            Some(_) if token.line_breaks() == 0 => {}
            Some(margins) if place.is_edge => line = margins.edge,
            Some(margins) if continues_operand(outline, index) => {
                line = margins.inside + STEP * usize::from(margins.has_own_line);
            }
            Some(margins) => (line, margins.has_own_line) = (margins.inside, true),
        }
        indents.push(line);
        if token.line_breaks() > 0 {
            first_on_line = token.text;
        }
        while let Some(group) = outline.groups.get(margins.len()).filter(|group| group.opener == index) {
            let around = group.parent.map_or(0, |parent| margins[parent].inside);
            let hanging = |edge| (edge, edge + STEP);
            let (edge, inside) = match group.role {
                Role::Declaration | Role::Bracket | Role::Backquotes => hanging(line),
                Role::Angle if first_on_line == "match" => hanging(line),
                Role::Angle => hanging(line + STEP),
                Role::Arm => hanging(around),
                Role::Binding | Role::Condition => hanging(line.max(around)),
                Role::Body if token.text == "else" && outline.ends_line(index) => hanging(line.max(around)),
                Role::Body => (around, around),
                Role::Lambda | Role::Rule => (around, around.max(line + STEP)),
            };
            margins.push(Margins { edge, inside, has_own_line: false });
        }
    }
    indents
}

/// The steps of a strategy line up, but other operators continue the line above.
fn continues_operand(outline: &Outline, index: usize) -> bool {
    is_infix(outline, index) && !matches!(outline.text(index), ";" | "<+" | "||" | "|")
}

fn is_infix(outline: &Outline, index: usize) -> bool {
    match outline.text(index) {
        _ if outline.text_before(index) == "." => false,
        "=" | "=>" | "->" | "|>" | ">>" | "==" | "!=" | "<=" | ">=" | "/" | "%" => true,
        "<+" | "||" | "|" | ";" | "@" | "++" | "&" => true,
        "+" | "-" | "*" | "and" | "or" => outline.follows_operand(index),
        "<" | ">" => {
            !outline.places[index].is_edge && outline.follows_operand(index) && !opens(outline, index)
        }
        _ => false,
    }
}

/// Whether a token starts a group that the next token is in.
fn opens(outline: &Outline, index: usize) -> bool {
    let group = outline.places.get(index + 1).map(|place| &outline.groups[place.group]);
    group.is_some_and(|group| group.opener == index && group.role != Role::Arm)
}

/// Where no rule applies the author's choice stays: `f(x).A` and `f (x).A` differ in ELEVATE.
fn has_space_before(outline: &Outline, index: usize) -> bool {
    let (left, right) = (&outline.tokens[index - 1], &outline.tokens[index]);
    let as_written = !right.gap.is_empty();
    let is_operator = |token: &Token| token.kind == Kind::Symbol && !"()[]{}`$,".contains(token.text);
    let is_word = |token: &Token| token.kind == Kind::Keyword && !matches!(token.text, "and" | "or" | "not");
    match (left.text, right.text) {
        ("(" | "[" | "{" | "$", _) | (_, ")" | "]" | "}" | ",") => false,
        ("`", _) if opens(outline, index - 1) => false,
        (_, "`") if outline.places[index].is_edge => false,
        (",", _) => true,
        (".", _) | (_, ".") => as_written,
        (_, "-") if is_infix(outline, index - 1) => true,
        (":", "-" | "<") | (">", "->") => true,
        // Joining or parting two signs could make another operator of them, or a comment.
        _ if is_operator(left) && is_operator(right) => as_written,
        (":", _) => true,
        (_, ":") => false,
        _ if is_infix(outline, index - 1) || is_infix(outline, index) => true,
        _ if is_word(left) || is_word(right) => true,
        ("-", _) => false,
        (_, "(" | "[") if outline.language == Language::Rise && outline.follows_operand(index) => false,
        _ => as_written,
    }
}
