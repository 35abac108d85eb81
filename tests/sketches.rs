//! Schedules found from sketches.

#[path = "cli/folder.rs"]
mod folder;

mod sketches {
    mod goals;
    mod kit;
    mod language;
    mod manual;
    mod outcomes;
    mod soundness;
}
