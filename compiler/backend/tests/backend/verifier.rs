//! Faulty modules are refused with a reason.

use risec_backend::ir::*;
use risec_backend::{Isa, compile, verify};

use crate::kit::Kit;

fn fault(build: impl FnOnce(&mut Kit)) -> String {
    let mut kit = Kit::new();
    build(&mut kit);
    let fault = verify(&kit.module()).unwrap_err();
    assert_eq!(compile(&kit.module(), Isa::Portable).err().as_ref(), Some(&fault));
    fault
}

fn nest(kit: &mut Kit, depth: usize) {
    let condition = kit.cast(kit.base, Element::Bool);
    if depth > 0 {
        kit.when(condition, |kit| nest(kit, depth - 1));
    } else {
        kit.push(Statement::Fail(1));
    }
}

#[test]
fn faults_are_named() {
    let escaped = fault(|kit| {
        let mut leaked = kit.base;
        kit.repeat(2, |_, counter| leaked = counter);
        kit.cast(leaked, Element::F32);
    });
    assert!(escaped.contains("v3 is not in scope"), "{escaped}");
    let mixed = fault(|kit| {
        let real = kit.cast(kit.base, Element::F32);
        kit.binary(Binary::Add, kit.base, real);
    });
    assert!(mixed.contains("v1 is f32, not i64"), "{mixed}");
    assert!(fault(|kit| _ = kit.define(Type::WORD, Operation::Table(0))).contains("cannot give i64"));
    assert!(fault(|kit| nest(kit, 257)).contains("limit of 256"));
    assert!(verify(&Module::default()).is_err());
}

#[test]
fn the_deepest_nesting_compiles() {
    let mut kit = Kit::wide();
    nest(&mut kit, 256);
    for isa in Isa::available() {
        assert_eq!(kit.run_in(isa, &mut [0]), 1);
    }
}
