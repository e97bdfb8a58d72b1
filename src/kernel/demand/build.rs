//! Making demands, and refusing impossible ones.

use super::{Demand, Family, Form, Random, Source, Table, moved};
use crate::kernel::error::{Cause, Result};
use std::sync::Arc;

/// A Poisson or binomial demand is tabulated over some 75 standard deviations.
const MOST_VARIANCE: f64 = 1e9;
/// Mixtures of mixtures are flattened, so this limits their nesting too.
const MOST_CASES: usize = 100_000;

fn require(holds: bool, what: &str, rule: &str, help: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Cause::Impossible.error(format!("{what} must be {rule}"), help))
    }
}

fn finite(what: &str, values: &[f64]) -> Result<()> {
    let help = "look for a division by zero or an overflow in what gives it";
    require(values.iter().all(|value| value.is_finite()), what, "finite", help)
}

fn not_negative(what: &str, value: f64) -> Result<()> {
    finite(what, &[value])?;
    require(value >= 0.0, what, "0 or more", "check its sign, and the order of the arguments")
}

fn few_enough(function: &str, variance: f64) -> Result<()> {
    if variance <= MOST_VARIANCE {
        return Ok(());
    }
    Err(Cause::TooLarge.error(
        format!("the variance of this `{function}` demand is past the limit of {MOST_VARIANCE:e}"),
        "use `normal(mean, sd)`, which is very close at this size",
    ))
}

impl Demand {
    pub fn fixed(value: f64) -> Result<Self> {
        let help = "give the total weight that the system needs";
        require(!value.is_nan(), "a demand", "a number", help)?;
        require(value >= 0.0, "a demand", "0 or more", help)?;
        Ok(Self(Form::Fixed(value)))
    }

    /// The lists have one length, and the probabilities sum to 1.
    pub fn discrete(values: &[f64], probabilities: &[f64]) -> Result<Self> {
        let what = "the values of a random demand";
        require(
            !values.is_empty(),
            "the number of values of a random demand",
            "at least 1",
            "give a list that is not empty",
        )?;
        finite(what, values)?;
        let table =
            Table::new(values.iter().copied().zip(probabilities.iter().copied()).collect(), None);
        Ok(Self::tabled(table, 1.0, 0.0))
    }

    pub fn empirical(values: &[f64]) -> Result<Self> {
        Self::discrete(values, &vec![1.0; values.len()])
    }

    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        finite("the ends of `uniform`", &[low, high, high - low])?;
        require(low <= high, "the `low` of `uniform`", "at most its `high`", "swap the two")?;
        Ok(if low == high { Self::certain(low) } else { Self::of(Family::Uniform { low, high }) })
    }

    pub fn normal(mean: f64, sd: f64) -> Result<Self> {
        finite("the `mean` of `normal`", &[mean])?;
        not_negative("the `sd` of `normal`", sd)?;
        Ok(if sd == 0.0 { Self::certain(mean) } else { Self::of(Family::Normal { mean, sd }) })
    }

    pub fn lognormal(median: f64, sigma: f64) -> Result<Self> {
        not_negative("the `median` of `lognormal`", median)?;
        not_negative("the `sigma` of `lognormal`", sigma)?;
        let spread = median > 0.0 && sigma > 0.0;
        Ok(if spread {
            Self::of(Family::LogNormal { median, sigma })
        } else {
            Self::certain(median)
        })
    }

    pub fn triangular(low: f64, mode: f64, high: f64) -> Result<Self> {
        finite("the corners of `triangular`", &[low, mode, high, high - low])?;
        let (what, help) = ("the `mode` of `triangular`", "write `triangular(low, mode, high)`");
        require(low <= mode && mode <= high, what, "between its `low` and its `high`", help)?;
        let family = Family::Triangular { low, mode, high };
        Ok(if low == high { Self::certain(low) } else { Self::of(family) })
    }

    pub fn exponential(mean: f64) -> Result<Self> {
        not_negative("the `mean` of `exponential`", mean)?;
        Self::weibull(mean, 1.0)
    }

    pub fn weibull(scale: f64, shape: f64) -> Result<Self> {
        not_negative("the `scale` of `weibull`", scale)?;
        finite("the `shape` of `weibull`", &[shape])?;
        require(
            shape > 0.0,
            "the `shape` of `weibull`",
            "above 0",
            "write `weibull(scale, shape)`",
        )?;
        let family = Family::Weibull { scale, shape };
        Ok(if scale == 0.0 { Self::certain(0.0) } else { Self::of(family) })
    }

    pub fn gamma(scale: f64, shape: f64) -> Result<Self> {
        not_negative("the `scale` of `gamma`", scale)?;
        let help = "write `gamma(scale, shape)`; for a larger shape, `normal` is very close";
        require(
            shape > 0.0 && shape <= 1e6,
            "the `shape` of `gamma`",
            "above 0 and at most 1e6",
            help,
        )?;
        let family = Family::Gamma { scale, shape };
        Ok(if scale == 0.0 { Self::certain(0.0) } else { Self::of(family) })
    }

    pub fn poisson(mean: f64) -> Result<Self> {
        not_negative("the `mean` of `poisson`", mean)?;
        few_enough("poisson", mean)?;
        let table = Table::counts(mean.floor(), |k| mean / (k + 1.0), format!("poisson({mean})"));
        Ok(Self::tabled(table, 1.0, 0.0))
    }

    pub fn binomial(n: f64, p: f64) -> Result<Self> {
        let help = "write `binomial(n, p)`, for n trials that each have the chance p";
        let whole = (0.0..=1e15).contains(&n) && n.fract() == 0.0;
        require(whole, "the `n` of `binomial`", "a whole number from 0 to 1e15", help)?;
        require((0.0..=1.0).contains(&p), "the `p` of `binomial`", "from 0 to 1", help)?;
        if p == 1.0 {
            return Ok(Self::certain(n));
        }
        few_enough("binomial", n * p * (1.0 - p))?;
        let ratio = |k: f64| (n - k) * p / ((k + 1.0) * (1.0 - p));
        let mode = ((n + 1.0) * p).floor().min(n);
        Ok(Self::tabled(Table::counts(mode, ratio, format!("binomial({n}, {p})")), 1.0, 0.0))
    }

    pub fn geometric(p: f64) -> Result<Self> {
        let help = "`p` is the chance of a demand of 0";
        require(p > 0.0 && p <= 1.0, "the `p` of `geometric`", "above 0 and at most 1", help)?;
        Ok(if p == 1.0 { Self::certain(0.0) } else { Self::of(Family::Geometric(p)) })
    }

    /// The lists have one length, and the probabilities sum to 1.
    pub fn mixture(demands: Vec<Self>, probabilities: &[f64]) -> Result<Self> {
        let mut cases = Vec::new();
        for (demand, &probability) in
            demands.into_iter().zip(probabilities).filter(|(_, p)| **p > 0.0)
        {
            match demand.cases() {
                Some(inner) => {
                    cases.extend(inner.iter().map(|(d, p)| (d.clone(), p * probability)))
                }
                None => cases.push((demand, probability)),
            }
            if cases.len() > MOST_CASES {
                return Err(Cause::TooLarge.error(
                    format!(
                        "this mixture holds more than {MOST_CASES} demands, nested ones included"
                    ),
                    "merge cases, or list fixed values in `discrete`",
                ));
            }
        }
        let help = "give a list that is not empty";
        require(!cases.is_empty(), "the number of demands in a mixture", "at least 1", help)?;
        if let [(only, _)] = &cases[..] {
            return Ok(only.clone());
        }
        Ok(Self::random(Source::Mixture(cases), 1.0, 0.0))
    }

    /// This demand times `scale`, plus `shift`.
    pub fn affine(&self, scale: f64, shift: f64) -> Result<Self> {
        finite("what scales or shifts a random demand", &[scale, shift])?;
        let random = match &self.0 {
            _ if scale == 0.0 => return Ok(Self::certain(shift)),
            Form::Fixed(value) if value.is_infinite() => return Self::fixed(value * scale),
            Form::Fixed(value) => return Ok(Self::certain(moved(*value, scale, shift))),
            Form::Random(random) => random,
        };
        let (all_scale, all_shift) = (random.scale * scale, moved(random.shift, scale, shift));
        finite("a scaled random demand", &[all_scale, all_shift])?;
        let to = |value: f64| moved(value, scale, shift);
        let plain = all_scale > 0.0 && all_shift == 0.0 && random.shift == 0.0;
        match random.source {
            Source::Table(ref table) => {
                let atoms: Vec<_> =
                    table.atoms().map(|(x, probability)| (to(x), probability)).collect();
                finite("a scaled random demand", &[atoms[0].0, atoms[atoms.len() - 1].0])?;
                let table = Table::new(atoms, table.name().map(str::to_owned));
                Ok(Self::tabled(table, all_scale, all_shift))
            }
            Source::Mixture(ref cases) => {
                let cases = cases.iter().map(|(demand, p)| Ok((demand.affine(scale, shift)?, *p)));
                Ok(Self::random(Source::Mixture(cases.collect::<Result<_>>()?), 1.0, 0.0))
            }
            Source::Family(Family::Uniform { low, high }) => {
                Self::uniform(to(low).min(to(high)), to(low).max(to(high)))
            }
            Source::Family(Family::Triangular { low, mode, high }) => {
                Self::triangular(to(low).min(to(high)), to(mode), to(low).max(to(high)))
            }
            Source::Family(Family::Normal { mean, sd }) => Self::normal(to(mean), sd * scale.abs()),
            Source::Family(Family::LogNormal { median, sigma }) if plain => {
                Self::lognormal(median * all_scale, sigma)
            }
            Source::Family(Family::Weibull { scale, shape }) if plain => {
                Self::weibull(scale * all_scale, shape)
            }
            Source::Family(Family::Gamma { scale, shape }) if plain => {
                Self::gamma(scale * all_scale, shape)
            }
            Source::Family(_) if all_scale == 0.0 => Ok(Self::certain(all_shift)),
            Source::Family(family) => {
                Ok(Self::random(Source::Family(family), all_scale, all_shift))
            }
        }
    }

    /// How many demands it mixes, or 1.
    pub fn case_count(&self) -> usize {
        self.cases().map_or(1, <[_]>::len)
    }

    pub(super) fn cases(&self) -> Option<&[(Self, f64)]> {
        let Form::Random(random) = &self.0 else { return None };
        if let Source::Mixture(cases) = &random.source { Some(cases) } else { None }
    }

    /// A random demand with no spread. Like any random demand it may be below 0.
    fn certain(value: f64) -> Self {
        Self::tabled(Table::new(vec![(value, 1.0)], None), 1.0, 0.0)
    }

    fn tabled(table: Table, scale: f64, shift: f64) -> Self {
        match table.only_value() {
            Some(value) if value >= 0.0 => Self(Form::Fixed(value)),
            _ => Self::random(Source::Table(table), scale, shift),
        }
    }

    fn of(family: Family) -> Self {
        Self::random(Source::Family(family), 1.0, 0.0)
    }

    fn random(source: Source, scale: f64, shift: f64) -> Self {
        Self(Form::Random(Arc::new(Random { source, scale, shift })))
    }
}
