//! Programs in the shapes that the library's planners look for: products, stencils, searches,
//! passes over rows, and loops with something to hoist.

use risec_rise::{Scalar, Size, Type};

use super::Generator;
use super::types::{array, index};

const PRODUCT_SCHEDULES: [&str; 9] = [
    "matmul.baseline",
    "matmul.blocking",
    "matmul.vectorized",
    "matmul.permutation",
    "matmul.packing",
    "matmul.cacheBlocks",
    "matmul.parallel",
    "matmul.fast",
    "matmul.fast",
];

const STENCIL_SCHEDULES: [&str; 6] = [
    "canonicalForm ; stencils.fuse(True)",
    "canonicalForm ; atResult(nameLoops [\"y\", \"x\"] ; tile(2, 4)) ; topDown(computeAt(\"xo\"))",
    "canonicalForm ; atResult(nameLoops [\"y\", \"x\"] ; tile(3, 8)) ; normalize(computeAt(\"yo\"))",
    "canonicalForm ; atResult(nameLoops [\"y\", \"x\"]) ; bottomUp(computeAt(\"y\"))",
    "canonicalForm ; normalize(isReduce ; unroll) ; normalize(inlineCheap)",
    "canonicalForm ; atResult(jam(2))",
];

const SEARCH_SCHEDULES: [&str; 2] =
    ["topDown(screenBlocks(3))", "canonicalForm ; topDown(screenBlocks(8)) ; vectorize(4) @ at(\"screen\")"];

/// Steps that seldom change `(best, place)`. `?` is a comparison.
const SEARCH_STEPS: [&str; 5] = [
    "if x ? best then (x, i64(i)) else (best, place)",
    "if x ? best then (best, place) else (x, i64(i))",
    "(max(best, x), if x ? best then i64(i) else place)",
    "(min(x, best), select(x ? best, place, i64(i)))",
    "if i64(i) % 3 == 0 then (best, place) else if x ? best then (x, place + 1) else (best, place)",
];

/// Loops over `xs` in which a division, `?`, does not vary, and may never run.
const IDLE_DIVISIONS: [&str; 4] = [
    "map(fun(x => let q = ? in x + q), xs)",
    "reduce(fun(sum, x => let q = ? in sum + x * q), 0, xs)",
    "map(fun(x => if divisor != 0 then x + ? else x), xs)",
    "reduce(fun(sum, x => if x < divisor then sum + ? else sum), 0, xs)",
];

impl Generator<'_> {
    /// A program's body, and schedules for it.
    pub(super) fn kernel(&mut self) -> (String, Vec<&'static str>) {
        self.is_low_level = false;
        self.budget *= 6;
        let scalar = self.number();
        match self.chooser.weighted(&[4, 8, 6, 3, 1, 1, 1]) {
            0 => (self.product(scalar, [scalar; 2]), PRODUCT_SCHEDULES.into()),
            1 => {
                let (maps, reductions) =
                    (self.chooser.among(&[2, 1, 2, 3]), self.chooser.among(&[1, 1, 2, 0]));
                (self.nest(scalar, maps, reductions), PRODUCT_SCHEDULES[4..].into())
            }
            2 => (self.pipeline(scalar), STENCIL_SCHEDULES.into()),
            3 => (self.row_passes(scalar), vec!["canonicalForm ; topDown(prefetchNext)"]),
            4 => (self.search(), SEARCH_SCHEDULES.into()),
            5 => (self.idle_division(), vec!["topDown(hoistInvariant)", "canonicalForm"]),
            _ => {
                let bytes = self.chooser.among(&[[Scalar::U8, Scalar::I8], [Scalar::I8, Scalar::U8]]);
                (self.product(Scalar::I32, bytes), vec!["matmul.int8"])
            }
        }
    }

    /// The names of addition and multiplication.
    fn ring(&self, scalar: Scalar) -> [&'static str; 2] {
        if self.is_rounded && scalar.is_float() { ["plus", "times"] } else { ["add", "mul"] }
    }

    /// Mostly `value` itself, or else something computed from it.
    fn finished(&mut self, value: String, scalar: Scalar) -> String {
        if !self.chooser.one_in(3) {
            return value;
        }
        let (ty, operator) = (scalar.into(), self.operator(scalar));
        format!("{operator}({value}, {})", self.expression(&ty, 1))
    }

    fn product(&mut self, scalar: Scalar, operands: [Scalar; 2]) -> String {
        let ([plus, times], cast) =
            (self.ring(scalar), if operands[0] == scalar { "" } else { scalar.name() });
        let rows = self.length(1);
        let columns = self.length(self.value(&rows));
        let depth = self.length(self.value(&rows) * self.value(&columns));
        let [left, right] = [(&rows, false), (&columns, true)].map(|(count, is_transposed)| {
            let ty = operands[usize::from(is_transposed)].into();
            if is_transposed != self.chooser.one_in(4) {
                return format!("transpose({})", self.input(&array(&depth, &array(count, &ty))));
            }
            self.input(&array(count, &array(&depth, &ty)))
        });
        let start = self.literal(scalar);
        let dot = format!(
            "reduce({plus}, {start}, map(fun((x, y) => {times}({cast}(x), {cast}(y))), zip(row, column)))"
        );
        format!("map(fun(row => map(fun(column => {}), {right})), {left})", self.finished(dot, scalar))
    }

    /// Maps around reductions around a product of two reads.
    fn nest(&mut self, scalar: Scalar, maps: usize, reductions: usize) -> String {
        let ([plus, times], ty) = (self.ring(scalar), scalar.into());
        if maps + reductions == 0 {
            let [left, right] = [(); 2].map(|()| self.scoped(|this| this.read_at_counters(&ty)));
            return self.finished(format!("{times}({left}, {right})"), scalar);
        }
        let length = self.length(1);
        let function = self.function(&length, &index(&length), |this, _| match maps {
            0 => this.nest(scalar, 0, reductions - 1),
            1 => {
                let core = this.nest(scalar, 0, reductions);
                this.finished(core, scalar)
            }
            _ => this.nest(scalar, maps - 1, reductions),
        });
        let terms = format!("map({function}, range({length}))");
        if maps > 0 {
            return terms;
        }
        let operator = if self.chooser.one_in(4) { self.operator(scalar) } else { plus };
        format!("reduce({operator}, {}, {terms})", self.leaf(&ty))
    }

    /// Stages over an image, each a stencil on the earlier ones.
    fn pipeline(&mut self, scalar: Scalar) -> String {
        self.budget /= 12;
        let height = self.length(1) + 1;
        let width = self.length(self.value(&height)) + 1;
        let mut images = vec![self.input(&array(&height, &array(&width, &scalar.into())))];
        let mut text = String::new();
        for _ in 0..self.chooser.among(&[0, 1, 1, 2, 3]) {
            let (stage, name) =
                (self.scoped(|this| this.stage(&images, [&height, &width], scalar)), self.name("stage"));
            text += &format!("let {name} = {stage} in\n  ");
            images.insert(0, name);
        }
        text + &self.scoped(|this| this.stage(&images, [&height, &width], scalar))
    }

    fn stage(&mut self, images: &[String], [height, width]: [&Size; 2], scalar: Scalar) -> String {
        let [plus, times] = self.ring(scalar);
        if self.chooser.one_in(2) {
            let ([above, below, left, right], image) =
                ([(); 4].map(|()| self.chooser.among(&[1, 0, 1, 2])), &images[0]);
            let (rows, columns) = (above + below + 1, left + right + 1);
            let padded = if self.chooser.one_in(3) {
                let filler = self.literal(scalar);
                format!("padClamp({above}, {below}, map(padConst({left}, {right}, {filler}), {image}))")
            } else {
                format!("padClamp({above}, {below}, map(padClamp({left}, {right}), {image}))")
            };
            // A separable table of weights, so that the rules for those apply.
            let weights =
                (0..rows * columns).map(|at| ((1 + at / columns % 2) * (1 + at % columns % 2)).to_string());
            let terms = match self.chooser.below(2) {
                0 => "join(window)".to_owned(),
                _ => format!(
                    "map(fun((x, y) => {times}(x, y)), zip([{}], join(window)))",
                    weights.collect::<Vec<_>>().join(", ")
                ),
            };
            let windows = format!("map(transpose, slide({rows}, 1, map(slide({columns}, 1), {padded})))");
            return format!("map(map(fun(window => reduce({plus}, 0, {terms}))), {windows})");
        }
        let taps = 1 + self.chooser.below(4);
        let read = |this: &mut Self, image: &str| {
            let [row, column] = [("y", height), ("x", width)].map(|(counter, length)| {
                match this.chooser.among(&["", "", " + 1", " - 1", " + 2", " / 2", " * 2"]) {
                    "" => counter.to_owned(),
                    change => format!("index.clamp({length}, {counter}{change})"),
                }
            });
            format!("{image}[{row}][{column}]")
        };
        let mut sum = read(self, &images[0]);
        for _ in 1..taps {
            let (image, operator) =
                (self.chooser.among(images), self.chooser.among(&[plus, plus, times, "max"]));
            sum = format!("{operator}({sum}, {})", read(self, &image));
        }
        format!("map(fun(y => map(fun(x => {sum}), range({width}))), range({height}))")
    }

    /// The best element of each row, with its position.
    fn search(&mut self) -> String {
        let (scalar, columns) = (self.exact_number(), self.length(1));
        let rows = self.length(self.value(&columns));
        let (table, start) =
            (self.input(&array(&rows, &array(&columns, &scalar.into()))), self.literal(scalar));
        let step =
            self.chooser.among(&SEARCH_STEPS).replace('?', self.chooser.among(&[">", "<", ">=", "<=", "!="]));
        let step = format!("fun((best, place), i => let x = row[i] in {step})");
        format!("map(fun(row => reduce({step}, ({start}, -1), range({columns}))), {table})")
    }

    /// Half of these divide by zero if the division leaves its loop or its branch.
    fn idle_division(&mut self) -> String {
        let ty = Type::from(self.integer());
        let length = if self.chooser.one_in(2) { 0.into() } else { self.length(1) };
        let (xs, seed) = (self.input(&array(&length, &ty)), self.input(&ty));
        let pass = self.chooser.among(&IDLE_DIVISIONS).replace('?', &format!("{seed} / divisor"));
        format!("let xs = {xs} in let divisor = bitAnd({seed}, 1) in {pass}")
    }

    /// Each row or column is folded, and then used again with the total, as in a softmax.
    fn row_passes(&mut self, scalar: Scalar) -> String {
        let (ty, rows) = (Type::from(scalar), self.length(1));
        let columns = self.length(self.value(&rows));
        let table = match self.chooser.one_in(3) {
            true => format!("transpose({})", self.input(&array(&columns, &array(&rows, &ty)))),
            false => self.expression(&array(&rows, &array(&columns, &ty)), 1),
        };
        let function = self.function(&rows, &array(&columns, &ty), |this, row| {
            let (operator, start) = (this.operator(scalar), this.literal(scalar));
            let (total, pass) =
                this.binding(&ty, |this, _| this.function(&columns, &ty, |this, _| this.expression(&ty, 3)));
            format!("let {total} = reduce({operator}, {start}, {row}) in map({pass}, {row})")
        });
        format!("{}(map({function}, {table}))", self.chooser.among(&["", "transpose"]))
    }
}
