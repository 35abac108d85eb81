//! Sketch-guided equality saturation on typed RISE terms.
//!
//! This crate knows no rule. It finds where the left side of one may match in an egg e-graph, and
//! asks its [`Host`] to rewrite a term from there, so a rule means the same here as anywhere else.

mod check;
mod derivation;
mod extract;
mod graph;
mod pattern;
mod search;
mod sketch;
mod snapshot;

pub use derivation::{Derivation, Step};
pub use pattern::Pattern;
pub use search::{Budget, Ending, Host, Limit, Report, Search, Statistics};
pub use sketch::{Sketch, SketchError, Unmatched};
