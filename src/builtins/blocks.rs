//! Structures of blocks.

use super::{BLOCK, CHANCES, Typed, plain, takes};
use crate::check::signature::{Call, Shape, Units, optional, required};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::diagnostic::Code;
use crate::eval::model::{assemble, demand, members, network, refusal};
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::demand::Demand;
use crate::kernel::model::{self, Group, Node, Shared, System};
use std::sync::Arc;

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("parallel", &[required("blocks", Shape::Blocks)], |call| {
            Ok(call.units.block())
        }),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "A block whose performance is the sum of its members'. A group such as `3 of pump` stands for its copies.",
        example: "let pair = parallel([2 of two_state(50 MW, 0.9)])\nprint distribution(pair)",
        body: |given| {
            let system = System { members: members(&given[0]), ..System::default() };
            given.machine.note_repeats(
                system.members.iter().map(|it| &it.block),
                true,
                given.span(0),
            );
            assemble(None, model::Shape::System(system), given.call.span)
        },
    },
    Builtin {
        signature: takes("series", &[required("blocks", Shape::Blocks)], |call| {
            Ok(call.units.block())
        }),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "A block whose performance is the least of its members'. A group such as `3 of pump` stands for its copies.",
        example: "print availability(series([two_state(1, 0.9), two_state(1, 0.8)]))",
        body: |given| {
            let members: Vec<_> = given[0].one_or_many().iter().map(member_of_series).collect();
            given.machine.note_repeats(members.iter().map(|it| &it.block), false, given.span(0));
            if members.iter().all(|group| group.copies == 0) {
                return Err(Code::Impossible
                    .at(
                        given.span(0),
                        "a series needs at least one member",
                        "list a block, or more than 0 copies",
                    )
                    .into());
            }
            assemble(None, model::Shape::Series(members), given.call.span)
        },
    },
    Builtin {
        signature: takes("shared", &[required("name", Shape::Text), BLOCK], |call| {
            Ok(call.units.block())
        }),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "One physical thing. Within the block that a measure is asked about, every mention of this `name` is the same thing, in copies too, and its cost counts once.",
        example: "let power = shared(\"power\", two_state(1, 0.99))\nprint availability(2 of needs(two_state(50 MW, 0.9), power))",
        body: |given| {
            let name = given[0].as_str();
            if name.is_empty() || name.starts_with('\0') {
                return Err(given.must_be(
                    0,
                    "a name",
                    "give the thing a name, as in `shared(\"power\", …)`",
                ));
            }
            let shared = Shared {
                name: name.into(),
                block: given[1].to_block().into_owned(),
                place: Some(given.call.span),
            };
            assemble(None, model::Shape::Shared(shared), given.call.span)
        },
    },
    Builtin {
        signature: takes("needs", &[BLOCK, required("supports", Shape::Supports)], |call| {
            Ok(call.units.block())
        }),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "The block's weight while every support is up, and otherwise 0. `supports` is a block or a list, of any dimensions. The block goes on wearing meanwhile. A common cause is a `shared` support.",
        example: "let cooling = two_state(5 t per h, 0.98)\nprint distribution(needs(two_state(50 MW, 0.9), cooling))",
        body: needs,
    },
    Builtin {
        signature: takes(
            "network",
            &[
                required("links", Shape::Table),
                required("source", Shape::Any),
                required("sink", Shape::Any),
                optional("directed", Shape::Bool),
            ],
            network_type,
        ),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "A block whose performance is the greatest flow from `source` to `sink`, each a node or a list of nodes. `links` is a table `{from, to, link}`: two nodes, as text or whole numbers, and a block whose weight is the capacity. Links carry flow both ways unless `directed`.",
        example: "let ends = [[1, 2], [1, 3], [2, 3], [2, 4], [3, 4]]\nlet bridge = network([{from: e[0], to: e[1], link: two_state(1, 0.9)} for e in ends], source: 1, sink: 4)\nprint availability(bridge)",
        body: network,
    },
    Builtin {
        signature: takes("mixture", &[required("blocks", super::LIST), CHANCES], mixture_type),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "One of several blocks, or of several demands, by chance. The case is drawn once, at time 0; for a cause that comes and goes, use `shared`.",
        example: "fn farm(wind) = parallel([4 of two_state(wind, 0.95)])\nprint availability(mixture([farm(0 MW), farm(2 MW)], [0.3, 0.7]), demand: 6 MW)",
        body: mixture,
    },
    Builtin {
        signature: takes("cost", &[BLOCK], plain),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "The sum of its components' costs, with each shared part once; for a mixture, the mean by its probabilities.",
        example: "print cost(3 of two_state(1, 0.9, cost: 12))",
        body: |given| {
            let block = given[0].to_block();
            if block.summary.shares {
                given.analyse(|context| model::check_shared_names(&block, context))?;
            }
            Ok(Value::Number(block.cost()))
        },
    },
];

/// `1 of name` confirms that a copy is meant, so it must not be taken for another mention of the name.
fn member_of_series(item: &Value) -> Group {
    match item.to_group() {
        Group { block, copies: 1 } if matches!(item, Value::Group(_)) => {
            Group::one(block.with_shape(block.shape.clone()))
        }
        group => group,
    }
}

fn needs(given: &Arguments) -> Outcome {
    let (mut members, span) = (vec![Group::one(given[0].to_block().into_owned())], given.call.span);
    let mut supports = Vec::new();
    given[1].for_each_leaf(&mut |support| supports.push(support.to_block().into_owned()));
    for mut support in supports {
        // A support counts by its weight, and a system that asks for nothing is up with none.
        let asks_nothing = |it: &System| {
            it.at_least == 0
                && it.demand.as_ref().and_then(|it| it.fixed()?.as_fixed()) == Some(0.0)
        };
        if support.unshared().as_system().is_some_and(asks_nothing) {
            let members = [support, Node::constant(1.0)].map(Group::one).into();
            support =
                Node::block(None, model::Shape::System(System { members, ..System::default() }));
        }
        members.push(Group::one(
            assemble(None, model::Shape::Support(support), span)?.to_block().into_owned(),
        ));
    }
    if members.len() == 1 {
        Ok(given[0].clone())
    } else {
        assemble(None, model::Shape::Series(members), span)
    }
}

fn network_type(call: &Call) -> Typed {
    let field = |name: &str| {
        let field =
            call.ty(0).columns().and_then(|columns| columns.field(name)).map(|field| &field.ty);
        let help = "write each link as `{from: \"well\", to: \"tank\", link: pipe}`";
        field.ok_or_else(|| {
            Code::Type.at(call.span(0), format!("each of `links` needs the field `{name}`"), help)
        })
    };
    let nodes = [("from", field("from")?, 0), ("to", field("to")?, 0)];
    let terminals = [("source", 1), ("sink", 2)]
        .map(|(name, index)| (name, call.ty(index).item().unwrap_or(call.ty(index)), index));
    for (name, ty, index) in nodes.into_iter().chain(terminals) {
        if !matches!(ty, Type::Text | Type::Nothing)
            && !matches!(ty, Type::Number(unit) if unit.fits(&Unit::Plain))
        {
            let message = format!(
                "`{name}` names a node, by text or a whole number, but this is {}",
                ty.phrase()
            );
            return Err(Code::Type.at(
                call.span(index),
                message,
                "write something like `\"tank\"` or `4`",
            ));
        }
    }
    match field("link")? {
        block @ Type::Block { .. } => Ok(block.clone()),
        other => {
            let message = format!("`link` must be a block, but this is {}", other.phrase());
            Err(Code::Type.at(
                call.span(0),
                message,
                "give its capacity and how it fails: `two_state(40 MW, 0.99)`",
            ))
        }
    }
}

fn mixture_type(call: &Call) -> Typed {
    let (mut units, Some(cases)) = (Units::default(), call.argument(0)) else {
        return Ok(Type::Unknown);
    };
    match cases.ty.item() {
        Some(Type::Block { .. }) => {
            units.admit("blocks", Shape::Blocks, cases).map(|()| units.block())
        }
        Some(Type::Demand(unit) | Type::Number(unit)) => Ok(Type::Demand(unit.clone())),
        _ => {
            let message =
                format!("`mixture` takes blocks or demands, but this is {}", cases.ty.phrase());
            Err(Code::Type.at(
                cases.span,
                message,
                "write something like `mixture([calm, windy], [0.3, 0.7])`",
            ))
        }
    }
}

fn mixture(given: &Arguments) -> Outcome {
    let (chances, cases) = (given.chances_of("case")?, given[0].items().iter());
    if matches!(given.call.ty, Type::Block { .. }) {
        let cases = cases.map(|case| case.to_block().into_owned()).zip(chances).collect();
        return assemble(None, model::Shape::Mixture(cases), given.call.span);
    }
    let demands = cases.map(|case| demand(case, given.span(0))).collect::<Outcome<_>>()?;
    let mixed =
        Demand::mixture(demands, &chances).map_err(|error| refusal(error, given.call.span))?;
    Ok(Value::Demand(Arc::new(mixed)))
}
