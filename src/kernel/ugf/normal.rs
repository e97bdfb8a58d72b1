//! The normal approximation, by the central limit theorem: P(S ≥ d) ≈ 1 − Φ((d − μ)/σ).
//!
//! It assumes many independent members of like size, has no continuity correction, and is poor in a
//! far tail. With `at_least`, the total and the count are taken as jointly normal.
//!
//! Reference: Hu, Lin, Ding, Chen and Zeng (2021), equation 3.

use super::binding::{Binding, BindingRequirement};
use super::criticality::Need;
use super::terms::Terms;
use crate::kernel::context::Context;
use crate::kernel::demand::{normal_density, normal_tails};
use crate::kernel::error::Result;
use crate::kernel::quadrature::{Sample, integrate};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::up_down::{DOWN, NEITHER, UP, UpDown};

/// Past this many standard deviations, the normal density underflows.
const FURTHEST: f64 = 38.5;

#[derive(Clone, Copy)]
struct Normal {
    mean: f64,
    sd: f64,
}

impl Normal {
    fn of(terms: &Terms) -> Self {
        let (mean, variance) = terms.moments();
        Self { mean, sd: variance.sqrt() }
    }

    fn reaches(self, threshold: f64) -> UpDown {
        if self.sd == 0.0 {
            return if self.mean >= threshold { UP } else { DOWN };
        }
        let (down, up) = normal_tails((threshold - self.mean) / self.sd);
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
    fn new(terms: &Terms, at_least: u64) -> Self {
        let total = Normal::of(terms);
        let count = if at_least > 0 { Normal::of(&terms.counted()) } else { total };
        let idle =
            |term: super::Term| if term.least() > 0.0 { 0.0 } else { term.atoms[0].probability };
        let covariance = terms.total(|term| term.moments().0 * idle(term));
        let slope = if total.sd > 0.0 { covariance / total.sd } else { 0.0 };
        Self { total, count, slope, at_least }
    }

    /// Whether enough count, given a total `z` standard deviations from its mean.
    fn enough(&self, z: f64) -> UpDown {
        if self.at_least == 0 {
            return UP;
        }
        let sd = (self.count.sd.powi(2) - self.slope.powi(2)).max(0.0).sqrt();
        Normal { mean: self.count.mean + self.slope * z, sd }
            .reaches(threshold_of(self.at_least as f64))
    }

    fn against(&self, met_by: impl Fn(f64) -> UpDown, context: &Context) -> Result<UpDown> {
        let edges: Vec<f64> = (-16..=16).map(|edge| f64::from(edge) / 16.0 * FURTHEST).collect();
        let sample = |z: f64| {
            let mut probabilities = NEITHER;
            let met = met_by(self.total.mean + self.total.sd * z);
            probabilities.add(normal_density(z), met.and(self.enough(z)));
            Ok(Sample { probabilities, doubt: 0.0 })
        };
        let panels = edges.windows(2).map(|pair| (pair[0], pair[1])).collect();
        Ok(integrate(sample, panels, 0.0, 5_000_000, context)?.probabilities)
    }
}

pub fn normal_estimate(
    terms: &Terms,
    at_least: u64,
    need: Need,
    context: &Context,
) -> Result<UpDown> {
    let joint = Joint::new(terms, at_least);
    let thresholds = match need {
        Need::Random(demand) if at_least > 0 || demand.atoms().is_none() => {
            return joint.against(|total| demand.met_by(total), context);
        }
        need => need.thresholds(|| unreachable!("a demand with endless values is taken above"))?,
    };
    let (binding, mut total) = (BindingRequirement::new(terms, at_least), NEITHER);
    for threshold in thresholds {
        let reaches = |total: f64| if total >= threshold.value { UP } else { DOWN };
        let count_alone = at_least > 0 && threshold.value <= ABOVE_ZERO;
        let probabilities = match binding.deciding(threshold.value) {
            _ if count_alone => joint.count.reaches(threshold_of(at_least as f64)),
            Binding::Total => joint.total.reaches(threshold.value),
            Binding::Count => joint.count.reaches(threshold_of(at_least as f64)),
            Binding::Both => joint.against(reaches, context)?,
        };
        total.add(threshold.probability, probabilities);
    }
    Ok(total)
}
