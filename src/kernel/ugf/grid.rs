//! Grids (lattices): a step of which every weight is a whole multiple.
//!
//! On a grid, a distribution is an array. Decimals and simple fractions are recognised by the
//! continued fraction of each weight's ratio to the least.

use super::terms::{Term, Terms};

/// How far from the grid a weight may lie, relative to itself. Far less than a tie.
const SLACK: f64 = 4e-15;
/// Totals in steps stay well inside the whole numbers that a float holds exactly.
pub const MOST_STEPS: f64 = 1e14;

/// Terms whose weights are counted in steps.
pub struct Grid {
    pub step: f64,
    pub terms: Terms,
}

impl Grid {
    pub fn find(terms: &Terms) -> Option<Self> {
        let step = common_step(terms.atoms().iter().map(|atom| atom.value))?;
        let on_grid = if step == 1.0 { terms.clone() } else { terms.map(|w| (w / step).round()) };
        Self::checked(step, on_grid)
    }

    fn checked(step: f64, terms: Terms) -> Option<Self> {
        (terms.total(|term| term.most()) <= MOST_STEPS).then_some(Self { step, terms })
    }

    /// The fewest steps that reach a threshold.
    pub fn steps_to(&self, threshold: f64) -> f64 {
        if threshold > 0.0 { (threshold / self.step).ceil().max(1.0) } else { 0.0 }
    }
}

/// The largest step that suits all the weights: decimals, simple fractions, or multiples of either.
pub fn common_step(weights: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let positive = weights.filter(|weight| *weight > 0.0);
    if positive.clone().all(|weight| weight <= MOST_STEPS && weight == weight as i64 as f64) {
        let divisor = positive.fold(0, |all, w| if all == 1 { 1 } else { gcd(all, w as u64) });
        return Some(divisor.max(1) as f64);
    }
    let least = positive.clone().fold(f64::INFINITY, f64::min);
    let mut divisions = 1.0;
    for weight in positive {
        divisions *= denominator(weight / least * divisions, 1e9 / divisions)?;
    }
    Some(least / divisions)
}

/// The least multiplier, up to `most`, that makes `ratio` whole, found by its continued fraction.
fn denominator(ratio: f64, most: f64) -> Option<f64> {
    let (mut before, mut now, mut rest) = (0.0, 1.0, ratio);
    while now <= most {
        let multiple = ratio * now;
        if (multiple - multiple.round()).abs() <= SLACK * multiple {
            return Some(now);
        }
        rest = 1.0 / rest.fract();
        (before, now) = (now, rest.floor() * now + before);
    }
    None
}

/// The spacing of one term's values, which are whole.
pub fn stride(term: Term) -> f64 {
    let gaps = term.atoms.iter().map(|atom| (atom.value - term.least()) as u64);
    gaps.fold(0, gcd).max(1) as f64
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
