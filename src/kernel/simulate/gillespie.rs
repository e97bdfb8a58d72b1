//! One history of a block, by Gillespie's direct method.
//!
//! The time to the next event is exponential, at the sum of all rates, and the event is drawn in
//! proportion to its own. A rate that uses `time` is drawn at a ceiling, and the event is kept with the
//! probability rate / ceiling, which is thinning (Lewis and Shedler 1979).
//!
//! D. T. Gillespie, "Exact stochastic simulation of coupled chemical reactions", Journal of Physical
//! Chemistry 81, 1977.

use super::epochs::Epochs;
use super::layout::Layout;
use super::state::SimulationState;
use super::ziggurat::{ZIGGURAT, stream};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use rand::RngExt;

/// How many events pass between two looks for a request to stop.
const POLL: u32 = 1 << 12;

#[derive(Default)]
pub struct History {
    pub time_up: f64,
    pub time_down: f64,
    pub was_down: bool,
    pub failures: u64,
    /// The work done, with setting up counted as events too.
    pub events: f64,
    /// The share of the time that was simulated before the events ran out.
    pub covered: f64,
}

impl History {
    pub fn spend(&mut self, is_up: bool, time: f64) {
        *if is_up { &mut self.time_up } else { &mut self.time_down } += time;
    }
}

#[derive(Clone)]
pub struct Runner<'a> {
    epochs: &'a Epochs,
    context: &'a Context<'a>,
    seed: u64,
    current: SimulationState<'a>,
    /// The start of every run, if it leaves nothing to chance.
    certain_start: Option<SimulationState<'a>>,
    /// What making every sum again costs, in events.
    refresh: f64,
}

impl<'a> Runner<'a> {
    pub fn new(
        layout: &'a Layout<'a>,
        epochs: &'a Epochs,
        seed: u64,
        context: &'a Context,
    ) -> Self {
        let (mut random, mut current) = (stream(seed, 0), SimulationState::new(layout, epochs));
        let certain_start = (current.draw_start(&mut random) == 0.0).then(|| current.clone());
        Self {
            epochs,
            context,
            seed,
            current,
            certain_start,
            refresh: 1.0 + layout.nodes as f64 / 8.0,
        }
    }

    pub fn run(&mut self, number: u64, most_events: f64) -> Result<History> {
        let Self { epochs, context, current, .. } = self;
        context.proceed()?;
        let (random, ziggurat) = (&mut stream(self.seed, number), &*ZIGGURAT);
        let mut history = History { covered: 1.0, ..History::default() };
        let set_up = match &self.certain_start {
            Some(start) => {
                current.copy_from(start);
                1.0 + self.refresh / 8.0
            }
            None => current.draw_start(random) / 8.0 + self.refresh,
        } + (epochs.list.len() - 1) as f64 * self.refresh;
        let (mut time, mut is_up, mut polled) = (0.0, current.is_up(), 0_u32);
        history.was_down = !is_up;
        'epochs: for (place, epoch) in epochs.list.iter().enumerate() {
            if place > 0 {
                current.enter(epoch);
            }
            loop {
                let rates = current.rates();
                let rate: f64 = rates.iter().sum();
                if !rate.is_finite() {
                    return Err(Cause::Impossible.error(
                        "the components' rates add up to more than the largest number",
                        "check the rates and their units",
                    ));
                }
                let wait =
                    if rate > 0.0 { ziggurat.exponential(random) / rate } else { f64::INFINITY };
                history.spend(is_up, wait.min(epoch.end - time));
                time = (time + wait).min(epoch.end);
                if time == epoch.end {
                    break;
                }
                history.events += 1.0;
                if history.events > most_events {
                    history.covered = time / epochs.list[epochs.list.len() - 1].end;
                    break 'epochs;
                }
                polled = polled.wrapping_add(1);
                if polled.is_multiple_of(POLL) {
                    context.proceed()?;
                }
                let Some(event) = current.draw_event(rates, random) else { continue };
                let ceiling = || epochs.ceiling(epoch, event.part, event.step);
                if epochs
                    .rate(event.part, event.step, time)
                    .is_some_and(|rate| random.random::<f64>() * ceiling() >= rate)
                {
                    continue;
                }
                current.apply(&event);
                let was_up = std::mem::replace(&mut is_up, current.is_up());
                history.failures += u64::from(was_up && !is_up);
                history.was_down |= !is_up;
            }
        }
        history.events += set_up * history.covered;
        Ok(history)
    }
}
