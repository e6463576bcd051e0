//! Starts [workers](tamis_race::worker), and lets them take turns.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::path_from;
use crate::rows::Row;

/// A build of the worker's program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Peer,
    Lto,
    /// Tamis under cargo's default release profile.
    Default,
}

impl Side {
    pub fn command(self) -> Result<Command> {
        Ok(Command::new(path_from("TAMIS_BENCH_WORK")?.join(match self {
            Side::Peer => "peers/release-lto/tamis-peers",
            Side::Lto => "downstream/target/lto/downstream",
            Side::Default => "downstream/target/release/downstream",
        })))
    }

    /// Runs it for one line of numbers.
    pub fn figures<const N: usize>(self, arguments: &[&str]) -> Result<[f64; N]> {
        let output = self.command()?.args(arguments).stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "a worker ended with {}", output.status);
        let text = String::from_utf8(output.stdout)?;
        let figures = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        Ok(figures[..].try_into()?)
    }
}

/// The arguments that name a worker's keys.
pub type Data = [String; 3];

pub fn integers(members: usize, excluded: usize) -> Data {
    ["u64".to_owned(), members.to_string(), excluded.to_string()]
}

pub struct Worker {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Worker {
    /// Returns when its keys are made, so that it is idle until it is asked.
    pub fn start(side: Side, name: &str, data: &Data) -> Result<Self> {
        let mut command = side.command()?;
        let child =
            command.arg(name).args(data).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = child.with_context(|| format!("cannot run {command:?}"))?;
        let answers = BufReader::new(child.stdout.take().context("a worker has no output")?);
        let mut worker = Worker { child, answers };
        worker.line()?;
        Ok(worker)
    }

    pub fn ask(&mut self, request: &str) -> Result<f64> {
        writeln!(self.child.stdin.as_mut().context("a worker has no input")?, "{request}")?;
        Ok(self.line()?.trim().parse()?)
    }

    fn line(&mut self) -> Result<String> {
        let mut line = String::new();
        ensure!(self.answers.read_line(&mut line)? > 0, "a worker has stopped");
        Ok(line)
    }
}

impl Drop for Worker {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        _ = self.child.wait();
    }
}

/// Contenders on the same keys. Those of Tamis run in both of its builds.
pub struct Race<'a> {
    pub ours: &'a [&'a str],
    pub peers: &'a [&'a str],
    pub data: Data,
    /// Asked in every round, after a first build.
    pub timed: &'a [&'a str],
    /// Asked once.
    pub facts: &'a [&'a str],
    /// How often the processes start anew. Where its pages lie in the caches can slow one for life.
    pub starts: usize,
    /// For each start.
    pub rounds: usize,
}

impl<'a> Race<'a> {
    pub fn run(&self) -> Result<Best<'a>> {
        let ours = self.ours.iter().flat_map(|&name| [(Side::Lto, name), (Side::Default, name)]);
        let entrants: Vec<_> =
            ours.chain(self.peers.iter().map(|&name| (Side::Peer, name))).collect();
        let mut best = Best(HashMap::new());
        for start in 0..self.starts {
            let started = |&(side, name)| Ok((side, name, Worker::start(side, name, &self.data)?));
            let mut workers = entrants.iter().map(started).collect::<Result<Vec<_>>>()?;
            let facts = if start == 0 { self.facts } else { &[] };
            for requests in [&["build"], facts].into_iter().chain(vec![self.timed; self.rounds]) {
                for &request in requests {
                    for (side, name, worker) in &mut workers {
                        let request = if *side == Side::Peer { for_peer(request) } else { request };
                        let figure = worker.ask(request)?;
                        let best = best.0.entry((*side, *name, request)).or_insert(figure);
                        *best = best.min(figure);
                    }
                }
                // A turn inherits warm or cold memory from the one before it.
                workers.reverse();
            }
        }
        Ok(best)
    }
}

/// A peer has no adaptor, and so gets its plain calls.
fn for_peer(request: &str) -> &str {
    if request == "iterator" { "batch" } else { request }
}

/// The least answer of each contender to each request.
pub struct Best<'a>(HashMap<(Side, &'a str, &'a str), f64>);

impl<'a> Best<'a> {
    /// With LTO, and under the default profile.
    pub fn ours(&self, name: &'a str, request: &'a str) -> [f64; 2] {
        [Side::Lto, Side::Default].map(|side| self.0[&(side, name, request)])
    }

    /// For a batch it may also go key by key, if that is faster.
    pub fn peer(&self, name: &'a str, request: &'a str) -> f64 {
        let request = for_peer(request);
        let single = self.0.get(&(Side::Peer, name, "single")).filter(|_| request == "batch");
        self.0[&(Side::Peer, name, request)].min(*single.unwrap_or(&f64::INFINITY))
    }

    pub fn row(&self, job: &str, ours: &'a str, peer: &'a str, request: &'a str) -> Row {
        Row::library(job, peer, self.peer(peer, request), self.ours(ours, request))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peer_gets_its_faster_call_for_a_batch_alone() {
        for (single, batch) in [(3.0, 5.0), (5.0, 3.0)] {
            let times = [("single", single), ("batch", batch)];
            let best = Best(times.map(|(call, ns)| ((Side::Peer, "peer", call), ns)).into());
            let asked = ["single", "batch", "iterator"].map(|call| best.peer("peer", call));
            assert_eq!(asked, [single, 3.0, 3.0]);
        }
    }
}
