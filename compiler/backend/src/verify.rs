//! Checks that every value is defined once and used in scope, that every operation has the types
//! that [`crate::ir`] asks for, and that tables, tasks and variables exist.

use crate::ir::{
    Address, Binary, Element, Function, Module, Operation, Statement, Type, Unary, Value, Variable,
};

/// The passes recurse on blocks, so their depth is bounded.
const NESTING_LIMIT: usize = 256;

/// Checks a module's scoping and types.
pub fn verify(module: &Module) -> Result<(), String> {
    require(!module.functions.is_empty(), || "a module needs an entry point".into())?;
    for function in &module.functions {
        let states = vec![State::Undefined; function.values.len()];
        Checker { module, function, states }
            .check()
            .map_err(|fault| format!("in function `{}`: {fault}", function.name))?;
    }
    Ok(())
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Undefined,
    InScope,
    OutOfScope,
}

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
    states: Vec<State>,
}

impl Checker<'_> {
    fn check(&mut self) -> Result<(), String> {
        for ty in self.function.values.iter().chain(&self.function.variables) {
            require(ty.lanes.is_power_of_two() && ty.lanes <= 64, || {
                format!("{} lanes are not a power of two up to 64", ty.lanes)
            })?;
        }
        self.block(&self.function.body, 0)
    }

    fn block(&mut self, block: &[Statement], depth: usize) -> Result<(), String> {
        require(depth <= NESTING_LIMIT, || format!("blocks nest deeper than the limit of {NESTING_LIMIT}"))?;
        for statement in block {
            match statement {
                Statement::For { counter, start, end, body } => {
                    self.expect(*start, Type::WORD)?;
                    self.expect(*end, Type::WORD)?;
                    self.define(*counter)?;
                    self.expect(*counter, Type::WORD)?;
                    self.block(body, depth + 1)?;
                    self.states[counter.0 as usize] = State::OutOfScope;
                }
                Statement::If { condition, then, otherwise } => {
                    self.expect(*condition, Type::BOOL)?;
                    self.block(then, depth + 1)?;
                    self.block(otherwise, depth + 1)?;
                }
                _ => self.simple(statement).map_err(|fault| format!("{fault}, in {statement:?}"))?,
            }
        }
        for statement in block {
            if let Statement::Let(value, _) = statement {
                self.states[value.0 as usize] = State::OutOfScope;
            }
        }
        Ok(())
    }

    fn simple(&mut self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::Let(value, operation) => {
                let ty = self.function.values.get(value.0 as usize);
                let ty = *ty.ok_or_else(|| format!("v{} has no type", value.0))?;
                require(self.can_give(operation, ty)?, || format!("the operation cannot give {ty}"))?;
                self.define(*value)
            }
            Statement::Set(variable, value) => self.expect(*value, self.variable(*variable)?),
            Statement::Store { address, value, mask } => self.access(address, *mask, self.used(*value)?),
            Statement::Prefetch(address) => self.access(address, None, Type::WORD),
            Statement::Parallel { task, arguments, count, scratch_bytes } => {
                require((*task as usize) < self.module.functions.len(), || "no such task".into())?;
                [arguments, count, scratch_bytes].iter().try_for_each(|word| self.expect(**word, Type::WORD))
            }
            Statement::Fail(_) | Statement::For { .. } | Statement::If { .. } => Ok(()),
        }
    }

    fn can_give(&self, operation: &Operation, ty: Type) -> Result<bool, String> {
        let element = ty.element;
        let same = |values: &[Value]| values.iter().try_for_each(|value| self.expect(*value, ty));
        Ok(match *operation {
            Operation::Parameter(_) => ty == Type::WORD,
            Operation::Constant(bits) => bits <= element.all_ones(),
            Operation::Table(table) => ty == Type::WORD && (table as usize) < self.module.tables.len(),
            Operation::Get(variable) => self.variable(variable)? == ty,
            Operation::Unary(unary, value) => {
                same(&[value])?;
                match unary {
                    Unary::Neg | Unary::Abs => element != Element::Bool,
                    Unary::Not => !element.is_float(),
                    _ => element.is_float(),
                }
            }
            Operation::Binary(binary, left, right) => {
                same(&[left, right])?;
                match binary {
                    Binary::Min | Binary::Max => true,
                    Binary::Pow => element.is_float(),
                    Binary::And | Binary::Or | Binary::Xor => !element.is_float(),
                    Binary::ShiftLeft | Binary::ShiftRight => element.is_integer(),
                    _ => element != Element::Bool,
                }
            }
            Operation::Fma(a, b, c) => same(&[a, b, c]).map(|()| element.is_float())?,
            Operation::Declared(declared, ref operands) => {
                let types =
                    operands.iter().map(|&operand| self.used(operand)).collect::<Result<Vec<_>, _>>()?;
                !declared.is_lanewise
                    || types.iter().all(|other| other.with(element) == ty && other.bytes() == ty.bytes())
            }
            Operation::Compare(_, left, right) => {
                self.expect(right, self.used(left)?)?;
                self.used(left)?.with(Element::Bool) == ty
            }
            Operation::Select(condition, when_true, when_false) => {
                self.expect(condition, ty.with(Element::Bool))?;
                same(&[when_true, when_false]).map(|()| true)?
            }
            Operation::Cast(value) => self.used(value)?.lanes == ty.lanes,
            Operation::Bitcast(value) => {
                let from = self.used(value)?;
                from.bytes() == ty.bytes() && from.element != Element::Bool && element != Element::Bool
            }
            Operation::Splat(value) => self.used(value)? == ty.scalar(),
            Operation::LaneNumbers => element.is_integer(),
            Operation::LanesBelow(word) => self.used(word)? == Type::WORD && element == Element::Bool,
            Operation::Any(mask) => self.used(mask)?.element == Element::Bool && ty == Type::BOOL,
            Operation::Extract(vector, lane) => {
                let from = self.used(vector)?;
                from.scalar() == ty && lane < from.lanes
            }
            Operation::Insert(vector, lane, scalar) => {
                same(&[vector])?;
                self.used(scalar)? == ty.scalar() && lane < ty.lanes
            }
            Operation::Shuffle(first, second, ref lanes) => {
                let from = self.used(first)?;
                self.expect(second, from)?;
                from.element == element
                    && element != Element::Bool
                    && lanes.len() == ty.count()
                    && lanes.iter().all(|&lane| lane < 2 * from.lanes)
            }
            Operation::Load { ref address, mask } => self.access(address, mask, ty).map(|()| true)?,
            Operation::Gather { ref address, indices, mask } => {
                self.access(address, mask, ty)?;
                [ty.with(Element::I32), ty.with(Element::I64)].contains(&self.used(indices)?)
            }
        })
    }

    fn access(&self, address: &Address, mask: Option<Value>, ty: Type) -> Result<(), String> {
        self.expect(address.base, Type::WORD)?;
        address.terms.iter().try_for_each(|(term, _)| self.expect(*term, Type::WORD))?;
        mask.map_or(Ok(()), |mask| self.expect(mask, ty.with(Element::Bool)))
    }

    fn define(&mut self, value: Value) -> Result<(), String> {
        let state =
            self.states.get_mut(value.0 as usize).ok_or_else(|| format!("v{} has no type", value.0))?;
        let before = std::mem::replace(state, State::InScope);
        require(before == State::Undefined, || format!("v{} is defined twice", value.0))
    }

    fn used(&self, value: Value) -> Result<Type, String> {
        let state = self.states.get(value.0 as usize);
        require(state == Some(&State::InScope), || format!("v{} is not in scope", value.0))?;
        Ok(self.function.values[value.0 as usize])
    }

    fn expect(&self, value: Value, expected: Type) -> Result<(), String> {
        let found = self.used(value)?;
        require(found == expected, || format!("v{} is {found}, not {expected}", value.0))
    }

    fn variable(&self, variable: Variable) -> Result<Type, String> {
        let ty = self.function.variables.get(variable.0 as usize);
        ty.copied().ok_or_else(|| format!("variable {} has no type", variable.0))
    }
}
