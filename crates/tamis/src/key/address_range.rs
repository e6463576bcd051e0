//! Consecutive IP addresses.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::address::decimal;
use crate::InvalidRange;

/// Where IPv4 lies among the 128-bit numbers: the block `::ffff:0:0/96`.
pub(crate) const IPV4: RangeInclusive<u128> = 0xffff_0000_0000..=0xffff_ffff_ffff;

/// The number of an address. That of an IPv4 address is in [`IPV4`].
#[inline(always)]
pub(crate) fn address_bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

/// One or more consecutive IP addresses.
///
/// ```
/// use tamis::AddressRange;
///
/// let prefix: AddressRange = "192.0.2.7/30".parse()?;
/// assert_eq!(prefix, "192.0.2.4 - 192.0.2.7".parse()?);
/// assert_eq!(prefix.to_string(), "192.0.2.4/30");
/// assert_eq!(prefix.addresses().count(), 4);
/// # Ok::<(), tamis::InvalidRange>(())
/// ```
///
/// An IPv4 address is the same key as the IPv6 address that it maps to, so `::ffff:192.0.2.4/126`
/// is that range too. But a range that reaches beyond all those addresses, as `::/0` and `::/8` do,
/// has none of IPv4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AddressRange {
    pub(crate) first: u128,
    pub(crate) last: u128,
}

impl AddressRange {
    /// The most addresses that one range may have where each of them must become a key, as in every
    /// kind but [`Ranges`](crate::Ranges). That is a /8, or a /104 in IPv6.
    pub const MOST_LISTED: u128 = 1 << 24;

    /// The addresses from `first` to `last`, if they are in that order and of one version.
    pub fn new(first: IpAddr, last: IpAddr) -> Option<Self> {
        let range = Self { first: address_bits(first), last: address_bits(last) };
        (first.is_ipv4() == last.is_ipv4() && range.first <= range.last).then_some(range)
    }

    /// The addresses that start with the first `length` bits of `address`, if it has so many.
    pub fn prefix(address: IpAddr, length: u32) -> Option<Self> {
        let host_bits = if address.is_ipv4() { 32u32 } else { 128 }.checked_sub(length)?;
        let mask = u128::MAX.checked_shr(128 - host_bits).unwrap_or(0);
        Some(Self { first: address_bits(address) & !mask, last: address_bits(address) | mask })
    }

    /// Its lowest address.
    pub fn first(self) -> IpAddr {
        Ipv6Addr::from_bits(self.first).to_canonical()
    }

    /// Its highest address.
    pub fn last(self) -> IpAddr {
        Ipv6Addr::from_bits(self.last).to_canonical()
    }

    /// Its only address, if it has no other.
    #[inline]
    pub fn single(self) -> Option<IpAddr> {
        (self.first == self.last).then(|| self.first())
    }

    /// Whether it has more than [`MOST_LISTED`](Self::MOST_LISTED) addresses.
    pub fn is_too_wide_to_list(self) -> bool {
        self.last - self.first >= Self::MOST_LISTED
    }

    /// Each of its addresses, in order.
    pub fn addresses(self) -> impl Iterator<Item = IpAddr> + Send + use<> {
        let numbers = self.parts().flat_map(|part| part.first..=part.last);
        numbers.map(|bits| Ipv6Addr::from_bits(bits).to_canonical())
    }

    /// Its number of addresses, which stops at the highest `u128`.
    pub(crate) fn len(self) -> u128 {
        self.parts().fold(0, |sum, part| sum.saturating_add(part.last - part.first + 1))
    }

    /// The runs of numbers that it stands for: two, if IPv4 lies inside it.
    pub(crate) fn parts(self) -> impl Iterator<Item = Self> + Send {
        let Self { first, last } = self;
        let (start, end) = IPV4.into_inner();
        let parts = match first <= start && end <= last && (first, last) != (start, end) {
            true => [Self { first, last: start - 1 }, Self { first: end + 1, last }],
            false => [self, Self { first: 1, last: 0 }],
        };
        parts.into_iter().filter(|part| part.first <= part.last)
    }
}

impl From<IpAddr> for AddressRange {
    #[inline]
    fn from(address: IpAddr) -> Self {
        Self { first: address_bits(address), last: address_bits(address) }
    }
}

/// Reads `192.0.2.0/24`, `192.0.2.0/255.255.255.0`, `192.0.2.0-192.0.2.255` or one address, and the
/// like in IPv6. Host bits before a `/` are ignored.
impl FromStr for AddressRange {
    type Err = InvalidRange;

    fn from_str(text: &str) -> Result<Self, InvalidRange> {
        let Some(at) = text.find(['/', '-']) else {
            return bound(text).map(Self::from).ok_or(InvalidRange::NoRange);
        };
        let first = bound(&text[..at]).ok_or(InvalidRange::NoRange)?;
        let rest = text[at + 1..].trim_ascii();
        if text[at..].starts_with('-') {
            return bound(rest).and_then(|last| Self::new(first, last)).ok_or(InvalidRange::End);
        }
        let of_mask = || {
            let mask = dotted(rest).filter(|_| first.is_ipv4())?.to_bits();
            Some(mask.leading_ones()).filter(|&ones| ones == mask.count_ones())
        };
        let length = rest.parse().ok().filter(|_| !rest.starts_with('+')).or_else(of_mask);
        length.and_then(|length| Self::prefix(first, length)).ok_or(InvalidRange::PrefixLength)
    }
}

/// Writes one address, a prefix, or else `first-last`.
impl fmt::Display for AddressRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = match (self.first(), self.last()) {
            (first, last) if first.is_ipv4() == last.is_ipv4() => (first, last),
            _ => (Ipv6Addr::from_bits(self.first).into(), Ipv6Addr::from_bits(self.last).into()),
        };
        let host_bits = (self.last - self.first).count_ones();
        let length = if first.is_ipv4() { 32 } else { 128 } - host_bits;
        match Self::prefix(first, length) {
            _ if host_bits == 0 => write!(f, "{first}"),
            Some(prefix) if prefix == *self => write!(f, "{first}/{length}"),
            _ => write!(f, "{first}-{last}"),
        }
    }
}

/// A bare number is no end of a range, since `1-9` and `10/8` mean other things as often.
fn bound(text: &str) -> Option<IpAddr> {
    let text = text.trim_ascii();
    dotted(text).map(IpAddr::V4).or_else(|| text.parse().ok().map(IpAddr::V6))
}

fn dotted(text: &str) -> Option<Ipv4Addr> {
    let mut octets = text.split('.').map(|digits| u8::try_from(decimal(digits)?).ok());
    let address = Ipv4Addr::new(octets.next()??, octets.next()??, octets.next()??, octets.next()??);
    octets.next().is_none().then_some(address)
}
