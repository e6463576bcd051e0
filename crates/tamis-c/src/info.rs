//! What a filter says about itself. Facts go by name, so that a new one changes no structure.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use tamis::{Detail, Stored};

use crate::Filter;
use crate::arguments::{given, text};
use crate::status::{Failure, guarded, status};

/// One fact about a filter.
#[repr(C)]
pub struct Value {
    /// False if the filter has no such value, as a static one has no capacity. The rest is then zero.
    is_known: bool,
    /// A whole number, or 1 for yes and 0 for no.
    count: u64,
    /// Any number, whole or not.
    number: f64,
    /// Any value as a string.
    text: [c_char; 64],
}

impl Value {
    fn of(detail: Option<Detail>) -> Self {
        let (count, number) = match detail {
            Some(Detail::Count(count)) => (count, count as f64),
            Some(Detail::Flag(flag)) => (flag.into(), flag.into()),
            Some(Detail::Number(number)) => (0, number),
            _ => (0, 0.0),
        };
        let (mut text, spelling) = ([0; 64], detail.map(|detail| detail.to_string()));
        for (place, byte) in text[..63].iter_mut().zip(spelling.unwrap_or_default().bytes()) {
            *place = byte as c_char;
        }
        Self { is_known: detail.is_some(), count, number, text }
    }
}

/// Gives a field or a detail of `tamis info --json`, such as "kind", "key_type", "keys", "bytes" or
/// "expected_fpr". For a kind that takes keys, each call reads the whole table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_info(
    filter: Option<&Filter>,
    name: *const c_char,
    value: Option<&mut MaybeUninit<Value>>,
) -> c_int {
    status(|| {
        let value = given(value, "value")?.write(Value::of(None));
        // SAFETY: the header's rules for pointers.
        let (name, info) = (unsafe { text(name, "name") }?, given(filter, "filter")?.0.info());
        let mut facts = info.fields();
        facts.extend(info.details.iter().map(|&(name, detail)| (name, Some(detail))));
        let Some(&(_, detail)) = facts.iter().find(|fact| fact.0 == name) else {
            let names = Vec::from_iter(facts.iter().map(|fact| fact.0)).join(", ");
            return Err(Failure::argument(format!("unknown fact {name:?}: use one of {names}")));
        };
        *value = Value::of(detail);
        Ok(())
    })
}

/// Whether the filter has an ability, such as "add", "remove", "merge" or "exclude-later". It costs
/// as much as tamis_info. A call that fails gives false and sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tamis_can(filter: Option<&Filter>, ability: *const c_char) -> bool {
    let can = guarded(|| {
        // SAFETY: the header's rules for pointers.
        let ability = unsafe { text(ability, "ability") }?.parse()?;
        Ok(given(filter, "filter")?.0.info().abilities().contains(&ability))
    });
    can.unwrap_or(false)
}
