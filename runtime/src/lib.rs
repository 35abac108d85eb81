//! Parallel loops, aligned buffers and array files.

mod array;
mod buffer;
mod error;
pub mod files;
pub mod peak;
mod pool;

pub use array::{Array, ArrayBuilder, Element, Number, byte_count, position_text, shape_text};
pub use buffer::{Buffer, Guard};
pub use error::Error;
pub use pool::{Hooks, INTERNAL_ERROR, MAX_THREADS, OUT_OF_MEMORY, Pool, Task};
