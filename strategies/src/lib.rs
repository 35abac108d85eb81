//! The standard library of strategies.
