//! The rules that every solver must read the same way, such as floors, levels and the pace of crews.

use super::{Block, Group, Node, Numbers, Shape, System, Timed};
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};

/// What a line does to its component's level, which decides what can slow it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Halting stops it, and idling slows it.
    Wear,
    /// It shares the crews.
    Repair,
    Sideways,
}

impl Effect {
    /// A repair if any target has a higher level, and otherwise wear if any has a lower one.
    pub fn of(level: f64, mut targets: impl Iterator<Item = f64> + Clone) -> Self {
        if targets.clone().any(|target| target > level) {
            Self::Repair
        } else if targets.any(|target| target < level) {
            Self::Wear
        } else {
            Self::Sideways
        }
    }
}

/// The share of their speed at which repairs go, while `waiting` components share the crews.
#[inline]
pub fn repair_pace(crews: u64, waiting: u64) -> f64 {
    if crews < waiting { crews as f64 / waiting as f64 } else { 1.0 }
}

/// What a member needs in order to count in its system.
#[derive(Clone, Copy, PartialEq)]
pub struct Admission {
    /// The threshold for its weight, above 0.
    pub floor: f64,
    pub level: Option<f64>,
}

impl Admission {
    pub const ANY: Self = Self { floor: ABOVE_ZERO, level: None };

    /// For one entry of a system, given the system's floors at the time.
    #[inline]
    pub fn of(system: &System, floors: Option<&Numbers>, entry: usize) -> Self {
        Self { floor: Self::floor_of(floors, entry), level: system.level }
    }

    #[inline]
    pub fn floor_of(floors: Option<&Numbers>, entry: usize) -> f64 {
        let floor = floors.and_then(|floors| floors.get(entry).or(floors.first()));
        floor.map_or(ABOVE_ZERO, |floor| threshold_of(*floor).max(ABOVE_ZERO))
    }

    /// What a member of this weight adds.
    #[inline]
    pub fn counted(self, weight: f64) -> f64 {
        if weight >= self.floor { weight } else { 0.0 }
    }

    /// What a component adds in a state of this weight and level.
    #[inline]
    pub fn counted_at(self, weight: f64, level: f64) -> f64 {
        if self.level.is_some_and(|least| level < least) { 0.0 } else { self.counted(weight) }
    }
}

/// How a block is named in a message.
pub fn called(name: Option<&str>, kind: &str) -> String {
    name.map_or_else(|| format!("a {kind}"), |name| format!("`{name}`"))
}

/// The one value of a demand, for a `needer` that follows the system named `name` through time.
pub fn fixed_demand(demand: &Demand, needer: &str, name: Option<&str>) -> Result<f64> {
    demand.as_fixed().ok_or_else(|| {
        Cause::Unsupported.error(
            format!("{needer} needs a fixed demand, but that of {} is random", called(name, "system")),
            "give it one value, such as the peak: a random demand does not say how it changes from moment to moment",
        )
    })
}

/// The block that a measure is asked about, and the demand that replaces its own, if any. That
/// demand passes through `shared`, and into the cases of a mixture.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub block: &'a Block,
    pub demand: Option<&'a Demand>,
}

impl<'a> Subject<'a> {
    pub fn own(block: &'a Block) -> Self {
        Self { block, demand: None }
    }

    /// The possible cases of a mixture, each as a subject with its probability.
    pub fn cases(self) -> Option<impl Iterator<Item = (Self, f64)>> {
        let Shape::Mixture(cases) = &self.block.unshared().shape else { return None };
        let possible = cases.iter().filter(|case| case.1 > 0.0);
        Some(possible.map(move |(block, probability)| (Self { block, ..self }, *probability)))
    }

    /// A block of its own that is up just when the subject is.
    pub fn resolved(self) -> Block {
        let (block, Some(demand)) = (self.block.unshared(), self.demand) else {
            return self.block.unshared().clone();
        };
        let system = match &block.shape {
            Shape::Mixture(cases) => {
                return block.with_children(
                    cases.iter().map(|(block, _)| Subject { block, ..self }.resolved()),
                );
            }
            Shape::System(system) => system.clone(),
            _ => System { members: vec![Group::one(block.clone())], ..System::default() },
        };
        let shape = Shape::System(System { demand: Some(Timed::Fixed(demand.clone())), ..system });
        if block.as_system().is_some() {
            block.with_shape(shape)
        } else {
            Node::block(block.name.clone(), shape)
        }
    }

    /// Refuses what cannot be followed through time: a component without rates, or a random demand.
    pub fn check_followable(self, needer: &str) -> Result<()> {
        if let Some(mut cases) = self.cases() {
            return cases.try_for_each(|(case, _)| case.check_followable(needer));
        }
        let root = self.block.unshared();
        if let Some(demand) = self.demand {
            fixed_demand(demand, needer, root.name.as_deref())?;
        }
        for block in root.walk(|_| true) {
            let name = block.name.as_deref();
            let is_replaced = self.demand.is_some() && std::sync::Arc::ptr_eq(block, root);
            match &block.shape {
                Shape::Component(component) if component.start().is_none() => {
                    return Err(no_rates(needer, name));
                }
                Shape::System(System { demand: Some(Timed::Fixed(own)), .. }) if !is_replaced => {
                    fixed_demand(own, needer, name)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub fn no_rates(needer: &str, name: Option<&str>) -> crate::kernel::error::Error {
    Cause::Unsupported.error(
        format!("{needer} needs rates, but {} has only probabilities", called(name, "component")),
        "give it `rates` or transitions, or build it with `repairable`",
    )
}
