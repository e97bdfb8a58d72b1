//! Charts and diagrams, drawn in the terminal and as SVG.
//!
//! A table becomes a `plot` or a `heat` map, and a block a `diagram`, all free of any medium;
//! `terminal` and `svg` draw those. They are written by hand, since no plotting crate draws one figure
//! in both media, or keeps the digits that tell 0.99999 from 1 on its axes.

mod axis;
mod calendar;
pub mod diagram;
mod heat;
mod histogram;
mod plot;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

pub use text::{number as short_number, shortened};

use serde_json::{Value, json};

use crate::data::Trouble;
use crate::date::Date;
use heat::Heat;
use histogram::Bins;
use plot::Plot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Lines,
    Scatter,
    Bars,
    Histogram,
    Heatmap,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Numbers(Vec<f64>),
    Dates(Vec<Date>),
    Labels(Vec<String>),
}

/// One column of the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    pub unit: Option<String>,
    pub values: Values,
}

/// The optional arguments of the functions that make charts.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub title: Option<String>,
    /// What the axes are called, before their units.
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub log_x: bool,
    pub log_y: bool,
    /// For a heatmap's colours.
    pub log: bool,
    pub bins: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Chart {
    /// The name of the function that made it.
    kind: String,
    columns: Vec<Series>,
    options: Options,
    figure: Figure,
}

#[derive(Clone, Debug)]
enum Figure {
    Plot(Plot),
    Heat(Heat),
    Diagram(diagram::Part),
}

impl Chart {
    /// The first column is x; a heatmap takes x, y and value, and a histogram one column. Warnings
    /// tell of points left out.
    pub fn new(
        style: Style,
        mut columns: Vec<Series>,
        options: Options,
    ) -> Result<(Chart, Vec<String>), Trouble> {
        let rows = columns.first().map_or(0, Series::len);
        if rows == 0 {
            return Err(Trouble::new("the table to draw has no rows", "give it at least one row"));
        }
        assert!(columns.iter().all(|column| column.len() == rows), "a table has whole rows");
        let mut warnings = Vec::new();
        let figure = match style {
            Style::Heatmap => Figure::Heat(Heat::new(&columns, &options, &mut warnings)?),
            Style::Histogram => {
                let values = columns.remove(0);
                let numbers = values.numbers()?;
                let drawn = values.drawable(numbers, options.log_x, &mut warnings);
                if drawn.is_empty() {
                    return Err(nothing_to_draw(options.log_x));
                }
                let drawn = drawn.iter().map(|row| numbers[*row]).collect();
                let bins = Bins::new(drawn, options.bins, options.log_x);
                columns = table_of(&bins, &values);
                Figure::Plot(Plot::of_bins(bins, &values, &options))
            }
            Style::Lines | Style::Scatter | Style::Bars => {
                Figure::Plot(Plot::new(style, &columns, &options, &mut warnings)?)
            }
        };
        Ok((
            Chart { kind: format!("{style:?}").to_lowercase(), columns, options, figure },
            warnings,
        ))
    }

    pub fn of_diagram(part: diagram::Part, title: Option<String>) -> Self {
        let options = Options { title, ..Options::default() };
        Self { kind: "diagram".into(), columns: Vec::new(), options, figure: Figure::Diagram(part) }
    }

    /// Lines of at most `width` columns (40 at least), with no line break after the last.
    pub fn terminal(&self, width: usize, colour: bool) -> String {
        terminal::draw(&self.figure, self.options.title.as_deref(), width, colour)
    }

    pub fn title(&self) -> Option<&str> {
        self.options.title.as_deref()
    }

    pub fn svg(&self) -> Result<String, Trouble> {
        svg::draw(&self.figure, self.options.title.as_deref())
    }

    /// What was asked for, with every value: nothing is sorted or left out.
    pub fn to_json(&self) -> Value {
        let Options { title, log_x, log_y, log, .. } = &self.options;
        let columns: Vec<_> = self.columns.iter().map(Series::to_json).collect();
        let mut json =
            json!({"chart": self.kind, "title": title, "log_y": log_y, "columns": columns});
        for (name, _) in [("log_x", log_x), ("log", log)].into_iter().filter(|option| *option.1) {
            json[name] = true.into();
        }
        if let Figure::Diagram(_) = self.figure {
            json["text"] = terminal::draw(&self.figure, None, usize::MAX, false).into();
        }
        json
    }
}

/// `{from, to, count}`.
fn table_of(bins: &Bins, values: &Series) -> Vec<Series> {
    let column = |name: &str, unit: &Option<String>, numbers: &[f64]| Series {
        name: name.into(),
        unit: unit.clone(),
        values: Values::Numbers(numbers.to_vec()),
    };
    vec![
        column("from", &values.unit, &bins.edges[..bins.counts.len()]),
        column("to", &values.unit, &bins.edges[1..]),
        column("count", &None, &bins.counts),
    ]
}

impl Series {
    fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(numbers) => numbers.len(),
            Values::Dates(dates) => dates.len(),
            Values::Labels(labels) => labels.len(),
        }
    }

    fn numbers(&self) -> Result<&[f64], Trouble> {
        match &self.values {
            Values::Numbers(numbers) => Ok(numbers),
            Values::Dates(_) | Values::Labels(_) => Err(Trouble::new(
                format!("column `{}` holds no numbers, so it cannot be drawn", self.name),
                "leave it out, or put it first to label the x axis",
            )),
        }
    }

    /// Which of `numbers`, which are this column's, can be drawn. Warns of the others.
    fn drawable(&self, numbers: &[f64], log: bool, warnings: &mut Vec<String>) -> Vec<usize> {
        let finite = numbers.iter().filter(|number| number.is_finite()).count();
        let rows: Vec<_> = (0..numbers.len()).filter(|row| can_show(numbers[*row], log)).collect();
        let (name, total) = (&self.name, self.len());
        for (count, reason) in [
            (numbers.len() - finite, "not finite"),
            (finite - rows.len(), "not above 0, as a log axis needs"),
        ] {
            let verb = if count == 1 { "is" } else { "are" };
            warnings.extend((count > 0).then(|| {
                format!("the chart leaves out {count} of the {total} values of `{name}`, which {verb} {reason}")
            }));
        }
        rows
    }

    fn caption(&self, label: &Option<String>) -> String {
        text::caption(label.as_ref().unwrap_or(&self.name), self.unit.as_deref())
    }

    fn to_json(&self) -> Value {
        let number = |x: &f64| if x.is_finite() { json!(x) } else { json!(x.to_string()) };
        let values = match &self.values {
            Values::Numbers(numbers) => numbers.iter().map(number).collect(),
            Values::Dates(dates) => dates.iter().map(Date::to_string).collect(),
            Values::Labels(labels) => json!(labels),
        };
        json!({"name": self.name, "unit": self.unit, "values": values})
    }
}

fn can_show(value: f64, log: bool) -> bool {
    value.is_finite() && (value > 0.0 || !log)
}

fn nothing_to_draw(log: bool) -> Trouble {
    let help = match log {
        true => "a log axis shows only finite values above 0; remove `log`, `log_x` or `log_y`",
        false => "a chart shows only finite values; look at the table with `print`",
    };
    Trouble::new("the table has no point that can be drawn", help)
}
