//! Reading and writing array files and text. An error does not name the file: the caller does.

mod atomic;
pub mod csv;
pub mod npy;
pub mod npz;
mod text;

pub use atomic::write_atomically;
pub use text::{decode_text, excerpt, read_text};
