//! Accesses touch only their own bytes, and loads are shared or moved only when that is safe.

use risec_backend::ir::*;
use risec_runtime::{Buffer, Guard};

use crate::kit::{Kit, noise, types, vector};

fn check_guarded(kit: &Kit, context: &str) -> i64 {
    kit.check_in(context, |length| Buffer::guarded(length, Guard::End).unwrap())
}

#[test]
fn accesses_stop_short_of_a_guard_page() {
    let mut rng = fastrand::Rng::with_seed(2);
    for ty in types().filter(|ty| !ty.element.is_signed()) {
        let (lanes, mask_type) = (usize::from(ty.lanes), vector(Element::Bool, ty.lanes));
        let mut kit = Kit::wide();
        let source = kit.array("source", ty.element, &noise(ty.element, 2 * lanes, &mut rng));
        let outputs = ["load", "gather", "long gather", "whole"]
            .map(|label| kit.array(label, ty.element, &vec![1; (lanes + 1) * lanes]));
        let last = kit.array("last", ty.element, &noise(ty.element, lanes, &mut rng));
        kit.repeat(lanes + 1, |kit, count| {
            let mask = Some(kit.define(mask_type, Operation::LanesBelow(count)));
            let address = kit.at(&last, &[(count, -1)], lanes as i64);
            let mut results = vec![kit.define(ty, Operation::Load { address: address.clone(), mask })];
            for element in [Element::I32, Element::I64] {
                let indices = kit.define(vector(element, ty.lanes), Operation::LaneNumbers);
                results.push(kit.define(ty, Operation::Gather { address: address.clone(), indices, mask }));
            }
            results.push(kit.load(ty, kit.at(&last, &[], 0)));
            for (output, value) in outputs.iter().zip(results) {
                kit.store(kit.at(output, &[(count, lanes as i64)], 0), value);
            }
            let value = kit.load(ty, kit.at(&source, &[(count, 1)], 0));
            kit.push(Statement::Store { address, value, mask });
        });
        check_guarded(&kit, &ty.to_string());
    }
}

#[test]
fn scattered_masks_and_negative_indices() {
    let mut rng = fastrand::Rng::with_seed(3);
    for ty in types().filter(|ty| ty.element.is_signed() && ty.lanes <= 16) {
        let mut kit = Kit::wide();
        let zero = kit.word(0);
        let data = kit.array("data", ty.element, &noise(ty.element, 64, &mut rng));
        let flags = kit.array("flags", Element::Bool, &noise(Element::Bool, 16, &mut rng));
        let offsets: Vec<u64> = (0..16).map(|_| rng.i64(-32..32) as u64).collect();
        let offsets = kit.array("offsets", Element::I64, &offsets);
        let long = kit.load(vector(Element::I64, ty.lanes), kit.at(&offsets, &[], 0));
        let scattered = kit.load(vector(Element::Bool, ty.lanes), kit.at(&flags, &[], 0));
        let three = kit.word(3);
        let fixed = kit.define(vector(Element::Bool, ty.lanes), Operation::LanesBelow(three));
        for mask in [None, Some(scattered), Some(fixed)] {
            for indices in [long, kit.cast(long, Element::I32)] {
                let value =
                    kit.define(ty, Operation::Gather { address: kit.at(&data, &[], 32), indices, mask });
                kit.output("gather", value, zero, 1);
                kit.push(Statement::Store { address: kit.at(&data, &[], 5), value, mask });
            }
            let value = kit.define(ty, Operation::Load { address: kit.at(&data, &[], 3), mask });
            kit.output("load", value, zero, 1);
        }
        kit.check(&ty.to_string());
    }
}

#[test]
fn loads_and_divisions_stay_behind_their_guards() {
    for guard in ["if", "empty loop", "check"] {
        let mut kit = Kit::wide();
        let (zero, one, constant_zero) = (kit.opaque(0), kit.opaque(1), kit.word(0));
        let array = kit.array("result", Element::I64, &[7; 4]);
        kit.repeat(4, |kit, trip| {
            let faulting = |kit: &mut Kit| {
                let beyond = kit.load(Type::WORD, Address { region: Region(99), ..kit.at(&array, &[], 4) });
                let quotient = kit.binary(Binary::Div, one, zero);
                let sum = kit.binary(Binary::Add, beyond, quotient);
                kit.store(kit.at(&array, &[(trip, 1)], 0), sum);
            };
            let (never, always) = (kit.cast(zero, Element::Bool), kit.cast(one, Element::Bool));
            match guard {
                "if" => kit.when(never, faulting),
                "empty loop" => kit.for_range(constant_zero, zero, |kit, _| faulting(kit)),
                _ => {
                    kit.when(always, |kit| kit.push(Statement::Fail(5)));
                    faulting(kit);
                }
            }
        });
        assert_eq!(check_guarded(&kit, guard), if guard == "check" { 5 } else { 0 });
    }
}

#[test]
fn tables_prefetches_and_far_offsets() {
    let mut kit = Kit::wide();
    kit.tables = vec![vec![1, 2, 3], vec![], (0..=255).collect()];
    let table = kit.define(Type::WORD, Operation::Table(2));
    let far = kit.opaque(-(1 << 40));
    kit.repeat(4, |kit, trip| {
        let address = Address { region: Region(99), base: table, terms: vec![(trip, 64)], offset: 1 << 40 };
        kit.push(Statement::Prefetch(address.clone()));
        let value =
            kit.load(vector(Element::U8, 64), Address { terms: vec![(trip, 64), (far, 1)], ..address });
        kit.output("table", value, trip, 4);
    });
    kit.check("tables");
}
