//! The table to and from a file.

use super::copies::Copies;
use super::growth::is_balanced;
use super::home::Home;
use super::segment::PADDING;
use super::store::{Spot, Store};
use super::table::{GrowingTable, Totals};
use crate::FormatError;
use crate::file::format::{Decoder, Encoder};
use crate::model::{GrowingModel, GrowingSize};

impl<'a> GrowingTable<'a> {
    /// The parameters besides those of its segments and copies.
    pub const PARAMETERS: u64 = 4;

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.model.tail_bits().into());
        encoder.pair(self.start.depth, self.start.slots);
        encoder.parameter(self.totals.segments);
        for (_, home) in self.homes() {
            encoder.pair(u32::from(home.depth) | u32::from(home.slots) << 8, home.filled.into());
            // Each is whole lines, so together they are one section.
            let len = self.model.segment_bytes(home.slots.into()) as usize;
            encoder.section(&self.store.bytes(home.spot)[..len]);
        }
        encoder.section(&[0; PADDING]);
        self.copies.as_ref().unwrap_or(&Copies::default()).encode(encoder);
    }

    pub fn decode(can_remove: bool, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let model = decoder.parameter()?.try_into().ok().and_then(GrowingModel::with_tail);
        let model = model.ok_or(FormatError::Damaged("no growing filter has its slots"))?;
        let (depth, slots) = decoder.pair()?;
        let start = GrowingSize { depth, slots };

        let (mut homes, mut totals, mut next) = (Vec::new(), Totals::default(), 0u64);
        for _ in 0..decoder.parameter()? {
            let (shape, filled) = decoder.pair()?;
            let (depth, slots) = (shape % 256, shape / 256);
            let is_valid = depth <= GrowingModel::MAX_DEPTH
                && (1..=GrowingModel::MAX_SLOTS).contains(&slots)
                && filled <= slots * GrowingModel::BUCKETS as u32
                && next < 1 << 32
                && next % (1 << (32 - depth)) == 0;
            let spot = Spot::in_file(totals.bytes).filter(|_| is_valid);
            let spot = spot.ok_or(FormatError::Damaged("no segment has its shape"))?;
            let home = Home { spot, filled: filled as u16, slots: slots as u8, depth: depth as u8 };
            totals.add(model, home);
            homes.push(home);
            next += 1 << (32 - depth);
        }
        let depth = homes.iter().map(|home| home.depth.into()).max().unwrap_or(0);
        let is_whole = next == 1 << 32 && is_balanced(depth, totals.segments);
        FormatError::unless(is_whole, "its segments do not make a table")?;
        let is_start = GrowingModel::sizes().any(|size| size == start)
            && homes.iter().all(|home| u32::from(home.depth) >= start.depth);
        FormatError::unless(is_start, "it is smaller than it started")?;

        let store = Store::of_file(decoder.section(totals.bytes + PADDING as u64, 1)?);
        let lines = |home: Home| {
            std::iter::repeat_n(home.to_line(model), 1 << (depth - u32::from(home.depth)))
        };
        let directory = homes.into_iter().flat_map(lines).collect();
        let copies = Copies::decode(decoder)?;
        FormatError::unless(
            can_remove || copies.len() == 0,
            "it counts copies, but has no deletes",
        )?;
        let copies = can_remove.then_some(copies);
        Ok(Self { model, start, directory, depth, store, totals, copies, allowance: u64::MAX })
    }
}
