//! The box around the data, with its ticks and captions.

use super::page::{Anchor, FONT, INK, Page, number_width, rectangle, stroke, text_width};
use crate::chart::axis::{Axis, Tick, label_stride};
use crate::chart::text::{shortened, wrapped};

const MAX_LABEL_COLUMNS: usize = 28;
const TICK: f64 = 4.0;
/// The room for up to two lines of a caption at the side.
pub const CAPTION_ROOM: f64 = 44.0;

/// An axis, and whether its labels are numbers to typeset or a user's text.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    pub axis: &'a Axis,
    pub numeric: bool,
}

impl Edge<'_> {
    pub fn widest_label(&self) -> f64 {
        self.axis.ticks.iter().map(|tick| self.width(tick)).fold(0.0, f64::max)
    }

    fn width(&self, tick: &Tick) -> f64 {
        if self.numeric { number_width(&tick.label) } else { text_width(&short(tick)) }
    }

    pub fn label(&self, page: &mut Page, at: (f64, f64), anchor: Anchor, tick: &Tick) {
        match self.numeric {
            true => page.number(at, anchor, &tick.label),
            false => page.text(at, anchor, "", &short(tick)),
        }
    }

    /// The margins, left and right, that the labels need if they run along `length`.
    pub fn overhang(&self, length: f64) -> (f64, f64) {
        if self.slants(length) {
            let reach = |tick: &Tick| 0.72 * self.width(tick) - tick.share * length + 12.0;
            return (self.axis.ticks.iter().map(reach).fold(0.0, f64::max), 0.0);
        }
        let half = if self.numeric { self.widest_label() / 2.0 + 6.0 } else { 0.0 };
        (half, half)
    }

    /// Numbers can be skipped, but a name cannot be inferred from its neighbours.
    fn slants(&self, length: f64) -> bool {
        !self.numeric && label_stride(&self.axis.ticks, length, self.widest_label() + 8.0) > 1
    }
}

fn short(tick: &Tick) -> String {
    shortened(&tick.label, MAX_LABEL_COLUMNS)
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    /// The room between the box and the ends of each axis, which keeps data off the box.
    pub inset: (f64, f64),
}

impl Frame {
    pub fn x(&self, share: f64) -> f64 {
        self.left + self.inset.0 + share * (self.width - 2.0 * self.inset.0)
    }

    pub fn y(&self, share: f64) -> f64 {
        self.bottom() - self.inset.1 - share * (self.height - 2.0 * self.inset.1)
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn outline(&self, page: &mut Page) {
        page.path(&rectangle((self.left, self.top), self.width, self.height), &stroke(INK, 0.8));
    }

    pub fn grid(&self, page: &mut Page, across: &[Tick], up: &[Tick]) {
        let upright = |t: &Tick| format!("M{:.1} {}v{}", self.x(t.share), self.top, self.height);
        let level =
            |t: &Tick| format!("M{:.1} {:.1}h{:.1}", self.left, self.y(t.share), self.width);
        let lines: String = across.iter().map(upright).chain(up.iter().map(level)).collect();
        page.path(&lines, &stroke("#e4e4e4", 0.8));
    }

    /// The caption stands clear of labels that are `labels` wide.
    pub fn left_edge(&self, page: &mut Page, edge: Edge, labels: f64, caption: &str) {
        let ticks = &edge.axis.ticks;
        let mut marks = String::new();
        for tick in ticks.iter().step_by(label_stride(ticks, self.height, FONT + 2.0)) {
            let y = self.y(tick.share);
            marks += &format!("M{:.1} {y:.1}h-{TICK}", self.left);
            edge.label(page, (self.left - TICK - 3.0, y + 4.5), Anchor::End, tick);
        }
        page.path(&marks, &stroke(INK, 0.8));
        self.side_caption(page, self.left - labels - CAPTION_ROOM - 2.0, caption);
    }

    /// Upright text beside the frame, in the `CAPTION_ROOM` that starts at `left`.
    pub fn side_caption(&self, page: &mut Page, left: f64, caption: &str) {
        let columns = (self.height / 7.0) as usize;
        let mut lines = wrapped(caption, columns);
        if lines.len() > 2 {
            let rest = lines.split_off(1).join(" ");
            lines.push(shortened(&rest, columns));
        }
        let first = left + if lines.len() > 1 { 14.0 } else { 24.0 };
        for (line, x) in lines.iter().zip([first, first + 16.0]) {
            page.turned_text((x, self.top + self.height / 2.0), Anchor::Middle, -90, line);
        }
    }

    /// Returns how far down the labels and the caption reach.
    pub fn bottom_edge(&self, page: &mut Page, edge: Edge, caption: &str) -> f64 {
        let (ticks, widest) = (&edge.axis.ticks, edge.widest_label());
        let slanted = edge.slants(self.width);
        let room = if slanted { FONT * 1.35 } else { widest + 8.0 };
        let (mut marks, base) = (String::new(), self.bottom() + TICK);
        for tick in ticks.iter().step_by(label_stride(ticks, self.width, room)) {
            let x = self.x(tick.share);
            marks += &format!("M{x:.1} {base:.1}v-{TICK}");
            match slanted {
                true => page.turned_text((x + 3.0, base + 10.0), Anchor::End, -45, &short(tick)),
                false => edge.label(page, (x, base + 15.0), Anchor::Middle, tick),
            }
        }
        page.path(&marks, &stroke(INK, 0.8));
        let below = base + 36.0 + if slanted { 0.66 * widest } else { 0.0 };
        let caption = shortened(caption, (self.width / 7.0) as usize);
        page.text((self.x(0.5), below), Anchor::Middle, "", &caption);
        below + 4.0
    }
}
