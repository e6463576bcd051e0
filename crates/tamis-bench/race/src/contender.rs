//! What the harness asks of a filter, whoever wrote it.

use anyhow::Result;

/// A run of keys of one type.
#[derive(Clone, Copy)]
pub enum Keys<'a> {
    U64(&'a [u64]),
    Text(&'a [&'a [u8]]),
}

/// Evaluates `$body` with `$slice` bound to the keys' slice, compiled once per key type.
#[macro_export]
macro_rules! with_keys {
    ($keys:expr, $slice:ident => $body:expr) => {
        match $keys {
            $crate::Keys::U64($slice) => $body,
            $crate::Keys::Text($slice) => $body,
        }
    };
}

impl Keys<'_> {
    pub fn count(self) -> usize {
        with_keys!(self, keys => keys.len())
    }

    /// The first `count` keys.
    pub fn first(self, count: usize) -> Self {
        match self {
            Keys::U64(keys) => Keys::U64(&keys[..count]),
            Keys::Text(keys) => Keys::Text(&keys[..count]),
        }
    }
}

/// What a filter is built from.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub members: Keys<'a>,
    pub excluded: Keys<'a>,
}

/// A filter that is ready for queries.
pub trait Built {
    fn bytes(&self) -> usize;

    /// Answers with one call of the filter per key.
    fn query_singly(&self, keys: Keys, answers: &mut [bool]);

    /// Whether [`Built::query`] is anything more than [`Built::query_singly`].
    fn has_batch_call(&self) -> bool {
        false
    }

    /// Answers with the filter's batch call, if it has one.
    fn query(&self, keys: Keys, answers: &mut [bool]) {
        self.query_singly(keys, answers);
    }

    /// Counts what an iterator over the keys yields through the filter's adaptor, if it has one.
    fn count_by_iterator(&self, _: Keys) -> Option<usize> {
        None
    }

    /// Anything about this build that a reader of its figures should know.
    fn note(&self) -> Option<String> {
        None
    }
}

/// Builds a filter from raw keys, hashing included.
pub type Build = Box<dyn Fn(Input) -> Result<Box<dyn Built>>>;

/// One row of a benchmark: a named way to build a filter.
pub struct Contender {
    pub name: String,
    pub build: Build,
    /// A second build that inserts key by key, where `build` uses a batch call.
    pub build_singly: Option<Build>,
    /// The false-positive rate that the filter was asked for, where the harness should hold it to it.
    pub promised_rate: Option<f64>,
}

impl Contender {
    pub fn new<B: Built + 'static>(
        name: impl Into<String>,
        build: impl Fn(Input) -> Result<B> + 'static,
    ) -> Self {
        Contender {
            name: name.into(),
            build: Box::new(move |input| Ok(Box::new(build(input)?))),
            build_singly: None,
            promised_rate: None,
        }
    }
}
