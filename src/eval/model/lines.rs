//! Builds the lines of a component from its transitions.

use super::{numbers, refusal};
use crate::check::typed::{Expr, Transition, TriggerPlan};
use crate::diagnostic::Code;
use crate::eval::show::quantity;
use crate::eval::{Fault, Machine, Outcome, Value};
use crate::kernel::demand::{Demand, Duration};
use crate::kernel::model::{Calendar, Line, Targets, Trigger};
use std::sync::Arc;

impl Machine<'_> {
    /// `levels` is `None` when they have a fault of their own.
    pub(super) fn lines(
        &mut self,
        moves: &[Transition],
        levels: Option<&[f64]>,
    ) -> Outcome<Vec<Line>> {
        let mut lines = levels.map(|_| Vec::with_capacity(moves.len())).ok_or(Fault::Deferred);
        for transition in moves {
            let (targets, trigger) = (self.targets(transition), self.trigger(&transition.trigger));
            lines = self.both(lines, self.both(targets, trigger)).map(
                |(mut lines, (targets, trigger))| {
                    let line = Line::new(
                        transition.from,
                        targets,
                        trigger,
                        levels.expect("there are lines"),
                    );
                    lines.push(Line { place: Some(transition.span), ..line });
                    lines
                },
            );
        }
        lines
    }

    fn targets(&mut self, Transition { to, chances, .. }: &Transition) -> Outcome<Targets> {
        let Some(expr) = chances else { return Ok(Targets::from_elem((to[0], 1.0), 1)) };
        let value = self.eval(expr)?;
        Ok(to.iter().copied().zip(numbers::chances(self, &value, expr)?).collect())
    }

    fn trigger(&mut self, plan: &TriggerPlan) -> Outcome<Trigger> {
        Ok(match plan {
            TriggerPlan::Rate(rate) => {
                Trigger::Rate(self.timed(&rate.expr, rate.clock, |machine, expr| {
                    numbers::rate(machine.eval(expr)?.number(), expr, &[])
                })?)
            }
            TriggerPlan::After(expr) => {
                let written = match self.eval(expr)? {
                    Value::Demand(random) => Ok((*random).clone()),
                    fixed => Demand::fixed(time(
                        fixed.number(),
                        expr,
                        "a duration is 0 or more",
                        |it| it >= 0.0,
                    )?),
                };
                Trigger::After(Arc::new(
                    written.and_then(Duration::new).map_err(|error| refusal(error, expr.span))?,
                ))
            }
            TriggerPlan::Every { period, first } => {
                let span = period.span;
                let is_period = |hours: f64| hours > 0.0 && hours.is_finite();
                let period = time(
                    self.eval(period)?.number(),
                    period,
                    "a period is finite and above 0",
                    is_period,
                )?;
                let is_age = |hours: f64| hours >= 0.0 && hours.is_finite();
                let first = first.as_ref().map(|first| {
                    time(
                        self.eval(first)?.number(),
                        first,
                        "`first` is finite and 0 or more",
                        is_age,
                    )
                });
                let first = first.transpose()?.unwrap_or(period);
                // Its instants would round to one number, and a walk through them never end.
                if period < (1e-10 * first).max(1e-100) {
                    let message = "this period is too short for its instants to be told apart";
                    let help = "lengthen it; for a move that is made at once, use `after(0 h)`";
                    return Err(Code::Limit.at(span, message, help).into());
                }
                Trigger::Every(Calendar { first, period })
            }
        })
    }
}

fn time(hours: f64, expr: &Expr, rule: &str, holds: impl Fn(f64) -> bool) -> Outcome<f64> {
    let message = || format!("{rule}, but this is {}", quantity(hours, &expr.ty.unit()));
    let help = "correct it; for a move that never happens, leave the line out";
    if holds(hours) {
        Ok(hours)
    } else {
        Err(Code::Impossible.at(expr.span, message(), help).into())
    }
}
