//! Strings of the form `name=value`, as the library's options and planner.

use std::ffi::c_char;
use std::fmt::Display;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use tamis::{Ability, KeyType, Options, Planner};

use crate::arguments::text;
use crate::status::{Failure, Result};

/// What a build is asked for.
pub struct Job {
    pub planner: Planner,
    /// About how many keys will be excluded, if any may be.
    pub excluded: Option<u64>,
}

/// The options that have not been read yet, and the names that were looked for.
#[derive(Default)]
struct Unread<'a> {
    pairs: Vec<(&'a str, &'a str)>,
    known: Vec<&'static str>,
}

impl Job {
    /// # Safety
    ///
    /// As for [`Unread::new`].
    pub unsafe fn read(options: *const *const c_char) -> Result<Self> {
        // SAFETY: the caller's promise.
        let mut unread = unsafe { Unread::new(options) }?;
        let options = unread.options()?;
        let job = unread.job(options)?;
        unread.check_empty().map(|()| job)
    }
}

/// # Safety
///
/// As for [`Unread::new`].
pub unsafe fn options_without_planner(options: *const *const c_char) -> Result<Options> {
    // SAFETY: the caller's promise.
    let mut unread = unsafe { Unread::new(options) }?;
    let options = unread.options()?.closed_universe(unread.is_closed()?);
    unread.check_empty().map(|()| options)
}

impl<'a> Unread<'a> {
    /// # Safety
    ///
    /// `options` must be null, or an array of strings that ends with null.
    unsafe fn new(mut options: *const *const c_char) -> Result<Self> {
        let mut unread = Self::default();
        // SAFETY: the caller's promise, and no step goes beyond the null.
        unsafe {
            while !options.is_null() && !options.read().is_null() {
                unread.push(text(options.read(), "an option")?)?;
                options = options.add(1);
            }
        }
        Ok(unread)
    }

    fn push(&mut self, option: &'a str) -> Result {
        let Some((name, value)) = option.split_once('=') else {
            return Err(Failure::argument(format!("the option {option:?} is not name=value")));
        };
        if self.has(name) {
            return Err(Failure::argument(format!("the option {name:?} is given twice")));
        }
        self.pairs.push((name, value));
        Ok(())
    }

    fn has(&self, name: &str) -> bool {
        self.pairs.iter().any(|pair| pair.0 == name)
    }

    fn take_with<T, E: Display>(
        &mut self,
        name: &'static str,
        parse: fn(&str) -> std::result::Result<T, E>,
    ) -> Result<Option<T>> {
        self.known.push(name);
        let Some(index) = self.pairs.iter().position(|pair| pair.0 == name) else {
            return Ok(None);
        };
        let (_, value) = self.pairs.remove(index);
        let refusal =
            |error| Failure::argument(format!("{name}={}: {error}", value.escape_debug()));
        parse(value).map(Some).map_err(refusal)
    }

    fn take<T: FromStr<Err: Display>>(&mut self, name: &'static str) -> Result<Option<T>> {
        self.take_with(name, str::parse)
    }

    fn options(&mut self) -> Result<Options> {
        if ["fpr", "bits_per_key", "size"].into_iter().filter(|name| self.has(name)).count() > 1 {
            return Err(Failure::argument("give only one of fpr, bits_per_key and size"));
        }
        let mut options = Options::new(self.take("key_type")?.unwrap_or(KeyType::Text));
        // A pool of its own, since rayon's global one never ends, and hangs after a fork.
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = self.take("threads")?.filter(|&threads| threads > 0);
        options = options.threads(threads.unwrap_or_else(cores));
        macro_rules! apply {
            ($($name:ident),+) => {
                $(options = self.take(stringify!($name))?.into_iter().fold(options, Options::$name);)+
            };
        }
        apply!(
            fpr,
            bits_per_key,
            size,
            seed,
            trim,
            ignore_case,
            normalize,
            on_conflict,
            max_memory
        );
        apply!(hashes, layout, counter_bits, fingerprint_bits, bucket_size, checklist, trials);
        apply!(min_tpr, counters, protect, key_bits, exact, value_type, spark_version);
        let window = self.take_with("window", tamis::parse_duration)?;
        options = window.into_iter().fold(options, Options::window);
        Ok(self.take::<PathBuf>("temp_dir")?.into_iter().fold(options, Options::temp_dir))
    }

    fn is_closed(&mut self) -> Result<bool> {
        Ok(self.take("closed_universe")?.unwrap_or(false))
    }

    fn job(&mut self, options: Options) -> Result<Job> {
        let is_closed = self.is_closed()?;
        let mut planner = Planner::new(&options.closed_universe(is_closed));
        planner = planner.closed_universe(is_closed);
        planner = self.take("kind")?.into_iter().fold(planner, Planner::only);
        planner = self.take("prefer")?.into_iter().fold(planner, Planner::prefer);
        planner = self.take("capacity")?.into_iter().fold(planner, Planner::capacity);
        planner = self.take("subdomains")?.into_iter().fold(planner, Planner::subdomains);
        let excluded = self.take("excluded")?;
        planner = excluded.map(|_| Ability::Exclude).into_iter().fold(planner, Planner::need);
        for (name, ability) in
            [("adds", Ability::Insert), ("deletes", Ability::Remove), ("grow", Ability::Grow)]
        {
            if self.take(name)? == Some(true) {
                planner = planner.need(ability);
            }
        }
        Ok(Job { planner, excluded })
    }

    fn check_empty(mut self) -> Result {
        let Some((name, _)) = self.pairs.first() else { return Ok(()) };
        self.known.sort_unstable();
        let known = self.known.join(", ");
        Err(Failure::argument(format!("unknown option {name:?}: use one of {known}")))
    }
}
