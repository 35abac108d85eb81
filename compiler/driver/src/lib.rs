//! Compiles array programs in RISE, scheduled by strategies in ELEVATE, to native parallel code.
//!
//! A [`Program`] says what to compute and a [`Strategy`] says how. Compiling them for given
//! [`Sizes`] gives a [`Kernel`], which runs on slices with the threads of a [`Pool`].
//!
//! ```
//! use risec::{Input, Options, Output, Pool, Program, Sizes, Source, Strategy};
//!
//! let source = Source::new("scale.rise", "def main(xs: n.f32, k: f32) = xs |> map(fun(x => k * x))");
//! let program = Program::parse(&source)?;
//! let strategy = Strategy::new("parallel")?;
//! let kernel = program.compile(&strategy, &Sizes::from([("n", 3)]), Options::default())?;
//!
//! let (xs, k, mut scaled) = ([1.0_f32, 2.0, 3.0], [10.0_f32], [0.0_f32; 3]);
//! let pool = Pool::new(None)?;
//! kernel.call(&pool, &[Input::from(&xs), Input::from(&k)], &mut [Output::from(&mut scaled)])?;
//! assert_eq!(scaled, [10.0, 20.0, 30.0]);
//! # Ok::<(), risec::Error>(())
//! ```
//!
//! A value is passed as one row-major array for each scalar in its type, left to right, so
//! `n.(f32, i32)` is two slices of `n` elements. An `idx(n)` is an `i64`.
#![warn(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod error;
mod kernel;
mod program;
mod sizes;
mod slices;
mod source;
mod strategy;
mod target;

pub use error::Error;
pub use kernel::{Kernel, Slot};
pub use program::Program;
pub use risec_codegen::{Extensions, Isa};
pub use risec_runtime::{Array, Element, Error as RuntimeError, Number, Pool};
pub use sizes::Sizes;
pub use slices::{Input, Output};
pub use source::Source;
pub use strategy::Strategy;
pub use target::Options;
