//! H3 matrices as JSON: `{"w": 64, "y": 20, "matrices": [["1a2b3", ...], ...]}`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use tamis::h3::Matrices;

use crate::report::{show_path, show_text};

/// Many times what the largest matrices take, however they are indented.
const MAX_BYTES: u64 = 16 << 20;

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Matrices> {
    let read = || {
        let input: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        if input.take(MAX_BYTES).read_to_end(&mut bytes)? as u64 == MAX_BYTES {
            bail!("it is too large to be a file of matrices");
        }
        parse(&bytes)
    };
    read().with_context(|| format!("cannot read the matrices in {}", show_path(path)))
}

pub fn parse(bytes: &[u8]) -> Result<Matrices> {
    // A byte-order mark picks the encoding. Damaged text can be no digit, so it is caught below.
    let text = encoding_rs::UTF_8.decode(bytes).0;
    let file: Value = serde_json::from_str(&text).context("it is not JSON")?;
    let field = |name: &str| {
        let shape = r#"{"w": 64, "y": 20, "matrices": [["1a2b3", ...], ...]}"#;
        file.get(name).with_context(|| format!("it has no \"{name}\"; expected {shape}"))
    };
    let width = |name: &str| -> Result<u32> {
        let value = field(name)?;
        let bits = value.as_f64().filter(|&bits| f64::from(bits as u32) == bits);
        let fault = || format!("\"{name}\" must be a number of bits, not {}", show(value));
        Ok(bits.with_context(fault)? as u32)
    };
    let (key_bits, hash_bits) = (width("w")?, width("y")?);
    let matrices = field("matrices")?.as_array().context("\"matrices\" must be a list")?;
    let matrices: Result<Vec<_>> = matrices.iter().enumerate().map(rows).collect();
    Ok(Matrices::from_hex(key_bits, hash_bits, &matrices?)?)
}

pub fn to_json(matrices: &Matrices) -> String {
    let rows = matrices.to_hex();
    let file = json!({ "w": matrices.key_bits(), "y": matrices.hash_bits(), "matrices": rows });
    format!("{file:#}\n")
}

fn rows((matrix, value): (usize, &Value)) -> Result<Vec<&str>> {
    let Some(rows) = value.as_array() else {
        bail!("matrix {} must be a list of rows, not {}", matrix + 1, show(value));
    };
    // A bare number could be meant as decimal or as hexadecimal.
    let fault = |row, value| {
        let reason = format!("expected hexadecimal digits in quotes, not {}", show(value));
        tamis::Error::Matrix { matrix, row, reason }.into()
    };
    rows.iter()
        .enumerate()
        .map(|(row, text)| text.as_str().ok_or_else(|| fault(row, text)))
        .collect()
}

fn show(value: &Value) -> String {
    show_text(&value.to_string())
}
