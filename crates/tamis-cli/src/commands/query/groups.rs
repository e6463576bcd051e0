//! Asks a filter whose keys come in groups.

use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail};
use tamis::Exact;
use tamis_input::Batch;

use crate::commands::verify::ask_in_groups;
use crate::report::{counted, show_key};

/// The keys of unknown groups, for which a closed universe has no answer.
#[derive(Default)]
pub struct Unknown(Mutex<(u64, Option<Vec<u8>>)>);

impl Unknown {
    /// Writes the answers, in `group` if one is given and otherwise in those of the batch. A key of
    /// an unknown group gets the answer that leaves it `unselected`.
    pub fn ask(
        &self,
        filter: &Exact,
        group: Option<&[u8]>,
        batch: &Batch,
        unselected: bool,
        answers: &mut Vec<bool>,
    ) {
        let mut known = vec![None; batch.hashes.len()];
        match group {
            Some(group) => {
                filter.contains_in_into(&vec![group; known.len()], batch.hashes, &mut known)
            }
            None => ask_in_groups(filter, batch, &mut known),
        }
        answers.clear();
        answers.extend(known.iter().map(|answer| answer.unwrap_or(unselected)));

        let (count, least) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for index in (0..known.len()).filter(|&index| known[index].is_none()) {
            let name = group.unwrap_or_else(|| batch.group(index));
            *count += 1;
            // The least is the same for any number of threads, as the first would not be.
            if least.as_deref().is_none_or(|least| name < least) {
                *least = Some(name.to_vec());
            }
        }
    }

    pub fn check(self) -> Result<()> {
        let (count, Some(group)) = self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
        else {
            return Ok(());
        };
        bail!(
            "no answer for {} of an unknown group, such as {}: the filter has a closed universe, \
             and its build had no key of that group",
            counted(count, "key"),
            show_key(&group),
        )
    }
}
