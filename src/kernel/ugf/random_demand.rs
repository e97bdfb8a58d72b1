//! A sum against a random demand: its availability, and its expected deficit.
//!
//! Where the whole distribution is quick to make, both are sums over it. Otherwise they are
//! integrals over the tails (`stieltjes`), which need only the totals near the demand.

use super::budget::{Job, Rounding};
use super::pmf::Pmf;
use super::stieltjes::{Integrator, Outline};
use super::strategy::{Convolution, HEAVY_WORK};
use super::tilting::{TOLERANCE, Tails};
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::up_down::UpDown;
use std::sync::Arc;

/// Up to so many values of a demand, each gets an exact tail however long that takes: with weights
/// on a grid, and on none.
const FEW_VALUES: [usize; 2] = [20_000, 32];
/// From so many cases, a mixture of demands costs more at one total than a tail does.
const MANY_CASES: usize = 100;
/// An exact integral takes a tail at each total within some ten standard deviations. It is tried up
/// to this standard deviation, in steps of the grid: a few seconds.
const MOST_EXACT_SPREAD: f64 = 4.3e5;
/// The share of the result that one interval may leave open, where the result is only bounded. The
/// gap of n intervals falls as 1/n, so this leaves about 0.1%, and their middle is far closer.
/// A mixture of many cases gets thirty times as much.
const BOUND_SHARE: f64 = 1e-7;
/// A discrete demand has too few values for its intervals' errors to cancel, so it gets less.
const DISCRETE_BOUND_SHARE: f64 = 1e-9;
/// Without a grid, points are this share of the highest total apart, which is less than a tie.
const FINEST_SHARE: f64 = 1.0 / (1u64 << 50) as f64;

impl Convolution {
    /// The probability that enough members count and their total meets the demand.
    pub fn against(&self, demand: &Demand, job: &Job) -> Result<UpDown> {
        if let Some(coarse) = self.coarse_stand_in(Tails::Many, job) {
            return coarse.against(demand, job);
        }
        let quick = if self.at_least() == 0 { HEAVY_WORK / 100.0 } else { HEAVY_WORK };
        if self.work() <= quick && !self.has_costly_totals(demand) {
            return Ok(self.pmf(job)?.against(demand));
        }
        let values = demand.atoms();
        let few = FEW_VALUES[usize::from(self.step().is_none())];
        let tails = if values.as_ref().is_some_and(|values| values.len() <= few) {
            Tails::Few
        } else if let Some(pmf) = self.pmf_if_better(demand, job)? {
            return Ok(pmf.against(demand));
        } else {
            Tails::Many
        };
        let (step, last) = self.points();
        let integrator =
            values.map_or(Integrator::Demand { demand, step, last }, Integrator::of_values);
        self.integrate(&integrator, tails, job)
    }

    /// The mean of max(demand − performance, 0).
    pub fn deficit(&self, demand: &Demand, job: &Job) -> Result<f64> {
        if demand.shortfall(0.0).is_infinite() {
            return Ok(f64::INFINITY);
        } else if let Some(coarse) = self.coarse_stand_in(Tails::Many, job) {
            return coarse.deficit(demand, job);
        } else if let Some(pmf) = self.pmf_if_better(demand, job)? {
            return Ok(pmf.deficit(demand));
        }
        let (step, last) = self.points();
        Ok(self.integrate(&Integrator::Shortfall { demand, step, last }, Tails::Many, job)?.down)
    }

    /// Whether the demand mixes so many that it should meet only the totals that matter.
    fn has_costly_totals(&self, demand: &Demand) -> bool {
        demand.case_count() >= MANY_CASES && self.spread_in_steps() <= MOST_EXACT_SPREAD
    }

    /// The exact distribution, if it is the quicker way or the only exact one.
    fn pmf_if_better(&self, demand: &Demand, job: &Job) -> Result<Option<Arc<Pmf>>> {
        let is_slow = self.work() > HEAVY_WORK || self.has_costly_totals(demand);
        if is_slow && self.spread_in_steps() <= MOST_EXACT_SPREAD {
            return Ok(None);
        }
        self.exact_pmf(job.context)
    }

    /// The distance between the totals at which tails may be taken, and the number of the last.
    fn points(&self) -> (f64, i64) {
        let step = self.step().unwrap_or(self.most() * FINEST_SHARE);
        (step, (self.most() / step).round() as i64)
    }

    fn integrate(&self, integrator: &Integrator, tails: Tails, job: &Job) -> Result<UpDown> {
        let (mean, variance) = self.terms().moments();
        let spread = variance.sqrt().max(self.terms().widest());
        let outline = Outline { mean, spread, best: self.enough_count(job)? };
        let (intervals, bound_share) = match integrator {
            Integrator::Values(values) => (Some(values.len() as f64), DISCRETE_BOUND_SHARE),
            Integrator::Demand { demand, .. } | Integrator::Shortfall { demand, .. } => {
                let spread = Some(self.spread_in_steps()).filter(|s| *s <= MOST_EXACT_SPREAD);
                let share = if demand.case_count() < MANY_CASES { 1.0 } else { 30.0 } * BOUND_SHARE;
                (spread.map(|spread| 20.0 * spread + 100.0), share)
            }
        };
        let own = Job::new(job.context, job.rounding);
        let result = integrator.integrate(
            &outline,
            |threshold| self.tails_for(threshold, tails, &own),
            || intervals.filter(|_| !own.rounded.get()).map_or(bound_share, |n| 1e-13 / n),
            |done| job.context.watch.report("adding up demands", done),
        )?;
        if own.rounded.get() || result.gap > TOLERANCE * integrator.size_of(result) {
            job.rounded.set(true);
        }
        Ok(match job.rounding {
            Rounding::Down => result.worst,
            Rounding::Up => result.best,
        })
    }
}
