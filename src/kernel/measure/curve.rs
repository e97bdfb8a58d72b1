//! A curve of availability at many times, by Chebyshev interpolation between a few exact values.
//!
//! With fixed rates, the chances of being up and down are sums of exponentials in t. So the log-odds
//! ln(down/up) are analytic in ln t, and their Chebyshev series converges geometrically. An absolute
//! error in the log-odds is a relative error in the smaller chance, which so keeps its digits.
//!
//! The times are parted at the powers of 4, so that a fast transient has pieces of its own. In each
//! piece the nodes are doubled until the series has fallen to rounding. Where it does not, or where a
//! piece has too few times to gain, each time is computed on its own.
//!
//! Reference: L. N. Trefethen, *Approximation Theory and Approximation Practice*, SIAM, 2013,
//! chapters 3 and 8.

use super::{Bounded, Method, TINY, probabilities};
use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::error::{Error, Result};
use crate::kernel::model::{Block, Subject, UpDown};
use libm::{cos, exp, log};
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A smaller block costs too little at each time to gain.
const FEWEST_ENTRIES: u64 = 32;
/// The degrees that are tried. The nodes of each include those of the one before.
const DEGREES: [usize; 4] = [12, 24, 48, 96];
/// A series has converged if this many of its last coefficients are below the tolerance.
const LAST_COEFFICIENTS: usize = 3;
const TOLERANCE: f64 = 1e-13;

/// The times that one question will be asked at, and what has been fitted for them so far.
pub struct Curve {
    pieces: BTreeMap<i32, Piece>,
}

struct Piece {
    first: f64,
    last: f64,
    times: usize,
    /// `None` if its times are to be computed one by one.
    series: OnceLock<Option<Series>>,
}

/// The log-odds in a piece, less those of `origin`, which keeps them and their rounding small.
struct Series {
    origin: UpDown,
    coefficients: Vec<f64>,
}

fn piece_of(time: f64) -> i32 {
    libm::ilogb(time).div_euclid(2)
}

impl Curve {
    /// No curve of fewer times is interpolated anywhere.
    pub const FEWEST_TIMES: usize = 2 * DEGREES[0];

    /// Whether the block is smooth in time, and large enough to gain.
    pub fn suits(block: &Block) -> bool {
        let summary = &block.summary;
        summary.entries >= FEWEST_ENTRIES && !summary.follows_calendar() && !summary.has_after
    }

    pub fn new(times: impl Iterator<Item = f64>) -> Self {
        let mut pieces = BTreeMap::new();
        for time in times.filter(|time| *time > 0.0 && time.is_finite()) {
            let empty = || Piece { first: time, last: time, times: 0, series: OnceLock::new() };
            let piece = pieces.entry(piece_of(time)).or_insert_with(empty);
            (piece.first, piece.last) = (piece.first.min(time), piece.last.max(time));
            piece.times += 1;
        }
        Self { pieces }
    }

    /// The chances at one of the times, unless it is to be computed on its own. Every call must be
    /// about the same subject.
    pub fn at(&self, subject: Subject, time: f64, context: &Context) -> Result<Option<UpDown>> {
        let holds = |piece: &&Piece| (piece.first..=piece.last).contains(&time);
        let Some(piece) = self.pieces.get(&piece_of(time)).filter(holds) else { return Ok(None) };
        let series = once(&piece.series, || piece.fit(subject, context))?;
        Ok(series.as_ref().map(|series| series.at(piece.place_of(time))))
    }
}

impl Piece {
    /// From −1 at the first time to 1 at the last.
    fn place_of(&self, time: f64) -> f64 {
        2.0 * log(time / self.first) / log(self.last / self.first) - 1.0
    }

    fn node(&self, index: usize, degree: usize) -> f64 {
        let place = cos(PI * index as f64 / degree as f64);
        self.first * exp((place + 1.0) / 2.0 * log(self.last / self.first))
    }

    fn fit(&self, subject: Subject, context: &Context) -> Result<Option<Series>> {
        let mut values: Vec<UpDown> = Vec::new();
        let gains = |degree: &usize| self.first < self.last && 2 * degree <= self.times;
        for degree in DEGREES.into_iter().take_while(gains) {
            let value = |index: usize| match values.get(index / 2) {
                Some(known) if index.is_multiple_of(2) => Ok(Some(*known)),
                _ => exact(subject, self.node(index, degree), context),
            };
            let Some(more) = (0..=degree).map(value).collect::<Result<_>>()? else { break };
            values = more;
            let series = Series::through(&values);
            if series.has_converged() {
                return Ok(Some(series));
            }
        }
        Ok(None)
    }
}

/// The chances at a node, if they are exact and have logarithms. An error or a warning is left to the
/// times that were asked for.
fn exact(subject: Subject, time: f64, context: &Context) -> Result<Option<UpDown>> {
    let aside = Context::new(context.watch, context.cache, context.host);
    match probabilities(subject, Some(time), Method::Auto, &aside) {
        Ok(Bounded { first, second: None }) => {
            let has_digits = first.up.min(first.down) > TINY / f64::EPSILON;
            Ok((has_digits && aside.into_caveats().is_empty()).then_some(first))
        }
        Err(Error::Stopped) => Err(Error::Stopped),
        Ok(_) | Err(_) => Ok(None),
    }
}

impl Series {
    /// From the values at the nodes, by the discrete cosine transform.
    fn through(values: &[UpDown]) -> Self {
        let degree = values.len() - 1;
        let origin = values[degree / 2];
        let halved_at_ends = |index: usize| if index.is_multiple_of(degree) { 0.5 } else { 1.0 };
        let log_odds = |it: &UpDown| log(it.down / origin.down) - log(it.up / origin.up);
        let log_odds: Vec<f64> = values.iter().map(log_odds).collect();
        let waves: Vec<f64> = (0..2 * degree).map(|k| cos(PI * k as f64 / degree as f64)).collect();
        let coefficient = |order: usize| {
            let term = |(index, value): (usize, &f64)| {
                halved_at_ends(index) * value * waves[order * index % waves.len()]
            };
            let sum: f64 = log_odds.iter().enumerate().map(term).sum();
            halved_at_ends(order) * 2.0 * sum / degree as f64
        };
        Self { origin, coefficients: (0..=degree).map(coefficient).collect() }
    }

    fn has_converged(&self) -> bool {
        self.coefficients.iter().rev().take(LAST_COEFFICIENTS).all(|it| it.abs() <= TOLERANCE)
    }

    /// By Clenshaw's recurrence.
    fn at(&self, place: f64) -> UpDown {
        let step = |(next, after): (f64, f64), own: &f64| (own + 2.0 * place * next - after, next);
        let (next, after) = self.coefficients[1..].iter().rev().fold((0.0, 0.0), step);
        let down = self.origin.down * exp(self.coefficients[0] + place * next - after);
        let total = self.origin.up + down;
        UpDown { up: self.origin.up / total, down: down / total }.settled()
    }
}
