//! The method of phases: an `exponential` or whole-shaped `gamma` duration as a row of rates.
//!
//! A state becomes one state for each combination of its clocks' phases, which makes the component a
//! Markov chain with no error. A move between phases has the effect of its line, so crews and halting
//! slow the whole clock.
//! Reference: Cox and Miller, *The Theory of Stochastic Processes* (Methuen, 1965), section 6.2.

use crate::kernel::context::Context;
use crate::kernel::model::{Chain, Component, Dynamics, Line, Numbers, Targets, Timed, Trigger};
use std::sync::{Arc, OnceLock};

const MOST_PHASES: usize = 200;

pub struct Phases {
    pub chain: Arc<Chain>,
    /// For each phase, its state. The first phases are the states themselves, just entered.
    states: Vec<usize>,
    /// For each line of `chain`, the line that it fires, unless it only moves a clock on.
    pub lines: Vec<Option<usize>>,
}

/// `None` if a duration is of another kind, or there would be too many phases.
pub fn of(chain: &Arc<Chain>, context: &Context) -> Option<Arc<Phases>> {
    let kept = context.cache.of::<OnceLock<Option<Arc<Phases>>>>(chain);
    kept.get_or_init(|| Phases::new(chain).map(Arc::new)).clone()
}

/// The same component as a Markov chain, if it can be one. Its own states keep their numbers.
pub fn with_phases(component: &Component, context: &Context) -> Option<Component> {
    let Some(chain) = component.chain().filter(|chain| chain.has_after()) else {
        return Some(component.clone());
    };
    let phases = of(chain, context)?;
    let states = phases.states.clone();
    let spread =
        move |numbers: &Numbers| states.iter().map(|&state| numbers[state]).collect::<Numbers>();
    Some(Component {
        states: Some(phases.states.iter().map(|&state| component.state_name(state)).collect()),
        levels: spread(&component.levels),
        weights: component.weights.map(spread),
        dynamics: Dynamics::Chain(phases.chain.clone()),
        cost: component.cost,
    })
}

impl Phases {
    fn new(chain: &Chain) -> Option<Self> {
        let mut states: Vec<usize> = (0..chain.start.len()).collect();
        let (mut lines, mut fired) = (Vec::new(), Vec::new());
        for state in 0..chain.start.len() {
            let leaving =
                chain.lines.iter().enumerate().filter(|(_, it)| it.from == state && it.can_fire());
            let clock = |(index, line): (usize, &Line)| match line.duration() {
                Some(it) => it
                    .phases()
                    .map(|(count, rate)| (index, count, Trigger::Rate(Timed::Fixed(rate)))),
                None => Some((index, 1, line.trigger.clone())),
            };
            let clocks: Vec<(usize, usize, Trigger)> = leaving.map(clock).collect::<Option<_>>()?;
            let combinations =
                clocks.iter().try_fold(1usize, |all, clock| all.checked_mul(clock.1))?;
            let first_new = states.len();
            if combinations - 1 > (chain.start.len() + MOST_PHASES) - first_new {
                return None;
            }
            states.resize(first_new + combinations - 1, state);
            let number = |combination: usize| {
                if combination == 0 { state } else { first_new + combination - 1 }
            };
            for combination in 0..combinations {
                let mut stride = 1;
                for (index, count, trigger) in &clocks {
                    let line = &chain.lines[*index];
                    let rings = combination / stride % count == count - 1;
                    let next = || Targets::from_elem((number(combination + stride), 1.0), 1);
                    let targets = if rings { line.targets.clone() } else { next() };
                    lines.push(Line {
                        from: number(combination),
                        targets,
                        trigger: trigger.clone(),
                        ..*line
                    });
                    fired.push(rings.then_some(*index));
                    stride *= count;
                }
            }
        }
        let mut start = chain.start.clone();
        start.resize(states.len(), 0.0);
        Some(Self { chain: Arc::new(Chain::of_lines(lines, start)), states, lines: fired })
    }

    pub fn by_state(&self, of_phases: &[f64]) -> Numbers {
        let mut sums = Numbers::from_elem(0.0, self.states.iter().max().map_or(0, |last| last + 1));
        self.states
            .iter()
            .zip(of_phases)
            .for_each(|(&state, probability)| sums[state] += probability);
        sums
    }
}
