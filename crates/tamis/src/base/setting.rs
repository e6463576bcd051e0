//! The names of the choices that only some kinds have.

use super::names::named_choices;

/// One of the [`Options`](crate::Options) that only some kinds have: see
/// [`Kind::accepts`](crate::Kind::accepts).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`Options::hashes`](crate::Options::hashes).
    Hashes,
    /// [`Options::layout`](crate::Options::layout).
    Layout,
    /// [`Options::counter_bits`](crate::Options::counter_bits).
    CounterBits,
    /// [`Options::fingerprint_bits`](crate::Options::fingerprint_bits).
    FingerprintBits,
    /// [`Options::bucket_size`](crate::Options::bucket_size).
    BucketSize,
    /// [`Options::checklist`](crate::Options::checklist).
    Checklist,
    /// [`Options::trials`](crate::Options::trials).
    Trials,
    /// [`Options::min_tpr`](crate::Options::min_tpr).
    MinTpr,
    /// [`Options::error_costs`](crate::Options::error_costs).
    ErrorCosts,
    /// [`Options::counters`](crate::Options::counters).
    Counters,
    /// [`Options::protect`](crate::Options::protect).
    Protect,
    /// [`Options::value_type`](crate::Options::value_type).
    ValueType,
    /// [`Options::spark_version`](crate::Options::spark_version).
    SparkVersion,
    /// [`Options::key_bits`](crate::Options::key_bits).
    KeyBits,
    /// [`Options::matrices`](crate::Options::matrices).
    Matrices,
    /// [`Options::objective`](crate::Options::objective).
    Objective,
    /// [`Options::thresholds`](crate::Options::thresholds).
    Thresholds,
    /// [`Options::modulator_share`](crate::Options::modulator_share).
    ModulatorShare,
    /// [`Options::alpha`](crate::Options::alpha).
    Alpha,
    /// [`Options::beta`](crate::Options::beta).
    Beta,
    /// [`Options::exact`](crate::Options::exact).
    Exact,
    /// [`Options::window`](crate::Options::window).
    Window,
}

named_choices!(Setting, "setting", {
    Hashes => "hashes",
    Layout => "layout",
    CounterBits => "counter-bits",
    FingerprintBits => "fingerprint-bits",
    BucketSize => "bucket-size",
    Checklist => "checklist",
    Trials => "trials",
    MinTpr => "min-tpr",
    ErrorCosts => "error-costs",
    Counters => "counters",
    Protect => "protect",
    ValueType => "value-type",
    SparkVersion => "spark-version",
    KeyBits => "key-bits",
    Matrices => "matrices",
    Objective => "objective",
    Thresholds => "thresholds",
    ModulatorShare => "modulator-share",
    Alpha => "alpha",
    Beta => "beta",
    Exact => "exact",
    Window => "window",
});

/// Where a key's hashes may point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Each ranges over the full array.
    Shared,
    /// Each has an equal part of the array to itself.
    Partitioned,
}

named_choices!(Layout, "layout", { Shared => "shared", Partitioned => "partitioned" });
