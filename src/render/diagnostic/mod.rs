//! Diagnostics with the source that they point at, drawn by miette.

mod excerpt;

use super::Screen;
use crate::diagnostic::{Diagnostic, Severity};
use crate::printable;
use crate::source::{Source, Span};
use excerpt::Excerpt;
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan};

impl Diagnostic {
    /// As `msw run` reports it, with its source and its help, and without colour.
    pub fn render(&self) -> String {
        render(self, Screen::PLAIN).trim_end().into()
    }
}

/// Ends in a line break.
pub fn render(diagnostic: &Diagnostic, screen: Screen) -> String {
    let (report, severity) = (&diagnostic.report, diagnostic.severity());
    if severity == Severity::Note {
        return printable::line(&diagnostic.to_string()) + "\n";
    }
    let mut files: Vec<(&Source, Vec<(Span, &str)>)> =
        vec![(&diagnostic.source, vec![(report.span, "")])];
    for ((span, label), source) in report.related.iter().zip(&diagnostic.related_sources) {
        match files.iter_mut().find(|(_, labels)| labels[0].0.file == span.file) {
            Some((_, labels)) => labels.push((*span, label)),
            None => files.push((source, vec![(*span, label)])),
        }
    }
    // miette tangles labels that lie inside each other, and the inner ones say more.
    let labels = &mut files[0].1;
    if labels[1..].iter().any(|(span, _)| report.span.contains(*span)) {
        labels.remove(0);
    } else if labels.len() > 1 {
        labels[0].1 = "here";
    }
    let theme =
        if screen.colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler =
        GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_context_lines(1);
    let paint = |code: &str, text: &str| {
        if screen.colour { format!("\x1b[1;{code}m{text}\x1b[0m") } else { text.into() }
    };
    let heading = paint(
        if severity == Severity::Error { "31" } else { "33" },
        &format!("{}[{}]", severity.word(), diagnostic.code()),
    );
    let mut text = format!("{heading}: {}\n", printable::lines(&report.message));
    for (source, labels) in files.into_iter().filter(|(source, _)| !source.text.is_empty()) {
        let mut drawn = String::new();
        if handler.render_report(&mut drawn, &Snippet(Excerpt::new(source, &labels))).is_ok() {
            // The first line is miette's own heading, which is empty here.
            drawn
                .lines()
                .skip_while(|line| !line.contains('╭'))
                .for_each(|line| text.extend([line.trim_end(), "\n"]));
        }
    }
    text + &format!(
        "  {} {}\n\n",
        paint("36", "help:"),
        printable::lines(&report.help).replace('\n', "\n        ")
    )
}

#[derive(Debug, thiserror::Error)]
#[error("")]
struct Snippet(Excerpt);

impl miette::Diagnostic for Snippet {
    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        Some(&self.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().cloned()))
    }
}
