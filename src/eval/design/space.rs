//! A problem as the search sees it: points in, scores out.

use super::gaps::Ledger;
use super::{Domain, Problem};
use crate::check::typed::{Role, Step};
use crate::diagnostic::{Code, Report};
use crate::eval::shortcut::ComponentCache;
use crate::eval::show::{inline, quantity};
use crate::eval::{Closure, Fault, Machine, Outcome, Value};
use crate::optimize::{self, Score, Variable};
use crate::watch::Watch;
use std::sync::{Mutex, PoisonError};

pub struct Space<'a> {
    problem: &'a Problem,
    caller: &'a Machine<'a>,
    domains: Vec<(&'a Step, &'a Domain)>,
    variables: Vec<Variable>,
    /// Frames between evaluations, whose cells keep what no variable affects.
    spare_frames: Mutex<Vec<(Closure, Option<ComponentCache>)>>,
    /// How many designs had impossible numbers, and the same one of their reasons on every run.
    impossible: Mutex<(u64, Option<Report>)>,
}

impl<'a> Space<'a> {
    pub fn new(problem: &'a Problem, caller: &'a Machine<'a>) -> Self {
        let domain = |(step, value): (&'a Step, &'a Value)| {
            if let Value::Domain(domain) = value { Some((step, &**domain)) } else { None }
        };
        let domains: Vec<_> = problem.variables().filter_map(domain).collect();
        let mut variables = Vec::new();
        domains.iter().for_each(|(_, domain)| domain.flatten(&mut variables));
        Self {
            problem,
            caller,
            domains,
            variables,
            spare_frames: Mutex::default(),
            impossible: Mutex::default(),
        }
    }

    fn machine<'m>(&'m self, closure: Closure, watch: &'m Watch) -> Machine<'m> {
        let mut machine = closure.resume(self.caller.runtime, watch);
        machine.quiet = self.caller.quiet;
        machine
    }

    /// Runs the problem's steps for one design. `false` if an objective is not finite.
    fn run(
        &self,
        machine: &mut Machine,
        point: &[f64],
        objectives: &mut impl Extend<f64>,
        ledger: &mut Ledger,
    ) -> Outcome<bool> {
        let mut numbers = point.iter();
        self.domains
            .iter()
            .for_each(|(step, domain)| machine.set(step.slot, domain.read(&mut numbers)));
        for (index, step) in self.problem.steps().iter().enumerate() {
            match step.role {
                Role::Variable | Role::Fixed => {}
                Role::Require => {
                    ledger.requirement = index as u32;
                    machine.weigh(&step.expr, true, ledger)?;
                }
                Role::Let | Role::Minimize | Role::Maximize => {
                    let value = machine.eval(&step.expr)?;
                    match step.role {
                        Role::Let => {}
                        _ if !value.number().is_finite() => return Ok(false),
                        Role::Maximize => objectives.extend([-value.number()]),
                        _ => objectives.extend([value.number()]),
                    }
                    machine.set(step.slot, value);
                }
            }
        }
        Ok(true)
    }

    /// Runs one design afresh, with its warnings, even after Ctrl-C.
    fn replay<T>(&self, point: &[f64], read: impl FnOnce(&[Value], Ledger) -> T) -> Outcome<T> {
        let watch = Watch::default();
        let mut machine = self.machine(self.problem.closure.clone(), &watch);
        let mut ledger =
            Ledger { gaps: &mut Vec::new(), requirement: 0, sources: Some(Vec::new()) };
        self.run(&mut machine, point, &mut Vec::new(), &mut ledger)?;
        Ok(read(machine.frame(), ledger))
    }

    pub fn solution(&self, point: &[f64]) -> Outcome {
        self.replay(point, |frame, _| {
            Value::placed(
                self.problem.plan.solution.iter().map(|slot| frame[*slot].clone()).collect(),
            )
        })
    }

    /// `n = 3, p = [0.1, 0.9]`.
    pub fn describe(&self, point: &[f64]) -> String {
        let mut numbers = point.iter();
        let variable = |(step, domain): &(&Step, &Domain)| {
            let ty = if let crate::check::types::Type::Domain(value) = &step.expr.ty {
                value
            } else {
                &step.expr.ty
            };
            let name = step.name.as_ref().map_or("", |name| &name.text);
            format!("{name} = {}", inline(&domain.read(&mut numbers), ty, 300))
        };
        self.domains.iter().map(variable).collect::<Vec<_>>().join(", ")
    }

    /// Says which requirements the design at `point` misses, and by how much.
    pub fn misses(&self, point: &[f64], headline: &str) -> Outcome<Option<Report>> {
        const MOST_MISSES_SHOWN: usize = 5;
        let help = format!(
            "relax the requirement, or widen the domains; the nearest design has {}",
            self.describe(point)
        );
        self.replay(point, |_, ledger| {
            let missed = ledger
                .gaps
                .iter()
                .zip(ledger.sources.iter().flatten())
                .filter(|(gap, _)| !gap.holds);
            let mut missed = missed.take(MOST_MISSES_SHOWN).map(|(gap, source)| {
                let whole = self.problem.steps()[gap.requirement as usize].expr.span;
                let how = source.left.as_ref().map_or("is false".into(), |(left, unit)| {
                    format!(
                        "is missed by {}: its left side is {}",
                        quantity(gap.excess.abs(), unit),
                        quantity(*left, unit)
                    )
                });
                (if whole.contains(source.span) { source.span } else { whole }, how)
            });
            let (span, how) = missed.next()?;
            let report =
                Code::Infeasible.at(span, format!("{headline}; at best this one {how}"), help);
            Some(missed.fold(report, |report, (span, how)| {
                report.with_related(span, format!("also {how}"))
            }))
        })
    }

    pub fn impossible(&self) -> (u64, Option<Report>) {
        self.impossible.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn count_impossible(&self, reason: Report) {
        let (count, example) = &mut *self.impossible.lock().unwrap_or_else(PoisonError::into_inner);
        *count += 1;
        if example
            .as_ref()
            .is_none_or(|known| (reason.span, &reason.message) < (known.span, &known.message))
        {
            *example = Some(reason);
        }
    }
}

impl optimize::Problem for Space<'_> {
    type Error = Fault;

    fn variables(&self) -> &[Variable] {
        &self.variables
    }

    fn objective_count(&self) -> usize {
        self.problem
            .steps()
            .iter()
            .filter(|step| matches!(step.role, Role::Minimize | Role::Maximize))
            .count()
    }

    fn evaluate(&self, point: &[f64], score: &mut Score) -> Result<(), Fault> {
        let spare = || self.spare_frames.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = spare().pop();
        let (frame, component_cache) =
            kept.unwrap_or_else(|| (self.problem.closure.clone(), Some(ComponentCache::default())));
        let mut machine = self.machine(frame, self.caller.watch);
        (machine.quiet, machine.component_cache) = (true, component_cache);
        let mut ledger = Ledger { gaps: &mut score.gaps, requirement: 0, sources: None };
        let finite = self.run(&mut machine, point, &mut score.objectives, &mut ledger);
        let component_cache = machine.component_cache.take();
        spare().push((machine.suspend(), component_cache));
        score.impossible = !matches!(finite, Ok(true));
        match finite {
            Err(Fault::Error(report))
                if matches!(report.code, Code::Impossible | Code::Arithmetic) =>
            {
                self.count_impossible(*report)
            }
            // The search sees the request to stop for itself, and keeps its best.
            Err(_) if self.caller.watch.stopped() => {}
            Err(fault) => return Err(fault),
            Ok(_) => {}
        }
        Ok(())
    }
}
