//! The worker threads, and how they find loops to help with.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{hint, thread};

use super::job::Job;

/// How long an idle worker watches for the next loop. Waking a sleeping one takes longer than
/// many loops do.
const STAY_WARM: Duration = Duration::from_micros(200);
/// After this long, a waiting thread offers its core to others between looks.
const YIELD_AFTER: Duration = Duration::from_micros(5);
/// After this long, a waiting thread sleeps between looks.
const SLEEP_AFTER: Duration = Duration::from_millis(20);
const SLEEP: Duration = Duration::from_micros(100);
const WORKER_STACK_BYTES: usize = 8 << 20;

/// How many forks lie between the first process and this one.
static FORKS: AtomicUsize = AtomicUsize::new(0);

fn count_forks() {
    extern "C" fn in_child() {
        FORKS.fetch_add(1, Relaxed);
    }
    static REGISTERED: AtomicBool = AtomicBool::new(false);
    // Not a `Once`, which a fork could leave locked. Counting a fork twice is harmless.
    if !REGISTERED.load(Acquire) {
        // SAFETY: the handler only increments an atomic, which is safe after a fork.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        REGISTERED.store(true, SeqCst);
    }
}

/// A crew that starts at its first use in each process. A forked child has none of its parent's
/// threads and may inherit their locks held, so it leaks that crew untouched.
#[derive(Default)]
pub(super) struct LazyCrew(AtomicPtr<Crew>);

impl LazyCrew {
    pub fn get(&self, workers: usize) -> &Crew {
        loop {
            let current = self.0.load(Acquire);
            // SAFETY: a stored crew is freed only by `drop`.
            if let Some(crew) = unsafe { current.as_ref() }.filter(|crew| crew.is_in_this_process()) {
                return crew;
            }
            let fresh = Box::into_raw(Box::new(Crew::start(workers)));
            if self.0.compare_exchange(current, fresh, AcqRel, Acquire).is_err() {
                // SAFETY: `fresh` is the box just made, and was never shared.
                drop(unsafe { Box::from_raw(fresh) });
            }
        }
    }
}

impl Drop for LazyCrew {
    fn drop(&mut self) {
        let crew = *self.0.get_mut();
        // SAFETY: a stored crew is a live box, and nothing borrows it now.
        unsafe {
            if crew.as_ref().is_some_and(Crew::is_in_this_process) {
                drop(Box::from_raw(crew));
            }
        }
    }
}

pub(super) struct Crew {
    forks: usize,
    /// Absent when the system refused the threads; callers then do all the work.
    workers: Option<rayon::ThreadPool>,
    board: Arc<Board>,
}

impl Crew {
    fn start(workers: usize) -> Self {
        count_forks();
        let workers = rayon::ThreadPoolBuilder::new()
            .num_threads(workers)
            .stack_size(WORKER_STACK_BYTES)
            .thread_name(|index| format!("risec-{index}"))
            .build();
        Self { forks: FORKS.load(Relaxed), workers: workers.ok(), board: Arc::default() }
    }

    fn is_in_this_process(&self) -> bool {
        self.forks == FORKS.load(Relaxed)
    }

    /// Runs `job` with whichever workers turn up in time, and gives its status.
    pub fn complete(&self, job: Job) -> i64 {
        let job = Arc::new(job);
        self.board.jobs().push(job.clone());
        self.board.posted.fetch_add(1, SeqCst);
        // A posted job must be seen through, even if no worker can be woken.
        let _ = catch_unwind(AssertUnwindSafe(|| self.wake(job.count() as usize - 1)));
        job.work();
        self.board.jobs().retain(|other| !Arc::ptr_eq(other, &job));
        self.board.wait_for(&job);
        job.status()
    }

    fn wake(&self, wanted: usize) {
        let Some(workers) = &self.workers else { return };
        let crew_size = workers.current_num_threads();
        while self.board.enlist(wanted.min(crew_size)) {
            let board = self.board.clone();
            workers.spawn(move || board.serve(crew_size));
        }
    }
}

/// The loops that want help, oldest first.
#[derive(Default)]
struct Board {
    jobs: Mutex<Vec<Arc<Job>>>,
    /// How many jobs were ever posted. Idle threads watch this and leave the lock alone.
    posted: AtomicUsize,
    /// How many workers are serving, or have been told to.
    awake: AtomicUsize,
}

impl Board {
    fn jobs(&self) -> MutexGuard<'_, Vec<Arc<Job>>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts one more worker as awake, unless `limit` are already.
    fn enlist(&self, limit: usize) -> bool {
        self.awake.fetch_update(SeqCst, SeqCst, |awake| (awake < limit).then_some(awake + 1)).is_ok()
    }

    /// Works until no posted job that passes `test` has a range left.
    fn help(&self, test: impl Fn(&Job) -> bool) {
        let find = || self.jobs().iter().find(|job| job.has_unclaimed() && test(job)).cloned();
        while let Some(job) = find() {
            job.work();
        }
    }

    /// A worker's shift: it helps until nothing has been posted for a while.
    fn serve(&self, crew_size: usize) {
        loop {
            let seen = self.posted.load(SeqCst);
            self.help(|_| true);
            let is_news = || self.posted.load(SeqCst) != seen;
            if watch(STAY_WARM, is_news) {
                continue;
            }
            // A caller may have counted this worker as awake just after posting.
            self.awake.fetch_sub(1, SeqCst);
            if !(is_news() && self.enlist(crew_size)) {
                return;
            }
        }
    }

    /// Waits for the ranges of `job` that are in flight, and helps with the loops inside them.
    fn wait_for(&self, job: &Job) {
        while !job.is_finished() {
            let seen = self.posted.load(SeqCst);
            // SAFETY: the test runs under the board's lock, and a job leaves the board before the
            // thread that started it moves on.
            self.help(|other| unsafe { other.is_inside(job) });
            watch(Duration::MAX, || job.is_finished() || self.posted.load(SeqCst) != seen);
        }
    }
}

/// Whether `is_ready` came to hold within `limit`.
fn watch(limit: Duration, is_ready: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    loop {
        for _ in 0..32 {
            if is_ready() {
                return true;
            }
            hint::spin_loop();
        }
        match start.elapsed() {
            waited if waited >= limit => return false,
            waited if waited >= SLEEP_AFTER => thread::sleep(SLEEP),
            waited if waited >= YIELD_AFTER => thread::yield_now(),
            _ => {}
        }
    }
}
