//! The state that every method shares. All evaluations pass through here, so the best design so
//! far is at hand wherever a search is stopped.

use rustc_hash::FxHashMap;

use super::archive::ParetoArchive;
use super::comparison::{Candidate, Goal, Standing, precedes};
use super::parallel::{BatchScorer, Hopeless, Scorer};
use super::problem::{Design, Score};
use super::random::Random;
use super::score_cache::{ScoreCache, fingerprint};
use super::space::SearchSpace;
use crate::watch::Watch;

/// Why a search ends before its method does.
pub enum Halt {
    /// The watch was stopped, or an evaluation failed.
    Interrupted,
    /// An exact front has more than this many designs.
    FrontTooLarge(usize),
}

pub type OrHalt<T = ()> = Result<T, Halt>;

/// What has been found so far.
#[derive(Default)]
pub struct Findings {
    /// The feasible design that is first in lexicographic order.
    pub best: Option<Design>,
    /// The least violation, and its design.
    pub nearest: Option<(f64, Design)>,
    pub front: ParetoArchive,
    /// Whether every feasible design is offered to `front`.
    pub gathers_all: bool,
    pub evaluations: u64,
    pub partial: u64,
    pub impossible: u64,
}

impl Findings {
    /// 0 once a feasible design is known, and infinite while no possible one is.
    pub fn least_violation(&self) -> f64 {
        let nearest = self.nearest.as_ref().map_or(f64::INFINITY, |(violation, _)| *violation);
        if self.best.is_some() { 0.0 } else { nearest }
    }

    fn note(&mut self, design: &Design) {
        self.evaluations += 1;
        let score = &design.score;
        if score.is_partial {
            self.partial += 1;
        } else if score.impossible {
            self.impossible += 1;
        } else if score.constraints.iter().all(|constraint| constraint.holds) {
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
    pub space: &'a SearchSpace,
    pub objectives: usize,
    pub random: Random,
    pub findings: Findings,
    pub watch: &'a Watch,
    workers: BatchScorer<'a>,
    cache: ScoreCache,
    repeats: u64,
    goal: Goal,
    incumbent: Option<Candidate>,
    /// The effort at which local searches wind up.
    deadline: u64,
    /// The effort that progress is measured against, and the effort last reported.
    expected: f64,
    reported: f64,
}

impl<'a> Search<'a> {
    pub fn new(
        space: &'a SearchSpace,
        objectives: usize,
        scorer: &'a Scorer<'a>,
        seed: u64,
        watch: &'a Watch,
    ) -> Self {
        Self {
            space,
            objectives,
            random: Random::new(seed),
            findings: Findings::default(),
            watch,
            workers: BatchScorer::new(scorer, watch),
            cache: ScoreCache::default(),
            repeats: 0,
            goal: Goal::default(),
            incumbent: None,
            deadline: u64::MAX,
            expected: f64::INFINITY,
            reported: 0.0,
        }
    }

    /// Evaluations, with a little for each design recalled, so that going in circles ends too.
    pub fn effort(&self) -> u64 {
        self.findings.evaluations + self.repeats / 4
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

    /// Starts on a new goal, with no incumbent.
    pub fn aim(&mut self, goal: Goal) {
        (self.goal, self.incumbent) = (goal, None);
    }

    /// The best design judged since the last `aim`.
    pub fn incumbent(&self) -> Option<&Candidate> {
        self.incumbent.as_ref()
    }

    pub fn judge(&mut self, design: Design) -> Candidate {
        let candidate = self.goal.judge(design);
        if self.incumbent.as_ref().is_none_or(|incumbent| candidate.beats(incumbent)) {
            self.incumbent = Some(candidate.clone());
        }
        candidate
    }

    pub fn evaluate(&mut self, point: Vec<f64>) -> OrHalt<Candidate> {
        Ok(self.evaluate_all(vec![point])?.swap_remove(0))
    }

    pub fn evaluate_all(&mut self, points: Vec<Vec<f64>>) -> OrHalt<Vec<Candidate>> {
        Ok(self.designs(points)?.into_iter().map(|design| self.judge(design)).collect())
    }

    /// Evaluates the points, but measures only those that could be wanted. `is_wanted` gets a
    /// point's place and the best standing that its cheap entries allow.
    pub fn evaluate_if(
        &mut self,
        points: Vec<Vec<f64>>,
        is_wanted: &(dyn Fn(usize, Standing) -> bool + Sync),
    ) -> OrHalt<Vec<Option<Candidate>>> {
        let goal = self.goal.clone();
        let is_hopeless = |place, score: &Score| !is_wanted(place, goal.at_best(score));
        let designs = self.recall_or_score(points, &is_hopeless)?.into_iter();
        Ok(designs.map(|design| (!design.score.is_partial).then(|| self.judge(design))).collect())
    }

    /// The best of the points and `rival`.
    pub fn best_of(&mut self, points: Vec<Vec<f64>>, mut rival: Candidate) -> OrHalt<Candidate> {
        let to_beat = rival.standing();
        let challengers = self.evaluate_if(points, &|_, at_best| at_best < to_beat)?;
        challengers.into_iter().flatten().for_each(|challenger| rival.keep_better(challenger));
        Ok(rival)
    }

    pub fn designs(&mut self, points: Vec<Vec<f64>>) -> OrHalt<Vec<Design>> {
        self.recall_or_score(points, &|_, _| false)
    }

    /// Repairs and scores the points. Where points are likely to recur, their scores are kept.
    fn recall_or_score(
        &mut self,
        mut points: Vec<Vec<f64>>,
        is_hopeless: &Hopeless,
    ) -> OrHalt<Vec<Design>> {
        points.iter_mut().for_each(|point| self.space.repair(point));
        if !self.space.is_finite() && self.space.free.len() > 1 {
            return self.new_designs(points, is_hopeless);
        }
        let mut designs = unscored(points);
        let mut first_places = FxHashMap::default();
        let (mut fresh, mut keys, mut twins) = (Vec::new(), Vec::new(), Vec::new());
        for (place, design) in designs.iter_mut().enumerate() {
            let key = fingerprint(&design.point);
            let suffices = |score: &&Score| !score.is_partial || is_hopeless(place, score);
            if let Some(score) = self.cache.get(key).filter(suffices) {
                design.score = score.clone();
            } else if let Some(&first) = first_places.get(&key) {
                twins.push((place, first));
            } else {
                first_places.insert(key, place);
                keys.push((key, place));
                fresh.push(design);
            }
        }
        self.score(&mut fresh, &|index, score| {
            let first = keys[index].1;
            let mut own_twins = twins.iter().filter(|twin| twin.1 == first);
            is_hopeless(first, score) && own_twins.all(|twin| is_hopeless(twin.0, score))
        })?;
        for (design, &(key, _)) in fresh.iter().zip(&keys) {
            self.cache.insert(key, &design.score);
        }
        for (place, first) in twins {
            designs[place].score = designs[first].score.clone();
        }
        self.repeats += (designs.len() - keys.len()) as u64;
        Ok(designs)
    }

    /// Scores points of the space, and does not remember them.
    pub fn new_designs(
        &mut self,
        points: Vec<Vec<f64>>,
        is_hopeless: &Hopeless,
    ) -> OrHalt<Vec<Design>> {
        let mut designs = unscored(points);
        self.score(&mut designs.iter_mut().collect::<Vec<_>>(), is_hopeless)?;
        Ok(designs)
    }

    /// Scores in full points that have had a partial score, and does not count them again.
    pub fn complete(&mut self, points: Vec<Vec<f64>>) -> OrHalt {
        let before = self.findings.evaluations;
        let scored = self.new_designs(points, &|_, _| false);
        let count = std::mem::replace(&mut self.findings.evaluations, before) - before;
        self.findings.partial -= count;
        // They still count as effort, by which progress is shown.
        self.repeats += 4 * count;
        scored.map(drop)
    }

    fn score(&mut self, designs: &mut [&mut Design], is_hopeless: &Hopeless) -> OrHalt {
        let scored = self.workers.score(designs, is_hopeless);
        for design in &mut designs[..scored] {
            let score = &mut design.score;
            assert!(score.impossible || score.objectives.len() == self.objectives);
            score.impossible |=
                !score.is_partial && !score.objectives.iter().all(|x| x.is_finite());
            self.findings.note(design);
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
