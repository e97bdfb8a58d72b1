//! A problem as the search sees it: points in, scores out.

use super::constraints::Ledger;
use super::dropped::Dropped;
use super::stages::{Entry, Stages};
use super::{Domain, MeasureLog, Problem};
use crate::check::typed::{Role, Step};
use crate::diagnostic::{Code, Report};
use crate::eval::shortcut::ComponentCache;
use crate::eval::{Closure, Fault, Machine, Outcome, Value};
use crate::optimize::{self, Score, Variable};
use crate::watch::Watch;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct DesignEvaluator<'a> {
    pub(super) problem: &'a Problem,
    caller: &'a Machine<'a>,
    pub(super) domains: Vec<(&'a Step, &'a Domain)>,
    variables: Vec<Variable>,
    objectives: usize,
    stages: Stages<'a>,
    full: Workplace,
    coarse: Workplace,
    dropped: Mutex<Dropped>,
}

/// What the evaluations of one fidelity share.
struct Workplace {
    /// Frames between evaluations, whose memos keep what no variable affects.
    idle_frames: Mutex<Vec<(Closure, Option<ComponentCache>)>>,
    log: MeasureLog,
}

impl Workplace {
    fn new(steers: bool) -> Self {
        Self { idle_frames: Mutex::default(), log: MeasureLog::new(steers) }
    }
}

impl<'a> DesignEvaluator<'a> {
    pub fn new(problem: &'a Problem, caller: &'a Machine<'a>) -> Self {
        let domain = |(step, value): (&'a Step, &'a Value)| match value {
            Value::Domain(domain) => (step, &**domain),
            _ => unreachable!("a variable's slot holds its domain"),
        };
        let domains: Vec<_> = problem.variables().map(domain).collect();
        let mut variables = Vec::new();
        domains.iter().for_each(|(_, domain)| domain.flatten(&mut variables));
        let stages = Stages::new(problem.steps(), caller.runtime);
        Self {
            problem,
            caller,
            domains,
            variables,
            objectives: stages.as_written.iter().filter(|entry| entry.is_objective()).count(),
            stages,
            full: Workplace::new(false),
            coarse: Workplace::new(true),
            dropped: Mutex::default(),
        }
    }

    pub fn dropped(&self) -> Dropped {
        locked(&self.dropped).clone()
    }

    /// Whether any design was judged by an estimate, or by a measure that came with a warning.
    pub fn met_estimate(&self) -> bool {
        self.full.log.met_estimate() || self.coarse.log.met_estimate()
    }

    /// Runs one design afresh, with its warnings, even after Ctrl-C. `read` gets its frame.
    pub(super) fn replay<T>(
        &self,
        point: &[f64],
        read: impl FnOnce(&[Value], &Score, Ledger) -> T,
    ) -> Outcome<T> {
        let watch = Watch::default();
        let mut machine = self.problem.closure.clone().resume(self.caller.runtime, &watch);
        machine.quiet = self.caller.quiet;
        let (mut score, mut ledger) = (Score::default(), Ledger::with_sources());
        self.start(&mut machine, point, &mut score);
        run(&mut machine, &self.stages.as_written, &mut score, &mut ledger)?;
        Ok(read(machine.frame(), &score, ledger))
    }

    fn score(
        &self,
        workplace: &Workplace,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Outcome<()> {
        let idle = locked(&workplace.idle_frames).pop();
        let (frame, cache) =
            idle.unwrap_or_else(|| (self.problem.closure.clone(), Some(ComponentCache::default())));
        let mut machine = frame.resume(self.caller.runtime, self.caller.watch);
        (machine.quiet, machine.component_cache) = (true, cache);
        machine.search = Some(&workplace.log);
        let is_done = !self.stages.cheap.is_empty() && {
            self.start(&mut machine, point, score);
            self.run_in_stages(&mut machine, score, is_hopeless)
        };
        let mut outcome = Ok(());
        if !is_done {
            self.start(&mut machine, point, score);
            outcome = self.run_as_written(&mut machine, score);
        }
        let cache = machine.component_cache.take();
        locked(&workplace.idle_frames).push((machine.suspend(), cache));
        score.impossible |= outcome.is_err();
        match outcome {
            Err(Fault::Error(report)) if is_impossible(&report) => {
                locked(&self.dropped).impossible.add(*report);
                Ok(())
            }
            // The search sees the request to stop for itself, and keeps its best.
            Err(_) if self.caller.watch.stopped() => Ok(()),
            outcome => outcome,
        }
    }

    fn start(&self, machine: &mut Machine, point: &[f64], score: &mut Score) {
        let mut numbers = point;
        for (step, domain) in &self.domains {
            machine.set(step.slot, domain.read(&mut numbers));
        }
        *score = Score::default();
        score.objectives.resize(self.objectives, f64::NEG_INFINITY);
    }

    /// The cheap entries and then, unless they rule the design out, the others. Says whether that
    /// went through. If not, only the written order can tell what is wrong: an earlier entry may
    /// make the design impossible, or the left of an `and` may guard its right.
    fn run_in_stages(
        &self,
        machine: &mut Machine,
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> bool {
        let mut ledger = Ledger::default();
        if !matches!(run(machine, &self.stages.cheap, score, &mut ledger), Ok(None)) {
            return false;
        }
        score.is_partial = true;
        score.is_partial = is_hopeless(score);
        score.is_partial
            || matches!(run(machine, &self.stages.measured, score, &mut ledger), Ok(None))
    }

    fn run_as_written(&self, machine: &mut Machine, score: &mut Score) -> Outcome<()> {
        let (entries, ledger) = (&self.stages.as_written, &mut Ledger::default());
        let Some(place) = run(machine, entries, score, ledger)? else { return Ok(()) };
        score.impossible = true;
        let entry = entries[place];
        // An infinitely bad design is no loss. An infinitely good one is, unless it misses a requirement.
        let mut rest = &entries[place + 1..];
        let is_best = score.objectives[entry.rank] < 0.0;
        while is_best && let Ok(Some(place)) = run(machine, rest, score, ledger) {
            rest = &rest[place + 1..];
        }
        let mut dropped = locked(&self.dropped);
        if is_best && score.constraints.iter().all(|constraint| constraint.holds) {
            let name = entry.step.name.as_ref().map_or("an objective", |name| &name.text);
            let message =
                format!("`{name}` is infinite for {}", self.describe_frame(machine.frame()));
            dropped.unbounded.add(Code::ImpossibleDesigns.at(entry.expr.span, message, ""));
        } else {
            dropped.infinite += 1;
        }
        Ok(())
    }
}

/// Evaluates entries until an objective is infinite, and gives the place of that one.
fn run(
    machine: &mut Machine,
    entries: &[Entry],
    score: &mut Score,
    ledger: &mut Ledger,
) -> Outcome<Option<usize>> {
    for (place, entry) in entries.iter().enumerate() {
        let sign = match entry.step.role {
            Role::Require => {
                ledger.requirement = entry.index as u32;
                std::mem::swap(&mut ledger.values, &mut score.constraints);
                let entered = machine.enter_claim(entry.expr, true, ledger);
                std::mem::swap(&mut ledger.values, &mut score.constraints);
                entered?;
                continue;
            }
            Role::Let => None,
            Role::Minimize => Some(1.0),
            Role::Maximize => Some(-1.0),
            Role::Variable | Role::Fixed => {
                unreachable!("these are set before any design is tried")
            }
        };
        let value = machine.eval(entry.expr)?;
        let objective = sign.map(|sign| sign * value.number());
        machine.set(entry.step.slot, value);
        if let Some(objective) = objective {
            score.objectives[entry.rank] = objective;
            if !objective.is_finite() {
                return Ok(Some(place));
            }
        }
    }
    Ok(None)
}

fn is_impossible(report: &Report) -> bool {
    matches!(report.code, Code::Impossible | Code::Arithmetic)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl optimize::Problem for DesignEvaluator<'_> {
    type Error = Fault;

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn objective_count(&self) -> usize {
        self.objectives
    }

    fn has_cheap_first_objective(&self) -> bool {
        self.stages.cheap.iter().any(|entry| entry.is_objective() && entry.rank == 0)
    }

    fn evaluate(
        &self,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Outcome<()> {
        self.score(&self.full, point, score, is_hopeless)
    }

    fn evaluate_coarsely(
        &self,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Outcome<()> {
        self.score(&self.coarse, point, score, is_hopeless)
    }

    fn was_coarse(&self) -> bool {
        self.coarse.log.met_coarse()
    }
}
