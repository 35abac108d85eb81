//! From a filled pattern to a verified program: choosing its types, sizes and names.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use risec_rise::{
    Draft, Kind, Literal, Name, Parameter, Prim, Program, Relation, Scalar, Size, Span, Term, Type, Var,
    deep, elaborate,
};

use super::types::{Form, Length, class};
use super::{Generator, Instance, Node, NodeKind, early};
use crate::pattern::Pattern;

const SIZES: [i64; 16] = [0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6];
const SMALL_SIZES: [i64; 8] = [0, 1, 1, 1, 1, 2, 2, 3];
const COMMON_SCALARS: [Scalar; 5] = [Scalar::I32, Scalar::I32, Scalar::F32, Scalar::F32, Scalar::I64];
const TRIES_FOR_SIZES: usize = 60;
/// Roughly the interpreter's steps, which keeps a trial quick.
const MOST_WORK: u64 = 100_000;

impl Generator<'_> {
    pub(super) fn finish(mut self, root: &Node, depth: usize) -> Option<Instance> {
        self.choose_types()?;
        let mut hinted = self.recipe.arguments.to_vec();
        hinted.extend(early(&self.recipe.hints.numbers, self.rng));
        let hint_chance = [0.0, 0.1, 0.4][self.rng.usize(..3)];
        let values = self.state.types.choose_lengths(TRIES_FOR_SIZES, || match self.rng.choice(&hinted) {
            Some(number) if self.rng.f64() < hint_chance => {
                number * [1, 1, 1, 2, 3][self.rng.usize(..5)] + i64::from(self.rng.u8(..8) == 0)
            }
            _ if self.recipe.is_minimal => SMALL_SIZES[self.rng.usize(..SMALL_SIZES.len())],
            _ => SIZES[self.rng.usize(..SIZES.len())],
        })?;
        let open_chance = if !self.recipe.is_minimal && self.chance(0.15) { 0.5 } else { 0.0 };
        let is_open = values.iter().map(|_| self.chance(open_chance)).collect();
        let binders = (0..self.state.binders.len()).map(|binder| self.binder_name(binder)).collect();
        let mut builder = Builder { generator: &self, values, is_open, binders, chosen: Chosen::default() };
        let mut body = builder.term(root)?;
        let Chosen { parameters, open, .. } = builder.chosen;
        if !open.is_empty() {
            // Equal sizes can be spelt differently, and strategies expect the checker's spelling.
            body = elaborate(&draft(&body), None, Span::default()).ok()?;
        }
        let parameters = parameters.into_values().collect();
        let program =
            Program { name: "main".into(), parameters, sizes: open.keys().cloned().collect(), body };
        // With an equation between open sizes, one type has two spellings, and no rule can be blamed for mixing them.
        if !open.is_empty() && program.requirements().iter().any(|each| each.relation == Relation::IsZero) {
            return None;
        }
        let fixed = if open.is_empty() {
            program.verify().map(|()| program.clone())
        } else {
            program.specialise(&open)
        };
        (work(&fixed.ok()?.body) <= MOST_WORK).then_some(Instance { program, sizes: open, depth })
    }

    fn choose_types(&mut self) -> Option<()> {
        let named: Vec<_> = self.recipe.hints.words.iter().filter_map(|word| Scalar::named(word)).collect();
        let (known, nesting) = (
            self.state.types.forms.len(),
            if self.recipe.is_minimal { 0.1 } else { [0.1, 0.3, 0.6][self.rng.usize(..3)] },
        );
        let prefers_named = !named.is_empty() && self.chance(0.6);
        let mut ty = 0;
        while let Some(&form) = self.state.types.forms.get(ty) {
            if let Form::Unknown(allowed) = form {
                // Parts of chosen types nest less and less.
                let nests = self.chance(nesting * (known as f64 / ty.max(known) as f64).powi(12));
                let wanted = self.rng.choice([
                    class::ARRAY,
                    class::ARRAY,
                    class::ARRAY,
                    class::ARRAY,
                    class::PAIR,
                    class::VECTOR,
                    class::INDEX,
                ])?;
                let types = &mut self.state.types;
                let form = match if nests && (allowed & class::ARRAY != 0 || self.rng.u8(..3) == 0) {
                    allowed & wanted
                } else {
                    0
                } {
                    class::ARRAY => Form::Array(types.free_length(), types.unknown(class::DATA)),
                    class::PAIR => Form::Pair(types.unknown(class::DATA), types.unknown(class::DATA)),
                    class::VECTOR => {
                        Form::Vector(types.free_length(), types.unknown(allowed & class::SCALAR))
                    }
                    class::INDEX => Form::Index(types.free_length()),
                    _ => {
                        let pools = [&named[..], &COMMON_SCALARS, &Scalar::ALL];
                        let fitting = |pool: &[Scalar]| {
                            pool.iter()
                                .copied()
                                .filter(|&scalar| class::of(scalar) & allowed != 0)
                                .collect::<Vec<_>>()
                        };
                        let first = if prefers_named { 0 } else { self.rng.usize(..pools.len()) };
                        Form::Scalar(pools[first..].iter().find_map(|pool| self.rng.choice(fitting(pool)))?)
                    }
                };
                types.forms[ty] = form;
            }
            ty += 1;
        }
        Some(())
    }

    /// Binders have names of their own, so that a term's text shows which is meant.
    fn binder_name(&mut self, binder: usize) -> Var {
        let word = self.rng.choice(&self.recipe.hints.words).filter(|word| Scalar::named(word).is_none());
        let (earlier, name) = (&self.state.binders[..binder], &self.state.binders[binder].0);
        let name = match word {
            Some(word) if self.rng.u8(..3) == 0 => word.clone(),
            _ => unused(name, |name| earlier.iter().any(|(other, _)| **other == *name)),
        };
        self.state.binders[binder].0 = name.clone();
        Var::fresh(name)
    }
}

fn unused(wanted: &str, is_taken: impl Fn(&str) -> bool) -> Name {
    let stem = if wanted.starts_with(|c: char| c.is_ascii_alphabetic())
        && wanted.chars().all(|c| c.is_ascii_alphanumeric())
    {
        wanted
    } else {
        "x"
    };
    let mut names = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}{number}")));
    names.find(|name| !is_taken(name)).unwrap_or_default().into()
}

#[derive(Default)]
struct Chosen {
    /// By hole.
    parameters: BTreeMap<usize, Parameter>,
    open: BTreeMap<Name, i64>,
    sizes: HashMap<Length, Size>,
}

struct Builder<'a> {
    generator: &'a Generator<'a>,
    values: Vec<i64>,
    is_open: Vec<bool>,
    binders: Vec<Var>,
    chosen: Chosen,
}

impl Builder<'_> {
    fn size(&mut self, length: Length) -> Size {
        let Chosen { open, sizes, .. } = &mut self.chosen;
        let value = |&free: &Length| {
            if !self.is_open[free] {
                return self.values[free].into();
            }
            let name = Name::from(format!("n_{free}"));
            open.insert(name.clone(), self.values[free]);
            Size::var(name)
        };
        sizes
            .entry(length)
            .or_insert_with(|| self.generator.state.types.formula(length).substitute(&mut { value }))
            .clone()
    }

    fn term(&mut self, node: &Node) -> Option<Term> {
        let generator = self.generator;
        let ty = generator.state.types.finished(node.ty, &mut |length| self.size(length))?;
        let kind = match &node.kind {
            NodeKind::Hole(hole) => match &generator.fillings[*hole] {
                Some(filling) => return deep(|| self.term(filling)),
                None => Kind::Var(self.parameter(*hole, &ty)),
            },
            NodeKind::Bound(binder) => Kind::Var(self.binders[*binder].clone()),
            NodeKind::Size(length) => Kind::Size(self.size(*length)),
            NodeKind::Constant(Pattern::Prim(prim)) => Kind::Prim(*prim),
            NodeKind::Constant(constant) => Kind::Literal(literal(constant, &ty)?),
            NodeKind::Lam(binder, body) => {
                Kind::Lam(self.binders[*binder].clone(), deep(|| self.term(body))?)
            }
            NodeKind::App(function, argument) => {
                deep(|| Some(Kind::App(self.term(function)?, self.term(argument)?)))?
            }
            NodeKind::Let(binder, value, body) => {
                deep(|| Some(Kind::Let(self.binders[*binder].clone(), self.term(value)?, self.term(body)?)))?
            }
        };
        let term = Term::new(kind, ty, Span::default());
        Some(table(&term).map_or(term.clone(), |table| term.with_kind(Kind::Literal(table))))
    }

    fn parameter(&mut self, hole: usize, ty: &Type) -> Var {
        let parameters = &mut self.chosen.parameters;
        let vars = || parameters.values().map(|parameter| &parameter.var).chain(&self.binders);
        let name =
            unused(&self.generator.state.holes[hole].name, |name| vars().any(|var| **var.name() == *name));
        let new = || Parameter { var: Var::fresh(name), ty: ty.clone(), span: Span::default() };
        parameters.entry(hole).or_insert_with(new).var.clone()
    }
}

fn literal(constant: &Pattern, ty: &Type) -> Option<Literal> {
    let float = |value: f64| {
        Literal::float(if ty.as_scalar() == Some(Scalar::F32) { f64::from(value as f32) } else { value })
    };
    Some(match *constant {
        Pattern::Bool(value) => Literal::Bool(value),
        Pattern::Float(value) => float(value),
        Pattern::Integer(value) if ty.as_scalar().is_some_and(Scalar::is_float) => float(value as f64),
        Pattern::Integer(value) => Literal::Integer(value),
        _ => return None,
    })
}

/// A list of constants is one literal, as it is in a program that was loaded.
fn table(term: &Term) -> Option<Literal> {
    let (Prim::MakeArray(_), items) = term.as_call()? else { return None };
    let constant =
        |item: &Term| if let Kind::Literal(literal) = item.kind() { Some(literal.clone()) } else { None };
    items.into_iter().map(constant).collect::<Option<_>>().map(Literal::Array)
}

fn draft(term: &Term) -> Draft {
    let part = |term| Rc::new(deep(|| draft(term)));
    match term.kind() {
        Kind::Prim(prim) => Draft::Prim(*prim),
        Kind::App(function, argument) => Draft::App(part(function), part(argument)),
        Kind::Lam(var, body) => Draft::Lam(var.clone(), part(body)),
        Kind::Let(var, value, body) => Draft::Let(var.clone(), part(value), part(body)),
        Kind::Var(_) | Kind::Literal(_) | Kind::Size(_) => Draft::Term(term.clone()),
    }
}

/// A function is taken to run once for each element of the longest array beside it.
fn work(term: &Term) -> u64 {
    let (head, arguments) = term.spine();
    let count = |size: &Size| size.as_constant().map_or(1, i64::unsigned_abs);
    let length = |part: &&Term| part.as_size().or_else(|| Some(part.ty().as_array()?.0)).map(count);
    let rounds = arguments.iter().filter_map(length).max().unwrap_or(1).max(1);
    let cost = |part: &Term| {
        deep(|| work(part)).saturating_mul(if part.ty().as_function().is_some() { rounds } else { 1 })
    };
    let own = crate::data::scalars_in(term.ty()) as u64;
    head.children().chain(arguments).map(cost).fold(own.saturating_add(1), u64::saturating_add)
}
