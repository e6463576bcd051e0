//! `tamis.Filter`. Its doc comments are its docstrings.

mod adding;
mod call;
mod change;
#[allow(unsafe_code)]
mod class;
mod files;
mod groups;
mod lock;
mod notices;
mod query;
mod tuning;

use std::sync::atomic::AtomicBool;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use tamis::prelude::*;
use tamis::{Info, KeyHasher, Kind};

use crate::errors::{OrRaise, UnsupportedError};
use crate::job::job_of;
use crate::keys::{Reader, Source};
use crate::room::Room;
use crate::shared::Shared;
use adding::Adding;
pub use call::system_time;
use change::Change;
pub use class::{Public, public_class};
pub use files::{from_bytes, import_bytes, open};
pub use lock::{Lock, save_unlocked};

type Inner = tamis::Filter<'static>;
type Keyword<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// A filter of any kind, from `build`, `open` or `from_bytes`. Threads may share one.
///
/// `key in f` asks it. `f | g` merges like filters, and `f & g` intersects bloom filters. `f == g`
/// says whether their files would be the same. `len(f)` is the number of keys that went in, but a
/// filter holds no keys: it cannot be iterated, and is true even when it is empty.
#[pyclass(frozen, subclass, weakref, name = "Filter", module = "tamis._native")]
pub struct Filter {
    inner: Shared<Inner>,
    kind: Kind,
    expires: bool,
    has_groups: bool,
    reader: Reader,
    room: Room,
    accepts_newlines: AtomicBool,
}

impl From<Inner> for Filter {
    fn from(inner: Inner) -> Self {
        let (mut reader, has_groups) =
            (Reader::new(inner.hasher(), inner.takes_hashes()), groups::has_groups(&inner));
        // The shortcut of `in` knows no group, and without one every key would match.
        reader.takes_plain_integers &= !has_groups;
        reader.takes_plain_text &= !has_groups;
        Self {
            kind: inner.kind(),
            has_groups,
            expires: inner.window().is_some(),
            reader,
            room: Room::default(),
            accepts_newlines: AtomicBool::new(false),
            inner: Shared::new(inner),
        }
    }
}

impl Filter {
    /// Reads the filter while other threads run.
    pub fn read<R: Send>(&self, py: Python<'_>, read: impl FnOnce(&Inner) -> R + Send) -> R {
        py.detach(|| self.inner.read(read))
    }

    pub fn hasher(&self) -> KeyHasher {
        self.reader.hasher
    }

    fn description(&self, py: Python<'_>) -> Info {
        self.read(py, Inner::info)
    }
}

#[pymethods]
impl Filter {
    fn __contains__(&self, key: &Bound<PyAny>) -> PyResult<bool> {
        self.contains(key, None, None, None, None)
    }

    /// `key in f`, with keywords.
    ///
    /// Here and in the other calls, `digest` is "md5", "sha1", "sha256" or "ntlm". It hashes each
    /// plain key for a filter of such digests. `now` is the time for an expiring filter, as Unix
    /// seconds or a `datetime`; by default that of the system clock. Its time never goes back.
    ///
    /// A filter with groups needs the key's `group`. If a closed universe does not know that group,
    /// the answer is `unknown`, and by default an `UnknownGroupError`.
    #[pyo3(signature = (key, /, *, group=None, unknown=None, digest=None, now=None))]
    fn contains(
        &self,
        key: &Bound<PyAny>,
        group: Keyword,
        unknown: Option<bool>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<bool> {
        let grouping = self.grouping(None, group, None, unknown)?;
        self.answer(&self.call(key.py(), digest, now)?.reader, key, grouping)
    }

    /// Whether each key matches: a NumPy array of booleans for an array, and else a list.
    ///
    /// Nulls never match. Arrays are read in place while other threads run. A filter with groups
    /// needs `groups`, with one for each key, or one `group` for all.
    #[pyo3(signature = (keys, /, *, groups=None, group=None, unknown=None, digest=None, now=None))]
    fn contains_many<'py>(
        &self,
        keys: &Bound<'py, PyAny>,
        groups: Keyword,
        group: Keyword,
        unknown: Option<bool>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<Bound<'py, PyAny>> {
        let source = Source::new(keys)?;
        let grouping = self.grouping(Some(&source), group, groups, unknown)?;
        self.answer_all(self.call(keys.py(), digest, now)?.reader, source, grouping)
    }

    #[pyo3(signature = (key, /, *, on_conflict=None, digest=None, now=None))]
    fn add(
        &self,
        key: &Bound<PyAny>,
        on_conflict: Option<&str>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<()> {
        self.add_one(self.call(key.py(), digest, now)?, key, Adding::new(on_conflict)?)
    }

    /// Adds many keys. After an error, those before the one at fault stay in.
    ///
    /// A key that the filter excludes is added with a `ConflictWarning`, unless `on_conflict` is
    /// "member", "exclude" or "error". A few other keys are taken for excluded ones by chance, unless
    /// `excluded` has the keys that the build excluded.
    #[pyo3(signature = (keys, /, *, on_conflict=None, excluded=None, digest=None, now=None))]
    fn add_many(
        &self,
        keys: &Bound<PyAny>,
        on_conflict: Option<&str>,
        excluded: Keyword,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<()> {
        self.add_all(self.call(keys.py(), digest, now)?, keys, Adding::new(on_conflict)?, excluded)
    }

    /// `add_many`, under the name that `set` has for it.
    #[pyo3(signature = (keys, /, *, on_conflict=None, excluded=None, digest=None, now=None))]
    fn update(
        &self,
        keys: &Bound<PyAny>,
        on_conflict: Option<&str>,
        excluded: Keyword,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<()> {
        self.add_many(keys, on_conflict, excluded, digest, now)
    }

    /// Adds a key unless it matches, and returns whether it was new.
    ///
    /// A new key is taken for a repeat at the filter's rate. It is then not added, and must not be removed.
    #[pyo3(signature = (key, /, *, on_conflict=None, digest=None, now=None))]
    fn insert_new(
        &self,
        key: &Bound<PyAny>,
        on_conflict: Option<&str>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<bool> {
        self.add_one_new(self.call(key.py(), digest, now)?, key, Adding::new(on_conflict)?)
    }

    /// `insert_new` for each key in order, with answers like those of `contains_many`.
    ///
    /// A null is never new. After an error the keys before the one at fault stay in, and the
    /// exception has a list of their `answers`.
    #[pyo3(signature = (keys, /, *, on_conflict=None, digest=None, now=None))]
    fn insert_new_many<'py>(
        &self,
        keys: &Bound<'py, PyAny>,
        on_conflict: Option<&str>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.add_all_new(self.call(keys.py(), digest, now)?, keys, Adding::new(on_conflict)?)
    }

    /// Removes a key that was added and returns True, or returns False if it does not match.
    ///
    /// Removing any other key can cost a member, if that key is a false positive.
    #[pyo3(signature = (key, /, *, digest=None))]
    fn remove(&self, key: &Bound<PyAny>, digest: Option<&str>) -> PyResult<bool> {
        Ok(self.apply(Change::Remove, &self.call(key.py(), digest, None)?.reader, key)? == 1)
    }

    /// Removes keys that were added, and returns how many of them matched.
    #[pyo3(signature = (keys, /, *, digest=None))]
    fn remove_many(&self, keys: &Bound<PyAny>, digest: Option<&str>) -> PyResult<usize> {
        self.apply_all(Change::Remove, self.call(keys.py(), digest, None)?, &mut Source::new(keys)?)
    }

    /// Tells a guarded or seesaw filter a key that should not match.
    #[pyo3(signature = (key, /, *, digest=None))]
    fn exclude(&self, key: &Bound<PyAny>, digest: Option<&str>) -> PyResult<()> {
        self.apply(Change::Exclude, &self.call(key.py(), digest, None)?.reader, key).map(drop)
    }

    /// Tells a guarded or seesaw filter many keys that should not match.
    ///
    /// `costs` and `zipf` are as for `build`. A seesaw filter protects the `protect` costliest of
    /// the keys, by default the best number.
    #[pyo3(signature = (keys, /, *, costs=None, zipf=None, protect=None, digest=None))]
    fn exclude_many(
        &self,
        keys: &Bound<PyAny>,
        costs: Keyword,
        zipf: Keyword,
        protect: Keyword,
        digest: Option<&str>,
    ) -> PyResult<()> {
        let costs =
            keys.py().import("tamis._options")?.call_method1("listed_costs", (costs, keys))?;
        self.exclude_all(
            self.call(keys.py(), digest, None)?,
            keys,
            &job_of!(keys.py(), costs, zipf, protect)?,
        )
    }

    /// Changes the thresholds of an autoscaling filter, with no rebuild.
    ///
    /// Of `min_tpr`, the pair of costs and `objective`, those left out stay as they are. `theta` and
    /// `threshold` replace them all, and hold until the next retune.
    #[pyo3(signature = (*, min_tpr=None, miss_cost=None, false_positive_cost=None, objective=None, theta=None, threshold=None))]
    #[allow(clippy::too_many_arguments, reason = "they are keywords")]
    fn retune(
        &self,
        py: Python<'_>,
        min_tpr: Keyword,
        miss_cost: Keyword,
        false_positive_cost: Keyword,
        objective: Keyword,
        theta: Keyword,
        threshold: Keyword,
    ) -> PyResult<()> {
        let job =
            job_of!(py, min_tpr, miss_cost, false_positive_cost, objective, theta, threshold)?;
        self.set_thresholds(py, &job)
    }

    /// Drops every member, and keeps the options and the excluded keys.
    fn clear(&self, py: Python<'_>) -> PyResult<()> {
        self.write(py, Inner::clear).or_raise()?;
        self.check_room(py, 1)
    }

    fn __or__(&self, py: Python<'_>, other: &Self) -> PyResult<Public> {
        let union = self.combined(py, other, change::merge)?;
        union.check_room(py, 1).map(|()| Public(union))
    }

    fn __ior__(&self, py: Python<'_>, other: &Self) -> PyResult<()> {
        self.combine(py, other, change::merge)?;
        self.check_room(py, 1)
    }

    fn __and__(&self, py: Python<'_>, other: &Self) -> PyResult<Public> {
        self.combined(py, other, change::intersect).map(Public)
    }

    fn __iand__(&self, py: Python<'_>, other: &Self) -> PyResult<()> {
        self.combine(py, other, change::intersect)
    }

    /// A copy of an autoscaling filter with one bit for each counter. It cannot change.
    fn freeze(&self, py: Python<'_>) -> PyResult<Public> {
        self.read(py, change::freeze).map(Public::from)
    }

    /// A copy with a patch from `diff` applied, in place of any earlier one.
    ///
    /// The patch is its bytes, or the path of its file.
    #[pyo3(signature = (patch, /))]
    fn patch(&self, patch: &Bound<PyAny>) -> PyResult<Public> {
        let py = patch.py();
        let bytes = py.import("tamis._files")?.call_method1("bytes_of", (patch,))?;
        let bytes: &[u8] = bytes.extract()?;
        self.read(py, |inner| inner.patched(bytes)).or_raise().map(Public::from)
    }

    /// A filter with the same keys, which changes apart from this one.
    fn copy(&self, py: Python<'_>) -> Public {
        self.read(py, Inner::clone).into()
    }

    /// Writes the file that `tamis.open` and the command line read.
    ///
    /// It is renamed into place, so `path` always holds either the old file or the whole new one.
    /// It waits for any other process that is changing the file, as in `tamis.edit`.
    fn save(this: &Bound<Self>, path: &Bound<PyAny>) -> PyResult<()> {
        this.py().import("tamis._editing")?.call_method1("save", (this, path)).map(drop)
    }

    /// The bytes that `save` would write.
    fn to_bytes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.read(py, Inner::to_bytes))
    }

    /// The file that the other system reads, for the kinds parquet, guava, spark and dcso.
    fn export_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut bytes = Vec::new();
        let written = self.read(py, |inner| inner.export(&mut bytes));
        written.map_err(|refusal| UnsupportedError::new_err(refusal.to_string()))?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        Ok((py.import("tamis")?.getattr("from_bytes")?, (self.to_bytes(py),)))
    }

    /// The fields of `tamis info --json`, as a dict.
    ///
    /// For a kind that takes keys, this reads the whole table.
    fn info<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = crate::info::describe(py, &self.description(py))?;
        fields.set_item("key_shape", self.hasher().shape().map(|shape| shape.to_string()))?;
        Ok(fields)
    }

    /// The kind of filter, one of `KINDS`.
    #[getter]
    fn kind(&self) -> &'static str {
        self.kind.name()
    }

    /// How keys are read, one of `KEY_TYPES`.
    #[getter]
    fn key_type(&self) -> &'static str {
        self.reader.hasher.key_type().name()
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        let keys = self.description(py).known_keys().and_then(|keys| isize::try_from(keys).ok());
        keys.map(isize::cast_unsigned).ok_or_else(|| match self.kind {
            Kind::Ranges => UnsupportedError::new_err(
                "these ranges have more addresses than len can give; info()['details']['ranges'] counts the ranges",
            ),
            _ => UnsupportedError::new_err("this import does not tell its number of keys"),
        })
    }

    // Or `if f and key in f` would read the whole table for each key.
    fn __bool__(&self) -> bool {
        true
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> bool {
        self.kind == other.kind && self.read(py, Inner::to_bytes) == other.read(py, Inner::to_bytes)
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        let info = self.description(py);
        let Info { kind, key_type, bytes, expected_fpr: fpr, .. } = info;
        let keys = info.known_keys().map_or("None".into(), |keys| keys.to_string());
        let fields = format!("keys={keys} bytes={bytes} expected_fpr={fpr:.2e}");
        format!("<tamis.Filter kind='{kind}' key_type='{key_type}' {fields}>")
    }
}
