//! One parallel loop, whose iterations any thread may claim.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, PoisonError};

use super::scratch::Scratch;
use super::{Hooks, OUT_OF_MEMORY, Pool, Task};
use crate::Guard;

/// No range is shorter than this fraction of a thread's share: each claim moves a cache line
/// between cores, which a short loop of very many iterations would feel.
const FINEST_SHARE: i64 = 128;

pub(super) struct Job {
    hooks: Hooks,
    task: Task,
    arguments: *const u64,
    count: i64,
    threads: i64,
    scratch_bytes: usize,
    guard: Option<Guard>,
    /// The first iteration that nobody has claimed.
    next: AtomicI64,
    /// How many iterations have run or been cancelled.
    settled: AtomicI64,
    /// The start and status of the lowest failing range.
    failure: Mutex<Option<(i64, i64)>>,
}

// SAFETY: the pointers are followed only while the job is unfinished, when `new`'s caller keeps them
// valid, and the task may run on several threads at once.
unsafe impl Send for Job {}
// SAFETY: as for `Send`.
unsafe impl Sync for Job {}

impl Job {
    /// # Safety
    /// Until the job is finished, `hooks` and `arguments` must stay valid, and `task` must be sound
    /// to call with them on disjoint ranges at once.
    pub unsafe fn new(
        pool: &Pool,
        hooks: Hooks,
        task: Task,
        arguments: *const u64,
        count: i64,
        scratch_bytes: usize,
    ) -> Self {
        Self {
            hooks,
            task,
            arguments,
            count,
            threads: pool.threads as i64,
            scratch_bytes,
            guard: pool.guard,
            next: AtomicI64::new(0),
            settled: AtomicI64::new(0),
            failure: Mutex::new(None),
        }
    }

    pub fn count(&self) -> i64 {
        self.count
    }

    pub fn has_unclaimed(&self) -> bool {
        self.next.load(Relaxed) < self.count
    }

    pub fn is_finished(&self) -> bool {
        self.settled.load(Acquire) == self.count
    }

    pub fn status(&self) -> i64 {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).map_or(0, |(_, status)| status)
    }

    /// Whether this loop was started from inside `outer`.
    ///
    /// # Safety
    /// The thread that started this loop must still be waiting for it.
    pub unsafe fn is_inside(&self, outer: &Self) -> bool {
        let mut hooks = self.hooks.outer;
        while !hooks.is_null() && !ptr::eq(hooks, &outer.hooks) {
            // SAFETY: every enclosing loop is still waiting too, so its hooks are alive.
            hooks = unsafe { (*hooks).outer };
        }
        !hooks.is_null()
    }

    /// Runs ranges until none is left to claim.
    pub fn work(&self) {
        let mut scratch = None;
        let mut settled = 0;
        while let Some(range) = self.claim() {
            scratch = scratch.or_else(|| Scratch::take(self.scratch_bytes, self.guard));
            let status = scratch.as_mut().map_or(OUT_OF_MEMORY, |scratch| {
                // SAFETY: the job is unfinished until this range is settled; the range and the
                // scratch are this thread's alone.
                unsafe { (self.task)(&self.hooks, self.arguments, range.start, range.end, scratch.start()) }
            });
            settled += range.end - range.start;
            if status != 0 {
                settled += self.fail(range.start, status);
            }
        }
        self.settled.fetch_add(settled, Release);
    }

    /// Long ranges first and short ones last, so that a slow core does not hold up the finish.
    fn claim(&self) -> Option<Range<i64>> {
        let shortest = (self.count / (self.threads * FINEST_SHARE)).max(1);
        let end_from = |first: i64| {
            let left = self.count - first;
            first + (left / (2 * self.threads)).max(shortest).min(left)
        };
        let first = self.next.fetch_update(Relaxed, Relaxed, |at| (at < self.count).then(|| end_from(at)));
        first.ok().map(|first| first..end_from(first))
    }

    /// Cancels the unclaimed iterations and counts them. They all lie above `first`, so the lowest
    /// failure is still found.
    fn fail(&self, first: i64, status: i64) -> i64 {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.is_none_or(|(lowest, _)| first < lowest) {
            *failure = Some((first, status));
        }
        self.count - self.next.swap(self.count, Relaxed)
    }
}
