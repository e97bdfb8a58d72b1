//! Ruling designs out by their cheap entries changes nothing but the number that are measured.

use super::functions::{Function, dot, function, integers, reals};
use super::{front, seeded, solved};
use crate::optimize::framework::Random;
use crate::optimize::{ParetoMethod, SearchResult, SolveMethod, Variable};

/// A price with many ties, a second objective, a cheap limit, and a target that may be out of reach.
fn purchase(variables: Vec<Variable>, seed: u64, cheap: (usize, usize)) -> Function {
    let mut random = Random::new(seed);
    let mut draw = |_| (0..variables.len()).map(|_| 1.0 + random.below(4) as f64).collect();
    let [prices, weights, yields]: [Vec<f64>; 3] = [0, 1, 2].map(&mut draw);
    let (limit, target) = (random.below(40) as f64, random.below(45) as f64);
    let problem = function(variables, 2, move |x, s| {
        s.impossible = x[0] == 1.0 && x[1] == 2.0;
        s.minimize(0.1 * dot(x, &prices));
        s.minimize(-dot(x, &yields).sqrt().floor());
        s.at_most(dot(x, &weights), limit);
        s.at_most(target, dot(x, &yields));
    });
    Function { cheap, ..problem }
}

fn answer(result: &SearchResult) -> (Vec<Vec<f64>>, Option<f64>) {
    let points = result.designs.iter().map(|design| design.point.clone()).collect();
    (points, result.nearest.as_ref().map(|design| design.score.violation()))
}

#[test]
fn enumeration_proves_the_same_designs() {
    let mut infeasible = 0;
    for seed in 0..40 {
        let problem = |cheap| purchase(integers(4, 0, 4), seed, cheap);
        let best = |cheap| solved(&problem(cheap), SolveMethod::Auto, seeded(0));
        let all = |cheap| front(&problem(cheap), ParetoMethod::Auto, seeded(0));
        let (plain_best, plain_all) = (best((0, 0)), all((0, 0)));
        infeasible += usize::from(plain_best.designs.is_empty());
        for cheap in [(1, 0), (0, 1), (1, 1)] {
            assert_eq!(answer(&best(cheap)), answer(&plain_best), "seed {seed}, {cheap:?}");
            assert_eq!(answer(&all(cheap)), answer(&plain_all), "seed {seed}, {cheap:?}");
            assert_eq!(best(cheap).evaluations, 625);
        }
    }
    assert!((5..35).contains(&infeasible));
}

#[test]
fn enumeration_measures_little_beyond_the_cheapest_feasible_design() {
    let problem = function(integers(4, 0, 9), 1, |x, s| {
        s.minimize(dot(x, &[1000.0, 100.0, 10.0, 1.0]));
        s.at_most(20.0, dot(x, &[1.0; 4]));
    });
    let result = solved(&Function { cheap: (1, 0), ..problem }, SolveMethod::Auto, seeded(0));
    assert_eq!(result.designs[0].point, [0.0, 2.0, 9.0, 9.0]);
    assert!((300..340).contains(&(result.evaluations - result.partial)));
}

#[test]
fn a_search_finds_the_same_values() {
    for variables in [integers(9, 0, 4), reals(&[(0.0, 4.0); 3])] {
        for seed in [1, 2] {
            let best = |cheap| {
                solved(&purchase(variables.clone(), seed, cheap), SolveMethod::Auto, seeded(0))
            };
            let (plain, staged) = (best((0, 0)), best((1, 1)));
            let values = |result: &SearchResult| super::values(&result.designs).concat();
            let mut pairs = values(&plain).into_iter().zip(values(&staged));
            assert!(
                plain.designs.len() == staged.designs.len()
                    && pairs.all(|(a, b)| (a - b).abs() < 1e-9)
            );
            assert!(staged.partial > 0 && plain.partial == 0);
        }
    }
}
