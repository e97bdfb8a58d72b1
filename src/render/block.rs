//! A block in full: a component's states and rates, a system's members and thresholds.

use super::table::{Column, aligned, header};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::eval::show::{block_name, digits, group_name, quantity};
use crate::kernel::model::{Block, Component, Dynamics, Group, Shape, System, Timed};

const AGEING: &str = "depends on time";

pub fn kind(block: &Block) -> &'static str {
    match block.shape {
        Shape::Component(_) => "component",
        Shape::System(_) => "system",
        Shape::Series(_) => "series",
        Shape::Mixture(_) => "mixture",
    }
}

pub fn describe(block: &Block, ty: &Type) -> String {
    let time = ty.time_unit();
    let mut lines = match &block.shape {
        Shape::Component(component) => states(component, &ty.unit(), &time.inverse()),
        Shape::System(system) => thresholds(system, &ty.unit()),
        Shape::Series(groups) => vec![members(groups)],
        Shape::Mixture(cases) => cases
            .iter()
            .map(|(case, chance)| format!("{}: {}", block_name(case), digits(*chance)))
            .collect(),
    };
    lines.extend(
        (block.summary.cost != 0.0).then(|| format!("cost: {}", digits(block.summary.cost))),
    );
    let title =
        block.name.as_ref().map_or(kind(block).into(), |name| format!("{} {name}", kind(block)));
    format!("{title}\n{}", lines.join("\n")).replace('\n', "\n  ")
}

fn numbers(name: &str, unit: &Unit, values: impl IntoIterator<Item = f64>) -> Column {
    let cells = values.into_iter().map(|value| digits(unit.scale().amount_of(value))).collect();
    Column { header: header(name, unit), cells, is_numeric: true }
}

fn states(component: &Component, weight: &Unit, rate: &Unit) -> Vec<String> {
    let indices = || (0..component.levels.len()).map(|state| state.to_string()).collect();
    let names: Vec<_> = component.states.as_deref().map_or_else(indices, <[String]>::to_vec);
    let labels = |header: String| Column { header, cells: names.clone(), is_numeric: false };
    let (mut columns, mut below) = (vec![labels("state".into())], Vec::new());
    match &component.weights {
        Timed::Fixed(weights) => columns.push(numbers("weight", weight, weights.clone())),
        Timed::Varying(..) => below.push(format!("weight: {AGEING}")),
    }
    columns.push(numbers("level", &Unit::Plain, component.levels.clone()));
    match &component.dynamics {
        Dynamics::Probabilities(Timed::Fixed(chances)) => {
            columns.push(numbers("probability", &Unit::Plain, chances.clone()))
        }
        Dynamics::Probabilities(_) => below.push(format!("probability: {AGEING}")),
        Dynamics::Chain(chain) => {
            columns.push(numbers("start", &Unit::Plain, chain.start.clone()));
            below.push(chain.rates.fixed().map_or(format!("rates: {AGEING}"), |rates| {
                let into = |(to, name)| Column {
                    header: format!("-> {name}"),
                    ..numbers("", rate, rates.column(to).iter().copied())
                };
                aligned(
                    std::iter::once(labels(header("rates", rate)))
                        .chain(names.iter().enumerate().map(into))
                        .collect(),
                )
            }));
        }
    }
    std::iter::once(aligned(columns)).chain(below).collect()
}

fn members(groups: &[Group]) -> String {
    const MOST_SHOWN: usize = 20;
    let name = |group: &Group| {
        if group.copies == 1 { block_name(&group.block) } else { group_name(group) }
    };
    let mut names: Vec<_> = groups.iter().take(MOST_SHOWN).map(name).collect();
    names.extend(
        (groups.len() > MOST_SHOWN).then(|| format!("… {} more", groups.len() - MOST_SHOWN)),
    );
    format!("components: [{}]", names.join(", "))
}

fn thresholds(system: &System, weight: &Unit) -> Vec<String> {
    let show = |value: f64| quantity(value, weight);
    let demand = system
        .demand
        .as_ref()
        .map(|demand| demand.fixed().map_or(AGEING.into(), |demand| demand.describe(&show)));
    let floor = system.floor.as_ref().map(|floor| match floor.fixed().map(|floors| &floors[..]) {
        Some([floor]) => show(*floor),
        Some(floors) => {
            format!("[{}]", floors.iter().copied().map(show).collect::<Vec<_>>().join(", "))
        }
        None => AGEING.into(),
    });
    let fields = [
        ("demand", demand.or_else(|| Some("any weight above 0".into()))),
        ("floor", floor),
        ("level", system.level.map(digits)),
        ("at_least", (system.at_least > 0).then(|| system.at_least.to_string())),
        ("crews", system.crews.map(|crews| crews.to_string())),
        ("halt_when_down", system.halt_when_down.then(|| "true".into())),
    ];
    let given = fields.into_iter().filter_map(|(name, value)| Some(format!("{name}: {}", value?)));
    std::iter::once(members(&system.members)).chain(given).collect()
}
