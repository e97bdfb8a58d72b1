//! Search over an abstract design problem, and TOPSIS. This file picks the method.
//!
//! Each folder imports only those above it:
//!
//! | folder | holds |
//! | --- | --- |
//! | `framework` | The problem, the order of designs, Pareto dominance, and the state of a search. |
//! | `continuous` | Local search over reals: SQP, compass search and Brent's method. |
//! | `discrete` | Local search over integers and choices, guided by a Lagrangian relaxation. |
//! | `evolutionary` | Differential evolution and the genetic algorithm. |
//! | `global` | Enumeration, multistart, and the memetic search that joins the three above. |
//! | `pareto` | NSGA-II, the epsilon-constraint method, and Pareto local search. |
//! | `driver`, `confirmation` | Running a method on a problem, and evaluating in full what coarse measures found. |
//!
//! They are written here, not taken from a crate, because all must share one order of designs, mixed
//! variables, designs with no numbers, and results that do not depend on the number of threads.

mod confirmation;
mod continuous;
mod discrete;
mod driver;
mod evolutionary;
mod framework;
mod global;
mod pareto;
#[cfg(test)]
mod tests;
mod topsis;

pub use framework::{
    Breeding, ConstraintValue, Failure, ParetoMethod, Problem, Score, SearchResult, Settings,
    SolveMethod, Variable,
};
pub use topsis::{Criterion, topsis};

use crate::watch::Watch;
use driver::{Driver, Fidelity, Method};
use evolutionary::genetic_algorithm;
use framework::{OrHalt, ParetoArchive, Search, SearchSpace};
use global::{SearchPlan, lexicographic};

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
) -> Result<SearchResult, Failure<P::Error>> {
    let space = SearchSpace::new(problem.variables());
    let enumerates = match method {
        SolveMethod::Auto => space.count().0 <= SMALL_SPACE,
        SolveMethod::Exhaustive => true,
        SolveMethod::Ga => space.free.is_empty(),
    };
    run(problem, &space, enumerates, settings, watch, &|search| {
        let ending = match method {
            _ if enumerates && problem.has_cheap_first_objective() && !space.free.is_empty() => {
                global::enumerate_cheapest_first(search)
            }
            _ if enumerates => global::enumerate(search),
            SolveMethod::Ga => solve_by_ga(search, settings),
            SolveMethod::Auto | SolveMethod::Exhaustive => solve_by_default(search, settings),
        };
        (search.findings.best.take().into_iter().collect(), ending)
    })
}

/// The designs that no other beats on every objective.
pub fn pareto<P: Problem>(
    problem: &P,
    method: ParetoMethod,
    settings: Settings,
    watch: &Watch,
) -> Result<SearchResult, Failure<P::Error>> {
    let space = SearchSpace::new(problem.variables());
    let enumerates = match method {
        // With each of its steps solved exactly, the epsilon method gives the whole front.
        ParetoMethod::Auto | ParetoMethod::Epsilon => space.count().0 <= SMALL_SPACE,
        ParetoMethod::Exhaustive => true,
        ParetoMethod::Nsga2 => space.free.is_empty(),
    };
    run(problem, &space, enumerates, settings, watch, &|search| {
        search.findings.gathers_all = space.is_finite();
        search.findings.front = ParetoArchive::new(search.objectives, space.axes.len(), enumerates);
        let ending = match method {
            _ if enumerates => global::enumerate(search),
            ParetoMethod::Nsga2 => pareto::by_nsga2(search, settings),
            _ if search.objectives == 1 => solve_by_default(search, settings),
            ParetoMethod::Epsilon => pareto::by_epsilon(search, settings),
            ParetoMethod::Auto | ParetoMethod::Exhaustive => pareto::by_default(search, settings),
        };
        let mut front = std::mem::take(&mut search.findings.front);
        if ending.is_err() || search.objectives == 1 || front.designs().is_empty() {
            search.findings.best.take().into_iter().for_each(|best| front.offer(best));
        }
        (front.finish(), ending)
    })
}

fn solve_by_default(search: &mut Search, settings: Settings) -> OrHalt {
    let plan = SearchPlan::new(search.space, settings);
    search.expect_effort(plan.budget as f64 * search.objectives as f64);
    lexicographic::solve(search, |search, start| global::minimize(search, plan, start))
}

fn solve_by_ga(search: &mut Search, settings: Settings) -> OrHalt {
    search.expect_effort(genetic_algorithm::expected_effort(settings) * search.objectives as f64);
    lexicographic::solve(search, |search, start| {
        genetic_algorithm::minimize(search, settings, start)
    })
}

/// Runs a method. Unless it `enumerates`, it steers by coarse measures where the problem has them,
/// and what it finds is then evaluated in full.
fn run<P: Problem>(
    problem: &P,
    space: &SearchSpace,
    enumerates: bool,
    settings: Settings,
    watch: &Watch,
    method: &Method,
) -> Result<SearchResult, Failure<P::Error>> {
    check(space, problem.objective_count(), enumerates, settings)?;
    let driver = Driver { problem, space, seed: settings.seed, watch };
    if enumerates {
        return Ok(SearchResult { enumerated: true, ..driver.run(Fidelity::Full, method)? });
    }
    let found = driver.run(Fidelity::Coarse { offsets: &[] }, method)?;
    if found.cut_short || !problem.was_coarse() {
        return Ok(found);
    }
    confirmation::confirm(&driver, found)?.map_or_else(|| driver.run(Fidelity::Full, method), Ok)
}

fn check<E>(
    space: &SearchSpace,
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
