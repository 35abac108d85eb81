//! What the enclosing loops and guards say about indices, and proofs from that.
//!
//! The prover is Fourier-Motzkin elimination, innermost variable first, on a small budget. It is
//! incomplete: "not proved" only ever leaves a division, a minimum or a guard in the code.

use risec_rise::Atom;

use crate::ir::{Condition, Index, Temp};

/// No array has this many elements.
pub const MAX_LENGTH: i64 = 1 << 48;
const PROOF_STEPS: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    const ANY: Self = Self { low: i64::MIN as i128, high: i64::MAX as i128 };

    fn exactly(value: i64) -> Self {
        Self { low: value.into(), high: value.into() }
    }

    fn corners(self, other: Self, combine: fn(i128, i128) -> i128) -> Self {
        let corners =
            [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)]
                .map(|(left, right)| combine(left, right).clamp(-(1 << 120), 1 << 120));
        Self {
            low: corners.into_iter().fold(i128::MAX, i128::min),
            high: corners.into_iter().fold(i128::MIN, i128::max),
        }
    }
}

struct Constraint {
    /// Is not negative.
    value: Index,
    innermost: Temp,
    /// The coefficient of `innermost`, when that is all there is of it.
    slope: Option<i64>,
}

#[derive(Default)]
pub struct Facts {
    sizes: Vec<Temp>,
    ranges: Vec<(Temp, Interval)>,
    constraints: Vec<Constraint>,
}

/// A point to which facts can be taken back.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

impl Facts {
    pub fn about_sizes(sizes: &[Temp]) -> Self {
        let mut facts = Self { sizes: sizes.to_vec(), ..Self::default() };
        for size in sizes {
            facts.enter_loop(*size, &0.into(), &MAX_LENGTH.into());
        }
        facts
    }

    pub fn is_size(&self, temp: Temp) -> bool {
        self.sizes.contains(&temp)
    }

    fn mark(&self) -> Mark {
        Mark(self.ranges.len(), self.constraints.len())
    }

    pub fn leave(&mut self, mark: Mark) {
        self.ranges.truncate(mark.0);
        self.constraints.truncate(mark.1);
    }

    pub fn enter_loop(&mut self, counter: Temp, start: &Index, end: &Index) -> Mark {
        let mark = self.mark();
        let range = Interval { low: self.interval(start).low, high: self.interval(end).high - 1 };
        self.ranges.push((counter, range));
        self.assume(Index::var(counter) - start, 3);
        self.assume(end - &Index::var(counter) - 1, 3);
        self.assume_about_sizes(end - start - 1);
        mark
    }

    /// Notes what a loop says of the open sizes by running at all, such as `n > 0` from `(n + 7) / 8 > 0`.
    fn assume_about_sizes(&mut self, value: Index) {
        if value.any_var(&mut |temp| !self.is_size(*temp)) {
            return;
        }
        let quotient = value.terms().find_map(|(factors, coefficient)| match factors {
            [atom @ Atom::Div(parts)] if coefficient == 1 => Some((atom, &parts[0], parts[1].as_constant()?)),
            _ => None,
        });
        match quotient {
            Some((atom, dividend, divisor @ 1..)) => self
                .assume_about_sizes((&value - &Index::monomial(vec![atom.clone()], 1)) * divisor + dividend),
            _ => self.assume(value, 3),
        }
    }

    /// Enters the arm of a branch that is taken when the condition is `outcome`.
    pub fn enter_branch(&mut self, condition: &Condition, outcome: bool) -> Mark {
        let mark = self.mark();
        match (condition, outcome) {
            (Condition::Bounds(bounds), true) => {
                bounds.iter().for_each(|bound| self.assume(bound.clone(), 3))
            }
            (Condition::Bounds(bounds), false) if bounds.len() == 1 => self.assume(-&bounds[0] - 1, 3),
            _ => {}
        }
        mark
    }

    fn assume(&mut self, value: Index, splits: u32) {
        let minimum = value.terms().find_map(|(factors, coefficient)| match factors {
            [atom @ Atom::Min(arms)] if coefficient > 0 && splits > 0 => {
                Some((&value - &Index::monomial(vec![atom.clone()], coefficient), arms.clone(), coefficient))
            }
            _ => None,
        });
        if let Some((rest, arms, coefficient)) = minimum {
            arms.iter().for_each(|arm| self.assume(arm * coefficient + &rest, splits - 1));
            // A minimum of sizes is a length in its own right, which goals mention whole.
            if arms.iter().any(|arm| arm.any_var(&mut |temp| !self.is_size(*temp))) {
                return;
            }
        }
        let Some(innermost) = innermost(&value) else { return };
        let linear = value.linear_in(&innermost).and_then(|(slope, rest)| Some((slope.as_constant()?, rest)));
        if let (Some((slope, rest)), Some(mut range)) = (&linear, self.known_range(innermost)) {
            let limit = self.interval(rest).high.div_euclid(slope.abs().into());
            if *slope > 0 {
                range.low = range.low.max(-limit);
            } else {
                range.high = range.high.min(limit);
            }
            self.ranges.push((innermost, range));
        }
        self.constraints.push(Constraint { value, innermost, slope: linear.map(|(slope, _)| slope) });
    }

    /// The range of a counter or size. Other temporaries have none.
    pub fn known_range(&self, temp: Temp) -> Option<Interval> {
        self.ranges.iter().rfind(|(other, _)| *other == temp).map(|(_, range)| *range)
    }

    fn range(&self, temp: Temp) -> Interval {
        self.known_range(temp).unwrap_or(Interval::ANY)
    }

    pub fn interval(&self, index: &Index) -> Interval {
        if index.is_undefined() {
            return Interval::ANY;
        }
        index.terms().fold(Interval::exactly(index.constant_term()), |sum, (factors, coefficient)| {
            let product = factors.iter().fold(Interval::exactly(coefficient), |product, atom| {
                product.corners(self.atom_interval(atom), i128::saturating_mul)
            });
            Interval { low: sum.low.saturating_add(product.low), high: sum.high.saturating_add(product.high) }
        })
    }

    fn atom_interval(&self, atom: &Atom<Temp>) -> Interval {
        match atom {
            Atom::Var(temp) => self.range(*temp),
            Atom::Min(arms) => self.interval(&arms[0]).corners(self.interval(&arms[1]), i128::min),
            Atom::Div(parts) => {
                // A divisor is a length, and the generated code divides by 1 where it is 0.
                let Interval { low, high } = self.interval(&parts[1]);
                self.interval(&parts[0])
                    .corners(Interval { low: low.max(1), high: high.max(1) }, i128::div_euclid)
            }
        }
    }

    /// Whether `value` is certainly not negative.
    pub fn proves(&self, value: &Index) -> bool {
        self.search(value, &mut { PROOF_STEPS })
    }

    pub fn proves_equal(&self, left: &Index, right: &Index) -> bool {
        let gap = self.simplify(left) - self.simplify(right);
        self.proves(&gap) && self.proves(&-gap)
    }

    /// The bounds that are still in doubt, or nothing if one of them certainly fails.
    pub fn undecided(&self, bounds: impl IntoIterator<Item = Index>) -> Option<Vec<Index>> {
        let mut open = Vec::new();
        for bound in bounds {
            let bound = self.simplify(&bound);
            if self.proves(&bound) || open.contains(&bound) {
                continue;
            }
            if self.proves(&(-&bound - 1)) {
                return None;
            }
            open.push(bound);
        }
        Some(open)
    }

    fn search(&self, goal: &Index, steps: &mut u32) -> bool {
        let range = self.interval(goal);
        if range.low >= 0 {
            return true;
        }
        let Some(innermost) = innermost(goal).filter(|_| range.high >= 0 && *steps > 0) else { return false };
        *steps -= 1;
        let relevant = || self.constraints.iter().rev().filter(|known| known.innermost == innermost);
        if relevant().any(|known| known.slope.is_none() && self.interval(&(goal - &known.value)).low >= 0) {
            return true;
        }
        let mut atoms = goal.terms().flat_map(|(factors, _)| factors);
        if let Some(atom) =
            atoms.find(|atom| !matches!(atom, Atom::Var(_)) && atom.any_var(&mut |temp| *temp == innermost))
        {
            return self.search_without(goal, atom, steps);
        }
        let Some((slope, _)) = goal.linear_in(&innermost) else { return false };
        let sign = self.interval(&slope);
        relevant().any(|known| match known.slope {
            Some(unit) if (unit > 0 && sign.low >= 0) || (unit < 0 && sign.high <= 0) => {
                // Scaling an integer inequality leaves slack of one less than the scale.
                let rest = goal * unit.abs() - &slope * &known.value * unit.signum() + (unit.abs() - 1);
                self.search(&rest, steps)
            }
            _ => false,
        })
    }

    /// Goes on with a minimum or a quotient replaced by its bounds.
    fn search_without(&self, goal: &Index, atom: &Atom<Temp>, steps: &mut u32) -> bool {
        let with = |value: &Index| {
            goal.map_atoms(&mut |other| {
                if other == atom { value.clone() } else { Index::monomial(vec![other.clone()], 1) }
            })
        };
        let mut uses = goal.terms().filter(|(factors, _)| factors.contains(atom));
        let coefficient = match (uses.next(), uses.next()) {
            (Some(([_], coefficient)), None) => Some(coefficient),
            _ => None,
        };
        match (atom, coefficient) {
            (Atom::Min(arms), Some(..0)) => arms.iter().any(|arm| self.search(&with(arm), steps)),
            (Atom::Min(arms), _) => arms.iter().all(|arm| self.search(&with(arm), steps)),
            (Atom::Div(parts), Some(coefficient)) => parts[1].as_constant().is_some_and(|divisor| {
                let multiple = if coefficient > 0 { &parts[0] - (divisor - 1) } else { parts[0].clone() };
                self.search(&(with(&0.into()) * divisor + multiple * coefficient + (divisor - 1)), steps)
            }),
            _ => false,
        }
    }

    /// An equal index, without the minimums and quotients that the facts decide.
    pub fn simplify(&self, index: &Index) -> Index {
        if index.terms().all(|(factors, _)| factors.iter().all(|atom| matches!(atom, Atom::Var(_)))) {
            return index.clone();
        }
        index.map_atoms(&mut |atom| match atom {
            Atom::Var(temp) => Index::var(*temp),
            Atom::Min(arms) => self.minimum(self.simplify(&arms[0]), self.simplify(&arms[1])),
            Atom::Div(parts) => self.quotient(&self.simplify(&parts[0]), &self.simplify(&parts[1])),
        })
    }

    pub fn minimum(&self, left: Index, right: Index) -> Index {
        let gap = &right - &left;
        if self.proves(&gap) {
            left
        } else if self.proves(&-gap) {
            right
        } else {
            left.minimum(&right)
        }
    }

    pub fn maximum(&self, left: Index, right: Index) -> Index {
        -self.minimum(-left, -right)
    }

    fn quotient(&self, dividend: &Index, divisor: &Index) -> Index {
        let (whole, rest) = dividend.split_multiples(divisor);
        let lies_below =
            |value: &Index, limit: &Index| self.proves(value) && self.proves(&(limit - value - 1));
        if lies_below(&rest, divisor) {
            return whole;
        }
        let Some(step) = divisor.as_constant().filter(|step| *step > 0) else {
            return dividend.div_floor(divisor);
        };
        let range = self.interval(&rest);
        if let Ok(only) = i64::try_from(range.low.div_euclid(step.into()))
            && range.high.div_euclid(step.into()) == only.into()
        {
            return whole + only;
        }
        // (16 * a + b) / 64 is a / 4 when b is below 16.
        for (_, factor) in rest.terms().filter(|(_, factor)| *factor > 1 && step % factor == 0) {
            let (coarse, fine) = rest.split_multiples(&factor.into());
            if lies_below(&fine, &factor.into()) {
                return whole + self.quotient(&coarse, &(step / factor).into());
            }
        }
        whole + rest.div_floor(divisor)
    }
}

fn innermost(index: &Index) -> Option<Temp> {
    let mut innermost = None;
    index.any_var(&mut |temp| {
        innermost = innermost.max(Some(*temp));
        false
    });
    innermost
}

#[cfg(test)]
mod tests {
    use risec_backend::ir::Value;

    use super::*;

    fn random(rng: &mut fastrand::Rng, vars: u32, depth: u32) -> Index {
        if depth == 0 {
            return (0..vars).fold(rng.i64(-6..9).into(), |sum: Index, var| {
                sum + Index::var(Value(var)) * [0, 0, 1, 1, -1, 2, 4][rng.usize(..7)]
            });
        }
        let (left, right) = (random(rng, vars, depth - 1), random(rng, vars, depth - 1));
        match rng.u8(..6) {
            0 => left.div_floor(&rng.i64(1..9).into()),
            1 => left.minimum(&right),
            2 => left.maximum(&right),
            3 => left - right,
            4 => left.rem_floor(&rng.i64(1..9).into()) * Index::var(Value(0)),
            _ => left,
        }
    }

    #[test]
    fn proofs_and_simplifications_hold_at_every_point() {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut proved = 0;
        for _ in 0..400 {
            let (inner_end, guard) = (random(&mut rng, 1, 1), random(&mut rng, 2, 1));
            let goal = random(&mut rng, 2, 2);
            let mut facts = Facts::default();
            facts.enter_loop(Value(0), &0.into(), &5.into());
            facts.enter_loop(Value(1), &0.into(), &inner_end);
            facts.enter_branch(&Condition::Bounds(vec![guard.clone()]), true);
            let (holds, simpler) = (facts.proves(&goal), facts.simplify(&goal));
            let at = |index: &Index, point: [i64; 2]| {
                index.substitute(&mut |var| Index::from(point[var.0 as usize])).as_constant().unwrap()
            };
            for outer in 0..5 {
                for point in (0..at(&inner_end, [outer, 0])).map(|inner| [outer, inner]) {
                    if at(&guard, point) >= 0 {
                        proved += usize::from(holds);
                        assert!(!holds || at(&goal, point) >= 0, "{goal:?} at {point:?}");
                        assert_eq!(at(&simpler, point), at(&goal, point), "{goal:?} at {point:?}");
                    }
                }
            }
        }
        assert!(proved > 100);
    }

    #[test]
    fn a_tile_of_an_open_size_starts_within_it() {
        let (size, outer) = (Index::var(Value(0)), Index::var(Value(1)));
        let mut facts = Facts::about_sizes(&[Value(0)]);
        facts.enter_loop(Value(1), &0.into(), &size.div_ceil(&6.into()));
        assert!(facts.proves(&(&size - &(&outer * 6) - 1)));
        assert!(!facts.proves(&(&size - &(&outer * 6) - 2)));
    }
}
