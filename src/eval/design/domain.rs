//! The values that a variable may take, and their flat form in a search.

use crate::eval::Value;
use crate::optimize::Variable;
use std::sync::Arc;

pub enum Domain {
    Integer(i64, i64),
    Real(f64, f64),
    Simplex(usize),
    OneOf(Value),
    Array(usize, Arc<Domain>),
}

impl Domain {
    /// How many numbers one of its values takes in a point.
    pub fn numbers(&self) -> usize {
        match self {
            Self::Simplex(size) => *size,
            Self::Array(size, item) => size.saturating_mul(item.numbers()),
            Self::Integer(..) | Self::Real(..) | Self::OneOf(_) => 1,
        }
    }

    pub fn flatten(&self, variables: &mut Vec<Variable>) {
        match self {
            Self::Integer(low, high) => {
                variables.push(Variable::Integer { low: *low, high: *high })
            }
            Self::Real(low, high) => variables.push(Variable::Real { low: *low, high: *high }),
            Self::Simplex(size) => variables.push(Variable::Simplex(*size)),
            Self::OneOf(choices) => variables.push(Variable::Choice(choices.items().len())),
            Self::Array(size, item) => (0..*size).for_each(|_| item.flatten(variables)),
        }
    }

    /// Takes one value off the front of a point.
    pub fn read(&self, point: &mut &[f64]) -> Value {
        let mut take =
            |count| point.split_off(..count).expect("a point has a number for each axis");
        match self {
            Self::Integer(..) | Self::Real(..) => Value::Number(take(1)[0]),
            Self::Simplex(size) => Value::numbers(take(*size).iter().copied()),
            Self::OneOf(choices) => choices.items()[take(1)[0] as usize].clone(),
            Self::Array(size, item) if matches!(**item, Self::Integer(..) | Self::Real(..)) => {
                Value::numbers(take(*size).iter().copied())
            }
            Self::Array(size, item) => Value::list((0..*size).map(|_| item.read(point)).collect()),
        }
    }
}
