//! A component in a diagram: a few facts for its box, or all its states and moves.

use super::{AGEING, Units, chance, quantities};
use crate::chart::diagram::{Edge, Graph, Inside, Look, Node, Part};
use crate::diagnostic::counted;
use crate::kernel::context::Context;
use crate::kernel::model::{Block, Component, Dynamics, Line, Trigger};

const MOST_STATES: usize = 50;
const MOST_MOVES: usize = 120;
const MOST_WEIGHTS_LISTED: usize = 5;

pub fn facts(component: &Component, units: &Units) -> Vec<String> {
    let (count, weights) = (component.levels.len(), component.weights.fixed());
    let on_or_off = weights.filter(|it| count == 2 && it[0] > 0.0 && it[1] == 0.0);
    let weight = match weights {
        _ if units.weight.is_none() => None,
        None => Some(format!("weight {AGEING}")),
        Some(all) if on_or_off.is_some() => Some(units.weights(&all[..1])),
        Some(all) if count <= MOST_WEIGHTS_LISTED => Some(units.weights(all)),
        Some(all) => {
            Some(format!("up to {}", units.weights(&[all.iter().copied().fold(0.0, f64::max)])))
        }
    };
    let has_unit = units.weight.as_ref().is_some_and(|unit| unit.label().is_some());
    let weight = weight
        .map(|text| if has_unit || weights.is_none() { text } else { format!("weight {text}") });
    let mut facts = Vec::from_iter(weight);
    match (&component.dynamics, on_or_off) {
        (Dynamics::Probabilities(given), Some(_)) if let Some(given) = given.fixed() => {
            facts.push(format!("availability {}", chance(given[0])))
        }
        (Dynamics::Chain(chain), Some(_))
            if let Some(rates) = chain.rates.fixed().filter(|_| chain.is_plain()) =>
        {
            facts.push(format!("mttf {}", units.time(rates[(0, 1)].recip())));
            facts.push(format!("mttr {}", units.time(rates[(1, 0)].recip())));
        }
        _ => facts.push(counted(count, "state")),
    }
    facts
}

/// `block` is a component, perhaps a shared one.
pub fn with_states(block: &Block, units: &Units, context: &Context) -> Part {
    let component = block.unshared().as_component().expect("it is a component");
    let count = component.levels.len();
    let nodes = (0..count.min(MOST_STATES)).map(|state| node(component, state, units)).collect();
    let (mut edges, mut left_out) = (Vec::new(), 0);
    let idle = idle_entries(component, context);
    for line in component.lines().iter().filter(|line| line.can_fire()) {
        for (to, share) in line.possible_targets().filter(|(to, _)| !idle(line.from, *to)) {
            if edges.len() == MOST_MOVES || line.from.max(to) >= MOST_STATES {
                left_out += 1;
                continue;
            }
            let mut label = trigger(line, units);
            label.extend((share < 1.0).then(|| format!("chance {}", chance(share))));
            edges.push(Edge { from: line.from, to, label });
        }
    }
    let missing = [(count.saturating_sub(MOST_STATES), "more state"), (left_out, "more move")];
    let missing =
        missing.into_iter().filter(|it| it.0 > 0).map(|(count, noun)| counted(count, noun));
    let missing = Vec::from_iter(missing).join(" and ");
    Part {
        facts: Vec::from_iter((!missing.is_empty()).then(|| format!("not drawn: {missing}"))),
        kind: "component".into(),
        inside: Inside::States(Graph { nodes, edges, directed: true }),
        ..super::structure::labelled(block)
    }
}

/// A matrix that uses `time` does not say which entries are always 0, so a ladder of ages stands for all.
fn idle_entries(component: &Component, context: &Context) -> impl Fn(usize, usize) -> bool + use<> {
    let matrix = component.chain().filter(|chain| chain.lines.is_empty() && chain.rates.varies());
    let total = matrix.and_then(|chain| {
        let ages = (-8..=40).map(|step| libm::exp2(f64::from(step) / 2.0));
        ages.filter_map(|age| Some(chain.rates.at(age, context).ok()?.into_owned()))
            .reduce(|a, b| a + b)
    });
    move |from, to| total.as_ref().is_some_and(|total| total[(from, to)] == 0.0)
}

fn node(component: &Component, state: usize, units: &Units) -> Node {
    let weight = component.weights.fixed().map(|weights| weights[state]);
    let has_unit = units.weight.as_ref().is_some_and(|unit| unit.label().is_some());
    let mut facts = vec![match weight {
        Some(weight) if has_unit => units.weights(&[weight]),
        Some(weight) => format!("weight {}", units.weights(&[weight])),
        None => format!("weight {AGEING}"),
    }];
    facts.extend(match &component.dynamics {
        Dynamics::Probabilities(given) => {
            Some(format!("chance {}", given.fixed().map_or(AGEING.into(), |it| chance(it[state]))))
        }
        Dynamics::Chain(chain) => match chain.start[state] {
            0.0 => None,
            1.0 => Some("start".into()),
            share => Some(format!("start {}", chance(share))),
        },
    });
    let look = if weight == Some(0.0) { Look::Down } else { Look::Plain };
    Node { name: component.state_name(state), facts, look }
}

fn trigger(line: &Line, units: &Units) -> Vec<String> {
    match &line.trigger {
        Trigger::Rate(rate) => {
            vec![
                rate.fixed()
                    .map_or(AGEING.into(), |rate| quantities(&[*rate], &units.time.inverse())),
            ]
        }
        Trigger::After(duration) => {
            vec![format!("after {}", duration.written.describe(&|hours| units.time(hours)))]
        }
        Trigger::Every(calendar) => {
            let first = (calendar.first != calendar.period)
                .then(|| format!("first at {}", units.time(calendar.first)));
            [format!("every {}", units.time(calendar.period))].into_iter().chain(first).collect()
        }
    }
}
