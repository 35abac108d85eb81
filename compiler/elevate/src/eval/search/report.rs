//! What a search tells its user.

use std::cmp::Reverse;

use risec_rise::Name;
use risec_saturate::{Budget, Derivation, Limit, Report, Sketch, Statistics, Unmatched};

use super::super::machine::Machine;
use super::super::value::Value;
use super::rules;
use crate::summary;

const RULES_SHOWN: usize = 3;
const LOOPS_SHOWN: usize = 8;

pub fn effort(Statistics { rounds, nodes, matches, .. }: &Statistics) -> String {
    let counted = |count: &usize, one, many| format!("{count} {}", if *count == 1 { one } else { many });
    [
        counted(rounds, "round", "rounds"),
        counted(nodes, "e-node", "e-nodes"),
        counted(matches, "match", "matches"),
    ]
    .join(", ")
}

pub struct Reporter<'r, 'a> {
    pub machine: &'r Machine<'a>,
    pub rules: &'r [Value<'a>],
    pub lines: &'r [Name],
    pub budget: Budget,
    pub report: &'r Report,
}

impl Reporter<'_, '_> {
    pub fn note_success(&self, derivation: &Derivation, sketch: &Sketch) {
        let observer = self.machine.observer;
        if !observer.wants_notes() {
            return;
        }
        observer.note(&if sketch.is_hole() {
            format!("{}; took the smallest term", self.stop())
        } else {
            format!("found after {}", effort(&self.report.statistics))
        });
        let names = self.rule_names();
        for step in &derivation.steps {
            let direction = if step.is_reversed { ", backwards" } else { "" };
            observer.note(&format!("{}{direction}: {}", names[step.rule], summary(&step.result)));
        }
        if derivation.is_cut_short {
            observer.note("more applications follow");
        }
    }

    /// Why the search failed, which is also noted.
    pub fn failure(&self, unmatched: Unmatched) -> Name {
        let mut lines = vec![self.stop(), self.unmatched(unmatched)];
        lines.extend(self.report.limit.and_then(|_| self.growth()));
        if let (Unmatched::Line(line), None) = (unmatched, self.report.limit) {
            lines.extend(self.loops_like(line));
        }
        lines.iter().for_each(|line| self.machine.observer.note(line));
        lines.join("\n").into()
    }

    /// Rules of one name, such as two splits, are numbered in their order.
    fn rule_names(&self) -> Vec<String> {
        let names: Vec<_> = self.rules.iter().map(|rule| rules::name(self.machine, rule)).collect();
        let count = |among: &[String], name| among.iter().filter(|other| *other == name).count();
        let numbered = names.iter().enumerate().map(|(position, name)| match count(&names, name) {
            1 => name.clone(),
            _ => format!("{name} #{}", count(&names[..=position], name)),
        });
        numbered.collect()
    }

    fn stop(&self) -> String {
        let effort = effort(&self.report.statistics);
        let (label, value) = match self.report.limit {
            None => return format!("saturated after {effort}"),
            Some(Limit::Nodes) => ("Nodes", self.budget.nodes),
            Some(Limit::Rounds) => ("Rounds", self.budget.rounds),
            Some(Limit::Matches) => ("Matches", self.budget.matches),
        };
        format!("out of budget at `{label}: {value}`, after {effort}")
    }

    fn unmatched(&self, unmatched: Unmatched) -> String {
        let line = |position: usize| format!("`{}` (line {})", self.lines[position].trim(), position + 1);
        match unmatched {
            Unmatched::Line(only) => format!("nothing matches {}", line(only)),
            Unmatched::Nesting(outer, inner) => format!("no {} is around {}", line(outer), line(inner)),
            Unmatched::Order(first, last) => format!("no {} comes before {}", line(first), line(last)),
            Unmatched::Outermost(first) => {
                format!("{} matches only inside another loop: add that loop, or `contains`", line(first))
            }
        }
    }

    fn growth(&self) -> Option<String> {
        let mut growth: Vec<_> = self.report.statistics.growth.iter().copied().enumerate().collect();
        growth.retain(|(_, nodes)| *nodes > 0);
        growth.sort_by_key(|(_, nodes)| Reverse(*nodes));
        let names = self.rule_names();
        let shown =
            growth.iter().take(RULES_SHOWN).map(|(rule, nodes)| format!("{nodes} by `{}`", names[*rule]));
        let shown = shown.collect::<Vec<_>>().join(", ");
        (!shown.is_empty()).then(|| format!("most e-nodes added: {shown}"))
    }

    /// The loops that a line names, or else the first ones.
    fn loops_like(&self, line: usize) -> Option<String> {
        let words: Vec<_> = self.lines[line].split(' ').collect();
        let mut loops: Vec<_> = self.report.loops.iter().collect();
        if loops.iter().any(|(name, _)| words.contains(&&**name)) {
            loops.retain(|(name, _)| words.contains(&&**name));
        }
        let mut shown: Vec<_> =
            loops.iter().take(LOOPS_SHOWN).map(|(name, n)| format!("`{name} in 0..{n}`")).collect();
        shown.extend((loops.len() > LOOPS_SHOWN).then(|| "..".into()));
        (!shown.is_empty()).then(|| format!("the graph has {}", shown.join(", ")))
    }
}
