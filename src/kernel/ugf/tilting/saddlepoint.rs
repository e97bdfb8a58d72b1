//! The saddlepoint, and the members tilted to it.
//!
//! With K(θ) = ln E[exp(θS)] the cumulant generating function of the total, the saddlepoint for a
//! total s solves K′(θ) = s: the tilted mean is then s. It also minimises Chernoff's bound
//! exp(K(θ) − θs) on the tail. Here it only chooses the tilt, so it need not be found closely, and no
//! saddlepoint *approximation* enters any result.
//!
//! Reference: H. E. Daniels, "Saddlepoint approximations in statistics", *Annals of Mathematical
//! Statistics* 25(4), 1954.

use crate::kernel::ugf::{Atom, Term, Terms, accurate_sum};
use libm::{exp, expm1, log, log1p};

/// The tail in question. The high tail is treated as the low tail of the negated weights.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Low,
    High,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Low { Self::High } else { Self::Low }
    }

    /// The top of this side's tail, when a total of `need` parts the two.
    pub fn last_before(self, need: i64) -> i64 {
        if self == Self::Low { need - 1 } else { -need }
    }

    pub fn sign(self) -> f64 {
        if self == Self::Low { 1.0 } else { -1.0 }
    }

    fn lowest(self, term: Term) -> f64 {
        if self == Self::Low { term.least() } else { -term.most() }
    }
}

/// exp(K(θ) − θ·total), which turns a tilted probability back into the true one.
#[derive(Clone, Copy)]
pub struct LikelihoodRatio {
    /// 0 or less.
    pub theta: f64,
    /// exp(θ). θ is taken from it, so that its powers carry no rounding.
    pub ratio: f64,
    /// The total that the tilted terms are measured from.
    origin: i64,
    /// K(θ), for totals measured from `origin`.
    log_mass: f64,
}

impl LikelihoodRatio {
    /// A total as the tilted terms measure it.
    pub fn moved(self, total: i64) -> i64 {
        total - self.origin
    }

    pub fn times_exp(self, exponent: f64) -> Self {
        Self { log_mass: self.log_mass + exponent, ..self }
    }

    /// The true probability of a total over its tilted one, which is also Chernoff's bound on the
    /// tail.
    pub fn at(self, total: i64) -> f64 {
        exp(self.log_at(total))
    }

    pub fn log_at(self, total: i64) -> f64 {
        self.log_mass - self.theta * self.moved(total) as f64
    }
}

/// The value that a tilted term is measured from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub value: f64,
    /// The logarithm of what the term's probabilities were divided by.
    pub log_mass: f64,
}

/// The tilted members.
pub struct Tilt {
    /// Each is measured from one of its own values, mostly its likeliest.
    pub terms: Terms,
    pub origins: Vec<Origin>,
    pub scale: LikelihoodRatio,
    pub mean: f64,
    pub variance: f64,
    /// The furthest that any member can be from its mean.
    pub furthest: f64,
}

impl Tilt {
    /// Tilts until the mean is about `target`, or not at all if it is lower already.
    pub fn towards(terms: &Terms, side: Side, target: f64) -> Self {
        Self::new(terms, side, saddlepoint(terms, side, target), 0.0)
    }

    /// `theta` is 0 or less. `eta` tilts the number of members that count, which is not negated on
    /// the high side. The likelihood ratio leaves out the count's part.
    pub fn new(terms: &Terms, side: Side, theta: f64, eta: f64) -> Self {
        let ratio = exp(theta);
        let theta = log(ratio);
        let (mut tilted, mut atoms) = (Terms::default(), Vec::new());
        tilted.reserve(terms.len());
        let mut origins = Vec::with_capacity(terms.len());
        let (mut mean, mut variance, mut furthest) = (0.0, 0.0, 0.0f64);
        for term in terms.iter() {
            origins.push(tilt_one(term, side, theta, eta, &mut atoms));
            tilted.push(atoms.iter().copied(), term.copies);
            let term = Term { atoms: &atoms, ..term };
            let moments = term.moments();
            mean += term.copies as f64 * moments.0;
            variance += term.copies as f64 * moments.1;
            furthest = furthest.max(term.most() - moments.0).max(moments.0 - term.least());
        }
        let copies = || origins.iter().zip(terms.iter().map(|term| term.copies as f64));
        let origin = copies().map(|(origin, copies)| origin.value * copies).sum::<f64>() as i64;
        let log_mass = accurate_sum(copies().map(|(origin, copies)| origin.log_mass * copies));
        let scale = LikelihoodRatio { theta, ratio, origin, log_mass };
        Self { terms: tilted, origins, scale, mean, variance, furthest }
    }
}

/// Measuring from the likeliest value keeps the logarithm small, and so its error.
fn tilt_one(term: Term, side: Side, theta: f64, eta: f64, atoms: &mut Vec<Atom>) -> Origin {
    let likeliest = side.sign() * term.likeliest();
    let overflows = theta * (side.lowest(term) - likeliest) + eta.abs() > 700.0;
    let origin = if overflows { side.lowest(term) } else { likeliest };
    let (mut before, mut after, mut gained) = (0.0, 0.0, 0.0);
    atoms.clear();
    for atom in term.atoms {
        let value = side.sign() * atom.value - origin;
        let counted = f64::from(atom.value > 0.0) - f64::from(origin != 0.0);
        let (factor, gain) = growth(theta * value + eta * counted);
        before += atom.probability;
        after += atom.probability * factor;
        gained += atom.probability * gain;
        atoms.push(Atom { value, probability: atom.probability * factor });
    }
    atoms.iter_mut().for_each(|atom| atom.probability /= after);
    if side == Side::High {
        atoms.reverse();
    }
    let log_mass = if after > 0.5 { log1p(gained / before) } else { log(after / before) };
    Origin { value: origin, log_mass }
}

/// exp(x) and exp(x) − 1.
fn growth(x: f64) -> (f64, f64) {
    if x.abs() < 0.5 {
        let gain = expm1(x);
        (gain + 1.0, gain)
    } else {
        let factor = exp(x);
        (factor, factor - 1.0)
    }
}

/// Newton's method inside a bracket. If the rounds run out, the tilt is poor but still valid: the
/// error bounds of what is computed from it then fail, and another method is tried.
fn saddlepoint(terms: &Terms, side: Side, target: f64) -> f64 {
    const STEEPEST: f64 = -700.0;
    let widest = terms.widest();
    let target = (target - terms.total(|term| side.lowest(term))).max(0.25);
    let (mut low, mut high, mut theta) = (STEEPEST, 0.0, 0.0);
    for round in 0..100 {
        let (mean, variance) = tilted_moments(terms, side, theta, widest);
        let excess = mean - target;
        if excess.abs() <= 0.3 * variance.sqrt() || (round == 0 && excess < 0.0) {
            break;
        }
        *(if excess > 0.0 { &mut high } else { &mut low }) = theta;
        let next = (theta - excess / variance).max(3.0 * theta - 4.0 / widest);
        let creeping = round > 8 && low > STEEPEST && round % 2 == 0;
        theta = if next > low && next < high && !creeping { next } else { (low + high) / 2.0 };
    }
    theta
}

/// The mean, above the lowest total, and the variance.
fn tilted_moments(terms: &Terms, side: Side, theta: f64, widest: f64) -> (f64, f64) {
    let (ratio, tabled) = (exp(theta), widest < 4.0 * terms.atoms().len() as f64);
    let powers = std::iter::successors(Some(1.0), |power| Some(power * ratio));
    let powers: Vec<f64> = powers.take(if tabled { widest as usize + 1 } else { 0 }).collect();
    let (mut mean, mut variance) = (0.0, 0.0);
    for term in terms.iter() {
        let (lowest, mut sums) = (side.lowest(term), [0.0; 3]);
        for atom in term.atoms {
            let value = side.sign() * atom.value - lowest;
            let factor = powers.get(value as usize).copied().unwrap_or_else(|| exp(theta * value));
            let probability = atom.probability * factor;
            sums = [
                sums[0] + probability,
                sums[1] + probability * value,
                sums[2] + probability * value * value,
            ];
        }
        let own_mean = sums[1] / sums[0];
        mean += term.copies as f64 * own_mean;
        variance += term.copies as f64 * (sums[2] / sums[0] - own_mean * own_mean).max(0.0);
    }
    (mean, variance)
}
