//! How arrays lay out their integers and strings.

use std::ops::Range;

use super::Cell;

/// Items of one width, `stride` bytes apart.
#[derive(Clone, Copy)]
pub struct Items<'a> {
    pub bytes: &'a [u8],
    pub first: usize,
    pub stride: isize,
    pub width: usize,
}

/// Integers of 1, 2, 4 or 8 bytes.
#[derive(Clone, Copy)]
pub struct Integers<'a> {
    pub items: Items<'a>,
    pub signed: bool,
    pub swapped: bool,
}

/// Floats of 4 or 8 bytes.
#[derive(Clone, Copy)]
pub struct Floats<'a> {
    pub items: Items<'a>,
    pub swapped: bool,
}

pub enum Strings<'a> {
    Fixed(Items<'a>),
    /// NumPy's `S`: zeros at the end are padding.
    Padded(Items<'a>),
    Offsets32(&'a [[u8; 4]], &'a [u8]),
    Offsets64(&'a [[u8; 8]], &'a [u8]),
    Views(&'a [[u8; 16]], Vec<&'a [u8]>),
}

impl<'a> Items<'a> {
    #[inline(always)]
    pub fn get(&self, row: usize) -> &'a [u8] {
        &self.bytes[self.first.wrapping_add_signed(row as isize * self.stride)..][..self.width]
    }
}

impl Integers<'_> {
    #[inline(always)]
    pub fn get(&self, row: usize) -> i128 {
        let item = self.items.get(row);
        let word = match *item {
            [a] => u64::from(a),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]).into(),
            _ => item.try_into().map_or(0, u64::from_ne_bytes),
        };
        let spare_bits = 64 - 8 * item.len();
        let top = if self.swapped { word.swap_bytes() } else { word << spare_bits };
        if self.signed { (top as i64 >> spare_bits).into() } else { (top >> spare_bits).into() }
    }

    /// Collects the integers of these rows. Negative ones wrap.
    pub fn gather(&self, rows: Rows, integers: &mut Vec<u64>) {
        let Items { bytes, first, stride, width } = self.items;
        let packed = || &bytes[first..][rows.run.start * width..rows.run.end * width];
        let is_packed = stride == width as isize && !self.swapped && rows.places.is_none();
        match (is_packed, width, self.signed) {
            (true, 8, _) => {
                integers.extend(packed().as_chunks().0.iter().map(|&item| u64::from_ne_bytes(item)))
            }
            (true, 4, is_signed) => integers.extend(packed().as_chunks().0.iter().map(|&item| {
                if is_signed {
                    i32::from_ne_bytes(item) as u64
                } else {
                    u32::from_ne_bytes(item).into()
                }
            })),
            _ => rows.gather(integers, |row| self.get(row) as u64),
        }
    }
}

impl Floats<'_> {
    #[inline(always)]
    pub fn get(&self, row: usize) -> Cell<'static> {
        let bits = Integers { items: self.items, signed: false, swapped: self.swapped }.get(row);
        match self.items.width {
            4 => Cell::of_float(f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS),
            _ => Cell::of_float(f64::from_bits(bits as u64), f64::MANTISSA_DIGITS),
        }
    }
}

impl<'a> Strings<'a> {
    /// Gives nothing for a string that lies outside the array's buffers.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<&'a [u8]> {
        match *self {
            Self::Fixed(items) => Some(items.get(row)),
            Self::Padded(items) => Some(unpadded(items.get(row))),
            Self::Offsets32(ends, data) => between(&ends[row..], data, index),
            Self::Offsets64(ends, data) => between(&ends[row..], data, large_index),
            Self::Views(views, ref buffers) => viewed(&views[row], buffers),
        }
    }

    /// Collects the strings of these rows, and says whether all lie within the buffers.
    pub fn gather(&self, rows: Rows, strings: &mut Vec<&'a [u8]>) -> bool {
        let mut is_sound = true;
        let mut or_empty = |string: Option<&'a [u8]>| {
            string.unwrap_or_else(|| {
                is_sound = false;
                &[]
            })
        };
        let Range { start, end } = rows.run;
        // The usual layouts have loops of their own, with no choice and no index inside.
        match (self, rows.places) {
            (&Self::Offsets32(ends, data), None) => {
                let pairs = ends[start..=end].windows(2);
                strings.extend(pairs.map(|pair| or_empty(between(pair, data, index))));
            }
            (&Self::Offsets64(ends, data), None) => {
                let pairs = ends[start..=end].windows(2);
                strings.extend(pairs.map(|pair| or_empty(between(pair, data, large_index))));
            }
            (&Self::Views(views, ref buffers), None) => {
                let (views, buffers) = (views[start..end].iter(), &buffers[..]);
                strings.extend(views.map(|view| or_empty(viewed(view, buffers))));
            }
            _ => rows.gather(strings, |row| or_empty(self.get(row))),
        }
        is_sound
    }
}

/// A negative one becomes too large for any buffer.
#[inline(always)]
fn index(bytes: [u8; 4]) -> usize {
    i32::from_ne_bytes(bytes) as usize
}

#[inline(always)]
fn large_index(bytes: [u8; 8]) -> usize {
    i64::from_ne_bytes(bytes) as usize
}

#[inline(always)]
fn between<'a, T: Copy>(ends: &[T], data: &'a [u8], index: fn(T) -> usize) -> Option<&'a [u8]> {
    data.get(index(ends[0])..index(ends[1]))
}

/// Up to 12 bytes follow a view's length. Of more, it has the first 4, a buffer and an offset.
#[inline(always)]
fn viewed<'a>(view: &'a [u8; 16], buffers: &[&'a [u8]]) -> Option<&'a [u8]> {
    let words = view.as_chunks().0;
    let len = index(words[0]);
    view[4..]
        .get(..len)
        .or_else(|| buffers.get(index(words[2]))?.get(index(words[3])..)?.get(..len))
}

pub fn unpadded(item: &[u8]) -> &[u8] {
    &item[..item.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// A run of rows, and those of them that are not null, unless all are not.
#[derive(Clone)]
pub struct Rows<'a> {
    pub run: Range<usize>,
    pub places: Option<&'a [u32]>,
}

impl Rows<'_> {
    #[inline(always)]
    fn gather<T>(&self, values: &mut Vec<T>, mut get: impl FnMut(usize) -> T) {
        match self.places {
            None => values.extend(self.run.clone().map(get)),
            Some(places) => {
                values.extend(places.iter().map(|&place| get(self.run.start + place as usize)));
            }
        }
    }
}

/// As `str.encode` does with `surrogateescape`.
pub fn encode<'s>(item: &[u8], swapped: bool, utf8: &'s mut Vec<u8>) -> Cell<'s> {
    let points: &[[u8; 4]] = item.as_chunks().0;
    let len = points.iter().rposition(|&point| point != [0; 4]).map_or(0, |last| last + 1);
    utf8.clear();
    for point in points[..len].iter().map(|&point| u32::from_ne_bytes(point)) {
        let point = if swapped { point.swap_bytes() } else { point };
        match (point, char::from_u32(point)) {
            (..0x80 | 0xdc80..=0xdcff, _) => utf8.push(point as u8),
            (_, Some(letter)) => utf8.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
            (_, None) => return Cell::BrokenStr,
        }
    }
    Cell::Str(utf8)
}
