//! Kernels inside other programs. The tests that need Python or an emulator are in `compiler/python/tests`.

#[path = "cli/folder.rs"]
mod folder;
#[path = "cli/session.rs"]
mod session;

mod embedding {
    mod build;
    mod from_c;
    mod from_rust;
}
