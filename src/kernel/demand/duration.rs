//! A random quantity as the time until a clock rings: single values, and densities.
//!
//! What little probability lies below 0 is cut off, and the rest is scaled up to 1.

use super::{Demand, Family, Form, Source};
use crate::kernel::error::{Cause, Result};
use crate::kernel::tie::meets;

/// A duration may be negative with at most this probability.
const MOST_NEGATIVE: f64 = 1e-9;
const MOST_ATOMS: f64 = 1e6;

pub struct Duration {
    pub written: Demand,
    /// Its single values with their probabilities, ascending. One may be infinite.
    pub atoms: Vec<(f64, f64)>,
    /// For each atom, the probability of it and the later ones.
    atoms_from: Vec<f64>,
    spreads: Vec<Spread>,
}

/// `scale` times a draw from `family`, plus `shift`.
struct Spread {
    family: Family,
    scale: f64,
    shift: f64,
    probability: f64,
}

impl Spread {
    fn tails(&self, age: f64) -> (f64, f64) {
        let (below, above) = self.family.tails((age - self.shift) / self.scale);
        if self.scale > 0.0 { (below, above) } else { (above, below) }
    }

    fn ages(&self, draws: Vec<f64>) -> impl Iterator<Item = f64> {
        let ages = draws.into_iter().map(|draw| self.scale * draw + self.shift);
        ages.filter(|age| *age > 0.0 && age.is_finite())
    }
}

impl Duration {
    pub fn new(written: Demand) -> Result<Self> {
        let (mut atoms, mut spreads) = (Vec::new(), Vec::new());
        gather(&written, 1.0, &mut atoms, &mut spreads)?;
        let negative = atoms.iter().filter(|atom| atom.0 < 0.0).map(|atom| atom.1).sum::<f64>()
            + spreads.iter().map(|it| it.probability * it.tails(0.0).0).sum::<f64>();
        if negative > MOST_NEGATIVE {
            return Err(Cause::Impossible.error(
                format!(
                    "a duration cannot be negative, but this one is with a chance of {negative:.2e}"
                ),
                "use one that is never negative, such as `lognormal`, `gamma` or `weibull`",
            ));
        }
        atoms.retain(|atom| atom.0 >= 0.0);
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        atoms.dedup_by(|next, kept| {
            let is_same = meets(kept.0, next.0);
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        atoms.iter_mut().for_each(|atom| atom.1 /= 1.0 - negative);
        spreads.iter_mut().for_each(|spread| spread.probability /= 1.0 - negative);
        let mut atoms_from = vec![0.0; atoms.len() + 1];
        (0..atoms.len())
            .rev()
            .for_each(|atom| atoms_from[atom] = atoms_from[atom + 1] + atoms[atom].1);
        Ok(Self { written, atoms, atoms_from, spreads })
    }

    pub fn is_endless(&self) -> bool {
        self.written.as_fixed() == Some(f64::INFINITY)
    }

    /// The probability that it is more than `age`.
    pub fn survival(&self, age: f64) -> f64 {
        let spread: f64 = self.spreads.iter().map(|it| it.probability * it.tails(age).1).sum();
        spread + self.atoms_from[self.atoms.partition_point(|atom| atom.0 <= age)]
    }

    pub fn density(&self, age: f64) -> f64 {
        let of = |it: &Spread| {
            it.probability * it.family.density((age - it.shift) / it.scale) / it.scale.abs()
        };
        self.spreads.iter().map(of).sum()
    }

    /// The integral of the density from `young` to `old`.
    pub fn spread_between(&self, young: f64, old: f64) -> f64 {
        let of = |spread: &Spread| {
            let (early, late) = (spread.tails(young), spread.tails(old));
            spread.probability * if late.0 < 0.5 { late.0 - early.0 } else { early.1 - late.1 }
        };
        self.spreads.iter().map(of).sum::<f64>().max(0.0)
    }

    /// The ages above 0 at which its survival function is not smooth.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let atoms =
            self.atoms.iter().map(|atom| atom.0).filter(|age| *age > 0.0 && age.is_finite());
        atoms.chain(self.spreads.iter().flat_map(|it| it.ages(it.family.corners())))
    }

    /// Ages from far in one tail to far in the other, so that no narrow peak is stepped over.
    pub fn landmarks(&self) -> impl Iterator<Item = f64> {
        self.spreads.iter().flat_map(|it| it.ages(it.family.landmarks()))
    }

    /// The number of phases and the rate of each, if it is an Erlang distribution.
    pub fn phases(&self) -> Option<(usize, f64)> {
        let ([], [Spread { family, scale: factor @ 0.0.., shift: 0.0, .. }]) =
            (&self.atoms[..], &self.spreads[..])
        else {
            return None;
        };
        match *family {
            Family::Weibull { scale, shape: 1.0 } => Some((1, (scale * factor).recip())),
            Family::Gamma { scale, shape } if shape.fract() == 0.0 => {
                Some((shape as usize, (scale * factor).recip()))
            }
            _ => None,
        }
    }
}

fn gather(
    demand: &Demand,
    share: f64,
    atoms: &mut Vec<(f64, f64)>,
    spreads: &mut Vec<Spread>,
) -> Result<()> {
    let random = match &demand.0 {
        Form::Random(random) => random,
        Form::Fixed(value) => {
            atoms.push((*value, share));
            return Ok(());
        }
    };
    let (scale, shift) = (random.scale, random.shift);
    match &random.source {
        Source::Table(table) => atoms.extend(table.atoms().map(|(age, p)| (age, p * share))),
        Source::Mixture(cases) => {
            return cases.iter().try_for_each(|(case, p)| gather(case, share * p, atoms, spreads));
        }
        Source::Family(Family::Geometric(p)) => {
            // The rest has a probability below 1e-17.
            let count = (-40.0 / libm::log1p(-p)).ceil();
            if count > MOST_ATOMS {
                return Err(Cause::TooLarge.error(
                    "this `geometric` duration has more than 1,000,000 likely values",
                    "use `exponential`, which is very close at this size",
                ));
            }
            let probability = |k: f64| share * p * libm::exp(k * libm::log1p(-p));
            atoms.extend(
                (0..=count as u32).map(f64::from).map(|k| (scale * k + shift, probability(k))),
            );
        }
        Source::Family(family) => {
            spreads.push(Spread { family: *family, scale, shift, probability: share })
        }
    }
    Ok(())
}

impl Demand {
    /// All the numbers that define it, so that two can be compared.
    pub fn numbers(&self) -> Vec<f64> {
        let random = match &self.0 {
            Form::Fixed(value) => return vec![*value],
            Form::Random(random) => random,
        };
        let own = match &random.source {
            Source::Table(table) => return table.atoms().flat_map(<[f64; 2]>::from).collect(),
            Source::Mixture(cases) => {
                return cases
                    .iter()
                    .flat_map(|(case, p)| [case.numbers(), vec![*p]].concat())
                    .collect();
            }
            Source::Family(family) => match *family {
                Family::Uniform { low, high } => [0.0, low, high, 0.0],
                Family::Triangular { low, mode, high } => [1.0, low, mode, high],
                Family::Normal { mean, sd } => [2.0, mean, sd, 0.0],
                Family::LogNormal { median, sigma } => [3.0, median, sigma, 0.0],
                Family::Weibull { scale, shape } => [4.0, scale, shape, 0.0],
                Family::Gamma { scale, shape } => [5.0, scale, shape, 0.0],
                Family::Geometric(p) => [6.0, p, 0.0, 0.0],
            },
        };
        [&own[..], &[random.scale, random.shift, 0.0]].concat()
    }
}
