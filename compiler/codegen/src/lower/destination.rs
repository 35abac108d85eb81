//! Where a term's value goes, and how layout primitives change that.

use std::rc::Rc;

use risec_rise::{Kind, Prim, Term};

use super::Result;
use super::builder::Sizes;
use super::value::{element_type, ill_typed};
use crate::ir::{Index, Place};

/// One element of a watched array: an array that may be read only at the element being computed.
#[derive(Clone)]
pub struct Home {
    pub watch: u32,
    pub path: Vec<Index>,
}

#[derive(Clone)]
pub struct Destination {
    /// The value is wanted only where none of these is negative. Elsewhere there is no memory.
    pub guards: Vec<Index>,
    /// The watched elements that this flat value stands for.
    pub homes: Vec<Home>,
    pub target: Target,
}

#[derive(Clone)]
pub enum Target {
    Cell(Place),
    Pair(Rc<[Destination; 2]>),
    Array(Slots),
}

/// The destination of the element at each index.
type Slots = Rc<dyn Fn(&Index) -> Result<Destination>>;

impl From<Target> for Destination {
    fn from(target: Target) -> Self {
        Self { guards: Vec::new(), homes: Vec::new(), target }
    }
}

impl Destination {
    pub fn array(element: impl Fn(&Index) -> Result<Self> + 'static) -> Self {
        Target::Array(Rc::new(element)).into()
    }

    pub fn pair(first: Self, second: Self) -> Self {
        let guards = [first.guards.as_slice(), &second.guards].concat();
        Self { guards, ..Target::Pair(Rc::new([first, second])).into() }
    }

    fn within(mut self, guards: &[Index]) -> Self {
        self.guards.extend_from_slice(guards);
        self
    }

    pub fn at(&self, index: &Index) -> Result<Self> {
        match &self.target {
            Target::Array(element) => Ok(risec_rise::deep(|| element(index))?.within(&self.guards)),
            _ => Err(ill_typed("room for an array")),
        }
    }

    /// One side of a pair. It has no home, since the other side may be overwritten first.
    pub fn part(&self, side: usize) -> Result<Self> {
        match &self.target {
            Target::Pair(parts) => {
                Ok(Self { guards: self.guards.clone(), ..parts[side].target.clone().into() })
            }
            _ => Err(ill_typed("room for a pair")),
        }
    }

    pub fn map_elements(&self, change: impl Fn(Self, &Index) -> Result<Self> + 'static) -> Self {
        let whole = self.clone();
        Self::array(move |index| change(whole.at(index)?, index))
    }

    /// The elements from `offset` on.
    pub fn shifted(&self, offset: Index) -> Self {
        let whole = self.clone();
        Self::array(move |index| whole.at(&(index + &offset)))
    }

    /// This memory, with the guards and homes of `model`, which has the same dimensions.
    pub fn shadowing(&self, model: &Self) -> Self {
        let (guards, homes) = (model.guards.clone(), model.homes.clone());
        if !matches!(self.target, Target::Array(_)) {
            return Self { guards, homes, target: self.target.clone() };
        }
        let model = model.clone();
        self.map_elements(move |element, index| Ok(element.shadowing(&model.at(index)?)))
    }

    /// Makes each element the home of the same element of a watched array.
    pub fn watched(&self, home: Home, others: OtherHomes) -> Self {
        if !matches!(self.target, Target::Array(_)) {
            let kept = if others == OtherHomes::Stay { self.homes.clone() } else { Vec::new() };
            return Self { homes: [kept, vec![home]].concat(), ..self.clone() };
        }
        self.map_elements(move |element, index| Ok(element.watched(home.element(index), others)))
    }
}

impl Home {
    pub fn element(&self, index: &Index) -> Self {
        Self { watch: self.watch, path: self.path.iter().chain([index]).cloned().collect() }
    }
}

/// Whether the arrays that are watched already can still be read at home.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OtherHomes {
    Stay,
    Overwritten,
}

/// Turns the destination of a layout primitive into that of its argument.
pub type Inverse = Rc<dyn Fn(Destination) -> Result<Destination>>;

/// Each `split` that is written through doubles the size of the destination's indices.
pub const MAX_SPLITS: u32 = 6;

/// Strips the layout primitives that can be written through, and counts the `split`s among them.
/// Gives what is under them.
pub fn peel<'a>(mut term: &'a Term, sizes: &Sizes, splits: &mut u32) -> Result<(&'a Term, Inverse)> {
    let mut inverses = Vec::new();
    while let Some((argument, inverse)) = invert(term, sizes, splits)? {
        inverses.push(inverse);
        term = argument;
    }
    Ok((term, Rc::new(move |outer| inverses.iter().try_fold(outer, |inner, inverse| inverse(inner)))))
}

fn invert<'a>(term: &'a Term, sizes: &Sizes, splits: &mut u32) -> Result<Option<(&'a Term, Inverse)>> {
    let Some((prim, arguments)) = term.as_call() else { return Ok(None) };
    let Some(&array) = arguments.last() else { return Ok(None) };
    let inverse: Inverse = match prim {
        Prim::Transpose => Rc::new(|whole| {
            Ok(Destination::array(move |row| {
                let row = row.clone();
                Ok(whole.map_elements(move |column, _| column.at(&row)))
            }))
        }),
        Prim::Join | Prim::AsScalar => {
            let width = sizes.length(&element_type(array.ty())?)?;
            Rc::new(move |whole| {
                let width = width.clone();
                Ok(Destination::array(move |row| Ok(whole.shifted(row * &width))))
            })
        }
        Prim::Split | Prim::AsVector => {
            *splits += 1;
            let width = sizes.length(&element_type(term.ty())?)?;
            Rc::new(move |whole| {
                let width = width.clone();
                Ok(Destination::array(move |index| {
                    whole.at(&index.div_floor(&width))?.at(&index.rem_floor(&width))
                }))
            })
        }
        Prim::Take | Prim::Drop => {
            let (kept, length) = (sizes.length(term.ty())?, sizes.length(array.ty())?);
            let skipped = if prim == Prim::Drop { length - &kept } else { 0.into() };
            Rc::new(move |whole| {
                let (kept, skipped) = (kept.clone(), skipped.clone());
                Ok(Destination::array(move |index| {
                    let index = index - &skipped;
                    Ok(whole.at(&index)?.within(&[&kept - &index - 1, index]))
                }))
            })
        }
        Prim::Unzip => Rc::new(|whole| {
            let (firsts, seconds) = (whole.part(0)?, whole.part(1)?);
            Ok(Destination::array(move |index| Ok(Destination::pair(firsts.at(index)?, seconds.at(index)?))))
        }),
        Prim::MapInline => {
            let Kind::Lam(parameter, body) = arguments[0].kind() else { return Ok(None) };
            let (core, each) = risec_rise::deep(|| peel(body, sizes, splits))?;
            if !matches!(core.kind(), Kind::Var(var) if var == parameter) {
                return Ok(None);
            }
            Rc::new(move |whole| {
                let each = each.clone();
                Ok(whole.map_elements(move |element, _| each(element)))
            })
        }
        _ => return Ok(None),
    };
    Ok(Some((array, inverse)))
}
