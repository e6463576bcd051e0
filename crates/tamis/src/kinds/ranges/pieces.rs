//! Overlapping ranges, cut into pieces that each know the narrowest range over them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::AddressRange;

/// Consecutive addresses of a list, as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub first: u128,
    pub last: u128,
    /// The addresses of the entry that they come from, less one.
    pub width: u128,
}

impl Piece {
    pub fn of(range: AddressRange) -> impl Iterator<Item = Self> {
        let width = range.last - range.first;
        range.parts().map(move |AddressRange { first, last }| Self { first, last, width })
    }
}

/// Pieces in order, none of which overlap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pieces(Vec<Piece>);

/// What is left of one list beside another.
pub(crate) struct Contest {
    pub kept: Pieces,
    /// The addresses on both lists that the first kept, and that it lost.
    pub won: u128,
    pub lost: u128,
}

impl Pieces {
    pub fn of_ranges(ranges: impl IntoIterator<Item = AddressRange>) -> Self {
        Self::of(ranges.into_iter().flat_map(Piece::of).collect())
    }

    pub fn of(mut entries: Vec<Piece>) -> Self {
        entries.sort_unstable_by_key(|entry| entry.first);
        let (mut entries, mut pieces) = (entries.into_iter().peekable(), Self::default());
        // The entries that have started, narrowest on top. Those that have ended go once they are.
        let (mut started, mut at) = (BinaryHeap::new(), 0);
        loop {
            while let Some(entry) = entries.next_if(|entry| entry.first <= at) {
                started.push(Reverse((entry.width, entry.last)));
            }
            while started.peek().is_some_and(|&Reverse((_, last))| last < at) {
                started.pop();
            }
            let next = entries.peek().map(|entry| entry.first);
            let next = match started.peek() {
                Some(&Reverse((width, last))) => {
                    let last = next.map_or(last, |next| last.min(next - 1));
                    pieces.push(Piece { first: at, last, width });
                    last.checked_add(1)
                }
                None => next,
            };
            let Some(next) = next else { return pieces };
            at = next;
        }
    }

    /// `pieces` are in order, and do not overlap.
    pub fn of_sorted(pieces: impl Iterator<Item = Piece>) -> Self {
        let mut all = Self::default();
        pieces.for_each(|piece| all.push(piece));
        all
    }

    fn push(&mut self, piece: Piece) {
        match self.0.last_mut() {
            Some(before) if before.last + 1 == piece.first && before.width == piece.width => {
                before.last = piece.last;
            }
            _ => self.0.push(piece),
        }
    }

    /// The pieces that have an address from `first` to `last`.
    pub fn within(&self, first: u128, last: u128) -> &[Piece] {
        let later = &self.0[self.0.partition_point(|piece| piece.last < first)..];
        &later[..later.partition_point(|piece| piece.first <= last)]
    }

    /// Takes out the addresses of `others`, but for those where `stays` holds of the two widths.
    pub fn against(&self, others: &Self, stays: impl Fn(u128, u128) -> bool) -> Contest {
        let mut contest = Contest { kept: Self::default(), won: 0, lost: 0 };
        for &piece in &self.0 {
            let mut rest = Some(piece.first);
            for other in others.within(piece.first, piece.last) {
                let (first, last) = (other.first.max(piece.first), other.last.min(piece.last));
                let is_kept = stays(piece.width, other.width);
                let count = if is_kept { &mut contest.won } else { &mut contest.lost };
                *count = count.saturating_add(last - first).saturating_add(1);
                if !is_kept {
                    if let Some(start) = rest.filter(|&start| start < first) {
                        contest.kept.push(Piece { first: start, last: first - 1, ..piece });
                    }
                    rest = last.checked_add(1);
                }
            }
            if let Some(first) = rest.filter(|&first| first <= piece.last) {
                contest.kept.push(Piece { first, ..piece });
            }
        }
        contest
    }

    /// The number of addresses, which stops at the highest `u128`.
    pub fn addresses(&self) -> u128 {
        let add = |sum: u128, piece: &Piece| sum.saturating_add(piece.last - piece.first);
        self.0.iter().fold(self.0.len() as u128, add)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Piece> {
        self.0.iter()
    }
}
