//! Runs one search method on one problem, and gathers what it found.

use std::sync::{Mutex, PoisonError};

use super::framework::{
    Design, Failure, Halt, Hopeless, OrHalt, Problem, Score, Search, SearchResult, SearchSpace,
};
use crate::watch::Watch;

/// Gives the feasible designs found, and how the search ended. It is behind `dyn`, so that the
/// methods are compiled once for all problems.
pub type Method<'a> = dyn Fn(&mut Search) -> (Vec<Design>, OrHalt) + 'a;

#[derive(Clone, Copy)]
pub enum Fidelity<'a> {
    Full,
    /// Each offset is added to the excess of its constraint.
    Coarse {
        offsets: &'a [f64],
    },
}

pub struct Driver<'a, P> {
    pub problem: &'a P,
    pub space: &'a SearchSpace,
    pub seed: u64,
    pub watch: &'a Watch,
}

impl<P: Problem> Driver<'_, P> {
    pub fn run(
        &self,
        fidelity: Fidelity,
        method: &Method,
    ) -> Result<SearchResult, Failure<P::Error>> {
        let Self { problem, space, seed, watch } = *self;
        let first_error = Mutex::new(None);
        let scorer = |place: usize, point: &[f64], score: &mut Score, is_hopeless: &Hopeless| {
            let is_hopeless = &|cheap: &Score| is_hopeless(place, cheap);
            let evaluated = match fidelity {
                Fidelity::Full => problem.evaluate(point, score, is_hopeless),
                Fidelity::Coarse { offsets } => problem
                    .evaluate_coarsely(point, score, is_hopeless)
                    .map(|()| shift(score, offsets)),
            };
            let Err(error) = evaluated else { return true };
            let mut first = first_error.lock().unwrap_or_else(PoisonError::into_inner);
            // An evaluation may fail only because it saw the request to stop.
            if !watch.stopped() && first.as_ref().is_none_or(|(earliest, _)| place < *earliest) {
                *first = Some((place, Failure::Evaluation { error, point: point.to_vec() }));
            }
            false
        };
        let mut search = Search::new(space, problem.objective_count(), &scorer, seed, watch);
        let (designs, ending) = method(&mut search);
        if let Some((_, failure)) =
            first_error.lock().unwrap_or_else(PoisonError::into_inner).take()
        {
            return Err(failure);
        }
        if let Err(Halt::FrontTooLarge(limit)) = ending {
            return Err(Failure::Unsuited {
                message: format!("the front has more than {limit} designs"),
                help:
                    "narrow the domains, or use `method: \"nsga2\"` for an even sample of the front"
                        .into(),
            });
        }
        let findings = search.findings;
        Ok(SearchResult {
            nearest: findings.nearest.filter(|_| designs.is_empty()).map(|(_, design)| design),
            designs,
            enumerated: false,
            cut_short: ending.is_err(),
            evaluations: findings.evaluations,
            impossible: findings.impossible,
            partial: findings.partial,
        })
    }
}

fn shift(score: &mut Score, offsets: &[f64]) {
    for (constraint, offset) in score.constraints.iter_mut().zip(offsets) {
        if *offset != 0.0 {
            constraint.excess += offset;
            constraint.holds = match constraint.equality {
                true => constraint.excess.abs() <= 1e-13 * constraint.size,
                false => constraint.excess <= 0.0,
            };
        }
    }
}
