//! The WebAssembly module of the npm package. Only the JavaScript in `js/` calls it.
//!
//! That code owns every pointer: it gets memory from [`tamis_allocate`], and filters and builds as
//! boxes, and frees each once. A call that can fail returns a [status](reply::Status).

#![allow(unsafe_code, reason = "JavaScript passes raw pointers into the module's memory")]

#[cfg(feature = "full")]
mod build;
#[cfg(feature = "full")]
mod change;
mod filter;
mod info;
#[cfg(feature = "full")]
mod job;
mod keys;
mod reply;

use std::alloc::{self, Layout};
use std::ptr;

fn layout(len: usize) -> Option<Layout> {
    Layout::from_size_align(len.max(1), 8).ok()
}

/// Memory for `len` bytes, aligned to 8, or null if there is none.
#[unsafe(no_mangle)]
extern "C" fn tamis_allocate(len: usize) -> *mut u8 {
    // SAFETY: the layout is not empty.
    layout(len).map_or(ptr::null_mut(), |layout| unsafe { alloc::alloc(layout) })
}

/// # Safety
///
/// `bytes` came from [`tamis_allocate`] with this `len`, and is not used again.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_release(bytes: *mut u8, len: usize) {
    if let Some(layout) = layout(len) {
        // SAFETY: the caller's promise.
        unsafe { alloc::dealloc(bytes, layout) }
    }
}
