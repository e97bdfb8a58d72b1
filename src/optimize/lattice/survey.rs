//! Measures what moves from one design do.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::moves::{Move, applied, key, merged, steps, swaps};
use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};

/// Bounds the memory that the points of one batch take.
const BATCH: usize = 256;
const SWAPS_IN_A_GROUP: usize = 24;

/// The change that a move makes to the objective, and to each gap that it changes at all.
#[derive(Clone)]
pub struct Effect {
    pub change: Move,
    pub value: f64,
    pub gaps: SmallVec<[(usize, f64); 4]>,
    /// Moves that go on from this one have been measured too.
    pub is_extended: bool,
}

pub struct Survey<'a> {
    pub base: &'a Trial,
    pub best: Trial,
    grain: f64,
    tried: FxHashSet<u128>,
}

impl<'a> Survey<'a> {
    pub fn new(base: &'a Trial, grain: f64) -> Self {
        Self { base, best: base.clone(), grain, tried: FxHashSet::from_iter([key(&Move::new())]) }
    }

    /// Adds to each group's effects those of its `tips` followed by a step or a swap in the group.
    pub fn extend(
        &mut self,
        search: &mut Search,
        groups: &[Vec<usize>],
        tips: &[Vec<Move>],
        effects: &mut [Vec<Effect>],
    ) -> Step {
        let (space, origin) = (search.space, &self.base.point);
        let (mut owners, mut batch) = (Vec::new(), Vec::new());
        for (group, (axes, tips)) in groups.iter().zip(tips).enumerate() {
            for tip in tips {
                let point = applied(origin, tip);
                let singles = steps(space, &mut search.random, &point, axes, self.grain);
                let pairs = swaps(space, &mut search.random, &point, &singles, SWAPS_IN_A_GROUP);
                let further = singles.iter().chain(&pairs).map(|next| merged(origin, tip, next));
                batch.extend(further.filter(|change| self.tried.insert(key(change))));
            }
            owners.resize(batch.len(), group);
        }
        for (group, effect) in owners.into_iter().zip(self.measure(search, batch)?) {
            effects[group].extend(effect);
        }
        Ok(())
    }

    /// A move has no effect to report if its numbers are not finite, or the search is spent.
    pub fn measure(&mut self, search: &mut Search, moves: Vec<Move>) -> Step<Vec<Option<Effect>>> {
        let mut effects = Vec::with_capacity(moves.len());
        for batch in moves.chunks(BATCH) {
            if search.is_spent() {
                break;
            }
            let points = batch.iter().map(|change| applied(&self.base.point, change)).collect();
            for (change, trial) in batch.iter().zip(search.trials(points)?) {
                effects.push(self.effect(change, &trial));
                self.best.keep_better(trial);
            }
        }
        effects.resize(moves.len(), None);
        Ok(effects)
    }

    fn effect(&self, change: &Move, trial: &Trial) -> Option<Effect> {
        let pairs = trial.score.gaps.iter().zip(&self.base.score.gaps).enumerate();
        let gaps: SmallVec<_> = pairs
            .filter(|(_, (new, old))| {
                new.excess != old.excess && (old.excess.is_finite() || !new.holds)
            })
            .map(|(j, (new, old))| (j, new.excess - old.excess))
            .collect();
        let value = trial.value - self.base.value;
        let is_finite = value.is_finite() && gaps.iter().all(|(_, by): &(_, f64)| by.is_finite());
        (trial.matches(self.base) && is_finite).then(|| Effect {
            change: change.clone(),
            value,
            gaps,
            is_extended: false,
        })
    }
}
