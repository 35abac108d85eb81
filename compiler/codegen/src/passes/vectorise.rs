//! Turns each vector loop into straight code on vectors, whatever its body.
//!
//! What does not depend on the lane stays scalar. A branch that does becomes a mask, and a buffer
//! made in the body gets one interleaved copy for each lane.

use risec_rise::{Atom, deep};
use rustc_hash::FxHashMap;

use super::simplify::threshold;
use crate::ir::{
    Binary, Block, BufferId, Comparison, Condition, Element, Expression, Index, Loop, LoopKind, Mask, Nest,
    Operation, Statement, Symbols, Temp, Type, Unary, any, integer, is_float, map_operands,
};

pub fn vectorise(nest: &mut Nest) {
    nest.body = replace_loops(std::mem::take(&mut nest.body), &mut nest.symbols);
}

fn replace_loops(block: Block, symbols: &mut Symbols) -> Block {
    let mut result = Vec::with_capacity(block.len());
    for mut statement in block {
        match statement {
            Statement::Loop(inner) if inner.kind == LoopKind::Vector => {
                result.extend(vector_code(inner, symbols))
            }
            _ => {
                statement
                    .blocks_mut()
                    .for_each(|inner| *inner = deep(|| replace_loops(std::mem::take(inner), symbols)));
                result.push(statement);
            }
        }
    }
    result
}

fn vector_code(target: Loop, symbols: &mut Symbols) -> Block {
    let count = target.trips().unwrap_or(0);
    if count <= 0 {
        return Vec::new();
    }
    let lanes = (count as u8).next_power_of_two().max(2);
    let mask = if count == lanes.into() { Mask::All } else { Mask::Below(count.into()) };
    let mut vectoriser = Vectoriser {
        symbols,
        lane: target.counter,
        lanes,
        mask,
        private: FxHashMap::default(),
        block: Vec::new(),
    };
    vectoriser.append(target.body);
    vectoriser.block
}

pub struct Vectoriser<'a> {
    pub symbols: &'a mut Symbols,
    pub lane: Temp,
    pub lanes: u8,
    /// The lanes that run the statement at hand. At least one does, wherever that matters.
    pub mask: Mask,
    /// The buffers that each lane has its own copy of, with the mask under which they were made.
    pub private: FxHashMap<BufferId, Mask>,
    pub block: Block,
}

impl Vectoriser<'_> {
    fn append(&mut self, block: Block) {
        block.into_iter().for_each(|statement| deep(|| self.statement(statement)));
    }

    pub fn nested(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.block);
        build(self);
        std::mem::replace(&mut self.block, outer)
    }

    fn statement(&mut self, statement: Statement) {
        match statement {
            Statement::Let(temp, expression) => {
                let element = self.symbols.ty(temp).element;
                let vector = self.expression(&expression, element);
                if vector.is_some() {
                    self.symbols.widen(temp, self.lanes);
                }
                self.block.push(Statement::Let(temp, vector.unwrap_or(expression)));
            }
            Statement::Store(place, value, _) => self.store(place, value),
            Statement::Prefetch(place) => self.prefetch(&place),
            Statement::Allocate(id) => {
                let buffer = self.symbols.buffer_mut(id);
                buffer.length = &buffer.length * i64::from(self.lanes);
                self.private.insert(id, self.mask.clone());
                self.block.push(statement);
            }
            Statement::Loop(mut inner) => {
                inner.body = self.nested(|vectoriser| vectoriser.append(inner.body));
                self.block.push(Statement::Loop(inner));
            }
            Statement::Branch { condition, then, otherwise } => self.branch(condition, then, otherwise),
            Statement::Fail(_) => self.block.push(statement),
        }
    }

    pub fn varies(&self, temp: Temp) -> bool {
        temp == self.lane || self.symbols.ty(temp).lanes > 1
    }

    pub fn index_varies(&self, index: &Index) -> bool {
        index.any_var(&mut |temp| self.varies(*temp))
    }

    pub fn define(&mut self, element: Element, lanes: u8, expression: Expression) -> Temp {
        let temp = self.symbols.new_temp(Type { element, lanes });
        self.block.push(Statement::Let(temp, expression));
        temp
    }

    pub fn compute(&mut self, element: Element, operation: Operation) -> Temp {
        self.define(element, self.lanes, Expression::Pure(operation))
    }

    pub fn spread(&mut self, temp: Temp) -> Temp {
        if self.varies(temp) {
            temp
        } else {
            self.compute(self.symbols.ty(temp).element, Operation::Splat(temp))
        }
    }

    /// The vector form of an expression, unless it is the same in every lane.
    fn expression(&mut self, expression: &Expression, element: Element) -> Option<Expression> {
        match expression {
            Expression::Pure(operation) => {
                let mut varies = false;
                map_operands(operation, |temp| {
                    varies |= self.varies(temp);
                    temp
                });
                varies.then(|| Expression::Pure(self.operation(operation, element)))
            }
            Expression::Index(index) => self.index_varies(index).then(|| {
                let lanes = self.evaluate(index, element);
                self.copy_of(lanes)
            }),
            Expression::Load(place, _) | Expression::Gather(place, ..) => self.load(place),
        }
    }

    fn operation(&mut self, operation: &Operation, element: Element) -> Operation {
        match *operation {
            // An idle lane may hold a zero.
            Operation::Binary(operator @ (Binary::Div | Binary::Mod), dividend, divisor)
                if !is_float(element) && self.varies(divisor) && self.mask != Mask::All =>
            {
                let (active, one) =
                    (self.flags(&self.mask.clone()), self.compute(element, Operation::Constant(1)));
                let divisor = self.compute(element, Operation::Select(active, divisor, one));
                Operation::Binary(operator, self.spread(dividend), divisor)
            }
            _ => map_operands(operation, |temp| self.spread(temp)),
        }
    }

    /// The value of an index in each lane.
    pub fn evaluate(&mut self, index: &Index, element: Element) -> Temp {
        let (uniform, varying) = self.separate(index);
        let uniform = self.define(element, 1, Expression::Index(uniform));
        let mut sum = self.spread(uniform);
        for (factors, coefficient) in varying.terms() {
            let mut product = self.compute(element, integer(coefficient, element));
            for atom in factors {
                let factor = self.evaluate_atom(atom, element);
                product = self.compute(element, Operation::Binary(Binary::Mul, factor, product));
            }
            sum = self.compute(element, Operation::Binary(Binary::Add, sum, product));
        }
        sum
    }

    /// The monomials that are the same in every lane, and the others.
    pub fn separate(&self, index: &Index) -> (Index, Index) {
        let varying = index
            .terms()
            .filter(|(factors, _)| factors.iter().any(|atom| atom.any_var(&mut |temp| self.varies(*temp))))
            .fold(Index::from(0), |sum, (factors, coefficient)| {
                sum + Index::monomial(factors.to_vec(), coefficient)
            });
        (index - &varying, varying)
    }

    fn evaluate_atom(&mut self, atom: &Atom<Temp>, element: Element) -> Temp {
        let (operator, left, right) = match atom {
            _ if !atom.any_var(&mut |temp| self.varies(*temp)) => {
                return self.evaluate(&Index::monomial(vec![atom.clone()], 1), element);
            }
            Atom::Var(temp) if *temp == self.lane => return self.compute(element, Operation::LaneNumbers),
            Atom::Var(temp) if element == Element::I64 => return *temp,
            Atom::Var(temp) => return self.compute(element, Operation::Cast(*temp)),
            Atom::Min(arms) => (Binary::Min, &arms[0], arms[1].clone()),
            Atom::Div(parts) => (Binary::Div, &parts[0], parts[1].maximum(&1.into())),
        };
        let (left, right) = (self.evaluate(left, element), self.evaluate(&right, element));
        self.compute(element, Operation::Binary(operator, left, right))
    }

    pub fn flags(&mut self, mask: &Mask) -> Temp {
        match mask {
            Mask::All => self.compute(Element::Bool, Operation::Constant(1)),
            Mask::Below(count) => {
                let count = self.define(Element::I64, 1, Expression::Index(count.clone()));
                self.compute(Element::Bool, Operation::LanesBelow(count))
            }
            Mask::Flags(flags) => *flags,
        }
    }

    fn both(&mut self, left: Mask, right: Mask) -> Mask {
        match (left, right) {
            (Mask::All, mask) | (mask, Mask::All) => mask,
            (Mask::Below(left), Mask::Below(right)) => Mask::Below(left.minimum(&right)),
            (left, right) => {
                let (left, right) = (self.flags(&left), self.flags(&right));
                Mask::Flags(self.compute(Element::Bool, Operation::Binary(Binary::And, left, right)))
            }
        }
    }

    fn opposite(&mut self, mask: &Mask) -> Mask {
        let flags = self.flags(mask);
        Mask::Flags(self.compute(Element::Bool, Operation::Unary(Unary::Not, flags)))
    }

    /// The lanes in which a bound is not negative.
    fn lanes_within(&mut self, bound: &Index) -> Mask {
        let linear = bound.linear_in(&self.lane).filter(|(_, rest)| !self.index_varies(rest));
        match linear.and_then(|(slope, rest)| Some((slope.as_constant()?, rest))) {
            Some((slope @ ..=-1, rest)) => Mask::Below(threshold(slope, &rest)),
            Some((slope @ 1.., rest)) => self.opposite(&Mask::Below(threshold(slope, &rest))),
            _ => {
                let (zero, value) =
                    (self.compute(Element::I64, Operation::Constant(0)), self.evaluate(bound, Element::I64));
                Mask::Flags(self.compute(Element::Bool, Operation::Compare(Comparison::Le, zero, value)))
            }
        }
    }

    fn branch(&mut self, condition: Condition, then: Block, otherwise: Block) {
        let taken = match &condition {
            Condition::Flag(flag) if self.varies(*flag) => Mask::Flags(*flag),
            Condition::Bounds(bounds) if bounds.iter().any(|bound| self.index_varies(bound)) => {
                bounds.iter().fold(Mask::All, |mask, bound| {
                    let within = self.lanes_within(bound);
                    self.both(mask, within)
                })
            }
            _ => {
                let [then, otherwise] =
                    [then, otherwise].map(|arm| self.nested(|vectoriser| vectoriser.append(arm)));
                return self.block.push(Statement::Branch { condition, then, otherwise });
            }
        };
        self.masked(taken.clone(), then);
        if !otherwise.is_empty() {
            let skipped = self.opposite(&taken);
            self.masked(skipped, otherwise);
        }
    }

    fn masked(&mut self, taken: Mask, arm: Block) {
        if arm.is_empty() {
            return;
        }
        let mask = self.both(self.mask.clone(), taken);
        let outer = std::mem::replace(&mut self.mask, mask);
        let arm = self.nested(|vectoriser| vectoriser.append(arm));
        let mask = std::mem::replace(&mut self.mask, outer);
        if !any(&arm, &mut |statement| self.needs_a_lane(statement, &mask)) {
            return self.block.extend(arm);
        }
        let condition = match mask {
            Mask::Below(count) => Condition::Bounds(vec![count - 1]),
            mask => {
                let flags = self.flags(&mask);
                Condition::Flag(self.define(Element::Bool, 1, Expression::Pure(Operation::Any(flags))))
            }
        };
        self.block.push(Statement::Branch { condition, then: arm, otherwise: Vec::new() });
    }

    /// Whether a statement is unsafe, or slow, to run when `mask` has no lane.
    fn needs_a_lane(&self, statement: &Statement, mask: &Mask) -> bool {
        match statement {
            Statement::Let(temp, Expression::Pure(Operation::Binary(Binary::Div | Binary::Mod, ..))) => {
                !is_float(self.symbols.ty(*temp).element)
            }
            Statement::Loop(_) | Statement::Fail(_) => true,
            _ => statement.access().is_some_and(|(place, used)| {
                let is_own_cell =
                    self.private.contains_key(&place.buffer) && place.offset.as_constant().is_some();
                !is_own_cell && used != mask
            }),
        }
    }
}
