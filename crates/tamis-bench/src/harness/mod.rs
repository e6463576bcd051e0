//! What suites are written with: a [`Bench`] races contenders and keeps the targets they are held to.

pub mod keys;
mod race;
pub mod report;
mod score;
mod settings;
pub mod target;

use std::{env, fs, thread};

use anyhow::Result;
use tamis_peers::Contender;

pub use race::{check_answers, timed};
use report::Table;
pub use score::{Job, Metric, Score};
pub use settings::Settings;
use target::{Target, Verdict};

/// One million.
pub const M: usize = 1_000_000;

pub struct Bench {
    pub settings: Settings,
    unprinted: Vec<Target>,
    verdicts: Vec<Verdict>,
}

impl Bench {
    /// Prints the report's header.
    pub fn start(settings: Settings) -> Self {
        let compiler = env::var("TAMIS_BENCH_COMPILER");
        println!("# Tamis benchmarks\n");
        println!("- CPU: {}, {} cores", cpu_model(), cores());
        println!("- Kernel: {}", settings.kernel);
        println!(
            "- Compiler: {}",
            compiler.as_deref().unwrap_or("unknown; not run by scripts/bench")
        );
        println!(
            "- Instructions assumed at compile time: {} for Tamis, {} for the peers",
            tamis_peers::assumed_instructions!(),
            tamis_peers::INSTRUCTIONS
        );
        println!("- Keys: {}", settings.key_type);
        Bench { settings, unprinted: Vec::new(), verdicts: Vec::new() }
    }

    /// Measures the contenders on one job and prints their table. Scores come back in their order.
    pub fn race<const N: usize>(&self, job: Job, contenders: [Contender; N]) -> Result<[Score; N]> {
        race::run(&self.settings, job, contenders)
    }

    /// Adds rows to the table of targets that ends the suite.
    pub fn judge(&mut self, targets: impl IntoIterator<Item = Target>) {
        self.unprinted.extend(targets);
    }

    pub fn print_targets(&mut self) {
        if self.unprinted.is_empty() {
            return;
        }
        println!("\n### Targets");
        let mut table = Table::new(&["Target", "Keys", "Goal", "Measured", "Verdict"]);
        for target in self.unprinted.drain(..) {
            self.verdicts.push(target.verdict());
            table.row(target.cells());
        }
        table.print();
    }

    pub fn print_tally(&self) {
        let count = |verdict| self.verdicts.iter().filter(|&&v| v == verdict).count();
        println!(
            "\nTargets: {} met, {} missed, {} set for another size.",
            count(Verdict::Met),
            count(Verdict::Missed),
            count(Verdict::OtherSize)
        );
    }
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The value of the first `name: value` line of a file under /proc.
pub fn proc_field(path: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    let (_, value) = fields.find(|(key, _)| key.trim() == name)?;
    Some(value.trim().to_owned())
}

/// Virtual machines often give only a brand as the name, so the family and model go with it.
fn cpu_model() -> String {
    match ["model name", "cpu family", "model"].map(|name| proc_field("/proc/cpuinfo", name)) {
        [Some(name), Some(family), Some(model)] => {
            format!("{name} (family {family}, model {model})")
        }
        _ => env::consts::ARCH.to_owned(),
    }
}
