//! Measures what this machine can do at best, to put a kernel's speed in proportion.
#![allow(unsafe_code)]

use std::hint::black_box;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Buffer, Error, Pool};

/// Independent multiply-adds in one round: enough to hide their latency on two units.
const CHAINS: usize = 12;
const ROUNDS: usize = 20_000;
const TASKS_PER_THREAD: usize = 16;
/// Larger than any cache, so a larger working set would stream no slower.
const MAX_WORKING_SET: usize = 512 << 20;
const MIN_PIECE: usize = 4 << 10;
/// A piece is streamed until this much has moved, so that starting a loop weighs nothing.
const MIN_TRAFFIC: usize = 8 << 20;

/// `f32` operations a second on all the pool's threads with the widest vectors, where a
/// multiply-add counts as two. The `f64` rate is half of it.
pub fn flops(pool: &Pool, budget: Duration) -> f64 {
    let (lanes, multiply_add) = widest_multiply_add();
    let tasks = pool.threads() * TASKS_PER_THREAD;
    let seconds = shortest(budget, || pool.for_each(tasks, &|_| multiply_add()));
    (tasks * ROUNDS * CHAINS * lanes * 2) as f64 / seconds
}

/// Bytes a second through a working set of this size, reading or copying, whichever is faster.
pub fn bandwidth(pool: &Pool, working_set: usize, budget: Duration) -> Result<f64, Error> {
    let piece = (working_set.min(MAX_WORKING_SET) / pool.threads()).max(MIN_PIECE).next_multiple_of(128);
    let passes = MIN_TRAFFIC.div_ceil(piece);
    let mut buffer = Buffer::zeroed(piece * pool.threads())?;
    buffer.fill(1);
    let pieces: Vec<_> = buffer.chunks_mut(piece).map(Mutex::new).collect();
    let time = |stream: fn(&mut [u8], &mut [u8])| {
        let stream_piece = |index: usize| {
            let mut bytes = pieces[index].lock().unwrap_or_else(PoisonError::into_inner);
            let (first, second) = bytes.split_at_mut(piece / 2);
            (0..passes).for_each(|_| stream(black_box(first), second));
        };
        shortest(budget / 2, || pool.for_each(pieces.len(), &stream_piece))
    };
    let reading = time(|first, second| assert!(first == second));
    let copying = time(|first, second| first.copy_from_slice(second));
    Ok((piece * pieces.len() * passes) as f64 / reading.min(copying))
}

/// The least time that `work` takes, in seconds, over at least two runs.
fn shortest(budget: Duration, work: impl Fn()) -> f64 {
    let time = || {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    let start = Instant::now();
    let mut best = time().min(time());
    while start.elapsed() < budget {
        best = best.min(time());
    }
    best.as_secs_f64()
}

/// A loop of `ROUNDS` rounds of `CHAINS` multiply-adds, and how many lanes each has.
fn widest_multiply_add() -> (usize, fn()) {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! multiply_add {
            ($register:literal) => {
                // SAFETY: the processor was checked for these instructions, which touch no memory,
                // and every register they change is declared.
                || unsafe {
                    std::arch::asm!(
                        "vzeroall",
                        "2:",
                        ".irp chain, 0,1,2,3,4,5,6,7,8,9,10,11",
                        concat!("vfmadd231ps ", $register, "\\chain, ", $register, "14, ", $register, "15"),
                        ".endr",
                        "dec rcx",
                        "jnz 2b",
                        "vzeroupper",
                        inout("rcx") ROUNDS => _,
                        clobber_abi("sysv64"),
                        options(nomem, nostack),
                    )
                }
            };
        }
        if is_x86_feature_detected!("avx512f") {
            return (16, multiply_add!("zmm"));
        }
        if is_x86_feature_detected!("fma") {
            return (8, multiply_add!("ymm"));
        }
    }
    (PORTABLE_LANES, portable_multiply_add)
}

/// Two 128-bit vectors, for processors with four units.
const PORTABLE_LANES: usize = 8;

fn portable_multiply_add() {
    let (mut sums, factor) = black_box(([1.0_f32; CHAINS * PORTABLE_LANES], 0.5));
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            let is_fused = cfg!(target_arch = "aarch64");
            *sum = if is_fused { sum.mul_add(factor, factor) } else { *sum * factor + factor };
        }
    }
    black_box(sums);
}
