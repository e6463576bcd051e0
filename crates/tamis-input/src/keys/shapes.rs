//! Warns of digests of the wrong length, and of keys of the wrong number of columns. Nothing else
//! would show them: they are valid keys, and simply never match.

use tamis::{KeyHasher, KeyShape};

use super::oddities::{OddLines, Oddity};
use crate::digest::Digest;
use crate::message::Message;
use crate::show::counted;

/// The end of a sentence, for a key that may be plain where the filter has digests.
pub fn digest_advice(hasher: &KeyHasher) -> String {
    let fits = |digest: &&Digest| hasher.shape() == Some(KeyShape::Digits(digest.digits()));
    let names: Vec<&str> = Digest::ALL.iter().filter(fits).map(|digest| digest.name()).collect();
    match names.is_empty() {
        true => String::new(),
        false => format!("; if these are plain keys, give --digest {}", names.join(" or ")),
    }
}

/// `expected` is the shape of the members. Without one, the keys of a build are compared with each other.
pub fn warning(
    lines: &OddLines,
    expected: Option<KeyShape>,
    hasher: &KeyHasher,
    is_building: bool,
) -> Option<Message> {
    let shapes = lines.iter().filter_map(|lines| match lines.oddity {
        Oddity::Shape(shape) if Some(shape) != expected => Some((shape, lines.count, &lines.shown)),
        _ => None,
    });
    let digits = |shape| if let KeyShape::Digits(digits) = shape { digits } else { 0 };
    let is_number = |shape| expected.is_none() && digits(shape) < KeyShape::FEWEST_DIGITS;
    let shapes: Vec<_> = shapes.filter(|shape| !is_number(shape.0)).collect();
    Some(Message::warning(match (expected, &shapes[..]) {
        (_, []) => return None,
        (Some(expected), [(shape, _, shown), ..]) => {
            let keys = counted(shapes.iter().map(|shape| shape.1).sum(), "key");
            let advice = match expected {
                KeyShape::Digits(_) => digest_advice(hasher),
                _ => "; give the same columns in the same order".to_owned(),
            };
            format!(
                "the filter was built from keys of {expected}, but got {keys} of another shape \
                 (first at {shown}, of {shape}){advice}"
            )
        }
        _ if !is_building => return None,
        (None, [(shape, ..)]) if digits(*shape) > 16 && digits(*shape) % 2 == 1 => format!(
            "the keys have {shape}, which is no whole digest; if the first digits are in each \
             file's name, put them back at the start of its lines"
        ),
        (None, [(usual, ..), (other, count, shown), ..])
            if shapes.iter().any(|shape| digits(shape.0) >= KeyShape::DIGEST_LENGTHS[0]) =>
        {
            format!(
                "the keys have {} lengths: {usual} at first, but {other} in {} (first at {shown}); \
                 a digest matches only those of its own kind",
                if shapes.len() == 2 { "two".to_owned() } else { shapes.len().to_string() },
                counted(*count, "key"),
            )
        }
        _ => return None,
    }))
}
