//! Normal forms as text, and equality between them.

use std::rc::Rc;

use risec_rise::{Diagnostic, Name, deep};

use super::normal::{Analysis, Argument, Environment, FIRST_LEVEL, Normalised, Normaliser, Semantic, Value};
use super::{Arithmetic, Constructor, Form, Kind, TypeExpr};
use crate::ast::DefinitionId;

/// How tightly a form binds.
const BINDER: u8 = 0;
const ARROW: u8 = 1;
const SUM: u8 = 2;
const PRODUCT: u8 = 3;
const ARRAY: u8 = 4;
const CALL: u8 = 5;
const ATOM: u8 = 6;

impl Kind {
    /// `names` are those of the kind variables in scope, outermost first.
    pub fn text(&self, names: &[Name]) -> String {
        deep(|| match self {
            Self::Type => "*".into(),
            Self::Nat => "nat".into(),
            Self::Variable(index) => {
                let position = index.checked_sub(FIRST_LEVEL).or(names.len().checked_sub(index + 1));
                position.and_then(|position| names.get(position)).map_or("_".into(), Name::to_string)
            }
            Self::Function(from, to) if matches!(**from, Self::Function(..) | Self::Forall(..)) => {
                format!("({}) -> {}", from.text(names), to.text(names))
            }
            Self::Function(from, to) => format!("{} -> {}", from.text(names), to.text(names)),
            Self::Forall(name, body) => {
                format!("forall {name}. {}", body.text(&[names, std::slice::from_ref(name)].concat()))
            }
        })
    }

    fn anonymous(&self) -> Self {
        deep(|| match self {
            Self::Function(from, to) => Self::function(from.anonymous(), to.anonymous()),
            Self::Forall(_, body) => Self::Forall("#".into(), body.anonymous().into()),
            _ => self.clone(),
        })
    }
}

impl<'a> Normaliser<'a> {
    /// The normal form of a declared type, unless it only names a `Typerec`.
    pub fn text_of(&mut self, id: DefinitionId) -> Normalised<Option<String>> {
        let value = self.declared(id)?;
        let is_analysis =
            self.definitions.type_declaration(id).is_some_and(|each| each.body.is_named_analysis());
        (!is_analysis)
            .then(|| Printer { normaliser: self, is_canonical: false }.text(&value, BINDER))
            .transpose()
    }

    /// Compares normal forms, up to the names of variables and eta-expansion.
    pub fn require_equal(&mut self, left: &'a TypeExpr, right: &'a TypeExpr) -> Normalised<()> {
        let mut text = |expr: &'a TypeExpr, is_canonical| {
            let value = self.eval(expr, &Environment::default());
            let text =
                value.and_then(|value| Printer { normaliser: self, is_canonical }.text(&value, BINDER));
            text.map_err(|error| error.at(expr.span))
        };
        if text(left, true)? == text(right, true)? {
            return Ok(());
        }
        Err(Diagnostic::error("these types are not equal")
            .label(left.span, format!("this is `{}`", text(left, false)?))
            .label(right.span, format!("this is `{}`", text(right, false)?)))
    }
}

struct Printer<'n, 'a> {
    normaliser: &'n mut Normaliser<'a>,
    /// Whether equal types must get the same text.
    is_canonical: bool,
}

impl<'a> Printer<'_, 'a> {
    fn text(&mut self, value: &Value<'a>, level: u8) -> Normalised<String> {
        self.normaliser.step(|_| Ok(()))?;
        let (text, own) = deep(|| self.form(value))?;
        self.normaliser.steps += text.len() / 64;
        Ok(if own < level { format!("({text})") } else { text })
    }

    fn kind(&self, kind: &Kind) -> String {
        if self.is_canonical {
            // Levels and indices both print as numbers here.
            return format!("{:?}", kind.anonymous());
        }
        kind.text(&self.normaliser.names[1])
    }

    /// Brings a new variable into scope: of a type, if that has a kind, or else of a kind.
    fn open(&mut self, name: &str, kind: Option<&Kind>) -> (Name, Argument<'a>) {
        let names = &mut self.normaliser.names[usize::from(kind.is_none())];
        let level = names.len();
        let name: Name = match names.iter().any(|other| **other == *name) {
            _ if self.is_canonical => format!("#{level}").into(),
            true => format!("{name}{level}").into(),
            false => name.into(),
        };
        names.push(name.clone());
        let variable = match kind {
            None => Argument::Kind(Kind::Variable(FIRST_LEVEL + level)),
            Some(Kind::Nat) => Argument::Type(Rc::new(Semantic::Size(risec_rise::Size::var(name.clone())))),
            Some(_) => Argument::Type(Rc::new(Semantic::Variable(level))),
        };
        (name, variable)
    }

    /// The binder of a function, as `a: *` or `[k]`, the name in it, and the body.
    fn under(
        &mut self,
        function: &Value<'a>,
        kind: Option<&Kind>,
    ) -> Normalised<(String, Name, Value<'a>, String)> {
        let mut named = function;
        while let Semantic::Analysing(_, inner, _) = &**named {
            named = inner;
        }
        let name = match &**named {
            Semantic::Closure(TypeExpr { form: Form::Lam(name, ..) | Form::KindLam(name, _), .. }, _) => name,
            _ => "a",
        };
        let (name, variable) = self.open(name, kind);
        let body = self.normaliser.apply(function, variable)?;
        let text = self.text(&body, BINDER)?;
        self.normaliser.names[usize::from(kind.is_none())].pop();
        let binder = kind.map_or(format!("[{name}]"), |kind| format!("{name}: {}", self.kind(kind)));
        Ok((binder, name, body, text))
    }

    fn lambda(&mut self, function: &Value<'a>, kind: Option<&Kind>) -> Normalised<(String, u8)> {
        let (binder, name, body, text) = self.under(function, kind)?;
        let argument = if kind.is_some() { format!(" {name}") } else { format!(" [{name}]") };
        let mentions = |text: &str| {
            text.split(|c: char| !c.is_alphanumeric() && c != '#' && c != '_').any(|word| *word == *name)
        };
        Ok(match text.strip_suffix(&argument) {
            Some(reduced) if matches!(*body, Semantic::App(..)) && !mentions(reduced) => {
                (reduced.into(), if reduced.contains(' ') { CALL } else { ATOM })
            }
            _ => (format!("lam {binder} = {text}"), BINDER),
        })
    }

    fn argument(&mut self, argument: &Argument<'a>) -> Normalised<String> {
        match argument {
            Argument::Type(value) => self.text(value, ATOM),
            Argument::Kind(kind) => Ok(format!("[{}]", self.kind(kind))),
        }
    }

    fn form(&mut self, value: &Value<'a>) -> Normalised<(String, u8)> {
        Ok(match &**value {
            Semantic::Size(size) => (size.operand(), ATOM),
            Semantic::Variable(level) => (self.normaliser.names[0][*level].to_string(), ATOM),
            Semantic::App(function, argument) => {
                (format!("{} {}", self.text(function, CALL)?, self.argument(argument)?), CALL)
            }
            Semantic::Closure(TypeExpr { form: Form::Lam(_, kind, _), .. }, environment) => {
                return self.lambda(value, Some(&environment.kind(kind)));
            }
            Semantic::Closure(..) => return self.lambda(value, None),
            Semantic::Analysing(_, _, bound) => return self.lambda(value, bound.as_ref()),
            Semantic::Suspended(analysis, analysed) => return self.suspended(analysis, analysed),
            Semantic::Arithmetic(operator, [left, right]) => {
                let (symbol, level) = match operator {
                    Arithmetic::Add => ("+", SUM),
                    Arithmetic::Subtract => ("-", SUM),
                    Arithmetic::Multiply => ("*", PRODUCT),
                    Arithmetic::Divide => ("/", PRODUCT),
                    Arithmetic::Min | Arithmetic::Max => {
                        let name = if *operator == Arithmetic::Min { "min" } else { "max" };
                        return Ok((
                            format!("{name}({}, {})", self.text(left, BINDER)?, self.text(right, BINDER)?),
                            ATOM,
                        ));
                    }
                };
                (format!("{} {symbol} {}", self.text(left, level)?, self.text(right, level + 1)?), level)
            }
            Semantic::Construct(constructor, bound, parts) => {
                let mut part = |index: usize, level| self.text(&parts[index], level);
                match constructor {
                    Constructor::Scalar(scalar) => (scalar.name().into(), ATOM),
                    Constructor::Index => (format!("idx({})", part(0, BINDER)?), ATOM),
                    Constructor::Vector => (format!("vec({}, {})", part(0, BINDER)?, part(1, BINDER)?), ATOM),
                    Constructor::Array => (format!("{}.{}", part(0, ATOM)?, part(1, ARRAY)?), ARRAY),
                    Constructor::Pair => (format!("({}, {})", part(0, BINDER)?, part(1, BINDER)?), ATOM),
                    Constructor::Function => (format!("{} -> {}", part(0, SUM)?, part(1, ARROW)?), ARROW),
                    Constructor::Forall | Constructor::Exists | Constructor::ForallKinds => {
                        let word = if *constructor == Constructor::Exists { "exists" } else { "forall" };
                        let (binder, _, _, body) = self.under(&parts[0], bound.as_ref())?;
                        (format!("{word} {binder}. {body}"), BINDER)
                    }
                }
            }
        })
    }

    /// By the name of its function if it has one. Otherwise, and for comparing, by its branches.
    fn suspended(&mut self, analysis: &Analysis<'a>, analysed: &Value<'a>) -> Normalised<(String, u8)> {
        if let Some((id, arguments)) = analysis.call.as_ref().filter(|_| !self.is_canonical) {
            let mut words = vec![self.normaliser.definitions.get(*id).name().to_string()];
            for argument in &arguments[..arguments.len().saturating_sub(1)] {
                words.push(self.argument(argument)?);
            }
            words.push(self.text(analysed, ATOM)?);
            return Ok((words.join(" "), CALL));
        }
        let start = format!("Typerec[{}] {} with <", self.kind(&analysis.result), self.text(analysed, ATOM)?);
        if !self.is_canonical {
            return Ok((start + "..>", BINDER));
        }
        let mut branches = Vec::new();
        for constructor in Constructor::all() {
            let outer = self.normaliser.names.each_ref().map(Vec::len);
            let bound = constructor.binds_kind().then(|| Kind::Variable(FIRST_LEVEL + outer[1]));
            bound.iter().for_each(|_| drop(self.open("", None)));
            let mut variable = |kind: &Kind| match self.open("", Some(kind)).1 {
                Argument::Type(value) => Some(value),
                Argument::Kind(_) => None,
            };
            let kinds = constructor.parts(bound.as_ref(), &Kind::Type);
            let parts: Vec<_> = kinds.iter().filter_map(&mut variable).collect();
            let results = kinds.iter().filter_map(&mut variable).collect();
            let body = self.normaliser.enter(analysis, constructor, bound, &parts, Some(results))?;
            branches.push(self.text(&body, BINDER)?);
            self.normaliser.names.iter_mut().zip(outer).for_each(|(names, count)| names.truncate(count));
        }
        Ok((format!("{start}{}>", branches.join(" | ")), BINDER))
    }
}
