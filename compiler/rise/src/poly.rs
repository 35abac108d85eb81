//! Integer polynomials in normal form: the algebra of array sizes and of loop indices.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

/// A factor of a monomial.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom<V> {
    Var(V),
    /// A quotient, rounded down.
    Div(Arc<[Poly<V>; 2]>),
    Min(Arc<[Poly<V>; 2]>),
}

/// A sum of monomials. Equal polynomials without `/` and `min` compare equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly<V> {
    /// Sorted by factors, which are sorted too. No coefficient is zero.
    terms: Vec<(Vec<Atom<V>>, i64)>,
    constant: i64,
    /// Set for good by an overflow or a division by zero, so that neither can pass for a number.
    undefined: bool,
}

impl<V> From<i64> for Poly<V> {
    fn from(constant: i64) -> Self {
        Self { terms: Vec::new(), constant, undefined: false }
    }
}

impl<V: Clone + Ord> Poly<V> {
    pub fn var(var: V) -> Self {
        Self::monomial(vec![Atom::Var(var)], 1)
    }

    pub fn monomial(mut factors: Vec<Atom<V>>, coefficient: i64) -> Self {
        if factors.is_empty() || coefficient == 0 {
            return coefficient.into();
        }
        factors.sort();
        Self { terms: vec![(factors, coefficient)], constant: 0, undefined: false }
    }

    fn undefined() -> Self {
        Self { terms: Vec::new(), constant: 0, undefined: true }
    }

    /// Whether building this overflowed 64 bits or divided by zero.
    pub fn is_undefined(&self) -> bool {
        self.undefined
    }

    pub fn as_constant(&self) -> Option<i64> {
        (self.terms.is_empty() && !self.undefined).then_some(self.constant)
    }

    pub fn as_var(&self) -> Option<&V> {
        match (self.terms.as_slice(), self.constant) {
            ([(factors, 1)], 0) => match factors.as_slice() {
                [Atom::Var(var)] => Some(var),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn constant_term(&self) -> i64 {
        self.constant
    }

    /// Every monomial but the constant, as factors and coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (&[Atom<V>], i64)> {
        self.terms.iter().map(|(factors, coefficient)| (factors.as_slice(), *coefficient))
    }

    pub fn any_var(&self, test: &mut impl FnMut(&V) -> bool) -> bool {
        self.terms.iter().flat_map(|(factors, _)| factors).any(|atom| atom.any_var(test))
    }

    pub fn mentions(&self, var: &V) -> bool {
        self.any_var(&mut |other| other == var)
    }

    /// The variables, sorted.
    pub fn vars(&self) -> Vec<V> {
        let mut found = Vec::new();
        self.any_var(&mut |var| {
            found.push(var.clone());
            false
        });
        found.sort();
        found.dedup();
        found
    }

    /// Replaces every variable.
    pub fn substitute<W: Clone + Ord>(&self, value: &mut impl FnMut(&V) -> Poly<W>) -> Poly<W> {
        self.map_atoms(&mut |atom| match atom {
            Atom::Var(var) => value(var),
            Atom::Div(pair) => pair[0].substitute(value).div_floor(&pair[1].substitute(value)),
            Atom::Min(pair) => pair[0].substitute(value).minimum(&pair[1].substitute(value)),
        })
    }

    /// Replaces every outermost atom.
    pub fn map_atoms<W: Clone + Ord>(&self, value: &mut dyn FnMut(&Atom<V>) -> Poly<W>) -> Poly<W> {
        if self.undefined {
            return Poly::undefined();
        }
        self.terms.iter().fold(self.constant.into(), |sum, (factors, coefficient)| {
            let product =
                factors.iter().fold(Poly::from(*coefficient), |product, atom| product * value(atom));
            sum + product
        })
    }

    /// Writes this as `slope * var + rest`, where neither part mentions `var`.
    pub fn linear_in(&self, var: &V) -> Option<(Self, Self)> {
        let (mut slope, mut rest) = (Self::from(0), Self { terms: Vec::new(), ..*self });
        for (factors, coefficient) in &self.terms {
            let (with, without): (Vec<_>, Vec<_>) =
                factors.iter().cloned().partition(|atom| atom.any_var(&mut |other| other == var));
            match with.as_slice() {
                [] => rest.terms.push((without, *coefficient)),
                [Atom::Var(_)] => slope = slope + Self::monomial(without, *coefficient),
                _ => return None,
            }
        }
        Some((slope, rest))
    }

    /// Writes this as `quotient * divisor + rest`, moving whole monomials only.
    pub fn split_multiples(&self, divisor: &Self) -> (Self, Self) {
        let (unit, step) = match (divisor.terms.as_slice(), divisor.constant) {
            ([], step) if step > 0 => (&[][..], step),
            ([(factors, step)], 0) if *step > 0 => (factors.as_slice(), *step),
            _ => return (0.into(), self.clone()),
        };
        let (mut quotient, mut rest) = (Self::from(0), Self { terms: Vec::new(), ..*self });
        if unit.is_empty() {
            quotient.constant = self.constant.div_euclid(step);
            rest.constant = self.constant.rem_euclid(step);
        }
        for (factors, coefficient) in &self.terms {
            match without_factors(factors, unit) {
                Some(left) if coefficient % step == 0 => {
                    quotient = quotient + Self::monomial(left, coefficient / step);
                }
                _ => rest.terms.push((factors.clone(), *coefficient)),
            }
        }
        (quotient, rest)
    }

    pub fn div_floor(&self, divisor: &Self) -> Self {
        if self.undefined || divisor.undefined || divisor.as_constant() == Some(0) {
            return Self::undefined();
        }
        if divisor.as_constant().is_some_and(|step| step < 0) {
            return (-self).div_floor(&-divisor);
        }
        if self == divisor {
            return 1.into();
        }
        let (quotient, rest) = self.split_multiples(divisor);
        match divisor.as_constant() {
            Some(step) => quotient + rest.remainder_over(step),
            None if rest.as_constant() == Some(0) => quotient,
            None => quotient + Self::monomial(vec![Atom::Div(Arc::new([rest, divisor.clone()]))], 1),
        }
    }

    /// Divides what `split_multiples` left over, in lowest terms.
    fn remainder_over(mut self, step: i64) -> Self {
        if self.terms.is_empty() {
            return 0.into();
        }
        let common = self.terms.iter().fold(step, |common, (_, coefficient)| gcd(common, *coefficient));
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= common);
        self.constant /= common;
        Self::monomial(vec![Atom::Div(Arc::new([self, (step / common).into()]))], 1)
    }

    pub fn div_ceil(&self, divisor: &Self) -> Self {
        (self + divisor - 1).div_floor(divisor)
    }

    pub fn rem_floor(&self, divisor: &Self) -> Self {
        self - &(self.div_floor(divisor) * divisor)
    }

    pub fn minimum(&self, other: &Self) -> Self {
        let gap = self - other;
        if gap.undefined {
            return gap;
        }
        match gap.as_constant() {
            Some(gap) if gap <= 0 => self.clone(),
            Some(_) => other.clone(),
            None => {
                let mut pair = [self.clone(), other.clone()];
                pair.sort();
                Self::monomial(vec![Atom::Min(Arc::new(pair))], 1)
            }
        }
    }

    pub fn maximum(&self, other: &Self) -> Self {
        -(-self).minimum(&-other)
    }

    fn checked_add(&self, other: &Self) -> Option<Self> {
        let mut terms = self.terms.clone();
        for (factors, coefficient) in &other.terms {
            add_monomial(&mut terms, factors, *coefficient)?;
        }
        let constant = self.constant.checked_add(other.constant)?;
        (!self.undefined && !other.undefined).then_some(Self { terms, constant, undefined: false })
    }

    fn checked_mul(&self, other: &Self) -> Option<Self> {
        let mut terms = Vec::new();
        for (poly, scale) in [(self, other.constant), (other, self.constant)] {
            for (factors, coefficient) in &poly.terms {
                add_monomial(&mut terms, factors, coefficient.checked_mul(scale)?)?;
            }
        }
        for (left, left_coefficient) in &self.terms {
            for (right, right_coefficient) in &other.terms {
                let mut factors = [left.as_slice(), right].concat();
                factors.sort();
                add_monomial(&mut terms, &factors, left_coefficient.checked_mul(*right_coefficient)?)?;
            }
        }
        let constant = self.constant.checked_mul(other.constant)?;
        (!self.undefined && !other.undefined).then_some(Self { terms, constant, undefined: false })
    }

    fn checked_sub(&self, other: &Self) -> Option<Self> {
        self.checked_add(&other.checked_mul(&Self::from(-1))?)
    }
}

impl<V: Clone + Ord> Atom<V> {
    pub fn any_var(&self, test: &mut impl FnMut(&V) -> bool) -> bool {
        match self {
            Self::Var(var) => test(var),
            Self::Div(pair) | Self::Min(pair) => pair.iter().any(|poly| poly.any_var(test)),
        }
    }
}

fn add_monomial<V: Clone + Ord>(
    terms: &mut Vec<(Vec<Atom<V>>, i64)>,
    factors: &[Atom<V>],
    coefficient: i64,
) -> Option<()> {
    match terms.binary_search_by(|(other, _)| other.as_slice().cmp(factors)) {
        Ok(at) => {
            terms[at].1 = terms[at].1.checked_add(coefficient)?;
            if terms[at].1 == 0 {
                terms.remove(at);
            }
        }
        Err(at) if coefficient != 0 => terms.insert(at, (factors.to_vec(), coefficient)),
        Err(_) => {}
    }
    Some(())
}

fn without_factors<V: Clone + Ord>(factors: &[Atom<V>], unit: &[Atom<V>]) -> Option<Vec<Atom<V>>> {
    let mut left = factors.to_vec();
    for atom in unit {
        left.remove(left.iter().position(|other| other == atom)?);
    }
    Some(left)
}

/// The greatest common divisor, for a positive `left`.
fn gcd(left: i64, right: i64) -> i64 {
    match right.rem_euclid(left) {
        0 => left,
        rest => gcd(rest, left),
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $checked:ident) => {
        impl<V: Clone + Ord> $operator<&Poly<V>> for &Poly<V> {
            type Output = Poly<V>;
            fn $method(self, other: &Poly<V>) -> Poly<V> {
                self.$checked(other).unwrap_or_else(Poly::undefined)
            }
        }
        impl<V: Clone + Ord> $operator<&Poly<V>> for Poly<V> {
            type Output = Poly<V>;
            fn $method(self, other: &Poly<V>) -> Poly<V> {
                (&self).$method(other)
            }
        }
        impl<V: Clone + Ord> $operator<Poly<V>> for Poly<V> {
            type Output = Poly<V>;
            fn $method(self, other: Poly<V>) -> Poly<V> {
                (&self).$method(&other)
            }
        }
        impl<V: Clone + Ord> $operator<i64> for &Poly<V> {
            type Output = Poly<V>;
            fn $method(self, other: i64) -> Poly<V> {
                self.$method(&Poly::from(other))
            }
        }
        impl<V: Clone + Ord> $operator<i64> for Poly<V> {
            type Output = Poly<V>;
            fn $method(self, other: i64) -> Poly<V> {
                (&self).$method(other)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl<V: Clone + Ord> Neg for &Poly<V> {
    type Output = Poly<V>;
    fn neg(self) -> Poly<V> {
        self * -1
    }
}

impl<V: Clone + Ord> Neg for Poly<V> {
    type Output = Poly<V>;
    fn neg(self) -> Poly<V> {
        -&self
    }
}

/// Prints in RISE syntax, added monomials before subtracted ones.
impl<V: Clone + Ord + fmt::Display> fmt::Display for Poly<V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.undefined {
            return write!(out, "undefined");
        }
        let mut parts: Vec<_> = self.terms().collect();
        if self.constant != 0 || parts.is_empty() {
            parts.push((&[], self.constant));
        }
        parts.sort_by_key(|(_, coefficient)| *coefficient < 0);
        for (position, (factors, coefficient)) in parts.iter().enumerate() {
            match (position, *coefficient < 0) {
                (0, false) => {}
                (0, true) => write!(out, "-")?,
                (_, false) => write!(out, " + ")?,
                (_, true) => write!(out, " - ")?,
            }
            let magnitude = coefficient.unsigned_abs();
            let alone = factors.len() == 1 && magnitude == 1 && (position > 0 || *coefficient > 0);
            let mut words = Vec::new();
            if magnitude != 1 || factors.is_empty() {
                words.push(magnitude.to_string());
            }
            words.extend(factors.iter().map(|atom| match atom {
                Atom::Var(var) => var.to_string(),
                Atom::Min(pair) => format!("min({}, {})", pair[0], pair[1]),
                Atom::Div(pair) if alone => format!("{} / {}", pair[0].operand(), pair[1].operand()),
                Atom::Div(pair) => format!("({} / {})", pair[0].operand(), pair[1].operand()),
            }));
            write!(out, "{}", words.join(" * "))?;
        }
        Ok(())
    }
}

impl<V: Clone + Ord + fmt::Display> Poly<V> {
    /// The text of this, in brackets unless it is one name or natural number.
    pub fn operand(&self) -> String {
        if self.as_var().is_some() || self.as_constant().is_some_and(|value| value >= 0) {
            self.to_string()
        } else {
            format!("({self})")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng, depth: u32, values: &[i64]) -> (Poly<usize>, i64) {
        if depth == 0 {
            let (var, constant) = (rng.usize(..values.len()), rng.i64(-9..10));
            return if rng.bool() { (Poly::var(var), values[var]) } else { (constant.into(), constant) };
        }
        let ((p, x), (q, y)) = (random(rng, depth - 1, values), random(rng, depth - 1, values));
        let floor = || (x as f64 / y as f64).floor() as i64;
        match rng.u8(..7) {
            0 => (p - q, x - y),
            1 => (p * q, x * y),
            2 if y != 0 => (p.div_floor(&q), floor()),
            3 if y != 0 => (p.rem_floor(&q), x - y * floor()),
            4 => (p.minimum(&q), x.min(y)),
            5 => (p.maximum(&q), x.max(y)),
            _ => (p + q, x + y),
        }
    }

    #[test]
    fn the_normal_form_keeps_the_value() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let values = [rng.i64(-9..10), rng.i64(0..20), rng.i64(0..20)];
            let (poly, expected) = random(&mut rng, 3, &values);
            let value = poly.substitute(&mut |var| Poly::<usize>::from(values[*var]));
            assert_eq!(value.as_constant(), Some(expected), "{poly} at {values:?}");
        }
    }

    #[test]
    fn an_overflow_never_cancels() {
        let huge = Poly::<usize>::from(i64::MAX) * 2;
        assert_eq!((&huge - &huge).as_constant(), None);
    }

    #[test]
    fn prints_as_rise() {
        let n = Poly::var("n");
        assert_eq!(((&n + 3).div_floor(&4.into()) * 4 - &n).to_string(), "4 * ((n + 3) / 4) - n");
    }
}
