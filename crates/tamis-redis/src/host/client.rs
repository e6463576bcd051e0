//! Replies to the sender of a command, and passes the command on to replicas and the AOF.

use std::ffi::{CStr, c_long};
use std::time::Duration;

use redis_module::raw;

use super::{Arg, one_line};
use crate::refusal::Refusal;

/// The context of a running command.
#[derive(Clone, Copy)]
pub struct Client(pub(super) *mut raw::RedisModuleCtx);

macro_rules! call {
    ($client:expr, $name:ident $(, $argument:expr)*) => {
        // SAFETY: the context is live, and each pointer among the arguments outlives the call.
        unsafe { api!($name)($client.0 $(, $argument)*) }
    };
}

impl Client {
    fn has_flag(self, flags: u32) -> bool {
        call!(self, RedisModule_GetContextFlags) as u32 & flags != 0
    }

    /// Whether the command comes from the primary or the AOF. It was then accepted once already, so
    /// neither this server's clock nor its settings may have a say in it.
    pub fn is_replay(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_REPLICATED | raw::REDISMODULE_CTX_FLAGS_LOADING)
    }

    pub fn speaks_resp3(self) -> bool {
        self.has_flag(raw::REDISMODULE_CTX_FLAGS_RESP3)
    }

    /// The server's time since the Unix epoch.
    pub fn now(self) -> Duration {
        // SAFETY: it has no conditions.
        Duration::from_millis(unsafe { api!(RedisModule_Milliseconds)() }.max(0) as u64)
    }

    pub fn pass_on(self) {
        call!(self, RedisModule_ReplicateVerbatim);
    }

    /// Passes on the command that these words make up, the first of which is its name.
    pub fn pass_on_as(self, words: &[Arg]) {
        let name = one_line(words[0].word().unwrap_or_default());
        let rest = &words[1..];
        call!(self, RedisModule_Replicate, name.as_ptr(), c"v".as_ptr(), rest.as_ptr(), rest.len());
    }

    pub fn pass_on_time(self, key: &Arg, now: Duration) {
        let (name, time) = (c"TAMIS.SETTIME".as_ptr(), now.as_millis() as i64);
        call!(self, RedisModule_Replicate, name, c"sl".as_ptr(), key.0, time);
    }

    pub fn ok(self) {
        self.status(c"OK");
    }

    pub fn status(self, text: &CStr) {
        call!(self, RedisModule_ReplyWithSimpleString, text.as_ptr());
    }

    /// A boolean in RESP3, and 0 or 1 in RESP2.
    #[inline]
    pub fn flag(self, flag: bool) {
        call!(self, RedisModule_ReplyWithBool, flag.into());
    }

    pub fn integer(self, integer: i64) {
        call!(self, RedisModule_ReplyWithLongLong, integer);
    }

    pub fn count(self, count: u64) {
        self.integer(count.try_into().unwrap_or(i64::MAX));
    }

    pub fn number(self, number: f64) {
        call!(self, RedisModule_ReplyWithDouble, number);
    }

    pub fn bytes(self, bytes: &[u8]) {
        call!(self, RedisModule_ReplyWithStringBuffer, bytes.as_ptr().cast(), bytes.len());
    }

    pub fn null(self) {
        call!(self, RedisModule_ReplyWithNull);
    }

    /// So many replies must follow.
    pub fn array(self, len: usize) {
        call!(self, RedisModule_ReplyWithArray, len as c_long);
    }

    /// So many pairs of replies must follow.
    pub fn map(self, len: usize) {
        call!(self, RedisModule_ReplyWithMap, len as c_long);
    }

    pub fn refuse(self, refusal: &Refusal) {
        match refusal {
            Refusal::Arity => call!(self, RedisModule_WrongArity),
            Refusal::Text(text) => call!(self, RedisModule_ReplyWithError, one_line(text).as_ptr()),
        };
    }
}
