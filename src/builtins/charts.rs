//! Charts of tables.

use super::{Typed, takes};
use crate::chart::{Chart, Options, Series, Style, Values};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::{Field, Type};
use crate::diagnostic::{Code, counted};
use crate::eval::show::inline_without_unit;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use std::sync::Arc;

const ROWS: Parameter = required("rows", Shape::Table);
const TITLE: Parameter = optional("title", Shape::Text);
const LOG_Y: Parameter = optional("log_y", Shape::Bool);
const Y_LABEL: Parameter = optional("y_label", Shape::Text);
const X_LABEL: Parameter = optional("x_label", Shape::Text);
const LOG_X: Parameter = optional("log_x", Shape::Bool);
const PLOT: &[Parameter] = &[ROWS, TITLE, LOG_Y, Y_LABEL, X_LABEL, LOG_X];
const HEATMAP: &[Parameter] = &[ROWS, TITLE, optional("log", Shape::Bool), Y_LABEL, X_LABEL];
const VALUES: Parameter = required("list", Shape::List(&Shape::Quantity));
const HISTOGRAM: &[Parameter] =
    &[VALUES, TITLE, optional("bins", Shape::Plain), LOG_Y, Y_LABEL, X_LABEL, LOG_X];
const MOST_BINS: f64 = 1000.0;

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("lines", PLOT, plot_type),
        topic: Topic::Charts,
        behaviour: Behaviour::Analysis,
        doc: "A line chart. The first column runs along x, and each other column is a series; series in different units get a panel each. `x_label` and `y_label` name the axes, and `log_x` and `log_y` give them a log scale. `print` draws it in the terminal, and `save … to \"name.svg\"` writes it.",
        example: "let pump = repairable(1, mttf: 90 h, mttr: 10 h)\nprint lines([{t, up: availability(pump, at: t)} for t in linspace(0 h, 48 h, 49)])",
        body: |given| draw(given, Style::Lines),
    },
    Builtin {
        signature: takes("scatter", PLOT, plot_type),
        topic: Topic::Charts,
        behaviour: Behaviour::Analysis,
        doc: "A chart of points, with the columns taken as in `lines`.",
        example: "print scatter([{n, down: unavailability(n of two_state(1, 0.9))} for n in 1..8], log_y: true)",
        body: |given| draw(given, Style::Scatter),
    },
    Builtin {
        signature: takes("bars", PLOT, plot_type),
        topic: Topic::Charts,
        behaviour: Behaviour::Analysis,
        doc: "A bar chart, with the columns taken as in `lines`. The first column may be text.",
        example: "print bars(distribution(3 of two_state(10 MW, 0.8)), title: \"Capacity\")",
        body: |given| draw(given, Style::Bars),
    },
    Builtin {
        signature: takes("heatmap", HEATMAP, |call| chart_type(call, 2, "x, y and a value")),
        topic: Topic::Charts,
        behaviour: Behaviour::Analysis,
        doc: "A map of a value over a grid. The table has three columns: x, y and the value. With `log`, the colours follow its logarithm.",
        example: "print heatmap([{n, k, up: availability(k_out_of_n(k, n, two_state(1, 0.8)))} for n in 4..8 for k in 1..4])",
        body: |given| draw(given, Style::Heatmap),
    },
    Builtin {
        signature: takes("histogram", HISTOGRAM, |_| Ok(Type::Chart)),
        topic: Topic::Charts,
        behaviour: Behaviour::Analysis,
        doc: "A chart of how many of the numbers fall in each bin. The bins have round edges, unless `bins` asks for so many equal ones from the least number to the greatest. With `log_x` they are equal on a log scale.",
        example: "print histogram([4, 7, 8, 8, 11, 12, 12, 13, 15, 19, 26, 41] h, x_label: \"repair time\")",
        body: |given| {
            let values = series("value", given.filled(0)?.iter(), given.ty(0).leaf());
            chart(given, Style::Histogram, vec![values])
        },
    },
];

/// The columns that `print` would show.
fn drawn(table: &Type) -> impl Iterator<Item = &Field> {
    table
        .columns()
        .into_iter()
        .flat_map(|columns| &columns.fields)
        .filter(|field| field.ty.is_data())
}

fn plot_type(call: &Call) -> Typed {
    chart_type(call, 1, "x and at least one series")
}

/// The first `labels` columns may hold anything that can be written out.
fn chart_type(call: &Call, labels: usize, needs: &str) -> Typed {
    let help = "pick the columns to draw: `[{x: r.a, y: r.b} for r in rows]`";
    let count = drawn(call.ty(0)).count();
    if count <= labels || (labels == 2 && count != 3) {
        return Err(Code::Type.at(
            call.span(0),
            format!("this chart takes {needs}, but the table has {}", counted(count, "column")),
            help,
        ));
    }
    match drawn(call.ty(0)).skip(labels).find(|field| !matches!(field.ty, Type::Number(_))) {
        Some(field) => Err(Code::Type.at(
            call.span(0),
            format!(
                "column `{}` cannot be drawn, since it holds {}",
                field.name,
                field.ty.phrase()
            ),
            help,
        )),
        None => Ok(Type::Chart),
    }
}

fn draw(given: &Arguments, style: Style) -> Outcome {
    let column = |field: &Field| {
        series(&field.name, given[0].items().iter().map(|row| row.field(field.place)), &field.ty)
    };
    chart(given, style, drawn(given.ty(0)).map(column).collect())
}

fn series<'v>(name: &str, cells: impl Iterator<Item = &'v Value>, ty: &Type) -> Series {
    let (unit, scale) = (ty.unit().label(), ty.unit().scale());
    let values = match ty {
        Type::Number(_) => Values::Numbers(cells.map(|it| scale.amount_of(it.number())).collect()),
        Type::Date => Values::Dates(cells.map(Value::date).collect()),
        Type::Text => Values::Labels(cells.map(|cell| cell.as_str().into()).collect()),
        _ => Values::Labels(cells.map(|cell| inline_without_unit(cell, ty)).collect()),
    };
    Series { name: name.into(), unit, values }
}

fn chart(given: &Arguments, style: Style, columns: Vec<Series>) -> Outcome {
    let text = |name| given.given(name).map(|index| given[index].as_str().into());
    let options = Options {
        title: text("title"),
        x_label: text("x_label"),
        y_label: text("y_label"),
        log_x: given.flag("log_x"),
        log_y: given.flag("log_y"),
        log: given.flag("log"),
        bins: given.optional_whole("bins", 1.0..=MOST_BINS)?.map(|bins| bins as usize),
    };
    let (chart, warnings) = Chart::new(style, columns, options)
        .map_err(|trouble| Code::Argument.at(given.span(0), trouble.message, trouble.help))?;
    for warning in warnings {
        given.machine.notify(Code::DoubtfulData.at(
            given.span(0),
            warning,
            "`print` the table to see every value",
        ));
    }
    Ok(Value::Chart(Arc::new(chart)))
}
