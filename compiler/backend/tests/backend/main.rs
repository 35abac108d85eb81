//! Compares generated code, on every instruction set that runs here, with an evaluator of the IR.

mod assembly;
mod control;
mod kit;
mod maths;
mod memory;
mod operations;
mod oracle;
mod random;
mod verifier;
