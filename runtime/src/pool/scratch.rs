//! Scratch memory, which each thread keeps between calls so that reuse takes no lock and no page fault.

use std::cell::RefCell;
use std::ptr;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::buffer::{ALIGNMENT, HUGE_PAGE};
use crate::{Buffer, Guard};

/// From this size a block takes whole huge pages: packed panels then fill the cache evenly and
/// need few TLB entries.
const HUGE_FROM: usize = 256 << 10;
/// The most that all threads together keep between calls.
const MAX_KEPT_BYTES: usize = 1 << 30;

static KEPT_BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IDLE: RefCell<Vec<Block>> = const { RefCell::new(Vec::new()) };
}

struct Block {
    buffer: Buffer,
    /// Whether it counts in `KEPT_BYTES`, and so may stay after use.
    is_kept: bool,
}

impl Block {
    fn new(bytes: usize) -> Option<Self> {
        let bytes = match bytes {
            ..HUGE_FROM => bytes.next_power_of_two(),
            _ => bytes.checked_next_multiple_of(HUGE_PAGE)?,
        };
        let buffer = Buffer::zeroed(bytes).ok()?;
        let reserve = |kept: usize| Some(kept + bytes).filter(|&total| total <= MAX_KEPT_BYTES);
        Some(Self { buffer, is_kept: KEPT_BYTES.fetch_update(Relaxed, Relaxed, reserve).is_ok() })
    }

    fn guarded(bytes: usize, guard: Guard) -> Option<Self> {
        let mut buffer = Buffer::guarded(bytes.checked_next_multiple_of(ALIGNMENT)?, guard).ok()?;
        buffer.fill(0xFF);
        Some(Self { buffer, is_kept: false })
    }

    /// The smallest idle block that is large enough. If there is none they all go, so a thread
    /// keeps no more blocks than its loops nest deep.
    fn reuse(bytes: usize) -> Option<Self> {
        let take = |idle: &RefCell<Vec<Self>>| {
            let mut idle = idle.borrow_mut();
            let fits = idle.iter().enumerate().filter(|(_, block)| block.buffer.len() >= bytes);
            let Some((best, _)) = fits.min_by_key(|(_, block)| block.buffer.len()) else {
                idle.clear();
                return None;
            };
            Some(idle.swap_remove(best))
        };
        IDLE.try_with(take).ok()?
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if self.is_kept {
            KEPT_BYTES.fetch_sub(self.buffer.len(), Relaxed);
        }
    }
}

/// Memory of any contents, on loan until it is dropped.
pub(super) struct Scratch(Option<Block>);

impl Scratch {
    /// Gives nothing when memory has run out.
    #[inline]
    pub fn take(bytes: usize, guard: Option<Guard>) -> Option<Self> {
        let block = match (bytes, guard) {
            (0, _) => None,
            (_, Some(guard)) => Some(Block::guarded(bytes, guard)?),
            (_, None) => Some(Block::reuse(bytes).or_else(|| Block::new(bytes))?),
        };
        Some(Self(block))
    }

    #[inline]
    pub fn start(&mut self) -> *mut u8 {
        self.0.as_mut().map_or(ptr::without_provenance_mut(ALIGNMENT), |block| block.buffer.as_mut_ptr())
    }
}

impl Drop for Scratch {
    #[inline]
    fn drop(&mut self) {
        if let Some(block) = self.0.take().filter(|block| block.is_kept) {
            // A thread that is exiting has no list left, and the block is freed.
            let _ = IDLE.try_with(|idle| idle.borrow_mut().push(block));
        }
    }
}
