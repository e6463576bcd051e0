//! `tamis verify` for the kind `ranges`, whose lists are compared as ranges and never listed.

use std::net::Ipv4Addr;
use std::path::Path;

use anyhow::Result;
use tamis::lists::Form;
use tamis::{AddressRange, KeyType, Options, Ranges};
use tamis_input::{Flow, Message, Reader, Wanted};

use super::{List, Outcome, conflicts};
use crate::report::{self, counted_widely, show_path};
use crate::universe::Universe;

const EXAMPLES: usize = 3;

/// The addresses of a list. An exception among the members is left out, and any other is listed.
pub fn read(list: &List, reader: Reader) -> Result<(Ranges<'static>, Vec<Message>)> {
    let (mut listed, mut passed) = (Vec::new(), Vec::new());
    let mut reader = reader.wanting(Wanted::Entries { takes_wide_ranges: true });
    reader.read_in_order("verifying", &list.sources, |batch| {
        listed.extend(batch.addresses.iter().copied().map(AddressRange::from));
        for form in batch.forms {
            match *form {
                Form::PassedRange(range) if list.should_match => passed.push(range),
                Form::Range(range) | Form::PassedRange(range) => listed.push(range),
                _ => {}
            }
        }
        Ok(Flow::Continue(()))
    })?;
    Ok((of_ranges(listed, passed)?, reader.messages()))
}

fn of_ranges(listed: Vec<AddressRange>, passed: Vec<AddressRange>) -> Result<Ranges<'static>> {
    Ok(Ranges::from_ranges(listed, passed, &Options::new(KeyType::Ip))?)
}

/// Each list is `None` if it was not given. `settled` is what a build makes of both, and only if
/// `is_strict` is it wrong to settle their conflicts in another way.
pub fn report(
    file: &Path,
    filter: &Ranges,
    [members, excluded]: [Option<Ranges<'static>>; 2],
    settled: Option<Ranges<'static>>,
    is_strict: bool,
    universe: Option<Universe>,
) -> Result<Outcome> {
    let none = of_ranges(Vec::new(), Vec::new())?;
    let (listed, barred) = (members.as_ref().unwrap_or(&none), excluded.as_ref().unwrap_or(&none));
    let universe = universe.and_then(|universe| {
        let last = Ipv4Addr::from_bits((universe.range().end - 1) as u32);
        AddressRange::new(Ipv4Addr::UNSPECIFIED.into(), last.into())
    });
    let universe = universe.map(|range| of_ranges(vec![range], Vec::new())).transpose()?;
    let unlisted_matches = filter.difference(listed);
    let among = |list: &Ranges, others: &Ranges| list.difference(&list.difference(others));

    let both = among(listed, barred);
    let (mut missing, mut matching) =
        (listed.difference(filter).difference(barred), among(barred, &unlisted_matches));
    if let Some(settled) = &settled {
        let (lacking, extra) = (settled.difference(filter), filter.difference(settled));
        if is_strict {
            (missing, matching) = (lacking, among(barred, &extra));
        } else {
            let [lacking, extra] = [lacking, extra].map(|side| among(&both, &side).addresses());
            conflicts::warn_if_not_nearest(lacking.saturating_add(extra));
        }
    }
    let excused = both.difference(&missing).difference(&matching).addresses();

    let (mut result, mut is_right) = (format!("{}: checksum ok\n", show_path(file)), true);
    let mut judge = |name: &str, list: &Ranges, wrong: Ranges, fault: &str| {
        if list.addresses() == 0 {
            report::warn(format_args!("the list of {name} has no keys, so it checks nothing"));
        }
        let examples: Vec<String> =
            wrong.ranges().take(EXAMPLES).map(|range| format!("\"{}\"", range.first())).collect();
        result += &format!(
            "{name}: {} asked, {} wrong",
            counted_widely(list.addresses(), "key"),
            report::grouped_widely(wrong.addresses())
        );
        if !examples.is_empty() {
            result += &format!(" ({fault}), e.g. {}", examples.join(", "));
        }
        result.push('\n');
        is_right &= examples.is_empty();
    };
    if members.is_some() {
        judge("members", listed, missing, "not matching");
    }
    if excluded.is_some() {
        judge("excluded", barred, matching, "matching");
    }
    if let Some(universe) = &universe {
        judge("universe", universe, among(universe, &unlisted_matches), "matching");
    }
    if excused > 0 {
        result += &format!(
            "conflicts: {} on both lists, not counted as wrong\n",
            report::grouped_widely(excused)
        );
    }
    report::print_last(result)?;
    if !is_right && members.is_some() != excluded.is_some() {
        report::note("give both --members and --exclude to set aside keys that are on both");
    }
    Ok(Outcome::yes_if(is_right))
}
