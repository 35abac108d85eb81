//! Seeded random programs, which exercise sharing, hoisting, pointers and register allocation.

use fastrand::Rng;
use risec_backend::ir::*;

use crate::kit::{Array, Kit, noise, vector};

/// Indices stay within this many elements of an array's middle.
const REACH: i64 = 4000;

#[derive(Clone)]
struct Scope {
    data: Vec<Value>,
    /// Words from -3 to 5.
    small: Vec<Value>,
    variables: Vec<Variable>,
}

struct Generator {
    rng: Rng,
    ty: Type,
    arrays: Vec<Array>,
}

impl Generator {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        let recent = if self.rng.bool() { items.len().saturating_sub(3) } else { 0 };
        items[self.rng.usize(recent..items.len())]
    }

    fn address(&mut self, kit: &mut Kit, scope: &Scope, arrays: usize) -> Address {
        let mut terms = Vec::new();
        for _ in 0..self.rng.usize(..3) {
            let mut term = self.pick(&scope.small);
            for _ in 0..self.rng.usize(..4).saturating_sub(1) {
                let binary = self.pick(&[Binary::Min, Binary::Sub, Binary::Add, Binary::Mul, Binary::Mul]);
                term = kit.binary(binary, term, self.pick(&scope.small));
            }
            terms.push((term, self.pick(&[-3, 8, 1, 2])));
        }
        kit.at(&self.arrays[self.rng.usize(..arrays)], &terms, REACH + self.rng.i64(..).rem_euclid(3))
    }

    fn mask(&mut self, kit: &mut Kit, scope: &Scope) -> Value {
        match self.rng.bool() {
            true => kit
                .define(vector(Element::Bool, self.ty.lanes), Operation::LanesBelow(self.pick(&scope.small))),
            false => kit.compare(Comparison::Lt, self.pick(&scope.data), self.pick(&scope.data)),
        }
    }

    fn value(&mut self, kit: &mut Kit, scope: &Scope) -> Value {
        let (ty, [x, y, z]) = (self.ty, [(); 3].map(|()| self.pick(&scope.data)));
        match self.rng.u8(..10) {
            0 | 1 => {
                let mask = (self.rng.u8(..5) == 0).then(|| self.mask(kit, scope));
                let address = self.address(kit, scope, 3);
                kit.define(ty, Operation::Load { address, mask })
            }
            2 => {
                let address = self.address(kit, scope, 3);
                let scalar = kit.load(vector(ty.element, 1), address);
                kit.define(ty, Operation::Splat(scalar))
            }
            3 | 4 => kit.get(self.pick(&scope.variables)),
            5 => {
                let mask = self.mask(kit, scope);
                kit.define(ty, Operation::Select(mask, x, y))
            }
            6 => kit.constant(ty, noise(ty.element, 1, &mut self.rng)[0]),
            7 if ty.element.is_float() => kit.define(ty, Operation::Fma(x, y, z)),
            _ => kit.binary(
                self.pick(&[Binary::Mul, Binary::Min, Binary::Max, Binary::Add, Binary::Sub]),
                x,
                y,
            ),
        }
    }

    fn block(&mut self, kit: &mut Kit, mut scope: Scope, depth: usize) {
        for _ in 0..self.rng.usize(4..16) {
            let (first, second) = (self.pick(&scope.small), self.pick(&scope.small));
            match self.rng.u8(..if depth < 3 { 20 } else { 16 }) {
                0..=2 => {
                    let mask = (self.rng.u8(..5) == 0).then(|| self.mask(kit, &scope));
                    let (address, value) = (self.address(kit, &scope, 2), self.pick(&scope.data));
                    kit.push(Statement::Store { address, value, mask });
                }
                3 | 4 => kit.push(Statement::Set(self.pick(&scope.variables), self.pick(&scope.data))),
                16 => {
                    let condition = kit.compare(Comparison::Le, first, second);
                    let [then, otherwise] =
                        [(); 2].map(|()| kit.block(|kit| self.block(kit, scope.clone(), depth + 1)));
                    kit.push(Statement::If { condition, then, otherwise });
                }
                17.. => {
                    let start = if self.rng.bool() { first } else { scope.small[0] };
                    kit.for_range(start, second, |kit, counter| {
                        let small = [&scope.small[..], &[counter]].concat();
                        self.block(kit, Scope { small, ..scope.clone() }, depth + 1);
                    });
                }
                _ => {
                    let value = self.value(kit, &scope);
                    scope.data.push(value);
                }
            }
        }
        if depth > 1 && self.rng.u8(..40) == 0 {
            kit.push(Statement::Fail(depth as u32));
        }
    }
}

#[test]
fn random_programs() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let element = rng.choice([Element::F32, Element::F64, Element::I32, Element::U16]).unwrap();
        let ty = vector(element, rng.choice([1, 2, 4, 8, 16]).unwrap());
        let mut kit = if seed % 4 == 0 { Kit::new() } else { Kit::wide() };
        let contents = noise(element, 251, &mut rng).repeat(2 * REACH as usize / 250);
        let arrays =
            Vec::from(["first", "second", "constant"].map(|label| kit.array(label, element, &contents)));
        let small = vec![kit.word(0), kit.opaque(-3), kit.word(1), kit.opaque(2), kit.word(3), kit.opaque(5)];
        let data: Vec<Value> =
            (0..rng.i64(3..24)).map(|offset| kit.load(ty, kit.at(&arrays[2], &[], offset))).collect();
        let variables: Vec<Variable> =
            (0..rng.usize(1..20)).map(|number| kit.variable(data[number % 3])).collect();
        let scope = Scope { data, small: small.clone(), variables: variables.clone() };
        Generator { rng, ty, arrays }.block(&mut kit, scope, 0);
        for variable in variables {
            let value = kit.get(variable);
            kit.output("variable", value, small[0], 1);
        }
        kit.check(&format!("seed {seed}"));
    }
}
