//! The processor features that an object's code uses, and the check for them when it runs.

use std::collections::BTreeMap;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::Configurable;

use super::writer::Writer;
use crate::link::{flags, message};
use crate::{Extensions, Isa};

/// A word of the answer of `cpuid`: the leaf, the subleaf, and the register from `eax` to `edx`.
type Report = (i64, i64, i64);

/// The features that each word reports, with their bits.
const REPORTS: [(Report, &[(&str, u32)]); 6] = [
    (
        (1, 0, 2),
        &[
            ("sse3", 0),
            ("pclmulqdq", 1),
            ("ssse3", 9),
            ("fma", 12),
            ("sse41", 19),
            ("sse42", 20),
            ("popcnt", 23),
            ("aes", 25),
            ("osxsave", 27),
            ("avx", 28),
            ("f16c", 29),
        ],
    ),
    (
        (7, 0, 1),
        &[
            ("bmi1", 3),
            ("avx2", 5),
            ("bmi2", 8),
            ("avx512f", 16),
            ("avx512dq", 17),
            ("avx512ifma", 21),
            ("avx512cd", 28),
            ("avx512bw", 30),
            ("avx512vl", 31),
        ],
    ),
    (
        (7, 0, 2),
        &[
            ("avx512vbmi", 1),
            ("avx512vbmi2", 6),
            ("gfni", 8),
            ("vaes", 9),
            ("vpclmulqdq", 10),
            ("avx512vnni", 11),
            ("avx512bitalg", 12),
            ("avx512vpopcntdq", 14),
        ],
    ),
    ((7, 0, 3), &[("avx512fp16", 23)]),
    ((7, 1, 0), &[("avxvnni", 4), ("avx512bf16", 5), ("avxifma", 23)]),
    ((7, 1, 3), &[("avxvnniint8", 4), ("avxneconvert", 5), ("avxvnniint16", 10)]),
];

/// `cpuid(leaf, subleaf, words)`: `push rbx; mov eax, edi; mov ecx, esi; mov r8, rdx; cpuid`, then
/// `rax` to `rdx` go to the four words at `r8`; `pop rbx; ret`.
const CPUID: &[u8] = b"\x53\x89\xf8\x89\xf1\x49\x89\xd0\x0f\xa2\
    \x49\x89\x00\x49\x89\x58\x08\x49\x89\x48\x10\x49\x89\x50\x18\x5b\xc3";
/// Which registers the operating system saves: `xor ecx, ecx; xgetbv; ret`.
const SAVED_REGISTERS: &[u8] = b"\x31\xc9\x0f\x01\xd0\xc3";

fn features(isa: Isa, extensions: Extensions) -> Vec<&'static str> {
    if isa.is_aarch64() {
        return Vec::new();
    }
    let with_avx = ["osxsave", "bmi1"].into_iter().filter(|_| isa >= Isa::Avx2);
    ["sse3", "ssse3", "sse41", "sse42", "popcnt"]
        .into_iter()
        .chain(with_avx)
        .chain(extensions.features(isa))
        .collect()
}

/// Cranelift for every processor of the architecture.
pub fn baseline(isa: Isa) -> Result<OwnedTargetIsa, String> {
    cranelift_with(isa, &[])
}

/// Cranelift for the processors that pass the check.
pub fn with_features(isa: Isa) -> Result<OwnedTargetIsa, String> {
    cranelift_with(isa, &features(isa, Extensions::NONE))
}

fn cranelift_with(isa: Isa, features: &[&str]) -> Result<OwnedTargetIsa, String> {
    let triple = if isa.is_aarch64() { "aarch64-unknown-linux-gnu" } else { "x86_64-unknown-linux-gnu" };
    let mut builder = isa::lookup_by_name(triple).map_err(message)?;
    let is_wanted = |name: &&str| name.strip_prefix("has_").is_some_and(|name| features.contains(&name));
    let settings: Vec<_> = builder.iter().map(|setting| setting.name).filter(is_wanted).collect();
    settings.into_iter().try_for_each(|name| builder.enable(name)).map_err(message)?;
    builder.finish(flags(&[("is_pic", "true")])?).map_err(message)
}

/// Defines `processor.is_capable()`.
pub fn define(code: &Writer, isa: Isa, extensions: Extensions) -> Result<(), String> {
    let mut needed = BTreeMap::<Report, i64>::new();
    for feature in features(isa, extensions) {
        let find = |(report, bits): (Report, &[(&str, u32)])| {
            Some((report, bits.iter().find(|bit| bit.0 == feature)?.1))
        };
        let found = REPORTS.into_iter().find_map(find);
        let (report, bit) =
            found.ok_or_else(|| format!("a built kernel cannot check for the feature `{feature}`"))?;
        *needed.entry(report).or_default() |= 1 << bit;
    }
    if !isa.is_aarch64() {
        code.define_bytes("processor.cpuid", 3, CPUID)?;
        code.define_bytes("processor.saved_registers", 0, SAVED_REGISTERS)?;
    }
    // In this order each question is known to exist: a processor with OSXSAVE has leaf 7 and `xgetbv`.
    code.define("processor.is_capable", |[]| {
        let answer = code.local(32);
        for ((leaf, subleaf, register), bits) in needed {
            code.call("processor.cpuid", &[&leaf, &subleaf, &answer]);
            code.return_if(((answer + 8 * register).load() & bits).differs(bits), 0);
        }
        if isa >= Isa::Avx2 {
            let saved = if isa == Isa::Avx512 { 0b1110_0110 } else { 0b110 };
            code.return_if((code.call("processor.saved_registers", &[]) & saved).differs(saved), 0);
        }
        1
    })?;
    Ok(())
}
