//! What the caller of a strategy can watch while it runs.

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
}

impl Observer for () {}
