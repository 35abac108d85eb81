//! What the checker says about strategies over the real library.

#[path = "cli/folder.rs"]
mod folder;
#[path = "cli/session.rs"]
mod session;

mod strategy_types {
    mod command;
    mod contracts;
    mod damage;
    mod kit;
    mod manual;
    mod mutants;
    mod ornaments;
    mod phases;
    mod soundness;
    mod traces;
    mod typecase;
}
