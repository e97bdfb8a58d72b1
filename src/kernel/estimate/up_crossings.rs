//! The first failure of a fleet of independent Markov members, by its last recovery.
//!
//! A history that has been down by the time h is either down then, or has one last up-crossing of the
//! demand. So P(down by h) = P(down at h) + ∫ (rate of up-crossings at t) · P(stays up from there to h) dt.
//! An up-crossing is drawn from the tilted fleet, and followed forwards. That it stays up is no rare
//! event, so the relative error does not grow with rarity. Once the fleet has recovered well, only a
//! share of the paths is followed further, with their weight raised to match (Russian roulette).
//! In the long run the same paths give the hazard of the time to failure, which is its steady rate.

use super::sampling::{Estimate, Moments, Progress, Request, TALLIES, Tallies, sample};
use super::tilted_fleet::{Fleet, Stratum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::legendre::RULE;
use crate::kernel::simulate::clocked::{SumTree, pick};
use crate::kernel::simulate::ziggurat::{Random, exponential};
use rand::RngExt;

/// The tallies: down; an up-crossing with no return, and with an early one and a late one.
const DOWN: usize = 0;
const STAYS_UP: usize = 1;
const LATE_RETURNS: usize = 2;
/// An up-crossing times how long it stays up; and the work after recovery.
const TIME_UP: usize = 3;
const LATE_WORK: usize = 4;
/// The fleet has recovered when a return is about e⁻⁶ as likely as it was at the crossing.
const RECOVERED: f64 = 6.0;

/// Where a draw is made.
struct Source {
    stratum: Stratum,
    /// Its weight in the integral over time, divided by the probability that it is picked.
    weight: f64,
    /// How long a path from it must stay up.
    time_left: f64,
    counts_down: bool,
    crosses: bool,
}

struct Sampler<'a> {
    fleet: &'a Fleet,
    sources: Vec<Source>,
    /// For each source, the probability of picking it or one before.
    cumulative: Vec<f64>,
    /// The share of the recovered paths that are followed to the end.
    kept: f64,
    context: &'a Context<'a>,
}

/// The probability of having been down by a time.
pub fn unreliability(
    fleet: &Fleet,
    horizon: f64,
    request: Request,
    allowed: impl Fn(f64) -> f64,
    context: &Context,
) -> Result<Estimate> {
    // Panels shrink towards both ends: the start dies away, and a late crossing is easily the last.
    let edges = [0.0, 1e-3, 1e-2, 0.08, 0.5, 0.9, 0.985, 0.998, 0.9998, 1.0];
    let fastest = fleet.moves.iter().flatten().map(|state| state.1).fold(0.0, f64::max);
    let source = |weight, time_left, crosses: bool| {
        move |stratum| Source { stratum, weight, time_left, counts_down: !crosses, crosses }
    };
    let mut sources: Vec<Source> =
        fleet.strata(Some(horizon), context)?.into_iter().map(source(1.0, 0.0, false)).collect();
    for panel in edges.windows(2).filter(|_| horizon > 0.0) {
        for (place, weight) in RULE.places.iter().zip(RULE.weights) {
            let (width, time) = (
                horizon * (panel[1] - panel[0]),
                horizon * (panel[0] + place * (panel[1] - panel[0])),
            );
            sources.extend(fleet.strata(Some(time), context)?.into_iter().map(source(
                width * weight,
                horizon - time,
                true,
            )));
        }
    }
    let of = |means: &Tallies| means[DOWN] + means[STAYS_UP];
    let progress = |moments: &Moments| {
        let estimate = moments.estimate(of);
        Progress {
            error: estimate.error / allowed(estimate.value),
            effective: moments.effective(&[DOWN, STAYS_UP]),
        }
    };
    let Some(sampler) = Sampler::new(fleet, sources, fastest, context) else {
        return Ok(Estimate::exact(0.0));
    };
    Ok(sampler.run(request, progress)?.estimate(of))
}

/// The rate at which it fails in the long run, given that it has been up for the time `window`.
pub fn steady_rate(
    fleet: &Fleet,
    window: f64,
    request: Request,
    context: &Context,
) -> Result<Estimate> {
    let source = |stratum| Source {
        stratum,
        weight: 1.0,
        time_left: window,
        counts_down: true,
        crosses: true,
    };
    let sources = fleet.strata(None, context)?.into_iter().map(source).collect();
    let of = |means: &Tallies| means[STAYS_UP] / (1.0 - means[DOWN] - means[TIME_UP]);
    let progress =
        |moments: &Moments| Progress::of(moments.estimate(of), moments.effective(&[STAYS_UP]));
    let Some(sampler) = Sampler::new(fleet, sources, 1.0, context) else {
        return Ok(Estimate::exact(0.0));
    };
    Ok(sampler.run(request, progress)?.estimate(of))
}

impl<'a> Sampler<'a> {
    /// `rate` is about that of an up-crossing. `None` if the fleet is never down.
    fn new(
        fleet: &'a Fleet,
        mut sources: Vec<Source>,
        rate: f64,
        context: &'a Context,
    ) -> Option<Self> {
        let log_size = |it: &Source| {
            it.stratum.log_ratio + libm::log(it.weight * if it.crosses { rate } else { 1.0 })
        };
        let top = sources.iter().map(log_size).fold(f64::NEG_INFINITY, f64::max);
        sources.retain(|source| log_size(source) > top - 30.0);
        // The bounds overstate some strata more than others, so the shares are flattened.
        let shares: Vec<f64> =
            sources.iter().map(|source| libm::exp(0.8 * (log_size(source) - top))).collect();
        let (total, mut sum) = (shares.iter().sum::<f64>(), 0.0);
        sources.iter_mut().zip(&shares).for_each(|(source, share)| source.weight *= total / share);
        let cumulative = shares.iter().map(|share| (sum += share / total, sum).1).collect();
        (!sources.is_empty()).then_some(Self { fleet, sources, cumulative, kept: 1.0, context })
    }

    fn run(mut self, request: Request, progress: impl Fn(&Moments) -> Progress) -> Result<Moments> {
        // A pilot that follows every path weighs the late returns against the work of finding them.
        let (mut pilot, random) = (Moments::default(), &mut request.part(0).stream(0));
        while pilot.work < 1.5e6 && pilot.effective(&[STAYS_UP]) < 400.0 {
            self.observe(64, random, &mut pilot)?;
        }
        let (means, seen) = (pilot.means(), pilot.effective(&[STAYS_UP]));
        let late_share = (means[LATE_RETURNS] / means[STAYS_UP]).max(0.0) + 0.5 / seen.max(1.0);
        let early_work = pilot.work / pilot.count - means[LATE_WORK];
        self.kept = (late_share * early_work / means[LATE_WORK]).sqrt().clamp(0.004, 1.0).min(1.0);
        self.kept = if self.kept.is_nan() { 1.0 } else { self.kept };
        sample(
            request,
            |count, random, moments| self.observe(count, random, moments),
            progress,
            self.context,
        )
    }

    fn observe(&self, count: u64, random: &mut Random, moments: &mut Moments) -> Result<()> {
        let fleet = self.fleet;
        let (mut states, mut rates) = (vec![0; fleet.weights.len()], SumTree::<1>::default());
        for _ in 0..count {
            self.context.proceed()?;
            let mark: f64 = random.random();
            let source = &self.sources
                [self.cumulative.partition_point(|sum| *sum <= mark).min(self.sources.len() - 1)];
            let (mut cumulative, mut total, mut tallies) =
                (&source.stratum.cumulative[..], 0.0, [0.0; TALLIES]);
            for (state, weights) in states.iter_mut().zip(&fleet.weights) {
                let mark: f64 = random.random();
                *state = cumulative[..weights.len() - 1].iter().filter(|sum| **sum <= mark).count();
                (total, cumulative) = (total + weights[*state], &cumulative[weights.len()..]);
            }
            moments.work += 1.0 + states.len() as f64 / 30.0;
            if total < fleet.threshold {
                let weight = source.weight
                    * libm::exp(
                        source.stratum.log_ratio + source.stratum.tilt * (total - fleet.threshold),
                    );
                tallies[DOWN] = if source.counts_down { weight } else { 0.0 };
                if let Some((rate, total)) =
                    source.crosses.then(|| self.cross(&mut states, total, random)).flatten()
                {
                    moments.work += self.follow(
                        source,
                        &mut states,
                        total,
                        weight * rate,
                        (&mut rates, random),
                        &mut tallies,
                    )?;
                }
            }
            moments.add(&tallies);
        }
        Ok(())
    }

    /// Makes one of the moves that bring the fleet up. Gives their rate together, and the new total.
    fn cross(&self, states: &mut [usize], total: f64, random: &mut Random) -> Option<(f64, f64)> {
        let (fleet, mut crossings) = (self.fleet, Vec::new());
        for (unit, (&state, weights)) in states.iter().zip(&fleet.weights).enumerate() {
            let needed = fleet.threshold - total + weights[state];
            if weights.iter().any(|weight| *weight >= needed) {
                let moves = fleet.moves[fleet.plant.units[unit].kind][state].0.iter();
                crossings.extend(
                    moves.filter(|it| weights[it.0] >= needed).map(|&(to, rate)| (unit, to, rate)),
                );
            }
        }
        let &(unit, to, _) = crossings.get(pick(crossings.iter().map(|it| it.2), random))?;
        let total = total - fleet.weights[unit][states[unit]] + fleet.weights[unit][to];
        states[unit] = to;
        Some((crossings.iter().map(|it| it.2).sum(), total))
    }

    /// Follows a path from an up-crossing of this `flow`, and gives the work.
    fn follow(
        &self,
        source: &Source,
        states: &mut [usize],
        mut total: f64,
        flow: f64,
        (rates, random): (&mut SumTree<1>, &mut Random),
        tallies: &mut Tallies,
    ) -> Result<f64> {
        let fleet = self.fleet;
        let moves = |unit: usize, state: usize| &fleet.moves[fleet.plant.units[unit].kind][state];
        rates.fill(states.iter().enumerate().map(|(unit, &state)| [moves(unit, state).1]));
        let best: f64 =
            fleet.weights.iter().map(|own| own.iter().copied().fold(0.0, f64::max)).sum();
        let recovered =
            (fleet.threshold + RECOVERED / source.stratum.tilt).min(best * (1.0 - 1e-12));
        let (mut time, mut events, mut late_from) = (0.0, 0u64, None);
        (tallies[STAYS_UP], tallies[TIME_UP]) = (flow, flow * source.time_left);
        loop {
            // A fleet that seldom gets as far as that has recovered by the time that all could have moved.
            if late_from.is_none() && (total >= recovered || events > 300 + 2 * states.len() as u64)
            {
                late_from = Some(events);
                if random.random::<f64>() >= self.kept {
                    break;
                }
            }
            time += exponential(random) / rates.total()[0];
            if time.is_nan() || time >= source.time_left {
                break;
            }
            let unit = rates.draw(0, random);
            let own = &moves(unit, states[unit]).0;
            let to = own[pick(own.iter().map(|it| it.1), random)].0;
            total += fleet.weights[unit][to]
                - fleet.weights[unit][std::mem::replace(&mut states[unit], to)];
            rates.set(unit, [moves(unit, to).1]);
            events += 1;
            if total < fleet.threshold {
                let returned = flow / if late_from.is_some() { self.kept } else { 1.0 };
                tallies[STAYS_UP] -= returned;
                tallies[TIME_UP] -= returned * (source.time_left - time);
                tallies[LATE_RETURNS] = if late_from.is_some() { returned } else { 0.0 };
                break;
            } else if events.is_multiple_of(1 << 16) {
                self.context.proceed()?;
                if events as f64 > super::sampling::MOST_WORK / 16.0 {
                    return Err(super::untrusted("a single history takes too many events"));
                }
            }
        }
        tallies[LATE_WORK] = late_from.map_or(0.0, |from| 0.6 * (events - from) as f64);
        Ok(0.6 * events as f64 + states.len() as f64 / 12.0)
    }
}
