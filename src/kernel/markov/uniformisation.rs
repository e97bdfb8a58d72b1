//! Uniformisation (Jensen's method), for a chain with fixed rates at one time.
//!
//! With a clock Λ at least as fast as any state's exit, and P = I + Q/Λ,
//!
//!   p(t) = Σ e^(−Λt) (Λt)ᵏ / k! · p(0) Pᵏ.
//!
//! No term is negative, so every probability keeps its digits. Once p(0) Pᵏ has reached its
//! quasi-stationary distribution, the remaining terms have a closed form. `transient` squares the
//! matrix instead where that is cheaper, and the totals of a large chain first try `chebyshev`.
//!
//! W. J. Stewart, Introduction to the Numerical Solution of Markov Chains, Princeton, 1994.

use super::chebyshev;
use super::matrix_exponential::MatrixExponential;
use super::rates_overflow;
use super::sparse_rates::{SINK, SparseRates};
use super::sub_generator::{Operator, SubGenerator, Uniformised, for_blocks, total};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::Rates;
use multiversion::multiversion;

/// The most states whose matrix is squared.
const MOST_DENSE_STATES: usize = 4200;
/// The most work that uniformisation may take, and the most spent hoping that a chain settles.
const MOST_WORK: f64 = 2e12;
const MOST_SETTLING_WORK: f64 = 3e10;
/// Between these numbers of ticks, and from this work for each, the Chebyshev expansion pays.
const CHEBYSHEV_JUMPS: std::ops::Range<f64> = 40.0..1e6;
const CHEBYSHEV_WORK: f64 = 5e4;
/// A Poisson count this many standard deviations below its mean is less likely than any number.
const DEVIATIONS: f64 = 38.0;
/// What may be left out, relative to the smallest probability asked for.
const TRUNCATION: f64 = 1e-14;
/// Probabilities below this have no digits to keep.
const NEGLIGIBLE: f64 = 1e-290;

/// The probabilities that must keep their digits.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    States,
    /// Only `kept` and `lost`; `states` may come back empty.
    Totals,
}

pub struct Probabilities {
    pub states: Vec<f64>,
    /// The sum over the states, and what has gone to the sink.
    pub kept: f64,
    pub lost: f64,
}

impl Probabilities {
    /// From probabilities that end with the sink's.
    pub(super) fn with_sink(mut states: Vec<f64>) -> Self {
        let lost = states.pop().unwrap_or(0.0);
        Self { kept: total(&states), states, lost }
    }
}

fn stepping_work(graph: &SparseRates, time: f64) -> f64 {
    let jumps = graph.fastest_exit() * time;
    (jumps + 10.0 * jumps.sqrt() + 30.0) * (graph.work() + 100.0)
}

fn squaring_work(graph: &SparseRates, time: f64) -> f64 {
    let squares = libm::log2(4.0 * graph.fastest_exit() * time + 1.0).min(1100.0) + 4.0;
    squares * (graph.states() as f64 + 1.0).powi(3) / 12.0
}

/// Leans to squaring, since a component keeps its squares for other times.
pub fn stepping_is_cheaper(graph: &SparseRates, time: f64) -> bool {
    8.0 * stepping_work(graph, time) < squaring_work(graph, time)
}

pub fn transient(
    graph: &SparseRates,
    start: &[f64],
    time: f64,
    focus: Focus,
    context: &Context,
) -> Result<Probabilities> {
    let flow = || SubGenerator::of(graph, graph.reversed());
    let squaring = squaring_work(graph, time);
    if graph.states() > MOST_DENSE_STATES || stepping_work(graph, time) < squaring {
        return uniformise(&flow(), start.to_vec(), time, focus, context);
    }
    if squaring > 1e7
        && let Some(probabilities) = Uniformisation::new(&flow(), start.to_vec(), time, focus)?
            .run(squaring / 2.0, true, context)?
    {
        return Ok(probabilities);
    }
    let sink = graph.states();
    let mut rates = Rates::zeros(sink + 1, sink + 1);
    for (from, to, rate) in graph.moves() {
        rates[(from, if to == SINK { sink } else { to as usize })] += rate;
    }
    let mass = total(start);
    if mass == 0.0 {
        return Ok(Probabilities::with_sink(vec![0.0; sink + 1]));
    }
    let probabilities = MatrixExponential::new(&rates, start)?.at(time, false, context)?;
    Ok(Probabilities::with_sink(
        probabilities.iter().map(|probability| probability * mass).collect(),
    ))
}

pub fn uniformise(
    chain: &dyn Uniformised,
    start: Vec<f64>,
    time: f64,
    focus: Focus,
    context: &Context,
) -> Result<Probabilities> {
    let (states, work) = (start.len(), chain.operator().work());
    let walk = Uniformisation::new(chain, start, time, focus)?;
    let jumps = walk.jumps;
    let can_finish = jumps * work < MOST_WORK;
    if can_finish
        && focus == Focus::Totals
        && work >= CHEBYSHEV_WORK
        && CHEBYSHEV_JUMPS.contains(&jumps)
        && let Some(probabilities) = walk.shortcut(time, context)?
    {
        return Ok(probabilities);
    }
    let budget = if can_finish { f64::INFINITY } else { MOST_SETTLING_WORK };
    walk.run(budget, false, context)?.ok_or_else(|| {
        Cause::TooLarge.error(
            format!("a chain of {states} states would need {jumps:.1e} steps to reach that time"),
            "its fastest rate sets the step: ask for an earlier time, or use fewer distinct members",
        )
    })
}

/// The chain seen at the ticks of a Poisson clock that is faster than any state's exit.
struct Uniformisation<'a> {
    chain: &'a dyn Uniformised,
    focus: Focus,
    clock: f64,
    /// The mean number of ticks by the time asked for.
    jumps: f64,
    now: Probabilities,
    before: Vec<f64>,
    /// The share of what was kept that the last tick lost.
    loss: f64,
}

impl<'a> Uniformisation<'a> {
    fn new(chain: &'a dyn Uniformised, start: Vec<f64>, time: f64, focus: Focus) -> Result<Self> {
        // The margin lets every state stay put, so that a chain that cycles still settles.
        let clock = 1.02 * chain.fastest_exit().max(f64::MIN_POSITIVE);
        if !clock.is_finite() {
            return Err(rates_overflow());
        }
        Ok(Self {
            chain,
            focus,
            clock,
            jumps: (clock * time).min(f64::MAX),
            before: vec![0.0; start.len()],
            now: Probabilities { kept: total(&start), states: start, lost: 0.0 },
            loss: 0.0,
        })
    }

    /// The totals in far fewer steps than `jumps`, if they can be had accurately. A chain that soon
    /// reaches its quasi-stationary distribution needs fewer still than the Chebyshev expansion.
    fn shortcut(&self, time: f64, context: &Context) -> Result<Option<Probabilities>> {
        if self.jumps > DEVIATIONS * DEVIATIONS {
            let budget = chebyshev::usual_steps(self.jumps) * self.chain.operator().work();
            let walk = Self::new(self.chain, self.now.states.clone(), time, self.focus)?;
            if let Some(settled) = walk.run(budget, true, context)? {
                return Ok(Some(settled));
            }
        }
        let totals = chebyshev::totals(self.chain, &self.now.states, self.clock, time, context)?;
        Ok(totals.map(|[kept, lost]| Probabilities { states: Vec::new(), kept, lost }))
    }

    fn tick(&mut self) {
        std::mem::swap(&mut self.before, &mut self.now.states);
        let interval = self.clock.recip();
        let [leaking, kept] =
            for_blocks(self.chain.operator(), [&mut self.now.states], |first, [block]| {
                let leaking = self.chain.arrivals(&self.before, self.clock, first, block);
                [leaking, over_interval(block, interval)]
            });
        self.loss = if leaking > 0.0 { leaking / self.now.kept * interval } else { 0.0 };
        self.now.lost += leaking * interval;
        self.now.kept = kept;
    }

    /// `None` if the work passes `budget`, or if `strict` and only a loose answer is in reach.
    fn run(
        mut self,
        budget: f64,
        strict: bool,
        context: &Context,
    ) -> Result<Option<Probabilities>> {
        let mass = self.now.kept;
        let states = if self.focus == Focus::States { self.before.len() } else { 0 };
        let mut sum = Probabilities { states: vec![0.0; states], kept: 0.0, lost: 0.0 };
        let work = self.chain.operator().work();
        let most_ticks = budget / (work + 100.0);
        let first = (self.jumps - DEVIATIONS * self.jumps.sqrt()).floor().max(0.0);
        let (mut weight, mut weights) = (0.0, 0.0);
        let mut next_look = 64.0;
        for ticks in (0u64..).map(|ticks| ticks as f64).take_while(|&ticks| ticks <= most_ticks) {
            if ticks >= first {
                // Only the ratios of the weights count, since the sum is scaled at the end.
                weight = if weight < 1e-200 {
                    poisson(self.jumps, ticks)
                } else {
                    weight * self.jumps / ticks
                };
                weights += weight;
                sum.states
                    .iter_mut()
                    .zip(&self.now.states)
                    .for_each(|(sum, probability)| *sum += weight * probability);
                sum.kept += weight * self.now.kept;
                sum.lost += weight * self.now.lost;
                let tail = weight * self.jumps / (ticks + 1.0 - self.jumps);
                if ticks > self.jumps
                    && tail < TRUNCATION
                    && (tail < NEGLIGIBLE || self.is_covered(&sum, tail))
                {
                    let scale = if mass > 0.0 { mass / (sum.kept + sum.lost) } else { 0.0 };
                    sum.states.iter_mut().for_each(|probability| *probability *= scale);
                    return Ok(Some(Probabilities {
                        kept: sum.kept * scale,
                        lost: sum.lost * scale,
                        ..sum
                    }));
                }
            }
            if ticks >= next_look && weights < NEGLIGIBLE {
                next_look = ticks + (ticks / 16.0).max(16.0);
                let error_bound = self.error_bound(ticks);
                if error_bound <= 1e-10 || (!strict && error_bound < 1e-3 && self.spread() < 4e-15)
                {
                    warn_of_error(error_bound, context);
                    return Ok(Some(self.settled(ticks, mass)));
                }
            }
            context.proceed()?;
            if ticks % 64.0 == 0.0 || work > 1e6 {
                context
                    .watch
                    .report("following a chain", (ticks / self.jumps.min(most_ticks)).min(1.0));
            }
            self.tick();
        }
        Ok(None)
    }

    /// Whether ticks of total weight `tail` can no longer change any probability in focus.
    fn is_covered(&self, sum: &Probabilities, tail: f64) -> bool {
        let enough = tail / TRUNCATION;
        let is_new = |(&now, &before): (&f64, &f64)| now > 0.0 && before == 0.0;
        let is_small = |&probability: &f64| probability > 0.0 && probability < enough;
        // Mass that stays cannot grow, so the tail adds to `kept` only in proportion.
        if is_small(&sum.lost) || (sum.lost == 0.0 && self.loss > 0.0) {
            return false;
        }
        (self.focus == Focus::Totals && sum.lost > 0.0)
            || !(sum.states.iter().any(is_small)
                || self.now.states.iter().zip(&self.before).any(is_new))
    }

    /// The range of the ratios by which the last tick changed the states' probabilities. It is 0 at
    /// the quasi-stationary distribution.
    fn spread(&self) -> f64 {
        let pairs = self.now.states.iter().zip(&self.before).filter(|&(&now, _)| now > NEGLIGIBLE);
        let (low, high) = pairs
            .map(|(now, before)| now / before)
            .fold((1.0, 0.0), |(low, high), ratio| (ratio.min(low), ratio.max(high)));
        (high - low).max(0.0)
    }

    /// A bound on the relative error of `settled`. P has no negative entry, so the ratios of all later
    /// ticks lie within those of the last (Collatz and Wielandt).
    fn error_bound(&self, ticks: f64) -> f64 {
        if self.now.kept < NEGLIGIBLE {
            return 0.0;
        }
        let spread = self.spread();
        let lifetime = 700.0 / self.loss;
        spread.max(f64::EPSILON / 4.0) * (self.jumps - ticks).min(lifetime)
    }

    /// At the quasi-stationary distribution each tick loses the same share, so the remaining Poisson
    /// terms have a closed form.
    fn settled(self, ticks: f64, mass: f64) -> Probabilities {
        let Probabilities { mut states, kept, lost } = self.now;
        let exponent = -self.loss * self.jumps - ticks * libm::log1p(-self.loss);
        let scale = mass / (kept + lost);
        let share = if kept < NEGLIGIBLE { 0.0 } else { scale * libm::exp(exponent) };
        states.iter_mut().for_each(|probability| *probability *= share);
        Probabilities {
            states,
            kept: kept * share,
            lost: scale * (lost - kept * libm::expm1(exponent)),
        }
    }
}

/// Turns rates into probabilities, and gives their sum. Those too small to have digits become 0.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn over_interval(block: &mut [f64], interval: f64) -> f64 {
    for out in block.iter_mut() {
        let next = *out * interval;
        *out = if next < 1e-305 { 0.0 } else { next };
    }
    total(block)
}

fn warn_of_error(error_bound: f64, context: &Context) {
    if error_bound > 1e-6 {
        context.warn(
            format!("the result is certain only to a relative {error_bound:.0e}"),
            "the chain is large and its rates lie far apart, so it was followed until it settled and extended from there",
        );
    }
}

fn poisson(mean: f64, count: f64) -> f64 {
    let power = if count == 0.0 { 0.0 } else { count * libm::log(mean) };
    libm::exp(power - mean - libm::lgamma(count + 1.0))
}
