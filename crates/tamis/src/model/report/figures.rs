//! A report and its values.

use crate::model::filter_bound_bits;

/// One value of a [`Report`].
///
/// ```
/// use tamis::model::report::{BloomRequest, Figure, RequestError};
///
/// let report = BloomRequest::new(0).report()?;
/// assert_eq!(report.get("keys"), Some(Figure::Count(0)));
/// assert_eq!(report.get("layout"), Some(Figure::Text("shared")));
/// assert_eq!(report.get("bits_per_key"), Some(Figure::Undefined));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Figure {
    /// A whole number.
    Count(u64),
    /// A finite real number.
    Number(f64),
    /// A name.
    Text(&'static str),
    /// The figure does not apply to these arguments, or has no finite value.
    Undefined,
}

impl From<u64> for Figure {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<u32> for Figure {
    fn from(count: u32) -> Self {
        Self::Count(count.into())
    }
}

impl From<f64> for Figure {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Undefined }
    }
}

impl From<Option<f64>> for Figure {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Undefined, Self::from)
    }
}

/// Named figures in a fixed order. All reports of one model have the same names.
///
/// ```
/// use tamis::model::report::{RequestError, XorRequest};
///
/// let report = XorRequest::new(1_000_000).report()?;
/// assert_eq!(report.figures()[0].0, "fpr");
/// assert_eq!(report.number("fpr"), Some(1.0 / 128.0));
/// assert_eq!(report.count("fingerprint_bits"), Some(7));
/// # Ok::<(), RequestError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Report(pub(super) Vec<(&'static str, Figure)>);

impl Report {
    /// A model's `own` figures, between those that every whole filter has.
    pub(super) fn of_filter(
        keys: u64,
        bits: u64,
        fpr: f64,
        own: &[(&'static str, Figure)],
    ) -> Self {
        let size = [
            ("keys", keys.into()),
            ("bits", bits.into()),
            ("bits_per_key", (bits as f64 / keys as f64).into()),
            ("bound_bits_per_key", filter_bound_bits(1, fpr).into()),
        ];
        Self([&[("fpr", fpr.into())], own, &size].concat())
    }

    /// Every figure with its name.
    pub fn figures(&self) -> &[(&'static str, Figure)] {
        &self.0
    }

    /// The figure of this name, if the model has one.
    pub fn get(&self, name: &str) -> Option<Figure> {
        self.0.iter().find(|(own, _)| *own == name).map(|&(_, figure)| figure)
    }

    /// The figure of this name, if it is a whole number.
    pub fn count(&self, name: &str) -> Option<u64> {
        match self.get(name)? {
            Figure::Count(count) => Some(count),
            _ => None,
        }
    }

    /// The figure of this name, if it is a whole or a real number.
    pub fn number(&self, name: &str) -> Option<f64> {
        match self.get(name)? {
            Figure::Count(count) => Some(count as f64),
            Figure::Number(number) => Some(number),
            Figure::Text(_) | Figure::Undefined => None,
        }
    }
}
