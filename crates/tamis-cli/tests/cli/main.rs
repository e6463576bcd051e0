//! Tests of the `tamis` binary as a user runs it, one module for each topic.

mod autoscaling;
mod bad_files;
mod bad_flags;
mod blocklists;
mod build;
mod cascade;
mod change;
mod compare;
mod costs;
mod dedup;
mod durability;
mod faults;
mod foreign;
mod guarded;
mod h3;
mod info;
mod input;
mod key_syntax;
mod manual;
mod model;
mod model_plots;
mod parquet_input;
#[cfg(unix)]
mod pipes;
mod plan;
mod published;
mod query;
mod real_data;
mod reproducible;
mod sandbox;
mod seesaw;
mod subdomains;
mod tables;
mod verify;
mod verilog;
