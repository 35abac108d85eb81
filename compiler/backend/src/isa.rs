//! The instruction sets that code can be generated for.

use std::str::FromStr;

/// An instruction set to generate code for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Isa {
    /// AArch64, whatever this processor is. On AArch64 it is the same as `Portable`.
    Neon,
    /// This architecture, by Cranelift alone, with 128-bit vectors.
    Portable,
    /// AVX2, FMA and BMI2.
    Avx2,
    /// AVX-512 F, VL, BW and DQ.
    Avx512,
}

impl Isa {
    /// Those that a user chooses between on one architecture.
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    /// As `--isa` takes it.
    pub fn name(self) -> &'static str {
        ["neon", "portable", "avx2", "avx512"][self as usize]
    }

    /// Whether the code is for AArch64 rather than x86-64.
    pub fn is_aarch64(self) -> bool {
        self == Self::Neon || self == Self::Portable && cfg!(target_arch = "aarch64")
    }

    /// The width of a vector register.
    pub fn vector_bytes(self) -> usize {
        [16, 16, 32, 64][self as usize]
    }

    /// How many vector registers there are.
    pub fn vector_registers(self) -> usize {
        if self == Self::Avx512 || self.is_aarch64() { 32 } else { 16 }
    }

    /// Whether this processor has every feature that this instruction set's code may use.
    pub fn runs_here(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            match self {
                Self::Neon => false,
                Self::Portable => true,
                Self::Avx2 => has!("avx2") && has!("fma") && has!("bmi2"),
                Self::Avx512 => {
                    Self::Avx2.runs_here()
                        && has!("avx512f")
                        && has!("avx512vl")
                        && has!("avx512bw")
                        && has!("avx512dq")
                }
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            self == Self::Portable || self.is_aarch64() && cfg!(target_arch = "aarch64")
        }
    }

    /// The instruction sets that run on this processor, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|isa| isa.runs_here())
    }

    /// The best that runs on this processor.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }
}

impl FromStr for Isa {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|isa| isa.name() == name).ok_or_else(|| {
            format!(
                "`{name}` is not an instruction set; the choices are {}",
                Self::ALL.map(Self::name).join(", ")
            )
        })
    }
}
