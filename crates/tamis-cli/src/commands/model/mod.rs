//! `tamis model`

mod autoscaling;
mod bloom;
mod cascade;
mod fingerprint;
mod guarded;
mod plot;
mod seesaw;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use serde_json::Value;
use tamis::model::report::{Figure, Report};
use tamis_charts::Chart;

use super::Outcome;
use crate::destination;
use crate::report::{self, grouped};

const EXAMPLES: &str = "\
Examples:
  tamis model bloom --bits 1024 --keys 100 --hashes 7
  tamis model cuckoo --keys 1e6 --fpr 0.1% --json
  tamis model cascade --bits-per-key 23 --ratio 4294 --plot shares.svg";

/// Work out a filter's rate and size from its model, without building it
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = false)]
pub struct Model {
    #[command(subcommand)]
    kind: Kind,

    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,

    /// Also draw the model's curve, as an SVG image
    #[arg(long, global = true, value_name = "FILE")]
    plot: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Kind {
    Bloom(bloom::Bloom),
    Blocked(bloom::Blocked),
    Cuckoo(fingerprint::Cuckoo),
    Xor(fingerprint::Xor),
    Fuse(fingerprint::Fuse),
    Cascade(cascade::Cascade),
    Guarded(guarded::Guarded),
    Autoscaling(autoscaling::Autoscaling),
    Seesaw(seesaw::Seesaw),
}

/// A model of a filter with so many keys and bits.
trait Sizing {
    fn report(&self) -> Result<Report>;

    /// The model's curve through the point that has these figures.
    fn plot(&self, here: &Report) -> Chart;
}

impl Model {
    pub fn run(self) -> Result<Outcome> {
        if let Some(path) = &self.plot {
            destination::check_for("a plot", "--plot", path, [])?;
            if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
                bail!("a plot is an SVG image; give --plot a name that ends in .svg");
            }
        }
        let model: &dyn Sizing = match &self.kind {
            Kind::Bloom(model) => model,
            Kind::Blocked(model) => model,
            Kind::Cuckoo(model) => model,
            Kind::Xor(model) => model,
            Kind::Fuse(model) => model,
            Kind::Cascade(model) => {
                let here = model.report()?;
                self.draw(|| model.plot(&here).svg())?;
                return self.print(&here);
            }
            Kind::Guarded(model) => model,
            Kind::Autoscaling(model) => model,
            Kind::Seesaw(model) => model,
        };
        let here = model.report()?;
        self.draw(|| model.plot(&here).svg())?;
        self.print(&here)
    }

    fn draw(&self, svg: impl FnOnce() -> String) -> Result<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        let svg = svg();
        Ok(tamis::write_atomically(path, |file| file.write_all(svg.as_bytes()))?)
    }

    fn print(&self, here: &Report) -> Result<Outcome> {
        let figures = here.figures().iter();
        report::print_last(if self.json {
            let fields = figures.map(|&(name, figure)| (name.to_owned(), to_json(figure)));
            format!("{:#}\n", Value::Object(fields.collect()))
        } else {
            let rows = figures.map(|&(name, figure)| [name.replace('_', " "), show(figure)]);
            report::table(&rows.collect::<Vec<_>>())
        })?;
        Ok(Outcome::Yes)
    }
}

/// Clap fills in the default of `--fpr` even beside the flag that takes its place.
fn rate_unless<T>(fpr: f64, size: Option<T>) -> Option<f64> {
    size.is_none().then_some(fpr)
}

fn to_json(figure: Figure) -> Value {
    match figure {
        Figure::Count(count) => count.into(),
        Figure::Number(number) => number.into(),
        Figure::Text(text) => text.into(),
        Figure::Undefined => Value::Null,
    }
}

fn show(figure: Figure) -> String {
    match figure {
        Figure::Count(count) => grouped(count),
        Figure::Number(number) if number != 0.0 && number.abs() < 1e-4 => format!("{number:.5e}"),
        // Six significant digits, without the zeros after them.
        Figure::Number(number) => format!("{number:.5e}").parse().unwrap_or(number).to_string(),
        Figure::Text(text) => text.to_owned(),
        Figure::Undefined => "-".to_owned(),
    }
}
