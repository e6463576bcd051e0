//! A Redis and Valkey module with the commands of RedisBloom: see docs/redis.md.
//!
//! `host` is the only part that touches the server's C interface. `value` is what a key holds, and
//! `commands` reads arguments and words the replies.

#![cfg(feature = "module")]

mod commands;
#[allow(unsafe_code, reason = "the server's interface is C")]
mod host;
mod refusal;
mod value;
