//! `pareto` against known fronts.

use std::f64::consts::{FRAC_PI_2, PI};

use super::functions::{Function, dot, function, integers, reals, square, sum};
use super::{front, seeded, sized, values};
use crate::optimize::ParetoMethod::{Auto, Epsilon, Exhaustive, Nsga2};
use crate::optimize::Settings;

/// The ZDT family, whose front is `shape(x, 1)`.
fn zdt(count: usize, shape: fn(f64, f64) -> f64) -> Function {
    function(reals(&vec![(0.0, 1.0); count]), 2, move |x, s| {
        let g = 1.0 + 9.0 * sum(&x[1..]) / (count - 1) as f64;
        s.minimize(x[0]);
        s.minimize(g * shape(x[0], g));
    })
}

fn convex(x: f64, g: f64) -> f64 {
    1.0 - (x / g).sqrt()
}

fn hypervolume(points: &[Vec<f64>]) -> f64 {
    let ceilings = [1.1].into_iter().chain(points.iter().map(|point| point[1]));
    points
        .iter()
        .zip(ceilings)
        .map(|(point, ceiling)| (1.1 - point[0]) * (ceiling - point[1]))
        .sum()
}

/// Every method's front must be in order, lie on the curve, and reach both of its ends.
fn assert_follows(problem: &Function, curve: impl Fn(f64) -> f64, ends: [f64; 2]) {
    for (method, tolerance) in [(Auto, 1e-6), (Epsilon, 1e-6), (Nsga2, 3e-2)] {
        let points = values(&front(problem, method, seeded(0)).designs);
        assert!(points.len() >= 20, "{method:?} gave {} designs", points.len());
        assert!(points.is_sorted_by(|a, b| a[0] < b[0] && a[1] > b[1]));
        let near = |a: f64, b: f64| (a - b).abs() <= tolerance * b.abs().max(1.0);
        for point in &points {
            assert!(near(point[1], curve(point[0])), "{method:?}: {point:?}");
        }
        let reached = [points[0][0], points[points.len() - 1][0]];
        assert!(near(reached[0], ends[0]) && near(reached[1], ends[1]), "{method:?}: {reached:?}");
    }
}

#[test]
fn nsga2_covers_zdt1() {
    for seed in 0..3 {
        let outcome = front(&zdt(30, convex), Nsga2, Settings { seed, ..sized(100, 200) });
        assert_eq!((outcome.designs.len(), outcome.evaluations), (100, 20_100));
        // The whole curve has 0.8767.
        assert!(hypervolume(&values(&outcome.designs)) > 0.871);
    }
}

#[test]
fn a_concave_front() {
    assert_follows(&zdt(6, |x, g| 1.0 - square(x / g)), |x| 1.0 - x * x, [0.0, 1.0]);
}

#[test]
fn a_front_in_pieces() {
    let shape = |x: f64, g: f64| convex(x, g) - x / g * (10.0 * PI * x).sin();
    assert_follows(&zdt(6, shape), |x| shape(x, 1.0), [0.0, 0.8518328654]);
}

#[test]
fn a_front_along_a_requirement() {
    let problem = function(reals(&[(0.1, 1.0), (0.0, 5.0)]), 2, |x, s| {
        s.minimize(x[0]);
        s.minimize((1.0 + x[1]) / x[0]);
        s.at_most(6.0, x[1] + 9.0 * x[0]);
        s.at_most(1.0, 9.0 * x[0] - x[1]);
    });
    assert_follows(&problem, |x| (7.0 - 9.0 * x).max(1.0) / x, [7.0 / 18.0, 1.0]);
}

#[test]
fn a_front_on_an_equality() {
    let problem = function(reals(&[(0.5, 2.0); 2]), 2, |x, s| {
        s.minimize(x[0]);
        s.minimize(x[1]);
        s.equal(x[0] * x[1], 1.5);
    });
    assert_follows(&problem, |x| 1.5 / x, [0.75, 2.0]);
}

#[test]
fn a_front_in_mixed_variables() {
    let problem = function([reals(&[(0.0, 1.0); 2]), integers(3, -5, 5)].concat(), 2, |x, s| {
        s.minimize(x[0]);
        s.minimize(
            1.0 - x[0] + square(x[1] - 0.1 * x[2]) + square(x[2] - 3.0) + dot(&x[3..], &x[3..]),
        );
    });
    assert_follows(&problem, |x| 1.0 - x, [0.0, 1.0]);
}

#[test]
fn three_objectives_on_a_sphere() {
    let dtlz2 = function(reals(&[(0.0, 1.0); 4]), 3, |x, s| {
        let radius = 1.0 + square(x[2] - 0.5) + square(x[3] - 0.5);
        let [(up, level), (north, east)] = [x[0], x[1]].map(|x| (FRAC_PI_2 * x).sin_cos());
        [level * east, level * north, up].into_iter().for_each(|part| s.minimize(radius * part));
    });
    for (method, tolerance) in [(Auto, 1e-4), (Epsilon, 1e-4), (Nsga2, 0.2)] {
        let points = values(&front(&dtlz2, method, seeded(0)).designs);
        assert!(points.len() >= 20, "{method:?} gave {} designs", points.len());
        assert!(
            points.iter().all(|point| dot(point, point).sqrt() - 1.0 < tolerance),
            "{method:?}"
        );
    }
}

#[test]
fn objectives_that_agree_give_one_design() {
    for objectives in [1, 2] {
        let problem = function(reals(&[(-1.0, 2.0); 2]), objectives, move |x, s| {
            (0..objectives).for_each(|k| s.minimize(1.0 + k as f64 + dot(x, x)));
        });
        for method in [Auto, Epsilon, Nsga2] {
            let points = values(&front(&problem, method, seeded(0)).designs);
            assert!(points.len() == 1 && points[0][0] < 1.0 + 1e-6, "{method:?}: {points:?}");
        }
    }
}

#[test]
fn rounding_neither_doubles_a_design_nor_saves_one() {
    let rows = [[0.3, 5.0], [0.1 + 0.2, 4.0], [0.7, 0.1 + 0.2], [0.1 * 7.0, 0.3], [0.0, 9.0]];
    let problem =
        function(integers(1, 0, 4), 2, move |x, s| s.objectives.extend(rows[x[0] as usize]));
    for method in [Auto, Exhaustive, Epsilon, Nsga2] {
        let outcome = front(&problem, method, seeded(0));
        let chosen: Vec<_> = outcome.designs.iter().map(|design| design.point[0]).collect();
        assert!(chosen == [4.0, 1.0, 2.0] || chosen == [4.0, 1.0, 3.0], "{method:?}: {chosen:?}");
        assert_eq!(outcome.enumerated, method != Nsga2);
    }
}
