//! Searching the parameters that a strategy leaves open.

mod candidate;
mod contest;
mod space;

pub use candidate::{Template, record};
pub use contest::{Contest, Verdict};
pub use space::{Setting, Space};
