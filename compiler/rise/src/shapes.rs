//! Solving a program's sizes from the shapes of its inputs.

use std::collections::BTreeMap;

use crate::specialise::{refuse_negative, with_values};
use crate::{Atom, Diagnostic, Name, Parameter, Program, Size};

/// One dimension of one input.
struct Dimension<'a> {
    size: Size,
    length: i64,
    parameter: &'a Parameter,
    shape: &'a [i64],
}

impl Program {
    /// Finds every open size. `shapes` has an entry for each parameter: the shapes of its leaves, if it is given.
    pub fn solve_sizes(
        &self,
        shapes: &[Option<Vec<Vec<i64>>>],
        fixed: &BTreeMap<Name, i64>,
    ) -> Result<BTreeMap<Name, i64>, Diagnostic> {
        refuse_negative(fixed)?;
        if let Some(name) = fixed.keys().find(|name| !self.sizes.contains(name)) {
            let known = if self.sizes.is_empty() { "none".to_owned() } else { self.sizes.join(", ") };
            let error = Diagnostic::error(format!("`{}` has no size named `{name}`", self.name));
            return Err(error.note(format!("its sizes: {known}")));
        }
        let dimensions = self.dimensions(shapes)?;
        let (mut values, mut origins) = (fixed.clone(), BTreeMap::new());
        let mut waiting: Vec<_> = dimensions.iter().collect();
        // Plain names first, so that a conflict is blamed on the dimension that is harder to read.
        waiting.sort_by_key(|dimension| dimension.size.as_var().is_none());
        loop {
            let (count, mut unsolved) = (waiting.len(), Vec::new());
            for dimension in waiting {
                let size = with_values(&dimension.size, &values);
                match size.vars().as_slice() {
                    [] => {}
                    [name] if let Some(value) = nearest_solution(&size, name, dimension.length) => {
                        let solution = BTreeMap::from([(name.clone(), value)]);
                        if value < 0 || with_values(&size, &solution).as_constant() != Some(dimension.length)
                        {
                            return Err(dimension.conflict(&values, &origins));
                        }
                        values.extend(solution);
                        origins.insert(name.clone(), dimension);
                        continue;
                    }
                    _ => {
                        unsolved.push(dimension);
                        continue;
                    }
                }
                if size.as_constant() != Some(dimension.length) {
                    return Err(dimension.conflict(&values, &origins));
                }
            }
            if unsolved.len() == count {
                break;
            }
            waiting = unsolved;
        }
        match self.sizes.iter().find(|name| !values.contains_key(*name)) {
            Some(name) => Err(Diagnostic::error(format!("the inputs do not determine the size `{name}`"))
                .note(format!("give it with --size {name}=VALUE"))),
            None => Ok(values),
        }
    }

    fn dimensions<'a>(
        &'a self,
        shapes: &'a [Option<Vec<Vec<i64>>>],
    ) -> Result<Vec<Dimension<'a>>, Diagnostic> {
        let mut dimensions = Vec::new();
        for (parameter, shapes) in self.parameters.iter().zip(shapes) {
            let Some(shapes) = shapes else { continue };
            let (name, ty, leaves) = (parameter.var.name(), &parameter.ty, parameter.ty.leaves());
            if leaves.len() != shapes.len() {
                let message =
                    format!("`{name}: {ty}` takes {} arrays, and was given {}", leaves.len(), shapes.len());
                return Err(Diagnostic::error(message).at(parameter.span));
            }
            for (leaf, shape) in leaves.into_iter().zip(shapes) {
                if leaf.shape.len() != shape.len() {
                    let (wanted, given) = (shape_text(&leaf.shape), shape_text(shape));
                    let message = format!("`{name}: {ty}` needs the shape {wanted}, and was given {given}");
                    return Err(Diagnostic::error(message).at(parameter.span));
                }
                let both = leaf.shape.into_iter().zip(shape);
                dimensions.extend(both.map(|(size, &length)| Dimension { size, length, parameter, shape }));
            }
        }
        Ok(dimensions)
    }
}

/// The only value of `name` that could make `size` equal `length`, if there is just one to try.
fn nearest_solution(size: &Size, name: &Name, length: i64) -> Option<i64> {
    if let Some((slope, rest)) = size.linear_in(name) {
        return (-(rest - length)).div_floor(&slope).as_constant();
    }
    let is_rising = |(factors, coefficient): (&[Atom<Name>], i64)| {
        coefficient > 0 && factors.iter().all(|atom| matches!(atom, Atom::Var(_)))
    };
    size.terms().all(is_rising).then_some(())?;
    let (mut low, mut high) = (0, i64::MAX);
    while low < high {
        let middle = low + (high - low) / 2;
        let value = size.substitute(&mut |_| Size::from(middle)).as_constant();
        if value.is_some_and(|value| value < length) { low = middle + 1 } else { high = middle }
    }
    Some(low)
}

fn shape_text(shape: &[impl ToString]) -> String {
    format!("[{}]", shape.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
}

impl Dimension<'_> {
    fn given(&self) -> String {
        format!("`{}` has the shape {}", self.parameter.var.name(), shape_text(self.shape))
    }

    fn conflict(&self, values: &BTreeMap<Name, i64>, origins: &BTreeMap<Name, &Self>) -> Diagnostic {
        let reasons: Vec<_> = (self.size.vars().iter())
            .filter_map(|name| {
                let value = values.get(name)?;
                Some(match origins.get(name) {
                    Some(origin) => format!("`{name}` is {value} because {}", origin.given()),
                    None => format!("`{name}` is fixed at {value}"),
                })
            })
            .collect();
        let (size, length, given) = (&self.size, self.length, self.given());
        let message = match size.as_constant() {
            Some(_) => format!("{given}, which does not fit its type `{}`", self.parameter.ty),
            None if reasons.is_empty() => format!("{given}, but the size `{size}` cannot be {length}"),
            None => format!("the size `{size}` cannot be {length}: {given}, but {}", reasons.join(" and ")),
        };
        Diagnostic::error(message).at(self.parameter.span)
    }
}
