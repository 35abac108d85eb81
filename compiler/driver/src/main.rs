//! The `risec` command.

fn main() -> std::process::ExitCode {
    risec::cli::main(std::env::args_os()).into()
}
