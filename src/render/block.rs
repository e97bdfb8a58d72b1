//! A block in full: a component's states and rates, a system's members and thresholds.

use super::table::{Column, aligned, header};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::eval::show::{block_name, digits, group_name, quantity};
use crate::kernel::model::{
    Block, Component, Dynamics, Group, Line, Link, Shape, System, Timed, Trigger,
};

const AGEING: &str = "depends on time";

pub fn kind(block: &Block) -> &'static str {
    block.shape.kind()
}

pub fn describe(block: &Block, ty: &Type) -> String {
    let time = ty.time_unit();
    let mut lines = match &block.shape {
        Shape::Component(component) => states(component, &ty.unit(), &time.inverse()),
        Shape::System(system) => thresholds(system, &ty.unit()),
        Shape::Series(_) if let Some((inner, supports)) = block.as_needs() => {
            vec![
                format!("block: {}", block_name(inner)),
                listed("needs", supports.into_iter().map(block_name)),
            ]
        }
        Shape::Series(groups) => vec![members("components", groups)],
        Shape::Support(support) => return describe(support, ty),
        Shape::Shared(shared) => {
            return format!("shared as {:?}: {}", shared.name, describe(&shared.block, ty));
        }
        Shape::Network(network) => {
            let nodes = |field, nodes: &[usize]| {
                listed(field, nodes.iter().map(|&node| network.nodes[node].clone()))
            };
            let sign = if network.directed { "->" } else { "-" };
            let link =
                |it: &Link| format!("{} {sign} {}", network.nodes[it.from], network.nodes[it.to]);
            vec![
                listed("links", network.links.iter().map(link)),
                nodes("source", &network.sources),
                nodes("sink", &network.sinks),
            ]
        }
        Shape::Mixture(cases) => cases
            .iter()
            .map(|(case, chance)| format!("{}: {}", block_name(case), digits(*chance)))
            .collect(),
    };
    lines.extend((block.cost() != 0.0).then(|| format!("cost: {}", digits(block.cost()))));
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
            if !chain.is_plain() {
                below.extend(chain.lines.iter().map(|line| transition(component, line, rate)));
                return std::iter::once(aligned(columns)).chain(below).collect();
            }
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

/// What makes a line fire, as it would be written. Rates are in the unit `rate`.
pub fn trigger(line: &Line, rate: &Unit) -> String {
    let time = |hours: f64| quantity(hours, &rate.inverse());
    match &line.trigger {
        Trigger::Rate(own) => own.fixed().map_or(AGEING.into(), |own| quantity(*own, rate)),
        Trigger::After(duration) => format!("after({})", duration.written.describe(&time)),
        Trigger::Every(it) if it.first == it.period => format!("every({})", time(it.period)),
        Trigger::Every(it) => format!("every({}, first: {})", time(it.period), time(it.first)),
    }
}

fn transition(component: &Component, line: &Line, rate: &Unit) -> String {
    let branch =
        |&(to, share): &(usize, f64)| format!("{}: {}", component.state_name(to), digits(share));
    let to = match line.targets[..] {
        [(only, _)] => component.state_name(only),
        _ => format!("{{{}}}", line.targets.iter().map(branch).collect::<Vec<_>>().join(", ")),
    };
    format!("{} -> {to}: {}", component.state_name(line.from), trigger(line, rate))
}

fn listed(field: &str, names: impl ExactSizeIterator<Item = String>) -> String {
    const MOST_SHOWN: usize = 20;
    let more = (names.len() > MOST_SHOWN).then(|| format!("… {} more", names.len() - MOST_SHOWN));
    format!("{field}: [{}]", names.take(MOST_SHOWN).chain(more).collect::<Vec<_>>().join(", "))
}

fn members(field: &str, groups: &[Group]) -> String {
    let name = |group: &Group| {
        if group.copies == 1 { block_name(&group.block) } else { group_name(group) }
    };
    listed(field, groups.iter().map(name))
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
        ("idle_wear", system.standby.map(|standby| digits(standby.idle_wear))),
        ("start_failure", system.standby.map(|standby| digits(standby.start_failure))),
    ];
    let given = fields.into_iter().filter_map(|(name, value)| Some(format!("{name}: {}", value?)));
    let (primaries, spares) =
        system.members.split_at(system.standby.map_or(system.members.len(), |it| it.first_spare));
    let spares = system.standby.map(|_| members("standby", spares));
    std::iter::once(members("components", primaries)).chain(spares).chain(given).collect()
}
