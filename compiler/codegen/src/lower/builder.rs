//! The state of lowering, and the emission of statements, loops and branches.

use std::rc::Rc;

use risec_rise::{Diagnostic, Name, Size, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::destination::Home;
use super::value::{Layout, ill_typed, layout};
use crate::facts::Facts;
use crate::ir::{
    Block, BufferId, Condition, Element, Expression, Index, Loop, LoopKind, Nest, Operation, Statement,
    Symbols, Temp, scalar,
};

const MAX_STEPS: u32 = 2_000_000;

/// How the iterations of a map run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    Loop(LoopKind),
    /// In vectors of this many lanes, however long the array is.
    Vectors(i64),
}

/// The temporaries that hold the open sizes.
#[derive(Clone)]
pub struct Sizes(Rc<FxHashMap<Name, Temp>>);

impl Sizes {
    pub fn index(&self, size: &Size) -> Index {
        let undefined = || Index::from(0).div_floor(&0.into());
        size.substitute(&mut |name| self.0.get(name).map_or_else(undefined, |temp| Index::var(*temp)))
    }

    pub fn length(&self, array: &Type) -> Result<Index> {
        match layout(array) {
            Layout::Array(length, _) => Ok(self.index(length)),
            _ => Err(ill_typed("an array type")),
        }
    }
}

pub struct Lowerer {
    pub symbols: Symbols,
    pub facts: Facts,
    pub sizes: Sizes,
    pub vector_bytes: i64,
    pub arguments: Vec<BufferId>,
    /// The elements that are being computed here, of each array that is watched.
    pub homes: Vec<Home>,
    pub watches: u32,
    /// How many watched `let`s, and how many inverted `split`s, the destination at hand goes through.
    pub open_lets: u32,
    pub open_splits: u32,
    /// The addresses of the terms whose arrays an earlier attempt saw read away from home.
    pub displaced: FxHashSet<usize>,
    /// Those that this attempt saw.
    pub read_elsewhere: FxHashSet<usize>,
    size_temps: Vec<Temp>,
    block: Block,
    faults: Vec<Diagnostic>,
    pub in_vector_loop: bool,
    steps: u32,
}

impl Lowerer {
    pub fn new(open_sizes: &[Name], vector_bytes: i64, displaced: FxHashSet<usize>) -> Self {
        let mut symbols = Symbols::default();
        let size_temps: Vec<_> = open_sizes.iter().map(|name| symbols.new_counter(name.clone())).collect();
        Self {
            symbols,
            facts: Facts::about_sizes(&size_temps),
            sizes: Sizes(Rc::new(open_sizes.iter().cloned().zip(size_temps.iter().copied()).collect())),
            vector_bytes,
            arguments: Vec::new(),
            homes: Vec::new(),
            watches: 0,
            open_lets: 0,
            open_splits: 0,
            displaced,
            read_elsewhere: FxHashSet::default(),
            size_temps,
            block: Vec::new(),
            faults: Vec::new(),
            in_vector_loop: false,
            steps: 0,
        }
    }

    pub fn finish(self) -> Nest {
        let Self { symbols, size_temps: sizes, arguments, block: body, faults, .. } = self;
        Nest { symbols, sizes, arguments, body, faults }
    }

    pub fn spend(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps <= MAX_STEPS {
            return Ok(());
        }
        Err(Diagnostic::error(format!("this exceeds the code generation limit of {MAX_STEPS} steps"))
            .note("a view is computed again at each access: store a much-used one with `toMem`"))
    }

    pub fn emit(&mut self, statement: Statement) {
        self.block.push(statement);
    }

    pub fn define(&mut self, element: Element, expression: Expression) -> Temp {
        let temp = self.symbols.new_temp(scalar(element));
        self.emit(Statement::Let(temp, expression));
        temp
    }

    pub fn compute(&mut self, element: Element, operation: Operation) -> Temp {
        self.define(element, Expression::Pure(operation))
    }

    /// Collects what `build` emits, instead of emitting it here.
    pub fn nested<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Block, T)> {
        let outer = std::mem::take(&mut self.block);
        let result = build(self)?;
        Ok((std::mem::replace(&mut self.block, outer), result))
    }

    /// Collects the arm of a branch that is taken when the condition is `outcome`.
    pub fn arm<T>(
        &mut self,
        condition: &Condition,
        outcome: bool,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Block, T)> {
        let mark = self.facts.enter_branch(condition, outcome);
        let arm = self.nested(build);
        self.facts.leave(mark);
        arm
    }

    /// Runs what `build` emits only when no bound is negative.
    pub fn guarded(&mut self, bounds: &[Index], build: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match self.facts.undecided(bounds.iter().cloned()) {
            None => Ok(()),
            Some(open) if open.is_empty() => build(self),
            Some(open) => {
                let (then, ()) = self.arm(&Condition::Bounds(open.clone()), true, build)?;
                self.emit(Statement::guard(open, then));
                Ok(())
            }
        }
    }

    /// Stops with `fault` unless the condition holds.
    pub fn require(&mut self, condition: Condition, fault: Diagnostic) {
        if let Condition::Bounds(bounds) = &condition
            && bounds.iter().all(|bound| self.facts.proves(bound))
        {
            return;
        }
        self.faults.push(fault);
        let otherwise = vec![Statement::Fail(self.faults.len() as u32 - 1)];
        self.emit(Statement::Branch { condition, then: Vec::new(), otherwise });
    }

    /// Runs `body` for each index below `count`.
    pub fn repeat(
        &mut self,
        manner: Manner,
        name: &Name,
        count: &Index,
        body: &mut dyn FnMut(&mut Self, Index) -> Result<()>,
    ) -> Result<()> {
        match manner {
            Manner::Loop(kind) => self.counted(kind, name, count, body),
            Manner::Vectors(_) if self.in_vector_loop => {
                self.counted(LoopKind::Sequential, name, count, body)
            }
            Manner::Vectors(width) if count.as_constant().is_some_and(|count| count <= width) => {
                self.counted(LoopKind::Vector, name, count, body)
            }
            Manner::Vectors(width) => {
                let blocks = count.div_ceil(&width.into());
                self.counted(LoopKind::Sequential, name, &blocks, &mut |lowerer, block| {
                    lowerer.counted(LoopKind::Vector, &"lane".into(), &width.into(), &mut |lowerer, lane| {
                        let index = &block * width + lane;
                        lowerer.guarded(&[count - &index - 1], |lowerer| body(lowerer, index))
                    })
                })
            }
        }
    }

    pub fn counted(
        &mut self,
        kind: LoopKind,
        name: &Name,
        count: &Index,
        body: &mut dyn FnMut(&mut Self, Index) -> Result<()>,
    ) -> Result<()> {
        if self.facts.proves(&-count) {
            return Ok(());
        }
        // The lanes of the outer loop are already taken.
        let kind = match kind {
            LoopKind::Vector | LoopKind::Parallel if self.in_vector_loop => LoopKind::Sequential,
            kind => kind,
        };
        let (counter, start, end) =
            (self.symbols.new_counter(name.clone()), 0.into(), self.facts.simplify(count));
        let (mark, was_in_vector_loop) = (self.facts.enter_loop(counter, &start, &end), self.in_vector_loop);
        self.in_vector_loop |= kind == LoopKind::Vector;
        let (body, ()) = self.nested(|lowerer| body(lowerer, Index::var(counter)))?;
        self.in_vector_loop = was_in_vector_loop;
        self.facts.leave(mark);
        self.emit(Statement::Loop(Loop { kind, counter, start, end, body, partitioned: false }));
        Ok(())
    }
}
