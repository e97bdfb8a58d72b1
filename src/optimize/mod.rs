//! Search over an abstract design problem, and TOPSIS.

mod evolution;
mod exhaustive;
mod fronts;
mod genetic;
mod global;
mod lattice;
mod lexicographic;
mod local;
mod memory;
mod order;
mod problem;
mod random;
mod search;
mod space;
#[cfg(test)]
mod tests;
mod topsis;
mod variation;
mod workers;

use std::sync::{Mutex, PoisonError};

pub use problem::{
    Design, Failure, Gap, Outcome, ParetoMethod, Problem, Score, Settings, SolveMethod, Variable,
};
pub use topsis::{Criterion, topsis};

use crate::watch::Watch;
use fronts::Archive;
use global::Plan;
use search::{Halt, Search, Step};
use space::Space;

/// The most designs that are enumerated unasked, and on request.
const SMALL_SPACE: f64 = 200_000.0;
const LARGEST_SPACE: f64 = 1e8;
/// The most numbers that a population may hold.
const LARGEST_POPULATION: usize = 10_000_000;

/// The best design. Several objectives rank in their order.
pub fn solve<P: Problem>(
    problem: &P,
    method: SolveMethod,
    settings: Settings,
    watch: &Watch,
) -> Result<Outcome, Failure<P::Error>> {
    let space = Space::new(problem.variables());
    let enumerates = match method {
        SolveMethod::Auto => space.count().0 <= SMALL_SPACE,
        SolveMethod::Exhaustive => true,
        SolveMethod::Ga => space.free.is_empty(),
    };
    run(problem, &space, enumerates, settings, watch, &|search| {
        let ending = match method {
            _ if enumerates => exhaustive::enumerate(search),
            SolveMethod::Ga => solve_by_ga(search, settings),
            _ => solve_by_default(search, settings),
        };
        (search.record.best.take().into_iter().collect(), ending)
    })
}

/// The designs that no other beats on every objective.
pub fn pareto<P: Problem>(
    problem: &P,
    method: ParetoMethod,
    settings: Settings,
    watch: &Watch,
) -> Result<Outcome, Failure<P::Error>> {
    let space = Space::new(problem.variables());
    let enumerates = match method {
        // With each of its steps solved exactly, the epsilon method gives the whole front.
        ParetoMethod::Auto | ParetoMethod::Epsilon => space.count().0 <= SMALL_SPACE,
        ParetoMethod::Exhaustive => true,
        ParetoMethod::Nsga2 => space.free.is_empty(),
    };
    run(problem, &space, enumerates, settings, watch, &|search| {
        search.record.gathers_all = space.is_finite();
        search.record.front = Archive::new(search.objectives, space.axes.len(), enumerates);
        let ending = match method {
            _ if enumerates => exhaustive::enumerate(search),
            ParetoMethod::Nsga2 => fronts::by_nsga2(search, settings),
            _ if search.objectives == 1 => solve_by_default(search, settings),
            ParetoMethod::Epsilon => fronts::by_epsilon(search, settings),
            _ => fronts::by_default(search, settings),
        };
        let mut front = std::mem::take(&mut search.record.front);
        if ending.is_err() || search.objectives == 1 || front.designs().is_empty() {
            search.record.best.take().into_iter().for_each(|best| front.offer(best));
        }
        (front.finish(), ending)
    })
}

fn solve_by_default(search: &mut Search, settings: Settings) -> Step {
    let plan = Plan::new(search.space, settings);
    search.expect_effort(plan.budget as f64 * search.objectives as f64);
    lexicographic::solve(search, |search, start| global::minimize(search, plan, start))
}

fn solve_by_ga(search: &mut Search, settings: Settings) -> Step {
    search.expect_effort(genetic::expected_effort(settings) * search.objectives as f64);
    lexicographic::solve(search, |search, start| genetic::minimize(search, settings, start))
}

/// Gives the feasible designs found, and how the search ended.
type Method<'a> = dyn Fn(&mut Search) -> (Vec<Design>, Step) + 'a;

/// Runs a method behind `dyn`, so that the methods are compiled once for all problems.
fn run<P: Problem>(
    problem: &P,
    space: &Space,
    enumerates: bool,
    settings: Settings,
    watch: &Watch,
    method: &Method,
) -> Result<Outcome, Failure<P::Error>> {
    check(space, problem.objective_count(), enumerates, settings)?;
    let first_error = Mutex::new(None);
    let scorer = |place: usize, point: &[f64], score: &mut Score| {
        let Err(error) = problem.evaluate(point, score) else { return true };
        let mut first = first_error.lock().unwrap_or_else(PoisonError::into_inner);
        // An evaluation may fail only because it saw the request to stop.
        if !watch.stopped() && first.as_ref().is_none_or(|(earliest, _)| place < *earliest) {
            *first = Some((place, Failure::Evaluation { error, point: point.to_vec() }));
        }
        false
    };
    let mut search = Search::new(space, problem.objective_count(), &scorer, settings.seed, watch);
    let (designs, ending) = method(&mut search);
    if let Some((_, failure)) = first_error.lock().unwrap_or_else(PoisonError::into_inner).take() {
        return Err(failure);
    }
    if let Err(Halt::FrontTooLarge(limit)) = ending {
        return unsuited(
            format!("the front has more than {limit} designs"),
            "narrow the domains, or use `method: \"nsga2\"` for an even sample of the front".into(),
        );
    }
    let record = search.record;
    Ok(Outcome {
        nearest: record.nearest.filter(|_| designs.is_empty()).map(|(_, design)| design),
        designs,
        proven: enumerates && ending.is_ok(),
        cut_short: ending.is_err(),
        evaluations: record.evaluations,
        impossible: record.impossible,
        unused_settings: enumerates && settings.population.or(settings.generations).is_some(),
    })
}

fn check<E>(
    space: &Space,
    objectives: usize,
    enumerates: bool,
    settings: Settings,
) -> Result<(), Failure<E>> {
    let (designs, log10) = space.count();
    let numbers = space.axes.len();
    match settings.population {
        _ if objectives == 0 => unsuited(
            "the problem has no objective".into(),
            "add a `minimize` or a `maximize` line".into(),
        ),
        _ if enumerates && designs > LARGEST_SPACE => {
            Err(Failure::TooLarge { designs, log10, limit: LARGEST_SPACE })
        }
        Some(size) if size < 4 => unsuited(
            format!("a population of {size} is too small to breed from"),
            "set `population` to 4 or more".into(),
        ),
        Some(size) if !enumerates && size.saturating_mul(numbers) > LARGEST_POPULATION => unsuited(
            format!("a population of {size} designs of {numbers} numbers takes too much memory"),
            format!("set `population` to {} or less", LARGEST_POPULATION / numbers),
        ),
        _ => Ok(()),
    }
}

fn unsuited<T, E>(message: String, help: String) -> Result<T, Failure<E>> {
    Err(Failure::Unsuited { message, help })
}
