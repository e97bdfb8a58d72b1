//! Builds the kernel's blocks from a script's fields, and refuses impossible numbers at their place.

mod component;
mod lines;
mod network;
mod numbers;
mod slips;
mod spares;
mod system;

pub use network::network;
pub use numbers::{chances, demand};
pub use system::{assemble, members};

use super::machine::interrupted;
use super::show::quantity;
use super::{Fault, Machine, Outcome, Runtime};
use crate::check::typed::LocalSlot;
use crate::check::unit::Unit;
use crate::diagnostic::{Code, Report};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error};
use crate::kernel::model::Timed;
use crate::source::Span;
use std::any::Any;
use std::sync::Arc;

/// The kernel's error, as a fault of the expression at `span`.
#[cold]
pub fn refusal(error: Error, span: Span) -> Fault {
    match error {
        Error::Refused { cause, message, help, places } => {
            let code = match cause {
                Cause::Impossible => Code::Impossible,
                Cause::Unsupported => Code::Unsupported,
                Cause::TooLarge => Code::Limit,
                Cause::NotConverged => Code::NotConverged,
            };
            // A fault of the model itself belongs at its place. Otherwise the measure is what was refused.
            match (cause, &places[..]) {
                (Cause::Impossible, [first, others @ ..]) => {
                    others.iter().fold(code.at(*first, message, help), |it, other| {
                        it.with_related(*other, "and this one")
                    })
                }
                _ => places.iter().fold(code.at(span, message, help), |it, place| {
                    it.with_related(*place, "because of this")
                }),
            }
        }
        Error::Host(report) => {
            report.downcast_ref::<Report>().expect("a formula of time fails with a report").clone()
        }
        Error::Stopped => interrupted(span),
    }
    .into()
}

impl Machine<'_> {
    /// Runs a kernel for the expression at `span`, and tells the user of its caveats and its errors.
    pub fn analyse<T>(
        &self,
        span: Span,
        kernel: impl FnOnce(&Context) -> Result<T, Error>,
    ) -> Outcome<T> {
        let mut context = Context::new(self.watch, &self.runtime.cache, self.runtime);
        context.steers = self.search.is_some_and(|search| search.steers);
        let result = kernel(&context);
        self.search.iter().filter(|_| context.is_coarse()).for_each(|search| search.note_coarse());
        for caveat in context.into_caveats() {
            self.notify(Code::Caveat.at(span, caveat.message, caveat.help));
        }
        result.map_err(|error| refusal(error, span))
    }

    /// What `read` gives: now if there is no `clock`, and otherwise for each time that a measure asks about.
    fn timed<S: Clone + Send + Sync + 'static, T: 'static>(
        &mut self,
        source: &S,
        clock: Option<LocalSlot>,
        read: impl Fn(&mut Machine, &S) -> Outcome<T> + Send + Sync + 'static,
    ) -> Outcome<Timed<T>> {
        let Some(clock) = clock else { return read(self, source).map(Timed::Fixed) };
        let (source, closure, quiet) = (source.clone(), self.capture(), self.quiet);
        let run = Arc::new(move |time: f64, record: Option<u64>, context: &Context| {
            let runtime = (context.host as &dyn Any).downcast_ref::<Runtime>();
            let runtime =
                runtime.expect("a formula of time is measured by the session that made it");
            let mut machine = closure.clone().resume(runtime, context.watch);
            (machine.quiet, machine.branch_record) = (quiet || record.is_some(), record);
            machine.set(clock, super::Value::Number(time));
            (read(&mut machine, &source), machine.branch_record)
        });
        let retrace = run.clone();
        // An error is told when the value itself is asked for.
        let trail =
            move |time, context: &Context| Ok(retrace(time, Some(0), context).1.unwrap_or(0));
        let value = move |time: f64, context: &Context| {
            run(time, None, context).0.map_err(|fault| match fault.into_report() {
                Some(mut report) if report.code != Code::Interrupted => {
                    report.message += &format!(", at time {}", quantity(time, &Unit::hours(1)));
                    Error::Host(Arc::new(report))
                }
                Some(_) => Error::Stopped,
                None => unreachable!("a formula of time needs a value that was never computed"),
            })
        };
        Ok(Timed::Varying(Arc::new(value), Some(Arc::new(trail))))
    }

    /// Evaluates `read` at time 0, if it uses the time.
    fn at_start<T>(
        &mut self,
        clock: Option<LocalSlot>,
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        if let Some(clock) = clock {
            self.set(clock, super::Value::Number(0.0));
        }
        read(self)
    }

    /// Both values, or else the first fault. A trial run keeps a second error too, so that one
    /// check shows every bad field.
    fn both<A, B>(&self, first: Outcome<A>, second: Outcome<B>) -> Outcome<(A, B)> {
        match (first, second) {
            (Ok(a), Ok(b)) => Ok((a, b)),
            (Err(Fault::Deferred), Err(fault)) | (Ok(_), Err(fault)) => Err(fault),
            (Err(fault), Err(Fault::Error(other))) if self.fuel.is_some() => {
                self.notify(*other);
                Err(fault)
            }
            (Err(fault), _) => Err(fault),
        }
    }
}
