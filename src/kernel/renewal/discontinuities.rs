//! The times ahead at which the solution jumps or has a corner, so that a panel can end there.
//!
//! A fixed duration carries a discontinuity forward unchanged, and a density smooths it by one order
//! (Bellen and Zennaro, *Numerical Methods for Delay Differential Equations*, Oxford, 2003, chapter 4).

use crate::kernel::tie::meets;
use std::collections::BTreeMap;

/// Smoother or fainter corners are left to the control of the panels' width.
const SMOOTHEST: i32 = 2;
const FAINTEST: f64 = 1e-9;

/// A share of the probability that moves at one instant, as its fixed duration ends.
#[derive(Clone, Copy)]
pub struct Departure {
    pub line: usize,
    pub mass: f64,
    /// How often its state had been emptied by `every` when it entered. It is void if that changes.
    pub epoch: u64,
}

/// A jump in the derivative of this order of the entries to a state. An atom has the order −1.
#[derive(Clone, Copy)]
pub struct Corner {
    pub state: usize,
    pub order: i32,
    pub strength: f64,
}

#[derive(Default)]
pub struct Due {
    pub departures: Vec<Departure>,
    pub corners: Vec<Corner>,
}

/// By the bits of the time, which sort as it does.
#[derive(Default)]
pub struct Agenda(BTreeMap<u64, Due>);

impl Agenda {
    /// What is due at a time, or at one that only rounding keeps from it.
    pub fn at(&mut self, time: f64) -> &mut Due {
        let near = (time * (1.0 - 1e-12)).to_bits()..=(time * (1.0 + 1e-12)).to_bits();
        let known = self.0.range(near).next().map(|entry| *entry.0);
        self.0.entry(known.unwrap_or(time.to_bits())).or_default()
    }

    pub fn add_corner(&mut self, time: f64, corner: Corner) {
        if corner.order > SMOOTHEST || corner.strength < FAINTEST {
            return;
        }
        let corners = &mut self.at(time).corners;
        match corners.iter_mut().find(|it| (it.state, it.order) == (corner.state, corner.order)) {
            Some(known) => known.strength += corner.strength,
            None => corners.push(corner),
        }
    }

    pub fn next_time(&self) -> f64 {
        self.0.first_key_value().map_or(f64::INFINITY, |entry| f64::from_bits(*entry.0))
    }

    pub fn take_due(&mut self, now: f64) -> Option<Due> {
        meets(now, self.next_time()).then(|| self.0.pop_first().map(|entry| entry.1))?
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
