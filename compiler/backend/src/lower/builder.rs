//! Makes SSA nodes, numbering equal ones alike and hoisting each as it is made.

use rustc_hash::FxHashMap;

use super::address::Induction;
use super::effects::Effects;
use crate::ir::{Binary, Region, Type};
use crate::ssa::{Block, BlockId, Definition, Function, Node, Op};
use crate::target::Target;

/// A block that is still being built. A loop or `If` joins its parent only once it is closed, so
/// adding a node to an outer frame puts it ahead of the inner ones.
struct Frame {
    block: BlockId,
    repetition: Option<Repetition>,
}

struct Repetition {
    effects: Effects,
    /// Whether the body so far may have returned, which may be what makes a later load safe.
    has_checked: bool,
    induction: Induction,
}

/// A node that can stand for a definition while a frame stays open.
#[derive(Clone, Copy)]
struct Known {
    node: Node,
    depth: usize,
    block: BlockId,
}

pub struct Builder {
    pub function: Function,
    pub target: Target,
    /// How many lanes of the current operation's registers matter. The others must not be divided by.
    pub used_lanes: usize,
    frames: Vec<Frame>,
    depths: Vec<usize>,
    known: FxHashMap<Definition, Known>,
    lists: FxHashMap<Vec<u64>, u32>,
    clock: u32,
    last_stores: FxHashMap<Region, u32>,
    last_parallel: u32,
}

impl Builder {
    pub fn new(name: &str, target: Target) -> Self {
        Self {
            function: Function { name: name.into(), blocks: vec![Block::default()], ..Function::default() },
            target,
            used_lanes: 1,
            frames: vec![Frame { block: BlockId::ENTRY, repetition: None }],
            depths: Vec::new(),
            known: FxHashMap::default(),
            lists: FxHashMap::default(),
            clock: 0,
            last_stores: FxHashMap::default(),
            last_parallel: 0,
        }
    }

    pub fn ty(&self, node: Node) -> Type {
        self.function[node].ty
    }

    /// How many frames lie around the one that holds a node.
    pub fn depth(&self, node: Node) -> usize {
        self.depths[node.index()]
    }

    /// A value with no effect: one made already, or a new one as far out as it can go.
    pub fn node(&mut self, op: Op, ty: Type, operands: &[Node]) -> Node {
        let definition = Definition::new(op, ty, operands);
        if let Some(known) = self.known.get(&definition)
            && self.frames.get(known.depth).is_some_and(|frame| frame.block == known.block)
        {
            return known.node;
        }
        let depth = self.placement(&definition);
        let node = self.define(definition, depth);
        let block = self.frames[depth].block;
        if !op.is_constant() {
            self.function[block].nodes.push(node);
        }
        self.known.insert(definition, Known { node, depth, block });
        node
    }

    /// A node that stays exactly here.
    pub fn append(&mut self, op: Op, ty: Type, operands: &[Node]) -> Node {
        let depth = self.frames.len() - 1;
        let node = self.define(Definition::new(op, ty, operands), depth);
        self.function[self.frames[depth].block].nodes.push(node);
        node
    }

    /// Lets `node` stand for a definition in the rest of this block.
    pub fn assume(&mut self, definition: Definition, node: Node) {
        let depth = self.frames.len() - 1;
        self.known.insert(definition, Known { node, depth, block: self.frames[depth].block });
    }

    fn define(&mut self, definition: Definition, depth: usize) -> Node {
        self.depths.push(depth);
        self.function.add(definition)
    }

    fn placement(&self, definition: &Definition) -> usize {
        let Definition { op, ty, .. } = *definition;
        if op.is_constant() || matches!(op, Op::Parameter(_)) {
            return 0;
        }
        let region = match op {
            Op::Load(access) | Op::Broadcast(access) | Op::Gather(access) => Some(access.region),
            _ => None,
        };
        let needs_its_guards = region.is_some()
            || matches!(op, Op::Call(_))
            || op == Op::Binary(Binary::Div) && !ty.element.is_float();
        // Outside an innermost loop, remaking one of these costs less than the register it would hold.
        let is_cheap = ty.in_vector_register() && matches!(op, Op::Load(_) | Op::Broadcast(_) | Op::Splat);

        let earliest = definition.inputs().map(|input| self.depth(input)).max().unwrap_or(0);
        let mut chosen = self.frames.len() - 1;
        for depth in (earliest + 1..self.frames.len()).rev() {
            match &self.frames[depth].repetition {
                None if needs_its_guards => break,
                None => {}
                Some(Repetition { effects, has_checked, .. }) => {
                    if needs_its_guards && *has_checked
                        || is_cheap && effects.has_loop
                        || region.is_some_and(|region| effects.may_change(region))
                    {
                        break;
                    }
                    chosen = depth - 1;
                }
            }
        }
        chosen
    }

    pub fn list(&mut self, items: Vec<u64>) -> u32 {
        *self.lists.entry(items).or_insert_with_key(|items| {
            self.function.lists.push(items.clone());
            self.function.lists.len() as u32 - 1
        })
    }

    pub fn epoch(&self, region: Region) -> u32 {
        self.last_stores.get(&region).map_or(0, |epoch| *epoch).max(self.last_parallel)
    }

    pub fn invalidate(&mut self, region: Region) {
        self.clock += 1;
        self.last_stores.insert(region, self.clock);
    }

    pub fn invalidate_all(&mut self) {
        self.clock += 1;
        self.last_parallel = self.clock;
    }

    pub fn return_if(&mut self, condition: Node, status: Node) {
        if self.bits(condition) != Some(0) {
            self.append(Op::ReturnIf, Type::WORD, &[condition, status]);
            for repetition in self.frames.iter_mut().filter_map(|frame| frame.repetition.as_mut()) {
                repetition.has_checked = true;
            }
        }
    }

    /// Starts an arm of an `If`.
    pub fn open(&mut self) -> BlockId {
        let block = BlockId(self.function.blocks.len() as u32);
        self.function.blocks.push(Block::default());
        self.frames.push(Frame { block, repetition: None });
        block
    }

    pub fn close(&mut self) {
        self.frames.pop();
    }

    /// A result of the `If` that has just been appended with this first arm.
    pub fn merge(&mut self, then: BlockId, when_true: Node, when_false: Node) -> Node {
        if when_true == when_false {
            return when_true;
        }
        let definition = Definition::new(Op::Merged, self.ty(when_true), &[when_true, when_false]);
        let merged = self.define(definition, self.frames.len() - 1);
        self.function[then].joins.push(merged);
        merged
    }

    /// `if condition { then } else { otherwise }`, where each arm may give a value.
    pub fn branch(
        &mut self,
        condition: Node,
        then: impl FnOnce(&mut Self) -> Node,
        otherwise: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        match self.bits(condition) {
            Some(0) => return otherwise(self),
            Some(_) => return then(self),
            None => {}
        }
        let first = self.open();
        let when_true = then(self);
        self.close();
        let second = self.open();
        let when_false = otherwise(self);
        self.close();
        self.append(Op::If { then: first, otherwise: second }, Type::WORD, &[condition]);
        self.merge(first, when_true, when_false)
    }

    /// `if condition { rarely } else { usual }`, with the first arm out of line.
    pub fn rare_branch(
        &mut self,
        condition: Node,
        rarely: impl FnOnce(&mut Self) -> Node,
        usual: Node,
    ) -> Node {
        let first_arm = self.function.blocks.len();
        let result = self.branch(condition, rarely, |_| usual);
        if self.bits(condition).is_none() {
            self.function.blocks[first_arm].is_cold = true;
        }
        result
    }

    /// Starts a loop that runs at least once, and gives its counter.
    pub fn open_loop(&mut self, start: Node, effects: Effects) -> Node {
        for &region in &effects.regions {
            self.invalidate(region);
        }
        if effects.has_parallel {
            self.invalidate_all();
        }
        let body = self.open();
        self.function[body].is_innermost = !effects.has_loop;
        let depth = self.frames.len() - 1;
        let counter = self.carry_at(depth, start);
        let induction = Induction { counter, start, pointers: Vec::new() };
        self.frames[depth].repetition = Some(Repetition { effects, has_checked: false, induction });
        counter
    }

    /// A value that the loop just opened carries from trip to trip.
    pub fn carry(&mut self, initial: Node) -> Node {
        self.carry_at(self.frames.len() - 1, initial)
    }

    pub fn carry_at(&mut self, depth: usize, initial: Node) -> Node {
        let carried = self.define(Definition::new(Op::Carried, self.ty(initial), &[initial]), depth);
        self.function[self.frames[depth].block].joins.push(carried);
        carried
    }

    pub fn set_next(&mut self, carried: Node, next: Node) {
        self.function[carried].operands[1] = next;
    }

    /// Ends the current loop, whose counter stops at `end`.
    pub fn close_loop(&mut self, end: Node) {
        let frame = self.frames.last().expect("a loop is open");
        let body = frame.block;
        let induction = frame.repetition.as_ref().expect("the frame is a loop").induction.clone();
        let exit_tests = self.advance(&induction, end);
        self.close();
        self.append(Op::Loop(body), Type::WORD, &exit_tests);
    }

    /// The nearest open loop and its depth, if it holds no other loop.
    pub fn innermost_loop(&mut self) -> Option<(usize, &mut Induction)> {
        let mut frames = self.frames.iter_mut().enumerate().rev();
        let (depth, repetition) =
            frames.find_map(|(depth, frame)| Some((depth, frame.repetition.as_mut()?)))?;
        (!repetition.effects.has_loop).then_some((depth, &mut repetition.induction))
    }

    /// Records that a load could be done here, in case holding its value would cause spills.
    pub fn offer_reload(&mut self, load: Node, definition: Definition) {
        if let Some((depth, _)) = self.innermost_loop()
            && self.depth(load) < depth
            && self.function[load] == definition
        {
            self.function[self.frames[depth].block].reloadable.push(load);
        }
    }
}
