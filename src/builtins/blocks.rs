//! Structures of blocks.

use super::{BLOCK, CHANCES, Typed, plain, takes};
use crate::check::signature::{Call, Shape, Units, required};
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::model::{assemble, demand, members, refusal};
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::demand::Demand;
use crate::kernel::model::{self, System};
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
            let members = members(&given[0]);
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
        signature: takes("mixture", &[required("blocks", super::LIST), CHANCES], mixture_type),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "One of several blocks, or of several demands, by chance. Every mention of a block is an independent copy, so this is the way to model a cause that several share.",
        example: "fn farm(wind) = parallel([4 of two_state(wind, 0.95)])\nprint availability(mixture([farm(0 MW), farm(2 MW)], [0.3, 0.7]), demand: 6 MW)",
        body: mixture,
    },
    Builtin {
        signature: takes("cost", &[BLOCK], plain),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "The sum of its components' costs; for a mixture, the mean by its probabilities.",
        example: "print cost(3 of two_state(1, 0.9, cost: 12))",
        body: |given| Ok(Value::Number(given[0].to_block().summary.cost)),
    },
];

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
