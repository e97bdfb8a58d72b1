//! A closure: all that an expression can see, kept so that it can run later or on another thread.
//!
//! A formula of `time`, a design problem, a study and a value that is computed only once all hold one.

use super::scenario::Scenario;
use super::{Machine, Outcome, Runtime, Value};
use crate::watch::Watch;
use std::sync::Arc;

#[derive(Clone)]
pub struct Closure {
    /// The arguments, loop variables and memos of the function or statement that made it.
    frame: Vec<Value>,
    /// The `param`s that studies had replaced, and their runs in all.
    scenario: Option<Arc<Scenario>>,
    study_runs: u64,
}

impl Closure {
    pub fn frame(&self) -> &[Value] {
        &self.frame
    }

    /// A machine that sees what the captured one saw. It stays on one thread, and gives warnings.
    pub fn resume<'r>(self, runtime: &'r Runtime, watch: &'r Watch) -> Machine<'r> {
        let Self { frame: stack, scenario, study_runs } = self;
        Machine { watch, stack, scenario, study_runs, may_fork: false, ..Machine::new(runtime) }
    }
}

impl Machine<'_> {
    pub fn capture(&self) -> Closure {
        Closure {
            frame: self.frame().to_vec(),
            scenario: self.scenario.clone(),
            study_runs: self.study_runs,
        }
    }

    /// Runs `work` for a value that `owner`, or else the session, will keep. It is the same for every
    /// design and every time, so its branches are not those of a formula of time.
    pub(super) fn apart(
        &mut self,
        owner: Option<Arc<Scenario>>,
        work: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let mut apart = self.capture().resume(self.runtime, self.watch);
        (apart.fuel, apart.may_fork) = (self.fuel, self.may_fork);
        apart.library_call = self.library_call;
        match owner {
            Some(_) => apart.quiet = self.quiet,
            // The session never computes it again, so its warnings cannot wait.
            None => apart.study_runs = 1,
        }
        apart.scenario = owner;
        let value = work(&mut apart);
        self.fuel = apart.fuel;
        value
    }

    /// Undoes `resume` without a copy, and keeps the memos that were filled meanwhile.
    pub fn suspend(self) -> Closure {
        assert_eq!(self.base, 0, "a machine is suspended only between calls");
        Closure { frame: self.stack, scenario: self.scenario, study_runs: self.study_runs }
    }
}
