//! Takes all memory from the server, so that `maxmemory` and `INFO memory` count it.
//!
//! Unlike the allocator of `redis-module`, it reports a lack of memory instead of ending the
//! server, and does not rely on the server having been built with jemalloc for its alignment.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::null_mut;

use redis_module::raw;

/// What every build of the server aligns to.
const WORD: usize = size_of::<usize>();

struct ServerAllocator;

#[global_allocator]
static ALLOCATOR: ServerAllocator = ServerAllocator;

// SAFETY: a block has the size and alignment asked for, and goes back as the server gave it.
unsafe impl GlobalAlloc for ServerAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the pointer is set before any code of ours allocates, and never again.
        let Some(allocate) = (unsafe { raw::RedisModule_TryAlloc }) else { return null_mut() };
        let spare = if layout.align() > WORD { layout.align() } else { 0 };
        // SAFETY: it takes any size.
        let block = unsafe { allocate(layout.size() + spare) }.cast::<u8>();
        if spare == 0 || block.is_null() {
            return block;
        }
        // SAFETY: the offset is from a word to `spare` bytes, so the word before lies in the block.
        unsafe {
            let aligned = block.add(spare - block.addr() % spare);
            aligned.cast::<*mut u8>().sub(1).write(block);
            aligned
        }
    }

    unsafe fn dealloc(&self, given: *mut u8, layout: Layout) {
        // SAFETY: `alloc` made it with this layout, and so wrote the block's start before it.
        unsafe {
            let is_offset = layout.align() > WORD;
            let block = if is_offset { given.cast::<*mut u8>().sub(1).read() } else { given };
            if let Some(free) = raw::RedisModule_Free {
                free(block.cast());
            }
        }
    }
}
