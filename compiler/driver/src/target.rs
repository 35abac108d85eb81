//! The processor that code is generated for, as strategies see it.

use std::fs;
use std::sync::OnceLock;

use risec_elevate::Target;

use crate::{Error, Extensions, Isa};

/// Small enough for any current processor, where the system does not say.
const FALLBACK_CACHE_BYTES: [usize; 3] = [32 << 10, 256 << 10, 4 << 20];

/// What to compile for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// The instruction set; by default the best that runs here.
    pub isa: Isa,
    /// The x86 extensions that declared instructions may use; by default this processor's.
    pub extensions: Extensions,
    /// Forbids regrouping a float reduction and contracting to `fma`.
    pub strict_float: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { isa: Isa::best(), extensions: Extensions::detected(), strict_float: false }
    }
}

impl Options {
    /// These options, for another instruction set.
    #[must_use]
    pub fn with_isa(self, isa: Isa) -> Self {
        Self { isa, ..self }
    }

    /// These options, with other x86 extensions.
    #[must_use]
    pub fn with_extensions(self, extensions: Extensions) -> Self {
        Self { extensions, ..self }
    }

    /// These options, with or without strict floats.
    #[must_use]
    pub fn with_strict_float(self, strict_float: bool) -> Self {
        Self { strict_float, ..self }
    }

    pub(crate) fn target(self) -> Target {
        static CACHE_BYTES: OnceLock<[usize; 3]> = OnceLock::new();
        Target {
            features: features(self.isa, self.extensions).into_iter().map(String::from).collect(),
            vector_bytes: self.isa.vector_bytes(),
            vector_registers: self.isa.vector_registers(),
            cache_bytes: if self.isa == Isa::Neon {
                FALLBACK_CACHE_BYTES
            } else {
                *CACHE_BYTES.get_or_init(cache_bytes)
            },
            strict_float: self.strict_float,
        }
    }

    pub(crate) fn check_runs_here(self) -> Result<(), Error> {
        if self.isa.runs_here() {
            let is_absent =
                |name: &&str| Extensions::detected().features(self.isa).all(|other| other != *name);
            let absent = self.extensions.features(self.isa).find(is_absent);
            return absent.map_or(Ok(()), |name| {
                Err(Error::new(format!("this processor lacks the feature `{name}`")))
            });
        }
        let available: Vec<_> = Isa::available().map(Isa::name).collect();
        let (wanted, available) = (self.isa.name(), available.join(" and "));
        Err(Error::new(format!("this processor cannot run {wanted} code; it runs {available}")))
    }
}

/// What `isa` promises, and the extensions that go with it.
fn features(isa: Isa, extensions: Extensions) -> Vec<&'static str> {
    match isa {
        _ if isa.is_aarch64() => vec!["neon", "fma"],
        _ => extensions.features(isa).collect(),
    }
}

/// The data caches of the first core, from sysfs.
fn cache_bytes() -> [usize; 3] {
    let read = |index: usize, name: &str| {
        fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok()
    };
    let mut caches = FALLBACK_CACHE_BYTES;
    for (index, kind) in (0..).map_while(|index| Some((index, read(index, "type")?))) {
        let level = read(index, "level").and_then(|level| level.trim().parse::<usize>().ok());
        let size = read(index, "size").and_then(|size| size.trim().strip_suffix('K')?.parse::<usize>().ok());
        if let (Some(level @ 1..=3), Some(kibibytes @ 1..)) = (level, size)
            && kind.trim() != "Instruction"
        {
            caches[level - 1] = kibibytes << 10;
        }
    }
    caches[2] = caches[2].max(caches[1]);
    caches
}

/// The processor's model name, for reports.
pub(crate) fn processor_name() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}
