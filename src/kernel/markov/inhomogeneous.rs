//! The forward equation p′ = p·Q(t) of a time-inhomogeneous chain, by Richardson extrapolation.
//!
//! Each step is taken with several numbers of substeps, and extrapolated to a substep of 0. Stiff
//! stretches use implicit Euler steps, solved without subtraction. The others use the explicit
//! midpoint rule (Gragg–Bulirsch–Stoer). Both assume rates that are smooth within a panel of the
//! schedule. Each state's estimated error is measured against its own probability.
//!
//! E. Hairer, S. P. Nørsett and G. Wanner, Solving Ordinary Differential Equations I, Springer, 1993.

use super::elimination::Band;
use super::panel::Panel;
use super::schedule::Schedule;
use super::sparse_rates::{SINK, SparseRates};
use super::sub_generator::{Operator, total};
use super::uniformisation::{Focus, Probabilities, transient};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};

/// The relative error allowed in one step. A probability that falls to 1e-300 takes hundreds.
const TOLERANCE: f64 = 2e-13;
/// Smaller probabilities need not keep their digits.
const LEAST_FLOOR: f64 = 1e-303;
/// A step this small a part of its panel is taken whatever its error. A probability that starts
/// from 0 has the same relative error on every step, and matters less the shorter the step.
const LEAST_STEP: f64 = 1e-11;
const MOST_WORK: f64 = 1e12;
const MOST_BAND: usize = 1 << 26;

/// A chain in which each move's rate is its rate in `graph` times that of its slot.
pub struct InhomogeneousChain<'a> {
    pub graph: &'a SparseRates,
    /// One for each move, in order.
    pub slots: &'a [u32],
    pub schedule: &'a Schedule,
}

impl InhomogeneousChain<'_> {
    /// The probabilities at the end of the schedule.
    pub fn probabilities(
        &self,
        start: &[f64],
        focus: Focus,
        context: &Context,
    ) -> Result<Probabilities> {
        if focus == Focus::States {
            return self.follow(start, LEAST_FLOOR, context);
        }
        // A total needs no state to more than its own digits, but its size must be found first.
        let mut floor = 1e-4;
        loop {
            let probabilities =
                self.follow(start, (floor / start.len() as f64).max(LEAST_FLOOR), context)?;
            let least = probabilities.kept.min(probabilities.lost);
            if least >= floor / 10.0 || floor <= LEAST_FLOOR {
                return Ok(probabilities);
            }
            floor = least.max(floor.powi(4)).max(LEAST_FLOOR);
        }
    }

    /// Probabilities below `floor` are kept only to within `TOLERANCE` of it.
    fn follow(&self, start: &[f64], floor: f64, context: &Context) -> Result<Probabilities> {
        let mut stepper = Stepper {
            chain: self,
            context,
            graph: self.graph.clone(),
            band: Band::new(self.graph),
            slot_rates: vec![0.0; self.schedule.slots.len()],
            floor,
            step: f64::INFINITY,
        };
        let works: Vec<_> =
            self.schedule.panels.iter().map(|panel| stepper.choose(panel)).collect();
        let whole: f64 = works.iter().map(|(_, work)| work).sum();
        if whole > MOST_WORK {
            return Err(Cause::TooLarge.error(
                format!("a chain of {} states is too large to follow with such fast rates that use `time`", start.len()),
                "ask for an earlier time, or use fewer distinct members",
            ));
        }
        let mut probabilities = [start, &[0.0]].concat();
        let mut done = 0.0;
        for (panel, (scheme, work)) in self.schedule.panels.iter().zip(works) {
            let report = |place: f64| {
                context.watch.report("following a chain", (done + place * work) / whole)
            };
            stepper.cross(panel, scheme, &mut probabilities, report)?;
            done += work;
        }
        let scale = total(start) / total(&probabilities).max(f64::MIN_POSITIVE);
        probabilities.iter_mut().for_each(|probability| *probability *= scale);
        Ok(Probabilities::with_sink(probabilities))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    Exact,
    Implicit,
    Midpoint,
}

struct Stepper<'a> {
    chain: &'a InhomogeneousChain<'a>,
    context: &'a Context<'a>,
    /// Holds the rates last read.
    graph: SparseRates,
    band: Band,
    slot_rates: Vec<f64>,
    floor: f64,
    /// The next step to try, in hours.
    step: f64,
}

impl Stepper<'_> {
    fn read(&mut self, rate: impl Fn(usize) -> f64) {
        self.slot_rates.iter_mut().enumerate().for_each(|(slot, value)| *value = rate(slot));
        let moves = self.chain.graph.rates.iter().zip(self.chain.slots);
        for (rate, (factor, &slot)) in self.graph.rates.iter_mut().zip(moves) {
            *rate = factor * self.slot_rates[slot as usize];
        }
    }

    /// The cheapest rule for a panel, and about how much work it takes.
    fn choose(&mut self, panel: &Panel) -> (Scheme, f64) {
        self.read(|slot| panel.ceiling(slot));
        let jumps = self.graph.fastest_exit() * panel.width();
        let explicit = (1.0 + jumps / 2.0) * 60.0 * (self.graph.work() + 20.0);
        let implicit = 500.0 * (self.band.work() + self.graph.work() + 20.0);
        if panel.is_constant() {
            (Scheme::Exact, self.graph.work())
        } else if implicit < explicit && self.band.size() <= MOST_BAND {
            (Scheme::Implicit, implicit)
        } else {
            (Scheme::Midpoint, explicit)
        }
    }

    /// `probabilities` ends with the sink's.
    fn cross(
        &mut self,
        panel: &Panel,
        scheme: Scheme,
        probabilities: &mut Vec<f64>,
        report: impl Fn(f64),
    ) -> Result<()> {
        let sink = self.graph.states();
        if scheme == Scheme::Exact {
            self.read(|slot| panel.rate(slot, 0.5));
            let next = transient(
                &self.graph,
                &probabilities[..sink],
                panel.width(),
                Focus::States,
                self.context,
            )?;
            probabilities[..sink].copy_from_slice(&next.states);
            probabilities[sink] += next.lost;
            return Ok(());
        }
        let mut place = 0.0;
        let mut step = (self.step / panel.width()).clamp(LEAST_STEP, 1.0);
        let mut forced = 0;
        while place < 1.0 {
            self.context.proceed()?;
            let is_last = place + 1.1 * step >= 1.0;
            let span = if is_last { 1.0 - place } else { step };
            let (next, error, growth) =
                self.extrapolate(panel, scheme, place, span, probabilities)?;
            let is_forced = error > 1.0 && span <= 1.2 * LEAST_STEP;
            if error <= 1.0 || is_forced {
                forced += usize::from(is_forced);
                if forced > 10_000 || !error.is_finite() {
                    return Err(Cause::NotConverged.error(
                        format!(
                            "the rates could not be followed near {:.6e} h",
                            panel.start + place * panel.width()
                        ),
                        "check that they stay finite there",
                    ));
                }
                *probabilities = next.into_iter().map(|probability| probability.max(0.0)).collect();
                place = if is_last { 1.0 } else { place + span };
                report(place);
            }
            step = if error <= 1.0 && is_last {
                step.max(span * growth)
            } else {
                (span * growth).max(LEAST_STEP)
            };
        }
        self.step = step * panel.width();
        Ok(())
    }

    /// One step: its result, its error as a share of what is allowed, and how much longer the next
    /// step may be.
    fn extrapolate(
        &mut self,
        panel: &Panel,
        scheme: Scheme,
        place: f64,
        span: f64,
        probabilities: &[f64],
    ) -> Result<(Vec<f64>, f64, f64)> {
        let (counts, power): (&[u8], i32) = match scheme {
            Scheme::Implicit => (&[1, 2, 3, 4, 6, 8, 12, 16], 1),
            _ => (&[2, 4, 6, 8, 10, 12], 2),
        };
        let mut row: Vec<Vec<f64>> = Vec::new();
        let (mut error, mut growth) = (f64::INFINITY, 0.2);
        for (level, &count) in counts.iter().enumerate() {
            let mut best = match scheme {
                Scheme::Implicit => {
                    self.implicit_euler(panel, place, span, count, probabilities)?
                }
                _ => self.midpoint(panel, place, span, count, probabilities),
            };
            for (older, &fewer) in row.iter_mut().zip(counts[..level].iter().rev()) {
                let gain = ((f64::from(count) / f64::from(fewer)).powi(power) - 1.0).recip();
                for (best, older) in best.iter_mut().zip(older) {
                    (*older, *best) = (*best, *best + (*best - *older) * gain);
                }
            }
            if let Some(lower) = row.last().filter(|_| level >= 2) {
                let errors = best
                    .iter()
                    .zip(lower)
                    .map(|(best, lower)| (best - lower).abs() / (best.abs() + self.floor));
                error =
                    errors.fold(
                        0.0,
                        |most, error| if error.is_nan() { f64::INFINITY } else { error.max(most) },
                    ) / TOLERANCE;
                let spare = (counts.len() - 1 - level) as f64;
                growth = (0.85
                    * libm::pow(error, -1.0 / f64::from(power * level as i32 + 1))
                    * (1.0 + spare))
                    .clamp(0.1, 8.0);
            }
            row.push(best);
            if error <= 1.0 {
                break;
            }
        }
        Ok((row.pop().unwrap_or_default(), error, growth))
    }

    fn implicit_euler(
        &mut self,
        panel: &Panel,
        place: f64,
        span: f64,
        count: u8,
        start: &[f64],
    ) -> Result<Vec<f64>> {
        let mut probabilities = start.to_vec();
        let (sink, part) = (self.graph.states(), span / f64::from(count));
        let hours = part * panel.width();
        for step in 1..=count {
            // In units of the step, so that neither a tiny step nor a tiny probability leaves the
            // range.
            self.read(|slot| hours * panel.rate(slot, place + f64::from(step) * part));
            self.band.eliminate(&self.graph, 1.0, self.context)?;
            self.band.sojourns(&mut probabilities[..sink]);
            probabilities[sink] +=
                (0..sink).map(|state| probabilities[state] * self.graph.leak(state)).sum::<f64>();
        }
        Ok(probabilities)
    }

    fn midpoint(
        &mut self,
        panel: &Panel,
        place: f64,
        span: f64,
        count: u8,
        start: &[f64],
    ) -> Vec<f64> {
        let (mut before, mut now) = (start.to_vec(), start.to_vec());
        let (sink, part) = (self.graph.states(), span / f64::from(count));
        for step in 0..count {
            let hours = part * panel.width() * if step == 0 { 1.0 } else { 2.0 };
            self.read(|slot| hours * panel.rate(slot, place + f64::from(step) * part));
            for (from, &probability) in now[..sink].iter().enumerate() {
                let mut out = 0.0;
                for (to, rate) in self.graph.moves_from(from) {
                    before[if to == SINK { sink } else { to as usize }] += probability * rate;
                    out += probability * rate;
                }
                before[from] -= out;
            }
            std::mem::swap(&mut before, &mut now);
        }
        now
    }
}
