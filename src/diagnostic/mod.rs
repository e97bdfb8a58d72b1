//! The one plain form that every error, warning and note takes.

mod code;
mod located;
mod suggest;

pub use code::Code;
pub use located::Diagnostic;
pub use suggest::{did_you_mean, listed, nearest};

use crate::source::Span;

/// How much a diagnostic matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The script is faulty, or could not go on.
    Error,
    /// There is a result, but read this before you trust it.
    Warning,
    /// How a result was reached.
    Note,
}

impl Severity {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Report {
    pub code: Code,
    pub span: Span,
    pub message: String,
    pub help: String,
    /// Other places that explain it.
    pub related: Vec<(Span, String)>,
}

impl Report {
    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    /// Says at the end of the message what held when it arose: `…, where n = 3 and k = 0`.
    pub fn add_circumstance(&mut self, circumstance: &str) {
        let joint = if self.message.contains(", where ") { " and " } else { ", where " };
        self.message.extend([joint, circumstance]);
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    /// Records that it arose inside the call at `call`. The library's own text is no help to a
    /// user, so a report from inside it moves to the call.
    pub fn pass_through_call(&mut self, call: Span, in_library: bool) {
        const MOST_CALLS_SHOWN: usize = 4;
        if in_library {
            self.related.retain(|(span, _)| span.file != self.span.file);
            self.span = call;
        } else if self.related.len() < MOST_CALLS_SHOWN && !call.contains(self.span) {
            self.related.push((call, "in this call".into()));
        }
    }
}

impl Code {
    /// `message` says what is wrong, and `help` how to mend it.
    pub fn at(self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Report {
        Report { code: self, span, message: message.into(), help: help.into(), related: Vec::new() }
    }
}

/// `1 state`, `3 states`.
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}ies", grouped(count as u64)),
        _ => format!("{} {noun}s", grouped(count as u64)),
    }
}

/// `10,000,000`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
