//! Estimates of what a plant does with its repairs going on: availability, performance and frequency,
//! at a time, over a time or in the long run.
//!
//! Independent components at one time need no history. They are drawn directly, or if failure is rare,
//! each is drawn again and again at random times, which makes a process for splitting whose long run is
//! just their distribution (a Gibbs sampler).

use super::first_failure::lead;
use super::sampling::{Estimate, Moments, Progress, Request, Tallies};
use super::settling::{has_overdue_repairs, settling};
use super::splitting::{AT_END, EARLY, Experiment, FAILURES, Goal, LATE, Loss, TIME_UP};
use super::untrusted;
use crate::kernel::component::{state_probabilities, with_mean_sojourns};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::{
    Block, Chain, Component, Dynamics, Node, Rates, Rewrite, Shape, Subject, System, Timed,
};
use crate::kernel::simulate::clocked::Simulator;
use std::sync::Arc;

/// Plain histories would see an event that is likelier than this.
const RARE: f64 = 1e-3;

/// Splitting seldom finds a rare state that is drawn at the start. So the components are drawn again for
/// this long before anything is measured, by when all of them have been, bar a share `precision` of runs.
fn burn_in(block: &Block, request: Request) -> f64 {
    libm::log(block.summary.components as f64 / request.precision.min(0.1)).max(4.0)
}

#[derive(Clone, Copy)]
pub enum Period {
    At(f64),
    Over(f64),
    LongRun,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Unavailability,
    Performance,
    Deficit,
    Frequency,
    MeanUpTime,
    MeanDownTime,
}

/// Whether the two halves of the window differ by more than chance and the precision allow. The second
/// counts `decay` times.
pub(super) fn has_trend(moments: &Moments, decay: f64, request: Request) -> bool {
    let gap = moments.estimate(|means| {
        (decay * means[LATE] - means[EARLY]) / (decay * means[LATE] + means[EARLY])
    });
    gap.value.abs() > 3.5 * gap.error && gap.value.abs() > request.precision / 2.0
}

pub fn occupation(
    subject: Subject,
    period: Period,
    quantity: Quantity,
    request: Request,
    context: &Context,
) -> Result<Estimate> {
    if let Some(cases) = subject
        .cases()
        .filter(|_| !matches!(quantity, Quantity::MeanUpTime | Quantity::MeanDownTime))
    {
        return (0..).zip(cases).try_fold(Estimate::exact(0.0), |sum, (number, (case, share))| {
            Ok(sum.plus(
                occupation(case, period, quantity, request.part(1000 + number), context)?
                    .times(share),
            ))
        });
    }
    let (block, time) = (
        subject.resolved(),
        if let Period::At(time) | Period::Over(time) = period { Some(time) } else { None },
    );
    let own = block
        .as_system()
        .and_then(|it| it.demand.as_ref())
        .filter(|it| !it.varies() || !matches!(period, Period::Over(_)));
    let demand = own.map(|demand| demand.at(time.unwrap_or(0.0), context)).transpose()?;
    // A random demand is met by the performance afterwards, and a high one of its values steers the splitting.
    let random =
        demand.as_deref().filter(|it| it.as_fixed().is_none() && !block.reacts_to_demand());
    let loss = |performance: f64, enough: bool| match (quantity, &demand) {
        (Quantity::Performance, _) => performance,
        (Quantity::Deficit, demand) => {
            demand.as_ref().map_or(0.0, |demand| demand.shortfall(performance))
        }
        (_, demand) => {
            demand.as_ref().filter(|_| enough).map_or(1.0, |demand| demand.met_by(performance).down)
        }
    };
    let loss: Option<Loss> = (random.is_some()
        || matches!(quantity, Quantity::Performance | Quantity::Deficit))
    .then_some(&loss);
    let any = Demand::fixed(0.0)?;
    let block = Subject { block: &block, demand: random.map(|_| &any) }.resolved();
    let is_static = !block.summary.coupled && !matches!(period, Period::Over(_));
    let survey =
        Survey { quantity, loss, threshold: random.map(|it| it.quantile(0.995)), request, context };
    if is_static
        && matches!(quantity, Quantity::Unavailability | Quantity::Performance | Quantity::Deficit)
        && let Some(redrawn) = crate::kernel::error::within_reach(redrawn(&block, time, context))?
    {
        let from = burn_in(&block, request);
        return survey
            .of_distribution(&Simulator::new(&redrawn, 3.0 * from, NEEDER, context)?, from);
    }
    let block = match time {
        Some(_) => block.clone(),
        // This also refuses a component that has no long run.
        None => block
            .with_components(|it| it.has_after, |_, it| with_mean_sojourns(it, true, context))
            .map(|it| if is_static { it } else { block.clone() })?,
    };
    let simulator = &Simulator::new(&block, time.unwrap_or(f64::INFINITY), NEEDER, context)?;
    match period {
        Period::At(time) => {
            let (found, moments) =
                survey.measure(simulator, time, time, time * lead(simulator, time))?;
            let loss_of_outage = survey.loss.map_or(1.0, |loss| loss(0.0, false));
            let is_rare = quantity != Quantity::Performance
                && moments.means()[AT_END] < RARE * loss_of_outage;
            if is_rare && has_overdue_repairs(&simulator.plant, time, context)? {
                return Err(overdue());
            }
            Ok(found)
        }
        Period::Over(time) => Ok(survey.measure(simulator, 0.0, time, 0.0)?.0),
        Period::LongRun => {
            let mut window = settling(&simulator.plant, context)?.time;
            for _ in 0..3 {
                let (estimate, moments) = survey.measure(
                    simulator,
                    window,
                    4.0 * window,
                    window * lead(simulator, window),
                )?;
                if !has_trend(&moments, 1.0, request) {
                    return Ok(estimate);
                }
                window *= 4.0;
            }
            Err(untrusted("it does not settle into a long run"))
        }
    }
}

fn overdue() -> Error {
    Cause::NotConverged.error(
        "the exact value is out of reach, and no estimate can be trusted: at this time it may hang on \
         repairs that were due at the start, and that have taken unusually long",
        "ask about a later time or the mean over a time, or start every member in a working state",
    )
}

const NEEDER: &str = "an estimate";

struct Survey<'a> {
    quantity: Quantity,
    loss: Option<Loss<'a>>,
    threshold: Option<f64>,
    request: Request,
    context: &'a Context<'a>,
}

impl Survey<'_> {
    fn experiment<'a>(
        &'a self,
        simulator: &'a Simulator,
        from: f64,
        until: f64,
        split_from: f64,
    ) -> Experiment<'a> {
        Experiment {
            simulator,
            goal: Goal::Occupation(self.loss),
            from,
            until,
            split_from,
            threshold: self.threshold,
            context: self.context,
        }
    }

    /// Over a window, or at its end if it has no length.
    fn measure(
        &self,
        simulator: &Simulator,
        from: f64,
        until: f64,
        split_from: f64,
    ) -> Result<(Estimate, Moments)> {
        let (experiment, span) =
            (self.experiment(simulator, from, until, split_from), until - from);
        let loss = |means: &Tallies| {
            if span > 0.0 { (means[EARLY] + means[LATE]) / span } else { means[AT_END] }
        };
        let of = |means: &Tallies| match self.quantity {
            Quantity::Unavailability | Quantity::Performance | Quantity::Deficit => loss(means),
            Quantity::Frequency => means[FAILURES] / span,
            Quantity::MeanUpTime => means[TIME_UP] / means[FAILURES],
            Quantity::MeanDownTime => loss(means) * span / means[FAILURES],
        };
        let progress = |moments: &Moments| {
            let Estimate { value, error } = moments.estimate(of);
            let is_counted = matches!(self.quantity, Quantity::Frequency | Quantity::MeanUpTime);
            let effective = moments.effective(if is_counted {
                &[FAILURES]
            } else if span > 0.0 {
                &[EARLY, LATE]
            } else {
                &[AT_END]
            });
            match self.quantity {
                // What is nearly always down has as few observations behind it as it has of being up.
                Quantity::Unavailability if value > 0.5 => Progress {
                    error: error / (1.0 - value),
                    effective: if error > 0.0 { ((1.0 - value) / error).powi(2) } else { 0.0 },
                },
                _ => Progress { error: error / value, effective },
            }
        };
        let is_crude = until == 0.0 || self.quantity == Quantity::Performance;
        let plan = if is_crude { experiment.crude() } else { experiment.plan(self.request)? };
        let moments = experiment.sample(&plan, self.request, progress)?;
        Ok((moments.estimate(of), moments))
    }

    fn of_distribution(&self, simulator: &Simulator, from: f64) -> Result<Estimate> {
        let (direct, mut seen) = (self.experiment(simulator, 0.0, 0.0, 0.0), Moments::default());
        direct.observe(
            &direct.crude(),
            3000,
            f64::INFINITY,
            &mut self.request.part(99).stream(0),
            &mut seen,
        )?;
        let is_common = seen.effective(&[AT_END]) >= 20.0;
        let from = if is_common { 0.0 } else { from };
        Ok(self.measure(simulator, from, 3.0 * from, 0.0)?.0)
    }
}

/// The block as it is at a time, with each component drawing its state anew once an hour in the mean.
fn redrawn(block: &Block, at: Option<f64>, context: &Context) -> Result<Block> {
    fn now<T: Clone>(value: &Timed<T>, at: Option<f64>, context: &Context) -> Result<Timed<T>> {
        Ok(Timed::Fixed(value.at(at.unwrap_or(0.0), context)?.into_owned()))
    }
    let mut change = |node: Rewrite| {
        let (Rewrite::Before(block) | Rewrite::After(block)) = node;
        let shape = match (&block.shape, node) {
            (Shape::Component(component), _) => {
                let (start, weights) = (
                    state_probabilities(component, at, context)?,
                    now(&component.weights, at, context)?,
                );
                let rates = Rates::from_fn(start.len(), start.len(), |from, to| {
                    if from == to { 0.0 } else { start[to] }
                });
                let dynamics =
                    Dynamics::Chain(Arc::new(Chain::of_matrix(Timed::Fixed(rates), start)));
                Shape::Component(Component { weights, dynamics, ..component.clone() })
            }
            (Shape::System(system), Rewrite::After(_)) => Shape::System(System {
                demand: system.demand.as_ref().map(|it| now(it, at, context)).transpose()?,
                floor: system.floor.as_ref().map(|it| now(it, at, context)).transpose()?,
                ..system.clone()
            }),
            _ => return Ok(None),
        };
        Ok(Some(Node::block(block.name.clone(), shape)))
    };
    block.rewritten(&|_| true, &mut change, &mut Default::default())
}
