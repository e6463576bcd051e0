//! Sorted ranges of IP addresses, with no false positive.
//!
//! The set is a list of *edges*, at which it starts and stops in turn, so an address is a member if
//! an odd number of them lie at or below it. The file packs them, and opening it lays them out in
//! two search trees: one of 32-bit numbers for IPv4, and one for the rest.

#[cfg(feature = "build")]
mod build;
mod edges;
mod pieces;
mod tree;

use std::net::IpAddr;

pub(crate) use pieces::{Contest, Piece, Pieces};
use tree::Tree;

use super::{Core, Storable};
use crate::file::format::{Decoder, Encoder, file_len};
use crate::file::storage::Table;
use crate::key::{IPV4, address_bits};
use crate::machine::lanes::GROUP;
use crate::machine::simd::Cpu;
use crate::tables::batch::{FEW_KEYS, answer_singly};
use crate::{
    AddressRange, Detail, Error, FormatError, Info, InvalidKey, Key, KeyHasher, KeyRef, KeyType,
    Kind, OnConflict, Query, Result,
};

const STARTS_INSIDE: u64 = 1;
const PARAMETERS: u64 = 2;

/// A static set of IPv4 and IPv6 addresses that is stored as ranges, and has no false positive.
///
/// A range takes a few bytes, however wide it is. Where entries overlap, the narrowest decides.
///
/// ```
/// use tamis::{KeyType, Options, Ranges, prelude::*};
///
/// let blocked = ["10.0.0.0/8", "10.1.2.3", "2001:db8::/32"];
/// let filter = Ranges::build(&blocked, &["10.1.0.0/16"], &Options::new(KeyType::Ip))?;
/// assert_eq!(filter.contains_many(&["10.9.9.9", "10.1.9.9", "10.1.2.3"]), [true, false, true]);
/// assert!(filter.contains("2001:db8:ffff::1"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ranges<'a> {
    core: Core,
    starts_inside: bool,
    packed: Table<'a>,
    /// The address before each edge, so that the highest number is free to pad the trees.
    ipv4: Tree<u32, 16>,
    ipv6: Tree<u128, 4>,
    /// The edges at or below the first IPv4 address.
    before_ipv4: usize,
}

impl<'a> Ranges<'a> {
    fn unpacking(core: Core, starts_inside: bool, packed: Table<'a>) -> Result<Self, FormatError> {
        let (mut ipv4, mut ipv6) = (Vec::new(), Vec::new());
        for edge in edges::decode(&packed) {
            match edge? - 1 {
                before if IPV4.contains(&before) => ipv4.push(before as u32),
                before => ipv6.push(before),
            }
        }
        let before_ipv4 = ipv6.partition_point(|before| before < IPV4.start());
        let (ipv4, ipv6) = (Tree::new(ipv4, u32::MAX), Tree::new(ipv6, u128::MAX));
        Ok(Self { core, starts_inside, packed, ipv4, ipv6, before_ipv4 })
    }

    /// Whether any address of the range is a member.
    pub fn overlaps(&self, range: AddressRange) -> bool {
        range.parts().any(|part| {
            let edges = self.edges_up_to(self.core.cpu, part.first);
            self.is_inside(edges) || edges != self.edges_up_to(self.core.cpu, part.last)
        })
    }

    /// The members as the fewest ranges, in order. No range has addresses of both versions.
    pub fn ranges(&self) -> impl Iterator<Item = AddressRange> {
        let edges = edges::decode(&self.packed).map_while(Result::ok);
        let mut edges = self.starts_inside.then_some(0).into_iter().chain(edges);
        let runs = std::iter::from_fn(move || {
            Some((edges.next()?, edges.next().map_or(u128::MAX, |end| end - 1)))
        });
        let (start, end) = IPV4.into_inner();
        runs.flat_map(move |(first, last)| {
            let blocks = [(0, start - 1), (start, end), (end + 1, u128::MAX)];
            blocks.map(|block| AddressRange { first: first.max(block.0), last: last.min(block.1) })
        })
        .filter(|range| range.first <= range.last)
    }

    /// The number of members, which [`Info::keys`] cannot hold where IPv6 ranges are wide. All of
    /// IPv6 counts as one address less than it has.
    pub fn addresses(&self) -> u128 {
        Pieces::of_ranges(self.ranges()).addresses()
    }

    /// A filter of the members that `other` lacks.
    pub fn difference(&self, other: &Ranges<'_>) -> Ranges<'static> {
        let (ours, theirs) = (Pieces::of_ranges(self.ranges()), Pieces::of_ranges(other.ranges()));
        let kept = ours.against(&theirs, |_, _| false).kept;
        let core = Core {
            keys: saturated(kept.addresses()),
            excluded: 0,
            patch: None,
            ..self.core.clone()
        };
        Ranges::packing(core, &kept)
    }

    /// The addresses that are in just one of the two, with this one's core.
    pub(crate) fn toggled(&self, other: &Ranges<'_>) -> Ranges<'static> {
        let [ours, theirs] = [self.difference(other), other.difference(self)];
        Ranges::packing(self.core.clone(), &Pieces::of_ranges(ours.ranges().chain(theirs.ranges())))
    }

    fn packing(core: Core, pieces: &Pieces) -> Ranges<'static> {
        let (starts_inside, packed) = edges::encode(pieces);
        Ranges::unpacking(core, starts_inside, Table::shared(packed)).expect("the edges ascend")
    }

    pub(crate) fn file_bytes(&self) -> u64 {
        Self::file_bytes_for(self.packed.len() as u64)
    }

    pub(crate) fn file_bytes_for(edge_bytes: u64) -> u64 {
        file_len(PARAMETERS, [edge_bytes])
    }

    #[inline(always)]
    fn is_inside(&self, edges: usize) -> bool {
        (edges % 2 == 1) != self.starts_inside
    }

    #[inline(always)]
    fn edges_up_to(&self, cpu: Cpu, bits: u128) -> usize {
        match bits {
            _ if IPV4.contains(&bits) => self.before_ipv4 + self.ipv4.count_below(cpu, bits as u32),
            _ => self.ipv6.count_below(cpu, bits) + self.ipv4_edges_before(bits),
        }
    }

    #[inline(always)]
    fn ipv4_edges_before(&self, bits: u128) -> usize {
        if bits > *IPV4.end() { self.ipv4.len() } else { 0 }
    }

    /// The answer for a key that is no address.
    #[cold]
    fn matches_other(&self, key: KeyRef) -> bool {
        match key {
            // It could be the hash of any IPv6 address.
            KeyRef::Hashed(_) => self.overlaps(AddressRange { first: 0, last: u128::MAX }),
            key => range_of(&self.core.hasher, key).is_some_and(|range| self.overlaps(range)),
        }
    }

    /// Not generic, so that the kernels are compiled once.
    fn answer_group(&self, group: &Group, answers: &mut [bool]) {
        self.core.cpu.run(
            #[inline(always)]
            |cpu| {
                let mut counts = [0; GROUP];
                if group.ipv6_len < answers.len() {
                    self.ipv4.count_below_each(cpu, &group.ipv4[..answers.len()], &mut counts);
                    for (answer, count) in answers.iter_mut().zip(counts) {
                        *answer = self.is_inside(self.before_ipv4 + count);
                    }
                }
                if group.ipv6_len > 0 {
                    let (numbers, mut counts) = (&group.ipv6[..group.ipv6_len], [0; GROUP]);
                    self.ipv6.count_below_each(cpu, numbers, &mut counts);
                    for ((&bits, count), lane) in numbers.iter().zip(counts).zip(group.ipv6_lanes) {
                        answers[usize::from(lane)] =
                            self.is_inside(count + self.ipv4_edges_before(bits));
                    }
                }
            },
        );
    }
}

/// The addresses of a group of keys. The lane of one that is not IPv4 keeps an earlier number.
struct Group {
    ipv4: [u32; GROUP],
    ipv6: [u128; GROUP],
    ipv6_lanes: [u8; GROUP],
    ipv6_len: usize,
}

/// The spelling of a range matches if any of its addresses does.
impl Query for Ranges<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        match self.core.hasher.address(key.key()).map(address_bits) {
            Some(bits) => self.core.cpu.run(
                #[inline(always)]
                move |cpu| self.is_inside(self.edges_up_to(cpu, bits)),
            ),
            None => self.matches_other(key.key()),
        }
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        if keys.len() < FEW_KEYS || keys.len() != answers.len() {
            return answer_singly(keys, answers, |key| self.contains(key));
        }
        let mut group =
            Group { ipv4: [0; GROUP], ipv6: [0; GROUP], ipv6_lanes: [0; GROUP], ipv6_len: 0 };
        for (keys, answers) in keys.chunks(GROUP).zip(answers.chunks_mut(GROUP)) {
            let mut others = 0;
            group.ipv6_len = 0;
            for (lane, (key, ipv4)) in keys.iter().zip(&mut group.ipv4).enumerate() {
                match self.core.hasher.address(key.key()).map(|address| address.to_canonical()) {
                    Some(IpAddr::V4(address)) => *ipv4 = address.to_bits(),
                    Some(IpAddr::V6(address)) => {
                        group.ipv6[group.ipv6_len] = address.to_bits();
                        group.ipv6_lanes[group.ipv6_len] = lane as u8;
                        group.ipv6_len += 1;
                    }
                    None => others |= 1 << lane,
                }
            }
            self.answer_group(&group, answers);
            for lane in crate::machine::lanes::set_bits(others) {
                answers[lane] = self.matches_other(keys[lane].key());
            }
        }
    }
}

impl<'a> Storable<'a> for Ranges<'a> {
    const KIND: Kind = Kind::Ranges;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let (ipv4, ipv6): (Vec<_>, Vec<_>) = self.ranges().partition(|r| r.first().is_ipv4());
        let count = |ranges: &[AddressRange]| Detail::Count(ranges.len() as u64);
        let addresses =
            |ranges: &[AddressRange]| Pieces::of_ranges(ranges.iter().copied()).addresses();
        info.keys_are_unknown = info.keys == u64::MAX;
        info.details = vec![
            ("ranges", Detail::Count((ipv4.len() + ipv6.len()) as u64)),
            ("ipv4_ranges", count(&ipv4)),
            ("ipv6_ranges", count(&ipv6)),
            ("ipv4_addresses", Detail::Count(addresses(&ipv4) as u64)),
            ("ipv6_addresses", Detail::Number(addresses(&ipv6) as f64)),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(if self.starts_inside { STARTS_INSIDE } else { 0 });
        encoder.parameter(self.packed.len() as u64);
        encoder.section(&self.packed);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        FormatError::unless(core.hasher.key_type() == KeyType::Ip, "its keys are no addresses")?;
        let starts_inside = decoder.flags(STARTS_INSIDE)? != 0;
        let bytes = decoder.parameter()?;
        Self::unpacking(core, starts_inside, decoder.section(bytes, 1)?)
    }
}

/// The addresses on both lists that a policy has to settle.
#[derive(Clone, Copy)]
pub(crate) struct Conflicts {
    pub count: u64,
    /// Those that stayed members.
    pub stayed: u128,
}

/// The members that are left beside the excluded addresses.
pub(crate) fn settle(
    members: &Pieces,
    excluded: &Pieces,
    policy: OnConflict,
) -> (Pieces, Conflicts) {
    let Contest { kept, won, lost } = members.against(excluded, |member, excluded| match policy {
        OnConflict::Nearest => member <= excluded,
        OnConflict::Exclude => false,
        _ => true,
    });
    let count = saturated(if policy == OnConflict::Exclude { lost } else { won });
    (kept, Conflicts { count, stayed: won })
}

pub(crate) fn saturated(count: u128) -> u64 {
    count.try_into().unwrap_or(u64::MAX)
}

fn range_of(hasher: &KeyHasher, key: KeyRef) -> Option<AddressRange> {
    match (hasher.address(key), key) {
        (Some(address), _) => Some(address.into()),
        (None, KeyRef::Bytes(text)) => str::from_utf8(text).ok()?.parse().ok(),
        _ => None,
    }
}

/// Each key as a range.
pub(crate) fn ranges_of<K: Key>(hasher: &KeyHasher, keys: &[K]) -> Result<Vec<AddressRange>> {
    let range = |(index, key): (usize, &K)| {
        let refusal = || Error::refused(key.key(), InvalidKey::NotAnAddress, index);
        range_of(hasher, key.key()).ok_or_else(refusal)
    };
    keys.iter().enumerate().map(range).collect()
}
