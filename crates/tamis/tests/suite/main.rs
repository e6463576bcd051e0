//! Tests of the library's promises, through its public interface. One binary, to link only once.

mod blocked;
mod bloom;
mod bloom_model;
mod bloom_support;
mod cascade;
mod cascade_model;
mod counting;
mod cuckoo;
mod damage;
mod determinism;
mod exact;
mod files;
mod keys;
mod members;
mod merging;
mod peeling;
mod peeling_reader;
mod pinned;
mod planning;
mod rates;
mod reference_reader;
mod ribbon;
mod scalable;
mod streamed;
mod support;
