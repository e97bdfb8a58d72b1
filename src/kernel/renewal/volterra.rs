//! The Markov renewal equations, a system of Volterra integral equations, solved by collocation.
//!
//! With eⱼ the rate of entries to state j, and S and q the functions of a visit to it,
//!
//!   pⱼ(t) = ∫ eⱼ(u) S(t − u) du,   flow of line k = ∫ eⱼ(u) qₖ(t − u) du,   eⱼ = Σ flows into j.
//!
//! A state without `after` has no memory, so there pⱼ′ = eⱼ − pⱼ · Σ rates. Each unknown is a
//! polynomial on each panel of time, found at its Gauss nodes. Atoms, from the start, fixed durations
//! and `every`, move exactly between panels. The panels do not depend on the times asked for.
//! Reference: Brunner, *Collocation Methods for Volterra Integral and Related Functional Differential
//! Equations* (Cambridge, 2004), chapter 2.

use super::collocation::{Attempt, FLOOR};
use super::discontinuities::{Agenda, Corner, Departure};
use super::history::History;
use super::sojourn::Sojourn;
use crate::kernel::breakpoints::Breakpoints;
use crate::kernel::calendar::Timetable;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::legendre::{RULE, Values, largest};
use crate::kernel::model::{Chain, Line, Numbers, meets};

const MOST_STATES: usize = 48;
/// The most panels that are tried, times the states.
const MOST_WORK: usize = 400_000;

/// A share of the probability that moved along a line at one instant.
#[derive(Clone, Copy)]
pub struct Jump {
    pub time: f64,
    pub line: usize,
    pub mass: f64,
}

pub(super) struct State {
    /// Those that leave it and can fire, without `every`.
    pub(super) lines: Vec<usize>,
    /// `None` if it has only rates.
    pub(super) sojourn: Option<Sojourn>,
    /// For each of `lines`, the probability of leaving by it at no fixed age.
    pub(super) spread_exits: Vec<f64>,
    pub(super) history: History,
    pub(super) epoch: u64,
    pub(super) peak: f64,
}

pub(super) struct Panel {
    pub(super) start: f64,
    pub(super) end: f64,
    /// The probabilities at `start`, once its atoms have moved.
    pub(super) first: Numbers,
    pub(super) probabilities: Vec<Values>,
    pub(super) flows: Vec<Values>,
}

pub struct Solution {
    pub(super) lines: Vec<Line>,
    pub(super) states: Vec<State>,
    timetable: Timetable,
    agenda: Agenda,
    panels: Vec<Panel>,
    pub jumps: Vec<Jump>,
    pub(super) now: f64,
    pub(super) current: Numbers,
    width: f64,
    least_width: f64,
    /// How far the steps in rates that use `time` have been looked for; infinite if none does.
    searched: f64,
    /// Whether nothing changes any more.
    is_settled: bool,
    work: usize,
}

pub(super) fn out_of_reach(why: &str) -> Error {
    Cause::TooLarge.error(
        format!("the renewal equations of a component with `after` are out of reach: {why}"),
        "ask for an earlier time, or use `exponential` or whole-shaped `gamma` durations",
    )
}

impl Solution {
    pub fn new(chain: &Chain, context: &Context) -> Result<Self> {
        if chain.start.len() > MOST_STATES {
            return Err(out_of_reach(&format!("it has more than {MOST_STATES} states")));
        }
        let state = |from: usize| {
            let leaves =
                |line: &Line| line.from == from && line.can_fire() && line.calendar().is_none();
            let lines: Vec<usize> =
                (0..chain.lines.len()).filter(|&it| leaves(&chain.lines[it])).collect();
            let own: Vec<&Line> = lines.iter().map(|&line| &chain.lines[line]).collect();
            let has_clock = own.iter().any(|line| line.duration().is_some());
            if has_clock && own.iter().any(|line| line.rate().is_some_and(|rate| rate.varies())) {
                return Err(out_of_reach("one state has both a clock and a rate that uses `time`"));
            }
            let sojourn = has_clock.then(|| Sojourn::new(&own, context)).transpose()?;
            let spread = |line| sojourn.as_ref().map_or(1.0, |sojourn| sojourn.spread_exit(line));
            let spread_exits = (0..own.len()).map(spread).collect();
            Ok(State {
                lines,
                sojourn,
                spread_exits,
                history: History::default(),
                epoch: 0,
                peak: 0.0,
            })
        };
        let states: Vec<State> = (0..chain.start.len()).map(state).collect::<Result<_>>()?;
        let means = states.iter().filter_map(|state| state.sojourn.as_ref().map(Sojourn::mean));
        let least_width = 1e-7 * means.filter(|mean| *mean > 0.0).fold(1.0, f64::min);
        let mut solution = Self {
            lines: chain.lines.clone(),
            timetable: chain.lines.iter().filter_map(Line::calendar).collect(),
            agenda: Agenda::default(),
            panels: Vec::new(),
            jumps: Vec::new(),
            now: 0.0,
            current: Numbers::from_elem(0.0, states.len()),
            width: least_width,
            least_width,
            searched: if chain.rates.varies() { 0.0 } else { f64::INFINITY },
            is_settled: false,
            work: 0,
            states,
        };
        chain.start.iter().enumerate().for_each(|(state, &mass)| solution.enter(state, mass));
        solution.move_atoms();
        Ok(solution)
    }

    /// Extends the solution past `time`.
    pub fn reach(&mut self, time: f64, context: &Context) -> Result<()> {
        if self.timetable.count_by(time) * self.states.len() as f64 > MOST_WORK as f64 {
            return Err(out_of_reach("`every` acts too often in so long a time"));
        }
        while !self.is_settled && meets(time, self.now) {
            context.proceed()?;
            context.watch.report("solving the renewal equations", self.now / time);
            match self.advance(f64::INFINITY, context) {
                // A formula of time need have no value after the time asked for.
                Err(Error::Host(_)) if meets(self.now, time) => break,
                Err(Error::Host(_)) => self.advance(time, context)?,
                other => other?,
            }
        }
        Ok(())
    }

    fn panel_at(&self, time: f64) -> Option<(&Panel, f64)> {
        let begun = self.panels.partition_point(|panel| meets(time, panel.start));
        let panel = &self.panels[begun.checked_sub(1)?];
        Some((panel, ((time - panel.start) / (panel.end - panel.start)).clamp(0.0, 1.0)))
    }

    /// At a time that has been reached.
    pub fn probabilities(&self, time: f64, context: &Context) -> Numbers {
        let mut found = match self.panel_at(time).filter(|_| !meets(time, self.now)) {
            None => self.current.clone(),
            Some((panel, _)) if meets(panel.start, time) => panel.first.clone(),
            Some((panel, place)) => {
                panel.probabilities.iter().map(|it| RULE.at(it, place)).collect()
            }
        };
        found.iter_mut().for_each(|probability| *probability = probability.max(0.0));
        let total: f64 = found.iter().sum();
        if (total - 1.0).abs() > 1e-6 {
            context.warn(
                format!("the probabilities of a component with `after` are good only to about 1e{}", libm::log10((total - 1.0).abs()).ceil()),
                "its durations lie very far apart, or have very sharp peaks; `simulate` gives a second opinion",
            );
        }
        found.iter().map(|probability| probability / total).collect()
    }

    /// For each line, how often it fires per hour, without the jumps.
    pub fn flows(&self, time: f64) -> Vec<f64> {
        let Some((panel, place)) = self.panel_at(time) else { return vec![0.0; self.lines.len()] };
        panel.flows.iter().map(|flow| RULE.at(flow, place).max(0.0)).collect()
    }

    /// Adds one panel that ends by `limit`, and moves the atoms at its end.
    fn advance(&mut self, limit: f64, context: &Context) -> Result<()> {
        let (least, ages) = (self.least_width.max(1e-10 * self.now), self.searched.is_finite());
        // A wide panel could step over a smooth pulse in a rate.
        let widest = if ages { self.now.max(1.0) / 32.0 } else { f64::INFINITY };
        let mut width = self.width.min(widest).max(least);
        self.find_steps(self.now + 2.0 * width, context)?;
        let stop = self.agenda.next_time().min(self.timetable.next_after(self.now)).min(limit);
        let attempt = loop {
            self.work += self.states.len();
            if self.work > MOST_WORK || self.agenda.len() > MOST_WORK {
                return Err(out_of_reach("its fixed durations make too many corners by that time"));
            }
            let end = if self.now + 1.25 * width >= stop { stop } else { self.now + width };
            let is_least = end - self.now <= 1.3 * least;
            let attempt = self.attempt(end, is_least, context)?;
            if is_least || attempt.error <= 1.0 {
                break attempt;
            }
            width = ((end - self.now) / if attempt.error > 30.0 { 4.0 } else { 2.0 }).max(least);
        };
        let Attempt { panel, entries, last, error } = attempt;
        let taken = panel.end - panel.start;
        // Next to a singularity, a panel may be as wide as its distance from it.
        let growth = if error < 1e-5 {
            3.0
        } else if error < 0.03 || taken < 2.0 * least {
            2.0
        } else {
            1.3
        };
        self.width = (growth * taken).max(if panel.end == stop { width } else { 0.0 });
        for ((state, entries), probabilities) in
            self.states.iter_mut().zip(&entries).zip(&panel.probabilities)
        {
            state.peak = state.peak.max(largest(probabilities));
            if state.sojourn.is_some() {
                state.history.add_density(panel.start, panel.end, entries);
            }
        }
        let is_still = |(new, old): (&f64, &f64)| (new - old).abs() <= 1e-10 * new + FLOOR;
        self.is_settled = stop == f64::INFINITY
            && !ages
            && taken > self.slowest()
            && last.iter().zip(&self.current).all(is_still);
        (self.now, self.current) = (panel.end, last);
        self.panels.push(panel);
        self.move_atoms();
        Ok(())
    }

    /// A time in which every visit that can end has almost surely ended.
    fn slowest(&self) -> f64 {
        let of = |state: &State| match &state.sojourn {
            Some(sojourn) => sojourn.end().min(1e4 * sojourn.mean()),
            None => {
                let rates = state.lines.iter().filter_map(|&line| self.lines[line].rate()?.fixed());
                Some(100.0 / rates.sum::<f64>()).filter(|time| time.is_finite()).unwrap_or(0.0)
            }
        };
        self.states.iter().map(of).fold(0.0, f64::max)
    }

    fn find_steps(&mut self, until: f64, context: &Context) -> Result<()> {
        while self.searched < until {
            let (mut steps, end) = (Breakpoints::default(), (2.0 * self.searched).max(1.0));
            for rate in self.lines.iter().filter_map(Line::rate) {
                steps.find(rate, self.searched, end, context)?;
            }
            for time in steps.firsts().filter(|time| !meets(self.now, *time)) {
                for state in 0..self.states.len() {
                    self.agenda.add_corner(time, Corner { state, order: 0, strength: 1.0 });
                }
            }
            self.searched = end;
        }
        Ok(())
    }

    /// Makes the moves that are due now: `every`, by the states as they were, and then the clocks.
    fn move_atoms(&mut self) {
        let due = |line: &usize| self.lines[*line].calendar().is_some_and(|it| it.is_due(self.now));
        let due: Vec<_> = (0..self.lines.len())
            .filter(due)
            .map(|it| (it, self.current[self.lines[it].from]))
            .collect();
        for &(line, _) in &due {
            let from = self.lines[line].from;
            let state = &mut self.states[from];
            (state.history, state.epoch, self.current[from]) =
                (History::default(), state.epoch + 1, 0.0);
            self.spread_corner(Corner { state: from, order: -1, strength: 1.0 });
            self.spread_corner(Corner { state: from, order: 0, strength: 1.0 });
        }
        due.into_iter().for_each(|(line, mass)| self.fire(line, mass));
        while let Some(due) = self.agenda.take_due(self.now) {
            due.corners.into_iter().for_each(|corner| self.spread_corner(corner));
            for Departure { line, mass, epoch } in due.departures {
                let from = self.lines[line].from;
                if epoch == self.states[from].epoch {
                    self.current[from] = (self.current[from] - mass).max(0.0);
                    self.fire(line, mass);
                }
            }
        }
    }

    fn fire(&mut self, line: usize, mass: f64) {
        if mass > 0.0 {
            self.jumps.push(Jump { time: self.now, line, mass });
            for (to, share) in self.lines[line].targets.clone() {
                self.enter(to, mass * share);
            }
        }
    }

    fn enter(&mut self, index: usize, mass: f64) {
        if mass <= FLOOR.max(1e-14 * self.current[index]) {
            return;
        }
        self.current[index] += mass;
        self.spread_corner(Corner { state: index, order: -1, strength: mass });
        let state = &mut self.states[index];
        state.peak = state.peak.max(self.current[index]);
        let Some(sojourn) = &state.sojourn else { return };
        state.history.add_atom(self.now, mass);
        for atom in &sojourn.atoms {
            let departure = Departure {
                line: state.lines[atom.line],
                mass: mass * atom.probability,
                epoch: state.epoch,
            };
            let departures = &mut self.agenda.at(self.now + atom.age).departures;
            match departures
                .iter_mut()
                .find(|it| (it.line, it.epoch) == (departure.line, departure.epoch))
            {
                Some(known) => known.mass += departure.mass,
                None => departures.push(departure),
            }
        }
    }

    /// Notes where a corner in the entries to a state, now, comes out again.
    fn spread_corner(&mut self, Corner { state, order, strength }: Corner) {
        let state = &self.states[state];
        let mut note = |age: f64, line: usize, order: i32, probability: f64| {
            for (to, share) in self.lines[state.lines[line]].possible_targets() {
                let strength = strength * probability * share;
                self.agenda.add_corner(self.now + age, Corner { state: to, order, strength });
            }
        };
        let ages: Vec<f64> = state.sojourn.as_ref().map_or(vec![0.0], |it| it.corners().collect());
        for (line, &probability) in state.spread_exits.iter().enumerate() {
            ages.iter().for_each(|&age| note(age, line, order + 1, probability));
        }
        for atom in state.sojourn.iter().flat_map(|sojourn| &sojourn.atoms).filter(|_| order >= 0) {
            note(atom.age, atom.line, order, atom.probability);
        }
    }
}
