//! The settings that all builds share.

pub(crate) mod budget;
pub(crate) mod tuning;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::base::check_fpr;
use crate::base::names::named_choices;
use crate::machine::simd::Cpu;
use crate::machine::workers::Workers;
use crate::model::report::DEFAULT_FPR;
use crate::options::budget::Budget;
use crate::options::tuning::Tuning;
use crate::{Error, Kernel, KeyHasher, KeyType, Result, TextRules};

/// What becomes of a key that is both a member and excluded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnConflict {
    /// It stays a member, and matches. So does an excluded name under a member, and an excluded
    /// address in a member's range.
    Member,
    /// It stops being a member, and is excluded. So does a member above an excluded name.
    Exclude,
    /// The build fails with [`Error::Conflict`].
    Error,
    /// It stays a member; but otherwise the nearest listed name, or the narrowest range, decides. An
    /// excluded name under a member is an exception, and the member stays for all other names.
    #[default]
    Nearest,
}

impl OnConflict {
    /// Fails if there are conflicts, and they are to be an error.
    pub(crate) fn check(self, count: u64) -> Result<()> {
        if count > 0 && self == Self::Error { Err(Error::Conflict { count }) } else { Ok(()) }
    }
}

named_choices!(OnConflict, "conflict policy", {
    Nearest => "nearest",
    Member => "member",
    Exclude => "exclude",
    Error => "error",
});

/// How to build a filter.
///
/// No method checks its value: the build does. The threads, the kernel and the callbacks never
/// change the bytes of the result.
///
/// ```
/// use tamis::{KeyType, Options};
///
/// let options = Options::new(KeyType::Domain).fpr(0.001).seed(7);
/// assert!(options.validate().is_ok());
/// assert!(options.fpr(1.5).validate().is_err());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    key_type: KeyType,
    text_rules: TextRules,
    seed: u64,
    kernel: Option<Kernel>,
    pub(crate) fpr: f64,
    /// Takes the place of `fpr`.
    pub(crate) budget: Option<Budget>,
    /// Whether exceptions or dropped members may yet take a part of the budget.
    pub(crate) has_late_costs: bool,
    pub(crate) tuning: Tuning,
    pub(crate) closed_universe: bool,
    pub(crate) deletes: bool,
    /// Whether a planner was asked for a kind that grows.
    pub(crate) grows: bool,
    pub(crate) on_conflict: OnConflict,
    pub(crate) max_memory: Option<u64>,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) workers: Workers,
    pub(crate) progress: Progress,
}

impl Options {
    /// Options for keys of this type: rate 0.01, seed 0, all cores and the fastest kernel.
    pub fn new(key_type: KeyType) -> Self {
        Self {
            key_type,
            text_rules: TextRules::EXACT,
            seed: 0,
            kernel: None,
            fpr: DEFAULT_FPR,
            budget: None,
            has_late_costs: false,
            tuning: Tuning::default(),
            closed_universe: false,
            deletes: false,
            grows: false,
            on_conflict: OnConflict::default(),
            max_memory: None,
            temp_dir: None,
            workers: Workers::new(0),
            progress: Progress::default(),
        }
    }

    /// The highest acceptable rate at which unknown keys match: from 1e-18 to below 1.
    pub fn fpr(mut self, fpr: f64) -> Self {
        (self.fpr, self.budget) = (fpr, None);
        self
    }

    /// Asks for the lowest rate at which the whole file has at most so many bytes. This replaces
    /// an earlier [`fpr`](Self::fpr), and a later one replaces it.
    pub fn size(mut self, bytes: u64) -> Self {
        self.budget = Some(Budget::Bytes(bytes));
        self
    }

    /// Like [`size`](Self::size), in bits for each member or each key of the capacity.
    pub fn bits_per_key(mut self, bits: f64) -> Self {
        self.budget = Some(Budget::BitsPerKey(bits));
        self
    }

    /// Ignores white space at the ends of text keys: see [`TextRules`].
    pub fn trim(mut self, trim: bool) -> Self {
        self.text_rules.trim = trim;
        self
    }

    /// Ignores the letter case of text keys.
    pub fn ignore_case(mut self, ignore: bool) -> Self {
        self.text_rules.ignore_case = ignore;
        self
    }

    /// Puts text keys in Unicode's normal form C.
    pub fn normalize(mut self, normalize: bool) -> Self {
        self.text_rules.normalize = normalize;
        self
    }

    /// The hash seed. Another seed gives other false positives.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// How many threads build. 0 means the current rayon pool, which has one for each core
    /// unless the program chose otherwise; 1 stays on the calling thread. More than 256 count
    /// as that, or as the number of cores if it is higher.
    pub fn threads(mut self, threads: usize) -> Self {
        self.workers = Workers::new(threads);
        self
    }

    /// Forces a kernel, for the build and for the filter that it returns.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = Some(kernel);
        self
    }

    /// Promises that only members and excluded keys will ever be asked. An
    /// [`Exact`](crate::Exact) filter then ignores the rate and becomes much smaller, and its
    /// answer for any other key is arbitrary. Kinds without exclusions are not affected.
    pub fn closed_universe(mut self, closed: bool) -> Self {
        self.closed_universe = closed;
        self
    }

    /// Makes a [`Growing`](crate::Growing) filter count repeats, so that it can remove keys. A
    /// [`Planner`](crate::Planner) that needs [`Ability::Remove`](crate::Ability::Remove) sets this
    /// by itself. The other kinds that remove keys always count repeats.
    pub fn deletes(mut self, deletes: bool) -> Self {
        self.deletes = deletes;
        self
    }

    /// What becomes of a key that is both a member and excluded.
    pub fn on_conflict(mut self, policy: OnConflict) -> Self {
        self.on_conflict = policy;
        self
    }

    /// Calls `report(done, total)` as keys are solved, from any of the building threads.
    /// A build that makes several passes counts each from zero.
    pub fn on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.progress.report = Some(Arc::new(report));
        self
    }

    /// Ends the solving of a static kind with [`Error::Stopped`] once `should_stop` returns true.
    /// It is called between shards, from any of the building threads.
    pub fn stop_when(mut self, should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.progress.should_stop = Some(Arc::new(should_stop));
        self
    }

    /// Limits the memory of a [`Builder`](crate::Builder), which then keeps hashes and large tables
    /// in temporary files, and gives the same bytes. A `growing` or `scalable` filter also never
    /// grows beyond this size.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Where the temporary files of [`max_memory`](Self::max_memory) go: by default, the system's
    /// folder for them. They take 16 bytes for each key. Even without a limit, a build with subdomains
    /// keeps its names there once they exceed 32 MB, and one of addresses its exclusions.
    pub fn temp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(folder.into());
        self
    }

    /// The hash function of a filter built with these options.
    pub fn hasher(&self) -> KeyHasher {
        // The other key types have a normal form that already does what the rules would.
        let is_text = self.key_type == KeyType::Text;
        let rules = if is_text { self.text_rules } else { TextRules::EXACT };
        let hasher = KeyHasher::new(self.key_type, self.seed).with_rules(rules);
        self.tuning.value_type.into_iter().fold(hasher, KeyHasher::expecting)
    }

    /// Checks the rate, the size and the kernel, as every build does first. The range of a
    /// [`Setting`](crate::Setting) depends on the kind, which checks it.
    pub fn validate(&self) -> Result<()> {
        self.checked_cpu().map(drop)
    }

    /// The same for keys that come only as hashes, and so have no type to speak of.
    pub(crate) fn of_hashes(&self) -> Self {
        Self { key_type: KeyType::U64, ..self.clone() }
    }

    pub(crate) fn temp_folder(&self) -> PathBuf {
        // On WebAssembly, `temp_dir` panics.
        let usual = || if cfg!(target_family = "wasm") { ".".into() } else { std::env::temp_dir() };
        self.temp_dir.clone().unwrap_or_else(usual)
    }

    pub(crate) fn checked_cpu(&self) -> Result<Cpu> {
        check_fpr(self.fpr)?;
        if self.hasher().lacks_unicode() {
            return Err(Error::Feature("unicode"));
        }
        self.budget.map_or(Ok(()), Budget::check)?;
        self.kernel.map_or_else(|| Ok(Cpu::preferred()), Cpu::new)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Progress {
    report: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    should_stop: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Progress {
    pub fn report(&self, done: usize, total: usize) {
        if let Some(report) = &self.report {
            report(done as u64, total as u64);
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.should_stop.as_ref().is_some_and(|stop| stop()) {
            Err(Error::Stopped)
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.report.is_some() { "reported" } else { "silent" })
    }
}
