//! The setting `tamis.max-filter-size`.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use redis_module::raw;

use super::OK;

/// About 100 million keys at 1%, and half of what a server takes as one argument.
const DEFAULT: i64 = 256 << 20;
/// The filters that an add creates must fit.
const LEAST: i64 = 64 << 10;
const MOST: i64 = 1 << 40;

static SIZE_LIMIT: AtomicI64 = AtomicI64::new(DEFAULT);

/// The most bytes for one filter.
#[inline]
pub fn size_limit() -> u64 {
    SIZE_LIMIT.load(Relaxed) as u64
}

extern "C" fn get(_: *const c_char, _: *mut c_void) -> i64 {
    SIZE_LIMIT.load(Relaxed)
}

extern "C" fn set(
    _: *const c_char,
    bytes: i64,
    _: *mut c_void,
    _: *mut *mut raw::RedisModuleString,
) -> c_int {
    SIZE_LIMIT.store(bytes, Relaxed);
    OK
}

/// # Safety
/// The context must be that of the module's loading.
pub(super) unsafe fn register(context: *mut raw::RedisModuleCtx) -> bool {
    let (name, flags) = (c"max-filter-size".as_ptr(), raw::REDISMODULE_CONFIG_MEMORY);
    // SAFETY: the callbacks have the types that the server calls, and use no private data.
    unsafe {
        let register = api!(RedisModule_RegisterNumericConfig);
        register(context, name, DEFAULT, flags, LEAST, MOST, Some(get), Some(set), None, null_mut())
            == OK
            && api!(RedisModule_LoadConfigs)(context) == OK
    }
}
