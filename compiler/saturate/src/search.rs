//! Growing the graph round by round, until the sketch matches.

use std::ops::ControlFlow;

use egg::Id;
use risec_rise::{Diagnostic, Name, Size, Term};
use rustc_hash::FxHashSet;

use crate::derivation::Derivation;
use crate::extract::extract;
use crate::graph::Graph;
use crate::pattern::{Matcher, Pattern};
use crate::sketch::{Sketch, Unmatched};
use crate::snapshot::Snapshot;

/// Whoever knows what the rules do.
pub trait Host {
    /// What ends a search early.
    type Error;

    /// Applies the rule at this position. The result must have the term's type.
    fn rewrite(&mut self, rule: usize, term: &Term) -> Result<Option<Term>, Self::Error>;

    /// Called many times a second.
    fn progress(&mut self, statistics: &Statistics) -> Result<(), Self::Error>;
}

/// How far a search may go. Nothing here is a time, so the same search always ends the same way.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub nodes: usize,
    pub rounds: usize,
    pub matches: usize,
}

/// One of the limits of a budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Nodes,
    Rounds,
    Matches,
}

/// What a search has done so far.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The rounds begun.
    pub rounds: usize,
    /// The e-nodes added, those that were merged since included.
    pub nodes: usize,
    /// The distinct pairs of a rule and a term that its pattern matches.
    pub matches: usize,
    /// The e-nodes that each rule added.
    pub growth: Vec<usize>,
}

/// How a search ended.
pub enum Ending {
    /// With a derivation, if one was asked for.
    Found(Term, Derivation),
    /// Unless a limit was reached, no rule adds anything more.
    Unmatched(Unmatched),
    /// The extracted term does not pass the verifier, so a rule is not an equality.
    Invalid(Diagnostic),
}

/// What a search gives.
pub struct Report {
    pub ending: Ending,
    pub statistics: Statistics,
    /// The limit that stopped the growth, if one did. The sketch may have matched all the same.
    pub limit: Option<Limit>,
    /// The name and extent of each loop over a range that is in the graph, oldest first.
    pub loops: Vec<(Name, Size)>,
}

/// A search to run.
pub struct Search<'a> {
    /// For each rule, patterns of which one must match for it to apply.
    pub rules: &'a [Vec<Pattern>],
    /// With a bare hole, the search goes as far as it can and takes the smallest term.
    pub sketch: &'a Sketch,
    pub budget: Budget,
    pub wants_derivation: bool,
}

enum Stop<Error> {
    Saturated,
    Exhausted(Limit),
    Host(Error),
}

struct Growth<'a, H> {
    search: &'a Search<'a>,
    host: &'a mut H,
    tried: FxHashSet<(usize, Id)>,
    statistics: Statistics,
}

impl Search<'_> {
    /// Looks for a term that the rules make equal to `term` and that matches the sketch.
    pub fn run<H: Host>(&self, term: &Term, host: &mut H) -> Result<Report, H::Error> {
        let (mut graph, root) = Graph::of(term);
        let statistics = Statistics { growth: vec![0; self.rules.len()], ..Statistics::default() };
        let mut growth = Growth { search: self, host, tried: FxHashSet::default(), statistics };
        let (mut has_stopped, mut limit) = (false, None);
        let best = loop {
            growth.statistics.nodes = graph.size();
            let mut snapshot = Snapshot::of(&graph, root);
            if has_stopped || !self.sketch.is_hole() {
                let best = extract(self.sketch, &mut snapshot, &mut graph);
                if has_stopped || best.is_ok() {
                    break best;
                }
            }
            match growth.round(&mut graph, snapshot) {
                ControlFlow::Continue(()) => {}
                ControlFlow::Break(Stop::Saturated) => has_stopped = true,
                ControlFlow::Break(Stop::Exhausted(reached)) => (has_stopped, limit) = (true, Some(reached)),
                ControlFlow::Break(Stop::Host(error)) => return Err(error),
            }
            graph.egraph.rebuild();
        };
        let ending = best.map_or_else(Ending::Unmatched, |found| self.finish(&mut graph, root, found));
        Ok(Report { ending, statistics: growth.statistics, limit, loops: graph.loops() })
    }

    fn finish(&self, graph: &mut Graph, root: Id, found: Id) -> Ending {
        let term = graph.instance(found).term;
        match crate::check::verify(&term) {
            Ok(()) if self.wants_derivation => Ending::Found(term, Derivation::between(graph, root, found)),
            Ok(()) => Ending::Found(term, Derivation::default()),
            Err(fault) => Ending::Invalid(fault),
        }
    }
}

impl<H: Host> Growth<'_, H> {
    /// Applies every rule at every match in the snapshot that it has not met before.
    fn round(&mut self, graph: &mut Graph, mut snapshot: Snapshot) -> ControlFlow<Stop<H::Error>> {
        if self.statistics.rounds >= self.search.budget.rounds {
            return ControlFlow::Break(Stop::Exhausted(Limit::Rounds));
        }
        self.statistics.rounds += 1;
        let mut matches = Vec::new();
        let mut patterns = (self.search.rules.iter().enumerate())
            .flat_map(|(rule, patterns)| patterns.iter().map(move |pattern| (rule, pattern)));
        let listing = patterns.try_for_each(|(rule, pattern)| {
            let visit = |graph: &Graph, id| {
                if self.tried.insert((rule, id)) {
                    if self.statistics.matches >= self.search.budget.matches {
                        return ControlFlow::Break(Stop::Exhausted(Limit::Matches));
                    }
                    self.statistics.matches += 1;
                    matches.push((rule, id));
                }
                self.check_in(graph)
            };
            Matcher::new(graph, &mut snapshot, visit).run(pattern)
        });
        drop(snapshot);
        if let ControlFlow::Break(Stop::Host(_)) = listing {
            return listing;
        }
        let mut has_grown = false;
        for (rule, id) in matches {
            self.check_in(graph)?;
            let (before, size) = (graph.instance(id), graph.size());
            match self.host.rewrite(rule, &before.term) {
                Ok(Some(after)) if after.address() != before.term.address() => {
                    has_grown |= graph.equate(&before, &after, rule);
                }
                Ok(_) => {}
                Err(error) => return ControlFlow::Break(Stop::Host(error)),
            }
            self.statistics.growth[rule] += graph.size() - size;
        }
        listing?;
        if has_grown { ControlFlow::Continue(()) } else { ControlFlow::Break(Stop::Saturated) }
    }

    fn check_in(&mut self, graph: &Graph) -> ControlFlow<Stop<H::Error>> {
        self.statistics.nodes = graph.size();
        match self.host.progress(&self.statistics) {
            Err(error) => ControlFlow::Break(Stop::Host(error)),
            Ok(()) if graph.size() > self.search.budget.nodes => {
                ControlFlow::Break(Stop::Exhausted(Limit::Nodes))
            }
            Ok(()) => ControlFlow::Continue(()),
        }
    }
}
