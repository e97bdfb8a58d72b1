//! Upper bounds on the availability of many mixes of a few kinds of member, for screening designs.
//!
//! The quick bound is the lesser of Cantelli's inequality, P(S − μ ≥ t) ≤ σ²/(σ² + t²), and the
//! Berry–Esseen theorem, P(S − μ ≥ t) ≤ 1 − Φ(t/σ) + C·Σ E|X − E[X]|³/σ³. The close bound convolves
//! cached powers of each kind's UGF, which all the mixes share.
//!
//! Reference for C: I. G. Shevtsova, "An improvement of convergence rate estimates in the Lyapunov
//! theorem", *Doklady Mathematics* 82(3), 2010.

use super::bivariate::{BivariateUgf, Polynomial};
use super::budget::WorkMeter;
use super::dense::{Dense, dot};
use super::grid::{Grid, common_step};
use super::pmf::Atom;
use super::terms::{Term, Terms};
use crate::kernel::context::Context;
use crate::kernel::demand::normal_tails;
use crate::kernel::error::Result;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// Powers are kept only while there are this few kinds, and for sums this small.
const MOST_KINDS: usize = 32;
const MOST_STEPS: f64 = 1e5;
const MOST_MEMBERS: u64 = 500;
const MOST_CELLS_KEPT: usize = 1 << 23;
/// On the way to a sum, one is kept every so many copies: fresh memory costs more than adding.
const KEPT_EVERY: u64 = 6;
/// More than all that trimming and rounding can take from a probability.
const SLACK: f64 = 1e-11;
const CUT: f64 = 1e-20;
/// The constant of the Berry–Esseen theorem for unlike terms is known to be at most this.
const BERRY_ESSEEN: f64 = 0.56;

/// A kind by its number, with its copies.
type Entry = (usize, u64);
type Mix = SmallVec<[Entry; 4]>;

#[derive(Default)]
pub struct PowerCache {
    kinds: Terms,
    /// Of each kind: its mean, variance, third absolute central moment and highest weight.
    figures: Vec<[f64; 4]>,
    grid: Option<Grid>,
    /// By their cap. Totals are counted from the cap, and those above it are moved onto it.
    sums: FxHashMap<(i64, Mix), Arc<BivariateUgf<Dense>>>,
    /// For copies of one kind: the highest total, and the probability of each total or more,
    /// downwards.
    tails: FxHashMap<(i64, Entry), (i64, Vec<f64>)>,
    cells_kept: usize,
}

impl PowerCache {
    /// Gives the number of the new kind.
    pub fn add_kind(&mut self, atoms: impl Iterator<Item = Atom>) -> usize {
        self.kinds.push(atoms, 1);
        let kind = self.kinds.get(self.figures.len());
        let (mean, variance) = kind.moments();
        let third = kind.atoms.iter().map(|a| a.probability * (a.value - mean).abs().powi(3)).sum();
        self.figures.push([mean, variance, third, kind.most()]);
        let weights = self.kinds.atoms().iter().map(|atom| atom.value);
        let step = (self.kinds.len() <= MOST_KINDS).then(|| common_step(weights)).flatten();
        if step != self.grid.as_ref().map(|grid| grid.step) {
            self.clear();
        }
        self.grid = step.map(|step| Grid { step, terms: self.kinds.map(|w| (w / step).round()) });
        self.figures.len() - 1
    }

    /// An upper bound on the probability of reaching `threshold`, from the moments alone. The costlier
    /// inequality is skipped if the first `suffices`.
    pub fn quick_bound(
        &self,
        mix: &[Entry],
        threshold: f64,
        suffices: impl Fn(f64) -> bool,
    ) -> f64 {
        let [mean, variance, third, most] = mix.iter().fold([0.0; 4], |sums, &(kind, copies)| {
            std::array::from_fn(|i| sums[i] + copies as f64 * self.figures[kind][i])
        });
        let gap = threshold - mean * (1.0 + SLACK);
        if threshold > most * (1.0 + SLACK) {
            return 0.0;
        } else if !(1e-100..1e100).contains(&variance) {
            return 1.0;
        }
        let cantelli = variance / (variance + gap.max(0.0).powi(2)) * (1.0 + SLACK);
        if suffices(cantelli) {
            return cantelli;
        }
        let sd = variance.sqrt();
        let berry_esseen = normal_tails(gap / sd).1 + BERRY_ESSEEN * third / (variance * sd);
        cantelli.min(berry_esseen * (1.0 + SLACK))
    }

    /// The probability of reaching `threshold`, rounded up in the eleventh place, where sharing is
    /// worthwhile.
    pub fn close_bound(
        &mut self,
        mix: &[Entry],
        threshold: f64,
        context: &Context,
    ) -> Result<Option<f64>> {
        let (Some(grid), Some((&last, others))) = (&self.grid, mix.split_last()) else {
            return Ok(None);
        };
        let most: f64 = mix.iter().map(|&(kind, n)| n as f64 * grid.terms.get(kind).most()).sum();
        if most > MOST_STEPS || mix.len() > 8 || mix.iter().map(|k| k.1).sum::<u64>() > MOST_MEMBERS
        {
            return Ok(None);
        }
        let need = grid.steps_to(threshold).min(MOST_STEPS + 1.0) as i64;
        // How far a total passes the need does not matter. Needs that are close share one cap.
        let cap = (need as u64).next_multiple_of(1 << (need.max(8).ilog2() - 3)) as i64;
        if self.cells_kept > MOST_CELLS_KEPT {
            self.clear();
        }
        let mut meter = WorkMeter::new(context, f64::INFINITY, f64::INFINITY);
        if !self.tails.contains_key(&(cap, last)) {
            let sum = self.sum(cap, &[last], &mut meter)?;
            let Some((_, row)) = sum.rows().next() else { return Ok(None) };
            let running = row.cells().iter().rev().scan(0.0, |sum, cell| {
                *sum += cell;
                Some(*sum)
            });
            let top = cap + row.start() + row.len() as i64 - 1;
            self.tails.insert((cap, last), (top, running.collect()));
        }
        let (others, (top, running)) =
            (self.sum(cap, others, &mut meter)?, &self.tails[&(cap, last)]);
        let Some((_, others)) = others.rows().next() else { return Ok(None) };
        // The first cell of the others that reaches the need with the top of the last kind.
        let first = need - top - (cap + others.start());
        let cells = &others.cells()[first.clamp(0, others.len() as i64) as usize..];
        let running = &running[(-first).clamp(0, running.len() as i64) as usize..];
        let certain: f64 = cells.iter().skip(running.len()).sum();
        Ok(Some(dot(cells, running) + certain + SLACK))
    }

    /// Built from a sum with a few copies fewer.
    fn sum(
        &mut self,
        cap: i64,
        mix: &[Entry],
        meter: &mut WorkMeter,
    ) -> Result<Arc<BivariateUgf<Dense>>> {
        let key = (cap, Mix::from_slice(mix));
        if let Some(sum) = self.sums.get(&key) {
            return Ok(Arc::clone(sum));
        }
        let Some((&(kind, copies), others)) = mix.split_last() else {
            let nothing = [Atom { value: -cap as f64, probability: 1.0 }];
            return Ok(Arc::new(BivariateUgf::starting(&nothing, 0, 0, CUT)));
        };
        let mut fewer = Mix::from_slice(others);
        let kept = (copies - 1) / KEPT_EVERY * KEPT_EVERY;
        fewer.extend((kept > 0).then_some((kind, kept)));
        let fewer = self.sum(cap, &fewer, meter)?;
        let more =
            self.grid.as_ref().map(|grid| Term { copies: copies - kept, ..grid.terms.get(kind) });
        let mut sum = BivariateUgf::clone(&fewer).with(more.as_slice(), meter)?;
        sum.clamp(cap as f64);
        // A clone has none of the spare room that adding leaves.
        let sum = Arc::new(sum.clone());
        self.cells_kept += sum.rows().map(|(_, row)| row.len()).sum::<usize>();
        self.sums.insert(key, Arc::clone(&sum));
        Ok(sum)
    }

    fn clear(&mut self) {
        self.sums.clear();
        self.tails.clear();
        self.cells_kept = 0;
    }
}
