//! Safe handles on the server, over the bindings of the `redis-module` crate.
//!
//! That crate's own handles allocate for every argument and reply, and let a panic end the server.
//! A handle here exists only during the callback that made it, which runs on the server's main
//! thread or in its forked child.

/// One of the server's functions. Only [`start`] checks for them, so it must list the newest in use.
macro_rules! api {
    ($name:ident) => {
        redis_module::raw::$name.expect(concat!("the server has ", stringify!($name)))
    };
}

mod allocator;
mod argument;
mod client;
mod data_type;
mod keyspace;
mod setting;
mod start;

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use argument::Arg;
pub use client::Client;
pub use keyspace::Keyspace;
use redis_module::raw;
pub use setting::size_limit;

use crate::refusal::{Refusal, Result};

const OK: i32 = raw::REDISMODULE_OK as i32;
const FAILED: i32 = raw::REDISMODULE_ERR as i32;

/// Every callback runs in this, so that no panic reaches the server.
#[inline]
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        log(&format!("internal error: {text}"));
        Err(Refusal::because(format_args!("internal error in the tamis module: {text}")))
    })
}

/// Text that quotes a client must not end a line of the protocol or the log.
fn one_line(text: &str) -> CString {
    CString::new(text.replace(char::is_control, " ")).unwrap_or_default()
}

fn log(text: &str) {
    let (level, text) = (c"warning".as_ptr(), one_line(text));
    // SAFETY: the context may be null, and the format takes one C string.
    unsafe {
        api!(RedisModule_Log)(std::ptr::null_mut(), level, c"tamis: %s".as_ptr(), text.as_ptr());
    }
}
