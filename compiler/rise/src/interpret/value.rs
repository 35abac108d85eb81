//! Values. Layout primitives give views, which cost nothing until they are read.

use std::rc::Rc;

use super::Run;
use crate::{Diagnostic, deep};

/// Views are copied out beyond this depth, which a loop could otherwise pile up without end.
const DEEPEST_VIEW: u32 = 32;

#[derive(Clone)]
pub(super) enum Value {
    Word(u64),
    Pair(Rc<(Value, Value)>),
    /// An array or a vector.
    Array(Rc<Array>),
}

pub(super) struct Array {
    length: usize,
    depth: u32,
    elements: Elements,
}

pub(super) enum Elements {
    Words(Vec<u64>),
    Values(Vec<Value>),
    Range,
    Repeat(Value),
    Zip(Value, Value),
    /// The first parts of an array of pairs, or with `true` the second.
    Part(Value, bool),
    /// From the given position on.
    Suffix(Value, usize),
    Windows {
        source: Value,
        size: usize,
        step: usize,
    },
    Transposed(Value),
    Column(Value, usize),
    /// With the length of a row.
    Joined(Value, usize),
    Concatenated(Value, Value),
    /// After this many copies of the first element.
    Clamped(Value, usize),
    Gathered {
        indices: Value,
        source: Value,
    },
}

pub(super) fn reserve<T>(count: usize) -> Run<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| {
        let bytes = count.saturating_mul(size_of::<T>());
        Diagnostic::error(format!("out of memory: the interpreter needs {bytes} bytes for an array"))
    })?;
    Ok(items)
}

impl Value {
    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(Rc::new((first, second)))
    }

    /// Stores `element(0)`, `element(1)` and so on.
    pub fn collect(length: usize, mut element: impl FnMut(usize) -> Run<Self>) -> Run<Self> {
        let elements = match (length > 0).then(|| element(0)).transpose()? {
            None => Elements::Words(Vec::new()),
            Some(Self::Word(first)) => {
                let mut words = reserve(length)?;
                words.push(first);
                for index in 1..length {
                    words.push(element(index)?.word());
                }
                Elements::Words(words)
            }
            Some(first) => {
                let mut values = reserve(length)?;
                values.push(first);
                for index in 1..length {
                    values.push(element(index)?);
                }
                Elements::Values(values)
            }
        };
        Ok(Self::array(length, elements))
    }

    pub fn array(length: usize, elements: Elements) -> Self {
        use Elements::*;
        let depth = match &elements {
            Words(_) | Range => 0,
            Values(values) => values.iter().map(Self::depth).max().unwrap_or(0),
            Zip(first, second)
            | Concatenated(first, second)
            | Gathered { indices: first, source: second } => 1 + first.depth().max(second.depth()),
            Repeat(source)
            | Part(source, _)
            | Suffix(source, _)
            | Windows { source, .. }
            | Transposed(source) => 1 + source.depth(),
            Column(source, _) | Joined(source, _) | Clamped(source, _) => 1 + source.depth(),
        };
        Self::Array(Rc::new(Array { length, depth, elements }))
    }

    fn depth(&self) -> u32 {
        match self {
            Self::Word(_) => 0,
            Self::Pair(pair) => pair.0.depth().max(pair.1.depth()),
            Self::Array(array) => array.depth,
        }
    }

    /// This, or a copy of it if it has too many views on top of each other.
    pub fn shallow(self) -> Run<Self> {
        if self.depth() > DEEPEST_VIEW { self.stored() } else { Ok(self) }
    }

    fn stored(&self) -> Run<Self> {
        match self {
            _ if self.depth() == 0 => Ok(self.clone()),
            Self::Pair(pair) => deep(|| Ok(Self::pair(pair.0.stored()?, pair.1.stored()?))),
            _ => deep(|| Self::collect(self.length(), |index| self.get(index).stored())),
        }
    }

    // The program is well typed, so the accessors below meet only the variant that they are for.

    pub fn word(&self) -> u64 {
        match self {
            Self::Word(word) => *word,
            _ => unreachable!("a scalar was expected"),
        }
    }

    pub fn part(&self, is_second: bool) -> &Self {
        match self {
            Self::Pair(pair) if is_second => &pair.1,
            Self::Pair(pair) => &pair.0,
            _ => unreachable!("a pair was expected"),
        }
    }

    fn as_array(&self) -> &Array {
        match self {
            Self::Array(array) => array,
            _ => unreachable!("an array was expected"),
        }
    }

    pub fn length(&self) -> usize {
        self.as_array().length
    }

    pub fn get(&self, index: usize) -> Self {
        match &self.as_array().elements {
            Elements::Words(words) => Self::Word(words[index]),
            Elements::Values(values) => values[index].clone(),
            Elements::Range => Self::Word(index as u64),
            Elements::Repeat(value) => value.clone(),
            Elements::Zip(first, second) => Self::pair(first.get(index), second.get(index)),
            Elements::Part(pairs, is_second) => pairs.get(index).part(*is_second).clone(),
            Elements::Suffix(source, start) => source.get(start + index),
            Elements::Windows { source, size, step } => {
                Self::array(*size, Elements::Suffix(source.clone(), index * step))
            }
            Elements::Transposed(rows) => Self::array(rows.length(), Elements::Column(rows.clone(), index)),
            Elements::Column(rows, column) => rows.get_nested(index, *column),
            Elements::Joined(rows, width) => rows.get_nested(index / width, index % width),
            Elements::Concatenated(first, second) => match index.checked_sub(first.length()) {
                Some(index) => second.get(index),
                None => first.get(index),
            },
            Elements::Clamped(source, before) => {
                source.get(index.saturating_sub(*before).min(source.length() - 1))
            }
            Elements::Gathered { indices, source } => source.get(indices.get(index).word() as usize),
        }
    }

    /// `self[row][column]`, without building the row where that can be avoided.
    fn get_nested(&self, row: usize, column: usize) -> Self {
        match &self.as_array().elements {
            Elements::Windows { source, step, .. } => source.get(row * step + column),
            Elements::Transposed(rows) => rows.get_nested(column, row),
            _ => self.get(row).get(column),
        }
    }
}
