//! `diagram`: what there is to say of a block, folded until a reader can take it in.

mod component;
mod structure;
#[cfg(test)]
mod tests;

use super::{BLOCK, takes};
use crate::chart::{Chart, short_number};
use crate::check::signature::{Shape, optional};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::eval::{Behaviour, Builtin, Topic, Value};
use std::sync::Arc;

pub static ALL: &[Builtin] = &[Builtin {
    signature: takes("diagram", &[BLOCK, optional("title", Shape::Text)], |_| Ok(Type::Chart)),
    topic: Topic::Charts,
    behaviour: Behaviour::Analysis,
    doc: "A picture of a block: a component's states and moves, a structure's block diagram, or a network's graph. Shared parts are marked, and copies and long lists are folded into counts. `print` shows it as a tree, and `save … to \"name.svg\"` draws it.",
    example: "let pump = repairable(20 m, mttf: 2000 h, mttr: 50 h)\nlet valve = two_state(60 m, 0.999)\nprint diagram(series([parallel([3 of pump]), valve]))",
    body: |given| {
        let (block, ty) = (given[0].to_block(), given.ty(0));
        let units = Units { weight: Some(ty.unit()), time: ty.time_unit() };
        let part = given.analyse(|context| {
            Ok(match block.unshared().as_component() {
                Some(_) => component::with_states(&block, &units, context),
                None => structure::folded(&block, &units, context),
            })
        })?;
        let title = given.given("title").map(|index| given[index].as_str().into());
        Ok(Value::Chart(Arc::new(Chart::of_diagram(part, title))))
    },
}];

const AGEING: &str = "varies with time";

#[derive(Clone)]
struct Units {
    /// `None` inside a support, whose dimension the whole block's type does not record.
    weight: Option<Unit>,
    time: Unit,
}

impl Units {
    fn weights(&self, weights: &[f64]) -> String {
        match &self.weight {
            Some(unit) => quantities(weights, unit),
            None => format!("{} in base units", quantities(weights, &Unit::Plain)),
        }
    }

    fn time(&self, hours: f64) -> String {
        quantities(&[hours], &self.time)
    }
}

fn quantities(values: &[f64], unit: &Unit) -> String {
    let amounts = values.iter().map(|base| match unit.scale().amount_of(*base) {
        amount if amount.is_finite() => short_number(amount, 6),
        endless => endless.to_string(),
    });
    Vec::from_iter(amounts).join(", ")
        + &unit.label().map_or(String::new(), |label| format!(" {label}"))
}

fn chance(probability: f64) -> String {
    short_number(probability, 4)
}
