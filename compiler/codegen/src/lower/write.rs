//! Writing a term: loops store straight into the destination.

use risec_rise::{Kind, Prim, Term, Var, deep};

use super::builder::Manner;
use super::conditional::Test;
use super::destination::{Destination, MAX_SPLITS, OtherHomes, peel};
use super::fold::Fold;
use super::normalise::{lambda, malformed};
use super::read::{is_plain_view, positions};
use super::scalar::is_lanewise;
use super::value::{Scope, Value, dimensions, element_type, is_flat};
use super::{Lowerer, Result};
use crate::ir::{Condition, LoopKind, Statement};

/// Every access to a destination pays for each `let` that watches it.
const MAX_WATCHED_LETS: u32 = 16;

/// How a map primitive runs, if it is a loop.
pub fn map_manner(prim: Prim, arguments: &[&Term]) -> Option<Manner> {
    match prim {
        Prim::MapSeq => Some(Manner::Loop(LoopKind::Sequential)),
        Prim::MapUnroll => Some(Manner::Loop(LoopKind::Unrolled)),
        Prim::MapPar => Some(Manner::Loop(LoopKind::Parallel)),
        Prim::MapVec => arguments[0].as_size()?.as_constant().filter(|width| *width > 0).map(Manner::Vectors),
        _ => None,
    }
}

impl Lowerer {
    pub fn write(&mut self, term: &Term, scope: &Scope, destination: &Destination) -> Result<()> {
        self.spend()?;
        deep(|| {
            self.enter(destination, |lowerer, destination| match (term.kind(), Fold::of(term)) {
                (Kind::Let(var, value, body), _) => lowerer.write_let(var, value, body, scope, destination),
                (_, Some(fold)) if !fold.wants_own_buffer() && !lowerer.fits_in_registers(&fold) => {
                    lowerer.fold(&fold, scope, destination)
                }
                (_, Some(fold)) => lowerer.fold_aside(&fold, scope, destination),
                _ => lowerer.write_call(term, scope, destination),
            })
        })
    }

    /// Writes to a buffer that was made for this term alone.
    pub fn write_fresh(&mut self, term: &Term, scope: &Scope, memory: &Destination) -> Result<()> {
        self.under_splits(0, |lowerer| match Fold::of(term) {
            Some(fold) => lowerer.fold(&fold, scope, memory),
            None => lowerer.write(term, scope, memory),
        })
    }

    fn under_splits(&mut self, splits: u32, build: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = std::mem::replace(&mut self.open_splits, splits);
        build(self)?;
        self.open_splits = outer;
        Ok(())
    }

    fn write_let(
        &mut self,
        var: &Var,
        value: &Term,
        body: &Term,
        scope: &Scope,
        result: &Destination,
    ) -> Result<()> {
        let shape = dimensions(value.ty()).filter(|shape| !shape.is_empty());
        let owner = value.address();
        if shape.is_none()
            || shape != dimensions(body.ty())
            || is_plain_view(value)
            || self.displaced.contains(&owner)
            || self.open_lets == MAX_WATCHED_LETS
        {
            let value = self.read_as(var.name(), value, scope)?;
            return self.write(body, &scope.bind(var, value), result);
        }
        // An array that is used element for element is needed only where the result is.
        let (memory, home) = (self.allocate(var.name(), value.ty()), self.new_watch());
        self.open_lets += 1;
        self.write_fresh(value, scope, &memory.shadowing(result))?;
        let view = self.watched_view(&memory, home.clone(), owner)?;
        self.write(body, &scope.bind(var, view), &result.watched(home, OtherHomes::Stay))?;
        self.open_lets -= 1;
        Ok(())
    }

    fn write_call(&mut self, term: &Term, scope: &Scope, destination: &Destination) -> Result<()> {
        let mut splits = self.open_splits;
        let (core, inverse) = peel(term, &self.sizes, &mut splits)?;
        if core.address() != term.address() && !is_plain_view(core) && splits <= MAX_SPLITS {
            return self
                .under_splits(splits, |lowerer| lowerer.write(core, scope, &inverse(destination.clone())?));
        }
        let Some((prim, arguments)) = term.as_call() else {
            return self.write_value(term, scope, destination);
        };
        if let (Some(manner), [.., function, array]) = (map_manner(prim, &arguments), &arguments[..]) {
            return self.write_map(manner, function, array, scope, destination);
        }
        let sequential = Manner::Loop(LoopKind::Sequential);
        match (prim, &arguments[..]) {
            (Prim::If, [condition, first, second]) => {
                self.write_if(term, condition, [first, second], scope, destination)
            }
            _ if is_flat(term.ty()) => self.write_value(term, scope, destination),
            (Prim::ToMem, [value]) => self.write(value, scope, destination),
            (Prim::MapInline, [function, array]) => {
                self.write_map(sequential, function, array, scope, destination)
            }
            (Prim::Generate, [_, function]) => {
                self.write_each(sequential, function, &positions(), term, scope, destination)
            }
            (Prim::MakePair, parts) => {
                (0..2).try_for_each(|side| self.write(parts[side], scope, &destination.part(side)?))
            }
            (Prim::Zip, parts) if !is_plain_view(term) => (0..2).try_for_each(|side| {
                self.write(parts[side], scope, &destination.map_elements(move |pair, _| pair.part(side)))
            }),
            (Prim::Concat, [first, second]) => {
                self.write(first, scope, destination)?;
                self.write(second, scope, &destination.shifted(self.sizes.length(first.ty())?))
            }
            (Prim::MakeArray(_), items) => (0..)
                .zip(items)
                .try_for_each(|(position, item)| self.write(item, scope, &destination.at(&position.into())?)),
            (Prim::Scan, [step, start, array]) => self.scan(step, start, array, scope, destination),
            (Prim::Scatter, [indices, values, base]) => {
                self.scatter(term, indices, values, base, scope, destination)
            }
            _ if is_lanewise(prim) || (prim == Prim::Select && !is_flat(arguments[0].ty())) => {
                self.write_lanes(prim, &arguments, term, scope, destination)
            }
            _ => self.write_value(term, scope, destination),
        }
    }

    fn write_value(&mut self, term: &Term, scope: &Scope, destination: &Destination) -> Result<()> {
        let value = self.read(term, scope)?;
        self.copy(&value, term.ty(), destination, &[])
    }

    fn write_map(
        &mut self,
        manner: Manner,
        function: &Term,
        array: &Term,
        scope: &Scope,
        destination: &Destination,
    ) -> Result<()> {
        if matches!(manner, Manner::Loop(LoopKind::Sequential | LoopKind::Unrolled))
            && let Some(stream) = self.stream(array, scope)?
        {
            let (var, body) = lambda(function)?;
            // A stream advances at every index, wanted or not.
            return self.repeat(
                manner,
                var.name(),
                &self.sizes.length(array.ty())?,
                &mut |lowerer, index| {
                    let element = stream.at(lowerer, &index)?;
                    lowerer.write(body, &scope.bind(var, element), &destination.at(&index)?)
                },
            );
        }
        let elements = self.read(array, scope)?;
        self.write_each(manner, function, &elements, array, scope, destination)
    }

    /// The loop of a map, which is as long as the array `extent`.
    fn write_each(
        &mut self,
        manner: Manner,
        function: &Term,
        elements: &Value,
        extent: &Term,
        scope: &Scope,
        destination: &Destination,
    ) -> Result<()> {
        let (var, body) = lambda(function)?;
        self.repeat(manner, var.name(), &self.sizes.length(extent.ty())?, &mut |lowerer, index| {
            lowerer.enter(&destination.at(&index)?, |lowerer, slot| {
                let element = elements.at(lowerer, &index)?;
                lowerer.write(body, &scope.bind(var, element), slot)
            })
        })
    }

    fn write_if(
        &mut self,
        term: &Term,
        condition: &Term,
        arms: [&Term; 2],
        scope: &Scope,
        destination: &Destination,
    ) -> Result<()> {
        let value = self.read(condition, scope)?;
        match self.test(&value)? {
            Test::Always(outcome) => self.write(arms[usize::from(!outcome)], scope, destination),
            Test::Open(Condition::Flag(_)) if is_flat(term.ty()) => {
                let arms = arms.map(|arm| super::read::deferred(arm, scope));
                let chosen = self.choose(&value, term.ty(), arms)?;
                self.copy(&chosen, term.ty(), destination, &[])
            }
            Test::Open(condition) => {
                let (then, ()) =
                    self.arm(&condition, true, |lowerer| lowerer.write(arms[0], scope, destination))?;
                let (otherwise, ()) =
                    self.arm(&condition, false, |lowerer| lowerer.write(arms[1], scope, destination))?;
                self.emit(Statement::Branch { condition, then, otherwise });
                Ok(())
            }
        }
    }

    /// Arithmetic on values of a `vec` type.
    fn write_lanes(
        &mut self,
        prim: Prim,
        arguments: &[&Term],
        call: &Term,
        scope: &Scope,
        destination: &Destination,
    ) -> Result<()> {
        let vectors =
            arguments.iter().map(|argument| self.read(argument, scope)).collect::<Result<Vec<_>>>()?;
        let lanes = Value::array({
            let call = call.clone();
            move |lowerer, lane| {
                let operands = vectors.iter().map(|vector| match vector {
                    Value::Array(_) => vector.at(lowerer, lane),
                    scalar => Ok(scalar.clone()),
                });
                let operands = operands.collect::<Result<Vec<_>>>()?;
                lowerer.arithmetic(prim, &operands, &call)
            }
        });
        self.copy(&lanes, call.ty(), destination, &[])
    }

    fn scatter(
        &mut self,
        call: &Term,
        indices: &Term,
        values: &Term,
        base: &Term,
        scope: &Scope,
        destination: &Destination,
    ) -> Result<()> {
        let (positions, items) = (self.read(indices, scope)?, self.read(values, scope)?);
        self.write(base, scope, destination)?;
        let (index_type, element) =
            (element_type(indices.ty())?, element_type(call.ty()).map_err(|_| malformed(call))?);
        let count = self.sizes.length(indices.ty())?;
        self.counted(LoopKind::Sequential, &"scatter".into(), &count, &mut |lowerer, index| {
            let (position, item) = (positions.at(lowerer, &index)?, items.at(lowerer, &index)?);
            let position = lowerer.position_in(call.ty(), &position, &index_type, call)?;
            // An element may be written twice, so it is nobody's home.
            let slot = destination.at(&position)?.watched(lowerer.new_watch(), OtherHomes::Overwritten);
            lowerer.copy(&item, &element, &slot, &[])
        })
    }
}
