//! Values as HTML, for a report or a notebook. All of a user's text passes through `markup`.

mod digits;

pub use digits::number;

use super::table::{header_unit, shown_columns};
use super::{Screen, text};
use crate::check::types::{Field, Record, Type};
use crate::diagnostic::grouped;
use crate::eval::Value;
use crate::eval::show::inline;
use crate::printable::markup;

/// The rules that these values need, inside an element of the class `msw`.
pub const STYLE: &str = include_str!("values.css");

/// A longer table shows only its first rows until it is unfolded.
const UNFOLDED_ROWS: usize = 25;
const FIRST_ROWS: usize = 12;
/// A folded table of up to so many rows is still printed whole.
const PRINTED_ROWS: usize = 200;
/// A year of hours fits.
const MOST_ROWS: usize = 10_000;
/// A longer list is shown as a table, or cut short in a cell.
const ITEMS_IN_LINE: usize = 24;

pub fn value(value: &Value, ty: &Type) -> String {
    match (value, ty) {
        (Value::Chart(chart), _) if let Ok(svg) = chart.svg() => {
            format!("<figure>{svg}</figure>\n")
        }
        (Value::Text(text), _) => format!("<p class=\"text\">{}</p>\n", markup(text)),
        (Value::List(_), Type::List(item)) => list(value.items(), item)
            .unwrap_or_else(|| format!("<p class=\"value\">{}</p>\n", in_line(value, ty))),
        (Value::Record(_), Type::Record(record)) if !record.fields.is_empty() => {
            fields(value, record)
        }
        (Value::Chart(_) | Value::Block(_) | Value::Group(_) | Value::Problem(_), _) => {
            format!("<pre>{}</pre>\n", markup(&text::value(value, ty, Screen::PLAIN)))
        }
        _ => format!("<p class=\"value\">{}</p>\n", in_line(value, ty)),
    }
}

/// `None` if it reads best on one line.
fn list(items: &[Value], item: &Type) -> Option<String> {
    let shown = &items[..items.len().min(MOST_ROWS)];
    let index = || {
        let indices = Vec::from_iter((0..shown.len()).map(|index| index.to_string()));
        Column { header: "item".into(), cells: indices, is_numeric: true }
    };
    let columns = match item {
        Type::Record(row) if !row.fields.is_empty() => {
            let of_field =
                |it: &Field| column(&it.name, shown.iter().map(|row| row.field(it.place)), &it.ty);
            shown_columns(row).into_iter().map(of_field).collect()
        }
        Type::List(cell) if let Some(width) = matrix_width(items, cell) => {
            let at = |place: usize| {
                column(&place.to_string(), shown.iter().map(|row| row.field(place)), cell)
            };
            [index()].into_iter().chain((0..width).map(at)).collect()
        }
        _ if matches!(item, Type::Chart) || item.columns().is_some() => {
            return Some(items.iter().map(|it| value(it, item)).collect());
        }
        _ if items.len() > ITEMS_IN_LINE || (item.item().is_some() && !items.is_empty()) => {
            vec![index(), column("value", shown.iter(), item)]
        }
        _ => return None,
    };
    Some(table(&columns, items.len()))
}

fn matrix_width(rows: &[Value], cell: &Type) -> Option<usize> {
    let width = rows.first()?.items().len();
    let is_even = rows.iter().all(|row| row.items().len() == width);
    (matches!(cell, Type::Number(_)) && is_even && (1..=ITEMS_IN_LINE).contains(&width))
        .then_some(width)
}

fn fields(record: &Value, ty: &Record) -> String {
    let row = |field: &Field| {
        let (part, ty) = (record.field(field.place), &field.ty);
        let shown = match part {
            Value::List(_) | Value::Record(_) | Value::Chart(_) => value(part, ty),
            Value::Text(text) => markup(text),
            _ => in_line(part, ty),
        };
        format!("<tr><th scope=\"row\">{}</th><td>{shown}</td></tr>\n", name(&field.name))
    };
    let rows: String = ty.fields.iter().map(row).collect();
    format!("<div class=\"scroll\"><table class=\"record\">\n{rows}</table></div>\n")
}

/// A long name may break after an underscore.
fn name(name: &str) -> String {
    markup(name).replace('_', "_<wbr>")
}

/// The header and the cells are HTML.
struct Column {
    header: String,
    cells: Vec<String>,
    is_numeric: bool,
}

impl Column {
    /// Only long text wraps, so that a narrow window scrolls the table and does not crush it.
    fn class(&self) -> &'static str {
        match self.cells.iter().any(|cell| cell.len() > 32) {
            _ if self.is_numeric => " class=\"n\"",
            true => " class=\"wordy\"",
            false => "",
        }
    }
}

fn column<'v>(title: &str, cells: impl Iterator<Item = &'v Value>, ty: &Type) -> Column {
    let unit = header_unit(ty);
    let label =
        unit.label().map(|label| format!(" <span class=\"unit\">[{}]</span>", markup(&label)));
    let cell = |cell: &Value| match cell {
        Value::Text(text) => markup(text),
        _ => bare(cell, ty),
    };
    let is_numeric = matches!(ty, Type::Number(_));
    let cells = match is_numeric {
        true => {
            digits::numbers(&Vec::from_iter(cells.map(|it| unit.scale().amount_of(it.number()))))
        }
        false => cells.map(cell).collect(),
    };
    Column { header: name(title) + &label.unwrap_or_default(), cells, is_numeric }
}

/// With its unit.
pub fn in_line(value: &Value, ty: &Type) -> String {
    let label = header_unit(ty)
        .label()
        .map(|label| format!(" <span class=\"unit\">{}</span>", markup(&label)));
    bare(value, ty) + &label.unwrap_or_default()
}

/// Numbers, and lists of them, leave their unit out.
fn bare(value: &Value, ty: &Type) -> String {
    match (value, ty) {
        (Value::Number(base), _) => number(ty.unit().scale().amount_of(*base)),
        (Value::List(_), Type::List(item)) => {
            let (items, is_numeric) = (value.items(), matches!(ty.leaf(), Type::Number(_)));
            let show = |it| if is_numeric { bare(it, item) } else { in_line(it, item) };
            let mut shown: Vec<_> = items.iter().take(ITEMS_IN_LINE).map(show).collect();
            let more = items.len() - shown.len();
            shown.extend((more > 0).then(|| format!("… {} more", grouped(more as u64))));
            format!("[{}]", shown.join(", "))
        }
        (Value::Record(_), Type::Record(record)) => {
            let field = |it: &Field| {
                format!("{}: {}", markup(&it.name), in_line(value.field(it.place), &it.ty))
            };
            format!("{{{}}}", Vec::from_iter(record.fields.iter().map(field)).join(", "))
        }
        _ => markup(&inline(value, ty, usize::MAX)),
    }
}

/// The width of a number from its point on, in halves of a digit.
fn tail(number: &str) -> usize {
    let tail = number.find(['.', 'e']).map_or("", |point| &number[point..]);
    tail.chars().map(|c| if matches!(c, '.' | '-') { 1 } else { 2 }).sum()
}

/// `count` is how many rows there are, of which `columns` may hold only the first.
fn table(columns: &[Column], count: usize) -> String {
    let classes = Vec::from_iter(columns.iter().map(Column::class));
    let longest_tail = |column: &Column| column.cells.iter().map(|it| tail(it)).max().unwrap_or(0);
    let tails: Vec<_> = columns.iter().map(longest_tail).collect();
    let row = |row: usize| {
        let cell = |((column, longest), class): ((&Column, &usize), &&str)| match &column.cells[row]
        {
            // Numbers stand on their decimal points.
            cell if column.is_numeric && tail(cell) < *longest => {
                format!("<td class=\"n\" style=\"--pad:{}\">{cell}</td>", longest - tail(cell))
            }
            cell => format!("<td{class}>{cell}</td>"),
        };
        format!(
            "<tr>{}</tr>\n",
            String::from_iter(columns.iter().zip(&tails).zip(&classes).map(cell))
        )
    };
    let header = |it: &Column| format!("<th scope=\"col\"{}>{}</th>", it.class(), it.header);
    let head: String = columns.iter().map(header).collect();
    let held = columns[0].cells.len();
    let first = if held > UNFOLDED_ROWS { FIRST_ROWS } else { held };
    let [first_rows, rest] = [0..first, first..held].map(|rows| String::from_iter(rows.map(row)));
    let rest =
        if rest.is_empty() { rest } else { format!("<tbody class=\"rest\">\n{rest}</tbody>") };
    let width = if columns.len() > 7 { " class=\"wide\"" } else { "" };
    let table = format!(
        "<div class=\"scroll\"><table{width}>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{first_rows}</tbody>{rest}</table></div>\n"
    );
    if first == held {
        return table
            + if held == 0 { "<p class=\"aside\">The table has no rows.</p>\n" } else { "" };
    }
    let [all, shown] = [count, held].map(|rows| grouped(rows as u64));
    let (length, unfolded) = match held {
        _ if held < count => (
            "long",
            format!("The first {shown} of {all} rows; <code>save</code> the table for all"),
        ),
        _ => (if held > PRINTED_ROWS { "long" } else { "short" }, format!("All {all} rows")),
    };
    format!(
        "<div class=\"fold {length}\">{table}<details><summary><span class=\"folded\">The first {first} of {all} rows</span>\
         <span class=\"unfolded\">{unfolded}</span></summary></details></div>\n"
    )
}
