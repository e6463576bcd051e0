//! H3 hashes for Bloom filters in hardware: their design, exact rate and test bench.
//!
//! An H3 hash is a matrix of w rows and y columns over GF(2): its output is the XOR of the rows
//! whose key bit is set. A filter has k of them, each with its own table of 2^y bits. The usual
//! formula for the rate assumes that the hashes are uniform and independent, and here both are
//! questions of rank. This module follows Koltuk's thesis (METU, 2022).
//!
//! ```
//! use tamis::h3::{Dependence, Matrices, Simulation};
//!
//! // Two uniform hashes that share 15 of their 20 bits.
//! let matrices = Matrices::with_dependence(64, 20, 2, &[Dependence::new(&[0, 1], 15)], 0)?;
//! let (exact, legacy) = (matrices.exact_fpr(10_539)?, matrices.legacy_fpr(10_539));
//! assert!((exact / legacy - 4.0785).abs() < 1e-4);
//!
//! let measured = Simulation::new(&matrices).queries(1_000_000).on_random(10_539)?;
//! assert!(measured.interval(0.999)?.contains(&exact));
//! # Ok::<(), tamis::Error>(())
//! ```

#[cfg(feature = "h3")]
mod generation;
#[cfg(feature = "h3")]
mod report;
#[cfg(feature = "h3")]
mod verilog;

#[cfg(feature = "h3")]
pub use generation::{Generated, Generator, key_reader};
#[cfg(feature = "h3")]
pub use report::SimulationReport;
#[cfg(feature = "h3")]
pub use verilog::{Verilog, VerilogDesign, VerilogFile};

pub use crate::base::MAX_KEY_BITS;
#[cfg(feature = "h3")]
pub use crate::filter::circuit::{Circuit, CircuitLayer};
#[cfg(feature = "h3")]
pub use crate::model::h3::{Analysis, Flaw, Measurement};
pub use crate::model::h3::{Dependence, MAX_EXACT_MEMBERS, MAX_HASH_BITS, MAX_HASHES, Matrices};
#[cfg(feature = "h3")]
pub use crate::tables::h3::Simulation;
