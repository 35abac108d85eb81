//! Aligned memory whose allocation can fail.
#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};
use std::{fmt, slice};

use crate::Error;

pub(crate) const ALIGNMENT: usize = 64;
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// The end of a buffer that touches an inaccessible page, so that a stray access faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// The byte before the first one faults.
    Start,
    /// The byte after the last one faults.
    End,
}

/// Bytes on a 64-byte boundary. Large buffers lie on huge pages where the system has them.
pub struct Buffer {
    start: NonNull<u8>,
    length: usize,
    owner: Owner,
}

enum Owner {
    Heap(Layout),
    Pages { _mapping: Mapping },
}

// SAFETY: a buffer owns its bytes alone, like a `Box<[u8]>`.
unsafe impl Send for Buffer {}
// SAFETY: a shared buffer only lends its bytes for reading.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// `bytes` zeros.
    pub fn zeroed(bytes: usize) -> Result<Self, Error> {
        let buffer = if bytes < HUGE_PAGE { Self::on_heap(bytes) } else { Self::on_huge_pages(bytes) };
        buffer.ok_or_else(|| out_of_memory(bytes))
    }

    /// An aligned copy of `bytes`.
    pub fn copy_of(bytes: &[u8]) -> Result<Self, Error> {
        let mut buffer = Self::zeroed(bytes.len())?;
        buffer.copy_from_slice(bytes);
        Ok(buffer)
    }

    /// `bytes` zeros hard against an inaccessible page, for testing generated code.
    /// With [`Guard::End`] the start is only as aligned as `bytes` is.
    pub fn guarded(bytes: usize, guard: Guard) -> Result<Self, Error> {
        Self::between_guards(bytes, guard).ok_or_else(|| out_of_memory(bytes))
    }

    fn on_heap(length: usize) -> Option<Self> {
        let layout = Layout::from_size_align(length.max(1), ALIGNMENT).ok()?;
        // SAFETY: the layout's size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?;
        Some(Self { start, length, owner: Owner::Heap(layout) })
    }

    fn on_huge_pages(length: usize) -> Option<Self> {
        let mapping = Mapping::new(length.checked_add(HUGE_PAGE)?, libc::PROT_READ | libc::PROT_WRITE)?;
        let start = mapping.at(mapping.start.align_offset(HUGE_PAGE));
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies in the mapping, and the advice leaves its contents alone.
        unsafe {
            libc::madvise(start.as_ptr().cast(), length, libc::MADV_HUGEPAGE)
        };
        Some(Self { start, length, owner: Owner::Pages { _mapping: mapping } })
    }

    fn between_guards(length: usize, guard: Guard) -> Option<Self> {
        // SAFETY: `sysconf` has no precondition.
        let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
        let usable = length.checked_next_multiple_of(page)?;
        let mapping = Mapping::new(usable.checked_add(2 * page)?, libc::PROT_NONE)?;
        let first_page = mapping.at(page).as_ptr().cast();
        // SAFETY: the range is the mapping without its first and last page.
        if unsafe { libc::mprotect(first_page, usable, libc::PROT_READ | libc::PROT_WRITE) } != 0 {
            return None;
        }
        let start = mapping.at(match guard {
            Guard::Start => page,
            Guard::End => page + usable - length,
        });
        Some(Self { start, length, owner: Owner::Pages { _mapping: mapping } })
    }
}

fn out_of_memory(bytes: usize) -> Error {
    Error::new(format!("out of memory: cannot allocate {bytes} bytes"))
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: `length` initialised bytes at `start` belong to this buffer.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `deref`, and the buffer is borrowed exclusively.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr(), self.length) }
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Buffer({} bytes)", self.length)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Owner::Heap(layout) = self.owner {
            // SAFETY: `start` came from `alloc_zeroed` with this layout.
            unsafe { alloc::dealloc(self.start.as_ptr(), layout) }
        }
    }
}

/// Zeroed pages straight from the system.
struct Mapping {
    start: NonNull<u8>,
    length: usize,
}

impl Mapping {
    fn new(length: usize, protection: libc::c_int) -> Option<Self> {
        isize::try_from(length).ok()?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: an anonymous mapping at an address of the system's choice disturbs nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), length, protection, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return None;
        }
        Some(Self { start: NonNull::new(start.cast())?, length })
    }

    fn at(&self, offset: usize) -> NonNull<u8> {
        assert!(offset < self.length);
        // SAFETY: the offset lies in the mapping.
        unsafe { self.start.add(offset) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `mmap` gave, and its buffer is gone.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.length) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_are_aligned_zeroed_and_writable() {
        for bytes in [0, 1, 100, HUGE_PAGE - 1, HUGE_PAGE + 5] {
            let mut buffer = Buffer::zeroed(bytes).unwrap();
            let alignment = if bytes < HUGE_PAGE { ALIGNMENT } else { HUGE_PAGE };
            assert_eq!((buffer.len(), buffer.as_ptr().addr() % alignment), (bytes, 0));
            assert!(*buffer == *vec![0; bytes]);
            buffer.fill(7);
        }
    }

    #[test]
    fn an_impossible_size_is_an_error() {
        for bytes in [1 << 60, usize::MAX] {
            assert!(Buffer::zeroed(bytes).unwrap_err().to_string().starts_with("out of memory"));
            assert!(Buffer::guarded(bytes, Guard::End).is_err());
        }
    }

    /// Asks the kernel to read the byte, which reports a bad address instead of faulting.
    fn is_readable(address: *const u8) -> bool {
        let (_reader, writer) = std::io::pipe().unwrap();
        // SAFETY: `write` checks the address.
        unsafe { libc::write(std::os::fd::AsRawFd::as_raw_fd(&writer), address.cast(), 1) == 1 }
    }

    #[test]
    fn a_guard_touches_the_chosen_end() {
        let buffer = Buffer::guarded(12, Guard::End).unwrap();
        assert!(is_readable(&buffer[11]) && !is_readable(buffer.as_ptr_range().end));
        let buffer = Buffer::guarded(12, Guard::Start).unwrap();
        assert!(is_readable(&buffer[0]) && !is_readable(buffer.as_ptr().wrapping_sub(1)));
        assert!(!is_readable(Buffer::guarded(0, Guard::End).unwrap().as_ptr()));
    }
}
