//! Pilot runs, which choose the importance that splitting is run with. They count for nothing in the
//! estimate itself, so no choice made here can bias it.

use super::distance::{Distances, Rarity};
use super::levels::{Census, Levels};
use super::sampling::{LEAST_OBSERVATIONS, Moments, Request};
use super::splitting::{AT_END, EARLY, Experiment, LATE, Plan};
use crate::kernel::error::Result;
use rayon::prelude::*;
use std::sync::Arc;

const MOST_ROUNDS: u64 = 24;
const BATCHES: u64 = 8;
/// The events of one batch: in the first round, and at most.
const FIRST_ALLOWANCE: f64 = 2e4;
const ALLOWANCE: f64 = 3e5;
/// A plan that promises to need no more events than this is taken without trying others.
const QUICK: f64 = 5e7;

/// What one round has seen.
struct Round {
    census: Census,
    moments: Moments,
    is_whole: bool,
}

impl Experiment<'_> {
    pub fn plan(&self, request: Request) -> Result<Plan> {
        let distances = |rarity| {
            let (plant, numbers) = (&self.simulator.plant, self.simulator.hardest_numbers());
            Distances::new(plant, numbers, self.threshold, self.until, rarity, self.context)
        };
        let usual = distances(Rarity::OfStates)?;
        let has_slow_members = usual.has_slow_members;
        let (first, round) = self.learn(usual, request)?;
        if first.distances.is_none() || self.work_needed(&round, request) <= QUICK {
            return Ok(first);
        }
        let mut learnt = vec![first];
        if has_slow_members {
            learnt.push(self.learn(distances(Rarity::OfEntries)?, request.part(100))?.0);
        }
        let thinned =
            |plan: &Plan, factor| Plan { levels: plan.levels.thinned(factor), ..plan.clone() };
        let rivals =
            learnt.iter().flat_map(|plan| [1.0, 8.0, 64.0].map(|factor| thinned(plan, factor)));
        let mut best = (learnt[0].clone(), f64::INFINITY);
        for (number, rival) in (200..).zip(rivals) {
            let work =
                self.work_needed(&self.round(&rival, ALLOWANCE, request.part(number))?, request);
            // A short trial tends to miss the rare, heavy runs of a thin plan.
            if work < 0.7 * best.1 {
                best = (rival, work);
            }
        }
        Ok(best.0)
    }

    /// Each round splits by what the last has seen, until failures are plenty.
    fn learn(&self, distances: Distances, request: Request) -> Result<(Plan, Round)> {
        let (usual, mut settled, mut allowance) = (distances.usual, 0, FIRST_ALLOWANCE);
        let (mut plan, mut number) =
            (Plan { distances: Some(Arc::new(distances)), ..self.crude() }, 0);
        let start_tails = self.start_tails(&plan, &mut request.part(98).stream(0));
        loop {
            let round = self.round(&plan, allowance, request.part(number))?;
            self.context
                .watch
                .report("finding the ways to fail", number as f64 / MOST_ROUNDS as f64);
            let was_flat = plan.levels.is_flat();
            plan.levels = Levels::learn(&round.census, usual).capped(&start_tails);
            settled += u32::from(round.is_whole && round.census.failures_seen() >= 200.0);
            number += 1;
            if settled >= 2
                || (settled == 1 && was_flat && plan.levels.is_flat())
                || number == MOST_ROUNDS
            {
                return Ok((if plan.levels.is_flat() { self.crude() } else { plan }, round));
            }
            allowance = (allowance * if round.is_whole { 1.5 } else { 2.5 }).min(ALLOWANCE);
        }
    }

    fn round(&self, plan: &Plan, allowance: f64, request: Request) -> Result<Round> {
        let batch = |number: u64| self.explore(plan, allowance, &mut request.stream(number));
        let batches: Vec<_> = (0..BATCHES).into_par_iter().map(batch).collect();
        let census = Census::new(self.simulator.plant.units.len());
        let mut all = Round { census, moments: Moments::default(), is_whole: true };
        for batch in batches {
            let (census, moments, is_whole) = batch?;
            all.census.merge(&census);
            all.moments.merge(moments);
            all.is_whole &= is_whole;
        }
        Ok(all)
    }

    /// The events that the precision would take, going by a round.
    fn work_needed(&self, round: &Round, request: Request) -> f64 {
        let tallies: &[usize] = if self.until > self.from { &[EARLY, LATE] } else { &[AT_END] };
        let (moments, effective) = (&round.moments, round.moments.effective(tallies));
        if !round.is_whole || effective < 4.0 {
            return f64::INFINITY;
        }
        let relative_variance = effective.recip() - moments.count.recip();
        moments.work
            * (relative_variance / request.precision.powi(2))
                .max(LEAST_OBSERVATIONS / moments.count)
    }
}
