//! Problems written as closures, and standard test functions with their best known values.

use std::convert::Infallible;

use crate::optimize::{ConstraintValue, Problem, Score, Variable};

type Body = dyn Fn(&[f64], &mut Score) + Sync;

pub struct Function {
    pub variables: Vec<Variable>,
    pub objectives: usize,
    pub body: Box<Body>,
    /// How many of the first objectives and of the first constraints count as cheap.
    pub cheap: (usize, usize),
}

impl Problem for Function {
    type Error = Infallible;

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn objective_count(&self) -> usize {
        self.objectives
    }

    fn has_cheap_first_objective(&self) -> bool {
        self.cheap.0 > 0
    }

    fn evaluate(
        &self,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Result<(), Infallible> {
        (self.body)(point, score);
        if self.cheap != (0, 0) && !score.impossible {
            let mut partial = Score { is_partial: true, ..score.clone() };
            partial.objectives[self.cheap.0..].fill(f64::NEG_INFINITY);
            partial.constraints.truncate(self.cheap.1);
            if is_hopeless(&partial) {
                *score = partial;
            }
        }
        Ok(())
    }
}

pub fn function(
    variables: Vec<Variable>,
    objectives: usize,
    body: impl Fn(&[f64], &mut Score) + Sync + 'static,
) -> Function {
    Function { variables, objectives, body: Box::new(body), cheap: (0, 0) }
}

pub fn reals(bounds: &[(f64, f64)]) -> Vec<Variable> {
    bounds.iter().map(|&(low, high)| Variable::Real { low, high }).collect()
}

pub fn integers(count: usize, low: i64, high: i64) -> Vec<Variable> {
    vec![Variable::Integer { low, high }; count]
}

impl Score {
    pub(crate) fn minimize(&mut self, value: f64) {
        self.objectives.push(value);
    }

    pub(crate) fn at_most(&mut self, left: f64, right: f64) {
        self.compare(left, right, left <= right || ties(left, right), false);
    }

    pub(crate) fn below(&mut self, left: f64, right: f64) {
        self.compare(left, right, left < right, false);
    }

    pub(crate) fn equal(&mut self, left: f64, right: f64) {
        self.compare(left, right, ties(left, right), true);
    }

    pub(crate) fn insist(&mut self, holds: bool) {
        self.compare(if holds { -1.0 } else { 1.0 }, 0.0, holds, false);
    }

    fn compare(&mut self, left: f64, right: f64, holds: bool, equality: bool) {
        let requirement = self.constraints.len() as u32;
        self.constraints.push(ConstraintValue {
            requirement,
            excess: left - right,
            size: right.abs(),
            holds,
            equality,
        });
    }
}

fn ties(a: f64, b: f64) -> bool {
    (a - b).is_finite() && (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

pub fn square(value: f64) -> f64 {
    value * value
}
