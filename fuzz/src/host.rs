//! A server in memory, with the interface of the Redis module's own `host`.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::CStr;
use std::time::Duration;

use tamis::{Key, KeyRef};

use crate::refusal::Result;
use crate::value::Value;

thread_local! {
    /// How many replies the running command has yet to give.
    pub static OWED: Cell<usize> = const { Cell::new(0) };
    /// What it has sent to replicas.
    pub static PASSED_ON: RefCell<Vec<PassedOn>> = RefCell::default();
}

pub enum PassedOn {
    Verbatim,
    Words(Vec<Arg>),
}

/// The least that the setting allows.
pub fn size_limit() -> u64 {
    64 << 10
}

#[derive(Clone)]
pub struct Arg(pub Vec<u8>);

impl Arg {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.0.eq_ignore_ascii_case(keyword.as_bytes())
    }

    pub fn integer(&self) -> Option<i64> {
        self.word()?.parse().ok()
    }

    pub fn number(&self) -> Option<f64> {
        self.word()?.parse().ok().filter(|number: &f64| !number.is_nan())
    }

    pub fn word(&self) -> Option<&str> {
        str::from_utf8(&self.0).ok().filter(|word| word.len() <= 64)
    }
}

impl Key for Arg {
    fn key(&self) -> KeyRef<'_> {
        KeyRef::Bytes(&self.0)
    }
}

#[derive(Default)]
pub struct Keyspace(pub BTreeMap<Vec<u8>, Value>);

impl Keyspace {
    pub fn get(&self, name: &Arg) -> Result<Option<&Value>> {
        Ok(self.0.get(&name.0))
    }

    pub fn get_mut(&mut self, name: &Arg) -> Result<Option<&mut Value>> {
        Ok(self.0.get_mut(&name.0))
    }

    pub fn set(&mut self, name: &Arg, value: Value) -> Result {
        self.0.insert(name.0.clone(), value);
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Client {
    pub is_replay: bool,
    pub seconds: u64,
}

/// Each of these is one whole reply.
macro_rules! replies {
    ($($name:ident($($argument:ty)?)),+) => {
        $(pub fn $name(self $(, _: $argument)?) {
            self.array(0);
        })+
    };
}

impl Client {
    replies!(ok(), null(), status(&CStr), flag(bool), integer(i64), count(u64), number(f64));
    replies!(bytes(&[u8]), refuse(&crate::refusal::Refusal));

    pub fn array(self, len: usize) {
        OWED.set(OWED.get().checked_sub(1).expect("a reply too many") + len);
    }

    pub fn map(self, len: usize) {
        self.array(2 * len);
    }

    pub fn is_replay(self) -> bool {
        self.is_replay
    }

    pub fn speaks_resp3(self) -> bool {
        self.seconds.is_multiple_of(2)
    }

    pub fn now(self) -> Duration {
        Duration::from_secs(self.seconds)
    }

    pub fn pass_on(self) {
        PASSED_ON.with_borrow_mut(|sent| sent.push(PassedOn::Verbatim));
    }

    pub fn pass_on_as(self, words: &[Arg]) {
        PASSED_ON.with_borrow_mut(|sent| sent.push(PassedOn::Words(words.to_vec())));
    }

    pub fn pass_on_time(self, key: &Arg, now: Duration) {
        self.pass_on_as(&[
            Arg("settime".into()),
            key.clone(),
            Arg(now.as_millis().to_string().into()),
        ]);
    }
}
