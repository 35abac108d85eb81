//! Recognising the folds that may be regrouped.

use crate::{Kind, Prim, Term, Var, deep};

/// How a fold's step adds into its accumulator, with associative and commutative operators.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Accumulation {
    Operator(Prim),
    Pair(Box<Accumulation>, Box<Accumulation>),
    /// Elementwise, on an array.
    Each(Box<Accumulation>),
}

/// How `step` accumulates, if it is `op(acc, g(x))` in some spelling.
pub fn accumulation(step: &Term) -> Option<Accumulation> {
    recognise(step).ok()
}

/// The failure is the reason, in words.
type Recognised<T> = Result<T, String>;

pub(crate) fn recognise(step: &Term) -> Recognised<Accumulation> {
    step_effect(step)?
        .complete()
        .ok_or_else(|| "its step leaves the accumulator, or a part of it, unchanged".into())
}

/// An accumulation in which some parts may stay as they are.
enum Effect {
    Unchanged,
    Operator(Prim),
    Pair(Box<Effect>, Box<Effect>),
    Each(Box<Effect>),
}

/// The part of the accumulator that a term must be the new value of.
enum Place<'a> {
    Var(&'a Var),
    Projection(Prim, &'a Place<'a>),
    Element(&'a Var, &'a Place<'a>),
}

/// A variable that holds some of the accumulator, with the projection of it that does not.
type Holder = (Var, Option<Prim>);

impl Effect {
    fn complete(self) -> Option<Accumulation> {
        Some(match self {
            Self::Unchanged => return None,
            Self::Operator(prim) => Accumulation::Operator(prim),
            Self::Pair(first, second) => {
                Accumulation::Pair(first.complete()?.into(), second.complete()?.into())
            }
            Self::Each(element) => Accumulation::Each(element.complete()?.into()),
        })
    }

    fn merge(self, other: Self) -> Recognised<Self> {
        Ok(match (self, other) {
            (Self::Unchanged, effect) | (effect, Self::Unchanged) => effect,
            (Self::Operator(first), Self::Operator(second)) if first == second => Self::Operator(first),
            (Self::Pair(a, b), Self::Pair(c, d)) => Self::Pair(a.merge(*c)?.into(), b.merge(*d)?.into()),
            (Self::Each(first), Self::Each(second)) => Self::Each(first.merge(*second)?.into()),
            _ => return Err("its step mixes operators".into()),
        })
    }
}

impl Place<'_> {
    fn is(&self, term: &Term) -> bool {
        match (self, term.as_call()) {
            (Self::Var(var), _) => matches!(term.kind(), Kind::Var(other) if other == *var),
            (Self::Projection(projection, pair), Some((prim, arguments))) => {
                prim == *projection && pair.is(arguments[0])
            }
            (Self::Element(index, array), Some((Prim::At, arguments))) => {
                Place::Var(index).is(arguments[0]) && array.is(arguments[1])
            }
            _ => false,
        }
    }
}

/// Applies a function to a new variable.
fn open(function: &Term) -> Recognised<(Var, Term)> {
    let (parameter, _) = function.ty().as_function().ok_or("its step is not a function")?;
    let var = Var::fresh("x");
    let body = function.apply(&Term::var(var.clone(), parameter.clone(), function.span()));
    Ok((var, body))
}

fn step_effect(step: &Term) -> Recognised<Effect> {
    let (acc, rest) = open(step)?;
    effect(&open(&rest)?.1, &Place::Var(&acc), &[(acc.clone(), None)])
}

fn reads(term: &Term, holders: &[Holder]) -> bool {
    holders.iter().any(|holder| reads_one(term, holder))
}

fn reads_one(term: &Term, holder @ (var, harmless): &Holder) -> bool {
    match (term.kind(), harmless) {
        _ if !term.mentions(var) => false,
        (Kind::Var(_), _) | (_, None) => true,
        (_, Some(projection)) if Place::Projection(*projection, &Place::Var(var)).is(term) => false,
        _ => deep(|| term.children().any(|child| reads_one(child, holder))),
    }
}

fn independent(terms: &[&Term], holders: &[Holder]) -> Recognised<()> {
    if terms.iter().any(|term| reads(term, holders)) {
        return Err("its step uses the accumulator other than to add to it".into());
    }
    Ok(())
}

fn effect(term: &Term, place: &Place<'_>, holders: &[Holder]) -> Recognised<Effect> {
    if place.is(term) {
        return Ok(Effect::Unchanged);
    }
    if !reads(term, holders) {
        return Err("its step can discard the accumulator".into());
    }
    let (head, arguments) = term.spine();
    deep(|| match (head.kind(), arguments.as_slice()) {
        (Kind::Let(_, value, body), []) => {
            independent(&[value], holders).and_then(|()| effect(body, place, holders))
        }
        (Kind::Lam(..) | Kind::Let(..), [_, ..]) => {
            let reduced = arguments.iter().fold(head.clone(), |function, argument| function.apply(argument));
            effect(&reduced, place, holders)
        }
        (Kind::Prim(prim), _) if prim.arity() == arguments.len() => {
            call_effect(*prim, &arguments, place, holders)
        }
        _ => Err("its step is not an operator applied to the accumulator".into()),
    })
}

fn call_effect(prim: Prim, arguments: &[&Term], place: &Place<'_>, holders: &[Holder]) -> Recognised<Effect> {
    use Prim::*;
    let inner = |term| effect(term, place, holders);
    match (prim, &arguments[prim.size_arguments()..]) {
        (Id | ToMem, [value]) => inner(value),
        (Add | Mul | Min | Max | And | Or | BitAnd | BitOr | BitXor, [left, right]) => {
            let (carried, added) = if reads(left, holders) { (left, right) } else { (right, left) };
            independent(&[added], holders)?;
            if matches!(prim, And | Or) && right.can_fail() {
                return Err(format!("`{}` may be guarding a run-time error", prim.name()));
            }
            inner(carried)?.merge(Effect::Operator(prim))
        }
        (Fma, [left, right, carried]) => {
            independent(&[left, right], holders)?;
            inner(carried)?.merge(Effect::Operator(Add))
        }
        (If | Select, [test, yes, no]) => {
            independent(&[test], holders)?;
            inner(yes)?.merge(inner(no)?)
        }
        (MakePair, [first, second]) => {
            let part = |term, projection| effect(term, &Place::Projection(projection, place), holders);
            Ok(Effect::Pair(part(first, Fst)?.into(), part(second, Snd)?.into()))
        }
        (_, [step, start, array]) if prim.is_reduce() => {
            independent(&[step, array], holders)?;
            inner(start)?.merge(step_effect(step)?)
        }
        (Generate, [function]) => element_effect(function, None, place, holders),
        (_, [function, array]) if prim.is_map() => element_effect(function, Some(array), place, holders),
        _ => Err(format!("`{}` is not known to be associative and commutative", prim.name())),
    }
}

/// The effect of a map over `array`, or of a `generate`.
fn element_effect(
    function: &Term,
    array: Option<&Term>,
    place: &Place<'_>,
    holders: &[Holder],
) -> Recognised<Effect> {
    let (var, body) = open(function)?;
    let (element, with) = (Place::Var(&var), |harmless| [holders, &[(var.clone(), harmless)]].concat());
    let each = match array.map(|array| (array, array.as_call())) {
        None | Some((_, Some((Prim::Range, _)))) => effect(&body, &Place::Element(&var, place), holders)?,
        Some((array, _)) if place.is(array) => effect(&body, &element, &with(None))?,
        Some((_, Some((Prim::Zip, both)))) if both.iter().any(|side| place.is(side)) => {
            let (own, other, partner) = if place.is(both[0]) {
                (Prim::Fst, Prim::Snd, both[1])
            } else {
                (Prim::Snd, Prim::Fst, both[0])
            };
            independent(&[partner], holders)?;
            effect(&body, &Place::Projection(own, &element), &with(Some(other)))?
        }
        _ => return Err("its step does not update the accumulator element by element".into()),
    };
    Ok(Effect::Each(each.into()))
}
