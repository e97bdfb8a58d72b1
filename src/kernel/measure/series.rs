//! A series block, whose performance is the least of its members' independent weights.

use super::Evaluator;
use super::evaluator::present;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::model::{Group, UpDown};
use crate::kernel::tie::threshold_of;
use crate::kernel::ugf::{Atom, Need, Pmf};
use crate::kernel::up_down::{NEITHER, UP};
use std::sync::Arc;

impl Evaluator<'_> {
    /// Halves are joined, so that a long series of unlike members takes n·log(n) steps.
    pub(super) fn least_of(&self, groups: &[Group]) -> Result<Pmf> {
        if groups.len() > 1 {
            let (left, right) = groups.split_at(groups.len() / 2);
            return Ok(lesser(&self.least_of(left)?, &self.least_of(right)?));
        }
        match present(groups).next() {
            Some(group) => Ok(least_of_copies(&*self.weight_pmf(&group.block)?, group.copies)),
            None => Ok(Pmf::new(vec![Atom { value: f64::INFINITY, probability: 1.0 }], 0.0)),
        }
    }

    /// The probability that every group meets a demand of few values. That takes one tail of each
    /// group for each value, which is far less work than the distribution of their least.
    pub(super) fn series_against(
        &self,
        groups: &[Group],
        demand: &Demand,
    ) -> Result<Option<UpDown>> {
        const FEW_VALUES: usize = 64;
        let Some(values) = demand.atoms().filter(|values| values.len() <= FEW_VALUES) else {
            return Ok(None);
        };
        let mut all = vec![UP; values.len()];
        for group in present(groups) {
            let pmf = self.weight_pmf(&group.block)?;
            for (all, &(value, _)) in all.iter_mut().zip(&values).filter(|(_, it)| it.0 > 0.0) {
                *all = all.and(pmf.tails(threshold_of(value)).all_of(group.copies));
            }
        }
        let mut total = NEITHER;
        values.iter().zip(all).for_each(|(&(_, probability), all)| total.add(probability, all));
        Ok(Some(total))
    }

    /// Each group's distribution, where it will be asked about more than one threshold.
    pub(super) fn pmfs_if_many(
        &self,
        groups: &[Group],
        need: Need,
    ) -> Result<Vec<Option<Arc<Pmf>>>> {
        let many = !matches!(need, Need::Thresholds([_]));
        let pmf = |group: &Group| (many && group.copies > 0).then(|| self.weight_pmf(&group.block));
        groups.iter().map(|group| pmf(group).transpose()).collect()
    }

    /// For each group, the probability that one copy reaches a threshold above 0, and its copies.
    pub(super) fn each_reaching(
        &self,
        groups: &[Group],
        pmfs: &[Option<Arc<Pmf>>],
        threshold: f64,
    ) -> Result<Vec<(UpDown, u64)>> {
        self.job.context.proceed()?;
        let one = |group: &Group, pmf: &Option<Arc<Pmf>>| match pmf {
            Some(pmf) => Ok(pmf.tails(threshold)),
            None if group.copies == 0 => Ok(UP),
            None => self.weighs(&group.block, threshold),
        };
        groups.iter().zip(pmfs).map(|(group, pmf)| Ok((one(group, pmf)?, group.copies))).collect()
    }
}

/// For each group, the probability that all the others are up, and all but one of its own copies.
pub(super) fn all_others(groups: &[(UpDown, u64)]) -> Vec<UpDown> {
    let (mut others, mut before, mut after) = (Vec::with_capacity(groups.len()), UP, UP);
    for &(one, copies) in groups {
        others.push(before.and(one.all_of(copies.saturating_sub(1))));
        before = before.and(one.all_of(copies));
    }
    for (others, &(one, copies)) in others.iter_mut().zip(groups).rev() {
        *others = others.and(after);
        after = after.and(one.all_of(copies));
    }
    others
}

/// Neither distribution has a `short`.
fn lesser(a: &Pmf, b: &Pmf) -> Pmf {
    let wins = |atom: &Atom, other: &Pmf, from: f64| Atom {
        probability: atom.probability * other.tails(from).up,
        ..*atom
    };
    let firsts = a.atoms.iter().map(|atom| wins(atom, b, atom.value));
    let seconds = b.atoms.iter().filter(|atom| atom.value.is_finite());
    Pmf::new(firsts.chain(seconds.map(|atom| wins(atom, a, atom.value.next_up()))).collect(), 0.0)
}

fn least_of_copies(pmf: &Pmf, copies: u64) -> Pmf {
    let pmf = Pmf::new(pmf.outcomes().collect(), 0.0);
    let least = pmf.atoms.iter().map(|atom| {
        // All reach this value, and given that, not all pass it.
        let (reach, pass) = (pmf.tails(atom.value), pmf.tails(atom.value.next_up()));
        let given = UpDown { up: pass.up / reach.up, down: atom.probability / reach.up };
        let all_reach = if reach.down == 0.0 { UP } else { reach.all_of(copies) };
        Atom { probability: all_reach.up * given.all_of(copies).down, ..*atom }
    });
    Pmf::new(least.collect(), 0.0)
}
