//! The state that every method shares. All evaluations pass through here, so the best design so
//! far is at hand wherever a search is stopped.

use rustc_hash::FxHashMap;

use super::fronts::Archive;
use super::memory::{Memory, fingerprint};
use super::order::{Goal, Trial, precedes};
use super::problem::{Design, Score};
use super::random::Random;
use super::space::Space;
use super::workers::{Scorer, Workers};
use crate::watch::Watch;

/// Why a search ends before its method does.
pub enum Halt {
    /// The watch was stopped, or an evaluation failed.
    Interrupted,
    /// An exact front has more than this many designs.
    FrontTooLarge(usize),
}

pub type Step<T = ()> = Result<T, Halt>;

/// What has been found so far.
#[derive(Default)]
pub struct Record {
    /// The feasible design that is first in lexicographic order.
    pub best: Option<Design>,
    /// The least violation, and its design.
    pub nearest: Option<(f64, Design)>,
    pub front: Archive,
    /// Whether every feasible design is offered to `front`.
    pub gathers_all: bool,
    pub evaluations: u64,
    pub impossible: u64,
}

impl Record {
    fn note(&mut self, design: &Design) {
        self.evaluations += 1;
        let score = &design.score;
        if score.impossible {
            self.impossible += 1;
        } else if score.gaps.iter().all(|gap| gap.holds) {
            let leads = |best: &Design| precedes(&score.objectives, &best.score.objectives);
            if self.best.as_ref().is_none_or(leads) {
                self.best = Some(design.clone());
            }
            if self.gathers_all {
                self.front.offer(design.clone());
            }
        } else if self.best.is_none() {
            let violation = score.violation();
            if self.nearest.as_ref().is_none_or(|(least, _)| violation < *least) {
                self.nearest = Some((violation, design.clone()));
            }
        }
    }
}

pub struct Search<'a> {
    pub space: &'a Space,
    pub objectives: usize,
    pub random: Random,
    pub record: Record,
    pub watch: &'a Watch,
    workers: Workers<'a>,
    memory: Memory,
    repeats: u64,
    goal: Goal,
    leader: Option<Trial>,
    /// The effort at which local searches wind up.
    deadline: u64,
    /// The effort that progress is measured against, and the effort last reported.
    expected: f64,
    reported: f64,
}

impl<'a> Search<'a> {
    pub fn new(
        space: &'a Space,
        objectives: usize,
        scorer: &'a Scorer<'a>,
        seed: u64,
        watch: &'a Watch,
    ) -> Self {
        Self {
            space,
            objectives,
            random: Random::new(seed),
            record: Record::default(),
            watch,
            workers: Workers::new(scorer, watch),
            memory: Memory::default(),
            repeats: 0,
            goal: Goal::default(),
            leader: None,
            deadline: u64::MAX,
            expected: f64::INFINITY,
            reported: 0.0,
        }
    }

    /// Evaluations, with a little for each design recalled, so that going in circles ends too.
    pub fn effort(&self) -> u64 {
        self.record.evaluations + self.repeats / 4
    }

    pub fn allow(&mut self, effort: u64) {
        self.deadline = self.effort().saturating_add(effort);
    }

    pub fn remaining(&self) -> u64 {
        self.deadline.saturating_sub(self.effort())
    }

    pub fn is_spent(&self) -> bool {
        self.remaining() == 0
    }

    pub fn expect_effort(&mut self, effort: f64) {
        self.expected = effort;
    }

    /// Starts on a new goal, with no leader.
    pub fn aim(&mut self, goal: Goal) {
        (self.goal, self.leader) = (goal, None);
    }

    /// The best design judged since the last `aim`.
    pub fn leader(&self) -> Option<&Trial> {
        self.leader.as_ref()
    }

    pub fn judge(&mut self, design: Design) -> Trial {
        let trial = self.goal.judge(design);
        if self.leader.as_ref().is_none_or(|leader| trial.beats(leader)) {
            self.leader = Some(trial.clone());
        }
        trial
    }

    pub fn trial(&mut self, point: Vec<f64>) -> Step<Trial> {
        Ok(self.trials(vec![point])?.swap_remove(0))
    }

    pub fn trials(&mut self, points: Vec<Vec<f64>>) -> Step<Vec<Trial>> {
        Ok(self.designs(points)?.into_iter().map(|design| self.judge(design)).collect())
    }

    /// Repairs and scores the points. In a finite space, those seen before are recalled.
    pub fn designs(&mut self, mut points: Vec<Vec<f64>>) -> Step<Vec<Design>> {
        points.iter_mut().for_each(|point| self.space.repair(point));
        if !self.space.is_finite() {
            return self.new_designs(points);
        }
        let mut designs = unscored(points);
        let mut first_places = FxHashMap::default();
        let (mut fresh, mut keys, mut twins) = (Vec::new(), Vec::new(), Vec::new());
        for (place, design) in designs.iter_mut().enumerate() {
            let key = fingerprint(&design.point);
            if let Some(score) = self.memory.get(key) {
                design.score = score.clone();
            } else if let Some(&first) = first_places.get(&key) {
                twins.push((place, first));
            } else {
                first_places.insert(key, place);
                keys.push(key);
                fresh.push(design);
            }
        }
        self.score(&mut fresh)?;
        fresh.iter().zip(&keys).for_each(|(design, &key)| self.memory.insert(key, &design.score));
        for (place, first) in twins {
            designs[place].score = designs[first].score.clone();
        }
        self.repeats += (designs.len() - keys.len()) as u64;
        Ok(designs)
    }

    /// Scores points of the space, and does not remember them.
    pub fn new_designs(&mut self, points: Vec<Vec<f64>>) -> Step<Vec<Design>> {
        let mut designs = unscored(points);
        self.score(&mut designs.iter_mut().collect::<Vec<_>>())?;
        Ok(designs)
    }

    fn score(&mut self, designs: &mut [&mut Design]) -> Step {
        let scored = self.workers.score(designs);
        for design in &mut designs[..scored] {
            let score = &mut design.score;
            score.impossible |= score.objectives.len() != self.objectives
                || score.objectives.iter().any(|value| !value.is_finite());
            self.record.note(design);
        }
        if scored < designs.len() || (designs.is_empty() && self.watch.stopped()) {
            return Err(Halt::Interrupted);
        }
        let effort = self.effort() as f64;
        if effort >= self.reported + (self.expected / 500.0).min(500.0) {
            self.reported = effort;
            self.watch.report("searching designs", (effort / self.expected).min(1.0));
        }
        Ok(())
    }
}

fn unscored(points: Vec<Vec<f64>>) -> Vec<Design> {
    points.into_iter().map(|point| Design { point, score: Score::default() }).collect()
}
