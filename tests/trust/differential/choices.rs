//! The random choices behind a case, kept as a tree so that a failing case can shrink.
//!
//! Choice 0 is always the simplest, and a missing choice is 0. Every tree therefore gives a valid
//! case, and a change in one subtree leaves the others' meaning alone.

use fastrand::Rng;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    picks: Vec<usize>,
    children: Vec<Choices>,
}

impl Choices {
    /// Smaller for a simpler case.
    pub fn weight(&self) -> usize {
        let own: usize = self.picks.iter().map(|&pick| pick + usize::from(pick > 0)).sum();
        own + self.children.iter().map(|child| 20 + child.weight()).sum::<usize>()
    }

    /// The path of every node, parents first.
    pub fn paths(&self) -> Vec<Vec<usize>> {
        let below = self.children.iter().enumerate().flat_map(|(position, child)| {
            child.paths().into_iter().map(move |path| [vec![position], path].concat())
        });
        [Vec::new()].into_iter().chain(below).collect()
    }

    /// Trees that differ from this one at `path`, the boldest first.
    pub fn simpler_at(&self, path: &[usize]) -> Vec<Self> {
        let Some((&position, rest)) = path.split_first() else { return self.simpler() };
        let with_child = |child| {
            let mut changed = self.clone();
            changed.children[position] = child;
            changed
        };
        self.children[position].simpler_at(rest).into_iter().map(with_child).collect()
    }

    fn simpler(&self) -> Vec<Self> {
        let mut trees = vec![Self::default()];
        trees.extend(
            self.children.iter().flat_map(|child| [child].into_iter().chain(&child.children)).cloned(),
        );
        for (position, &pick) in self.picks.iter().enumerate().filter(|(_, pick)| **pick > 0) {
            let mut lower = vec![0, pick / 2, pick - 1];
            lower.dedup();
            trees.extend(lower.into_iter().map(|pick| {
                let mut changed = self.clone();
                changed.picks[position] = pick;
                changed
            }));
        }
        trees
    }
}

/// Makes choices at random or from a script, and records them.
pub struct Chooser {
    random: Option<Rng>,
    /// The script and the record of each open node.
    open: Vec<(Choices, Choices)>,
}

impl Chooser {
    pub fn random(seed: u64) -> Self {
        Self { random: Some(Rng::with_seed(seed)), open: vec![Default::default()] }
    }

    pub fn replaying(script: Choices) -> Self {
        Self { random: None, open: vec![(script, Choices::default())] }
    }

    pub fn record(mut self) -> Choices {
        self.open.swap_remove(0).1
    }

    pub fn enter(&mut self) {
        let (script, made) = self.open.last_mut().unwrap();
        let script = script.children.get_mut(made.children.len()).map(std::mem::take).unwrap_or_default();
        self.open.push((script, Choices::default()));
    }

    pub fn leave(&mut self) {
        let (_, made) = self.open.pop().unwrap();
        self.open.last_mut().unwrap().1.children.push(made);
    }

    fn pick(&mut self, draw: impl FnOnce(&mut Rng) -> usize, mend: impl FnOnce(usize) -> usize) -> usize {
        let (script, made) = self.open.last_mut().unwrap();
        let pick = match &mut self.random {
            Some(random) => draw(random),
            None => mend(script.picks.get(made.picks.len()).copied().unwrap_or(0)),
        };
        made.picks.push(pick);
        pick
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.pick(|random| random.usize(..count), |pick| pick % count)
    }

    pub fn among<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// A position, drawn in proportion to its weight.
    pub fn weighted(&mut self, weights: &[usize]) -> usize {
        let draw = |random: &mut Rng| {
            let mut left = random.usize(..weights.iter().sum::<usize>());
            weights
                .iter()
                .position(|&weight| left.checked_sub(weight).map(|rest| left = rest).is_none())
                .unwrap()
        };
        let is_possible = |pick: &usize| weights.get(*pick).is_some_and(|&weight| weight > 0);
        self.pick(draw, |pick| [pick].into_iter().chain(0..).find(is_possible).unwrap())
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.weighted(&[count - 1, 1]) == 1
    }
}
