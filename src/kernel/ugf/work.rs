//! Estimates of the work of a dense convolution, so that the quickest method is taken and none is
//! begun in vain. They only choose among methods, and never enter a result.
//!
//! A partial sum keeps only the totals whose probability is above a cut. Bernstein's inequality says
//! how many those are: for independent terms, none further than b from its mean,
//!
//! ```text
//! P(S − E[S] ≥ t) ≤ exp(−t² / (2·(Var[S] + b·t/3))).
//! ```

use super::budget::MOST_CELLS;
use super::grid::stride;
use super::terms::{Term, Terms};

/// The fixed work of adding one member to one row.
const STEP_WORK: f64 = 800.0;

/// How widely a partial sum is spread.
#[derive(Clone, Copy)]
pub struct Dispersion {
    variance: f64,
    range: f64,
    widest: f64,
    /// Minus the logarithm of the probability at which its window ends.
    depth: f64,
}

/// A distance from the mean that a sum passes with a probability of at most exp(−depth), when no
/// term is ever further than `furthest` from its own mean. This is Bernstein's inequality.
pub fn bernstein_distance(variance: f64, furthest: f64, depth: f64) -> f64 {
    let jump = furthest * depth / 3.0;
    jump + (jump * jump + 2.0 * variance * depth).sqrt()
}

impl Dispersion {
    pub fn new(cut: f64) -> Self {
        Self { variance: 0.0, range: 0.0, widest: 0.0, depth: -libm::log(cut) }
    }

    fn with(self, term: Term) -> Self {
        Self {
            variance: self.variance + term.copies as f64 * term.moments().1,
            range: self.range + term.copies as f64 * term.span(),
            widest: self.widest.max(term.span()),
            ..self
        }
    }

    /// In cells of a grid.
    fn width(self) -> f64 {
        self.extent() + 1.0
    }

    fn extent(self) -> f64 {
        // The inequality is cautious: it is rare for both sides to be driven by jumps.
        let reach = bernstein_distance(self.variance, self.widest / 3.0, self.depth);
        self.range.min(2.0 * reach)
    }

    /// The work of adding the copies to `before` cells: one by one, and as a power by squaring.
    fn ways_to_add(self, term: Term, before: f64) -> (f64, f64) {
        let own = Self { variance: 0.0, range: 0.0, widest: 0.0, ..self }.with(term).width();
        let each = term.atoms.len() as f64 * before.max(0.6 * own) + STEP_WORK;
        let summands = own / stride(term);
        (term.copies as f64 * each, summands * (summands + before + 300.0) + 30.0 * STEP_WORK)
    }

    pub fn prefers_power(self, term: Term, before: f64) -> bool {
        let (one_by_one, by_power) = self.ways_to_add(term, before);
        by_power < one_by_one
    }
}

/// About how far apart the least and the highest total are that do not underflow, in any unit.
pub fn dense_width(terms: &Terms) -> f64 {
    let all = terms.iter().fold(Dispersion::new(super::bivariate::UNDERFLOW), Dispersion::with);
    all.extent()
}

/// About how much work it is to add terms on a grid, or infinity if the rows would not fit.
pub fn dense_work<'a>(
    terms: impl Iterator<Item = Term<'a>> + Clone,
    at_least: u64,
    cut: f64,
) -> f64 {
    let members: f64 = terms.clone().map(|term| term.copies as f64).sum();
    let most_rows = (at_least as f64).min(members - at_least as f64).max(0.0) + 1.0;
    let mut totals = Dispersion::new(cut);
    let (mut counts, mut work) = (Dispersion { widest: 1.0, ..totals }, 0.0);
    let (mut width, mut rows) = (1.0, 1.0);
    for term in terms {
        let (copies, before) = (term.copies as f64, width);
        totals = totals.with(term);
        width = totals.width();
        if at_least > 0 {
            let idle = if term.least() > 0.0 { 0.0 } else { term.atoms[0].probability };
            counts.variance += copies * idle * (1.0 - idle).max(0.0);
            counts.range += copies;
            rows = counts.width().min(most_rows);
        }
        work += if at_least == 0 && term.copies > 1 {
            let (one_by_one, by_power) = totals.ways_to_add(term, before);
            one_by_one.min(by_power) + width
        } else {
            // Each row holds only the totals that go with its count.
            let share = if at_least > 0 { 0.3 } else { 1.0 };
            copies * rows * (share * (term.atoms.len() as f64 * before + width) + STEP_WORK)
        };
    }
    let cells = width * (0.3 * rows).max(1.0);
    if cells > MOST_CELLS { f64::INFINITY } else { work + 30.0 * width }
}
