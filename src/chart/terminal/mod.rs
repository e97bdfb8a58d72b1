//! Charts as text. Colour adds to them, but nothing depends on it.

mod bars;
mod canvas;
mod heat;
mod plot;
mod tree;

use unicode_width::UnicodeWidthStr;

use super::Figure;
use super::axis::{Tick, label_stride};
use super::text::{shortened, wrapped};

const MIN_WIDTH: usize = 40;
/// A wider chart is no easier to read.
const MAX_WIDTH: usize = 100;

#[derive(Clone, Copy)]
struct Screen {
    width: usize,
    colour: bool,
}

pub fn draw(figure: &Figure, title: Option<&str>, width: usize, colour: bool) -> String {
    let screen = Screen { width: width.clamp(MIN_WIDTH, MAX_WIDTH), colour };
    let title = wrapped(title.unwrap_or(""), screen.width);
    let mut lines: Vec<String> = title.iter().map(|line| screen.styled(line, "1")).collect();
    lines.extend(match figure {
        Figure::Plot(plot) if let Some(labels) = bars::labels(plot) => {
            bars::draw(plot, &labels, screen)
        }
        Figure::Plot(plot) => plot::draw(plot, screen),
        Figure::Heat(heat) => heat::draw(heat, screen),
        Figure::Diagram(part) => tree::draw(part, screen),
    });
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}

impl Screen {
    fn styled(self, text: &str, code: &str) -> String {
        if self.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    /// In the colour of a series.
    fn painted(self, text: &str, look: usize) -> String {
        const CODES: [&str; 6] = ["94", "33", "32", "35", "36", "31"];
        self.styled(text, CODES[look % CODES.len()])
    }

    /// Lays entries of a legend, each a mark and its meaning, out in lines.
    fn legend(self, entries: impl Iterator<Item = (String, usize, String)>) -> Vec<String> {
        let (mut lines, mut used) = (Vec::<String>::new(), 0);
        for (mark, mark_width, meaning) in entries {
            let meaning = shortened(&meaning, self.width - mark_width - 3);
            let (entry, width) = (format!("  {mark} {meaning}"), 3 + mark_width + meaning.width());
            match lines.last_mut() {
                Some(line) if used + width <= self.width => *line += &entry,
                _ => {
                    lines.push(entry);
                    used = 0;
                }
            }
            used += width;
        }
        lines
    }

    /// The rule, labels and caption below `columns` columns of data that start after `margin`.
    fn x_axis(
        self,
        ticks: &[(usize, &Tick)],
        margin: usize,
        columns: usize,
        caption: &str,
    ) -> [String; 3] {
        let mut rule = vec!['─'; columns];
        let mut labels = String::new();
        for &(column, tick) in ticks {
            let label = shortened(&tick.label, self.width / 2);
            let start = (margin + column).saturating_sub(label.width() / 2);
            let start = start.min(self.width - label.width());
            if labels.is_empty() || start > labels.width() {
                labels += &format!("{}{label}", " ".repeat(start - labels.width()));
                rule[column] = '┬';
            }
        }
        let caption = shortened(caption, columns);
        let indent = " ".repeat(margin + (columns.saturating_sub(caption.width())) / 2);
        [
            format!("{}└{}", " ".repeat(margin - 1), String::from_iter(rule)),
            labels,
            indent + &caption,
        ]
    }
}

/// The ticks whose labels fit along `columns`.
fn spaced(ticks: &[Tick], columns: usize) -> impl Iterator<Item = (usize, &Tick)> {
    let stride =
        label_stride(ticks, columns as f64, widest(ticks.iter().map(|t| &t.label)) as f64 + 1.0);
    ticks.iter().enumerate().step_by(stride)
}

fn widest<'a>(labels: impl IntoIterator<Item = &'a String>) -> usize {
    labels.into_iter().map(|label| label.width()).max().unwrap_or(0)
}

/// Formatting pads by characters, which is not their width on the screen.
fn right_aligned(text: &str, columns: usize) -> String {
    let text = shortened(text, columns);
    " ".repeat(columns.saturating_sub(text.width())) + &text
}

fn left_aligned(text: &str, columns: usize) -> String {
    let text = shortened(text, columns);
    format!("{text}{}", " ".repeat(columns.saturating_sub(text.width())))
}
