//! Ends the command with its usual error when memory is refused, where Rust would abort.
//!
//! The library sees large needs coming. This is for all the small allocations around them.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

#[global_allocator]
static ALLOCATOR: OrExit = OrExit;

struct OrExit;

// SAFETY: every call goes to the system's allocator unchanged, and nothing here unwinds.
unsafe impl GlobalAlloc for OrExit {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        or_exit(unsafe { System.realloc(old, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[inline]
fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { exit() } else { memory }
}

/// Allocates nothing. No file is left half written, since each gets its name only when it is whole.
#[cold]
fn exit() -> ! {
    static IS_SAID: AtomicBool = AtomicBool::new(false);
    let mut stderr = io::stderr().lock();
    if !IS_SAID.swap(true, Ordering::Relaxed) {
        let _ = stderr.write_all(
            b"tamis: error: out of memory; a build needs less with --max-memory, and any command \
              with fewer --threads\n",
        );
    }
    std::process::exit(2)
}

/// A new thread maps a stack for its signals, and the standard library panics if that is refused.
pub fn exit_if_a_thread_cannot_start() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload().downcast_ref::<String>();
        if message.is_some_and(|message| message.contains("alternative stack")) {
            exit();
        }
        usual(panic);
    }));
}

/// glibc reserves 64 MB of addresses for each thread, which would use up a `ulimit -v`.
pub fn spare_addresses_if_limited() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the first call only writes to `limit`, and no other thread allocates yet.
        unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut limit);
            if limit.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}
