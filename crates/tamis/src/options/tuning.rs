//! Choices that only some kinds have. Each kind makes them itself unless it is told.

use std::time::Duration;

use crate::model::Criterion;
use crate::model::h3::Matrices;
use crate::{Layout, Options, Setting, ValueType};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tuning {
    pub hashes: Option<u32>,
    pub layout: Option<Layout>,
    pub counter_bits: Option<u32>,
    pub fingerprint_bits: Option<u32>,
    pub bucket_size: Option<u32>,
    pub checklist: Option<bool>,
    pub trials: Option<u32>,
    pub min_tpr: Option<f64>,
    pub error_costs: Option<(f64, f64)>,
    pub counters: Option<u64>,
    pub protect: Option<u64>,
    pub value_type: Option<ValueType>,
    pub spark_version: Option<u32>,
    pub key_bits: Option<u32>,
    pub matrices: Option<Box<Matrices>>,
    pub objective: Option<Criterion>,
    pub thresholds: Option<(u32, u32)>,
    pub modulator_share: Option<f64>,
    pub alpha: Option<f64>,
    pub beta: Option<f64>,
    pub exact: bool,
    pub window: Option<Duration>,
}

impl Tuning {
    /// Whether a setting says how many members may be missed.
    pub fn accepts_misses(&self) -> bool {
        self.min_tpr.is_some() || self.thresholds.is_some()
    }

    /// The settings that have been given.
    pub fn settings(&self) -> impl Iterator<Item = Setting> {
        [
            (Setting::Hashes, self.hashes.is_some()),
            (Setting::Layout, self.layout.is_some()),
            (Setting::CounterBits, self.counter_bits.is_some()),
            (Setting::FingerprintBits, self.fingerprint_bits.is_some()),
            (Setting::BucketSize, self.bucket_size.is_some()),
            (Setting::Checklist, self.checklist.is_some()),
            (Setting::Trials, self.trials.is_some()),
            (Setting::MinTpr, self.min_tpr.is_some()),
            (Setting::ErrorCosts, self.error_costs.is_some()),
            (Setting::Counters, self.counters.is_some()),
            (Setting::Protect, self.protect.is_some()),
            (Setting::ValueType, self.value_type.is_some()),
            (Setting::SparkVersion, self.spark_version.is_some()),
            (Setting::KeyBits, self.key_bits.is_some()),
            (Setting::Matrices, self.matrices.is_some()),
            (Setting::Objective, self.objective.is_some()),
            (Setting::Thresholds, self.thresholds.is_some()),
            (Setting::ModulatorShare, self.modulator_share.is_some()),
            (Setting::Alpha, self.alpha.is_some()),
            (Setting::Beta, self.beta.is_some()),
            (Setting::Exact, self.exact),
            (Setting::Window, self.window.is_some()),
        ]
        .into_iter()
        .filter_map(|(setting, given)| given.then_some(setting))
    }

    #[cfg(feature = "build")]
    pub fn unset(&mut self, setting: Setting) {
        match setting {
            Setting::Hashes => self.hashes = None,
            Setting::Layout => self.layout = None,
            Setting::CounterBits => self.counter_bits = None,
            Setting::FingerprintBits => self.fingerprint_bits = None,
            Setting::BucketSize => self.bucket_size = None,
            Setting::Checklist => self.checklist = None,
            Setting::Trials => self.trials = None,
            Setting::MinTpr => self.min_tpr = None,
            Setting::ErrorCosts => self.error_costs = None,
            Setting::Counters => self.counters = None,
            Setting::Protect => self.protect = None,
            Setting::ValueType => self.value_type = None,
            Setting::SparkVersion => self.spark_version = None,
            Setting::KeyBits => self.key_bits = None,
            Setting::Matrices => self.matrices = None,
            Setting::Objective => self.objective = None,
            Setting::Thresholds => self.thresholds = None,
            Setting::ModulatorShare => self.modulator_share = None,
            Setting::Alpha => self.alpha = None,
            Setting::Beta => self.beta = None,
            Setting::Exact => self.exact = false,
            Setting::Window => self.window = None,
        }
    }
}

/// The [`Setting`]s. A kind's constructors ignore those that it does not have, and a
/// [`Planner`](crate::Planner) considers only the kinds that have them all.
impl Options {
    /// The positions for each key: up to 1024 for `bloom`, `counting` and `autoscaling`, up to 64
    /// for `seesaw`, up to 20 for `h3`, 3 or 4 for `fuse`.
    pub fn hashes(mut self, hashes: u32) -> Self {
        self.tuning.hashes = Some(hashes);
        self
    }

    /// Whether the hashes of `bloom` and `xor` share the array or have a part each.
    pub fn layout(mut self, layout: Layout) -> Self {
        self.tuning.layout = Some(layout);
        self
    }

    /// The width of a counter in `counting` and `autoscaling`: 4, 8 or 16.
    pub fn counter_bits(mut self, bits: u32) -> Self {
        self.tuning.counter_bits = Some(bits);
        self
    }

    /// The width of a fingerprint: 1 to 32 for `xor` and `fuse`, 4 to 32 for `cuckoo` and
    /// `guarded`. The rate then follows from it, and [`fpr`](Self::fpr) does not apply.
    pub fn fingerprint_bits(mut self, bits: u32) -> Self {
        self.tuning.fingerprint_bits = Some(bits);
        self
    }

    /// The fingerprints in a bucket of `cuckoo` and `guarded`: 1, 2, 4 or 8.
    pub fn bucket_size(mut self, size: u32) -> Self {
        self.tuning.bucket_size = Some(size);
        self
    }

    /// Whether a `cascade` lists the excluded keys that pass its layers, so that none matches.
    /// It does by default.
    pub fn checklist(mut self, keep: bool) -> Self {
        self.tuning.checklist = Some(keep);
        self
    }

    /// The seeds that a `cascade` tries for each layer: 1 to 1024. By default 12, and fewer for
    /// large layers, which gain little.
    pub fn trials(mut self, trials: u32) -> Self {
        self.tuning.trials = Some(trials);
        self
    }

    /// Accepts that members are missed, as long as this share of them matches on average.
    /// `autoscaling` needs it or [`thresholds`](Self::thresholds), and is the only kind that has them.
    pub fn min_tpr(mut self, tpr: f64) -> Self {
        self.tuning.min_tpr = Some(tpr);
        self
    }

    /// What a miss and a false positive cost in `autoscaling`. By default they cost the same.
    pub fn error_costs(mut self, miss: f64, false_positive: f64) -> Self {
        self.tuning.error_costs = Some((miss, false_positive));
        self
    }

    /// The counters of `autoscaling`, rounded down to a multiple of the hashes. It replaces an
    /// earlier [`size`](Self::size), and [`fpr`](Self::fpr) does not apply.
    pub fn counters(mut self, counters: u64) -> Self {
        (self.tuning.counters, self.budget) = (Some(counters), None);
        self
    }

    /// How many of the costliest excluded keys `seesaw` protects. If there are fewer, it leaves
    /// room for the rest to be excluded later.
    pub fn protect(mut self, keys: u64) -> Self {
        self.tuning.protect = Some(keys);
        self
    }

    /// What the keys stand for in another system's filter. By default text and domain keys are
    /// strings, `u64` keys are integers of 8 bytes, and hex keys are binary.
    pub fn value_type(mut self, value_type: ValueType) -> Self {
        self.tuning.value_type = Some(value_type);
        self
    }

    /// The version of the format of `spark`: 2 by default, or 1, which older releases of Spark need.
    pub fn spark_version(mut self, version: u32) -> Self {
        self.tuning.spark_version = Some(version);
        self
    }

    /// The width of a key in `h3`, up to 512 bits; by default 64 for integers, 128 for addresses
    /// and 512 for the rest. It gives a `cascade` H3 hashes, for integers or IPv4 addresses of up
    /// to 64 bits.
    pub fn key_bits(mut self, bits: u32) -> Self {
        self.tuning.key_bits = Some(bits);
        self
    }

    /// The hashes of `h3`. The size and the rate follow from them, and [`fpr`](Self::fpr) does not
    /// apply.
    pub fn matrices(mut self, matrices: Matrices) -> Self {
        self.tuning.matrices = Some(Box::new(matrices));
        self
    }

    /// What the thresholds of `autoscaling` are best at: by default, accuracy.
    pub fn objective(mut self, criterion: Criterion) -> Self {
        self.tuning.objective = Some(criterion);
        self
    }

    /// Fixes both thresholds of `autoscaling`, whatever the number of keys: a key matches if
    /// `threshold` of its counters exceed `theta`. No floor then limits the misses, so this cannot go
    /// with [`min_tpr`](Self::min_tpr), the costs or an objective.
    pub fn thresholds(mut self, theta: u32, threshold: u32) -> Self {
        self.tuning.thresholds = Some((theta, threshold));
        self
    }

    /// The share of a `seesaw` filter's bits that its modulator takes: above 0 and below 1.
    pub fn modulator_share(mut self, share: f64) -> Self {
        self.tuning.modulator_share = Some(share);
        self
    }

    /// The first layer's share of the bits of a `cascade`'s layers: above 0 and below 1.
    pub fn alpha(mut self, share: f64) -> Self {
        self.tuning.alpha = Some(share);
        self
    }

    /// The second layer's share of those bits. With [`alpha`](Self::alpha) it must leave some for
    /// the third.
    pub fn beta(mut self, share: f64) -> Self {
        self.tuning.beta = Some(share);
        self
    }

    /// Makes `h3` a table with no false positive, for up to
    /// [`MAX_EXACT_MEMBERS`](crate::h3::MAX_EXACT_MEMBERS) members. Its size grows with the square
    /// of their number, and [`fpr`](Self::fpr) does not apply.
    pub fn exact(mut self, exact: bool) -> Self {
        self.tuning.exact = exact;
        self
    }

    /// How long a key of `expiring` matches after its last add. It stops matching by an eighth of
    /// that time later.
    pub fn window(mut self, window: Duration) -> Self {
        self.tuning.window = Some(window);
        self
    }
}
