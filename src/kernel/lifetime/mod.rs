//! The time until a block is first down, exactly: `reliability` and `mttf`.
//!
//! Structure comes first. A mixture is the mean of its cases, and a series of independent members the
//! product of theirs. A block that never recovers before it fails has its availability for its
//! reliability. What is left needs a joint chain. The MTTF is the integral of the reliability wherever
//! that is cheap.

mod unrepaired;

use super::circuit::{Opening, checked_modular, with_twins_merged};
use super::component::with_mean_sojourns;
use super::context::Context;
use super::demand::Demand;
use super::error::{Cause, Result, within_reach};
use super::joint::{self, LumpedModel, Purpose, can_lump};
use super::measure::{self, Bounded, Method};
use super::model::{Block, Group, Node, Shape, Subject, System, Timed, UpDown};
use super::plant::{self, FlatChain, Plant, Scope};
use super::up_down::{NEITHER, UP};

/// As logarithms to base 10: a chain this small is solved without looking for structure, and one this
/// small can be solved at each of the hundreds of times that an integral needs.
const TINY_CHAIN: f64 = 1.5;
const SMALL_CHAIN: f64 = 2.5;
/// Up to this size one linear system is quicker than an integral.
const QUICK_CHAIN: f64 = 3.5;

enum Survival {
    Mixed(Vec<(Survival, f64)>),
    /// Independent factors, each with its copies.
    Product(Vec<(Survival, u64)>),
    /// The block, and one that is the same until it first fails and then stays down.
    Unrepaired(Block, Block),
    Chain(Block),
}

/// The probability that the subject has never been down by time `at`, and the probability that it has.
pub fn reliability(subject: Subject, at: f64, context: &Context) -> Result<Bounded<UpDown>> {
    let block = prepared(subject, "reliability", context)?;
    if at == f64::INFINITY && (block.summary.follows_calendar() || block.summary.has_after) {
        return Err(Cause::Unsupported.error(
            "the reliability of this block needs a time",
            "say when with `at:`, as in `at: 2 yr`, or ask for `mttf`",
        ));
    }
    let survival = Survival::of(&block, context)?.checked(at, context)?;
    survival.at(at, context)
}

/// The mean time until the subject is first down.
pub fn mttf(subject: Subject, context: &Context) -> Result<Bounded<f64>> {
    let block = prepared(subject, "`mttf`", context)?;
    let exact = |first: f64| Bounded { first, second: None };
    if let Some(mut cases) = Subject::own(&block).cases() {
        return cases.try_fold(exact(0.0), |sum, (case, share)| {
            Ok(sum.with(mttf(case, context)?, |sum, own| sum + share * own))
        });
    }
    let summary = &block.summary;
    // One component's first passage depends on its durations only through their means.
    if summary.components == 1
        && summary.has_after
        && !summary.follows_calendar()
        && !summary.coupled
    {
        let means = block
            .with_components(|it| it.has_after, |_, it| with_mean_sojourns(it, false, context))?;
        return by_chain(&means, context).map(exact);
    }
    if !summary.follows_calendar() && digits_of_states(&block, context)? <= QUICK_CHAIN {
        return by_chain(&block, context).map(exact);
    }
    let survival = Survival::of(&block, context)?;
    let is_periodic = summary.has_every && !summary.uses_time;
    let integrate = || match survival.is_cheap(context)? && !matches!(survival, Survival::Chain(_))
    {
        true => within_reach(survival.integral(&block, context)).map(Option::flatten),
        false => Ok(None),
    };
    // An integral is hard across many cycles, and across the jumps that drift makes at unknown times.
    let is_chain_first =
        (is_periodic || summary.drifts) && digits_of_states(&block, context)? <= QUICK_CHAIN;
    let integral = if is_chain_first { None } else { integrate()? };
    match integral {
        Some(exact @ Bounded { second: None, .. }) => Ok(exact),
        bounded => match by_chain(&block, context) {
            Err(error) if error.is_out_of_reach() => {
                if is_chain_first { integrate()? } else { bounded }.ok_or(error)
            }
            other => other.map(exact),
        },
    }
}

fn prepared(subject: Subject, needer: &'static str, context: &Context) -> Result<Block> {
    subject.check_followable(needer)?;
    checked_modular(&subject.resolved(), context)
}

/// The size of a block's joint chain, as a logarithm to base 10. Infinite if it has none.
fn digits_of_states(block: &Block, context: &Context) -> Result<f64> {
    let purpose = Purpose::History("reliability");
    if can_lump(block, purpose, context) && !block.summary.uses_time {
        return Ok(joint::digits_of_states(&LumpedModel::new(
            Subject::own(block),
            purpose,
            context,
        )?));
    }
    let phased = block.with_components(
        |it| it.has_after,
        |_, it| super::component::with_phases(it, context).ok_or(()),
    );
    let plant = phased.ok().filter(|it| it.summary.own_components <= 100_000);
    let plant = plant
        .map(|it| {
            within_reach(Plant::new(
                &with_twins_merged(&it, context),
                Opening::All,
                Some(0.0),
                "reliability",
                context,
            ))
        })
        .transpose()?;
    Ok(match plant.flatten() {
        Some(plant) => plant::digits_of_states(&plant),
        None => f64::INFINITY,
    })
}

/// Whether an exact answer needs a joint chain with more than so many `digits` of states: for the first
/// failure, or else for the coupled systems in the block.
pub fn needs_chain_beyond(
    block: &Block,
    digits: f64,
    for_history: bool,
    context: &Context,
) -> Result<bool> {
    let survival = for_history.then(|| Survival::of(block, context)).transpose()?;
    let chains: Vec<&Block> = match &survival {
        Some(survival) => survival
            .leaves()
            .into_iter()
            .filter_map(|it| if let Survival::Chain(block) = it { Some(block) } else { None })
            .collect(),
        None => block
            .walk(|it| it.coupled)
            .into_iter()
            .filter(|it| it.as_system().is_some_and(System::is_coupled))
            .collect(),
    };
    chains
        .into_iter()
        .try_fold(false, |any, block| Ok(any || digits_of_states(block, context)? > digits))
}

fn by_chain(block: &Block, context: &Context) -> Result<f64> {
    if can_lump(block, Purpose::History("`mttf`"), context) && !block.summary.uses_time {
        return joint::mttf(Subject::own(block), context);
    }
    plant::mttf(&FlatChain::new(block, Scope::Up, None, "`mttf`", context)?, context)
}

/// A block that is up while this one, as a member, has some weight and at least `required`.
fn weighing(block: &Block, required: f64) -> Result<Block> {
    let demand =
        |value: f64| Ok((value > 0.0).then(|| Demand::fixed(value)).transpose()?.map(Timed::Fixed));
    let own =
        |system: &System| system.demand.as_ref().map_or(Some(0.0), |it| it.fixed()?.as_fixed());
    Ok(match &block.shape {
        Shape::Support(support) => weighing(support, 0.0)?,
        Shape::Mixture(cases) if !block.summary.is_module => block.with_children(
            cases.iter().map(|case| weighing(&case.0, required)).collect::<Result<Vec<_>>>()?,
        ),
        Shape::System(system) if own(system).is_some_and(|own| own > 0.0 && own >= required) => {
            block.clone()
        }
        // Halting acts only once it is down, but spares are called by its own demand.
        Shape::System(system) if own(system).is_some() && system.standby.is_none() => {
            block.with_shape(Shape::System(System { demand: demand(required)?, ..system.clone() }))
        }
        Shape::Component(_) | Shape::Series(_) | Shape::Network(_) if required <= 0.0 => {
            block.clone()
        }
        _ => {
            let around = System {
                members: vec![Group::one(block.clone())],
                demand: demand(required)?,
                ..System::default()
            };
            Node::block(None, Shape::System(around))
        }
    })
}

/// The members of a series of independent ones, perhaps under a fixed demand, and that demand.
fn in_series(block: &Block) -> Option<(&[Group], f64)> {
    match &block.shape {
        _ if block.summary.is_module => None,
        Shape::Series(groups) => Some((groups, 0.0)),
        Shape::System(system @ System { floor: None, at_least: 0, .. }) if !system.is_coupled() => {
            let [Group { block: only, copies: 1 }] = &system.members[..] else { return None };
            let demand = system
                .demand
                .as_ref()
                .map_or(Some(0.0), |it| it.fixed()?.as_fixed().filter(|it| *it > 0.0))?;
            in_series(only).map(|(groups, inner)| (groups, demand.max(inner)))
        }
        _ => None,
    }
}

impl Survival {
    fn of(block: &Block, context: &Context) -> Result<Self> {
        context.proceed()?;
        if let Some(cases) = Subject::own(block).cases().filter(|_| !block.summary.is_module) {
            let cases =
                cases.map(|(case, probability)| Ok((Self::of(case.block, context)?, probability)));
            return Ok(Self::Mixed(cases.collect::<Result<_>>()?));
        } else if let Some((groups, required)) = in_series(block) {
            let factor = |group: &Group| {
                Ok((Self::of(&weighing(&group.block, required)?, context)?, group.copies))
            };
            return Ok(Self::Product(
                groups.iter().filter(|it| it.copies > 0).map(factor).collect::<Result<_>>()?,
            ));
        }
        let summary = &block.summary;
        let is_plain = !summary.follows_calendar() && !summary.has_after;
        if summary.components > 1 && is_plain && digits_of_states(block, context)? <= TINY_CHAIN {
            return Ok(Self::Chain(block.clone()));
        }
        Ok(match unrepaired::equivalent(block, context)? {
            Some(equivalent) => Self::Unrepaired(block.clone(), equivalent),
            None => Self::Chain(block.clone()),
        })
    }

    /// With a chain in the place of each block whose margin may rise by `horizon`.
    fn checked(self, horizon: f64, context: &Context) -> Result<Self> {
        Ok(match self {
            Self::Mixed(cases) => Self::Mixed(
                cases
                    .into_iter()
                    .map(|it| Ok((it.0.checked(horizon, context)?, it.1)))
                    .collect::<Result<_>>()?,
            ),
            Self::Product(all) => Self::Product(
                all.into_iter()
                    .map(|it| Ok((it.0.checked(horizon, context)?, it.1)))
                    .collect::<Result<_>>()?,
            ),
            Self::Unrepaired(block, equivalent)
                if !unrepaired::margin_never_rises(&equivalent, horizon, context)? =>
            {
                Self::Chain(block)
            }
            other => other,
        })
    }

    fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Mixed(cases) => cases.iter().flat_map(|case| case.0.leaves()).collect(),
            Self::Product(factors) => factors.iter().flat_map(|factor| factor.0.leaves()).collect(),
            Self::Unrepaired(..) | Self::Chain(_) => vec![self],
        }
    }

    fn is_cheap(&self, context: &Context) -> Result<bool> {
        self.leaves().into_iter().try_fold(true, |all, leaf| match leaf {
            Self::Chain(block) => Ok(all
                && !block.summary.uses_time
                && digits_of_states(block, context)? <= SMALL_CHAIN),
            _ => Ok(all),
        })
    }

    fn at(&self, time: f64, context: &Context) -> Result<Bounded<UpDown>> {
        self.bounded_at(time, true, context)
    }

    /// With `insists`, a chain is tried where the availability is only bounded.
    fn bounded_at(&self, time: f64, insists: bool, context: &Context) -> Result<Bounded<UpDown>> {
        let exact = |first: UpDown| Bounded { first, second: None };
        let by_chain =
            |block: &Block| match can_lump(block, Purpose::History("reliability"), context) {
                true => joint::reliability(Subject::own(block), time, context).map(exact),
                false => {
                    let chain =
                        FlatChain::new(block, Scope::Up, Some(time), "reliability", context)?;
                    plant::reliability(&chain, time, context).map(exact)
                }
            };
        let found = match self {
            Self::Mixed(cases) => cases.iter().try_fold(exact(NEITHER), |sum, (case, share)| {
                Ok(sum.with(case.bounded_at(time, insists, context)?, |sum, own| {
                    sum.plus(own.times(*share))
                }))
            }),
            Self::Product(factors) => {
                factors.iter().try_fold(exact(UP), |all, (factor, copies)| {
                    Ok(all.with(factor.bounded_at(time, insists, context)?, |all, own| {
                        all.and(own.all_of(*copies))
                    }))
                })
            }
            Self::Chain(block) => by_chain(block),
            Self::Unrepaired(block, equivalent) => {
                match measure::probabilities(
                    Subject::own(equivalent),
                    Some(time),
                    Method::Auto,
                    context,
                ) {
                    Ok(bounded) if bounded.second.is_some() && insists => {
                        Ok(within_reach(by_chain(block))?.unwrap_or(bounded))
                    }
                    Err(error) if error.is_out_of_reach() && insists => by_chain(block),
                    other => other,
                }
            }
        };
        Ok(found?.map(UpDown::settled))
    }

    /// The integral of the reliability. `None` if a margin turns out to rise.
    fn integral(&self, block: &Block, context: &Context) -> Result<Option<Bounded<f64>>> {
        let (mut horizon, mut area, mut earlier) = (1e-9, 0.0f64, Vec::new());
        let (end_of_time, mut is_bounded) =
            (if block.summary.uses_time { 1e30 } else { 1e300 }, false);
        loop {
            let bounded = self.bounded_at(horizon, false, context)?;
            let left = bounded.map(|it| it.up).ends().1;
            (area, is_bounded) = (area.max(left * horizon), is_bounded || bounded.second.is_some());
            earlier.push(bounded.first);
            if left * horizon <= 1e-12 * area {
                break;
            } else if horizon > end_of_time {
                let settled = earlier[earlier.len() - 3].gain_over(bounded.first)
                    <= 1e-12 * left.min(bounded.first.down);
                let message = format!("this block is still failing after {end_of_time:e} h");
                let error = Cause::NotConverged.error(message, "ask for `reliability` at a time");
                return settled
                    .then_some(Some(Bounded { first: f64::INFINITY, second: None }))
                    .ok_or(error);
            }
            horizon *= if bounded.first.down > 1e-3 && horizon < 1e12 { 1.4 } else { 4.0 };
        }
        let mut steps = crate::kernel::breakpoints::Breakpoints::default();
        for leaf in self.leaves() {
            let (Self::Unrepaired(_, block) | Self::Chain(block)) = leaf else {
                unreachable!("it is a leaf")
            };
            if matches!(leaf, Self::Unrepaired(..))
                && !unrepaired::margin_never_rises(block, horizon, context)?
            {
                return Ok(None);
            }
            steps.join(measure::steps_of(block, horizon, context)?)?;
        }
        let steps = steps.sorted();
        let average = super::quadrature::TimeAverage {
            is_irregular: false,
            ..measure::average(block, horizon, &steps)
        };
        let sample = |time: f64| {
            let (low, high) = self.bounded_at(time, false, context)?.map(|it| it.up).ends();
            let middle = low.midpoint(high);
            Ok(super::quadrature::Sample {
                probabilities: UpDown { up: middle, down: middle },
                doubt: high - middle,
            })
        };
        let mean = average.of(&sample, 0.0, context)?;
        let end = |sign: f64| horizon * (mean.probabilities.up + sign * 2.0 * mean.doubt);
        Ok(Some(Bounded {
            first: end(-1.0),
            second: (is_bounded || mean.doubt > 0.0).then(|| end(1.0)),
        }))
    }
}
