//! Contracts: `let s: A -> B` promises that every success of `s` on an `A` is a `B`.

use risec_rise::{Diagnostic, Program};

use super::inventory::Inventory;
use super::sets::{Answer, Set, Sets};
use super::terms::State;
use super::value::{FAILURE, SUCCESS, Val};
use super::{Analysis, witness};
use crate::ast::{Contract, DefinitionId, Expr, ExprKind};
use crate::{Definitions, Scope, eval, summary};

/// What is known of a contract that has not been refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Each result is checked at run time.
    Unknown,
    Proved,
    /// Proved, and the strategy fails on no input of the shape.
    Total,
}

impl Verdict {
    pub(super) const ALL: [Self; 3] = [Self::Unknown, Self::Proved, Self::Total];

    pub fn text(self) -> &'static str {
        ["unknown, so checked at run time", "proved", "proved, and never fails"][self as usize]
    }
}

impl Contract {
    /// The input and the output shape.
    pub(crate) fn sets(&self, definitions: Definitions, sets: &mut Sets) -> [Set; 2] {
        self.shapes.each_ref().map(|shape| sets.declared(definitions, shape).unwrap_or(Set::ANY))
    }
}

impl Analysis<'_> {
    /// The terms that a definition is meant for, unless there is none.
    pub fn start_of(&mut self, id: DefinitionId) -> Option<State> {
        let contract = self.definitions.binding(id).contract.as_ref();
        let input = contract.map_or(Set::ANY, |contract| contract.sets(self.definitions, &mut self.sets)[0]);
        self.restricted(State::holding(Inventory::ALL), input)
    }

    /// The results that might break the contract, and whether the strategy may fail.
    fn strays(&mut self, id: DefinitionId, contract: &Contract) -> (Set, bool) {
        let Some(start) = self.start_of(id) else { return (Set::EMPTY, false) };
        let function = self.global(id);
        let result = self.outcome(function, contract.parameters, start);
        let output = self.payload(result, SUCCESS);
        let state = self.state(output);
        let outputs = if output == Val::NEVER { Set::EMPTY } else { self.extent(state) };
        let [_, promised] = contract.sets(self.definitions, &mut self.sets);
        (self.sets.without(outputs, promised), output == Val::NEVER || self.may_be(result, FAILURE))
    }

    pub fn prove(&mut self, id: DefinitionId) -> Option<Verdict> {
        let contract = self.definitions.binding(id).contract.as_ref()?;
        Some(match self.strays(id, contract) {
            (strays, _) if !self.sets.is_empty(strays) => Verdict::Unknown,
            (_, true) => Verdict::Proved,
            (_, false) => Verdict::Total,
        })
    }

    /// Looks for an input on which the strategy breaks its contract. A witness of the
    /// approximation may be spurious, so each is confirmed by running the strategy.
    pub fn refute(&mut self, scope: &Scope, id: DefinitionId, contract: &Contract) -> Option<Diagnostic> {
        // A builtin that the analysis does not know may search for a long time.
        if contract.parameters > 0 || self.builds(id) == Inventory::ALL {
            return None;
        }
        let [inputs, promised] = contract.sets(self.definitions, &mut self.sets);
        let strategy = self.global(id);
        let mut suspects = vec![self.strays(id, contract).0, self.sets.not(promised)];
        suspects.extend(self.traces(strategy).iter().map(|trace| trace.domain));
        let mut programs = Vec::new();
        for suspect in suspects {
            let suspect = self.sets.and(suspect, inputs);
            if let Answer::Member(tree) = self.sets.solve(suspect) {
                programs.extend(witness::programs_like(&tree));
            }
        }
        let expr = Expr::new(ExprKind::Global(id), contract.span);
        let breach = |program: Program| {
            let output = self
                .sets
                .contains(inputs, &program.body)
                .then(|| eval::attempt(scope, &expr, &program))??;
            (!self.sets.contains(promised, &output.body)).then_some((program.body, output.body))
        };
        let (input, output) = programs.into_iter().chain(witness::samples()).find_map(breach)?;
        let error = Diagnostic::error(format!("`{}` breaks its contract", self.definitions.get(id).name()))
            .label(contract.span, format!("refuted by `{}`", summary(&input)));
        Some(error.note(format!("that gives `{}`, which is not `{}`", summary(&output), contract.promised)))
    }
}
