//! The processor features that an object's code uses, and the check for them when it runs.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::Configurable;

use super::writer::Writer;
use crate::Isa;
use crate::link::{flags, message};

/// A word of the processor's description of itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Register {
    /// `ecx` from `cpuid` leaf 1.
    Basic,
    /// `ebx` from `cpuid` leaf 7.
    Extended,
    /// `xcr0`: the registers that the operating system saves.
    Saved,
}

/// The first instruction set that needs it, where the processor reports it, and Cranelift's name for it.
type Feature = (Isa, Register, i64, Option<&'static str>);

const X86_FEATURES: [Feature; 17] = {
    use Isa::{Avx2, Avx512, Portable};
    use Register::{Basic, Extended, Saved};
    const OSXSAVE: i64 = 1 << 27;
    const AVX512BW: i64 = 1 << 30;
    [
        (Portable, Basic, 1 << 0, Some("has_sse3")),
        (Portable, Basic, 1 << 9, Some("has_ssse3")),
        (Portable, Basic, 1 << 19, Some("has_sse41")),
        (Portable, Basic, 1 << 20, Some("has_sse42")),
        (Portable, Basic, 1 << 23, Some("has_popcnt")),
        (Avx2, Basic, 1 << 12, Some("has_fma")),
        (Avx2, Basic, OSXSAVE, None),
        (Avx2, Basic, 1 << 28, Some("has_avx")),
        (Avx2, Extended, 1 << 3, Some("has_bmi1")),
        (Avx2, Extended, 1 << 5, Some("has_avx2")),
        (Avx2, Extended, 1 << 8, Some("has_bmi2")),
        (Avx2, Saved, 0b110, None),
        (Avx512, Extended, 1 << 16, Some("has_avx512f")),
        (Avx512, Extended, 1 << 17, Some("has_avx512dq")),
        (Avx512, Extended, AVX512BW, None),
        (Avx512, Extended, 1 << 31, Some("has_avx512vl")),
        (Avx512, Saved, 0b1110_0000, None),
    ]
};

/// `push rbx; mov eax, 1; cpuid; mov eax, ecx; pop rbx; ret`
const READ_BASIC: &[u8] = b"\x53\xb8\x01\0\0\0\x0f\xa2\x89\xc8\x5b\xc3";
/// `push rbx; mov eax, 7; xor ecx, ecx; cpuid; mov eax, ebx; pop rbx; ret`
const READ_EXTENDED: &[u8] = b"\x53\xb8\x07\0\0\0\x31\xc9\x0f\xa2\x89\xd8\x5b\xc3";
/// `xor ecx, ecx; xgetbv; ret`
const READ_SAVED: &[u8] = b"\x31\xc9\x0f\x01\xd0\xc3";

fn features(isa: Isa) -> impl Iterator<Item = Feature> {
    X86_FEATURES.into_iter().filter(move |feature| !isa.is_aarch64() && feature.0 <= isa)
}

/// Cranelift for every processor of the architecture.
pub fn baseline(isa: Isa) -> Result<OwnedTargetIsa, String> {
    builder(isa)?.finish(flags(&[("is_pic", "true")])?).map_err(message)
}

/// Cranelift for the processors that pass the check.
pub fn with_features(isa: Isa) -> Result<OwnedTargetIsa, String> {
    let mut builder = builder(isa)?;
    features(isa).filter_map(|(.., name)| name).try_for_each(|name| builder.enable(name)).map_err(message)?;
    builder.finish(flags(&[("is_pic", "true")])?).map_err(message)
}

fn builder(isa: Isa) -> Result<isa::Builder, String> {
    let triple = if isa.is_aarch64() { "aarch64-unknown-linux-gnu" } else { "x86_64-unknown-linux-gnu" };
    isa::lookup_by_name(triple).map_err(message)
}

/// Defines `processor.is_capable()`.
pub fn define(code: &Writer, isa: Isa) -> Result<(), String> {
    // In this order each read is known to exist: a processor with OSXSAVE has leaf 7 and `xgetbv`.
    let reads = [
        (Register::Basic, "processor.basic", READ_BASIC),
        (Register::Extended, "processor.extended", READ_EXTENDED),
        (Register::Saved, "processor.saved", READ_SAVED),
    ];
    let mut checks = Vec::new();
    for (register, name, bytes) in reads {
        let needed =
            features(isa).filter(|feature| feature.1 == register).fold(0, |all, feature| all | feature.2);
        if needed != 0 {
            code.define_bytes(name, 0, bytes)?;
            checks.push((name, needed));
        }
    }
    code.define("processor.is_capable", |[]| {
        for (name, needed) in checks {
            code.return_if((code.call(name, &[]) & needed).differs(needed), 0);
        }
        1
    })?;
    Ok(())
}
