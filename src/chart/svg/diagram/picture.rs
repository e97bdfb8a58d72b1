//! A piece of a diagram whose size is known, and the boxes of text that all pieces are made of.

use crate::chart::svg::page::{Anchor, FONT, INK, Page, Point, stroke, text_width};
use crate::chart::text::shortened;

const SMALL_FONT: f64 = 11.0;
const LONGEST_LINE: usize = 44;
pub const WIRE: &str = "#555";
pub const SHARED: &str = "#b34700";

#[derive(Default)]
pub struct Picture {
    pub page: Page,
    pub width: f64,
    pub height: f64,
    /// How far down its wires meet its left and its right side.
    pub entry: f64,
    pub exit: f64,
}

impl Picture {
    pub fn sized(width: f64, height: f64) -> Self {
        Self { width, height, entry: height / 2.0, exit: height / 2.0, page: Page::default() }
    }

    pub fn place(&mut self, at: Point, inner: Self) {
        self.page.place(at, inner.page);
    }

    /// Straight from each point to the next.
    pub fn wire(&mut self, points: &[Point], is_dashed: bool) {
        let steps: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        self.page.path(&format!("M{}", steps.join("L")), &(stroke(WIRE, 1.2) + dashes(is_dashed)));
    }

    pub fn rounded_box(&mut self, (x, y): Point, (width, height): Point, radius: f64, paint: &str) {
        let (across, down, r) = (width - 2.0 * radius, height - 2.0 * radius, radius);
        let corner = |dx: f64, dy: f64| format!("a{r:.1} {r:.1} 0 0 1 {:.1} {:.1}", dx * r, dy * r);
        let sides = [
            format!("M{:.1} {y:.1}h{across:.1}{}", x + r, corner(1.0, 1.0)),
            format!("v{down:.1}{}", corner(-1.0, 1.0)),
            format!("h{:.1}{}", -across, corner(-1.0, -1.0)),
            format!("v{:.1}{}z", -down, corner(1.0, -1.0)),
        ];
        self.page.path(&sides.concat(), paint);
    }
}

pub fn dashes(is_dashed: bool) -> &'static str {
    if is_dashed { r#" stroke-dasharray="5 3""# } else { "" }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Heading,
    Fact,
    Sharing,
}

/// Lines of text, one under another.
#[derive(Default)]
pub struct Text(Vec<(Type, String)>);

impl Text {
    pub fn add(&mut self, kind: Type, line: &str) {
        self.0.push((kind, shortened(&crate::printable::line(line), LONGEST_LINE)));
    }

    /// Puts as many facts on a line as fit in `room`.
    pub fn add_facts(&mut self, facts: &[String], room: f64) {
        let first = self.0.len();
        for fact in facts.iter().flat_map(|fact| crate::chart::text::wrapped(fact, LONGEST_LINE)) {
            match self.0[first..].last_mut() {
                Some((_, line)) if width(Type::Fact, &format!("{line} · {fact}")) <= room => {
                    *line += &format!(" · {fact}")
                }
                _ => self.0.push((Type::Fact, fact)),
            }
        }
    }

    pub fn size(&self) -> Point {
        let widest = self.0.iter().map(|(kind, line)| width(*kind, line)).fold(0.0, f64::max);
        (widest.ceil(), self.0.iter().map(|(kind, _)| height(*kind)).sum())
    }

    /// From `top` down.
    pub fn write(&self, page: &mut Page, (x, mut top): Point, anchor: Anchor) {
        for (kind, line) in &self.0 {
            top += height(*kind);
            let extra = match kind {
                Type::Heading => format!(r#" font-weight="bold" fill="{INK}""#),
                Type::Fact => format!(r##" font-size="{SMALL_FONT}" fill="#444""##),
                Type::Sharing => {
                    format!(r#" font-size="{SMALL_FONT}" font-style="italic" fill="{SHARED}""#)
                }
            };
            page.text((x, top - 3.5), anchor, &extra, line);
        }
    }

    /// In the middle of a box that is `margin` larger on each side, and at least `least_width` wide.
    pub fn boxed(&self, margin: Point, least_width: f64, radius: f64, paint: &str) -> Picture {
        let (width, height) = self.size();
        let size = ((width + 2.0 * margin.0).max(least_width), height + 2.0 * margin.1);
        let mut picture = Picture::sized(size.0, size.1);
        picture.rounded_box((0.0, 0.0), size, radius.min(size.0.min(size.1) / 2.0), paint);
        self.write(&mut picture.page, (size.0 / 2.0, margin.1), Anchor::Middle);
        picture
    }
}

fn width(kind: Type, line: &str) -> f64 {
    text_width(line) * if kind == Type::Heading { 1.14 } else { SMALL_FONT / FONT }
}

fn height(kind: Type) -> f64 {
    if kind == Type::Heading { 16.0 } else { 14.0 }
}
