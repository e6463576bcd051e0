//! Reads keys by their type and rules, and hashes them.

use std::cell::Cell;
use std::net::{IpAddr, Ipv4Addr};

use super::integer::parse_u64;
use super::text::unicode::trim;
use super::{Key, KeyBits, KeyRef, KeyShape, TextRules, address, domain, hash, hex, uuid};
use crate::machine::lanes::Hashes;
use crate::machine::simd::Cpu;
use crate::{Error, InvalidKey, KeyHash, KeyType, Result, ValueType};

/// The hash of every key that needs the feature `unicode`, where that is off.
const UNREAD: KeyHash = KeyHash::from_bits(u128::MAX);

/// A key in the form that is hashed. All spellings of a key have the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Normal<'a> {
    /// Text, a domain name, hexadecimal digits, or the 16 octets of an IPv6 address or a UUID.
    Bytes(&'a [u8]),
    /// An integer, or an IPv4 address.
    Integer(u64),
}

/// Reads keys as a [`KeyType`] and hashes them under a seed.
///
/// The hash is not cryptographic: someone who knows the seed can search for false positives.
///
/// ```
/// use tamis::{KeyHasher, KeyType};
///
/// let hasher = KeyHasher::new(KeyType::Domain, 0);
/// assert_eq!(hasher.hash("Example.ORG."), hasher.hash("example.org"));
/// assert_eq!(hasher.hash("bücher.example"), hasher.hash("xn--bcher-kva.example"));
/// assert!(hasher.try_hash(b"not a name").is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyHasher {
    key_type: KeyType,
    /// That of the key type, which makes the test for an integer key one instruction.
    is_numeric: bool,
    /// The bits of the [`TextRules`], and in the high half the code of a [`ValueType`] that text
    /// must have, so that one comparison can test for both.
    rules: u8,
    /// The widest key, or 0 for any.
    key_bits: u16,
    shape: Advice,
    seed: u64,
    integer_seed: u64,
}

/// The byte of a [`KeyShape`]. It changes no hash, so it makes no two hashers differ.
#[derive(Clone, Copy, Debug, Eq)]
struct Advice(u8);

impl PartialEq for Advice {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::hash::Hash for Advice {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl KeyHasher {
    /// The hash function of filters with this key type and seed, and no [`TextRules`].
    /// [`Options::hasher`](crate::Options::hasher) gives any other.
    pub const fn new(key_type: KeyType, seed: u64) -> Self {
        let integer_seed = hash::integer_seed(seed);
        let is_numeric = key_type.is_numeric();
        Self { key_type, is_numeric, rules: 0, key_bits: 0, shape: Advice(0), seed, integer_seed }
    }

    pub(crate) const fn with_rules(self, rules: TextRules) -> Self {
        Self { rules: rules.to_bits(), ..self }
    }

    /// Makes [`try_hash`](Self::try_hash) refuse text of any other type. No hash changes.
    pub(crate) fn expecting(self, values: ValueType) -> Self {
        let checks_itself = self.key_type.is_numeric() || self.key_type == KeyType::Uuid;
        let applies = !checks_itself && values != ValueType::String;
        Self { rules: self.rules & 15 | if applies { (values as u8) << 4 } else { 0 }, ..self }
    }

    pub(crate) fn with_key_bits(self, bits: u32) -> Self {
        Self { key_bits: bits.try_into().unwrap_or(u16::MAX), ..self }
    }

    pub(crate) fn with_shape(self, shape: Option<KeyShape>) -> Self {
        Self { shape: Advice(shape.map_or(0, |shape| shape.to_byte(self.key_type))), ..self }
    }

    /// The shape of all the members of its build, if this is the hasher of a filter that remembers one.
    pub fn shape(&self) -> Option<KeyShape> {
        KeyShape::from_byte(self.key_type, self.shape.0)
    }

    /// The [width](crate::Options::key_bits) beyond which [`try_hash`](Self::try_hash) refuses a
    /// key, if this is the hasher of a filter or a builder that has one.
    pub const fn key_bits(&self) -> Option<u32> {
        if self.key_bits == 0 { None } else { Some(self.key_bits as u32) }
    }

    /// The type of value that [`try_hash`](Self::try_hash) requires text to spell, if this is the
    /// hasher of another system's filter or of its builder. Strings and `u64` keys have none.
    pub fn value_type(&self) -> Option<ValueType> {
        ValueType::ALL.iter().copied().find(|&values| values as u8 == self.rules >> 4)
    }

    /// How keys are read.
    #[inline(always)]
    pub const fn key_type(&self) -> KeyType {
        self.key_type
    }

    /// The changes to text keys.
    pub fn text_rules(&self) -> TextRules {
        TextRules::from_bits(self.rules & 15).unwrap_or(TextRules::EXACT)
    }

    /// The seed.
    #[inline(always)]
    pub const fn seed(&self) -> u64 {
        self.seed
    }

    /// Whether every string of bytes is a key, and is hashed as it is.
    #[inline(always)]
    pub const fn is_verbatim(&self) -> bool {
        matches!(self.key_type, KeyType::Text) && self.rules == 0 && self.key_bits == 0
    }

    /// Hashes a key. Text that is not of the key type is hashed as its exact bytes, so it can
    /// still be added and found.
    #[cfg_attr(not(tamis_small), inline(always))]
    pub fn hash(&self, key: impl Key) -> KeyHash {
        let key = key.key();
        if let Some(seeded) = self.seeded(key) {
            return KeyHash::of_seeded(seeded);
        }
        // Each call takes its value in registers. A `KeyRef` would be stored before the test above.
        match key {
            KeyRef::Hashed(hash) => hash,
            KeyRef::Bytes(bytes) if self.is_verbatim() => hash::of_bytes(bytes, self.seed),
            KeyRef::Bytes(text) => self.hash_text(text),
            KeyRef::Unsigned(integer) => self.hash_spelling(integer),
            KeyRef::Signed(integer) => self.hash_spelling(integer),
            KeyRef::Address(address) if self.key_type == KeyType::Ip => {
                with_address(address, |normal| self.hash_normal(normal))
            }
            KeyRef::Address(address) => self.hash_spelling(address),
        }
    }

    /// [`hash`](Self::hash) for a loop over domain names, with their usual case in line.
    #[inline(always)]
    pub(crate) fn hash_name(&self, key: KeyRef) -> KeyHash {
        debug_assert!(self.key_type == KeyType::Domain);
        match key {
            KeyRef::Bytes(name) if domain::is_normal(name) => hash::of_bytes(name, self.seed),
            key => self.hash(key),
        }
    }

    /// The hash of a domain name that is in its normal form and has a dot, if any such name is a key.
    #[inline(always)]
    pub(crate) fn hash_if_usual_name(&self, text: &[u8]) -> Option<KeyHash> {
        let is_unrestricted = self.rules == 0 && self.key_bits == 0;
        let is_usual = domain::is_normal(text) && text.iter().rev().any(|&byte| byte == b'.');
        (is_unrestricted && is_usual).then(|| hash::of_bytes(text, self.seed))
    }

    /// Hashes the first group of keys in vectors, as texts that are in their normal form. Returns
    /// false, and does nothing, unless the group is whole and all text, and the kernel can.
    #[inline]
    pub(crate) fn hash_texts<K: Key>(&self, cpu: Cpu, keys: &[K], hashes: &mut Hashes) -> bool {
        super::text_group::hash_texts(cpu, keys, self.seed, hashes)
    }

    /// What [`KeyHash::of_seeded`] takes, for a key that is an integer without any reading.
    #[inline(always)]
    pub(crate) fn seeded(&self, key: KeyRef) -> Option<u64> {
        let integer = match key {
            KeyRef::Address(IpAddr::V4(address)) if self.key_type == KeyType::Ip => {
                address.to_bits().into()
            }
            key => key.integer().filter(|_| self.is_numeric)?,
        };
        Some(integer.wrapping_add(self.integer_seed))
    }

    /// Like [`hash`](Self::hash), for text that must be a valid key: of the key type, of the
    /// [value type](Self::value_type), and no [wider](Self::key_bits) than the filter takes.
    /// Unless that filter [takes hashes](crate::Filter::takes_hashes), go on with the text itself.
    #[inline(always)]
    pub fn try_hash(&self, text: &[u8]) -> Result<KeyHash, InvalidKey> {
        if !crate::base::SMALL && (self.rules > 15 || self.key_bits != 0) {
            return self.try_hash_restricted(text);
        }
        self.read(text, |normal| self.hash_normal(normal))
    }

    #[inline(never)]
    fn try_hash_restricted(&self, text: &[u8]) -> Result<KeyHash, InvalidKey> {
        if let Some(values) = self.value_type() {
            return self.read(text, |normal| match normal {
                Normal::Bytes(text) if values.accepts(text) => Ok(self.hash_normal(normal)),
                _ => Err(InvalidKey::NotValue(values)),
            })?;
        }
        self.read(text, |normal| match KeyBits::of_normal(self.key_type, normal) {
            bits if bits.width > self.key_bits.into() => {
                Err(bits.too_wide_for(self.key_bits.into()))
            }
            _ => Ok(self.hash_normal(normal)),
        })?
    }

    /// The integer of at most [`key_bits`](Self::key_bits) bits that has this hash, if one does.
    #[inline(always)]
    pub(crate) fn narrow_integer(&self, hash: KeyHash) -> Option<u64> {
        let (integer, is_right) = self.undo(hash);
        is_right.then_some(integer)
    }

    /// [`narrow_integer`](Self::narrow_integer) without a branch, so that a loop vectorises.
    #[inline(always)]
    pub(crate) fn undo(&self, hash: KeyHash) -> (u64, bool) {
        let (integer, is_right) = hash::to_integer(hash, self.integer_seed);
        let widest = u64::MAX >> (64 - self.key_bits.clamp(1, 64));
        (integer, is_right & (integer <= widest))
    }

    /// The address that a key of an `Ip` filter stands for. Only the hash of an IPv4 address tells it.
    #[inline(always)]
    pub(crate) fn address(&self, key: KeyRef) -> Option<IpAddr> {
        let narrow = |integer: u64| Some(Ipv4Addr::from_bits(integer.try_into().ok()?).into());
        match key {
            KeyRef::Address(address) => Some(address),
            KeyRef::Bytes(text) => address::parse_address(text).ok(),
            KeyRef::Unsigned(integer) => narrow(integer),
            KeyRef::Signed(integer) => narrow(integer as u64),
            KeyRef::Hashed(hash) => match hash::to_integer(hash, self.integer_seed) {
                (integer, true) => narrow(integer),
                _ => None,
            },
        }
    }

    /// Passes the form of the key that [`hash`](Self::hash) hashes to `then`, for kinds that have
    /// hash functions of their own. A key that is already hashed has none.
    #[inline]
    pub(crate) fn with_normal<R>(&self, key: KeyRef, then: impl Fn(Normal) -> R) -> Option<R> {
        match key {
            KeyRef::Bytes(text) if self.key_type == KeyType::Text && self.rules == 0 => {
                Some(then(Normal::Bytes(text)))
            }
            KeyRef::Unsigned(integer) if self.key_type.is_numeric() => {
                Some(then(Normal::Integer(integer)))
            }
            _ => {
                let result = Cell::new(None);
                self.visit_normal(key, &|normal| result.set(Some(then(normal))));
                result.into_inner()
            }
        }
    }

    /// The normal form of a key that has one in bytes.
    pub(crate) fn normal_name(&self, key: KeyRef) -> Option<Vec<u8>> {
        let owned = |normal: Normal| match normal {
            Normal::Bytes(name) => Some(name.to_vec()),
            Normal::Integer(_) => None,
        };
        self.with_normal(key, owned).flatten()
    }

    /// Not generic, so that the readers of all key types are not compiled again for every caller.
    fn visit_normal(&self, key: KeyRef, visit: &dyn Fn(Normal)) {
        self.read_key(key, visit);
    }

    #[inline]
    fn read_key<R>(&self, key: KeyRef, then: impl Fn(Normal) -> R) -> Option<R> {
        let is_numeric = self.key_type.is_numeric();
        Some(match key {
            KeyRef::Hashed(_) => return None,
            KeyRef::Bytes(text) => self.read_anything(text, then),
            KeyRef::Unsigned(integer) if is_numeric => then(Normal::Integer(integer)),
            KeyRef::Signed(integer) if is_numeric => then(Normal::Integer(integer as u64)),
            KeyRef::Address(address) if self.key_type == KeyType::Ip => with_address(address, then),
            KeyRef::Unsigned(integer) => self.read_spelling(&integer, &then),
            KeyRef::Signed(integer) => self.read_spelling(&integer, &then),
            KeyRef::Address(address) => self.read_spelling(&address, &then),
        })
    }

    pub(crate) fn hash_all<K: Key>(&self, keys: &[K]) -> Vec<KeyHash> {
        keys.iter().map(|key| self.hash(key)).collect()
    }

    /// Whether some of its keys have a normal form that this program cannot work out.
    #[inline]
    pub(crate) fn lacks_unicode(&self) -> bool {
        !cfg!(feature = "unicode")
            && (self.key_type == KeyType::Domain || self.text_rules().normalize)
    }

    /// Whether this is such a key, or its hash.
    #[inline(always)]
    pub(crate) fn cannot_read(&self, key: KeyRef) -> bool {
        !cfg!(feature = "unicode")
            && self.lacks_unicode()
            && match key {
                KeyRef::Bytes(text) => !text.is_ascii(),
                key => key == KeyRef::Hashed(UNREAD),
            }
    }

    /// Succeeds if both give every key the same hash.
    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        Error::unless_equal("key type", self.key_type, other.key_type)?;
        Error::unless_equal("reading of text", self.text_rules(), other.text_rules())?;
        Error::unless_equal("seed", self.seed, other.seed)
    }

    /// A copy whose key type the compiler can see, so that a loop over it has no branch.
    #[inline(always)]
    pub(crate) fn known_as(self, key_type: KeyType) -> Self {
        debug_assert!(self.key_type == key_type && self.rules == 0);
        Self { key_type, is_numeric: key_type.is_numeric(), rules: 0, ..self }
    }

    #[inline(always)]
    pub(crate) fn hash_integer(&self, integer: u64) -> KeyHash {
        KeyHash::of_seeded(integer.wrapping_add(self.integer_seed))
    }

    #[inline(always)]
    pub(crate) fn hash_normal(&self, normal: Normal) -> KeyHash {
        match normal {
            Normal::Bytes(bytes) => hash::of_bytes(bytes, self.seed),
            Normal::Integer(integer) => self.hash_integer(integer),
        }
    }

    #[inline(never)]
    fn hash_text(&self, text: &[u8]) -> KeyHash {
        if self.cannot_read(KeyRef::Bytes(text)) {
            return UNREAD;
        }
        self.read_anything(text, |normal| self.hash_normal(normal))
    }

    #[cold]
    #[inline(never)]
    fn hash_spelling(&self, value: impl ToString) -> KeyHash {
        self.hash_text(value.to_string().as_bytes())
    }

    #[inline(always)]
    fn read<R>(&self, text: &[u8], then: impl Fn(Normal) -> R) -> Result<R, InvalidKey> {
        if !crate::base::SMALL {
            return self.read_in_line(text, then);
        }
        let result = Cell::new(None);
        self.visit_valid(text, &|normal| result.set(Some(then(normal))))?;
        Ok(result.into_inner().expect("a valid key is visited"))
    }

    /// The one copy of the readers, where code must be small.
    #[inline(never)]
    fn visit_valid(&self, text: &[u8], visit: &dyn Fn(Normal)) -> Result<(), InvalidKey> {
        self.read_in_line(text, visit)
    }

    #[inline(always)]
    fn read_in_line<R>(&self, text: &[u8], then: impl Fn(Normal) -> R) -> Result<R, InvalidKey> {
        let bytes = |bytes: &[u8]| then(Normal::Bytes(bytes));
        match self.key_type {
            KeyType::Text if self.rules == 0 => Ok(bytes(text)),
            KeyType::Text => Ok(self.text_rules().apply(text, bytes)),
            KeyType::U64 => parse_u64(text).map(|integer| then(Normal::Integer(integer))),
            KeyType::Domain => domain::normalise(text, bytes),
            KeyType::Ip => address::parse_address(text).map(|address| with_address(address, &then)),
            KeyType::Hex => hex::normalise(text, bytes),
            KeyType::Uuid => uuid::parse(text).map(|octets| bytes(&octets)),
        }
    }

    #[inline]
    fn read_anything<R>(&self, text: &[u8], then: impl Fn(Normal) -> R) -> R {
        self.read(text, &then).unwrap_or_else(|_| {
            // As text, a negative number is the same key as the signed integer.
            let signed = str::from_utf8(text).ok().and_then(|text| trim(text).parse::<i64>().ok());
            match signed.map(|integer| integer as u64).or_else(|| parse_u64(text).ok()) {
                Some(integer) if self.key_type.is_numeric() => then(Normal::Integer(integer)),
                _ => then(Normal::Bytes(text)),
            }
        })
    }

    #[cold]
    fn read_spelling<R>(&self, value: &dyn ToString, then: &dyn Fn(Normal) -> R) -> R {
        self.read_anything(value.to_string().as_bytes(), then)
    }
}

#[inline(always)]
fn with_address<R>(address: IpAddr, then: impl Fn(Normal) -> R) -> R {
    match address.to_canonical() {
        IpAddr::V4(address) => then(Normal::Integer(address.to_bits().into())),
        IpAddr::V6(address) => then(Normal::Bytes(&address.octets())),
    }
}
