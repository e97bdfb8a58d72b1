//! What only the library may call.

use super::numbers::ways;
use super::{BLOCK, like_first, plain, takes};
use crate::check::signature::{Shape, required};
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::show::inline;
use crate::eval::{Behaviour, Builtin, Topic, Value};

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes(
            "_valid",
            &[
                required("value", Shape::Any),
                required("holds", Shape::Bool),
                required("rule", Shape::Text),
                required("help", Shape::Text),
            ],
            like_first,
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "`value`, if it `holds`; otherwise an error that states the `rule`.",
        example: "",
        body: |given| {
            if given[1].is_true() {
                return Ok(given[0].clone());
            }
            let message = format!(
                "{}, but this is {}",
                given[2].as_str(),
                inline(&given[0], given.ty(0), 80)
            );
            Err(Code::Impossible.at(given.call.span, message, given[3].as_str()).into())
        },
    },
    Builtin {
        signature: takes("_complement", &[required("chance", Shape::Plain)], plain),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "1 minus a chance, as the decimal that it was written as, so that 0.999999999 leaves 1e-9.",
        example: "",
        body: |given| {
            let chance = given.number(0);
            let decimal = ((1.0 - chance) * 1e13).round() / 1e13;
            Ok(Value::Number(if 1.0 - decimal == chance { decimal } else { 1.0 - chance }))
        },
    },
    Builtin {
        signature: takes(
            "_ln_choose",
            &[required("n", Shape::Plain), required("k", Shape::Plain)],
            plain,
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The logarithm of `choose(n, k)`, also where that overflows.",
        example: "",
        body: |given| {
            let (n, k) = (given.number(0), given.number(1));
            let by_gamma =
                libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
            Ok(Value::Number(if by_gamma < 700.0 { libm::log(ways(n, k)) } else { by_gamma }))
        },
    },
    Builtin {
        signature: takes("_halts", &[BLOCK], |_| Ok(Type::Bool)),
        topic: Topic::Blocks,
        behaviour: Behaviour::Quick,
        doc: "Whether a demand given to the block would move the point at which it halts or calls its spares.",
        example: "",
        body: |given| Ok(Value::Bool(given[0].to_block().reacts_to_demand())),
    },
];
