//! Lines, points and bars in SVG.

use super::frame::{CAPTION_ROOM, Edge, Frame};
use super::marks;
use super::page::{Anchor, INK, Page, Point, WIDTH, rectangle, stroke, text_width};
use crate::chart::Style;
use crate::chart::axis::Axis;
use crate::chart::plot::{Panel, Plot, Scale, Trace};
use crate::chart::text::shortened;

const INSET: f64 = 9.0;
/// A line through so few points shows where they are.
const MAX_MARKED_POINTS: usize = 25;
/// About one for each dot across the frame.
const MAX_DASHED_POINTS: usize = 600;

/// Draws from `top` down, and returns where it ended.
pub fn draw(page: &mut Page, plot: &Plot, mut top: f64) -> f64 {
    let (height, steps) = if plot.panels.len() == 1 { (320.0, 6) } else { (190.0, 4) };
    let y_axes: Vec<Axis> = plot.panels.iter().map(|panel| plot.y_axis(panel, steps)).collect();
    let y_edge = |axis| Edge { axis, numeric: true };
    let x_axis = plot.x_axis(7);
    let x_edge =
        Edge { axis: &x_axis, numeric: matches!(plot.x_scale, Scale::Linear | Scale::Log) };
    let labels = y_axes.iter().map(|axis| y_edge(axis).widest_label()).fold(0.0, f64::max);
    let left = CAPTION_ROOM + labels + 6.0;
    let (before, after) = x_edge.overhang(0.7 * (WIDTH - left));
    let left = left.max(before);
    let width = WIDTH - left - after.max(if plot.x_scale == Scale::Calendar { 40.0 } else { 18.0 });
    let across = if plot.has_labels() { 0.0 } else { INSET };
    let inset = (across, if plot.style == Style::Bars { 0.0 } else { INSET });
    let mut frame = Frame { left, top, width, height, inset };
    for (panel, y_axis) in plot.panels.iter().zip(&y_axes) {
        frame.top =
            if panel.traces.len() > 1 { legend(page, plot, panel, &frame, top) } else { top + 6.0 };
        frame.grid(page, if plot.has_labels() { &[] } else { &x_axis.ticks }, &y_axis.ticks);
        for (place, trace) in panel.traces.iter().enumerate() {
            let on_page =
                |run: Vec<Point>| run.iter().map(|p| (frame.x(p.0), frame.y(p.1))).collect();
            let runs: Vec<Vec<Point>> =
                plot.runs(trace, &x_axis, y_axis).into_iter().map(on_page).collect();
            if plot.bins.is_some() {
                bins(page, plot, trace, (&x_axis, y_axis), &frame);
            } else if plot.style == Style::Bars {
                let width = bar_room(plot, &x_axis, &frame) / panel.traces.len() as f64;
                let shift = width * (place as f64 - panel.traces.len() as f64 / 2.0);
                bars(page, trace, &runs.concat(), (shift, width), frame.y(y_axis.share(0.0)));
            } else {
                curve(page, plot, trace, &runs);
            }
        }
        if plot.style == Style::Bars && y_axis.share(0.0) > 0.0 {
            let zero = format!("M{left:.1} {:.1}h{width:.1}", frame.y(y_axis.share(0.0)));
            page.path(&zero, &stroke(INK, 0.8));
        }
        frame.outline(page);
        frame.left_edge(page, y_edge(y_axis), labels, &panel.caption((height / 9.0) as usize));
        top = frame.bottom() + 12.0;
    }
    frame.bottom_edge(page, x_edge, &plot.x_caption)
}

/// Dashes would turn so many points into a blur of specks.
fn is_dense(plot: &Plot) -> bool {
    plot.xs.len() > MAX_DASHED_POINTS
}

/// A histogram's bars, which touch.
fn bins(
    page: &mut Page,
    plot: &Plot,
    trace: &Trace,
    (x_axis, y_axis): (&Axis, &Axis),
    frame: &Frame,
) {
    let edges: Vec<_> = plot.bar_edges().map(|edge| frame.x(x_axis.share(edge))).collect();
    let bar = |(sides, count): (&[f64], &f64)| {
        let (top, width) = (frame.y(y_axis.share(*count)), sides[1] - sides[0]);
        let seam = if width > 4.0 { 0.5 } else { 0.0 };
        rectangle((sides[0] + seam, top), width - 2.0 * seam, frame.bottom() - top)
    };
    let filled = edges.windows(2).zip(&trace.ys).filter(|(_, count)| **count > 0.0);
    marks::bars(page, trace.look, &filled.map(bar).collect::<String>());
}

fn curve(page: &mut Page, plot: &Plot, trace: &Trace, runs: &[Vec<Point>]) {
    if plot.style == Style::Scatter {
        let radius = if plot.xs.len() > 1000 { 1.5 } else { 3.5 };
        return marks::points(page, trace.look, &runs.concat(), radius);
    }
    marks::line(page, trace.look, runs, is_dense(plot));
    let marked = runs.iter().filter(|run| run.len() == 1 || plot.xs.len() <= MAX_MARKED_POINTS);
    marks::points(page, trace.look, &marked.flatten().copied().collect::<Vec<_>>(), 3.0);
}

/// The width of the bars at one x, all series together.
fn bar_room(plot: &Plot, x_axis: &Axis, frame: &Frame) -> f64 {
    let gaps =
        plot.xs.windows(2).map(|x| frame.x(x_axis.share(x[1])) - frame.x(x_axis.share(x[0])));
    0.8 * gaps.fold(160.0, f64::min)
}

fn bars(page: &mut Page, trace: &Trace, tops: &[Point], (shift, width): (f64, f64), base: f64) {
    // Bars too close to tell apart are drawn as one, as long as the longest.
    let slices = tops.chunk_by(|a, b| marks::grain(a.0) == marks::grain(b.0));
    let bar = |slice: &[Point]| {
        let (top, foot) = slice.iter().fold((base, base), |(a, b), p| (a.min(p.1), b.max(p.1)));
        rectangle((slice[0].0 + shift, top), width.max(0.6), foot - top)
    };
    marks::bars(page, trace.look, &slices.map(bar).collect::<String>());
}

/// Stands above the frame, where it hides nothing. Returns where the frame may start.
fn legend(page: &mut Page, plot: &Plot, panel: &Panel, frame: &Frame, top: f64) -> f64 {
    const SAMPLE: f64 = 30.0;
    let (mut x, mut y) = (frame.left, top + 9.0);
    for trace in &panel.traces {
        let name = shortened(&trace.name, 44);
        let width = SAMPLE + 6.0 + text_width(&name);
        if x > frame.left && x + width > frame.left + frame.width {
            (x, y) = (frame.left, y + 18.0);
        }
        match plot.style {
            Style::Bars => {
                marks::bars(page, trace.look, &rectangle((x + 14.0, y - 6.0), 16.0, 12.0))
            }
            Style::Lines => {
                marks::line(page, trace.look, &[vec![(x, y), (x + SAMPLE, y)]], is_dense(plot))
            }
            _ => marks::points(page, trace.look, &[(x + SAMPLE - 6.0, y)], 3.5),
        }
        if plot.style == Style::Lines && plot.xs.len() <= MAX_MARKED_POINTS {
            marks::points(page, trace.look, &[(x + SAMPLE / 2.0, y)], 3.0);
        }
        page.text((x + SAMPLE + 6.0, y + 4.5), Anchor::Start, "", &name);
        x += width + 14.0;
    }
    y + 15.0
}
