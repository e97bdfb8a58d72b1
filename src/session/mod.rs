//! The state that the front ends share: what has been declared, and its values.
//!
//! An input is checked whole (`input`), then run (`execute`). If either fails, nothing has changed.

mod boundary;
mod execute;
mod files;
mod input;
mod library;
mod revise;
mod save;
mod script;
mod snapshot;
mod supply;
mod table;
mod transcript;
mod trial;

pub use files::DataFiles;
pub use input::identity;
pub use library::topic_of;
pub use supply::Supply;
pub use transcript::{ParamValue, Step, StepKind, Transcript};

use crate::check::symbol::{Insight, Key, Names, Symbol, Uses};
use crate::check::types::Type;
use crate::check::{Action, Checker};
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::eval::{Runtime, Value};
use crate::source::{FileId, Source, Sources, Span};
use crate::syntax::ast::{self, Statement};
use crate::{builtins, data, limits};
use input::CheckedInput;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub struct Workspace {
    pub sources: Sources,
    pub checker: Checker,
    pub runtime: Runtime,
    /// Texts that stand in for files, by their canonical paths: an editor's open buffers.
    pub buffers: FxHashMap<PathBuf, Arc<Source>>,
    /// Every statement checked so far. Each comes after those that it needs.
    entries: Vec<Entry>,
    state: State,
    /// The values for the `param`s of the next input, as from `--set`.
    settings: Vec<Setting>,
    /// The settings that `param`s have taken, by the spans of their statements.
    replacements: FxHashMap<Span, Arc<ast::Expr>>,
    /// The values that a program has supplied, by the texts of their outlines.
    supplies: FxHashMap<FileId, Supply>,
    pub files: Arc<DataFiles>,
    /// The warnings and notes of each entry, if a transcript is wanted.
    notices: Option<FxHashMap<usize, Vec<Report>>>,
}

/// What a failed input must leave as it was.
#[derive(Default)]
struct State {
    /// The entry that each name now stands for.
    current: FxHashMap<Key, usize>,
    /// What the present input has taken out of `current`, in order.
    replaced: Vec<(Key, Option<usize>)>,
    /// The names that each used file brought in.
    used: FxHashMap<PathBuf, Vec<Key>>,
}

struct Checkpoint {
    used: FxHashMap<PathBuf, Vec<Key>>,
    entries: usize,
    slots: usize,
}

struct Entry {
    statement: Arc<Statement>,
    symbol: Option<Arc<Symbol>>,
    uses: Uses,
    action: Action,
    /// The entries that its names stood for.
    needs: Vec<usize>,
    /// The input that it came in with.
    input: FileId,
    /// Where it stands among the declarations, however often it is declared again.
    rank: usize,
    /// Whether it has run, and so has all that it needs.
    settled: bool,
    trial_time: Duration,
}

struct Setting {
    name: String,
    value: Arc<ast::Expr>,
    taken: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// A whole script. It sees only its own names, and declares each once.
    Script,
    /// A script without its `print`, `save` and `assert` statements.
    Declarations,
    /// Typed in the REPL, where a name may be declared again and a bare expression is printed.
    Typed,
    /// One expression, which is printed.
    Expression,
}

impl Mode {
    fn stands_alone(self) -> bool {
        matches!(self, Self::Script | Self::Declarations)
    }
}

/// What a run has to tell.
pub enum Event<'a> {
    Print(&'a Value, &'a Type),
    Diagnostic(Diagnostic),
    Timing { line: usize, elapsed: Duration },
}

pub type Listener<'l> = dyn FnMut(Event) + 'l;

/// The input failed, and the listener has been told why.
#[derive(Debug)]
pub struct Failed;

/// The passes recurse as deeply as the limits allow, which a thread's own stack may not.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(12 << 20, 24 << 20, work)
}

impl Default for Workspace {
    fn default() -> Self {
        let mut workspace = Self {
            sources: Sources::default(),
            checker: Checker::new(builtins::all().map(|builtin| &builtin.signature).collect()),
            runtime: Runtime::new(builtins::all().collect()),
            buffers: FxHashMap::default(),
            entries: Vec::new(),
            state: State::default(),
            settings: Vec::new(),
            replacements: FxHashMap::default(),
            supplies: FxHashMap::default(),
            files: Arc::default(),
            notices: None,
        };
        library::load(&mut workspace);
        workspace
    }
}

impl Workspace {
    pub fn locate(&self, report: Report) -> Diagnostic {
        Diagnostic::new(report, &self.sources)
    }

    /// Reads a script, or says why it cannot be read.
    pub fn read(&mut self, path: &Path) -> Result<Source, Box<Diagnostic>> {
        let name = path.display().to_string();
        match data::read_script(path, limits::SOURCE_BYTES) {
            Ok(text) => Ok(Source::new(name, Some(path.into()), &text)),
            Err(trouble) => Err(Box::new(self.file_error(name, trouble))),
        }
    }

    /// An error that has no place in any text.
    pub fn file_error(&mut self, name: String, trouble: data::Trouble) -> Diagnostic {
        let file = self.sources.add(Source::new(name, None, ""));
        self.locate(Code::File.at(Span::new(file, 0, 0), trouble.message, trouble.help))
    }

    /// Makes `expression` the value of the `param` called `name`, in the next input.
    pub fn set(&mut self, name: &str, expression: &str) -> Result<(), Box<Diagnostic>> {
        self.set_to_source(name, Source::new(format!("--set {name}"), None, expression))
    }

    pub fn set_to_source(&mut self, name: &str, expression: Source) -> Result<(), Box<Diagnostic>> {
        let file = self.sources.add(expression);
        let value = self.expression_in(file);
        self.add_setting(name, value)
    }

    pub fn set_to_value(&mut self, supply: Supply) -> Result<(), Box<Diagnostic>> {
        let (name, value) = (supply.name.clone(), self.outline(supply));
        self.add_setting(&name, value)
    }

    /// After an error the input will not come, so the earlier settings go too.
    fn add_setting(
        &mut self,
        name: &str,
        value: Result<Arc<ast::Expr>, Box<Diagnostic>>,
    ) -> Result<(), Box<Diagnostic>> {
        let value = value.and_then(|value| {
            if self.settings.iter().all(|setting| setting.name != name) {
                return Ok(value);
            }
            let report =
                Code::Duplicate.at(value.span, format!("`{name}` is set twice"), "remove one");
            Err(Box::new(self.locate(report)))
        });
        let value = value.inspect_err(|_| self.settings.clear())?;
        self.settings.push(Setting { name: name.into(), value, taken: false });
        Ok(())
    }

    fn expression_in(&self, file: FileId) -> Result<Arc<ast::Expr>, Box<Diagnostic>> {
        let parsed =
            with_deep_stack(|| crate::syntax::parse_expression(file, &self.sources.get(file).text));
        Ok(Arc::new(parsed.map_err(|report| self.locate(report))?))
    }

    /// Every error and warning that needs no analysis. What the script declares stays known, so
    /// that an editor can ask about it, but nothing can be run afterwards.
    pub fn check(&mut self, source: Source) -> (FileId, Vec<Diagnostic>) {
        let file = self.sources.add(source);
        let reports = with_deep_stack(|| self.check_input(file, Mode::Script).reports);
        (file, reports.into_iter().map(|report| self.locate(report)).collect())
    }

    /// The same, and the workspace is left as it was.
    #[cfg(any(test, fuzzing))]
    pub fn check_and_forget(&mut self, source: Source) -> Vec<Diagnostic> {
        let before = self.checkpoint();
        let (_, diagnostics) = self.check(source);
        self.go_back(before);
        diagnostics
    }

    /// Checks all of `source`, and then runs it.
    pub fn run(
        &mut self,
        source: Source,
        mode: Mode,
        listener: &mut Listener,
    ) -> Result<(), Failed> {
        let file = self.sources.add(source);
        self.transact(mode, listener, |workspace| workspace.check_input(file, mode))
    }

    /// Declares a value that a program supplies, as a `param`.
    pub fn declare(&mut self, supply: Supply, listener: &mut Listener) -> Result<(), Failed> {
        let statement = self.supply(supply).map_err(|error| {
            listener(Event::Diagnostic(*error));
            Failed
        })?;
        let (input, statement) = (statement.span.file, Arc::new(statement));
        self.transact(Mode::Typed, listener, |workspace| workspace.check_built(statement, input))
    }

    /// Runs what `check_input` has checked, and undoes it all if that fails.
    fn transact(
        &mut self,
        mode: Mode,
        listener: &mut Listener,
        check_input: impl FnOnce(&mut Self) -> CheckedInput,
    ) -> Result<(), Failed> {
        let before = self.checkpoint();
        let outcome = with_deep_stack(|| {
            let checked = check_input(self);
            self.execute(checked, listener)
        });
        let declared = !self.state.replaced.is_empty();
        match outcome {
            // A session may be asked millions of questions, so those leave nothing behind.
            Ok(()) if !declared && !mode.stands_alone() => self.go_back(before),
            Ok(()) => {
                let replaced = std::mem::take(&mut self.state.replaced);
                self.release(replaced.into_iter().filter_map(|(_, earlier)| earlier));
            }
            Err(Failed) => self.go_back(before),
        }
        if declared || outcome.is_err() {
            self.drop_unused_data();
        }
        outcome
    }

    /// Frees the supplied values and kept files that no declaration stands for.
    fn drop_unused_data(&mut self) {
        if self.replacements.is_empty() && self.supplies.is_empty() && self.files.is_empty() {
            return;
        }
        let current = self.state.current.values().map(|index| self.entries[*index].statement.span);
        let current: FxHashSet<_> = current.collect();
        self.replacements.retain(|statement, _| current.contains(statement));
        let spans = current.into_iter().chain(self.replacements.values().map(|value| value.span));
        let texts: FxHashSet<_> = spans.map(|span| span.file).collect();
        self.supplies.retain(|text, _| texts.contains(text));
        self.files.retain(|script| texts.contains(&script));
    }

    /// What is in scope for the name at `cursor`, in a text that is checked and then forgotten.
    pub fn probe(&mut self, source: Source, cursor: Range<usize>) -> (Insight, Names) {
        let (before, file) = (self.checkpoint(), self.sources.add(source));
        let cursor = Some(Span::new(file, cursor.start, cursor.end));
        self.checker.insight = Some(Insight { cursor, ..Insight::default() });
        with_deep_stack(|| self.check_input(file, Mode::Typed));
        let found = (self.checker.insight.take().unwrap_or_default(), self.checker.names.clone());
        self.go_back(before);
        found
    }

    fn checkpoint(&mut self) -> Checkpoint {
        self.state.replaced.clear();
        let (entries, slots) = (self.entries.len(), self.checker.slots());
        Checkpoint { used: self.state.used.clone(), entries, slots }
    }

    fn go_back(&mut self, checkpoint: Checkpoint) {
        let changed = std::mem::take(&mut self.state.replaced);
        for (key, earlier) in changed.iter().rev() {
            match earlier {
                Some(index) => self.state.current.insert(key.clone(), *index),
                None => self.state.current.remove(key),
            };
            self.checker.names.remove(key);
        }
        let restored = self.names(changed.iter().map(|(key, _)| key));
        self.checker.names.extend(restored);
        self.state.used = checkpoint.used;
        (checkpoint.slots..self.checker.slots()).for_each(|slot| self.runtime.release(slot));
        self.entries.truncate(checkpoint.entries);
    }

    /// Frees the values and the code of those entries that no name stands for. A sweep from a program
    /// replaces entries by the million.
    fn release(&mut self, entries: impl Iterator<Item = usize>) {
        for index in entries {
            if self.is_current(index) {
                continue;
            }
            let entry = &mut self.entries[index];
            (entry.symbol, entry.uses, entry.needs) = Default::default();
            if let Some(slot) = std::mem::replace(&mut entry.action, Action::None).slot() {
                self.runtime.release(slot);
                self.checker.forget(slot);
            }
        }
    }

    fn is_current(&self, index: usize) -> bool {
        self.entries[index]
            .symbol
            .as_ref()
            .is_some_and(|symbol| self.state.current.get(&symbol.key()) == Some(&index))
    }

    /// The entries that the user's own names among `uses` now stand for.
    fn entries_behind(&self, uses: &Uses) -> Vec<usize> {
        let own = uses.iter().filter(|(_, meaning)| meaning.is_some());
        own.filter_map(|(key, _)| self.state.current.get(key)).copied().collect()
    }

    /// The present meanings of `keys`.
    fn names<'k>(&self, keys: impl IntoIterator<Item = &'k Key>) -> Names {
        let meaning = |key: &Key| {
            Some((key.clone(), self.entries[*self.state.current.get(key)?].symbol.clone()?))
        };
        keys.into_iter().filter_map(meaning).collect()
    }

    /// The type of an expression, which is not run.
    pub fn type_of(&mut self, expression: &str) -> Result<Type, Vec<Diagnostic>> {
        let file = self.sources.add(Source::new("input", None, expression));
        let reports = with_deep_stack(|| {
            let value = crate::syntax::parse_expression(file, &self.sources.get(file).text)
                .map_err(|report| vec![report])?;
            let checked = self.checker.statement(&input::bare(value), None);
            if let Action::Print(routine) = checked.action {
                Ok(routine.body.ty)
            } else {
                Err(checked.reports)
            }
        });
        reports.map_err(|reports| reports.into_iter().map(|report| self.locate(report)).collect())
    }
}
