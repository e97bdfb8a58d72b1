//! A search that steers by coarse measures returns designs that are feasible in full.

use std::convert::Infallible;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::functions::{integers, reals, sum};
use super::{seeded, sized};
use crate::optimize::{ParetoMethod, Problem, Score, SolveMethod, Variable, pareto, solve};
use crate::watch::Watch;

/// Scores a design, given its measure.
type Body = fn(&[f64], f64, &mut Score);

/// Its measure is the product of the variables, and in coarse form a little off.
struct Biased {
    variables: Vec<Variable>,
    objectives: usize,
    bias: f64,
    body: Body,
    in_full: AtomicU64,
}

fn biased(variables: Vec<Variable>, objectives: usize, bias: f64, body: Body) -> Biased {
    Biased { variables, objectives, bias, body, in_full: AtomicU64::new(0) }
}

impl Problem for Biased {
    type Error = Infallible;

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn objective_count(&self) -> usize {
        self.objectives
    }

    fn has_cheap_first_objective(&self) -> bool {
        false
    }

    fn evaluate(
        &self,
        x: &[f64],
        score: &mut Score,
        _: &dyn Fn(&Score) -> bool,
    ) -> Result<(), Infallible> {
        self.in_full.fetch_add(1, Relaxed);
        (self.body)(x, x.iter().product(), score);
        Ok(())
    }

    fn evaluate_coarsely(
        &self,
        x: &[f64],
        score: &mut Score,
        _: &dyn Fn(&Score) -> bool,
    ) -> Result<(), Infallible> {
        (self.body)(x, x.iter().product::<f64>() * (1.0 + self.bias * (2.0 + x[0].sin())), score);
        Ok(())
    }

    fn was_coarse(&self) -> bool {
        true
    }
}

/// The product of the best design's variables, and how many designs were evaluated in full.
fn best_product(problem: &Biased) -> (f64, u64) {
    let found = solve(problem, SolveMethod::Auto, seeded(0), &Watch::default()).unwrap();
    (found.designs[0].point.iter().product(), problem.in_full.load(Relaxed))
}

const AT_LEAST: Body = |x, product, score| {
    score.minimize(sum(x));
    score.at_most(9.0, product);
};

#[test]
fn an_optimum_on_a_boundary_is_moved_inside_it() {
    for bias in [1e-3, -1e-3] {
        let (product, in_full) = best_product(&biased(reals(&[(1.0, 9.0); 2]), 1, bias, AT_LEAST));
        assert!((9.0..9.03).contains(&product) && in_full < 4, "{product}, {in_full}");
    }
    let (product, in_full) =
        best_product(&biased(integers(2, 1, 9999), 1, 1e-3, |x, product, score| {
            score.minimize(sum(x));
            score.at_most(1e6, product);
        }));
    assert!((1e6..1.003e6).contains(&product) && in_full < 8, "{product}, {in_full}");
}

#[test]
fn an_equality_and_a_plain_claim_hold_in_full() {
    let equal: Body = |x, product, score| {
        score.minimize(sum(x));
        score.equal(product, 9.0);
    };
    let claim: Body = |x, product, score| {
        score.minimize(sum(x));
        score.insist(product >= 9.0);
    };
    for body in [equal, claim] {
        let (product, _) = best_product(&biased(reals(&[(1.0, 9.0); 2]), 1, 1e-3, body));
        assert!((9.0 - 1e-11..9.001).contains(&product), "{product}");
    }
}

#[test]
fn a_front_along_a_boundary_keeps_its_designs() {
    let problem = biased(reals(&[(1.0, 9.0); 2]), 2, 1e-3, |x, product, score| {
        x.iter().for_each(|&x| score.minimize(x));
        score.at_most(9.0, product);
    });
    let front = pareto(&problem, ParetoMethod::Nsga2, sized(40, 200), &Watch::default()).unwrap();
    assert!(front.designs.len() > 35 && problem.in_full.load(Relaxed) < 120);
    assert!(front.designs.iter().all(|design| design.point[0] * design.point[1] >= 9.0));
}

#[test]
fn enumeration_is_never_coarse() {
    assert_eq!(best_product(&biased(integers(2, 1, 9), 1, 0.1, AT_LEAST)), (9.0, 81));
}
