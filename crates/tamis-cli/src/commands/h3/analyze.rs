//! `tamis h3 analyze`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use tamis::h3::{Analysis, Flaw, Matrices};

use super::{show_exactly, show_shape};
use crate::report::{self, grouped};
use crate::{args, matrix_file};

/// Work out the exact rate of some matrices. It also says which are not uniform or not independent
#[derive(Args)]
#[command(after_help = "Example:\n  tamis h3 analyze matrices.json --keys 50000")]
pub struct Analyze {
    /// The matrices, as `tamis h3 generate` writes them; `-` is standard input
    matrices: PathBuf,

    /// The number of members, which are taken to be random
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: u64,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Analyze {
    pub(super) fn run(self) -> Result<()> {
        let matrices = matrix_file::read(&self.matrices)?;
        let analysis = matrices.analyze(self.keys)?;
        report::print_last(match self.json {
            true => format!("{:#}\n", to_json(&analysis)),
            false => {
                let findings = analysis.findings().join("\n");
                format!("{}\n{findings}\n", self.to_table(&matrices, &analysis))
            }
        })
    }

    fn to_table(&self, matrices: &Matrices, analysis: &Analysis) -> String {
        let mut rows = vec![
            ["shape".to_owned(), show_shape(matrices)],
            ["keys".to_owned(), grouped(self.keys)],
            ["exact rate".to_owned(), show_exactly(analysis.fpr)],
            ["legacy rate".to_owned(), show_exactly(analysis.legacy_fpr)],
        ];
        if analysis.legacy_fpr > 0.0 {
            rows.push([
                "exact / legacy".to_owned(),
                show_ratio(analysis.fpr / analysis.legacy_fpr),
            ]);
        }
        report::table(&rows)
    }
}

fn show_ratio(ratio: f64) -> String {
    if (0.01..1e6).contains(&ratio) { format!("{ratio:.4}") } else { show_exactly(ratio) }
}

fn to_json(analysis: &Analysis) -> Value {
    let flaw = |flaw: &Flaw| {
        let hashes: Vec<usize> = flaw.hashes.iter().map(|hash| hash + 1).collect();
        json!({ "hashes": hashes, "lost_bits": flaw.lost_bits, "cost": flaw.cost })
    };
    json!({
        "fpr": analysis.fpr,
        "legacy_fpr": analysis.legacy_fpr,
        "keys": analysis.keys,
        "key_bits": analysis.key_bits,
        "hash_bits": analysis.hash_bits,
        "hashes": analysis.hashes,
        "dependence": analysis.dependence,
        "unavoidable_dependence": analysis.unavoidable_dependence,
        "not_uniform": analysis.not_uniform.iter().map(flaw).collect::<Value>(),
        "not_independent": analysis.not_independent.iter().map(flaw).collect::<Value>(),
        "dependent_groups": analysis.dependent_groups,
    })
}
