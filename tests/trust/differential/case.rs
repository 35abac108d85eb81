//! One program, with its sizes, data and schedule.

use std::collections::BTreeMap;

use risec_rise::Name;

use super::choices::Chooser;
use super::{generator, schedule};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The definition of `main`. It needs one of the preludes below.
    pub main: String,
    pub sizes: BTreeMap<Name, i64>,
    /// Strategies, each applied where it can be.
    pub steps: Vec<String>,
    /// Whether floats may be regrouped and contracted. The program then computes floats from floats
    /// only with `plus`, `times`, `timesPlus` and `max`, and nothing else from floats.
    pub is_rounded: bool,
    /// The units in the last place by which a maths function in the result may be off.
    pub last_place_units: u32,
    /// Decides the data, the thread counts, and the processor that the strategies see.
    pub seed: u64,
    /// Whether the data has extreme values as well as small ones.
    pub has_awkward_data: bool,
}

const ARITHMETIC: [&str; 3] =
    ["def plus(a, b) = a + b", "def times(a, b) = a * b", "def timesPlus(a, b, c) = fma(a, b, c)"];

/// With these, each float is at least the number of operations that went into it.
const COUNTING: [&str; 3] =
    ["def plus(a, b) = a + b + 1", "def times(a, b) = a + b + 1", "def timesPlus(a, b, c) = a + b + c + 2"];

const FALLIBLE: [&str; 3] =
    ["def quotient(a, b) = a / b", "def remainder(a, b) = a % b", "def item(xs, i) = xs[i]"];

/// Two ways to go on after a run-time error. A result that does not use the faulty value is the same in both.
const FORGIVING: [[&str; 3]; 2] = [
    [
        "def quotient(a, b) = if b == 0 then 0 else a / b",
        "def remainder(a, b) = if b == 0 then 0 else a % b",
        "def item(xs, i) = if i64(i) >= 0 and i64(i) < length(xs) then xs[i] else xs[0]",
    ],
    [
        "def quotient(a, b) = if b == 0 then 77 else a / b",
        "def remainder(a, b) = if b == 0 then 77 else a % b",
        "def item(xs, i) = if i64(i) >= 0 and i64(i) < length(xs) then xs[i] else xs[length(xs) - 1]",
    ],
];

impl Case {
    pub fn generate(chooser: &mut Chooser, seed: u64) -> Self {
        let (is_rounded, has_awkward_data) = (chooser.one_in(5), chooser.one_in(2));
        chooser.enter();
        let program = generator::program(chooser, is_rounded);
        chooser.leave();
        let steps = schedule::steps(chooser, &program);
        let generator::Generated { main, sizes, last_place_units, .. } = program;
        Self { main, sizes, steps, is_rounded, last_place_units, seed, has_awkward_data }
    }

    pub fn source(&self) -> String {
        self.with_prelude([ARITHMETIC, FALLIBLE])
    }

    pub fn counting_source(&self) -> String {
        self.with_prelude([COUNTING, FORGIVING[0]])
    }

    pub fn forgiving_sources(&self) -> [String; 2] {
        FORGIVING.map(|forgiving| self.with_prelude([ARITHMETIC, forgiving]))
    }

    fn with_prelude(&self, prelude: [[&str; 3]; 2]) -> String {
        let is_used = |definition: &&str| self.main.contains(&definition[4..definition.find('(').unwrap()]);
        let lines: Vec<_> =
            prelude.into_iter().flatten().filter(is_used).chain([self.main.as_str()]).collect();
        lines.join("\n")
    }
}
