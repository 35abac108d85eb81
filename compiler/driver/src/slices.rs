//! The borrowed arrays that a kernel reads and writes.

use crate::{Array, Element};

/// The elements of one input, in row-major order. `from` makes one from a reference to a slice, an array, a
/// `Vec` or an [`Array`].
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    pub(crate) element: Element,
    pub(crate) bytes: &'a [u8],
}

/// Room for one output. `from` makes one from a mutable reference to a slice, an array or a `Vec` of
/// numbers, or to an [`Array`].
#[derive(Debug)]
pub struct Output<'a> {
    pub(crate) element: Element,
    pub(crate) bytes: &'a mut [u8],
}

impl<'a> Input<'a> {
    /// Elements whose type is known only at run time. The call checks their size and alignment.
    pub fn from_bytes(element: Element, bytes: &'a [u8]) -> Self {
        Self { element, bytes }
    }
}

impl<'a> Output<'a> {
    /// Room for elements whose type is known only at run time, or for `bool`s as 0 and 1.
    pub fn from_bytes(element: Element, bytes: &'a mut [u8]) -> Self {
        Self { element, bytes }
    }
}

impl<'a> From<&'a Array> for Input<'a> {
    fn from(array: &'a Array) -> Self {
        Self::from_bytes(array.element(), array.bytes())
    }
}

impl<'a> From<&'a mut Array> for Output<'a> {
    fn from(array: &'a mut Array) -> Self {
        Self::from_bytes(array.element(), array.bytes_mut())
    }
}

impl<'a> From<&'a [bool]> for Input<'a> {
    fn from(slice: &'a [bool]) -> Self {
        Self::from_bytes(Element::Bool, bytemuck::cast_slice(slice))
    }
}

macro_rules! from_owners {
    ($([$($generics:tt)*] $owner:ty),*) => {$(
        impl<'a, T, $($generics)*> From<&'a $owner> for Input<'a> where Self: From<&'a [T]> {
            fn from(owner: &'a $owner) -> Self {
                Self::from(&owner[..])
            }
        }

        impl<'a, T, $($generics)*> From<&'a mut $owner> for Output<'a> where Self: From<&'a mut [T]> {
            fn from(owner: &'a mut $owner) -> Self {
                Self::from(&mut owner[..])
            }
        }
    )*};
}

from_owners!([] Vec<T>, [const LENGTH: usize] [T; LENGTH]);

macro_rules! from_slices {
    ($($number:ident $element:ident),*) => {$(
        impl<'a> From<&'a [$number]> for Input<'a> {
            fn from(slice: &'a [$number]) -> Self {
                Self::from_bytes(Element::$element, bytemuck::cast_slice(slice))
            }
        }

        impl<'a> From<&'a mut [$number]> for Output<'a> {
            fn from(slice: &'a mut [$number]) -> Self {
                Self::from_bytes(Element::$element, bytemuck::cast_slice_mut(slice))
            }
        }
    )*};
}

from_slices!(i8 I8, i16 I16, i32 I32, i64 I64, u8 U8, u16 U16, u32 U32, u64 U64, f32 F32, f64 F64);
