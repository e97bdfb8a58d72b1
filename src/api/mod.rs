//! The session that Rust programs use.

mod answer;
#[cfg(test)]
mod tests;

pub use answer::{Answer, Error, Printed};

use crate::diagnostic::{Diagnostic, Severity};
use crate::exchange::Value;
use crate::render;
use crate::session::{DataFiles, Event, Failed, Listener, Mode, Supply, Workspace};
use crate::source::Source;
use crate::syntax::ast::Namespace;
use crate::watch::Watch;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Runs scripts, and keeps what they declare.
///
/// As in the REPL, a later input may declare a name again, which updates all that depends on it.
/// An input that fails changes nothing.
pub struct Session {
    workspace: Workspace,
    stop: Arc<AtomicBool>,
}

/// What replaces the value of a `param`.
#[derive(Debug, Clone, PartialEq)]
pub enum Param {
    /// Source text, as `--set` takes it.
    Expression(String),
    /// Data.
    Value(Value),
}

/// Stops a session's work from another thread.
#[derive(Debug, Clone)]
pub struct Stopper(Arc<AtomicBool>);

impl Stopper {
    /// Makes the call that is under way fail soon, with the code E404. It has no effect on later calls.
    pub fn stop(&self) {
        self.0.store(true, Relaxed);
    }
}

impl Default for Session {
    fn default() -> Self {
        let (mut workspace, stop) = (Workspace::default(), Arc::<AtomicBool>::default());
        workspace.runtime.watch = Watch::new(stop.clone(), None);
        workspace.files = DataFiles::keeping();
        Self { workspace, stop }
    }
}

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
        match self.workspace.read(path.as_ref()) {
            Ok(source) => self.run_source(source, Mode::Script),
            Err(error) => Run { outputs: Vec::new(), diagnostics: vec![*error] },
        }
    }

    /// What `msw check` reports for a script with this text. Nothing runs.
    pub fn check(text: &str) -> Vec<Diagnostic> {
        Workspace::default().check(Source::new("input", None, text)).1
    }

    /// The value of one expression.
    pub fn eval(&mut self, expression: &str) -> Result<Answer<Value>, Error> {
        let source = Source::new("input", None, expression);
        let Answer { value: printed, diagnostics } =
            self.call(|workspace, listener| workspace.run(source, Mode::Expression, listener))?;
        Ok(Answer { value: printed[0].value(), diagnostics })
    }

    /// Like [`run`](Self::run), but gives the printed values themselves.
    pub fn execute(&mut self, text: &str) -> Result<Answer<Vec<Printed>>, Error> {
        let source = Source::new("input", None, text);
        self.call(|workspace, listener| workspace.run(source, Mode::Typed, listener))
    }

    /// Runs the declarations of a script, with other values for some of its `param`s. Its `print`,
    /// `save` and `assert` statements are passed over.
    ///
    /// The script sees only its own names, and replaces all that an earlier load of it declared.
    pub fn load<'n>(
        &mut self,
        path: impl AsRef<Path>,
        params: impl IntoIterator<Item = (&'n str, Param)>,
    ) -> Result<Answer<()>, Error> {
        let mut source = self.workspace.read(path.as_ref()).map_err(|error| Error::of(*error))?;
        // Its tables may be read again after the program has moved to another folder.
        source.path = source.path.map(|path| std::path::absolute(&path).unwrap_or(path));
        for (name, param) in params {
            let outcome = match param {
                Param::Expression(text) => self
                    .workspace
                    .set_to_source(name, Source::new(format!("param {name}"), None, &text)),
                Param::Value(value) => {
                    self.workspace.set_to_value(Supply { name: name.into(), value })
                }
            };
            outcome.map_err(|error| Error::of(*error))?;
        }
        let answer =
            self.call(|workspace, listener| workspace.run(source, Mode::Declarations, listener))?;
        Ok(Answer { value: (), diagnostics: answer.diagnostics })
    }

    /// Declares `name` as a `param` with this value. All that depends on the name follows.
    pub fn set(&mut self, name: &str, value: Value) -> Result<Answer<()>, Error> {
        let supply = Supply { name: name.into(), value };
        let answer = self.call(|workspace, listener| workspace.declare(supply, listener))?;
        Ok(Answer { value: (), diagnostics: answer.diagnostics })
    }

    /// The names of the declared values, each after those that it needs. Functions and units are left out.
    pub fn names(&self) -> Vec<String> {
        let values = self.workspace.symbols().filter(|symbol| symbol.space == Namespace::Value);
        values.map(|symbol| symbol.name.text.to_string()).collect()
    }

    /// `amount` of the unit `from`, in the unit `to`. Either may be a unit that the session has declared.
    pub fn convert(&mut self, amount: f64, from: &str, to: &str) -> Result<f64, Error> {
        self.workspace.convert(amount, from, to).map_err(|error| Error::of(*error))
    }

    /// A handle by which another thread can stop this session's calls.
    pub fn stopper(&self) -> Stopper {
        Stopper(self.stop.clone())
    }

    /// The declarations, with the values that were set and the files that `data` has read. Computed
    /// values are left out. Every later release can [`restore`](Self::restore) it, on any machine.
    pub fn snapshot(&mut self) -> Vec<u8> {
        self.prepare();
        self.workspace.snapshot()
    }

    /// A snapshot of the declared units alone, which is enough to [`convert`](Self::convert) a result
    /// elsewhere. `None` if the session has declared none.
    pub fn snapshot_of_units(&self) -> Option<Vec<u8>> {
        self.workspace.snapshot_of_units()
    }

    /// The session of a snapshot. Each of its values is computed when it is first needed.
    pub fn restore(snapshot: &[u8]) -> Result<Self, Error> {
        let mut session = Self::new();
        session.prepare();
        let outcome = session.workspace.restore(snapshot);
        outcome.map(|()| session).map_err(|diagnostics| Error { diagnostics, printed: Vec::new() })
    }

    fn prepare(&mut self) {
        crate::threads::work_alone_if_need_be();
        self.stop.store(false, Relaxed);
    }

    fn call(
        &mut self,
        work: impl FnOnce(&mut Workspace, &mut Listener) -> Result<(), Failed>,
    ) -> Result<Answer<Vec<Printed>>, Error> {
        self.prepare();
        let (mut printed, mut diagnostics) = (Vec::new(), Vec::new());
        let outcome = work(&mut self.workspace, &mut |event| match event {
            Event::Print(value, ty) => printed.push(Printed(value.clone(), ty.clone())),
            Event::Diagnostic(diagnostic) => diagnostics.push(diagnostic),
            Event::Timing { .. } => {}
        });
        match outcome {
            Ok(()) => Ok(Answer { value: printed, diagnostics }),
            Err(Failed) => Err(Error { diagnostics, printed }),
        }
    }

    fn run_source(&mut self, source: Source, mode: Mode) -> Run {
        let (Ok(Answer { value: printed, diagnostics }) | Err(Error { printed, diagnostics })) =
            self.call(|workspace, listener| workspace.run(source, mode, listener));
        let output = |it: &Printed| Output {
            text: it.text(),
            json: render::json::value(&it.0, &it.1).to_string(),
        };
        Run { outputs: printed.iter().map(output).collect(), diagnostics }
    }
}

impl Run {
    /// Whether it ran to its end without an error.
    pub fn succeeded(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity() != Severity::Error)
    }
}
