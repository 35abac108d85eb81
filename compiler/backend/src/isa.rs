//! The instruction sets that code can be generated for.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Isa {
    /// Cranelift alone, with 128-bit vectors.
    Portable,
    /// AVX2, FMA and BMI2.
    Avx2,
    /// AVX-512 F, VL, BW and DQ.
    Avx512,
}

impl Isa {
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self as usize]
    }

    pub fn vector_bytes(self) -> usize {
        16 << self as usize
    }

    pub fn vector_registers(self) -> usize {
        match self {
            Self::Avx512 => 32,
            Self::Portable if cfg!(target_arch = "aarch64") => 32,
            Self::Portable | Self::Avx2 => 16,
        }
    }

    /// Whether this processor has every feature that this instruction set's code may use.
    pub fn runs_here(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            match self {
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
            self == Self::Portable
        }
    }

    /// The instruction sets that run on this processor, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|isa| isa.runs_here())
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }
}
