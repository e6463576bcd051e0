//! Runs contenders in turn on the same keys, and checks what they answer.

use anyhow::{Context, Result, ensure};
use tamis_race::keys::{Group, KeyList, KeyType};
use tamis_race::{Built, Contender, Input, Keys, M, RATE_PROBES};
use tamis_race::{check, check_answers, check_rate, timed};

use super::score::{self, Job, Metric, Score};
use super::{Settings, report};

const FEWEST_PROBES: usize = 2 * M;
const MOST_PROBES: usize = 10 * M;
const ROUNDS: usize = 5;
const REBUILD_FOR_SECONDS: f64 = 20.0;

pub(super) fn run<const N: usize>(
    settings: &Settings,
    job: Job,
    contenders: [Contender; N],
) -> Result<()> {
    let key_type = settings.key_type;
    let probes = job.members.clamp(FEWEST_PROBES, MOST_PROBES);
    let (miss_group, miss_count) = match job.excluded {
        0 => (Group::Unknown, probes),
        excluded => (Group::Excluded, excluded),
    };
    let lists = [
        KeyList::new(key_type, Group::Members, 0..job.members),
        KeyList::new(key_type, Group::Excluded, 0..job.excluded),
        KeyList::probes(key_type, miss_group, miss_count, probes),
        KeyList::probes(key_type, Group::Members, job.members, probes),
    ];
    let views = lists.each_ref().map(KeyList::view);
    let [members, excluded, misses, hits] = views.each_ref().map(|view| view.keys());
    let passes = [
        (miss_group, misses, [Metric::Miss, Metric::SingleMiss]),
        (Group::Members, hits, [Metric::Hit, Metric::SingleHit]),
    ];

    let mut runners = contenders.map(|contender| Runner::new(contender, job));
    let rounds = settings.rounds(ROUNDS);
    let (mut builds, mut build_seconds) = (0, 0.0);
    for round in 0..rounds {
        // A build inherits warm or cold memory from the one before it, so the order alternates.
        let mut runners: Vec<_> = runners.iter_mut().collect();
        if round % 2 == 1 {
            runners.reverse();
        }
        if build_seconds < REBUILD_FOR_SECONDS || settings.rounds_were_asked_for() {
            builds += 1;
            each(&mut runners, |runner| {
                build_seconds += runner.build(key_type, Input { members, excluded })?;
                Ok(())
            })?;
        }
        for (group, keys, metrics) in passes {
            each(&mut runners, |runner| runner.query(group, keys, metrics))?;
        }
    }

    print!("\n### {} members", report::count(job.members));
    if job.excluded > 0 {
        print!(", {} excluded", report::count(job.excluded));
    }
    println!("\n\nns per key; best of {builds} for builds and of {rounds} for queries.");
    score::print(&runners.map(|runner| runner.score));
    Ok(())
}

fn each(
    runners: &mut [&mut Runner],
    mut step: impl FnMut(&mut Runner) -> Result<()>,
) -> Result<()> {
    runners
        .iter_mut()
        .try_for_each(|runner| step(runner).with_context(|| runner.score.name.clone()))
}

struct Runner {
    contender: Contender,
    filter: Option<Box<dyn Built>>,
    score: Score,
}

impl Runner {
    fn new(contender: Contender, job: Job) -> Self {
        Runner { score: Score::new(contender.name.clone(), job), contender, filter: None }
    }

    /// Builds in each way the contender has, and returns the seconds that took.
    fn build(&mut self, key_type: KeyType, input: Input) -> Result<f64> {
        let Job { members, excluded } = self.score.job;
        let is_first = self.filter.is_none();
        let ways = [
            (Metric::SingleInsert, self.contender.build_singly.as_ref()),
            (Metric::Build, Some(&self.contender.build)),
        ];
        let mut total_seconds = 0.0;
        for (metric, build) in ways {
            let Some(build) = build else { continue };
            self.filter = None;
            let (filter, seconds) = timed(|| build(input));
            let filter = &**self.filter.insert(filter?);
            self.score.record(metric, seconds, members + excluded);
            total_seconds += seconds;
            if is_first {
                check_answers(filter, key_type, Group::Members, members)?;
                check_answers(filter, key_type, Group::Excluded, excluded)?;
                let (matches, _) = check_answers(filter, key_type, Group::Unknown, RATE_PROBES)?;
                self.score.rate = matches as f64 / RATE_PROBES as f64;
                check_rate(self.score.rate, self.contender.promised_rate)?;
                self.score.bytes = filter.bytes();
                self.score.note = filter.note();
            }
        }
        Ok(total_seconds)
    }

    fn query(&mut self, group: Group, keys: Keys, [batch, single]: [Metric; 2]) -> Result<()> {
        let filter = self.filter.as_deref().context("queried before it was built")?;
        // Filled with ones because zeroed pages would be faulted in while the clock runs.
        let mut answers = vec![true; keys.count()];
        let ((), seconds) = timed(|| filter.query_singly(keys, &mut answers));
        self.score.record(single, seconds, keys.count());
        check(group, &answers)?;
        if filter.has_batch_call() {
            // Starting from the opposite answers shows up any that the call leaves unwritten.
            let mut batch_answers: Vec<bool> = answers.iter().map(|answer| !answer).collect();
            let ((), seconds) = timed(|| filter.query(keys, &mut batch_answers));
            self.score.record(batch, seconds, keys.count());
            ensure!(batch_answers == answers, "batch and single-key answers differ");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Always(bool);

    impl Built for Always {
        fn bytes(&self) -> usize {
            1
        }

        fn query_singly(&self, _: Keys, answers: &mut [bool]) {
            answers.fill(self.0);
        }
    }

    #[test]
    fn a_wrong_answer_ends_the_race() {
        let parser = lexopt::Parser::from_args(["--quick"]);
        let settings = Settings::parse(parser).unwrap().unwrap();
        for (answer, complaint) in
            [(false, "liar: a member did not match"), (true, "liar: an excluded key matched")]
        {
            let liar = Contender::new("liar", move |_| Ok(Always(answer)));
            let error = run(&settings, Job::closed_universe(10, 10), [liar]).err().unwrap();
            assert_eq!(format!("{error:#}"), complaint);
        }
    }
}
