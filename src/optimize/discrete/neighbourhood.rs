//! The neighbours of one design, and the effect of each on the objective and the constraints.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::moves::{Move, applied, key, merged, steps, swaps, transfers};
use crate::optimize::framework::{Candidate, OrHalt, Search};

/// Bounds the memory that the points of one batch take.
const BATCH: usize = 256;
/// Around one setting of a group, at most so many of each kind of move are drawn.
const SWAPS_IN_A_GROUP: usize = 24;
const TRANSFERS_IN_A_GROUP: usize = 12;

/// The change that a move makes to the objective, and to each constraint that it changes at all.
#[derive(Clone)]
pub struct Effect {
    pub change: Move,
    pub value: f64,
    pub constraints: SmallVec<[(usize, f64); 4]>,
}

pub struct Neighbourhood<'a> {
    pub base: &'a Candidate,
    pub best: Candidate,
    coarseness: f64,
    tried: FxHashSet<u128>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(base: &'a Candidate, coarseness: f64) -> Self {
        Self {
            base,
            best: base.clone(),
            coarseness,
            tried: FxHashSet::from_iter([key(&Move::new())]),
        }
    }

    /// The moves that follow `stem` with a step, a swap or a transfer among `axes`.
    pub fn around(&self, search: &mut Search, axes: &[usize], stem: &Move) -> Vec<Move> {
        let (space, origin) = (search.space, &self.base.point);
        let point = applied(origin, stem);
        let singles = steps(space, &mut search.random, &point, axes, self.coarseness);
        let pairs = swaps(space, &mut search.random, &point, &singles, SWAPS_IN_A_GROUP);
        let wholes = transfers(space, &mut search.random, &point, axes, TRANSFERS_IN_A_GROUP);
        singles.iter().chain(&pairs).chain(&wholes).map(|next| merged(origin, stem, next)).collect()
    }

    /// Adds to each group's effects those of its `moves` that are new.
    pub fn extend(
        &mut self,
        search: &mut Search,
        moves: Vec<Vec<Move>>,
        effects: &mut [Vec<Effect>],
    ) -> OrHalt {
        let (mut owners, mut batch) = (Vec::new(), Vec::new());
        for (group, moves) in moves.into_iter().enumerate() {
            batch.extend(moves.into_iter().filter(|change| self.tried.insert(key(change))));
            owners.resize(batch.len(), group);
        }
        for (group, effect) in owners.into_iter().zip(self.measure(search, batch)?) {
            effects[group].extend(effect);
        }
        Ok(())
    }

    /// A move has no effect to report if its numbers are not finite, or the search is spent.
    pub fn measure(
        &mut self,
        search: &mut Search,
        moves: Vec<Move>,
    ) -> OrHalt<Vec<Option<Effect>>> {
        let mut effects = Vec::with_capacity(moves.len());
        for batch in moves.chunks(BATCH) {
            if search.is_spent() {
                break;
            }
            let points = batch.iter().map(|change| applied(&self.base.point, change)).collect();
            for (change, candidate) in batch.iter().zip(search.evaluate_all(points)?) {
                effects.push(self.effect(change, &candidate));
                self.best.keep_better(candidate);
            }
        }
        effects.resize(moves.len(), None);
        Ok(effects)
    }

    /// Keeps the best of the moves, with no need to measure those that cannot win.
    pub fn try_moves(&mut self, search: &mut Search, moves: &[Move]) -> OrHalt {
        for batch in moves.chunks(BATCH) {
            if search.is_spent() {
                break;
            }
            let points = batch.iter().map(|change| applied(&self.base.point, change)).collect();
            self.best = search.best_of(points, self.best.clone())?;
        }
        Ok(())
    }

    fn effect(&self, change: &Move, candidate: &Candidate) -> Option<Effect> {
        let pairs =
            candidate.score.constraints.iter().zip(&self.base.score.constraints).enumerate();
        let constraints: SmallVec<_> = pairs
            .filter(|(_, (new, old))| {
                new.excess != old.excess && (old.excess.is_finite() || !new.holds)
            })
            .map(|(j, (new, old))| (j, new.excess - old.excess))
            .collect();
        let value = candidate.value - self.base.value;
        let is_finite =
            value.is_finite() && constraints.iter().all(|(_, by): &(_, f64)| by.is_finite());
        (candidate.matches(self.base) && is_finite).then(|| Effect {
            change: change.clone(),
            value,
            constraints,
        })
    }
}
