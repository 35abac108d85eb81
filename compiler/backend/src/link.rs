//! Declares and defines a module's functions and tables in any Cranelift module.

use std::fmt::Display;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, Signature, UserFuncName, types};
use cranelift_codegen::settings::{self, Configurable, Flags};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module};
use rustc_hash::FxHashMap;

use crate::ssa::{self, Op};
use crate::target::Target;
use crate::{Isa, cranelift, ir, lower, verify};

/// What a module's functions can refer to.
#[derive(Default)]
pub struct Symbols {
    pub functions: Vec<FuncId>,
    pub tables: Vec<DataId>,
    pub imports: FxHashMap<&'static str, FuncId>,
    /// Whether addresses come from the global offset table, as a shared library needs.
    pub is_position_independent: bool,
}

/// A function that is ready for its back end.
pub struct Prepared {
    pub function: ssa::Function,
    pub target: Target,
}

/// Verifies and optimises a module.
pub fn prepare(source: &ir::Module, isa: Isa) -> Result<Vec<Prepared>, String> {
    verify(source)?;
    let prepare = |function| {
        let target = Target::of(function, isa);
        Prepared { function: lower::lower(function, target), target }
    };
    Ok(source.functions.iter().map(prepare).collect())
}

pub fn message(error: impl Display) -> String {
    format!("cannot generate code: {error}")
}

/// Cranelift's settings for all our code, and some more.
pub fn flags(more: &[(&str, &str)]) -> Result<Flags, String> {
    let common = [
        // The input is optimised already. Cranelift's optimiser would sink all arithmetic below all
        // loads, which spills every operand of an unrolled loop.
        ("opt_level", "none"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("use_colocated_libcalls", "false"),
        ("unwind_info", "false"),
    ];
    let mut flags = settings::builder();
    common.iter().chain(more).try_for_each(|(name, value)| flags.set(name, value)).map_err(message)?;
    Ok(Flags::new(flags))
}

/// Five words to one.
pub fn task_signature(module: &dyn Module) -> Signature {
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(types::I64); 5];
    signature.returns = vec![AbiParam::new(types::I64)];
    signature
}

impl Symbols {
    /// Declares the functions, the tables and the C functions that are called.
    pub fn declare(functions: &[Prepared], tables: usize, module: &mut dyn Module) -> Result<Self, String> {
        let mut symbols = Self { is_position_independent: module.isa().flags().is_pic(), ..Self::default() };
        for _ in 0..tables {
            symbols.tables.push(module.declare_anonymous_data(false, false).map_err(message)?);
        }
        for Prepared { function, .. } in functions {
            symbols
                .functions
                .push(module.declare_anonymous_function(&task_signature(module)).map_err(message)?);
            for definition in &function.definitions {
                if let Op::Call(name) = definition.op {
                    let float = AbiParam::new(cranelift::machine_type(definition.ty));
                    let mut signature = module.make_signature();
                    signature.params = vec![float; definition.inputs().count()];
                    signature.returns = vec![float];
                    let import =
                        module.declare_function(name, Linkage::Import, &signature).map_err(message)?;
                    symbols.imports.insert(name, import);
                }
            }
        }
        Ok(symbols)
    }

    /// Cranelift IR for the function with this number.
    pub fn translate(&self, number: usize, function: &ssa::Function, module: &mut dyn Module) -> Context {
        let mut context = module.make_context();
        context.func.name = UserFuncName::user(0, self.functions[number].as_u32());
        context.func.signature = task_signature(module);
        cranelift::translate(function, module, self, &mut context.func);
        context
    }
}

/// Defines everything in `module`, and gives the entry point.
pub fn define(functions: &[Prepared], tables: &[Vec<u8>], module: &mut dyn Module) -> Result<FuncId, String> {
    let symbols = Symbols::declare(functions, tables.len(), module)?;
    for (table, &id) in tables.iter().zip(&symbols.tables) {
        let mut data = DataDescription::new();
        // An empty table still needs an address.
        data.define(if table.is_empty() { [0].into() } else { table[..].into() });
        data.set_align(64);
        module.define_data(id, &data).map_err(message)?;
    }
    for (number, Prepared { function, target }) in functions.iter().enumerate() {
        let id = symbols.functions[number];
        if !target.is_wide() {
            let mut context = symbols.translate(number, function, module);
            module.define_function(id, &mut context).map_err(|error| message(format!("{error:?}")))?;
        } else {
            let code = crate::wide::compile(function, *target, &symbols)?;
            module.define_function_bytes(id, 64, &code.bytes, &code.relocations).map_err(message)?;
        }
    }
    Ok(symbols.functions[0])
}
