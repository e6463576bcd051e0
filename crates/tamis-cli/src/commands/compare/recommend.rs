//! Picks the best of the measured kinds that do the whole job.

use tamis::{Ability, Kind};
use tamis_input::Source;

use super::flags::BuildFlags;
use super::measure::Measured;

/// What makes one kind better than another.
#[derive(Clone, Copy)]
pub enum Merit {
    Size,
    Rate,
    RateWhenFull,
    Speed,
}

impl Merit {
    /// Less is better. The predicted rate stands for the measured one, which is too coarse.
    pub fn of(self, row: &Measured) -> f64 {
        match self {
            Merit::Size => row.info.bytes as f64,
            Merit::Rate => row.info.expected_fpr,
            Merit::RateWhenFull => row.info.target_fpr.unwrap_or(row.info.expected_fpr),
            Merit::Speed => row.query_nanoseconds,
        }
    }
}

pub struct Recommendation {
    pub kind: Kind,
    pub reason: String,
    pub command: String,
    /// The lists that the command cannot simply read again.
    pub pipes: Vec<String>,
}

impl Recommendation {
    /// `rows` are in order of `merit`, and `suitable` are the kinds whose promises fit the job.
    pub fn among<'a>(
        rows: &[Measured],
        suitable: &[Kind],
        merit: Merit,
        flags: &BuildFlags,
        sources: impl Iterator<Item = &'a Source>,
    ) -> Option<Recommendation> {
        let mut able = rows.iter().filter(|row| {
            let is_right = row.members_missed == 0 && row.wrong.count == 0;
            suitable.contains(&row.info.kind) && is_right && !row.info.is_overfull()
        });
        let first = able.clone().next()?;
        // As in the planner: a kind that removes keys stores every repeat, which can fill it up.
        let is_safe = |row: &&Measured| {
            flags.has("deletes") || !row.info.abilities().contains(&Ability::Remove)
        };
        // Nor does a size before any growth speak for `scalable`.
        let growing = able.clone().find(|row| row.info.kind == Kind::Growing);
        let best = growing.or_else(|| able.find(is_safe)).unwrap_or(first);
        let merit = match merit {
            Merit::Size => "is the smallest",
            Merit::Rate => "has the lowest rate",
            Merit::RateWhenFull => "has the lowest rate, when full,",
            Merit::Speed => "answered fastest",
        };
        let needs = [
            (true, "hold a rate for unknown keys"),
            (flags.has("exclude"), "never match an excluded key"),
            (flags.has("capacity"), "take more keys"),
            (flags.has("deletes"), "remove keys"),
            (flags.has("window"), "forget keys"),
            (growing.is_some(), "stay small and fast as they grow"),
            (growing.is_none() && best.info.kind != first.info.kind, "store a repeated key once"),
        ];
        let needs = needs.iter().skip(flags.has("closed_universe").into()).filter(|need| need.0);
        let needs: Vec<&str> = needs.map(|need| need.1).collect();
        let mut reason = format!("it {merit} of the kinds that {}", needs.join(" and "));
        let mut better = rows.iter().take_while(|row| row.info.kind != best.info.kind);
        let is_unasked = |row: &&Measured| {
            row.info.kind.can(Ability::Exclude)
                && !suitable.contains(&row.info.kind)
                && row.wrong.count == 0
                && row.members_missed == 0
        };
        if let Some(row) = better.find(is_unasked).filter(|_| flags.has("closed_universe")) {
            reason += &format!(", apart from {}, which is built only by name", row.info.kind);
        }
        let pipes =
            sources.filter(|source| matches!(source, Source::Stdin) || source.size().is_none());
        Some(Recommendation {
            kind: best.info.kind,
            reason,
            command: best.command.clone(),
            pipes: pipes.map(Source::to_string).collect(),
        })
    }

    /// What the user must do besides running the command.
    pub fn caveat(&self) -> Option<String> {
        let pipes = self.pipes.join(" and ");
        (!pipes.is_empty()).then(|| {
            format!(
                "The command needs the same keys again, on {pipes} or in a file named in its place."
            )
        })
    }
}
