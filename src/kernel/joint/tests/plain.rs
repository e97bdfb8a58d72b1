//! The full chain of a block, with every component told apart, straight from the definitions.

use crate::kernel::model::{Block, Component, Dynamics, Group, Rates, Shape, meets};
use nalgebra::DVector;

/// A block in one of its states. A move gives the place of its target in the list of states.
#[derive(Clone)]
pub struct State {
    pub start: f64,
    pub performance: f64,
    pub is_up: bool,
    level: f64,
    waiting: u64,
    /// The target, the rate, and the change of level.
    moves: Vec<(usize, f64, f64)>,
}

impl State {
    fn weight(&self) -> f64 {
        if self.is_up { self.performance } else { 0.0 }
    }

    fn plain(start: f64, performance: f64, waiting: u64, moves: Vec<(usize, f64, f64)>) -> Self {
        Self { start, performance, is_up: performance > 0.0, level: 0.0, waiting, moves }
    }
}

pub fn states(block: &Block) -> Vec<State> {
    match &block.shape {
        Shape::Component(component) => component_states(component),
        Shape::Support(_) | Shape::Shared(_) | Shape::Network(_) => unreachable!("these are trees"),
        Shape::Series(groups) => together(groups, |members, mut state| {
            state.performance =
                members.iter().map(|(_, member)| member.weight()).fold(f64::MAX, f64::min);
            State { is_up: state.performance > 0.0, ..state }
        }),
        Shape::Mixture(cases) => cases.iter().fold(Vec::new(), |mut all, (case, probability)| {
            let first = all.len();
            all.extend(states(case).into_iter().map(|state| {
                let moves = state.moves.iter().map(|&(to, rate, rise)| (first + to, rate, rise));
                State::plain(
                    state.start * probability,
                    state.weight(),
                    state.waiting,
                    moves.collect(),
                )
            }));
            all
        }),
        Shape::System(system) => together(&system.members, |members, mut state| {
            let counting = members.iter().filter(|(entry, member)| {
                let floor =
                    system.floor.as_ref().map_or(0.0, |floors| floors.fixed().unwrap()[*entry]);
                member.weight() > 0.0
                    && meets(member.weight(), floor)
                    && member.level >= system.level.unwrap_or(0.0)
            });
            let enough = counting.clone().count() as u64 >= system.at_least;
            state.performance =
                f64::from(enough) * counting.map(|(_, member)| member.weight()).sum::<f64>();
            let demand =
                system.demand.as_ref().map(|demand| demand.fixed().unwrap().as_fixed().unwrap());
            state.is_up = enough
                && demand
                    .map_or(state.performance > 0.0, |demand| meets(state.performance, demand));
            let served = state.waiting.min(system.crews.unwrap_or(u64::MAX));
            for (_, rate, rise) in &mut state.moves {
                if *rise > 0.0 {
                    *rate *= served as f64 / state.waiting as f64;
                } else if *rise < 0.0 && system.halt_when_down && !state.is_up {
                    *rate = 0.0;
                }
            }
            State { waiting: served, ..state }
        }),
    }
}

fn component_states(component: &Component) -> Vec<State> {
    let Dynamics::Chain(chain) = &component.dynamics else { panic!("no rates") };
    let (rates, levels) = (chain.rates.fixed().unwrap(), &component.levels);
    let state = |from: usize| {
        let targets = (0..levels.len()).filter(|&to| rates[(from, to)] > 0.0);
        let moves: Vec<_> =
            targets.map(|to| (to, rates[(from, to)], levels[to] - levels[from])).collect();
        let waiting = moves.iter().any(|&(_, _, rise)| rise > 0.0).into();
        let weight = component.weights.fixed().unwrap()[from];
        State { level: levels[from], ..State::plain(chain.start[from], weight, waiting, moves) }
    };
    (0..levels.len()).map(state).collect()
}

fn together(groups: &[Group], finish: impl Fn(&[(usize, &State)], State) -> State) -> Vec<State> {
    let copies = |(entry, group): (usize, &Group)| {
        vec![(entry, states(&group.block)); group.copies as usize]
    };
    let members: Vec<_> = groups.iter().enumerate().flat_map(copies).collect();
    let joint = |number: usize| {
        let (mut state, mut parts, mut stride) =
            (State::plain(1.0, 0.0, 0, Vec::new()), Vec::new(), 1);
        for (entry, own) in &members {
            let place = number / stride % own.len();
            state.start *= own[place].start;
            state.waiting += own[place].waiting;
            state.moves.extend(
                own[place]
                    .moves
                    .iter()
                    .map(|&(to, rate, rise)| (number + to * stride - place * stride, rate, rise)),
            );
            parts.push((*entry, &own[place]));
            stride *= own.len();
        }
        finish(&parts, state)
    };
    (0..members.iter().map(|(_, own)| own.len()).product()).map(joint).collect()
}

/// The generator, with the down states made absorbing if `stops`.
pub fn generator(states: &[State], stops: bool) -> Rates {
    let mut generator = Rates::zeros(states.len(), states.len());
    for (from, state) in states.iter().enumerate().filter(|(_, state)| state.is_up || !stops) {
        for &(to, rate, _) in &state.moves {
            generator[(from, to)] += rate;
            generator[(from, from)] -= rate;
        }
    }
    generator
}

pub fn probabilities_at(states: &[State], stops: bool, time: f64) -> DVector<f64> {
    let start = DVector::from_iterator(states.len(), states.iter().map(|state| state.start));
    (generator(states, stops) * time).exp().tr_mul(&start)
}
