//! Dates.

use super::takes;
use crate::check::signature::{Shape, required};
use crate::check::types::Type;
use crate::date::Date;
use crate::diagnostic::Code;
use crate::eval::{Behaviour, Builtin, Topic, Value};

pub static ALL: &[Builtin] = &[Builtin {
    signature: takes("date", &[required("text", Shape::Text)], |_| Ok(Type::Date)),
    topic: Topic::Numbers,
    behaviour: Behaviour::Quick,
    doc: "A moment, from ISO 8601 or any other spelling that `data` reads. Dates compare and sort. One less another is a time, and a time may be added. They have the fields `year`, `month`, `day` and `hour`.",
    example: "let start = date(\"2024-01-31 16:05\")\nprint start + 8 h\nprint date(\"1 Mar 2024\") - start as d\nprint start.month",
    body: |given| {
        let text = given[0].as_str();
        Date::parse(text).map(Value::Date).map_err(|flaw| {
            let shown = crate::eval::show::inline(&given[0], &Type::Text, 80);
            Code::Argument
                .at(given.span(0), format!("{shown} {}", flaw.complaint()), flaw.help())
                .into()
        })
    },
}];
