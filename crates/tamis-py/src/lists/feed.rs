//! The keys of files, a block at a time, from a thread that reads ahead.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Mutex, PoisonError};
use std::thread;

use anyhow::bail;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyString, PyTuple};
use tamis::lists::Form;
use tamis::{CompoundKey, KeyHash, KeyType, Options};
use tamis_input::show::show_key;
use tamis_input::{Batch, Flow, Message, Severity, Wanted};

use super::{Files, read_error, warn_of};
use crate::interrupt::PATIENCE;
use crate::keys::Reader;

/// What the keys are for, which decides what becomes of a list's rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Ask,
    Add,
    Remove,
    Exclude,
}

impl Purpose {
    fn wanted(self) -> Wanted {
        match self {
            Self::Ask | Self::Add => Wanted::Keys,
            Self::Remove => Wanted::Removals,
            Self::Exclude => Wanted::Exclusions,
        }
    }

    /// Whether following the rule would cost keys that it is not about.
    fn refuses(self, form: Form, has_subdomains: bool) -> bool {
        match self {
            Self::Ask | Self::Add => false,
            Self::Remove => !form.adds_keys(),
            Self::Exclude => form.is_wildcard() || has_subdomains && form.spares_subdomains(),
        }
    }
}

/// The keys of one block: their hashes if those will do, and else their text.
#[derive(Default)]
pub struct Block {
    pub hashes: Vec<KeyHash>,
    pub costs: Vec<f64>,
    pub text: Strings,
    pub groups: Strings,
}

impl Block {
    fn of(batch: &Batch, takes_hashes: bool) -> Self {
        let mut block = Self { costs: batch.costs.to_vec(), ..Self::default() };
        if takes_hashes {
            block.hashes = batch.hashes.to_vec();
        } else {
            batch.written_keys().for_each(|key| block.text.push(key));
        }
        if batch.has_groups() {
            (0..batch.hashes.len()).for_each(|key| block.groups.push(batch.group(key)));
        }
        block
    }
}

#[derive(Default)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.bytes[std::mem::replace(&mut start, end)..end])
    }
}

enum News {
    Keys(Block),
    End(anyhow::Result<Vec<Message>>),
}

/// Dropping it stops the thread, which nobody waits for: a pipe may never end.
pub struct Feed(Option<Mutex<Receiver<News>>>);

impl Feed {
    pub fn start(parts: &[Files], keys: Reader, purpose: Purpose) -> PyResult<Self> {
        let has_subdomains = !keys.takes_hashes && keys.hasher.key_type() == KeyType::Domain;
        let mut readings = Vec::new();
        for files in parts {
            let reader =
                files.with_digest(keys.digest).reader(keys.hasher, None)?.wanting(purpose.wanted());
            let reader =
                if purpose == Purpose::Ask { reader } else { reader.storing(has_subdomains) };
            readings.push((reader, files.sources()));
        }
        let read_all = move |sender: &SyncSender<News>| {
            let (mut messages, mut wildcard) = (Vec::new(), None);
            for (mut reader, sources) in readings {
                reader.read_in_order("reading keys", &sources, |batch| {
                    if let Some(line) =
                        first_line(batch, |form| purpose.refuses(form, has_subdomains))
                    {
                        bail!("{line} is a rule that only a build can follow");
                    }
                    if purpose == Purpose::Add && wildcard.is_none() {
                        wildcard = first_line(batch, Form::is_wildcard);
                    }
                    let sent = sender.send(News::Keys(Block::of(batch, keys.takes_hashes)));
                    Ok(if sent.is_ok() { Flow::Continue(()) } else { Flow::Break(()) })
                })?;
                messages.extend(reader.messages());
            }
            messages.extend(wildcard.map(|line| Message {
                severity: Severity::Warning,
                text: format!("a wildcard such as {line} was added with the name itself, which now matches too"),
            }));
            Ok(messages)
        };
        let (sender, receiver) = mpsc::sync_channel(2);
        thread::Builder::new().spawn(move || drop(sender.send(News::End(read_all(&sender)))))?;
        Ok(Self(Some(Mutex::new(receiver))))
    }

    /// After the last block it warns of what the readers had to say.
    pub fn next_block(&mut self, py: Python<'_>) -> PyResult<Option<Block>> {
        while let Some(receiver) = &mut self.0 {
            py.check_signals()?;
            let receiver = receiver.get_mut().unwrap_or_else(PoisonError::into_inner);
            let end = match py.detach(move || receiver.recv_timeout(PATIENCE)) {
                Ok(News::Keys(block)) => return Ok(Some(block)),
                Ok(News::End(end)) => end.map_err(|error| read_error(py, error)),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => {
                    Err(PyRuntimeError::new_err("the reader failed"))
                }
            };
            self.0 = None;
            warn_of(py, &end?, 1)?;
        }
        Ok(None)
    }
}

fn first_line(batch: &Batch, has_form: impl Fn(Form) -> bool) -> Option<String> {
    let index = batch.forms.iter().position(|&form| has_form(form))?;
    Some(show_key(batch.keys[index].of(batch.text)))
}

/// An iterator over lists of the keys of files, as they are written.
#[pyclass(module = "tamis._native")]
pub struct KeyLists {
    feed: Feed,
    key_type: KeyType,
    are_tuples: bool,
}

#[pymethods]
impl KeyLists {
    #[new]
    fn new(parts: Vec<Files>) -> PyResult<Self> {
        let key_type = parts.iter().find_map(Files::usual_key_type).unwrap_or(KeyType::Text);
        let reader = Reader::new(Options::new(key_type).hasher(), false);
        Ok(Self {
            feed: Feed::start(&parts, reader, Purpose::Ask)?,
            key_type,
            are_tuples: parts.iter().any(|files| files.parts() > 1),
        })
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyList>>> {
        let Some(block) = self.feed.next_block(py)? else { return Ok(None) };
        let text = |key: &[u8]| match str::from_utf8(key) {
            Ok(text) => Ok(PyString::new(py, text).into_any()),
            Err(_) => PyBytes::new(py, key).call_method1("decode", ("utf-8", "surrogateescape")),
        };
        let object = |key| match self.key_type {
            KeyType::U64 => py.get_type::<PyInt>().call1((PyBytes::new(py, key),)),
            _ if self.are_tuples => {
                let parts = CompoundKey::parts_of(key);
                let parts = parts.iter().map(|part| text(part)).collect::<PyResult<Vec<_>>>()?;
                PyTuple::new(py, parts).map(Bound::into_any)
            }
            _ => text(key),
        };
        PyList::new(py, block.text.iter().map(object).collect::<PyResult<Vec<_>>>()?).map(Some)
    }
}
