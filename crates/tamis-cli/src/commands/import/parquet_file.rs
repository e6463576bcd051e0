//! Finds the Bloom filters of one column in a .parquet file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, bail, ensure};
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::schema::types::ColumnDescriptor;
use tamis::{Filter, KeyType, Parquet, ValueType};
use tamis_input::{guard_parquet, unfit_for_keys};

use super::Import;
use crate::report::{self, counted, show_text};

pub fn import(flags: &Import) -> Result<Filter<'static>> {
    let mut file = File::open(&flags.file)?;
    let footer = read_footer(&file).context("its footer is damaged or missing")?;
    let index = find_column(&footer, flags.column.as_deref())?;
    let column = footer.file_metadata().schema_descr().column(index);
    let name = show_text(&column.path().string());
    let value_type = value_type(&column, flags).with_context(|| format!("column {name}"))?;

    // Honest filters do not overlap, so together they are no longer than the file.
    let mut unclaimed = file.metadata()?.len();
    let mut filters = Vec::new();
    for (number, group) in (1..).zip(footer.row_groups()) {
        let chunk = group.columns().get(index).context("its footer is damaged")?;
        match chunk.bloom_filter_offset() {
            Some(offset) => filters.push(
                read_filter(&mut file, offset, chunk.bloom_filter_length(), &mut unclaimed)
                    .with_context(|| format!("column {name}, row group {number}"))?,
            ),
            None if has_no_values(chunk) => {}
            None if !has_filters(&footer, index) => {
                let others = choices(&footer, &way_to_build(&column));
                bail!("column {name} has no Bloom filters; {others}")
            }
            None => bail!(
                "column {name} has no Bloom filter in row group {number} of {}, whose values \
                 would be missed; {}",
                footer.num_row_groups(),
                way_to_build(&column),
            ),
        }
    }
    let filter = Parquet::import_row_groups(&filters, &flags.options(Some(value_type)))?;
    report::note(format_args!("column {name} has {}", counted(filters.len() as u64, "filter")));
    let is_chosen = flags.key_type.is_some() || flags.value_type.is_some();
    if value_type == ValueType::String && is_plain(&column) && !is_chosen {
        report::note("its values are binary; to ask for them in hex digits, use --key-type hex");
    }
    Ok(filter.into())
}

fn read_footer(file: &File) -> Result<ParquetMetaData> {
    let footer = guard_parquet(|| ParquetMetaDataReader::new().parse_and_finish(file));
    footer.map_err(|cause| anyhow!(show_text(&cause)))
}

fn column_names(footer: &ParquetMetaData) -> Vec<String> {
    let columns = footer.file_metadata().schema_descr().columns();
    columns.iter().map(|column| column.path().string()).collect()
}

fn has_filters(footer: &ParquetMetaData, index: usize) -> bool {
    let mut chunks = footer.row_groups().iter().filter_map(|group| group.columns().get(index));
    chunks.any(|chunk| chunk.bloom_filter_offset().is_some())
}

fn has_no_values(chunk: &ColumnChunkMetaData) -> bool {
    let nulls = chunk.statistics().and_then(|statistics| statistics.null_count_opt());
    u64::try_from(chunk.num_values()) == Ok(nulls.unwrap_or(0))
}

/// How to get a filter of a column that lacks its own.
fn way_to_build(column: &ColumnDescriptor) -> String {
    match unfit_for_keys(column, None) {
        None => "`tamis build --column` reads the values".to_owned(),
        Some(what) => format!("it holds {what}, so write the values one a line for `tamis build`"),
    }
}

/// The columns that have filters, or else the advice.
fn choices(footer: &ParquetMetaData, advice: &str) -> String {
    const MOST: usize = 20;
    let names = column_names(footer).into_iter().enumerate();
    let mut names: Vec<String> = (names.filter(|&(index, _)| has_filters(footer, index)))
        .map(|(_, name)| show_text(&name))
        .collect();
    if names.len() > MOST {
        names[MOST] = format!("and {} more", names.len() - MOST);
        names.truncate(MOST + 1);
    }
    if names.is_empty() {
        return format!("no column has Bloom filters; {advice}");
    }
    format!("the columns with filters are {}", names.join(", "))
}

/// By its exact name, or else its name in any letter case, or else its number from 1.
fn find_column(footer: &ParquetMetaData, wanted: Option<&str>) -> Result<usize> {
    let names = column_names(footer);
    let only = |fits: &dyn Fn(usize) -> bool| {
        let mut fitting = (0..names.len()).filter(|&index| fits(index));
        fitting.next().filter(|_| fitting.next().is_none())
    };
    let advice = match footer.file_metadata().schema_descr().columns() {
        [column] => way_to_build(column),
        _ => "`tamis build --column` reads strings and integers that are not in lists".to_owned(),
    };
    let choices = || choices(footer, &advice);
    let Some(wanted) = wanted else {
        return only(&|index| has_filters(footer, index))
            .with_context(|| format!("it needs --column; {}", choices()));
    };
    only(&|index| names[index] == wanted)
        .or_else(|| only(&|index| names[index].to_lowercase() == wanted.to_lowercase()))
        .or_else(|| only(&|index| wanted.parse() == Ok(index + 1)))
        .with_context(|| format!("no single column is {}; {}", show_text(wanted), choices()))
}

fn is_plain(column: &ColumnDescriptor) -> bool {
    column.logical_type_ref().is_none() && column.converted_type() == ConvertedType::NONE
}

/// The type that the schema gives, or that the flags choose among those that fit how it is stored.
fn value_type(column: &ColumnDescriptor, flags: &Import) -> Result<ValueType> {
    use ConvertedType::*;
    use ValueType::{Binary, Double, Float, Int32, Int64, Uint32, Uint64, Uuid};
    let (physical, converted) = (column.physical_type(), column.converted_type());
    let stored_as: &[ValueType] = match physical {
        Type::INT32 => &[Int32, Uint32],
        Type::INT64 => &[Int64, Uint64],
        Type::FLOAT => &[Float],
        Type::DOUBLE => &[Double],
        Type::BYTE_ARRAY => &[ValueType::String, Binary],
        Type::FIXED_LEN_BYTE_ARRAY => &[Binary, ValueType::String, Uuid],
        _ => bail!("values of type {physical} cannot be asked"),
    };
    // The crate fills in the converted type of every logical type that has one.
    match (flags.value_type, converted) {
        (Some(chosen), _) if stored_as.contains(&chosen) => Ok(chosen),
        (Some(chosen), _) => bail!("it is stored as {physical}, so its values are not {chosen}"),
        (_, UTF8 | ENUM | JSON) => Ok(ValueType::String),
        (_, INT_8 | INT_16 | INT_32) => Ok(Int32),
        (_, UINT_8 | UINT_16 | UINT_32) => Ok(Uint32),
        (_, INT_64) => Ok(Int64),
        (_, UINT_64) => Ok(Uint64),
        _ if column.logical_type_ref() == Some(&LogicalType::Uuid) => Ok(Uuid),
        _ if is_plain(column) => Ok(match flags.key_type {
            Some(KeyType::Hex) if stored_as.contains(&Binary) => Binary,
            Some(KeyType::Uuid) if column.type_length() == 16 => Uuid,
            Some(KeyType::Text) if stored_as.contains(&Binary) => ValueType::String,
            _ => stored_as[0],
        }),
        _ => {
            let logical = column.logical_type_ref().map(|logical| format!("{logical:?}"));
            let logical = logical.unwrap_or_else(|| converted.to_string());
            bail!(
                "text has no certain encoding as type {}; to ask for the values as they are \
                 stored, give --value-type {}",
                logical.split(['(', ' ']).next().unwrap_or_default(),
                stored_as.iter().find(|&&stored| stored != ValueType::String).unwrap_or(&Binary),
            )
        }
    }
}

fn read_filter(
    file: &mut File,
    offset: i64,
    stated_len: Option<i32>,
    unclaimed: &mut u64,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset.try_into().context("its filter's offset is negative")?))?;
    file.take(Parquet::MAX_HEADER_LEN as u64).read_to_end(&mut bytes)?;
    let len = Parquet::native_len(&bytes)? as u64;
    let agrees = stated_len.is_none_or(|stated| u64::try_from(stated) == Ok(len));
    ensure!(agrees, "its filter's length differs from that in the footer");
    *unclaimed =
        unclaimed.checked_sub(len).context("its filter claims more than the file holds")?;
    file.take(len - bytes.len() as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}
