//! The command and the library API, as their users meet them.

mod cli {
    mod api;
    mod bench;
    mod check;
    mod files;
    mod folder;
    mod hardware;
    mod inputs;
    mod interrupt;
    mod run;
    mod session;
    mod show;
    mod tune;
}
