//! Multilevel splitting by RESTART, with forced transitions.
//!
//! In a state of importance I, I runs stand for one, each with the weight 1/I. When a run's importance
//! rises it is copied, and a copy ends as soon as it falls below the level that made it. Waiting for a
//! rare move before copying would fail where one move is very rare. So copies for such moves are born
//! from candidates that are tried at a steady pace, in the numbers that their true rates give, and the
//! move itself, when it does happen, makes none. An uncertain start is treated likewise. The estimate is
//! unbiased for any importance.
//! Reference: Villén-Altamirano and Villén-Altamirano, "RESTART: a straightforward method for fast
//! simulation of rare events", Winter Simulation Conference (1994).

use super::distance::Distances;
use super::levels::{Census, LEVELS, Levels};
use super::ranking::Ranking;
use super::sampling::{MOST_WORK, Moments, Progress, Request, TALLIES, Tallies, sample};
use super::untrusted;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::simulate::clocked::{Event, Run, Simulator};
use crate::kernel::simulate::ziggurat::{Random, exponential};
use rand::RngExt;
use std::sync::Arc;

/// The tallies. In each half of the window: first failures, or the integral of the loss.
pub const EARLY: usize = 0;
pub const LATE: usize = 1;
/// Before the window: first failures. Without `Goal::FirstFailure`: all failures inside it.
pub const FAILURES: usize = 2;
/// Time up, inside the window and before it.
pub const TIME_UP: usize = 3;
pub const TIME_BEFORE: usize = 4;
/// The probability of being up at the window's start, and the loss at its end.
pub const ALIVE: usize = 5;
pub const AT_END: usize = 6;

/// With more in each history, the budget of work would allow too few of them.
const MOST_INSTANTS: f64 = 1e6;
const TRIAL_STARTS: u32 = 4000;

/// What a performance costs, given whether `at_least` is met.
pub type Loss<'a> = &'a (dyn Fn(f64, bool) -> f64 + Sync);

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// A run ends when it is first down. Its loss at the end is 1 if it is still up.
    FirstFailure,
    /// With `None`, the loss is 1 while it is down.
    Occupation(Option<Loss<'a>>),
}

#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub simulator: &'a Simulator,
    pub goal: Goal<'a>,
    /// The window that is measured. Its end may be infinite only with no splitting.
    pub from: f64,
    pub until: f64,
    /// Runs are split from this time on.
    pub split_from: f64,
    /// In place of the root's own demand.
    pub threshold: Option<f64>,
    pub context: &'a Context<'a>,
}

/// The importance that an experiment is run with.
#[derive(Clone)]
pub struct Plan {
    pub(super) distances: Option<Arc<Distances>>,
    pub(super) levels: Levels,
}

impl Experiment<'_> {
    pub fn crude(&self) -> Plan {
        Plan { distances: None, levels: Levels::flat(self.simulator.plant.units.len()) }
    }

    fn splits_start(&self) -> bool {
        self.simulator.has_uncertain_start() && self.split_from == 0.0
    }

    fn forces_start(&self, plan: &Plan) -> bool {
        self.splits_start() && !plan.levels.is_flat()
    }

    /// By level, about how likely a history is to start there or beyond. Empty if no start is split.
    pub(super) fn start_tails(&self, plan: &Plan, random: &mut Random) -> Vec<f64> {
        if !self.splits_start() {
            return Vec::new();
        }
        let (mut tails, mut particle) = (vec![0.0; LEVELS + 1], Particle::default());
        let splitter = Splitter::new(self, plan, None, 0.0, random);
        for _ in 0..TRIAL_STARTS {
            let weight = particle.run.force_start(self.simulator, splitter.random);
            let reached = &mut tails[..=splitter.level(&mut particle, true)];
            reached.iter_mut().for_each(|tail| *tail += weight / f64::from(TRIAL_STARTS));
        }
        tails
    }

    /// So many roots, or as many as `most_work` allows. Says whether they were all finished.
    pub fn observe(
        &self,
        plan: &Plan,
        roots: u64,
        most_work: f64,
        random: &mut Random,
        moments: &mut Moments,
    ) -> Result<bool> {
        let mut splitter = Splitter::new(self, plan, None, most_work, random);
        let is_whole = splitter.roots(roots, moments)?;
        moments.work += splitter.work;
        Ok(is_whole)
    }

    pub fn sample(
        &self,
        plan: &Plan,
        request: Request,
        progress: impl Fn(&Moments) -> Progress,
    ) -> Result<Moments> {
        let observe = |roots, random: &mut Random, moments: &mut Moments| {
            let is_whole = self.observe(plan, roots, MOST_WORK / 16.0, random, moments)?;
            is_whole
                .then_some(())
                .ok_or_else(|| untrusted("a single history takes too many events"))
        };
        sample(request, observe, progress, self.context)
    }

    /// One of a pilot's batches: whole roots until `allowance` is spent. Says whether the last was finished.
    pub(super) fn explore(
        &self,
        plan: &Plan,
        allowance: f64,
        random: &mut Random,
    ) -> Result<(Census, Moments, bool)> {
        let census = Census::new(self.simulator.plant.units.len());
        let mut splitter = Splitter::new(self, plan, Some(census), 8.0 * allowance, random);
        let (mut moments, mut is_whole) = (Moments::default(), true);
        while is_whole && splitter.work < allowance {
            is_whole = splitter.roots(1, &mut moments)?;
        }
        moments.work = splitter.work;
        Ok((splitter.census.expect("a pilot keeps a census"), moments, is_whole))
    }
}

#[derive(Default)]
struct Particle {
    run: Run,
    ranking: Ranking,
}

struct Splitter<'a> {
    experiment: &'a Experiment<'a>,
    plan: &'a Plan,
    census: Option<Census>,
    random: &'a mut Random,
    tallies: Tallies,
    /// Particles that are not in use, kept for their memory.
    spare: Vec<Particle>,
    work: f64,
    most_work: f64,
}

impl<'a> Splitter<'a> {
    fn new(
        experiment: &'a Experiment,
        plan: &'a Plan,
        census: Option<Census>,
        most_work: f64,
        random: &'a mut Random,
    ) -> Self {
        Self {
            experiment,
            plan,
            census,
            random,
            tallies: [0.0; TALLIES],
            spare: Vec::new(),
            work: 0.0,
            most_work,
        }
    }

    fn roots(&mut self, roots: u64, moments: &mut Moments) -> Result<bool> {
        let (Experiment { simulator, until, .. }, mut root) =
            (*self.experiment, self.spare.pop().unwrap_or_default());
        if until.is_finite() && simulator.plant.timetable.count_by(until) > MOST_INSTANTS {
            let message = "`every` acts too often in so long a time for histories to be drawn";
            return Err(Cause::Unsupported.error(message, "replace a quick cycle by its mean"));
        }
        for _ in 0..roots {
            self.tallies = [0.0; TALLIES];
            self.census.iter_mut().for_each(|census| census.roots += 1.0);
            if until == 0.0 {
                self.experiment.context.proceed()?;
                root.run.draw_states(simulator, self.random);
                self.tallies[AT_END] = self.loss(&root);
                self.work += std::mem::take(&mut root.run.work);
            } else {
                root.run.start(simulator, self.random);
                self.follow(&mut root, None, 0.0)?;
                if self.experiment.forces_start(self.plan) {
                    self.try_start(&mut root)?;
                }
            }
            if self.work > self.most_work {
                return Ok(false);
            }
            moments.add(&self.tallies);
        }
        self.spare.push(root);
        Ok(true)
    }

    fn loss(&self, particle: &Particle) -> f64 {
        let (simulator, run) = (self.experiment.simulator, &particle.run);
        match self.experiment.goal {
            Goal::FirstFailure => f64::from(run.is_up(simulator)),
            Goal::Occupation(None) => f64::from(!run.is_up(simulator)),
            Goal::Occupation(Some(loss)) => {
                let (performance, enough) = run.signals.outcome(simulator.plant.root());
                loss(performance, enough)
            }
        }
    }

    /// Its level now. With `is_fresh`, the ranking has not followed the run so far.
    fn level(&self, particle: &mut Particle, is_fresh: bool) -> usize {
        let (simulator, run) = (self.experiment.simulator, &particle.run);
        let Some(distances) = &self.plan.distances else {
            return usize::from(!run.is_up(simulator)) * LEVELS;
        };
        particle.ranking.update(
            distances,
            &simulator.plant,
            &run.signals,
            run.changed.as_deref().filter(|_| !is_fresh),
        );
        if !run.is_up(simulator)
            || run.signals.weight(simulator.plant.root()) < self.experiment.threshold.unwrap_or(0.0)
        {
            return LEVELS;
        }
        (((1.0 - particle.ranking.of_root() / distances.usual) * LEVELS as f64 + 0.3) as usize)
            .min(LEVELS - 1)
    }

    fn note_failure(&mut self, time: f64, weight: f64) {
        let Experiment { from, until, goal, .. } = *self.experiment;
        match goal {
            Goal::FirstFailure if time < from => self.tallies[FAILURES] += weight,
            Goal::FirstFailure => {
                self.tallies[if time < from.midpoint(until) { EARLY } else { LATE }] += weight
            }
            Goal::Occupation(_) => self.tallies[FAILURES] += if time > from { weight } else { 0.0 },
        }
    }

    /// Follows a run until it ends, or its importance is no more than `floor`. A root has no `level`
    /// until splitting begins.
    fn follow(
        &mut self,
        particle: &mut Particle,
        mut level: Option<usize>,
        floor: f64,
    ) -> Result<()> {
        let Experiment { simulator, goal, from, until, split_from, context, .. } = *self.experiment;
        let (importance, ends_when_down) =
            (&self.plan.levels.importance, matches!(goal, Goal::FirstFailure));
        // A forced start makes the copies for the root's own.
        let is_forced = self.experiment.forces_start(self.plan);
        let start_weight = |level: usize| if is_forced { importance[level].recip() } else { 1.0 };
        if ends_when_down && !particle.run.is_up(simulator) {
            self.note_failure(0.0, start_weight(LEVELS));
            self.work += std::mem::take(&mut particle.run.work);
            return Ok(());
        }
        if particle.run.now == 0.0 && from == 0.0 {
            self.tallies[ALIVE] += f64::from(level.is_none());
        }
        while self.work <= self.most_work {
            context.proceed()?;
            let before = particle.run.now;
            if level.is_none() && before >= split_from {
                let first = self.level(particle, true);
                self.census
                    .iter_mut()
                    .for_each(|census| census.enter(0, first, 1.0, start_weight(first)));
                if !is_forced {
                    self.split(particle, 0, first, importance[first] - 1.0)?;
                }
                level = Some(first);
            }
            let weight = level.map_or(1.0, |level| importance[level].recip());
            let stop = [split_from, from, from.midpoint(until)]
                .into_iter()
                .filter(|it| *it > before)
                .fold(until, f64::min);
            let tries = level.is_some_and(|level| importance[level] < importance[LEVELS]);
            let pace =
                if tries { particle.run.tempo().max(2.0 / (until - split_from)) } else { 0.0 };
            let candidate =
                if tries { before + exponential(self.random) / pace } else { f64::INFINITY };
            let (was_up, loss) = (particle.run.is_up(simulator), self.loss(particle));
            let event = particle.run.step(simulator, stop.min(candidate), self.random);
            self.work += std::mem::take(&mut particle.run.work) + f64::from(tries);
            let (now, spent) = (particle.run.now, weight * (particle.run.now - before));
            self.tallies[if before < from { TIME_BEFORE } else { TIME_UP }] +=
                if was_up { spent } else { 0.0 };
            if !ends_when_down && before >= from && loss > 0.0 {
                self.tallies[if before < from.midpoint(until) { EARLY } else { LATE }] +=
                    spent * loss;
            }
            self.tallies[ALIVE] +=
                if before < from && now >= from && was_up { weight } else { 0.0 };
            if event == Event::Reached && candidate < stop {
                let level = level.expect("only a run with a level tries candidates");
                self.try_candidate(particle, level, pace)?;
            } else if event == Event::Reached && now >= until {
                self.tallies[AT_END] += weight * self.loss(particle);
                break;
            }
            if event == Event::Reached && particle.run.changed.is_some() {
                continue;
            }
            let (old, has_failed) = (level.unwrap_or(0), was_up && !particle.run.is_up(simulator));
            let new = level.map_or(0, |_| self.level(particle, false));
            level = level.map(|_| new);
            // The candidates have made the copies for a harmful move.
            let is_covered = event == Event::Harm && tries;
            let (ratio, rises) = (importance[new] / importance[old], new > old);
            let own_weight = if is_covered { importance[new.max(old)].recip() } else { weight };
            if has_failed {
                self.note_failure(now, own_weight);
            }
            self.census
                .iter_mut()
                .filter(|_| rises)
                .for_each(|census| census.enter(old, new, 1.0, own_weight));
            if (has_failed && ends_when_down) || importance[new] <= floor {
                break;
            } else if rises && !is_covered {
                self.split(particle, old, new, ratio - 1.0)?;
            }
        }
        Ok(())
    }

    /// Forces a start on `particle`, and begins the runs that it stands for.
    fn try_start(&mut self, particle: &mut Particle) -> Result<()> {
        let (simulator, importance) = (self.experiment.simulator, &self.plan.levels.importance);
        let ratio = particle.run.force_start(simulator, self.random);
        self.work += std::mem::take(&mut particle.run.work);
        let first = self.level(particle, true);
        let runs = ratio * (importance[first] - 1.0);
        self.census.iter_mut().for_each(|it| it.enter(0, first, runs, runs / importance[first]));
        if matches!(self.experiment.goal, Goal::FirstFailure) && !particle.run.is_up(simulator) {
            self.note_failure(0.0, runs / importance[first]);
            return Ok(());
        }
        self.split(particle, 0, first, runs)
    }

    /// Tries a harmful move on a copy, and starts the runs that it stands for at this `pace` of trying.
    fn try_candidate(&mut self, particle: &mut Particle, level: usize, pace: f64) -> Result<()> {
        let (simulator, levels) = (self.experiment.simulator, &self.plan.levels);
        let Some((unit, to, rate)) = particle.run.draw_harm(simulator, &levels.favour, self.random)
        else {
            return Ok(());
        };
        if particle.run.changed.is_none() {
            self.level(particle, true);
        }
        let mut moved = self.copy(particle);
        let rate = rate * moved.run.force(simulator, unit, to, self.random);
        let new = self.level(&mut moved, false);
        let runs = rate / pace * (levels.importance[new] / levels.importance[level] - 1.0);
        if runs > 0.0 {
            let weight = runs / levels.importance[new];
            if let Some(census) = &mut self.census {
                census.enter(level, new, runs, weight);
                census.offspring[unit] += runs;
            }
            let has_failed = particle.run.is_up(simulator) && !moved.run.is_up(simulator);
            if has_failed {
                self.note_failure(moved.run.now, weight);
            }
            if !(has_failed && matches!(self.experiment.goal, Goal::FirstFailure)) {
                self.split(&moved, level, new, runs)?;
            }
        }
        self.work += std::mem::take(&mut moved.run.work);
        self.spare.push(moved);
        Ok(())
    }

    fn copy(&mut self, particle: &Particle) -> Particle {
        let mut copy = self.spare.pop().unwrap_or_default();
        copy.run.copy_from(&particle.run);
        copy.ranking.copy_from(&particle.ranking);
        self.work += self.experiment.simulator.size_in_events();
        copy
    }

    /// Starts `runs` copies in the mean, whose floors lie evenly between the importances of two levels.
    fn split(&mut self, particle: &Particle, old: usize, new: usize, runs: f64) -> Result<()> {
        let [low, high] = [old, new].map(|level| self.plan.levels.importance[level]);
        let count = (runs + self.random.random::<f64>()).floor();
        let mut started = 0.0;
        while started < count && self.work <= self.most_work {
            let floor = low + (high - low) * (started + self.random.random::<f64>()) / count;
            let mut copy = self.copy(particle);
            stacker::maybe_grow(1 << 16, 1 << 20, || self.follow(&mut copy, Some(new), floor))?;
            self.spare.push(copy);
            started += 1.0;
        }
        Ok(())
    }
}
