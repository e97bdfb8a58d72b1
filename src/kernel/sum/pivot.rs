//! How much each member matters: the chance that the rest leave the outcome to it.
//!
//! The rest of the system, less the demand, is passed down a tree of halves, and each half adds the
//! other's members. Only what the members still to come can make up need be kept, so the arrays
//! shrink with the halves, and all members together cost about two sums.

use super::choice::affordable_grid;
use super::dense::Dense;
use super::fleet::Fleet;
use super::grid::Grid;
use super::job::{Effort, Job, MOST_CELLS, MOST_WORK, if_within_reach, too_large};
use super::law::{Atom, bars_of};
use super::parts::{Part, Parts};
use super::rows::{Line, Rows, UNDERFLOW};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use super::thresholds::{Deciding, Thresholds};
use super::work::dense_work;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;

/// From this much work, one spectrum is tried first.
const SPECTRUM_WORK: f64 = 1e6;

/// What a total has to reach.
#[derive(Clone, Copy)]
pub enum Need<'a> {
    /// Bars with their chances, which need not sum to 1.
    Bars(&'a [Atom]),
    Random(&'a Demand),
}

/// For one copy of a part.
#[derive(Clone)]
pub struct Pivot {
    /// For each atom, the chance that the system is up with it but down with the one before.
    pub steps: Vec<f64>,
    /// The chance that the system is down even with the last.
    pub beyond: f64,
}

/// One pivot for each part. Atoms of no chance get their steps too.
pub fn pivots(parts: &Parts, at_least: u64, need: Need, job: &Job) -> Result<Vec<Pivot>> {
    let context = job.context;
    if let (&Need::Bars(&[bar]), 1..) = (&need, at_least) {
        match Thresholds::new(parts, at_least).deciding(bar.value) {
            Deciding::Total => return pivots(parts, 0, need, job),
            Deciding::Count => {
                let enough = [Atom { value: at_least as f64 - 0.5, ..bar }];
                return pivots(&parts.counted(), 0, Need::Bars(&enough), job);
            }
            Deciding::Both => {}
        }
    }
    if let Some(grid) = Grid::find(parts)
        && let Some(pivots) = on_grid(&grid, at_least, need, sparse_work(parts.iter()), context)?
    {
        return Ok(pivots);
    }
    if let Some(pivots) = if_within_reach(off_grid(parts, at_least, need, context))? {
        return Ok(pivots);
    }
    job.rounded.set(true);
    let grid = affordable_grid(parts, at_least, job, Parts::clone)?;
    on_grid(&grid, at_least, need, f64::INFINITY, context)?.ok_or_else(too_large)
}

/// `None` if that is out of reach, or slower than a sparse sum that takes `sparse_work`.
fn on_grid(
    grid: &Grid,
    at_least: u64,
    need: Need,
    sparse_work: f64,
    context: &Context,
) -> Result<Option<Vec<Pivot>>> {
    let parts = &grid.parts;
    let work = dense_work(parts.iter(), at_least, UNDERFLOW);
    if sparse_work < work.min(MOST_SPARSE_WORK) / 1e3 {
        return Ok(None);
    }
    if let (Need::Bars(&[bar]), 0, SPECTRUM_WORK..) = (need, at_least, work) {
        let fleet = Fleet::new(Grid { step: grid.step, parts: parts.tidied() });
        if let Some(mut pivots) = fleet.pivots(parts, bar.value, context)? {
            for pivot in &mut pivots {
                pivot.steps.iter_mut().chain([&mut pivot.beyond]).for_each(|p| *p *= bar.chance);
            }
            return Ok(Some(pivots));
        }
    }
    let (least, most) = (parts.total(|part| part.least()), parts.total(|part| part.most()));
    let one_bar = matches!(need, Need::Bars([_]));
    if work > MOST_WORK || (!one_bar && most - least > MOST_CELLS / 2.0) {
        return Ok(None);
    }
    let totals =
        || Ok((least as i64..=most as i64).map(|steps| steps as f64 * grid.step).collect());
    let mut bars = need.bars(totals)?;
    bars.iter_mut().for_each(|bar| bar.value = grid.steps_to(bar.value).max(least));
    let mut effort = Effort::new(context, 2.0 * work, 8.0 * MOST_WORK);
    if_within_reach(by_halving::<Dense>(parts, at_least, bars, &mut effort))
}

fn off_grid(parts: &Parts, at_least: u64, need: Need, context: &Context) -> Result<Vec<Pivot>> {
    let mut effort = Effort::new(context, MOST_SPARSE_WORK, MOST_SPARSE_WORK);
    let bars = need.bars(|| {
        let mut every_state = Parts::default();
        for part in parts.iter() {
            let chance = 1.0 / part.atoms.len() as f64;
            every_state.push(part.atoms.iter().map(|atom| Atom { chance, ..*atom }), part.copies);
        }
        let rows = Rows::<Sparse>::new(0, 0, 0.0).with(&every_state.by_span(), &mut effort)?;
        Ok(rows.into_law(1.0).atoms.iter().map(|atom| atom.value).collect())
    })?;
    by_halving::<Sparse>(parts, at_least, bars, &mut effort)
}

impl Need<'_> {
    /// See [`bars_of`].
    pub fn bars(self, totals: impl FnOnce() -> Result<Vec<f64>>) -> Result<Vec<Atom>> {
        match self {
            Self::Bars(bars) => Ok(bars.to_vec()),
            Self::Random(demand) => bars_of(demand, totals),
        }
    }
}

fn by_halving<L: Line>(
    parts: &Parts,
    at_least: u64,
    mut bars: Vec<Atom>,
    effort: &mut Effort,
) -> Result<Vec<Pivot>> {
    let all: Vec<Part> = parts.iter().collect();
    let most = most_of(&all);
    let hopeless =
        bars.extract_if(.., |bar| bar.value > most).fold(0.0, |sum, bar| sum + bar.chance);
    bars.iter_mut().for_each(|bar| bar.value = -bar.value.max(0.0));
    bars.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut rows = Rows::<L>::starting(&bars, parts.members(), at_least, UNDERFLOW);
    rows.short += hopeless;
    let mut pivots = Vec::with_capacity(all.len());
    descend(rows, &all, effort, &mut pivots)?;
    Ok(pivots)
}

/// No less than the parts can add, whatever the order of rounding.
fn most_of(parts: &[Part]) -> f64 {
    parts.iter().map(|part| part.copies as f64 * part.most()).sum::<f64>() * (1.0 + 1e-9)
}

fn descend<L: Line>(
    outside: Rows<L>,
    inside: &[Part],
    effort: &mut Effort,
    pivots: &mut Vec<Pivot>,
) -> Result<()> {
    if let [part] = inside {
        let others = Part { copies: part.copies - 1, ..*part };
        pivots.push(pivot_of(&outside.with(&[others], effort)?, *part));
    } else if !inside.is_empty() {
        let (left, right) = inside.split_at(inside.len() / 2);
        for (mut rows, kept, added) in [(outside.clone(), left, right), (outside, right, left)] {
            let chunks: Vec<_> = added.chunks(added.len().div_ceil(32)).collect();
            let sizes: Vec<_> = chunks.iter().map(|chunk| most_of(chunk)).collect();
            let most_kept = most_of(kept);
            for (index, chunk) in chunks.iter().enumerate() {
                chunk.iter().try_for_each(|part| rows.add(*part, effort))?;
                rows.clamp(most_kept + sizes[index + 1..].iter().sum::<f64>());
            }
            descend(rows, kept, effort, pivots)?;
        }
    }
    Ok(())
}

fn pivot_of<L: Line>(rest: &Rows<L>, part: Part) -> Pivot {
    let mut pivot = Pivot { steps: vec![0.0; part.atoms.len()], beyond: rest.short };
    for (missing, line) in rest.lines() {
        for total in line.atoms() {
            let fails =
                |atom: &Atom| atom.value < -total.value || (missing > 0 && atom.value <= 0.0);
            match part.atoms.partition_point(fails) {
                0 => {}
                first if first == part.atoms.len() => pivot.beyond += total.chance,
                first => pivot.steps[first] += total.chance,
            }
        }
    }
    pivot
}
