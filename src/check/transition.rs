//! Checks the transitions of a component: where each leads, and what makes it happen.

use super::block::Fields;
use super::component::States;
use super::scope::Scope;
use super::signature::Shape;
use super::typed::{Expr, Kind, LawPlan, Timed, Transition, TriggerPlan};
use super::types::Type;
use crate::diagnostic::Code;
use crate::syntax::ast::{self, Destination, ExprKind, Namespace};
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Scope<'_> {
    pub(super) fn transitions(
        &mut self,
        fields: &mut Fields,
        mut states: States,
    ) -> Option<LawPlan> {
        let entries =
            fields.block.entries.iter().filter_map(|entry| Some((entry, entry.to.as_ref()?)));
        let (first, _) = entries.clone().next()?;
        if fields.entry("states").is_none() {
            states = None;
            if !fields.misspelt {
                let help = "name them in the order of `weights`: `states: [working, failed]`";
                self.report(Code::Fields.at(first.name.span, "transitions need `states`", help));
            }
        }
        let (mut moves, mut seen) = (Vec::new(), FxHashMap::default());
        for (entry, destination) in entries {
            let label = match (&destination.states[0], destination.chances.len()) {
                (only, 0) => format!("{} -> {}", entry.name.text, only.text),
                _ => format!("{} -> {{…}}", entry.name.text),
            };
            let (trigger, chances) =
                (self.trigger(fields, &label, &entry.value), self.chances(fields, destination));
            let (from, span) =
                (self.state(&entry.name, states), entry.name.span.to(destination.span));
            let to: Vec<_> =
                destination.states.iter().map(|state| self.state(state, states)).collect();
            let (Some(from), Some(to), Some(trigger)) =
                (from, to.into_iter().collect::<Option<Vec<_>>>(), trigger)
            else {
                continue;
            };
            // A clock may start again, or race with another. Two rates would only add up.
            match (&trigger, &to[..]) {
                (TriggerPlan::Rate(_), &[only]) if only == from => {
                    let help = "remove this line; staying needs no rate";
                    self.report(Code::Fields.at(
                        span,
                        "a transition must lead to another state",
                        help,
                    ));
                }
                (TriggerPlan::Rate(_), &[only])
                    if let Some(earlier) = seen.insert((from, only), span) =>
                {
                    let help = "keep one line; if both causes apply, add their rates";
                    let report =
                        Code::Duplicate.at(span, format!("`{label}` is given twice"), help);
                    self.report(report.with_related(earlier, "first given here"));
                }
                _ => {}
            }
            moves.push(Transition { from, to, chances, trigger, span });
        }
        Some(LawPlan::Transitions(moves))
    }

    fn chances(&mut self, fields: &mut Fields, destination: &Destination) -> Option<Expr> {
        self.all_distinct(&destination.states);
        let each = destination.states.iter().zip(&destination.chances);
        let chances: Vec<_> = each
            .map(|(state, chance)| self.fixed_value(fields, &state.text, Shape::Plain, chance))
            .collect();
        (!chances.is_empty())
            .then(|| Expr::new(Kind::List(chances), Type::list(Type::PLAIN), destination.span))
    }

    /// `None` after an error in the arguments of `after` or `every`.
    fn trigger(
        &mut self,
        fields: &mut Fields,
        label: &str,
        value: &ast::Expr,
    ) -> Option<TriggerPlan> {
        // A user's own function of either name gives a rate, as any other does.
        let (name, arguments) = match &value.kind {
            ExprKind::Call(name, arguments)
                if matches!(&*name.text, "after" | "every")
                    && self.symbol(Namespace::Function, name).is_none() =>
            {
                (name, arguments)
            }
            _ => {
                let (rate, clock) = self.timed_value(fields, label, Shape::Rate, value);
                return Some(TriggerPlan::Rate(Timed { expr: Arc::new(rate), clock }));
            }
        };
        let (shape, slots): (_, &[_]) = match &*name.text {
            "after" => (Shape::Duration, &[("duration", true)]),
            _ => (Shape::Period, &[("period", true), ("first", false)]),
        };
        let values = arguments
            .iter()
            .map(|argument| self.fixed_value(fields, &name.text, shape, &argument.value))
            .collect();
        let mut arranged = self.arrange(name, slots, arguments, values)?.into_iter();
        let main = arranged.next().flatten()?;
        Some(match arranged.next() {
            None => TriggerPlan::After(main),
            Some(first) => TriggerPlan::Every { period: main, first },
        })
    }
}
