//! Walks an infeasible design towards the requirements at the least loss.
//!
//! The shortest way can be ruinous: the quickest way to save weight is to leave out a whole stage,
//! and from an availability of 0 no step shows the way back.

use super::links::Links;
use super::moves::{Move, applied};
use super::survey::{Effect, Survey};
use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};

const MOST_STEPS: usize = 60;

pub fn approach(search: &mut Search, links: &mut Links, start: Trial) -> Step<Trial> {
    let mut base = start;
    for _ in 0..MOST_STEPS {
        if base.is_feasible() || search.is_spent() {
            break;
        }
        let mut survey = Survey::new(&base, super::COARSEST);
        let groups = links.groups(search, &mut survey)?;
        let mut effects = vec![Vec::new(); groups.len()];
        survey.extend(search, &groups, &vec![vec![Move::new()]; groups.len()], &mut effects)?;
        let bargains = bargains(&base, &effects);
        let with_first = |count: usize| {
            let changes = bargains.iter().take(count).flat_map(|effect| &effect.change);
            applied(&base.point, &changes.copied().collect())
        };
        let trials = search.trials(vec![with_first(bargains.len()), with_first(1)])?;
        match trials.into_iter().find(|trial| trial.violation < base.violation) {
            Some(nearer) => base = nearer,
            None => break,
        }
    }
    Ok(base)
}

/// Effects from different groups that lose least for the violation they remove, best first, and
/// together remove about half of it.
fn bargains<'a>(base: &Trial, groups: &'a [Vec<Effect>]) -> Vec<&'a Effect> {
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

fn relief(base: &Trial, effect: &Effect) -> f64 {
    let on_gap = |&(j, by): &(usize, f64)| {
        let gap = base.score.gaps[j];
        let miss = |excess: f64| if gap.equality || excess > 0.0 { gap.miss(excess) } else { 0.0 };
        miss(gap.excess) - miss(gap.excess + by)
    };
    effect.gaps.iter().map(on_gap).sum()
}
