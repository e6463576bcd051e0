//! What a call hands back beside its number: bytes, JSON or the message of an error.

use std::cell::RefCell;

use tamis::{Error, FormatError};

/// A call's result if it is 0 or more, and otherwise a negated [`Code`], with the message as the reply.
pub type Status = i32;

/// The `code` of a `TamisError`, in the order of `CODES` in `js/errors.js`.
#[derive(Clone, Copy)]
pub enum Code {
    Option = 1,
    Format,
    Key,
    Unsupported,
    Full,
    Conflict,
    Memory,
}

pub struct Failure(pub Code, pub String);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Format(FormatError::Feature(_)) | Error::Feature(_) => {
                let problem = "tamis/reader cannot read this filter: import from \"tamis\" instead";
                return Self(Code::Unsupported, problem.into());
            }
            Error::Format(_) | Error::WrongBase { .. } => Code::Format,
            Error::Key { .. } | Error::Line { .. } | Error::TooWide { .. } => Code::Key,
            Error::Unable { .. } | Error::ImportOnly { .. } | Error::Frozen | Error::NoDeletes => {
                Code::Unsupported
            }
            Error::Full { .. } | Error::OverCapacity { .. } => Code::Full,
            Error::Conflict { .. } => Code::Conflict,
            Error::Memory { .. } => Code::Memory,
            _ => Code::Option,
        };
        Self(code, message(error))
    }
}

#[cfg(feature = "full")]
fn message(error: Error) -> String {
    error.message_for(tamis::Interface::JavaScript)
}

/// The reader meets few errors, and the messages of all would take a tenth of its size.
#[cfg(not(feature = "full"))]
fn message(error: Error) -> String {
    match error {
        Error::Format(fault) => fault.to_string(),
        Error::WrongBase { .. } => "the patch is for another base".into(),
        Error::Memory { .. } => "cannot allocate the memory for the filter".into(),
        _ => "tamis/reader cannot do that: import from \"tamis\" to learn why".into(),
    }
}

thread_local! {
    static REPLY: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

pub fn set(bytes: impl Into<Vec<u8>>) {
    REPLY.set(bytes.into());
}

#[cfg(feature = "full")]
pub fn append(bytes: &[u8]) {
    REPLY.with_borrow_mut(|reply| reply.extend(bytes));
}

pub fn status(call: impl FnOnce() -> Result<usize, Failure>) -> Status {
    match call() {
        Ok(result) => result as Status,
        Err(Failure(code, message)) => {
            set(message);
            -(code as Status)
        }
    }
}

/// Moves a value to the heap, and makes its address the reply.
pub fn hand_over<T>(value: T) -> usize {
    set((Box::into_raw(Box::new(value)) as usize).to_le_bytes());
    0
}

#[unsafe(no_mangle)]
extern "C" fn tamis_reply() -> *const u8 {
    REPLY.with_borrow(|reply| reply.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn tamis_reply_len() -> usize {
    REPLY.with_borrow(Vec::len)
}

#[unsafe(no_mangle)]
extern "C" fn tamis_reply_free() {
    REPLY.take();
}
