//! Folds: with any step, and with the steps that may be regrouped.

use risec_rise::{Scalar, Size, Type, TypeKind};

use super::arrays::WIDTHS;
use super::types::index;
use super::{Emphasis, Generator};

impl Generator<'_> {
    pub(super) fn fold(&mut self, ty: &Type, fuel: usize) -> String {
        let length = self.length(self.elements(ty));
        let (source, from) = self.source(&length, fuel / 3);
        let start = self.expression(ty, fuel / 4);
        let start =
            if self.is_low_level && self.chooser.one_in(6) { format!("toMem({start})") } else { start };
        let is_free = self.chooser.one_in(if self.emphasis == Emphasis::Updates { 2 } else { 4 });
        let regroups = !is_free && ty.leaves().iter().all(|leaf| leaf.index_bound.is_none());
        let step = if regroups {
            self.accumulating_step(&length, ty, &from, fuel / 2)
        } else {
            self.any_step(&length, ty, &from, fuel / 2)
        };
        format!("{}{step}, {start}, {source})", self.reduce_opening(&length, regroups))
    }

    /// Some form of `reduce` up to its step.
    pub(super) fn reduce_opening(&mut self, length: &Size, regroups: bool) -> String {
        if !self.is_low_level {
            return "reduce(".into();
        }
        let (unrolls, regroups) = (usize::from(self.may_unroll(length)), usize::from(regroups));
        match self.chooser.weighted(&[1, 1, unrolls, 2 * regroups, 3 * regroups]) {
            4 => format!("reduceVec({}, ", self.chooser.among(&WIDTHS)),
            choice => format!("{}(", ["reduce", "reduceSeq", "reduceUnroll", "reducePar"][choice]),
        }
    }

    pub(super) fn any_step(&mut self, length: &Size, ty: &Type, from: &Type, fuel: usize) -> String {
        let (item, (total, body)) = self.repeated(length, |this| {
            this.binding(from, |this, _| this.binding(ty, |this, _| this.expression(ty, fuel + fuel.min(1))))
        });
        format!("fun({total}, {item} => {body})")
    }

    fn accumulating_step(&mut self, length: &Size, ty: &Type, from: &Type, fuel: usize) -> String {
        let total = self.name("acc");
        let (item, body) =
            self.repeated(length, |this| this.binding(from, |this, _| this.accumulated(&total, ty, fuel)));
        format!("fun({total}, {item} => {body})")
    }

    /// The new value of `total`, which is not in scope for anything else.
    fn accumulated(&mut self, total: &str, ty: &Type, fuel: usize) -> String {
        let grows = fuel.min(1);
        self.scoped(|this| match (this.chooser.weighted(&[12, 2 * grows, grows, 2 * grows]), ty.kind()) {
            (1, _) => {
                let test = this.expression(&Scalar::Bool.into(), 1);
                format!("(if {test} then {} else {total})", this.accumulated(total, ty, fuel - 1))
            }
            (2, _) => {
                let bound = this.any_type(1);
                let value = this.expression(&bound, fuel / 2);
                let (name, body) = this.binding(&bound, |this, _| this.accumulated(total, ty, fuel / 2));
                format!("(let {name} = {value} in {body})")
            }
            (3, _) => {
                let length = this.length(this.elements(ty));
                let (source, from) = this.source(&length, fuel / 3);
                let step = this.accumulating_step(&length, ty, &from, fuel / 2);
                format!("{}{step}, {total}, {source})", this.reduce_opening(&length, true))
            }
            (_, TypeKind::Pair(first, second)) => {
                let [first, second] = [("fst", first), ("snd", second)].map(|(projection, part)| {
                    this.accumulated(&format!("{projection}({total})"), part, fuel / 2)
                });
                format!("({first}, {second})")
            }
            (_, TypeKind::Array(length, element)) => this.accumulated_elements(total, length, element, fuel),
            (_, TypeKind::Scalar(scalar) | TypeKind::Vector(_, scalar)) => {
                let (operator, term) = (this.operator(*scalar), this.expression(ty, fuel));
                // The right side of `and` and `or` may not raise an error.
                if matches!(operator, "and" | "or") || this.chooser.one_in(4) {
                    return format!("{operator}({term}, {total})");
                }
                format!("{operator}({total}, {term})")
            }
            _ => unreachable!("an accumulator holds no index"),
        })
    }

    fn accumulated_elements(&mut self, total: &str, length: &Size, element: &Type, fuel: usize) -> String {
        let choice = self.chooser.below(3);
        if choice == 2 {
            let ((source, from), own) = (self.source(length, fuel / 3), self.name("acc"));
            let (item, body) = self.repeated(length, |this| {
                this.binding(&from, |this, _| this.accumulated(&own, element, fuel))
            });
            return format!(
                "{}fun(({own}, {item}) => {body}), zip({total}, {source}))",
                self.map_opening(length)
            );
        }
        let function = self.function(length, &index(length), |this, counter| {
            this.accumulated(&format!("{total}[{counter}]"), element, fuel)
        });
        if choice == 1 {
            return format!("generate({length}, {function})");
        }
        format!("{}{function}, range({length}))", self.map_opening(length))
    }

    /// An associative and commutative operator, mostly addition.
    pub(super) fn operator(&mut self, scalar: Scalar) -> &'static str {
        self.chooser.among(match scalar {
            Scalar::Bool => &["bitXor", "and", "or", "bitAnd", "bitOr"],
            Scalar::F32 | Scalar::F64 if self.is_rounded => &["plus", "plus", "plus", "plus", "max", "times"],
            Scalar::F32 | Scalar::F64 => &["add", "add", "max", "min", "mul"],
            _ => &["add", "add", "add", "add", "add", "max", "min", "mul", "bitXor", "bitAnd", "bitOr"],
        })
    }
}
