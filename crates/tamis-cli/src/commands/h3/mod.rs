//! `tamis h3`

mod analyze;
mod generate;
mod simulate;

use anyhow::Result;
use clap::{Args, Subcommand};
use tamis::h3::Matrices;

use super::Outcome;

const EXAMPLES: &str = "\
Examples:
  tamis h3 generate -w 64 -y 20 -k 3 -o matrices.json
  tamis h3 analyze matrices.json --keys 50000
  tamis h3 simulate matrices.json --keys 50000";

/// Design the H3 hashes of a Bloom filter for hardware. Then work out its rate, or measure it
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = false)]
pub struct H3 {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Generate(generate::Generate),
    Analyze(analyze::Analyze),
    Simulate(simulate::Simulate),
}

impl H3 {
    pub fn run(self) -> Result<Outcome> {
        match self.action {
            Action::Generate(action) => action.run(),
            Action::Analyze(action) => action.run(),
            Action::Simulate(action) => action.run(),
        }?;
        Ok(Outcome::Yes)
    }
}

fn show_shape(matrices: &Matrices) -> String {
    format!("w {}, y {}, k {}", matrices.key_bits(), matrices.hash_bits(), matrices.hashes())
}

/// Seven significant digits.
fn show_exactly(rate: f64) -> String {
    if rate == 0.0 { "0".to_owned() } else { format!("{rate:.6e}") }
}
