//! Instructions that users declare. iced-x86 says which exist, and what each reads and writes.

use iced_x86::{
    Code, CpuidFeature, FlowControl, Instruction, InstructionInfoFactory, Mnemonic, OpAccess, OpKind,
    Register,
};

use crate::extensions::feature_name;
use crate::ir::{Element, Type};
use crate::wide::register_form;
use crate::{Extensions, Isa};

/// The SSA form has room for no more, and no instruction takes more.
const MAX_OPERANDS: usize = 3;

/// An instruction that reads and writes vector registers and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Declared {
    pub(crate) mnemonic: Mnemonic,
    pub(crate) immediate: Option<u8>,
    /// Whether the result takes the first operand's register.
    pub(crate) overwrites: bool,
    /// Whether it was declared on scalars, and so serves registers of any width.
    pub(crate) is_lanewise: bool,
    /// The narrowest and the widest encoding that code may use.
    codes: [Code; 2],
}

impl Declared {
    /// The instruction `name`, as `isa` encodes it, if it does. `types` are the operands', then the result's.
    pub fn find(name: &str, types: &[Type], isa: Isa) -> Result<Option<Self>, String> {
        let (mnemonic, immediate) = parse(name)?;
        let is_lanewise = is_lanewise(types)?;
        let [vex, evex] = [Isa::Avx2, Isa::Avx512].map(|class| {
            let widths =
                |bytes| types.iter().map(|ty| if is_lanewise { bytes } else { ty.bytes() }).collect();
            let [narrow, wide] =
                [16, class.vector_bytes()].map(|bytes| encoding(mnemonic, widths(bytes), immediate, class));
            let ((first, overwrites), (last, _)) = narrow.zip(wide)?;
            Some(Self { mnemonic, immediate, overwrites, is_lanewise, codes: [first, last] })
        });
        match isa {
            _ if vex.or(evex).is_none() => Err(format!(
                "`{name}` has no form that computes one vector register from {} others{}, and touches nothing else",
                types.len() - 1,
                if is_lanewise { " of any width" } else { " of these widths" },
            )),
            Isa::Avx2 => Ok(vex),
            Isa::Avx512 => Ok(evex),
            _ => Ok(None),
        }
    }

    /// A feature that this needs and that the target lacks.
    pub fn missing(self, isa: Isa, extensions: Extensions) -> Option<String> {
        let is_present = |needed: &&CpuidFeature| extensions.usable(isa).any(|(_, other)| other == **needed);
        let mut needed = self.codes.iter().flat_map(|code| code.cpuid_features());
        needed.find(|needed| !is_present(needed)).copied().map(feature_name)
    }

    /// The mnemonic.
    pub fn name(self) -> String {
        format!("{:?}", self.mnemonic).to_lowercase()
    }
}

/// `vpternlogd_150` is `vpternlogd` with an immediate.
fn parse(name: &str) -> Result<(Mnemonic, Option<u8>), String> {
    let (word, immediate) = name.split_once('_').map_or((name, None), |(word, digits)| (word, Some(digits)));
    let immediate = immediate.map(str::parse).transpose();
    let immediate =
        immediate.map_err(|_| format!("the immediate of `{name}` must be a number from 0 to 255"))?;
    let mut text = String::new();
    let mnemonic = Mnemonic::values().find(|mnemonic| {
        use std::fmt::Write;
        text.clear();
        write!(text, "{mnemonic:?}").is_ok() && text.eq_ignore_ascii_case(word)
    });
    Ok((mnemonic.ok_or_else(|| format!("unknown x86 instruction `{word}`"))?, immediate))
}

fn is_lanewise(types: &[Type]) -> Result<bool, String> {
    if !(2..=MAX_OPERANDS + 1).contains(&types.len()) || types.iter().any(|ty| ty.element == Element::Bool) {
        Err(format!(
            "an instruction takes 1 to {MAX_OPERANDS} operands, and they and its result hold numbers"
        ))
    } else if types.iter().all(|ty| !ty.is_vector() && ty.bytes() == types[0].bytes()) {
        Ok(true)
    } else if types.iter().all(|ty| ty.is_vector() && [16, 32, 64].contains(&ty.bytes())) {
        Ok(false)
    } else {
        Err("an instruction's types are all scalars of one width, or all vectors of 16, 32 or 64 bytes"
            .into())
    }
}

/// The encoding for registers of these widths, the result's last, and whether it overwrites its first operand.
fn encoding(
    mnemonic: Mnemonic,
    mut widths: Vec<usize>,
    immediate: Option<u8>,
    isa: Isa,
) -> Option<(Code, bool)> {
    widths.rotate_right(1);
    let form = |widths: &[usize], access| {
        let code = register_form(mnemonic, widths, immediate, isa == Isa::Avx512)?;
        is_pure(code, widths, immediate, access).then_some(code)
    };
    let separate = form(&widths, OpAccess::Write).map(|code| (code, false));
    separate
        .or_else(|| Some((form(&widths[1..], OpAccess::ReadWrite).filter(|_| widths[0] == widths[1])?, true)))
}

/// Whether the only effect is on the first register, as `access` says, whichever registers are chosen.
fn is_pure(code: Code, widths: &[usize], immediate: Option<u8>, access: OpAccess) -> bool {
    let mut sample = Instruction::default();
    sample.set_code(code);
    for (position, &bytes) in (0..).zip(widths) {
        let first = [Register::XMM0, Register::YMM0, Register::ZMM0][bytes / 32];
        sample.set_op_kind(position, OpKind::Register);
        sample.set_op_register(position, first + position);
    }
    if let Some(value) = immediate {
        sample.set_op_kind(widths.len() as u32, OpKind::Immediate8);
        sample.set_immediate8(value);
    }
    let mut factory = InstructionInfoFactory::new();
    let info = factory.info(&sample);
    let is_operand = |register: Register| register.is_vector_register() && register.number() < widths.len();
    info.op0_access() == access
        && (1..widths.len() as u32).all(|position| info.op_access(position) == OpAccess::Read)
        && info.used_memory().is_empty()
        && info.used_registers().iter().all(|used| is_operand(used.register()))
        && sample.flow_control() == FlowControl::Next
        && sample.rflags_modified() == 0
        && !code.op_code().requires_unique_dest_reg_num()
        && !code.op_code().requires_unique_reg_nums()
}
