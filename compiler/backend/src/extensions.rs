//! The x86 features beyond an instruction set's own, which only declared instructions use.

use iced_x86::CpuidFeature::{self, *};

use crate::Isa;

macro_rules! extensions {
    ($($name:tt $feature:ident,)*) => {
        const EXTENSIONS: &[(&str, CpuidFeature)] = &[$(($name, $feature),)*];

        #[cfg(target_arch = "x86_64")]
        fn detect() -> Vec<bool> {
            vec![$(std::arch::is_x86_feature_detected!($name),)*]
        }
    };
}

extensions! {
    "f16c" F16C,
    "aes" AES,
    "vaes" VAES,
    "pclmulqdq" PCLMULQDQ,
    "vpclmulqdq" VPCLMULQDQ,
    "gfni" GFNI,
    "avxvnni" AVX_VNNI,
    "avxvnniint8" AVX_VNNI_INT8,
    "avxvnniint16" AVX_VNNI_INT16,
    "avxifma" AVX_IFMA,
    "avxneconvert" AVX_NE_CONVERT,
    "avx512cd" AVX512CD,
    "avx512vnni" AVX512_VNNI,
    "avx512bf16" AVX512_BF16,
    "avx512fp16" AVX512_FP16,
    "avx512ifma" AVX512_IFMA,
    "avx512vbmi" AVX512_VBMI,
    "avx512vbmi2" AVX512_VBMI2,
    "avx512bitalg" AVX512_BITALG,
    "avx512vpopcntdq" AVX512_VPOPCNTDQ,
}

#[cfg(not(target_arch = "x86_64"))]
fn detect() -> Vec<bool> {
    Vec::new()
}

/// What the wide instruction sets promise.
const BASE: [(&str, CpuidFeature); 8] = [
    ("avx", AVX),
    ("avx2", AVX2),
    ("fma", FMA),
    ("bmi2", BMI2),
    ("avx512f", AVX512F),
    ("avx512vl", AVX512VL),
    ("avx512bw", AVX512BW),
    ("avx512dq", AVX512DQ),
];

/// A set of x86 extensions, such as `avx512vnni`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Extensions(u64);

impl Extensions {
    /// The instruction set alone.
    pub const NONE: Self = Self(0);

    /// Those of this processor.
    pub fn detected() -> Self {
        Self((0..).zip(detect()).map(|(bit, is_present)| u64::from(is_present) << bit).sum())
    }

    /// The extensions of these names. The features of an instruction set itself add nothing.
    pub fn named<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Self, String> {
        names.into_iter().try_fold(Self::NONE, |set, name| {
            match EXTENSIONS.iter().position(|(known, _)| *known == name) {
                Some(bit) => Ok(Self(set.0 | 1 << bit)),
                None if BASE.iter().any(|(known, _)| *known == name) => Ok(set),
                None => {
                    let known: Vec<_> = BASE.iter().chain(EXTENSIONS).map(|(known, _)| *known).collect();
                    Err(format!("unknown processor feature `{name}`; there are {}", known.join(", ")))
                }
            }
        })
    }

    /// The names of the x86 features that code for `isa` may use with these extensions.
    pub fn features(self, isa: Isa) -> impl Iterator<Item = &'static str> {
        self.usable(isa).map(|(name, _)| name)
    }

    pub(crate) fn usable(self, isa: Isa) -> impl Iterator<Item = (&'static str, CpuidFeature)> {
        let chosen = (0..).zip(EXTENSIONS).filter(move |(bit, _)| self.0 >> bit & 1 == 1);
        let fits = move |(name, _): &(&str, _)| {
            isa == Isa::Avx512 || isa == Isa::Avx2 && !name.starts_with("avx512")
        };
        BASE.into_iter().chain(chosen.map(|(_, extension)| *extension)).filter(fits)
    }
}

/// A feature's name, as users write it if it has one.
pub(crate) fn feature_name(feature: CpuidFeature) -> String {
    let known = BASE.iter().chain(EXTENSIONS).find(|(_, other)| *other == feature);
    known.map_or_else(|| format!("{feature:?}").to_lowercase(), |(name, _)| (*name).to_owned())
}
