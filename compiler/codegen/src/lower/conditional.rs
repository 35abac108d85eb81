//! Values that depend on a condition.

use std::rc::Rc;

use risec_rise::Type;

use super::value::{Layout, Value, is_flat, layout};
use super::{Lowerer, Result};
use crate::ir::{Binary, Block, Condition, Expression, Operation, Statement, Unary};

/// Emits the code for one arm, at the point where it is called.
pub type Arm = Rc<dyn Fn(&mut Lowerer) -> Result<Value>>;

/// Arms up to this long are both computed, which costs less than a mispredicted branch.
const SHORT_ARM: usize = 8;

/// A condition, as far as the facts decide it.
pub enum Test {
    Always(bool),
    Open(Condition),
}

impl Lowerer {
    pub fn test(&mut self, condition: &Value) -> Result<Test> {
        let Value::Bounds(bounds) = condition else {
            return Ok(Test::Open(Condition::Flag(self.temp(condition)?)));
        };
        Ok(match self.facts.undecided(bounds.iter().cloned()) {
            None => Test::Always(false),
            Some(open) if open.is_empty() => Test::Always(true),
            Some(open) => Test::Open(Condition::Bounds(open)),
        })
    }

    /// The first arm's value if the condition holds, else the second's. An array is chosen anew
    /// for each element, so nothing is stored.
    pub fn choose(&mut self, condition: &Value, ty: &Type, arms: [Arm; 2]) -> Result<Value> {
        let open = match self.test(condition)? {
            Test::Always(outcome) => return arms[usize::from(!outcome)](self),
            Test::Open(open) => open,
        };
        match layout(ty) {
            Layout::Array(_, element) => {
                let condition = condition.clone();
                Ok(Value::array(move |lowerer, index| {
                    let elements = arms.clone().map(|arm| -> Arm {
                        let index = index.clone();
                        Rc::new(move |lowerer| arm(lowerer)?.at(lowerer, &index))
                    });
                    lowerer.choose(&condition, &element, elements)
                }))
            }
            Layout::Pair(types) if !is_flat(ty) => {
                let mut part = |side: usize| {
                    let parts =
                        arms.clone().map(|arm| -> Arm { Rc::new(move |lowerer| arm(lowerer)?.part(side)) });
                    self.choose(condition, types[side], parts)
                };
                Ok(Value::pair(part(0)?, part(1)?))
            }
            _ => self.choose_flat(open, ty, &arms),
        }
    }

    fn choose_flat(&mut self, condition: Condition, ty: &Type, arms: &[Arm; 2]) -> Result<Value> {
        let (mut then, first) = self.arm(&condition, true, |lowerer| arms[0](lowerer))?;
        let (mut otherwise, second) = self.arm(&condition, false, |lowerer| arms[1](lowerer))?;
        match (&condition, &first, &second) {
            (Condition::Bounds(left), Value::Bounds(right), Value::Bounds(never))
                if then.is_empty()
                    && never.iter().any(|bound| bound.as_constant().is_some_and(|value| value < 0)) =>
            {
                return Ok(Value::Bounds([left.as_slice(), right].concat()));
            }
            (Condition::Flag(flag), ..) if is_cheap(&then) && is_cheap(&otherwise) => {
                then.into_iter().chain(otherwise).for_each(|statement| self.emit(statement));
                return self.select(*flag, &first, &second);
            }
            _ => {}
        }
        let cells = self.allocate(&"choice".into(), ty);
        for (block, value) in [(&mut then, &first), (&mut otherwise, &second)] {
            block.extend(self.nested(|lowerer| lowerer.copy(value, ty, &cells, &[]))?.0);
        }
        self.emit(Statement::Branch { condition, then, otherwise });
        self.view(&cells)
    }
}

fn is_cheap(arm: &Block) -> bool {
    let is_quick = |statement: &Statement| match statement {
        Statement::Let(_, Expression::Pure(operation)) => !matches!(
            operation,
            Operation::Binary(Binary::Div | Binary::Mod | Binary::Pow, ..)
                | Operation::Unary(Unary::Exp | Unary::Log | Unary::Tanh | Unary::Sin | Unary::Cos, _)
        ),
        Statement::Let(_, Expression::Index(_)) => true,
        _ => false,
    };
    arm.len() <= SHORT_ARM && arm.iter().all(is_quick)
}
