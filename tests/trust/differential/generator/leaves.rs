//! Expressions that read variables and inputs, and the indices with which they do it.

use risec_rise::{Scalar, Size, Type, TypeKind};

use super::Generator;
use super::types::{array, index};

impl Generator<'_> {
    /// A new parameter of the program.
    pub(super) fn input(&mut self, ty: &Type) -> String {
        let name = self.name("a");
        self.inputs.push((name.clone(), ty.clone()));
        name
    }

    /// A variable that passes the test. The latest locals are the likeliest.
    pub(super) fn variable(&mut self, test: impl Fn(&Type) -> bool) -> Option<(String, Type)> {
        let all = self.locals.iter().rev().chain(self.inputs.iter().rev().take(4));
        let fitting: Vec<_> = all.filter(|(_, ty)| test(ty)).cloned().collect();
        let weights: Vec<_> = [8, 6, 4, 3].into_iter().chain([1; 8]).take(fitting.len()).collect();
        (!fitting.is_empty()).then(|| fitting[self.chooser.weighted(&weights)].clone())
    }

    /// The loop counters in scope, outermost first, with their bounds.
    fn counters(&self) -> Vec<(String, Size)> {
        let counter = |(name, ty): &(String, Type)| match ty.kind() {
            TypeKind::Index(bound) => Some((name.clone(), bound.clone())),
            _ => None,
        };
        self.locals.iter().filter_map(counter).collect()
    }

    pub(super) fn leaf(&mut self, ty: &Type) -> String {
        let (has_locals, has_counters) = (self.locals.len().min(1), self.counters().len().min(1));
        let is_scalar = usize::from(ty.as_scalar().is_some());
        let found = match self.chooser.weighted(&[1, 2 * is_scalar, 6, 1 + 9 * has_locals, 6 * has_counters])
        {
            0 => None,
            1 => ty.as_scalar().map(|scalar| self.literal(scalar)),
            2 if let Some((name, _)) = self.variable(|other| other == ty) => Some(name),
            2 | 3 if has_locals + is_scalar > 0 => {
                self.variable(|_| true).map(|(name, from)| self.derived(&name, &from, ty))
            }
            2 | 3 => None,
            _ => Some(self.read_at_counters(ty)),
        };
        found.unwrap_or_else(|| self.input(ty))
    }

    /// A value of type `to` that is made from `text`.
    pub(super) fn derived(&mut self, text: &str, from: &Type, to: &Type) -> String {
        match (from.kind(), to.kind()) {
            _ if from == to => text.to_owned(),
            (TypeKind::Pair(first, second), _) => {
                let (projection, part) = self.chooser.among(&[("fst", first), ("snd", second)]);
                self.derived(&format!("{projection}({text})"), part, to)
            }
            (TypeKind::Array(rows, row), _)
                if row
                    .as_array()
                    .is_some_and(|(columns, each)| array(columns, &array(rows, each)) == *to) =>
            {
                format!("transpose({text})")
            }
            (TypeKind::Array(length, element), TypeKind::Array(wanted, each)) if length == wanted => {
                let function = self.function(length, element, |this, name| this.derived(name, element, each));
                format!("{}{function}, {text})", self.map_opening(length))
            }
            (TypeKind::Array(length, element), TypeKind::Array(wanted, each))
                if element == each && self.value(length) > 0 =>
            {
                let (surplus, is_at_start) = (length - wanted, self.chooser.one_in(2));
                match (self.value(&surplus) >= 0, is_at_start) {
                    (true, true) => format!("drop({surplus}, {text})"),
                    (true, false) => format!("take({wanted}, {text})"),
                    (false, true) => format!("padClamp({}, 0, {text})", -surplus),
                    (false, false) => format!("padClamp(0, {}, {text})", -surplus),
                }
            }
            (_, TypeKind::Pair(first, second)) => {
                format!("({}, {})", self.derived(text, from, first), self.derived(text, from, second))
            }
            (_, TypeKind::Array(length, each)) if self.chooser.one_in(2) => {
                let function =
                    self.function(length, &index(length), |this, _| this.derived(text, from, each));
                format!("generate({length}, {function})")
            }
            (TypeKind::Array(length, element), _) if self.value(length) > 0 => {
                let item = self.element_of(text, length, element);
                self.derived(&item, element, to)
            }
            (TypeKind::Vector(lanes, scalar), _) => {
                let lane = format!("{text}[{}]", self.index(lanes, 0));
                self.derived(&lane, &(*scalar).into(), to)
            }
            (TypeKind::Scalar(scalar), _) if self.is_rounded && scalar.is_float() => self.input(to),
            (TypeKind::Scalar(_) | TypeKind::Index(_), TypeKind::Scalar(scalar)) => self.cast(text, *scalar),
            (TypeKind::Scalar(_) | TypeKind::Index(_), TypeKind::Index(bound)) => {
                format!("index.clamp({bound}, i64({text}))")
            }
            _ => self.input(to),
        }
    }

    /// An element of a new input, at some of the counters: straight, strided, shifted or reversed.
    pub(super) fn read_at_counters(&mut self, ty: &Type) -> String {
        let (mut counters, mut whole, mut positions) = (self.counters(), ty.clone(), String::new());
        while !counters.is_empty() && (positions.is_empty() || !self.chooser.one_in(3)) {
            let position = counters.len()
                - 1
                - if self.chooser.one_in(3) { self.chooser.below(counters.len()) } else { 0 };
            let (counter, bound) = counters.remove(position);
            let (position, length) = match (self.chooser.weighted(&[12, 2, 1, 3]), counters.last()) {
                (1, _) => {
                    let (stride, shift) = (self.chooser.among(&[1, 2, 3, 5]), self.chooser.among(&[0, 1, 2]));
                    (format!("{stride} * {counter} + {shift}"), bound * stride + shift)
                }
                (2, _) => (format!("{} - {counter}", (&bound - 1).operand()), bound),
                (3, Some((outer, span))) if self.value(span) > 0 => {
                    (format!("{outer} + {counter}"), bound + span - 1)
                }
                _ => (counter, bound),
            };
            if self.elements(&whole) * self.value(&length) > 50_000 {
                break;
            }
            whole = array(&length, &whole);
            positions = format!("[{position}]{positions}");
        }
        self.input(&whole) + &positions
    }

    /// An `i64` made of counters and constants, which may leave any range.
    pub(super) fn affine(&mut self) -> String {
        // Indices are computed in 32 bits, as polynomials or with wrapping, according to their size.
        let huge = [(1_i64 << 31) - 2, -(1 << 31), 1 << 24, (1 << 48) - 1, i64::MAX - 1];
        let is_huge = self.chooser.one_in(25);
        let mut sum = self.chooser.among(if is_huge { &huge } else { &[0, 1, -1, 2, -3, 7] }).to_string();
        let counters = self.counters();
        for (counter, _) in counters.iter().rev().take(3) {
            sum += &match self.chooser.weighted(&[6, 12, 2, 2, 1, 8 * usize::from(is_huge)]) {
                0 => continue,
                1 => format!(" + {counter}"),
                2 => format!(" - {counter}"),
                3 => format!(" + {counter} * {}", self.chooser.among(&[2, 3, 4, 16])),
                4 => format!(" + {counter} * {}", self.chooser.among(&counters).0),
                _ => format!(" + {counter} * {}", self.chooser.among(&huge)),
            };
        }
        match self.chooser.weighted(&[12, 1, 1, 1, 1]) {
            0 => format!("i64({sum})"),
            1 => format!("(({sum}) / {})", self.chooser.among(&[2, 3, 4, 8])),
            2 => format!("(({sum}) % {})", self.chooser.among(&[2, 3, 4, 8])),
            3 => format!("{}({sum}, {})", self.chooser.among(&["min", "max"]), self.affine()),
            _ => format!("({} - ({sum}))", self.length(0).operand()),
        }
    }

    /// An `i64` from the counters, or else from the data.
    fn position(&mut self, fuel: usize) -> String {
        if !self.chooser.one_in(4) {
            return self.affine();
        }
        let scalar = self.integer();
        format!("i64({})", self.expression(&scalar.into(), fuel.min(2)))
    }

    /// An `idx(bound)`, where the bound is not 0.
    pub(super) fn index(&mut self, bound: &Size, fuel: usize) -> String {
        match self.chooser.weighted(&[5, 10, 1]) {
            1 if let Some((name, _)) = self.variable(|ty| *ty == index(bound)) => name,
            2 => {
                let width = Size::from(self.chooser.among(&[2, 3, 4]));
                let (outer, inner) = (self.index(&bound.div_ceil(&width), 0), self.index(&width, 0));
                format!("index.block({bound}, {outer}, {inner})")
            }
            _ => format!("index.clamp({bound}, {})", self.position(fuel)),
        }
    }

    /// An element of the array `whole`. Its index is trusted, checked, guarded or wrong.
    pub(super) fn element_of(&mut self, whole: &str, length: &Size, element: &Type) -> String {
        let filled = usize::from(self.value(length) > 0);
        match self.chooser.weighted(&[24 * filled, 6 * filled, 6, 1]) {
            0 => format!("{whole}[{}]", self.index(length, 0)),
            1 => {
                let is_short = self.value(length) < 128;
                let scalar = if is_short && self.chooser.one_in(3) { self.integer() } else { Scalar::I64 };
                format!("{whole}[{}({} % {})]", scalar.name(), self.position(0), length.operand())
            }
            2 => {
                let (position, name, other) = (self.position(0), self.name("p"), self.input(element));
                let length = length.operand();
                format!(
                    "(let {name} = {position} in if {name} >= 0 and {name} < {length} then {whole}[{name}] else {other})"
                )
            }
            _ => format!("item({whole}, {}({}))", self.integer().name(), self.position(0)),
        }
    }
}
