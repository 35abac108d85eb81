//! Declared instructions: which of them a target has. The others give way to their meanings.

use risec_backend::{Declared, Extensions, Isa};
use risec_rise::{Diagnostic, Kind, Mnemonic, Prim, Program, Term, TypeKind, deep};
use rustc_hash::FxHashMap;

use crate::ir::Type;
use crate::lower::element;

/// Checks every instruction of a program, and keeps those that the target has.
pub fn select_instructions(
    program: &Program,
    isa: Isa,
    extensions: Extensions,
) -> Result<Program, Diagnostic> {
    let mut selection = Selection { isa, extensions, verdicts: FxHashMap::default() };
    Ok(program.with_body(selection.term(&program.body)?))
}

/// Checks that the instruction in `function` exists, and that the features `needs` are enough for it.
pub fn check_declaration(function: &Term, needs: &[String]) -> Result<(), String> {
    let extensions = Extensions::named(needs.iter().map(String::as_str))?;
    let isa = if needs.iter().any(|name| name.starts_with("avx512")) { Isa::Avx512 } else { Isa::Avx2 };
    let head = function.find(&mut |term| matches!(term.kind(), Kind::Prim(Prim::Instruction(_))));
    let Some((head, Kind::Prim(Prim::Instruction(name)))) = head.map(|head| (head, head.kind())) else {
        return Ok(());
    };
    let missing = match find(*name, head, isa)? {
        Some(declared) => declared.missing(isa, extensions),
        None if isa == Isa::Avx2 => Some("avx512f".to_owned()),
        None => return Err(format!("AVX-512 has no `{name:?}` of these types")),
    };
    missing.map_or(Ok(()), |feature| {
        Err(format!("`{name:?}` needs the feature `{feature}`, which is not listed"))
    })
}

/// The instruction that the primitive `head` stands for on `isa`, if that can encode it.
pub(crate) fn find(name: Mnemonic, head: &Term, isa: Isa) -> Result<Option<Declared>, String> {
    let operands = head.ty().parameters().nth(1).map(operand_types).unwrap_or_default();
    let types = operands.into_iter().chain([head.ty().final_result()]).map(register_type);
    Declared::find(name.as_str(), &types.collect::<Result<Vec<_>, _>>()?, isa)
}

/// Several operands are pairs, nested to the right.
pub(crate) fn operand_types(mut operands: &risec_rise::Type) -> Vec<&risec_rise::Type> {
    let mut types = Vec::new();
    while let TypeKind::Pair(first, rest) = operands.kind() {
        types.push(first);
        operands = rest;
    }
    types.push(operands);
    types
}

pub(crate) fn register_type(ty: &risec_rise::Type) -> Result<Type, String> {
    match ty.kind() {
        TypeKind::Scalar(scalar) => Ok(Type { element: element(*scalar), lanes: 1 }),
        TypeKind::Vector(lanes, scalar) if let Some(lanes @ 2..=64) = lanes.as_constant() => {
            Ok(Type { element: element(*scalar), lanes: lanes as u8 })
        }
        _ => Err(format!("no register holds the type `{ty}`")),
    }
}

struct Selection {
    isa: Isa,
    extensions: Extensions,
    verdicts: FxHashMap<(Mnemonic, risec_rise::Type), bool>,
}

impl Selection {
    fn term(&mut self, term: &Term) -> Result<Term, Diagnostic> {
        let mut children = Vec::new();
        for child in term.children() {
            children.push(deep(|| self.term(child))?);
        }
        Ok(term.with_kind(match (term.kind(), &children[..]) {
            (Kind::Prim(Prim::Instruction(name)), _) if !self.has(*name, term)? => Kind::Prim(Prim::Id),
            _ if term.children().map(Term::address).eq(children.iter().map(Term::address)) => {
                return Ok(term.clone());
            }
            (Kind::Lam(var, _), [body]) => Kind::Lam(var.clone(), body.clone()),
            (Kind::Let(var, ..), [value, body]) => Kind::Let(var.clone(), value.clone(), body.clone()),
            _ => Kind::App(children[0].clone(), children[1].clone()),
        }))
    }

    fn has(&mut self, name: Mnemonic, head: &Term) -> Result<bool, Diagnostic> {
        let key = (name, head.ty().clone());
        if let Some(verdict) = self.verdicts.get(&key) {
            return Ok(*verdict);
        }
        let found =
            find(name, head, self.isa).map_err(|message| Diagnostic::error(message).at(head.span()))?;
        let verdict = found.is_some_and(|declared| declared.missing(self.isa, self.extensions).is_none());
        Ok(*self.verdicts.entry(key).or_insert(verdict))
    }
}
