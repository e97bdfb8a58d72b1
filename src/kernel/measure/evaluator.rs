//! One walk through a block at one time: the probability that it is up.

use super::performance::possible;
use super::{Member, Method};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Block, Group, Shape, Subject, System, UpDown};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{
    Atom, Convolution, Job, Need, Rounding, Terms, normal_estimate, recursive, thresholds_of,
};
use crate::kernel::up_down::{DOWN, NEITHER, UP};
use std::borrow::Cow;

const MOST_ENTRIES: u64 = 20_000_000;

pub struct Evaluator<'a> {
    pub(super) at: Option<f64>,
    method: Method,
    pub(super) job: Job<'a>,
    pub(super) held: Option<Held>,
}

/// A state in which every component is kept, possible or not.
#[derive(Clone, Copy)]
pub(super) enum Held {
    Best,
    Worst,
    WorstPossible,
}

impl Held {
    pub fn pick(self, atoms: impl Iterator<Item = Atom>) -> Option<Atom> {
        let possible = |atom: &Atom| atom.probability > 0.0 || !matches!(self, Self::WorstPossible);
        let values = atoms.filter(possible).map(|atom| atom.value);
        let value = values.reduce(if let Self::Best = self { f64::max } else { f64::min })?;
        Some(Atom { value, probability: 1.0 })
    }
}

/// Refuses what no measure here can take.
#[inline]
pub fn check(block: &Block, at: Option<f64>) -> Result<()> {
    if at.is_none() && block.summary.uses_time {
        return Err(Cause::Unsupported.error(
            "this block uses `time`, so it has no long run",
            "say when with `at:`, as in `at: 2 yr`",
        ));
    } else if block.summary.entries > MOST_ENTRIES {
        return Err(Cause::TooLarge.error(
            format!("this block mentions more than {MOST_ENTRIES} others"),
            "write identical members once, as in `2 of train`",
        ));
    }
    Ok(())
}

pub(super) fn present(groups: &[Group]) -> impl Iterator<Item = &Group> {
    groups.iter().filter(|group| group.copies > 0)
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(
        at: Option<f64>,
        method: Method,
        rounding: Rounding,
        context: &'a Context,
    ) -> Self {
        Self { at, method, job: Job::new(context, rounding), held: None }
    }

    pub fn exact(subject: Subject, at: Option<f64>, context: &'a Context) -> Result<Self> {
        check(subject.block, at)?;
        Ok(Self::new(at, Method::Auto, Rounding::Down, context))
    }

    pub(super) fn holding(&self, held: Held) -> Self {
        Self {
            held: Some(held),
            ..Self::new(self.at, Method::Auto, self.job.rounding, self.job.context)
        }
    }

    /// Whether it is up even at its worst, so that an unavailability of 0 is no underflow.
    pub(super) fn never_down(
        subject: Subject,
        at: Option<f64>,
        context: &'a Context,
    ) -> Result<bool> {
        let evaluator = Self::exact(subject, at, context)?.holding(Held::WorstPossible);
        let fixed =
            evaluator.demand(subject.block, subject.demand)?.is_none_or(|d| d.as_fixed().is_some());
        Ok(fixed && evaluator.status(subject.block, subject.demand)?.down == 0.0)
    }

    /// The demand that is given, or else the block's own.
    #[inline]
    pub fn demand<'d>(
        &self,
        block: &'d Block,
        given: Option<&'d Demand>,
    ) -> Result<Option<Cow<'d, Demand>>> {
        match (given, &block.shape) {
            (Some(given), _) => Ok(Some(Cow::Borrowed(given))),
            (None, Shape::System(System { demand: Some(own), .. })) => self.timed(own).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn status(&self, block: &Block, given: Option<&Demand>) -> Result<UpDown> {
        if let Shape::Mixture(cases) = &block.shape {
            return mixed(cases, |block| self.status(block, given));
        }
        let demand = self.demand(block, given)?;
        let threshold =
            demand.as_ref().map_or(Some(ABOVE_ZERO), |demand| demand.as_fixed().map(threshold_of));
        match (threshold, demand) {
            (None, Some(demand)) => self.against(block, given, &demand),
            (threshold, _) => self.performs(block, given, threshold.unwrap_or(ABOVE_ZERO)),
        }
    }

    /// The probability that its weight as a member reaches a threshold above 0.
    pub(super) fn weighs(&self, block: &Block, threshold: f64) -> Result<UpDown> {
        if let Shape::Mixture(cases) = &block.shape {
            return mixed(cases, |block| self.weighs(block, threshold));
        }
        match self.demand(block, None)?.map(|own| own.as_fixed()) {
            None => self.performs(block, None, threshold),
            Some(Some(own)) => self.performs(block, None, threshold.max(threshold_of(own))),
            Some(None) if threshold == ABOVE_ZERO && self.never_idle(block)? => {
                self.status(block, None)
            }
            Some(None) => Ok(self.weight_pmf(block)?.tails(threshold)),
        }
    }

    /// Whether being up means having some weight, and the method takes the block's demand.
    fn never_idle(&self, block: &Block) -> Result<bool> {
        let exact = matches!(self.method, Method::Auto | Method::Ugf);
        Ok(exact && self.demand(block, None)?.is_some_and(|demand| demand.met_by(0.0).up == 0.0))
    }

    /// The probability that enough members count and the performance reaches the threshold.
    fn performs(&self, block: &Block, given: Option<&Demand>, threshold: f64) -> Result<UpDown> {
        match &block.shape {
            Shape::Component(_) => self.counts(Member::alone(block), threshold),
            Shape::Mixture(_) | Shape::Series(_) if threshold <= 0.0 => Ok(UP),
            Shape::Mixture(_) => self.weighs(block, threshold),
            Shape::Series(groups) => present(groups).try_fold(UP, |all, group| {
                Ok(all.and(self.weighs(&group.block, threshold)?.all_of(group.copies)))
            }),
            Shape::System(system) => {
                self.job.context.proceed()?;
                if let Method::Recursive | Method::Normal = self.method {
                    self.by_method(
                        block,
                        system,
                        Need::Thresholds(&[Atom { value: threshold, probability: 1.0 }]),
                    )
                } else if self.is_coupled(system) {
                    Ok(self.pmf(block, given)?.tails(threshold))
                } else if threshold <= ABOVE_ZERO {
                    self.enough_count(system, system.at_least.max(u64::from(threshold > 0.0)))
                } else {
                    let reaches = |total: f64| if total >= threshold { UP } else { DOWN };
                    self.by_sum(block, system, reaches, |sum| sum.tails(threshold, &self.job))
                }
            }
        }
    }

    fn against(&self, block: &Block, given: Option<&Demand>, demand: &Demand) -> Result<UpDown> {
        let exact = matches!(self.method, Method::Auto | Method::Ugf);
        if self.method == Method::Recursive && demand.is_continuous() {
            return Err(Cause::Unsupported.error(
                "the \"recursive\" method takes only fixed and discrete demands",
                "use `method: \"ugf\"`, which takes continuous ones too",
            ));
        }
        match &block.shape {
            Shape::System(system) if !exact => self.by_method(block, system, Need::Random(demand)),
            Shape::System(system) if !self.is_coupled(system) => {
                let met = |total: f64| demand.met_by(total);
                self.by_sum(block, system, met, |sum| sum.against(demand, &self.job))
            }
            Shape::Series(_) if !exact => {
                let thresholds = thresholds_of(demand, || self.performances(block))?;
                thresholds.into_iter().try_fold(NEITHER, |mut total, threshold| {
                    total.add(threshold.probability, self.performs(block, None, threshold.value)?);
                    Ok(total)
                })
            }
            _ => Ok(self.pmf(block, given)?.against(demand)),
        }
    }

    /// Components that are held need no crews, and never halt.
    pub(super) fn is_coupled(&self, system: &System) -> bool {
        system.is_coupled() && self.held.is_none()
    }

    #[inline]
    fn by_sum(
        &self,
        block: &Block,
        system: &System,
        met_by: impl Fn(f64) -> UpDown,
        ask: impl FnOnce(&Convolution) -> Result<UpDown>,
    ) -> Result<UpDown> {
        let mut terms = Terms::default();
        match self.sum(block, system, &mut terms)? {
            Some(sum) => ask(&sum),
            None => Ok(enumerated(&terms, system.at_least, met_by)),
        }
    }

    /// Where weights do not matter, but only whether each member counts.
    fn enough_count(&self, system: &System, at_least: u64) -> Result<UpDown> {
        if at_least <= 1 {
            let mut none = UP;
            self.entries(system, |_, member| {
                none = none.and(self.counts(member, ABOVE_ZERO)?.flipped().all_of(member.copies));
                Ok(())
            })?;
            return Ok(if at_least == 0 { UP } else { none.flipped() });
        }
        let mut terms = Terms::default();
        self.entries(system, |_, member| {
            terms.push_indicator(self.counts(member, ABOVE_ZERO)?, member.copies);
            Ok(())
        })?;
        if terms.is_tiny() {
            return Ok(enumerated(&terms, at_least, |_| UP));
        }
        Convolution::new(terms, 0).tails(at_least as f64 - 0.5, &self.job)
    }

    fn by_method(&self, block: &Block, system: &System, need: Need) -> Result<UpDown> {
        if system.is_coupled() {
            let field = if system.crews.is_some() { "crews" } else { "halt_when_down" };
            let method = if self.method == Method::Normal { "normal" } else { "recursive" };
            return Err(Cause::Unsupported.error(
                format!("the \"{method}\" method needs independent members, and `{field}` ties them together"),
                "leave `method` out; in place of `ordinal_screen`, use `screen`",
            ));
        }
        let (mut terms, context) = (Terms::default(), self.job.context);
        self.gather(system, &mut terms)?;
        if self.method == Method::Normal {
            return normal_estimate(&terms, system.at_least, need, context);
        }
        recursive(&terms, system.at_least, &need.thresholds(|| self.performances(block))?, context)
    }
}

fn mixed(cases: &[(Block, f64)], each: impl Fn(&Block) -> Result<UpDown>) -> Result<UpDown> {
    possible(cases).try_fold(NEITHER, |mut total, (block, probability)| {
        total.add(*probability, each(block)?);
        Ok(total)
    })
}

fn enumerated(terms: &Terms, at_least: u64, met_by: impl Fn(f64) -> UpDown) -> UpDown {
    let mut probabilities = NEITHER;
    terms.enumerate(&mut |total, count, probability| {
        probabilities.add(probability, if count >= at_least { met_by(total) } else { DOWN });
    });
    probabilities
}
