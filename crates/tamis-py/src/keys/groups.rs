//! The group of each key, from an argument of its own.

use std::collections::HashMap;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{Batch, Keys, Reader, Source, Value, with_cell};
use crate::lists::{Files, Purpose};

pub enum Groups {
    /// The keys are in files with a column of groups.
    InFiles,
    Same(Vec<u8>),
    /// Each row has the number of its group's name. A null's name is empty, like an empty cell.
    OfRows {
        names: Vec<Vec<u8>>,
        numbers: Vec<u32>,
    },
}

impl Groups {
    /// Gives nothing if the keys come with no groups.
    pub fn of(keys: &Source, groups: Option<&Bound<PyAny>>) -> PyResult<Option<Self>> {
        let refuse = |problem| Err(PyValueError::new_err(problem));
        match (keys.files(), groups) {
            (Some(_), Some(_)) => {
                refuse("the groups of a file's keys must be in it: give group_column")
            }
            (None, Some(groups)) => Self::of_rows(groups).map(Some),
            (Some(parts), None) if parts.iter().any(Files::has_groups) => {
                match parts.iter().all(Files::has_groups) {
                    true => Ok(Some(Self::InFiles)),
                    false => refuse("some of the files have a group_column, and some do not"),
                }
            }
            _ => Ok(None),
        }
    }

    pub fn name_of(group: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        let reader = Reader::of_groups();
        with_cell(group, &reader.rules, |cell| match reader.read(cell) {
            Ok((Value::Text(name), _)) => Ok(name.into_owned()),
            Ok((Value::Integer(name), _)) => Ok(name.to_string().into_bytes()),
            Err(fault) => Err(reader.refusal(fault, cell, None)),
        })
    }

    fn of_rows(groups: &Bound<PyAny>) -> PyResult<Self> {
        let (mut names, mut numbers) = (vec![Vec::new()], Vec::new());
        let (mut known, mut latest) = (HashMap::<Vec<u8>, u32>::new(), 0);
        Source::new(groups)?.read(Reader::of_groups(), Purpose::Add, &mut |batch| {
            let Keys::Text(groups) = batch.keys else { unreachable!("groups are read as text") };
            numbers.resize(batch.first_row + batch.rows, 0);
            for (index, &name) in groups.iter().enumerate() {
                if names[latest as usize] != name {
                    latest = known.get(name).copied().unwrap_or_else(|| {
                        known.insert(name.to_vec(), names.len() as u32);
                        names.push(name.to_vec());
                        names.len() as u32 - 1
                    });
                }
                numbers[batch.row_of(index)] = latest;
            }
            Ok(())
        })?;
        Ok(Self::OfRows { names, numbers })
    }

    /// One name for each key.
    pub fn of_batch<'a>(&'a self, batch: &Batch<'a>) -> PyResult<Vec<&'a [u8]>> {
        match self {
            Self::InFiles => Ok(batch.groups.to_vec()),
            Self::Same(name) => Ok(vec![name; batch.key_count()]),
            Self::OfRows { numbers, .. } if numbers.len() < batch.first_row + batch.rows => {
                Err(unequal_lengths())
            }
            Self::OfRows { names, numbers } => Ok((0..batch.key_count())
                .map(|key| &names[numbers[batch.row_of(key)] as usize][..])
                .collect()),
        }
    }

    /// Fails if groups are left over after so many rows.
    pub fn check_end(&self, rows: usize) -> PyResult<()> {
        match self {
            Self::OfRows { numbers, .. } if numbers.len() != rows => Err(unequal_lengths()),
            _ => Ok(()),
        }
    }
}

fn unequal_lengths() -> PyErr {
    PyValueError::new_err("there must be one group for each key")
}
