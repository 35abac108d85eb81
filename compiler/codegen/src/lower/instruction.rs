//! Calls of declared instructions. One on scalars is an operation like any other, and is vectorised
//! like any other. One on `vec`s goes through buffers, which end in registers.

use risec_backend::Isa;
use risec_rise::{Diagnostic, Mnemonic, Term, Type};

use super::destination::Target;
use super::normalise::{lambda, malformed};
use super::value::{Scope, Value, is_flat};
use super::{Lowerer, Result};
use crate::instructions::{find, operand_types, register_type};
use crate::ir::{Expression, Mask, Operation, Place, Statement, Temp};

impl Lowerer {
    pub fn instruction(&mut self, name: Mnemonic, call: &Term, scope: &Scope) -> Result<Value> {
        let (head, arguments) = call.spine();
        let [meaning, operands] = arguments[..] else { return Err(malformed(call)) };
        let fault = |message| Diagnostic::error(message).at(call.span());
        let isa =
            [Isa::Avx2, Isa::Avx512].into_iter().find(|isa| isa.vector_bytes() as i64 == self.vector_bytes);
        let declared = find(name, head, isa.unwrap_or(Isa::Portable)).map_err(fault)?;
        let mut rest = self.read(operands, scope)?;
        // In a vector loop, each lane would need a whole register.
        let Some(declared) = declared.filter(|_| is_flat(call.ty()) || !self.in_vector_loop) else {
            let (var, body) = lambda(meaning)?;
            return self.read(body, &scope.bind(var, rest));
        };
        let mut temps = Vec::new();
        let types = operand_types(operands.ty());
        for (position, ty) in (1..).zip(&types) {
            let operand = if position == types.len() { rest.clone() } else { rest.part(0)? };
            rest = rest.part(1).unwrap_or(rest);
            temps.push(if is_flat(ty) { self.temp(&operand)? } else { self.whole_register(&operand, ty)? });
        }
        let result = self.symbols.new_temp(register_type(call.ty()).map_err(fault)?);
        self.emit(Statement::Let(result, Expression::Pure(Operation::Declared(declared, temps))));
        if is_flat(call.ty()) {
            return Ok(Value::Temp(result));
        }
        let memory = self.allocate(&"register".into(), call.ty());
        self.emit(Statement::Store(first_place(&memory.at(&0.into())?.target)?, result, Mask::All));
        self.view(&memory)
    }

    fn whole_register(&mut self, vector: &Value, ty: &Type) -> Result<Temp> {
        let memory = self.allocate(&"register".into(), ty);
        self.copy(vector, ty, &memory, &[])?;
        let temp = self.symbols.new_temp(register_type(ty).map_err(Diagnostic::error)?);
        let place = first_place(&memory.at(&0.into())?.target)?;
        self.emit(Statement::Let(temp, Expression::Load(place, Mask::All)));
        Ok(temp)
    }
}

fn first_place(lane: &Target) -> Result<Place> {
    match lane {
        Target::Cell(place) => Ok(place.clone()),
        _ => Err(super::value::ill_typed("a lane")),
    }
}
