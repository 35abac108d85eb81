//! Checks the library, and writes its files and their types for `src/lib.rs` to embed.

#[path = "src/files.rs"]
mod files;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

fn build() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=.");
    let files = files::read(&PathBuf::from(env::var("CARGO_MANIFEST_DIR")?))?;
    let library = files::check(&files)?;
    let entries = files.iter().map(|files::File { path, module, text }| {
        format!(
            "LibraryFile {{ path: {:?}, module: {module:?}, text: {text:?} }},\n",
            format!("strategies/{path}")
        )
    });
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("files.rs"), format!("&[\n{}]\n", entries.collect::<String>()))?;
    Ok(fs::write(out.join("index.txt"), library.index())?)
}

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
