//! Parallel loops, aligned buffers and array files.

mod buffer;
mod error;
mod pool;

pub use buffer::{Buffer, Guard};
pub use error::Error;
pub use pool::{Hooks, INTERNAL_ERROR, MAX_THREADS, OUT_OF_MEMORY, Pool, Task};
