//! The fuzz targets, in one program: `TAMIS_FUZZ_TARGET` names the one to run. Each panics if an
//! invariant fails. Those that need the command's flags are in `tamis_cli::fuzz`.

#![no_main]

mod cluster;
mod files;
mod host;
mod lists;
mod redis;
mod spellings;

// All of the Redis module but `host`, which here stands in for a server.
#[allow(dead_code, reason = "only a server reads the flags of commands")]
#[path = "../../crates/tamis-redis/src/commands/mod.rs"]
mod commands;
#[allow(dead_code, reason = "only a server sends the words")]
#[path = "../../crates/tamis-redis/src/refusal.rs"]
mod refusal;
#[allow(dead_code, reason = "only a server saves and measures values")]
#[path = "../../crates/tamis-redis/src/value/mod.rs"]
mod value;

use std::sync::LazyLock;

use tamis_cli::fuzz as cli;

static TARGET: LazyLock<fn(&[u8])> =
    LazyLock::new(|| match std::env::var("TAMIS_FUZZ_TARGET").unwrap_or_default().as_str() {
        "addresses" => spellings::addresses,
        "arguments" => cli::arguments,
        "cluster" => cluster::messages,
        "delimited" => cli::delimited,
        "filter" => files::filter,
        "foreign" => files::foreign,
        "json_document" => cli::json_document,
        "json_lines" => cli::json_lines,
        "keys" => cli::keys,
        "lists" => lists::built_and_patched,
        "logs" => cli::logs,
        "matrices" => cli::matrices,
        "names" => spellings::names,
        "parquet" => cli::parquet,
        "patch" => files::patch,
        "redis_commands" => redis::commands,
        "redis_load" => redis::load,
        "spellings" => spellings::others,
        "text" => cli::text,
        other => panic!("there is no fuzz target {other:?}"),
    });

libfuzzer_sys::fuzz_target!(|data: &[u8]| TARGET(data));

/// One of the kernels of this processor.
fn kernel_for(data: &[u8]) -> tamis::Kernel {
    let kernels = Vec::from_iter(tamis::Kernel::ALL.iter().filter(|kernel| kernel.is_supported()));
    *kernels[data.iter().take(256).map(|&byte| usize::from(byte)).sum::<usize>() % kernels.len()]
}
