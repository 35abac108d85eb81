//! Timing kernels, and presenting the figures.

mod comparison;
mod progress;
mod report;
mod timing;
mod work;

pub use comparison::{Comparison, Machine, Row, time_text};
pub use progress::Progress;
pub use report::{Listing, report};
pub use timing::time_interleaved;
pub use work::Work;
