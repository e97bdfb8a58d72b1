//! Comprehensions. Slow ones spread over the threads, with the same result.

use super::number_loop::NumberLoop;
use super::show::inline;
use super::{Fault, Machine, Outcome, Value};
use crate::check::typed::{Clause, Expr, LocalSlot};
use crate::diagnostic::{Code, grouped};
use crate::limits;
use crate::source::Span;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Below this, waking the other threads costs more than it saves.
const WORTH_FORKING: Duration = Duration::from_micros(400);

/// Runs for each combination, with the comprehension's names bound.
pub type Visit<'a, 'r> = dyn FnMut(&mut Machine<'r>) -> Outcome<()> + 'a;

/// The items made so far, and how many values they hold.
#[derive(Default)]
struct Collected {
    items: Vec<Value>,
    size: usize,
}

impl Collected {
    fn add(&mut self, item: Value, machine: &Machine, span: Span) -> Outcome<()> {
        if self.items.len() == self.items.capacity() {
            machine.make_room_for_values(2 * self.items.len(), span)?;
        }
        self.size += item.size();
        self.items.push(item);
        Value::may_hold(self.size as f64, span)
    }
}

/// The first `for` of a comprehension, with its source evaluated, and all that follows it.
struct Sweep<'a> {
    clause: &'a Clause,
    slot: LocalSlot,
    count: usize,
    rest: &'a [Clause],
    item: &'a Expr,
    span: Span,
}

impl<'r> Machine<'r> {
    pub(super) fn comprehension(&mut self, item: &Expr, clauses: &[Clause], span: Span) -> Outcome {
        let [clause @ Clause::For { slot, source, level, memos, .. }, rest @ ..] = clauses else {
            unreachable!("a comprehension starts with `for`");
        };
        let source = self.start_loop(source, memos)?;
        let values = source.items();
        let sweep = Sweep { clause, slot: *slot, count: values.len(), rest, item, span };
        let around = self.repeats;
        let repeats = around.saturating_mul(values.len() as u64);
        if repeats > limits::NESTED_COMBINATIONS {
            return Err(too_many(
                "with those around it, this comprehension",
                limits::NESTED_COMBINATIONS,
                span,
            ));
        }
        // Nothing says how many items will pass a condition.
        self.repeats = if rest.iter().any(|clause| matches!(clause, Clause::If(_))) {
            around
        } else {
            repeats
        };
        let own =
            if rest.is_empty() { NumberLoop::over(&source, *slot, *level, self) } else { None };
        let outer = std::mem::replace(&mut self.number_loop, own);
        let list = self.sweep(&sweep, values);
        (self.repeats, self.number_loop) = (around, outer);
        list
    }

    fn sweep(&mut self, sweep: &Sweep, values: &[Value]) -> Outcome {
        let expected = if sweep.rest.is_empty() { values.len() } else { 0 };
        self.make_room_for_values(expected, sweep.span)?;
        let mut collected = Collected { items: Vec::with_capacity(expected), size: 0 };
        let started = (self.may_fork && values.len() > 2).then(Instant::now);
        for (done, value) in values.iter().enumerate() {
            if done.is_power_of_two()
                && started.is_some_and(|started| worth_forking(started, done, values.len()))
            {
                self.fork(sweep, &values[done..], &mut collected)?;
                break;
            }
            self.gather(sweep, value, &mut collected)?;
        }
        Ok(Value::list(collected.items))
    }

    fn start_loop(&mut self, source: &Expr, memos: &[LocalSlot]) -> Outcome {
        memos.iter().for_each(|memo| self.set(*memo, Value::Unset));
        self.eval(source)
    }

    fn gather(&mut self, sweep: &Sweep, value: &Value, collected: &mut Collected) -> Outcome<()> {
        self.spend(1, sweep.span)?;
        self.set(sweep.slot, value.clone());
        let mut visit =
            |machine: &mut Self| collected.add(machine.eval(sweep.item)?, machine, sweep.span);
        let outcome = match sweep.rest {
            [] => visit(self),
            rest => self.combine(rest, sweep.count as u64, sweep.span, &mut visit),
        };
        outcome.map_err(|fault| self.name_the_item(fault, sweep.clause, value))
    }

    /// Adds to an error which item `clause` had reached, since a table's rows all share one place.
    #[cold]
    fn name_the_item(&self, mut fault: Fault, clause: &Clause, item: &Value) -> Fault {
        if let (Fault::Error(report), Clause::For { name, source, .. }) = (&mut fault, clause)
            && !matches!(report.code, Code::Limit | Code::Memory | Code::Interrupted)
            && self.library_call.is_none()
        {
            let ty = source.ty.item().unwrap_or(&source.ty);
            report.add_circumstance(&format!("{name} = {}", inline(item, ty, 200)));
        }
        fault
    }

    /// Goes through the combinations of `clauses`; `outer` is about how often that will happen.
    pub(super) fn combine(
        &mut self,
        clauses: &[Clause],
        outer: u64,
        span: Span,
        visit: &mut Visit<'_, 'r>,
    ) -> Outcome<()> {
        match clauses {
            [] => visit(self),
            [Clause::If(condition), rest @ ..] => match self.eval(condition)?.is_true() {
                // Nothing says how many of the outer combinations will pass.
                true => self.combine(rest, 1, span, visit),
                false => Ok(()),
            },
            [clause @ Clause::For { slot, source, memos, .. }, rest @ ..] => {
                let source = self.start_loop(source, memos)?;
                let combinations = outer.saturating_mul(source.items().len() as u64);
                if combinations > limits::COMBINATIONS {
                    return Err(too_many("this comprehension", limits::COMBINATIONS, span));
                }
                source.items().iter().try_for_each(|value| {
                    self.spend(1, span)?;
                    self.set(*slot, value.clone());
                    self.combine(rest, combinations, span, visit)
                        .map_err(|fault| self.name_the_item(fault, clause, value))
                })
            }
        }
    }

    fn fork(&mut self, sweep: &Sweep, values: &[Value], collected: &mut Collected) -> Outcome<()> {
        const CHUNKS_FOR_EACH_THREAD: usize = 16;
        let length = values.len().div_ceil(rayon::current_num_threads() * CHUNKS_FOR_EACH_THREAD);
        let (first_failure, size) =
            (AtomicUsize::new(usize::MAX), AtomicUsize::new(collected.size));
        let run_chunk = |(chunk, values): (usize, &[Value])| {
            let mut worker = self.clone();
            worker.may_fork = false;
            let mut part = Collected::default();
            let failed = |_: &Fault| _ = first_failure.fetch_min(chunk, Relaxed);
            // Chunks before a failure go on, so that the error told is always the first.
            for value in values.iter().take_while(|_| first_failure.load(Relaxed) > chunk) {
                worker.gather(sweep, value, &mut part).inspect_err(failed)?;
            }
            Value::may_hold((size.fetch_add(part.size, Relaxed) + part.size) as f64, sweep.span)
                .inspect_err(failed)?;
            Ok(part.items)
        };
        let parts: Vec<Outcome<_>> =
            values.par_chunks(length).enumerate().with_max_len(1).map(run_chunk).collect();
        let parts = parts.into_iter().collect::<Outcome<Vec<_>>>()?;
        let more = parts.iter().map(Vec::len).sum();
        if collected.items.len() + more > collected.items.capacity() {
            self.make_room_for_values(collected.items.len() + more, sweep.span)?;
            collected.items.reserve_exact(more);
        }
        parts.into_iter().for_each(|items| collected.items.extend(items));
        Ok(())
    }
}

#[cold]
fn too_many(subject: &str, limit: u64, span: Span) -> Fault {
    let message = format!("{subject} would try more than {} combinations", grouped(limit));
    Code::Limit
        .at(span, message, "shorten the lists, or state it as a `problem` and let `solve` search")
        .into()
}

fn worth_forking(started: Instant, done: usize, count: usize) -> bool {
    let elapsed = started.elapsed();
    elapsed >= WORTH_FORKING / 4
        && count - done > 1
        && elapsed.mul_f64((count - done) as f64 / done as f64) >= WORTH_FORKING
}
