//! The public face of a [`Wrapped`](super::wrapped::Wrapped) format.

/// Declares the public type of the kind that has this format.
macro_rules! wrapped_kind {
    ($(#[$doc:meta])+ $kind:ident($format:ty), query_cost = $cost:literal) => {
        $(#[$doc])+
        ///
        /// It needs the keys themselves, as values of a [`ValueType`](crate::ValueType).
        ///
        /// ```
        #[doc = concat!("use tamis::{KeyType, Options, ", stringify!($kind), ", prelude::*};")]
        ///
        /// let (options, mut file) = (Options::new(KeyType::Text), Vec::new());
        #[doc = concat!(stringify!($kind), "::build(&[\"ant\", \"bee\"], &options)?.export(&mut file)?;")]
        #[doc = concat!("assert!(", stringify!($kind), "::import(&file, &options)?.contains(\"bee\"));")]
        /// # Ok::<(), tamis::Error>(())
        /// ```
        #[derive(Clone, Debug)]
        pub struct $kind<'a>(super::wrapped::Wrapped<'a, $format>);

        const _: () = {
            use super::wrapped::{Format, Wrapped};
            use crate::{FormatError, Info, Key, Kind, Options, Result, ValueType};
            use crate::file::format::{Decoder, Encoder};
            use crate::kinds::{Core, Plannable, Storable};
            use crate::options::budget::{Counts, Estimate};
            use crate::prelude::*;

            impl $kind<'static> {
                /// An empty filter of the size that its own system picks for this capacity and
                /// rate. That size can miss the rate: [`Info::expected_fpr`] is the real one.
                pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
                    Wrapped::with_capacity::<Self>(capacity, options).map(Self)
                }

                /// A filter of these keys, with a capacity of their number, repeats included.
                pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
                    let mut filter = Self::with_capacity(keys.len() as u64, options)?;
                    filter.insert_many(keys).map(|()| filter)
                }

                /// Reads its own system's file: see [`Filter::import`](crate::Filter::import).
                pub fn import(bytes: &[u8], options: &Options) -> Result<Self> {
                    Wrapped::import(options, |cpu| <$format>::read_native(bytes, cpu)).map(Self)
                }
            }

            impl $kind<'_> {
                /// Writes the file that its own system reads.
                pub fn export(&self, writer: impl std::io::Write) -> Result<()> {
                    self.0.export(writer)
                }

                /// What its keys stand for.
                pub fn value_type(&self) -> ValueType {
                    self.0.values
                }
            }

            impl Query for $kind<'_> {
                #[inline]
                fn contains(&self, key: impl Key) -> bool {
                    self.0.contains(key)
                }

                fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
                    self.0.contains_into(keys, answers);
                }
            }

            impl Insert for $kind<'_> {
                fn insert(&mut self, key: impl Key) -> Result<()> {
                    self.0.insert(key)
                }

                fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
                    self.0.insert_many(keys)
                }

                fn clear(&mut self) -> Result<()> {
                    self.0.clear()
                }
            }

            impl Merge for $kind<'_> {
                fn merge(&mut self, other: &Self) -> Result<()> {
                    self.0.merge(&other.0)
                }
            }

            impl Plannable for $kind<'static> {
                const QUERY_COST: u32 = $cost;

                fn check(options: &Options) -> Result<()> {
                    super::wrapped::check(Self::KIND, options).map(drop)
                }

                fn values(options: &Options) -> Option<ValueType> {
                    ValueType::of(Self::KIND, options).ok()
                }

                fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
                    Wrapped::<$format>::estimate(counts, options)
                }
            }

            impl<'a> Storable<'a> for $kind<'a> {
                const KIND: Kind = <$format>::KIND;

                fn shared_core(&self) -> &Core {
                    &self.0.core
                }

                fn shared_core_mut(&mut self) -> &mut Core {
                    &mut self.0.core
                }

                fn fill_info(&self, info: &mut Info) {
                    self.0.describe(info);
                }

                fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
                    self.0.encode(encoder);
                }

                fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
                    Wrapped::decode(core, decoder).map(Self)
                }
            }
        };
    };
}
