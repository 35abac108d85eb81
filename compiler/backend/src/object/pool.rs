//! An object's parallel loops, on POSIX threads. They keep the contract of the JIT's runtime: ranges
//! are claimed long ones first, loops may nest, many threads may call at once, the lowest failing
//! range gives the status, and a forked child starts its own workers.
//!
//! A *job* is one loop, in the frame of the thread that started it. It is on the *board* while it may
//! have unclaimed ranges, and its owner returns only when it is off the board and has no helper.

use cranelift_module::FuncId;

use super::writer::{Word, Writer};

/// The status of a loop whose scratch memory could not be allocated.
pub const OUT_OF_MEMORY: i64 = -1;

/// A job's words. Tasks get the job as their runtime, and a call's own runtime is the first two alone.
const PARALLEL_FOR: i64 = 0;
const OUTER: i64 = 8;
const TASK: i64 = 16;
const ARGUMENTS: i64 = 24;
const COUNT: i64 = 32;
const SCRATCH_BYTES: i64 = 40;
/// Under the lock: the next job on the board, and the start and status of the lowest failing range.
const NEXT_JOB: i64 = 48;
const FAILED_AT: i64 = 56;
const STATUS: i64 = 64;
/// Atomic: the first iteration that nobody has claimed, and how many other threads are using the job.
const UNCLAIMED: i64 = 72;
const HELPERS: i64 = 80;
const JOB_BYTES: i64 = 88;

/// The variables. Zeros are a valid `pthread_mutex_t` and `pthread_cond_t`, and a line holds either.
const LOCK: i64 = 0;
const NEWS: i64 = 64;
/// Under the lock.
const BOARD: i64 = 128;
const HAS_WORKERS: i64 = 136;
/// Atomic: how many jobs were ever posted, and how many workers wait on `NEWS`.
const POSTED: i64 = 192;
const SLEEPERS: i64 = 200;
/// This one is set once, and is all that a forked child keeps.
const THREADS: i64 = 256;

const MAX_THREADS: i64 = 1024;
/// No range is shorter than this fraction of a thread's share.
const FINEST_SHARE: i64 = 128;
/// How often an idle worker yields before it sleeps, and a waiting owner before it naps between looks.
const WORKER_YIELDS: i64 = 500;
const OWNER_YIELDS: i64 = 50_000;
const NAP_MICROSECONDS: i64 = 100;
const SIGSET_BYTES: i64 = 128;
const SIG_SETMASK: i64 = 2;

/// Defines `pool.start()`, to call once, and `pool.call(task, arguments, scratch_bytes)`.
pub fn define(code: &Writer) -> Result<(), String> {
    code.define_variables("pool.variables", THREADS + 8)?;
    define_start(code)?;
    define_work(code)?;
    define_help(code)?;
    define_workers(code)?;
    code.define("pool.run_here", |[runtime, task, arguments, count, bytes]| {
        let scratch = code.call("scratch.take", &[&bytes]);
        code.return_if(scratch.equals(0), OUT_OF_MEMORY);
        let status = task.call(&[&runtime, &arguments, &0, &count, &scratch]);
        code.call("scratch.release", &[&scratch, &bytes]);
        status
    })?;
    let parallel_for = define_parallel_for(code)?;
    code.define("pool.call", |[task, arguments, bytes]| {
        let runtime = code.local(OUTER + 8);
        (runtime + PARALLEL_FOR).store(code.address_of(parallel_for));
        (runtime + OUTER).store(0);
        code.call("pool.run_here", &[&runtime, &task, &arguments, &1, &bytes])
    })?;
    Ok(())
}

fn variable(code: &Writer, offset: i64) -> Word<'_> {
    code.variables("pool.variables") + offset
}

fn locked(code: &Writer, body: impl FnOnce()) {
    code.call("pthread_mutex_lock", &[&variable(code, LOCK)]);
    body();
    code.call("pthread_mutex_unlock", &[&variable(code, LOCK)]);
}

fn define_start(code: &Writer) -> Result<FuncId, String> {
    code.define("pool.count_threads", |[]| {
        let setting = code.call("getenv", &[&code.constant(b"RISEC_THREADS\0")]);
        code.when(setting, || {
            let threads = code.call("strtol", &[&setting, &0, &10]);
            code.return_if(threads.above(0), threads);
        });
        let (cores, set) = (code.variable(0), code.local(MAX_THREADS / 8));
        let failure = code.call("sched_getaffinity", &[&0, &(MAX_THREADS / 8), &set]).int();
        code.return_if(failure, code.call("get_nprocs", &[]).int());
        code.for_each(MAX_THREADS / 64, |at| cores.store(cores.load() + (set + at * 8).load().count_ones()));
        cores.load()
    })?;
    let in_child =
        code.define("pool.in_child", |[]| code.call("memset", &[&variable(code, 0), &0, &THREADS]))?;
    code.define("pool.start", |[]| {
        let threads = code.call("pool.count_threads", &[]).max(1).min(MAX_THREADS);
        let failure = code.call("pthread_atfork", &[&0, &0, &code.address_of(in_child)]).int();
        variable(code, THREADS).store(failure.select(1, threads));
        0
    })
}

/// `pool.work(job)` runs ranges until none is left to claim.
fn define_work(code: &Writer) -> Result<FuncId, String> {
    // The iterations that this cancels all lie above `first`, so the lowest failure is still found.
    code.define("pool.fail", |[job, first, status]| {
        locked(code, || {
            code.when(first.below((job + FAILED_AT).load()), || {
                (job + FAILED_AT).store(first);
                (job + STATUS).store(status);
            });
        });
        (job + UNCLAIMED).atomic_store((job + COUNT).load());
        0
    })?;
    code.define("pool.work", |[job]| {
        let [task, arguments, count, bytes] =
            [TASK, ARGUMENTS, COUNT, SCRATCH_BYTES].map(|at| (job + at).load());
        let scratch = code.call("scratch.take", &[&bytes]);
        code.when(scratch.equals(0), || _ = code.call("pool.fail", &[&job, &0, &OUT_OF_MEMORY]));
        code.return_if(scratch.equals(0), 0);
        let threads = variable(code, THREADS).load();
        let (shortest, seen) = ((count / (threads * FINEST_SHARE)).max(1), code.local(8));
        code.repeat(
            || {
                seen.store((job + UNCLAIMED).atomic_load());
                seen.load().below(count)
            },
            || {
                let first = seen.load();
                let left = count - first;
                let last = first + (left / (threads * 2)).max(shortest).min(left);
                code.when((job + UNCLAIMED).atomic_replace(first, last), || {
                    let status = task.call(&[&job, &arguments, &first, &last, &scratch]);
                    code.when(status, || _ = code.call("pool.fail", &[&job, &first, &status]));
                });
            },
        );
        code.call("scratch.release", &[&scratch, &bytes])
    })
}

/// `pool.help(within)` works on the posted jobs that were started from inside another, or with null on all.
fn define_help(code: &Writer) -> Result<FuncId, String> {
    // Under the lock. The loops around a posted job are all waiting for it, so their frames are alive.
    code.define("pool.enlist", |[within]| {
        let (cursor, outer) = (code.variable(variable(code, BOARD).load()), code.local(8));
        code.repeat(
            || cursor.load(),
            || {
                let job = cursor.load();
                outer.store((job + OUTER).load());
                code.repeat(
                    || outer.load().differs(0) & outer.load().differs(within),
                    || outer.store((outer.load() + OUTER).load()),
                );
                let has_unclaimed = (job + UNCLAIMED).atomic_load().below((job + COUNT).load());
                let is_wanted = has_unclaimed & outer.load().equals(within);
                code.when(is_wanted, || (job + HELPERS).atomic_add(1));
                code.return_if(is_wanted, job);
                cursor.store((job + NEXT_JOB).load());
            },
        );
        0
    })?;
    code.define("pool.help", |[within]| {
        let job = code.local(8);
        code.repeat(
            || {
                locked(code, || job.store(code.call("pool.enlist", &[&within])));
                job.load()
            },
            || {
                code.call("pool.work", &[&job.load()]);
                (job.load() + HELPERS).atomic_add(-1);
            },
        );
        0
    })
}

/// `pool.start_workers()`, under the lock. If the system refuses threads, callers do all the work.
fn define_workers(code: &Writer) -> Result<FuncId, String> {
    let serve = code.define("pool.serve", |[_]| {
        let posted = variable(code, POSTED);
        code.repeat(
            || code.number(1),
            || {
                let (seen, yields) = (posted.atomic_load(), code.variable(0));
                let is_quiet = || posted.atomic_load().equals(seen);
                code.call("pool.help", &[&0]);
                code.repeat(
                    || is_quiet() & yields.load().below(WORKER_YIELDS),
                    || {
                        code.call("sched_yield", &[]);
                        yields.store(yields.load() + 1);
                    },
                );
                code.when(is_quiet(), || {
                    locked(code, || {
                        let [news, lock, sleepers] = [NEWS, LOCK, SLEEPERS].map(|at| variable(code, at));
                        sleepers.atomic_add(1);
                        code.repeat(is_quiet, || _ = code.call("pthread_cond_wait", &[&news, &lock]));
                        sleepers.atomic_add(-1);
                    });
                });
            },
        );
        0
    })?;
    code.define("pool.start_workers", |[]| {
        // The workers inherit a full mask, so the host program's signals go to its own threads.
        let (all, before, thread) = (code.local(SIGSET_BYTES), code.local(SIGSET_BYTES), code.local(8));
        code.call("sigfillset", &[&all]);
        code.call("pthread_sigmask", &[&SIG_SETMASK, &all, &before]);
        code.for_each(variable(code, THREADS).load() - 1, |_| {
            let failure = code.call("pthread_create", &[&thread, &0, &code.address_of(serve), &0]).int();
            code.when(failure.equals(0), || _ = code.call("pthread_detach", &[&thread.load()]));
        });
        variable(code, HAS_WORKERS).store(1);
        code.call("pthread_sigmask", &[&SIG_SETMASK, &before, &0])
    })
}

fn define_parallel_for(code: &Writer) -> Result<FuncId, String> {
    code.define("pool.parallel_for", |[runtime, task, arguments, count, bytes]| {
        code.return_if(count.below(1), 0);
        let is_alone = count.equals(1) | variable(code, THREADS).load().equals(1);
        let status = code.local(8);
        code.when(is_alone, || {
            status.store(code.call("pool.run_here", &[&runtime, &task, &arguments, &count, &bytes]));
        });
        code.return_if(is_alone, status.load());

        let (job, zero) = (code.local(JOB_BYTES), code.number(0));
        for (offset, value) in [
            (PARALLEL_FOR, (runtime + PARALLEL_FOR).load()),
            (OUTER, runtime),
            (TASK, task),
            (ARGUMENTS, arguments),
            (COUNT, count),
            (SCRATCH_BYTES, bytes),
            (NEXT_JOB, zero),
            (FAILED_AT, count),
            (STATUS, zero),
            (UNCLAIMED, zero),
            (HELPERS, zero),
        ] {
            (job + offset).store(value);
        }
        post(code, job);
        code.call("pool.work", &[&job]);
        locked(code, || link_to(code, job).store((job + NEXT_JOB).load()));
        wait_for_helpers(code, job);
        (job + STATUS).load()
    })
}

/// The word of the board that points to `job`, or with null the one at its end.
fn link_to<'a>(code: &'a Writer, job: Word<'a>) -> Word<'a> {
    let link = code.variable(variable(code, BOARD));
    code.repeat(|| link.load().load().differs(job), || link.store(link.load().load() + NEXT_JOB));
    link.load()
}

fn post(code: &Writer, job: Word) {
    locked(code, || {
        code.when(variable(code, HAS_WORKERS).load().equals(0), || _ = code.call("pool.start_workers", &[]));
        link_to(code, code.number(0)).store(job);
    });
    // A worker counts itself as a sleeper before its last look at `POSTED`, so one of the two sees the other.
    variable(code, POSTED).atomic_add(1);
    code.when(variable(code, SLEEPERS).atomic_load(), || {
        locked(code, || _ = code.call("pthread_cond_broadcast", &[&variable(code, NEWS)]));
    });
}

/// Meanwhile helps with the loops inside the helpers' ranges.
fn wait_for_helpers(code: &Writer, job: Word) {
    let (seen, yields) = (code.variable(-1), code.variable(0));
    code.repeat(
        || (job + HELPERS).atomic_load(),
        || {
            let posted = variable(code, POSTED).atomic_load();
            code.when(posted.differs(seen.load()), || {
                seen.store(posted);
                yields.store(0);
                code.call("pool.help", &[&job]);
            });
            code.call("sched_yield", &[]);
            yields.store(yields.load() + 1);
            code.when(yields.load().above(OWNER_YIELDS), || _ = code.call("usleep", &[&NAP_MICROSECONDS]));
        },
    );
}
