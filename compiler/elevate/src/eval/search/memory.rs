//! The results of a run's searches, kept so that the run which explains a failure need not repeat them.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use risec_rise::{Name, Term, Var};

/// The term that was found, or why none was.
pub type Finding = Result<Term, Name>;

/// The free variables of a searched term, and the result.
type Entry = (Vec<Var>, Finding);

/// Evaluation is pure, so both runs make the same searches in the same order. Clones share their contents.
#[derive(Clone, Default)]
pub struct Searches(Rc<RefCell<VecDeque<Entry>>>);

impl Searches {
    pub(super) fn remember(&self, searched: &Term, finding: &Finding) {
        self.0.borrow_mut().push_back((searched.free_vars().to_vec(), finding.clone()));
    }

    /// The next result, in terms of this run's variables, which were made in the same order as the first's.
    pub(super) fn recall(&self, searched: &Term) -> Option<Finding> {
        let (variables, finding) = self.0.borrow_mut().pop_front()?;
        let pairs = variables.iter().zip(searched.free_vars());
        Some(finding.map(|found| pairs.fold(found, |term, (old, new)| term.rename(old, new))))
    }
}
