//! Parallel loops, failures and large frames.

use risec_backend::ir::*;

use crate::kit::{Kit, noise, vector};

#[test]
fn a_parallel_loop_sees_earlier_stores_and_passes_on_a_failure() {
    let ty = vector(Element::I32, 16);
    for (make, failing, status) in
        [(Kit::new as fn() -> Kit, -1, 0), (Kit::wide, -1, 0), (Kit::new, 7, 9), (Kit::wide, 7, 9)]
    {
        let mut kit = make();
        let rows = kit.array("rows", Element::I32, &Vec::from_iter(0..128));
        let mut task = Kit::new();
        let [first, last] =
            [Parameter::First, Parameter::Last].map(|end| task.define(Type::WORD, Operation::Parameter(end)));
        task.for_range(first, last, |task, row| {
            let failing = task.word(failing);
            let fails = task.compare(Comparison::Eq, row, failing);
            task.when(fails, |task| task.push(Statement::Fail(9)));
            let address = task.at(&rows, &[(row, 16)], 0);
            let value = task.load(ty, address.clone());
            let square = task.binary(Binary::Mul, value, value);
            task.store(address, square);
        });
        kit.tasks = task.module().functions;

        let (scalar, zero, count) = (vector(Element::I32, 1), kit.word(0), kit.word(8));
        let before = kit.load(scalar, kit.at(&rows, &[], 3));
        kit.store(kit.at(&rows, &[], 0), before);
        kit.push(Statement::Parallel { task: 1, arguments: kit.base, count, scratch_bytes: zero });
        let after = kit.load(scalar, kit.at(&rows, &[], 0));
        let growth = kit.binary(Binary::Sub, after, before);
        kit.output("growth", growth, zero, 1);
        assert_eq!(kit.check("parallel"), status);
    }
}

#[test]
fn hundreds_of_live_values_survive_spills_and_calls() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut kit = Kit::wide();
    let zero = kit.word(0);
    let mut variables = Vec::new();
    for (ty, count) in [(vector(Element::F32, 16), 150), (Type::WORD, 30), (vector(Element::Bool, 16), 12)] {
        let array = kit.array("start", ty.element, &noise(ty.element, 200, &mut rng));
        let group = (0..count).map(|offset| {
            let value = kit.load(ty, kit.at(&array, &[], offset));
            kit.variable(value)
        });
        variables.push(Vec::from_iter(group));
    }
    kit.repeat(3, |kit, trip| {
        let real = kit.cast(trip, Element::F64);
        let power = kit.binary(Binary::Pow, real, real);
        kit.output("power", power, trip, 3);
        for (group, binary) in variables.iter().zip([Binary::Add, Binary::Mul, Binary::Xor]) {
            let values: Vec<Value> = group.iter().map(|&variable| kit.get(variable)).collect();
            for (position, &variable) in group.iter().enumerate() {
                let neighbour = values[(position + 1) % values.len()];
                let value = if position % 3 == 0 {
                    neighbour
                } else {
                    kit.binary(binary, values[position], neighbour)
                };
                kit.push(Statement::Set(variable, value));
            }
        }
    });
    for variable in variables.concat() {
        let value = kit.get(variable);
        kit.output("variable", value, zero, 1);
    }
    kit.check("spills");
}
