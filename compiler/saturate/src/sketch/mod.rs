//! Sketches: loop nests with parts left out, and the demands that they make of a term.

mod outline;
mod unmatched;

use risec_rise::syntax::{Expr, ExprKind};
use risec_rise::{Name, Prim, Size, deep};
use rustc_hash::FxHashMap;

pub use outline::SketchError;
use outline::{Block, Line, Subject};
pub use unmatched::Unmatched;

/// Extraction keeps a table for each part.
const PART_LIMIT: usize = 1000;

/// A part of a sketch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PartId(u16);

impl PartId {
    pub const HOLE: Self = Self(0);

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// How deep in a term a match may lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reach {
    /// Not in any function, and so in no other loop.
    SameLoop,
    Anywhere,
}

/// What a part demands of a term. A name that is `None` stands for any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Hole,
    /// The term, or one in it, matches.
    Contains(Reach, PartId),
    Either(Vec<PartId>),
    /// An array of this length that matches.
    Length(Size, PartId),
    App(PartId, PartId),
    Lam(Option<Name>, PartId),
    /// The value, and the body.
    Let(Option<Name>, PartId, PartId),
    Variable(Name),
    Prim(Prim),
    Bool(bool),
    /// A size, an integer or a float of this value.
    Integer(i128),
    /// The bits of an `f64`.
    Float(u64),
}

/// The parts that one line became, by which a failed search is explained.
#[derive(Clone, Copy)]
struct LineParts {
    /// With a hole for its body.
    alone: PartId,
    /// The same in its buffer, when that holds an accumulator.
    buffered: PartId,
    whole: PartId,
    body: PartId,
}

/// A loop nest to look for.
pub struct Sketch {
    outline: Block,
    /// Distinct parts, each after those that it uses. The first is the hole.
    parts: Vec<Form>,
    known: FxHashMap<Form, PartId>,
    lines: FxHashMap<usize, LineParts>,
    pub(crate) whole: PartId,
}

type Built = Result<PartId, String>;

impl Sketch {
    /// Reads lines that are indented like a loop nest. With none, any term matches.
    pub fn parse(lines: &[Name]) -> Result<Self, SketchError> {
        let outline = outline::parse(lines)?;
        let (known, lines) = Default::default();
        let mut sketch =
            Self { outline: Vec::new(), parts: vec![Form::Hole], known, lines, whole: PartId::HOLE };
        sketch.whole = sketch.block(&outline)?;
        Ok(Self { outline, ..sketch })
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = (PartId, &Form)> {
        (0..).map(PartId).zip(&self.parts)
    }

    /// Whether this demands nothing.
    pub fn is_hole(&self) -> bool {
        self.whole == PartId::HOLE
    }

    fn add(&mut self, form: Form) -> Built {
        match &form {
            Form::Contains(_, PartId::HOLE) => return Ok(PartId::HOLE),
            Form::Either(parts) if parts.contains(&PartId::HOLE) => return Ok(PartId::HOLE),
            Form::Either(parts) if parts.len() == 1 => return Ok(parts[0]),
            _ if self.parts.len() == PART_LIMIT => {
                return Err(format!("the sketch has more parts than the limit of {PART_LIMIT}"));
            }
            _ => {}
        }
        Ok(*self.known.entry(form).or_insert_with_key(|form| {
            self.parts.push(form.clone());
            PartId(self.parts.len() as u16 - 1)
        }))
    }

    fn block(&mut self, block: &Block) -> Result<PartId, SketchError> {
        let alternatives = block.iter().map(|lines| self.sequence(lines)).collect::<Result<_, _>>()?;
        let line = block.iter().flatten().next().map_or(0, |line| line.position);
        self.add(Form::Either(alternatives)).map_err(|message| SketchError { line, message })
    }

    fn sequence(&mut self, lines: &[Line]) -> Result<PartId, SketchError> {
        let at = |line: &Line| {
            let line = line.position;
            move |message| SketchError { line, message }
        };
        for (index, line) in lines.iter().enumerate() {
            let (body, is_last) = (self.block(&line.body)?, index + 1 == lines.len());
            let parts = self.line_parts(line, body, is_last).map_err(at(line))?;
            self.lines.insert(line.position, parts);
        }
        let mut suffixes = vec![PartId::HOLE; lines.len() + 1];
        for (first, line) in lines.iter().enumerate().rev() {
            suffixes[first] = self.in_turn(&lines[first..], &suffixes[first + 1..]).map_err(at(line))?;
        }
        Ok(suffixes[0])
    }

    fn line_parts(&mut self, line: &Line, body: PartId, is_last: bool) -> Result<LineParts, String> {
        let hole = PartId::HOLE;
        Ok(LineParts {
            alone: self.line(line, hole, hole, false)?,
            buffered: self.line(line, hole, hole, is_last)?,
            whole: self.line(line, body, hole, is_last)?,
            body,
        })
    }

    /// Lines that run one after another. Each is the array that the next one runs over, or is bound
    /// by a `let` around the rest. `later` has the part for the lines after each.
    fn in_turn(&mut self, lines: &[Line], later: &[PartId]) -> Built {
        let (mut options, mut chain) = (Vec::new(), PartId::HOLE);
        for (index, line) in lines.iter().enumerate() {
            if index > 0 && line.alternatives.iter().any(|each| matches!(each, Subject::Term(_))) {
                break;
            }
            let is_last = index + 1 == lines.len();
            let reach = if line.is_at_any_depth { Reach::Anywhere } else { Reach::SameLoop };
            let part = self.line(line, self.lines[&line.position].body, chain, is_last)?;
            chain = self.add(Form::Contains(reach, part))?;
            options.push(if is_last {
                chain
            } else {
                let name = line.buffer.as_ref().and_then(|buffer| buffer.name.clone());
                let bound = self.add(Form::Let(name, chain, later[index]))?;
                self.add(Form::Contains(Reach::SameLoop, bound))?
            });
        }
        self.add(Form::Either(options))
    }

    /// The buffer of the last line in a block feeds no later one, so it holds an accumulator.
    fn line(&mut self, line: &Line, body: PartId, array: PartId, is_last: bool) -> Built {
        let accumulator = line.buffer.as_ref().filter(|_| is_last).map(|buffer| &buffer.name);
        let mut options = Vec::new();
        for subject in &line.alternatives {
            match subject {
                Subject::Term(expr) => options.push(self.term(expr)?),
                Subject::Loop { kind, name, extent } => {
                    let array = extent.clone().map_or(Ok(array), |n| self.add(Form::Length(n, array)))?;
                    let step = self.add(Form::Lam(name.clone(), body))?;
                    let width =
                        kind.width.map_or(Ok(PartId::HOLE), |lanes| self.add(Form::Integer(lanes)))?;
                    for &prim in kind.prims.iter().filter(|prim| accumulator.is_none() || prim.is_reduce()) {
                        let partial = self.partial_loop(prim, width, step, accumulator)?;
                        options.push(self.add(Form::App(partial, array))?);
                    }
                }
            }
        }
        self.add(Form::Either(options))
    }

    /// A loop with every argument but its array.
    fn partial_loop(
        &mut self,
        prim: Prim,
        width: PartId,
        step: PartId,
        accumulator: Option<&Option<Name>>,
    ) -> Built {
        let mut arguments = vec![width; prim.size_arguments()];
        if prim.is_map() {
            arguments.push(step);
        } else {
            arguments.push(self.add(Form::Lam(accumulator.cloned().flatten(), step))?);
            arguments
                .push(accumulator.map_or(Ok(PartId::HOLE), |_| self.call(Prim::ToMem, &[PartId::HOLE]))?);
        }
        self.call(prim, &arguments)
    }

    fn call(&mut self, prim: Prim, arguments: &[PartId]) -> Built {
        let head = self.add(Form::Prim(prim))?;
        arguments.iter().try_fold(head, |function, &argument| self.add(Form::App(function, argument)))
    }

    fn term(&mut self, expr: &Expr) -> Built {
        let binder = |name: &Name| (&**name != "_").then(|| name.clone());
        let mut part = |expr| deep(|| self.term(expr));
        let form = match &expr.kind {
            ExprKind::Wildcard => return Ok(PartId::HOLE),
            ExprKind::Name(name) => Form::Variable(name.clone()),
            ExprKind::Prim(prim) => Form::Prim(*prim),
            ExprKind::Bool(value) => Form::Bool(*value),
            ExprKind::Integer(value) => Form::Integer(*value),
            ExprKind::Float(value) => Form::Float(value.to_bits()),
            ExprKind::Lam(name, body) => Form::Lam(binder(name), part(body)?),
            ExprKind::App(function, argument) => Form::App(part(function)?, part(argument)?),
            ExprKind::Let(name, value, body) => Form::Let(binder(name), part(value)?, part(body)?),
            ExprKind::Splice(_) | ExprKind::Typed(..) => {
                return Err("a sketch has no splices or types: join strings with `++`".into());
            }
        };
        self.add(form)
    }
}
