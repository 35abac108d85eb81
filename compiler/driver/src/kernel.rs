//! Callable code, and the checks that make calling it safe.

use std::fmt;

use risec_rise::{Size, Type};
use risec_runtime::{byte_count, position_text, shape_text};
use smallvec::SmallVec;

use crate::program::named_leaves;
use crate::{Array, Element, Error, Input, Output, Pool, Program, Source};

/// A call with no more arrays than this allocates nothing.
type Few<T> = SmallVec<[T; 8]>;

/// A program compiled for fixed sizes. Many threads may call one kernel at once.
pub struct Kernel {
    code: Code,
    source: Source,
    inputs: Vec<Slot>,
    outputs: Vec<Slot>,
}

pub(crate) enum Code {
    Native(Box<risec_codegen::Kernel>),
    Interpreted(risec_rise::Program),
}

/// One array that a kernel reads or writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot {
    name: String,
    element: Element,
    shape: Vec<usize>,
    bytes: usize,
    pub(crate) index_bound: Option<usize>,
}

impl Kernel {
    pub(crate) fn new(closed: &Program, code: Code) -> Result<Self, Error> {
        let mut inputs = Vec::new();
        for parameter in &closed.typed.parameters {
            inputs.extend(Slot::all(parameter.var.name(), &parameter.ty)?);
        }
        Ok(Self { code, source: closed.source.clone(), inputs, outputs: Slot::results(closed)? })
    }

    /// The arrays that a call reads, in order.
    pub fn inputs(&self) -> &[Slot] {
        &self.inputs
    }

    /// The arrays that a call writes: `result`, or `result.0`, `result.1` and so on for pairs.
    pub fn outputs(&self) -> &[Slot] {
        &self.outputs
    }

    /// The memory that a call needs beyond its arrays: once, and for each thread.
    pub fn scratch_bytes(&self) -> (usize, usize) {
        match &self.code {
            Code::Native(kernel) => kernel.scratch_bytes(),
            Code::Interpreted(_) => (0, 0),
        }
    }

    /// Computes the result into `outputs`. After an error their contents are unspecified.
    pub fn call(&self, pool: &Pool, inputs: &[Input], outputs: &mut [Output]) -> Result<(), Error> {
        let (wanted, given) = ((self.inputs.len(), self.outputs.len()), (inputs.len(), outputs.len()));
        if wanted != given {
            return Err(Error::new(format!(
                "the kernel takes {} inputs and {} outputs, not {} and {}",
                wanted.0, wanted.1, given.0, given.1
            )));
        }
        for (slot, input) in self.inputs.iter().zip(inputs) {
            slot.check_layout(input.element, input.bytes)?;
            slot.check_values(input.bytes)?;
        }
        for (slot, output) in self.outputs.iter().zip(&*outputs) {
            slot.check_layout(output.element, output.bytes)?;
        }
        let inputs: Few<_> = inputs.iter().map(|input| input.bytes).collect();
        let mut outputs: Few<_> = outputs.iter_mut().map(|output| &mut *output.bytes).collect();
        let outcome = match &self.code {
            Code::Native(kernel) => kernel.run(pool, &inputs, &mut outputs),
            Code::Interpreted(program) => risec_rise::interpret(program, &inputs).map(|results| {
                outputs.iter_mut().zip(results).for_each(|(output, result)| output.copy_from_slice(&result));
            }),
        };
        outcome.map_err(|fault| self.source.error(fault))
    }

    /// As [`call`](Self::call), into new arrays.
    pub fn run(&self, pool: &Pool, inputs: &[Input]) -> Result<Vec<Array>, Error> {
        let zeroed = |slot: &Slot| Array::zeroed(slot.element, slot.shape.clone());
        let mut results = self.outputs.iter().map(zeroed).collect::<Result<Vec<_>, _>>()?;
        self.call(pool, inputs, &mut results.iter_mut().map(Output::from).collect::<Few<_>>())?;
        Ok(results)
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Kernel")
            .field("inputs", &self.inputs)
            .field("outputs", &self.outputs)
            .finish_non_exhaustive()
    }
}

impl Slot {
    /// The slots of a value whose type has no open size.
    pub(crate) fn all(name: &str, ty: &Type) -> Result<Vec<Self>, Error> {
        let value = |size: &Size| {
            let value = size.as_constant().and_then(|value| usize::try_from(value).ok());
            value.ok_or_else(|| Error::new(format!("`{name}` has the impossible size {size}")))
        };
        let slots = named_leaves(name, ty).into_iter().zip(ty.leaves()).map(|((name, element), leaf)| {
            let shape = leaf.shape.iter().map(value).collect::<Result<Vec<_>, _>>()?;
            let index_bound = leaf.index_bound.as_ref().map(value).transpose()?;
            Ok(Self { name, element, bytes: byte_count(element.bytes(), &shape)?, shape, index_bound })
        });
        slots.collect()
    }

    pub(crate) fn results(closed: &Program) -> Result<Vec<Self>, Error> {
        Self::all("result", closed.typed.body.ty())
    }

    /// The name in messages and in `.npz` files.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type of the elements.
    pub fn element(&self) -> Element {
        self.element
    }

    /// The length along each axis; a scalar has none.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The size of the whole array.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn check_layout(&self, element: Element, bytes: &[u8]) -> Result<(), Error> {
        let (name, width) = (&self.name, element.bytes());
        let message = if element != self.element {
            format!("`{name}` needs {} elements, not {element}", self.element)
        } else if bytes.len() != self.bytes {
            let (shape, wanted, given) = (shape_text(&self.shape), self.bytes / width, bytes.len() / width);
            format!("`{name}` has shape {shape}, so it needs {wanted} elements, not {given}")
        } else if !bytes.is_empty() && bytes.as_ptr().addr() & (width - 1) != 0 {
            format!("the elements of `{name}` are not aligned to {width} bytes")
        } else {
            return Ok(());
        };
        Err(Error::new(message))
    }

    /// Generated code trusts a `bool` to be 0 or 1, and an `idx(n)` to be below `n`.
    fn check_values(&self, bytes: &[u8]) -> Result<(), Error> {
        let stray = if let Some(bound) = self.index_bound {
            let indices = bytes.as_chunks().0.iter().map(|&index| i64::from_le_bytes(index));
            let stray = indices.enumerate().find(|&(_, index)| index as u64 >= bound as u64);
            stray.map(|(at, index)| (at, index, format!("idx({bound})")))
        } else if self.element == Element::Bool && bytes.iter().fold(0, |all, byte| all | byte) > 1 {
            bytes.iter().position(|&byte| byte > 1).map(|at| (at, bytes[at].into(), "bool".to_owned()))
        } else {
            None
        };
        let Some((at, value, ty)) = stray else { return Ok(()) };
        let (name, position) = (&self.name, position_text(&self.shape, at));
        Err(Error::new(format!("input `{name}` holds {value}{position}, which is out of range for {ty}")))
    }
}
