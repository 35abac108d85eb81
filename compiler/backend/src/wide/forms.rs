//! Finds the encoding of a mnemonic for given operands.
//!
//! iced-x86 names each encoding after its operands, as in `EVEX_Vaddps_zmm_k1z_zmm_zmmm512b32_er`.
//! Reading the names of the mnemonics in use takes microseconds, whereas its table of opcode
//! descriptions is built whole on first use.

use std::sync::{LazyLock, OnceLock};

use iced_x86::{Code, EncodingKind, Mnemonic};
use regalloc2::VReg;

use super::machine::{Argument, Width};

/// What one operand of an encoding may be.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    register: Option<Width>,
    /// The bytes that a memory operand covers, or 0 for any number.
    memory_bytes: Option<usize>,
    broadcast_bytes: Option<usize>,
    /// The width of the indices of a gather.
    vector_index: Option<Width>,
    pub immediate_bits: Option<usize>,
}

pub struct Form {
    pub code: Code,
    pub is_evex: bool,
    pub slots: Vec<Slot>,
}

struct Forms {
    codes: Vec<Code>,
    parsed: OnceLock<Vec<Form>>,
}

static BY_MNEMONIC: LazyLock<Vec<Forms>> = LazyLock::new(|| {
    let empty = |_| Forms { codes: Vec::new(), parsed: OnceLock::new() };
    let mut table: Vec<Forms> = Mnemonic::values().map(empty).collect();
    for code in Code::values() {
        table[code.mnemonic() as usize].codes.push(code);
    }
    table
});

/// The encodings of a mnemonic that take these operands, those without EVEX first.
pub fn matching(mnemonic: Mnemonic, arguments: &[Argument]) -> impl Iterator<Item = &'static Form> {
    let Forms { codes, parsed } = &BY_MNEMONIC[mnemonic as usize];
    let forms = parsed.get_or_init(|| {
        let mut forms: Vec<Form> = codes.iter().filter_map(|&code| Form::parse(code)).collect();
        forms.sort_by_key(|form| form.is_evex);
        forms
    });
    forms.iter().filter(move |form| {
        form.slots.len() == arguments.len()
            && form.slots.iter().zip(arguments).all(|(slot, argument)| slot.takes(argument, form))
    })
}

/// The VEX or the EVEX encoding that takes vector registers of so many bytes, and any immediate.
pub fn register_form(
    mnemonic: Mnemonic,
    widths: &[usize],
    immediate: Option<u8>,
    is_evex: bool,
) -> Option<Code> {
    let registers = widths.iter().map(|&bytes| Argument::Register(VReg::invalid(), Width::vector(bytes)));
    let arguments: Vec<_> =
        registers.chain(immediate.map(|value| Argument::Immediate(value.into()))).collect();
    let encoding = if is_evex { EncodingKind::EVEX } else { EncodingKind::VEX };
    matching(mnemonic, &arguments).map(|form| form.code).find(|code| code.encoding() == encoding)
}

impl Form {
    /// Leaves out encodings with operands that generated code never has.
    fn parse(code: Code) -> Option<Self> {
        let name = format!("{code:?}");
        let mut words = name.split('_');
        let first = words.next()?;
        match first {
            "VEX" | "EVEX" => _ = words.next(),
            "XOP" | "MVEX" | "D3NOW" => return None,
            _ => {}
        }
        let operands = words.filter(|word| !matches!(*word, "k1" | "k1z" | "er" | "sae"));
        Some(Self {
            code,
            is_evex: first == "EVEX",
            slots: operands.map(Slot::parse).collect::<Option<_>>()?,
        })
    }
}

impl Slot {
    fn parse(word: &str) -> Option<Self> {
        let mut slot = Self::default();
        let bytes = |bits: &str| bits.parse::<usize>().ok().map(|bits| bits / 8);
        if let Some(bits) = word.strip_prefix("imm") {
            slot.immediate_bits = Some(bits.parse().ok()?);
        } else if let Some(indices) = word.strip_prefix("vm32").or(word.strip_prefix("vm64")) {
            slot.vector_index = Some(Width::named(&format!("{indices}mm"))?);
            slot.memory_bytes = Some(0);
        } else if let Some(bits) = word.strip_prefix("rm") {
            slot.register = Some(Width::named(&format!("r{bits}"))?);
            slot.memory_bytes = bytes(bits);
        } else {
            let split = if word.get(1..3) == Some("mm") { 3 } else { word.find('m').unwrap_or(word.len()) };
            let (register, memory) = word.split_at(split);
            if !register.is_empty() {
                slot.register = Some(Width::named(register)?);
            }
            if let Some(sizes) = memory.strip_prefix('m') {
                let (whole, element) = sizes.split_once('b').unwrap_or((sizes, ""));
                slot.memory_bytes = Some(if whole.is_empty() { 0 } else { bytes(whole)? });
                slot.broadcast_bytes = bytes(element);
            }
        }
        Some(slot)
    }

    fn takes(&self, argument: &Argument, form: &Form) -> bool {
        match *argument {
            Argument::Register(_, width) => self.register == Some(width),
            Argument::Immediate(value) => match self.immediate_bits {
                Some(8) if extends_immediate(form.code) => i8::try_from(value).is_ok(),
                Some(8) => u8::try_from(value).is_ok(),
                Some(32) if form.code == Code::Mov_r32_imm32 => u32::try_from(value).is_ok(),
                Some(32) => i32::try_from(value).is_ok(),
                bits => bits == Some(64),
            },
            Argument::Memory(memory) if memory.fills.is_some() => {
                self.broadcast_bytes == Some(memory.bytes) && self.memory_bytes == memory.fills
            }
            Argument::Memory(memory) => {
                self.memory_bytes.is_some_and(|bytes| bytes == 0 || bytes == memory.bytes)
                    && self.vector_index
                        == memory.index.map(|index| index.1).filter(|&width| width != Width::R64)
            }
        }
    }
}

/// Whether a one-byte immediate is a signed number, not a count or a set of flags.
pub fn extends_immediate(code: Code) -> bool {
    use Mnemonic::{Add, And, Cmp, Imul, Or, Sub, Xor};
    matches!(code.mnemonic(), Add | And | Cmp | Imul | Or | Sub | Xor)
}
