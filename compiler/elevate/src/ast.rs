//! The syntax tree, with every name resolved.
//!
//! A local variable is a de Bruijn index: 0 is the innermost binding. Each node says what it binds.

use risec_rise::{Name, Prim, Span};

use crate::Builtin;
use crate::analysis::Head;
use crate::kinds::TypeDeclaration;
use crate::lifting::{Lifting, Ornament};
use crate::types::Scheme;

/// Identifies a top-level definition within one scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId(pub(crate) usize);

/// An expression and where it was written.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub(crate) depth: usize,
}

/// The forms of expression. `s @ t` is `App(t, s)`.
#[derive(Debug)]
pub enum ExprKind {
    Local(usize),
    Global(DefinitionId),
    /// `type Name`: a declared type, as a function on `Type`s and `Number`s.
    TypeFunction(DefinitionId),
    Builtin(&'static Builtin),
    Integer(i128),
    Float(f64),
    String(Name),
    /// Binds one variable in its body.
    Lam(Name, Box<Expr>),
    App(Box<Expr>, Box<Expr>),
    /// Binds one variable, in the value as well as in the body.
    Let(Box<Binding>, Box<Expr>),
    If(Box<[Expr; 3]>),
    /// Without a payload it carries `{}`.
    Variant(Name, Option<Box<Expr>>),
    Record(Vec<(Name, Expr)>),
    Field(Box<Expr>, Name),
    Remove(Box<Expr>, Name),
    Update(Box<Expr>, Vec<(Name, Expr)>),
    Extend(Box<Expr>, Vec<(Name, Expr)>),
    /// The first elements, and the list that follows them.
    List(Vec<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Arm>),
    Operator(Operator, Box<[Expr; 2]>),
    Compose(Box<Composition>),
    Rule(Box<Rule>),
    /// A RISE term in backquotes.
    Quote(Box<Template>),
    /// The value of a definition whose name starts with a capital. No expression can refer to it.
    Declaration(Box<Declaration>),
}

/// What a file can define besides values.
#[derive(Debug)]
pub enum Declaration {
    Shape(TermSet),
    Type(TypeDeclaration),
    Ornament(Ornament),
    /// A `let` whose value is `lift ..`, until the text that it stands for takes its place.
    Lifting(Lifting),
}

/// A set of RISE terms, as a `shape` spells it.
#[derive(Debug)]
pub enum TermSet {
    Any,
    Named(DefinitionId),
    Not(Box<TermSet>),
    Union(Vec<TermSet>),
    /// The terms whose subterms all lie in the set.
    Everywhere(Box<TermSet>),
    Node(Head, Vec<TermSet>),
}

/// The annotation `.. -> A -> B` of a strategy, where `A` and `B` are shapes.
#[derive(Debug)]
pub(crate) struct Contract {
    /// How many arguments come before the term.
    pub parameters: usize,
    pub shapes: [TermSet; 2],
    /// The name of the second shape.
    pub promised: Name,
    pub span: Span,
}

/// What follows `let`. Parameters have become lambdas in the value.
#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    pub value: Expr,
    /// Whether a local binding's value refers to the binding.
    pub recursive: bool,
    pub(crate) annotation: Option<Scheme>,
    pub(crate) contract: Option<Contract>,
}

/// The infix operators on numbers, strings and truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Append,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

/// Two strategies, which are not evaluated until a term arrives.
#[derive(Debug)]
pub struct Composition {
    pub combinator: Combinator,
    pub operands: [Expr; 2],
    pub operator_span: Span,
}

/// The infix operators on strategies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combinator {
    /// `;`
    Sequence,
    /// `<+`
    LeftChoice,
    /// `||`
    Choice,
}

/// One branch of a `match`. The pattern's variables are bound from left to right.
#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub condition: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

/// A pattern on ELEVATE values.
#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

/// The forms of pattern.
#[derive(Debug)]
pub enum PatternKind {
    Any,
    Bind(Name),
    Variant(Name, Box<Pattern>),
    /// Other fields may be present, unless none is named.
    Record(Vec<(Name, Pattern)>),
    Nil,
    Cons(Box<[Pattern; 2]>),
    Integer(i128),
    Float(f64),
    String(Name),
    Term(Box<TermPattern>),
}

/// `rule left -> right where condition`. The captures of `left` are bound in the other two.
#[derive(Debug)]
pub struct Rule {
    pub left: TermPattern,
    pub right: Template,
    pub condition: Option<Expr>,
    /// Whether the sides are the same, so that the rule is a predicate.
    pub keeps_term: bool,
    pub span: Span,
}

/// A pattern in RISE syntax. It binds one variable for each capture, in order.
#[derive(Debug)]
pub struct TermPattern {
    pub shape: Shape,
    pub captures: Vec<Capture>,
    /// The pattern as written, with single spaces.
    pub text: Name,
    pub span: Span,
}

/// The structure that a term must have. A number is an index into the pattern's captures.
#[derive(Debug)]
pub enum Shape {
    Any,
    Capture(usize),
    Prim(Prim),
    Bool(bool),
    /// Matches an equal size, integer or float.
    Integer(i128),
    Float(f64),
    Lam(usize, Box<Shape>),
    App(Box<Shape>, Box<Shape>),
    Let(usize, Box<Shape>, Box<Shape>),
}

/// A place in a pattern that takes a subterm or a binder.
#[derive(Debug)]
pub struct Capture {
    pub name: Name,
    pub role: Role,
    /// The captures of the binders around this place, outermost first.
    pub under: Vec<usize>,
}

/// What a capture demands of its subterm.
#[derive(Debug)]
pub enum Role {
    Variable,
    Binder,
    /// Equality with an earlier capture: a repeated variable, or a use of a binder.
    Repeat(usize),
    /// Equality with a value, which is computed outside the pattern's bindings.
    Splice(Expr),
}

/// A term to build, in RISE syntax.
#[derive(Debug)]
pub enum Template {
    /// A local that a RISE pattern or binder bound.
    Variable(usize),
    Splice(Expr),
    Prim(Prim),
    Bool(bool),
    Integer(i128),
    Float(f64),
    /// Binds one local in its body.
    Lam(Binder, Box<Template>),
    App(Box<Template>, Box<Template>),
    /// Binds one local in its body, the second template.
    Let(Binder, Box<Template>, Box<Template>),
}

/// The variable that a template's `fun` or `let` binds.
#[derive(Debug)]
pub enum Binder {
    Fresh(Name),
    /// The local that holds a pattern's binder of the same name.
    Matched(usize),
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self { kind, span, depth: 0 };
        let mut depth = 0;
        expr.for_each_child(&mut |child| depth = depth.max(child.depth));
        expr.depth = depth + 1;
        expr
    }

    /// The operands of a chain of `;`, in order. Any other expression is its only step.
    pub fn steps(&self) -> Vec<&Self> {
        match &self.kind {
            ExprKind::Compose(chain) if chain.combinator == Combinator::Sequence => {
                risec_rise::deep(|| chain.operands.iter().flat_map(Self::steps).collect())
            }
            _ => vec![self],
        }
    }

    /// Visits the expressions directly inside this one, splices included.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        use ExprKind::*;
        match &self.kind {
            Local(_) | Global(_) | TypeFunction(_) | Builtin(_) | Integer(_) | Float(_) | String(_)
            | Declaration(_) => {}
            Lam(_, inner) | Field(inner, _) | Remove(inner, _) => visit(inner),
            App(function, argument) => [&**function, argument].into_iter().for_each(visit),
            Let(binding, body) => [&binding.value, body].into_iter().for_each(visit),
            If(parts) => parts.iter().for_each(visit),
            Variant(_, payload) => payload.as_deref().into_iter().for_each(visit),
            Record(fields) => fields.iter().for_each(|(_, value)| visit(value)),
            Update(record, fields) | Extend(record, fields) => {
                visit(record);
                fields.iter().for_each(|(_, value)| visit(value));
            }
            List(elements, rest) => elements.iter().chain(rest.as_deref()).for_each(visit),
            Match(scrutinee, arms) => {
                visit(scrutinee);
                for arm in arms {
                    arm.pattern.for_each_splice(visit);
                    arm.condition.iter().chain([&arm.body]).for_each(&mut *visit);
                }
            }
            Operator(_, operands) => operands.iter().for_each(visit),
            Compose(composition) => composition.operands.iter().for_each(visit),
            Rule(rule) => {
                rule.left.splices().chain(&rule.condition).for_each(&mut *visit);
                rule.right.for_each_splice(visit);
            }
            Quote(template) => template.for_each_splice(visit),
        }
    }
}

impl Pattern {
    pub(crate) fn for_each_splice<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        risec_rise::deep(|| match &self.kind {
            PatternKind::Variant(_, payload) => payload.for_each_splice(visit),
            PatternKind::Record(fields) => fields.iter().for_each(|(_, field)| field.for_each_splice(visit)),
            PatternKind::Cons(parts) => parts.iter().for_each(|part| part.for_each_splice(visit)),
            PatternKind::Term(pattern) => pattern.splices().for_each(visit),
            _ => {}
        });
    }
}

impl TermPattern {
    /// The expressions spliced into the pattern.
    pub fn splices(&self) -> impl Iterator<Item = &Expr> {
        self.captures.iter().filter_map(|capture| match &capture.role {
            Role::Splice(expr) => Some(expr),
            _ => None,
        })
    }

    /// Whether every term of the right shape matches.
    pub fn is_linear(&self) -> bool {
        self.captures.iter().all(|capture| matches!(capture.role, Role::Variable | Role::Binder))
    }
}

impl Rule {
    /// Whether it can fail on a term that matches. What it splices in may not suit the target.
    pub(crate) fn is_guarded(&self) -> bool {
        let mut has_splice = false;
        self.right.for_each_splice(&mut |_| has_splice = true);
        has_splice || self.condition.is_some()
    }
}

impl Template {
    fn for_each_splice<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        risec_rise::deep(|| match self {
            Self::Splice(expr) => visit(expr),
            Self::Lam(_, body) => body.for_each_splice(visit),
            Self::App(first, second) | Self::Let(_, first, second) => {
                first.for_each_splice(visit);
                second.for_each_splice(visit);
            }
            _ => {}
        });
    }
}
