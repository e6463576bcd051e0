//! What suites are written with: a [`Bench`] races contenders and prints their figures.

mod race;
pub mod report;
mod score;
mod settings;

use std::env;

use anyhow::Result;
use tamis_race::{Contender, cores, cpu_model};

pub use score::Job;
pub use settings::{Settings, key_type_of};

pub struct Bench {
    pub settings: Settings,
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
            tamis_race::assumed_instructions!(),
            tamis_peers::INSTRUCTIONS
        );
        println!("- Keys: {}", settings.key_type.name());
        Bench { settings }
    }

    /// Measures the contenders on one job and prints their table.
    pub fn race<const N: usize>(&self, job: Job, contenders: [Contender; N]) -> Result<()> {
        race::run(&self.settings, job, contenders)
    }
}
