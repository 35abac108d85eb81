//! Reading the lines of a sketch into a tree.

use risec_rise::syntax::{self, Expr, ExprKind};
use risec_rise::{Name, Prim, Size, Source, deep};

const LINE_LIMIT: usize = 100;
const WIDTH_LIMIT: usize = 500;

/// What is wrong with a sketch.
#[derive(Debug)]
pub struct SketchError {
    /// The position of the line at fault, from 0.
    pub line: usize,
    pub message: String,
}

/// Alternatives, each of which is lines in the order in which they run.
pub type Block = Vec<Vec<Line>>;

pub struct Line {
    pub position: usize,
    /// Whether there may be other loops around it.
    pub is_at_any_depth: bool,
    pub alternatives: Vec<Subject>,
    /// What a `buffer` line above it says.
    pub buffer: Option<Buffer>,
    pub body: Block,
}

pub struct Buffer {
    pub position: usize,
    pub name: Option<Name>,
}

/// What a line stands for. `None` is a hole.
pub enum Subject {
    Loop { kind: LoopKind, name: Option<Name>, extent: Option<Size> },
    Term(Expr),
}

#[derive(Clone)]
pub struct LoopKind {
    pub prims: Vec<Prim>,
    pub width: Option<i128>,
}

/// A keyword of an outline, or a primitive as `show --steps` writes it.
fn loop_kind(keyword: &str) -> Option<LoopKind> {
    use Prim::*;
    let (word, width) = match keyword.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((word @ ("mapVec" | "reduceVec"), width)) => (word, Some(width.parse().ok()?)),
        _ => (keyword, None),
    };
    let prims = match word {
        "for" => vec![Map, MapSeq, Reduce, ReduceSeq, Scan],
        "parallel" => vec![MapPar, ReducePar],
        "vector" => vec![MapVec, ReduceVec],
        "unrolled" => vec![MapUnroll, ReduceUnroll],
        _ => vec![Prim::named(word).filter(|prim| prim.is_map() || prim.is_reduce() || *prim == Scan)?],
    };
    Some(LoopKind { prims, width })
}

#[derive(Clone, Copy)]
struct Row<'a> {
    position: usize,
    indent: usize,
    text: &'a str,
}

impl Row<'_> {
    fn error(&self, message: impl Into<String>) -> SketchError {
        SketchError { line: self.position, message: message.into() }
    }
}

pub fn parse(lines: &[Name]) -> Result<Block, SketchError> {
    let rows = lines.iter().enumerate().map(|(position, line)| {
        let text = line.trim_start_matches(' ');
        let row = Row { position, indent: line.len() - text.len(), text: text.trim_end() };
        if position == LINE_LIMIT || line.len() > WIDTH_LIMIT {
            Err(row.error(format!("a sketch has at most {LINE_LIMIT} lines of {WIDTH_LIMIT} bytes")))
        } else if row.text.is_empty() || row.text.contains(char::is_control) {
            Err(row.error("each string of a sketch is one line, indented with spaces"))
        } else {
            Ok(row)
        }
    });
    block(&rows.collect::<Result<Vec<_>, _>>()?)
}

fn block(rows: &[Row]) -> Result<Block, SketchError> {
    let (mut alternatives, mut lines, mut buffer) = (Vec::new(), Vec::new(), None);
    let mut rest = rows;
    while let [row, below @ ..] = rest {
        let inside;
        (inside, rest) = below.split_at(below.iter().take_while(|other| other.indent > row.indent).count());
        if row.indent != rows[0].indent {
            return Err(row.error("this line is indented like none of those around it"));
        }
        let (keyword, after) = first_word(row.text);
        if matches!(keyword, "or" | "buffer") && (!inside.is_empty() || rest.is_empty() || buffer.is_some()) {
            return Err(row.error(format!("`{keyword}` needs a loop after it, with the same indentation")));
        }
        if keyword == "or" {
            if lines.is_empty() || !after.is_empty() {
                return Err(row.error("`or` stands on a line of its own, between two nests"));
            }
            alternatives.push(std::mem::take(&mut lines));
        } else if keyword == "buffer" {
            let name = name(after.split(':').next().unwrap_or_default().trim());
            buffer = Some(Buffer { position: row.position, name: name.map_err(|fault| row.error(fault))? });
        } else {
            let line = line(row, inside)?;
            if !is_copy(&line) {
                lines.push(Line { buffer: buffer.take(), ..join_lanes(line) });
            }
        }
    }
    alternatives.push(lines);
    Ok(alternatives)
}

/// Code generation adds the loops called `copy`, so a pasted outline has them and no term does.
fn is_copy(line: &Line) -> bool {
    matches!(&line.alternatives[..], [Subject::Loop { name: Some(name), .. }] if &**name == "copy")
}

/// An outline shows a vector loop that is longer than its width as a loop around `vector lane`.
fn join_lanes(mut line: Line) -> Line {
    if let [Subject::Loop { kind, extent, .. }] = &mut line.alternatives[..]
        && let [only] = &mut line.body[..]
        && let [inner] = &mut only[..]
        && let [Subject::Loop { kind: lanes, name: Some(name), .. }] = &inner.alternatives[..]
        && &**name == "lane"
        && lanes.prims.contains(&Prim::MapVec)
    {
        (*kind, *extent) = (lanes.clone(), None);
        line.body = std::mem::take(&mut inner.body);
    }
    line
}

fn line(row: &Row, inside: &[Row]) -> Result<Line, SketchError> {
    let (is_at_any_depth, text) = match first_word(row.text) {
        ("contains", rest) => (true, rest),
        _ => (false, row.text),
    };
    let alternatives: Vec<_> =
        text.split(" | ").map(subject).collect::<Result<_, _>>().map_err(|fault| row.error(fault))?;
    if !inside.is_empty() && alternatives.iter().any(|each| matches!(each, Subject::Term(_))) {
        return Err(row.error("only a loop can have lines indented under it"));
    }
    Ok(Line { position: row.position, is_at_any_depth, alternatives, buffer: None, body: block(inside)? })
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
    (word, rest.trim_start())
}

fn subject(text: &str) -> Result<Subject, String> {
    let (keyword, rest) = first_word(text);
    let Some(kind) = loop_kind(keyword) else {
        return expression(text).map(Subject::Term).map_err(|fault| {
            format!("{fault}; a loop starts with `for`, `map`, `reduce`, `parallel`, `vector` or `unrolled`")
        });
    };
    let (counter, end) = match (rest.split_once(':'), first_word(rest)) {
        (Some((counter, end)), _) => (counter.trim_end(), end),
        (None, (counter, "")) => (counter, "_"),
        (None, (counter, range)) => match first_word(range) {
            ("in", bounds) if let Some(end) = bounds.strip_prefix("0..") => (counter, end),
            _ => return Err(format!("expected `in 0..EXTENT` after the loop's name, found `{range}`")),
        },
    };
    Ok(Subject::Loop { kind, name: name(counter)?, extent: extent(&expression(end)?)? })
}

/// An outline tells apart equal names as `k` and `k.2`.
fn name(text: &str) -> Result<Option<Name>, String> {
    let stem = text.split_once('.').filter(|(_, count)| count.parse::<u32>().is_ok());
    match stem.map_or(text, |(stem, _)| stem) {
        "_" => Ok(None),
        "" => Err("expected a name or `_`".into()),
        stem if stem.chars().all(|letter| letter.is_alphanumeric() || letter == '_') => Ok(Some(stem.into())),
        _ => Err(format!("expected a name or `_`, found `{text}`")),
    }
}

fn expression(text: &str) -> Result<Expr, String> {
    let (expr, end) = syntax::parse_quote(&Source::new("sketch", text), 0)
        .map_err(|fault| fault.message.replace("syntax error: ", ""))?;
    match text.get(end..).unwrap_or_default().trim() {
        "" => Ok(expr),
        rest => Err(format!("unexpected `{rest}`")),
    }
}

fn extent(expr: &Expr) -> Result<Option<Size>, String> {
    match expr.kind {
        ExprKind::Wildcard => Ok(None),
        _ => size(expr).map(Some).ok_or_else(|| format!("`{expr}` is not a size")),
    }
}

fn size(expr: &Expr) -> Option<Size> {
    let (head, arguments) = expr.spine();
    let value = match (&head.kind, &arguments[..]) {
        (ExprKind::Integer(value), []) => i64::try_from(*value).ok()?.into(),
        (ExprKind::Name(name), []) => Size::var(name.clone()),
        (ExprKind::Prim(prim), [left, right]) => {
            let (left, right) = deep(|| size(left).zip(size(right)))?;
            match prim {
                Prim::Add => left + right,
                Prim::Sub => left - right,
                Prim::Mul => left * right,
                Prim::Div => left.div_floor(&right),
                Prim::Mod => left.rem_floor(&right),
                Prim::Min => left.minimum(&right),
                _ => return None,
            }
        }
        _ => return None,
    };
    // Products of sums would otherwise expand without bound.
    (!value.is_undefined() && value.terms().count() <= 16).then_some(value)
}
