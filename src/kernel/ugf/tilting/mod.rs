//! Tails of large sums on a grid.
//!
//! Tilting each member by exp(θ·weight) moves the bulk of the sum onto the demand, where a few
//! frequencies or a narrow window hold all that matters. Demands close together share one tilt.

mod counted;
mod cutoff;
mod leave_one_out;
mod quadrant;
mod saddlepoint;
mod spectrum;
#[cfg(test)]
mod tests;
mod twiddle;
mod window;

pub use window::{WINDOW_CUT, Window};

use super::bivariate::UNDERFLOW;
use super::budget::MOST_CELLS;
use super::grid::Grid;
use super::pmf::{Atom, Pmf};
use crate::kernel::cache::locked;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::up_down::{DOWN, UP, UpDown};
use rustc_hash::FxHashMap;
use saddlepoint::{Scale, Side, Tilt};
use spectrum::Spectrum;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// A result is taken if the bound on its relative error is below this.
const TOLERANCE: f64 = 2e-11;
const MOST_BYTES: usize = 64 << 20;

/// A number with a bound on its error.
#[derive(Clone, Copy)]
struct Rough {
    value: f64,
    error: f64,
}

impl Rough {
    fn accurate(self) -> Option<f64> {
        (self.error <= TOLERANCE * self.value).then_some(self.value)
    }
}

pub struct TiltedSum {
    grid: Grid,
    least: i64,
    most: i64,
    mean: f64,
    /// The widest bands hold two to the power of this many totals.
    widest_level: u32,
    bands: Mutex<FxHashMap<BandKey, Option<Arc<Band>>>>,
    bytes: AtomicUsize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BandKey {
    side: Side,
    level: u32,
    index: i64,
    way: Way,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Way {
    /// A spectrum, if that is the quicker, or else a window; neither past this much work.
    Quicker(u64),
    Spectrum,
    /// A spectrum of only the outcomes in which the count is in the same tail as the total.
    Counted {
        at_least: u64,
        most_work: u64,
    },
}

impl BandKey {
    /// Its first and last totals, and half the distance between them.
    fn totals(self) -> (i64, i64, f64) {
        let (first, span) = (self.index << self.level, (1i64 << self.level) - 1);
        (first, first + span, span as f64 / 2.0)
    }
}

/// What one tilt tells of a run of totals.
struct Band {
    scale: Scale,
    spectrum: Option<Spectrum>,
    window: Option<Window>,
}

impl TiltedSum {
    pub fn new(grid: Grid) -> Self {
        let (mut mean, mut variance) = (0.0, 0.0);
        for term in grid.terms.iter() {
            let moments = term.moments();
            mean += term.copies as f64 * moments.0;
            variance += term.copies as f64 * moments.1;
        }
        let width = (2.0 * variance.sqrt()).max(grid.terms.widest());
        Self {
            least: grid.terms.total(|term| term.least()) as i64,
            most: grid.terms.total(|term| term.most()) as i64,
            mean,
            widest_level: (width as u64).max(1).ilog2(),
            grid,
            bands: Mutex::default(),
            bytes: AtomicUsize::new(0),
        }
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    pub fn footprint(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// `None` if that is more than `most_work`, or cannot be shown to be accurate.
    pub fn tails(
        &self,
        threshold: f64,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        let need = self.grid.steps_to(threshold) as i64;
        if need <= self.least || need > self.most {
            return Ok(Some(if need <= self.least { UP } else { DOWN }));
        }
        let nearer = self.side_of(need);
        for side in [nearer, nearer.other()] {
            let top = side.last_before(need);
            let band = self.band(side, top, Way::Quicker(most_work as u64), context)?;
            let Some(tail) = band.tail(top) else { break };
            // The mean of a lopsided sum can lie far out in a tail.
            if tail <= 0.9 || side != nearer {
                let probabilities = UpDown { up: 1.0 - tail, down: tail };
                return Ok(Some(if side == Side::Low {
                    probabilities
                } else {
                    probabilities.flipped()
                }));
            }
        }
        Ok(None)
    }

    /// The whole distribution, if it is smooth enough for spectra to give every probability
    /// accurately.
    pub fn pmf(&self, context: &Context) -> Result<Option<Pmf>> {
        if 40.0 * (1u64 << self.widest_level) as f64 > MOST_CELLS {
            return Ok(None);
        }
        let (middle, mut atoms) = (self.mean as i64, Vec::new());
        let halves = [(Side::Low, self.least, middle), (Side::High, -self.most, -middle - 1)];
        for (side, end, first) in halves {
            for total in (end..=first).rev() {
                let band = self.band(side, total, Way::Spectrum, context)?;
                if band.scale.at(total) < UNDERFLOW {
                    break;
                }
                let point = band.spectrum.as_ref().and_then(|s| s.point(band.scale.moved(total)));
                let Some(tilted) = point.filter(|_| atoms.len() < MOST_CELLS as usize) else {
                    return Ok(None);
                };
                let value = total.abs() as f64 * self.grid.step;
                atoms.push(Atom { value, probability: tilted * band.scale.at(total) });
            }
        }
        Ok(Some(Pmf::new(atoms, 0.0)))
    }

    fn side_of(&self, need: i64) -> Side {
        if need as f64 - 0.5 <= self.mean { Side::Low } else { Side::High }
    }

    /// The widest aligned band around `total` that one tilt can serve.
    fn band(&self, side: Side, total: i64, way: Way, context: &Context) -> Result<Arc<Band>> {
        let mut level = self.widest_level;
        loop {
            context.proceed()?;
            let key = BandKey { side, level, index: total >> level, way };
            let known = locked(&self.bands).get(&key).cloned();
            let band = match known {
                Some(band) => band,
                None => self.keep(key, self.make_band(key, context)?),
            };
            match band {
                Some(band) => return Ok(band),
                None => level = level.saturating_sub(2),
            }
        }
    }

    /// `None` if the band is too wide; one of a single total never is.
    fn make_band(&self, key: BandKey, context: &Context) -> Result<Option<Band>> {
        let (first, last, half) = key.totals();
        let most_work = match key.way {
            Way::Quicker(most_work) => most_work as f64,
            Way::Spectrum => 4e9,
            Way::Counted { at_least, most_work } => {
                return self.quadrant(key, at_least, most_work as f64, context);
            }
        };
        let tilt = Tilt::towards(&self.grid.terms, key.side, first as f64 + half);
        let mut band = Band { scale: tilt.scale, spectrum: None, window: None };
        if tilt.scale.at(last) < UNDERFLOW {
            return Ok(Some(band));
        } else if key.level > 0 && half > 1.5 * tilt.variance.sqrt() {
            return Ok(None);
        }
        let centre = tilt.scale.moved(first) as f64 + half;
        let off_centre = (centre - tilt.mean).abs() + half;
        let window_work = Window::work(&tilt);
        let budget = if key.way == Way::Spectrum { most_work } else { most_work.min(window_work) };
        band.spectrum = Spectrum::new(&tilt, off_centre, budget, context)?;
        let serves = |spectrum: &Spectrum| spectrum.tail(centre as i64).is_some();
        if key.way != Way::Spectrum
            && window_work <= most_work
            && !band.spectrum.as_ref().is_some_and(serves)
        {
            band.window = Window::of_tilt(&tilt, window_work, context)?;
        }
        Ok(Some(band))
    }

    fn keep(&self, key: BandKey, band: Option<Band>) -> Option<Arc<Band>> {
        let mut bands = locked(&self.bands);
        if self.bytes.load(Relaxed) > MOST_BYTES {
            bands.clear();
            self.bytes.store(0, Relaxed);
        }
        self.bytes.fetch_add(100 + band.as_ref().map_or(0, Band::footprint), Relaxed);
        bands.entry(key).or_insert(band.map(Arc::new)).clone()
    }
}

impl Band {
    /// The probability of a total up to `top`.
    fn tail(&self, top: i64) -> Option<f64> {
        let (scale, top) = (self.scale.at(top), self.scale.moved(top));
        if scale < UNDERFLOW {
            return Some(0.0);
        }
        let by_window = || self.window.as_ref()?.tail(top);
        Some(scale * self.spectrum.as_ref().and_then(|s| s.tail(top)).or_else(by_window)?)
    }

    fn footprint(&self) -> usize {
        self.spectrum.as_ref().map_or(0, Spectrum::footprint)
            + self.window.as_ref().map_or(0, Window::footprint)
    }
}
