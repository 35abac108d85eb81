//! Which back end compiles a function, and what its registers hold.

use crate::Isa;
use crate::ir::{Element, Function, Operation, Statement, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Cranelift for x86-64.
    Sse,
    /// Cranelift for AArch64.
    Neon,
    Avx2,
    Avx512,
}

impl Target {
    pub fn of(function: &Function, isa: Isa) -> Self {
        // The wide back end knows only the System V calling convention.
        let is_wide = cfg!(all(target_arch = "x86_64", not(windows)))
            && (function.values.iter().any(|ty| ty.bytes() > 16) || has_declared(&function.body));
        match isa {
            Isa::Avx2 if is_wide => Self::Avx2,
            Isa::Avx512 if is_wide => Self::Avx512,
            _ if isa.is_aarch64() => Self::Neon,
            _ => Self::Sse,
        }
    }

    /// Whether this is for the wide back end rather than Cranelift.
    pub fn is_wide(self) -> bool {
        matches!(self, Self::Avx2 | Self::Avx512)
    }

    fn isa(self) -> Isa {
        match self {
            Self::Sse => Isa::Portable,
            Self::Neon => Isa::Neon,
            Self::Avx2 => Isa::Avx2,
            Self::Avx512 => Isa::Avx512,
        }
    }

    pub fn vector_registers(self) -> usize {
        self.isa().vector_registers()
    }

    pub fn vector_bytes(self) -> usize {
        self.isa().vector_bytes()
    }

    /// How many of a vector's lanes each of its registers holds.
    pub fn lanes_per_register(self, ty: Type) -> usize {
        ty.count().min(self.vector_bytes() / ty.element.bytes())
    }

    /// The type of each register of a value. A short vector is padded to 128 bits.
    pub fn register_type(self, ty: Type) -> Type {
        if ty.is_vector() {
            Type::new(ty.element, self.lanes_per_register(ty).max(16 / ty.element.bytes()))
        } else {
            ty
        }
    }

    /// What comparing two registers of this type gives.
    pub fn mask_type(self, ty: Type) -> Type {
        ty.with(if self == Self::Avx512 || !ty.is_vector() { Element::Bool } else { ty.element.signed() })
    }
}

/// Cranelift encodes no declared instruction.
fn has_declared(block: &[Statement]) -> bool {
    let mut pending = vec![block];
    while let Some(block) = pending.pop() {
        for statement in block {
            match statement {
                Statement::Let(_, Operation::Declared(..)) => return true,
                Statement::For { body, .. } => pending.push(body),
                Statement::If { then, otherwise, .. } => pending.extend([&then[..], otherwise]),
                _ => {}
            }
        }
    }
    false
}
