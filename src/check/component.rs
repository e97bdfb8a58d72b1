//! Checks a component: its states, and the one way in which it moves between them.

use super::block::Fields;
use super::scope::Scope;
use super::signature::Shape;
use super::typed::{ComponentPlan, Expr, Kind, LawPlan, Start};
use crate::diagnostic::{Code, did_you_mean, grouped};
use crate::limits::STATES;
use crate::syntax::ast::{BlockEntry, ExprKind, Name, Namespace};

/// Each field's name and meaning.
pub const COMPONENT_FIELDS: &[(&str, &str)] = &[
    ("weights", "The performance in each state: 0 or more."),
    ("states", "Names for the states, in the same order."),
    ("probabilities", "The chance of each state."),
    (
        "rates",
        "The matrix of transition rates, from row to column. Or write one transition a line: `high -> low: 1.1 per yr`, with a rate, `after(…)` or `every(…)`.",
    ),
    (
        "start",
        "A state's name, or a list of probabilities. Default: the first state with the highest weight.",
    ),
    ("levels", "Each state's number. Default: the rank of its weight, 0 for the lowest."),
    ("cost", "A plain number. Default 0."),
];

const CHANCES: Shape = Shape::List(&Shape::Plain);

/// The names of the states; `None` if they have an error.
pub(super) type States<'a> = Option<&'a [&'a Name]>;

impl Scope<'_> {
    pub fn component(&mut self, mut fields: Fields) -> Expr {
        let states =
            fields.entry("states").map_or(Some(Vec::new()), |entry| self.state_names(entry));
        let weights = self.timed_field(&mut fields, "weights", Shape::List(&Shape::Quantity));
        let laws = [
            self.timed_field(&mut fields, "probabilities", CHANCES).map(LawPlan::Chances),
            self.timed_field(&mut fields, "rates", Shape::List(&Shape::List(&Shape::Rate)))
                .map(LawPlan::Matrix),
            self.transitions(&mut fields, states.as_deref()),
        ];
        self.one_law_only(&fields);
        let start = self.start(&mut fields, states.as_deref());
        let levels = self.fixed_field(&mut fields, "levels", CHANCES);
        let cost = self.fixed_field(&mut fields, "cost", Shape::Plain);
        let Some(weights) = weights else {
            return self.missing(
                &fields,
                "a component needs `weights`",
                "add the performance in each state: `weights: [10, 5, 0] MW`",
            );
        };
        let Some(law) = laws.into_iter().flatten().next() else {
            let help = "add `probabilities: [0.9, 0.1]`, a `rates` matrix, or lines such as `up -> down: 2 per yr`";
            return self.missing(&fields, "a component needs probabilities or rates", help);
        };
        let states = states.filter(|_| fields.entry("states").is_some());
        let states = states.map(|names| names.iter().map(|name| name.text.to_string()).collect());
        let plan = ComponentPlan { name: fields.name(), states, weights, law, start, levels, cost };
        fields.finish(Kind::Component(Box::new(plan)))
    }

    fn state_names<'b>(&mut self, entry: &'b BlockEntry) -> Option<Vec<&'b Name>> {
        let name = |item: &'b crate::syntax::ast::Expr| {
            if let ExprKind::Name(name) = &item.kind { Ok(name) } else { Err(item.span) }
        };
        let names: Result<Vec<_>, _> = match &entry.value.kind {
            ExprKind::List(items) => items.iter().map(name).collect(),
            _ => Err(entry.value.span),
        };
        let help = "write the names without quotes: `states: [working, worn, failed]`";
        let names = names
            .map_err(|span| self.report(Code::Type.at(span, "`states` is a list of names", help)))
            .ok()?;
        if names.len() > STATES {
            let message = format!("a component has at most {} states", grouped(STATES as u64));
            self.report(Code::Limit.at(names[STATES].span, message, "merge states that are alike"));
            return None;
        }
        self.all_distinct(names.iter().copied()).then_some(names)
    }

    fn one_law_only(&mut self, fields: &Fields) {
        let transition = fields.block.entries.iter().find(|entry| entry.to.is_some());
        let mut laws: Vec<_> = [fields.entry("probabilities"), fields.entry("rates"), transition]
            .into_iter()
            .flatten()
            .collect();
        laws.sort_by_key(|entry| entry.name.span);
        if let [first, second, ..] = laws[..] {
            let message = "a component takes only one of `probabilities`, `rates` and transitions";
            let report = Code::Fields.at(
                second.name.span,
                message,
                "keep one; with rates, `start` gives the probabilities at time 0",
            );
            self.report(report.with_related(first.name.span, "already given here"));
        } else if let (Some(start), Some(_)) =
            (fields.entry("start"), fields.entry("probabilities"))
        {
            self.report(Code::Fields.at(
                start.name.span,
                "`start` has no effect without rates",
                "remove it, or give rates in place of `probabilities`",
            ));
        }
    }

    pub(super) fn state(&mut self, name: &Name, states: States) -> Option<usize> {
        let states = states?;
        let found = states.iter().position(|state| state.text == name.text);
        if found.is_none() {
            let help = did_you_mean(&name.text, "states", states.iter().map(|state| &*state.text));
            self.report(Code::UnknownName.at(
                name.span,
                format!("there is no state called `{}`", name.text),
                help,
            ));
        }
        found
    }

    fn start(&mut self, fields: &mut Fields, states: States) -> Start {
        if let Some(ExprKind::Name(name)) = fields.entry("start").map(|entry| &entry.value.kind) {
            let names = || states.unwrap_or_default().iter().map(|state| &*state.text);
            let is_value = self.locals.iter().any(|local| local.name.text == name.text)
                || self.symbol(Namespace::Value, name).is_some();
            let is_state = names().any(|state| state == &*name.text);
            if is_state || (!is_value && fields.entry("states").is_some()) {
                return self.state(name, states).map_or(Start::Best, Start::State);
            }
        }
        self.fixed_field(fields, "start", CHANCES).map_or(Start::Best, Start::Chances)
    }
}
