//! Runs generated code on borrowed arrays.
#![allow(unsafe_code)]

use risec_backend::Code;
use risec_rise::Diagnostic;
use risec_runtime::{OUT_OF_MEMORY, Pool, Task};

/// Most kernels pass their arrays without allocating.
const INLINE_ARGUMENTS: usize = 16;

/// A program compiled for one set of sizes.
pub struct Kernel {
    pub(crate) code: Code,
    /// The values of the sizes that the code leaves open, which are its first arguments.
    pub(crate) sizes: Vec<u64>,
    pub(crate) input_bytes: Vec<usize>,
    pub(crate) output_bytes: Vec<usize>,
    pub(crate) scratch_bytes: (usize, usize),
    pub(crate) faults: Vec<Diagnostic>,
}

impl Kernel {
    /// Runs on one byte array for each leaf of the parameters' types, and of the result's.
    ///
    /// The caller must see to it that an input of type `idx(n)` holds only numbers below `n`, and
    /// one of type `bool` only 0 and 1.
    pub fn run(&self, pool: &Pool, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) -> Result<(), Diagnostic> {
        if !inputs.iter().map(|input| input.len()).eq(self.input_bytes.iter().copied())
            || !outputs.iter().map(|output| output.len()).eq(self.output_bytes.iter().copied())
        {
            return Err(Diagnostic::error(
                "the arrays are not of the sizes that the kernel was compiled for",
            ));
        }
        let (mut inline, mut spilled) = ([0; INLINE_ARGUMENTS], Vec::new());
        let arguments = match self.sizes.len() + inputs.len() + outputs.len() {
            ..=INLINE_ARGUMENTS => &mut inline[..],
            count => {
                spilled.resize(count, 0);
                &mut spilled[..]
            }
        };
        let inputs = inputs.iter().map(|input| input.as_ptr().expose_provenance());
        let outputs = outputs.iter_mut().map(|output| output.as_mut_ptr().expose_provenance());
        let (sizes, arrays) = arguments.split_at_mut(self.sizes.len());
        sizes.copy_from_slice(&self.sizes);
        arrays.iter_mut().zip(inputs.chain(outputs)).for_each(|(word, address)| *word = address as u64);
        // SAFETY: every function that the back end compiles has the signature of a task.
        let entry = unsafe { std::mem::transmute::<*const u8, Task>(self.code.entry()) };
        // SAFETY: the code lives as long as `self`. It touches only its scratch bytes and the arrays,
        // whose lengths were checked above, and writes only the outputs, which are borrowed mutably.
        match unsafe { pool.call(entry, arguments.as_ptr(), self.scratch_bytes.0) } {
            0 => Ok(()),
            status => Err(self.fault(status)),
        }
    }

    fn fault(&self, status: i64) -> Diagnostic {
        if status == OUT_OF_MEMORY {
            let (shared, each) = self.scratch_bytes;
            return Diagnostic::error(format!(
                "out of memory: the kernel needs {shared} bytes, and {each} for each thread"
            ));
        }
        let known = usize::try_from(status - 1).ok().and_then(|fault| self.faults.get(fault));
        known
            .cloned()
            .unwrap_or_else(|| Diagnostic::error(format!("internal error: the kernel gave status {status}")))
    }

    /// The memory needed beyond inputs and outputs: shared bytes, and bytes for each thread.
    pub fn scratch_bytes(&self) -> (usize, usize) {
        self.scratch_bytes
    }
}
