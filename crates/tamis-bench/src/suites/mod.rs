//! The suites, one file each.

use anyhow::{Context, Result};

use crate::harness::Bench;

pub struct Suite {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Bench) -> Result<()>,
}

/// Declares each suite's module and lists it.
macro_rules! suites {
    ($($name:ident: $about:literal,)*) => {
        $(pub mod $name;)*
        pub const ALL: &[Suite] = &[
            $(Suite { name: stringify!($name), about: $about, run: $name::run },)*
        ];
    };
}

suites! {
    limit: "One cheap hash and a few cache lines, beside the kinds",
    blocked: "Against sbbf-rs-safe and fastbloom",
    ribbon: "Against pleat",
    retries: "The ribbon build against pleat with its retries, which take minutes",
    exact: "Against clubcard and rust_cascade",
    cascade: "Against rust_cascade, and at the sizes of its paper",
    universe: "cascade and exact against all 2^32 integers",
    fuse: "Against sux and xorf",
    xor: "Against xorf",
    bloom: "Against fastbloom",
    cuckoo: "Against qfilter and cuckoofilter",
    counting: "Beside fastbloom",
    scalable: "Grown from nothing, and sized for its keys",
    growing: "From 1,000 keys, against qfilter and aleph-filter",
    expiring: "Filled at once, and in a steady stream",
    guarded: "With exclusions at 5%",
    autoscaling: "Its rates and speed under overload",
    seesaw: "Its batch and single calls beside its paper's baseline",
    h3: "Its simulator against an FPGA, and the kind",
    costly: "Cost-weighted rates of the kinds that take both adds and exclusions",
    memory: "Peak resident memory of static builds",
    spill: "A billion keys within 2G of memory",
    cli: "The tamis command against poppy",
}

pub fn named(name: &str) -> Result<&'static Suite> {
    let suite = ALL.iter().find(|suite| suite.name == name);
    suite.with_context(|| format!("there is no suite '{name}'; --help lists them"))
}
