//! Checking, as a strategy runs, the contracts that could not be proved.

use risec_rise::Diagnostic;

use super::machine::{Machine, Outcome};
use super::value::{Shared, Value};
use crate::analysis::Verdict;
use crate::ast::{Contract, DefinitionId};
use crate::summary;

/// A definition with a contract, which is a strategy once it has `awaited` more arguments.
pub struct Promised<'a> {
    pub id: DefinitionId,
    pub contract: &'a Contract,
    pub awaited: usize,
    pub function: Value<'a>,
}

impl<'a> Machine<'a> {
    /// The value of a definition, as its users get it.
    pub fn under_contract(&self, id: DefinitionId, function: Value<'a>) -> Value<'a> {
        let is_unproved = || {
            self.definitions.get(id).summary().is_some_and(|known| known.verdict == Some(Verdict::Unknown))
        };
        match &self.definitions.binding(id).contract {
            Some(contract) if is_unproved() => Value::Promised(Shared::new(Promised {
                id,
                contract,
                awaited: contract.parameters,
                function,
            })),
            _ => function,
        }
    }

    pub fn give_parameter(&mut self, promised: &Promised<'a>, argument: &Value<'a>) -> Outcome<Value<'a>> {
        let function = self.step(|machine| machine.apply(&promised.function, argument))?;
        Ok(Value::Promised(Shared::new(Promised { awaited: promised.awaited - 1, function, ..*promised })))
    }

    /// Whether the contract says anything about this input.
    pub fn is_covered(&mut self, promised: &Promised<'a>, input: &Value<'a>) -> Outcome<bool> {
        let [inputs, _] = promised.contract.sets(self.definitions, &mut self.sets);
        let term = self.term(input)?;
        self.charge(term.node_count() as usize / 4);
        Ok(self.sets.contains(inputs, &term))
    }

    pub fn check_promise(&mut self, promised: &Promised<'a>, output: &Value<'a>) -> Outcome<()> {
        let Promised { id, contract, .. } = *promised;
        let [_, outputs] = contract.sets(self.definitions, &mut self.sets);
        let term = self.term(output)?;
        self.charge(term.node_count() as usize);
        let Some(part) = self.sets.outsider(outputs, &term) else { return Ok(()) };
        let error =
            Diagnostic::error(format!("`{}` broke its contract", self.definitions.qualified_name(id)))
                .label(contract.span, format!("its result is not `{}`", contract.promised))
                .note(format!("it gave `{}`", summary(&term)));
        let is_whole = part.address() == term.address();
        Err(Box::new(if is_whole { error } else { error.note(format!("the fault is `{}`", summary(part))) }))
    }
}
