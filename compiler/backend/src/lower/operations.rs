//! Splits each operation on whole values into operations on their registers.

use super::address::Place;
use super::builder::Builder;
use super::lanes::Registers;
use super::{Lowered, Lowering};
use crate::Declared;
use crate::ir::{Address, Comparison, Element, Operation, Type, Value};
use crate::ssa::{Node, Op};

fn is_mask(ty: Type) -> bool {
    ty.element == Element::Bool && ty.is_vector()
}

/// The type that a value has in memory, where a mask's lanes are bytes.
fn stored(ty: Type) -> Type {
    if is_mask(ty) { ty.with(Element::U8) } else { ty }
}

impl<'a> Lowering<'a> {
    fn ty(&self, value: Value) -> Type {
        self.source.values[value.0 as usize]
    }

    /// The shape that a value has unless its operands suggest another.
    pub(super) fn usual_shape(&self, ty: Type) -> Type {
        let bytes = (self.builder.target.vector_bytes() / ty.count()).clamp(1, 4);
        if is_mask(ty) { ty.with(Element::signed_of(bytes)) } else { ty }
    }

    /// The shape for an operation on these operands, which spares the costliest mask a conversion.
    fn common_shape(&self, operands: &[Value]) -> Type {
        let fixed = operands.iter().find(|&&operand| self.lowered(operand).recipe.is_none());
        self.lowered(*fixed.unwrap_or(&operands[0])).shape
    }

    /// A value's registers, converted to go with vectors of type `shape` if it is a mask.
    pub(super) fn shaped(&mut self, value: Value, shape: Type) -> Registers {
        let lowered = self.lowered(value).clone();
        match lowered.recipe {
            _ if !is_mask(self.ty(value)) => lowered.registers,
            Some(recipe) if let Some(masks) = self.make_mask(recipe, shape) => masks,
            _ => self.builder.convert_masks(&lowered.registers, lowered.shape, shape.element),
        }
    }

    fn make_mask(&mut self, operation: &Operation, shape: Type) -> Option<Registers> {
        let count = match *operation {
            Operation::Constant(bit) => self.builder.word(64 * bit as i64),
            Operation::LanesBelow(count) => self.scalar(count),
            Operation::Splat(holds) => {
                let holds = self.scalar(holds);
                let bit = self.builder.convert(holds, Element::I64);
                self.builder.shift_left(bit, 6)
            }
            _ => return None,
        };
        Some(self.builder.lanes_below(count, shape))
    }

    pub(super) fn constant(&mut self, ty: Type, bits: u64) -> Lowered<'a> {
        let shape = self.usual_shape(ty);
        self.each_register(shape, |b, register, _| {
            if is_mask(ty) { b.mask_of(register, |_| bits != 0) } else { b.constant(register, bits) }
        })
    }

    /// Makes each register of a value from its type and the number of its first lane.
    fn each_register(
        &mut self,
        shape: Type,
        mut make: impl FnMut(&mut Builder, Type, usize) -> Node,
    ) -> Lowered<'a> {
        let b = &mut self.builder;
        let (register, held) = (b.target.register_type(shape), b.target.lanes_per_register(shape));
        Lowered::new(shape, (0..shape.count()).step_by(held).map(|start| make(b, register, start)))
    }

    fn lanewise<const N: usize>(
        &mut self,
        shape: Type,
        operands: [Value; N],
        compute: impl Fn(&mut Builder, [Node; N]) -> Node,
    ) -> Lowered<'a> {
        let operands = operands.map(|operand| self.shaped(operand, shape));
        let b = &mut self.builder;
        b.used_lanes = b.target.lanes_per_register(shape);
        let parts = 0..operands[0].len();
        Lowered::new(
            shape,
            parts.map(|part| compute(b, operands.each_ref().map(|registers| registers[part]))),
        )
    }

    pub(super) fn define(&mut self, value: Value, operation: &'a Operation) {
        let ty = self.ty(value);
        let shape = self.usual_shape(ty);
        let lowered = match is_mask(ty).then(|| self.make_mask(operation, shape)).flatten() {
            Some(registers) => Lowered { shape, registers, recipe: Some(operation) },
            None => self.operation(operation, ty),
        };
        self.values[value.0 as usize] = Some(lowered);
    }

    fn operation(&mut self, operation: &Operation, ty: Type) -> Lowered<'a> {
        match *operation {
            Operation::Parameter(which) => {
                Lowered::new(ty, [self.builder.node(Op::Parameter(which), ty, &[])])
            }
            Operation::Table(table) => Lowered::new(ty, [self.builder.node(Op::Table(table), ty, &[])]),
            Operation::Constant(bits) => self.constant(ty, bits),
            Operation::Get(variable) => {
                Lowered::new(self.usual_shape(ty), self.variables[variable.0 as usize].clone())
            }
            Operation::Unary(unary, x) => {
                self.lanewise(self.common_shape(&[x]), [x], |b, [x]| b.unary(unary, x))
            }
            Operation::Binary(binary, x, y) => {
                use crate::ir::Binary::{And, Max, Min, Or};
                let binary = match binary {
                    Min if is_mask(ty) => And,
                    Max if is_mask(ty) => Or,
                    other => other,
                };
                self.lanewise(self.common_shape(&[x, y]), [x, y], |b, [x, y]| b.binary(binary, x, y))
            }
            Operation::Fma(x, y, z) => self.lanewise(ty, [x, y, z], |b, [x, y, z]| b.fma(x, y, z)),
            Operation::Declared(declared, ref operands) => self.declared(declared, operands, ty),
            Operation::Compare(comparison, x, y) => self.compare(comparison, x, y),
            Operation::Select(condition, x, y) if is_mask(ty) => {
                let operands = [condition, x, y];
                self.lanewise(self.common_shape(&operands), operands, |b, [mask, x, y]| {
                    blend_masks(b, mask, x, y)
                })
            }
            Operation::Select(condition, x, y) => {
                self.lanewise(ty, [condition, x, y], |b, [condition, x, y]| b.select(condition, x, y))
            }
            Operation::Cast(x) => self.cast(x, ty),
            Operation::Bitcast(x) => self.bitcast(x, ty),
            Operation::Splat(x) => {
                let scalar = self.scalar(x);
                self.each_register(ty, |b, register, _| b.splat(scalar, register))
            }
            Operation::LaneNumbers => {
                self.each_register(ty, |b, register, start| b.lanes(register, |lane| (start + lane) as u64))
            }
            Operation::LanesBelow(count) => {
                Lowered::new(ty, self.builder.lanes_below(self.scalar(count), ty))
            }
            Operation::Any(mask) => {
                let Lowered { shape, registers, .. } = self.lowered(mask).clone();
                let b = &mut self.builder;
                let either = registers[1..].iter().fold(registers[0], |either, &mask| b.or(either, mask));
                Lowered::new(ty, [b.any(either, b.target.lanes_per_register(shape))])
            }
            Operation::Extract(vector, lane) => Lowered::new(ty, [self.extract(vector, lane.into())]),
            Operation::Insert(vector, lane, scalar) => self.insert(vector, lane.into(), scalar),
            Operation::Shuffle(first, second, ref lanes) => self.shuffle([first, second], lanes, ty),
            Operation::Load { ref address, mask } => self.load(address, mask, ty),
            Operation::Gather { ref address, indices, mask } => self.gather(address, indices, mask, ty),
        }
    }

    fn declared(&mut self, declared: Declared, operands: &[Value], ty: Type) -> Lowered<'a> {
        let operands: Vec<_> =
            operands.iter().map(|&operand| self.lowered(operand).registers.clone()).collect();
        // A scalar takes the first lane of the narrowest register.
        let in_lanes = |scalar: Type| Type::new(scalar.element, 16 / scalar.bytes());
        self.each_register(ty, |b, register, start| {
            let part = start / b.target.lanes_per_register(ty);
            let nodes: Vec<_> = operands.iter().map(|registers| registers[part]).collect();
            if ty.is_vector() {
                return b.node(Op::Declared(declared), register, &nodes);
            }
            let nodes: Vec<_> = nodes.into_iter().map(|node| b.splat(node, in_lanes(b.ty(node)))).collect();
            let result = b.node(Op::Declared(declared), in_lanes(ty), &nodes);
            b.extract(result, 0)
        })
    }

    fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Lowered<'a> {
        let shape = self.common_shape(&[left, right]);
        if !is_mask(self.ty(left)) {
            return self.lanewise(shape, [left, right], |b, [x, y]| b.compare(comparison, x, y));
        }
        self.lanewise(shape, [left, right], |b, [x, y]| {
            let not_x = b.not(x);
            match comparison {
                Comparison::Eq => b.xor(not_x, y),
                Comparison::Ne => b.xor(x, y),
                Comparison::Lt => b.and(not_x, y),
                Comparison::Le => b.or(not_x, y),
            }
        })
    }

    fn cast(&mut self, value: Value, ty: Type) -> Lowered<'a> {
        let from = self.ty(value);
        if from == ty {
            self.lowered(value).clone()
        } else if ty.element == Element::Bool {
            self.lanewise(from, [value], |b, [x]| b.compare_bits(Comparison::Ne, x, 0))
        } else if is_mask(from) {
            let one = if ty.element.is_float() { ty.element.float_bits(1.0) } else { 1 };
            self.lanewise(ty, [value], |b, [mask]| {
                let zero = b.constant(b.target.register_type(ty), 0);
                b.replace_where(mask, one, zero)
            })
        } else {
            let registers = self.shaped(value, from);
            Lowered::new(ty, self.builder.convert_all(&registers, from, ty.element))
        }
    }

    fn bitcast(&mut self, value: Value, ty: Type) -> Lowered<'a> {
        let from = self.ty(value);
        self.lanewise(ty, [value], |b, [x]| match (from.is_vector(), ty.is_vector()) {
            (false, true) => {
                let vector = b.splat(x, Type::new(from.element, 16 / from.bytes()));
                b.bitcast(vector, ty.element)
            }
            (true, false) => {
                let vector = b.bitcast(x, ty.element);
                b.extract(vector, 0)
            }
            _ => b.bitcast(x, ty.element),
        })
    }

    fn extract(&mut self, vector: Value, lane: usize) -> Node {
        let lowered = self.lowered(vector);
        let held = self.builder.target.lanes_per_register(lowered.shape);
        let register = lowered.registers[lane / held];
        if !is_mask(self.ty(vector)) {
            return self.builder.extract(register, lane % held);
        }
        let bits = self.builder.mask_bits(register, held);
        self.builder.is_bit_set(bits, lane % held)
    }

    fn insert(&mut self, vector: Value, lane: usize, scalar: Value) -> Lowered<'a> {
        let Lowered { shape, mut registers, .. } = self.lowered(vector).clone();
        let held = self.builder.target.lanes_per_register(shape);
        let (part, lane) = (lane / held, lane % held);
        let everywhere = is_mask(self.ty(vector)).then(|| self.make_mask(&Operation::Splat(scalar), shape));
        registers[part] = match everywhere.flatten() {
            Some(everywhere) => {
                let b = &mut self.builder;
                let there = b.mask_of(b.target.register_type(shape), |number| number == lane);
                blend_masks(b, there, everywhere[part], registers[part])
            }
            None => self.builder.insert(registers[part], lane, self.scalar(scalar)),
        };
        Lowered::new(shape, registers)
    }

    fn shuffle(&mut self, sources: [Value; 2], lanes: &[u8], ty: Type) -> Lowered<'a> {
        let registers: Registers =
            sources.iter().flat_map(|&source| self.lowered(source).registers.clone()).collect();
        let target = self.builder.target;
        let (held, wanted) = (target.lanes_per_register(self.ty(sources[0])), target.lanes_per_register(ty));
        let lanes: Vec<usize> = lanes.iter().map(|&lane| lane.into()).collect();
        self.each_register(ty, |b, _, start| b.pick(&registers, held, &lanes[start..start + wanted]))
    }

    pub(super) fn place(&mut self, address: &Address) -> Place {
        let mut terms = vec![(self.scalar(address.base), 1)];
        terms.extend(address.terms.iter().map(|&(term, scale)| (self.scalar(term), scale)));
        self.builder.place(address.region, &terms, address.offset)
    }

    /// Where each register of a value lies, the type of its lanes there, and its mask.
    fn pieces(
        &mut self,
        address: &Address,
        mask: Option<Value>,
        ty: Type,
    ) -> Vec<(Place, Type, Option<Node>)> {
        let place = self.place(address);
        let masks = mask.map(|mask| self.shaped(mask, ty));
        let piece = Type::new(ty.element, self.builder.target.lanes_per_register(ty));
        let at = |part| (place.plus(part * piece.bytes()), piece, masks.as_ref().map(|masks| masks[part]));
        (0..ty.count() / piece.count()).map(at).collect()
    }

    /// A value of type `ty` from its registers as they were in memory.
    fn loaded(&mut self, registers: Registers, ty: Type) -> Lowered<'a> {
        let b = &mut self.builder;
        let decode =
            |register| if is_mask(ty) { b.compare_bits(Comparison::Ne, register, 0) } else { register };
        Lowered::new(stored(ty), registers.into_iter().map(decode))
    }

    fn load(&mut self, address: &Address, mask: Option<Value>, ty: Type) -> Lowered<'a> {
        let pieces = self.pieces(address, mask, stored(ty)).into_iter();
        let registers = pieces.map(|(place, piece, mask)| self.builder.load(place, piece, mask)).collect();
        self.loaded(registers, ty)
    }

    pub(super) fn store(&mut self, address: &Address, value: Value, mask: Option<Value>) {
        let ty = stored(self.ty(value));
        let registers = self.cast(value, ty).registers;
        for ((place, piece, mask), register) in self.pieces(address, mask, ty).into_iter().zip(registers) {
            self.builder.store(place, piece, register, mask);
        }
    }

    fn gather(&mut self, address: &Address, indices: Value, mask: Option<Value>, ty: Type) -> Lowered<'a> {
        let (data, index_type, target) = (stored(ty), self.ty(indices), self.builder.target);
        // Each step takes as many lanes as fit in a register both as data and as indices.
        let widest = if data.bytes() > index_type.bytes() { data } else { index_type };
        let piece = Type::new(data.element, target.lanes_per_register(widest));
        let place = self.place(address);
        let masks = mask.map(|mask| self.shaped(mask, widest));
        let indices = self.shaped(indices, index_type);
        let b = &mut self.builder;
        let mut pieces = Registers::new();
        let steps = b.regroup(&indices, target.lanes_per_register(index_type), piece.count());
        for (part, indices) in steps.into_iter().enumerate() {
            let wide_piece = piece.with(widest.element);
            let mask =
                masks.as_ref().map(|masks| b.convert_masks(&[masks[part]], wide_piece, data.element)[0]);
            pieces.push(b.gather(place, piece, indices, mask));
        }
        let registers = b.regroup(&pieces, piece.count(), target.lanes_per_register(data));
        self.loaded(registers, ty)
    }
}

fn blend_masks(b: &mut Builder, condition: Node, when_true: Node, when_false: Node) -> Node {
    let difference = b.xor(when_true, when_false);
    let change = b.and(difference, condition);
    b.xor(when_false, change)
}
