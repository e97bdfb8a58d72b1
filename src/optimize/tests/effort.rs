//! Small and smooth problems take few evaluations.

use std::f64::consts::{PI, TAU};

use super::functions::{function, reals, square};
use super::{seeded, solved};
use crate::optimize::framework::same;
use crate::optimize::{Score, SolveMethod};

/// A name, a domain, a problem, and the place of its optimum.
type Case = (&'static str, (f64, f64), fn(f64, &mut Score), f64);

#[test]
fn one_real_variable_takes_at_most_200_evaluations() {
    let cases: [Case; 13] = [
        (
            "ripples",
            (-4.0, 6.0),
            |x, s| s.minimize(11.0 + square(x - 1.0) - 10.0 * (TAU * x).cos()),
            1.0,
        ),
        ("decades", (1.0, 1e7), |x, s| s.minimize(100.0 / x + x / 900.0), 300.0),
        (
            "nines",
            (0.9, 1.0 - 1e-9),
            |x, s| s.minimize(1e-9 / (1.0 - x) + 10.0 * (1.0 - x)),
            1.0 - 1e-5,
        ),
        ("kink", (0.0, 9.0), |x, s| s.minimize(1.0 + (x - 3.3).abs()), 3.3),
        ("end", (1.0, 9.0), |x, s| s.minimize(-x), 9.0),
        ("teeth", (0.0, 100.0), |x, s| s.minimize(x + 90.0 / (x / 7.1 + 1.0).floor()), 21.3),
        (
            "well",
            (0.0, 100.0),
            |x, s| s.minimize((square(x - 13.0) - 1.0).min(square(x / 60.0 - 1.0))),
            13.0,
        ),
        (
            "boundary",
            (0.0, 50.0),
            |x, s| {
                s.minimize(x);
                s.at_most((-x / 3.0).exp(), 1e-4);
            },
            3.0 * 1e4f64.ln(),
        ),
        (
            "staircase",
            (0.0, 50.0),
            |x, s| {
                s.minimize(x);
                s.at_most(
                    0.99,
                    if x > 20.0 {
                        0.999
                    } else if x > 13.3 {
                        0.97
                    } else {
                        0.5
                    },
                );
            },
            20.0,
        ),
        (
            "cliff",
            (0.0, 9.0),
            |x, s| {
                s.impossible = x > 4.4;
                s.minimize(-x);
            },
            4.4,
        ),
        (
            "sliver",
            (0.0, 10.0),
            |x, s| {
                s.minimize(x);
                s.at_most(square(x - 7.07), 1e-6);
            },
            7.069,
        ),
        (
            "root",
            (0.0, 2.0),
            |x, s| {
                s.minimize(x);
                s.equal(x.powi(3), 2.0);
            },
            2f64.cbrt(),
        ),
        (
            "roots",
            (0.0, 20.0),
            |x, s| {
                s.minimize((x - 13.0).abs());
                s.equal(x.sin(), 0.5);
            },
            (4.0 + 1.0 / 6.0) * PI,
        ),
    ];
    for (name, domain, body, place) in cases {
        let problem = function(reals(&[domain]), 1, move |x, s| body(x[0], s));
        let result = solved(&problem, SolveMethod::Auto, seeded(0));
        let best = &result.designs.first().expect(name);
        let mut exact = Score::default();
        body(place, &mut exact);
        assert!(result.evaluations <= 200, "{name}: {}", result.evaluations);
        assert!((best.point[0] / place - 1.0).abs() < 1e-6, "{name}: {}", best.point[0]);
        assert!(
            best.score.objectives[0] <= exact.objectives[0] + 1e-9 * exact.objectives[0].abs(),
            "{name}"
        );
    }
}

#[test]
fn seven_rates_are_fitted_in_a_few_thousand_evaluations() {
    const RATES: [f64; 7] = [1.8e-4, 1.4e-4, 8e-5, 1.1e-3, 6e-4, 3e-5, 4.1e-3];
    // Poisson counts of the failures in each pair of neighbouring parts, and in the first alone.
    let means = |rates: &[f64]| {
        let pairs = rates.windows(2).map(|pair| pair[0] + pair[1]);
        pairs.chain([rates[0]]).map(|rate| 1e6 * rate).collect::<Vec<_>>()
    };
    let misfit = move |rates: &[f64]| {
        let terms = means(rates).into_iter().zip(means(&RATES));
        terms.map(|(mean, count)| mean - count * mean.ln()).sum::<f64>()
    };
    for domain in [(1e-7, 1e-1), (0.0, 1e-2)] {
        let problem = function(reals(&[domain; 7]), 1, move |x, s| s.minimize(misfit(x)));
        for seed in 0..3 {
            let result = solved(&problem, SolveMethod::Auto, seeded(seed));
            // An objective that ties with the optimum fixes the rarest rate to about three digits.
            assert!(same(result.designs[0].score.objectives[0], misfit(&RATES)));
            let mut pairs = result.designs[0].point.iter().zip(RATES);
            assert!(pairs.all(|(found, rate)| (found / rate - 1.0).abs() < 1e-3));
            assert!(result.evaluations < 6000, "{domain:?}, seed {seed}: {}", result.evaluations);
        }
    }
}

#[test]
fn local_searches_that_part_ways_do_not_end_the_search() {
    // Shekel's function: the deepest of its five wells does not have the widest basin.
    const WELLS: [([f64; 4], f64); 5] = [
        ([4.0; 4], 0.1),
        ([1.0; 4], 0.2),
        ([8.0; 4], 0.2),
        ([6.0; 4], 0.4),
        ([3.0, 7.0, 3.0, 7.0], 0.4),
    ];
    let problem = function(reals(&[(0.0, 10.0); 4]), 1, |x, s| {
        let distance = |centre: [f64; 4]| (0..4).map(|i| square(x[i] - centre[i])).sum::<f64>();
        s.minimize(
            -WELLS.iter().map(|&(centre, width)| 1.0 / (width + distance(centre))).sum::<f64>(),
        );
    });
    for seed in 0..5 {
        let found =
            solved(&problem, SolveMethod::Auto, seeded(seed)).designs[0].score.objectives[0];
        assert!((found + 10.153_199_68).abs() < 1e-7, "seed {seed}: {found}");
    }
}
