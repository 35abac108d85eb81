//! What the build works out about each definition of a library, so that no check has to again.

use risec_rise::{Name, Prim};

use super::contracts::Verdict;
use super::inventory::{Inventory, Names};
use super::terms::State;
use super::value::{FAILURE, SUCCESS, Val, Value};
use super::{Analysis, Definitions};
use crate::ast::DefinitionId;

/// A strategy whose analysis takes more steps than this is known by its [`Effect`] alone.
const COSTLY: usize = 1000;

pub struct Summary {
    /// The primitives and the names that it may build. `None` is any name.
    prims: u128,
    names: Option<Vec<Name>>,
    pub(super) effect: Option<Effect>,
    /// Whether following its calls would cost more than it could show.
    pub(super) is_opaque: bool,
    /// About its contract, if it has one.
    pub verdict: Option<Verdict>,
}

/// What a strategy does to any term at all.
#[derive(Clone, Copy)]
pub struct Effect {
    pub may_fail: bool,
    /// The primitives that may be in a result.
    leaves: u128,
}

impl Summary {
    pub(super) fn builds(&self, known: &mut Names) -> Inventory {
        let prims = Inventory { prims: self.prims, names: 0 };
        match &self.names {
            Some(names) => names.iter().fold(prims, |all, name| all | known.inventory(name)),
            None => prims | Inventory::ALL_NAMES,
        }
    }

    /// One word.
    pub fn encode(&self) -> String {
        let names = self.names.as_ref().map_or("*".into(), |names| names.join(","));
        let effect =
            self.effect.map_or(String::new(), |effect| format!("{},{:x}", effect.may_fail, effect.leaves));
        let verdict = self.verdict.map_or(String::new(), |verdict| (verdict as usize).to_string());
        format!("{:x}/{names}/{effect}/{}/{verdict}", self.prims, self.is_opaque)
    }

    pub fn decode(word: &str) -> Option<Self> {
        let [prims, names, effect, is_opaque, verdict] =
            word.split('/').collect::<Vec<_>>().try_into().ok()?;
        let bits = |digits| u128::from_str_radix(digits, 16).ok();
        Some(Self {
            prims: bits(prims)?,
            names: (names != "*").then(|| names.split_terminator(',').map(Into::into).collect()),
            effect: match effect.split_once(',') {
                Some((may_fail, leaves)) => {
                    Some(Effect { may_fail: may_fail.parse().ok()?, leaves: bits(leaves)? })
                }
                None => None,
            },
            is_opaque: is_opaque.parse().ok()?,
            verdict: verdict.parse().ok().and_then(|index: usize| Verdict::ALL.get(index).copied()),
        })
    }
}

/// Summarises a library's definition. Those that it uses should have their summaries already.
pub fn summarise(definitions: Definitions, id: DefinitionId) -> Summary {
    let (mut analysis, definition) = (Analysis::new(definitions), definitions.get(id));
    let (mut effect, mut is_opaque) = (None, false);
    let is_helper = definition.name().starts_with('_') && !definition.scheme().takes_strategy();
    match definition.scheme().arguments_before_result() {
        // A question about a term has no answer until there is one.
        None => is_opaque = definition.scheme().takes_term(),
        Some(arguments) if arguments == 1 || (arguments > 1 && is_helper) => {
            let function = analysis.global(id);
            let result = analysis.outcome(function, arguments - 1, State::holding(Inventory::ALL));
            let output = analysis.payload(result, SUCCESS);
            let (may_fail, leaves) = (analysis.may_be(result, FAILURE), analysis.inventory(output).prims);
            let is_costly = analysis.work() > COSTLY;
            effect = (is_costly && arguments == 1).then_some(Effect { may_fail, leaves });
            is_opaque = is_costly && arguments > 1;
        }
        Some(_) => {}
    }
    Summary { effect, is_opaque, ..Summary::of(definitions, id, analysis.prove(id)) }
}

impl Summary {
    pub(super) fn of(definitions: Definitions, id: DefinitionId, verdict: Option<Verdict>) -> Self {
        let mut analysis = Analysis::new(definitions);
        let builds = analysis.builds(id);
        let names = analysis.names.listed(builds).map(|names| names.into_iter().map(Into::into).collect());
        Self { prims: builds.prims, names, effect: None, is_opaque: false, verdict }
    }
}

impl Analysis<'_> {
    pub fn effect(&self, id: DefinitionId) -> Option<Effect> {
        self.definitions.get(id).summary()?.effect
    }

    pub fn summarised(&mut self, id: DefinitionId, input: Val) -> Val {
        let strategy = self.make(Value::Summary(id));
        let held = self.inventory(input);
        let effect = self.effect(id).unwrap_or(Effect { may_fail: true, leaves: u128::MAX });
        // Most strategies that can fail need a loop, and then their definition soon shows that.
        if effect.may_fail
            && [Prim::Map, Prim::Reduce].iter().all(|prim| !held.covers(Inventory::of_prim(*prim)))
        {
            let definition = self.constant(&self.definitions.binding(id).value, Val::NIL);
            let result = self.run(definition, input);
            if self.blame(result).is_some() {
                return result;
            }
        }
        let mut inventory = self.inventory(strategy) | held;
        inventory.prims &= effect.leaves;
        let output = self.make(Value::Term(State::holding(inventory)));
        let success = self.case(SUCCESS, output);
        let failure = if effect.may_fail { self.failure() } else { Val::NEVER };
        self.join(success, failure)
    }
}
