//! The densities of the continuous families, and where they change.

use super::family::{Family, normal_density};
use libm::{exp, lgamma, log, pow};

/// Standard normal values from a tail of 1e-44 to the other.
const LADDER: [f64; 13] =
    [-14.0, -10.0, -7.0, -4.5, -2.5, -1.0, 0.0, 1.0, 2.5, 4.5, 7.0, 10.0, 14.0];

impl Family {
    pub(super) fn density(self, x: f64) -> f64 {
        match self {
            Self::Normal { mean, sd } => normal_density((x - mean) / sd) / sd,
            Self::Uniform { low, high } | Self::Triangular { low, high, .. }
                if x <= low || x >= high =>
            {
                0.0
            }
            Self::Uniform { low, high } => (high - low).recip(),
            Self::Triangular { low, mode, high } => {
                let height =
                    if x < mode { (x - low) / (mode - low) } else { (high - x) / (high - mode) };
                2.0 * height / (high - low)
            }
            Self::Geometric(_) => unreachable!("a count has no density"),
            _ if x <= 0.0 => 0.0,
            Self::LogNormal { median, sigma } => {
                normal_density(log(x / median) / sigma) / (x * sigma)
            }
            Self::Weibull { scale, shape } => match pow(x / scale, shape) {
                hazard @ ..800.0 => shape * hazard * exp(-hazard) / x,
                _ => 0.0,
            },
            Self::Gamma { scale, shape } => {
                exp(shape * log(x / scale) - x / scale - lgamma(shape)) / x
            }
        }
    }

    /// Where the density is not smooth.
    pub(super) fn corners(self) -> Vec<f64> {
        match self {
            Self::Uniform { low, high } => vec![low, high],
            Self::Triangular { low, mode, high } => vec![low, mode, high],
            Self::Normal { .. } | Self::Geometric(_) => Vec::new(),
            Self::LogNormal { .. } | Self::Weibull { .. } | Self::Gamma { .. } => vec![0.0],
        }
    }

    /// Values that span all but 1e-40 of its probability. Bounded families have their corners.
    pub(super) fn landmarks(self) -> Vec<f64> {
        let ladder = |value: &dyn Fn(f64) -> f64| LADDER.map(value).to_vec();
        match self {
            Self::Uniform { .. } | Self::Triangular { .. } | Self::Geometric(_) => Vec::new(),
            Self::Normal { mean, sd } => ladder(&|z| mean + sd * z),
            Self::LogNormal { median, sigma } => ladder(&|z| median * exp(sigma * z)),
            Self::Weibull { scale, shape } => {
                let hazards = [1e-12, 1e-6, 1e-3, 0.1, 1.0, 4.0, 16.0, 48.0, 100.0];
                hazards.map(|hazard| scale * pow(hazard, shape.recip())).to_vec()
            }
            // In the square root, a gamma distribution is near to normal with a variance of 1/4.
            Self::Gamma { scale, shape } => {
                ladder(&|z| scale * (shape.sqrt() + 0.75 * z).max(0.0).powi(2))
            }
        }
    }
}
