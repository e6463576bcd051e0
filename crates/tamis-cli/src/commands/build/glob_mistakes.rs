//! Command lines that a glob has probably given another meaning than their author's.

use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tamis::{Error, Filter, FormatError, Stored};

use super::Build;
use crate::report::{self, show_path};

impl Build {
    /// The shell turns `--exclude allow*.txt` into arguments that make members of every excluded
    /// list but the first.
    pub fn check_stray_lists(&self) -> Result<()> {
        for (list, next) in words_after(&["--exclude"]) {
            let fate = format!("{} follows --exclude and its file, so it", show_path(&next));
            let advice = "repeat --exclude for each file";
            match self.members.iter().rposition(|member| *member == next) {
                Some(1..) => {
                    bail!("{fate} would be read as members; {advice}, or name all members first")
                }
                Some(0) if self.members.len() > 1 || start_alike(&list, &next) => {
                    report::warn(format_args!(
                        "{fate} is read as members; to exclude it, {advice}"
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// With the output's name forgotten, `-o list*.txt` would replace the first list.
    pub fn check_forgotten_output(&self) -> Result<()> {
        let is_one_of_the_lists = |(output, next): &(PathBuf, PathBuf)| {
            let end_alike = output.extension().is_some() && output.extension() == next.extension();
            self.members.contains(next) && (end_alike || start_alike(output, next))
        };
        if words_after(&["-o", "--output"]).iter().any(is_one_of_the_lists)
            && is_other_file(&self.output)
        {
            bail!(
                "{} is not a filter, and may be one of the lists that follow it; \
                 give -o another name, or name the members first to replace it",
                show_path(&self.output),
            );
        }
        Ok(())
    }
}

/// For each use of one of these flags, its value and the word after that.
fn words_after(flags: &[&str]) -> Vec<(PathBuf, PathBuf)> {
    let words: Vec<_> = std::env::args_os().collect();
    let uses = words.windows(3).filter(|three| flags.iter().any(|flag| three[0] == *flag));
    uses.map(|three| ((&three[1]).into(), (&three[2]).into())).collect()
}

fn start_alike(one: &Path, other: &Path) -> bool {
    let start =
        |path: &Path| path.file_name().map(OsStr::as_encoded_bytes)?.first_chunk::<3>().copied();
    start(one).is_some() && start(one) == start(other)
}

/// Whether it holds something that does not start like a filter.
fn is_other_file(path: &Path) -> bool {
    let mut start = [0; 8];
    let file = path.is_file().then(|| fs::File::open(path).ok()).flatten();
    let count = file.and_then(|mut file| file.read(&mut start).ok());
    count.is_some_and(|count| {
        count > 0
            && matches!(
                Filter::from_bytes(&start[..count]),
                Err(Error::Format(FormatError::Foreign))
            )
    })
}
