//! The least of independent weights.

use super::Pass;
use super::pass::present;
use crate::kernel::error::Result;
use crate::kernel::model::{Group, UpDown};
use crate::kernel::sum::{Atom, Need, Totals, UP};
use std::rc::Rc;

impl Pass<'_> {
    /// Halves are joined, so that a long series of unlike members takes n·log(n) steps.
    pub(super) fn least_of(&self, groups: &[Group]) -> Result<Totals> {
        if groups.len() > 1 {
            let (left, right) = groups.split_at(groups.len() / 2);
            return Ok(lesser(&self.least_of(left)?, &self.least_of(right)?));
        }
        match present(groups).next() {
            Some(group) => Ok(least_of_copies(&*self.weight_law(&group.block)?, group.copies)),
            None => Ok(Totals::new(vec![Atom { value: f64::INFINITY, chance: 1.0 }], 0.0)),
        }
    }

    /// Each group's law, where it will be asked about more than one bar.
    pub(super) fn laws_if_many(
        &self,
        groups: &[Group],
        need: Need,
    ) -> Result<Vec<Option<Rc<Totals>>>> {
        let many = !matches!(need, Need::Bars([_]));
        let law = |group: &Group| (many && group.copies > 0).then(|| self.weight_law(&group.block));
        groups.iter().map(|group| law(group).transpose()).collect()
    }

    /// For each group, the chance that one copy reaches a bar above 0, and its copies.
    pub(super) fn each_reaching(
        &self,
        groups: &[Group],
        laws: &[Option<Rc<Totals>>],
        bar: f64,
    ) -> Result<Vec<(UpDown, u64)>> {
        self.job.context.proceed()?;
        let one = |group: &Group, law: &Option<Rc<Totals>>| match law {
            Some(law) => Ok(law.tails(bar)),
            None if group.copies == 0 => Ok(UP),
            None => self.weighs(&group.block, bar),
        };
        groups.iter().zip(laws).map(|(group, law)| Ok((one(group, law)?, group.copies))).collect()
    }
}

/// For each group, the chance that all the others are up, and all but one of its own copies.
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

/// Neither law has a `short`.
fn lesser(a: &Totals, b: &Totals) -> Totals {
    let wins = |atom: &Atom, other: &Totals, from: f64| Atom {
        chance: atom.chance * other.tails(from).up,
        ..*atom
    };
    let firsts = a.atoms.iter().map(|atom| wins(atom, b, atom.value));
    let seconds = b.atoms.iter().filter(|atom| atom.value.is_finite());
    Totals::new(
        firsts.chain(seconds.map(|atom| wins(atom, a, atom.value.next_up()))).collect(),
        0.0,
    )
}

fn least_of_copies(law: &Totals, copies: u64) -> Totals {
    let law = Totals::new(law.outcomes().collect(), 0.0);
    let least = law.atoms.iter().map(|atom| {
        // All reach this value, and given that, not all pass it.
        let (reach, pass) = (law.tails(atom.value), law.tails(atom.value.next_up()));
        let given = UpDown { up: pass.up / reach.up, down: atom.chance / reach.up };
        let all_reach = if reach.down == 0.0 { UP } else { reach.all_of(copies) };
        Atom { chance: all_reach.up * given.all_of(copies).down, ..*atom }
    });
    Totals::new(least.collect(), 0.0)
}
