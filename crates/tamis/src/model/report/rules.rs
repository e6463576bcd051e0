//! What the requests share: the default rate, and the refusal of arguments that do not go together.

use crate::Error;

/// The rate that a filter is sized for if its request gives neither a rate nor a size.
///
/// ```
/// use tamis::model::report::{BloomRequest, DEFAULT_FPR, RequestError};
///
/// assert!(BloomRequest::new(1000).report()?.number("fpr").unwrap() <= DEFAULT_FPR);
/// # Ok::<(), RequestError>(())
/// ```
pub const DEFAULT_FPR: f64 = 0.01;

/// Why a request has no report. Arguments have the names of their fields, so that a front end can
/// put them in its own words.
///
/// ```
/// use tamis::model::report::{BloomRequest, RequestError};
///
/// let mut request = BloomRequest::new(100);
/// request.bits = Some(1024);
/// assert!(matches!(request.report(), Err(RequestError::Missing("hashes"))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    /// The other arguments need this one.
    #[error("{0} must be given")]
    Missing(&'static str),

    /// These two arguments exclude each other.
    #[error("give either {0} or {1}")]
    Conflict(&'static str, &'static str),

    /// The model refuses a value.
    #[error(transparent)]
    Model(#[from] Error),
}

/// The rate to size for. It cannot be given along with the argument `name`, which fixes the size.
pub(super) fn rate_unless<T>(
    fpr: Option<f64>,
    name: &'static str,
    size: Option<T>,
) -> Result<f64, RequestError> {
    match (fpr, size) {
        (Some(_), Some(_)) => Err(RequestError::Conflict("fpr", name)),
        _ => Ok(fpr.unwrap_or(DEFAULT_FPR)),
    }
}
