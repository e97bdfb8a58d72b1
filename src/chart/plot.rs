//! Lines, points and bars, before a medium is chosen.

use std::collections::HashMap;

use super::axis::{Axis, Range};
use super::text::{caption, distinct_numbers, printable};
use super::{Series, Style, Values, note_left_out, nothing_to_draw};
use crate::data::Trouble;

/// As many as colours, dashes and symbols can tell apart.
pub const MAX_SERIES: usize = 16;
/// Up to so many bars over numbers each get a label; more stand on a scale.
const MAX_LABELLED_BARS: usize = 30;

#[derive(Clone, Debug)]
pub struct Plot {
    pub style: Style,
    pub log_y: bool,
    pub x_caption: String,
    /// If there are any, x is an index into them.
    pub labels: Vec<String>,
    /// Ascending.
    pub xs: Vec<f64>,
    /// One for each unit, so that no axis serves two.
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub struct Panel {
    /// What its axis is called, if not by its traces.
    pub label: Option<String>,
    pub unit: Option<String>,
    pub traces: Vec<Trace>,
}

#[derive(Clone, Debug)]
pub struct Trace {
    pub name: String,
    /// Picks its colour and symbol.
    pub look: usize,
    /// One for each x, as given. `Plot::shows` tells which are drawn.
    pub ys: Vec<f64>,
}

impl Plot {
    pub fn new(
        style: Style,
        columns: &[Series],
        log_y: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Trouble> {
        let (x, series) = split(columns)?;
        let (labels, positions) = positions(style, x);
        let mut order: Vec<usize> =
            (0..x.len()).filter(|&row| positions[row].is_finite()).collect();
        note_left_out(warnings, x.len() - order.len(), x, "not finite");
        order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        let xs: Vec<f64> = order.iter().map(|&row| positions[row]).collect();
        let monotone = positions.is_sorted() || positions.iter().rev().is_sorted();
        if style == Style::Lines && !monotone && xs.windows(2).any(|pair| pair[0] == pair[1]) {
            warnings.push(format!(
                "values of `{}` repeat, so the lines zigzag; give each curve a column, or use `scatter`",
                x.name
            ));
        }
        let mut plot =
            Self { style, log_y, x_caption: x.caption(), labels, xs, panels: Vec::new() };
        for (look, column) in series.iter().enumerate() {
            let numbers = column.numbers()?;
            let ys: Vec<f64> = order.iter().map(|&row| numbers[row]).collect();
            let infinite = ys.iter().filter(|y| !y.is_finite()).count();
            let hidden = ys.iter().filter(|&&y| !plot.shows(y)).count();
            note_left_out(warnings, infinite, column, "not finite");
            note_left_out(warnings, hidden - infinite, column, "not above 0, as a log axis needs");
            if hidden < ys.len() {
                plot.add(Trace { name: printable(&column.name), look, ys }, &column.unit);
            }
        }
        if plot.panels.is_empty() { Err(nothing_to_draw(log_y)) } else { Ok(plot) }
    }

    fn add(&mut self, trace: Trace, unit: &Option<String>) {
        match self.panels.iter_mut().find(|panel| panel.unit == *unit) {
            Some(panel) => panel.traces.push(trace),
            None => {
                self.panels.push(Panel { label: None, unit: unit.clone(), traces: vec![trace] })
            }
        }
    }

    pub fn shows(&self, y: f64) -> bool {
        y.is_finite() && (y > 0.0 || !self.log_y)
    }

    /// The stretches of a trace between the points left out, as shares of the two axes.
    pub fn runs(&self, trace: &Trace, x_axis: &Axis, y_axis: &Axis) -> Vec<Vec<(f64, f64)>> {
        let points: Vec<_> = self.xs.iter().zip(&trace.ys).collect();
        let runs = points.split(|&(_, &y)| !self.shows(y)).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().map(|&(&x, &y)| (x_axis.share(x), y_axis.share(y))).collect())
            .collect()
    }

    pub fn x_axis(&self, steps: usize) -> Axis {
        match Range::of(self.xs.iter().copied()) {
            Some(range) if self.labels.is_empty() => Axis::linear(range, steps),
            _ => Axis::bands(&self.labels),
        }
    }

    pub fn y_axis(&self, panel: &Panel, steps: usize) -> Axis {
        let ys = panel.traces.iter().flat_map(|trace| &trace.ys).copied();
        let range = Range::of(ys.filter(|&y| self.shows(y)));
        let Range { low, high, whole } =
            range.unwrap_or(Range { low: 1.0, high: 1.0, whole: true });
        // A bar that touched the frame would look cut off.
        let past = |end: f64| (end * 1.02).clamp(f64::MIN, f64::MAX);
        // A bar's length is its value, so bars start at 0, or on a log axis below the least.
        match (self.style, self.log_y) {
            (Style::Bars, true) => Axis::log(
                Range { low: (low / 4.0).max(low.min(1e-307)), high: past(high), whole },
                steps,
            ),
            (Style::Bars, false) => {
                let high = if low == 0.0 && high == 0.0 { 1.0 } else { high.max(0.0) };
                Axis::linear(Range { low: past(low.min(0.0)), high: past(high), whole }, steps)
            }
            (_, true) => Axis::log(Range { low, high, whole }, steps),
            (_, false) => Axis::linear(Range { low, high, whole }, steps),
        }
    }
}

impl Panel {
    /// The series' names if they take at most `columns`; a legend names them anyway.
    pub fn caption(&self, columns: usize) -> String {
        let names = self.traces.iter().map(|trace| &trace.name[..]).collect::<Vec<_>>().join(", ");
        let fits = self.traces.len() == 1 || names.chars().count() <= columns;
        let name = self.label.as_deref().unwrap_or(if fits { &names } else { "value" });
        caption(name, self.unit.as_deref())
    }
}

fn split(columns: &[Series]) -> Result<(&Series, &[Series]), Trouble> {
    match columns {
        [_, series @ ..] if series.len() > MAX_SERIES => Err(Trouble::new(
            format!("a chart can show {MAX_SERIES} series, and this one has {}", series.len()),
            "draw fewer columns, or use `heatmap`",
        )),
        [x, series @ ..] if !series.is_empty() => Ok((x, series)),
        _ => Err(Trouble::new(
            "a chart needs a column for x and at least one more",
            "give rows such as `{t, a: availability(s, at: t)}`",
        )),
    }
}

/// The labels along x, if it has no scale, and each row's place.
fn positions(style: Style, x: &Series) -> (Vec<String>, Vec<f64>) {
    let in_turn = || (0..x.len()).map(|row| row as f64).collect();
    match &x.values {
        Values::Labels(labels) if style == Style::Scatter => categories(labels),
        Values::Labels(labels) => {
            (labels.iter().map(|label| printable(label)).collect(), in_turn())
        }
        Values::Numbers(xs) if style == Style::Bars && !suit_a_scale(xs) => {
            (distinct_numbers(xs), in_turn())
        }
        Values::Numbers(xs) => (Vec::new(), xs.clone()),
    }
}

/// Bars on a scale must be in order and distinct, or they would hide each other.
fn suit_a_scale(xs: &[f64]) -> bool {
    xs.len() > MAX_LABELLED_BARS && (xs.is_sorted_by(|a, b| a < b) || xs.is_sorted_by(|a, b| a > b))
}

/// The distinct labels in order of appearance, and each row's index among them.
pub fn categories(labels: &[String]) -> (Vec<String>, Vec<f64>) {
    let (mut distinct, mut seen) = (Vec::new(), HashMap::new());
    let mut place = |label| {
        *seen.entry(label).or_insert_with(|| {
            distinct.push(printable(label));
            (distinct.len() - 1) as f64
        })
    };
    let places = labels.iter().map(|label| place(label.as_str())).collect();
    (distinct, places)
}
