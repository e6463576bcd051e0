//! Three neighbouring segments of a table, whose bounds are checked all at once.

/// A table of packed fields, cut into segments of one length, of which a key reads three in a row.
///
/// All that does not depend on the key is settled here, so a read makes one comparison. That is
/// also the caller's test of whether its table is one of these.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segments {
    /// The fields that can be a key's first: a whole number of segments.
    span: u64,
    /// One less than the fields in a segment.
    mask: u64,
    width: u64,
    segment_bytes: usize,
    /// The length of table that [`bytes`](Self::bytes) needs, and that [`words`](Self::words) does.
    needed: [usize; 2],
}

impl Segments {
    /// Those of no table.
    pub const NONE: Self =
        Self { span: 0, mask: 0, width: 0, segment_bytes: 0, needed: [usize::MAX; 2] };

    /// `span` fields of `width` bits in segments of `len`, and two more segments.
    pub fn new(span: u32, len: u32, width: u32) -> Option<Self> {
        let is_valid = len.is_power_of_two() && len >= 8 && span > 0 && span.is_multiple_of(len);
        let (span, len, width) = (u64::from(span), u64::from(len), u64::from(width));
        let end = (is_valid && (1..=57).contains(&width)).then(|| (span + 2 * len) * width / 8)?;
        let [bytes, words] = [usize::try_from(end).ok()?, usize::try_from(end + 7).ok()?];
        let needed = [if width == 8 { bytes } else { usize::MAX }, words];
        Some(Self { span, mask: len - 1, width, segment_bytes: (len * width / 8) as usize, needed })
    }

    /// The field at a fraction of 2^32 along the span, and that field twice more, moved within its segment.
    #[inline(always)]
    fn places(&self, fraction: u32, [second, third]: [u64; 2]) -> [u64; 3] {
        let first = (u64::from(fraction) * self.span) >> 32;
        [first, first ^ second & self.mask, first ^ third & self.mask]
    }

    /// The XOR of the [places](Self::places), the second one segment on and the third two, if
    /// fields are bytes.
    #[inline(always)]
    pub fn bytes(&self, table: &[u8], fraction: u32, moves: [u64; 2]) -> Option<u8> {
        if table.len() < self.needed[0] {
            return None;
        }
        let places = self.places(fraction, moves);
        // SAFETY: each place is in the span, and the table has the span and two more segments.
        let read = |nth: usize| unsafe {
            *table.as_ptr().add(nth * self.segment_bytes).add(places[nth] as usize)
        };
        Some(read(0) ^ read(1) ^ read(2))
    }

    /// The same for any width. Bits above the width are noise.
    #[inline(always)]
    pub fn words(&self, table: &[u8], fraction: u32, moves: [u64; 2]) -> Option<u64> {
        if table.len() < self.needed[1] {
            return None;
        }
        let places = self.places(fraction, moves);
        let read = |nth: usize| {
            let bit = places[nth] * self.width;
            // SAFETY: as in `bytes`, and the table has seven bytes more.
            let word = unsafe {
                let segments = table.as_ptr().add(nth * self.segment_bytes);
                segments.add((bit / 8) as usize).cast::<u64>().read_unaligned()
            };
            u64::from_le(word) >> (bit % 8)
        };
        Some(read(0) ^ read(1) ^ read(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn reads_the_fields_of_every_width_up_to_the_very_end() {
        for (width, len) in (1..=57).flat_map(|width| [(width, 8), (width, 64)]) {
            let segments = Segments::new(3 * len as u32, len as u32, width as u32).unwrap();
            let table: Vec<u8> = (0..5 * len * width / 8 + 7).map(|at| mix(at) as u8).collect();
            let bit = |at: u64| u64::from(table[at as usize / 8] >> (at % 8) & 1);
            let field = |slot: u64| (0..width).map(|at| bit(slot * width + at) << at).sum::<u64>();
            let ends = [(0, [0; 2]), (u32::MAX, [0; 2]), (u32::MAX, [u64::MAX; 2])];
            let draws = (1..50).map(|draw| (mix(draw) as u32, [mix(!draw), mix(draw << 9)]));
            for (fraction, moves) in draws.chain(ends) {
                let first = (u64::from(fraction) * 3 * len) >> 32;
                let [second, third] =
                    [0, 1].map(|nth| (first + (nth as u64 + 1) * len) ^ (moves[nth] % len));
                let expected = field(first) ^ field(second) ^ field(third);
                let found = segments.words(&table, fraction, moves).unwrap();
                assert_eq!(found % (1 << width), expected);
                assert_eq!(
                    segments.bytes(&table, fraction, moves),
                    (width == 8).then_some(found as u8)
                );
            }
            assert_eq!(segments.words(&table[1..], 0, [0; 2]), None);
            assert_eq!(segments.bytes(&table[8..], 0, [0; 2]), None);
        }
    }

    #[test]
    fn refuses_shapes_whose_places_could_leave_the_span() {
        for (span, len, width) in
            [(0, 8, 8), (12, 8, 8), (24, 12, 8), (8, 4, 8), (8, 8, 0), (8, 8, 58)]
        {
            assert!(Segments::new(span, len, width).is_none());
        }
        assert_eq!(Segments::NONE.words(&[0; 64], 0, [0; 2]), None);
    }
}
