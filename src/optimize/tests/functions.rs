//! Problems written as closures, and standard test functions with their best known values.

use std::convert::Infallible;

use crate::optimize::{Gap, Problem, Score, Variable};

type Body = dyn Fn(&[f64], &mut Score) + Sync;

pub struct Function {
    pub variables: Vec<Variable>,
    pub objectives: usize,
    pub body: Box<Body>,
}

impl Problem for Function {
    type Error = Infallible;

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn objective_count(&self) -> usize {
        self.objectives
    }

    fn evaluate(&self, point: &[f64], score: &mut Score) -> Result<(), Infallible> {
        (self.body)(point, score);
        Ok(())
    }
}

pub fn function(
    variables: Vec<Variable>,
    objectives: usize,
    body: impl Fn(&[f64], &mut Score) + Sync + 'static,
) -> Function {
    Function { variables, objectives, body: Box::new(body) }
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
        let requirement = self.gaps.len() as u32;
        self.gaps.push(Gap {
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
