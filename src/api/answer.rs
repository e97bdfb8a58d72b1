//! What the typed calls of a session give back.

use crate::check::types::Type;
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval;
use crate::exchange::Value;
use crate::render::{self, Screen};
use std::fmt;

/// A result, with what there is to say about it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Answer<T> {
    /// The result.
    pub value: T,
    /// Its warnings and notes. A warning may say that the result is only an estimate.
    pub diagnostics: Vec<Diagnostic>,
}

/// Why a call failed. The session is as it was before the call.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Error {
    /// At least one error, and any warnings and notes, in the order in which they arose.
    pub diagnostics: Vec<Diagnostic>,
    /// What was printed before the failure. A search that was stopped prints its best so far.
    pub printed: Vec<Printed>,
}

impl Error {
    /// The first error among the diagnostics.
    pub fn first(&self) -> &Diagnostic {
        let error = self.diagnostics.iter().find(|it| it.severity() == Severity::Error);
        error.expect("a call fails for a reason")
    }

    pub(super) fn of(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic], printed: Vec::new() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.first().fmt(out)
    }
}

impl std::error::Error for Error {}

/// A value that a script printed. It is put in a form only when that form is asked for.
#[derive(Clone)]
pub struct Printed(pub(super) eval::Value, pub(super) Type);

impl Printed {
    /// As a Rust value.
    pub fn value(&self) -> Value {
        render::typed::value(&self.0, &self.1)
    }

    /// As `msw run` shows it.
    pub fn text(&self) -> String {
        render::text::value(&self.0, &self.1, Screen::PLAIN)
    }

    /// If it is a table, as `msw report` shows it: a piece of HTML with its own style.
    pub fn table_html(&self) -> Option<String> {
        let html = self.1.columns().map(|_| render::html::value(&self.0, &self.1))?;
        Some(format!("<div class=\"msw\"><style>\n{}</style>\n{html}</div>", render::html::STYLE))
    }

    /// If it is a chart, as `save` writes it.
    pub fn svg(&self) -> Option<String> {
        if let eval::Value::Chart(chart) = &self.0 { chart.svg().ok() } else { None }
    }
}

impl fmt::Debug for Printed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text())
    }
}
