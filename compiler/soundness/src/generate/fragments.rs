//! The stock of patterns that terms are made of.

use std::sync::LazyLock;

use fastrand::Rng;

use crate::pattern::Pattern;

pub struct Fragments {
    /// Those that mention `it`.
    pub uses: Vec<Pattern>,
    pub lambdas: Vec<Pattern>,
    pub others: Vec<Pattern>,
}

pub static FRAGMENTS: LazyLock<Fragments> = LazyLock::new(|| {
    let mut all = Fragments { uses: Vec::new(), lambdas: Vec::new(), others: Vec::new() };
    let lines = include_str!("fragments.txt").lines().filter_map(|line| line.split_once(' '));
    for (weight, text) in lines.filter_map(|(weight, text)| Some((weight.parse().ok()?, text))) {
        let pattern = Pattern::parse(text);
        let list = match pattern {
            _ if text.split(|c: char| !c.is_alphabetic()).any(|word| word == "it") => &mut all.uses,
            Pattern::Lam(..) => &mut all.lambdas,
            _ => &mut all.others,
        };
        list.extend(vec![pattern; weight]);
    }
    all
});

static KERNELS: LazyLock<Vec<Pattern>> = LazyLock::new(|| {
    include_str!("kernels.txt").lines().filter(|line| !line.starts_with("--")).map(Pattern::parse).collect()
});

/// A pattern for a whole program.
pub fn any_term(rng: &mut Rng) -> &'static Pattern {
    let stock = if rng.bool() { &*KERNELS } else { &FRAGMENTS.others };
    &stock[rng.usize(..stock.len())]
}
