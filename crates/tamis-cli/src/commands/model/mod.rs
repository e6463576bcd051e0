//! `tamis model`

mod autoscaling;
mod bloom;
mod cascade;
mod fingerprint;
mod guarded;
mod seesaw;

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::{Value, json};
use tamis::model::filter_bound_bits;

use super::Outcome;
use crate::report::{self, grouped};

const EXAMPLES: &str = "\
Examples:
  tamis model bloom --bits 1024 --keys 100 --hashes 7
  tamis model cuckoo --keys 1e6 --fpr 0.1% --json";

/// Work out a filter's rate and size from its model, without building it
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = false)]
pub struct Model {
    #[command(subcommand)]
    kind: Kind,

    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Kind {
    Bloom(bloom::Bloom),
    Blocked(bloom::Blocked),
    Cuckoo(fingerprint::Cuckoo),
    Xor(fingerprint::Xor),
    Cascade(cascade::Cascade),
    Guarded(guarded::Guarded),
    Autoscaling(autoscaling::Autoscaling),
    Seesaw(seesaw::Seesaw),
}

/// What every model gives, and its own figures as a JSON object.
struct Figures {
    keys: u64,
    bits: u64,
    fpr: f64,
    own: Value,
}

impl Model {
    pub fn run(self) -> Result<Outcome> {
        let Figures { keys, bits, fpr, own } = match &self.kind {
            Kind::Bloom(model) => model.figures(),
            Kind::Blocked(model) => model.figures(),
            Kind::Cuckoo(model) => model.figures(),
            Kind::Xor(model) => model.figures(),
            Kind::Cascade(model) => return self.print([model.figures()?]),
            Kind::Guarded(model) => model.figures(),
            Kind::Autoscaling(model) => model.figures(),
            Kind::Seesaw(model) => model.figures(),
        }?;
        let size = json!({
            "keys": keys,
            "bits": bits,
            "bits_per_key": bits as f64 / keys as f64,
            "bound_bits_per_key": filter_bound_bits(1, fpr),
        });
        self.print([json!({ "fpr": fpr }), own, size])
    }

    fn print(&self, parts: impl IntoIterator<Item = Value>) -> Result<Outcome> {
        let fields = parts.into_iter().flat_map(|part| match part {
            Value::Object(fields) => fields,
            _ => unreachable!("every part is an object"),
        });
        report::print_last(if self.json {
            format!("{:#}\n", Value::Object(fields.collect()))
        } else {
            let row = |(name, value): (String, Value)| [name.replace('_', " "), show(&value)];
            report::table(&fields.map(row).collect::<Vec<_>>())
        })?;
        Ok(Outcome::Yes)
    }
}

fn show(value: &Value) -> String {
    match (value.as_u64(), value.as_f64(), value.as_str()) {
        (Some(count), ..) => grouped(count),
        (_, Some(number), _) if number != 0.0 && number.abs() < 1e-4 => format!("{number:.5e}"),
        // Six significant digits, without the zeros after them.
        (_, Some(number), _) => format!("{number:.5e}").parse().unwrap_or(number).to_string(),
        (.., text) => text.unwrap_or("-").to_owned(),
    }
}
