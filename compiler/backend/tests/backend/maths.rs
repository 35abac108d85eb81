//! The transcendental functions are accurate, and the same bit for bit at every width.

use risec_backend::Isa;
use risec_backend::ir::*;

use crate::kit::{Kit, edges, vector};
use crate::oracle::{float, float_bits, float_unary};

const SAMPLES: usize = 1 << 14;

fn arguments(element: Element) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(5);
    let limit = if element == Element::F32 { 110.0 } else { 760.0 };
    let mut arguments = edges(element);
    arguments.push(float_bits(element, f64::NEG_INFINITY));
    while arguments.len() < SAMPLES {
        let unit = 2.0 * rng.f64() - 1.0;
        arguments.push(match arguments.len() % 6 {
            0 => rng.u64(..) >> (64 - 8 * element.bytes()),
            1 => float_bits(element, unit * limit),
            2 => float_bits(
                element,
                (unit * 2_f64.powi(rng.i32(..).rem_euclid(31))).round() * std::f64::consts::FRAC_PI_2,
            ),
            3 => float_bits(element, unit * 10.0),
            4 => float_bits(element, 1.0 + unit / 2.0),
            _ => float_bits(element, unit),
        });
    }
    arguments
}

fn results(unary: Unary, ty: Type, isa: Isa, arguments: &[u64]) -> Vec<f64> {
    let mut kit = Kit::wide();
    let array = kit.array("values", ty.element, arguments);
    kit.repeat(SAMPLES / usize::from(ty.lanes), |kit, trip| {
        let address = kit.at(&array, &[(trip, ty.lanes.into())], 0);
        let x = kit.load(ty, address.clone());
        let y = kit.define(ty, Operation::Unary(unary, x));
        kit.store(address, y);
    });
    let mut memory = kit.memory.clone();
    assert_eq!(kit.run_in(isa, &mut memory), 0);
    array.read(&memory).into_iter().map(|bits| float(ty.element, bits)).collect()
}

fn is_same(x: f64, y: f64) -> bool {
    x.to_bits() == y.to_bits() || x.is_nan() && y.is_nan()
}

/// The error in units of the last place, against the C library's `f64` result.
fn error(element: Element, found: f64, exact: f64) -> f64 {
    let rounded = float(element, float_bits(element, exact));
    if exact == 0.0 || !rounded.is_finite() || found.is_nan() {
        return if is_same(found, rounded) { 0.0 } else { f64::INFINITY };
    }
    let unit = float(element, float_bits(element, rounded.abs()) + 1) - rounded.abs();
    (found - exact).abs() / unit
}

#[test]
fn errors_are_bounded_and_no_width_changes_a_bit() {
    let bounds =
        [(Unary::Exp, 1.0), (Unary::Log, 1.0), (Unary::Tanh, 3.0), (Unary::Sin, 1.5), (Unary::Cos, 1.5)];
    for element in [Element::F32, Element::F64] {
        let arguments = arguments(element);
        for (unary, bound) in bounds {
            let scalar = results(unary, vector(element, 1), Isa::Portable, &arguments);
            for (&bits, &found) in arguments.iter().zip(&scalar) {
                let x = float(element, bits);
                let error = error(element, found, float_unary(unary, x));
                assert!(error <= bound, "{unary:?}({x:e}) in {element:?} is {found:e}, {error} ulp out");
            }
            for (isa, lanes) in Isa::available().flat_map(|isa| [1, 2, 16].map(|lanes| (isa, lanes))) {
                let found = results(unary, vector(element, lanes), isa, &arguments);
                let differing = (0..SAMPLES).find(|&sample| !is_same(found[sample], scalar[sample]));
                assert_eq!(differing, None, "{unary:?} in {lanes} lanes of {element:?} on {isa:?}");
            }
        }
    }
}
