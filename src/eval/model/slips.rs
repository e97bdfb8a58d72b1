//! Warnings and notes for models that are valid, but probably not what was meant.

use crate::check::typed::SystemPlan;
use crate::diagnostic::Code;
use crate::eval::Machine;
use crate::eval::show::called;
use crate::kernel::model::{Block, Group, Shape, System};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A larger member is not searched for supports. Its own parts were, as it was built.
const MOST_ENTRIES: u64 = 200;

/// Whether a mention of it is a copy of something that the user has named.
fn is_named_copy(block: &Block) -> bool {
    block.name.is_some() && block.summary.has_own_parts
}

fn unshared_supports<'a>(block: &'a Block, found: &mut Vec<&'a Block>) {
    match &block.shape {
        _ if !(block.summary.needs_plant && block.summary.has_own_parts)
            || block.summary.entries > MOST_ENTRIES => {}
        Shape::Support(support) => found.extend(is_named_copy(support).then_some(support)),
        shape => shape.children().into_iter().for_each(|child| unshared_supports(child.0, found)),
    }
}

/// The first block that stands in two of these lists.
fn first_repeated<'a>(lists: impl Iterator<Item = Vec<&'a Block>>) -> Option<&'a Block> {
    let mut first_lists = FxHashMap::default();
    let mut mentions = lists
        .enumerate()
        .flat_map(|(list, blocks)| blocks.into_iter().map(move |block| (list, block)));
    mentions
        .find(|(list, block)| first_lists.entry(Arc::as_ptr(block)).or_insert(*list) != list)
        .map(|mention| mention.1)
}

impl Machine<'_> {
    fn note_copies(&self, block: &Block, how: &str, span: Span) {
        let name = block.name.as_deref().expect("it has a name");
        let message = format!(
            "`{name}` {how}, and each mention is an independent copy unless it is `shared`"
        );
        let help = format!(
            "if it is one thing, declare it with `shared(\"{name}\", …)`; if copies are meant, write `1 of {name}`"
        );
        self.notify(Code::IndependentCopies.at(span, message, help));
    }

    pub(super) fn note_copied_supports(&self, groups: &[Group], span: Span) {
        let mut supports = Vec::new();
        groups
            .iter()
            .filter(|group| group.copies > 1)
            .for_each(|group| unshared_supports(&group.block, &mut supports));
        supports
            .first()
            .into_iter()
            .for_each(|support| self.note_copies(support, "is a support that is copied", span));
    }

    /// For the members of one block. With `is_sum`, they are alternatives to each other.
    pub fn note_repeats<'a>(
        &self,
        members: impl Iterator<Item = &'a Block> + Clone,
        is_sum: bool,
        span: Span,
    ) {
        let supports = |block| {
            let mut found = Vec::new();
            unshared_supports(block, &mut found);
            found
        };
        let bare = |block: &'a Block| match &block.shape {
            Shape::Series(groups)
                if is_sum && block.summary.has_own_parts && block.as_needs().is_none() =>
            {
                Some(
                    groups
                        .iter()
                        .filter(|it| it.copies == 1 && is_named_copy(&it.block))
                        .map(|it| &it.block)
                        .collect(),
                )
            }
            _ => None,
        };
        if let Some(support) =
            first_repeated(members.clone().filter(|it| it.summary.needs_plant).map(supports))
        {
            self.note_copies(support, "supports several members", span);
        } else if let Some(block) = first_repeated(members.filter_map(bare)) {
            self.note_copies(block, "stands in several series", span);
        }
    }

    pub(super) fn warn_of_slips(
        &self,
        system: &System,
        plan: &SystemPlan,
        place: impl Fn(usize) -> Span,
    ) {
        let present = || system.members.iter().enumerate().filter(|(_, group)| group.copies > 0);
        self.note_repeats(present().map(|(_, group)| &group.block), true, plan.components.span);
        let hidden_wear = |block: &Block, span: Span, what: &str| {
            let Some((component, (from, to))) =
                block.as_component().and_then(|it| Some((it, it.hidden_wear()?)))
            else {
                return false;
            };
            let [from, to] = [from, to].map(|state| component.state_name(state));
            let message = format!(
                "{} goes on from `{from}` to `{to}` {what}, since both have one level",
                called(block)
            );
            self.notify(Code::DoubtfulModel.at(
                span,
                message,
                "if that move is wear, rank the states with `levels`, as in `levels: [2, 1, 0]`",
            ));
            true
        };
        if let Some(halts) = plan.halt_when_down.as_ref().filter(|_| system.halt_when_down) {
            present()
                .flat_map(|(_, it)| it.block.walk(|_| true))
                .any(|it| hidden_wear(it, halts.span, "while the system is halted"));
        }
        let Some((standby, spares)) = system.standby.zip(plan.standby.as_ref()) else { return };
        let mut idle =
            present().filter(|(entry, _)| *entry >= standby.first_spare && standby.idle_wear < 1.0);
        idle.any(|(entry, group)| {
            hidden_wear(group.block.core(), place(entry), "at full speed while it is idle")
        });
        let primaries: u64 =
            system.members[..standby.first_spare].iter().map(|group| group.copies).sum();
        if primaries > 1 && system.demand.is_none() && plan.at_least.is_none() {
            let message = format!(
                "with no `demand` or `at_least`, a spare is called only once all {primaries} members are down"
            );
            self.notify(Code::DoubtfulModel.at(
                spares.span,
                message,
                "say how much the system needs; `at_least: 1` confirms that one member is enough",
            ));
        }
    }
}
