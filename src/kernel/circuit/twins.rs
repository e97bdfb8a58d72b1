//! Members that are listed apart but are the same in every number, merged into groups of copies.

use crate::kernel::context::Context;
use crate::kernel::model::{
    Admission, Block, Fingerprints, Group, Node, Numbers, Shape, System, Timed,
};
use rustc_hash::FxHashMap;

/// The same block, in which more members are known to be twins.
pub fn with_twins_merged(block: &Block, context: &Context) -> Block {
    merged(block, &mut Fingerprints::new(context), &mut FxHashMap::default())
}

fn merged(
    block: &Block,
    prints: &mut Fingerprints,
    done: &mut FxHashMap<*const Node, Block>,
) -> Block {
    if let Some(known) = done.get(&std::sync::Arc::as_ptr(block)) {
        return known.clone();
    }
    let children = block.shape.children();
    let mut shape = block.shape.with_children(
        children.iter().map(|child| merged(child.0, prints, done)).collect::<Vec<_>>(),
    );
    let (members, floors, standby) = match &mut shape {
        Shape::Series(members) => (members, None, None),
        Shape::System(System {
            members,
            floor: floor @ (None | Some(Timed::Fixed(_))),
            standby,
            ..
        }) => (members, Some(floor), standby.as_mut()),
        _ => {
            return done
                .entry(std::sync::Arc::as_ptr(block))
                .or_insert(rebuilt(block, shape))
                .clone();
        }
    };
    let old = floors.as_ref().and_then(|floors| floors.as_ref()?.fixed().cloned());
    let (first_spare, count) =
        (standby.as_ref().map_or(usize::MAX, |it| it.first_spare), members.len());
    let (mut places, mut kept, mut new) =
        (FxHashMap::default(), Vec::<Group>::new(), Numbers::new());
    for (entry, group) in std::mem::take(members).into_iter().enumerate() {
        // Spares have an order. Formulas of time are compared only at some times, which is not enough here.
        let stands_alone = group.block.summary.uses_time || entry >= first_spare;
        let print = if stands_alone { entry as u64 } else { prints.of(children[entry].0) };
        let place = *places
            .entry((print, Admission::floor_of(old.as_ref(), entry).to_bits()))
            .or_insert(kept.len());
        match kept.get_mut(place) {
            Some(first) => first.copies += group.copies,
            None => {
                kept.push(group);
                new.extend(old.as_ref().map(|old| *old.get(entry).unwrap_or(&old[0])));
            }
        }
    }
    standby.into_iter().for_each(|standby| standby.first_spare -= count - kept.len());
    *members = kept;
    floors
        .filter(|_| old.is_some())
        .into_iter()
        .for_each(|floors| *floors = Some(Timed::Fixed(new.clone())));
    done.entry(std::sync::Arc::as_ptr(block)).or_insert(rebuilt(block, shape)).clone()
}

fn rebuilt(block: &Block, shape: Shape) -> Block {
    if block.as_component().is_some() { block.clone() } else { block.with_shape(shape) }
}
