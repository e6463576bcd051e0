//! Which types of value each system has, and which keys can spell them.

use crate::{Error, FormatError, KeyType, Kind, Options, Result, ValueType};

impl ValueType {
    /// The type that `options` name or imply, if `kind` has it and their keys can spell it.
    pub(super) fn of(kind: Kind, options: &Options) -> Result<Self> {
        let key_type = options.hasher().key_type();
        let refuse = |allowed: &str| {
            Error::parameter("the key type", key_type.name(), format!("{allowed} for kind {kind}"))
        };
        let implied = match key_type {
            KeyType::Text | KeyType::Domain => Self::String,
            KeyType::U64 if Self::Uint64.exists_in(kind) => Self::Uint64,
            // The best-known files of this kind hold digests as text, in upper case.
            KeyType::Hex if kind == Kind::Dcso && options.tuning.value_type.is_none() => {
                return Err(refuse("text (or hex with the value type binary)"));
            }
            KeyType::Hex => Self::Binary,
            KeyType::Uuid if Self::Uuid.exists_in(kind) => Self::Uuid,
            _ => return Err(refuse("text, spelled as the other system spells its keys,")),
        };
        let value_type = options.tuning.value_type.unwrap_or(implied);
        if !value_type.exists_in(kind) {
            let known = Self::ALL.iter().filter(|known| known.exists_in(kind));
            let names: Vec<&str> = known.map(|known| known.name()).collect();
            let allowed = format!("{} for kind {kind}", names.join(" or "));
            return Err(Error::parameter("the value type", value_type.name(), allowed));
        }
        if !value_type.key_types().contains(&key_type) {
            let names: Vec<&str> = value_type.key_types().iter().map(|key| key.name()).collect();
            let allowed = format!("{} for {value_type} values", names.join(" or "));
            return Err(Error::parameter("the key type", key_type.name(), allowed));
        }
        Ok(value_type)
    }

    /// The type with this code in a Tamis file.
    pub(super) fn stored(code: u64, kind: Kind, key_type: KeyType) -> Result<Self, FormatError> {
        let known = Self::ALL.iter().copied().find(|&known| known as u64 == code);
        known
            .filter(|known| known.exists_in(kind) && known.key_types().contains(&key_type))
            .ok_or(FormatError::Unknown { what: "value type", code })
    }

    fn exists_in(self, kind: Kind) -> bool {
        match self {
            Self::String | Self::Binary => true,
            Self::Int64 | Self::Uint64 => matches!(kind, Kind::Parquet | Kind::Guava | Kind::Spark),
            Self::Int32 | Self::Uint32 => matches!(kind, Kind::Parquet | Kind::Guava),
            Self::Float | Self::Double | Self::Uuid => kind == Kind::Parquet,
        }
    }

    fn key_types(self) -> &'static [KeyType] {
        match self {
            Self::String => &[KeyType::Text, KeyType::Domain],
            Self::Binary => &[KeyType::Hex],
            Self::Uuid => &[KeyType::Text, KeyType::Hex, KeyType::Uuid],
            Self::Float | Self::Double => &[KeyType::Text],
            Self::Int32 | Self::Int64 | Self::Uint32 | Self::Uint64 => {
                &[KeyType::Text, KeyType::U64]
            }
        }
    }
}
