//! `solve` against known optima.

use super::functions::{function, integers, reals, square, sum};
use super::standard::{self, Case};
use super::{seeded, solved};
use crate::optimize::SolveMethod::{self, Auto, Exhaustive, Ga};

fn assert_optimal(cases: Vec<Case>, method: SolveMethod, tolerance: f64) {
    for (name, problem, optimum) in cases {
        for seed in 0..2 {
            let outcome = solved(&problem, method, seeded(seed));
            let score = &outcome.designs.first().expect(name).score;
            let error = (score.objectives[0] / optimum - 1.0).abs();
            assert!(error <= tolerance, "{name}, seed {seed}: off by {error:e}");
            assert!(
                score.constraints.iter().all(|constraint| constraint.holds) && !outcome.enumerated
            );
        }
    }
}

#[test]
fn inequalities() {
    assert_optimal(standard::inequalities(), Auto, 1e-8);
}

#[test]
fn equalities() {
    assert_optimal(standard::equalities(), Auto, 1e-8);
}

#[test]
fn valleys_ripples_and_kinks() {
    assert_optimal(standard::unconstrained(), Auto, 1e-8);
}

#[test]
fn integers_with_reals() {
    assert_optimal(standard::mixed(), Auto, 1e-8);
}

#[test]
fn awkward_shapes() {
    assert_optimal(standard::awkward(), Auto, 1e-8);
}

#[test]
fn the_genetic_algorithm_comes_close() {
    let cases = standard::inequalities().into_iter().chain(standard::equalities());
    let chosen = cases.filter(|(name, ..)| ["g01", "g06", "g09", "g11"].contains(name));
    assert_optimal(chosen.collect(), Ga, 1e-2);
}

#[test]
fn a_tie_within_rounding_passes_to_the_next_objective() {
    let problem = function(integers(1, 0, 2), 2, |x, s| {
        s.minimize([0.3, 0.1 + 0.2, 0.300001][x[0] as usize]);
        s.minimize(-x[0]);
    });
    for method in [Exhaustive, Ga] {
        assert_eq!(solved(&problem, method, seeded(0)).designs[0].point, [1.0]);
    }
}

#[test]
fn later_objectives_choose_among_real_optima() {
    let ridge = function(reals(&[(0.0, 1.0); 3]), 2, |x, s| {
        s.minimize(sum(x));
        s.minimize(square(x[0] - 0.3) + square(x[1] - 0.2));
        s.at_most(1.0, sum(x));
    });
    let separate = function(reals(&[(0.0, 1.0); 3]), 3, |x, s| {
        [0.3, 0.2, 0.5].iter().zip(x).for_each(|(best, x)| s.minimize(square(x - best)));
    });
    for problem in [ridge, separate] {
        for seed in 0..3 {
            let point = &solved(&problem, Auto, seeded(seed)).designs[0].point;
            let is_right =
                point.iter().zip([0.3, 0.2, 0.5]).all(|(x, best)| (x - best).abs() < 1e-4);
            assert!(is_right, "seed {seed}: {point:?}");
        }
    }
}
