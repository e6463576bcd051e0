//! From whatever Python passes as keys to batches that the library takes.

#[allow(unsafe_code)]
mod arrow;
mod column;
mod digest;
mod groups;
mod held;
mod layout;
mod lines;
mod newlines;
#[allow(unsafe_code)]
mod numpy;
#[allow(unsafe_code)]
mod objects;
mod reader;
mod shapes;
mod spelling;
mod stage;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyTuple};
use tamis::lists::Entry;
use tamis::{KeyHash, KeyHasher, KeyType};

use crate::lists::{Feed, Files, Purpose};
use arrow::Chunks;
pub use groups::Groups;
pub use held::Held;
pub use lines::Lines;
use newlines::Newlines;
use numpy::NumpyArray;
use objects::Objects;
pub use objects::{plain_hash, with_cell};
pub use reader::{Cell, Fault, Reader, Value};
pub use shapes::{Shapes, digest_advice};
use stage::OnInvalid;
use stage::Stage;
pub use stage::{Notices, Tally};

/// The keys of a run of rows. Nulls and skipped keys have a row, but no key.
pub struct Batch<'a> {
    pub keys: Keys<'a>,
    pub first_row: usize,
    pub rows: usize,
    /// The row of each key within the batch, unless every row has one.
    pub places: Option<&'a [u32]>,
    /// Where values are read as [`Lines`]: the entries that follow the keys, and the row of each.
    pub entries: (&'a [Entry<'a>], &'a [usize]),
    /// The cost of each key, if it is from a file with a column of them.
    pub costs: &'a [f64],
    /// Likewise, its group.
    pub groups: &'a [&'a [u8]],
    /// The keys that are the text of a UUID of an Arrow column: the index of each, and its bytes.
    pub raw_uuids: &'a [(usize, [u8; 16])],
}

#[derive(Clone, Copy)]
pub enum Keys<'a> {
    Integers(&'a [u64]),
    Text(&'a [&'a [u8]]),
    Hashes(&'a [KeyHash]),
}

/// Evaluates `$body` with `$keys` as a slice of whichever type the batch has.
macro_rules! with_keys {
    ($batch:expr, $keys:ident => $body:expr) => {
        match $batch.keys {
            $crate::keys::Keys::Integers($keys) => $body,
            $crate::keys::Keys::Text($keys) => $body,
            $crate::keys::Keys::Hashes($keys) => $body,
        }
    };
}

pub(crate) use with_keys;

impl Batch<'_> {
    pub fn key_count(&self) -> usize {
        self.places.map_or(self.rows, <[u32]>::len)
    }

    /// Where a key of this batch stands in the whole input.
    pub fn row_of(&self, key: usize) -> usize {
        self.first_row + self.places.map_or(key, |places| places[key] as usize)
    }
}

/// Takes batches, often without the GIL.
pub type Sink<'a> = dyn FnMut(&Batch) -> PyResult<()> + Send + 'a;

/// An argument that holds keys.
pub struct Source<'py> {
    pub py: Python<'py>,
    data: Data<'py>,
    /// The shape of an array, which answers should have too.
    pub shape: Option<Bound<'py, PyTuple>>,
}

enum Data<'py> {
    Objects(Objects<'py>),
    Numpy(NumpyArray),
    Arrow(Chunks),
    Files(Vec<Files>),
}

impl<'py> Source<'py> {
    pub fn new(keys: &Bound<'py, PyAny>) -> PyResult<Self> {
        static UNWRAP: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let py = keys.py();
        if keys.is_exact_instance_of::<PyList>() || keys.is_exact_instance_of::<PyTuple>() {
            return Ok(Self { py, data: Data::Objects(Objects::new(keys)?), shape: None });
        }
        let unwrapped = UNWRAP.import(py, "tamis._inputs", "unwrap")?.call1((keys,))?;
        let (form, data, shape): (String, Bound<PyAny>, _) = unwrapped.extract()?;
        let data = match &*form {
            "numpy" => Data::Numpy(NumpyArray::new(&data)?),
            "arrow stream" => Data::Arrow(Chunks::of_stream(&data)?),
            "arrow array" => Data::Arrow(Chunks::of_array(&data)?),
            "files" => Data::Files(data.extract()?),
            _ => Data::Objects(Objects::new(&data)?),
        };
        Ok(Self { py, data, shape })
    }

    /// The files that have the keys, which a build reads by itself.
    pub fn files(&self) -> Option<&[Files]> {
        if let Data::Files(parts) = &self.data { Some(parts) } else { None }
    }

    /// The key type that suits the keys, unless there is nothing to tell it by.
    pub fn key_type(&mut self) -> PyResult<Option<KeyType>> {
        match &mut self.data {
            Data::Objects(objects) => objects.key_type(),
            Data::Numpy(array) => Ok(Some(array.key_type())),
            Data::Arrow(chunks) => Ok(chunks.key_type()),
            Data::Files(parts) => Ok(parts.iter().find_map(Files::usual_key_type)),
        }
    }

    /// Makes sure that the keys can be read more than once, by holding those of a stream.
    pub fn hold(&mut self) -> PyResult<()> {
        match &mut self.data {
            Data::Objects(objects) => objects.hold(),
            Data::Numpy(_) | Data::Files(_) => Ok(()),
            Data::Arrow(chunks) => chunks.hold(self.py),
        }
    }

    /// Passes every key to `sink`, in order. After an error it has had all the keys before that.
    pub fn read(&mut self, reader: Reader, purpose: Purpose, sink: &mut Sink) -> PyResult<Tally> {
        let on_invalid = if purpose == Purpose::Ask { OnInvalid::Skip } else { OnInvalid::Raise };
        self.read_into(Stage::new(reader, on_invalid), purpose, sink).map(|stage| stage.tally)
    }

    /// Every key, checked and whole.
    pub fn all(&mut self, hasher: KeyHasher) -> PyResult<Vec<Held>> {
        let mut held = Vec::new();
        self.read(Reader::new(hasher, false), Purpose::Add, &mut |batch| {
            Held::extend(&mut held, batch);
            Ok(())
        })?;
        Ok(held)
    }

    /// As [`read`](Self::read) for a build, in which text may be any line of a list.
    pub fn read_lines(
        &mut self,
        reader: Reader,
        lines: Lines,
        sink: &mut Sink,
    ) -> PyResult<(Tally, Lines)> {
        let mut stage = Stage::new(reader, OnInvalid::Raise);
        stage.lines = Some(lines);
        let stage = self.read_into(stage, Purpose::Add, sink)?;
        Ok((stage.tally, stage.lines.expect("they were just set")))
    }

    fn read_into(
        &mut self,
        mut stage: Stage,
        purpose: Purpose,
        sink: &mut Sink,
    ) -> PyResult<Stage> {
        let py = self.py;
        match &mut self.data {
            Data::Objects(objects) => objects.read(&mut stage, sink),
            Data::Numpy(array) => array.column().read(py, &mut stage, sink),
            Data::Arrow(chunks) => chunks.each(py, |column| column.read(py, &mut stage, sink)),
            Data::Files(parts) => {
                pass_on(py, Feed::start(parts, stage.reader, purpose)?, &mut stage, sink)
            }
        }?;
        Ok(stage)
    }
}

fn pass_on(py: Python<'_>, mut feed: Feed, stage: &mut Stage, sink: &mut Sink) -> PyResult<()> {
    while let Some(block) = feed.next_block(py)? {
        let (text, groups): (Vec<_>, Vec<_>) =
            (block.text.iter().collect(), block.groups.iter().collect());
        let keys =
            if stage.reader.takes_hashes { Keys::Hashes(&block.hashes) } else { Keys::Text(&text) };
        let (first_row, rows) = (stage.tally.rows, block.hashes.len() + text.len());
        stage.tally.rows += rows;
        let (costs, groups) = (&block.costs, &groups);
        py.detach(|| {
            sink(&Batch {
                keys,
                first_row,
                rows,
                places: None,
                entries: (&[], &[]),
                costs,
                groups,
                raw_uuids: &[],
            })
        })?;
    }
    Ok(())
}
