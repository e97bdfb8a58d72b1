//! Lines, points and bars, before a medium is chosen.

use std::collections::HashMap;

use super::axis::{Axis, Range};
use super::histogram::Bins;
use super::text::{caption, distinct_numbers, printable};
use super::{Options, Series, Style, Values, calendar, can_show, nothing_to_draw};
use crate::data::Trouble;
use crate::date::Date;

/// As many as colours, dashes and symbols can tell apart.
pub const MAX_SERIES: usize = 16;
/// Up to so many bars over numbers each get a label; more stand on a scale.
const MAX_LABELLED_BARS: usize = 30;

#[derive(Clone, Debug)]
pub struct Plot {
    pub style: Style,
    pub log_y: bool,
    pub x_caption: String,
    pub x_scale: Scale,
    /// Ascending.
    pub xs: Vec<f64>,
    /// One for each unit, so that no axis serves two.
    pub panels: Vec<Panel>,
    /// A histogram's. Each x is the middle of one.
    pub bins: Option<Bins>,
}

/// What a value of x stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    Linear,
    Log,
    Calendar,
    /// It is an index into these.
    Labels(Vec<String>),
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
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Trouble> {
        let ((x, series), log_y) = (split(columns)?, options.log_y);
        let (x_scale, positions) = positions(style, x, options.log_x)?;
        let mut order = x.drawable(&positions, options.log_x, warnings);
        order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        let xs: Vec<f64> = order.iter().map(|&row| positions[row]).collect();
        let monotone = positions.is_sorted() || positions.iter().rev().is_sorted();
        if style == Style::Lines && !monotone && xs.windows(2).any(|pair| pair[0] == pair[1]) {
            warnings.push(format!(
                "values of `{}` repeat, so the lines zigzag; give each curve a column, or use `scatter`",
                x.name
            ));
        }
        let mut panels: Vec<Panel> = Vec::new();
        for (look, column) in series.iter().enumerate() {
            let numbers = column.numbers()?;
            let ys: Vec<f64> = order.iter().map(|&row| numbers[row]).collect();
            if column.drawable(&ys, log_y, warnings).is_empty() {
                continue;
            }
            let trace = Trace { name: printable(&column.name), look, ys };
            let (label, unit) = (options.y_label.clone(), column.unit.clone());
            match panels.iter_mut().find(|panel| panel.unit == unit) {
                Some(panel) => panel.traces.push(trace),
                None => panels.push(Panel { label, unit, traces: vec![trace] }),
            }
        }
        if panels.is_empty() {
            return Err(nothing_to_draw(log_y || options.log_x));
        }
        let x_caption = x.caption(&options.x_label);
        Ok(Self { style, log_y, x_caption, x_scale, xs, panels, bins: None })
    }

    /// The histogram of `values`.
    pub fn of_bins(bins: Bins, values: &Series, options: &Options) -> Self {
        let trace = Trace { name: "count".into(), look: 0, ys: bins.counts.clone() };
        let middle = |edges: &[f64]| match bins.hold_one_number {
            true => edges[0],
            false if options.log_x => edges[0].sqrt() * edges[1].sqrt(),
            false => edges[0].midpoint(edges[1]),
        };
        Self {
            style: Style::Bars,
            log_y: options.log_y,
            x_caption: values.caption(&options.x_label),
            x_scale: if options.log_x { Scale::Log } else { Scale::Linear },
            xs: bins.edges.windows(2).map(middle).collect(),
            panels: vec![Panel { label: options.y_label.clone(), unit: None, traces: vec![trace] }],
            bins: Some(bins),
        }
    }

    /// Where a histogram's bars start and end. A bar for one whole number stands over it.
    pub fn bar_edges(&self) -> impl Iterator<Item = f64> {
        let shift = |bins: &Bins| if bins.hold_one_number { 0.5 } else { 0.0 };
        self.bins.iter().flat_map(move |bins| bins.edges.iter().map(move |edge| edge - shift(bins)))
    }

    pub fn has_labels(&self) -> bool {
        matches!(self.x_scale, Scale::Labels(_))
    }

    pub fn shows(&self, y: f64) -> bool {
        can_show(y, self.log_y)
    }

    /// The stretches of a trace between the points left out, as shares of the two axes.
    pub fn runs(&self, trace: &Trace, x_axis: &Axis, y_axis: &Axis) -> Vec<Vec<(f64, f64)>> {
        let points: Vec<_> = self.xs.iter().zip(&trace.ys).collect();
        let runs = points.split(|&(_, &y)| !self.shows(y)).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().map(|&(&x, &y)| (x_axis.share(x), y_axis.share(y))).collect())
            .collect()
    }

    pub fn x_axis(&self, steps: usize) -> Axis {
        let range = Range::of(self.xs.iter().copied().chain(self.bar_edges()));
        let range = range.expect("a plot has a point");
        match (&self.x_scale, &self.bins) {
            (Scale::Linear, Some(bins)) => {
                Axis::tight(Range { whole: range.whole || bins.hold_one_number, ..range }, steps)
            }
            (Scale::Linear, None) => Axis::linear(range, steps),
            (Scale::Log, _) => Axis::log(range, steps),
            (Scale::Calendar, _) => calendar::axis(range, steps),
            (Scale::Labels(labels), _) => Axis::bands(labels),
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

/// The scale along x, and each row's place on it.
fn positions(style: Style, x: &Series, log: bool) -> Result<(Scale, Vec<f64>), Trouble> {
    let in_turn = |labels| (Scale::Labels(labels), (0..x.len()).map(|row| row as f64).collect());
    Ok(match &x.values {
        Values::Numbers(xs) if log => (Scale::Log, xs.clone()),
        _ if log => {
            let message = format!("`log_x` needs numbers, but column `{}` holds none", x.name);
            return Err(Trouble::new(message, "remove `log_x`"));
        }
        Values::Labels(labels) if style == Style::Scatter => {
            let (labels, places) = categories(labels);
            (Scale::Labels(labels), places)
        }
        Values::Labels(labels) => in_turn(labels.iter().map(|label| printable(label)).collect()),
        Values::Numbers(xs) if style == Style::Bars && !suit_a_scale(xs) => {
            in_turn(distinct_numbers(xs))
        }
        Values::Numbers(xs) => (Scale::Linear, xs.clone()),
        Values::Dates(dates) => {
            let xs: Vec<_> = dates.iter().copied().map(calendar::position).collect();
            match style == Style::Bars && !suit_a_scale(&xs) {
                true => in_turn(dates.iter().map(Date::to_string).collect()),
                false => (Scale::Calendar, xs),
            }
        }
    })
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
