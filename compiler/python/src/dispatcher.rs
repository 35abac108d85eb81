//! The callable: it finds or compiles the code for its arguments' shapes.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use risec::{Isa, Options, Pool, Program, Sizes, Source, Strategy};

use crate::arguments::{Argument, Parameters};
use crate::compiler::Compiler;
use crate::errors::{compile_error, input_error};
use crate::numpy::Numpy;
use crate::specialised::Specialised;

/// The `Definition` of `risec/_kernel.py`.
#[derive(FromPyObject)]
struct Definition {
    program: Text,
    entry: String,
    strategy: StrategyText,
    uses: Vec<Text>,
    sizes: Vec<(String, usize)>,
    isa: Option<String>,
    strict_float: bool,
    threads: Option<usize>,
    cache_size: usize,
}

/// A name and a text.
type Text = (String, String);

#[derive(FromPyObject)]
enum StrategyText {
    Expression(String),
    File(Text),
}

#[pyclass(frozen, subclass, module = "risec._native")]
pub struct Dispatcher {
    program: Program,
    strategy: Strategy,
    fixed: Sizes,
    options: Options,
    parameters: Parameters,
    numpy: Numpy,
    pool: Arc<Pool>,
    cache_size: usize,
    /// The most recently used first.
    cache: Mutex<Vec<Arc<Specialised>>>,
}

#[pymethods]
impl Dispatcher {
    #[new]
    fn new(python: Python, definition: Definition) -> PyResult<Self> {
        let isa =
            definition.isa.as_deref().map_or(Ok(Isa::best()), str::parse).map_err(PyValueError::new_err)?;
        let pool = shared_pool(definition.threads)?;
        let (program, strategy) =
            Compiler::acquire(python)?.run(|| definition.check()).map_err(compile_error)?;
        Ok(Self {
            parameters: Parameters::of(&program),
            program,
            strategy,
            fixed: definition.sizes.into_iter().collect(),
            options: Options::default().with_isa(isa).with_strict_float(definition.strict_float),
            numpy: Numpy::import(python)?,
            pool,
            cache_size: definition.cache_size,
            cache: Mutex::default(),
        })
    }

    #[pyo3(signature = (*positional, **named))]
    fn __call__<'py>(
        &self,
        positional: &Bound<'py, PyTuple>,
        named: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let python = positional.py();
        let (arguments, out) = self.parameters.bind(&self.numpy, positional, named)?;
        let code = self.cached(&arguments).map_or_else(|| self.compile(python, &arguments), Ok)?;
        code.call(python, (&self.numpy, &self.pool), &arguments, out)
    }

    /// The program's type, such as `main(xs: n.f32): f32`.
    #[getter]
    fn signature(&self) -> String {
        self.program.signature()
    }

    /// The instruction set that this process compiles for.
    #[getter]
    fn isa(&self) -> &'static str {
        self.options.isa.name()
    }

    /// How many threads share a parallel loop, the calling one included.
    #[getter]
    fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// For how many sets of input shapes there is code now.
    #[getter]
    fn cached_shapes(&self) -> usize {
        lock(&self.cache).len()
    }

    fn _warnings(&self) -> Vec<String> {
        self.strategy.warnings().to_vec()
    }
}

impl Dispatcher {
    fn cached(&self, arguments: &[Argument]) -> Option<Arc<Specialised>> {
        let mut cache = lock(&self.cache);
        let at = cache.iter().position(|code| code.fits(arguments))?;
        cache[..=at].rotate_right(1);
        Some(cache[0].clone())
    }

    fn compile(&self, python: Python, arguments: &[Argument]) -> PyResult<Arc<Specialised>> {
        let compiler = Compiler::acquire(python)?;
        // Another thread may have compiled for these shapes while this one waited.
        if let Some(code) = self.cached(arguments) {
            return Ok(code);
        }
        let shapes: Vec<_> = arguments.iter().map(Argument::shape).collect();
        let compile = || {
            let sizes = self.program.sizes_for(&shapes, &self.fixed).map_err(input_error)?;
            self.program.check_sizes(&sizes).map_err(input_error)?;
            self.program.compile(&self.strategy, &sizes, self.options).map_err(compile_error)
        };
        let code = Arc::new(Specialised::new(python, &self.numpy, compiler.run(compile)?)?);
        let mut cache = lock(&self.cache);
        cache.insert(0, code.clone());
        cache.truncate(self.cache_size);
        Ok(code)
    }
}

impl Definition {
    fn check(&self) -> Result<(Program, Strategy), risec::Error> {
        let source = |(name, text): &Text| Source::new(name, text);
        let program = Program::parse_entry(&source(&self.program), &self.entry)?;
        program.check_sizes(&self.sizes.iter().cloned().collect())?;
        let uses: Vec<_> = self.uses.iter().map(source).collect();
        let strategy = match &self.strategy {
            StrategyText::Expression(expression) => Strategy::with_files(expression, &uses),
            StrategyText::File(file) => Strategy::from_file(&source(file), &uses),
        };
        Ok((program, strategy?))
    }
}

/// Kernels with the same thread count share their threads.
fn shared_pool(threads: Option<usize>) -> PyResult<Arc<Pool>> {
    static POOLS: Mutex<Vec<Weak<Pool>>> = Mutex::new(Vec::new());
    let fresh = Arc::new(Pool::new(threads).map_err(|error| PyValueError::new_err(error.to_string()))?);
    let mut pools = lock(&POOLS);
    pools.retain(|pool| pool.strong_count() > 0);
    let known = pools.iter().filter_map(Weak::upgrade).find(|pool| pool.threads() == fresh.threads());
    Ok(known.unwrap_or_else(|| {
        pools.push(Arc::downgrade(&fresh));
        fresh
    }))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
