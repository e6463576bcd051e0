//! The fast readers of keys, against naive ones that are written from docs/format.md.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr};

use tamis::lists::parse_address;
use tamis::prelude::*;
use tamis::{AddressRange, Filter, KeyHash, KeyHasher, KeyType, Kind, Options, Planner, Ranges};

use crate::kernel_for;

/// Each in memory of its own, so that a read past its end is seen.
fn lines(data: &[u8]) -> Vec<Vec<u8>> {
    data.split(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect()
}

fn hash_of(normal: impl AsRef<[u8]>) -> KeyHash {
    let bits = xxhash_rust::xxh3::xxh3_128(normal.as_ref());
    KeyHash::from_bits(bits.rotate_left(64))
}

/// A batch of the lines, and then so many again that it is more than one group.
fn check_batch(filter: &Filter, lines: &[Vec<u8>], expected: impl Fn(&[u8]) -> Option<bool>) {
    let answers = Vec::from_iter(lines.iter().map(|line| filter.contains(line)));
    for (line, &answer) in lines.iter().zip(&answers) {
        assert!(expected(line).is_none_or(|it| it == answer), "{}", line.escape_ascii());
    }
    for len in [lines.len(), lines.len() + 70] {
        let batch = Vec::from_iter(lines.iter().cycle().take(len));
        assert!(filter.contains_many(&batch).iter().eq(answers.iter().cycle().take(len)));
    }
}

/// For text that is ASCII.
fn naive_name(text: &[u8]) -> Option<String> {
    let name = str::from_utf8(text).ok()?.trim_ascii().to_ascii_lowercase();
    let name = name.strip_suffix('.').unwrap_or(&name);
    let is_label = |label: &str| {
        !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    (name.len() <= 253 && name.split('.').all(is_label)).then(|| name.to_owned())
}

fn lineage(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| Some(name.split_once('.')?.1))
}

/// Names, of which the first two are the members of a filter.
pub fn names(data: &[u8]) {
    let (lines, hasher) = (lines(data), KeyHasher::new(KeyType::Domain, 0));
    for line in lines.iter().filter(|line| line.is_ascii()) {
        let name = naive_name(line);
        assert_eq!(hasher.try_hash(line).ok(), name.as_ref().map(hash_of));
        if let Some(name) = name {
            assert_eq!(hasher.hash(line), hash_of(&name));
            assert_eq!(hasher.parents(line), Vec::from_iter(lineage(&name).skip(1).map(hash_of)));
        }
    }

    let members = Vec::from_iter(lines.iter().take(2).filter_map(|line| naive_name(line)));
    let has_subdomains = !data.len().is_multiple_of(4);
    let kind = [Kind::Ribbon, Kind::Bloom, Kind::Ribbon][data.len() % 3];
    let options = Options::new(KeyType::Domain).fpr(1e-12).threads(1).kernel(kernel_for(data));
    let mut builder =
        Planner::new(&options).only(kind).subdomains(has_subdomains).builder().unwrap();
    builder.insert_many(&members).unwrap();
    let filter = builder.finish().unwrap();
    // Most lines share no parent with a member, so each is also asked under one.
    let under = |line: &Vec<u8>| Some([line, &b"."[..], members.first()?.as_bytes()].concat());
    let asked = Vec::from_iter(lines.iter().cloned().chain(lines.iter().filter_map(under)));
    check_batch(&filter, &asked, |line| {
        let (name, depth) = (naive_name(line)?, if has_subdomains { usize::MAX } else { 1 });
        Some(lineage(&name).take(depth).any(|name| members.iter().any(|member| member == name)))
    });
}

fn naive_address(text: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(text).ok()?.trim_ascii();
    let number = |digits: &str, radix| {
        u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
    };
    let decimal = |digits: &str| number(digits, 10).filter(|&n| n < 8 || !digits.starts_with('0'));
    if let Some(inner) = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')) {
        return inner.parse().ok().map(IpAddr::V6);
    }
    if text.contains(':') {
        return text.parse().ok();
    }
    if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return Some(Ipv4Addr::from_bits(number(digits, 16)?).into());
    }
    if !text.contains('.') {
        return Some(Ipv4Addr::from_bits(decimal(text)?).into());
    }
    let octets: Option<Vec<u8>> = text.split('.').map(|it| decimal(it)?.try_into().ok()).collect();
    Some(<[u8; 4]>::try_from(octets?).ok()?.into())
}

/// Addresses and ranges. Those that are ranges make a filter, which is compared with a scan.
pub fn addresses(data: &[u8]) {
    let (lines, hasher) = (lines(data), KeyHasher::new(KeyType::Ip, 0));
    let mut ranges = Vec::new();
    for line in &lines {
        let address = naive_address(line);
        assert_eq!(parse_address(line).ok(), address);
        assert_eq!(hasher.try_hash(line).ok(), address.map(|address| hasher.hash(address)));
        if let Some(range) =
            str::from_utf8(line).ok().and_then(|it| it.parse::<AddressRange>().ok())
        {
            assert_eq!(range.to_string().parse(), Ok(range));
            ranges.push(range);
        }
    }

    let bits = |address| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    };
    let has = |range: &AddressRange, address: IpAddr| {
        let (first, last) = (range.first(), range.last());
        let is_around_ipv4 = bits(first) <= 0xffff << 32
            && bits(last) >= (1 << 48) - 1
            && !(first.is_ipv4() && last.is_ipv4());
        (bits(first)..=bits(last)).contains(&bits(address))
            && !(is_around_ipv4 && address.to_canonical().is_ipv4())
    };
    let edges = ranges.iter().flat_map(|range| [range.first(), range.last()]).map(bits);
    let near = edges.flat_map(|edge| [edge.wrapping_sub(1), edge, edge.wrapping_add(1)]);
    let near = near.map(|bits| IpAddr::V6(bits.into()).to_canonical().to_string().into_bytes());
    let asked = Vec::from_iter(lines.iter().cloned().chain(near.take(60)));
    let options = Options::new(KeyType::Ip).kernel(kernel_for(data));
    let filter = Ranges::from_ranges(ranges.iter().copied(), [], &options).unwrap();
    check_batch(&filter.into(), &asked, |line| {
        naive_address(line).map(|address| ranges.iter().any(|range| has(range, address)))
    });
}

/// Text, integers, hexadecimal keys and UUIDs.
pub fn others(data: &[u8]) {
    let lines = lines(data);
    let [text, integers, hex, uuids] =
        [KeyType::Text, KeyType::U64, KeyType::Hex, KeyType::Uuid].map(|it| KeyHasher::new(it, 0));
    for line in &lines {
        assert_eq!(text.hash(line), hash_of(line));
        let word = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        let _ = tamis::parse_duration(&word);

        let integer = word.parse::<u64>().or(word.parse::<i64>().map(i64::cast_unsigned));
        assert_eq!(integers.try_hash(line).ok(), integer.ok().map(|it| integers.hash(it)));

        let is_hex =
            |digits: &&str| !digits.is_empty() && digits.chars().all(|c| c.is_ascii_hexdigit());
        let digits = Some(word.strip_prefix("0x").unwrap_or(&word)).filter(is_hex);
        assert_eq!(hex.try_hash(line).ok(), digits.map(hash_of));

        let bare = word.replace('-', "");
        let uuid = uuids.try_hash(line).ok();
        if word.starts_with(|c: char| c.is_ascii_hexdigit()) && !word.starts_with("0x") {
            let are_whole = word.split('-').all(|group| is_hex(&group) && group.len() % 4 == 0);
            let bits =
                u128::from_str_radix(&bare, 16).ok().filter(|_| are_whole && bare.len() == 32);
            assert_eq!(uuid, bits.map(|bits| hash_of(bits.to_be_bytes())));
        }
    }

    let key_type = KeyType::ALL[data.len() % KeyType::ALL.len()];
    let options = Options::new(key_type).fpr(1e-12).kernel(kernel_for(data));
    let has_rules = key_type == KeyType::Text && data.len() % 4 < 2;
    let options = options.trim(has_rules).ignore_case(has_rules).normalize(has_rules);
    let mut filter = Filter::with_capacity(Kind::Blocked, 100, &options).unwrap();
    let members = &lines[..lines.len().div_ceil(2).min(50)];
    filter.insert_many(members).unwrap();
    let hashes: HashSet<KeyHash> = members.iter().map(|line| options.hasher().hash(line)).collect();
    check_batch(&filter, &lines, |line| {
        hashes.contains(&options.hasher().hash(line)).then_some(true)
    });
}
