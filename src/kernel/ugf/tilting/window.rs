//! A tail of a tilted sum by direct convolution, truncated to the window that holds its bulk.
//!
//! This serves sums that are too rough for a spectrum. The probability that truncation drops is
//! counted, and must be too small to show in the result.
//!
//! For few tails, each half of the members is convolved on its own, which takes two threads and 30%
//! less work, and a tail is the dot product of one half with the other's cumulative sums. For many
//! tails all members go into the second half, and a tail is a look-up.

use super::saddlepoint::Tilt;
use super::{Approximate, Tails};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::Term;
use crate::kernel::ugf::bivariate::BivariateUgf;
use crate::kernel::ugf::budget::{MOST_WORK, WorkMeter, if_within_reach};
use crate::kernel::ugf::dense::{Dense, dot};
use crate::kernel::ugf::work::dense_work;

/// About the probability that the windows of one sum leave out.
pub const WINDOW_CUT: f64 = 1e-16;
/// From this much work, each half gets a thread.
const SHARED_WORK: f64 = 2e7;

pub struct Window {
    first: Dense,
    /// For each total of the second half, from the top down, the weighted probability up to it.
    running: Vec<f64>,
    second_top: i64,
    /// exp(θ)
    ratio: f64,
    /// What rounding has made of the whole probability, which should be 1.
    mass: f64,
    /// A bound on the probability that truncation dropped.
    lost: f64,
}

fn cut_for(tilt: &Tilt) -> f64 {
    WINDOW_CUT / (1.0 + tilt.terms.total(|term| term.span()))
}

impl Window {
    pub fn work(tilt: &Tilt, tails: Tails) -> f64 {
        let cut = cut_for(tilt);
        let half = |skipped| dense_work(tilt.terms.iter().skip(skipped).step_by(2), 0, cut);
        match tails {
            Tails::Few => half(0) + half(1),
            Tails::Many => dense_work(tilt.terms.by_span().into_iter(), 0, cut),
        }
    }

    pub fn new(tilt: &Tilt, tails: Tails, work: f64, context: &Context) -> Result<Option<Self>> {
        let (terms, cut) = (tilt.terms.by_span(), cut_for(tilt));
        let half = |skipped: usize| {
            let (half, share): (Vec<Term>, f64) = match tails {
                Tails::Few => (terms.iter().copied().skip(skipped).step_by(2).collect(), 0.5),
                Tails::Many => (if skipped == 0 { Vec::new() } else { terms.clone() }, 1.0),
            };
            let mut meter = WorkMeter::new(context, share * work, 2.0 * MOST_WORK);
            if_within_reach(BivariateUgf::<Dense>::new(0, 0, cut).with(&half, &mut meter))
        };
        let (first, second) = if work > SHARED_WORK {
            rayon::join(|| half(0), || half(1))
        } else {
            (half(0), half(1))
        };
        let (Some(first), Some(second)) = (first?, second?) else { return Ok(None) };
        let (mass, lost, ratio) =
            (first.mass() * second.mass(), first.lost + second.lost, tilt.scale.ratio);
        let (Some(first), Some(second)) = (first.into_row(), second.into_row()) else {
            return Ok(None);
        };
        let mut sum = 0.0;
        let running = second.cells().iter().map(|cell| {
            sum = sum * ratio + cell;
            sum
        });
        let mut running: Vec<f64> = running.collect();
        running.reverse();
        let second_top = second.start() + running.len() as i64 - 1;
        Ok(Some(Self { first, running, second_top, ratio, mass, lost }))
    }

    /// The sum of ratio^(top − total) times the tilted probability, over totals up to `top`.
    pub fn tail(&self, top: i64) -> Option<f64> {
        // The first half's cell that meets the top of the second.
        let meeting = top - self.second_top - self.first.start();
        let cells = self.first.cells();
        let (below, level) = cells.split_at(meeting.clamp(0, cells.len() as i64) as usize);
        let skipped = (-meeting).clamp(0, self.running.len() as i64) as usize;
        let far = below.iter().fold(0.0, |sum, cell| (sum + cell) * self.ratio);
        let gap = libm::pow(self.ratio, (meeting - below.len() as i64).max(0) as f64);
        let value = dot(level, &self.running[skipped..]) + far * gap * self.running[0];
        Approximate { value: value / self.mass, error: 3.0 * self.lost }.accurate()
    }

    pub fn footprint(&self) -> usize {
        size_of_val(self.first.cells()) + size_of_val(&self.running[..])
    }
}
