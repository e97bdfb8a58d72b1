//! Birnbaum criticality: for each member, the probability that the outcome depends on it.
//!
//! A member is *critical* between two of its weights if the others bring the system up with the
//! higher and leave it down with the lower. The importance measures and the failure frequency are
//! sums of these probabilities. This file chooses among the methods: leave-one-out spectra for
//! large smooth sums (`tilting`), and otherwise divide and conquer (`halving`).
//!
//! Reference: Z. W. Birnbaum, "On the importance of different components in a multicomponent
//! system", in *Multivariate Analysis II*, Academic Press, 1969.

use super::binding::{Binding, BindingRequirement};
use super::bivariate::{BivariateUgf, UNDERFLOW};
use super::budget::{Job, MOST_CELLS, MOST_WORK, Rounding, WorkMeter, if_within_reach, too_large};
use super::dense::Dense;
use super::grid::Grid;
use super::halving::by_halving;
use super::pmf::{Atom, thresholds_of};
use super::rounding::{RoundedGrid, tail_change_per_step};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use super::tail_bounds::{CLOSE_GAP, MOST_MEMBER_STEPS};
use super::terms::Terms;
use super::tilting::{TOLERANCE, TiltedSum};
use super::work::{bernstein_distance, dense_work};
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;

/// From this much dense work, spectra are tried first: for one threshold, and for more or a count.
const SPECTRUM_WORK: [f64; 2] = [1e6, 3e8];
/// The most work for one joint spectrum.
const MOST_JOINT_WORK: f64 = 3e10;
/// With `at_least`, each threshold takes joint spectra of its own, so there may be only so many.
const MOST_JOINT_THRESHOLDS: usize = 16;
/// The relative error that a spectrum may have where the weights were rounded anyway.
const ROUNDED_TOLERANCE: f64 = 1e-6;
/// On a fine grid, a continuous demand is gathered onto this many totals.
const DEMAND_POINTS: f64 = (1 << 20) as f64;

/// What a total has to reach.
#[derive(Clone, Copy)]
pub enum Need<'a> {
    /// Thresholds with their probabilities, which need not sum to 1.
    Thresholds(&'a [Atom]),
    Random(&'a Demand),
}

impl Need<'_> {
    /// See [`thresholds_of`].
    pub fn thresholds(self, totals: impl FnOnce() -> Result<Vec<f64>>) -> Result<Vec<Atom>> {
        match self {
            Self::Thresholds(thresholds) => Ok(thresholds.to_vec()),
            Self::Random(demand) => thresholds_of(demand, totals),
        }
    }
}

/// For one copy of a term.
#[derive(Clone)]
pub struct Criticality {
    /// For each atom, the probability that the system is up with it but down with the one before.
    pub steps: Vec<f64>,
    /// The probability that the system is down even with the last.
    pub beyond: f64,
}

impl Criticality {
    pub(super) fn add(&mut self, probability: f64, case: &Self) {
        self.steps.iter_mut().zip(&case.steps).for_each(|(own, step)| *own += probability * step);
        self.beyond += probability * case.beyond;
    }
}

/// One for each term. Atoms of no probability get their steps too. If the job comes back marked as
/// rounded, these are estimates and not bounds.
pub fn criticalities(
    terms: &Terms,
    at_least: u64,
    need: Need,
    job: &Job,
) -> Result<Vec<Criticality>> {
    if let (&Need::Thresholds(&[threshold]), 1..) = (&need, at_least) {
        match BindingRequirement::new(terms, at_least).deciding(threshold.value) {
            Binding::Total => return criticalities(terms, 0, need, job),
            Binding::Count => {
                let enough = [Atom { value: at_least as f64 - 0.5, ..threshold }];
                return criticalities(&terms.counted(), 0, Need::Thresholds(&enough), job);
            }
            Binding::Both => {}
        }
    }
    if let Some(grid) = Grid::find(terms)
        && let Some(exact) = on_grid(&grid, at_least, need, sparse_work(terms.iter()), job)?
    {
        return Ok(exact);
    }
    if let Some(exact) = if_within_reach(off_grid(terms, at_least, need, job))? {
        return Ok(exact);
    }
    job.rounded.set(true);
    estimated(terms, at_least, need, job)
}

/// `None` if that is out of reach, or slower than a sparse sum that takes `sparse_work`.
fn on_grid(
    grid: &Grid,
    at_least: u64,
    need: Need,
    sparse_work: f64,
    job: &Job,
) -> Result<Option<Vec<Criticality>>> {
    let terms = &grid.terms;
    let work = dense_work(terms.iter(), at_least, UNDERFLOW);
    if sparse_work < work.min(MOST_SPARSE_WORK) / 1e3 {
        return Ok(None);
    }
    let (least, most) = (terms.total(|term| term.least()), terms.total(|term| term.most()));
    let can_list_totals = most - least <= MOST_CELLS / 2.0;
    let totals = || match can_list_totals {
        true => Ok((least as i64..=most as i64).map(|steps| steps as f64 * grid.step).collect()),
        false => Err(too_large()),
    };
    let Some(thresholds) = if_within_reach(need.thresholds(totals))? else { return Ok(None) };
    if work >= SPECTRUM_WORK[usize::from(at_least > 0 || thresholds.len() > 1)]
        && let Some(found) = by_spectra(grid, at_least, &thresholds, (work, TOLERANCE), job)?
    {
        return Ok(Some(found));
    } else if work > MOST_WORK || (thresholds.len() > 1 && !can_list_totals) {
        return Ok(None);
    }
    if_within_reach(densely(grid, at_least, thresholds, work, job))
}

pub(super) fn densely(
    grid: &Grid,
    at_least: u64,
    mut thresholds: Vec<Atom>,
    work: f64,
    job: &Job,
) -> Result<Vec<Criticality>> {
    // No member falls below its first atom, so all thresholds up to the least total are one.
    let least = grid.terms.total(|term| term.least());
    thresholds.iter_mut().for_each(|own| own.value = grid.steps_to(own.value).max(least));
    // Totals further from the mean underflow, so all thresholds past them are one too.
    let ((mean, variance), widest) = (grid.terms.moments(), grid.terms.widest());
    let reach = bernstein_distance(variance, widest, -libm::log(UNDERFLOW)) + widest;
    for own in &mut thresholds {
        own.value = if own.value > mean + reach {
            f64::INFINITY
        } else {
            own.value.max((mean - reach).floor())
        };
    }
    let mut meter = WorkMeter::new(job.context, 2.0 * work, 8.0 * MOST_WORK);
    by_halving::<Dense>(&grid.terms, at_least, thresholds, &mut meter)
}

/// `None` unless that is quicker than `dense_work`, and every figure is within `tolerance`.
pub(super) fn by_spectra(
    grid: &Grid,
    at_least: u64,
    thresholds: &[Atom],
    (dense_work, tolerance): (f64, f64),
    job: &Job,
) -> Result<Option<Vec<Criticality>>> {
    let (terms, context) = (&grid.terms, job.context);
    let tilted = TiltedSum::new(Grid { step: grid.step, terms: terms.tidied() });
    if at_least == 0 {
        return tilted.criticalities(terms, thresholds, tolerance, context);
    } else if thresholds.len() > MOST_JOINT_THRESHOLDS {
        return Ok(None);
    }
    // Each member is given the chance to count, so that `beyond` speaks of the others alone.
    let (mut counted, counting) = (Terms::default(), Atom { value: 1.0, probability: 0.0 });
    for term in terms.counted().iter() {
        counted.push(term.atoms.iter().copied().chain([counting]), term.copies);
    }
    let enough = [Atom { value: at_least as f64 - 0.5, probability: 1.0 }];
    let by_count = criticalities(&counted, 0, Need::Thresholds(&enough), job)?;
    let too_few: Vec<f64> = by_count.iter().map(|own| own.beyond).collect();
    let limits = ((dense_work / thresholds.len() as f64).min(MOST_JOINT_WORK), tolerance);
    let zero = |term: super::Term| Criticality { steps: vec![0.0; term.atoms.len()], beyond: 0.0 };
    let mut all: Vec<_> = terms.iter().map(zero).collect();
    for threshold in thresholds {
        let requirements = (threshold.value, at_least);
        match tilted.joint_criticalities(terms, requirements, &too_few, limits, context)? {
            Some(own) => {
                all.iter_mut().zip(&own).for_each(|(a, b)| a.add(threshold.probability, b))
            }
            None => return Ok(None),
        }
    }
    Ok(Some(all))
}

pub(super) fn off_grid(
    terms: &Terms,
    at_least: u64,
    need: Need,
    job: &Job,
) -> Result<Vec<Criticality>> {
    let mut meter = WorkMeter::new(job.context, MOST_SPARSE_WORK, MOST_SPARSE_WORK);
    let thresholds = need.thresholds(|| {
        let mut every_state = Terms::default();
        for term in terms.iter() {
            let probability = 1.0 / term.atoms.len() as f64;
            every_state
                .push(term.atoms.iter().map(|atom| Atom { probability, ..*atom }), term.copies);
        }
        let sum =
            BivariateUgf::<Sparse>::new(0, 0, 0.0).with(&every_state.by_span(), &mut meter)?;
        Ok(sum.atoms().map(|atom| atom.value).collect())
    })?;
    by_halving::<Sparse>(terms, at_least, thresholds, &mut meter)
}

/// With the weights rounded: onto a fine grid if spectra serve, and else onto an affordable one.
pub(super) fn estimated(
    terms: &Terms,
    at_least: u64,
    need: Need,
    job: &Job,
) -> Result<Vec<Criticality>> {
    let step = (CLOSE_GAP / tail_change_per_step(terms)).max(terms.widest() / MOST_MEMBER_STEPS);
    // Weights that are nearly all whole give the spectrum a peak for each step in 1, so a coarser
    // grid may be within reach where a fine one is not.
    for coarseness in if at_least == 0 { &[1.0, 4.0, 16.0][..] } else { &[1.0] } {
        let rounded = RoundedGrid::new(terms, coarseness * step, job.rounding, at_least > 0);
        let thresholds = thresholds_on(&rounded, need, job.rounding)?;
        let limits = (f64::INFINITY, ROUNDED_TOLERANCE);
        if let Some(found) = by_spectra(&rounded.grid, at_least, &thresholds, limits, job)? {
            return Ok(corrected_for_own_rounding(found, terms, &rounded.grid, at_least));
        }
    }
    let rounded = RoundedGrid::affordable(terms, at_least, job, Terms::clone)?;
    let work = dense_work(rounded.grid.terms.iter(), at_least, UNDERFLOW);
    let thresholds = thresholds_on(&rounded, need, job.rounding)?;
    let found = densely(&rounded.grid, at_least, thresholds, work, job)?;
    Ok(corrected_for_own_rounding(found, terms, &rounded.grid, at_least))
}

/// The thresholds for the total on the grid.
fn thresholds_on(rounded: &RoundedGrid, need: Need, rounding: Rounding) -> Result<Vec<Atom>> {
    let RoundedGrid { grid, origin } = rounded;
    let most = grid.terms.total(|term| term.most());
    let (stride, mut shift) = ((most / DEMAND_POINTS).ceil().max(1.0), 0.0);
    let mut thresholds = need.thresholds(|| {
        // Each demand is raised to the next of these totals, or for the other result, lowered.
        shift = if rounding == Rounding::Up { (stride - 1.0) * grid.step } else { 0.0 };
        let total = |index: i64| origin + index as f64 * stride * grid.step;
        Ok((0..=(most / stride).ceil() as i64).map(total).collect())
    })?;
    thresholds.iter_mut().for_each(|threshold| threshold.value -= origin + shift);
    Ok(thresholds)
}

/// A small member is critical in proportion to its weight, which rounding changes by a far larger
/// share than it does the sum of the others.
fn corrected_for_own_rounding(
    mut found: Vec<Criticality>,
    terms: &Terms,
    grid: &Grid,
    at_least: u64,
) -> Vec<Criticality> {
    for (criticality, (term, rounded)) in found.iter_mut().zip(terms.iter().zip(grid.terms.iter()))
    {
        if rounded.atoms.windows(2).any(|pair| pair[0].value == pair[1].value) {
            continue;
        }
        let gaps = term.atoms.windows(2).zip(rounded.atoms.windows(2));
        for (step, (real, rounded)) in criticality.steps[1..].iter_mut().zip(gaps) {
            // The step at which a member begins to count is not only its weight's doing.
            if at_least == 0 || real[0].value > 0.0 {
                let rounded = (rounded[1].value - rounded[0].value) * grid.step;
                *step *= (real[1].value - real[0].value) / rounded;
            }
        }
    }
    found
}
