//! Finding the line of a sketch that keeps it from matching.

use super::outline::Block;
use super::{PartId, Sketch};

/// Why no term matches a sketch. Each number is the position of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmatched {
    /// No term matches the line, whatever is in it.
    Line(usize),
    /// Both lines match, but the second is never where the sketch puts it in the first.
    Nesting(usize, usize),
    /// Both lines match, but never in this order.
    Order(usize, usize),
    /// The sketch matches only inside a loop that it leaves out.
    Outermost(usize),
}

impl Sketch {
    pub(crate) fn unmatched(&self, matches_somewhere: &dyn Fn(PartId) -> bool) -> Unmatched {
        self.missing(&self.outline, self.whole, matches_somewhere)
            .or_else(|| self.misplaced(&self.outline, self.whole, matches_somewhere))
            .unwrap_or(Unmatched::Outermost(first_position(&self.outline)))
    }

    /// The first line that nothing matches. Of alternatives that all fail, the first stands for them.
    fn missing(&self, block: &Block, part: PartId, matches: &dyn Fn(PartId) -> bool) -> Option<Unmatched> {
        block[0].iter().filter(|_| !matches(part)).find_map(|line| {
            let parts = self.lines[&line.position];
            match &line.buffer {
                _ if !matches(parts.alone) => Some(Unmatched::Line(line.position)),
                Some(buffer) if !matches(parts.buffered) => Some(Unmatched::Line(buffer.position)),
                _ => self.missing(&line.body, parts.body, matches),
            }
        })
    }

    /// The innermost lines that match apart, but not together.
    fn misplaced(&self, block: &Block, part: PartId, matches: &dyn Fn(PartId) -> bool) -> Option<Unmatched> {
        if matches(part) {
            return None;
        }
        let lines = &block[0];
        Some(match lines.iter().find(|line| !matches(self.lines[&line.position].whole)) {
            Some(line) => self
                .misplaced(&line.body, self.lines[&line.position].body, matches)
                .unwrap_or(Unmatched::Nesting(line.position, first_position(&line.body))),
            None => Unmatched::Order(lines.first()?.position, lines.last()?.position),
        })
    }
}

fn first_position(block: &Block) -> usize {
    block[0].first().map_or(0, |line| line.position)
}
