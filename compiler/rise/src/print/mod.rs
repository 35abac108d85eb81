//! Terms and programs as RISE text that reads back.

mod ascriptions;
mod names;

use std::fmt;

use crate::syntax::notation::{self, Level};
use crate::{Kind, Literal, Prim, Program, Scalar, Size, Term, Type, Var, deep};
use ascriptions::Ascriptions;
use names::Names;

const LINE_WIDTH: usize = 100;
/// Deeper lines are not indented further, which keeps the text linear in the size of the term.
const DEEPEST_INDENT: usize = 60;

impl Term {
    /// One line of at most `width` characters, for messages.
    pub fn summary(&self, width: usize) -> String {
        let mut printer = Printer::for_term(self, Ascriptions::None);
        printer.line_end = Some(width);
        if printer.term(self, Level::Loosest).is_err() {
            printer.out.truncate(printer.out.floor_char_boundary(width.saturating_sub(3)));
            printer.out.push_str(&"..."[..width.min(3)]);
        }
        printer.out
    }
}

/// With a precision, as in `{:.60}`, this is the [`Term::summary`].
impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(width) = out.precision() {
            return out.write_str(&self.summary(width));
        }
        let mut printer = Printer::for_term(self, Ascriptions::of(self, None));
        printer.term(self, Level::Loosest)?;
        out.write_str(&printer.out)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new(Ascriptions::of(&self.body, Some(self.body.ty())));
        let parameter_names = self.parameters.iter().map(|parameter| parameter.var.name());
        parameter_names.chain(&self.sizes).chain([&self.name]).for_each(|name| printer.names.reserve(name));
        let parameters: Vec<_> =
            self.parameters.iter().map(|one| format!("{}: {}", one.var.name(), one.ty)).collect();
        printer.text(&format!("def {}({}): {} =", self.name, parameters.join(", "), self.body.ty()))?;
        printer
            .indented(|printer| printer.gap(" ").and_then(|()| printer.term(&self.body, Level::Loosest)))?;
        out.write_str(&printer.out)
    }
}

/// Tries each term on one line first. An error means that the line is full.
struct Printer {
    out: String,
    names: Names,
    ascriptions: Ascriptions,
    indent: usize,
    line_start: usize,
    /// While trying one line, how long `out` may grow.
    line_end: Option<usize>,
}

impl Printer {
    fn new(ascriptions: Ascriptions) -> Self {
        Self {
            out: String::new(),
            names: Names::default(),
            ascriptions,
            indent: 0,
            line_start: 0,
            line_end: None,
        }
    }

    fn for_term(term: &Term, ascriptions: Ascriptions) -> Self {
        let mut printer = Self::new(ascriptions);
        for var in term.free_vars() {
            printer.names.enter(var, term);
        }
        printer
    }

    fn text(&mut self, text: &str) -> fmt::Result {
        self.out.push_str(text);
        if self.line_end.is_some_and(|end| self.out.len() > end) { Err(fmt::Error) } else { Ok(()) }
    }

    /// A new line, or `flat` when all is on one.
    fn gap(&mut self, flat: &str) -> fmt::Result {
        if self.line_end.is_some() {
            return self.text(flat);
        }
        self.out.push('\n');
        self.line_start = self.out.len();
        self.text(&" ".repeat(self.indent.min(DEEPEST_INDENT)))
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self) -> fmt::Result) -> fmt::Result {
        self.indent += 2;
        let written = write(self);
        self.indent -= 2;
        written
    }

    fn term(&mut self, term: &Term, context: Level) -> fmt::Result {
        if self.line_end.is_none() {
            let start = self.out.len();
            self.line_end = Some(self.line_start + LINE_WIDTH);
            let fits = self.term(term, context).is_ok();
            self.line_end = None;
            if fits {
                return Ok(());
            }
            self.out.truncate(start);
        }
        deep(|| {
            if !self.needs_type(term) {
                return self.bare(term, context);
            }
            self.text("(")?;
            self.bare(term, Level::Loosest)?;
            self.text(&format!(" : {})", term.ty()))
        })
    }

    /// A literal may, and so does a call whose type stands for a deferred equality of sizes.
    fn needs_type(&self, term: &Term) -> bool {
        match term.kind() {
            Kind::Literal(_) => self.ascriptions.includes(term),
            Kind::App(function, _) if !matches!(self.ascriptions, Ascriptions::None) => {
                function.ty().as_function().is_some_and(|(_, result)| result != term.ty())
            }
            _ => false,
        }
    }

    fn bracketed(&mut self, needed: bool, write: impl FnOnce(&mut Self) -> fmt::Result) -> fmt::Result {
        self.text(if needed { "(" } else { "" })?;
        write(self)?;
        self.text(if needed { ")" } else { "" })
    }

    fn bare(&mut self, term: &Term, context: Level) -> fmt::Result {
        match term.kind() {
            Kind::Var(var) => self.text(&self.names.of(var)),
            Kind::Prim(Prim::MakeArray(0)) => self.text("[]"),
            // These have no name that the parser knows.
            Kind::Prim(Prim::If | Prim::MakeArray(_)) | Kind::App(..) => self.call(term, context),
            Kind::Prim(prim) => self.bracketed(*prim == Prim::Not && context > Level::Loosest, |this| {
                this.text(this.names.qualifier(*prim))?;
                this.text(&prim.to_string())
            }),
            Kind::Literal(literal) => self.literal(literal, term.ty()),
            Kind::Size(size) if size.as_var().is_some() || size.as_constant().is_some() => self.size(size),
            Kind::Size(size) => {
                self.text("size.of").and_then(|()| self.bracketed(true, |this| this.size(size)))
            }
            Kind::Lam(var, body) => {
                self.text("fun(")?;
                self.lambda(var, body)?;
                self.text(")")
            }
            Kind::Let(var, value, body) => self.bracketed(context > Level::Loosest, |this| {
                let name = this.under(var, body, |this| Ok(this.names.of(var)))?;
                this.text(&format!("let {name} = "))?;
                this.indented(|this| this.term(value, Level::Loosest))?;
                this.text(" in")?;
                this.gap(" ")?;
                this.under(var, body, |this| this.term(body, Level::Loosest))
            }),
        }
    }

    fn under<T>(
        &mut self,
        var: &Var,
        body: &Term,
        write: impl FnOnce(&mut Self) -> Result<T, fmt::Error>,
    ) -> Result<T, fmt::Error> {
        let hidden = self.names.enter(var, body);
        let written = write(self);
        self.names.leave(hidden);
        written
    }

    /// Two binders share a `fun`, as a fold's step does, when their names differ.
    fn lambda(&mut self, var: &Var, body: &Term) -> fmt::Result {
        self.under(var, body, |this| {
            let name = this.names.of(var);
            this.text(&name)?;
            let finish = |this: &mut Self, body| {
                this.text(" =>")?;
                this.indented(|this| this.gap(" ").and_then(|()| this.term(body, Level::Loosest)))
            };
            match body.kind() {
                Kind::Lam(second, rest)
                    if this.under(second, rest, |this| Ok(this.names.of(second)))? != name =>
                {
                    this.under(second, rest, |this| {
                        this.text(&format!(", {}", this.names.of(second)))?;
                        finish(this, rest)
                    })
                }
                _ => finish(this, body),
            }
        })
    }

    fn size(&mut self, size: &Size) -> fmt::Result {
        self.text(&size.to_string().replace("min(", &format!("{}min(", self.names.qualifier(Prim::Min))))
    }

    fn literal(&mut self, literal: &Literal, ty: &Type) -> fmt::Result {
        match literal {
            Literal::Bool(value) => self.text(&value.to_string()),
            Literal::Integer(value) => self.text(&value.to_string()),
            Literal::Float(bits) => {
                self.text(&notation::float(f64::from_bits(*bits), ty.as_scalar().unwrap_or(Scalar::F64)))
            }
            Literal::Array(items) => {
                let element = ty.as_array().map_or(ty, |(_, element)| element);
                self.text("[")?;
                for (position, item) in items.iter().enumerate() {
                    if position > 0 {
                        self.text(",")?;
                        let is_full = self.out.len() - self.line_start > LINE_WIDTH - 10;
                        if is_full { self.indented(|this| this.gap(" "))? } else { self.text(" ")? }
                    }
                    deep(|| self.literal(item, element))?;
                }
                self.text("]")
            }
        }
    }

    fn call(&mut self, term: &Term, context: Level) -> fmt::Result {
        let (head, arguments) = term.spine();
        let Kind::Prim(prim) = *head.kind() else {
            self.term(head, Level::Postfix)?;
            return self.list(["(", ")"], &arguments, 0);
        };
        match (prim, arguments.as_slice()) {
            (_, [left, right]) if let Some((symbol, level)) = notation::infix(prim) => {
                self.bracketed(context > level, |this| {
                    // A long chain would be walked to its start, for every link, before a line filled.
                    if this.line_end.is_some_and(|end| {
                        left.depth() as usize > 4 * end.saturating_sub(this.line_start) + 8
                    }) {
                        return this.text("(").and(Err(fmt::Error));
                    }
                    this.term(left, level.left())?;
                    this.indented(|this| {
                        this.gap(" ")?;
                        this.text(&format!("{symbol} "))?;
                        this.term(right, level.right())
                    })
                })
            }
            (Prim::If, [test, yes, no]) => {
                self.bracketed(context > Level::Loosest, |this| this.conditional(test, yes, no))
            }
            (Prim::Not, [operand]) => self.bracketed(context > Level::Not, |this| {
                this.text("not ")?;
                this.term(operand, Level::Sign)
            }),
            (Prim::MakePair, [_, _]) => self.list(["(", ")"], &arguments, 0),
            (Prim::MakeArray(_), _) if arguments.len() == prim.arity() => {
                self.list(["[", "]"], &arguments, 0)
            }
            (Prim::If | Prim::MakeArray(_), _) => match term.ty().as_function() {
                Some((parameter, _)) => {
                    let (var, span) = (Var::fresh("x"), term.span());
                    let body = term.application(Term::var(var.clone(), parameter.clone(), span), span);
                    self.bare(&term.with_kind(Kind::Lam(var, body)), context)
                }
                None => self.text(prim.name()),
            },
            (Prim::At, [index, array]) => {
                self.term(array, Level::Postfix)?;
                self.list(["[", "]"], &[index], 0)
            }
            (_, [leading @ .., array]) if self.line_end.is_none() && is_stage(prim, &arguments) => self
                .bracketed(context > Level::Loosest, |this| {
                    this.stage(head, leading, prim.size_arguments(), array)
                }),
            _ => {
                self.bare(head, Level::Loosest)?;
                self.list(["(", ")"], &arguments, prim.size_arguments())
            }
        }
    }

    fn conditional(&mut self, test: &Term, yes: &Term, no: &Term) -> fmt::Result {
        self.text("if ")?;
        self.indented(|this| this.term(test, Level::Loosest))?;
        for (keyword, arm) in [(" then", yes), ("else", no)] {
            if keyword == "else" {
                self.gap(" ")?;
            }
            self.text(keyword)?;
            self.indented(|this| this.gap(" ").and_then(|()| this.term(arm, Level::Loosest)))?;
        }
        Ok(())
    }

    /// `array |> head(leading)`, which reads better than a call once it takes several lines.
    fn stage(&mut self, head: &Term, leading: &[&Term], sizes: usize, array: &Term) -> fmt::Result {
        let line = self.line_start;
        let continues = array.as_call().is_some_and(|(prim, arguments)| is_stage(prim, &arguments));
        self.term(array, if continues { Level::Loosest } else { Level::Compose })?;
        if self.line_start == line && self.out.len() - line < LINE_WIDTH - 30 {
            self.text(" ")?
        } else {
            self.gap(" ")?
        }
        self.text("|> ")?;
        self.bare(head, Level::Loosest)?;
        if leading.is_empty() { Ok(()) } else { self.list(["(", ")"], leading, sizes) }
    }

    /// The first `sizes` items are size arguments.
    fn list(&mut self, [open, close]: [&str; 2], items: &[&Term], sizes: usize) -> fmt::Result {
        self.text(open)?;
        for (position, item) in items.iter().enumerate() {
            let starts_line = position > sizes && item.node_count() > 5;
            if position > 0 {
                self.text(",")?;
                if starts_line { self.indented(|this| this.gap(" "))? } else { self.text(" ")? }
            }
            match item.as_size() {
                Some(size) if position < sizes => self.size(size)?,
                _ if starts_line => self.indented(|this| this.term(item, Level::Loosest))?,
                _ => self.term(item, Level::Loosest)?,
            }
        }
        self.text(close)
    }
}

/// Whether this is a whole call that works on the array it takes last.
fn is_stage(prim: Prim, arguments: &[&Term]) -> bool {
    use Prim::*;
    arguments.len() == prim.arity()
        && arguments.last().is_some_and(|last| last.ty().as_array().is_some())
        && !matches!(prim, Zip | Concat | MakePair | MakeArray(_) | If | Select | At)
}
