//! Lists as they are published: hosts files, adblock rules, resolvers' files and address feeds.
//!
//! A [`List`] reads their lines into [entries](Entry), which a [`Builder`](crate::Builder) takes.
//!
//! ```
//! use tamis::lists::List;
//! use tamis::{KeyType, Options, Planner, prelude::*};
//!
//! let planner = Planner::new(&Options::new(KeyType::Domain)).subdomains(true);
//! let mut builder = planner.builder()?;
//! let list = List::read(builder.hasher(), "||shop.example^\n@@||pay.shop.example^\n")?;
//! builder.insert_entries(&list.entries())?;
//! let filter = builder.finish()?;
//! assert!(filter.contains("ads.shop.example") && !filter.contains("pay.shop.example"));
//! # Ok::<(), tamis::Error>(())
//! ```
//!
//! `docs/input.md` gives every syntax.

mod adblock;
mod addresses;
mod entry;
mod hosts;
mod list;
mod reader;
mod resemblance;
mod resolvers;
mod settings;
mod zone;

pub use crate::base::InvalidEntry;
pub use entry::{Entry, Form, Remark, Rule};
pub use list::List;
pub use reader::{Dialect, ListReader, is_comment};
pub use resemblance::{Resemblance, resemblance};

pub use crate::key::parse_address;

/// Takes a name that a line lists. It fails if that is no name.
type OnName<'a> = dyn FnMut(&[u8], Form) -> Result<(), InvalidEntry> + 'a;

/// What a syntax makes of a line that is written in it.
type Reading = Result<Option<Remark>, InvalidEntry>;

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn is_digits(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(u8::is_ascii_digit)
}

fn label_count(name: &[u8]) -> usize {
    name.split(|&byte| byte == b'.').filter(|label| !label.is_empty()).count()
}

fn is_one_of(word: &[u8], known: &[&str]) -> bool {
    known.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}
