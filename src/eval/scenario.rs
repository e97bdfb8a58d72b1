//! A scenario: other values for some `param`s, and all that follows from them.
//!
//! It lies over the session's values. What the checker found to depend on a replaced `param` is
//! computed again when it is first needed, and kept here. All else is looked up underneath.

use super::show::inline;
use super::{Fault, Machine, Outcome, Value};
use crate::check::typed::{Expr, GlobalSlot, Kind, Recipe, Replacement, Role, Subject};
use crate::diagnostic::{Code, Report};
use crate::limits;
use crate::source::Span;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

pub struct Scenario {
    /// That of the study around this one.
    outer: Option<Arc<Scenario>>,
    replacement: Arc<Replacement>,
    /// One for each replaced `param`.
    given: Vec<Value>,
    /// One for each affected slot.
    computed: Vec<RwLock<Option<Value>>>,
    met_estimate: AtomicBool,
}

/// Where a global slot's value is, under a scenario.
pub(super) enum Place {
    Known(Value),
    /// It is still to be computed, for this index among the scenario's affected slots.
    Due(Arc<Scenario>, usize),
    Session,
}

/// One run of a study's subject.
pub struct SubjectRun {
    pub value: Value,
    /// Whether anything that was computed for it was an estimate.
    pub is_estimate: bool,
}

impl Scenario {
    /// From the innermost outwards.
    fn layers(self: &Arc<Self>) -> impl Iterator<Item = &Arc<Self>> {
        std::iter::successors(Some(self), |layer| layer.outer.as_ref())
    }

    pub(super) fn keep(&self, index: usize, value: Option<Value>) {
        *self.computed[index].write().unwrap_or_else(PoisonError::into_inner) = value;
    }

    pub(super) fn note_estimate(self: &Arc<Self>) {
        self.layers().for_each(|layer| layer.met_estimate.store(true, Relaxed));
    }
}

impl Expr {
    pub fn subject(&self) -> &Subject {
        let Kind::Subject(subject) = &self.kind else { unreachable!("a study has a subject") };
        subject
    }
}

impl Machine<'_> {
    pub(super) fn place_of(&self, slot: GlobalSlot) -> Place {
        let layers = || self.scenario.iter().flat_map(Scenario::layers);
        // A `param` that an outer study replaced stays so, though its declaration may be affected.
        for layer in layers() {
            if let Some(index) = layer.replacement.params.iter().position(|it| it.slot == slot) {
                return Place::Known(layer.given[index].clone());
            }
        }
        for layer in layers() {
            if let Ok(index) = layer.replacement.affected.binary_search_by_key(&slot, |it| it.0) {
                let known = layer.computed[index].read().unwrap_or_else(PoisonError::into_inner);
                return known
                    .clone()
                    .map_or_else(|| Place::Due(layer.clone(), index), Place::Known);
            }
        }
        Place::Session
    }

    /// Whether the session's value of `slot` holds here too.
    #[inline]
    pub(super) fn is_unchanged(&self, slot: GlobalSlot) -> bool {
        let changes = |layer: &Arc<Scenario>| {
            let Replacement { params, affected } = &*layer.replacement;
            params.iter().any(|it| it.slot == slot)
                || affected.binary_search_by_key(&slot, |it| it.0).is_ok()
        };
        self.scenario.as_ref().is_none_or(|scenario| !scenario.layers().any(changes))
    }

    /// The value of a declaration.
    pub fn global(&mut self, slot: GlobalSlot) -> Outcome {
        let (scenario, index) = match self.place_of(slot) {
            Place::Known(value) => return Ok(value),
            Place::Session => return self.runtime.get(slot).cloned().ok_or(Fault::Deferred),
            Place::Due(scenario, index) => (scenario, index),
        };
        let value = self.apart(Some(scenario.clone()), |machine| {
            match &scenario.replacement.affected[index].1 {
                Recipe::Define(name, routine) => Ok(machine.run(routine)?.named(name)),
                Recipe::Table if machine.fuel.is_some() => Err(Fault::Deferred),
                Recipe::Table => {
                    machine.runtime.table_reader(slot).ok_or(Fault::Deferred)?(machine)
                }
                Recipe::Memo => unreachable!("a memo is filled by its own expression"),
            }
        })?;
        scenario.keep(index, Some(value.clone()));
        Ok(value)
    }

    pub(super) fn what_if(&mut self, [subject, record]: &[Expr; 2], span: Span) -> Outcome {
        self.spend(1, span)?;
        let (subject, given) = (subject.subject(), self.eval(record)?.items().to_vec());
        Ok(self.run_subject(subject, &subject.replacements[0], given, span)?.value)
    }

    /// Runs `subject` with the values `given` to the `param`s of `replacement`.
    pub fn run_subject(
        &mut self,
        subject: &Subject,
        replacement: &Arc<Replacement>,
        given: Vec<Value>,
        study: Span,
    ) -> Outcome<SubjectRun> {
        if self.scenario.iter().flat_map(Scenario::layers).count() >= limits::STUDY_DEPTH {
            let message = format!("studies nest more than {} deep here", limits::STUDY_DEPTH);
            return Err(Code::Limit
                .at(study, message, "replace several `param`s in one study")
                .into());
        }
        let params = replacement.params.iter();
        let scenario = Arc::new(Scenario {
            outer: self.scenario.clone(),
            replacement: replacement.clone(),
            given: given.into_iter().zip(params).map(|(value, it)| value.named(&it.name)).collect(),
            computed: replacement.affected.iter().map(|_| RwLock::default()).collect(),
            met_estimate: AtomicBool::new(false),
        });
        let old_lets: Vec<_> =
            subject.lets.iter().map(|step| self.frame()[step.slot].clone()).collect();
        // Its components are known only by their functions' arguments, and not by the `param`s.
        let component_cache = self.component_cache.take();
        self.scenario = Some(scenario.clone());
        let value = self.compute(subject);
        (self.scenario, self.component_cache) = (scenario.outer.clone(), component_cache);
        subject.lets.iter().zip(old_lets).for_each(|(step, old)| self.set(step.slot, old));
        // A block that uses `time` holds its scenario, so a scenario that held it would never be freed.
        (0..scenario.computed.len()).for_each(|index| scenario.keep(index, None));
        let is_estimate = scenario.met_estimate.load(Relaxed);
        value.map(|value| SubjectRun { value, is_estimate }).map_err(|mut fault| {
            if let Fault::Error(report) = &mut fault {
                add_values(report, replacement, &scenario.given);
                report.pass_through_call(study, false);
            }
            // A search's best design so far is not what the study was asked for.
            match fault {
                Fault::CutShort(_) => super::machine::interrupted(study).into(),
                fault => fault,
            }
        })
    }

    fn compute(&mut self, subject: &Subject) -> Outcome {
        for step in &subject.lets {
            let value = self.eval(&step.expr)?;
            let name = step.name.iter().filter(|_| step.role == Role::Fixed);
            self.set(step.slot, name.fold(value, |value, name| value.named(&name.text)));
        }
        self.eval(&subject.value)
    }
}

/// Says in a report which values the `param`s had.
pub fn add_values(report: &mut Report, replacement: &Replacement, given: &[Value]) {
    if report.code != Code::Interrupted {
        for (param, value) in replacement.params.iter().zip(given) {
            report.add_circumstance(&format!("{} = {}", param.name, inline(value, &param.ty, 100)));
        }
    }
}
