//! What the models' plots share: a model worked out along one of its parameters.

use anyhow::Result;
use tamis::model::report::Report;
use tamis_charts::{Axis, Series};

use crate::report::counted;

pub fn rate_axis() -> Axis {
    Axis::log("false-positive rate")
}

/// `steps + 1` values from `low` to `high`.
pub fn evenly(low: f64, high: f64, steps: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |step| low + (high - low) * f64::from(step) / f64::from(steps))
}

/// The point whose figures the command prints.
pub fn this_filter(x: f64, y: f64) -> Series {
    const BLACK_CIRCLE: usize = 6;
    Series::points("this filter", [(x, y)]).look(BLACK_CIRCLE)
}

/// The figures at each value of a parameter. A value that the model refuses is left out.
pub struct Sweep(Vec<(f64, Report)>);

impl Sweep {
    pub fn new(values: impl Iterator<Item = f64>, model: impl Fn(f64) -> Result<Report>) -> Sweep {
        Sweep(values.filter_map(|value| Some((value, model(value).ok()?))).collect())
    }

    /// One figure, by its name in the JSON object, against the parameter.
    pub fn curve(&self, name: &str) -> Vec<(f64, f64)> {
        self.0.iter().map(|(value, report)| (*value, report.value(name))).collect()
    }
}

/// A report as a chart reads it.
pub trait Coordinates {
    /// NaN, which is not drawn, if the figure is undefined.
    fn value(&self, name: &str) -> f64;

    /// A count with its noun, for a title.
    fn counted(&self, name: &str, noun: &str) -> String;
}

impl Coordinates for Report {
    fn value(&self, name: &str) -> f64 {
        self.number(name).unwrap_or(f64::NAN)
    }

    fn counted(&self, name: &str, noun: &str) -> String {
        counted(self.count(name).expect("the figure is a count"), noun)
    }
}
