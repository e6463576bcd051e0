//! A reader written from docs/kinds/growing.md, one bit at a time.

use crate::reference_reader::mix;

fn bits(bytes: &[u8], first: usize, count: usize) -> u128 {
    let bit = |index: usize| u128::from(bytes[index / 8] >> (index % 8) & 1);
    (0..count).map(|index| bit(first + index) << index).sum()
}

/// The string of bits that a field of `width` bits holds, as its value and length.
fn ended(field: u128, width: usize) -> (u128, usize) {
    let zeros = field.trailing_zeros() as usize;
    (field >> (zeros + 1), width - zeros - 1)
}

/// Whether the table of a file matches a hash.
pub fn table_matches(file: &[u8], hash: u128) -> bool {
    let parameter = |index: usize| bits(file, 8 * (64 + 8 * index), 64) as usize;
    let tail_bits = parameter(2);
    let rest_bits = if tail_bits == 8 { 0 } else { tail_bits - 7 };

    let a = mix((hash >> 64) as u64);
    let (bucket, tag) = ((a >> 54) as usize, 1 + (((a >> 32) % (1 << 22) * 127) >> 22) as usize);
    let path = (hash % (1 << 64)) << 32 | u128::from(a % (1 << 32));
    let path_bits = |from: usize, count: usize| (path >> (96 - from - count)) % (1 << count);

    let mut start = (64 + 8 * bits(file, 8 * 20, 32) as usize).next_multiple_of(64);
    let mut first_path = 0;
    for segment in 0..parameter(4) {
        let (depth, slots) = (parameter(5 + segment) % 256, (parameter(5 + segment) >> 8) % 256);
        let bucket_bytes = (slots * (16 + rest_bits)).div_ceil(8);
        first_path += 1 << (96 - depth);
        if path >= first_path {
            start += 1024 * bucket_bytes;
            continue;
        }
        return [bucket, bucket ^ (tag * 0x26b % 1024)].into_iter().any(|bucket| {
            let bytes = &file[start + bucket * bucket_bytes..];
            (0..slots).any(|slot| {
                let head = bits(bytes, 16 * slot, 16);
                if head >> 9 != tag as u128 {
                    return false;
                }
                let (tail, len) = match head % 2 == 1 && rest_bits > 0 {
                    true => {
                        let rest = bits(bytes, 16 * slots + slot * rest_bits, rest_bits);
                        ended((head % 512 / 2) << rest_bits | rest, 8 + rest_bits)
                    }
                    false => ended(head % 512, 9),
                };
                tail == path_bits(depth, len)
            })
        });
    }
    unreachable!("the segments cover every path")
}
