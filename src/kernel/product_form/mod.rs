//! The long run of members that share one pool of repair crews, by its product form.
//!
//! With c crews and w members under repair, each repair runs at min(1, c/w) of its rate. If a state
//! that has a repair has no other way out, the members circulate in a closed queueing network: a
//! processor-sharing station for repair, and infinite-server stations for all else. Its stationary
//! distribution is that of independent members, reweighted by the number under repair:
//!
//! ```text
//! π(x) ∝ Π πᵢ(xᵢ) · Π max(1, j/c) for j from 1 to w(x)
//! ```
//!
//! So the long run is a convolution with a count, and needs no joint chain. Both kinds of station are
//! insensitive, so of a duration only its mean matters. None of this holds with halting, with spares,
//! or for a member that can wear further while it is under repair.
//!
//! Reference: F. Baskett, K. M. Chandy, R. R. Muntz and F. G. Palacios, "Open, closed, and mixed
//! networks of queues with different classes of customers", *Journal of the ACM* 22(2), 1975.

mod convolution;
mod member;
#[cfg(test)]
mod tests;

pub use member::CrewedMember;

use super::error::Result;
use super::ugf::{
    Atom, Dense, Grid, Job, Pmf, RoundedGrid, Sparse, Terms, UNDERFLOW, if_within_reach,
};
use super::up_down::UpDown;
use convolution::{Outcome, Question, Sweep};

/// The table of reweighting factors takes 4 bytes times the square of this.
const MOST_MEMBERS: u64 = 5000;
/// A joint chain of up to this many states is exact where a convolution would have to round.
const MOST_JOINT_STATES: f64 = 2e6;
/// Probabilities below this are dropped at first, which is mostly too little to show.
const FIRST_CUT: f64 = 1e-36;
/// The work is foreseen by a trial with this many steps in the widest member.
const TRIAL_STEPS: f64 = 32.0;
/// The most cells that an exact convolution may compute, and one for a bound.
const MOST_CELLS_COMPUTED: [f64; 2] = [2e10, 2e9];
/// The most cells that it may hold at once. It needs twice the room.
const MOST_CELLS_HELD: f64 = 2e7;
/// A frequency is a difference of two flows, which may cost it this factor in relative accuracy.
const MOST_CANCELLATION: f64 = 1e6;

/// A sum of members that share crews. Each measure is `None` where it is out of reach, or better
/// left to the joint chain.
pub struct ProductForm {
    members: Vec<CrewedMember>,
    /// Each member's weights, in the same order.
    terms: Terms,
    crews: u64,
    at_least: u64,
}

impl ProductForm {
    /// `None` if there are no crews or too many members, or the joint chain is the smaller.
    pub fn new(members: Vec<CrewedMember>, crews: u64, at_least: u64) -> Option<Self> {
        let form = Self::of(members, crews, at_least);
        let count = form.terms.members();
        let pays = count <= MOST_MEMBERS && form.joint_states() > (count * count) as f64;
        (crews > 0 && pays).then_some(form)
    }

    fn of(members: Vec<CrewedMember>, crews: u64, at_least: u64) -> Self {
        let mut terms = Terms::default();
        members.iter().for_each(|member| terms.push(member.atoms(), member.copies));
        Self { members, terms, crews, at_least }
    }

    /// The probability that enough members count and their total reaches `threshold`.
    pub fn tails(&self, threshold: f64, job: &Job) -> Result<Option<UpDown>> {
        let question = Question { threshold: Some(threshold), with_flows: false };
        Ok(self.accurately(question, job)?.map(|outcome| outcome.probabilities))
    }

    /// The failure frequency at `threshold`, and the same probabilities. If the job comes back
    /// marked as rounded, the frequency is an estimate and not a bound.
    pub fn cycle(&self, threshold: f64, job: &Job) -> Result<Option<(f64, UpDown)>> {
        if self.members.iter().any(CrewedMember::falls_by_repair) {
            return Ok(None);
        }
        let question = Question { threshold: Some(threshold), with_flows: true };
        let outcome = self.accurately(question, job)?;
        Ok(outcome
            .filter(|own| own.gross_flow <= MOST_CANCELLATION * own.frequency)
            .map(|own| (own.frequency, own.probabilities)))
    }

    pub fn pmf(&self, job: &Job) -> Result<Option<Pmf>> {
        let outcome =
            self.solve(Question { threshold: None, with_flows: false }, UNDERFLOW, job)?;
        Ok(outcome.map(|outcome| Pmf::new(outcome.atoms, outcome.probabilities.down)))
    }

    /// Counted by how many copies of each member are in each state.
    fn joint_states(&self) -> f64 {
        self.members.iter().map(CrewedMember::lumped_states).product()
    }

    fn accurately(&self, question: Question, job: &Job) -> Result<Option<Outcome>> {
        match self.solve(question, FIRST_CUT, job)? {
            Some(outcome) if !outcome.is_accurate => self.solve(question, UNDERFLOW, job),
            outcome => Ok(outcome),
        }
    }

    /// On the weights' own grid if that is affordable, else sparsely, else with rounded weights.
    fn solve(&self, question: Question, cut: f64, job: &Job) -> Result<Option<Outcome>> {
        let sweep = Sweep::new(self, question, cut, job.context);
        let densely = |grid: &Grid, origin| if_within_reach(sweep.run::<Dense>(grid, origin, true));
        let rounded = |step: f64| RoundedGrid::new(&self.terms, step, job.rounding, false);
        let (own_grid, coarsest) = (Grid::find(&self.terms), self.terms.widest() / TRIAL_STEPS);
        if let Some(grid) = own_grid.as_ref().filter(|grid| grid.step >= coarsest / 8.0) {
            return densely(grid, 0.0);
        }
        let trial = rounded(coarsest);
        let Some(tried) = densely(&trial.grid, trial.origin)? else { return Ok(None) };
        let finest_step = |most_computed: f64| {
            trial.grid.step * (tried.computed / most_computed).max(tried.held / MOST_CELLS_HELD)
        };
        let [exact_step, bound_step] = MOST_CELLS_COMPUTED.map(finest_step);
        let is_small = self.joint_states() <= MOST_JOINT_STATES;
        // A sparse total costs as much as a hundred cells.
        let sparse_step = finest_step(100.0 * self.joint_states() * self.members.len() as f64);
        if let Some(grid) = own_grid.filter(|grid| grid.step >= exact_step.max(sparse_step)) {
            return densely(&grid, 0.0);
        } else if is_small {
            let unrounded = Grid { step: 1.0, terms: self.terms.clone() };
            return if_within_reach(sweep.run::<Sparse>(&unrounded, 0.0, false));
        }
        job.rounded.set(true);
        if bound_step >= trial.grid.step {
            return Ok(Some(tried));
        }
        let RoundedGrid { grid, origin } = rounded(bound_step);
        densely(&grid, origin)
    }

    /// What a weight of the member at `index` is on `grid`.
    fn on_grid(&self, grid: &Grid, index: usize, weight: f64) -> f64 {
        let place = self.terms.get(index).atoms.partition_point(|own: &Atom| own.value < weight);
        grid.terms.get(index).atoms[place].value
    }
}
