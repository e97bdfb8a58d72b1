//! The evaluator: one walk through a block at one time, which gives the probability that it is up.

use super::performance::possible;
use super::{Member, Method};
use crate::kernel::circuit::checked_modular;
use crate::kernel::component::no_long_run;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Block, Component, Group, Shape, Subject, System, UNLIMITED, UpDown};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{
    Atom, Convolution, Job, Need, Rounding, Terms, normal_estimate, recursive, thresholds_of,
};
use crate::kernel::up_down::{DOWN, NEITHER, UP};
use std::borrow::Cow;

const MOST_ENTRIES: u64 = 20_000_000;

pub struct Evaluator<'a> {
    pub(super) at: Option<f64>,
    pub(super) method: Method,
    pub(super) job: Job<'a>,
}

/// How a block is solved, once its modules have been found.
#[derive(Clone, Copy)]
pub(super) enum View<'a> {
    Component(&'a Component),
    /// A system of independent members. Those of the next three are independent too.
    Sum(&'a System),
    Series(&'a [Group]),
    Mixture(&'a [(Block, f64)]),
    Support(&'a Block),
    /// Its parts move together, so it needs a joint chain.
    Coupled,
    /// A network, or a module whose members share parts: conditioning, or a decision diagram.
    Entangled,
}

impl<'a> View<'a> {
    #[inline]
    pub fn of(block: &'a Block) -> Self {
        match &block.shape {
            Shape::Component(component) => Self::Component(component),
            Shape::System(system) if system.is_coupled() => Self::Coupled,
            shape if block.summary.is_module => {
                let ties = shape
                    .children()
                    .iter()
                    .any(|child| child.1 > 0 && child.0.summary.shares_coupled);
                if ties { Self::Coupled } else { Self::Entangled }
            }
            Shape::System(system) => Self::Sum(system),
            Shape::Series(groups) => Self::Series(groups),
            Shape::Mixture(cases) => Self::Mixture(cases),
            Shape::Support(block) => Self::Support(block),
            Shape::Network(_) => Self::Entangled,
            Shape::Shared(_) => unreachable!("a shared part is met only inside its module"),
        }
    }
}

/// Refuses what no measure here can take.
#[inline]
pub fn check(block: &Block, at: Option<f64>) -> Result<()> {
    if at.is_none() && block.summary.follows_calendar() {
        return Err(no_long_run(block.summary.has_every));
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
        Self { at, method, job: Job::new(context, rounding) }
    }

    pub fn exact(subject: Subject, at: Option<f64>, context: &'a Context) -> Result<Self> {
        check(subject.block, at)?;
        Ok(Self::new(at, Method::Auto, Rounding::Down, context))
    }

    /// The block with its modules found. Each question about a whole block starts here.
    #[inline]
    pub(super) fn modular<'b>(&self, block: &'b Block) -> Result<Cow<'b, Block>> {
        match block.summary.shares {
            true => checked_modular(block, self.job.context).map(Cow::Owned),
            false => Ok(Cow::Borrowed(block)),
        }
    }

    /// The demand that is given, or else the block's own.
    #[inline]
    pub fn demand<'d>(
        &self,
        block: &'d Block,
        given: Option<&'d Demand>,
    ) -> Result<Option<Cow<'d, Demand>>> {
        match (given, &block.unshared().shape) {
            (Some(given), _) => Ok(Some(Cow::Borrowed(given))),
            (None, Shape::System(System { demand: Some(own), .. })) => self.timed(own).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn status(&self, block: &Block, given: Option<&Demand>) -> Result<UpDown> {
        let block = &*self.modular(block)?;
        if let View::Mixture(cases) = View::of(block) {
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
        match self.demand(block, None)?.map(|own| own.as_fixed()) {
            None => self.performs(block, None, threshold),
            Some(Some(own)) => self.performs(block, None, threshold.max(threshold_of(own))),
            Some(None) if threshold == ABOVE_ZERO && self.never_idle(block)? => {
                self.status(block, None)
            }
            Some(None) => Ok(self.weight_pmf(block)?.tails(threshold)),
        }
    }

    fn is_exact(&self) -> bool {
        matches!(self.method, Method::Auto | Method::Ugf)
    }

    /// Whether being up means having some weight, and the method takes the block's demand.
    fn never_idle(&self, block: &Block) -> Result<bool> {
        Ok(self.is_exact()
            && self.demand(block, None)?.is_some_and(|demand| demand.met_by(0.0).up == 0.0))
    }

    /// The probability that enough members count and the performance reaches the threshold.
    pub(super) fn performs(
        &self,
        block: &Block,
        given: Option<&Demand>,
        threshold: f64,
    ) -> Result<UpDown> {
        match View::of(block) {
            View::Component(_) => self.counts(Member::alone(block), threshold),
            _ if threshold <= 0.0 && block.as_system().is_none() => Ok(UP),
            View::Mixture(cases) => mixed(cases, |block| self.weighs(block, threshold)),
            View::Support(_) if threshold > UNLIMITED => Ok(DOWN),
            View::Support(block) => self.weighs(block, ABOVE_ZERO),
            View::Series(groups) => present(groups).try_fold(UP, |all, group| {
                Ok(all.and(self.weighs(&group.block, threshold)?.all_of(group.copies)))
            }),
            View::Coupled if !self.is_exact() => Err(self.not_a_sum(block)),
            View::Coupled => {
                match self.by_product_form(block, |it| it.tails(threshold, &self.job))? {
                    Some(tails) => Ok(tails),
                    None => Ok(self.pmf(block, given)?.tails(threshold)),
                }
            }
            View::Entangled => self.entangled_tails(block, threshold),
            View::Sum(system) => {
                self.job.context.proceed()?;
                if !self.is_exact() {
                    let only = [Atom { value: threshold, probability: 1.0 }];
                    self.by_method(block, system, Need::Thresholds(&only))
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
        if self.method == Method::Recursive && demand.is_continuous() {
            return Err(Cause::Unsupported.error(
                "the \"recursive\" method takes only fixed and discrete demands",
                "use `method: \"ugf\"`, which takes continuous ones too",
            ));
        }
        match View::of(block) {
            View::Sum(system) if !self.is_exact() => {
                self.by_method(block, system, Need::Random(demand))
            }
            View::Sum(system) => {
                let met = |total: f64| demand.met_by(total);
                self.by_sum(block, system, met, |sum| sum.against(demand, &self.job))
            }
            View::Series(_) if !self.is_exact() => {
                let thresholds = thresholds_of(demand, || self.performances(block))?;
                thresholds.into_iter().try_fold(NEITHER, |mut total, threshold| {
                    total.add(threshold.probability, self.performs(block, None, threshold.value)?);
                    Ok(total)
                })
            }
            View::Series(groups) if let Some(status) = self.series_against(groups, demand)? => {
                Ok(status)
            }
            View::Entangled if let Some(cases) = self.conditioned(block)? => {
                cases.mixed(|case| self.against(case, None, demand))
            }
            View::Coupled | View::Entangled if !self.is_exact() => Err(self.not_a_sum(block)),
            _ => Ok(self.pmf(block, given)?.against(demand)),
        }
    }

    /// For a method that adds up independent members.
    pub(super) fn not_a_sum(&self, block: &Block) -> crate::kernel::error::Error {
        let method = if self.method == Method::Normal { "normal" } else { "recursive" };
        let why = match block.as_system().and_then(System::coupling) {
            Some(field) => format!("`{field}` ties them together"),
            None if block.summary.has_network => "a network is no sum".into(),
            None => "they share too many parts".into(),
        };
        Cause::Unsupported.error(
            format!("the \"{method}\" method needs independent members, and {why}"),
            "leave `method` out; in place of `ordinal_screen`, use `screen`",
        )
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
