//! Bars in the terminal. They lie on their side, which leaves room for each label and value.

use super::{Screen, left_aligned, right_aligned, widest};
use crate::chart::Style;
use crate::chart::axis::Axis;
use crate::chart::plot::{Panel, Plot, Scale};
use crate::chart::text::{number, shortened};

const MAX_BARS: usize = 120;
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/// The label of each bar, if each can have a row.
pub fn labels(plot: &Plot) -> Option<Vec<String>> {
    let labels = match (&plot.x_scale, &plot.bins) {
        (_, Some(bins)) => bins.labels(),
        (Scale::Labels(labels), _) if plot.style == Style::Bars => labels.clone(),
        _ => return None,
    };
    let fits = |panel: &Panel| panel.traces.len() * labels.len() <= MAX_BARS;
    plot.panels.iter().all(fits).then_some(labels)
}

pub fn draw(plot: &Plot, labels: &[String], screen: Screen) -> Vec<String> {
    let panels = plot.panels.iter().map(|panel| draw_panel(plot, labels, panel, screen));
    panels.collect::<Vec<_>>().join(&String::new())
}

fn draw_panel(plot: &Plot, labels: &[String], panel: &Panel, screen: Screen) -> Vec<String> {
    let axis = plot.y_axis(panel, 20);
    let values: Vec<Vec<String>> =
        panel.traces.iter().map(|trace| trace.ys.iter().map(|&y| number(y, 5)).collect()).collect();
    let value_width = widest(values.iter().flatten());
    let room = screen.width - value_width - 4;
    let label_width = widest(labels).min(room / 3).max(1);
    let name_width = match &panel.traces[..] {
        [_] => 0,
        traces => widest(traces.iter().map(|trace| &trace.name)).min(room / 4) + 2,
    };
    let length = room - label_width - name_width;
    let scale = match axis.ticks.first() {
        Some(start) if plot.log_y => format!(" (log scale from {})", start.label),
        _ => String::new(),
    };
    let heading = format!("{} by {}{scale}", panel.caption(screen.width / 2), plot.x_caption);
    let mut lines = vec![shortened(&heading, screen.width)];
    for (row, label) in labels.iter().enumerate() {
        for (place, (trace, values)) in panel.traces.iter().zip(&values).enumerate() {
            let label = left_aligned(if place == 0 { label } else { "" }, label_width);
            let name = match name_width {
                0 => String::new(),
                _ => format!("  {}", left_aligned(&trace.name, name_width - 2)),
            };
            let y = trace.ys[row];
            let (before, after) = bar(&axis, if plot.shows(y) { y } else { 0.0 }, length);
            let [before, after] = [before, after].map(|part| screen.painted(&part, trace.look));
            let value = right_aligned(&values[row], value_width);
            lines.push(format!("{label}{name}  {value} {before}│{after}"));
        }
    }
    lines
}

/// What stands left and right of the line at 0.
fn bar(axis: &Axis, value: f64, length: usize) -> (String, String) {
    let zero = (axis.share(0.0) * length as f64).round() as usize;
    let extent = (axis.share(value) - axis.share(0.0)).abs() * length as f64;
    if value < 0.0 {
        let halves = ((2.0 * extent).round() as usize).min(2 * zero);
        let drawn = format!("{}{}", "▐".repeat(halves % 2), "█".repeat(halves / 2));
        return (format!("{drawn:>zero$}"), String::new());
    }
    let eighths = ((8.0 * extent).round() as usize).min(8 * (length - zero));
    (" ".repeat(zero), "█".repeat(eighths / 8) + EIGHTHS[eighths % 8])
}
