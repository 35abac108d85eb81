//! A module's code as text.

use std::collections::BTreeSet;
use std::fmt::Write;

use cranelift_codegen::control::ControlPlane;
use cranelift_jit::JITModule;
use cranelift_module::Module;
use iced_x86::{Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, MemorySizeOptions, OpKind};

use crate::link::{self, Prepared, Symbols, message};
use crate::target::Target;
use crate::{Isa, ir, jit};

/// Each function's Cranelift IR, or for one that has wide vectors its optimised SSA form.
pub fn clif(module: &ir::Module, isa: Isa) -> Result<String, String> {
    list(module, isa, |number, Prepared { function, target }, symbols, jit| {
        Ok(match target {
            Target::Sse | Target::Neon => {
                format!("; {}\n{}", function.name, symbols.translate(number, function, jit).func)
            }
            _ => function.to_string(),
        })
    })
}

/// Each function's machine code. The instruction set need not run on this processor.
pub fn assembly(module: &ir::Module, isa: Isa) -> Result<String, String> {
    list(module, isa, |number, Prepared { function, target }, symbols, jit| {
        let text = if !target.is_wide() {
            let mut context = symbols.translate(number, function, jit);
            context.set_disasm(!cfg!(target_arch = "x86_64"));
            let code = context.compile(jit.isa(), &mut ControlPlane::default());
            let code = code.map_err(|error| message(error.inner))?;
            code.vcode.clone().unwrap_or_else(|| disassemble(code.code_buffer()))
        } else {
            let code = crate::wide::compile(function, *target, symbols)?;
            disassemble(&code.bytes)
        };
        Ok(format!("{}:\n{text}", function.name))
    })
}

fn list(
    module: &ir::Module,
    isa: Isa,
    show: impl Fn(usize, &Prepared, &Symbols, &mut JITModule) -> Result<String, String>,
) -> Result<String, String> {
    let functions = link::prepare(module, isa)?;
    let mut jit = JITModule::new(jit::builder(isa)?);
    let symbols = Symbols::declare(&functions, module.tables.len(), &mut jit)?;
    let texts =
        functions.iter().enumerate().map(|(number, function)| show(number, function, &symbols, &mut jit));
    Ok(texts.collect::<Result<Vec<_>, _>>()?.join("\n"))
}

/// Follows the control flow, so that the constants after the code are left out.
fn reachable(bytes: &[u8]) -> Vec<Instruction> {
    use iced_x86::Mnemonic::{INVALID, Jmp, Ret, Ud2};
    let mut instructions = Vec::new();
    let mut furthest = 0;
    for instruction in Decoder::new(64, bytes, DecoderOptions::NONE) {
        furthest = furthest.max(instruction.near_branch_target());
        instructions.push(instruction);
        if matches!(instruction.mnemonic(), Ret | Jmp | Ud2 | INVALID) && furthest < instruction.next_ip() {
            break;
        }
    }
    instructions
}

fn disassemble(bytes: &[u8]) -> String {
    let instructions = reachable(bytes);
    let is_jump = |instruction: &Instruction| {
        instruction.op0_kind() == OpKind::NearBranch64 && instruction.mnemonic() != iced_x86::Mnemonic::Call
    };
    let targets: BTreeSet<u64> =
        instructions.iter().filter(|i| is_jump(i)).map(|i| i.near_branch_target()).collect();
    let labels = Vec::from_iter(targets);

    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_rip_relative_addresses(true);
    options.set_memory_size_options(MemorySizeOptions::Minimal);

    let mut text = String::new();
    for instruction in &instructions {
        if let Ok(label) = labels.binary_search(&instruction.ip()) {
            _ = writeln!(text, ".L{label}:");
        }
        text.push_str("    ");
        match labels.binary_search(&instruction.near_branch_target()) {
            Ok(label) if is_jump(instruction) => {
                formatter.format_mnemonic(instruction, &mut text);
                _ = write!(text, " .L{label}");
            }
            _ => formatter.format(instruction, &mut text),
        }
        text.push('\n');
    }
    text
}
