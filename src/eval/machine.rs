//! The evaluator: one thread's stack of frames.

use super::design::MeasureLog;
use super::number_loop::NumberLoop;
use super::operator::{arithmetic, compare, date_part, field, index, range};
use super::scenario::{Place, Scenario};
use super::shortcut::ComponentCache;
use super::{Arguments, Behaviour, Fault, Outcome, Runtime, Value, each, show};
use crate::check::typed::{Expr, Instance, Kind, LocalSlot, Memo, Routine};
use crate::check::types::Type;
use crate::diagnostic::{Code, Report, grouped};
use crate::source::Span;
use crate::watch::Watch;
use crate::{limits, memory};
use std::sync::Arc;

#[derive(Clone)]
pub struct Machine<'r> {
    pub runtime: &'r Runtime,
    pub watch: &'r Watch,
    pub(super) stack: Vec<Value>,
    /// Where the present frame starts.
    pub(super) base: usize,
    /// In a trial run, how much more work is allowed.
    pub(super) fuel: Option<usize>,
    /// Set while a search tries designs, whose warnings would mislead.
    pub(super) quiet: bool,
    /// Whether the other threads are still free.
    pub(super) may_fork: bool,
    /// About how often the comprehensions under way will run the present expression.
    pub(super) repeats: u64,
    /// The innermost comprehension under way, if its numbers could be the times of a curve.
    pub(super) number_loop: Option<Arc<NumberLoop>>,
    /// A hash of the branches taken so far, while a solver looks for a formula's breakpoints.
    pub(super) branch_record: Option<u64>,
    /// Kept only while a search tries designs.
    pub(super) component_cache: Option<ComponentCache>,
    /// Set while a search tries designs.
    pub(super) search: Option<&'r MeasureLog>,
    /// The `param`s that the studies under way have replaced.
    pub(super) scenario: Option<Arc<Scenario>>,
    /// The product of the runs of those studies.
    pub(super) study_runs: u64,
    /// The user's call that led into the library.
    pub(super) library_call: Option<Span>,
}

pub fn interrupted(span: Span) -> Report {
    Code::Interrupted.at(span, "interrupted", "this was under way when Ctrl-C was pressed")
}

impl<'r> Machine<'r> {
    pub fn new(runtime: &'r Runtime) -> Self {
        let watch = &runtime.watch;
        Self {
            runtime,
            watch,
            stack: Vec::new(),
            base: 0,
            fuel: None,
            quiet: false,
            may_fork: true,
            repeats: 1,
            number_loop: None,
            branch_record: None,
            component_cache: None,
            search: None,
            scenario: None,
            study_runs: 1,
            library_call: None,
        }
    }

    /// A machine that does at most `fuel` steps of work, and no analysis.
    pub fn trial(runtime: &'r Runtime, fuel: usize) -> Self {
        Self { fuel: Some(fuel), may_fork: false, ..Self::new(runtime) }
    }

    pub fn fuel_left(&self) -> usize {
        self.fuel.unwrap_or(usize::MAX)
    }

    pub(super) fn enter(&mut self, routine: &Routine) {
        self.base = 0;
        self.stack.clear();
        self.stack.resize(routine.frame, Value::Unset);
    }

    pub fn run(&mut self, routine: &Routine) -> Outcome {
        self.enter(routine);
        self.eval(&routine.body)
    }

    pub(super) fn frame(&self) -> &[Value] {
        &self.stack[self.base..]
    }

    pub(super) fn set(&mut self, slot: LocalSlot, value: Value) {
        self.stack[self.base + slot] = value;
    }

    /// Tells the studies and the search under way that a value is not exact.
    pub fn note_estimate(&self) {
        self.scenario.iter().for_each(Scenario::note_estimate);
        self.search.iter().for_each(|search| search.note_estimate());
    }

    pub fn notify(&self, mut notice: Report) {
        if notice.code == Code::Caveat {
            self.note_estimate();
        }
        if !self.quiet {
            notice.span = self.library_call.unwrap_or(notice.span);
            self.runtime.notify(notice);
        }
    }

    /// Accounts for `steps` of work, and stops if the user asks.
    pub fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(steps).ok_or(Fault::Deferred)?;
        }
        self.make_room(0, span)
    }

    /// Stops if `bytes` more would pass the budget of memory, or if the user asks.
    #[inline]
    pub fn make_room(&self, bytes: usize, span: Span) -> Outcome<()> {
        if self.watch.stopped() {
            return Err(interrupted(span).into());
        }
        memory::request(bytes).map_err(|it| Code::Memory.at(span, it.message(), it.help()).into())
    }

    pub fn make_room_for_values(&self, count: usize, span: Span) -> Outcome<()> {
        self.make_room(count.saturating_mul(size_of::<Value>()), span)
    }

    /// Evaluates `expr`, for an operation whose result is about as large.
    fn eval_to_copy(&mut self, expr: &Expr, span: Span) -> Outcome {
        let value = self.eval(expr)?;
        self.make_room(value.footprint(), span).map(|()| value)
    }

    #[inline]
    pub(super) fn eval(&mut self, expr: &Expr) -> Outcome {
        match expr.kind {
            Kind::Number(number) => Ok(Value::Number(number)),
            Kind::Folded(number, _) if self.scenario.is_none() => Ok(Value::Number(number)),
            _ if let Some(value) = self.peek(expr) => Ok(value.clone()),
            _ => stacker::maybe_grow(512 << 10, 4 << 20, || self.eval_compound(expr)),
        }
    }

    #[inline]
    fn eval_compound(&mut self, expr: &Expr) -> Outcome {
        if let Type::Unknown = expr.ty {
            // `if c then broken else 1` may give a trial run a value, but no use of it was checked.
            return self.eval_by_kind(expr).and(Err(Fault::Deferred));
        }
        self.eval_by_kind(expr)
    }

    fn eval_by_kind(&mut self, expr: &Expr) -> Outcome {
        let span = expr.span;
        match &expr.kind {
            Kind::Number(_) | Kind::Local(_) => self.eval(expr),
            Kind::Folded(_, inner) => Ok(match self.eval(inner)? {
                // As in the checker, -0 becomes 0.
                Value::Number(number) => Value::Number(number + 0.0),
                random => random,
            }),
            Kind::Bool(truth) => Ok(Value::Bool(*truth)),
            Kind::Literal(text) => Ok(Value::Text(text.clone())),
            Kind::Text(parts) => self.text(parts, span),
            Kind::Once(memo, inner) => self.once(*memo, inner),
            Kind::List(items) => Value::list(self.eval_all(items)?).within_limit(span),
            Kind::Record(fields) => Value::placed(self.eval_all(fields)?).within_limit(span),
            Kind::Comprehension(item, clauses) => self.comprehension(item, clauses, span),
            Kind::Scaled(list, scale) => {
                each(&self.eval_to_copy(list, span)?, &|amount| Ok(scale.to_base(amount)))
            }
            Kind::Not(operand) => Ok(Value::Bool(!self.eval(operand)?.is_true())),
            Kind::And(sides) => {
                Ok(Value::Bool(self.eval(&sides[0])?.is_true() && self.eval(&sides[1])?.is_true()))
            }
            Kind::Or(sides) => {
                Ok(Value::Bool(self.eval(&sides[0])?.is_true() || self.eval(&sides[1])?.is_true()))
            }
            Kind::Arithmetic(operation, sides) => match self.eval_both(sides)? {
                (Value::Number(a), Value::Number(b))
                    if let result = operation.apply(a, b)
                        && !result.is_nan() =>
                {
                    Ok(Value::Number(result))
                }
                (a, b) => {
                    self.spend(a.size().max(b.size()), span)?;
                    self.make_room(a.footprint().max(b.footprint()), span)?;
                    arithmetic(*operation, &a, &b, span)?.within_limit(span)
                }
            },
            Kind::Compare(comparison, sides) => {
                let (a, b) = self.eval_both(sides)?;
                let holds = compare(*comparison, [&a, &b], sides);
                self.record_branch(holds.into());
                Ok(Value::Bool(holds))
            }
            Kind::Range(ends) => {
                let (first, count) = self
                    .eval_both(ends)
                    .and_then(|(a, b)| range([a.number(), b.number()], ends, span))?;
                self.spend(count, span)?;
                self.make_room_for_values(count, span)?;
                Ok(Value::numbers((0..count).map(|step| first + step as f64)))
            }
            Kind::Copies(parts) => self.copies(parts),
            Kind::If(parts) => {
                let branch = if self.eval(&parts[0])?.is_true() { 1 } else { 2 };
                self.eval(&parts[branch])
            }
            Kind::Index(parts) => {
                let (list, position) = self.eval_both(parts)?;
                self.make_room(position.footprint(), span)?;
                index(list.items(), &position, parts[1].span)?.within_limit(span)
            }
            Kind::Field(owner, place) => {
                let owner = self.eval(owner)?;
                self.make_room_for_values(owner.one_or_many().len(), span)?;
                Ok(field(&owner, *place))
            }
            Kind::DatePart(dates, part) => Ok(date_part(&self.eval_to_copy(dates, span)?, *part)),
            Kind::Call(instance, arguments) => {
                self.call(instance, arguments, span, |machine, body| {
                    machine.recall(body, arguments.len())
                })
            }
            Kind::Builtin(index, _, arguments) => {
                self.builtin(*index, arguments, expr, |_, result| result)
            }
            Kind::Component(plan) => self.component(plan).inspect(Value::note_block),
            Kind::System(plan) => self.system(plan, span).inspect(Value::note_block),
            Kind::Problem(plan) => self.problem(plan),
            Kind::Global(slot) => self.global(*slot),
            Kind::Subject(_) => Ok(Value::Unset),
            Kind::WhatIf(parts) => self.what_if(parts, span),
            Kind::Broken => Err(Fault::Deferred),
        }
    }

    /// A trial run that must put one part off still looks for errors in the others.
    #[cold]
    fn look_further<'e>(
        &mut self,
        fault: Fault,
        rest: impl IntoIterator<Item = &'e Expr>,
    ) -> Fault {
        if !matches!(fault, Fault::Deferred) || self.fuel.is_none_or(|fuel| fuel == 0) {
            return fault;
        }
        let mut faults = rest.into_iter().filter_map(|expr| self.eval(expr).err());
        faults.find(|fault| !matches!(fault, Fault::Deferred)).unwrap_or(fault)
    }

    #[inline]
    pub(super) fn eval_both(&mut self, [a, b]: &[Expr; 2]) -> Outcome<(Value, Value)> {
        let first = self.eval(a).map_err(|fault| self.look_further(fault, [b]))?;
        Ok((first, self.eval(b)?))
    }

    fn eval_all(&mut self, exprs: &[Expr]) -> Outcome<Vec<Value>> {
        let mut values = Vec::with_capacity(exprs.len());
        for (index, expr) in exprs.iter().enumerate() {
            values.push(
                self.eval(expr).map_err(|fault| self.look_further(fault, &exprs[index + 1..]))?,
            );
        }
        Ok(values)
    }

    fn text(&mut self, parts: &[Expr], span: Span) -> Outcome {
        let mut text = String::new();
        for (part, value) in parts.iter().zip(self.eval_all(parts)?) {
            match value {
                Value::Text(part) => text.push_str(&part),
                _ => text.push_str(&show::inline(&value, &part.ty, limits::TEXT_BYTES + 1)),
            }
            if text.len() > limits::TEXT_BYTES {
                let message = format!(
                    "this text would be longer than {} bytes",
                    grouped(limits::TEXT_BYTES as u64)
                );
                return Err(Code::Limit
                    .at(span, message, "print or save the values as a table instead")
                    .into());
            }
        }
        self.spend(text.len() / 64, span)?;
        Ok(Value::text(text))
    }

    /// Fills a memo, which `peek` found empty or affected by a study.
    fn once(&mut self, memo: Memo, inner: &Expr) -> Outcome {
        match memo {
            Memo::Local(slot) => {
                let repeats = std::mem::replace(&mut self.repeats, 1);
                let value = self.eval(inner);
                self.repeats = repeats;
                value.inspect(|value| self.set(slot, value.clone()))
            }
            Memo::Global(slot) => match self.place_of(slot) {
                Place::Known(value) => Ok(value),
                Place::Due(scenario, index) => self
                    .apart(Some(scenario.clone()), |machine| machine.eval(inner))
                    .inspect(|value| scenario.keep(index, Some(value.clone()))),
                Place::Session => self
                    .apart(None, |machine| machine.eval(inner))
                    .inspect(|value| self.runtime.set(slot, value.clone())),
            },
        }
    }

    /// Pushes the arguments, and gives where they start.
    fn push_arguments(&mut self, arguments: &[Option<Expr>]) -> Outcome<usize> {
        let start = self.stack.len();
        for (index, argument) in arguments.iter().enumerate() {
            match argument.as_ref().map_or(Ok(Value::Unset), |argument| self.eval(argument)) {
                Ok(value) => self.stack.push(value),
                Err(fault) => {
                    self.stack.truncate(start);
                    return Err(self.look_further(fault, arguments[index + 1..].iter().flatten()));
                }
            }
        }
        Ok(start)
    }

    /// Runs `on_body` on a function's body, in a frame that holds its arguments.
    pub(super) fn call<T>(
        &mut self,
        instance: &Instance,
        arguments: &[Option<Expr>],
        span: Span,
        on_body: impl FnOnce(&mut Self, &Expr) -> Outcome<T>,
    ) -> Outcome<T> {
        self.spend(1, span)?;
        let start = self.push_arguments(arguments)?;
        self.stack.resize(start + instance.routine.frame, Value::Unset);
        let (base, library_call) = (std::mem::replace(&mut self.base, start), self.library_call);
        self.library_call = library_call.or(instance.in_library.then_some(span));
        let mut defaults = instance
            .defaults
            .iter()
            .enumerate()
            .filter_map(|(slot, it)| Some((slot, it.as_ref()?)));
        let filled = defaults
            .try_for_each(|(slot, default)| self.eval(default).map(|value| self.set(slot, value)));
        let result = filled.and_then(|()| on_body(self, &instance.routine.body));
        self.stack.truncate(start);
        (self.base, self.library_call) = (base, library_call);
        result.map_err(|mut fault| {
            let is_inside = |report: &&mut Report| {
                !instance.in_library || report.span.file == instance.routine.body.span.file
            };
            if let Some(report) = fault.report_mut().filter(is_inside) {
                report.pass_through_call(span, instance.in_library);
            }
            fault
        })
    }

    /// Calls a built-in, and hands `then` its arguments and its result.
    pub(super) fn builtin<T>(
        &mut self,
        index: usize,
        exprs: &[Option<Expr>],
        call: &Expr,
        then: impl FnOnce(&Arguments, Value) -> T,
    ) -> Outcome<T> {
        let start = self.push_arguments(exprs)?;
        let builtin = self.runtime.builtins[index];
        let values = &self.stack[start..];
        let given = Arguments { machine: self, builtin, values, exprs, call };
        let result = match (self.fuel, builtin.behaviour) {
            (Some(_), Behaviour::Analysis | Behaviour::Sampling) => Err(Fault::Deferred),
            _ if let Err(fault) = self.make_room(given.expected_footprint(), call.span) => {
                Err(fault)
            }
            (_, Behaviour::Sampling) => {
                self.note_estimate();
                (builtin.body)(&given)
            }
            _ => (builtin.body)(&given),
        };
        let result = result.and_then(|value| value.within_limit(call.span));
        let work = match (self.fuel, &result) {
            (Some(_), Ok(value)) => {
                value.size() + values.iter().map(Value::size).sum::<usize>() / 8
            }
            _ => 0,
        };
        let branches = match (&result, self.branch_record) {
            (Ok(value), Some(_)) => builtin.behaviour.branches(&given, value),
            _ => Vec::new(),
        };
        let result = result.map(|value| then(&given, value));
        branches.into_iter().for_each(|branch| self.record_branch(branch));
        self.stack.truncate(start);
        self.fuel = self.fuel.map(|fuel| fuel.saturating_sub(work));
        result
    }
}
