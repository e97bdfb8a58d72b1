//! Writing SVG elements.

use unicode_width::UnicodeWidthChar;

use crate::printable;

pub const WIDTH: f64 = 680.0;
pub const FONT: f64 = 13.0;
pub const INK: &str = "#222";

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub struct Page {
    body: String,
}

impl Page {
    /// `outline` is path data, and `paint` attributes such as `fill="red"`.
    pub fn path(&mut self, outline: &str, paint: &str) {
        // Some readers of XML refuse an attribute of megabytes.
        const PIECE: usize = 1 << 16;
        let mut rest = outline;
        while !rest.is_empty() {
            let cut = rest.get(PIECE..).and_then(|tail| tail.find('M')).map(|at| PIECE + at);
            let (piece, tail) = rest.split_at(cut.unwrap_or(rest.len()));
            self.body += &format!("<path d=\"{piece}\" {paint}/>\n");
            rest = tail;
        }
    }

    /// `extra` holds further attributes, each after a space.
    pub fn text(&mut self, at: Point, anchor: Anchor, extra: &str, text: &str) {
        self.markup(at, anchor, extra, &escaped(text));
    }

    pub fn turned_text(&mut self, (x, y): Point, anchor: Anchor, degrees: i32, text: &str) {
        self.text(
            (x, y),
            anchor,
            &format!(r#" transform="rotate({degrees} {x:.1} {y:.1})""#),
            text,
        );
    }

    /// Sets a number with a true minus sign and a raised exponent.
    pub fn number(&mut self, at: Point, anchor: Anchor, label: &str) {
        let markup = match typeset(label) {
            (base, None) => base,
            (base, Some(power)) => {
                format!(r#"{base}<tspan dy="-5" font-size="10">{power}</tspan>"#)
            }
        };
        self.markup(at, anchor, "", &markup);
    }

    fn markup(&mut self, (x, y): Point, anchor: Anchor, extra: &str, markup: &str) {
        let anchor = ["start", "middle", "end"][anchor as usize];
        self.body += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\"{extra}>{markup}</text>\n"
        );
    }

    /// Draws another page, with its origin at `(x, y)`.
    pub fn place(&mut self, (x, y): Point, inner: Self) {
        self.body += &format!("<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>\n", inner.body);
    }

    pub fn finish(self, (width, height): Point, title: Option<&str>) -> String {
        let size = format!(r#"width="{width}" height="{height:.0}""#);
        let title = title.map(|title| format!("<title>{}</title>\n", escaped(title)));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"0 0 {width} {height:.0}\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT}\" fill=\"{INK}\">\n\
             {}<rect {size} fill=\"#fff\"/>\n{}</svg>\n",
            title.unwrap_or_default(),
            self.body
        )
    }
}

fn escaped(text: &str) -> String {
    printable::markup(&printable::line(text))
}

fn typeset(label: &str) -> (String, Option<String>) {
    let label = label.replace('-', "−");
    match label.split_once('e') {
        Some(("1", "0")) => ("1".into(), None),
        Some(("1", power)) => ("10".into(), Some(power.into())),
        Some((mantissa, power)) => (format!("{mantissa}×10"), Some(power.into())),
        None => (label, None),
    }
}

pub fn rectangle((x, y): Point, width: f64, height: f64) -> String {
    format!("M{x:.2} {y:.2}h{width:.2}v{height:.2}h{:.2}z", -width)
}

pub fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#)
}

/// A generous estimate, since the reader's font is not known.
pub fn text_width(text: &str) -> f64 {
    let ems = |c: char| match c {
        'i' | 'j' | 'l' | 't' | 'f' | '.' | ',' | ' ' | '[' | ']' => 0.34,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '…' => 0.95,
        _ if c.width() == Some(2) => 1.05,
        _ if c.is_uppercase() => 0.74,
        _ => 0.6,
    };
    FONT * text.chars().map(ems).sum::<f64>()
}

pub fn number_width(label: &str) -> f64 {
    let (base, power) = typeset(label);
    text_width(&base) + 0.8 * text_width(&power.unwrap_or_default())
}
