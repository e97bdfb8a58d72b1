//! Charts, drawn in the terminal and as SVG.
//!
//! A table becomes a `plot` or a `heat` map, free of any medium; `terminal` and `svg` draw those.

mod axis;
mod heat;
mod plot;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

use serde_json::{Value, json};

use crate::data::Trouble;
use heat::Heat;
use plot::Plot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Lines,
    Scatter,
    Bars,
    Heatmap,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Numbers(Vec<f64>),
    Labels(Vec<String>),
}

/// One column of the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    pub unit: Option<String>,
    pub values: Values,
}

#[derive(Clone, Debug)]
pub struct Chart {
    style: Style,
    columns: Vec<Series>,
    title: Option<String>,
    log_y: bool,
    figure: Figure,
}

#[derive(Clone, Debug)]
enum Figure {
    Plot(Plot),
    Heat(Heat),
}

impl Chart {
    /// The first column is x; a heatmap takes x, y and value. Warnings tell of points left out.
    pub fn new(
        style: Style,
        columns: Vec<Series>,
        title: Option<String>,
        log_y: bool,
    ) -> Result<(Chart, Vec<String>), Trouble> {
        let rows = columns.first().map_or(0, Series::len);
        if rows == 0 {
            return Err(Trouble::new("the table to draw has no rows", "give it at least one row"));
        }
        if columns.iter().any(|column| column.len() != rows) {
            return Err(Trouble::new(
                "the columns to draw differ in length",
                "give every row a value in each column",
            ));
        }
        let mut warnings = Vec::new();
        let figure = match style {
            Style::Heatmap if log_y => {
                return Err(Trouble::new("a heatmap has no `log_y`", "draw `log10` of the value"));
            }
            Style::Heatmap => Figure::Heat(Heat::new(&columns, &mut warnings)?),
            _ => Figure::Plot(Plot::new(style, &columns, log_y, &mut warnings)?),
        };
        Ok((Chart { style, columns, title, log_y, figure }, warnings))
    }

    /// Calls each y axis `label`, before its unit.
    pub fn label_y(&mut self, label: &str) {
        if let Figure::Plot(plot) = &mut self.figure {
            plot.panels.iter_mut().for_each(|panel| panel.label = Some(label.into()));
        }
    }

    /// Lines of at most `width` columns (40 at least), with no line break after the last.
    pub fn terminal(&self, width: usize, colour: bool) -> String {
        terminal::draw(&self.figure, self.title.as_deref(), width, colour)
    }

    pub fn svg(&self) -> Result<String, Trouble> {
        svg::draw(&self.figure, self.title.as_deref())
    }

    /// What was asked for, with every value: nothing is sorted or left out.
    pub fn to_json(&self) -> Value {
        let columns: Vec<_> = self.columns.iter().map(Series::to_json).collect();
        let style = format!("{:?}", self.style).to_lowercase();
        json!({"chart": style, "title": self.title, "log_y": self.log_y, "columns": columns})
    }
}

impl Series {
    fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(numbers) => numbers.len(),
            Values::Labels(labels) => labels.len(),
        }
    }

    fn numbers(&self) -> Result<&[f64], Trouble> {
        match &self.values {
            Values::Numbers(numbers) => Ok(numbers),
            Values::Labels(_) => Err(Trouble::new(
                format!("column `{}` holds no numbers, so it cannot be drawn", self.name),
                "leave it out, or put it first to label the x axis",
            )),
        }
    }

    fn caption(&self) -> String {
        text::caption(&self.name, self.unit.as_deref())
    }

    fn to_json(&self) -> Value {
        let number = |x: &f64| if x.is_finite() { json!(x) } else { json!(x.to_string()) };
        let values = match &self.values {
            Values::Numbers(numbers) => numbers.iter().map(number).collect(),
            Values::Labels(labels) => json!(labels),
        };
        json!({"name": self.name, "unit": self.unit, "values": values})
    }
}

/// Adds a warning that `count` values of a column are not drawn, if there are any.
fn note_left_out(warnings: &mut Vec<String>, count: usize, column: &Series, reason: &str) {
    let (name, total) = (&column.name, column.len());
    let verb = if count == 1 { "is" } else { "are" };
    if count > 0 {
        warnings.push(format!(
            "the chart leaves out {count} of the {total} values of `{name}`, which {verb} {reason}"
        ));
    }
}

fn nothing_to_draw(log_y: bool) -> Trouble {
    let help = match log_y {
        true => "a log axis shows only finite values above 0; remove `log_y`",
        false => "a chart shows only finite values; look at the table with `print`",
    };
    Trouble::new("the table has no point that can be drawn", help)
}
