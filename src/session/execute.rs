//! Runs checked statements.

use super::boundary::guarded;
use super::input::CheckedInput;
use super::{Event, Failed, Listener, Workspace};
use crate::check::Action;
use crate::diagnostic::{Code, Report};
use crate::eval::{Fault, Machine, Outcome};
use crate::source::Span;
use rustc_hash::FxHashSet;
use std::time::{Duration, Instant};

/// Measured on long lists and tables: writing a value out as text takes up to twice its own room.
pub const TEXT_TO_VALUE: usize = 2;

/// Passes events on, and tells each warning once, though both the trial and the run meet it.
struct Reporter<'a, 'l> {
    listener: &'a mut Listener<'l>,
    told: FxHashSet<(Span, Code, String)>,
    /// The notices of the entry that is running, told before or not.
    raised: Vec<Report>,
}

impl<'a, 'l> Reporter<'a, 'l> {
    fn new(listener: &'a mut Listener<'l>) -> Self {
        Self { listener, told: FxHashSet::default(), raised: Vec::new() }
    }

    fn report(&mut self, report: Report, workspace: &Workspace) {
        if self.told.insert((report.span, report.code, report.message.clone())) {
            (self.listener)(Event::Diagnostic(workspace.locate(report)));
        }
    }

    fn notices(&mut self, workspace: &Workspace) {
        for notice in workspace.runtime.take_notices() {
            self.raised.push(notice.clone());
            self.report(notice, workspace);
        }
    }

    fn timing(&mut self, statement: Span, elapsed: Duration, workspace: &Workspace) {
        let line = workspace.sources.get(statement.file).line_of(statement.range().start) + 1;
        (self.listener)(Event::Timing { line, elapsed });
    }
}

impl Workspace {
    pub(super) fn execute(
        &mut self,
        checked: CheckedInput,
        listener: &mut Listener,
    ) -> Result<(), Failed> {
        let (mut reporter, has_errors) = (Reporter::new(listener), checked.has_errors());
        checked.reports.into_iter().for_each(|report| reporter.report(report, self));
        if has_errors {
            return Err(Failed);
        }
        let (mut uses, mut elapsed) = (checked.uses.into_iter().peekable(), Duration::ZERO);
        for done in 0..=checked.steps.len() {
            while let Some((statement, _)) = uses.next_if(|(_, end)| *end == done) {
                reporter.timing(statement, std::mem::take(&mut elapsed), self);
            }
            let Some(&step) = checked.steps.get(done) else { break };
            let started = Instant::now();
            self.settle(step, &mut reporter)?;
            let entry = &self.entries[step];
            elapsed += started.elapsed() + entry.trial_time;
            if entry.statement.span.file == checked.file {
                reporter.timing(entry.statement.span, std::mem::take(&mut elapsed), self);
            }
        }
        Ok(())
    }

    /// If it fails, it will fail again when it is needed, and be reported then.
    pub(super) fn settle_quietly(&mut self, entry: usize) {
        let _ = self.settle(entry, &mut Reporter::new(&mut |_| {}));
    }

    /// Runs an entry, after those that it needs and that have not run yet.
    fn settle(&mut self, entry: usize, reporter: &mut Reporter) -> Result<(), Failed> {
        let (mut due, mut waiting) = (std::collections::BTreeSet::new(), vec![entry]);
        while let Some(index) = waiting.pop() {
            if !self.entries[index].settled && due.insert(index) {
                waiting.extend(&self.entries[index].needs);
            }
        }
        for index in due {
            let statement = self.entries[index].statement.span;
            let outcome = guarded(statement, || self.perform(index, reporter))
                .unwrap_or_else(|internal| Err(internal.into()));
            reporter.notices(self);
            self.note(index, &std::mem::take(&mut reporter.raised));
            let report = match outcome {
                Ok(()) => {
                    self.entries[index].settled = true;
                    continue;
                }
                Err(Fault::Error(report)) => *report,
                Err(Fault::CutShort(parts)) => {
                    (reporter.listener)(Event::Print(&parts.1, &parts.2));
                    parts.0
                }
                Err(Fault::Deferred) => Code::UnknownName.at(
                    statement,
                    "this needs a value that could not be computed",
                    "declare that value again",
                ),
            };
            reporter.report(report, self);
            return Err(Failed);
        }
        Ok(())
    }

    fn perform(&self, index: usize, reporter: &mut Reporter) -> Outcome<()> {
        let (entry, mut machine) = (&self.entries[index], Machine::new(&self.runtime));
        machine.spend(0, entry.statement.span)?;
        match &entry.action {
            Action::Define { slot, .. } if self.runtime.get(*slot).is_some() => {}
            Action::Define { slot, name, value } => {
                self.runtime.set(*slot, machine.run(value)?.named(name))
            }
            Action::Read { slot, table } => {
                self.runtime.set(*slot, self.read_table(*slot, table, &mut machine)?)
            }
            Action::Print(routine) => {
                let value = machine.run(routine)?;
                machine.make_room(TEXT_TO_VALUE * value.footprint(), routine.body.span)?;
                reporter.notices(self);
                (reporter.listener)(Event::Print(&value, &routine.body.ty));
            }
            Action::Save { value, path } => super::save::save(value, path, &mut machine)?,
            Action::Assert(claim) => machine.assert(claim)?,
            Action::None => {}
        }
        Ok(())
    }
}
