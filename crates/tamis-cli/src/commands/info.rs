//! `tamis info`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use tamis::Detail;
use tamis::prelude::*;

use super::Outcome;
use crate::filter_file;
use crate::report::{self, grouped, grouped_or_more, show_rate};

const EXAMPLES: &str = "\
Examples:
  tamis info ads.tamis
  tamis info ads.tamis --json | jq .bits_per_key";

/// Describe a filter file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Info {
    /// The filter file
    file: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Do not check the file for damage
    #[arg(long)]
    no_checksum: bool,
}

impl Info {
    pub fn run(self) -> Result<Outcome> {
        let filter = filter_file::open(&self.file, self.no_checksum)?;
        let (info, shape) = (filter.info(), filter.hasher().shape().map(|shape| shape.to_string()));
        let text = if self.json {
            format!("{:#}\n", as_json(&info, shape))
        } else {
            as_table(&info, shape)
        };
        report::print_last(text)?;
        report::warn_if_overfull(&info);
        Ok(Outcome::Yes)
    }
}

fn as_json(info: &tamis::Info, shape: Option<String>) -> Value {
    let value = |detail: Detail| match detail {
        Detail::Count(count) => json!(count),
        Detail::Number(number) => json!(number),
        Detail::Flag(flag) => json!(flag),
        _ => json!(detail.to_string()),
    };
    let fields = info.fields().into_iter().map(|(name, field)| (name, field.map(value)));
    let mut object = Value::from_iter(fields);
    object["key_shape"] = json!(shape);
    object["abilities"] = info.abilities().iter().map(|ability| ability.name()).collect();
    object["details"] = info.details.iter().map(|&(name, detail)| (name, value(detail))).collect();
    object
}

fn as_table(info: &tamis::Info, shape: Option<String>) -> String {
    let mut expected_rate = show_rate(info.expected_fpr);
    if info.is_saturated() {
        expected_rate += " (saturated)";
    }
    let has_exclusions = info.kind.can(tamis::Ability::Exclude);
    let can_miss = info.kind.can_miss();
    let closed_universe = if info.closed_universe { "yes" } else { "no" };
    let keys = match info.known_keys() {
        None if info.keys != u64::MAX => "unknown".to_owned(),
        _ => grouped_or_more(info.keys),
    };
    let for_three_labels = || show_rate(info.expected_fpr_for_labels(3));
    let common = [
        ("kind", Some(info.kind.to_string())),
        ("key type", Some(info.key_type.to_string())),
        ("key shape", shape),
        ("text rules", (!info.text_rules.is_exact()).then(|| info.text_rules.to_string())),
        ("subdomains", info.subdomains.then(|| "yes".to_owned())),
        ("keys", Some(keys)),
        ("excluded", has_exclusions.then(|| grouped_or_more(info.excluded))),
        ("exceptions", info.subdomains.then(|| grouped(info.exceptions))),
        (
            "exclusions",
            info.excluded_may_match.then(|| "only lower the chance of a match".to_owned()),
        ),
        ("capacity", info.capacity.map(grouped)),
        ("bytes", Some(grouped(info.bytes))),
        ("bits per key", info.bits_per_key().map(|bits| format!("{bits:.2}"))),
        ("expected fpr", Some(expected_rate)),
        ("for three labels", info.subdomains.then(for_three_labels)),
        ("can miss members", can_miss.then(|| "yes".to_owned())),
        ("expected tpr", can_miss.then(|| format!("{:.4}%", 100.0 * info.expected_tpr))),
        ("target fpr", info.target_fpr.map(show_rate)),
        ("closed universe", has_exclusions.then(|| closed_universe.to_owned())),
        ("seed", Some(info.seed.to_string())),
        ("format version", Some(info.format_version.to_string())),
    ];
    let details = info.details.iter().map(|(name, detail)| match *detail {
        Detail::Count(seconds) if *name == "time" => (*name, Some(seconds.to_string())),
        Detail::Count(count) => (*name, Some(grouped(count))),
        Detail::Number(whole) if whole.fract() == 0.0 && name.ends_with("addresses") => {
            (*name, Some(report::grouped_widely(whole as u128)))
        }
        _ => (*name, Some(detail.to_string())),
    });
    let row = |(name, value): (&str, Option<String>)| Some([name.replace('_', " "), value?]);
    report::table(&common.into_iter().chain(details).filter_map(row).collect::<Vec<_>>())
}
