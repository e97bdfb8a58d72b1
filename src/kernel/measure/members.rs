//! A system's members as the terms of a sum.

use super::Evaluator;
use super::evaluator::View;
use crate::kernel::component::state_probabilities;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{
    Admission, Block, Component, Dynamics, Numbers, Shape, System, Timed, UpDown,
};
use crate::kernel::tie::ABOVE_ZERO;
use crate::kernel::ugf::{Atom, Convolution, Terms};
use crate::kernel::up_down::NEITHER;
use std::borrow::Cow;
use std::sync::Arc;

/// Groups inside groups are multiplied out up to this many copies.
const MOST_COPIES: u64 = 1_000_000_000;

/// An entry of a system, with what it needs in order to count there.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub block: &'a Block,
    pub copies: u64,
    pub admission: Admission,
}

impl<'a> Member<'a> {
    pub(super) fn alone(block: &'a Block) -> Self {
        Self { block, copies: 1, admission: Admission::ANY }
    }

    /// The system that it is, if its members might as well stand in its place.
    fn plain_sum(&self) -> Option<&'a System> {
        let View::Sum(inner) = View::of(self.block) else { return None };
        let plain =
            self.admission.floor == ABOVE_ZERO && inner.demand.is_none() && inner.at_least == 0;
        let few =
            || inner.members.iter().all(|g| g.copies.saturating_mul(self.copies) <= MOST_COPIES);
        (plain && few()).then_some(inner)
    }
}

impl Evaluator<'_> {
    #[inline]
    pub(super) fn timed<'v, T: Clone>(&self, value: &'v Timed<T>) -> Result<Cow<'v, T>> {
        value.at(self.at.unwrap_or(0.0), self.job.context)
    }

    /// Visits each entry that has copies, with its index.
    #[inline]
    pub fn entries<'s>(
        &self,
        system: &'s System,
        mut visit: impl FnMut(usize, Member<'s>) -> Result<()>,
    ) -> Result<()> {
        let floors = system.floor.as_ref().map(|floors| self.timed(floors)).transpose()?;
        for (index, group) in system.members.iter().enumerate().filter(|(_, g)| g.copies > 0) {
            let admission = Admission::of(system, floors.as_deref(), index);
            visit(index, Member { block: &group.block, copies: group.copies, admission })?;
        }
        Ok(())
    }

    /// Visits the members of so many copies of a system, opening those that are plain sums.
    pub(super) fn members<'s>(
        &self,
        system: &'s System,
        copies: u64,
        visit: &mut impl FnMut(Member<'s>) -> Result<()>,
    ) -> Result<()> {
        self.entries(system, |_, member| {
            let member = Member { copies: member.copies * copies, ..member };
            match member.plain_sum().filter(|_| system.at_least == 0) {
                Some(inner) => self.members(inner, member.copies, visit),
                None => visit(member),
            }
        })
    }

    /// Hands over each possible state of a component: what it adds as this member, and its
    /// probability.
    #[inline]
    pub fn states<T>(
        &self,
        member: Member,
        component: &Component,
        take: impl FnOnce(&mut dyn Iterator<Item = Atom>) -> T,
    ) -> Result<T> {
        let weights = self.timed(&component.weights)?;
        let probabilities: Cow<Numbers> = match &component.dynamics {
            Dynamics::Probabilities(probabilities) => self.timed(probabilities)?,
            Dynamics::Chain(_) => {
                Cow::Owned(state_probabilities(component, self.at, self.job.context)?)
            }
        };
        let states = weights.iter().zip(probabilities.iter()).enumerate();
        let atoms = states.map(|(state, (&weight, &probability))| Atom {
            value: member.admission.counted_at(weight, component.levels[state]),
            probability,
        });
        Ok(take(&mut atoms.filter(|atom| atom.probability > 0.0)))
    }

    /// The probability that a member counts, with a weight that reaches `threshold`.
    #[inline]
    pub(super) fn counts(&self, member: Member, threshold: f64) -> Result<UpDown> {
        let Shape::Component(component) = &member.block.shape else {
            return self.weighs(member.block, threshold.max(member.admission.floor));
        };
        self.states(member, component, |atoms| {
            let mut sums = NEITHER;
            for atom in atoms {
                *(if atom.value >= threshold { &mut sums.up } else { &mut sums.down }) +=
                    atom.probability;
            }
            sums
        })
    }

    #[inline]
    pub(super) fn push(&self, member: Member, terms: &mut Terms) -> Result<()> {
        if let Shape::Component(component) = &member.block.shape {
            return self.states(member, component, |atoms| terms.push(atoms, member.copies));
        }
        let pmf = self.weight_pmf(member.block)?;
        let counted =
            pmf.outcomes().map(|a| Atom { value: member.admission.counted(a.value), ..a });
        terms.push(counted, member.copies);
        fits(terms)
    }

    pub(super) fn gather(&self, system: &System, terms: &mut Terms) -> Result<()> {
        terms.reserve(system.members.len());
        self.members(system, 1, &mut |member| self.push(member, terms))?;
        finite(terms)
    }

    /// The members' sum, or `None` if it is tiny and has been left in `terms`.
    #[inline]
    pub(super) fn sum(
        &self,
        block: &Block,
        system: &System,
        terms: &mut Terms,
    ) -> Result<Option<Arc<Convolution>>> {
        self.recalled(block, || {
            self.gather(system, terms)?;
            Ok((!terms.is_tiny())
                .then(|| Arc::new(Convolution::new(std::mem::take(terms), system.at_least))))
        })
    }
}

fn fits(terms: &Terms) -> Result<()> {
    const MOST_ATOMS: usize = 1 << 24;
    if terms.atoms().len() <= MOST_ATOMS {
        return Ok(());
    }
    Err(Cause::TooLarge.error(
        format!("the members of this system have more than {MOST_ATOMS} weights between them"),
        "write identical members once, as in `3 of train`, or use rounder weights",
    ))
}

pub(super) fn finite(terms: &Terms) -> Result<()> {
    if terms.total(|term| term.most()) < 1e150 {
        return Ok(());
    }
    Err(Cause::TooLarge.error(
        "the weights of this system add up to more than 1e150",
        "for a member that never limits the system, give it the weight of the demand",
    ))
}
