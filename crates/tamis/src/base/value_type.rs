//! The types of value in other systems' filters.

use super::names::named_choices;

/// What a key stands for in another system's filter, which decides the bytes that are hashed.
///
/// Numbers and UUIDs are read from [text](crate::KeyType::Text) keys, so they may be negative. A key that
/// is no value of the type does not match, and is refused as a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// The key's own bytes.
    String = 1,
    /// The bytes that a [hex](crate::KeyType::Hex) key spells.
    Binary = 2,
    /// A signed integer in 4 bytes. Parquet also stores 8-bit and 16-bit integers so.
    Int32 = 3,
    /// A signed integer in 8 bytes: Java's `long`.
    Int64 = 4,
    /// An unsigned integer in 4 bytes.
    Uint32 = 5,
    /// An unsigned integer in 8 bytes.
    Uint64 = 6,
    /// A number in single precision. 0 and -0 match each other, and NaN always matches.
    Float = 7,
    /// The same in double precision.
    Double = 8,
    /// A UUID in any spelling, as 16 bytes.
    Uuid = 9,
}

named_choices!(ValueType, "value type", {
    String => "string",
    Binary => "binary",
    Int32 => "int32",
    Int64 => "int64",
    Uint32 => "uint32",
    Uint64 => "uint64",
    Float => "float",
    Double => "double",
    Uuid => "uuid",
});
