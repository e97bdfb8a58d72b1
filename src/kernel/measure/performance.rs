//! The whole distribution of a block's performance, and its means.

use super::evaluator::Held;
use super::{Evaluator, Member};
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::joint;
use crate::kernel::model::{Block, Shape, Subject, System};
use crate::kernel::ugf::{Atom, Pmf, Terms, accurate_sum};
use std::sync::Arc;

impl Evaluator<'_> {
    /// `given` replaces the block's demand, which matters only if it halts when down.
    pub(super) fn pmf(&self, block: &Block, given: Option<&Demand>) -> Result<Arc<Pmf>> {
        self.job.context.proceed()?;
        let pmf = match &block.shape {
            Shape::Component(component) => Pmf::new(
                self.states(Member::alone(block), component, |atoms| atoms.collect())?,
                0.0,
            ),
            Shape::Mixture(cases) => mixed(cases, |block| self.pmf(block, given))?,
            Shape::Series(groups) => return self.remembered(block, || self.least_of(groups)),
            Shape::System(system) if self.is_coupled(system) => match given {
                Some(_) if system.halt_when_down => self.joint_pmf(block, given)?,
                _ => return self.remembered(block, || self.joint_pmf(block, None)),
            },
            Shape::System(system) => {
                let mut terms = Terms::default();
                if let Some(sum) = self.sum(block, system, &mut terms)? {
                    return sum.pmf(&self.job);
                }
                let mut outcomes = Vec::new();
                terms.enumerate(&mut |value, count, probability| {
                    outcomes.push((Atom { value, probability }, count >= system.at_least));
                });
                sorted_out(outcomes.into_iter())
            }
        };
        Ok(Arc::new(pmf))
    }

    /// The distribution of its weight as a member: its performance while it is up, and else 0.
    pub(super) fn weight_pmf(&self, block: &Block) -> Result<Arc<Pmf>> {
        if let Shape::Mixture(cases) = &block.shape {
            return mixed(cases, |block| self.weight_pmf(block)).map(Arc::new);
        }
        let pmf = self.pmf(block, None)?;
        let Some(demand) = self.demand(block, None)? else { return Ok(pmf) };
        let mut atoms = vec![Atom { value: 0.0, probability: pmf.short }];
        for atom in &pmf.atoms {
            let met = demand.met_by(atom.value);
            atoms[0].probability += atom.probability * met.down;
            atoms.push(Atom { probability: atom.probability * met.up, ..*atom });
        }
        Ok(Arc::new(Pmf::new(atoms, 0.0)))
    }

    pub(super) fn performances(&self, block: &Block) -> Result<Vec<f64>> {
        Ok(self.pmf(block, None)?.outcomes().map(|atom| atom.value).collect())
    }

    /// The least and the most that a member can add, counting states that have no probability now.
    pub(super) fn extremes(&self, member: Member) -> Result<[f64; 2]> {
        let end = |held: Held| {
            let mut terms = Terms::default();
            self.holding(held).push(member, &mut terms)?;
            Ok(held.pick(terms.atoms().iter().copied()).map_or(0.0, |atom| atom.value))
        };
        Ok([end(Held::Worst)?, end(Held::Best)?])
    }

    pub(super) fn mean(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let mean_of = |pmf: &Pmf| accurate_sum(pmf.atoms.iter().map(|a| a.value * a.probability));
        match &block.shape {
            Shape::System(system @ System { at_least: 0, .. }) if !system.is_coupled() => {
                let mut terms = Terms::default();
                self.gather(system, &mut terms)?;
                Ok(accurate_sum(terms.iter().map(|term| term.copies as f64 * term.moments().0)))
            }
            Shape::Mixture(cases) => possible(cases)
                .map(|(block, probability)| Ok(probability * self.mean(block, given)?))
                .sum(),
            _ => Ok(mean_of(&*self.pmf(block, given)?)),
        }
    }

    /// `None` if there is no demand.
    pub(super) fn deficit(&self, block: &Block, given: Option<&Demand>) -> Result<Option<f64>> {
        if let Shape::Mixture(cases) = &block.shape {
            return possible(cases).try_fold(None, |sum: Option<f64>, (block, probability)| {
                let own = self.deficit(block, given)?;
                Ok(own.map(|own| sum.unwrap_or(0.0) + probability * own).or(sum))
            });
        }
        let Some(demand) = self.demand(block, given)? else { return Ok(None) };
        if let Shape::System(system) = &block.shape
            && !self.is_coupled(system)
            && let Some(sum) = self.sum(block, system, &mut Terms::default())?
        {
            return sum.deficit(&demand, &self.job).map(Some);
        }
        Ok(Some(self.pmf(block, given)?.deficit(&demand)))
    }

    fn remembered(&self, block: &Block, make: impl FnOnce() -> Result<Pmf>) -> Result<Arc<Pmf>> {
        let pmf = self.recalled(block, || Ok(Some(Arc::new(make()?))))?;
        Ok(pmf.expect("a distribution is always made"))
    }

    fn joint_pmf(&self, block: &Block, demand: Option<&Demand>) -> Result<Pmf> {
        let outcomes = joint::outcomes(Subject { block, demand }, self.at, self.job.context)?;
        let atom = |o: &joint::Outcome| Atom { value: o.performance, probability: o.probability };
        Ok(sorted_out(outcomes.iter().map(|outcome| (atom(outcome), outcome.enough))))
    }
}

pub(super) fn possible(cases: &[(Block, f64)]) -> impl Iterator<Item = &(Block, f64)> {
    cases.iter().filter(|case| case.1 > 0.0)
}

/// From outcomes, each with whether enough members count in it.
fn sorted_out(outcomes: impl Iterator<Item = (Atom, bool)>) -> Pmf {
    let (mut atoms, mut short) = (Vec::new(), 0.0);
    for (atom, enough) in outcomes {
        if enough { atoms.push(atom) } else { short += atom.probability }
    }
    Pmf::new(atoms, short)
}

fn mixed(cases: &[(Block, f64)], each: impl Fn(&Block) -> Result<Arc<Pmf>>) -> Result<Pmf> {
    let (mut all, mut tidy_size) = (Pmf::default(), 0);
    for (block, share) in possible(cases) {
        let pmf = each(block)?;
        all.atoms
            .extend(pmf.atoms.iter().map(|a| Atom { probability: a.probability * share, ..*a }));
        all.short += pmf.short * share;
        if all.atoms.len() > 2 * tidy_size + 1000 {
            all = Pmf::new(all.atoms, all.short);
            tidy_size = all.atoms.len();
        }
    }
    Ok(Pmf::new(all.atoms, all.short))
}
