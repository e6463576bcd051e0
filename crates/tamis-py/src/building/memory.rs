//! Keeps a build from aborting the interpreter under `ulimit -v`.
//!
//! The library sees its large needs coming, and goes to disk or fails. This is for the small ones.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// For buffers and the stacks of threads, which are taken before the library looks at what is left.
const LEAST_ROOM: usize = 32 << 20;

pub fn prepare() -> PyResult<()> {
    if !spare_addresses_if_limited() {
        return Ok(());
    }
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(LEAST_ROOM);
    std::hint::black_box(&probe);
    reserved.map_err(|_| {
        PyMemoryError::new_err("this process has too little memory left to start a build")
    })
}

/// glibc reserves 64 MB of addresses for each new thread, unless threads share their heaps.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn spare_addresses_if_limited() -> bool {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the first call only writes to `limit`, and the second takes the allocator's lock.
    unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);
        limit.rlim_cur != libc::RLIM_INFINITY && libc::mallopt(libc::M_ARENA_MAX, 1) == 1
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn spare_addresses_if_limited() -> bool {
    false
}
