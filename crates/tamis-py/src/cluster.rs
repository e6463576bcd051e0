//! The steps of a cluster build, which `tamis.spark` schedules.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use tamis::cluster::{self, Round};
use tamis::{KeyHash, KeyHasher, KeyShape, KeyType, Kind, Options};

use crate::errors::OrRaise;
use crate::filter::Public;
use crate::job::Job;
use crate::keys::{Reader, Shapes, Source, with_keys};
use crate::lists::Purpose;

type Packed = [u8; 16];

/// Spark sizes its batches in rows, 10,000 by default, so a row must stay small.
const HASHES_PER_BLOB: usize = 256;

fn options_of(job: &Job) -> PyResult<Options> {
    job.options(job.choice("key_type")?.unwrap_or_default())
}

/// Hashes keys, and groups the hashes by their top bits.
#[pyclass(module = "tamis._native")]
struct Splitter {
    hasher: KeyHasher,
    parts: Vec<Vec<Packed>>,
    shapes: Shapes,
}

#[pymethods]
impl Splitter {
    #[new]
    fn new(job: Job, part_bits: u8) -> PyResult<Self> {
        Ok(Self {
            hasher: options_of(&job)?.hasher(),
            parts: vec![Vec::new(); 1 << part_bits],
            shapes: Shapes::default(),
        })
    }

    fn add(&mut self, keys: &Bound<PyAny>) -> PyResult<()> {
        let Self { hasher, parts, shapes } = self;
        let reader = Reader::new(*hasher, true);
        let read = Source::new(keys)?.read(reader, Purpose::Add, &mut |batch| {
            with_keys!(batch, keys => for key in keys {
                let hash = hasher.hash(key).to_bits();
                let part = ((hash >> 96) as u64 * parts.len() as u64) >> 32;
                parts[part as usize].push(hash.to_le_bytes());
            });
            Ok(())
        });
        read?.notices.shapes.iter().for_each(|shape| shapes.note(shape));
        Ok(())
    }

    /// The digits or columns that all keys so far have, or else 0.
    #[getter]
    fn shape(&self) -> usize {
        match self.shapes.iter().collect::<Vec<_>>()[..] {
            [KeyShape::Digits(count) | KeyShape::Columns(count)] => count,
            _ => 0,
        }
    }

    /// Gives up the hashes as blobs, beside a list of their parts.
    fn drain<'py>(&mut self, py: Python<'py>) -> (Vec<usize>, Vec<Bound<'py, PyBytes>>) {
        let blobs = self.parts.iter().enumerate().flat_map(|(part, hashes)| {
            hashes
                .chunks(HASHES_PER_BLOB)
                .map(move |blob| (part, PyBytes::new(py, blob.as_flattened())))
        });
        let drained = blobs.unzip();
        self.parts.iter_mut().for_each(Vec::clear);
        drained
    }
}

/// The hashes of one part of a round.
#[derive(Default)]
#[pyclass(module = "tamis._native")]
struct Part {
    members: Vec<KeyHash>,
    excluded: Vec<KeyHash>,
}

#[pymethods]
impl Part {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, blob: &[u8], is_excluded: bool) -> PyResult<()> {
        let (hashes, []): (&[Packed], _) = blob.as_chunks() else {
            return Err(PyValueError::new_err("a blob of hashes is damaged"));
        };
        let list = if is_excluded { &mut self.excluded } else { &mut self.members };
        list.extend(hashes.iter().map(|&hash| KeyHash::from_bits(u128::from_le_bytes(hash))));
        Ok(())
    }

    /// How many members it has, repeats included.
    #[getter]
    fn members(&self) -> usize {
        self.members.len()
    }

    fn run(&self, py: Python<'_>, message: &[u8], part: u32) -> PyResult<Vec<u8>> {
        py.detach(|| Round::from_bytes(message)?.run(part, &self.members, &self.excluded))
            .or_raise()
    }
}

/// Says which round is next, and joins the replies.
#[pyclass(module = "tamis._native")]
struct Driver(Option<cluster::Driver>, KeyType);

#[pymethods]
impl Driver {
    #[new]
    fn new(job: Job, excludes: bool, max_part_bits: u32) -> PyResult<Self> {
        let usual = if excludes { Kind::Exact } else { Kind::Ribbon };
        let (kind, options) = (job.choice("kind")?.unwrap_or(usual), options_of(&job)?);
        let driver = cluster::Driver::new(kind, &options, max_part_bits).or_raise()?;
        job.planner(&options, excludes).map(|_| Self(Some(driver), options.hasher().key_type()))
    }

    /// The message for the tasks, and the bits of their parts.
    fn round(&self) -> Option<(Vec<u8>, u32)> {
        self.0.as_ref()?.round().map(|round| (round.to_bytes(), round.part_bits()))
    }

    fn take(&mut self, py: Python<'_>, replies: Vec<(u32, PyBackedBytes)>) -> PyResult<()> {
        let driver = self.0.as_mut().ok_or_else(finished)?;
        py.detach(|| driver.end_round(replies.iter().map(|(part, reply)| (*part, &reply[..]))))
            .or_raise()
    }

    /// Takes the `shape` of a splitter of members.
    fn note_shape(&mut self, count: usize) -> PyResult<()> {
        let shape = if self.1 == KeyType::Hex { KeyShape::Digits } else { KeyShape::Columns };
        self.0.as_mut().map(|driver| driver.note_shape(shape(count))).ok_or_else(finished)
    }

    /// The filter, and the number of conflicts.
    fn finish(&mut self) -> PyResult<(Public, u64)> {
        let driver = self.0.take().ok_or_else(finished)?;
        let conflicts = driver.conflicts();
        Ok((driver.finish().or_raise()?.into(), conflicts))
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("the build has finished")
}

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Driver>()?;
    module.add_class::<Part>()?;
    module.add_class::<Splitter>()
}
