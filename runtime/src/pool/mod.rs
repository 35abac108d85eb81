//! Calls generated code, and runs its parallel loops.
#![allow(unsafe_code)]

mod crew;
mod job;
mod scratch;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fmt, ptr, thread};

use crate::{Error, Guard};
use crew::LazyCrew;
use job::Job;
use scratch::Scratch;

/// The status of a call whose scratch memory could not be allocated.
/// Status 0 is success, and a positive one is a fault that the code reports.
pub const OUT_OF_MEMORY: i64 = -1;

/// The status of a call during which the runtime itself panicked.
pub const INTERNAL_ERROR: i64 = -2;

/// The most threads that a pool may have.
pub const MAX_THREADS: usize = 1024;

/// Generated code: an entry point, or the iterations `first..last` of a parallel loop.
pub type Task = unsafe extern "C" fn(
    runtime: *const Hooks,
    arguments: *const u64,
    first: i64,
    last: i64,
    scratch: *mut u8,
) -> i64;

type Body<'a> = &'a (dyn Fn(usize) + Sync);

/// What generated code may ask of the runtime.
#[repr(C)]
pub struct Hooks {
    /// Covers `0..count` with calls of the task, each with private 64-byte-aligned scratch of any
    /// contents. Gives the status of the lowest failing range, whatever the thread count.
    pub parallel_for: unsafe extern "C" fn(
        runtime: *const Hooks,
        task: Task,
        arguments: *const u64,
        count: i64,
        scratch_bytes: i64,
    ) -> i64,
    pool: *const Pool,
    /// The hooks of the enclosing parallel loop or call; null in a call's own.
    outer: *const Hooks,
}

/// The threads that run parallel loops. Many threads may call into one pool at once, and a pool
/// keeps working in a forked child.
pub struct Pool {
    threads: usize,
    guard: Option<Guard>,
    crew: LazyCrew,
}

impl Pool {
    /// A pool of `threads`, by default one a core. The count includes the calling thread, and the
    /// others start at the first parallel loop.
    pub fn new(threads: Option<usize>) -> Result<Self, Error> {
        let cores = || thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let threads = threads.unwrap_or_else(cores);
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::new(format!("the thread count must be 1 to {MAX_THREADS}, not {threads}")));
        }
        Ok(Self { threads, guard: None, crew: LazyCrew::default() })
    }

    /// A pool for testing generated code. Scratch is rounded up to 64 bytes, filled with ones
    /// (NaN, or -1) and placed against an inaccessible page.
    #[doc(hidden)]
    pub fn guarded(threads: Option<usize>, guard: Guard) -> Result<Self, Error> {
        Ok(Self { guard: Some(guard), ..Self::new(threads)? })
    }

    /// How many threads share a loop, the calling one included.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Runs `entry` on this thread, over the range `0..1`, and gives its status.
    ///
    /// # Safety
    /// `entry` must be sound to call with `arguments` and `scratch_bytes` of scratch, and so must
    /// each task that it passes to `parallel_for`, on disjoint ranges at once.
    #[doc(hidden)]
    #[inline]
    pub unsafe fn call(&self, entry: Task, arguments: *const u64, scratch_bytes: usize) -> i64 {
        let hooks = Hooks { parallel_for, pool: self, outer: ptr::null() };
        // SAFETY: the caller's promise.
        unsafe { self.run_here(&hooks, entry, arguments, 1, scratch_bytes) }
    }

    /// Calls `body` on each index below `count`, in parallel. It must not panic.
    pub(crate) fn for_each(&self, count: usize, body: Body) {
        unsafe extern "C" fn task(
            _: *const Hooks,
            body: *const u64,
            first: i64,
            last: i64,
            _: *mut u8,
        ) -> i64 {
            // SAFETY: the arguments are the `Body` below.
            (first as usize..last as usize).for_each(unsafe { *body.cast::<Body>() });
            0
        }
        let hooks = Hooks { parallel_for, pool: self, outer: ptr::null() };
        // SAFETY: `task` expects a pointer to a `Body`, which is `Sync`.
        unsafe { parallel_for(&hooks, task, (&raw const body).cast(), count as i64, 0) };
    }

    /// # Safety
    /// As for `call`, over `0..count`.
    #[inline]
    unsafe fn run_here(
        &self,
        hooks: *const Hooks,
        task: Task,
        arguments: *const u64,
        count: i64,
        scratch_bytes: usize,
    ) -> i64 {
        let Some(mut scratch) = Scratch::take(scratch_bytes, self.guard) else { return OUT_OF_MEMORY };
        // SAFETY: the caller's promise, and the scratch is this call's alone.
        unsafe { task(hooks, arguments, 0, count, scratch.start()) }
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Pool({} threads)", self.threads)
    }
}

/// # Safety
/// `runtime` is what the running task was given, and `task` is as `Pool::call` requires.
unsafe extern "C" fn parallel_for(
    runtime: *const Hooks,
    task: Task,
    arguments: *const u64,
    count: i64,
    scratch_bytes: i64,
) -> i64 {
    if count <= 0 {
        return 0;
    }
    let Ok(scratch_bytes) = usize::try_from(scratch_bytes) else { return OUT_OF_MEMORY };
    // SAFETY: hooks and their pool outlive every task that is given them.
    let pool = unsafe { &*(*runtime).pool };
    let run = || {
        if count == 1 || pool.threads == 1 {
            // SAFETY: the caller's promise.
            return unsafe { pool.run_here(runtime, task, arguments, count, scratch_bytes) };
        }
        let hooks = Hooks { parallel_for, pool, outer: runtime };
        // SAFETY: the caller's promise, and `complete` returns only when no range is in flight.
        let job = unsafe { Job::new(pool, hooks, task, arguments, count, scratch_bytes) };
        pool.crew.get(pool.threads - 1).complete(job)
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or(INTERNAL_ERROR)
}
