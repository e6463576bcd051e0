//! How the server saves, loads, copies, measures and frees a value.
//!
//! A snapshot has the header of the dump, the number of bytes that follow, and those in pieces.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use redis_module::raw::{self, RedisModuleIO as Io, RedisModuleString as Name};

use super::{guarded, log};
use crate::refusal::{Refusal, Result, require};
use crate::value::{Limit, Partial, Value};

const ENCODING: c_int = 1;

static TYPE: AtomicPtr<raw::RedisModuleType> = AtomicPtr::new(null_mut());

#[inline]
pub(super) fn get() -> *mut raw::RedisModuleType {
    TYPE.load(Relaxed)
}

/// # Safety
/// The context must be that of the module's loading.
pub(super) unsafe fn register(context: *mut raw::RedisModuleCtx) -> bool {
    let mut methods = raw::RedisModuleTypeMethods {
        // That of Redis 7.0.
        version: 4,
        rdb_load: Some(load),
        rdb_save: Some(save),
        aof_rewrite: Some(rewrite),
        mem_usage: Some(memory),
        digest: Some(digest),
        free: Some(free),
        copy: Some(copy),
        // SAFETY: zero is a callback that is left out.
        ..unsafe { std::mem::zeroed() }
    };
    // Without the first, a damaged `RESTORE` would end the server.
    let options =
        raw::REDISMODULE_OPTIONS_HANDLE_IO_ERRORS | raw::REDISMODULE_OPTIONS_HANDLE_REPL_ASYNC_LOAD;
    // SAFETY: the name has the nine characters that it must, and the server copies the methods.
    let created = unsafe {
        api!(RedisModule_SetModuleOptions)(context, options as c_int);
        api!(RedisModule_CreateDataType)(context, c"tamis-flt".as_ptr(), ENCODING, &mut methods)
    };
    TYPE.store(created, Relaxed);
    !created.is_null()
}

fn into_server(value: Result<Value>) -> *mut c_void {
    match value {
        Ok(value) => return Box::into_raw(Box::new(value)).cast(),
        Err(Refusal::Text(reason)) => log(&format!("cannot load or copy a filter: {reason}")),
        Err(Refusal::Arity) => {}
    }
    null_mut()
}

/// A save cannot report a failure, and one that lacks a filter must not pass for whole.
fn or_end_the_save(outcome: Result) {
    // SAFETY: it takes a null context.
    let flags = unsafe { api!(RedisModule_GetContextFlags)(null_mut()) } as u32;
    if outcome.is_err() && flags & raw::REDISMODULE_CTX_FLAGS_IS_CHILD != 0 {
        // SAFETY: this is a forked child, whose failure leaves the old file in place.
        unsafe { api!(RedisModule_ExitFromChild)(1) };
    }
}

/// # Safety
/// `io` must be the stream of a running load.
unsafe fn with_next_piece<T>(io: *mut Io, read: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let mut len = 0;
    // SAFETY: a buffer that is not null has `len` bytes, and is ours to free.
    unsafe {
        let start = api!(RedisModule_LoadStringBuffer)(io, &mut len);
        require(!start.is_null(), "ERR it is cut short")?;
        let result = read(std::slice::from_raw_parts(start.cast(), len));
        api!(RedisModule_Free)(start.cast());
        result
    }
}

unsafe extern "C" fn load(io: *mut Io, encoding: c_int) -> *mut c_void {
    // SAFETY: the server passes a live stream, and the flags take a null context.
    into_server(guarded(|| unsafe {
        require(encoding == ENCODING, "ERR a later release of the module saved it")?;
        // Anything else is a client's `RESTORE`.
        let accepted_before = raw::REDISMODULE_CTX_FLAGS_LOADING
            | raw::REDISMODULE_CTX_FLAGS_ASYNC_LOADING
            | raw::REDISMODULE_CTX_FLAGS_SLAVE;
        let flags = api!(RedisModule_GetContextFlags)(null_mut()) as u32;
        let limit = if flags & accepted_before == 0 { Limit::of_dumps() } else { Limit::NONE };

        let partial = with_next_piece(io, |header| Partial::start(header)?.within(limit))?;
        let mut value = Value::Partial(partial);
        let (mut offset, len) = (0, api!(RedisModule_LoadUnsigned)(io));
        require(api!(RedisModule_IsIOError)(io) == 0, "ERR it is cut short")?;
        while offset < len {
            offset += with_next_piece(io, |piece| {
                value.take_piece(offset, piece, limit).map(|()| piece.len() as u64)
            })?;
        }
        Ok(value)
    }))
}

unsafe extern "C" fn save(io: *mut Io, value: *mut c_void) {
    // SAFETY: the server passes a live stream and one of our values.
    or_end_the_save(guarded(|| unsafe {
        let value = &*value.cast::<Value>();
        let put = |bytes: &[u8]| {
            api!(RedisModule_SaveStringBuffer)(io, bytes.as_ptr().cast(), bytes.len());
        };
        put(&value.header());
        api!(RedisModule_SaveUnsigned)(io, value.len());
        value.for_each_piece(|_, piece| put(piece))
    }));
}

unsafe extern "C" fn rewrite(io: *mut Io, key: *mut Name, value: *mut c_void) {
    // SAFETY: the server passes a live stream, a name and one of our values. The format takes a
    // string of the server's, a `long long`, and bytes with their length.
    or_end_the_save(guarded(|| unsafe {
        let value = &*value.cast::<Value>();
        let emit = |end: u64, bytes: &[u8]| {
            let (command, format) = (value.family().load_command().as_ptr(), c"slb".as_ptr());
            let position = end as i64 + 1;
            api!(RedisModule_EmitAOF)(
                io,
                command,
                format,
                key,
                position,
                bytes.as_ptr(),
                bytes.len(),
            );
        };
        emit(0, &value.header());
        value.for_each_piece(emit)
    }));
}

unsafe extern "C" fn digest(digest: *mut raw::RedisModuleDigest, value: *mut c_void) {
    // SAFETY: the server passes a live digest and one of our values.
    let _ = guarded(|| unsafe {
        let value = &*value.cast::<Value>();
        let add = |bytes: &[u8]| {
            api!(RedisModule_DigestAddStringBuffer)(digest, bytes.as_ptr().cast(), bytes.len());
        };
        add(&value.header());
        value.for_each_piece(|_, piece| add(piece))?;
        api!(RedisModule_DigestEndSequence)(digest);
        Ok(())
    });
}

unsafe extern "C" fn memory(value: *const c_void) -> usize {
    // SAFETY: the server passes one of our values.
    guarded(|| Ok(unsafe { &*value.cast::<Value>() }.memory_bytes() as usize)).unwrap_or(0)
}

unsafe extern "C" fn copy(_: *mut Name, _: *mut Name, value: *const c_void) -> *mut c_void {
    // SAFETY: the server passes one of our values.
    into_server(guarded(|| Ok(unsafe { &*value.cast::<Value>() }.clone())))
}

unsafe extern "C" fn free(value: *mut c_void) {
    let _ = guarded(|| {
        // SAFETY: the server gives back a box of ours, once. A `Value` may go on any thread.
        drop(unsafe { Box::from_raw(value.cast::<Value>()) });
        Ok(())
    });
}
