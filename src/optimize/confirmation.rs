//! Evaluates in full the designs that a search found by coarse measures.
//!
//! An optimum lies on a requirement's boundary, so in full it may miss by the error of the coarse
//! measure. That error changes slowly from design to design. It is therefore added to the coarse
//! constraint, with a little to spare, and a local search moves the design onto the shifted boundary.
//! This is the additive correction of multi-fidelity optimisation.

use super::continuous::{self, Accuracy};
use super::discrete::Linkage;
use super::driver::{Driver, Fidelity};
use super::framework::{
    Design, Failure, Goal, OrHalt, ParetoArchive, Problem, Search, SearchResult,
};
use super::global;

const ROUNDS: i32 = 7;
/// What is added to an inequality's error in the first round, as a share of it. It doubles each round.
const SPARE: f64 = 0.05;
const REPAIR_EFFORT: u64 = 20_000;

/// A design by its coarse score, and the offsets that the score includes.
struct Finalist {
    design: Design,
    offsets: Vec<f64>,
}

/// The result with full scores. `None` if it had feasible designs, but none could be made feasible
/// in full.
pub fn confirm<P: Problem>(
    driver: &Driver<P>,
    mut found: SearchResult,
) -> Result<Option<SearchResult>, Failure<P::Error>> {
    let is_alone = found.designs.len() <= 1;
    let finalists = found.designs.iter().chain(&found.nearest).cloned();
    let mut open: Vec<_> =
        finalists.map(|design| Finalist { design, offsets: Vec::new() }).collect();
    let mut front =
        ParetoArchive::new(driver.problem.objective_count(), driver.space.axes.len(), false);
    for round in 0..ROUNDS {
        let full = driver.run(Fidelity::Full, &|search| {
            let points = open.iter().map(|finalist| finalist.design.point.clone()).collect();
            split(search.new_designs(points, &|_, _| false))
        })?;
        if !found.absorb(&full) {
            return Ok(Some(found));
        }
        for (mut finalist, full) in std::mem::take(&mut open).into_iter().zip(full.designs) {
            if full.score.is_feasible() {
                front.offer(full);
                continue;
            }
            finalist.correct(&full, SPARE * 2_f64.powi(round));
            let fidelity = Fidelity::Coarse { offsets: &finalist.offsets };
            let mut moved =
                driver.run(fidelity, &|search| split(repair(search, &full, is_alone)))?;
            if !found.absorb(&moved) {
                return Ok(Some(found));
            }
            let design =
                moved.designs.pop().filter(|it| it.score.is_feasible() && it.point != full.point);
            open.extend(design.map(|design| Finalist { design, ..finalist }));
        }
    }
    let designs = front.finish();
    Ok(match designs.is_empty() {
        true => found.designs.is_empty().then_some(found),
        false => Some(SearchResult { designs, nearest: None, ..found }),
    })
}

impl SearchResult {
    /// Counts the work of a later search, and says whether that ran to its end.
    fn absorb(&mut self, later: &Self) -> bool {
        self.evaluations += later.evaluations;
        self.cut_short |= later.cut_short;
        !self.cut_short
    }
}

impl Finalist {
    fn correct(&mut self, full: &Design, spare: f64) {
        let coarse = &self.design.score.constraints;
        self.offsets.resize(coarse.len(), 0.0);
        for ((offset, coarse), full) in
            self.offsets.iter_mut().zip(coarse).zip(&full.score.constraints)
        {
            let error = *offset + (full.excess - coarse.excess);
            if error.is_finite() && error != 0.0 {
                *offset =
                    if full.equality { error } else { offset.max(error) + spare * error.abs() };
            }
        }
    }
}

/// A design near `start` that is feasible. One of a front only moves its reals, since a search on the
/// first objective would take it to that end of the front.
fn repair(search: &mut Search, start: &Design, is_alone: bool) -> OrHalt<Vec<Design>> {
    search.aim(Goal::default());
    search.allow(REPAIR_EFFORT);
    let start = search.evaluate(start.point.clone())?;
    let mut end = continuous::restore(search, start)?;
    if is_alone && !end.is_feasible() {
        end = global::improve(search, &mut Linkage::default(), end, Accuracy::Full)?;
    }
    Ok(vec![end.into_design()])
}

fn split(designs: OrHalt<Vec<Design>>) -> (Vec<Design>, OrHalt) {
    designs.map_or_else(|halt| (Vec::new(), Err(halt)), |designs| (designs, Ok(())))
}
