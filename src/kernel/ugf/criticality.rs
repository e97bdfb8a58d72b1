//! How much each member matters: the probability that the rest leave the outcome to it.
//!
//! The rest of the system, less the demand, is passed down a tree of halves, and each half adds the
//! other's members. Only what the members still to come can make up need be kept, so the arrays
//! shrink with the halves, and all members together cost about two sums.

use super::binding::{Binding, BindingRequirement};
use super::bivariate::{BivariateUgf, Polynomial, UNDERFLOW};
use super::budget::{Effort, Job, MOST_CELLS, MOST_WORK, if_within_reach, too_large};
use super::dense::Dense;
use super::grid::Grid;
use super::pmf::{Atom, thresholds_of};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use super::strategy::affordable_grid;
use super::terms::{Term, Terms};
use super::tilting::TiltedSum;
use super::work::dense_work;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;

/// From this much work, one spectrum is tried first.
const SPECTRUM_WORK: f64 = 1e6;

/// What a total has to reach.
#[derive(Clone, Copy)]
pub enum Need<'a> {
    /// Thresholds with their probabilities, which need not sum to 1.
    Thresholds(&'a [Atom]),
    Random(&'a Demand),
}

/// For one copy of a part.
#[derive(Clone)]
pub struct Criticality {
    /// For each atom, the probability that the system is up with it but down with the one before.
    pub steps: Vec<f64>,
    /// The probability that the system is down even with the last.
    pub beyond: f64,
}

/// One pivot for each part. Atoms of no probability get their steps too.
pub fn criticalities(
    terms: &Terms,
    at_least: u64,
    need: Need,
    job: &Job,
) -> Result<Vec<Criticality>> {
    let context = job.context;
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
        && let Some(criticalities) =
            on_grid(&grid, at_least, need, sparse_work(terms.iter()), context)?
    {
        return Ok(criticalities);
    }
    if let Some(criticalities) = if_within_reach(off_grid(terms, at_least, need, context))? {
        return Ok(criticalities);
    }
    job.rounded.set(true);
    let grid = affordable_grid(terms, at_least, job, Terms::clone)?;
    on_grid(&grid, at_least, need, f64::INFINITY, context)?.ok_or_else(too_large)
}

/// `None` if that is out of reach, or slower than a sparse sum that takes `sparse_work`.
fn on_grid(
    grid: &Grid,
    at_least: u64,
    need: Need,
    sparse_work: f64,
    context: &Context,
) -> Result<Option<Vec<Criticality>>> {
    let terms = &grid.terms;
    let work = dense_work(terms.iter(), at_least, UNDERFLOW);
    if sparse_work < work.min(MOST_SPARSE_WORK) / 1e3 {
        return Ok(None);
    }
    if let (Need::Thresholds(&[threshold]), 0, SPECTRUM_WORK..) = (need, at_least, work) {
        let tilted = TiltedSum::new(Grid { step: grid.step, terms: terms.tidied() });
        if let Some(mut criticalities) = tilted.criticalities(terms, threshold.value, context)? {
            for criticality in &mut criticalities {
                criticality
                    .steps
                    .iter_mut()
                    .chain([&mut criticality.beyond])
                    .for_each(|p| *p *= threshold.probability);
            }
            return Ok(Some(criticalities));
        }
    }
    let (least, most) = (terms.total(|term| term.least()), terms.total(|term| term.most()));
    let one_threshold = matches!(need, Need::Thresholds([_]));
    if work > MOST_WORK || (!one_threshold && most - least > MOST_CELLS / 2.0) {
        return Ok(None);
    }
    let totals =
        || Ok((least as i64..=most as i64).map(|steps| steps as f64 * grid.step).collect());
    let mut thresholds = need.thresholds(totals)?;
    thresholds
        .iter_mut()
        .for_each(|threshold| threshold.value = grid.steps_to(threshold.value).max(least));
    let mut effort = Effort::new(context, 2.0 * work, 8.0 * MOST_WORK);
    if_within_reach(by_halving::<Dense>(terms, at_least, thresholds, &mut effort))
}

fn off_grid(
    terms: &Terms,
    at_least: u64,
    need: Need,
    context: &Context,
) -> Result<Vec<Criticality>> {
    let mut effort = Effort::new(context, MOST_SPARSE_WORK, MOST_SPARSE_WORK);
    let thresholds = need.thresholds(|| {
        let mut every_state = Terms::default();
        for term in terms.iter() {
            let probability = 1.0 / term.atoms.len() as f64;
            every_state
                .push(term.atoms.iter().map(|atom| Atom { probability, ..*atom }), term.copies);
        }
        let rows =
            BivariateUgf::<Sparse>::new(0, 0, 0.0).with(&every_state.by_span(), &mut effort)?;
        Ok(rows.into_pmf(1.0).atoms.iter().map(|atom| atom.value).collect())
    })?;
    by_halving::<Sparse>(terms, at_least, thresholds, &mut effort)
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

fn by_halving<L: Polynomial>(
    terms: &Terms,
    at_least: u64,
    mut thresholds: Vec<Atom>,
    effort: &mut Effort,
) -> Result<Vec<Criticality>> {
    let all: Vec<Term> = terms.iter().collect();
    let most = most_of(&all);
    let hopeless = thresholds
        .extract_if(.., |threshold| threshold.value > most)
        .fold(0.0, |sum, threshold| sum + threshold.probability);
    thresholds.iter_mut().for_each(|threshold| threshold.value = -threshold.value.max(0.0));
    thresholds.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut rows = BivariateUgf::<L>::starting(&thresholds, terms.members(), at_least, UNDERFLOW);
    rows.short += hopeless;
    let mut criticalities = Vec::with_capacity(all.len());
    descend(rows, &all, effort, &mut criticalities)?;
    Ok(criticalities)
}

/// No less than the parts can add, whatever the order of rounding.
fn most_of(terms: &[Term]) -> f64 {
    terms.iter().map(|term| term.copies as f64 * term.most()).sum::<f64>() * (1.0 + 1e-9)
}

fn descend<L: Polynomial>(
    outside: BivariateUgf<L>,
    inside: &[Term],
    effort: &mut Effort,
    criticalities: &mut Vec<Criticality>,
) -> Result<()> {
    if let [term] = inside {
        let others = Term { copies: term.copies - 1, ..*term };
        criticalities.push(criticality_of(&outside.with(&[others], effort)?, *term));
    } else if !inside.is_empty() {
        let (left, right) = inside.split_at(inside.len() / 2);
        for (mut rows, kept, added) in [(outside.clone(), left, right), (outside, right, left)] {
            let chunks: Vec<_> = added.chunks(added.len().div_ceil(32)).collect();
            let sizes: Vec<_> = chunks.iter().map(|chunk| most_of(chunk)).collect();
            let most_kept = most_of(kept);
            for (index, chunk) in chunks.iter().enumerate() {
                chunk.iter().try_for_each(|term| rows.add(*term, effort))?;
                rows.clamp(most_kept + sizes[index + 1..].iter().sum::<f64>());
            }
            descend(rows, kept, effort, criticalities)?;
        }
    }
    Ok(())
}

fn criticality_of<L: Polynomial>(rest: &BivariateUgf<L>, term: Term) -> Criticality {
    let mut criticality = Criticality { steps: vec![0.0; term.atoms.len()], beyond: rest.short };
    for (missing, line) in rest.lines() {
        for total in line.atoms() {
            let fails =
                |atom: &Atom| atom.value < -total.value || (missing > 0 && atom.value <= 0.0);
            match term.atoms.partition_point(fails) {
                0 => {}
                first if first == term.atoms.len() => criticality.beyond += total.probability,
                first => criticality.steps[first] += total.probability,
            }
        }
    }
    criticality
}
