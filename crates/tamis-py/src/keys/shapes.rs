//! Notices digests of another length than the rest, and keys of another number of columns.

use tamis::{KeyHasher, KeyShape};

/// The first two shapes among the keys of a call.
#[derive(Clone, Copy, Default)]
pub struct Shapes([Option<KeyShape>; 2]);

impl Shapes {
    #[inline]
    pub fn note(&mut self, shape: KeyShape) {
        if *self.0[0].get_or_insert(shape) != shape {
            self.0[1].get_or_insert(shape);
        }
    }

    pub fn iter(self) -> impl Iterator<Item = KeyShape> {
        self.0.into_iter().flatten()
    }

    /// What to say if a key has another shape than all the members of the filter's build.
    pub fn misfit(self, hasher: &KeyHasher) -> Option<String> {
        let held = hasher.shape()?;
        let other = self.iter().find(|&shape| shape != held)?;
        let advice = match held {
            KeyShape::Columns(_) => "; give tuples, or a table of those columns".into(),
            _ => digest_advice(hasher),
        };
        Some(format!(
            "the filter was built from keys of {held}, but this call has one of {other}{advice}"
        ))
    }

    /// What to say if the members of a build differ.
    pub fn mixture(self) -> Option<String> {
        let [Some(one), Some(other)] = self.0 else { return None };
        are_at_odds(one, other).then(|| {
            format!("some keys have {one} and some {other}, so they may not be of one kind")
        })
    }

    /// What to say if these members have one shape, and the excluded keys another.
    pub fn mismatch(self, excluded: Self) -> Option<String> {
        let ([Some(ours), None], [Some(theirs), None]) = (self.0, excluded.0) else { return None };
        are_at_odds(ours, theirs).then(|| format!("the members have {ours} but the excluded keys {theirs}, so they may not be of one kind"))
    }
}

/// Short hexadecimal numbers may well differ in length.
fn are_at_odds(one: KeyShape, other: KeyShape) -> bool {
    let is_telling = |shape| !matches!(shape, KeyShape::Digits(..KeyShape::FEWEST_DIGITS));
    one != other && is_telling(one) && is_telling(other)
}

/// The keyword that would turn plain keys into digests as long as the filter's, if there is one.
pub fn digest_advice(hasher: &KeyHasher) -> String {
    let fitting = tamis_input::Digest::ALL
        .iter()
        .filter(|digest| hasher.shape() == Some(KeyShape::Digits(digest.digits())));
    let keywords: Vec<_> = fitting.map(|digest| format!("digest='{}'", digest.name())).collect();
    if keywords.is_empty() {
        return String::new();
    }
    format!("; for plain keys such as passwords, give {}", keywords.join(" or "))
}
