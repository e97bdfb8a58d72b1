//! Lines and points in the terminal, and bars that are too many for a row each.

use super::canvas::{Canvas, Point, SEVERAL, symbol};
use super::{Screen, right_aligned, spaced, widest};
use crate::chart::Style;
use crate::chart::axis::Axis;
use crate::chart::plot::{Panel, Plot, Scale};
use crate::chart::text::shortened;

/// More points than this are drawn as dots, if they are all of one series.
const MAX_SYMBOLS: usize = 200;

pub fn draw(plot: &Plot, screen: Screen) -> Vec<String> {
    let (rows, steps) = if plot.panels.len() == 1 { (15, 5) } else { (9, 3) };
    let y_axes: Vec<Axis> = plot.panels.iter().map(|panel| plot.y_axis(panel, steps)).collect();
    let labels = widest(y_axes.iter().flat_map(|axis| &axis.ticks).map(|tick| &tick.label));
    let (margin, columns) = (labels + 2, screen.width - labels - 3);
    let x_axis = plot.x_axis(columns / 11);
    let mut lines = Vec::new();
    for (panel, y_axis) in plot.panels.iter().zip(&y_axes) {
        // A whole number of rows for each step puts every label level with its value.
        let gaps = y_axis.ticks.len().max(2) - 1;
        let mut canvas = Canvas::new(columns, gaps * ((rows + gaps / 2) / gaps).max(1) + 1);
        paint(&mut canvas, plot, panel, (&x_axis, y_axis));
        let scale = if plot.log_y { " (log scale)" } else { "" };
        lines.push(shortened(&(panel.caption(screen.width / 2) + scale), screen.width));
        for (row, drawn) in canvas.lines(screen).enumerate() {
            lines.push(match y_axis.ticks.iter().find(|tick| canvas.row_of(tick.share) == row) {
                Some(tick) => format!("{} ┤{drawn}", right_aligned(&tick.label, labels)),
                None => format!("{} │{drawn}", " ".repeat(labels)),
            });
        }
        let mut axis = x_axis.clone();
        if plot.has_labels() {
            let room = (columns / axis.ticks.len()).max(9) - 1;
            axis.ticks.iter_mut().for_each(|tick| tick.label = shortened(&tick.label, room));
        }
        let ticks: Vec<_> =
            spaced(&axis.ticks, columns).map(|(_, t)| (canvas.column_of(t.share), t)).collect();
        let scale = if plot.x_scale == Scale::Log { " (log scale)" } else { "" };
        lines.extend(screen.x_axis(&ticks, margin, columns, &(plot.x_caption.clone() + scale)));
        if panel.traces.len() > 1 {
            let entries = panel.traces.iter().map(|trace| {
                (screen.painted(&symbol(trace.look).to_string(), trace.look), 1, trace.name.clone())
            });
            let overlap = canvas.has_overlap().then(|| (SEVERAL.to_string(), 1, "several".into()));
            lines.extend(screen.legend(entries.chain(overlap)));
        }
    }
    lines
}

fn paint(canvas: &mut Canvas, plot: &Plot, panel: &Panel, (x_axis, y_axis): (&Axis, &Axis)) {
    let count = panel.traces.len();
    for (place, trace) in panel.traces.iter().enumerate() {
        let look = trace.look;
        for run in plot.runs(trace, x_axis, y_axis) {
            match plot.style {
                Style::Lines if run.len() > 1 => {
                    run.windows(2).for_each(|pair| canvas.line(pair[0], pair[1], look));
                    if count > 1 {
                        label_line(canvas, &run, look, (place, count));
                    }
                }
                Style::Bars if count == 1 => {
                    run.iter().for_each(|&top| canvas.line((top.0, y_axis.share(0.0)), top, look));
                }
                Style::Scatter if count == 1 && plot.xs.len() > MAX_SYMBOLS => {
                    run.iter().for_each(|&point| canvas.line(point, point, look));
                }
                _ => run.iter().for_each(|&point| canvas.mark(point, look)),
            }
        }
    }
}

/// Puts a series' symbol on its line at intervals. Series take turns, so equal lines both show.
fn label_line(canvas: &mut Canvas, run: &[Point], look: usize, (place, count): (usize, usize)) {
    let last_column = canvas.column_of(1.0);
    let interval = (2 * count).max(8);
    let mut marked = false;
    for column in (place * interval / count..=last_column).step_by(interval) {
        let x = column as f64 / last_column as f64;
        let after = run.partition_point(|point| point.0 <= x);
        if let (Some(a), Some(b)) = (after.checked_sub(1).map(|i| run[i]), run.get(after)) {
            let y = a.1 + (b.1 - a.1) * (x - a.0) / (b.0 - a.0);
            canvas.mark((x, y), look);
            marked = true;
        }
    }
    if !marked {
        canvas.mark(run[run.len() / 2], look);
    }
}
