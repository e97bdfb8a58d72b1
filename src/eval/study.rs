//! Runs a study's subject many times: within the limit on work, over the threads, and with progress.

use super::scenario::{SubjectRun, add_values};
use super::show::inline;
use super::{Arguments, Fault, Machine, Outcome, Value};
use crate::check::typed::{Replacement, Subject};
use crate::check::types::Type;
use crate::diagnostic::{Code, grouped};
use crate::limits;
use crate::source::Span;
use crate::watch::Watch;
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone)]
pub struct Study<'a> {
    pub subject: &'a Subject,
    name: &'static str,
    span: Span,
    /// On a copy of the caller's frame, whose memos keep what no run changes.
    pub machine: Machine<'a>,
    shows_progress: bool,
}

impl<'a> Study<'a> {
    /// For a call that will run its first argument about `runs` times.
    pub fn new(given: &Arguments<'a>, runs: usize) -> Outcome<Self> {
        let (caller, span) = (given.machine, given.call.span);
        let mut machine = caller.capture().resume(caller.runtime, caller.watch);
        (machine.quiet, machine.may_fork) = (caller.quiet, caller.may_fork);
        let shows_progress = machine.study_runs == 1 && caller.may_fork;
        machine.study_runs = machine.study_runs.saturating_mul(runs as u64);
        if machine.study_runs > limits::STUDY_RUNS {
            let message = format!(
                "with the studies around it, this one would take {} runs, and the limit is {}",
                grouped(machine.study_runs),
                grouped(limits::STUDY_RUNS)
            );
            let help = "lower `runs`, or draw all the `param`s in one `uncertainty`";
            return Err(Code::Limit.at(span, message, help).into());
        }
        let subject = given.exprs[0].as_ref().expect("a study has a subject").subject();
        Ok(Self { subject, name: given.builtin.signature.name, span, machine, shows_progress })
    }

    /// A copy for one of several threads.
    pub fn worker(&self) -> Self {
        let mut worker = self.clone();
        worker.machine.may_fork = false;
        worker
    }

    /// For a search that runs the subject. Only the outermost study shows its progress.
    pub fn watch_for_search(&self) -> Watch {
        self.machine.watch.renamed(self.shows_progress.then_some(self.name))
    }

    /// Holds back the warnings of the runs that follow, which are only tried.
    pub fn hush(&mut self) {
        self.machine.quiet = true;
    }

    pub fn report(&self, share: f64) {
        if self.shows_progress {
            self.machine.watch.report(self.name, share);
        }
    }

    /// The subject as it stands.
    pub fn unchanged(&mut self) -> Outcome {
        self.machine.eval(&self.subject.value)
    }

    pub fn run(
        &mut self,
        replacement: &Arc<Replacement>,
        values: Vec<Value>,
    ) -> Outcome<SubjectRun> {
        self.machine.spend(1, self.span)?;
        self.machine.run_subject(self.subject, replacement, values, self.span)
    }

    /// The same, for a number that is to be summed.
    pub fn finite(&mut self, replacement: &Arc<Replacement>, values: Vec<Value>) -> Outcome<f64> {
        let number = self.run(replacement, values.clone())?.value.number();
        if number.is_finite() {
            return Ok(number);
        }
        let help = "study its inverse, or bound it with `min`";
        let mut report =
            Code::Arithmetic.at(self.subject.value.span, "this value is infinite", help);
        add_values(&mut report, replacement, &values);
        Err(report.into())
    }

    /// Whether the claim holds with its variable, of type `ty`, at `x`.
    pub fn holds_at(&mut self, x: f64, ty: &Type) -> Outcome<bool> {
        self.machine.spend(1, self.span)?;
        self.machine.set(self.subject.variable.expect("a claim has a variable"), Value::Number(x));
        self.unchanged().map(|truth| truth.is_true()).map_err(|fault| match fault {
            Fault::Error(mut report) if report.code != Code::Interrupted => {
                report.message +=
                    &format!(", as `{}` tried {}", self.name, inline(&Value::Number(x), ty, 80));
                report.pass_through_call(self.span, false);
                Fault::Error(report)
            }
            Fault::CutShort(_) => super::machine::interrupted(self.span).into(),
            fault => fault,
        })
    }

    /// The results of `work` for 0 up to `count`, or else the first fault, on any number of threads.
    pub fn each<T: Send>(
        &mut self,
        count: usize,
        work: impl Fn(&mut Self, usize) -> Outcome<T> + Sync,
    ) -> Outcome<Vec<T>> {
        const CHUNKS_FOR_EACH_THREAD: usize = 16;
        let done = AtomicUsize::new(0);
        let step = |study: &mut Self, index: usize| {
            let result = work(study, index);
            study.report((done.fetch_add(1, Relaxed) + 1) as f64 / count as f64);
            result
        };
        // The first run fills the memos, which the threads then start with.
        let alone = if self.machine.may_fork { count.min(1) } else { count };
        let mut results = (0..alone).map(|index| step(self, index)).collect::<Outcome<Vec<_>>>()?;
        if alone == count {
            return Ok(results);
        }
        let length = count.div_ceil(rayon::current_num_threads() * CHUNKS_FOR_EACH_THREAD);
        let first_failure = AtomicUsize::new(usize::MAX);
        let run_chunk = |start: usize| {
            let mut worker = self.worker();
            // Runs before a failure go on, so that the error told is always the first.
            let indices = (start..count.min(start + length))
                .take_while(|index| *index < first_failure.load(Relaxed));
            let run = |index| {
                step(&mut worker, index)
                    .inspect_err(|_| _ = first_failure.fetch_min(index, Relaxed))
            };
            indices.map(run).collect::<Outcome<Vec<_>>>()
        };
        let starts: Vec<_> = (alone..count).step_by(length).collect();
        for chunk in starts.into_par_iter().with_max_len(1).map(run_chunk).collect::<Vec<_>>() {
            results.extend(chunk?);
        }
        Ok(results)
    }
}
