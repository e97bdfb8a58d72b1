//! Close bounds on the tails of a sum whose weights share no usable grid.
//!
//! The weights are rounded one way onto a grid (`rounding`), and that sum's tail is found exactly
//! by exponential tilting. A step h moves a tail by a relative |θ|·h or so for each member that is
//! off its likeliest state, where θ is the saddlepoint. So the step is chosen for each range of
//! demands, from θ. A spectrum costs about the same on any grid. A window does not, and the step is
//! doubled until one is affordable. The step only decides how close the bounds are: they always hold.

use super::budget::Rounding;
use super::rounding::{BOUND_WORK, FEWEST_STEPS, RoundedGrid};
use super::terms::Terms;
use super::tilting::{Tails, TiltedSum};
use crate::kernel::cache::{locked, once};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::up_down::UpDown;
use rustc_hash::FxHashMap;
use std::sync::{Mutex, OnceLock};

/// The most steps in the widest member. The frequency cut-off is not sought past twice this.
pub const MOST_MEMBER_STEPS: f64 = (1 << 21) as f64;
/// How many grids there are, each with twice the step of the one before.
const GRIDS: usize = ((MOST_MEMBER_STEPS / FEWEST_STEPS) as u32).ilog2() as usize + 1;
/// The relative gap between the two bounds that is aimed at. Their middle is within half of it.
pub const CLOSE_GAP: f64 = 1.5e-3;
/// Up to this gap, a coarser grid is preferred to more than `QUICK_WORK` for one band.
const FAIR_GAP: f64 = 1e-2;
const QUICK_WORK: f64 = 4e8;
/// The work of a few batches of frequencies for one atom, which is always allowed.
const ATOM_WORK: f64 = 1e4;

pub struct TailBounds {
    terms: Terms,
    at_least: u64,
    rounding: Rounding,
    /// From the finest.
    grids: [OnceLock<OnGrid>; GRIDS],
    /// The gap that the finest grid would leave, by the centre of each band.
    finest_gaps: Mutex<FxHashMap<i64, f64>>,
}

struct OnGrid {
    origin: f64,
    sum: TiltedSum,
}

impl TailBounds {
    pub fn new(terms: Terms, at_least: u64, rounding: Rounding) -> Self {
        Self { terms, at_least, rounding, grids: Default::default(), finest_gaps: Mutex::default() }
    }

    /// Whether the rounded total reaches `threshold` and enough members count, which they do with
    /// the probability `count`. `None` if that is out of reach on every grid.
    pub fn tails(
        &self,
        threshold: f64,
        count: UpDown,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        let finest_gap = self.finest_gap(threshold)?;
        let first = libm::log2(CLOSE_GAP / finest_gap).clamp(0.0, (GRIDS - 1) as f64) as usize;
        for coarseness in first..GRIDS {
            let OnGrid { origin, sum } = self.on_grid(coarseness)?;
            let is_fair = finest_gap * f64::from(2 << coarseness) <= FAIR_GAP;
            let work = if is_fair && coarseness + 1 < GRIDS { QUICK_WORK } else { BOUND_WORK };
            let work = work + ATOM_WORK * self.terms.atoms().len() as f64;
            let Some(total) = sum.tails(threshold - origin, Tails::Many, work, context)? else {
                continue;
            };
            if self.at_least == 0 {
                return Ok(Some(total));
            }
            // A joint spectrum that fails on one grid fails on the coarser ones too.
            let (alone, work) = ([total, count], 5.0 * BOUND_WORK);
            return sum.joint_tails(threshold - origin, self.at_least, alone, work, context);
        }
        Ok(None)
    }

    pub fn footprint(&self) -> usize {
        let grids = self.grids.iter().filter_map(OnceLock::get);
        size_of_val(self.terms.atoms()) + grids.map(|grid| grid.sum.footprint()).sum::<usize>()
    }

    fn finest_gap(&self, threshold: f64) -> Result<f64> {
        let OnGrid { origin, sum } = self.on_grid(0)?;
        let centre = sum.band_centre(threshold - origin);
        let known = locked(&self.finest_gaps).get(&centre).copied();
        let gap = known.unwrap_or_else(|| sum.sensitivity(centre));
        locked(&self.finest_gaps).insert(centre, gap);
        Ok(gap)
    }

    fn on_grid(&self, coarseness: usize) -> Result<&OnGrid> {
        once(&self.grids[coarseness], || {
            let step = self.terms.widest() / MOST_MEMBER_STEPS * f64::from(1 << coarseness);
            let RoundedGrid { grid, origin } =
                RoundedGrid::new(&self.terms, step, self.rounding, self.at_least > 0).tidied();
            Ok(OnGrid { origin, sum: TiltedSum::new(grid) })
        })
    }
}
