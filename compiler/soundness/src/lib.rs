//! Generated terms, and tests of rules on them.
