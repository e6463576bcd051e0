//! One contender in a process of its own, which measures one thing each time that it is asked.
//!
//! That lets builds with different compiler flags take turns. The arguments are the contender's name
//! and its data: `u64 MEMBERS EXCLUDED` or `text MEMBERS EXCLUDED` for so many seeded keys, or
//! `names LIST ASKED` for two files of domain names. It prints `ready`, and then answers each line of
//! its input with a number.
//!
//! | Line | Answer |
//! |---|---|
//! | `build`, `insert` | ns for each key of a build from all keys at once, or key by key |
//! | `single`, `batch`, `iterator` | ns for each query by that call |
//! | `bytes`, `rate` | The size of the last build, and the share of unknown keys that match it |
//! | `memory` | Bytes for each member by which a build raises the process's peak. Ask it first |
//! | `keys N` | Changes to the Nth set of seeded keys, and repeats N |

use std::collections::HashSet;
use std::io::{BufRead, Write};
use std::process::ExitCode;
use std::{env, fs, io, iter};

use anyhow::{Context, Result, bail, ensure};

use crate::keys::{Group, KeyList, KeyType, scramble};
use crate::{Built, Contender, Input, M, RATE_PROBES};
use crate::{check_answers, check_rate, resident_bytes, timed};

/// Of members, and as many of other keys. A large table is met cold.
const PROBES: usize = M;

/// Runs a worker's program, and reports its error.
pub fn main(run: fn(&[&str]) -> Result<()>) -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("bench: {}: {error:#}", arguments.join(" "));
            ExitCode::from(2)
        }
    }
}

/// Answers the lines of standard input until it ends.
pub fn serve(contender: Contender, data: &[&str]) -> Result<()> {
    let mut worker = Worker::new(contender, data)?;
    writeln!(io::stdout(), "ready")?;
    for line in io::stdin().lock().lines() {
        writeln!(io::stdout(), "{}", worker.answer(&line?)?)?;
    }
    Ok(())
}

struct Worker {
    contender: Contender,
    /// The type and the two counts of seeded keys.
    seeded: Option<(KeyType, usize, usize)>,
    data: Data,
    filter: Option<Box<dyn Built>>,
}

impl Worker {
    fn new(contender: Contender, data: &[&str]) -> Result<Self> {
        let read = |path| fs::read_to_string(path).with_context(|| format!("cannot read {path}"));
        let (seeded, data) = match *data {
            ["names", list, asked] => (None, Data::names(read(list)?, read(asked)?)),
            [key_type, members, excluded] => {
                let seeded = (KeyType::named(key_type)?, members.parse()?, excluded.parse()?);
                (Some(seeded), Data::seeded(seeded, 0))
            }
            _ => bail!("the data takes three arguments"),
        };
        Ok(Worker { contender, seeded, data, filter: None })
    }

    fn answer(&mut self, line: &str) -> Result<f64> {
        if let Some(set) = line.strip_prefix("keys ") {
            let (seeded, set) = (self.seeded.context("names have one set")?, set.parse()?);
            (self.data, self.filter) = (Data::seeded(seeded, set), None);
            return Ok(set as f64);
        }
        if let "build" | "insert" | "memory" = line {
            return self.build(line);
        }
        let filter = self.filter.as_deref().context("nothing is built")?;
        match line {
            "bytes" => Ok(filter.bytes() as f64),
            "rate" => {
                let (key_type, ..) = self.seeded.context("names have no rate")?;
                let (matches, _) = check_answers(filter, key_type, Group::Unknown, RATE_PROBES)?;
                let rate = matches as f64 / RATE_PROBES as f64;
                check_rate(rate, self.contender.promised_rate).map(|()| rate)
            }
            call => self.data.query(filter, call),
        }
    }

    fn build(&mut self, line: &str) -> Result<f64> {
        let singly = self.contender.build_singly.as_ref().filter(|_| line == "insert");
        let build = singly.unwrap_or(&self.contender.build);
        let views = [&self.data.members, &self.data.excluded].map(KeyList::view);
        let [members, excluded] = views.each_ref().map(|view| view.keys());
        self.filter = None;
        let before = if line == "memory" { Some(resident_bytes("VmRSS")?) } else { None };
        let (filter, seconds) = timed(|| build(Input { members, excluded }));
        let figure = match before {
            Some(before) => (resident_bytes("VmHWM")? - before) / members.count() as f64,
            None => seconds * 1e9 / (members.count() + excluded.count()) as f64,
        };
        self.data.query(&**self.filter.insert(filter?), "batch")?;
        Ok(figure)
    }
}

struct Data {
    members: KeyList,
    excluded: KeyList,
    probes: KeyList,
    /// For each probe, the answer that it must get, if any.
    expected: Vec<Option<bool>>,
}

impl Data {
    /// Probes come in two runs, other keys and then members, which suits a peer that branches on
    /// the answer. They are drawn at random, since a branch predictor can learn a short cycle.
    fn seeded((key_type, members, excluded): (KeyType, usize, usize), set: usize) -> Self {
        let list = |group, count| KeyList::new(key_type, group, set * count..(set + 1) * count);
        let drawn = |group, count: usize| {
            let index = |probe| set * count + scramble(probe) as usize % count;
            KeyList::new(key_type, group, (0..PROBES as u64).map(index))
        };
        let (others, answer) = match excluded {
            0 => (list(Group::Unknown, PROBES), None),
            _ => (drawn(Group::Excluded, excluded), Some(false)),
        };
        // The lists come last, so that the process is at its peak when a build begins.
        let probes = others.chain(drawn(Group::Members, members));
        let expected = [answer, Some(true)].map(|answer| iter::repeat_n(answer, PROBES));
        let expected = expected.into_iter().flatten().collect();
        let (members, excluded) = (list(Group::Members, members), list(Group::Excluded, excluded));
        Data { members, excluded, probes, expected }
    }

    /// A name must match if it is on the list, or a parent of it is.
    fn names(list: String, asked: String) -> Self {
        let listed: HashSet<&str> = list.lines().collect();
        let expected = asked.lines().map(|name| {
            let name = name.to_ascii_lowercase();
            let mut parents = iter::successors(Some(&*name), |name| Some(name.split_once('.')?.1));
            parents.any(|parent| listed.contains(parent)).then_some(true)
        });
        Data {
            expected: expected.collect(),
            members: KeyList::Lines(list),
            excluded: KeyList::Lines(String::new()),
            probes: KeyList::Lines(asked),
        }
    }

    /// Asks for every probe, checks the answers, and returns the ns that each took.
    fn query(&self, filter: &dyn Built, call: &str) -> Result<f64> {
        let view = self.probes.view();
        let keys = view.keys();
        // Starting from wrong answers shows up any that the call leaves unwritten.
        let mut answers: Vec<bool> = self.expected.iter().map(|&one| one != Some(true)).collect();
        let seconds = match call {
            "single" => timed(|| filter.query_singly(keys, &mut answers)).1,
            "batch" => timed(|| filter.query(keys, &mut answers)).1,
            "iterator" => {
                let (count, seconds) = timed(|| filter.count_by_iterator(keys));
                filter.query(keys, &mut answers);
                let matches = answers.iter().filter(|&&answer| answer).count();
                ensure!(count == Some(matches), "the iterator yields other keys than a batch");
                seconds
            }
            _ => bail!("'{call}' is no request"),
        };
        let (mut unknown, mut matches) = (0, 0);
        for (&answer, expected) in answers.iter().zip(&self.expected) {
            match expected {
                Some(true) => ensure!(answer, "a member did not match"),
                Some(false) => ensure!(!answer, "an excluded key matched"),
                None => (unknown, matches) = (unknown + 1, matches + usize::from(answer)),
            }
        }
        ensure!(10 * matches <= unknown, "over a tenth of the unknown keys matched");
        Ok(seconds * 1e9 / keys.count() as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Keys;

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
    fn a_wrong_answer_is_an_error() {
        for (answer, excluded, complaint) in [
            (false, "0", "a member did not match"),
            (true, "10", "an excluded key matched"),
            (true, "0", "over a tenth of the unknown keys matched"),
        ] {
            let liar = Contender::new("liar", move |_| Ok(Always(answer)));
            let mut worker = Worker::new(liar, &["u64", "10", excluded]).unwrap();
            assert_eq!(worker.answer("build").unwrap_err().to_string(), complaint);
        }
    }

    #[test]
    fn a_name_must_match_under_a_listed_parent() {
        let asked = "a.example\nX.y.A.example\nba.example\nexample";
        let data = Data::names("a.example".to_owned(), asked.to_owned());
        assert_eq!(data.expected, [Some(true), Some(true), None, None]);
    }
}
