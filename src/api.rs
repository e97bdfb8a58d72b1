//! The session that Rust programs use.

use crate::diagnostic::{Diagnostic, Severity};
use crate::render::{self, Screen};
use crate::session::{Event, Mode, Workspace};
use crate::source::Source;
use std::path::Path;

/// Runs scripts, and keeps what they declare.
///
/// As in the REPL, a later input may declare a name again, which updates all that depends on it.
/// An input that fails changes nothing.
#[derive(Default)]
pub struct Session(Workspace);

/// What one input printed and reported.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct Run {
    /// One for each `print` or bare expression that ran.
    pub outputs: Vec<Output>,
    /// Errors, warnings and notes, in the order in which they arose.
    pub diagnostics: Vec<Diagnostic>,
}

/// A printed value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// As `msw run` shows it.
    pub text: String,
    /// As `msw run --format json` writes it: one line, at full precision.
    pub json: String,
}

impl Session {
    /// A session that knows only the library.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs statements or a bare expression. Paths start from the working folder.
    pub fn run(&mut self, text: &str) -> Run {
        self.run_source(Source::new("input", None, text), Mode::Typed)
    }

    /// Runs the script in a file.
    pub fn run_file(&mut self, path: impl AsRef<Path>) -> Run {
        match self.0.read(path.as_ref()) {
            Ok(source) => self.run_source(source, Mode::Script),
            Err(error) => Run { outputs: Vec::new(), diagnostics: vec![*error] },
        }
    }

    /// What `msw check` reports for a script with this text. Nothing runs.
    pub fn check(text: &str) -> Vec<Diagnostic> {
        Workspace::default().check(Source::new("input", None, text)).1
    }

    fn run_source(&mut self, source: Source, mode: Mode) -> Run {
        crate::threads::work_alone_if_need_be();
        let mut run = Run::default();
        // A failure is among the diagnostics.
        let _ = self.0.run(source, mode, &mut |event| match event {
            Event::Print(value, ty) => {
                let (text, json) = (
                    render::text::value(value, ty, Screen::PLAIN),
                    render::json::value(value, ty).to_string(),
                );
                run.outputs.push(Output { text, json });
            }
            Event::Diagnostic(diagnostic) => run.diagnostics.push(diagnostic),
            Event::Timing { .. } => {}
        });
        run
    }
}

impl Run {
    /// Whether it ran to its end without an error.
    pub fn succeeded(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity() != Severity::Error)
    }
}
