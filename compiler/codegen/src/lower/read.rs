//! Reading a term: scalars are computed, views wrapped, and loops stored in a buffer.

use std::rc::Rc;

use risec_rise::{Diagnostic, Kind, Literal, Name, Prim, Term, TypeKind, deep};

use super::conditional::Arm;
use super::destination::{MAX_SPLITS, peel};
use super::normalise::{lambda, malformed};
use super::scalar::is_lanewise;
use super::value::{Layout, Scope, Value, element_type, is_flat, layout};
use super::{Lowerer, Result};
use crate::ir::{Condition, Index};

impl Lowerer {
    pub fn read(&mut self, term: &Term, scope: &Scope) -> Result<Value> {
        self.read_as(&"temp".into(), term, scope)
    }

    /// Reads a term, and calls its buffer `name` if it needs one.
    pub fn read_as(&mut self, name: &Name, term: &Term, scope: &Scope) -> Result<Value> {
        self.spend()?;
        deep(|| match (term.kind(), layout(term.ty())) {
            (Kind::Var(var), _) => scope.get(var),
            (Kind::Size(size), _) => Ok(Value::Index(self.sizes.index(size))),
            (Kind::Literal(table @ Literal::Array(_)), _) => self.table(table, term.ty()),
            (Kind::Literal(literal), Layout::Scalar(element)) => Ok(self.constant(literal, element)),
            (Kind::Literal(literal), Layout::Array(_, lane)) => {
                let lane = self.read(&Term::new(Kind::Literal(literal.clone()), lane, term.span()), scope)?;
                Ok(Value::array(move |_, _| Ok(lane.clone())))
            }
            (Kind::Let(var, value, body), _) => {
                let value = self.read_as(var.name(), value, scope)?;
                self.read_as(name, body, &scope.bind(var, value))
            }
            _ => {
                let (prim, arguments) = term.as_call().ok_or_else(|| malformed(term))?;
                if needs_storage(prim, &arguments, term) || self.rearranges_a_loop(term)? {
                    let memory = self.allocate(name, term.ty());
                    self.write_fresh(term, scope, &memory)?;
                    return self.view(&memory);
                }
                self.read_call(prim, &arguments, term, scope)
            }
        })
    }

    /// A tiled loop is stored through the layout primitives around it, so that it is read plainly.
    fn rearranges_a_loop(&self, term: &Term) -> Result<bool> {
        let mut splits = 0;
        let (core, _) = peel(term, &self.sizes, &mut splits)?;
        let is_loop = |(prim, arguments): (Prim, Vec<&Term>)| {
            prim != Prim::ToMem && needs_storage(prim, &arguments, core)
        };
        Ok(splits <= MAX_SPLITS && core.as_call().is_some_and(is_loop))
    }

    fn read_call(&mut self, prim: Prim, arguments: &[&Term], call: &Term, scope: &Scope) -> Result<Value> {
        let arm = |term| deferred(term, scope);
        let constant = |value: bool| -> Arm { Rc::new(move |_| Ok(Value::truth(value))) };
        let arms = match (prim, arguments) {
            (Prim::If, [_, first, second]) => Some([arm(first), arm(second)]),
            (Prim::And, [_, second]) => Some([arm(second), constant(false)]),
            (Prim::Or, [_, second]) => Some([constant(true), arm(second)]),
            _ => None,
        };
        if let Some(arms) = arms {
            let condition = self.read(arguments[0], scope)?;
            return self.choose(&condition, call.ty(), arms);
        }
        match (prim, arguments) {
            (Prim::Instruction(name), _) => self.instruction(name, call, scope),
            (Prim::Prefetch, [hint, value]) => {
                self.prefetch(hint, scope)?;
                self.read(value, scope)
            }
            (Prim::Generate, [_, function]) => mapped(function, scope, positions()),
            (Prim::MapInline, [function, array]) => mapped(function, scope, self.read(array, scope)?),
            (Prim::CircularBuffer, [_, function, array]) => {
                let (_, body) = lambda(function)?;
                let ty = risec_rise::Type::array(length_of(array)?, body.ty().clone());
                let (stored, elements) = (self.allocate(&"windows".into(), &ty), self.read(array, scope)?);
                self.copy(&mapped(function, scope, elements)?, &ty, &stored, &[])?;
                Ok(windows(self.view(&stored)?, 1.into()))
            }
            _ => {
                let values =
                    arguments.iter().map(|term| self.read(term, scope)).collect::<Result<Vec<_>>>()?;
                self.apply(prim, values, arguments, call)
            }
        }
    }

    /// Applies a primitive that takes no function and stores nothing.
    fn apply(
        &mut self,
        prim: Prim,
        mut values: Vec<Value>,
        arguments: &[&Term],
        call: &Term,
    ) -> Result<Value> {
        if let Prim::MakeArray(_) = prim {
            let (items, element) = (Rc::<[Value]>::from(values), element_type(call.ty())?);
            return Ok(Value::array(move |lowerer, index| {
                lowerer.pick(&items, 0..items.len(), index, &element)
            }));
        }
        if is_lanewise(prim) {
            return self.arithmetic(prim, &values, call);
        }
        let (Some(last), Some(last_term)) = (values.pop(), arguments.last()) else {
            return Err(malformed(call));
        };
        let sizes =
            values.iter().take(prim.size_arguments()).map(Value::position).collect::<Result<Vec<_>>>()?;
        Ok(match (prim, &values[..]) {
            (Prim::ToMem, _) => last,
            (Prim::Fst, _) => last.part(0)?,
            (Prim::Snd, _) => last.part(1)?,
            (Prim::MakePair, [first]) => Value::pair(first.clone(), last),
            (Prim::Select, [condition, first]) if is_flat(call.ty()) => {
                let flag = self.temp(condition)?;
                self.select(flag, first, &last)?
            }
            (Prim::Select, [condition, first]) => {
                self.choose(condition, call.ty(), [ready(first), ready(&last)])?
            }
            (Prim::Range, _) => positions(),
            (Prim::IndexBlock, [_, outer]) => {
                let TypeKind::Index(width) = last_term.ty().kind() else { return Err(malformed(call)) };
                let index = outer.position()? * self.sizes.index(width) + last.position()?;
                Value::Index(self.facts.minimum(self.facts.simplify(&index), &sizes[0] - 1))
            }
            (Prim::IndexClamp, _) => {
                let fault = Diagnostic::error("index out of range: the array is empty").at(call.span());
                self.require(Condition::Bounds(vec![&sizes[0] - 1]), fault);
                self.clamped_position(&last, &sizes[0])?
            }
            (Prim::At, [index]) => {
                let position = self.position_in(last_term.ty(), index, arguments[0].ty(), call)?;
                last.at(self, &position)?
            }
            (Prim::Gather, [indices]) => {
                let (indices, index_type) = (indices.clone(), element_type(arguments[0].ty())?);
                let (array_type, call) = (last_term.ty().clone(), call.clone());
                Value::array(move |lowerer, index| {
                    let index = indices.at(lowerer, index)?;
                    let position = lowerer.position_in(&array_type, &index, &index_type, &call)?;
                    last.at(lowerer, &position)
                })
            }
            (Prim::Broadcast, _) => Value::array(move |_, _| Ok(last.clone())),
            (Prim::Zip, [first]) => zipped(first.clone(), last),
            (Prim::Unzip, _) => {
                let part = |side| {
                    let pairs = last.clone();
                    Value::array(move |lowerer, index| pairs.at(lowerer, index)?.part(side))
                };
                Value::pair(part(0), part(1))
            }
            (Prim::Transpose, _) => Value::array(move |_, column| {
                let (rows, column) = (last.clone(), column.clone());
                Ok(Value::array(move |lowerer, row| rows.at(lowerer, row)?.at(lowerer, &column)))
            }),
            (Prim::Split | Prim::AsVector, _) => windows(last, sizes[0].clone()),
            (Prim::Slide, _) => windows(last, sizes[1].clone()),
            (Prim::RotateValues, _) => windows(last, 1.into()),
            (Prim::Join | Prim::AsScalar, _) => {
                let width = self.sizes.length(&element_type(last_term.ty())?)?;
                // Nothing is read from rows of no length.
                let width = if width.as_constant() == Some(0) { 1.into() } else { width };
                Value::array(move |lowerer, index| {
                    let index = lowerer.compact(index);
                    last.at(lowerer, &index.div_floor(&width))?.at(lowerer, &index.rem_floor(&width))
                })
            }
            (Prim::Take, _) => last,
            (Prim::Drop, _) => shifted(last, sizes[0].clone()),
            (Prim::PadClamp, _) => {
                let (length, left) = (self.sizes.length(last_term.ty())?, sizes[0].clone());
                Value::array(move |lowerer, index| {
                    let position =
                        lowerer.clamped_position(&Value::Index(index - &left), &length)?.position()?;
                    last.at(lowerer, &position)
                })
            }
            (Prim::PadConst, [_, _, filler]) => {
                let (length, left) = (self.sizes.length(last_term.ty())?, sizes[0].clone());
                let (filler, element) = (ready(filler), element_type(call.ty())?);
                Value::array(move |lowerer, index| {
                    let index = index - &left;
                    let inside = Value::Bounds(vec![index.clone(), &length - &index - 1]);
                    lowerer.choose(&inside, &element, [element_at(&last, index), filler.clone()])
                })
            }
            (Prim::Concat, [first]) => {
                let (first, element) = (first.clone(), element_type(call.ty())?);
                let length = self.sizes.length(arguments[0].ty())?;
                Value::array(move |lowerer, index| {
                    let arms = [element_at(&first, index.clone()), element_at(&last, index - &length)];
                    lowerer.choose(&Value::Bounds(vec![&length - index - 1]), &element, arms)
                })
            }
            _ => return Err(malformed(call)),
        })
    }

    /// An index as a position in an array, checked unless its type vouches for it.
    pub fn position_in(
        &mut self,
        array: &risec_rise::Type,
        index: &Value,
        index_type: &risec_rise::Type,
        call: &Term,
    ) -> Result<Index> {
        let length = self.sizes.length(array)?;
        match index_type.kind() {
            TypeKind::Index(bound) if self.sizes.index(bound) == length => index.position(),
            _ => self.checked_position(index, &length, call.span()),
        }
    }

    /// An element of a listed array, by bisection.
    fn pick(
        &mut self,
        items: &Rc<[Value]>,
        among: std::ops::Range<usize>,
        index: &Index,
        element: &risec_rise::Type,
    ) -> Result<Value> {
        if among.len() <= 1 {
            return items.get(among.start).cloned().map_or_else(
                || {
                    let nothing = self.allocate(&"nothing".into(), element);
                    self.view(&nothing)
                },
                Ok,
            );
        }
        let middle = among.start.midpoint(among.end);
        let arms = [among.start..middle, middle..among.end].map(|half| -> Arm {
            let (items, index, element) = (items.clone(), index.clone(), element.clone());
            Rc::new(move |lowerer| lowerer.pick(&items, half.clone(), &index, &element))
        });
        self.choose(&Value::Bounds(vec![-index + (middle as i64 - 1)]), element, arms)
    }
}

/// Whether a call is a loop or an explicit copy, whose result has to lie somewhere.
fn needs_storage(prim: Prim, arguments: &[&Term], call: &Term) -> bool {
    use Prim::*;
    match prim {
        MapSeq | MapUnroll | MapPar | MapVec | ReduceSeq | ReduceUnroll | ReduceVec | ReducePar | Scan
        | Iterate | Scatter => true,
        ToMem => !is_flat(call.ty()),
        If => !is_flat(call.ty()) && arguments[1..].iter().any(|arm| !is_plain_view(arm)),
        Select => !is_flat(arguments[0].ty()),
        _ => is_lanewise(prim) && !is_flat(call.ty()),
    }
}

/// Whether reading a term does no work until an element is asked for.
pub fn is_plain_view(term: &Term) -> bool {
    match (term.kind(), term.as_call()) {
        (Kind::Var(_) | Kind::Literal(_) | Kind::Size(_) | Kind::Lam(..), _) => true,
        (_, Some((prim, arguments))) => {
            (prim.is_layout() || matches!(prim, Prim::Generate | Prim::MapInline))
                && deep(|| arguments.into_iter().all(is_plain_view))
        }
        _ => false,
    }
}

fn length_of(array: &Term) -> Result<risec_rise::Size> {
    array.ty().as_array().map(|(length, _)| length.clone()).ok_or_else(|| malformed(array))
}

pub fn deferred(term: &Term, scope: &Scope) -> Arm {
    let (term, scope) = (term.clone(), scope.clone());
    Rc::new(move |lowerer| lowerer.read(&term, &scope))
}

fn ready(value: &Value) -> Arm {
    let value = value.clone();
    Rc::new(move |_| Ok(value.clone()))
}

fn element_at(array: &Value, index: Index) -> Arm {
    let array = array.clone();
    Rc::new(move |lowerer| array.at(lowerer, &index))
}

pub fn positions() -> Value {
    Value::array(|_, index| Ok(Value::Index(index.clone())))
}

pub fn mapped(function: &Term, scope: &Scope, array: Value) -> Result<Value> {
    let (var, body) = lambda(function)?;
    let (var, body, scope) = (var.clone(), body.clone(), scope.clone());
    Ok(Value::array(move |lowerer, index| {
        let element = array.at(lowerer, index)?;
        lowerer.read(&body, &scope.bind(&var, element))
    }))
}

pub fn zipped(first: Value, second: Value) -> Value {
    Value::array(move |lowerer, index| Ok(Value::pair(first.at(lowerer, index)?, second.at(lowerer, index)?)))
}

fn shifted(array: Value, offset: Index) -> Value {
    Value::array(move |lowerer, index| array.at(lowerer, &(index + &offset)))
}

fn windows(array: Value, step: Index) -> Value {
    Value::array(move |_, window| Ok(shifted(array.clone(), window * &step)))
}
