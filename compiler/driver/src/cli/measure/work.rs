//! How much work a program asks for, counted on the unscheduled term so that every strategy is
//! credited with the same.

use std::collections::HashMap;

use risec_rise::{Kind, Prim, Scalar, Size, Term, Type, deep};

use crate::Program;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    /// Arithmetic on `f32`. A multiply-add counts as two, and any other function as one.
    pub single_operations: f64,
    /// Arithmetic on `f64`.
    pub double_operations: f64,
    /// The most terms that feed one float through folds inside or after each other.
    pub longest_float_fold: f64,
    /// The inputs and the result, once each.
    pub bytes: f64,
}

impl Work {
    /// The work of a program with no open size.
    pub fn of(closed: &Program) -> Self {
        let program = &closed.typed;
        let types = program.parameters.iter().map(|parameter| &parameter.ty).chain([program.body.ty()]);
        let leaves = types.flat_map(Type::leaves);
        let bytes = leaves.map(|leaf| leaf.scalar.bytes() as f64 * product(&leaf.shape)).sum();
        Self { bytes, ..count(&program.body, &mut HashMap::new()) }
    }

    pub fn operations(&self) -> f64 {
        self.single_operations + self.double_operations
    }

    fn and(self, other: Self) -> Self {
        Self {
            single_operations: self.single_operations + other.single_operations,
            double_operations: self.double_operations + other.double_operations,
            longest_float_fold: self.longest_float_fold.max(other.longest_float_fold),
            ..self
        }
    }

    fn times(self, repeats: f64) -> Self {
        Self {
            single_operations: self.single_operations * repeats,
            double_operations: self.double_operations * repeats,
            ..self
        }
    }
}

fn product(sizes: &[Size]) -> f64 {
    sizes.iter().map(|size| size.as_constant().unwrap_or(0) as f64).product()
}

/// The work of evaluating `term`, or of one call if it is a function.
fn count(term: &Term, known: &mut HashMap<usize, Work>) -> Work {
    if let Some(&work) = known.get(&term.address()) {
        return work;
    }
    let work = deep(|| match (term.as_call(), term.kind()) {
        (Some((prim, arguments)), _) => count_call(prim, &arguments, term.ty(), known),
        // A bare operator, as in `reduce(add, 0, xs)`.
        (None, &Kind::Prim(prim)) => arithmetic(prim, final_result(term.ty())),
        (None, _) => term.children().fold(Work::default(), |work, child| work.and(count(child, known))),
    });
    known.insert(term.address(), work);
    work
}

fn count_call(prim: Prim, arguments: &[&Term], result: &Type, known: &mut HashMap<usize, Work>) -> Work {
    use Prim::*;
    let length = match prim {
        Generate | Iterate => arguments[0].as_size(),
        _ => arguments.last().and_then(|array| array.ty().as_array()).map(|(length, _)| length),
    };
    let length = length.and_then(Size::as_constant).unwrap_or(1) as f64;
    let mut work = arithmetic(prim, result);
    for argument in arguments {
        let repeats = if argument.ty().as_function().is_some() { length } else { 1.0 };
        work = work.and(count(argument, known).times(repeats));
    }
    let is_fold = matches!(prim, Reduce | ReduceSeq | ReduceUnroll | ReduceVec | ReducePar | Scan | Iterate);
    if is_fold && result.leaves().iter().any(|leaf| leaf.scalar.is_float()) {
        work.longest_float_fold += length;
    }
    work
}

fn final_result(mut ty: &Type) -> &Type {
    while let Some((_, result)) = ty.as_function() {
        ty = result;
    }
    ty
}

fn arithmetic(prim: Prim, result: &Type) -> Work {
    use Prim::*;
    let operations = match prim {
        Fma => 2.0,
        Add | Sub | Mul | Div | Mod | Neg | Min | Max | Abs | Floor => 1.0,
        Sqrt | Exp | Log | Tanh | Sin | Cos | Pow => 1.0,
        _ => return Work::default(),
    };
    let leaves = result.leaves();
    let on = |scalar| {
        leaves.iter().filter(|leaf| leaf.scalar == scalar).fold(0.0, |sum, leaf| sum + product(&leaf.shape))
    };
    Work {
        single_operations: operations * on(Scalar::F32),
        double_operations: operations * on(Scalar::F64),
        ..Work::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Sizes, Source};

    #[test]
    fn a_matrix_product_takes_two_operations_a_term() {
        let text = "def main(a: m.k.f32, b: n.k.f32) = a |> map(fun(row => b |> map(fun(column =>
            zip(row, column) |> map(fun((x, y) => x * y)) |> reduce(add, 0)))))";
        let program = Program::parse(&Source::new("", text)).unwrap();
        let work = Work::of(&program.closed(&Sizes::from([("m", 2), ("k", 3), ("n", 5)])).unwrap());
        let bytes = 4.0 * (6.0 + 15.0 + 10.0);
        assert_eq!(
            work,
            Work { single_operations: 60.0, double_operations: 0.0, longest_float_fold: 3.0, bytes }
        );
    }
}
