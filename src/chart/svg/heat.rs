//! A heatmap and its colour bar in SVG.

use super::frame::{CAPTION_ROOM, Edge, Frame};
use super::page::{Anchor, INK, Page, WIDTH, rectangle, stroke, text_width};
use crate::chart::axis::Axis;
use crate::chart::heat::{Heat, colour, is_bright};
use crate::chart::text::number;

const HEIGHT: f64 = 340.0;
const BAR_WIDTH: f64 = 14.0;
const SHADES: usize = 128;

/// Draws from `top` down, and returns where it ended.
pub fn draw(page: &mut Page, heat: &Heat, top: f64) -> f64 {
    let scale = heat.scale(6);
    let scale_edge = Edge { axis: &scale, numeric: true };
    let (x_axis, y_axis) = (Axis::bands(&heat.x.labels), Axis::bands(&heat.y.labels));
    let x_edge = Edge { axis: &x_axis, numeric: heat.x.numeric };
    let y_edge = Edge { axis: &y_axis, numeric: heat.y.numeric };
    let bar_left = WIDTH - CAPTION_ROOM - scale_edge.widest_label() - BAR_WIDTH - 8.0;
    let labels = y_edge.widest_label().min(240.0);
    let left = CAPTION_ROOM + labels + 6.0;
    let left = left.max(x_edge.overhang(0.7 * (bar_left - left)).0);
    let frame = Frame {
        left,
        top: top + 8.0,
        width: bar_left - 18.0 - left,
        height: HEIGHT,
        inset: (0.0, 0.0),
    };
    cells(page, heat, &scale, &frame);
    frame.outline(page);
    frame.left_edge(page, y_edge, labels, &heat.y.caption);
    colour_bar(
        page,
        scale_edge,
        &Frame { left: bar_left, width: BAR_WIDTH, ..frame },
        &heat.caption,
    );
    frame.bottom_edge(page, x_edge, &heat.x.caption)
}

fn cells(page: &mut Page, heat: &Heat, scale: &Axis, frame: &Frame) {
    let width = frame.width / heat.x.labels.len() as f64;
    let height = frame.height / heat.y.labels.len() as f64;
    let corner = |&(row, column): &(usize, usize)| {
        (frame.left + column as f64 * width, frame.bottom() - (row + 1) as f64 * height)
    };
    let mut outlines = vec![String::new(); SHADES];
    for (place, &value) in &heat.cells {
        let shade = (scale.share(value) * (SHADES - 1) as f64).round() as usize;
        // The overlap closes the seams that rounding would leave.
        outlines[shade] += &rectangle(corner(place), width + 0.05, height + 0.05);
    }
    for (shade, outline) in outlines.iter().enumerate() {
        page.path(outline, &paint(shade));
    }
    let fits = |&value: &f64| 0.85 * text_width(&number(value, 3)) + 4.0 < width;
    if height >= 15.0 && heat.cells.values().all(fits) {
        for (place, &value) in &heat.cells {
            let (x, y) = corner(place);
            let ink = if is_bright(scale.share(value)) { "#000" } else { "#fff" };
            let look = format!(r#" font-size="11" fill="{ink}""#);
            page.text(
                (x + width / 2.0, y + height / 2.0 + 4.0),
                Anchor::Middle,
                &look,
                &number(value, 3),
            );
        }
    }
}

fn paint(shade: usize) -> String {
    let [red, green, blue] = colour(shade as f64 / (SHADES - 1) as f64);
    format!(r##"fill="#{red:02x}{green:02x}{blue:02x}" shape-rendering="crispEdges""##)
}

fn colour_bar(page: &mut Page, scale: Edge, bar: &Frame, caption: &str) {
    let step = bar.height / SHADES as f64;
    for shade in 0..SHADES {
        let corner = (bar.left, bar.bottom() - (shade + 1) as f64 * step);
        page.path(&rectangle(corner, bar.width, step + 0.05), &paint(shade));
    }
    bar.outline(page);
    let right = bar.left + bar.width;
    for tick in &scale.axis.ticks {
        let y = bar.y(tick.share);
        page.path(&format!("M{right:.1} {y:.1}h4"), &stroke(INK, 0.8));
        scale.label(page, (right + 7.0, y + 4.5), Anchor::Start, tick);
    }
    bar.side_caption(page, WIDTH - CAPTION_ROOM, caption);
}
