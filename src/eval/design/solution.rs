//! One design as the user sees it: its record, its variables, and the requirements that it misses.

use super::DesignEvaluator;
use crate::check::typed::Step;
use crate::check::types::Type;
use crate::diagnostic::{Code, Report};
use crate::eval::show::{inline, quantity};
use crate::eval::{Outcome, Value};

impl DesignEvaluator<'_> {
    pub fn solution(&self, point: &[f64]) -> Outcome {
        let slots = &self.problem.plan.solution;
        self.replay(point, |frame, _, _| {
            Value::placed(slots.iter().map(|slot| frame[*slot].clone()).collect())
        })
    }

    /// `n = 3, p = [0.1, 0.9]`.
    pub fn describe(&self, mut point: &[f64]) -> String {
        let variables =
            self.domains.iter().map(|(step, domain)| assignment(step, &domain.read(&mut point)));
        variables.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn describe_frame(&self, frame: &[Value]) -> String {
        let variables = self.domains.iter().map(|(step, _)| assignment(step, &frame[step.slot]));
        variables.collect::<Vec<_>>().join(", ")
    }

    /// Says which requirements the design at `point` misses, and by how much.
    pub fn misses(&self, point: &[f64], headline: &str) -> Outcome<Option<Report>> {
        const MOST_SHOWN: usize = 5;
        let help = format!(
            "relax the requirement, or widen the domains; the nearest design has {}",
            self.describe(point)
        );
        self.replay(point, |_, score, ledger| {
            let compared = score.constraints.iter().zip(ledger.sources.iter().flatten());
            let missed = compared.filter(|(constraint, _)| !constraint.holds);
            let mut missed = missed.take(MOST_SHOWN).map(|(constraint, source)| {
                let whole = self.problem.steps()[constraint.requirement as usize].expr.span;
                let how = source.left.as_ref().map_or("is false".into(), |(left, unit)| {
                    let [by, left] = [constraint.excess.abs(), *left].map(|x| quantity(x, unit));
                    format!("is missed by {by}: its left side is {left}")
                });
                (if whole.contains(source.span) { source.span } else { whole }, how)
            });
            let (span, how) = missed.next()?;
            let report =
                Code::Infeasible.at(span, format!("{headline}; at best this one {how}"), help);
            Some(missed.fold(report, |report, (span, how)| {
                report.with_related(span, format!("also {how}"))
            }))
        })
    }
}

fn assignment(variable: &Step, value: &Value) -> String {
    let (Some(name), Type::Domain(ty)) = (&variable.name, &variable.expr.ty) else {
        unreachable!("a variable has a name and a domain");
    };
    format!("{} = {}", name.text, inline(value, ty, 300))
}
