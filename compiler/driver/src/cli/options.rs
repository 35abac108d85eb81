//! The options that several subcommands share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use risec_runtime::MAX_THREADS;

use super::measure::Progress;
use super::{Failure, say};
use crate::{Error, Extensions, Isa, Options, Pool, Program, Sizes, Source, Strategy};

/// A program and its inputs.
#[derive(Args)]
pub struct ProgramOptions {
    /// The RISE program
    #[arg(value_name = "PROGRAM")]
    pub path: PathBuf,

    /// An input: a .npy, .npz or .csv file, or a literal such as 3 or [[1,2],[3,4]]
    #[arg(value_name = "NAME=VALUE", value_parser = Binding::parse)]
    pub inputs: Vec<Binding>,

    #[command(flatten)]
    pub entry: EntryOptions,
}

impl ProgramOptions {
    pub fn load(&self) -> Result<Program, Error> {
        self.entry.load(&self.path)
    }
}

/// Which definition of a program to take, and at what sizes.
#[derive(Args)]
pub struct EntryOptions {
    /// The definition to start from
    #[arg(long = "entry", value_name = "NAME", default_value = "main")]
    pub name: String,

    /// Fix sizes, as in m=1024,n=512; run and bench then fill missing inputs with random data
    #[arg(long = "size", value_name = "NAME=N,...", value_delimiter = ',', value_parser = parse_size)]
    sizes: Vec<(String, usize)>,
}

impl EntryOptions {
    pub fn load(&self, path: &Path) -> Result<Program, Error> {
        Program::parse_entry(&Source::read(path)?, &self.name)
    }

    pub fn has_sizes(&self) -> bool {
        !self.sizes.is_empty()
    }

    pub fn sizes(&self) -> Result<Sizes, Failure> {
        let mut sizes = BTreeMap::new();
        for (name, value) in &self.sizes {
            if sizes.insert(name, *value).is_some_and(|earlier| earlier != *value) {
                return Err(Failure::Usage(format!("the size `{name}` is given twice")));
            }
        }
        Ok(sizes.into_iter().collect())
    }
}

fn parse_size(text: &str) -> Result<(String, usize), String> {
    let Binding { name, value } = Binding::parse(text.trim())?;
    match value.trim().parse::<i64>() {
        Ok(size @ 0..) => Ok((name, size as usize)),
        _ => Err(format!("a size is a whole number from 0 to {}", i64::MAX)),
    }
}

/// `NAME=VALUE`.
#[derive(Clone)]
pub struct Binding {
    pub name: String,
    pub value: String,
}

impl Binding {
    pub fn parse(text: &str) -> Result<Self, String> {
        let is_name = |name: &str| !name.is_empty() && !name.contains(['/', '.', ' ']);
        match text.split_once('=') {
            Some((name, value)) if is_name(name) && !value.is_empty() => {
                Ok(Self { name: name.to_owned(), value: value.to_owned() })
            }
            _ => Err("expected a name, `=` and a value".to_owned()),
        }
    }
}

/// What strategies may use and assume.
#[derive(Args)]
pub struct CompileOptions {
    /// Bring the names of an ELEVATE file into scope (repeatable)
    #[arg(long = "use", value_name = "FILE.elv")]
    uses: Vec<PathBuf>,

    /// The instruction set [default: the best that runs here]
    #[arg(long, value_parser = isa_parser())]
    pub isa: Option<Isa>,

    /// The x86 extensions to use, as in avx512vnni,gfni, or none [default: this processor's; for build, none]
    #[arg(long, value_name = "NAME,...", value_parser = parse_features)]
    pub features: Option<Extensions>,

    /// Forbid regrouping float reductions and contracting to fma
    #[arg(long)]
    strict_float: bool,
}

fn parse_features(text: &str) -> Result<Extensions, String> {
    Extensions::named(text.split(',').map(str::trim).filter(|name| *name != "none"))
}

fn isa_parser() -> impl TypedValueParser<Value = Isa> {
    let named = |name: String| Isa::ALL.into_iter().find(|isa| isa.name() == name).ok_or("unknown");
    PossibleValuesParser::new(Isa::ALL.map(Isa::name)).try_map(named)
}

impl CompileOptions {
    pub fn options(&self) -> Options {
        Options {
            isa: self.isa.unwrap_or_else(Isa::best),
            extensions: self.features.unwrap_or_else(Extensions::detected),
            strict_float: self.strict_float,
        }
    }

    pub fn used_files(&self) -> Result<Vec<Source>, Error> {
        self.uses.iter().map(Source::read).collect()
    }

    /// Reads what `-s` names: an expression, a `.elv` file, or without it the default.
    pub fn schedule(&self, text: Option<&str>) -> Result<Schedule, Error> {
        let name = text.unwrap_or("auto").to_owned();
        let mut files = self.used_files()?;
        let is_file = is_strategy_file(Path::new(&name));
        if is_file {
            files.push(Source::read(&name)?);
        }
        Ok(Schedule { name, is_file, files })
    }

    /// Checks what `-s` names, and prints its warnings.
    pub fn strategy(&self, text: Option<&str>) -> Result<Strategy, Error> {
        let strategy = self.schedule(text)?.check()?;
        strategy.warnings().iter().for_each(say);
        Ok(strategy)
    }
}

pub fn is_strategy_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("elv"))
}

/// A strategy as the user wrote it.
pub struct Schedule {
    /// The expression, or the path of the last of `files`.
    pub name: String,
    pub is_file: bool,
    pub files: Vec<Source>,
}

impl Schedule {
    pub fn check(&self) -> Result<Strategy, Error> {
        let mut strategy = match self.files.split_last() {
            Some((file, uses)) if self.is_file => Strategy::from_file(file, uses)?,
            _ => Strategy::with_files(&self.name, &self.files)?,
        };
        strategy.observer = Arc::new(Progress::new());
        Ok(strategy)
    }
}

/// How to run a kernel.
#[derive(Args)]
pub struct RunOptions {
    /// How many threads run parallel loops [default: one a core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=MAX_THREADS as u64))]
    threads: Option<usize>,

    /// Fill missing inputs with random data from this seed [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Compare the result with the reference interpreter's
    #[arg(long)]
    pub verify: bool,
}

impl RunOptions {
    pub fn pool(&self) -> Result<Pool, Error> {
        Ok(Pool::new(self.threads)?)
    }
}
