//! Random types and lengths.

use risec_rise::{Scalar, Size, Type, TypeKind};

use super::{Emphasis, Generator};

/// Lengths on either side of the vector widths and of the usual tiles.
const LENGTHS: [i64; 24] =
    [1, 2, 3, 4, 5, 0, 6, 7, 8, 9, 3, 4, 12, 15, 16, 17, 24, 31, 32, 33, 63, 64, 65, 130];

pub fn array(length: &Size, element: &Type) -> Type {
    Type::array(length.clone(), element.clone())
}

pub fn pair(first: &Type, second: &Type) -> Type {
    Type::pair(first.clone(), second.clone())
}

pub fn index(bound: &Size) -> Type {
    TypeKind::Index(bound.clone()).into()
}

impl Generator<'_> {
    pub(super) fn choose_palette(&mut self) {
        for _ in 0..3 {
            let weights = [4, 1, 1, 1, 2, 2, 1, 1, 1, if self.is_rounded { 16 } else { 4 }, 2];
            let scalars = [&[Scalar::I32, Scalar::Bool, Scalar::I8, Scalar::I16], &Scalar::ALL[4..]].concat();
            let scalar = scalars[self.chooser.weighted(&weights)];
            self.scalars.push(scalar);
        }
        let is_open = self.chooser.one_in(2);
        for name in ["n", "m", "k"] {
            let value = self.chooser.among(&LENGTHS)
                * if self.budget > 2000 { self.chooser.among(&[1, 3, 17]) } else { 1 };
            if is_open {
                // A size has to appear in some input's type.
                let (length, element) = (Size::var(name.into()), self.scalar().into());
                self.sizes.insert(name.into(), value);
                self.input(&array(&length, &element));
                self.lengths.push(length);
            } else {
                self.lengths.push(value.into());
            }
        }
    }

    pub(super) fn value(&self, size: &Size) -> i64 {
        size.substitute(&mut |name| Size::from(self.sizes[name])).as_constant().unwrap()
    }

    /// How many scalars a value holds, where an empty dimension counts as 1.
    pub(super) fn elements(&self, ty: &Type) -> i64 {
        let count = |shape: &[Size]| shape.iter().map(|size| self.value(size).max(1)).product::<i64>();
        ty.leaves().iter().map(|leaf| count(&leaf.shape)).sum()
    }

    pub(super) fn scalar(&mut self) -> Scalar {
        match self.chooser.weighted(&[8, 3, 2, 1]) {
            3 => self.chooser.among(&Scalar::ALL),
            position => self.scalars[position],
        }
    }

    pub(super) fn number(&mut self) -> Scalar {
        Some(self.scalar()).filter(|scalar| *scalar != Scalar::Bool).unwrap_or(Scalar::I32)
    }

    pub(super) fn integer(&mut self) -> Scalar {
        Some(self.scalar()).filter(|scalar| scalar.is_integer()).unwrap_or(Scalar::I64)
    }

    /// A type in which every schedule gives the same bits.
    pub(super) fn exact_number(&mut self) -> Scalar {
        if self.is_rounded { self.integer() } else { self.number() }
    }

    /// The length of an array whose elements cost `each`.
    pub(super) fn length(&mut self, each: i64) -> Size {
        let length = match self.chooser.weighted(&[4, 3, 2, 2]) {
            3 => self.chooser.among(&LENGTHS[..10]).into(),
            position => self.lengths[position].clone(),
        };
        if self.value(&length) * each <= self.budget { length } else { self.chooser.among(&[1, 2, 3]).into() }
    }

    pub(super) fn any_type(&mut self, depth: usize) -> Type {
        let (deeper, low_level) = (depth.min(1), usize::from(self.is_low_level));
        self.scoped(|this| match this.chooser.weighted(&[20, 16 * deeper, 4 * deeper, 1, 2 * low_level]) {
            0 => this.scalar().into(),
            1 => this.array_type(depth - 1),
            2 => pair(&this.any_type(depth - 1), &this.any_type(depth - 1)),
            3 => {
                let bound = this.length(0);
                index(&if this.value(&bound) > 0 { bound } else { 1.into() })
            }
            _ => {
                TypeKind::Vector(this.chooser.among(&[4, 1, 2, 3, 8, 16]).into(), this.exact_number()).into()
            }
        })
    }

    pub(super) fn array_type(&mut self, depth: usize) -> Type {
        let element = self.any_type(depth);
        array(&self.length(self.elements(&element)), &element)
    }

    pub(super) fn result_type(&mut self) -> Type {
        match (self.emphasis, self.chooser.weighted(&[4, 3, 1, 1, 1])) {
            (Emphasis::Arithmetic, _) => self.array_type(0),
            (Emphasis::Layout | Emphasis::Updates, 1) => {
                let rows = self.array_type(0);
                array(&self.length(self.elements(&rows)), &rows)
            }
            (_, 2) => self.any_type(2),
            (_, 3) => {
                let first = self.array_type(0);
                pair(&first, &self.sibling(&first))
            }
            (Emphasis::Layout, 4) => self.array_type(3),
            _ => self.array_type(2),
        }
    }

    /// A type with the same outer length, if there is one.
    pub(super) fn sibling(&mut self, ty: &Type) -> Type {
        let element = self.any_type(0);
        ty.as_array().map_or(element.clone(), |(length, _)| array(length, &element))
    }
}
