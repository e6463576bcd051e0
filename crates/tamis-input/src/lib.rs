//! Reads lists, logs and tables into the keys of a [`tamis`] filter: lines, logs, CSV, TSV, JSON and
//! Parquet, in any encoding, compressed or not.
//!
//! ```
//! use tamis::{KeyType, Options, Planner, prelude::*};
//! use tamis_input::{Column, Flow, InputOptions, Reader, Source};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("users.csv");
//! std::fs::write(&path, "id,email\n1,ann@x.example\n2,\n")?;
//!
//! let mut builder = Planner::new(&Options::new(KeyType::Text)).builder()?;
//! let options = InputOptions { column: Column::parse("email").ok(), ..Default::default() };
//! let mut reader = Reader::new(builder.hasher(), options);
//! reader.read_in_order("reading users", &[Source::Path(path)], |batch| {
//!     batch.insert_into(&mut builder)?;
//!     Ok(Flow::Continue(()))
//! })?;
//!
//! assert!(builder.finish()?.contains("ann@x.example"));
//! assert!(reader.messages()[0].text.starts_with("1 row with no key skipped"));
//! # Ok::<(), anyhow::Error>(())
//! ```
//!
//! What cannot be read with certainty is an error, or draws a [`Message`]. Nothing is printed. Both
//! name an option as the `tamis` command does: `--no-quotes` is [`InputOptions::no_quotes`].
//!
//! # Layers
//!
//! Each folder imports only from those above it here, and from the files at the top.
//!
//! | Folder | Job |
//! |---|---|
//! | `bytes` | Opens a source, decompresses it, and turns it into UTF-8 |
//! | `lines` | Cuts bytes into blocks of whole lines or rows, and works on them in parallel |
//! | `layout` | Tells a list from a table, and finds the delimiter, the header and the columns |
//! | `cells` | Takes the cells with the key and the cost from each row, or finds the keys of a log |
//! | `keys` | Hashes the keys of each line or cell into a [`Batch`], and counts what was odd |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bytes;
mod cells;
mod digest;
mod keys;
mod layout;
mod lines;
mod message;
mod options;
mod pattern;
pub mod show;

pub use bytes::{Progress, Source};
pub use cells::{guard_parquet, naive_keys, unfit_for_keys};
pub use digest::Digest;
pub use keys::{Batch, OnInvalid, Reader, Wanted, WrittenKeys};
pub use lines::{Flow, Line};
pub use message::{Message, Severity};
pub use options::{Column, Delimiter, Encoding, Field, InputOptions};
pub use pattern::Pattern;
