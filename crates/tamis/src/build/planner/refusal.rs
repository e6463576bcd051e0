//! Why a job cannot be done, and the change to it that would work.

use super::Planner;
use crate::base::{Advice, Choice};
use crate::{Ability, Error, Kind, Setting};

impl Planner {
    /// The kinds that can do the job: those that it picks unasked, and those that must be named.
    pub(super) fn sort_kinds(&self) -> (Vec<Kind>, Vec<Kind>) {
        let able = Kind::ALL.iter().copied().filter(|&kind| self.check(kind).is_ok());
        able.partition(|kind| kind.is_safe_pick(&self.options, self.excludes()))
    }

    /// Adds, to the refusal of a setting, a kind that would take the whole job.
    pub(super) fn with_other_kind(&self, error: Error) -> Error {
        let Error::NoSetting { kind, setting, .. } = error else { return error };
        let (picked, by_name) = self.sort_kinds();
        let mut kinds = picked.into_iter().chain(by_name);
        let instead = kinds.find(|&kind| self.check_universes(&[kind]).is_ok());
        Error::NoSetting { kind, setting, instead }
    }

    pub(super) fn no_kind(&self, by_name: Vec<Kind>) -> Error {
        let settings: Vec<Setting> = self.options.tuning.settings().collect();
        let lacks_only_consent = |kind: &&Kind| {
            matches!(self.check(**kind), Err(Error::MayMiss { .. }))
                && settings.iter().all(|&setting| kind.accepts(setting))
        };
        if let Some(&kind) = Kind::ALL.iter().find(lacks_only_consent)
            && by_name.is_empty()
        {
            return Error::MayMiss { kind };
        }
        let needs = self.needs.iter().map(|ability| ability.phrase().to_owned());
        let takes = settings.iter().map(|name| format!("take the setting {name}"));
        let job = needs.chain(takes).collect::<Vec<_>>().join(" and ");
        let advice = match by_name.is_empty() {
            true => Advice::without(self.obstacles(&settings).into_iter().map(Choice::Setting)),
            false => Advice::with(by_name.iter().copied().map(Choice::Kind)),
        };
        Error::NoKind { job, by_name, advice: Box::new(advice) }
    }

    /// The settings that must go. Each is kept if some kind takes it with those kept before it.
    fn obstacles(&self, settings: &[Setting]) -> Vec<Setting> {
        let mut obstacles = Vec::new();
        for (index, &setting) in settings.iter().enumerate() {
            let mut fewer = self.clone();
            for &other in obstacles.iter().chain(&settings[index + 1..]) {
                fewer.options.tuning.unset(other);
            }
            if fewer.sort_kinds().0.is_empty() {
                obstacles.push(setting);
            }
        }
        obstacles
    }

    /// For a job that only static kinds do, and that has none left.
    pub(super) fn not_static(&self, job: &'static str) -> Error {
        let needs = self.needs.iter().filter_map(|&need| match need {
            Ability::Exclude => None,
            Ability::Insert if self.capacity.is_some() => Some(Choice::Capacity),
            need => Some(Choice::Need(need)),
        });
        let settings = self.options.tuning.settings().map(Choice::Setting);
        let named = self.only.map(|_| Choice::AnyKind);
        let advice = Advice::without(needs.chain(settings).chain(named));
        Error::NotStatic { job, advice: Box::new(advice) }
    }
}
