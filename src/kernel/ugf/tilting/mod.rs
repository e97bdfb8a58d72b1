//! Exponential tilting (the Esscher transform): far tails of a large sum on a grid.
//!
//! Let S be the total and M(θ) = E[exp(θS)]. Multiplying each member's probabilities by
//! exp(θ·weight), and rescaling them, gives independent members again, whose total has
//!
//! ```text
//! P(S = s) = M(θ)·exp(−θs)·P_θ(S = s).
//! ```
//!
//! With θ at the saddlepoint, the bulk of the tilted sum lies on the demand. A small absolute error
//! there is a small relative error in the true tail, so a few frequencies of the characteristic
//! function (`spectrum`) or a narrow convolution (`window`) suffice. Nothing is approximated
//! unchecked: each result comes with a bound on its error, and is `None` if that is too large.
//!
//! A *band* is a range of totals that share one tilt. Bands are aligned on powers of two, so a
//! result does not depend on what was asked before.
//!
//! Reference: J. L. Jensen, *Saddlepoint Approximations*, Oxford University Press, 1995. For tilting
//! with a Fourier transform: U. Keich, "sFFT: a faster accurate computation of the p-value of the
//! entropy score", *Journal of Computational Biology* 12(4), 2005.

mod cutoff;
mod distribution;
mod joint_criticality;
mod joint_spectrum;
mod leave_one_out;
mod quadrant;
mod saddlepoint;
mod spectrum;
#[cfg(test)]
mod tests;
mod twiddle;
mod window;

pub use window::WINDOW_CUT;

use super::bivariate::UNDERFLOW;
use super::grid::Grid;
use crate::kernel::cache::locked;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::up_down::{DOWN, UP, UpDown};
use rustc_hash::FxHashMap;
use saddlepoint::{LikelihoodRatio, Side, Tilt};
use spectrum::Spectrum;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use window::Window;

/// A result counts as exact if the bound on its relative error is below this.
pub const TOLERANCE: f64 = 2e-11;
/// Past this much memory, the bands kept so far are dropped, to be made again if asked for.
const MOST_BYTES: usize = 64 << 20;
/// A band reaches at most this many tilted standard deviations from its centre.
const BAND_REACH: f64 = 1.5;

/// How many tails of one sum will be asked for, which decides what is worth preparing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tails {
    Few,
    Many,
}

/// A number with a bound on its absolute error.
#[derive(Clone, Copy, Default)]
struct Approximate {
    value: f64,
    error: f64,
}

impl Approximate {
    fn accurate(self) -> Option<f64> {
        self.within(TOLERANCE)
    }

    fn within(self, tolerance: f64) -> Option<f64> {
        (self.error <= tolerance * self.value).then_some(self.value)
    }

    fn plus(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
    }

    fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor }
    }

    /// `whole` less this number.
    fn taken_from(self, whole: f64) -> Self {
        Self { value: whole - self.value, error: self.error + f64::EPSILON * self.value }
    }
}

/// A sum on a grid, with the bands that have been made for it. Totals are in steps of the grid.
pub struct TiltedSum {
    grid: Grid,
    least: i64,
    most: i64,
    mean: f64,
    /// The widest bands hold two to the power of this many totals.
    widest_level: u32,
    /// `None` marks a band that is too wide for one tilt.
    bands: Mutex<FxHashMap<BandKey, Option<Arc<Band>>>>,
    bytes: AtomicUsize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BandKey {
    side: Side,
    /// It holds two to the power of this many totals.
    level: u32,
    index: i64,
    purpose: Purpose,
}

/// What a band is made for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Purpose {
    /// Tails, from a spectrum if that is the quicker, or else from a window.
    Tails { most_work: u64, tails: Tails },
    /// The probabilities of single totals, from a spectrum.
    Points,
    /// Either of those, over only the outcomes whose count is on `count_side` of `at_least`.
    Joint { at_least: u64, count_side: Side, most_work: u64, is_for_points: bool },
}

impl BandKey {
    /// Its first and last totals, and half the distance between them.
    fn totals(self) -> (i64, i64, f64) {
        let (first, span) = (self.index << self.level, (1i64 << self.level) - 1);
        (first, first + span, span as f64 / 2.0)
    }

    fn is_too_wide_for(self, variance: f64) -> bool {
        self.level > 0 && self.totals().2 > BAND_REACH * variance.max(0.0).sqrt()
    }
}

/// What one tilt tells of a range of totals.
struct Band {
    scale: LikelihoodRatio,
    spectrum: Option<Spectrum>,
    window: Option<Window>,
}

impl TiltedSum {
    pub fn new(grid: Grid) -> Self {
        let (mean, variance) = grid.terms.moments();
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
        self.bytes.load(Relaxed) + size_of_val(self.grid.terms.atoms())
    }

    /// Whether the total reaches `threshold`. `None` if that takes more than `most_work`, or cannot
    /// be shown to be accurate.
    pub fn tails(
        &self,
        threshold: f64,
        tails: Tails,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        let need = self.grid.steps_to(threshold) as i64;
        if need <= self.least || need > self.most {
            return Ok(Some(if need <= self.least { UP } else { DOWN }));
        }
        let nearer = self.side_of(need);
        let purpose = Purpose::Tails { most_work: most_work as u64, tails };
        for side in [nearer, nearer.other()] {
            let top = side.last_before(need);
            let Some(tail) = self.band(side, top, purpose, context)?.tail(top) else { break };
            // The mean of a lopsided sum can lie far out in a tail. The complement of a tail near 1
            // would lose digits, so the other tail is then computed itself.
            if tail <= 0.9 || side != nearer {
                let low = UpDown { up: 1.0 - tail, down: tail };
                return Ok(Some(if side == Side::Low { low } else { low.flipped() }));
            }
        }
        Ok(None)
    }

    /// The middle of the widest band around `threshold`, in steps.
    pub fn band_centre(&self, threshold: f64) -> i64 {
        let need = (self.grid.steps_to(threshold) as i64).clamp(self.least, self.most);
        (need >> self.widest_level << self.widest_level) + (1 << self.widest_level >> 1)
    }

    /// About the relative change in the smaller tail at `need`, if every value but each member's
    /// likeliest moved by one step: the tail's logarithmic slope times the members that move.
    pub fn sensitivity(&self, need: i64) -> f64 {
        let side = self.side_of(need);
        let tilt = Tilt::towards(&self.grid.terms, side, side.last_before(need) as f64);
        let moving = tilt.terms.total(|term| {
            term.atoms.iter().filter(|atom| atom.value != 0.0).map(|atom| atom.probability).sum()
        });
        let spread = tilt.variance.sqrt().max(self.grid.terms.widest() / 4.0);
        (1.0 / spread - tilt.scale.theta) * (moving + 1.0)
    }

    fn side_of(&self, need: i64) -> Side {
        if need as f64 - 0.5 <= self.mean { Side::Low } else { Side::High }
    }

    /// The widest aligned band around `total` that one tilt can serve.
    fn band(
        &self,
        side: Side,
        total: i64,
        purpose: Purpose,
        context: &Context,
    ) -> Result<Arc<Band>> {
        let mut level = self.widest_level;
        loop {
            context.proceed()?;
            let key = BandKey { side, level, index: total >> level, purpose };
            let known = locked(&self.bands).get(&key).cloned();
            let band = match known {
                Some(band) => band,
                None => self.keep(key, self.make_band(key, context)?),
            };
            match band {
                Some(band) => return Ok(band),
                // A joint band costs far more than the tilt that finds it too wide.
                None if matches!(purpose, Purpose::Joint { .. }) => level -= 1,
                None => level = level.saturating_sub(2),
            }
        }
    }

    /// `None` if the band is too wide; one of a single total never is.
    fn make_band(&self, key: BandKey, context: &Context) -> Result<Option<Band>> {
        let (first, last, half) = key.totals();
        let (most_work, tails) = match key.purpose {
            Purpose::Tails { most_work, tails } => (most_work as f64, Some(tails)),
            Purpose::Points => (distribution::BAND_WORK, None),
            Purpose::Joint { at_least, count_side, most_work, is_for_points } => {
                return self.joint_band(
                    key,
                    (at_least, count_side),
                    is_for_points,
                    most_work as f64,
                    context,
                );
            }
        };
        let tilt = Tilt::towards(&self.grid.terms, key.side, first as f64 + half);
        let mut band = Band { scale: tilt.scale, spectrum: None, window: None };
        if tilt.scale.at(last) < UNDERFLOW {
            return Ok(Some(band));
        } else if key.is_too_wide_for(tilt.variance) {
            return Ok(None);
        }
        let centre = tilt.scale.moved(first) as f64 + half;
        let off_centre = (centre - tilt.mean).abs() + half;
        let window_work = tails.map_or(f64::INFINITY, |tails| Window::work(&tilt, tails));
        band.spectrum = Spectrum::new(&tilt, off_centre, most_work.min(window_work), context)?;
        let serves = |spectrum: &Spectrum| spectrum.tail(centre as i64).is_some();
        if let Some(tails) = tails
            && window_work <= most_work
            && !band.spectrum.as_ref().is_some_and(serves)
        {
            band.window = Window::new(&tilt, tails, window_work, context)?;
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
