//! Values on one line, as they appear inside text and in messages.

use super::Value;
use super::design::Domain;
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::diagnostic::counted;
use crate::kernel::model::{Block, Group, Shape};

const DIGITS: usize = 10;
const ALL_DIGITS: usize = 17;

/// Ten significant digits, or as many as it takes to show that a chance is below 1.
pub fn digits(number: f64) -> String {
    rounded(number, DIGITS)
}

fn rounded(number: f64, count: usize) -> String {
    let round = |count: usize| {
        format!("{number:.*e}", count - 1).parse().ok().filter(|it: &f64| it.is_finite())
    };
    let mut candidates = (count..=ALL_DIGITS).filter_map(round);
    let shown = candidates.find(|shown| *shown != 1.0 || number >= 1.0).unwrap_or(number) + 0.0;
    let is_count = number.fract() == 0.0 && number.abs() < 1e15;
    match shown.abs() {
        _ if is_count => format!("{}", number + 0.0),
        1e-4..1e10 => format!("{shown}"),
        _ => format!("{shown:e}"),
    }
}

pub fn quantity(base: f64, unit: &Unit) -> String {
    with_unit(digits(unit.scale().amount_of(base)), unit)
}

fn with_unit(amount: String, unit: &Unit) -> String {
    unit.label().map_or_else(|| amount.clone(), |label| format!("{amount} {label}"))
}

/// Stops soon after `room` bytes.
pub fn inline(value: &Value, ty: &Type, room: usize) -> String {
    let mut line = InlineWriter { text: String::new(), room, digits: DIGITS };
    line.value(value, ty, true);
    line.text
}

/// With every digit, so that two numbers that differ look different.
pub fn inline_exactly(value: &Value, ty: &Type) -> String {
    let mut line = InlineWriter { text: String::new(), room: 300, digits: ALL_DIGITS };
    line.value(value, ty, true);
    line.text
}

/// For a table's cell, whose unit is in the header.
pub fn inline_without_unit(value: &Value, ty: &Type) -> String {
    let mut line = InlineWriter { text: String::new(), room: usize::MAX, digits: DIGITS };
    line.value(value, ty, false);
    line.text
}

struct InlineWriter {
    text: String,
    room: usize,
    digits: usize,
}

impl InlineWriter {
    fn value(&mut self, value: &Value, ty: &Type, show_unit: bool) {
        let unit = ty.unit();
        match value {
            Value::Number(base) => {
                self.text += &rounded(unit.scale().amount_of(*base), self.digits)
            }
            Value::List(_) => {
                let item = ty.item().unwrap_or(ty);
                self.series(["[", "]"], value.items(), |line, it| {
                    line.value(it, item, !matches!(ty.leaf(), Type::Number(_)))
                });
            }
            Value::Record(_) => {
                let fields = ty.as_record().map_or(&[][..], |record| &record.fields);
                self.series(["{", "}"], fields, |line, field| {
                    line.text += &format!("{}: ", field.name);
                    line.value(value.field(field.place), &field.ty, true);
                });
            }
            Value::Unset => value.is_not("a value"),
            Value::Date(date) => self.text += &date.to_string(),
            Value::Bool(truth) => self.text += &truth.to_string(),
            Value::Text(text) => {
                self.text += &format!(
                    "\"{}\"",
                    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
                )
            }
            Value::Block(block) => self.text += &block_name(block),
            Value::Group(group) => self.text += &group_name(group),
            Value::Demand(demand) => {
                self.text += &demand.describe(&|weight| quantity(weight, &unit))
            }
            Value::Domain(domain) => self.text += &domain_text(domain, ty),
            Value::Problem(problem) => {
                self.text += &format!("problem in {}", problem.variable_names().join(", "))
            }
            Value::Chart(_) => self.text += "chart",
        }
        let has_unit = matches!(value, Value::Number(_))
            || (matches!(value, Value::List(_)) && matches!(ty.leaf(), Type::Number(_)));
        if let Some(label) = unit.label().filter(|_| show_unit && has_unit) {
            self.text += &format!(" {label}");
        }
    }

    fn series<T>(&mut self, [open, close]: [&str; 2], parts: &[T], write: impl Fn(&mut Self, &T)) {
        self.text += open;
        for (index, part) in parts.iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            if self.text.len() > self.room {
                self.text += "…";
                break;
            }
            write(self, part);
        }
        self.text += close;
    }
}

/// Its name, or else what it is.
pub fn block_name(block: &Block) -> String {
    let members = |groups: &[Group]| {
        counted(groups.iter().map(|group| group.copies as usize).sum(), "member")
    };
    match (&block.name, &block.shape) {
        (Some(name), _) => name.to_string(),
        (_, Shape::Component(component)) => {
            format!("component with {}", counted(component.levels.len(), "state"))
        }
        (_, Shape::System(system)) => format!("system of {}", members(&system.members)),
        (_, Shape::Series(_)) if let Some((inner, supports)) = block.as_needs() => {
            format!("{} with {}", block_name(inner), counted(supports.len(), "support"))
        }
        (_, Shape::Series(groups)) => format!("series of {}", members(groups)),
        (_, Shape::Support(support)) => block_name(support),
        (_, Shape::Shared(shared)) => format!("shared part {:?}", shared.name),
        (_, Shape::Network(network)) => {
            format!("network of {}", counted(network.links.len(), "link"))
        }
        (_, Shape::Mixture(cases)) => format!("mixture of {}", counted(cases.len(), "block")),
    }
}

/// For a sentence: `` `pump` `` or "a system of 3 members".
pub fn called(block: &Block) -> String {
    block
        .name
        .as_ref()
        .map_or_else(|| format!("a {}", block_name(block)), |name| format!("`{name}`"))
}

pub fn group_name(group: &Group) -> String {
    format!("{} of {}", group.copies, block_name(&group.block))
}

fn domain_text(domain: &Domain, ty: &Type) -> String {
    let value = if let Type::Domain(value) = ty { value } else { ty };
    match domain {
        Domain::Integer(low, high) => format!("integer({low}, {high})"),
        Domain::Real(low, high) => {
            format!("real({}, {})", quantity(*low, &ty.unit()), quantity(*high, &ty.unit()))
        }
        Domain::Simplex(size) => format!("simplex({size})"),
        Domain::OneOf(choices) => {
            format!("one_of({})", inline(choices, &Type::list(value.clone()), 200))
        }
        Domain::Array(size, item) => {
            format!("array({size}, {})", domain_text(item, value.item().unwrap_or(value)))
        }
    }
}
