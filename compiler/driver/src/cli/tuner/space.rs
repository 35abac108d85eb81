//! The open parameters, and the order in which their settings are tried.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

use risec_elevate::Observer;

/// When this many random settings in a row have all been tried, none is taken to be left.
const DRAWS: usize = 10_000;

/// The value of each parameter. One that is left out has its first option.
pub type Setting = BTreeMap<String, i128>;

/// Learns the parameters as the strategy asks for them. Some appear only under some settings.
#[derive(Default)]
pub struct Space(Mutex<Known>);

#[derive(Default)]
struct Known {
    options: BTreeMap<String, Vec<i128>>,
    tried: Vec<Setting>,
}

impl Observer for Space {
    fn parameter(&self, name: &str, options: &[i128]) {
        let mut known = self.known();
        let listed = known.options.entry(name.to_owned()).or_default();
        for option in options {
            if !listed.contains(option) {
                listed.push(*option);
            }
        }
    }
}

impl Space {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_empty(&self) -> bool {
        self.known().options.is_empty()
    }

    /// `setting`, with every known parameter spelt out.
    pub fn complete(&self, setting: &Setting) -> Setting {
        self.known().complete(setting)
    }

    /// A setting that is yet to be tried: the first options, then those that differ from `best` in
    /// one parameter, then any.
    pub fn next(&self, best: &Setting, random: &mut fastrand::Rng) -> Option<Setting> {
        let mut known = self.known();
        let tried: BTreeSet<_> = known.tried.iter().map(|setting| known.complete(setting)).collect();
        let mut neighbours = Vec::new();
        for (name, options) in &known.options {
            for option in options {
                let mut neighbour = known.complete(best);
                neighbour.insert(name.clone(), *option);
                neighbours.push(neighbour);
            }
        }
        random.shuffle(&mut neighbours);
        let mut draw =
            |(name, options): (&String, &Vec<i128>)| (name.clone(), options[random.usize(..options.len())]);
        let drawn = std::iter::repeat_with(|| known.options.iter().map(&mut draw).collect()).take(DRAWS);
        let first = known.complete(&Setting::new());
        let next =
            [first].into_iter().chain(neighbours).chain(drawn).find(|setting| !tried.contains(setting))?;
        known.tried.push(next.clone());
        Some(next)
    }
}

impl Known {
    fn complete(&self, setting: &Setting) -> Setting {
        let value = |name, options: &[i128]| setting.get(name).copied().unwrap_or(options[0]);
        self.options.iter().map(|(name, options)| (name.clone(), value(name, options))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_comes_once_and_the_nearest_first() {
        let (space, mut random) = (Space::default(), fastrand::Rng::with_seed(0));
        space.parameter("A", &[1, 2, 3]);
        space.parameter("B", &[4, 5]);
        let settings = std::iter::from_fn(|| space.next(&Setting::new(), &mut random));
        let changes = settings.map(|setting| u8::from(setting["A"] != 1) + u8::from(setting["B"] != 4));
        assert_eq!(changes.collect::<Vec<_>>(), [0, 1, 1, 1, 2, 2]);
    }
}
