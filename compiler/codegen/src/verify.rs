//! Checks the loop IR's invariants:
//!
//! - a temporary is defined once, and used only in its scope;
//! - a scratch buffer is used only where it is allocated, and inputs are never stored to;
//! - loads and stores have their buffer's element type, and no index is undefined;
//! - a vector loop counts from 0 to a constant, and holds no vector or parallel loop.

use risec_rise::deep;
use rustc_hash::FxHashSet;

use crate::ir::{BufferId, Loop, LoopKind, Nest, Statement, Storage, Symbols, Temp, any};

pub fn verify(nest: &Nest) -> Result<(), String> {
    let (temps, buffers) = (nest.sizes.iter().copied().collect(), nest.arguments.iter().copied().collect());
    Verifier { symbols: &nest.symbols, temps, buffers }.block(&nest.body)
}

struct Verifier<'a> {
    symbols: &'a Symbols,
    temps: FxHashSet<Temp>,
    buffers: FxHashSet<BufferId>,
}

impl Verifier<'_> {
    fn block(&mut self, block: &[Statement]) -> Result<(), String> {
        block.iter().try_for_each(|statement| deep(|| self.statement(statement)))?;
        for statement in block {
            match statement {
                Statement::Let(temp, _) => self.temps.remove(temp),
                Statement::Allocate(buffer) => self.buffers.remove(buffer),
                _ => false,
            };
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        let mut is_sound = true;
        statement.each_use(|temp| is_sound &= self.temps.contains(&temp));
        require(is_sound, "a temporary is used outside its scope")?;
        statement.each_index(|index| is_sound &= !index.is_undefined());
        require(is_sound, "an index overflows")?;
        self.access(statement)?;
        match statement {
            Statement::Let(temp, _) => require(self.temps.insert(*temp), "a temporary is defined twice"),
            Statement::Allocate(buffer) => {
                require(self.buffers.insert(*buffer), "a buffer is allocated twice")
            }
            Statement::Loop(inner) => self.repeated(inner),
            _ => statement.blocks().try_for_each(|arm| self.block(arm)),
        }
    }

    fn access(&self, statement: &Statement) -> Result<(), String> {
        let (Some((place, _)), Statement::Let(temp, _) | Statement::Store(_, temp, _)) =
            (statement.access(), statement)
        else {
            return Ok(());
        };
        let buffer = self.symbols.buffer(place.buffer);
        let is_table = matches!(buffer.storage, Storage::Table(_));
        require(is_table || self.buffers.contains(&place.buffer), "a buffer is used outside its scope")?;
        require(self.symbols.ty(*temp).element == buffer.element, "an access has the wrong element type")?;
        let is_constant = is_table || matches!(buffer.storage, Storage::Input);
        require(!is_constant || matches!(statement, Statement::Let(..)), "an input is stored to")
    }

    fn repeated(&mut self, target: &Loop) -> Result<(), String> {
        if target.kind == LoopKind::Vector {
            require(
                target.start.as_constant() == Some(0) && target.trips().is_some(),
                "a vector loop has open bounds",
            )?;
            let takes_lanes = |inner: &Loop| matches!(inner.kind, LoopKind::Vector | LoopKind::Parallel);
            let is_nested =
                any(&target.body, &mut |inner| matches!(inner, Statement::Loop(inner) if takes_lanes(inner)));
            require(!is_nested, "a vector loop holds a vector or parallel loop")?;
        }
        require(self.temps.insert(target.counter), "a counter is defined twice")?;
        self.block(&target.body)?;
        self.temps.remove(&target.counter);
        Ok(())
    }
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}
