//! Schedules found from sketches.

#[path = "cli/folder.rs"]
mod folder;
#[path = "cli/interrupt.rs"]
mod interrupt;

mod sketches {
    mod goals;
    mod kit;
    mod language;
    mod manual;
    mod outcomes;
    mod soundness;
}
