//! The mean, standard deviation and quantiles of a random quantity, and draws from it by inversion.
//!
//! The quantile at p is the least x with P(X ≤ x) ≥ p. Most families have a closed form. A mixture's
//! quantile is found by bisection, and its variance by the law of total variance.
//! Reference: Devroye, *Non-Uniform Random Variate Generation* (Springer, 1986), chapter II.

use super::{Demand, Family, Form, Random, Source, moved};
use crate::bisection::middle_in_rank;
use crate::kernel::tie::TIE;
use crate::kernel::up_down::UpDown;
use libm::{exp, expm1, lgamma, log, log1p, pow};
use statrs::function::erf::erfc_inv;
use std::f64::consts::{PI, SQRT_2};

impl Demand {
    pub fn mean(&self) -> f64 {
        let random = match &self.0 {
            Form::Fixed(value) => return *value,
            Form::Random(random) => random,
        };
        match &random.source {
            Source::Table(table) => table.atoms().map(|(x, p)| p * x).sum(),
            Source::Family(family) => moved(family.mean(), random.scale, random.shift),
            Source::Mixture(cases) => cases.iter().map(|(case, p)| p * case.mean()).sum(),
        }
    }

    pub fn sd(&self) -> f64 {
        let Form::Random(random) = &self.0 else { return 0.0 };
        let mean = self.mean();
        // `hypot` keeps the squares of very large and very small numbers in range.
        match &random.source {
            Source::Table(table) => {
                table.atoms().map(|(x, p)| p.sqrt() * (x - mean)).fold(0.0, libm::hypot)
            }
            Source::Family(family) => random.scale.abs() * family.sd(),
            Source::Mixture(cases) => cases
                .iter()
                .map(|(case, p)| p.sqrt() * libm::hypot(case.sd(), case.mean() - mean))
                .fold(0.0, libm::hypot),
        }
    }

    /// For `p` from 0 to 1. At 0 it is the lower end of the range, which may be infinite.
    pub fn quantile(&self, p: f64) -> f64 {
        self.inverse(UpDown { up: p, down: 1.0 - p })
    }

    /// Whether it is a tabulated count, whose rarest values, and so its ends, have been cut off.
    pub fn has_cut_tails(&self) -> bool {
        let Form::Random(random) = &self.0 else { return false };
        match &random.source {
            Source::Table(table) => table.name().is_some(),
            Source::Family(_) => false,
            Source::Mixture(cases) => cases.iter().any(|(case, _)| case.has_cut_tails()),
        }
    }

    /// A draw, given a `uniform` one strictly between 0 and 1. A mixture needs no bisection here:
    /// `uniform` picks a case, and what is left of it picks the value.
    pub fn draw(&self, mut uniform: f64) -> f64 {
        let Some(cases) = self.cases() else { return self.quantile(uniform) };
        let mut cases = cases.iter().peekable();
        loop {
            let (case, p) = cases.next().expect("a mixture has a case");
            if uniform < *p || cases.peek().is_none() {
                return case.draw((uniform / p).clamp(f64::EPSILON, 1.0 - f64::EPSILON));
            }
            uniform -= p;
        }
    }

    fn inverse(&self, wanted: UpDown) -> f64 {
        match &self.0 {
            Form::Fixed(value) => *value,
            Form::Random(random) => random.inverse(wanted),
        }
    }
}

/// Whether the probabilities `found` at some x reach those `wanted`, but for rounding. The smaller
/// tail decides, since it has the digits.
fn reaches(found: UpDown, wanted: UpDown) -> bool {
    match wanted.up <= 0.5 {
        true => found.up >= wanted.up * (1.0 - TIE),
        // 1 − p has lost what the rounding of p took.
        false if wanted.down > 0.0 => found.down <= wanted.down * (1.0 + TIE) + f64::EPSILON / 4.0,
        false => found.down == 0.0,
    }
}

impl Random {
    fn inverse(&self, wanted: UpDown) -> f64 {
        match &self.source {
            Source::Table(table) => table.first_where(|found| reaches(found, wanted)),
            Source::Family(family) => {
                let UpDown { up, down } = wanted;
                let (below, above) = if self.scale > 0.0 { (up, down) } else { (down, up) };
                let mut draw = family.quantile(below, above);
                if let Family::Geometric(_) = family {
                    // The count is still fractional, and the sign of the scale says which way a tie goes.
                    let nudged = draw * if self.scale > 0.0 { 1.0 - TIE } else { 1.0 + TIE };
                    draw = if self.scale > 0.0 { nudged.ceil() - 1.0 } else { nudged.floor() };
                    draw = draw.max(0.0);
                }
                moved(draw, self.scale, self.shift)
            }
            Source::Mixture(cases) => self.bisect(cases, wanted),
        }
    }

    /// A mixture's quantile lies between the least and the greatest of its cases' own.
    fn bisect(&self, cases: &[(Demand, f64)], wanted: UpDown) -> f64 {
        let own = || cases.iter().map(|(case, _)| case.inverse(wanted));
        let mut low = own().fold(f64::INFINITY, f64::min);
        let mut high = own().fold(f64::NEG_INFINITY, f64::max);
        if wanted.down == 0.0 {
            return high;
        } else if wanted.up == 0.0 || reaches(self.met_by(low), wanted) {
            return low;
        }
        loop {
            let middle = middle_in_rank(low, high);
            if middle == low || middle == high {
                break;
            }
            *(if reaches(self.met_by(middle), wanted) { &mut high } else { &mut low }) = middle;
        }
        // The tie rule lets a number just below a single value meet it. That value is the answer.
        let discrete = cases.iter().filter(|(case, _)| !case.is_continuous());
        let met = discrete.map(|(case, _)| (case, case.met_by(high))).filter(|it| it.1.up > 0.0);
        let values = met.map(|(case, met)| case.inverse(met));
        values.filter(|value| *value <= high + 4.0 * TIE * high.abs()).fold(high, f64::max)
    }
}

fn normal_quantile(below: f64, above: f64) -> f64 {
    if below < above { -SQRT_2 * erfc_inv(2.0 * below) } else { SQRT_2 * erfc_inv(2.0 * above) }
}

impl Family {
    fn sd(self) -> f64 {
        match self {
            Self::Uniform { low, high } => (high - low) / 12f64.sqrt(),
            Self::Triangular { low, mode, high } => {
                let share = (mode - low) / (high - low);
                (high - low) * ((1.0 - share * (1.0 - share)) / 18.0).sqrt()
            }
            Self::Normal { sd, .. } => sd,
            Self::LogNormal { sigma, .. } => self.mean() * expm1(sigma * sigma).sqrt(),
            Self::Weibull { scale, shape: 1.0 } => scale,
            Self::Weibull { shape, .. } => {
                const ZETA_3: f64 = 1.202_056_903_159_594_3;
                let x = shape.recip();
                // ln Γ(1 + 2x) − 2 ln Γ(1 + x), by its Taylor series where the difference cancels out.
                let log_ratio = match x < 1e-3 {
                    true => {
                        let zeta_4 = pow(PI, 4.0) / 90.0;
                        x * x * (PI * PI / 6.0 - x * (2.0 * ZETA_3 - x * 3.5 * zeta_4))
                    }
                    false => lgamma(1.0 + 2.0 * x) - 2.0 * lgamma(1.0 + x),
                };
                self.mean() * expm1(log_ratio).sqrt()
            }
            Self::Gamma { scale, shape } => scale * shape.sqrt(),
            Self::Geometric(p) => (1.0 - p).sqrt() / p,
        }
    }

    /// The x with these probabilities below and above it. A geometric count is left as the real
    /// number t with (1 − p) ^ t = `above`.
    fn quantile(self, below: f64, above: f64) -> f64 {
        let hazard = || if below < above { -log1p(-below) } else { -log(above) };
        match self {
            Self::Uniform { low, high } if below < above => low + below * (high - low),
            Self::Uniform { low, high } => high - above * (high - low),
            Self::Triangular { low, mode, high } => {
                let width = high - low;
                match below < (mode - low) / width {
                    true => low + width * (below * (mode - low) / width).sqrt(),
                    false => high - width * (above * (high - mode) / width).sqrt(),
                }
            }
            Self::Normal { mean, sd } => mean + sd * normal_quantile(below, above),
            Self::LogNormal { median, sigma } => {
                median * exp(sigma * normal_quantile(below, above))
            }
            Self::Weibull { scale, shape } => scale * pow(hazard(), shape.recip()),
            Self::Gamma { .. } if below == 0.0 || above == 0.0 => hazard(),
            Self::Gamma { .. } => {
                let (mut low, mut high) = (0.0, f64::MAX);
                while let middle = middle_in_rank(low, high)
                    && low < middle
                    && middle < high
                {
                    let found = self.tails(middle);
                    let is_past = if below < above { found.0 >= below } else { found.1 <= above };
                    *(if is_past { &mut high } else { &mut low }) = middle;
                }
                high
            }
            Self::Geometric(p) => hazard() / -log1p(-p),
        }
    }
}
