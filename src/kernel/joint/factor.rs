//! The factors of a Kronecker sum: the small chains of members that move independently.
//!
//! Two independent chains with generators A and B move together by A ⊕ B = A ⊗ I + I ⊗ B. A factor is
//! one group of identical members, lumped, or one nested system whose members are coupled. The
//! root's crews are the only tie between factors. They slow all repairs alike, so those are kept apart.

use super::explicit::explore;
use super::lumped::{Assembly, Combination, Copies, Effect, Part, Tally};
use super::size::group_magnitude;
use super::state_space::{Scope, StateSpace};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::SparseRates;

/// A small chain, whose lightest states come first.
pub struct Factor {
    /// The moves that need no crew of the root, and those that do.
    pub free: SparseRates,
    pub repairs: SparseRates,
    /// In each state, how many components claim a crew of the root.
    pub waiting: Vec<u64>,
    pub start: Vec<f64>,
}

impl Factor {
    pub fn len(&self) -> usize {
        self.start.len()
    }

    /// Whether every state can reach every other.
    pub fn is_irreducible(&self) -> bool {
        let mut all = SparseRates::default();
        for state in 0..self.len() {
            let moves = self.free.moves_from(state).chain(self.repairs.moves_from(state));
            moves.for_each(|(to, rate)| all.push(to, rate));
            all.end_state();
        }
        matches!(&all.closed_classes()[..], [class] if class.len() == self.len())
    }

    /// The Kronecker sum of the factors, with the last one's state changing fastest.
    pub fn sum(factors: &[Self]) -> Self {
        let mut still = SparseRates::default();
        still.end_state();
        let one = Self { free: still.clone(), repairs: still, waiting: vec![0], start: vec![1.0] };
        factors.iter().fold(one, |outer, inner| Self {
            free: kronecker_sum(&outer.free, &inner.free),
            repairs: kronecker_sum(&outer.repairs, &inner.repairs),
            waiting: pairs(&outer.waiting, &inner.waiting, |outer, inner| outer + inner),
            start: pairs(&outer.start, &inner.start, |outer, inner| outer * inner),
        })
    }
}

fn kronecker_sum(outer: &SparseRates, inner: &SparseRates) -> SparseRates {
    let (mut graph, width) = (SparseRates::default(), inner.states() as u32);
    for row in 0..outer.states() {
        for column in 0..width {
            outer.moves_from(row).for_each(|(to, rate)| graph.push(to * width + column, rate));
            inner
                .moves_from(column as usize)
                .for_each(|(to, rate)| graph.push(row as u32 * width + to, rate));
            graph.end_state();
        }
    }
    graph
}

fn pairs<A: Copy, B: Copy, C>(outer: &[A], inner: &[B], join: impl Fn(A, B) -> C) -> Vec<C> {
    let mut joined = Vec::with_capacity(outer.len() * inner.len());
    outer.iter().for_each(|&outer| joined.extend(inner.iter().map(|&inner| join(outer, inner))));
    joined
}

/// Splits a root into factors, opening every nested assembly whose members are independent.
pub struct Splitter<'a> {
    pub parts: &'a [Part],
    pub magnitudes: &'a [f64],
    pub has_crews: bool,
    pub context: &'a Context<'a>,
}

impl Splitter<'_> {
    fn opened(&self, member: &Copies) -> Option<&Assembly> {
        match &self.parts[member.part] {
            Part::Assembly(assembly)
                if member.copies == 1
                    && assembly.rule != Combination::Choice
                    && !assembly.is_coupled()
                    && self.magnitudes[member.part] > 0.0 =>
            {
                Some(assembly)
            }
            _ => None,
        }
    }

    /// The number of states of the largest factor, as a logarithm.
    pub fn largest(&self, assembly: &Assembly) -> f64 {
        let of = |member| {
            self.opened(member).map_or_else(
                || group_magnitude(member, self.magnitudes),
                |assembly| self.largest(assembly),
            )
        };
        assembly.members.iter().map(of).fold(0.0, f64::max)
    }

    /// The factors, and whether the root is up in each state of their sum.
    pub fn split(&self, root: &Assembly) -> Result<(Vec<Factor>, Vec<bool>)> {
        self.split_with(root, |tally| root.is_up(tally))
    }

    /// The factors, and what `describe` makes of the root's tally in each state of their sum.
    pub fn split_with<T>(
        &self,
        root: &Assembly,
        describe: impl Fn(Tally) -> T,
    ) -> Result<(Vec<Factor>, Vec<T>)> {
        let mut factors = Vec::new();
        let states = self.spread(root, &mut StateSpace::new(self.parts), &mut factors, describe)?;
        Ok((factors, states))
    }

    /// Adds an assembly's factors to `factors`, and describes each state of their sum by `finish`.
    fn spread<T>(
        &self,
        assembly: &Assembly,
        space: &mut StateSpace,
        factors: &mut Vec<Factor>,
        finish: impl Fn(Tally) -> T,
    ) -> Result<Vec<T>> {
        let rule = assembly.rule;
        let mut members = assembly.members.clone();
        members.sort_by(|one, other| {
            group_magnitude(other, self.magnitudes)
                .total_cmp(&group_magnitude(one, self.magnitudes))
        });
        let (mut earlier, mut last) = (vec![rule.nothing()], vec![rule.nothing()]);
        for member in &members {
            let tallies = self.tallies(rule, member, space, factors)?;
            if let [only] = tallies[..] {
                last.iter_mut().for_each(|tally| *tally = rule.join(*tally, only));
            } else {
                earlier = pairs(&earlier, &last, |one, other| rule.join(one, other));
                last = tallies;
            }
        }
        Ok(pairs(&earlier, &last, |one, other| finish(rule.join(one, other))))
    }

    /// Adds a member's factors to `factors`, and gives its tally in each of their states.
    fn tallies(
        &self,
        rule: Combination,
        member: &Copies,
        space: &mut StateSpace,
        factors: &mut Vec<Factor>,
    ) -> Result<Vec<Tally>> {
        if let Some(assembly) = self.opened(member) {
            let finish: &dyn Fn(Tally) -> Tally =
                &|tally| rule.tally(assembly.weight(tally), member.floor, 1);
            return self.spread(assembly, space, factors, finish);
        }
        let (mut free, mut repairs) = (SparseRates::default(), SparseRates::default());
        let group = Assembly::new(rule, vec![*member]);
        let (facts, start, _) = explore(space, &group, Scope::All, self.context, |moves| {
            for step in moves {
                let is_slowed = self.has_crews && step.effect == Effect::Repair;
                if is_slowed { &mut repairs } else { &mut free }.push(step.to, step.rate);
            }
            free.end_state();
            repairs.end_state();
            true
        })?;
        let mut order: Vec<_> = (0..facts.len()).collect();
        order.sort_by(|&one, &other| facts[one].tally.weight.total_cmp(&facts[other].tally.weight));
        let waiting = |&state: &usize| if self.has_crews { facts[state].waiting } else { 0 };
        factors.push(Factor {
            free: free.renumbered(&order),
            repairs: repairs.renumbered(&order),
            waiting: order.iter().map(waiting).collect(),
            start: order.iter().map(|&state| start[state]).collect(),
        });
        Ok(order.iter().map(|&state| facts[state].tally).collect())
    }
}
