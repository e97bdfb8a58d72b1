//! The central-limit estimate of Hu, Lin, Ding, Chen and Zeng (2021), equation 3.

use super::chances::{DOWN, NEITHER, UP};
use super::law::{ABOVE_ZERO, bar_of};
use super::parts::Parts;
use super::pivot::Need;
use super::quadrature::{Sample, integrate};
use super::thresholds::{Deciding, Thresholds};
use crate::kernel::context::Context;
use crate::kernel::demand::{normal_density, normal_tails};
use crate::kernel::error::Result;
use crate::kernel::model::UpDown;

/// Past this many standard deviations, the normal density underflows.
const FURTHEST: f64 = 38.5;

#[derive(Clone, Copy)]
struct Normal {
    mean: f64,
    sd: f64,
}

impl Normal {
    fn of(parts: &Parts) -> Self {
        let variance = parts.total(|part| part.moments().1);
        Self { mean: parts.total(|part| part.moments().0), sd: variance.sqrt() }
    }

    fn reaches(self, bar: f64) -> UpDown {
        if self.sd == 0.0 {
            return if self.mean >= bar { UP } else { DOWN };
        }
        let (down, up) = normal_tails((bar - self.mean) / self.sd);
        UpDown { up, down }
    }
}

/// The total and the number of members that count, taken as jointly normal.
struct Joint {
    total: Normal,
    count: Normal,
    /// How far the count's mean moves with one standard deviation of the total.
    slope: f64,
    at_least: u64,
}

impl Joint {
    fn new(parts: &Parts, at_least: u64) -> Self {
        let total = Normal::of(parts);
        let count = if at_least > 0 { Normal::of(&parts.counted()) } else { total };
        let idle = |part: super::Part| if part.least() > 0.0 { 0.0 } else { part.atoms[0].chance };
        let covariance = parts.total(|part| part.moments().0 * idle(part));
        let slope = if total.sd > 0.0 { covariance / total.sd } else { 0.0 };
        Self { total, count, slope, at_least }
    }

    /// Whether enough count, given a total `z` standard deviations from its mean.
    fn enough(&self, z: f64) -> UpDown {
        if self.at_least == 0 {
            return UP;
        }
        let sd = (self.count.sd.powi(2) - self.slope.powi(2)).max(0.0).sqrt();
        Normal { mean: self.count.mean + self.slope * z, sd }.reaches(bar_of(self.at_least as f64))
    }

    fn against(&self, met_by: impl Fn(f64) -> UpDown, context: &Context) -> Result<UpDown> {
        let edges: Vec<f64> = (-16..=16).map(|edge| f64::from(edge) / 16.0 * FURTHEST).collect();
        let sample = |z: f64| {
            let mut chances = NEITHER;
            let met = met_by(self.total.mean + self.total.sd * z);
            chances.add(normal_density(z), met.and(self.enough(z)));
            Ok(Sample { chances, doubt: 0.0 })
        };
        let panels = edges.windows(2).map(|pair| (pair[0], pair[1])).collect();
        Ok(integrate(sample, panels, 0.0, 5_000_000, context)?.chances)
    }
}

pub fn normal_estimate(
    parts: &Parts,
    at_least: u64,
    need: Need,
    context: &Context,
) -> Result<UpDown> {
    let joint = Joint::new(parts, at_least);
    let bars = match need {
        Need::Random(demand) if at_least > 0 || demand.atoms().is_none() => {
            return joint.against(|total| demand.met_by(total), context);
        }
        need => need.bars(|| Ok(Vec::new()))?,
    };
    let (thresholds, mut total) = (Thresholds::new(parts, at_least), NEITHER);
    for bar in bars {
        let reaches = |total: f64| if total >= bar.value { UP } else { DOWN };
        let count_alone = at_least > 0 && bar.value <= ABOVE_ZERO;
        let chances = match thresholds.deciding(bar.value) {
            _ if count_alone => joint.count.reaches(bar_of(at_least as f64)),
            Deciding::Total => joint.total.reaches(bar.value),
            Deciding::Count => joint.count.reaches(bar_of(at_least as f64)),
            Deciding::Both => joint.against(reaches, context)?,
        };
        total.add(bar.chance, chances);
    }
    Ok(total)
}
