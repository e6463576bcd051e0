//! Error replies.

use std::borrow::Cow;

pub type Result<T = ()> = std::result::Result<T, Refusal>;

/// Why a command was not carried out.
#[derive(Debug)]
pub enum Refusal {
    /// The server words this one.
    Arity,
    /// The whole reply, with any code such as `ERR`.
    Text(Cow<'static, str>),
}

impl Refusal {
    pub const EXISTS: Self = Self::of("ERR item exists");
    pub const NOT_FOUND: Self = Self::of("ERR not found");
    pub const UNKNOWN_ARGUMENT: Self = Self::of("Unknown argument received");
    pub const WRONG_TYPE: Self =
        Self::of("WRONGTYPE Operation against a key holding the wrong kind of value");

    pub const fn of(text: &'static str) -> Self {
        Self::Text(Cow::Borrowed(text))
    }

    /// With the code `ERR`.
    pub fn because(reason: impl std::fmt::Display) -> Self {
        Self::Text(format!("ERR {reason}").into())
    }
}

impl From<tamis::Error> for Refusal {
    fn from(error: tamis::Error) -> Self {
        Self::because(error.message_for(tamis::Interface::Redis))
    }
}

/// Refuses with this reply unless the condition holds.
pub fn require(condition: bool, text: &'static str) -> Result {
    if condition { Ok(()) } else { Err(Refusal::of(text)) }
}
