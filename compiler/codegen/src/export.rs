//! Loops as an object file with a C function, which checks at run time what the JIT checks when it
//! learns the sizes.

use std::collections::BTreeSet;

use risec_backend::object::{Argument, Formula, Interface, Passing};
use risec_rise::{Atom, Diagnostic, Leaf, Name, Poly, Program, Relation, Size, Type};

use crate::facts::MAX_LENGTH;
use crate::ir::Storage;
use crate::{Extensions, Loops, emit};

/// More scratch memory than this is a fault of the sizes, and less leaves room to round it up.
const MAX_SCRATCH_BYTES: i64 = 1 << 60;

/// What an object file needs to know beyond the loops.
pub struct Export<'a> {
    pub name: &'a str,
    /// Those that the program's instructions were selected for.
    pub extensions: Extensions,
    /// The program as it was written. A strategy may remove a `split` whose requirement still stands.
    pub written: &'a Program,
    /// The program that the loops were generated from.
    pub lowered: &'a Program,
    /// The text of a run-time fault.
    pub describe: &'a dyn Fn(&Diagnostic) -> String,
}

/// Whether the C function takes this input by value rather than by pointer.
pub fn is_passed_by_value(input: &Leaf) -> bool {
    input.shape.is_empty()
}

impl Loops {
    /// The bytes of an object file. Its function takes the open sizes, the inputs and the outputs.
    pub fn object(&self, export: &Export) -> Result<Vec<u8>, Diagnostic> {
        let (nest, names) = (&self.optimised, &export.lowered.sizes[..]);
        let emit::Emitted { module, scratch_bytes: [shared, each] } = emit::emit(nest);
        let mut conditions = conditions(export)?;
        for bytes in [&shared, &each] {
            conditions.push(formula(&(-bytes + MAX_SCRATCH_BYTES), &nest.sizes)?);
        }
        let types = export.lowered.parameters.iter().map(|parameter| &parameter.ty);
        let leaves = types.chain([export.lowered.body.ty()]).flat_map(Type::leaves);
        let arguments = nest.arguments.iter().zip(leaves).map(|(id, leaf)| {
            let buffer = nest.symbols.buffer(*id);
            let passing = match buffer.storage {
                Storage::Input if is_passed_by_value(&leaf) => Passing::Value,
                Storage::Input => Passing::Input,
                _ => Passing::Output,
            };
            let index_bound = leaf.index_bound.filter(|_| passing != Passing::Output);
            let index_bound = index_bound.map(|bound| formula(&bound, names)).transpose()?;
            Ok(Argument {
                passing,
                element: buffer.element,
                length: formula(&buffer.length, &nest.sizes)?,
                index_bound,
            })
        });
        let interface = Interface {
            name: export.name.to_owned(),
            extensions: export.extensions,
            sizes: names.len(),
            arguments: arguments.collect::<Result<_, Diagnostic>>()?,
            conditions,
            scratch_bytes: formula(&shared, &nest.sizes)?,
            faults: nest.faults.iter().map(export.describe).collect(),
        };
        risec_backend::object::object(&module, self.isa, &interface).map_err(Diagnostic::error)
    }
}

/// What must not be negative, for the sizes to be acceptable.
fn conditions(Export { written, lowered, .. }: &Export) -> Result<Vec<Formula>, Diagnostic> {
    let mut shapes: BTreeSet<_> = lowered.sizes.iter().map(|name| vec![Size::var(name.clone())]).collect();
    let mut naturals: BTreeSet<_> = shapes.iter().flatten().cloned().collect();
    let mut add_shapes = |ty: &Type| shapes.extend(ty.leaves().into_iter().map(|leaf| leaf.shape));
    written.parameters.iter().for_each(|parameter| add_shapes(&parameter.ty));
    written.body.find(&mut |term| {
        add_shapes(term.ty());
        term.as_size().into_iter().for_each(|size| require_divisors(size, &mut naturals));
        false
    });
    shapes.iter().flatten().for_each(|size| require_divisors(size, &mut naturals));
    for requirement in [written, lowered].into_iter().flat_map(|program| program.requirements()) {
        if requirement.relation == Relation::IsZero {
            naturals.insert(-&requirement.size);
        }
        naturals.insert(requirement.size);
    }
    // An empty axis does not excuse the others: their product is still a stride.
    let room = shapes.iter().map(|shape| {
        let lengths = shape.iter().map(|size| formula(&size.maximum(&1.into()), &lowered.sizes));
        let negated = Formula::Product(lengths.chain([Ok(Formula::Constant(-1))]).collect::<Result<_, _>>()?);
        Ok(Formula::Sum(vec![negated, Formula::Constant(MAX_LENGTH - 1)]))
    });
    naturals.iter().map(|size| formula(size, &lowered.sizes)).chain(room).collect()
}

/// Adds that every divisor in `size` is at least 1.
fn require_divisors(size: &Size, naturals: &mut BTreeSet<Poly<Name>>) {
    for atom in size.terms().flat_map(|(factors, _)| factors) {
        if let Atom::Div(pair) = atom {
            naturals.insert(&pair[1] - 1);
        }
        if let Atom::Div(pair) | Atom::Min(pair) = atom {
            pair.iter().for_each(|part| require_divisors(part, naturals));
        }
    }
}

fn formula<V: Clone + Ord>(value: &Poly<V>, sizes: &[V]) -> Result<Formula, Diagnostic> {
    if value.is_undefined() {
        return Err(Diagnostic::error("the program needs more memory than can be addressed"));
    }
    let both = |pair: &[Poly<V>; 2]| Ok(Box::new([formula(&pair[0], sizes)?, formula(&pair[1], sizes)?]));
    let factor = |atom: &Atom<V>| match atom {
        Atom::Var(var) => (sizes.iter().position(|size| size == var).map(Formula::Size))
            .ok_or_else(|| Diagnostic::error("internal error: a length does not follow from the sizes")),
        Atom::Div(pair) => both(pair).map(Formula::Quotient),
        Atom::Min(pair) => both(pair).map(Formula::Minimum),
    };
    let terms = value.terms().map(|(factors, coefficient)| {
        let scale = (coefficient != 1).then_some(Ok(Formula::Constant(coefficient)));
        factors.iter().map(factor).chain(scale).collect::<Result<_, _>>().map(Formula::Product)
    });
    terms.chain([Ok(Formula::Constant(value.constant_term()))]).collect::<Result<_, _>>().map(Formula::Sum)
}
