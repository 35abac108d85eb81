//! What running some blocks may change.

use crate::ir::{Region, Statement, Variable};

#[derive(Clone, Default)]
pub struct Effects {
    /// Sorted, like `regions`.
    pub variables: Vec<Variable>,
    pub regions: Vec<Region>,
    pub has_loop: bool,
    pub has_parallel: bool,
}

impl Effects {
    pub fn of(blocks: &[&[Statement]]) -> Self {
        let mut effects = Self::default();
        let mut pending = blocks.to_vec();
        while let Some(block) = pending.pop() {
            for statement in block {
                match statement {
                    Statement::Set(variable, _) => effects.variables.push(*variable),
                    Statement::Store { address, .. } => effects.regions.push(address.region),
                    Statement::For { body, .. } => {
                        effects.has_loop = true;
                        pending.push(body);
                    }
                    Statement::If { then, otherwise, .. } => pending.extend([&then[..], otherwise]),
                    Statement::Parallel { .. } => effects.has_parallel = true,
                    Statement::Let(..) | Statement::Prefetch(_) | Statement::Fail(_) => {}
                }
            }
        }
        effects.variables.sort_unstable();
        effects.variables.dedup();
        effects.regions.sort_unstable();
        effects.regions.dedup();
        effects
    }

    pub fn may_change(&self, region: Region) -> bool {
        self.has_parallel || self.regions.binary_search(&region).is_ok()
    }
}
