//! To and from the files of other systems.

use std::io::Write;

use crate::{Dcso, Error, Filter, Guava, Kind, Mlbf, Options, Parquet, Result, Spark};

impl Filter<'static> {
    /// Reads the uncompressed file of another system's filter.
    ///
    /// No such file says what its keys were. `options` give their key type, text rules and
    /// [value type](Options::value_type), and members are missed if those are wrong.
    ///
    /// ```
    /// use tamis::{Filter, KeyType, Kind, Options, ValueType, prelude::*};
    ///
    /// let longs = Options::new(KeyType::Text).value_type(ValueType::Int64);
    /// let mut filter = Filter::with_capacity(Kind::Guava, 100, &longs)?;
    /// filter.insert(-5)?;
    /// let mut for_java = Vec::new();
    /// filter.export(&mut for_java)?;
    /// assert!(Filter::import(Kind::Guava, &for_java, &longs)?.contains("-5"));
    /// # Ok::<(), tamis::Error>(())
    /// ```
    pub fn import(kind: Kind, bytes: &[u8], options: &Options) -> Result<Self> {
        match kind {
            Kind::Parquet => Parquet::import(bytes, options).map(Self::from),
            Kind::Guava => Guava::import(bytes, options).map(Self::from),
            Kind::Spark => Spark::import(bytes, options).map(Self::from),
            Kind::Dcso => Dcso::import(bytes, options).map(Self::from),
            Kind::Mlbf => Mlbf::import(bytes, options).map(Self::from),
            _ => Err(not_among("the kind to import", kind, Kind::can_import)),
        }
    }
}

impl Filter<'_> {
    /// Writes the file that the kind's own system reads, if it [has one](Kind::can_export).
    pub fn export(&self, writer: impl Write) -> Result<()> {
        match self {
            Self::Parquet(filter) => filter.export(writer),
            Self::Guava(filter) => filter.export(writer),
            Self::Spark(filter) => filter.export(writer),
            Self::Dcso(filter) => filter.export(writer),
            _ => Err(not_among("the kind to export", self.kind(), Kind::can_export)),
        }
    }
}

fn not_among(what: &'static str, kind: Kind, able: fn(Kind) -> bool) -> Error {
    Error::parameter(what, kind.name(), format!("one of {}", Kind::list(able)))
}
