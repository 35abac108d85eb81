//! The commands around the compiler: `fmt`, `list`, `completions`, `lsp` and `verify`.

#[path = "cli/folder.rs"]
mod folder;
#[path = "cli/session.rs"]
mod session;

mod tools {
    mod client;
    mod fmt;
    mod list;
    mod lsp;
    mod manual;
    mod shipped;
    mod verify;
}
