//! Code in this process's memory.
#![allow(unsafe_code)]

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::Configurable;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};

use crate::link::{self, message};
use crate::{Isa, ir};

/// References within a module reach 2 GiB either way.
const ARENA_LIMIT: usize = 1 << 30;

/// More than one node's code and constants can take. The arena only reserves addresses.
const BYTES_PER_NODE: usize = 1024;

unsafe extern "C" {
    fn powf(base: f32, exponent: f32) -> f32;
    fn pow(base: f64, exponent: f64) -> f64;
    fn fmodf(dividend: f32, divisor: f32) -> f32;
    fn fmod(dividend: f64, divisor: f64) -> f64;
    fn sinf(angle: f32) -> f32;
    fn sin(angle: f64) -> f64;
    fn cosf(angle: f32) -> f32;
    fn cos(angle: f64) -> f64;
}

/// A compiled module. Dropping it frees its memory.
pub struct Code {
    entry: *const u8,
    module: Option<JITModule>,
}

// SAFETY: the module's memory belongs to no thread, and only `drop` touches the module.
unsafe impl Send for Code {}
// SAFETY: a shared reference gives only the address of code that never changes.
unsafe impl Sync for Code {}

impl Code {
    /// The first function, which may be called for as long as this lives.
    pub fn entry(&self) -> *const u8 {
        self.entry
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: whoever calls `entry` must keep this alive until the call returns.
            unsafe { module.free_memory() }
        }
    }
}

/// Compiles a module for an instruction set that this processor has.
pub fn compile(module: &ir::Module, isa: Isa) -> Result<Code, String> {
    if !isa.runs_here() {
        return Err(format!("this processor cannot run {} code", isa.name()));
    }
    let functions = link::prepare(module, isa)?;
    let nodes: usize = functions.iter().map(|prepared| prepared.function.definitions.len()).sum();
    let data: usize = module.tables.iter().map(|table| table.len() + 64).sum();
    if data > ARENA_LIMIT / 2 {
        return Err(format!("the constant tables exceed the limit of {} bytes", ARENA_LIMIT / 2));
    }
    let arena_bytes = ((1 << 20) + (nodes + functions.len()) * BYTES_PER_NODE + data).min(ARENA_LIMIT);

    let mut builder = builder(isa)?;
    builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(arena_bytes).map_err(message)?));
    let mut code = Code { entry: std::ptr::null(), module: None };
    let jit = code.module.insert(JITModule::new(builder));
    let entry = link::define(&functions, &module.tables, jit)?;
    jit.finalize_definitions().map_err(message)?;
    code.entry = jit.get_finalized_function(entry);
    Ok(code)
}

pub fn builder(isa: Isa) -> Result<JITBuilder, String> {
    let mut builder = JITBuilder::with_isa(cranelift_isa(isa)?, cranelift_module::default_libcall_names());
    builder.symbols([
        ("powf", powf as *const u8),
        ("pow", pow as *const u8),
        ("fmodf", fmodf as *const u8),
        ("fmod", fmod as *const u8),
        ("sinf", sinf as *const u8),
        ("sin", sin as *const u8),
        ("cosf", cosf as *const u8),
        ("cos", cos as *const u8),
    ]);
    Ok(builder)
}

/// Cranelift for this processor, with no feature beyond AVX2 unless `isa` has it.
fn cranelift_isa(isa: Isa) -> Result<OwnedTargetIsa, String> {
    let mut processor = cranelift_native::builder().map_err(message)?;
    if cfg!(target_arch = "x86_64") {
        let features: Vec<_> = processor.iter().map(|setting| setting.name).collect();
        for name in features {
            if name.starts_with("has_avx512") && isa != Isa::Avx512 {
                processor.set(name, "false").map_err(message)?;
            }
        }
    }
    processor.finish(link::flags(&[("is_pic", "false")])?).map_err(message)
}
