//! Demands, fixed and random.

mod build;
mod density;
mod duration;
mod family;
mod statistics;
mod table;
#[cfg(test)]
mod tests;

pub use duration::Duration;
pub use family::{normal_density, normal_tails};

use crate::kernel::tie::meets;
use crate::kernel::up_down::UpDown;
use family::Family;
use std::sync::Arc;
use table::Table;

/// The total weight that a system needs. Cheap to clone.
#[derive(Clone)]
pub struct Demand(Form);

#[derive(Clone)]
enum Form {
    Fixed(f64),
    Random(Arc<Random>),
}

/// `scale` times a draw from `source`, plus `shift`.
struct Random {
    source: Source,
    scale: f64,
    shift: f64,
}

/// Tables and mixtures hold values that are already scaled and shifted.
enum Source {
    Table(Table),
    Family(Family),
    Mixture(Vec<(Demand, f64)>),
}

impl Demand {
    pub fn as_fixed(&self) -> Option<f64> {
        match self.0 {
            Form::Fixed(value) => Some(value),
            Form::Random(_) => None,
        }
    }

    /// The probability that the demand is at most `performance`, and the probability that it is
    /// more.
    #[inline]
    pub fn met_by(&self, performance: f64) -> UpDown {
        match &self.0 {
            Form::Fixed(value) if meets(performance, *value) => UpDown { up: 1.0, down: 0.0 },
            Form::Fixed(_) => UpDown { up: 0.0, down: 1.0 },
            Form::Random(random) => random.met_by(performance),
        }
    }

    /// The mean of max(demand − performance, 0).
    pub fn shortfall(&self, performance: f64) -> f64 {
        let random = match &self.0 {
            Form::Fixed(value) if meets(performance, *value) => return 0.0,
            Form::Fixed(value) => return value - performance,
            Form::Random(random) => random,
        };
        let draw = (performance - random.shift) / random.scale;
        match &random.source {
            Source::Table(table) => table.shortfall(performance),
            Source::Family(family) if random.scale > 0.0 => random.scale * family.excess(draw),
            Source::Family(family) => -random.scale * family.lack(draw),
            Source::Mixture(cases) => cases
                .iter()
                .map(|(demand, probability)| probability * demand.shortfall(performance))
                .sum(),
        }
    }

    /// Whether some of its probability is spread over a range, not held by single values.
    pub fn is_continuous(&self) -> bool {
        let Form::Random(random) = &self.0 else { return false };
        match &random.source {
            Source::Table(_) | Source::Family(Family::Geometric(_)) => false,
            Source::Family(_) => true,
            Source::Mixture(cases) => cases.iter().any(|(demand, _)| demand.is_continuous()),
        }
    }

    /// Its values with their probabilities, if they are finitely many.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        match &self.0 {
            Form::Fixed(value) => Some(vec![(*value, 1.0)]),
            Form::Random(random) => match &random.source {
                Source::Table(table) => Some(table.atoms().collect()),
                Source::Family(_) => None,
                Source::Mixture(cases) => {
                    let mut all = Vec::new();
                    for (demand, share) in cases {
                        all.extend(demand.atoms()?.into_iter().map(|(x, p)| (x, p * share)));
                    }
                    Some(all)
                }
            },
        }
    }

    /// How it would be written; `show` writes a weight with its unit.
    pub fn describe(&self, show: &dyn Fn(f64) -> String) -> String {
        let random = match &self.0 {
            Form::Fixed(value) => return show(*value),
            Form::Random(random) => random,
        };
        let (plain, counts) = match &random.source {
            Source::Table(table) => match table.name() {
                Some(name) => (name.to_owned(), true),
                None => return describe_cases("discrete", table.atoms(), show),
            },
            Source::Family(family) => {
                (family.describe(show), matches!(family, Family::Geometric(_)))
            }
            Source::Mixture(cases) => {
                let cases = cases.iter().map(|(demand, probability)| (demand, *probability));
                return describe_cases("mixture", cases, |demand| demand.describe(show));
            }
        };
        let factor = if counts { show(random.scale) } else { random.scale.to_string() };
        let scaled = if factor == "1" { plain } else { format!("{plain} * {factor}") };
        match random.shift {
            0.0 => scaled,
            ..0.0 => format!("{scaled} - {}", show(-random.shift)),
            _ => format!("{scaled} + {}", show(random.shift)),
        }
    }
}

fn describe_cases<T>(
    function: &str,
    cases: impl ExactSizeIterator<Item = (T, f64)>,
    show: impl Fn(T) -> String,
) -> String {
    const SHOWN: usize = 6;
    let more = if cases.len() > SHOWN { ", …" } else { "" };
    let rounded =
        |probability: f64| format!("{probability:.9e}").parse().unwrap_or(probability).to_string();
    let (values, probabilities): (Vec<_>, Vec<_>) =
        cases.take(SHOWN).map(|(value, probability)| (show(value), rounded(probability))).unzip();
    format!("{function}([{}{more}], [{}{more}])", values.join(", "), probabilities.join(", "))
}

impl Random {
    fn met_by(&self, performance: f64) -> UpDown {
        match &self.source {
            Source::Table(table) => table.met_by(performance),
            Source::Family(family) => {
                let mut draw = (performance - self.shift) / self.scale;
                if let Family::Geometric(_) = family {
                    // Half a step from the nearest count, on the side that the tie rule picks.
                    let count = draw.round();
                    let met = meets(performance, moved(count, self.scale, self.shift));
                    draw = if met == (self.scale > 0.0) { count + 0.5 } else { count - 0.5 };
                }
                let (below, above) = family.tails(draw);
                let (up, down) = if self.scale > 0.0 { (below, above) } else { (above, below) };
                UpDown { up, down }
            }
            Source::Mixture(cases) => {
                let mut total = UpDown { up: 0.0, down: 0.0 };
                for (demand, probability) in cases {
                    let met = demand.met_by(performance);
                    total.up += probability * met.up;
                    total.down += probability * met.down;
                }
                UpDown { up: total.up.min(1.0), down: total.down.min(1.0) }
            }
        }
    }
}

/// `scale * value + shift`, which is 0 where only rounding keeps it from being so.
fn moved(value: f64, scale: f64, shift: f64) -> f64 {
    let result = scale * value + shift;
    if result.abs() <= super::tie::TIE * shift.abs() { 0.0 } else { result }
}
