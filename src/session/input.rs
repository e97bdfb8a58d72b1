//! Checks an input statement by statement, with the files that it uses.

use super::boundary::guarded;
use super::trial::TrialBudget;
use super::{Entry, Mode, Workspace};
use crate::check::Checked;
use crate::check::symbol::Key;
use crate::diagnostic::{Code, Report, did_you_mean, grouped};
use crate::source::{FileId, Source, Span};
use crate::syntax::ast::{self, ExprKind, Piece, Statement, StatementKind};
use crate::{data, limits, syntax};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// An input while it is checked, and afterwards.
pub struct CheckedInput {
    pub file: FileId,
    pub reports: Vec<Report>,
    /// The entries to run, in order.
    pub steps: Vec<usize>,
    /// The `use` statements of the input itself, each with how many steps come before its end.
    pub uses: Vec<(Span, usize)>,
    /// The last name that was declared again, while its dependents are not yet checked afresh.
    pub revised: Option<ast::Name>,
    pub trial_budget: TrialBudget,
    /// The files that are being read, each used by the one before.
    open: Vec<PathBuf>,
    errors: usize,
}

impl CheckedInput {
    pub fn report(&mut self, report: Report) {
        self.errors += usize::from(report.is_error());
        if self.errors == limits::ERRORS + 1 && report.is_error() {
            let message =
                format!("there are more than {} errors, so checking stops here", limits::ERRORS);
            self.reports.push(Code::Limit.at(
                report.span,
                message,
                "mend those above, and check again",
            ));
        } else if self.errors <= limits::ERRORS {
            self.reports.push(report);
        }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }
}

impl Workspace {
    pub(super) fn check_input(&mut self, input: FileId, mode: Mode) -> CheckedInput {
        let path = self.sources.get(input).path.as_deref().map(identity);
        self.check_with(input, path, mode, |workspace, so_far| {
            workspace.check_file(input, mode, so_far)
        })
    }

    /// Takes a statement that was built, or parsed before.
    pub(super) fn check_built(&mut self, statement: Arc<Statement>, input: FileId) -> CheckedInput {
        self.check_with(input, None, Mode::Typed, |workspace, so_far| {
            workspace.add_statement(statement, Mode::Typed, so_far)
        })
    }

    fn check_with(
        &mut self,
        input: FileId,
        path: Option<PathBuf>,
        mode: Mode,
        take: impl FnOnce(&mut Self, &mut CheckedInput),
    ) -> CheckedInput {
        let open = Vec::from_iter(path.clone());
        let (reports, steps, uses, trial_budget) = Default::default();
        let mut so_far = CheckedInput {
            file: input,
            reports,
            steps,
            uses,
            revised: None,
            trial_budget,
            open,
            errors: 0,
        };
        self.checker.forget_instances();
        if let Some(path) = &path {
            self.forget_file(path, &mut so_far);
        }
        if mode.stands_alone() {
            self.checker.names.clear();
        }
        let finished = guarded(Span::new(input, 0, 0), || {
            take(self, &mut so_far);
            self.revise(&mut so_far);
        });
        // A file sees only its own names, so the others must come back.
        if mode.stands_alone() || !so_far.uses.is_empty() || finished.is_err() {
            self.checker.names = self.names(self.state.current.keys());
        }
        if let Err(internal) = finished {
            so_far.report(internal);
        }
        if !std::mem::take(&mut self.checker.names_missing) {
            self.report_idle_settings(&mut so_far);
        }
        self.settings.clear();
        so_far
    }

    /// A file that is loaded again replaces all that it declared before.
    fn forget_file(&mut self, path: &Path, so_far: &mut CheckedInput) {
        self.state.used.clear();
        let (entries, sources) = (&self.entries, &self.sources);
        let mut came_from = rustc_hash::FxHashMap::default();
        self.state.current.retain(|key, index| {
            let entry = &entries[*index];
            let is_file = || {
                sources
                    .get(entry.input)
                    .path
                    .as_deref()
                    .is_some_and(|known| identity(known) == path)
            };
            let forgotten = *came_from.entry(entry.input).or_insert_with(is_file);
            if forgotten {
                self.state.replaced.push((key.clone(), Some(*index)));
                so_far.revised = entry.symbol.as_ref().map(|symbol| symbol.name.clone());
            }
            !forgotten
        });
    }

    fn check_file(&mut self, file: FileId, mode: Mode, so_far: &mut CheckedInput) {
        let source = self.sources.get(file).clone();
        if source.text.len() as u64 > limits::SOURCE_BYTES {
            let message =
                format!("this script is longer than {} bytes", grouped(limits::SOURCE_BYTES));
            return so_far.report(Code::Limit.at(
                Span::new(file, 0, 0),
                message,
                "move its numbers to a table, and read that with `data`",
            ));
        }
        let (statements, errors) = match mode {
            Mode::Expression => match syntax::parse_expression(file, &source.text) {
                Ok(value) => (vec![bare(value)], Vec::new()),
                Err(error) => (Vec::new(), vec![error]),
            },
            _ => syntax::parse(file, &source.text),
        };
        let only_declares = file != so_far.file || mode == Mode::Declarations;
        let mut errors = errors.into_iter().peekable();
        for statement in statements {
            while let Some(error) = errors.next_if(|error| error.span.start <= statement.span.end) {
                so_far.report(error);
            }
            match &statement.kind {
                _ if so_far.errors > limits::ERRORS => return,
                StatementKind::Use(path) => self.follow_use(path, &source, statement.span, so_far),
                StatementKind::Broken { is_use: true, .. } => self.checker.names_missing = true,
                StatementKind::Bare(_) if mode.stands_alone() => {
                    let help = "write `print` before it to show it; to go on with the line above, end that line with the operator";
                    so_far.report(Code::Syntax.at(statement.span, "this value is not used", help));
                }
                _ if only_declares && statement.declares().is_none() => {}
                _ => self.add_statement(Arc::new(statement), mode, so_far),
            }
        }
        errors.for_each(|error| so_far.report(error));
    }

    fn add_statement(&mut self, statement: Arc<Statement>, mode: Mode, so_far: &mut CheckedInput) {
        let declared = statement.declares().map(|(space, name)| ((space, name.text.clone()), name));
        let earlier = declared
            .as_ref()
            .and_then(|(key, _)| self.state.current.get(key))
            .map(|index| &self.entries[*index]);
        // What a statement that did not parse declares is only a guess, and gives way to any other.
        let is_guess =
            |statement: &Statement| matches!(statement.kind, StatementKind::Broken { .. });
        if earlier.is_some() && is_guess(&statement) {
            return;
        }
        let earlier = earlier.filter(|earlier| !is_guess(&earlier.statement));
        let rank = earlier.map_or(self.entries.len(), |earlier| earlier.rank);
        let first = earlier
            .filter(|earlier| earlier.input == so_far.file && mode.stands_alone())
            .and_then(|it| it.symbol.clone());
        let is_revision = earlier.is_some() && first.is_none();
        if let Some((key, name)) = &declared {
            match &first {
                Some(first) => {
                    let report = Code::Duplicate.at(
                        name.span,
                        format!("`{}` is declared twice", name.text),
                        "give one of them another name",
                    );
                    so_far.report(report.with_related(first.name.span, "first declared here"));
                }
                None => drop(self.checker.names.remove(key)),
            }
        }
        self.take_setting(&statement);
        let mut checked = self.check_statement(&statement);
        if so_far.revised.is_some() && self.rests_on_old(&checked.uses) {
            self.revise(so_far);
            declared.iter().for_each(|(key, _)| drop(self.checker.names.remove(key)));
            checked = self.check_statement(&statement);
        }
        if is_revision {
            so_far.revised = declared.map(|(_, name)| name.clone());
        }
        if first.is_some() {
            // Either could be meant from here on, so neither raises more errors.
            checked.symbol = checked.symbol.map(|symbol| Arc::new(symbol.broken()));
        }
        let (index, mut reports) = self.enter(statement, checked, so_far.file, rank);
        reports.extend(
            self.try_out(index, &mut so_far.trial_budget)
                .into_iter()
                .filter(super::trial::is_of_the_model),
        );
        reports.sort_by_key(|report| report.span);
        self.note(index, &reports);
        reports.into_iter().for_each(|report| so_far.report(report));
        so_far.steps.push(index);
    }

    fn take_setting(&mut self, statement: &Statement) {
        if let StatementKind::Value { name, is_param: true, .. } = &statement.kind
            && let Some(setting) = self.settings.iter_mut().find(|it| it.name == *name.text)
        {
            setting.taken = true;
            self.replacements.insert(statement.span, setting.value.clone());
        }
    }

    pub(super) fn check_statement(&mut self, statement: &Statement) -> Checked {
        self.checker.statement(statement, self.replacements.get(&statement.span))
    }

    /// Keeps a checked statement, and declares its name.
    pub(super) fn enter(
        &mut self,
        statement: Arc<Statement>,
        checked: Checked,
        input: FileId,
        rank: usize,
    ) -> (usize, Vec<Report>) {
        let Checked { action, symbol, uses, reports } = checked;
        let index = self.entries.len();
        let needs = self.entries_behind(&uses);
        if let Some(symbol) = &symbol {
            self.checker.names.insert(symbol.key(), symbol.clone());
            let earlier = self.state.current.insert(symbol.key(), index);
            self.state.replaced.push((symbol.key(), earlier));
        }
        self.runtime.reserve(self.checker.slots());
        if let Some(slot) = action.slot()
            && let Some(value) = self.supplied_value(&statement)
        {
            self.runtime.set(slot, value);
        }
        self.entries.push(Entry {
            statement,
            symbol,
            uses,
            action,
            needs,
            input,
            rank,
            settled: false,
            trial_time: Duration::ZERO,
        });
        (index, reports)
    }

    fn follow_use(
        &mut self,
        path: &ast::Expr,
        user: &Source,
        statement: Span,
        so_far: &mut CheckedInput,
    ) {
        let known_reports = so_far.reports.len();
        match self.names_from(path, user, so_far) {
            Ok(keys) => {
                let brought = self.names(&keys);
                self.checker.names.extend(brought);
            }
            Err(report) => {
                self.checker.names_missing = true;
                so_far.report(report);
            }
        }
        if statement.file == so_far.file {
            so_far.uses.push((statement, so_far.steps.len()));
            let elsewhere = so_far.reports[known_reports..]
                .iter_mut()
                .filter(|report| report.span.file != statement.file);
            elsewhere.for_each(|report| report.related.push((path.span, "used here".into())));
        }
    }

    /// Checks a used file on its own, unless that has been done, and gives the names that it brings.
    fn names_from(
        &mut self,
        written: &ast::Expr,
        user: &Source,
        so_far: &mut CheckedInput,
    ) -> Result<Vec<Key>, Report> {
        let span = written.span;
        let path = match &written.kind {
            ExprKind::Text(pieces) if let [Piece::Literal(name)] = &pieces[..] => {
                tidy(&user.folder().join(name))
            }
            _ => {
                return Err(Code::Syntax.at(
                    span,
                    "`use` takes the name of a file, written out",
                    "write it as in `use \"pumps.msw\"`",
                ));
            }
        };
        let id = identity(&path);
        if let Some(keys) = self.state.used.get(&id) {
            return Ok(keys.clone());
        } else if so_far.open.contains(&id) {
            let message =
                format!("`{}` uses itself, directly or through other files", path.display());
            return Err(Code::Cycle.at(
                span,
                message,
                "remove this line, or move what the files share to a file of its own",
            ));
        } else if so_far.open.len() > limits::USE_DEPTH {
            let message = format!("files use each other more than {} deep", limits::USE_DEPTH);
            return Err(Code::Limit.at(span, message, "`use` them side by side, from one file"));
        }
        let text = self.buffers.get(&id).map_or_else(
            || data::read_script(&path, limits::SOURCE_BYTES),
            |open| Ok(open.text.clone()),
        );
        let text = text.map_err(|trouble| Code::File.at(span, trouble.message, trouble.help))?;
        let file = self.sources.add(Source::new(path.display().to_string(), Some(path), &text));
        let outer = std::mem::take(&mut self.checker.names);
        so_far.open.push(id.clone());
        self.check_file(file, Mode::Script, so_far);
        so_far.open.pop();
        let keys: Vec<_> = std::mem::replace(&mut self.checker.names, outer).into_keys().collect();
        self.state.used.insert(id, keys.clone());
        Ok(keys)
    }

    fn report_idle_settings(&mut self, so_far: &mut CheckedInput) {
        for setting in self.settings.extract_if(.., |setting| !setting.taken) {
            let parameters = self.entries.iter().filter_map(|entry| match &entry.statement.kind {
                StatementKind::Value { name, is_param: true, .. } => Some(&*name.text),
                _ => None,
            });
            let (name, is_declared) = (
                &setting.name,
                self.state
                    .current
                    .contains_key(&(ast::Namespace::Value, setting.name.as_str().into())),
            );
            let help = match is_declared {
                true => format!("declare `{name}` with `param`, not `let`"),
                false => did_you_mean(name, "parameters", parameters),
            };
            so_far.report(Code::Setting.at(
                setting.value.span,
                format!("the script has no `param` called `{name}`"),
                help,
            ));
        }
    }
}

pub(super) fn bare(value: ast::Expr) -> Statement {
    Statement { span: value.span, kind: StatementKind::Bare(value), doc: String::new() }
}

/// The same for every way of naming one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// Without its `./` parts.
fn tidy(path: &Path) -> PathBuf {
    let tidied: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    if tidied.as_os_str().is_empty() { ".".into() } else { tidied }
}
