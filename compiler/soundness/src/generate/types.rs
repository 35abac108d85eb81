//! Types with unknowns. Unifying them leaves as much as possible open, to be chosen at random.

use std::rc::Rc;

use risec_rise::{Poly, Scalar, Size, Type, TypeKind};

pub type Ty = usize;
/// A size, which is an unknown or a polynomial in other lengths.
pub type Length = usize;
pub type Formula = Poly<Length>;

/// A set of the forms that a type may take.
pub mod class {
    pub type Class = u8;
    pub const BOOL: Class = 1;
    pub const INTEGER: Class = 2;
    pub const FLOAT: Class = 4;
    pub const INDEX: Class = 8;
    pub const VECTOR: Class = 16;
    pub const ARRAY: Class = 32;
    pub const PAIR: Class = 64;
    pub const FUNCTION: Class = 128;
    pub const NUMBER: Class = INTEGER | FLOAT;
    pub const SCALAR: Class = NUMBER | BOOL;
    pub const DATA: Class = !FUNCTION;
    pub const ANY: Class = !0;

    pub fn of(scalar: risec_rise::Scalar) -> Class {
        match (scalar.is_float(), scalar.is_integer()) {
            (true, _) => FLOAT,
            (_, true) => INTEGER,
            _ => BOOL,
        }
    }
}
use class::Class;

#[derive(Clone, Copy)]
pub enum Form {
    Unknown(Class),
    Same(Ty),
    Scalar(Scalar),
    Index(Length),
    Vector(Length, Ty),
    Array(Length, Ty),
    Pair(Ty, Ty),
    Function(Ty, Ty),
}

#[derive(Clone, Default)]
pub struct Types {
    pub forms: Vec<Form>,
    /// No length may be negative, so defining one is also how an inequality is stated.
    lengths: Vec<Option<Rc<Formula>>>,
}

impl Types {
    pub fn make(&mut self, form: Form) -> Ty {
        self.forms.push(form);
        self.forms.len() - 1
    }

    pub fn unknown(&mut self, class: Class) -> Ty {
        self.make(Form::Unknown(class))
    }

    pub fn scalar(&mut self, scalar: Scalar) -> Ty {
        self.make(Form::Scalar(scalar))
    }

    pub fn function(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        parameters.iter().rfold(result, |result, &parameter| self.make(Form::Function(parameter, result)))
    }

    pub fn free_length(&mut self) -> Length {
        self.lengths.push(None);
        self.lengths.len() - 1
    }

    pub fn length(&mut self, formula: impl Into<Formula>) -> Length {
        self.lengths.push(Some(Rc::new(formula.into())));
        self.lengths.len() - 1
    }

    fn root(&self, ty: Ty) -> Ty {
        if let Form::Same(other) = self.forms[ty] { self.root(other) } else { ty }
    }

    pub fn form(&self, ty: Ty) -> Form {
        self.forms[self.root(ty)]
    }

    /// After a failure the types are in no useful state.
    pub fn unify(&mut self, left: Ty, right: Ty) -> Option<()> {
        let (left, right) = (self.root(left), self.root(right));
        match (self.forms[left], self.forms[right]) {
            _ if left == right => Some(()),
            (Form::Unknown(class), _) => {
                self.restrict(right, class).filter(|()| !self.contains(right, left))?;
                self.forms[left] = Form::Same(right);
                Some(())
            }
            (_, Form::Unknown(_)) => self.unify(right, left),
            (Form::Scalar(a), Form::Scalar(b)) => (a == b).then_some(()),
            (Form::Index(m), Form::Index(n)) => self.equate(m, n),
            (Form::Vector(m, a), Form::Vector(n, b)) | (Form::Array(m, a), Form::Array(n, b)) => {
                self.unify(a, b).and_then(|()| self.equate(m, n))
            }
            (Form::Pair(a, b), Form::Pair(c, d)) | (Form::Function(a, b), Form::Function(c, d)) => {
                self.unify(a, c).and_then(|()| self.unify(b, d))
            }
            _ => None,
        }
    }

    pub fn restrict(&mut self, ty: Ty, allowed: Class) -> Option<()> {
        let ty = self.root(ty);
        let class = match self.forms[ty] {
            Form::Unknown(class) => {
                self.forms[ty] = Form::Unknown(class & allowed);
                class
            }
            Form::Vector(_, lane) => self.restrict(lane, allowed).map(|()| class::VECTOR)?,
            Form::Scalar(scalar) => class::of(scalar),
            Form::Index(_) => class::INDEX,
            Form::Array(..) => class::ARRAY,
            Form::Pair(..) => class::PAIR,
            Form::Function(..) | Form::Same(_) => class::FUNCTION,
        };
        (class & allowed != 0).then_some(())
    }

    fn contains(&self, ty: Ty, unknown: Ty) -> bool {
        match self.form(ty) {
            Form::Vector(_, part) | Form::Array(_, part) => self.contains(part, unknown),
            Form::Pair(a, b) | Form::Function(a, b) => self.contains(a, unknown) || self.contains(b, unknown),
            _ => self.root(ty) == unknown,
        }
    }

    /// In terms of the free lengths.
    pub fn formula(&self, length: Length) -> Formula {
        match &self.lengths[length] {
            Some(formula) => formula.substitute(&mut |&other| self.formula(other)),
            None => Formula::var(length),
        }
    }

    /// Solves for one unknown if that needs no division. Otherwise the choice of sizes must be lucky.
    fn equate(&mut self, left: Length, right: Length) -> Option<()> {
        let difference = self.formula(left) - self.formula(right);
        if let Some(constant) = difference.as_constant() {
            return (constant == 0).then_some(());
        }
        let solutions = difference.vars().into_iter().filter_map(|unknown| {
            let (slope, rest) = difference.linear_in(&unknown)?;
            match slope.as_constant()? {
                1 => Some((unknown, -rest)),
                -1 => Some((unknown, rest)),
                _ => None,
            }
        });
        let subtractions = |formula: &Formula| formula.terms().filter(|(_, factor)| *factor < 0).count();
        match solutions.min_by_key(|(_, value)| subtractions(value)) {
            Some((unknown, value)) => self.lengths[unknown] = Some(Rc::new(value)),
            None => self.lengths.extend([-&difference, difference].map(|side| Some(Rc::new(side)))),
        }
        Some(())
    }

    /// Values for the free lengths, the first of `tries` choices that leaves no other length negative.
    pub fn choose_lengths(&self, tries: usize, mut choose: impl FnMut() -> i64) -> Option<Vec<i64>> {
        let defined = (0..self.lengths.len()).filter(|&length| self.lengths[length].is_some());
        let mut formulas: Vec<_> = defined.map(|length| self.formula(length)).collect();
        formulas.retain(|formula| formula.as_var().is_none());
        let is_natural = |formula: &Formula, values: &[i64]| {
            formula
                .substitute(&mut |&free| Formula::from(values[free]))
                .as_constant()
                .is_some_and(|value| value >= 0)
        };
        let mut choices = (0..tries).map(|_| self.lengths.iter().map(|_| choose()).collect::<Vec<_>>());
        choices.find(|values| formulas.iter().all(|formula| is_natural(formula, values)))
    }

    /// The finished type, once no unknown is left in it.
    pub fn finished(&self, ty: Ty, size: &mut impl FnMut(Length) -> Size) -> Option<Type> {
        Some(match self.form(ty) {
            Form::Unknown(_) | Form::Same(_) => return None,
            Form::Scalar(scalar) => scalar.into(),
            Form::Index(bound) => TypeKind::Index(size(bound)).into(),
            Form::Vector(lanes, lane) => {
                TypeKind::Vector(size(lanes), self.finished(lane, size)?.as_scalar()?).into()
            }
            Form::Array(length, element) => Type::array(size(length), self.finished(element, size)?),
            Form::Pair(first, second) => {
                Type::pair(self.finished(first, size)?, self.finished(second, size)?)
            }
            Form::Function(from, to) => Type::function(self.finished(from, size)?, self.finished(to, size)?),
        })
    }
}
