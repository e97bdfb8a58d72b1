//! Builds a component.

use super::numbers::{self, one_for_each_state, place_of};
use crate::check::typed::{ComponentPlan, Expr, LawPlan, Start};
use crate::eval::{Fault, Machine, Outcome, Value};
use crate::kernel::component::check_clocks;
use crate::kernel::model::{Chain, Component, Dynamics, Node, Numbers, Shape, Timed, meets};
use std::sync::Arc;

impl Machine<'_> {
    pub(in crate::eval) fn component(&mut self, plan: &ComponentPlan) -> Outcome {
        let expr = &plan.weights.expr;
        let initial = self
            .at_start(plan.weights.clock, |machine| numbers::weights(&machine.eval(expr)?, expr));
        let initial = initial.and_then(|weights| {
            let named = plan.states.as_ref().map_or(weights.len(), |names| names.len());
            one_for_each_state("named state", named, Some(weights.len()), expr.span)
                .map(|()| weights)
        });
        if initial.is_err() && self.fuel.is_none() {
            return initial.map(|_| Value::Unset);
        }
        let known = initial.as_deref().ok();
        let levels = self.levels(plan.levels.as_ref(), known);
        let law = self.law(plan, known, levels.as_deref().ok());
        let cost = plan
            .cost
            .as_ref()
            .map_or(Ok(0.0), |cost| numbers::cost(self.eval(cost)?.number(), cost.span));
        let ((initial, law), (levels, cost)) =
            self.both(self.both(initial, law), self.both(levels, cost))?;
        let states = Some(initial.len());
        let weights = match plan.weights.clock {
            None => Timed::Fixed(initial),
            clock => self.timed(expr, clock, move |machine, expr| {
                let weights = numbers::weights(&machine.eval(expr)?, expr)?;
                one_for_each_state("weight", weights.len(), states, expr.span).map(|()| weights)
            })?,
        };
        let component =
            Component { states: plan.states.clone(), weights, levels, dynamics: law, cost };
        check_clocks(&component).map_err(|error| super::refusal(error, expr.span))?;
        Ok(Value::Block(Node::block(plan.name.clone(), Shape::Component(component))))
    }

    fn state_chances(&mut self, expr: &Expr, states: Option<usize>) -> Outcome<Numbers> {
        let value = self.eval(expr)?;
        one_for_each_state("probability", value.items().len(), states, expr.span)?;
        numbers::chances(self, &value, expr)
    }

    fn law(
        &mut self,
        plan: &ComponentPlan,
        weights: Option<&[f64]>,
        levels: Option<&[f64]>,
    ) -> Outcome<Dynamics> {
        let states = weights.map(<[f64]>::len);
        let rates = match &plan.law {
            LawPlan::Chances(field) => {
                let read = move |machine: &mut Machine, expr: &Arc<Expr>| {
                    machine.state_chances(expr, states)
                };
                return self.timed(&field.expr, field.clock, read).map(Dynamics::Probabilities);
            }
            LawPlan::Matrix(field) => {
                // Rates may have no value at time 0, but where they do, their shape can be checked now.
                if field.clock.is_some()
                    && let Ok(matrix) =
                        self.at_start(field.clock, |machine| machine.eval(&field.expr))
                {
                    numbers::square(&matrix, &field.expr, states)?;
                }
                self.timed(&field.expr, field.clock, move |machine, expr| {
                    numbers::rate_matrix(&machine.eval(expr)?, expr, states)
                })
            }
            LawPlan::Transitions(moves) => {
                let (lines, start) = (self.lines(moves, levels), self.start(&plan.start, weights));
                let (lines, start) = self.both(lines, start)?;
                return Ok(Dynamics::Chain(Arc::new(Chain::of_lines(lines, start))));
            }
        };
        let start = self.start(&plan.start, weights);
        let (rates, start) = self.both(rates, start)?;
        Ok(Dynamics::Chain(Arc::new(Chain::of_matrix(rates, start))))
    }

    fn start(&mut self, start: &Start, weights: Option<&[f64]>) -> Outcome<Numbers> {
        if let Start::Chances(expr) = start {
            return self.state_chances(expr, weights.map(<[f64]>::len));
        }
        let weights = weights.ok_or(Fault::Deferred)?;
        let highest = weights.iter().copied().fold(0.0, f64::max);
        let best = weights
            .iter()
            .position(|weight| meets(*weight, highest))
            .expect("one weight is the highest");
        let chosen = if let Start::State(state) = start { *state } else { best };
        Ok((0..weights.len()).map(|state| f64::from(state == chosen)).collect())
    }

    fn levels(&mut self, given: Option<&Expr>, weights: Option<&[f64]>) -> Outcome<Numbers> {
        let Some(expr) = given else { return weights.map(ranks).ok_or(Fault::Deferred) };
        let levels = self.eval(expr)?.to_numbers();
        one_for_each_state("level", levels.len(), weights.map(<[f64]>::len), expr.span)?;
        let level =
            |(state, level)| Ok(numbers::count(level, "a level", place_of(expr, &[state]))? as f64);
        levels.into_iter().enumerate().map(level).collect()
    }
}

/// 0 for the lowest weight; equal weights share a rank.
fn ranks(weights: &[f64]) -> Numbers {
    let mut distinct = Numbers::from_slice(weights);
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup_by(|higher, lower| meets(*lower, *higher));
    weights.iter().map(|weight| (distinct.partition_point(|it| it <= weight) - 1) as f64).collect()
}
