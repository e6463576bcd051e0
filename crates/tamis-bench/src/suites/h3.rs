//! The H3 simulator against the FPGA of Koltuk's thesis, and the `h3` kind.

use anyhow::{Result, ensure};
use tamis::h3::{Matrices, Simulation};
use tamis::H3;
use tamis_caller::from_inserts;
use tamis_race::{M, cores, timed};

use crate::harness::report::{self, Table};
use crate::harness::{Bench, Job};

const RATE: f64 = 0.01;

/// The members of the thesis's second experiment, and the queries a second of its FPGA.
const THESIS_KEYS: usize = 49_836;
const FPGA_SPEED: f64 = 2e8;

const QUERIES: u64 = 1_000_000_000;

pub fn run(bench: &Bench) -> Result<()> {
    simulator()?;
    for keys in bench.settings.sizes(&[M, 10 * M], &[M]) {
        let options = bench.settings.options();
        bench.race(Job::filter(keys), [from_inserts("h3", options, RATE, H3::with_capacity)])?;
    }
    Ok(())
}

/// The time includes making every key, and programming the members of every trial.
fn simulator() -> Result<()> {
    let matrices = Matrices::generate(64, 20, 3, 0)?;
    let exact = matrices.exact_fpr(THESIS_KEYS as u64)?;
    let mut table = Table::new(&["Threads", "Queries a second", "Measured rate", "Exact rate"]);
    for threads in [1, cores()] {
        let simulation = Simulation::new(&matrices).queries(QUERIES).threads(threads);
        let (measured, seconds) = timed(|| simulation.on_random(THESIS_KEYS as u64));
        let measured = measured?;
        ensure!(measured.interval(0.9999)?.contains(&exact), "the simulator missed the exact rate");
        let speed = measured.queries as f64 / seconds;
        let figures = [speed, measured.fpr(), exact].map(|figure| format!("{figure:.3e}"));
        table.row([threads.to_string()].into_iter().chain(figures));
    }
    println!("\n### Simulator: w 64, y 20, k 3, {} members", report::count(THESIS_KEYS));
    table.print();
    println!("\nThe FPGA asks {FPGA_SPEED:e} keys a second.");
    Ok(())
}
