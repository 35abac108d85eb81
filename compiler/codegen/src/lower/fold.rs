//! Folds, and where their accumulators live.

use risec_rise::{Kind, Name, Prim, Term, Type, Var};

use super::builder::Manner;
use super::destination::{Destination, OtherHomes};
use super::normalise::lambda;
use super::read::is_plain_view;
use super::value::{Scope, Value, dimensions, is_flat};
use super::write::map_manner;
use super::{Lowerer, Result};
use crate::ir::{Index, LoopKind};

/// A larger accumulator alternates between two buffers instead of being copied back.
const MAX_COPIED_ELEMENTS: i64 = 256;

/// No processor has more vector registers.
const MAX_REGISTERS: i64 = 32;

/// A call of `iterate` or of some form of `reduce`.
pub struct Fold<'a> {
    pub prim: Prim,
    /// The width of a vector fold, or the count of `iterate`.
    pub size: Option<&'a Term>,
    pub step: &'a Term,
    pub start: &'a Term,
    pub array: Option<&'a Term>,
}

impl<'a> Fold<'a> {
    pub fn of(term: &'a Term) -> Option<Self> {
        let (prim, arguments) = term.as_call()?;
        let (size, step, start, array) = match (prim, &arguments[..]) {
            (Prim::ReduceSeq | Prim::ReduceUnroll | Prim::ReducePar, &[step, start, array]) => {
                (None, step, start, Some(array))
            }
            (Prim::ReduceVec, &[width, step, start, array]) => (Some(width), step, start, Some(array)),
            (Prim::Iterate, &[count, step, start]) => (Some(count), step, start, None),
            _ => return None,
        };
        Some(Self { prim, size, step, start, array })
    }

    pub fn ty(&self) -> &'a Type {
        self.start.ty()
    }

    /// A start value under `toMem` asks for an accumulator apart from the result.
    pub fn wants_own_buffer(&self) -> bool {
        matches!(self.start.as_call(), Some((Prim::ToMem, _)))
    }

    pub fn initial(&self) -> &'a Term {
        match self.start.as_call() {
            Some((Prim::ToMem, arguments)) => arguments[0],
            _ => self.start,
        }
    }

    /// The step's accumulator, its element if it has one, and its body.
    pub fn parts(&self) -> Result<(&'a Var, Option<&'a Var>, &'a Term)> {
        let (accumulator, rest) = lambda(self.step)?;
        if self.array.is_none() {
            return Ok((accumulator, None, rest));
        }
        lambda(rest).map(|(element, body)| (accumulator, Some(element), body))
    }

    pub fn loop_name(&self) -> Result<Name> {
        Ok(self.parts()?.1.map_or_else(|| "round".into(), |element| element.name().clone()))
    }
}

/// The loops with which a step writes its accumulator, outermost first.
fn step_manners(mut term: &Term) -> Vec<Manner> {
    let mut manners = Vec::new();
    loop {
        term = match (term.kind(), term.as_call(), Fold::of(term)) {
            (Kind::Lam(_, body) | Kind::Let(_, _, body), ..) => body,
            (_, _, Some(fold)) => fold.step,
            (_, Some((Prim::If, arguments)), _) => arguments[1],
            (_, Some((prim, arguments)), _) if let Some(manner) = map_manner(prim, &arguments) => {
                manners.push(manner);
                arguments[arguments.len() - 2]
            }
            _ => return manners,
        };
    }
}

impl Lowerer {
    /// An accumulator is filled and copied with the loops that update it, so that all agree on
    /// which elements share a register.
    pub fn accumulator_manners(&self, fold: &Fold) -> Vec<Manner> {
        self.copy_manners(fold.ty(), &step_manners(fold.step))
    }

    /// Whether the accumulator is scalars, or a small array whose loops all unroll.
    pub fn fits_in_registers(&self, fold: &Fold) -> bool {
        let (Some(shape), manners) = (dimensions(fold.ty()), step_manners(fold.step)) else { return false };
        let registers = shape.iter().zip(&manners).try_fold(1_i64, |product, (length, manner)| {
            match (length.as_constant()?, manner) {
                (length, Manner::Loop(LoopKind::Unrolled)) => product.checked_mul(length),
                (length, Manner::Vectors(width)) if length <= *width => {
                    product.checked_mul((length * 4 + self.vector_bytes - 1) / self.vector_bytes)
                }
                _ => None,
            }
        });
        manners.len() >= shape.len() && registers.is_some_and(|registers| registers <= MAX_REGISTERS)
    }

    /// Folds in a buffer of its own, and then copies that to the destination.
    pub fn fold_aside(&mut self, fold: &Fold, scope: &Scope, destination: &Destination) -> Result<()> {
        let memory = self.allocate(fold.parts()?.0.name(), fold.ty());
        let wanted =
            if dimensions(fold.ty()).is_some() { memory.shadowing(destination) } else { memory.clone() };
        self.fold(fold, scope, &wanted)?;
        let result = self.view(&memory)?;
        self.copy(&result, fold.ty(), destination, &self.accumulator_manners(fold))
    }

    /// Folds into `memory`, which holds the accumulator too when each element depends on itself alone.
    pub fn fold(&mut self, fold: &Fold, scope: &Scope, memory: &Destination) -> Result<()> {
        if matches!(fold.prim, Prim::ReduceVec | Prim::ReducePar) {
            return self.fold_regrouped(fold, scope, memory);
        }
        let owner = fold.step.address();
        if is_flat(fold.ty()) {
            let source = self.source(fold, scope)?;
            self.initialise(fold, scope, memory)?;
            return self.each_step(fold, source, scope, &mut |lowerer, _, step| {
                let current = lowerer.view(memory)?;
                step(lowerer, current, memory)
            });
        }
        if dimensions(fold.ty()).is_none() || self.displaced.contains(&owner) {
            let result = self.fold_in_two_buffers(fold, scope, &mut |_, _, _| Ok(()))?;
            return self.copy(&result, fold.ty(), memory, &self.accumulator_manners(fold));
        }
        let source = self.source(fold, scope)?;
        self.initialise(fold, scope, memory)?;
        let home = self.new_watch();
        let (current, next) =
            (self.watched_view(memory, home.clone(), owner)?, memory.watched(home, OtherHomes::Overwritten));
        self.each_step(fold, source, scope, &mut |lowerer, _, step| step(lowerer, current.clone(), &next))
    }

    fn initialise(&mut self, fold: &Fold, scope: &Scope, memory: &Destination) -> Result<()> {
        if !is_plain_view(fold.initial()) {
            return self.write(fold.initial(), scope, memory);
        }
        let value = self.read(fold.initial(), scope)?;
        self.copy(&value, fold.ty(), memory, &self.accumulator_manners(fold))
    }

    /// Folds with a step that may read any element. `after` sees the accumulator after each step.
    fn fold_in_two_buffers(
        &mut self,
        fold: &Fold,
        scope: &Scope,
        after: &mut dyn FnMut(&mut Self, &Index, &Value) -> Result<()>,
    ) -> Result<Value> {
        let (name, ty) = (fold.parts()?.0.name(), fold.ty());
        let source = self.source(fold, scope)?;
        let is_small = ty.leaves().iter().all(|leaf| {
            let elements = leaf.shape.iter().fold(risec_rise::Size::from(1), |product, size| product * size);
            elements.as_constant().is_some_and(|elements| elements <= MAX_COPIED_ELEMENTS)
        });
        if is_small {
            let memory = self.allocate(name, ty);
            self.initialise(fold, scope, &memory)?;
            self.each_step(fold, source, scope, &mut |lowerer, index, step| {
                let (current, next) = (lowerer.view(&memory)?, lowerer.allocate(&"next".into(), ty));
                step(lowerer, current, &next)?;
                let next = lowerer.view(&next)?;
                lowerer.copy(&next, ty, &memory, &lowerer.accumulator_manners(fold))?;
                after(lowerer, index, &next)
            })?;
            return self.view(&memory);
        }
        let (both, count) = (self.allocate(name, &Type::array(2.into(), ty.clone())), source.count.clone());
        let turn = |index: &Index| both.at(&index.rem_floor(&2.into()));
        self.initialise(fold, scope, &turn(&0.into())?)?;
        self.each_step(fold, source, scope, &mut |lowerer, index, step| {
            let (current, next) = (lowerer.view(&turn(index)?)?, turn(&(index + 1))?);
            step(lowerer, current, &next)?;
            let next = lowerer.view(&next)?;
            after(lowerer, index, &next)
        })?;
        self.view(&turn(&count)?)
    }

    pub fn scan(
        &mut self,
        step: &Term,
        start: &Term,
        array: &Term,
        scope: &Scope,
        result: &Destination,
    ) -> Result<()> {
        let fold = Fold { prim: Prim::ReduceSeq, size: None, step, start, array: Some(array) };
        let manners = self.accumulator_manners(&fold);
        self.fold_in_two_buffers(&fold, scope, &mut |lowerer, index, value| {
            lowerer.copy(value, start.ty(), &result.at(index)?, &manners)
        })?;
        Ok(())
    }

    fn source(&mut self, fold: &Fold, scope: &Scope) -> Result<Source> {
        let Some(array) = fold.array else {
            let count = fold.size.and_then(Term::as_size).map(|count| self.sizes.index(count));
            let count = count.ok_or_else(|| super::normalise::malformed(fold.step))?;
            return Ok(Source { count, elements: super::read::positions() });
        };
        let elements = match self.stream(array, scope)? {
            Some(stream) => stream,
            None => self.read(array, scope)?,
        };
        Ok(Source { count: self.sizes.length(array.ty())?, elements })
    }

    /// The loop of a sequential fold. `around` says what each step reads and where it writes.
    fn each_step(&mut self, fold: &Fold, source: Source, scope: &Scope, around: &mut Around) -> Result<()> {
        let kind = if fold.prim == Prim::ReduceUnroll { LoopKind::Unrolled } else { LoopKind::Sequential };
        self.counted(kind, &fold.loop_name()?, &source.count, &mut |lowerer, index| {
            let element = source.elements.at(lowerer, &index)?;
            around(lowerer, &index, &|lowerer, current, next| {
                lowerer.step(fold, current, element.clone(), scope, next)
            })
        })
    }

    pub fn step(
        &mut self,
        fold: &Fold,
        current: Value,
        item: Value,
        scope: &Scope,
        next: &Destination,
    ) -> Result<()> {
        let (accumulator, element, body) = fold.parts()?;
        let scope = scope.bind(accumulator, current);
        self.write(body, &element.map_or(scope.clone(), |element| scope.bind(element, item)), next)
    }
}

struct Source {
    count: Index,
    elements: Value,
}

type Step<'a> = dyn Fn(&mut Lowerer, Value, &Destination) -> Result<()> + 'a;
type Around<'a> = dyn FnMut(&mut Lowerer, &Index, &Step) -> Result<()> + 'a;
