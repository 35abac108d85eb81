//! Random well-typed programs that match a pattern.
//!
//! The pattern is typed with its holes unknown. Each hole then gets a fragment whose type fits, with
//! holes of its own, or a variable or a constant; what remains becomes the program's parameters.
//! `finish` chooses the types and sizes that are still open.

mod finish;
mod fragments;
mod signature;
mod types;

use std::collections::BTreeMap;

use fastrand::Rng;
use risec_rise::{Name, Prim, Program, Scalar, deep};

use crate::pattern::Pattern;
use fragments::FRAGMENTS;
pub use fragments::any_term;
use types::{Form, Length, Ty, Types, class};

const MOST_HOLES: usize = 200;
const TRIES_FOR_A_HOLE: usize = 6;

/// What a strategy's text mentions, and so may be waiting for. Earlier ones are chosen more often.
#[derive(Default)]
pub struct Hints {
    pub shapes: Vec<Pattern>,
    pub numbers: Vec<i64>,
    pub words: Vec<Name>,
}

pub struct Recipe<'a> {
    pub root: &'a Pattern,
    /// A pattern to put into one of the holes.
    pub inner: Option<&'a Pattern>,
    pub hints: &'a Hints,
    /// The strategy's numeric arguments.
    pub arguments: &'a [i64],
    pub is_minimal: bool,
    /// Whether to leave out float divisions, whose results would round differently once regrouped.
    pub keeps_floats_exact: bool,
}

#[derive(Clone)]
pub struct Instance {
    pub program: Program,
    /// Values for the sizes that the program leaves open.
    pub sizes: BTreeMap<Name, i64>,
    /// The pattern stands for a function, which the body applies to this many arguments.
    pub depth: usize,
}

impl Instance {
    /// What this would be generated from, with its parameters as holes.
    pub fn pattern(&self) -> Pattern {
        let function =
            (0..self.depth).fold(&self.program.body, |call, _| call.children().next().unwrap_or(call));
        Pattern::of_term(function)
    }
}

struct Node {
    kind: NodeKind,
    ty: Ty,
}

/// A number is a hole or a binder.
enum NodeKind {
    Hole(usize),
    Bound(usize),
    Size(Length),
    Constant(Pattern),
    Lam(usize, Box<Node>),
    App(Box<Node>, Box<Node>),
    Let(usize, Box<Node>, Box<Node>),
}

#[derive(Clone)]
struct Hole {
    name: Name,
    ty: Ty,
    /// The binders that it may mention.
    scope: Vec<usize>,
    /// How many fragments it lies in.
    level: i32,
    size: Option<Length>,
    is_applied: bool,
}

/// What is put back when a fragment does not fit.
#[derive(Clone, Default)]
struct State {
    types: Types,
    holes: Vec<Hole>,
    binders: Vec<(Name, Ty)>,
}

/// The names of one pattern.
#[derive(Default)]
struct Context {
    holes: Vec<(Name, usize)>,
    bound: Vec<(Name, usize)>,
    scope: Vec<usize>,
    level: i32,
}

struct Generator<'a> {
    recipe: &'a Recipe<'a>,
    rng: &'a mut Rng,
    state: State,
    /// For each hole that has been visited. A parameter has nothing.
    fillings: Vec<Option<Node>>,
    inner: Option<&'a Pattern>,
    /// The chance that a hole of the pattern gets a fragment.
    growth: f64,
    /// The chance that a fragment is one of the hints.
    trust: f64,
    /// The chance that a leaf is a constant.
    constancy: f64,
    /// The chance that a hole of the pattern mentions no binder, as side conditions often want.
    closure: f64,
}

/// Gives nothing when the choices made do not fit together; another call may succeed.
pub fn generate(recipe: &Recipe, rng: &mut Rng) -> Option<Instance> {
    let growth = if recipe.is_minimal { 0.0 } else { [0.05, 0.2, 0.45, 0.8][rng.usize(..4)] };
    let trust = [0.1, 0.4, 0.8][rng.usize(..3)];
    let constancy = [0.05, 0.12, 0.4][rng.usize(..3)];
    let closure = if rng.u8(..5) == 0 { 0.9 } else { 0.15 };
    let mut generator = Generator {
        recipe,
        rng,
        state: State::default(),
        fillings: Vec::new(),
        inner: recipe.inner,
        growth,
        trust,
        constancy,
        closure,
    };
    let mut root = generator.node(recipe.root, &mut Context::default())?;
    if matches!(generator.state.types.form(root.ty), Form::Unknown(class::ANY)) && generator.chance(0.15) {
        generator.applied(root.ty)?;
    }
    let mut depth = 0;
    loop {
        while generator.fillings.len() < generator.state.holes.len() {
            let filling = generator.filling(generator.state.holes[generator.fillings.len()].clone())?;
            generator.fillings.push(filling);
        }
        if !matches!(generator.state.types.form(root.ty), Form::Function(..)) {
            return generator.finish(&root, depth);
        }
        root = generator.call(root, &Pattern::Any, &mut Context::default())?;
        depth += 1;
    }
}

/// A random element, more likely an early one.
pub fn early<'t, T>(items: &'t [T], rng: &mut Rng) -> Option<&'t T> {
    items
        .get((rng.f64() * rng.f64() * items.len() as f64) as usize)
        .filter(|_| rng.bool())
        .or_else(|| rng.choice(items))
}

impl Generator<'_> {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    fn node(&mut self, pattern: &Pattern, context: &mut Context) -> Option<Node> {
        let mut constant = |class| {
            Some(Node { kind: NodeKind::Constant(pattern.clone()), ty: self.state.types.unknown(class) })
        };
        match pattern {
            Pattern::Bool(_) => constant(class::BOOL),
            Pattern::Integer(_) => constant(class::NUMBER | class::INDEX),
            Pattern::Float(_) => constant(class::FLOAT),
            Pattern::Argument => {
                let value = self.argument();
                self.node(&Pattern::Integer(value.into()), context)
            }
            Pattern::Named(name)
                if let Some(&(_, binder)) = context.bound.iter().rfind(|(other, _)| other == name) =>
            {
                Some(Node { kind: NodeKind::Bound(binder), ty: self.state.binders[binder].1 })
            }
            Pattern::Any | Pattern::Named(_) => {
                let hole = self.hole(pattern, context);
                Some(Node { kind: NodeKind::Hole(hole), ty: self.state.holes[hole].ty })
            }
            Pattern::Lam(name, body) => {
                let parameter = self.state.types.unknown(class::DATA);
                let (binder, body) = self.under(name, parameter, body, context)?;
                let ty = self.state.types.function(&[parameter], body.ty);
                Some(Node { kind: NodeKind::Lam(binder, body.into()), ty })
            }
            Pattern::Let(name, value, body) => {
                let value = deep(|| self.node(value, context))?;
                let (binder, body) = self.under(name, value.ty, body, context)?;
                [value.ty, body.ty]
                    .into_iter()
                    .try_for_each(|ty| self.state.types.restrict(ty, class::DATA))?;
                Some(Node { ty: body.ty, kind: NodeKind::Let(binder, value.into(), body.into()) })
            }
            Pattern::App(..) | Pattern::Prim(_) => {
                let (head, mut arguments) = pattern.spine();
                let head = match head {
                    Pattern::Prim(prim) => self.primitive(*prim, &mut arguments, context)?,
                    _ => deep(|| self.node(head, context))?,
                };
                arguments
                    .into_iter()
                    .try_fold(head, |function, argument| self.call(function, argument, context))
            }
        }
    }

    fn argument(&mut self) -> i64 {
        self.rng.choice(self.recipe.arguments).copied().unwrap_or_else(|| self.rng.i64(0..5))
    }

    fn hole(&mut self, pattern: &Pattern, context: &mut Context) -> usize {
        let name = if let Pattern::Named(name) = pattern { Some(name) } else { None };
        if let Some(&(_, hole)) = context.holes.iter().find(|(other, _)| Some(other) == name) {
            self.state.holes[hole].scope.retain(|binder| context.scope.contains(binder));
            return hole;
        }
        let is_closed = context.level == 0 && self.chance(self.closure);
        let keep = if context.level == 0 { 0.75 } else { 0.95 };
        let scope = context.scope.iter().copied().filter(|_| !is_closed && self.chance(keep)).collect();
        context.holes.extend(name.map(|name| (name.clone(), self.state.holes.len())));
        let (name, ty) = (name.cloned().unwrap_or_else(|| "a".into()), self.state.types.unknown(class::ANY));
        self.state.holes.push(Hole { name, ty, scope, level: context.level, size: None, is_applied: false });
        self.state.holes.len() - 1
    }

    fn under(&mut self, name: &Name, ty: Ty, body: &Pattern, context: &mut Context) -> Option<(usize, Node)> {
        let binder = self.state.binders.len();
        self.state.binders.push((name.clone(), ty));
        context.bound.push((name.clone(), binder));
        context.scope.push(binder);
        let body = deep(|| self.node(body, context))?;
        context.bound.pop();
        context.scope.pop();
        Some((binder, body))
    }

    /// Makes `ty` a function, and gives its parameter and result.
    fn applied(&mut self, ty: Ty) -> Option<[Ty; 2]> {
        let types = &mut self.state.types;
        let [from, to] = [(); 2].map(|()| types.unknown(class::ANY));
        let function = types.function(&[from], to);
        types.unify(ty, function).map(|()| [from, to])
    }

    fn call(&mut self, function: Node, argument: &Pattern, context: &mut Context) -> Option<Node> {
        if let NodeKind::Hole(hole) = function.kind {
            self.state.holes[hole].is_applied = true;
        }
        let argument = deep(|| self.node(argument, context))?;
        let [from, ty] = self.applied(function.ty)?;
        self.state.types.unify(from, argument.ty)?;
        Some(Node { kind: NodeKind::App(function.into(), argument.into()), ty })
    }

    /// The primitive with its size arguments, which are taken from `arguments`.
    fn primitive(
        &mut self,
        prim: Prim,
        arguments: &mut Vec<&Pattern>,
        context: &mut Context,
    ) -> Option<Node> {
        let given = arguments.get(..prim.size_arguments())?.to_vec();
        let sizes = given.into_iter().map(|size| self.size(size, context)).collect::<Option<Vec<_>>>()?;
        arguments.drain(..sizes.len());
        let types = &mut self.state.types;
        let (rest, number) = (types.signature(prim, &sizes, self.rng), types.scalar(Scalar::I64));
        if let (Prim::Div, Form::Function(operand, _)) = (prim, types.form(rest))
            && self.recipe.keeps_floats_exact
            && context.level > 0
        {
            types.restrict(operand, class::INTEGER)?;
        }
        let mut lacking = |count| types.function(&vec![number; count], rest);
        let head = Node { kind: NodeKind::Constant(Pattern::Prim(prim)), ty: lacking(sizes.len()) };
        Some(sizes.iter().enumerate().fold(head, |function, (position, &size)| Node {
            kind: NodeKind::App(function.into(), Node { kind: NodeKind::Size(size), ty: number }.into()),
            ty: lacking(sizes.len() - position - 1),
        }))
    }

    fn size(&mut self, pattern: &Pattern, context: &mut Context) -> Option<Length> {
        let value = match pattern {
            Pattern::Integer(value) => i64::try_from(*value).ok()?,
            Pattern::Argument => self.argument(),
            Pattern::Any | Pattern::Named(_) => {
                let hole = self.hole(pattern, context);
                let (hole, types) = (&mut self.state.holes[hole], &mut self.state.types);
                let number = types.scalar(Scalar::I64);
                types.unify(hole.ty, number)?;
                return Some(*hole.size.get_or_insert_with(|| types.free_length()));
            }
            _ => return None,
        };
        Some(self.state.types.length(value))
    }

    /// `Some(None)` leaves the hole as a parameter.
    fn filling(&mut self, hole: Hole) -> Option<Option<Node>> {
        if let Some(size) = hole.size {
            return Some(Some(Node { kind: NodeKind::Size(size), ty: hole.ty }));
        }
        if self.state.holes.len() > MOST_HOLES {
            return None;
        }
        if matches!(self.state.types.form(hole.ty), Form::Function(..)) {
            return self.function(&hole).map(Some);
        }
        self.state.types.restrict(hole.ty, class::DATA)?;
        Some(if self.recipe.is_minimal { None } else { self.data(&hole) })
    }

    fn function(&mut self, hole: &Hole) -> Option<Node> {
        let is_lambda = !self.chance(if hole.is_applied { 0.8 } else { 0.1 });
        let tries = if hole.level > 3 {
            0
        } else if is_lambda {
            self.rng.usize(..4)
        } else {
            3 * TRIES_FOR_A_HOLE
        };
        let found = (0..tries).find_map(|_| {
            let mut fragment =
                self.fragment(if is_lambda { &FRAGMENTS.lambdas } else { &FRAGMENTS.others }).completed();
            while let Pattern::App(function, _) = fragment {
                fragment = *function;
                if is_lambda || self.chance(0.7) {
                    break;
                }
            }
            let is_wanted = matches!(fragment, Pattern::Lam(..)) == is_lambda;
            is_wanted.then(|| self.fit(&fragment, hole, None))?
        });
        // A plain lambda is no deeper than its hole, so that its body has the same chance to grow.
        let outer = Hole { level: hole.level - 1, ..hole.clone() };
        found.or_else(|| self.fit(&Pattern::Lam("x".into(), Pattern::Any.into()), &outer, None))
    }

    fn data(&mut self, hole: &Hole) -> Option<Node> {
        if let Some(inner) = self.inner.filter(|_| self.chance(0.5))
            && let Some(node) = self.fit(&inner.completed(), hole, None)
        {
            self.inner = None;
            return Some(node);
        }
        let growth = if hole.scope.is_empty() { self.growth } else { self.growth.sqrt() };
        if self.chance(growth * 0.45_f64.powi(hole.level))
            && let Some(node) = self.any(|this| {
                let fragment = this.fragment(&FRAGMENTS.others).completed();
                this.fit(&fragment, hole, None)
            })
        {
            return Some(node);
        }
        if hole.level < 5
            && self.chance(0.8)
            && let Some(node) = self.any(|this| {
                let binder = *this.rng.choice(&hole.scope)?;
                let fragment = this.rng.choice(&FRAGMENTS.uses)?;
                this.fit(fragment, hole, Some(binder))
            })
        {
            return Some(node);
        }
        if self.chance(self.constancy) {
            let value = self.rng.choice([0, 0, 1, 1, 2, 3, -1])?;
            return self.fit(&Pattern::Integer(value), hole, None);
        }
        self.chance(0.07).then(|| self.shared_parameter(hole))?
    }

    fn any(&mut self, mut attempt: impl FnMut(&mut Self) -> Option<Node>) -> Option<Node> {
        (0..TRIES_FOR_A_HOLE).find_map(|_| attempt(self))
    }

    fn fragment(&mut self, usual: &[Pattern]) -> Pattern {
        let hint = early(&self.recipe.hints.shapes, self.rng).filter(|_| self.chance(self.trust));
        hint.unwrap_or_else(|| &usual[self.rng.usize(..usual.len())]).clone()
    }

    fn shared_parameter(&mut self, hole: &Hole) -> Option<Node> {
        let other =
            self.rng.choice(0..self.fillings.len()).filter(|&other| self.fillings[other].is_none())?;
        self.attempt(hole, |this| Some(Node { kind: NodeKind::Hole(other), ty: this.state.holes[other].ty }))
    }

    fn fit(&mut self, fragment: &Pattern, hole: &Hole, it: Option<usize>) -> Option<Node> {
        let bound = it.map(|binder| ("it".into(), binder)).into_iter().collect();
        let mut context =
            Context { holes: Vec::new(), bound, scope: hole.scope.clone(), level: hole.level + 1 };
        self.attempt(hole, |this| this.node(fragment, &mut context))
    }

    fn attempt(&mut self, hole: &Hole, build: impl FnOnce(&mut Self) -> Option<Node>) -> Option<Node> {
        let before = self.state.clone();
        let node = build(self).filter(|node| self.state.types.unify(node.ty, hole.ty).is_some());
        if node.is_none() {
            self.state = before;
        }
        node
    }
}
