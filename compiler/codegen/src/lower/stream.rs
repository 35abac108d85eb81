//! Windows that a sequential loop consumes in order, each element being computed once.

use risec_rise::{Prim, Term, Type, deep};

use super::normalise::lambda;
use super::read::{mapped, zipped};
use super::value::{Scope, Value, element_type};
use super::{Lowerer, Result};
use crate::ir::{Index, LoopKind};

impl Lowerer {
    /// Opens an array that must be read exactly once at each index, in order. Gives nothing, and
    /// emits nothing, for an array without such windows.
    pub fn stream(&mut self, array: &Term, scope: &Scope) -> Result<Option<Value>> {
        if !is_stream(array) {
            return Ok(None);
        }
        self.in_order(array, scope).map(Some)
    }

    fn in_order(&mut self, array: &Term, scope: &Scope) -> Result<Value> {
        let Some((prim, arguments)) = array.as_call().filter(|_| is_stream(array)) else {
            return self.read(array, scope);
        };
        deep(|| match (prim, &arguments[..]) {
            (Prim::MapInline, [function, source]) => mapped(function, scope, self.in_order(source, scope)?),
            (Prim::Zip, [first, second]) => {
                Ok(zipped(self.in_order(first, scope)?, self.in_order(second, scope)?))
            }
            (Prim::CircularBuffer, [_, function, source]) => {
                self.ring(&element_type(array.ty())?, function, source, scope)
            }
            _ => self.rotation(&element_type(array.ty())?, arguments[1], scope),
        })
    }

    fn ring(&mut self, window: &Type, function: &Term, source: &Term, scope: &Scope) -> Result<Value> {
        let (source, size) = (self.in_order(source, scope)?, self.sizes.length(window)?);
        let ring = self.allocate(&"ring".into(), window);
        let slot = move |position: &Index, size: &Index| ring.at(&position.rem_floor(size));
        let fill = {
            let (function, scope, slot, size) = (function.clone(), scope.clone(), slot.clone(), size.clone());
            move |lowerer: &mut Self, position: &Index| {
                let ((var, body), item) = (lambda(&function)?, source.at(lowerer, position)?);
                lowerer.write(body, &scope.bind(var, item), &slot(position, &size)?)
            }
        };
        self.counted(LoopKind::Sequential, &"fill".into(), &(&size - 1), &mut |lowerer, early| {
            fill(lowerer, &early)
        })?;
        Ok(Value::array(move |lowerer, first| {
            fill(lowerer, &(first + &size - 1))?;
            let (first, slot, size) = (first.clone(), slot.clone(), size.clone());
            Ok(Value::array(move |lowerer, offset| lowerer.view(&slot(&(&first + offset), &size)?)))
        }))
    }

    fn rotation(&mut self, window: &Type, source: &Term, scope: &Scope) -> Result<Value> {
        let (source, last) = (self.in_order(source, scope)?, self.sizes.length(window)? - 1);
        let (values, element) = (self.allocate(&"window".into(), window), element_type(window)?);
        self.counted(LoopKind::Unrolled, &"fill".into(), &last, &mut |lowerer, early| {
            let item = source.at(lowerer, &early)?;
            lowerer.copy(&item, &element, &values.at(&(early + 1))?, &[])
        })?;
        Ok(Value::array(move |lowerer, first| {
            lowerer.counted(LoopKind::Unrolled, &"shift".into(), &last, &mut |lowerer, slot| {
                let item = lowerer.view(&values.at(&(&slot + 1))?)?;
                lowerer.copy(&item, &element, &values.at(&slot)?, &[])
            })?;
            let item = source.at(lowerer, &(first + &last))?;
            lowerer.copy(&item, &element, &values.at(&last)?, &[])?;
            lowerer.view(&values)
        }))
    }
}

fn is_stream(array: &Term) -> bool {
    let Some((prim, arguments)) = array.as_call() else { return false };
    match prim {
        Prim::CircularBuffer | Prim::RotateValues => {
            arguments[0].as_size().and_then(|size| size.as_constant()).is_some_and(|size| size > 0)
        }
        Prim::MapInline => deep(|| is_stream(arguments[1])),
        Prim::Zip => deep(|| arguments.into_iter().any(is_stream)),
        _ => false,
    }
}
