//! Declaring a name again: what depends on it is checked afresh, and runs when it is next needed.

use super::input::CheckedInput;
use super::{Entry, Workspace};
use crate::check::symbol::Uses;
use crate::diagnostic::{Code, listed};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Workspace {
    /// Whether any of `uses` was made from a declaration that has since been replaced.
    pub(super) fn rests_on_old(&self, uses: &Uses) -> bool {
        let mut waiting = self.entries_behind(uses);
        let mut seen = FxHashSet::default();
        while let Some(index) = waiting.pop() {
            if !self.is_current(index) {
                return true;
            }
            waiting.extend(self.entries[index].needs.iter().filter(|need| seen.insert(**need)));
        }
        false
    }

    pub(super) fn revise(&mut self, so_far: &mut CheckedInput) {
        let Some(changed) = so_far.revised.take().filter(|_| !so_far.has_errors()) else { return };
        let order = match self.in_order() {
            Ok(order) => order,
            Err(left) => {
                let names = left
                    .iter()
                    .filter_map(|index| Some(&*self.entries[*index].symbol.as_ref()?.name.text));
                let message = format!(
                    "`{}` would depend on itself, through {}",
                    changed.text,
                    listed(names.filter(|name| **name != *changed.text), "or")
                );
                return so_far.report(Code::Cycle.at(
                    changed.span,
                    message,
                    "give the new value a name of its own",
                ));
            }
        };
        let visible: Vec<_> = self.checker.names.keys().cloned().collect();
        for index in order {
            if !self.entries[index].needs.iter().all(|need| self.is_current(*need)) {
                self.check_again(index, &changed, so_far);
            }
        }
        self.checker.names = self.names(&visible);
    }

    fn check_again(
        &mut self,
        index: usize,
        changed: &crate::syntax::ast::Name,
        so_far: &mut CheckedInput,
    ) {
        let Entry { statement, uses, input, rank, .. } = &self.entries[index];
        let (statement, input, rank) = (statement.clone(), *input, *rank);
        // A built-in that it used keeps its meaning, even if that name has been hidden since.
        self.checker.names =
            self.names(uses.iter().filter(|(_, meaning)| meaning.is_some()).map(|(key, _)| key));
        let checked = self.check_statement(&statement);
        let dependent = statement.declares().map_or("".into(), |(_, name)| name.text.clone());
        let (index, mut reports) = self.enter(statement, checked, input, rank);
        reports.extend(self.try_out(index, &mut so_far.trial_budget));
        for mut report in reports {
            if report.is_error() {
                report.message =
                    format!("this change would break `{dependent}`: {}", report.message);
                report.help = format!(
                    "{}\nnothing was changed; to change both at once, give them as one input, or edit a script and load it",
                    report.help
                );
                report.related.extend(
                    (changed.span.file == so_far.file).then(|| (changed.span, "the change".into())),
                );
            }
            so_far.report(report);
        }
    }

    /// The present declarations in an order that a script could have, or else those in or behind a cycle.
    pub(super) fn in_order(&self) -> Result<Vec<usize>, Vec<usize>> {
        let mut followers: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut waits: FxHashMap<usize, usize> =
            self.state.current.values().map(|index| (*index, 0)).collect();
        for &index in self.state.current.values() {
            for (key, meaning) in &self.entries[index].uses {
                let Some(&other) = self.state.current.get(key).filter(|other| **other != index)
                else {
                    continue;
                };
                // Who uses a built-in name must come before whatever hides it.
                let (first, second) =
                    if meaning.is_some() { (other, index) } else { (index, other) };
                followers.entry(first).or_default().push(second);
                *waits.entry(second).or_default() += 1;
            }
        }
        let ranked = |index: usize| Reverse((self.entries[index].rank, index));
        let mut ready: BinaryHeap<_> = waits
            .iter()
            .filter(|(_, count)| **count == 0)
            .map(|(index, _)| ranked(*index))
            .collect();
        let mut order = Vec::new();
        while let Some(Reverse((_, index))) = ready.pop() {
            order.push(index);
            waits.remove(&index);
            for follower in followers.remove(&index).unwrap_or_default() {
                if *waits.entry(follower).and_modify(|count| *count -= 1).or_default() == 0 {
                    ready.push(ranked(follower));
                }
            }
        }
        let mut left: Vec<_> = waits.into_keys().collect();
        left.sort_unstable();
        if left.is_empty() { Ok(order) } else { Err(left) }
    }
}
