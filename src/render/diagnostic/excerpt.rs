//! The lines that a report shows. miette panics far along a long line, counts columns in bytes and
//! drops an empty span at the end of a file, so it is given this and not the source.

use crate::printable;
use crate::source::{Source, Span};
use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceSpan, SpanContents};
use std::ops::Range;

const LONGEST_LINE: usize = 1000;
/// How much of a longer line is kept on each side of the place at fault.
const MARGIN: usize = 50;
const MOST_LINES_IN_A_SPAN: usize = 8;

#[derive(Debug)]
pub struct Excerpt {
    name: String,
    text: String,
    lines: Vec<Line>,
    pub labels: Vec<LabeledSpan>,
}

#[derive(Debug)]
struct Line {
    number: usize,
    /// The bytes of the source that are shown, and the characters before them on the line.
    kept: Range<usize>,
    skipped: usize,
    /// Where the line lies in the excerpt, and where its kept part starts.
    whole: Range<usize>,
    start: usize,
}

impl Excerpt {
    /// The first of `labels` is the place at fault.
    pub fn new(source: &Source, labels: &[(Span, &str)]) -> Self {
        let ranges: Vec<_> =
            labels.iter().map(|(span, _)| shortened(source, span.range())).collect();
        let lines_of =
            |range: &Range<usize>| source.line_of(range.start)..=source.line_of(range.end);
        let mut numbers: Vec<_> = ranges.iter().flat_map(lines_of).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let mut excerpt = Self {
            name: printable::line(&source.name),
            text: String::new(),
            lines: Vec::new(),
            labels: Vec::new(),
        };
        for number in numbers {
            let focus = ranges
                .iter()
                .find(|range| lines_of(range).contains(&number))
                .map_or(0, |range| range.start);
            excerpt.add_line(source, number, focus);
        }
        for (index, (range, (_, label))) in ranges.iter().zip(labels).enumerate() {
            let [start, end] = [range.start, range.end]
                .map(|offset| excerpt.place(source.line_of(offset), offset));
            let (label, span) =
                ((!label.is_empty()).then(|| printable::lines(label).into_owned()), start..end);
            let make = if index == 0 {
                LabeledSpan::new_primary_with_span
            } else {
                LabeledSpan::new_with_span
            };
            excerpt.labels.push(make(label, span));
        }
        excerpt
    }

    fn add_line(&mut self, source: &Source, number: usize, focus: usize) {
        let (line, text) = (source.line_range(number), &source.text);
        let mut kept = line.clone();
        if line.len() > LONGEST_LINE {
            kept.start = text.floor_char_boundary(focus.saturating_sub(MARGIN).max(line.start));
            kept.end = text.floor_char_boundary((kept.start + 2 * MARGIN).min(line.end));
        }
        let first = self.text.len();
        self.text += if kept.start > line.start { "… " } else { "" };
        let start = self.text.len();
        for c in text[kept.clone()].chars() {
            // As many bytes as it had, so that the places after it stay right.
            let is_hidden = printable::is_unsafe(c) && c != '\t';
            self.text.extend(std::iter::repeat_n(
                if is_hidden { '?' } else { c },
                if is_hidden { c.len_utf8() } else { 1 },
            ));
        }
        self.text += if kept.end < line.end { " …\n" } else { " \n" };
        let skipped = text[line.start..kept.start].chars().count();
        self.lines.push(Line { number, kept, skipped, whole: first..self.text.len(), start });
    }

    fn place(&self, number: usize, offset: usize) -> usize {
        let line = self.lines.iter().find(|line| line.number == number);
        line.map_or(0, |line| {
            line.start + offset.clamp(line.kept.start, line.kept.end) - line.kept.start
        })
    }
}

/// A span of many lines is shown by its first.
fn shortened(source: &Source, range: Range<usize>) -> Range<usize> {
    let [start, end] =
        [range.start, range.end].map(|offset| source.text.floor_char_boundary(offset));
    let end = start + source.text[start..end.max(start)].trim_end_matches('\n').len();
    let first = source.line_of(start);
    if source.line_of(end) - first < MOST_LINES_IN_A_SPAN {
        start..end
    } else {
        start..source.line_range(first).end
    }
}

impl miette::SourceCode for Excerpt {
    /// miette asks without context for the place in its heading, and with it for whole lines.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        context: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let line_at = |offset: usize| {
            self.lines
                .iter()
                .find(|line| line.whole.contains(&offset))
                .ok_or(MietteError::OutOfBounds)
        };
        let (first, last) =
            (line_at(span.offset())?, line_at(span.offset() + span.len().saturating_sub(1))?);
        let column = match context {
            0 => {
                first.skipped
                    + self
                        .text
                        .get(first.start..span.offset())
                        .map_or(0, |before| before.chars().count())
            }
            _ => 0,
        };
        let (whole, count) = (first.whole.start..last.whole.end, last.number - first.number + 1);
        let bytes = &self.text.as_bytes()[whole.clone()];
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            bytes,
            whole.into(),
            first.number,
            column,
            count,
        )))
    }
}
