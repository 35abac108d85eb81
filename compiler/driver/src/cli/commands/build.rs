//! `risec build`.

mod header;
mod linker;

use std::io::Write;
use std::path::{Path, PathBuf};

use risec_codegen::Export;
use risec_rise::Diagnostic;
use risec_runtime::files::write_atomically;

use crate::cli::Failure;
use crate::cli::options::{CompileOptions, EntryOptions};
use crate::{Error, Extensions, Isa, Options};

#[derive(clap::Args)]
pub struct Build {
    /// The RISE program
    #[arg(value_name = "PROGRAM")]
    path: PathBuf,

    /// The library (.so) or object file (.o) to write; its header (.h) goes beside it
    #[arg(short, long, value_name = "FILE", value_parser = parse_output)]
    output: PathBuf,

    /// The name of the C function [default: the output's, without `lib`]
    #[arg(long = "name", value_name = "NAME", value_parser = header::parse_function_name)]
    function: Option<String>,

    /// An ELEVATE expression, or a .elv file whose `main` is used [default: auto]
    #[arg(short, long)]
    strategy: Option<String>,

    /// The system that the code runs on [default: this one]
    #[arg(long, value_enum)]
    target: Option<System>,

    #[command(flatten)]
    entry: EntryOptions,

    #[command(flatten)]
    compile: CompileOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum System {
    #[value(name = "x86_64-linux", alias = "x86_64-linux-gnu", alias = "x86_64-unknown-linux-gnu")]
    X86,
    #[value(name = "aarch64-linux", alias = "aarch64-linux-gnu", alias = "aarch64-unknown-linux-gnu")]
    Aarch64,
}

fn parse_output(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = Path::new(text).extension().is_some_and(|extension| extension == "so" || extension == "o");
    if is_known { Ok(text.into()) } else { Err("the name must end in .so or .o") }
}

impl Build {
    pub fn run(self) -> Result<(), Failure> {
        let (name, options) = (&self.function_name()?, self.options()?);
        let program = self.entry.load(&self.path)?.specialised(&self.entry.sizes()?)?;
        let lowered = self.compile.strategy(self.strategy.as_deref())?.apply_and_lower(&program, options)?;
        let error = |fault| program.source.error(fault);
        let describe = &|fault: &Diagnostic| error(fault.clone()).to_string();
        let export = Export {
            name,
            extensions: options.extensions,
            written: &program.typed,
            lowered: &lowered.typed,
            describe,
        };
        let loops = lowered.lowered_loops(options)?;
        let mut code = loops.object(&export).map_err(error)?;
        if self.output.extension().is_some_and(|extension| extension == "so") {
            code = linker::shared_library(&code, options.isa)?;
        }
        // The header is complete before the code is replaced, and takes its own place right after.
        let (header_path, text) =
            (self.output.with_extension("h"), header::text(name, &program, options.isa));
        let mut culprit = &header_path;
        let written = write_atomically(&header_path, |header| {
            header.write_all(text.as_bytes()).and_then(|()| header.flush())?;
            write_atomically(&self.output, |out| Ok(out.write_all(&code)?))
                .inspect_err(|_| culprit = &self.output)
        });
        Ok(written.map_err(|fault| Error::new(format!("cannot write {}: {fault}", culprit.display())))?)
    }

    fn function_name(&self) -> Result<String, Failure> {
        let stem = self.output.file_stem().unwrap_or_default().to_string_lossy();
        let name = self.function.as_deref().unwrap_or_else(|| stem.strip_prefix("lib").unwrap_or(&stem));
        header::parse_function_name(name)
            .map_err(|reason| Failure::Usage(format!("the function needs a --name, because {reason}")))
    }

    fn options(&self) -> Result<Options, Failure> {
        // Code that ships should not come to need every extension of the machine that built it.
        let options = Options {
            extensions: self.compile.features.unwrap_or(Extensions::NONE),
            ..self.compile.options()
        };
        let here = if Isa::Portable.is_aarch64() { System::Aarch64 } else { System::X86 };
        match (self.target.unwrap_or(here), here) {
            (System::X86, System::X86) => Ok(options),
            (System::X86, System::Aarch64) => {
                Err(Failure::Usage("only an x86-64 machine builds for x86_64-linux".into()))
            }
            (System::Aarch64, _) if let Some(isa @ (Isa::Avx2 | Isa::Avx512)) = self.compile.isa => {
                Err(Failure::Usage(format!("aarch64-linux has no instruction set {}", isa.name())))
            }
            (System::Aarch64, System::X86) => Ok(Options { isa: Isa::Neon, ..options }),
            (System::Aarch64, System::Aarch64) => Ok(options),
        }
    }
}
