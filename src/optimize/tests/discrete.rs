//! Searches of large discrete spaces, against dynamic programming.

use super::functions::{dot, function, integers, square, sum};
use super::{front, seeded, solved};
use crate::optimize::framework::Random;
use crate::optimize::{ParetoMethod, SolveMethod, Variable};

fn whole_numbers(random: &mut Random, count: usize, most: usize) -> Vec<f64> {
    (0..count).map(|_| 1.0 + random.below(most) as f64).collect()
}

/// The best worth for each total weight up to `limit`, taking one option from each group.
fn best_by_weight(groups: &[Vec<(f64, f64)>], limit: usize) -> Vec<f64> {
    groups.iter().fold(vec![0.0; limit + 1], |best, options| {
        let within = |room: usize| {
            let fitting = options.iter().filter(|&&(weight, _)| weight as usize <= room);
            let worths = fitting.map(|&(weight, worth)| worth + best[room - weight as usize]);
            worths.fold(f64::NEG_INFINITY, f64::max)
        };
        (0..=limit).map(within).collect()
    })
}

fn knapsack(seed: u64, items: usize) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
    let mut random = Random::new(seed);
    let weights = whole_numbers(&mut random, items, 60);
    let worths: Vec<_> = weights.iter().map(|weight| weight + random.below(20) as f64).collect();
    let options = |(&weight, &worth)| vec![(0.0, 0.0), (weight, worth)];
    let groups: Vec<_> = weights.iter().zip(&worths).map(options).collect();
    let best = best_by_weight(&groups, sum(&weights) as usize);
    (weights, worths, best)
}

#[test]
fn knapsacks() {
    for seed in 0..3 {
        let (weights, worths, best) = knapsack(seed, 80);
        let problem = function(integers(80, 0, 1), 1, move |x, s| {
            s.minimize(-dot(x, &worths));
            s.at_most(dot(x, &weights), 900.0);
        });
        let outcome = solved(&problem, SolveMethod::Auto, seeded(seed));
        assert_eq!(outcome.designs[0].score.objectives[0], -best[900]);
    }
}

#[test]
fn redundancy_with_mixed_parts() {
    let mut random = Random::new(7);
    let weights = whole_numbers(&mut random, 30, 9);
    let failures: Vec<_> =
        weights.iter().map(|weight| (0.3 + 0.3 * random.unit()) / weight).collect();
    let reliability = |counts: &[f64], failures: &[f64]| {
        1.0 - counts.iter().zip(failures).map(|(&n, q)| q.powi(n as i32)).product::<f64>()
    };
    let options = |(weights, failures): (&[f64], &[f64])| {
        let counts = (1..216).map(|code| [code % 6, code / 6 % 6, code / 36].map(f64::from));
        counts.map(|n| (dot(&n, weights), reliability(&n, failures).ln())).collect()
    };
    let groups: Vec<_> = weights.chunks(3).zip(failures.chunks(3)).map(options).collect();
    let optimum = best_by_weight(&groups, 100)[100].exp();
    let problem = function(integers(30, 0, 5), 1, move |x, s| {
        let stages = x.chunks(3).zip(failures.chunks(3));
        s.minimize(-stages.map(|(n, q)| reliability(n, q)).product::<f64>());
        s.at_most(dot(x, &weights), 100.0);
    });
    for seed in 0..2 {
        let found =
            -solved(&problem, SolveMethod::Auto, seeded(seed)).designs[0].score.objectives[0];
        assert!((found - optimum).abs() < 1e-12, "{found} against {optimum}");
    }
}

#[test]
fn choices_under_a_budget() {
    let mut random = Random::new(3);
    let mut option = |_| (1.0 + random.below(30) as f64, random.below(1000) as f64);
    let groups: Vec<Vec<_>> = (0..20).map(|_| (0..7).map(&mut option).collect()).collect();
    let optimum = best_by_weight(&groups, 170)[170];
    let problem = function(vec![Variable::Choice(7); 20], 1, move |x, s| {
        let chosen = || x.iter().zip(&groups).map(|(&index, options)| options[index as usize]);
        s.minimize(-chosen().map(|(_, worth)| worth).sum::<f64>());
        s.at_most(chosen().map(|(weight, _)| weight).sum(), 170.0);
    });
    assert_eq!(
        solved(&problem, SolveMethod::Auto, seeded(0)).designs[0].score.objectives[0],
        -optimum
    );
}

#[test]
fn an_equality_in_integers() {
    let weights = whole_numbers(&mut Random::new(5), 12, 40);
    let options =
        |&weight: &f64| (0..=20).map(move |n| (weight * f64::from(n), -square(f64::from(n - 3))));
    let mut exact = vec![f64::NEG_INFINITY; 2002];
    exact[0] = 0.0;
    for weight in &weights {
        let at = |total: usize| {
            let fitting = options(weight).filter(|&(weight, _)| weight as usize <= total);
            fitting
                .map(|(weight, worth)| worth + exact[total - weight as usize])
                .fold(f64::NEG_INFINITY, f64::max)
        };
        exact = (0..exact.len()).map(at).collect();
    }
    let problem = function(integers(12, 0, 20), 1, move |x, s| {
        s.minimize(x.iter().map(|n| square(n - 3.0)).sum());
        s.equal(dot(x, &weights), 2001.0);
    });
    assert_eq!(
        solved(&problem, SolveMethod::Auto, seeded(0)).designs[0].score.objectives[0],
        -exact[2001]
    );
}

#[test]
fn the_whole_front_of_a_knapsack() {
    let (weights, worths, best) = knapsack(11, 20);
    let steps = (0..best.len()).rev().filter(|&room| room == 0 || best[room] > best[room - 1]);
    let expected: Vec<_> = steps.map(|room| vec![-best[room], room as f64]).collect();
    let problem = function(integers(20, 0, 1), 2, move |x, s| {
        s.minimize(-dot(x, &worths));
        s.minimize(dot(x, &weights));
    });
    for method in [ParetoMethod::Auto, ParetoMethod::Epsilon] {
        let outcome = front(&problem, method, seeded(0));
        assert!(!outcome.enumerated);
        assert_eq!(super::values(&outcome.designs), expected, "{method:?}");
    }
}
