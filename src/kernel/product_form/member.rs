//! One member of a product-form network, and the test of whether a component can be one.

use crate::kernel::component::{line_flows, state_probabilities};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Admission, Component};
use crate::kernel::ugf::{Atom, Term};

/// Far below a weight whose square would overflow.
const MOST_WEIGHT: f64 = 1e100;

/// A state that the member has in its long run.
#[derive(Clone, Copy)]
pub(super) struct State {
    /// What it adds to the total. It counts towards `at_least` if that is above 0.
    pub weight: f64,
    /// With a crew of its own.
    pub probability: f64,
    pub is_under_repair: bool,
}

/// A transition to a lower weight, which alone can bring the system down.
#[derive(Clone, Copy)]
pub(super) struct Fall {
    pub from: State,
    pub to_weight: f64,
    /// Its long-run flow, over the probability of its state.
    pub rate: f64,
}

pub struct CrewedMember {
    pub(super) states: Vec<State>,
    pub(super) falls: Vec<Fall>,
    pub(super) copies: u64,
}

impl CrewedMember {
    /// `None` if the product form does not hold for this component.
    pub fn new(
        component: &Component,
        admission: Admission,
        copies: u64,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (Some(weights), Some(_)) = (component.weights.fixed(), component.chain()) else {
            return Ok(None);
        };
        let (lines, probabilities) =
            (component.lines(), state_probabilities(component, None, context)?);
        let exits =
            |from: usize| lines.iter().filter(move |line| line.from == from && line.can_fire());
        let state = |index: usize| State {
            weight: admission.counted_at(weights[index], component.levels[index]),
            probability: probabilities[index],
            is_under_repair: exits(index).any(|line| line.needs_crew()),
        };
        let states: Vec<State> = (0..weights.len()).map(state).collect();
        let recurrent = || (0..states.len()).filter(|index| probabilities[*index] > 0.0);
        // Waiting for a crew would then change where the member goes, and not only when.
        let races =
            |index: usize| states[index].is_under_repair && !exits(index).all(|it| it.needs_crew());
        if recurrent().any(|index| races(index) || states[index].weight > MOST_WEIGHT) {
            return Ok(None);
        }
        let (mut falls, mut successors) = (Vec::new(), vec![Vec::new(); states.len()]);
        for (line, flow) in lines.iter().zip(line_flows(component, None, context)?) {
            let from = states[line.from];
            for (to, share) in line.possible_targets().filter(|_| flow > 0.0) {
                // A state whose probability underflows has no place on the grid.
                if probabilities[to] == 0.0 {
                    return Ok(None);
                }
                successors[line.from].push(to);
                let (to_weight, rate) = (states[to].weight, flow * share / from.probability);
                falls.extend((to_weight < from.weight).then_some(Fall { from, to_weight, rate }));
            }
        }
        let mut reached = vec![false; states.len()];
        let mut ahead = Vec::from_iter(recurrent().next());
        while let Some(index) = ahead.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                ahead.extend(&successors[index]);
            }
        }
        let member =
            Self { states: recurrent().map(|index| states[index]).collect(), falls, copies };
        // With several closed classes, each would be reweighted by a constant of its own.
        let is_one_class = recurrent().all(|index| reached[index]);
        Ok((is_one_class || member.probability(true) == 0.0).then_some(member))
    }

    /// That of being under repair, or of not being so, with a crew of its own.
    pub(super) fn probability(&self, is_under_repair: bool) -> f64 {
        let own = self.states.iter().filter(|state| state.is_under_repair == is_under_repair);
        own.map(|state| state.probability).sum()
    }

    pub(super) fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.states.iter().map(|state| Atom { value: state.weight, probability: state.probability })
    }

    /// In how many ways its copies can be shared among its states.
    pub(super) fn lumped_states(&self) -> f64 {
        Term { atoms: &self.atoms().collect::<Vec<_>>(), copies: self.copies }.outcomes()
    }

    /// Whether a repair lowers its weight. The flow of such a fall depends on the other members.
    pub(super) fn falls_by_repair(&self) -> bool {
        self.falls.iter().any(|fall| fall.from.is_under_repair)
    }

    pub(super) fn rate_of_falls(&self) -> f64 {
        self.falls.iter().map(|fall| fall.rate).sum()
    }
}
