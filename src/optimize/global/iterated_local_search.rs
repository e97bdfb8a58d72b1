//! Iterated local search, the default for a finite space that is too large to enumerate.
//!
//! Descents start in turn from a random design, from the best design perturbed, from the result of
//! differential evolution, and from the best perturbed again. They share what they learn of the
//! variables' groups, so later ones are short. Evolution runs twice as long each time, and so takes
//! over the effort where descents keep failing.

use super::local::{ambitious, improve, perturb};
use crate::optimize::continuous::Accuracy;
use crate::optimize::discrete::Linkage;
use crate::optimize::evolutionary::differential_evolution::evolve;
use crate::optimize::framework::{Candidate, OrHalt, Search};

const POPULATION: usize = 30;
const FIRST_GENERATIONS: usize = 20;
/// The effort with no gain that ends the search, if the variables fall into separate groups. It is
/// about twice what the first descent takes on a redundancy allocation in 30 to 50 variables.
const PATIENCE: u64 = 10_000;
const PATIENCE_FOR_EACH_VARIABLE: u64 = 200;
/// It is so many times longer where they do not, where most descents end at worse designs, or
/// while nothing is feasible.
const HARDER: u64 = 4;

/// `share` is this search's share of the usual patience.
pub fn minimize(search: &mut Search, linkage: &mut Linkage, share: f64) -> OrHalt {
    let usual = PATIENCE.max(PATIENCE_FOR_EACH_VARIABLE * search.space.discrete.len() as u64);
    let (began, mut last_gain) = (search.effort(), search.effort());
    let mut generations = FIRST_GENERATIONS;
    // Since the last gain: all descents, and those that came back to the best value.
    let (mut descents, mut returns) = (0, 0);
    for turn in 0.. {
        let before = search.incumbent().cloned();
        let start = match &before {
            Some(best) if turn % 2 == 1 => perturb(search, best.point.clone())?,
            _ => {
                let points = search.space.samples(POPULATION, &mut search.random);
                let mut population = search.evaluate_all(points)?;
                population.sort_by(Candidate::order);
                if turn % 4 == 0 {
                    ambitious(&population).clone()
                } else {
                    let affordable = search.remaining() as usize / (2 * POPULATION);
                    evolve(search, &mut population, generations.min(affordable))?;
                    generations = generations.saturating_mul(2);
                    population.swap_remove(0)
                }
            }
        };
        let end = improve(search, linkage, start, Accuracy::Full)?;
        let Some(best) = search.incumbent().cloned() else { break };
        if before.is_none_or(|before| best.clearly_beats(&before)) {
            (last_gain, descents, returns) = (search.effort(), 0, 0);
        }
        descents += 1;
        returns += u32::from(!best.clearly_beats(&end));
        let is_easy = best.is_feasible() && 2 * returns > descents && linkage.is_separable(search);
        let patience = (share * (usual * if is_easy { 1 } else { HARDER }) as f64) as u64;
        let has_idled = search.effort() - last_gain > patience.max((last_gain - began) / 2);
        if search.is_spent() || (turn >= 3 && has_idled) {
            break;
        }
    }
    Ok(())
}
