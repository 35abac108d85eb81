//! Random well-typed programs, grown from the type that is wanted.
//!
//! Each production gives the text of an expression, in brackets unless it is a name or a call. Inputs
//! are made as they are needed, so every type has a leaf.

mod arrays;
mod folds;
mod kernels;
mod leaves;
mod scalars;
mod types;

use std::collections::BTreeMap;

use risec_rise::{Name, Scalar, Size, Type, TypeKind};

use super::choices::Chooser;
use types::{array, pair};

pub struct Generated {
    pub main: String,
    pub sizes: BTreeMap<Name, i64>,
    pub last_place_units: u32,
    pub emphasis: Emphasis,
    /// Schedules that are made for programs of this shape.
    pub schedules: Vec<&'static str>,
}

/// What a program has much of. Faults hide where a few features meet often.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Emphasis {
    Nothing,
    Arithmetic,
    /// Chains of maps and layout primitives.
    Layout,
    /// Arrays that are read while the next of the same shape is written.
    Updates,
}

struct Generator<'a> {
    chooser: &'a mut Chooser,
    emphasis: Emphasis,
    is_rounded: bool,
    /// Whether the program uses the low-level primitives itself.
    is_low_level: bool,
    /// The element types and lengths that the program mostly uses, so that its values fit together.
    scalars: Vec<Scalar>,
    lengths: Vec<Size>,
    sizes: BTreeMap<Name, i64>,
    inputs: Vec<(String, Type)>,
    locals: Vec<(String, Type)>,
    names: usize,
    /// How many elements the expression at hand may compute, each time that it runs.
    budget: i64,
}

pub fn program(chooser: &mut Chooser, is_rounded: bool) -> Generated {
    let is_low_level = chooser.one_in(3);
    let emphasis =
        chooser.among(&[Emphasis::Nothing, Emphasis::Arithmetic, Emphasis::Layout, Emphasis::Updates]);
    let budget = [1500, 30_000][chooser.weighted(&[60, 1])];
    let (scalars, lengths, sizes, inputs, locals) = Default::default();
    let mut generator = Generator {
        chooser,
        emphasis,
        is_rounded,
        is_low_level,
        scalars,
        lengths,
        sizes,
        inputs,
        locals,
        names: 0,
        budget,
    };
    generator.scoped(Generator::choose_palette);
    let (body, schedules, last_place_units) =
        match generator.chooser.weighted(&[20, 4, usize::from(!is_rounded)]) {
            0 => {
                let (ty, fuel) =
                    (generator.result_type(), generator.chooser.among(&[2, 3, 3, 4, 4, 5, 5, 6, 7, 9, 12]));
                (generator.expression(&ty, fuel), Vec::new(), 0)
            }
            1 => {
                let (body, schedules) = generator.scoped(Generator::kernel);
                (body, schedules, 0)
            }
            _ => {
                let (body, units) = generator.scoped(Generator::maths_map);
                (body, Vec::new(), units)
            }
        };
    let inputs: Vec<_> = generator.inputs.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
    let main = format!("def main({}) =\n  {body}", inputs.join(", "));
    Generated { main, sizes: generator.sizes, last_place_units, emphasis, schedules }
}

impl Generator<'_> {
    /// Gives `build` a node of choices of its own.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        self.chooser.enter();
        let result = build(self);
        self.chooser.leave();
        result
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Builds with a new variable in scope. Gives its name too.
    fn binding<T>(&mut self, ty: &Type, build: impl FnOnce(&mut Self, &str) -> T) -> (String, T) {
        let name = self.name(if matches!(ty.kind(), TypeKind::Index(_)) { "j" } else { "x" });
        self.locals.push((name.clone(), ty.clone()));
        let result = build(self, &name);
        self.locals.pop();
        (name, result)
    }

    /// Builds what runs `count` times.
    fn repeated<T>(&mut self, count: &Size, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.budget;
        self.budget /= self.value(count).max(1);
        let result = build(self);
        self.budget = outer;
        result
    }

    /// A function that is called `count` times.
    fn function(
        &mut self,
        count: &Size,
        from: &Type,
        body: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        let (name, body) = self.repeated(count, |this| this.binding(from, body));
        format!("fun({name} => {body})")
    }

    /// An expression of about `fuel` productions.
    fn expression(&mut self, ty: &Type, fuel: usize) -> String {
        self.scoped(|this| {
            let grows = usize::from(fuel > 0 && this.elements(ty) <= this.budget.max(8));
            let (rest, half) = (fuel.saturating_sub(1), fuel / 2);
            let weights = match (this.emphasis, ty.as_scalar()) {
                (Emphasis::Arithmetic, _) => [80, 3, 8, 2, 0, 1, 1, 0],
                (Emphasis::Layout, None) => [90, 2, 2, 2, 0, 4, 2, 2],
                (Emphasis::Updates, None) => [20, 8, 3, 10, 5, 1, 1, 1],
                _ => [24, 4, 3, 5, 1, 1, 3, 1],
            };
            let weights = weights.map(|weight| weight * grows);
            match this.chooser.weighted(&[&[1], &weights[..]].concat()) {
                0 => this.leaf(ty),
                1 => this.operation(ty, rest),
                2 => {
                    let is_alike =
                        this.chooser.one_in(if this.emphasis == Emphasis::Updates { 2 } else { 4 });
                    let bound = if is_alike { ty.clone() } else { this.any_type(2) };
                    let value = this.expression(&bound, half);
                    let (name, body) = this.binding(&bound, |this, _| this.expression(ty, half + fuel % 2));
                    format!("(let {name} = {value} in {body})")
                }
                3 => {
                    let test = this.expression(&Scalar::Bool.into(), 1 + fuel / 4);
                    let [yes, no] = [half, fuel / 3].map(|fuel| this.expression(ty, fuel));
                    if this.chooser.one_in(3) {
                        return format!("select({test}, {yes}, {no})");
                    }
                    format!("(if {test} then {yes} else {no})")
                }
                4 => this.fold(ty, rest),
                5 => {
                    let (count, start) = (this.chooser.among(&[2, 0, 1, 3]), this.expression(ty, fuel / 3));
                    let step = this.function(&count.into(), ty, |this, _| this.expression(ty, half + 1));
                    format!("iterate({count}, {step}, {start})")
                }
                6 => {
                    let other = if this.chooser.one_in(4) { this.any_type(1) } else { this.sibling(ty) };
                    let (projection, whole) =
                        this.chooser.among(&[("fst", pair(ty, &other)), ("snd", pair(&other, ty))]);
                    format!("{projection}({})", this.expression(&whole, rest))
                }
                7 => {
                    let length = this.length(this.elements(ty));
                    let whole = this.expression(&array(&length, ty), rest);
                    this.element_of(&whole, &length, ty)
                }
                _ => format!(
                    "{}({})",
                    if this.is_low_level { "toMem" } else { "id" },
                    this.expression(ty, rest)
                ),
            }
        })
    }

    /// A primitive that makes this kind of type.
    fn operation(&mut self, ty: &Type, fuel: usize) -> String {
        match ty.kind() {
            TypeKind::Scalar(scalar) => self.scalar_operation(*scalar, fuel),
            TypeKind::Index(bound) => self.index(bound, fuel),
            TypeKind::Vector(lanes, scalar) => self.vector_operation(lanes, *scalar, fuel),
            TypeKind::Array(length, element) => self.array_operation(length, element, fuel),
            TypeKind::Pair(first, second) | TypeKind::Function(first, second) => {
                if let (Some((length, firsts)), Some((other, seconds))) =
                    (first.as_array(), second.as_array())
                    && length == other
                    && !self.chooser.one_in(3)
                {
                    return format!(
                        "unzip({})",
                        self.expression(&array(length, &pair(firsts, seconds)), fuel)
                    );
                }
                format!(
                    "({}, {})",
                    self.expression(first, fuel.div_ceil(2)),
                    self.expression(second, fuel.div_ceil(2))
                )
            }
        }
    }
}
