//! The whole law of a block's performance, and its means.

use super::memo::Kept;
use super::pass::Held;
use super::{Member, Pass};
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::joint;
use crate::kernel::model::{Block, Shape, Subject, System};
use crate::kernel::sum::{Atom, Parts, Totals, accurate_sum};
use std::rc::Rc;

impl Pass<'_> {
    /// `given` replaces the block's demand, which matters only if it halts when down.
    pub(super) fn law(&self, block: &Block, given: Option<&Demand>) -> Result<Rc<Totals>> {
        self.job.context.proceed()?;
        let law = match &block.shape {
            Shape::Component(component) => Totals::new(
                self.states(Member::alone(block), component, |atoms| atoms.collect())?,
                0.0,
            ),
            Shape::Mixture(cases) => mixed(cases, |block| self.law(block, given))?,
            Shape::Series(groups) => return self.remembered(block, || self.least_of(groups)),
            Shape::System(system) if self.is_coupled(system) => match given {
                Some(_) if system.halt_when_down => self.joint_law(block, given)?,
                _ => return self.remembered(block, || self.joint_law(block, None)),
            },
            Shape::System(system) => {
                let mut parts = Parts::default();
                if let Some(sum) = self.sum(block, system, &mut parts)? {
                    return sum.law(&self.job);
                }
                let mut outcomes = Vec::new();
                parts.enumerate(&mut |value, count, chance| {
                    outcomes.push((Atom { value, chance }, count >= system.at_least));
                });
                sorted_out(outcomes.into_iter())
            }
        };
        Ok(Rc::new(law))
    }

    /// The law of its weight as a member: its performance while it is up, and else 0.
    pub(super) fn weight_law(&self, block: &Block) -> Result<Rc<Totals>> {
        if let Shape::Mixture(cases) = &block.shape {
            return mixed(cases, |block| self.weight_law(block)).map(Rc::new);
        }
        let law = self.law(block, None)?;
        let Some(demand) = self.demand(block, None)? else { return Ok(law) };
        let mut atoms = vec![Atom { value: 0.0, chance: law.short }];
        for atom in &law.atoms {
            let met = demand.met_by(atom.value);
            atoms[0].chance += atom.chance * met.down;
            atoms.push(Atom { chance: atom.chance * met.up, ..*atom });
        }
        Ok(Rc::new(Totals::new(atoms, 0.0)))
    }

    pub(super) fn performances(&self, block: &Block) -> Result<Vec<f64>> {
        Ok(self.law(block, None)?.outcomes().map(|atom| atom.value).collect())
    }

    /// The least and the most that a member can add, counting states that have no chance now.
    pub(super) fn extremes(&self, member: Member) -> Result<[f64; 2]> {
        let end = |held: Held| {
            let mut parts = Parts::default();
            self.holding(held).push(member, &mut parts)?;
            Ok(held.pick(parts.atoms().iter().copied()).map_or(0.0, |atom| atom.value))
        };
        Ok([end(Held::Worst)?, end(Held::Best)?])
    }

    pub(super) fn mean(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let mean_of = |law: &Totals| accurate_sum(law.atoms.iter().map(|a| a.value * a.chance));
        match &block.shape {
            Shape::System(system @ System { at_least: 0, .. }) if !system.is_coupled() => {
                let mut parts = Parts::default();
                self.gather(system, &mut parts)?;
                Ok(accurate_sum(parts.iter().map(|part| part.copies as f64 * part.moments().0)))
            }
            Shape::Mixture(cases) => {
                possible(cases).map(|(block, chance)| Ok(chance * self.mean(block, given)?)).sum()
            }
            _ => Ok(mean_of(&*self.law(block, given)?)),
        }
    }

    /// `None` if there is no demand.
    pub(super) fn deficit(&self, block: &Block, given: Option<&Demand>) -> Result<Option<f64>> {
        if let Shape::Mixture(cases) = &block.shape {
            return possible(cases).try_fold(None, |sum: Option<f64>, (block, chance)| {
                let own = self.deficit(block, given)?;
                Ok(own.map(|own| sum.unwrap_or(0.0) + chance * own).or(sum))
            });
        }
        let Some(demand) = self.demand(block, given)? else { return Ok(None) };
        Ok(Some(self.law(block, given)?.deficit(&demand)))
    }

    fn remembered(
        &self,
        block: &Block,
        make: impl FnOnce() -> Result<Totals>,
    ) -> Result<Rc<Totals>> {
        if self.held.is_some() {
            return make().map(Rc::new);
        } else if let Some(Kept::Law(law)) = block.memo.recall(self.at, &self.job) {
            return Ok(law);
        }
        block.memo.keep(
            self.at,
            &self.job,
            || make().map(Rc::new),
            |law| Some(Kept::Law(law.clone())),
        )
    }

    fn joint_law(&self, block: &Block, demand: Option<&Demand>) -> Result<Totals> {
        let outcomes = joint::outcomes(Subject { block, demand }, self.at, self.job.context)?;
        let atom = |o: &joint::Outcome| Atom { value: o.performance, chance: o.probability };
        Ok(sorted_out(outcomes.iter().map(|outcome| (atom(outcome), outcome.enough))))
    }
}

pub(super) fn possible(cases: &[(Block, f64)]) -> impl Iterator<Item = &(Block, f64)> {
    cases.iter().filter(|case| case.1 > 0.0)
}

/// From outcomes, each with whether enough members count in it.
fn sorted_out(outcomes: impl Iterator<Item = (Atom, bool)>) -> Totals {
    let (mut atoms, mut short) = (Vec::new(), 0.0);
    for (atom, enough) in outcomes {
        if enough { atoms.push(atom) } else { short += atom.chance }
    }
    Totals::new(atoms, short)
}

fn mixed(cases: &[(Block, f64)], each: impl Fn(&Block) -> Result<Rc<Totals>>) -> Result<Totals> {
    let (mut all, mut tidy_size) = (Totals::default(), 0);
    for (block, share) in possible(cases) {
        let law = each(block)?;
        all.atoms.extend(law.atoms.iter().map(|a| Atom { chance: a.chance * share, ..*a }));
        all.short += law.short * share;
        if all.atoms.len() > 2 * tidy_size + 1000 {
            all = Totals::new(all.atoms, all.short);
            tidy_size = all.atoms.len();
        }
    }
    Ok(Totals::new(all.atoms, all.short))
}
