//! Vector and parallel folds: partial results start from the operator's identity, and the
//! program's start value joins them once, at the end.

use risec_rise::{Accumulation, Diagnostic, Literal, Prim, Term, Type};

use super::builder::Manner;
use super::destination::Destination;
use super::fold::Fold;
use super::memory::{Interleaving, row_major};
use super::normalise::malformed;
use super::scalar::{binary, bits};
use super::value::{Layout, Scope, Value, ill_typed, is_flat, layout};
use super::{Lowerer, Result};
use crate::ir::{Element, Index, LoopKind, Operation, Storage, bytes_of, is_float};

/// A parallel fold has this many chunks whatever the thread count, so its result is always the same.
const CHUNKS: i64 = 32;

/// What a regrouped fold folds over, and how its partial results merge.
struct Regrouped<'a> {
    fold: &'a Fold<'a>,
    accumulation: Accumulation,
    elements: Value,
    count: Index,
    manners: Vec<Manner>,
}

impl Lowerer {
    pub fn fold_regrouped(&mut self, fold: &Fold, scope: &Scope, destination: &Destination) -> Result<()> {
        let accumulation = risec_rise::accumulation(fold.step).ok_or_else(|| {
            Diagnostic::error(format!("`{}` needs a step that is known to be associative", fold.prim.name()))
                .at(fold.step.span())
        })?;
        let array = fold.array.ok_or_else(|| malformed(fold.step))?;
        let (elements, count) = (self.read(array, scope)?, self.sizes.length(array.ty())?);
        let regrouped =
            Regrouped { fold, accumulation, elements, count, manners: self.accumulator_manners(fold) };
        let start = self.read(fold.initial(), scope)?;
        let total = match fold.size.and_then(Term::as_size).and_then(|width| width.as_constant()) {
            Some(width) => self.fold_lanes(&regrouped, width, scope)?,
            None => self.fold_chunks(&regrouped, scope)?,
        };
        let result = self.merged(&regrouped.accumulation, fold.ty(), start, total)?;
        self.copy(&result, fold.ty(), destination, &regrouped.manners)
    }

    fn fold_lanes(&mut self, regrouped: &Regrouped, width: i64, scope: &Scope) -> Result<Value> {
        let Regrouped { fold, accumulation, elements, count, manners } = regrouped;
        let (ty, name) = (fold.ty(), fold.parts()?.0.name());
        let lanes_of = |lowerer: &mut Self, copies: i64| {
            let (buffers, sizes) =
                (lowerer.buffers(name, ty, copies, &Storage::Scratch), lowerer.sizes.clone());
            move |copy: Index| row_major(ty, &buffers, &0.into(), &Interleaving { copies, copy }, &sizes)
        };
        let mut live = (width as u64).next_power_of_two() as i64;
        let mut partial = lanes_of(self, live);
        self.counted(LoopKind::Vector, &"lane".into(), &live.into(), &mut |lowerer, lane| {
            let identity = lowerer.identity(accumulation, ty)?;
            lowerer.copy(&identity, ty, &partial(lane), manners)
        })?;
        let blocks = count.div_ceil(&width.into());
        self.counted(LoopKind::Sequential, &fold.loop_name()?, &blocks, &mut |lowerer, block| {
            lowerer.counted(LoopKind::Vector, &"lane".into(), &width.into(), &mut |lowerer, lane| {
                let (index, memory) = (&block * width + &lane, partial(lane));
                lowerer.guarded(&[count - &index - 1], |lowerer| {
                    let (current, item) = (lowerer.view(&memory)?, elements.at(lowerer, &index)?);
                    lowerer.step(fold, current, item, scope, &memory)
                })
            })
        })?;
        while live > 1 {
            live /= 2;
            let halved = lanes_of(self, live);
            self.counted(LoopKind::Vector, &"lane".into(), &live.into(), &mut |lowerer, lane| {
                let (low, high) =
                    (lowerer.view(&partial(lane.clone()))?, lowerer.view(&partial(&lane + live))?);
                let both = lowerer.merged(accumulation, ty, low, high)?;
                lowerer.copy(&both, ty, &halved(lane), manners)
            })?;
            partial = halved;
        }
        self.view(&partial(0.into()))
    }

    fn fold_chunks(&mut self, regrouped: &Regrouped, scope: &Scope) -> Result<Value> {
        let Regrouped { fold, accumulation, elements, count, manners } = regrouped;
        let (ty, name) = (fold.ty(), fold.parts()?.0.name());
        let chunks = count.as_constant().map_or(CHUNKS, |count| count.min(CHUNKS));
        let length = count.div_ceil(&CHUNKS.into());
        let partials = self.allocate(&"partials".into(), &Type::array(chunks.into(), ty.clone()));
        self.counted(LoopKind::Parallel, &"chunk".into(), &chunks.into(), &mut |lowerer, chunk| {
            let memory = if is_flat(ty) { lowerer.allocate(name, ty) } else { partials.at(&chunk)? };
            let identity = lowerer.identity(accumulation, ty)?;
            lowerer.copy(&identity, ty, &memory, manners)?;
            lowerer.counted(LoopKind::Sequential, &fold.loop_name()?, &length, &mut |lowerer, offset| {
                let index = &chunk * &length + offset;
                lowerer.guarded(&[count - &index - 1], |lowerer| {
                    let (current, item) = (lowerer.view(&memory)?, elements.at(lowerer, &index)?);
                    lowerer.step(fold, current, item, scope, &memory)
                })
            })?;
            let partial = lowerer.view(&memory)?;
            lowerer.copy(&partial, ty, &partials.at(&chunk)?, manners)
        })?;
        let (total, identity) = (self.allocate(name, ty), self.identity(accumulation, ty)?);
        self.copy(&identity, ty, &total, manners)?;
        self.counted(LoopKind::Sequential, &"chunk".into(), &chunks.into(), &mut |lowerer, chunk| {
            let (so_far, partial) = (lowerer.view(&total)?, lowerer.view(&partials.at(&chunk)?)?);
            let both = lowerer.merged(accumulation, ty, so_far, partial)?;
            lowerer.copy(&both, ty, &total, manners)
        })?;
        self.view(&total)
    }

    fn identity(&mut self, accumulation: &Accumulation, ty: &Type) -> Result<Value> {
        Ok(match (accumulation, layout(ty)) {
            (Accumulation::Operator(operator), Layout::Scalar(element)) => {
                Value::Temp(self.compute(element, Operation::Constant(identity_bits(*operator, element))))
            }
            (Accumulation::Pair(first, second), Layout::Pair(types)) => {
                Value::pair(self.identity(first, types[0])?, self.identity(second, types[1])?)
            }
            (_, Layout::Array(_, element)) => {
                let item = self.identity(of_elements(accumulation), &element)?;
                Value::array(move |_, _| Ok(item.clone()))
            }
            _ => return Err(ill_typed("an accumulator")),
        })
    }

    fn merged(&mut self, accumulation: &Accumulation, ty: &Type, left: Value, right: Value) -> Result<Value> {
        Ok(match (accumulation, layout(ty)) {
            (Accumulation::Operator(operator), Layout::Scalar(element)) => {
                let operator = binary(*operator).ok_or_else(|| ill_typed("an operator"))?;
                let (left, right) = (self.temp(&left)?, self.temp(&right)?);
                Value::Temp(self.compute(element, Operation::Binary(operator, left, right)))
            }
            (Accumulation::Pair(first, second), Layout::Pair(types)) => Value::pair(
                self.merged(first, types[0], left.part(0)?, right.part(0)?)?,
                self.merged(second, types[1], left.part(1)?, right.part(1)?)?,
            ),
            (_, Layout::Array(_, element)) => {
                let each = of_elements(accumulation).clone();
                Value::array(move |lowerer, index| {
                    let (left, right) = (left.at(lowerer, index)?, right.at(lowerer, index)?);
                    lowerer.merged(&each, &element, left, right)
                })
            }
            _ => return Err(ill_typed("an accumulator")),
        })
    }
}

/// An operator on a `vec` works on its lanes.
fn of_elements(accumulation: &Accumulation) -> &Accumulation {
    match accumulation {
        Accumulation::Each(each) => each,
        operator => operator,
    }
}

fn identity_bits(operator: Prim, element: Element) -> u64 {
    if is_float(element) {
        let value = match operator {
            Prim::Mul => 1.0,
            Prim::Min => f64::INFINITY,
            Prim::Max => f64::NEG_INFINITY,
            // Adding +0 would turn a -0 into +0.
            _ => -0.0,
        };
        return bits(&Literal::float(value), element);
    }
    let ones = if element == Element::Bool { 1 } else { u64::MAX >> (64 - 8 * bytes_of(element)) };
    let is_signed = matches!(element, Element::I8 | Element::I16 | Element::I32 | Element::I64);
    match operator {
        Prim::Mul => 1,
        Prim::Min if is_signed => ones >> 1,
        Prim::Max if is_signed => (ones >> 1) + 1,
        Prim::Min | Prim::And | Prim::BitAnd => ones,
        _ => 0,
    }
}
