//! The trial run: as much of a statement as needs no analysis, no file and little time.
//! It finds a model's bad numbers while the script is checked.

use super::Workspace;
use super::boundary::guarded;
use crate::check::Action;
use crate::diagnostic::{Code, Report};
use crate::eval::{Fault, Machine};
use std::time::Instant;

const STEPS_FOR_A_STATEMENT: usize = 100_000;

/// The steps left for all the trial runs of one input.
pub struct TrialBudget(usize);

impl Default for TrialBudget {
    fn default() -> Self {
        Self(10 * STEPS_FOR_A_STATEMENT)
    }
}

/// A bad index or a 0 / 0 is told when the run gets there, after the results before it.
pub fn is_of_the_model(report: &Report) -> bool {
    !matches!(report.code, Code::Index | Code::Arithmetic | Code::Interrupted)
}

impl Workspace {
    /// Keeps the entry's value if the trial gets that far.
    pub(super) fn try_out(&mut self, index: usize, trial_budget: &mut TrialBudget) -> Vec<Report> {
        // However long the script is, a plain component is still tried.
        const LEAST_STEPS: usize = 500;
        let (entry, started) = (&mut self.entries[index], Instant::now());
        let steps = trial_budget.0.clamp(LEAST_STEPS, STEPS_FOR_A_STATEMENT);
        let mut machine = Machine::trial(&self.runtime, steps);
        let outcome = guarded(entry.statement.span, || match &entry.action {
            Action::Define { slot, name, value } => {
                machine.run(value).map(|value| self.runtime.set(*slot, value.named(name)))
            }
            Action::Print(value) | Action::Save { value, .. } | Action::Assert(value) => {
                machine.run(value).map(drop)
            }
            Action::Read { .. } | Action::None => Ok(()),
        });
        let outcome = outcome.unwrap_or_else(|internal| Err(internal.into()));
        let spent = steps - machine.fuel_left();
        trial_budget.0 = trial_budget.0.saturating_sub(spent);
        entry.trial_time = started.elapsed();
        outcome
            .err()
            .and_then(Fault::into_report)
            .into_iter()
            .chain(self.runtime.take_notices())
            .collect()
    }
}
