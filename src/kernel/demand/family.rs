//! Demands given by a formula. Each tail is computed on its own, to keep its digits.

use libm::{erfc, exp, expm1, log, log1p, pow, tgamma};
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

#[derive(Clone, Copy)]
pub enum Family {
    Uniform { low: f64, high: f64 },
    Triangular { low: f64, mode: f64, high: f64 },
    Normal { mean: f64, sd: f64 },
    LogNormal { median: f64, sigma: f64 },
    Weibull { scale: f64, shape: f64 },
    Gamma { scale: f64, shape: f64 },
    Geometric(f64),
}

/// The probabilities that a standard normal draw is below `z`, and above it.
pub fn normal_tails(z: f64) -> (f64, f64) {
    let far = 0.5 * erfc(z.abs() * FRAC_1_SQRT_2);
    if z < 0.0 { (far, 1.0 - far) } else { (1.0 - far, far) }
}

pub fn normal_density(z: f64) -> f64 {
    exp(-0.5 * z * z) / TAU.sqrt()
}

/// The mean of max(Z − z, 0) for a standard normal Z.
fn normal_excess(z: f64) -> f64 {
    let above = normal_tails(z).1;
    if z < 4.0 {
        return normal_density(z) - z * above;
    }
    // Laplace's continued fraction, since the difference cancels out here.
    above / (2..=60).rev().fold(z, |rest, k| z + f64::from(k) / rest)
}

fn exponential_tails(hazard: f64) -> (f64, f64) {
    (-expm1(-hazard), exp(-hazard))
}

/// The regularised incomplete gamma functions, lower and upper.
fn gamma_tails(shape: f64, x: f64) -> (f64, f64) {
    if x < 1e-8 {
        // Two terms of the series, since statrs takes so small an `x` for 0.
        let power = shape * log(x) - libm::lgamma(shape + 1.0) - shape * x / (shape + 1.0);
        return (exp(power), -expm1(power));
    }
    // Either function refuses only an infinite `x`.
    if x < shape {
        let below = checked_gamma_lr(shape, x).unwrap_or(1.0);
        (below, 1.0 - below)
    } else {
        let above = checked_gamma_ur(shape, x).unwrap_or(0.0);
        (1.0 - above, above)
    }
}

impl Family {
    /// The probabilities that a draw is at most `x`, and that it is more.
    #[inline]
    pub fn tails(self, x: f64) -> (f64, f64) {
        match self {
            Self::Uniform { low, high } => {
                let x = x.max(low).min(high);
                ((x - low) / (high - low), (high - x) / (high - low))
            }
            Self::Triangular { low, .. } if x <= low => (0.0, 1.0),
            Self::Triangular { high, .. } if x >= high => (1.0, 0.0),
            Self::Triangular { low, mode, high } if x > mode => {
                let (above, below) = Self::mirrored(low, mode, high).tails(-x);
                (below, above)
            }
            Self::Triangular { low, mode, high } => {
                let (width, share) = (high - low, (x - low) / (mode - low));
                (share * (x - low) / width, (high - mode + (mode - x) * (1.0 + share)) / width)
            }
            Self::Normal { mean, sd } => normal_tails((x - mean) / sd),
            _ if x < 0.0 => (0.0, 1.0),
            Self::LogNormal { median, sigma } => normal_tails(log(x / median) / sigma),
            Self::Weibull { scale, shape } => exponential_tails(pow(x / scale, shape)),
            Self::Gamma { scale, shape } => gamma_tails(shape, x / scale),
            Self::Geometric(p) => exponential_tails(-(x.floor() + 1.0) * log1p(-p)),
        }
    }

    /// The mean of max(draw − x, 0).
    pub fn excess(self, x: f64) -> f64 {
        let above = self.tails(x).1;
        let excess = match self {
            Self::Normal { mean, sd } => sd * normal_excess((x - mean) / sd),
            Self::Uniform { low, .. } | Self::Triangular { low, .. } if x <= low => self.mean() - x,
            Self::Uniform { high, .. } => above * (high - x) / 2.0,
            Self::Triangular { mode, high, .. } if x >= mode => above * (high - x) / 3.0,
            Self::Triangular { low, mode, high } => {
                let (gap, rest) = (mode - x, high - mode);
                let rising = gap * (gap / (high - low)) * (1.0 - gap / (3.0 * (mode - low)));
                rising + rest / (high - low) * (gap + rest / 3.0)
            }
            _ if x <= 0.0 => self.mean() - x,
            Self::LogNormal { median, sigma } => {
                self.mean() * normal_tails(log(x / median) / sigma - sigma).1 - x * above
            }
            Self::Weibull { scale, shape } => match pow(x / scale, shape) {
                ..1.0 => self.mean() - x + self.lack(x),
                hazard => self.mean() * checked_gamma_ur(1.0 / shape, hazard).unwrap_or(0.0),
            },
            Self::Gamma { scale, shape } => {
                self.mean() * gamma_tails(shape + 1.0, x / scale).1 - x * above
            }
            Self::Geometric(_) => above * (x.floor() + 1.0 - x + self.mean()),
        };
        excess.max(0.0)
    }

    /// The mean of max(x − draw, 0), for the families that a negative scale does not map onto
    /// themselves.
    pub fn lack(self, x: f64) -> f64 {
        let below = self.tails(x).0;
        let lack = match self {
            Self::LogNormal { .. } | Self::Weibull { .. } | Self::Gamma { .. } if x <= 0.0 => 0.0,
            Self::Gamma { scale, shape } => {
                x * below - self.mean() * gamma_tails(shape + 1.0, x / scale).0
            }
            Self::LogNormal { median, sigma } => {
                x * below - self.mean() * normal_tails(log(x / median) / sigma - sigma).0
            }
            Self::Weibull { scale, shape } => match pow(x / scale, shape) {
                hazard @ ..1.0 => {
                    let mut power = -1.0;
                    let terms = (1..20).map(f64::from).map(|k| {
                        power *= -hazard / k;
                        power / (k * shape + 1.0)
                    });
                    x * terms.sum::<f64>()
                }
                hazard => x - self.mean() * checked_gamma_lr(1.0 / shape, hazard).unwrap_or(1.0),
            },
            _ => x - self.mean() + self.excess(x),
        };
        lack.max(0.0)
    }

    pub fn mean(self) -> f64 {
        match self {
            Self::Uniform { low, high } => low + (high - low) / 2.0,
            Self::Triangular { low, mode, high } => low + (mode - low) / 3.0 + (high - low) / 3.0,
            Self::Normal { mean, .. } => mean,
            Self::LogNormal { median, sigma } => median * exp(sigma * sigma / 2.0),
            Self::Weibull { scale, shape } => scale * tgamma(1.0 + 1.0 / shape),
            Self::Gamma { scale, shape } => scale * shape,
            Self::Geometric(p) => (1.0 - p) / p,
        }
    }

    fn mirrored(low: f64, mode: f64, high: f64) -> Self {
        Self::Triangular { low: -high, mode: -mode, high: -low }
    }

    pub fn describe(self, show: &dyn Fn(f64) -> String) -> String {
        match self {
            Self::Uniform { low, high } => format!("uniform({}, {})", show(low), show(high)),
            Self::Triangular { low, mode, high } => {
                format!("triangular({}, {}, {})", show(low), show(mode), show(high))
            }
            Self::Normal { mean, sd } => format!("normal({}, {})", show(mean), show(sd)),
            Self::LogNormal { median, sigma } => format!("lognormal({}, {sigma})", show(median)),
            Self::Weibull { scale, shape: 1.0 } => format!("exponential({})", show(scale)),
            Self::Weibull { scale, shape } => format!("weibull({}, {shape})", show(scale)),
            Self::Gamma { scale, shape } => format!("gamma({}, {shape})", show(scale)),
            Self::Geometric(p) => format!("geometric({p})"),
        }
    }
}
