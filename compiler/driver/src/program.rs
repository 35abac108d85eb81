//! Checked programs, their sizes, and compiling them.

use risec_codegen::Loops;
use risec_rise::{Scalar, Type};

use crate::kernel::Code;
use crate::sizes::length;
use crate::{Element, Error, Kernel, Options, Sizes, Source, Strategy};

/// A type-checked RISE program, whose sizes may still be open.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Source,
    pub(crate) typed: risec_rise::Program,
}

impl Program {
    /// Parses and checks the program whose entry point is `main`.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        Self::parse_entry(source, "main")
    }

    /// Parses and checks a program with another entry point.
    pub fn parse_entry(source: &Source, entry: &str) -> Result<Self, Error> {
        let typed = risec_rise::load(&source.0, entry).map_err(|fault| source.error(fault))?;
        Ok(Self { source: source.clone(), typed })
    }

    /// Such as `main(xs: n.f32): f32`.
    pub fn signature(&self) -> String {
        let parameters = self.typed.parameters.iter();
        let parameters: Vec<_> = parameters.map(|each| format!("{}: {}", each.var.name(), each.ty)).collect();
        format!("{}({}): {}", self.typed.name, parameters.join(", "), self.typed.body.ty())
    }

    /// The name and element type of each array that a call takes, in order. A parameter `p` that
    /// holds pairs is passed as `p.0`, `p.1` and so on.
    pub fn inputs(&self) -> Vec<(String, Element)> {
        self.typed.parameters.iter().flat_map(|each| named_leaves(each.var.name(), &each.ty)).collect()
    }

    /// The sizes that give the [`inputs`](Self::inputs) these shapes. Those in `fixed` must agree.
    pub fn sizes_for(&self, shapes: &[&[usize]], fixed: &Sizes) -> Result<Sizes, Error> {
        let wanted = self.inputs().len();
        if shapes.len() != wanted {
            return Err(Error::new(format!("the program takes {wanted} arrays, not {}", shapes.len())));
        }
        let mut shapes = shapes.iter().copied();
        let parameters = self.typed.parameters.iter();
        let grouped = parameters.map(|each| Some(shapes.by_ref().take(each.ty.leaves().len()).collect()));
        self.solve_sizes(&grouped.collect::<Vec<_>>(), fixed)
    }

    /// Checks that these sizes are the program's, and meet every requirement that they decide.
    pub fn check_sizes(&self, sizes: &Sizes) -> Result<(), Error> {
        self.specialised(sizes).map(drop)
    }

    /// Compiles native code for these sizes. `lower` makes the choices that the strategy leaves.
    pub fn compile(&self, strategy: &Strategy, sizes: &Sizes, options: Options) -> Result<Kernel, Error> {
        options.check_runs_here()?;
        let closed = self.closed(sizes)?;
        let native = closed.loops(strategy, options)?.compile().map_err(|fault| self.source.error(fault))?;
        Kernel::new(&closed, Code::Native(Box::new(native)))
    }

    /// A kernel that runs the reference interpreter on the unscheduled program. It is slow.
    pub fn interpreted(&self, sizes: &Sizes) -> Result<Kernel, Error> {
        let closed = self.closed(sizes)?;
        Kernel::new(&closed, Code::Interpreted(closed.typed.clone()))
    }

    /// The sizes that follow from the shapes of some parameters' leaves.
    pub(crate) fn solve_sizes(
        &self,
        shapes: &[Option<Vec<&[usize]>>],
        fixed: &Sizes,
    ) -> Result<Sizes, Error> {
        self.check_size_names(fixed)?;
        let lengths = |shape: &&[usize]| shape.iter().copied().map(length).collect();
        let shapes: Vec<_> =
            shapes.iter().map(|leaves| Some(leaves.as_ref()?.iter().map(lengths).collect())).collect();
        // The solver insists on every size that a program lists, and here some may stay open.
        let lenient = risec_rise::Program { sizes: fixed.0.keys().cloned().collect(), ..self.typed.clone() };
        lenient.solve_sizes(&shapes, &fixed.0).map(Sizes).map_err(|fault| self.source.error(fault))
    }

    /// This program with some of its sizes replaced by their values.
    pub(crate) fn specialised(&self, sizes: &Sizes) -> Result<Self, Error> {
        self.check_size_names(sizes)?;
        let typed = self.typed.specialise(&sizes.0).map_err(|fault| self.source.error(fault))?;
        Ok(Self { source: self.source.clone(), typed })
    }

    /// As `specialised`, where no size may stay open.
    pub(crate) fn closed(&self, sizes: &Sizes) -> Result<Self, Error> {
        let program = self.specialised(sizes)?;
        match &program.typed.sizes[..] {
            [] => Ok(program),
            [open] => Err(Error::new(format!("the size `{open}` has no value"))),
            open => Err(Error::new(format!("the sizes {} have no value", quoted_list(open)))),
        }
    }

    pub(crate) fn loops(&self, strategy: &Strategy, options: Options) -> Result<Loops, Error> {
        strategy.apply_and_lower(self, options)?.lowered_loops(options)
    }

    /// The loops of a program that is lowered already.
    pub(crate) fn lowered_loops(&self, options: Options) -> Result<Loops, Error> {
        risec_codegen::select_instructions(&self.typed, options.isa, options.extensions)
            .and_then(|selected| risec_codegen::generate(&selected, options.isa))
            .map_err(|fault| self.source.error(fault))
    }

    fn check_size_names(&self, sizes: &Sizes) -> Result<(), Error> {
        let known = &self.typed.sizes;
        let Some(unknown) = sizes.0.keys().find(|name| !known.contains(name)) else { return Ok(()) };
        Err(Error::new(format!("the program has no size `{unknown}`; it has {}", quoted_list(known))))
    }
}

/// The arrays that hold a value called `name`.
pub(crate) fn named_leaves(name: &str, ty: &Type) -> Vec<(String, Element)> {
    match &ty.leaves()[..] {
        [only] => vec![(name.to_owned(), element(only.scalar))],
        leaves => {
            (0..).zip(leaves).map(|(at, leaf)| (format!("{name}.{at}"), element(leaf.scalar))).collect()
        }
    }
}

pub(crate) fn element(scalar: Scalar) -> Element {
    match scalar {
        Scalar::Bool => Element::Bool,
        Scalar::I8 => Element::I8,
        Scalar::I16 => Element::I16,
        Scalar::I32 => Element::I32,
        Scalar::I64 => Element::I64,
        Scalar::U8 => Element::U8,
        Scalar::U16 => Element::U16,
        Scalar::U32 => Element::U32,
        Scalar::U64 => Element::U64,
        Scalar::F32 => Element::F32,
        Scalar::F64 => Element::F64,
    }
}

/// Such as `` `a`, `b` ``, or `none`.
pub(crate) fn quoted_list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    if quoted.is_empty() { "none".to_owned() } else { quoted.join(", ") }
}
