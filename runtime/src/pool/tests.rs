use std::collections::HashSet;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Barrier, Mutex};

use super::*;

/// What a task was called with.
struct Call {
    runtime: *const Hooks,
    range: std::ops::Range<i64>,
    scratch: *mut u8,
}

type Body<'a> = &'a (dyn Fn(Call) -> i64 + Sync);

unsafe extern "C" fn run_body(
    runtime: *const Hooks,
    arguments: *const u64,
    first: i64,
    last: i64,
    scratch: *mut u8,
) -> i64 {
    // SAFETY: `call` and `Call::parallel` pass a pointer to a `Body`.
    unsafe { (*arguments.cast::<Body>())(Call { runtime, range: first..last, scratch }) }
}

fn call(pool: &Pool, scratch_bytes: usize, body: Body) -> i64 {
    // SAFETY: `run_body` expects a pointer to a `Body`.
    unsafe { pool.call(run_body, (&raw const body).cast(), scratch_bytes) }
}

impl Call {
    fn parallel(&self, count: i64, scratch_bytes: i64, body: Body) -> i64 {
        let arguments = (&raw const body).cast();
        // SAFETY: the hooks are the running task's, and a `Body` is `Sync`.
        unsafe { ((*self.runtime).parallel_for)(self.runtime, run_body, arguments, count, scratch_bytes) }
    }

    fn scratch(&mut self, bytes: usize) -> &mut [u8] {
        // SAFETY: each test asks for no more than it passed as the scratch size.
        unsafe { std::slice::from_raw_parts_mut(self.scratch, bytes) }
    }
}

fn pool(threads: usize) -> Pool {
    Pool::new(Some(threads)).unwrap()
}

/// Runs a nest of two loops that write to their scratch, and checks that each point is visited once.
fn visit_grid(pool: &Pool, rows: i64, columns: i64) {
    let visits: Vec<_> = (0..rows * columns).map(|_| AtomicU32::new(0)).collect();
    let row = |outer: &mut Call, row: i64| {
        outer.scratch(100).fill(row as u8);
        let status = outer.parallel(columns, 100, &|mut inner| {
            inner.scratch(100).fill(!row as u8);
            for column in inner.range {
                visits[(row * columns + column) as usize].fetch_add(1, Relaxed);
            }
            (inner.scratch.addr() % 64) as i64
        });
        status + i64::from(outer.scratch(100) != [row as u8; 100])
    };
    let rows_of = |mut outer: Call| outer.range.clone().map(|index| row(&mut outer, index)).sum();
    assert_eq!(call(pool, 0, &|entry| entry.parallel(rows, 100, &rows_of)), 0);
    assert!(visits.iter().all(|count| count.load(Relaxed) == 1));
}

/// Needs every thread of the pool inside one loop at the same time.
fn count_threads(pool: &Pool) -> usize {
    let (barrier, seen) = (Barrier::new(pool.threads()), Mutex::new(HashSet::new()));
    let meet = |_| {
        seen.lock().unwrap().insert(thread::current().id());
        barrier.wait();
        0
    };
    call(pool, 0, &|entry| entry.parallel(pool.threads() as i64, 0, &meet));
    seen.into_inner().unwrap().len()
}

#[test]
fn nested_loops_visit_every_point_once() {
    for pool in [1, 2, 3, 16].map(pool) {
        for (rows, columns) in [(0, 3), (3, 0), (1, 1), (2, 5000), (97, 13), (3000, 2)] {
            visit_grid(&pool, rows, columns);
        }
    }
}

#[test]
fn all_threads_take_part_even_after_sleeping() {
    for pool in [1, 2, 5].map(pool) {
        for pause in [0, 190, 210, 5000] {
            thread::sleep(std::time::Duration::from_micros(pause));
            assert_eq!(count_threads(&pool), pool.threads());
        }
    }
}

#[test]
fn many_threads_share_one_pool() {
    let pool = pool(3);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..50).for_each(|_| visit_grid(&pool, 9, 31)));
        }
    });
}

#[test]
fn the_lowest_failure_wins() {
    let fail = |task: Call| {
        thread::yield_now();
        task.range.into_iter().find(|&index| index >= 123).unwrap_or(0)
    };
    for pool in [1, 2, 7].map(pool) {
        for _ in 0..20 {
            assert_eq!(call(&pool, 0, &|entry| entry.parallel(1000, 0, &fail)), 123);
        }
    }
}

#[test]
fn impossible_scratch_is_a_status() {
    for pool in [1, 2].map(pool) {
        assert_eq!(call(&pool, usize::MAX, &|_| 0), OUT_OF_MEMORY);
        assert_eq!(call(&pool, 0, &|entry| entry.parallel(9, 1 << 60, &|_| 0)), OUT_OF_MEMORY);
        assert_eq!(call(&pool, 0, &|entry| entry.parallel(9, -1, &|_| 0)), OUT_OF_MEMORY);
    }
}

#[test]
fn scratch_is_reused_uncleared() {
    let pool = pool(1);
    let swap = |mut entry: Call| i64::from(std::mem::replace(&mut entry.scratch(300_000)[299_999], 42));
    call(&pool, 300_000, &swap);
    assert_eq!(call(&pool, 300_000, &swap), 42);
}

#[test]
fn guarded_scratch_is_poisoned_and_ends_with_its_page() {
    let pool = Pool::guarded(Some(2), Guard::End).unwrap();
    visit_grid(&pool, 5, 5);
    assert_eq!(call(&pool, 128, &|mut entry| entry.scratch(128)[127].into()), 0xFF);
    assert_eq!(call(&pool, 128, &|entry| (entry.scratch.addr() as i64 + 128) % 4096), 0);
}

#[test]
fn a_forked_child_starts_its_own_workers() {
    let pool = pool(3);
    assert_eq!(count_threads(&pool), 3);
    let mut status = 0;
    // SAFETY: the child only uses the pool, and leaves without running the parent's exit handlers.
    unsafe {
        match libc::fork() {
            0 => {
                libc::alarm(20);
                libc::_exit(count_threads(&pool) as i32)
            }
            child => libc::waitpid(child, &mut status, 0),
        }
    };
    assert_eq!((libc::WIFEXITED(status), libc::WEXITSTATUS(status)), (true, 3));
}

#[test]
fn the_thread_count_is_bounded() {
    assert_eq!(Pool::new(Some(0)).unwrap_err().to_string(), "the thread count must be 1 to 1024, not 0");
    assert!(Pool::new(Some(MAX_THREADS + 1)).is_err());
}
