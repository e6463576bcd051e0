//! Figures 13 to 15: the cost-weighted rates of all filters at equal size.

use anyhow::Result;
use tamis_charts::Axis;

use super::workload::{CAIDA, DataSet, SHALLA, Workload, YCSB};
use super::{COUNTING, PUBLISHED, STACKED, TAMIS, WEIGHTED, cost_axis};
use crate::baselines::SeesawSettings;
use crate::lab::keys::options;
use crate::lab::{Lab, Plot, Table, digits, percent};

const SKEWS: [f64; 4] = [1.0, 1.5, 2.0, 2.5];
const FILTERS: [&str; 5] = [TAMIS, PUBLISHED, COUNTING, WEIGHTED, STACKED];

/// A data set, its figure, and the sizes in bits for each member.
const FIGURES: [(DataSet, u32, &[f64]); 3] = [
    (SHALLA, 13, &[20.0, 24.0, 28.0, 32.0, 36.0]),
    (YCSB, 14, &[20.0, 28.0, 36.0]),
    (CAIDA, 15, &[20.0, 28.0, 36.0]),
];

/// At skew 1: the figure, the size, and the paper's rates for its own filter and the stacked one.
const QUOTED: [(u32, f64, &str, &str); 4] = [
    (13, 20.0, "2.99%", "5.62%"),
    (13, 36.0, "0.57%", "0.63%"),
    (14, 20.0, "2.35%", "4.80%"),
    (14, 36.0, "0.51%", "0.54%"),
];

/// The rates of [`FILTERS`], for each of [`SKEWS`].
type AtSize = [[Cost; 5]; 4];

/// A cost-weighted rate: the part worked out from a table's fill, and the part that was counted.
type Cost = [f64; 2];

fn total([worked_out, counted]: Cost) -> f64 {
    worked_out + counted
}

pub fn run(lab: &mut Lab) -> Result<()> {
    let mut headline = Table::new(
        "Keys, bits | SSCF, quoted | As published | `seesaw` | Stacked, quoted | Stacked | \
         Weighted | Counting",
    );
    let mut gains = Table::new("Skew | Filter | Over counting | Over weighted | Over stacked");
    for (data, figure, sizes) in FIGURES {
        let rates = measure(lab, data, sizes)?;
        for (index, (skew, panel)) in SKEWS.into_iter().zip('a'..).enumerate() {
            let title = format!("Figure {figure}{panel}: {} counts, skew {skew}", data.name);
            let x = Axis::linear("bits per member").ticks(sizes.iter().copied());
            let mut plot = Plot::new(title, x, cost_axis());
            for (&bits, rates) in sizes.iter().zip(&rates) {
                let rates = rates[index].map(total);
                FILTERS.iter().zip(rates).for_each(|(name, y)| plot.marked(name, bits, y));
            }
            lab.page.plot(&format!("figure-{figure}{panel}"), plot.svg())?;
            if data.name == SHALLA.name {
                for filter in [1, 0] {
                    let [counting, weighted, stacked] =
                        [2, 3, 4].map(|rival| gain(&rates, index, filter, rival));
                    gains.row(&[&skew, &FILTERS[filter], &counting, &weighted, &stacked]);
                }
            }
        }
        for (&bits, rates) in sizes.iter().zip(&rates) {
            for (.., sscf, sf) in QUOTED.iter().filter(|row| (row.0, row.1) == (figure, bits)) {
                let [ours, published, counting, weighted, stacked] =
                    rates[0].map(total).map(percent);
                let case = format!("{}, {bits}", data.name);
                headline.row(&[&case, sscf, &published, &ours, sf, &stacked, &weighted, &counting]);
            }
        }
    }
    lab.page.table("headline", &headline)?;
    lab.page.table("gains", &gains)
}

/// How many times lower a filter's rate is than a rival's: the geometric mean over the sizes.
/// It has a dagger if, at any size, most of either rate was worked out and not counted.
fn gain(rates: &[AtSize], skew: usize, filter: usize, rival: usize) -> String {
    let pairs = rates.iter().map(|rates| [rates[skew][filter], rates[skew][rival]]);
    let logs = pairs.clone().map(|[filter, rival]| (total(rival) / total(filter)).ln());
    let is_worked_out = pairs.flatten().any(|[worked_out, counted]| worked_out > counted);
    let unit = if is_worked_out { "x†" } else { "x" };
    digits((logs.sum::<f64>() / rates.len() as f64).exp(), 2) + unit
}

fn measure(lab: &mut Lab, data: DataSet, sizes: &[f64]) -> Result<Vec<AtSize>> {
    let work = Workload::new(lab, data);
    let (protected, mut all) = (work.vulnerable().len(), vec![AtSize::default(); sizes.len()]);
    for (&bits, at_size) in sizes.iter().zip(&mut all) {
        let published = work.published(lab, bits, protected, SeesawSettings::PAPERS)?;
        let counting = work.counting_rate(lab, bits)?;
        let weighted = work.weighted_rates(lab, bits, SKEWS)?;
        let stacked = work.stacked(bits)?;
        let stacked = work.measure(lab, STACKED, &stacked, protected, stacked.rates())?;
        for ((skew, weighted), rates) in SKEWS.into_iter().zip(weighted).zip(at_size) {
            let cost = |rates| work.cost_parts(rates, skew);
            rates[1..].copy_from_slice(&[
                cost(published)?,
                [0.0, counting],
                cost(weighted)?,
                cost(stacked)?,
            ]);
        }
    }
    // Only `seesaw` is built for its costs.
    for (index, skew) in SKEWS.into_iter().enumerate() {
        let excluded = work.exclusions(skew)?;
        for (&bits, at_size) in sizes.iter().zip(&mut all) {
            let rates = work.seesaw(lab, &excluded, &options(0).bits_per_key(bits))?;
            at_size[index][0] = work.cost_parts(rates, skew)?;
        }
    }
    Ok(all)
}
