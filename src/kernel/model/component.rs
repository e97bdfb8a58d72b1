//! A component: its states, and the lines by which it moves between them.

use super::{Calendar, Effect, Timed};
use crate::kernel::context::Context;
use crate::kernel::demand::Duration;
use crate::source::Span;
use nalgebra::DMatrix;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::sync::Arc;

/// One number for each state of a component, or for each entry of a system.
pub type Numbers = SmallVec<[f64; 4]>;

/// Transition rates per hour, from row to column, with 0 on the diagonal.
pub type Rates = DMatrix<f64>;

/// The states in which a move may end, with probabilities that sum to 1.
pub type Targets = SmallVec<[(usize, f64); 1]>;

#[derive(Clone)]
pub struct Component {
    pub states: Option<Arc<[String]>>,
    pub weights: Timed<Numbers>,
    pub levels: Numbers,
    pub dynamics: Dynamics,
    pub cost: f64,
}

/// How a component comes to be in each state.
#[derive(Clone)]
pub enum Dynamics {
    Probabilities(Timed<Numbers>),
    Chain(Arc<Chain>),
}

pub struct Chain {
    /// The rates, without `after` and `every`. Varying ones may be infinite at time 0, so they are
    /// never asked for there.
    pub rates: Timed<Rates>,
    pub start: Numbers,
    /// As they were written. A chain that was given as a matrix has none.
    pub lines: Vec<Line>,
}

/// One transition of a component.
#[derive(Clone)]
pub struct Line {
    pub from: usize,
    pub targets: Targets,
    pub trigger: Trigger,
    pub effect: Effect,
    pub place: Option<Span>,
}

/// What makes a move happen.
#[derive(Clone)]
pub enum Trigger {
    Rate(Timed<f64>),
    /// A clock that starts on each entry to the state.
    After(Arc<Duration>),
    Every(Calendar),
}

impl Line {
    pub fn new(from: usize, targets: Targets, trigger: Trigger, levels: &[f64]) -> Self {
        let effect = Effect::of(levels[from], possible(&targets).map(|(to, _)| levels[to]));
        Self { from, targets, trigger, effect, place: None }
    }

    /// The targets whose probability is above 0.
    pub fn possible_targets(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        possible(&self.targets)
    }

    /// False for a rate of 0, and for a duration with no end.
    pub fn can_fire(&self) -> bool {
        match &self.trigger {
            Trigger::Rate(rate) => rate.fixed().is_none_or(|rate| *rate > 0.0),
            Trigger::After(duration) => !duration.is_endless(),
            Trigger::Every(_) => true,
        }
    }

    /// Whether a component in its state claims a crew. `every` never does.
    pub fn needs_crew(&self) -> bool {
        self.effect == Effect::Repair && self.calendar().is_none() && self.can_fire()
    }

    pub fn calendar(&self) -> Option<Calendar> {
        if let Trigger::Every(calendar) = self.trigger { Some(calendar) } else { None }
    }

    pub fn rate(&self) -> Option<&Timed<f64>> {
        if let Trigger::Rate(rate) = &self.trigger { Some(rate) } else { None }
    }

    pub fn duration(&self) -> Option<&Arc<Duration>> {
        if let Trigger::After(duration) = &self.trigger { Some(duration) } else { None }
    }
}

fn possible(targets: &Targets) -> impl Iterator<Item = (usize, f64)> + Clone {
    targets.iter().copied().filter(|target| target.1 > 0.0)
}

impl Chain {
    pub fn of_matrix(rates: Timed<Rates>, start: Numbers) -> Self {
        Self { rates, start, lines: Vec::new() }
    }

    pub fn of_lines(lines: Vec<Line>, start: Numbers) -> Self {
        let add = |rates: &mut Rates, line: &Line, rate: f64| {
            for (to, share) in line.possible_targets().filter(|target| target.0 != line.from) {
                rates[(line.from, to)] += rate * share;
            }
        };
        let (mut fixed, mut varying) = (Rates::zeros(start.len(), start.len()), Vec::new());
        for line in &lines {
            match line.rate() {
                Some(Timed::Fixed(rate)) => add(&mut fixed, line, *rate),
                Some(rate) => varying.push((line.clone(), rate.clone())),
                None => {}
            }
        }
        if varying.is_empty() {
            return Self { rates: Timed::Fixed(fixed), start, lines };
        }
        let sources: Vec<_> = varying.iter().map(|(_, rate)| rate.clone()).collect();
        let rates = Timed::derived(&sources, move |time, context: &Context| {
            let mut rates = fixed.clone();
            for (line, rate) in &varying {
                add(&mut rates, line, *rate.at(time, context)?);
            }
            Ok(rates)
        });
        Self { rates, start, lines }
    }

    /// Whether the matrix and the levels say all: each line is a rate to one state.
    pub fn is_plain(&self) -> bool {
        self.lines.iter().all(|line| line.rate().is_some() && line.targets.len() == 1)
    }

    pub fn has_after(&self) -> bool {
        self.lines.iter().any(|line| line.duration().is_some())
    }

    pub fn has_every(&self) -> bool {
        self.lines.iter().any(|line| line.calendar().is_some())
    }
}

impl Component {
    pub fn chain(&self) -> Option<&Arc<Chain>> {
        match &self.dynamics {
            Dynamics::Chain(chain) => Some(chain),
            Dynamics::Probabilities(_) => None,
        }
    }

    /// As they were written, or one for each entry of its matrix that may be above 0, row by row.
    pub fn lines(&self) -> Cow<'_, [Line]> {
        let Some(chain) = self.chain() else { return Cow::Borrowed(&[]) };
        if !chain.lines.is_empty() {
            return Cow::Borrowed(&chain.lines);
        }
        let states = 0..self.levels.len();
        let pairs = states.clone().flat_map(|from| states.clone().map(move |to| (from, to)));
        let line = |(from, to): (usize, usize)| {
            let trigger = Trigger::Rate(chain.rates.map(move |rates| rates[(from, to)]));
            Line::new(from, Targets::from_elem((to, 1.0), 1), trigger, &self.levels)
        };
        pairs.filter(|(from, to)| from != to).map(line).filter(Line::can_fire).collect()
    }

    /// The same states, moving by other lines.
    pub fn with_lines(&self, lines: Vec<Line>, start: Numbers) -> Self {
        Self { dynamics: Dynamics::Chain(Arc::new(Chain::of_lines(lines, start))), ..self.clone() }
    }

    /// The probabilities at time 0, if it can be followed through time: it has lines, or never moves.
    pub fn start(&self) -> Option<&Numbers> {
        match &self.dynamics {
            Dynamics::Chain(chain) => Some(&chain.start),
            Dynamics::Probabilities(given) => {
                given.fixed().filter(|given| given.iter().filter(|&&p| p > 0.0).count() == 1)
            }
        }
    }

    /// Where a spare goes when it fails to start.
    pub fn first_of_lowest_level(&self) -> usize {
        let lowest = self.levels.iter().copied().fold(f64::INFINITY, f64::min);
        self.levels.iter().position(|level| *level == lowest).expect("a component has a state")
    }

    pub fn state_name(&self, state: usize) -> String {
        self.states.as_ref().map_or_else(|| state.to_string(), |names| names[state].clone())
    }

    /// As it is written, without the probabilities of its targets.
    pub fn line_name(&self, line: &Line) -> String {
        let targets: Vec<_> = line.targets.iter().map(|target| self.state_name(target.0)).collect();
        match &targets[..] {
            [only] => format!("{} -> {only}", self.state_name(line.from)),
            _ => format!("{} -> {{{}}}", self.state_name(line.from), targets.join(", ")),
        }
    }

    /// A move between states of one level that brings a lower level nearer. It is wear in all but
    /// name, yet halting and idling do not slow it.
    pub fn hidden_wear(&self) -> Option<(usize, usize)> {
        let lines = self.lines();
        let paced = || lines.iter().filter(|line| line.calendar().is_none() && line.can_fire());
        let wears = |state| paced().any(|line| line.from == state && line.effect == Effect::Wear);
        paced().filter(|line| line.effect == Effect::Sideways).find_map(|line| {
            let mut targets = line.possible_targets().map(|target| target.0);
            Some((line.from, targets.find(|&to| to != line.from && wears(to))?))
        })
    }
}
