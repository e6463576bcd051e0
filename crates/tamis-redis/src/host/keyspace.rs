//! The values of keys.

use redis_module::raw;

use super::{Arg, OK, data_type};
use crate::refusal::{Refusal, Result, require};
use crate::value::Value;

/// A command has one, so that its borrows keep a value from being read while it changes.
///
/// A value outlives the handle that found it: the server evicts nothing during a command, and holds
/// the time of expiries still.
pub struct Keyspace(pub(super) *mut raw::RedisModuleCtx);

impl Keyspace {
    #[inline]
    fn find(&self, name: &Arg, mode: u32) -> Result<*mut Value> {
        // SAFETY: the context and the name are live. Each call takes the null of a missing key.
        unsafe {
            let key = api!(RedisModule_OpenKey)(self.0, name.0, mode as i32);
            let found = if api!(RedisModule_ModuleTypeGetType)(key) == data_type::get() {
                Ok(api!(RedisModule_ModuleTypeGetValue)(key).cast())
            } else if api!(RedisModule_KeyType)(key) == raw::REDISMODULE_KEYTYPE_EMPTY as i32 {
                Ok(std::ptr::null_mut())
            } else {
                Err(Refusal::WRONG_TYPE)
            };
            api!(RedisModule_CloseKey)(key);
            found
        }
    }

    #[inline]
    pub fn get(&self, name: &Arg) -> Result<Option<&Value>> {
        // SAFETY: a value of our type is a `Value`, and no `&mut` of it is left.
        Ok(unsafe { self.find(name, raw::REDISMODULE_READ)?.as_ref() })
    }

    /// Also tells those who watch or cache the key.
    #[inline]
    pub fn get_mut(&mut self, name: &Arg) -> Result<Option<&mut Value>> {
        // SAFETY: a value of our type is a `Value`, and no other borrow of it is left.
        Ok(unsafe { self.find(name, raw::REDISMODULE_WRITE)?.as_mut() })
    }

    /// A key that has one of our values keeps its expiry.
    pub fn set(&mut self, name: &Arg, value: Value) -> Result {
        if let Some(old) = self.get_mut(name)? {
            *old = value;
            return Ok(());
        }
        let value = Box::into_raw(Box::new(value));
        // SAFETY: the key is open for writing, and the server frees the box through our type.
        let status = unsafe {
            let key = api!(RedisModule_OpenKey)(self.0, name.0, raw::REDISMODULE_WRITE as i32);
            let status = api!(RedisModule_ModuleTypeSetValue)(key, data_type::get(), value.cast());
            api!(RedisModule_CloseKey)(key);
            status
        };
        require(status == OK, "ERR the server did not store the filter")
    }
}
