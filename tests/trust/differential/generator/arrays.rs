//! The primitives that give arrays.

use risec_rise::{Scalar, Size, Type, TypeKind};

use super::types::{array, index};
use super::{Emphasis, Generator};

pub const WIDTHS: [i64; 12] = [4, 2, 8, 16, 1, 3, 8, 16, 32, 5, 64, 100];

impl Generator<'_> {
    /// Some form of `map` up to its function, such as `mapVec(4, `.
    pub(super) fn map_opening(&mut self, length: &Size) -> String {
        if !self.is_low_level {
            return "map(".into();
        }
        match self.chooser.weighted(&[2, 2, 3, 2, 5, 2 * usize::from(self.may_unroll(length))]) {
            4 => format!("mapVec({}, ", self.chooser.among(&WIDTHS)),
            choice => format!("{}(", ["map", "mapSeq", "mapPar", "mapInline", "", "mapUnroll"][choice]),
        }
    }

    pub(super) fn may_unroll(&self, length: &Size) -> bool {
        self.value(length) <= 5
    }

    /// An array of this length for a loop to go over, and the type of its elements.
    pub(super) fn source(&mut self, length: &Size, fuel: usize) -> (String, Type) {
        self.scoped(|this| {
            let has_length = |ty: &Type| ty.as_array().is_some_and(|(other, _)| other == length);
            let is_chain = this.emphasis == Emphasis::Layout && fuel > 0;
            match this.chooser.weighted(&[if is_chain { 40 } else { 5 }, 4, 4]) {
                1 => (format!("range({length})"), index(length)),
                2 if let Some((name, ty)) = this.variable(has_length) => {
                    (name, ty.as_array().unwrap().1.clone())
                }
                _ => {
                    let element = this.repeated(length, |this| this.any_type(2));
                    (this.expression(&array(length, &element), fuel), element)
                }
            }
        })
    }

    pub(super) fn array_operation(&mut self, length: &Size, element: &Type, fuel: usize) -> String {
        let rearranges = 8 * usize::from(!matches!(element.kind(), TypeKind::Scalar(_)));
        let (weights, shares) = match self.emphasis {
            Emphasis::Arithmetic => ([30, 3, 2, rearranges, 1, 1, 1], [0, fuel / 3]),
            Emphasis::Layout => {
                ([16, 1, 12, 3 * rearranges, 1, 1, 1], [fuel.saturating_sub(1), 2 * fuel / 3])
            }
            _ => ([16, 3, 9, rearranges, 1, 1, 1], [fuel / 3, 2 * fuel / 3]),
        };
        match self.chooser.weighted(&weights) {
            0 => {
                let share = self.chooser.among(&shares);
                let (source, from) = self.source(length, share);
                let function = self.function(length, &from, |this, _| this.expression(element, fuel - share));
                format!("{}{function}, {source})", self.map_opening(length))
            }
            1 => {
                let function =
                    self.function(length, &index(length), |this, _| this.expression(element, fuel));
                format!("generate({length}, {function})")
            }
            2 => self.resized(length, element, fuel),
            3 => self.rearranged(length, element, fuel),
            4 => {
                let (source, from) = self.source(length, fuel / 3);
                let (step, start) =
                    (self.any_step(length, element, &from, fuel / 2), self.expression(element, 0));
                format!("scan({step}, {start}, {source})")
            }
            5 => {
                let other = self.length(self.elements(element));
                let other = if self.value(&other) > 0 { other } else { 1.into() };
                let (indices, whole) =
                    (self.indices(length, &other), self.expression(&array(&other, element), fuel));
                format!("gather({indices}, {whole})")
            }
            _ => {
                let count =
                    if self.value(length) > 0 { self.length(self.elements(element)) } else { 0.into() };
                let [values, base] =
                    [&count, length].map(|size| self.expression(&array(size, element), fuel / 2));
                let bound = if self.value(length) > 0 { length.clone() } else { 1.into() };
                format!("scatter({}, {values}, {base})", self.indices(&count, &bound))
            }
        }
    }

    /// Positions below `bound`, which is not 0. Now and then they are any integers.
    fn indices(&mut self, count: &Size, bound: &Size) -> String {
        let integers = array(count, &self.integer().into());
        match self.chooser.weighted(&[12, 8, 1]) {
            0 if self.value(count) > 0 => self.expression(&array(count, &index(bound)), 2),
            0 | 1 => {
                format!("map(fun(p => i64(p) % {}), {})", bound.operand(), self.expression(&integers, 1))
            }
            _ => self.expression(&integers, 1),
        }
    }

    /// A part of a length: a small constant, or half of it.
    fn part_of(&mut self, length: &Size) -> Size {
        match self.chooser.among(&[1, 0, 2, 1, 3, 5, -1]) {
            -1 => length.div_floor(&2.into()),
            part => part.min(self.value(length)).into(),
        }
    }

    /// An array made from arrays of the same elements and other lengths.
    fn resized(&mut self, length: &Size, element: &Type, fuel: usize) -> String {
        let of_length = |this: &mut Self, length: &Size, fuel| this.expression(&array(length, element), fuel);
        let is_short = usize::from(matches!(length.as_constant(), Some(1..=9)));
        match self.chooser.weighted(&[2, 2, 2, 4, 3, 2 * is_short]) {
            0 => {
                let extra = Size::from(self.chooser.among(&[1, 0, 2, 7]));
                format!("take({length}, {})", of_length(self, &(length + &extra), fuel))
            }
            1 => {
                let extra = Size::from(self.chooser.among(&[1, 0, 2, 7]));
                format!("drop({extra}, {})", of_length(self, &(length + &extra), fuel))
            }
            2 => {
                let part = self.part_of(length);
                let mut lengths = [length - &part, part];
                lengths.rotate_left(self.chooser.below(2));
                let [first, second] = lengths.map(|length| of_length(self, &length, fuel / 2));
                format!("concat({first}, {second})")
            }
            3 => {
                let left = self.part_of(length);
                let right = self.part_of(&(length - &left));
                let middle = length - &left - &right;
                let whole = of_length(self, &middle, fuel);
                if self.value(&middle) > 0 && self.chooser.one_in(2) {
                    return format!("padClamp({left}, {right}, {whole})");
                }
                format!("padConst({left}, {right}, {}, {whole})", self.expression(element, 0))
            }
            4 => {
                let width = Size::from(self.chooser.among(&[2, 1, 3, 4, 8]));
                let (rows, is_rounded) = (length.div_ceil(&width), self.is_rounded);
                let is_exact_number =
                    |scalar: Scalar| scalar.is_integer() || (scalar.is_float() && !is_rounded);
                let (opening, row) = match element.as_scalar() {
                    Some(scalar)
                        if self.is_low_level && is_exact_number(scalar) && self.chooser.one_in(2) =>
                    {
                        ("asScalar", TypeKind::Vector(width.clone(), scalar).into())
                    }
                    _ => ("join", array(&width, element)),
                };
                let joined = format!("{opening}({})", self.expression(&array(&rows, &row), fuel));
                if &rows * &width == *length { joined } else { format!("take({length}, {joined})") }
            }
            _ => {
                let (count, table) =
                    (self.value(length), element.as_scalar().filter(|_| self.chooser.one_in(2)));
                let item = |_| match table {
                    Some(scalar) => self.literal(scalar),
                    None => self.expression(element, fuel / count as usize),
                };
                format!("[{}]", (0..count).map(item).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// An array whose elements are put together from other arrays.
    fn rearranged(&mut self, length: &Size, element: &Type, fuel: usize) -> String {
        match element.kind() {
            TypeKind::Pair(first, second) => {
                let [first, second] =
                    [first, second].map(|part| self.expression(&array(length, part), fuel / 2));
                format!("zip({first}, {second})")
            }
            TypeKind::Vector(lanes, scalar) => {
                format!(
                    "asVector({lanes}, {})",
                    self.expression(&array(&(length * lanes), &(*scalar).into()), fuel)
                )
            }
            TypeKind::Array(width, each) => self.rows(length, width, each, fuel),
            _ => self.resized(length, element, fuel),
        }
    }

    fn rows(&mut self, count: &Size, width: &Size, element: &Type, fuel: usize) -> String {
        let step = self.chooser.among(&[1, 1, 2, 3]);
        let covered = |step: i64| (count - 1) * step + width;
        let (splits, slides) = (self.value(width) > 0, self.value(&covered(step)) >= 0);
        let streams = self.is_low_level && matches!(width.as_constant(), Some(1..=9));
        match self.chooser.weighted(&[
            3,
            2 * usize::from(splits),
            3 * usize::from(slides),
            6 * usize::from(streams),
        ]) {
            0 => format!("transpose({})", self.expression(&array(width, &array(count, element)), fuel)),
            1 => format!("split({width}, {})", self.expression(&array(&(count * width), element), fuel)),
            2 => {
                format!("slide({width}, {step}, {})", self.expression(&array(&covered(step), element), fuel))
            }
            _ if self.chooser.one_in(2) => {
                format!("rotateValues({width}, {})", self.expression(&array(&covered(1), element), fuel))
            }
            _ => {
                let (source, from) = self.source(&covered(1), fuel / 2);
                let function =
                    self.function(&covered(1), &from, |this, _| this.expression(element, fuel / 2));
                format!("circularBuffer({width}, {function}, {source})")
            }
        }
    }
}
