//! An object's scratch memory. Each thread keeps a stack of idle blocks, so that reuse takes no lock
//! and no page fault, and frees them when it exits.

use super::writer::Writer;

/// A block starts with these two words, and its memory follows on the next cache line.
const CAPACITY: i64 = 0;
const NEXT_IDLE: i64 = 8;
const HEADER: i64 = 64;

/// The variables: a `pthread_key_t` for the thread's first idle block, and whether there is one.
const KEY: i64 = 0;
const HAS_KEY: i64 = 8;

/// From this size a block takes whole huge pages, as the JIT's do.
const HUGE_FROM: i64 = 256 << 10;
const HUGE_PAGE: i64 = 2 << 20;
const MADV_HUGEPAGE: i64 = 14;
/// A larger block is freed after use.
const MAX_KEPT_BYTES: i64 = 256 << 20;

/// Defines `scratch.start()`, to call once; `scratch.take(bytes)`, which gives null when memory has
/// run out; and `scratch.release(memory, bytes)`.
pub fn define(code: &Writer) -> Result<(), String> {
    code.define_variables("scratch.variables", 16)?;
    let variable = |offset| code.variables("scratch.variables") + offset;

    let free_all = code.define("scratch.free_all", |[first]| {
        let cursor = code.variable(first);
        code.repeat(
            || cursor.load(),
            || {
                let block = cursor.load();
                cursor.store((block + NEXT_IDLE).load());
                code.call("free", &[&block]);
            },
        );
        0
    })?;

    code.define("scratch.start", |[]| {
        let failure = code.call("pthread_key_create", &[&variable(KEY), &code.address_of(free_all)]).int();
        variable(HAS_KEY).store(failure.equals(0));
        0
    })?;

    code.define("scratch.take", |[bytes]| {
        code.return_if(bytes.equals(0), HEADER);
        code.when(variable(HAS_KEY).load(), || {
            let key = variable(KEY).load();
            let idle = code.call("pthread_getspecific", &[&key]);
            code.when(idle, || {
                code.call("pthread_setspecific", &[&key, &(idle + NEXT_IDLE).load()]);
                code.return_if((idle + CAPACITY).load().above(bytes - 1), idle + HEADER);
                code.call("free", &[&idle]);
            });
        });
        let is_huge = bytes.above(HUGE_FROM - 1);
        let unit = is_huge.select(HUGE_PAGE, HEADER);
        let (total, place) = ((bytes + HEADER + unit - 1) / unit * unit, code.local(8));
        code.return_if(code.call("posix_memalign", &[&place, &unit, &total]).int(), 0);
        let block = place.load();
        code.when(is_huge, || _ = code.call("madvise", &[&block, &total, &MADV_HUGEPAGE]));
        (block + CAPACITY).store(total - HEADER);
        block + HEADER
    })?;

    code.define("scratch.release", |[memory, bytes]| {
        code.return_if(bytes.equals(0), 0);
        let block = memory - HEADER;
        code.when(variable(HAS_KEY).load() & bytes.below(MAX_KEPT_BYTES), || {
            let key = variable(KEY).load();
            (block + NEXT_IDLE).store(code.call("pthread_getspecific", &[&key]));
            code.return_if(code.call("pthread_setspecific", &[&key, &block]).int().equals(0), 0);
        });
        code.call("free", &[&block]);
        0
    })?;
    Ok(())
}
