//! An argument of a command, read where the server has it.

use redis_module::raw;
use tamis::{Key, KeyRef};

use super::OK;

/// It is only ever borrowed from the arguments of a running command.
#[repr(transparent)]
pub struct Arg(pub(super) *mut raw::RedisModuleString);

// SAFETY: it is only read, and the server leaves it alone while the command runs.
unsafe impl Sync for Arg {}

impl Arg {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        let mut len = 0;
        // SAFETY: the string outlives the borrow, and the server gives its start and length.
        unsafe {
            let start = api!(RedisModule_StringPtrLen)(self.0, &mut len);
            std::slice::from_raw_parts(start.cast(), len)
        }
    }

    /// Whether it is this keyword, in any case.
    pub fn is(&self, keyword: &str) -> bool {
        self.bytes().eq_ignore_ascii_case(keyword.as_bytes())
    }

    pub fn integer(&self) -> Option<i64> {
        let mut value = 0;
        // SAFETY: the string is live.
        (unsafe { api!(RedisModule_StringToLongLong)(self.0, &mut value) } == OK).then_some(value)
    }

    pub fn number(&self) -> Option<f64> {
        let mut value = 0.0;
        // SAFETY: the string is live.
        (unsafe { api!(RedisModule_StringToDouble)(self.0, &mut value) } == OK).then_some(value)
    }

    /// The text, if it is short enough to be an option's value and to be quoted in an error.
    pub fn word(&self) -> Option<&str> {
        Some(self.bytes()).filter(|bytes| bytes.len() <= 64).and_then(|b| str::from_utf8(b).ok())
    }
}

impl Key for Arg {
    #[inline]
    fn key(&self) -> KeyRef<'_> {
        KeyRef::Bytes(self.bytes())
    }
}
