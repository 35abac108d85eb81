//! What the caller of a strategy can watch while it runs.

use risec_rise::{Span, Term};

/// Hears of events. It cannot change the result. `()` ignores them all.
pub trait Observer {
    /// The strategy has asked for the parameter `name`, which it leaves open among `options`.
    fn parameter(&self, _name: &str, _options: &[i128]) {}

    /// A long job is under way. The text says how far it has come, and is empty when it is over.
    fn progress(&self, _text: &str) {}

    /// Whether anyone reads [`note`](Self::note)s, which may be costly to write.
    fn wants_notes(&self) -> bool {
        false
    }

    /// One line about what the current step did.
    fn note(&self, _line: &str) {}

    /// The `rule` written at this place has matched and met its condition.
    fn rule_applied(&self, _rule: Span) {}

    /// Whether anyone wants to hear of each [`step`](Self::step).
    fn wants_steps(&self) -> bool {
        false
    }

    /// A step of the strategy's outermost sequence starts on `input`, and the one before it is over.
    fn step(&self, _text: &str, _input: &Term) {}
}

impl Observer for () {}
