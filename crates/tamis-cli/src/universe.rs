//! A whole range of integers, in place of a list of them.

use std::net::Ipv4Addr;
use std::ops::Range;

use anyhow::{Result, bail};
use clap::ValueEnum;
use tamis::KeyType;

// A doc comment on a value would make clap spread all of `--help` over twice the lines.
#[derive(Clone, Copy, ValueEnum)]
pub enum Universe {
    U16,
    U32,
}

impl Universe {
    pub fn range(self) -> Range<u64> {
        match self {
            Universe::U16 => 0..1 << 16,
            Universe::U32 => 0..1 << 32,
        }
    }

    pub fn check(self, key_type: KeyType) -> Result<()> {
        if !key_type.is_numeric() {
            bail!(
                "--universe is a range of numbers, so it needs --key-type u64 or ip, not {key_type}"
            );
        }
        Ok(())
    }

    /// One of its values, as a list of this key type would have it.
    pub fn spell(value: u32, key_type: KeyType) -> String {
        match key_type {
            KeyType::Ip => Ipv4Addr::from_bits(value).to_string(),
            _ => value.to_string(),
        }
    }
}
