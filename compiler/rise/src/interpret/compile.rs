//! From terms to code. Data never holds a function, so every call can be resolved here.

use super::code::{Code, Compiled, DataCall, DeepCode, Loop, LoopKind};
use super::storage::element_count;
use super::value::{Elements, Value};
use super::{Run, count, scalar};
use crate::limits::{INLINING_DEPTH, INLINING_STEPS};
use crate::{Kind, Literal, Prim, Program, Scalar, Term, Type, TypeKind, Var, deep};

/// How many levels of code may run between two checks of the stack.
const LEVELS_UNCHECKED: usize = 12;

/// The innermost binding, as a position in `Compiler::bindings`.
type Scope = Option<usize>;

#[derive(Clone, Copy)]
enum Operand<'a> {
    Slot(usize),
    Term(&'a Term, Scope),
}

#[derive(Default)]
struct Compiler<'a> {
    bindings: Vec<(&'a Var, Operand<'a>, Scope)>,
    /// Slots are numbered as they are bound, so an inner variable has a higher one.
    slots: usize,
    caches: usize,
    /// Every slot that the code so far reads.
    reads: Vec<usize>,
    /// The first slot of the innermost loop.
    loop_slot: Option<usize>,
    depth: usize,
    steps: usize,
}

/// The parameters take the first slots.
pub(super) fn compile(program: &Program) -> Run<Compiled> {
    let (mut compiler, mut scope) = (Compiler::default(), None);
    for parameter in &program.parameters {
        let slot = compiler.new_slot();
        scope = compiler.bind(&parameter.var, Operand::Slot(slot), scope);
    }
    let body = compiler.value(Operand::Term(&program.body, scope))?;
    Ok(Compiled { body, slots: compiler.slots, caches: compiler.caches })
}

impl<'a> Compiler<'a> {
    fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    fn bind(&mut self, var: &'a Var, operand: Operand<'a>, outer: Scope) -> Scope {
        self.bindings.push((var, operand, outer));
        Some(self.bindings.len() - 1)
    }

    fn lookup(&self, var: &Var, scope: Scope) -> Operand<'a> {
        let mut chain =
            std::iter::successors(scope, |index| self.bindings[*index].2).map(|index| self.bindings[index]);
        chain.find(|(other, ..)| *other == var).expect("a verified program binds its variables").1
    }

    fn value(&mut self, operand: Operand<'a>) -> Run<Code> {
        self.applied(operand, &[])
    }

    /// Code for `head(arguments)`, which is data.
    fn applied(&mut self, head: Operand<'a>, arguments: &[Operand<'a>]) -> Run<Code> {
        let (term, scope) = match head {
            Operand::Term(term, scope) => (term, scope),
            Operand::Slot(slot) => {
                self.reads.push(slot);
                return Ok(Code::Slot(slot));
            }
        };
        self.steps += 1;
        self.depth += 1;
        let within = INLINING_STEPS.check(self.steps).and_then(|()| INLINING_DEPTH.check(self.depth / 2));
        within.map_err(|error| error.at(term.span()))?;
        let code = deep(|| self.term(term, scope, arguments))?;
        self.depth -= 1;
        let needs_check = self.depth % LEVELS_UNCHECKED == LEVELS_UNCHECKED - 1;
        Ok(if needs_check { Code::Deep(DeepCode(code.into())) } else { code })
    }

    fn term(&mut self, term: &'a Term, scope: Scope, later: &[Operand<'a>]) -> Run<Code> {
        let (head, given) = term.spine();
        let given = given.into_iter().map(|argument| Operand::Term(argument, scope));
        let arguments: Vec<_> = given.chain(later.iter().copied()).collect();
        match head.kind() {
            Kind::Var(var) => self.applied(self.lookup(var, scope), &arguments),
            Kind::Lam(var, body) => self.binding(var, arguments[0], body, scope, &arguments[1..]),
            Kind::Let(var, value, body) => {
                self.binding(var, Operand::Term(value, scope), body, scope, &arguments)
            }
            Kind::Literal(literal) => Ok(Code::Constant(constant(literal, head.ty())?)),
            Kind::Size(size) => Ok(Code::Constant(Value::Word(count(size) as u64))),
            Kind::Prim(prim) => self.primitive(*prim, head, &arguments),
            Kind::App(..) => unreachable!("the head of a spine is not an application"),
        }
    }

    fn binding(
        &mut self,
        var: &'a Var,
        value: Operand<'a>,
        body: &'a Term,
        scope: Scope,
        arguments: &[Operand<'a>],
    ) -> Run<Code> {
        let is_computed = matches!(value, Operand::Term(term, _) if term.ty().as_function().is_none());
        let computed = if is_computed { Some((self.value(value)?, self.new_slot())) } else { None };
        let scope = self.bind(var, computed.as_ref().map_or(value, |(_, slot)| Operand::Slot(*slot)), scope);
        let body = self.applied(Operand::Term(body, scope), arguments)?;
        Ok(match computed {
            Some((value, slot)) => Code::Let(slot, Box::new([value, body])),
            None => body,
        })
    }

    fn primitive(&mut self, prim: Prim, head: &Term, arguments: &[Operand<'a>]) -> Run<Code> {
        use Prim::*;
        let (sizes, arguments) = arguments.split_at(prim.size_arguments());
        let sizes = sizes.iter().filter_map(|operand| match operand {
            Operand::Term(term, _) => term.as_size().map(count),
            Operand::Slot(_) => None,
        });
        let sizes: Vec<_> = sizes.collect();
        if matches!(prim, Id | ToMem | Instruction(_)) {
            return self.applied(arguments[0], &arguments[1..]);
        }
        let (first_slot, first_read) = (self.slots, self.reads.len());
        let code = if prim.function_parameters().is_empty() {
            let arguments = arguments.iter().map(|argument| self.value(*argument)).collect::<Run<_>>()?;
            first_order(prim, head, sizes, arguments)
        } else {
            self.repetition(prim, head, sizes, arguments)?
        };
        let is_costly = matches!(prim, Gather | Scatter) || !prim.function_parameters().is_empty();
        let Some(loop_slot) = self.loop_slot.filter(|_| is_costly) else { return Ok(code) };
        let slot = self.reads[first_read..].iter().copied().filter(|slot| *slot < first_slot).max();
        if slot >= Some(loop_slot) {
            return Ok(code);
        }
        self.caches += 1;
        Ok(Code::Cached { cache: self.caches - 1, slot, code: code.into() })
    }

    /// A primitive whose first argument is a function.
    fn repetition(
        &mut self,
        prim: Prim,
        head: &Term,
        sizes: Vec<usize>,
        arguments: &[Operand<'a>],
    ) -> Run<Code> {
        let array = match prim {
            Prim::Generate | Prim::Iterate => Code::Constant(Value::array(sizes[0], Elements::Range)),
            _ => self.value(arguments[arguments.len() - 1])?,
        };
        let kind =
            if prim.is_reduce() || prim == Prim::Iterate { LoopKind::KeepLast } else { LoopKind::KeepEach };
        let carries = kind == LoopKind::KeepLast || prim == Prim::Scan;
        let start = if carries { Some(self.value(arguments[1])?) } else { None };
        let outer = self.loop_slot.replace(self.slots);
        let (accumulator, element) = (start.map(|start| (self.new_slot(), start)), self.new_slot());
        let slots =
            accumulator.iter().map(|(slot, _)| *slot).chain((prim != Prim::Iterate).then_some(element));
        let body = self.applied(arguments[0], &slots.map(Operand::Slot).collect::<Vec<_>>())?;
        self.loop_slot = outer;
        let scalars = head.ty().final_result().leaves().iter().map(element_count).sum();
        let code =
            Code::Loop(Loop { kind, array, accumulator, element, body, scalars, span: head.span() }.into());
        Ok(if prim == Prim::CircularBuffer {
            first_order(Prim::RotateValues, head, sizes, vec![code])
        } else {
            code
        })
    }
}

fn first_order(prim: Prim, head: &Term, mut sizes: Vec<usize>, mut arguments: Vec<Code>) -> Code {
    use Prim::*;
    let (first, last) = (head.ty().parameters().next(), head.ty().parameters().last());
    let outer = |ty: Option<&Type>| ty.and_then(Type::outer_size).map_or(0, count);
    let truth = |value| Code::Constant(Value::Word(value));
    match prim {
        And => arguments.push(truth(0)),
        Or => arguments.insert(1, truth(1)),
        IndexBlock => sizes.push(outer(last)),
        _ => {}
    }
    if matches!(prim, If | And | Or) {
        let parts = arguments.into_boxed_slice().try_into();
        return Code::If(parts.unwrap_or_else(|_| unreachable!("a conditional has three parts")));
    }
    if !prim.is_layout() && !matches!(prim, Select | Scatter | RotateValues | Prefetch) {
        return Code::Arithmetic(prim, first.map_or(Scalar::I64, innermost_scalar), arguments, head.span());
    }
    Code::Data(Box::new(DataCall {
        prim,
        sizes,
        arguments,
        length: outer(Some(head.ty().final_result())),
        width: outer(last.and_then(Type::as_array).map(|(_, element)| element)),
        index_type: first.map_or(Scalar::I64, innermost_scalar),
        span: head.span(),
    }))
}

fn innermost_scalar(ty: &Type) -> Scalar {
    match ty.kind() {
        TypeKind::Scalar(scalar) | TypeKind::Vector(_, scalar) => *scalar,
        TypeKind::Array(_, element) => innermost_scalar(element),
        _ => Scalar::I64,
    }
}

fn constant(literal: &Literal, ty: &Type) -> Run<Value> {
    Ok(Value::Word(match literal {
        Literal::Bool(value) => u64::from(*value),
        Literal::Integer(value) => *value as u64,
        Literal::Float(bits) => scalar::rounded(innermost_scalar(ty), f64::from_bits(*bits)),
        Literal::Array(items) => {
            return deep(|| Value::collect(items.len(), |index| constant(&items[index], ty)));
        }
    }))
}
