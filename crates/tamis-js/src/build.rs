//! A build: its members in batches, and then all its excluded keys at once.

use std::net::Ipv4Addr;
use std::slice;

use tamis::lists::{List, Remark};
use tamis::{Builder, Filter, KeyHasher, KeyRef, KeyType, RuleReport};

use crate::job::Job;
use crate::keys;
use crate::reply::{self, Failure, Status, status};

/// The items of `keys` or of `exclude`, which for some key types are the lines of a published list.
struct Items {
    hasher: KeyHasher,
    list: List,
}

impl Items {
    fn new(hasher: KeyHasher) -> Self {
        Self { hasher, list: List::new(hasher) }
    }

    /// Leaves the lines in the list, in place of those before, and returns the plain keys.
    fn read<'a>(&mut self, items: Vec<KeyRef<'a>>) -> Result<Vec<KeyRef<'a>>, Failure> {
        let hasher = self.hasher;
        self.list.clear();
        if !matches!(hasher.key_type(), KeyType::Domain | KeyType::Ip | KeyType::Hex) {
            for &key in &items {
                keys::check(&hasher, key).map_err(|fault| keys::refused(&hasher, key, fault))?;
            }
            return Ok(items);
        }
        for item in items {
            let pushed = match item {
                KeyRef::Bytes(line) => self.list.push(line),
                // JavaScript lets only the integer of an IPv4 address through.
                KeyRef::Unsigned(bits) => self.list.push(Ipv4Addr::from(bits as u32).to_string()),
                other => self.list.push(keys::spelling(other)),
            };
            pushed.map_err(|fault| keys::refused(&hasher, item, fault))?;
        }
        Ok(Vec::new())
    }

    fn warnings(&self, name: &str, has_subdomains: bool) -> impl Iterator<Item = String> {
        const SKIPPED: &str =
            "skipped, since only a rule about a whole name, with no condition, is followed";
        const UNCOVERED: &str =
            "rules for subdomains too, taken for the names alone; build with subdomains: true";
        let remarks = [
            Some((Remark::Skipped, SKIPPED)),
            Some((Remark::SkippedSetting, SKIPPED)),
            Some((Remark::UnmarkedNote, "the words after the address were read as a note")),
            (!has_subdomains).then_some((Remark::CoversSubdomains, UNCOVERED)),
        ];
        remarks.into_iter().flatten().filter_map(move |(remark, what)| {
            let (count, first) = self.list.remarked(remark)?;
            Some(format!("{count} of the items of {name}, such as {first:?}: {what}"))
        })
    }
}

struct Build {
    builder: Builder,
    members: Items,
    has_subdomains: bool,
    excludes: bool,
}

impl Build {
    fn finish(self, excluded: Vec<KeyRef>) -> Result<(Filter<'static>, Vec<String>), Failure> {
        let Self { builder, members, has_subdomains, excludes } = self;
        let mut warnings: Vec<String> = members.warnings("keys", has_subdomains).collect();
        let (filter, rules) = if excludes {
            let mut items = Items::new(builder.hasher());
            let keys = items.read(excluded)?;
            let entries = items.list.entries();
            let listed: u64 = entries.iter().map(|entry| entry.form.excluded_keys()).sum();
            let mut builder = builder.excluding(keys.len() as u64 + listed)?;
            builder.exclude_many(&keys)?;
            builder.exclude_entries(&entries, None, |_| ())?;
            warnings.extend(items.warnings("exclude", has_subdomains));
            let conflicts = builder.conflicts();
            if conflicts > 0 {
                warnings.push(format!("keys that are both members and excluded: {conflicts}"));
            }
            builder.finish_and_report()?
        } else {
            builder.finish_and_report()?
        };
        warnings.extend(rule_warnings(&rules, &filter));
        Ok((filter, warnings))
    }
}

fn rule_warnings(rules: &RuleReport, filter: &Filter) -> impl Iterator<Item = String> + use<> {
    const SUFFIXES: &str = "that size has no room to rule out public suffixes such as co.uk, so one \
        may match by chance; give a larger one, or fpr";
    let (count, kind) = (rules.matching_exceptions, filter.kind());
    let exceptions = format!(
        "allowed names that kind {kind} cannot rule out: {count}; give subdomains: true, or let the \
         kind be exact"
    );
    [(count > 0).then_some(exceptions), rules.suffixes_may_match.then(|| SUFFIXES.into())]
        .into_iter()
        .flatten()
}

/// Replies with a build.
///
/// # Safety
///
/// `job` has `len` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_build_start(job: *const u8, len: usize) -> Status {
    // SAFETY: the caller's promise.
    let text = String::from_utf8_lossy(unsafe { slice::from_raw_parts(job, len) });
    let job = Job(&text);
    status(|| {
        let builder = job.planner()?.builder()?;
        Ok(reply::hand_over(Build {
            members: Items::new(builder.hasher()),
            builder,
            has_subdomains: job.flag("subdomains"),
            excludes: job.flag("exclude"),
        }))
    })
}

/// # Safety
///
/// That of [`keys::many`].
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_build_add(build: &mut Build, batch: *const u32, count: usize) -> Status {
    // SAFETY: the caller's promise.
    let items = unsafe { keys::many(batch, count) };
    status(|| {
        let keys = build.members.read(items)?;
        build.builder.insert_many(&keys)?;
        build.builder.insert_entries(&build.members.list.entries())?;
        Ok(0)
    })
}

/// Frees the build. Replies with a filter, and after it a line for each warning.
///
/// # Safety
///
/// That of [`keys::many`], for the excluded keys.
#[unsafe(no_mangle)]
unsafe extern "C" fn tamis_build_end(build: Box<Build>, batch: *const u32, count: usize) -> Status {
    // SAFETY: the caller's promise.
    let excluded = unsafe { keys::many(batch, count) };
    status(|| {
        let (filter, warnings) = build.finish(excluded)?;
        reply::hand_over(filter);
        reply::append(warnings.join("\n").as_bytes());
        Ok(0)
    })
}

#[unsafe(no_mangle)]
extern "C" fn tamis_build_free(_build: Box<Build>) {}
