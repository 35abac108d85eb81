//! Normalising well-kinded types by evaluation.

use std::rc::Rc;

use risec_rise::{Diagnostic, Name, Size, Type, TypeKind, deep};

use super::{Arithmetic, Branch, Constructor, Form, Kind, TypeExpr};
use crate::Definitions;
use crate::ast::DefinitionId;

/// Normalisation always ends, but it can take longer than anyone would wait.
const STEP_LIMIT: usize = 100_000;
const DEPTH_LIMIT: usize = 1000;
const SIZE_TERM_LIMIT: usize = 200;

pub type Value<'a> = Rc<Semantic<'a>>;
pub type Normalised<T> = Result<T, Diagnostic>;

/// A type whose head is normal. In a kind here, a free variable is a level, not an index.
pub enum Semantic<'a> {
    Size(Size),
    Construct(Constructor, Option<Kind>, Vec<Value<'a>>),
    /// A `lam`, of a type or of a kind.
    Closure(&'a TypeExpr, Environment<'a>),
    /// `rec f`, where `f` is the function inside a quantifier: it analyses what `f` gives.
    /// It takes a type of this kind, or else a kind.
    Analysing(Analysis<'a>, Value<'a>, Option<Kind>),
    Variable(usize),
    App(Value<'a>, Argument<'a>),
    Arithmetic(Arithmetic, [Value<'a>; 2]),
    /// Analysis of something that a variable decides. No branch fires, not even the default.
    Suspended(Analysis<'a>, Value<'a>),
}

#[derive(Clone)]
pub enum Argument<'a> {
    Type(Value<'a>),
    Kind(Kind),
}

/// A `Typerec` without the type that it is applied to.
#[derive(Clone)]
pub struct Analysis<'a> {
    pub result: Kind,
    branches: &'a [Branch],
    /// The declared function that this is the whole of, with its arguments. The last is the type.
    pub call: Option<(DefinitionId, Vec<Argument<'a>>)>,
    environment: Environment<'a>,
}

/// What `rec` gives on a part.
#[derive(Clone)]
struct Recursion<'a> {
    result: Value<'a>,
    /// Whether the result is an `Analysing` of a whole type, which is put off until it is asked for.
    is_due: bool,
}

#[derive(Clone, Default)]
pub struct Environment<'a> {
    types: Vec<(Value<'a>, Option<Recursion<'a>>)>,
    kinds: Vec<Kind>,
    /// The declaration being evaluated, while only its own parameters are bound.
    call: Option<(DefinitionId, Vec<Argument<'a>>)>,
}

/// Levels start here, above the index of any variable that is bound inside a kind.
pub const FIRST_LEVEL: usize = 1 << 20;

impl Environment<'_> {
    pub fn kind(&self, written: &Kind) -> Kind {
        with_levels(written, 0, &self.kinds)
    }
}

fn with_levels(kind: &Kind, binders: usize, values: &[Kind]) -> Kind {
    deep(|| match kind {
        Kind::Variable(index) if *index >= binders => values[values.len() - 1 - (index - binders)].clone(),
        Kind::Function(from, to) => {
            Kind::function(with_levels(from, binders, values), with_levels(to, binders, values))
        }
        Kind::Forall(name, body) => Kind::Forall(name.clone(), with_levels(body, binders + 1, values).into()),
        _ => kind.clone(),
    })
}

pub struct Normaliser<'a> {
    pub(super) definitions: Definitions<'a>,
    pub steps: usize,
    depth: usize,
    /// The names of the variables, and of the kind variables, that stand for themselves.
    pub(super) names: [Vec<Name>; 2],
}

impl<'a> Normaliser<'a> {
    pub fn new(definitions: Definitions<'a>) -> Self {
        Self { definitions, steps: 0, depth: 0, names: Default::default() }
    }

    pub fn step<T>(&mut self, work: impl FnOnce(&mut Self) -> Normalised<T>) -> Normalised<T> {
        self.steps += 1;
        if self.steps > STEP_LIMIT || self.depth == DEPTH_LIMIT {
            let limits = format!("the limit of {STEP_LIMIT} steps or {DEPTH_LIMIT} levels");
            return Err(Diagnostic::error(format!("this type does not normalise within {limits}")));
        }
        self.depth += 1;
        let result = deep(|| work(self));
        self.depth -= 1;
        result
    }

    pub fn declared(&mut self, id: DefinitionId) -> Normalised<Value<'a>> {
        let declaration =
            self.definitions.type_declaration(id).ok_or_else(|| Diagnostic::error("expected a type"))?;
        self.eval(&declaration.body, &Environment { call: Some((id, Vec::new())), ..Environment::default() })
    }

    pub fn eval(&mut self, expr: &'a TypeExpr, environment: &Environment<'a>) -> Normalised<Value<'a>> {
        let variable = |index: &usize| &environment.types[environment.types.len() - 1 - index];
        self.steps += environment.types.len() / 8;
        if environment.call.is_some() && !expr.is_named_analysis() {
            return self.eval(expr, &Environment { call: None, ..environment.clone() });
        }
        self.step(|this| match &expr.form {
            Form::Variable(index) => Ok(variable(index).0.clone()),
            Form::Rec(index) => match variable(index) {
                (_, Some(Recursion { result, is_due })) => match &**result {
                    Semantic::Analysing(analysis, part, _) if *is_due => this.analyse(analysis, part),
                    _ => Ok(result.clone()),
                },
                (part, None) => Ok(part.clone()),
            },
            Form::Named(id) => this.declared(id.ok_or_else(|| Diagnostic::error("expected a type"))?),
            Form::Number(value) => Ok(Rc::new(Semantic::Size((*value).into()))),
            Form::Arithmetic(operator, operands) => {
                let operands = [this.eval(&operands[0], environment)?, this.eval(&operands[1], environment)?];
                arithmetic(*operator, operands).map_err(|error| error.at(expr.span))
            }
            Form::Construct(constructor, bound, parts) => {
                let parts =
                    parts.iter().map(|part| this.eval(part, environment)).collect::<Normalised<_>>()?;
                let bound = bound.as_ref().map(|bound| this.kind(bound, environment)).transpose()?;
                Ok(Rc::new(Semantic::Construct(*constructor, bound, parts)))
            }
            Form::Lam(..) | Form::KindLam(..) => Ok(Rc::new(Semantic::Closure(expr, environment.clone()))),
            Form::App(parts) => {
                let (function, argument) =
                    (this.eval(&parts[0], environment)?, this.eval(&parts[1], environment)?);
                this.apply(&function, Argument::Type(argument))
            }
            Form::KindApp(function, kind) => {
                let (function, kind) = (this.eval(function, environment)?, this.kind(kind, environment)?);
                this.apply(&function, Argument::Kind(kind))
            }
            Form::Typerec(result, analysed, branches) => {
                let result = this.kind(result, environment)?;
                let (call, environment) =
                    (environment.call.clone(), Environment { call: None, ..environment.clone() });
                let analysed = this.eval(analysed, &environment)?;
                this.analyse(&Analysis { result, branches, call, environment }, &analysed)
            }
        })
    }

    fn kind(&mut self, written: &Kind, environment: &Environment) -> Normalised<Kind> {
        let kind = environment.kind(written);
        self.steps += kind.size();
        self.step(|_| Ok(kind))
    }

    pub fn call(&mut self, function: &Value<'a>, argument: Value<'a>) -> Normalised<Value<'a>> {
        self.apply(function, Argument::Type(argument))
    }

    pub fn apply(&mut self, function: &Value<'a>, argument: Argument<'a>) -> Normalised<Value<'a>> {
        match &**function {
            Semantic::Closure(
                TypeExpr { form: Form::Lam(_, _, body) | Form::KindLam(_, body), .. },
                environment,
            ) => {
                let mut inner = environment.clone();
                inner.call.iter_mut().for_each(|(_, given)| given.push(argument.clone()));
                match argument {
                    Argument::Type(value) => inner.types.push((value, None)),
                    Argument::Kind(kind) => inner.kinds.push(kind),
                }
                self.eval(body, &inner)
            }
            Semantic::Analysing(analysis, inner, _) => self.step(|this| {
                let body = this.apply(inner, argument)?;
                this.analyse(analysis, &body)
            }),
            _ => Ok(Rc::new(Semantic::App(function.clone(), argument))),
        }
    }

    fn analyse(&mut self, analysis: &Analysis<'a>, analysed: &Value<'a>) -> Normalised<Value<'a>> {
        match &**analysed {
            Semantic::Construct(constructor, bound, parts) => {
                self.enter(analysis, *constructor, bound.clone(), parts, None)
            }
            _ => Ok(Rc::new(Semantic::Suspended(analysis.clone(), analysed.clone()))),
        }
    }

    /// The value of a constructor's branch on these parts. `results` stand in for `rec` on each.
    pub(super) fn enter(
        &mut self,
        analysis: &Analysis<'a>,
        constructor: Constructor,
        bound: Option<Kind>,
        parts: &[Value<'a>],
        results: Option<Vec<Value<'a>>>,
    ) -> Normalised<Value<'a>> {
        let takes =
            |branch: &&Branch| branch.constructors.is_empty() || branch.constructors.contains(&constructor);
        let branch = analysis
            .branches
            .iter()
            .find(takes)
            .ok_or_else(|| Diagnostic::error("no branch takes this type"))?;
        let mut inner = analysis.environment.clone();
        if branch.constructors.is_empty() {
            inner.types.push((Rc::new(Semantic::Construct(constructor, bound, parts.to_vec())), None));
        } else {
            for (index, part) in parts.iter().enumerate() {
                let result = match &results {
                    Some(results) => results[index].clone(),
                    None => Rc::new(Semantic::Analysing(analysis.clone(), part.clone(), bound.clone())),
                };
                let is_whole = !constructor.binds_kind() && constructor != Constructor::ForallKinds;
                inner
                    .types
                    .push((part.clone(), Some(Recursion { result, is_due: is_whole && results.is_none() })));
            }
            inner.kinds.extend(bound);
        }
        self.eval(&branch.body, &inner)
    }
}

impl TypeExpr {
    /// Whether this is lambdas around a `Typerec` of the last parameter.
    pub(super) fn is_named_analysis(&self) -> bool {
        match &self.form {
            Form::Lam(_, _, body) | Form::KindLam(_, body) => deep(|| body.is_named_analysis()),
            Form::Typerec(_, analysed, _) => matches!(analysed.form, Form::Variable(0)),
            _ => false,
        }
    }
}

fn arithmetic<'a>(operator: Arithmetic, operands: [Value<'a>; 2]) -> Normalised<Value<'a>> {
    let (Semantic::Size(a), Semantic::Size(b)) = (&*operands[0], &*operands[1]) else {
        return Ok(Rc::new(Semantic::Arithmetic(operator, operands)));
    };
    let result = match operator {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a.div_floor(b),
        Arithmetic::Min => a.minimum(b),
        Arithmetic::Max => a.maximum(b),
    };
    let is_huge = result.as_constant().is_none() && result.to_string().len() > SIZE_TERM_LIMIT;
    if result.is_undefined() || is_huge {
        return Err(Diagnostic::error("this size divides by zero, or is too large"));
    }
    Ok(Rc::new(Semantic::Size(result)))
}

impl Semantic<'_> {
    /// The RISE type, if this is one that a term can have.
    pub fn rise_type(&self, room: &mut usize) -> Option<Type> {
        let Self::Construct(constructor, _, parts) = self else { return None };
        *room = room.checked_sub(1)?;
        let size = || if let Self::Size(size) = &*parts[0] { Some(size.clone()) } else { None };
        let mut part = |index: usize| deep(|| parts[index].rise_type(room));
        Some(match constructor {
            Constructor::Scalar(scalar) => (*scalar).into(),
            Constructor::Index => TypeKind::Index(size()?).into(),
            Constructor::Vector => TypeKind::Vector(size()?, part(1)?.as_scalar()?).into(),
            Constructor::Array => Type::array(size()?, part(1)?),
            Constructor::Pair => Type::pair(part(0)?, part(1)?),
            Constructor::Function => Type::function(part(0)?, part(1)?),
            _ => return None,
        })
    }
}
