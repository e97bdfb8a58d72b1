//! Builds the spares of a system.

use super::numbers::place_of;
use super::system::members;
use crate::check::typed::{Expr, SystemPlan};
use crate::diagnostic::Code;
use crate::eval::show::{called, digits};
use crate::eval::{Machine, Outcome};
use crate::kernel::model::{Group, Standby};

impl Machine<'_> {
    /// The entries of `standby`, and how they are kept, unless they have no copies at all.
    pub(super) fn spares(&mut self, plan: &SystemPlan) -> Outcome<(Vec<Group>, Option<Standby>)> {
        let Some(expr) = &plan.standby else { return Ok((Vec::new(), None)) };
        let spares = self.eval(expr).map(|blocks| members(&blocks)).and_then(|spares| {
            spares
                .iter()
                .enumerate()
                .try_for_each(|(entry, spare)| check_spare(spare, expr, entry))
                .map(|()| spares)
        });
        let idle_wear =
            self.share(&plan.idle_wear, "`idle_wear`", "0 is a cold spare, and 1 a hot one");
        let start_failure =
            self.share(&plan.start_failure, "`start_failure`", "write a chance as `0.02` or `2%`");
        let (spares, (idle_wear, start_failure)) =
            self.both(spares, self.both(idle_wear, start_failure))?;
        let has_any = spares.iter().any(|spare| spare.copies > 0);
        Ok((spares, has_any.then_some(Standby { first_spare: 0, idle_wear, start_failure })))
    }

    fn share(&mut self, field: &Option<Expr>, name: &str, help: &str) -> Outcome<f64> {
        let Some(expr) = field else { return Ok(0.0) };
        match self.eval(expr)?.number() {
            share @ 0.0..=1.0 => Ok(share),
            other => Err(Code::Impossible
                .at(
                    expr.span,
                    format!("{name} lies between 0 and 1, but this is {}", digits(other)),
                    help,
                )
                .into()),
        }
    }
}

fn check_spare(spare: &Group, list: &Expr, entry: usize) -> Outcome<()> {
    let core = spare.block.core();
    let (code, message, help) = match core.as_component() {
        Some(component) if component.start().is_some() => return Ok(()),
        Some(_) => (
            Code::Impossible,
            format!("a spare needs rates, but {} has only probabilities", called(core)),
            "give it `rates` or transitions, or build it with `repairable`",
        ),
        None => (
            Code::Fields,
            format!("a spare is a component, but {} is not one", called(core)),
            "make one component of it, or write `needs(component, …)` for what it needs besides",
        ),
    };
    Err(code.at(place_of(list, &[entry]), message, help).into())
}
