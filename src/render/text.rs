//! What `print` shows.

use super::{Screen, block, table};
use crate::check::typed::Role;
use crate::check::types::{Field, Record, Type};
use crate::eval::Value;
use crate::eval::design::Problem;
use crate::eval::show::inline;
use crate::printable;
use unicode_width::UnicodeWidthStr;

/// A record or a matrix that is longer than this takes a line for each part.
const ONE_LINE: usize = 100;

/// Without a line break at the end.
pub fn value(value: &Value, ty: &Type, screen: Screen) -> String {
    let text = laid_out(value, ty, screen);
    // A chart has colours of its own, and has made its labels safe.
    if matches!(value, Value::Chart(_)) { text } else { printable::lines(&text).into_owned() }
}

fn laid_out(value: &Value, ty: &Type, screen: Screen) -> String {
    let is_long = || inline(value, ty, 4 * ONE_LINE).width() > ONE_LINE;
    match (value, ty) {
        (Value::Text(text), _) => text.to_string(),
        (Value::Chart(chart), _) => chart.terminal(screen.width.min(120), screen.colour),
        (Value::Block(it), _) => block::describe(it, ty),
        (Value::Group(group), _) => {
            format!("{} of {}", group.copies, block::describe(&group.block, ty))
        }
        (Value::Problem(problem), _) => outline(problem),
        (_, Type::List(row))
            if let Some(row) = row.as_record().filter(|row| !row.fields.is_empty()) =>
        {
            table::as_text(value.items(), row)
        }
        (_, Type::List(item)) if item.item().is_some() && is_long() => {
            let rows: Vec<_> =
                value.items().iter().map(|row| inline(row, item, usize::MAX)).collect();
            format!("[{}]", rows.join(",\n "))
        }
        (_, Type::Record(record)) if is_long() => fields(value, record, screen),
        _ => inline(value, ty, usize::MAX),
    }
}

fn fields(record: &Value, ty: &Record, screen: Screen) -> String {
    let width = ty.names().map(str::width).max().unwrap_or(0) + 2;
    let line = |field: &Field| {
        let shown = match record.field(field.place) {
            part @ (Value::List(_) | Value::Record(_)) => laid_out(part, &field.ty, screen),
            part => inline(part, &field.ty, usize::MAX),
        };
        let padding = " ".repeat(width - field.name.width() - 1);
        format!(
            "{}:{padding}{}",
            field.name,
            shown.replace('\n', &format!("\n{}", " ".repeat(width)))
        )
    };
    ty.fields.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn outline(problem: &Problem) -> String {
    let mut lines = vec!["problem".to_string()];
    let mut domains = problem.variables();
    for step in problem.steps() {
        let name = step.name.as_ref().map_or("", |name| &name.text);
        lines.extend(match step.role {
            Role::Variable => domains
                .next()
                .map(|(_, domain)| format!("var {name} in {}", inline(domain, &step.expr.ty, 200))),
            Role::Minimize => Some(format!("minimize {name}")),
            Role::Maximize => Some(format!("maximize {name}")),
            Role::Let | Role::Fixed | Role::Require => None,
        });
    }
    let requirements = problem.steps().iter().filter(|step| step.role == Role::Require).count();
    lines.push(crate::diagnostic::counted(requirements, "requirement"));
    lines.join("\n  ")
}
