//! Adaptive piecewise Chebyshev approximation of the rates that use `time`.
//!
//! The horizon is cut at the formulas' breakpoints, and each stretch is halved until a `Panel` fits it.
//! Towards time 0 the stretches halve too, since a hazard may be infinite there. The integrator and the
//! simulation then meet only smooth, finite rates that are cheap to read. A pulse that has no
//! breakpoint and lies between all samples is missed.

use super::panel::{NODES, PLACES, Panel};
use crate::kernel::breakpoints::Breakpoints;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::{Rates, Timed};
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

/// The relative error allowed in a rate, and in its integral over the whole horizon.
const TOLERANCE: f64 = 1e-11;
const AREA_TOLERANCE: f64 = 1e-13;
/// How many evenly spaced times are checked against the fit: at first, and once a rate has jumped.
const PROBES: f64 = 1024.0;
const FINE_PROBES: f64 = 16384.0;
/// The least and most halvings of the horizon that are sampled on the way to time 0.
const LEAST_OCTAVES: usize = 48;
const MOST_OCTAVES: usize = 900;
const MOST_NUMBERS: usize = 1 << 24;

/// One rate of one source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot {
    pub source: usize,
    pub from: usize,
    pub to: usize,
}

#[derive(Default)]
pub struct Schedule {
    /// The rates that are above 0 at some time.
    pub slots: Vec<Slot>,
    /// In order of time, with no gaps.
    pub panels: Vec<Panel>,
    pub has_jumps: bool,
}

impl Schedule {
    /// From time 0, where the rates are never read, to `end`.
    pub fn new(sources: &[&Timed<Rates>], end: f64, context: &Context) -> Result<Self> {
        Self::between(sources, 0.0, end, false, context)
    }

    /// `start` is 0, or at least half of `end`.
    pub fn between(
        sources: &[&Timed<Rates>],
        start: f64,
        end: f64,
        has_jumps: bool,
        context: &Context,
    ) -> Result<Self> {
        let mut fitter = Fitter {
            sources,
            context,
            schedule: Self { has_jumps, ..Self::default() },
            numbers: FxHashMap::default(),
            probe_gap: end / if has_jumps { FINE_PROBES } else { PROBES },
            areas: Vec::new(),
            size: 0,
        };
        fitter.areas = fitter.sample(end)?.iter().map(|rate| (rate * end).min(1.0)).collect();
        let mut steps = Breakpoints::default();
        sources.iter().try_for_each(|rates| steps.find(rates, start, end, context))?;
        let steps = steps.sorted();
        let first_step = steps.stretches(0.0, end).next().map_or(end, |first| first.1);
        let mut reached = if start > 0.0 { start } else { fitter.head(first_step)? };
        while reached < end {
            let next = (2.0 * reached).min(end);
            fitter.cover(steps.stretches(reached, next).rev().collect())?;
            if fitter.schedule.has_jumps && !has_jumps {
                // Where there is one jump there may be short pulses, so look more closely.
                return Self::between(sources, start, end, true, context);
            }
            reached = next;
        }
        // A step at either end may leave a gap of one rounding step, or nothing at all.
        match fitter.schedule.panels.last_mut() {
            Some(last) => last.end = end,
            None => {
                let rates = fitter.sample(end)?;
                fitter.schedule.panels.push(Panel::constant(start, end, &rates));
            }
        }
        Ok(fitter.schedule)
    }
}

struct Fitter<'a> {
    sources: &'a [&'a Timed<Rates>],
    context: &'a Context<'a>,
    schedule: Schedule,
    numbers: FxHashMap<Slot, usize>,
    probe_gap: f64,
    /// For each slot, the integral that errors in it are measured against.
    areas: Vec<f64>,
    size: usize,
}

fn entry(values: &[f64], slot: usize) -> f64 {
    values.get(slot).copied().unwrap_or(0.0)
}

impl Fitter<'_> {
    /// The rate of every slot, with a slot added for each rate not seen before.
    fn sample(&mut self, time: f64) -> Result<Vec<f64>> {
        self.context.proceed()?;
        let slots = &mut self.schedule.slots;
        let mut values = vec![0.0; slots.len()];
        for (source, rates) in self.sources.iter().enumerate() {
            let rates = rates.at(time, self.context)?;
            for (place, &rate) in
                rates.as_slice().iter().enumerate().filter(|&(_, &rate)| rate > 0.0)
            {
                let slot = Slot { source, from: place % rates.nrows(), to: place / rates.nrows() };
                let number = *self.numbers.entry(slot).or_insert_with(|| {
                    slots.push(slot);
                    values.push(0.0);
                    slots.len() - 1
                });
                values[number] = rate;
            }
        }
        Ok(values)
    }

    /// Makes a first panel, so short that the mean rates can stand for it, and gives its end.
    fn head(&mut self, end: f64) -> Result<f64> {
        let time = |octave: usize| libm::ldexp(end, -(octave as i32));
        let mut samples = vec![self.sample(end)?];
        let mut largest = Vec::new();
        loop {
            let octave = samples.len();
            samples.push(self.sample(time(octave).max(f64::MIN_POSITIVE))?);
            let (early, late) = (&samples[octave], &samples[octave - 1]);
            largest.resize(early.len(), 0.0);
            let mut worst = 0.0_f64;
            for (slot, largest) in largest.iter_mut().enumerate() {
                *largest = (entry(late, slot) * time(octave - 1)).max(*largest).min(1.0);
                worst = worst.max(early[slot] * time(octave) / *largest);
            }
            let is_last = octave >= MOST_OCTAVES
                || time(octave) < 1e-290
                || early.iter().any(|&rate| rate > 1e200);
            if is_last && worst > 1e-7 && end > 1e-250 {
                return Err(unbounded());
            }
            if is_last || (octave >= LEAST_OCTAVES && worst < AREA_TOLERANCE) {
                break;
            }
        }
        // Walk back towards `end` while what the rates do in the meantime does not matter.
        let mut octave = samples.len() - 1;
        let slots = 0..largest.len();
        let mut areas: Vec<_> = slots
            .clone()
            .map(|slot| {
                let (early, late) = (samples[octave][slot], entry(&samples[octave - 1], slot));
                let power = libm::log2(2.0 * late / early);
                early * time(octave) / if power > 0.0 && power.is_finite() { power } else { 1.0 }
            })
            .collect();
        let mut changes = vec![0.0; largest.len()];
        while octave > 12 {
            let ends = |slot| (entry(&samples[octave], slot), entry(&samples[octave - 1], slot));
            for slot in slots.clone() {
                changes[slot] += (ends(slot).0 - ends(slot).1).abs() * time(octave);
            }
            if slots.clone().any(|slot| changes[slot] > AREA_TOLERANCE * largest[slot]) {
                break;
            }
            slots
                .clone()
                .for_each(|slot| areas[slot] += ends(slot).0.midpoint(ends(slot).1) * time(octave));
            octave -= 1;
        }
        let head = time(octave).max(f64::MIN_POSITIVE).min(end);
        let means: Vec<_> = areas.iter().map(|area| area / head).collect();
        self.schedule.panels.push(Panel::constant(0.0, head, &means));
        Ok(head)
    }

    /// `pending` has the earliest stretch last.
    fn cover(&mut self, mut pending: Vec<(f64, f64)>) -> Result<()> {
        let mut peaks = Vec::new();
        while let Some((start, end)) = pending.pop() {
            match self.fit(start, end, &mut peaks)? {
                Ok(panel) => {
                    self.size += panel.size();
                    self.schedule.panels.push(panel);
                }
                Err(Misfit { slot, between }) => {
                    let middle = start.midpoint(end);
                    let (before, after) =
                        self.find_jump(slot, between)?.unwrap_or((middle, middle));
                    let parts = [(after, end), (start, before)];
                    pending.extend(parts.into_iter().filter(|(start, end)| start < end));
                }
            }
            if self.size > MOST_NUMBERS {
                return Err(Cause::TooLarge.error(
                    "the rates change too often to be followed over so long a time",
                    "ask for an earlier time, or replace a quick cycle by its mean rate",
                ));
            }
        }
        Ok(())
    }

    fn fit(
        &mut self,
        start: f64,
        end: f64,
        peaks: &mut Vec<f64>,
    ) -> Result<std::result::Result<Panel, Misfit>> {
        let width = end - start;
        let times = PLACES.map(|place| {
            if place < 0.5 { start + place * width } else { end - (1.0 - place) * width }
        });
        let rows = times.iter().map(|&time| self.sample(time)).collect::<Result<Vec<_>>>()?;
        let samples = DMatrix::from_fn(NODES, self.schedule.slots.len(), |node, slot| {
            entry(&rows[node], slot)
        });
        let mut panel = Panel::through(start, end, &samples);
        peaks.resize(samples.ncols(), 0.0);
        let mut allowed = Vec::with_capacity(samples.ncols());
        for (slot, values) in samples.column_iter().enumerate() {
            let (low, high) = (values.min(), values.max());
            peaks[slot] = peaks[slot].max(high);
            // Rounding in the time, and in the user's formula, are not worth chasing.
            let noise = 32.0 * f64::EPSILON * end / width * (high - low)
                + 1e-14 * peaks[slot]
                + f64::MIN_POSITIVE;
            allowed
                .push(TOLERANCE * low + noise + AREA_TOLERANCE * entry(&self.areas, slot) / width);
            if panel.tail(slot) > allowed[slot] {
                let rise = |node: usize| (values[node] - values[node - 1]).abs();
                let node = (1..NODES)
                    .max_by(|&one, &other| rise(one).total_cmp(&rise(other)))
                    .unwrap_or(1);
                return Ok(Err(Misfit { slot, between: (times[node - 1], times[node]) }));
            }
            if panel.tail(slot) > 1e-3 * (high - low) && high - low < 100.0 * allowed[slot] {
                panel.flatten(slot);
                allowed[slot] += high - low;
            }
        }
        let mut panel = panel.trimmed();
        let probes = (width / self.probe_gap).floor();
        let mut agreed = start;
        for probe in 0..probes as usize {
            // The offset wanders, so that the probes cannot fall in step with a cycle.
            let time = start
                + width * (probe as f64 + 0.25 + (probe as f64 * 0.618_034).fract() / 2.0) / probes;
            let is_off = |&(slot, &rate): &(usize, &f64)| {
                (rate - panel.rate(slot, (time - start) / width)).abs()
                    > 30.0 * entry(&allowed, slot)
            };
            if let Some((slot, _)) = self.sample(time)?.iter().enumerate().find(is_off) {
                return Ok(Err(Misfit { slot, between: (agreed, time) }));
            }
            agreed = time;
        }
        // A jump leaves a gap of one rounding step, which goes to the panel after it.
        let start = self.schedule.panels.last().map_or(start, |last| last.end);
        panel.start = start;
        Ok(Ok(panel))
    }

    /// The neighbouring times between which a slot jumps, if halving finds that it does.
    fn find_jump(
        &mut self,
        slot: usize,
        (mut before, mut after): (f64, f64),
    ) -> Result<Option<(f64, f64)>> {
        let (mut low, mut high) =
            (entry(&self.sample(before)?, slot), entry(&self.sample(after)?, slot));
        let rise = (high - low).abs();
        while (high - low).abs() > rise / 4.0 {
            let middle = before.midpoint(after);
            if middle <= before || middle >= after {
                self.schedule.has_jumps |=
                    rise > 1e-6 * high.max(low) && rise * after > 1e-9 * entry(&self.areas, slot);
                return Ok(Some((before, after)));
            }
            let rate = entry(&self.sample(middle)?, slot);
            if (rate - low).abs() > (high - rate).abs() {
                (after, high) = (middle, rate);
            } else {
                (before, low) = (middle, rate);
            }
        }
        Ok(None)
    }
}

/// A slot that a panel does not fit, and where it changes most.
struct Misfit {
    slot: usize,
    between: (f64, f64),
}

fn unbounded() -> Error {
    Cause::NotConverged.error(
        "a rate grows too fast towards time 0 for its integral to be found",
        "a hazard such as `1 / time` ends its state at once: shift it, as in `1 / (time + 1 h)`",
    )
}
