//! Design problems: their domains, and the bridge to `optimize`.

mod constraints;
mod domain;
mod dropped;
mod evaluator;
mod measure_log;
mod solution;
mod stages;

pub use domain::Domain;
pub use evaluator::DesignEvaluator;
pub use measure_log::MeasureLog;

use super::{Closure, Machine, Outcome, Value};
use crate::check::typed::{ProblemPlan, Role, Step};
use crate::diagnostic::{Code, grouped};
use crate::limits;
use std::sync::Arc;

pub struct Problem {
    plan: Arc<ProblemPlan>,
    /// Holds the problem's arguments, its fixed `let`s, and each variable's domain.
    closure: Closure,
}

impl Problem {
    pub fn steps(&self) -> &[Step] {
        &self.plan.steps
    }

    /// Each variable, with its domain as a value.
    pub fn variables(&self) -> impl Iterator<Item = (&Step, &Value)> {
        let variables = self.steps().iter().filter(|step| step.role == Role::Variable);
        variables.map(|step| (step, &self.closure.frame()[step.slot]))
    }

    pub fn variable_names(&self) -> Vec<&str> {
        self.variables().filter_map(|(step, _)| Some(&*step.name.as_ref()?.text)).collect()
    }
}

impl Machine<'_> {
    pub(super) fn problem(&mut self, plan: &Arc<ProblemPlan>) -> Outcome {
        let mut numbers = 0;
        for step in
            plan.steps.iter().filter(|step| matches!(step.role, Role::Variable | Role::Fixed))
        {
            let value = self.eval(&step.expr)?;
            if let (Role::Variable, Value::Domain(domain)) = (step.role, &value) {
                numbers += domain.numbers();
            }
            if numbers > limits::DESIGN_NUMBERS {
                let message = format!(
                    "a design has at most {} numbers",
                    grouped(limits::DESIGN_NUMBERS as u64)
                );
                return Err(Code::Limit
                    .at(step.expr.span, message, "let parts that are alike share a variable")
                    .into());
            }
            self.set(
                step.slot,
                step.name.iter().fold(value, |value, name| value.named(&name.text)),
            );
        }
        Ok(Value::Problem(Arc::new(Problem { plan: plan.clone(), closure: self.capture() })))
    }
}
