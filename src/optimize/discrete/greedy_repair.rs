//! Greedy repair of an infeasible design: take the moves that lose least objective for the violation
//! that they remove, as a knapsack is emptied by the ratio of worth to weight.
//!
//! The shortest way can be ruinous: the quickest way to save weight is to leave out a whole stage,
//! and from an availability of 0 no step shows the way back.

use super::linkage::Linkage;
use super::moves::{applied, steps};
use super::neighbourhood::{Effect, Neighbourhood};
use crate::optimize::framework::{Candidate, OrHalt, Search};

const MOST_STEPS: usize = 60;

pub fn repair(search: &mut Search, linkage: &Linkage, start: Candidate) -> OrHalt<Candidate> {
    let mut base = start;
    for _ in 0..MOST_STEPS {
        if base.is_feasible() || search.is_spent() {
            break;
        }
        let mut neighbourhood = Neighbourhood::new(&base, super::COARSEST);
        let groups = linkage.groups(search);
        let mut effects = vec![Vec::new(); groups.len()];
        let steps_of = |axes: &Vec<usize>| {
            steps(search.space, &mut search.random, &base.point, axes, super::COARSEST)
        };
        let moves = groups.iter().map(steps_of).collect();
        neighbourhood.extend(search, moves, &mut effects)?;
        let chosen = best_ratios(&base, &effects);
        let with_first = |count: usize| {
            let changes = chosen.iter().take(count).flat_map(|effect| &effect.change);
            applied(&base.point, &changes.copied().collect())
        };
        let candidates = search.evaluate_all(vec![with_first(chosen.len()), with_first(1)])?;
        match candidates.into_iter().find(|candidate| candidate.violation < base.violation) {
            Some(nearer) => base = nearer,
            None => break,
        }
    }
    Ok(base)
}

/// Effects from different groups that lose least for the violation they remove, best first, and
/// together remove about half of it.
fn best_ratios<'a>(base: &Candidate, groups: &'a [Vec<Effect>]) -> Vec<&'a Effect> {
    let rated = |effect: &'a Effect| {
        let relief = relief(base, effect);
        (relief > 0.0).then_some((effect.value / relief, relief, effect))
    };
    let best = |effects: &'a Vec<Effect>| {
        effects.iter().filter_map(rated).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut offers: Vec<_> = groups.iter().filter_map(best).collect();
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    offers.truncate(offers.len().div_ceil(2));
    let mut wanted = 0.5 * base.violation;
    let needed = offers.into_iter().take_while(|(_, relief, _)| {
        let is_needed = wanted > 0.0;
        wanted -= relief;
        is_needed
    });
    needed.map(|(_, _, effect)| effect).collect()
}

fn relief(base: &Candidate, effect: &Effect) -> f64 {
    let on_constraint = |&(j, by): &(usize, f64)| {
        let constraint = base.score.constraints[j];
        let miss = |excess: f64| {
            if constraint.equality || excess > 0.0 { constraint.miss(excess) } else { 0.0 }
        };
        miss(constraint.excess) - miss(constraint.excess + by)
    };
    effect.constraints.iter().map(on_constraint).sum()
}
