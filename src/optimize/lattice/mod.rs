//! Local search over integers and choices.
//!
//! Under tight requirements a better design is often many steps away: more here, paid for by less
//! there and there. So the variables are split into small groups that interact, changes to each
//! group are measured alone, and their sums predict which combinations are worth evaluating.

mod approach;
mod combine;
mod links;
mod model;
mod moves;
mod survey;

pub use links::Links;
pub use moves::{applied, steps, swaps};

use super::order::Trial;
use super::search::{Search, Step};
use super::space::Kind;
use approach::approach;
use model::Model;
use moves::{Move, stride};
use survey::Survey;

/// How many times each group's most promising changes are taken further, and how many of them.
const DEPTH: usize = 3;
const BREADTH: usize = 2;
/// Swaps tried without the model's advice, when that has failed.
const SWAPS: usize = 400;
/// Large integers move by this share of their size at first, and by less when that fails.
const COARSEST: f64 = 1.0 / 8.0;

/// Moves to better designs for as long as it finds any. The reals stay as they are.
pub fn descend(search: &mut Search, links: &mut Links, start: Trial) -> Step<Trial> {
    if start.score.impossible {
        return Ok(start);
    }
    let mut base = approach(search, links, start)?;
    let mut grain = COARSEST;
    while !search.is_spent() {
        let found = explore(search, links, &base, grain)?;
        if found.beats(&base) {
            base = carry_on(search, &base, found)?;
            grain = (2.0 * grain).min(COARSEST);
            continue;
        }
        let is_coarse = |&i: &usize| stride(search.space.axes[i], base.point[i], grain) > 1.0;
        if search.space.discrete.iter().any(is_coarse) {
            grain /= 4.0;
        } else if !links.forget_if_far(search.space, &base.point) {
            break;
        }
    }
    Ok(base)
}

/// The best design met around `base`.
fn explore(search: &mut Search, links: &mut Links, base: &Trial, grain: f64) -> Step<Trial> {
    let space = search.space;
    let mut survey = Survey::new(base, grain);
    let groups = links.groups(search, &mut survey)?;
    let mut effects = vec![Vec::new(); groups.len()];
    survey.extend(search, &groups, &vec![vec![Move::new()]; groups.len()], &mut effects)?;
    let mut model = Model::new(base, &effects);
    for _ in 0..DEPTH {
        let tips: Vec<_> = effects.iter_mut().map(|own| model.take_tips(own, BREADTH)).collect();
        survey.extend(search, &groups, &tips, &mut effects)?;
        model = Model::new(base, &effects);
    }
    // The more groups change at once, the less their sum can be trusted.
    for reach in [usize::MAX, 4, 2] {
        survey.measure(search, combine::promising(&model, &effects, reach))?;
        if survey.best.clearly_beats(base) {
            return Ok(survey.best);
        }
    }
    let singles = steps(space, &mut search.random, &base.point, &space.discrete, grain);
    let pairs = swaps(space, &mut search.random, &base.point, &singles, SWAPS);
    survey.measure(search, pairs)?;
    Ok(survey.best)
}

/// Repeats the move from `from` to `best` in doubling strides, which crosses wide domains.
fn carry_on(search: &mut Search, from: &Trial, mut best: Trial) -> Step<Trial> {
    let axes = search.space.axes.iter().zip(from.point.iter().zip(&best.point));
    let course: Vec<_> =
        axes.map(|(axis, (a, b))| if axis.kind == Kind::Integer { b - a } else { 0.0 }).collect();
    let (mut factor, mut is_growing) = (1.0, true);
    while factor >= 1.0 && !search.is_spent() {
        let point = best.point.iter().zip(&course).map(|(value, by)| value + factor * by);
        let trial = search.trial(point.collect())?;
        is_growing &= trial.beats(&best);
        factor *= if is_growing { 2.0 } else { 0.5 };
        best.keep_better(trial);
    }
    Ok(best)
}
