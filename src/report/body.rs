//! The script from top to bottom: its prose, its results and checks, and the rest of it folded away.

use super::prose::{self, Heading, Piece};
use super::with_code;
use crate::check::types::Type;
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::Value;
use crate::printable::markup;
use crate::render;
use crate::session::{Step, StepKind, Transcript};
use crate::source::{Source, Span};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Without headings, the contents list the results, unless there are more than this.
const MOST_RESULTS_LISTED: usize = 24;

pub struct Body {
    /// The heading that the script opens with, if it does.
    pub title: Option<String>,
    pub html: String,
    pub contents: Vec<Link>,
}

/// An entry of the contents.
pub struct Link {
    pub id: String,
    pub text: String,
    pub is_inner: bool,
}

enum Part<'t> {
    Prose(Vec<Piece>),
    Step(&'t Step),
}

struct Writer<'t> {
    transcript: &'t Transcript,
    lines: Vec<&'t str>,
    html: String,
    headings: Vec<Link>,
    results: Vec<Link>,
    /// The notices that have been shown in full.
    told: FxHashSet<usize>,
}

impl Body {
    pub fn new(transcript: &Transcript, printed: &[(Value, Type)]) -> Self {
        let lines: Vec<_> = transcript.script.text.split('\n').collect();
        let mut parts = parts(transcript, &lines);
        let title = match parts.first_mut() {
            Some((_, Part::Prose(pieces)))
                if let Some(Piece::Heading(Heading { level: 1, text })) = pieces.first() =>
            {
                let title = text.clone();
                pieces.remove(0);
                Some(title)
            }
            _ => None,
        };
        let top_level = parts.iter().flat_map(|(_, part)| heading_levels(part)).min().unwrap_or(1);
        let (html, headings, results, told) = Default::default();
        let mut writer = Writer { transcript, lines, html, headings, results, told };
        let (mut done, mut printed) = (0, printed.iter());
        for (lines, part) in parts {
            writer.folded(done..lines.start);
            done = done.max(lines.end);
            match part {
                Part::Prose(pieces) => {
                    pieces.into_iter().for_each(|it| writer.prose(it, top_level))
                }
                Part::Step(step) if step.kind == StepKind::Print => {
                    writer.result(step, lines, printed.next().expect("every `print` ran"))
                }
                Part::Step(step) => writer.check(step, lines),
            }
        }
        writer.folded(done..writer.lines.len());
        let lists_results =
            writer.headings.is_empty() && writer.results.len() <= MOST_RESULTS_LISTED;
        Self {
            title,
            html: writer.html,
            contents: if lists_results { writer.results } else { writer.headings },
        }
    }
}

fn heading_levels(part: &Part) -> Vec<usize> {
    let Part::Prose(pieces) = part else { return Vec::new() };
    pieces
        .iter()
        .filter_map(|it| if let Piece::Heading(it) = it { Some(it.level) } else { None })
        .collect()
}

fn lines_of(span: Span, script: &Source) -> Range<usize> {
    script.line_of(span.range().start)..script.line_of(span.range().end) + 1
}

/// All that is in plain sight, with its lines, in order.
fn parts<'t>(transcript: &'t Transcript, lines: &[&str]) -> Vec<(Range<usize>, Part<'t>)> {
    let mut is_in_statement = vec![false; lines.len()];
    for step in &transcript.steps {
        is_in_statement[lines_of(step.span, &transcript.script)].fill(true);
    }
    let prose = prose::runs(lines, &is_in_statement)
        .into_iter()
        .map(|run| (run.clone(), Part::Prose(prose::pieces(&prose::markdown(&lines[run])))));
    // A declaration's warning stands beside the results that it concerns, if there are any.
    let shown = transcript.steps.iter().filter(|step| step.kind != StepKind::Other);
    let beside_results: FxHashSet<_> = shown.flat_map(|step| &step.notices).collect();
    let is_shown = |step: &&Step| {
        step.kind != StepKind::Other || step.notices.iter().any(|it| !beside_results.contains(it))
    };
    let step = |step: &'t Step| {
        let Range { start, end } = lines_of(step.span, &transcript.script);
        let is_comment =
            |line: &usize| !is_in_statement[*line] && lines[*line].trim_start().starts_with('#');
        ((0..start).rev().take_while(is_comment).last().unwrap_or(start)..end, Part::Step(step))
    };
    let mut parts: Vec<_> =
        prose.chain(transcript.steps.iter().filter(is_shown).map(step)).collect();
    parts.sort_by_key(|(lines, _)| lines.start);
    parts
}

/// "Line 7", with its file if that is another.
pub fn place(notice: &Diagnostic, script: &Source) -> String {
    match std::ptr::eq(&*notice.source, script) {
        true => format!("Line {}", notice.start().0),
        false => format!("Line {} of {}", notice.start().0, super::file_name(&notice.source)),
    }
}

impl Writer<'_> {
    fn source(&self, lines: Range<usize>) -> String {
        let line = |line: usize| {
            format!("<span data-line=\"{}\">{}\n</span>", line + 1, markup(self.lines[line]))
        };
        format!("<pre class=\"source\">{}</pre>\n", String::from_iter(lines.map(line)))
    }

    fn folded(&mut self, lines: Range<usize>) {
        let mut filled = lines.filter(|line| !self.lines[*line].trim().is_empty());
        let Some(first) = filled.next() else { return };
        let last = filled.next_back().unwrap_or(first);
        let lines = match first == last {
            true => format!("line {}", first + 1),
            false => format!("lines {}–{}", first + 1, last + 1),
        };
        let source = self.source(first..last + 1);
        self.html += &format!(
            "<details class=\"model\"><summary>Script, {lines}</summary>{source}</details>\n"
        );
    }

    fn prose(&mut self, piece: Piece, top_level: usize) {
        match piece {
            Piece::Html(html) => self.html += &format!("<div class=\"prose\">\n{html}</div>\n"),
            Piece::Heading(Heading { level, text }) => {
                let (level, id) =
                    ((level + 2 - top_level).min(6), format!("part-{}", self.headings.len() + 1));
                if level > 3 {
                    return self.html += &format!("<h{level}>{}</h{level}>\n", markup(&text));
                }
                self.html += &format!("<h{level} id=\"{id}\">{}</h{level}>\n", markup(&text));
                self.headings.push(Link { id, text, is_inner: level == 3 });
            }
        }
    }

    fn result(&mut self, step: &Step, lines: Range<usize>, (value, ty): &(Value, Type)) {
        let id = format!("result-{}", self.results.len() + 1);
        let (source, notices, shown) =
            (self.source(lines), self.notices(step), render::html::value(value, ty));
        self.html += &format!(
            "<section class=\"result\" id=\"{id}\">\n{source}{notices}{shown}</section>\n"
        );
        let line = self.transcript.script.line_of(step.span.range().start) + 1;
        let text = match (value, ty.columns().or(ty.as_record())) {
            (Value::Chart(chart), _) if let Some(title) = chart.title() => title.into(),
            (_, Some(record)) => Vec::from_iter(record.names()).join(", "),
            _ => self.transcript.script.text[step.span.range()].trim_start_matches("print").into(),
        };
        let text = crate::chart::shortened(&Vec::from_iter(text.split_whitespace()).join(" "), 40);
        self.results.push(Link { id, text: format!("Line {line}: {text}"), is_inner: false });
    }

    /// An `assert`, or another statement that has a warning.
    fn check(&mut self, step: &Step, lines: Range<usize>) {
        let verdict = if step.kind == StepKind::Assert {
            "<p class=\"holds\">✓ This check holds</p>\n"
        } else {
            ""
        };
        let (source, notices) = (self.source(lines), self.notices(step));
        self.html += &format!("<section class=\"check\">\n{verdict}{source}{notices}</section>\n");
    }

    fn notices(&mut self, step: &Step) -> String {
        let notice = |index: &usize| {
            let notice = &self.transcript.notices[*index];
            let (is_warning, is_new) =
                (notice.severity() == Severity::Warning, self.told.insert(*index));
            if !is_new && !is_warning {
                return String::new();
            }
            let (class, label) = if is_warning { ("warning", "Warning") } else { ("note", "Note") };
            let id = if is_new { format!(" id=\"notice-{index}\"") } else { String::new() };
            let help = match is_new && is_warning {
                true => {
                    format!("<p class=\"help\">{}: {}</p>", notice.code(), with_code(notice.help()))
                }
                false => String::new(),
            };
            let (place, message) =
                (markup(&place(notice, &self.transcript.script)), with_code(notice.message()));
            format!(
                "<div class=\"{class}\"{id}><p><strong>{label}.</strong> {place}: {message}</p>{help}</div>\n"
            )
        };
        step.notices.iter().map(notice).collect()
    }
}
