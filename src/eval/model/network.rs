//! Builds a network from a table of links.

use super::numbers::place_of;
use super::system::assemble;
use crate::diagnostic::{Code, did_you_mean};
use crate::eval::show::digits;
use crate::eval::{Arguments, Outcome, Value, whole};
use crate::kernel::is_connected;
use crate::kernel::model::{Link, Network, Shape};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// More sinks than this are tested for being in reach only all together.
const MOST_SINKS_TESTED: usize = 200;

fn node_name(node: &Value, span: Span) -> Outcome<String> {
    let Value::Number(number) = node else { return Ok(node.as_str().to_owned()) };
    let message = || format!("a node is text or a whole number, but this is {}", digits(*number));
    whole(*number).map(|it| (it + 0.0).to_string()).ok_or_else(|| {
        Code::Argument.at(span, message(), "round it, or give the node a name").into()
    })
}

/// The body of `network(links, source, sink, directed)`.
pub fn network(given: &Arguments) -> Outcome {
    let (mut numbers, mut nodes, mut links) = (FxHashMap::default(), Vec::new(), Vec::new());
    let place = |name| {
        given.ty(0).columns().and_then(|it| it.field(name)).expect("a link has this field").place
    };
    for (row, link) in given[0].items().iter().enumerate() {
        let span = place_of(given.expr(0), &[row]);
        let mut node = |field| {
            let name = node_name(link.field(place(field)), span)?;
            Outcome::Ok(
                *numbers
                    .entry(name.clone())
                    .or_insert_with(|| (nodes.push(name), nodes.len() - 1).1),
            )
        };
        let (from, to) = (node("from")?, node("to")?);
        if from == to {
            let message = format!(
                "a link leads from the node `{}` to itself, so it carries nothing",
                nodes[from]
            );
            given.machine.notify(Code::DoubtfulModel.at(
                span,
                message,
                "correct one of its ends, or leave it out",
            ));
        }
        links.push(Link { from, to, block: link.field(place("link")).to_block().into_owned() });
    }
    let terminals = |index: usize, role: &str| {
        if given[index].one_or_many().is_empty() {
            return Err(given.must_be(
                index,
                "at least one node",
                "name a node that a link touches",
            ));
        }
        let number = |(item, node): (usize, &Value)| {
            let span = place_of(given.expr(index), &[item]);
            let name = node_name(node, span)?;
            let help = || did_you_mean(&name, "nodes", nodes.iter().map(String::as_str));
            numbers.get(&name).copied().ok_or_else(|| {
                Code::Argument
                    .at(span, format!("no link touches the {role} `{name}`"), help())
                    .into()
            })
        };
        given[index].one_or_many().iter().enumerate().map(number).collect::<Outcome<Vec<usize>>>()
    };
    let (sources, sinks) = (terminals(1, "source")?, terminals(2, "sink")?);
    if let Some(item) = sinks.iter().position(|sink| sources.contains(sink)) {
        let message = format!("the node `{}` is both a source and a sink", nodes[sinks[item]]);
        let help = "take it out of one; a node that feeds itself needs a second node, and a link between them";
        return Err(Code::Argument.at(place_of(given.expr(2), &[item]), message, help).into());
    }
    let network =
        Network { nodes: nodes.into(), links, sources, sinks, directed: given.flag("directed") };
    given.machine.note_repeats(network.links.iter().map(|link| &link.block), false, given.span(0));
    let tested =
        network.sinks.chunks(if network.sinks.len() > MOST_SINKS_TESTED { usize::MAX } else { 1 });
    if let Some((item, sinks)) =
        tested.enumerate().find(|(_, sinks)| !is_connected(&network, sinks))
    {
        let message = format!(
            "the sink `{}` cannot be reached even with all links up",
            network.nodes[sinks[0]]
        );
        let help = if network.directed {
            "check the directions of the links, and the names of their nodes"
        } else {
            "check the names of the links' nodes"
        };
        given.machine.notify(Code::DoubtfulModel.at(
            place_of(given.expr(2), &[item]),
            message,
            help,
        ));
    }
    assemble(None, Shape::Network(network), given.call.span)
}
