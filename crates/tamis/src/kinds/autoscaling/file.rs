//! The kind as the registry and the file format see it.

use super::{Autoscaling, Rule, State, positions};
use crate::file::format::{Decoder, Encoder};
use crate::kinds::{Core, Storable};
use crate::model::{AutoscalingModel, Criterion, Objective};
use crate::tables::counters::{Counters, Width};
use crate::{Detail, FormatError, Info, Kind, Result};

impl<'a> Storable<'a> for Autoscaling<'a> {
    const KIND: Kind = Kind::Autoscaling;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let (theta, threshold) = self.thresholds();
        (info.expected_tpr, info.expected_fpr) = self.rates();
        info.is_frozen = self.is_frozen();
        info.details = match self.rule {
            Rule::Best(objective) => vec![
                ("objective", Detail::Text(objective.criterion().name())),
                ("min_tpr", Detail::Number(objective.min_tpr())),
                ("miss_weight", Detail::Number(objective.miss_weight())),
            ],
            Rule::Fixed { .. } => vec![("objective", Detail::Text("fixed"))],
        };
        info.details.extend([
            ("theta", Detail::Count(theta.into())),
            ("threshold", Detail::Count(threshold.into())),
            ("hashes", Detail::Count(self.model.hashes().into())),
            ("counters", Detail::Count(self.model.counters())),
            ("frozen", Detail::Flag(self.is_frozen())),
        ]);
        if let State::Live(counters) = &self.state {
            info.capacity = Some(self.capacity);
            info.details.extend([
                ("counter_bits", Detail::Count(self.model.counter_bits().into())),
                ("stuck_counters", Detail::Count(counters.census().stuck)),
            ]);
        }
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let (theta, threshold) = self.thresholds();
        encoder.parameter(self.model.counters());
        let objective = self.objective();
        let rule = RULES.iter().position(|&rule| rule == objective.map(Objective::criterion));
        let rule = rule.expect("every rule has a code") as u32;
        encoder.pair(self.model.hashes(), self.model.counter_bits() | rule << RULE_SHIFT);
        encoder.pair(theta, threshold);
        encoder.parameter(self.capacity);
        let (words, frozen_tpr) = match &self.state {
            State::Live(counters) => (counters.words(), LIVE),
            State::Frozen(bits, tpr) => (bits.words(), *tpr),
        };
        let figure = |of: fn(Objective) -> f64| objective.map_or(0.0, of);
        for number in [figure(Objective::min_tpr), figure(Objective::miss_weight), frozen_tpr] {
            encoder.parameter(number.to_bits());
        }
        encoder.section(words.as_flattened());
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (len, (hashes, bits)) = (decoder.parameter()?, decoder.pair()?);
        let (bits, code) = (bits % (1 << RULE_SHIFT), bits >> RULE_SHIFT);
        let unknown = FormatError::Unknown { what: "rule for thresholds", code: code.into() };
        let criterion = *RULES.get(code as usize).ok_or(unknown)?;
        let width = Width::new(bits)
            .map_err(|_| FormatError::Unknown { what: "counter width", code: bits.into() })?;
        let no_shape = |_| FormatError::Damaged("no autoscaling filter has its shape");
        let model = AutoscalingModel::new(len, hashes, bits).map_err(no_shape)?;
        FormatError::unless(len.is_multiple_of(hashes.into()), "its parts are not equal")?;
        let positions = positions(model).map_err(no_shape)?;

        let ((theta, threshold), capacity) = (decoder.pair()?, decoder.parameter()?);
        let in_range = theta <= model.max_theta() && (1..=hashes).contains(&threshold);
        FormatError::unless(in_range, "its thresholds are out of range")?;
        let mut number = || decoder.parameter().map(f64::from_bits);
        let (min_tpr, miss_weight) = (number()?, number()?);
        let rule = match criterion {
            Some(criterion) => Objective::stored(min_tpr, miss_weight)
                .and_then(|objective| objective.with_criterion(criterion).ok())
                .map(Rule::Best),
            None => (min_tpr.to_bits() | miss_weight.to_bits() == 0)
                .then_some(Rule::Fixed { theta, threshold }),
        };
        let rule = rule.ok_or(FormatError::Damaged("its objective is out of range"))?;

        let state = match number()? {
            LIVE => State::Live(Counters::decode(len, width, decoder)?),
            tpr @ 0.0..=1.0 => State::Frozen(decoder.section(len.div_ceil(64), 8)?, tpr),
            _ => return Err(FormatError::Damaged("its true-positive rate is out of range")),
        };
        let thresholds = (theta, threshold).into();
        Ok(Self { core, model, positions, rule, capacity, thresholds, state })
    }
}

/// What a filter that has its counters writes in place of a frozen copy's true-positive rate.
const LIVE: f64 = -1.0;

/// The rules by their codes, with `None` for fixed thresholds.
const RULES: [Option<Criterion>; 4] =
    [Some(Criterion::Accuracy), Some(Criterion::F1), Some(Criterion::Mcc), None];

/// The code shares a field with the counter's width, so a reader that lacks the rules refuses it.
const RULE_SHIFT: u32 = 8;
