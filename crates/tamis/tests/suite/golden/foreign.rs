//! Files that were imported. The other systems' files are made here.

use sha2::{Digest, Sha256};
use tamis::{Filter, KeyType, Kind, Options, Parquet, prelude::*};

use super::{EXCLUDED, Recipe, keys};

/// The choices in a native file of `mlbf`. All its layers have one shape.
struct Mlbf {
    start: &'static [u8],
    /// For SHA-256. Without one the hash is Murmur3.
    salt: Option<&'static [u8]>,
    bits: u32,
    hashes: u32,
    /// With hash 3, whose positions take two bytes each here: the hashes of the first layer.
    streamed: Option<u32>,
}

impl Mlbf {
    fn hashes_at(&self, level: u8) -> u32 {
        self.streamed.filter(|_| level == 1).unwrap_or(self.hashes)
    }

    fn positions(&self, level: u8, key: &str) -> impl Iterator<Item = usize> {
        (0..self.hashes_at(level)).map(move |number| {
            let hash = match self.salt {
                Some(salt) if self.streamed.is_some() => {
                    let taken = number + (1..level).map(|level| self.hashes_at(level)).sum::<u32>();
                    let block = [&(taken / 16).to_le_bytes(), salt, key.as_bytes()].concat();
                    let pair = Sha256::digest(block).as_chunks().0[taken as usize % 16];
                    u16::from_le_bytes(pair).into()
                }
                None => mur3::murmurhash3_x86_32(key.as_bytes(), (number << 16) + u32::from(level)),
                Some(salt) => {
                    let input = [salt, &number.to_le_bytes(), &[level], key.as_bytes()].concat();
                    u32::from_le_bytes(*Sha256::digest(input).first_chunk().unwrap())
                }
            };
            (hash % self.bits) as usize
        })
    }

    /// Each layer holds the keys that the one before it got wrong.
    fn of(&self, mut inside: Vec<String>, mut outside: Vec<String>) -> Filter<'static> {
        let (mut file, mut level) = ([self.start, self.salt.unwrap_or_default()].concat(), 0);
        while !inside.is_empty() {
            level += 1;
            let mut array = vec![0; self.bits.div_ceil(8) as usize];
            for bit in inside.iter().flat_map(|key| self.positions(level, key)) {
                array[bit / 8] |= 1 << (bit % 8);
            }
            let is_set = |bit: usize| array[bit / 8] >> (bit % 8) & 1 == 1;
            outside.retain(|key| self.positions(level, key).all(is_set));
            (inside, outside) = (outside, inside);
            file.push(1 + u8::from(self.salt.is_some()) + u8::from(self.streamed.is_some()));
            file.extend([self.bits, self.hashes_at(level)].map(u32::to_le_bytes).as_flattened());
            file.push(level);
            file.extend(array);
        }
        Filter::import(Kind::Mlbf, &file, &Options::new(KeyType::Text)).unwrap()
    }
}

pub fn recipes() -> Vec<Recipe> {
    let options = Options::new(KeyType::Text).fpr(0.02);
    let text = |first, count| keys(KeyType::Text, first, count);
    let native = |kind, first, count: u32| {
        let mut filter = Filter::with_capacity(kind, count.into(), &options).unwrap();
        filter.insert_many(&text(first, count)).unwrap();
        let mut file = Vec::new();
        filter.export(&mut file).map(|()| file).unwrap()
    };
    let groups = [(0, 100), (100, 20), (120, 80)];
    let groups = groups.map(|(first, count)| native(Kind::Parquet, first, count));
    let groups = Parquet::import_row_groups(&groups, &options).unwrap();
    let with_trailer = [native(Kind::Dcso, 0, 200), b"trailer".to_vec()].concat();

    let one_layer = Mlbf { start: &[2, 0, 0, 0], salt: None, bits: 256, hashes: 1, streamed: None };
    let layered = |start, salt| Mlbf { start, salt, bits: 301, hashes: 2, streamed: None };
    let streamed =
        |first, bits| Mlbf { streamed: Some(first), bits, ..layered(&[2, 0, 0, 3], Some(b"abc")) };
    let (members, others) = (|| text(0, 100), || text(EXCLUDED, 120));
    let recipes = [
        ("mlbf", 10, one_layer.of(text(0, 10), Vec::new())),
        ("mlbf-1", 100, layered(&[1, 0], None).of(members(), others())),
        ("mlbf-inverted", 100, layered(&[2, 0, 1, 0], None).of(others(), members())),
        ("mlbf-sha256", 100, layered(&[2, 0, 0, 3], Some(b"abc")).of(members(), others())),
        // The second layer takes the end of the stream's first block, and the start of the next.
        ("mlbf-stream", 100, streamed(15, 601).of(members(), others())),
        ("mlbf-open", 100, streamed(0, 301).of(members(), others())),
        ("parquet-row-groups", 200, groups.into()),
        ("dcso-trailer", 200, Filter::import(Kind::Dcso, &with_trailer, &options).unwrap()),
    ];
    recipes.map(|(name, members, filter)| (name.to_owned(), members, filter)).into()
}
