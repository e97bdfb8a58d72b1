//! The whole distribution of a block's performance, and its means.

use super::evaluator::View;
use super::{Evaluator, Member};
use crate::kernel::circuit::modular;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Node, Subject, System, UNLIMITED};
use crate::kernel::tie::ABOVE_ZERO;
use crate::kernel::ugf::{Atom, Pmf, Terms, accurate_sum};
use crate::kernel::{coupled, joint};
use std::sync::Arc;

impl Evaluator<'_> {
    /// `given` replaces the block's demand, which matters only if it halts or has spares.
    pub(super) fn pmf(&self, block: &Block, given: Option<&Demand>) -> Result<Arc<Pmf>> {
        self.job.context.proceed()?;
        let block = &*self.modular(block)?;
        let pmf = match View::of(block) {
            View::Component(component) => Pmf::new(
                self.states(Member::alone(block), component, |atoms| atoms.collect())?,
                0.0,
            ),
            View::Mixture(cases) => mixed(cases, |block| self.pmf(block, given))?,
            View::Series(groups) => return self.remembered(block, || self.least_of(groups)),
            View::Support(block) => {
                let status = self.weighs(block, ABOVE_ZERO)?;
                let atoms = [(0.0, status.down), (UNLIMITED, status.up)];
                Pmf::new(atoms.map(|(value, probability)| Atom { value, probability }).into(), 0.0)
            }
            View::Coupled if given.is_some() && block.reacts_to_demand() => {
                self.joint_pmf(block, given)?
            }
            View::Coupled => return self.remembered(block, || self.joint_pmf(block, None)),
            View::Entangled => return self.remembered(block, || self.entangled_pmf(block)),
            View::Sum(system) => {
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
        if let View::Mixture(cases) = View::of(block) {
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

    pub(super) fn mean(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let block = &*self.modular(block)?;
        let mean_of_sum = |system: &System| {
            let mut terms = Terms::default();
            self.gather(system, &mut terms)?;
            Ok(accurate_sum(terms.iter().map(|term| term.copies as f64 * term.moments().0)))
        };
        match (View::of(block), block.as_system()) {
            (View::Sum(system @ System { at_least: 0, .. }), _) => mean_of_sum(system),
            // The mean of a sum is the sum of the means, whatever its members share.
            (View::Entangled, Some(system @ System { at_least: 0, .. })) => {
                let apart =
                    block.shape.with_children(system.members.iter().map(|it| modular(&it.block)));
                self.mean(&Node::block(None, apart), None)
            }
            (View::Mixture(cases), _) => possible(cases)
                .map(|(block, probability)| Ok(probability * self.mean(block, given)?))
                .sum(),
            _ => Ok(accurate_sum(
                self.pmf(block, given)?.atoms.iter().map(|a| a.value * a.probability),
            )),
        }
    }

    /// `None` if there is no demand.
    pub(super) fn deficit(&self, block: &Block, given: Option<&Demand>) -> Result<Option<f64>> {
        let block = &*self.modular(block)?;
        if let View::Mixture(cases) = View::of(block) {
            return possible(cases).try_fold(None, |sum: Option<f64>, (block, probability)| {
                let own = self.deficit(block, given)?;
                Ok(own.map(|own| sum.unwrap_or(0.0) + probability * own).or(sum))
            });
        }
        let Some(demand) = self.demand(block, given)? else { return Ok(None) };
        if let View::Sum(system) = View::of(block)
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
        if let Some(pmf) = self.by_product_form(block, |form| form.pmf(&self.job))? {
            return Ok(pmf);
        }
        let outcomes = coupled::outcomes(Subject { block, demand }, self.at, self.job.context)?;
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

pub(super) fn mixed(
    cases: &[(Block, f64)],
    each: impl Fn(&Block) -> Result<Arc<Pmf>>,
) -> Result<Pmf> {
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
