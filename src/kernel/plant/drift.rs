//! Weights, floors and demands that use `time`, fitted by polynomials so that they are cheap to read.
//!
//! A block can go down with no move at all, when its demand rises past it. That is looked for at
//! *checkpoints*: both sides of every step, every turning point, and a few times in between.

use crate::kernel::circuit::Wiring;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{Panel, Schedule};
use crate::kernel::model::{Rates, Timed};

/// The looks at a stretch that one polynomial of degree 16 fits.
const LOOKS: usize = 32;
/// An infinite demand is fitted as this.
const GREATEST: f64 = 1e160;

pub struct Drift {
    schedule: Schedule,
    /// For each slot of the schedule, its place among the wiring's numbers.
    places: Vec<usize>,
    /// They ascend, and the last is the end.
    pub checkpoints: Vec<f64>,
}

impl Drift {
    /// `None` if nothing drifts. `start` is 0, or at least half of `end`.
    pub fn new(wiring: &Wiring, start: f64, end: f64, context: &Context) -> Result<Option<Self>> {
        if wiring.drifting.is_empty() || end <= start {
            return Ok(None);
        }
        let column = |numbers: &crate::kernel::model::Numbers| {
            Rates::from_fn(numbers.len(), 1, |row, _| numbers[row].min(GREATEST))
        };
        let sources: Vec<Timed<Rates>> =
            wiring.drifting.iter().map(|(_, numbers)| numbers.map(column)).collect();
        // A list may end with the time asked for, so the last instant is the caller's to read.
        let schedule = Schedule::between(
            &sources.iter().collect::<Vec<_>>(),
            start,
            end.next_down(),
            false,
            context,
        )?;
        let places =
            schedule.slots.iter().map(|slot| wiring.drifting[slot.source].0 + slot.from).collect();
        let mut checkpoints = Vec::new();
        for panel in &schedule.panels {
            let mut own = vec![0.0, 1.0];
            if !panel.is_constant() {
                own.extend((1..LOOKS).map(|look| look as f64 / LOOKS as f64));
                (0..schedule.slots.len()).for_each(|slot| own.extend(turning_points(panel, slot)));
            }
            own.sort_by(f64::total_cmp);
            checkpoints.extend(own.iter().map(|place| {
                (panel.start + place * panel.width()).max(panel.start.next_up()).min(panel.end)
            }));
        }
        checkpoints.dedup();
        Ok(Some(Self { schedule, places, checkpoints }))
    }

    /// Writes the drifting numbers at a time. Says whether any has changed.
    pub fn read(&self, time: f64, numbers: &mut [f64]) -> bool {
        let panels = &self.schedule.panels;
        let panel = &panels[panels.partition_point(|panel| panel.end < time).min(panels.len() - 1)];
        let place = ((time - panel.start) / panel.width()).clamp(0.0, 1.0);
        self.places.iter().enumerate().fold(false, |has_changed, (slot, &number)| {
            let value = panel.rate(slot, place);
            (std::mem::replace(&mut numbers[number], value) != value) | has_changed
        })
    }

    /// All the wiring's numbers at a time, from the formulas themselves.
    pub fn exact(wiring: &Wiring, time: f64, context: &Context) -> Result<Vec<f64>> {
        let mut numbers = wiring.numbers.clone();
        for (first, values) in &wiring.drifting {
            let values = values.at(time, context)?;
            numbers[*first..][..values.len()].copy_from_slice(&values);
        }
        Ok(numbers)
    }

    /// The first time after `early` at which `has_changed`, given that it has by `late`.
    pub fn first_change(
        mut early: f64,
        mut late: f64,
        mut has_changed: impl FnMut(f64) -> bool,
    ) -> f64 {
        while late - early > 1e-14 * late {
            let middle = early.midpoint(late);
            *(if has_changed(middle) { &mut late } else { &mut early }) = middle;
        }
        late
    }
}

/// The places in a panel at which a slot peaks or dips, by ternary search.
fn turning_points(panel: &Panel, slot: usize) -> impl Iterator<Item = f64> {
    let place = |look: usize| look as f64 / LOOKS as f64;
    (1..LOOKS).filter_map(move |look| {
        let [before, here, after] =
            [look - 1, look, look + 1].map(|look| panel.rate(slot, place(look)));
        let sign = (here - before).signum();
        (here != before && sign * (after - here) <= 0.0).then(|| {
            let (mut low, mut high) = (place(look - 1), place(look + 1));
            for _ in 0..40 {
                let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
                if sign * panel.rate(slot, left) < sign * panel.rate(slot, right) {
                    low = left
                } else {
                    high = right
                }
            }
            low
        })
    })
}
