//! A report together with the texts that it points into.

use super::{Report, Severity};
use crate::source::{Source, Sources, Span};
use std::sync::Arc;

/// An error, a warning or a note, with its place.
///
/// It displays as `FILE:LINE:COLUMN: error[CODE]: message`.
#[derive(Clone)]
pub struct Diagnostic {
    pub(crate) report: Report,
    pub(crate) source: Arc<Source>,
    /// The source of each of the report's related places.
    pub(crate) related_sources: Vec<Arc<Source>>,
}

impl Diagnostic {
    pub(crate) fn new(report: Report, sources: &Sources) -> Self {
        let source_of = |span: Span| sources.get(span.file).clone();
        let related_sources = report.related.iter().map(|(span, _)| source_of(*span)).collect();
        Self { source: source_of(report.span), report, related_sources }
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.report.code.severity()
    }

    /// Its stable code, such as `E201`.
    pub fn code(&self) -> &str {
        self.report.code.id()
    }

    /// What is wrong. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.report.message
    }

    /// How to mend it.
    pub fn help(&self) -> &str {
        &self.report.help
    }

    /// The name of the script that it is in.
    pub fn file(&self) -> &str {
        &self.source.name
    }

    /// The line and the column where it starts. Both count from 1, and columns count characters.
    pub fn start(&self) -> (usize, usize) {
        self.source.position(self.report.span.range().start)
    }

    /// The line and the column just after its end.
    pub fn end(&self) -> (usize, usize) {
        self.source.position(self.report.span.range().end)
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let ((line, column), severity) = (self.start(), self.severity().word());
        let message = self.message().replace(char::is_control, " ");
        write!(out, "{}:{line}:{column}: {severity}[{}]: {message}", self.file(), self.code())
    }
}

impl std::fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Diagnostic {}
