//! The lock under which a file is read, changed and replaced.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use tamis::FileLock;

use crate::Filter;
use crate::arguments::{self, create, destroy, given};
use crate::files::keep_thread_handle;
use crate::status::{Failure, TAMIS_ERROR_BUSY, status};

/// The right to change a file.
pub struct Lock(FileLock);

/// Takes the lock that the command takes to change a file, which need not exist yet. Readers need
/// none. If somebody else holds it, this waits, or gives TAMIS_ERROR_BUSY if `wait` is false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_lock_acquire(
    path: *const c_char,
    wait: bool,
    lock: Option<&mut MaybeUninit<*mut Lock>>,
) -> c_int {
    create(lock, || {
        // SAFETY: the header's rules for pointers.
        let path = unsafe { arguments::path(path) }?;
        let lock = if wait { Some(FileLock::acquire(path)?) } else { FileLock::try_acquire(path)? };
        let message = || format!("{path:?} is locked by somebody else");
        lock.map(Lock).ok_or_else(|| Failure { code: TAMIS_ERROR_BUSY, message: message() })
    })
}

/// Reads the locked file, or gives TAMIS_ERROR_NOT_FOUND if there is none yet.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_lock_load(
    lock: Option<&mut Lock>,
    filter: Option<&mut MaybeUninit<*mut Filter>>,
) -> c_int {
    create(filter, || Ok(Filter(given(lock, "lock")?.0.load()?)))
}

/// Like tamis_save, for the locked file. The lock is still held afterwards.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_lock_save(lock: Option<&mut Lock>, filter: Option<&Filter>) -> c_int {
    status(|| {
        keep_thread_handle();
        Ok(given(lock, "lock")?.0.save(&given(filter, "filter")?.0)?)
    })
}

/// Releases the lock, and frees it. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn tamis_lock_free(lock: Option<Box<Lock>>) {
    destroy(lock);
}
