//! A sum that is ready for questions, and the choice of a way to answer each.

use super::binding::{Binding, BindingRequirement};
use super::bivariate::{BivariateUgf, UNDERFLOW};
use super::budget::{Effort, Job, MOST_WORK, if_within_reach, too_large};
use super::dense::Dense;
use super::grid::Grid;
use super::meet_in_middle::MeetInMiddle;
use super::pmf::{Atom, Pmf};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use super::terms::Terms;
use super::tilting::{TiltedSum, WINDOW_CUT};
use super::work::dense_work;
use super::{accurate_sum, conditioning};
use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::tie::threshold_of;
use crate::kernel::up_down::{DOWN, NEITHER, UP, UpDown};
use std::sync::Arc;
use std::sync::OnceLock;

/// Up to this much work, the whole distribution is made for any question.
const SLIGHT_WORK: f64 = 2e5;
/// From this much work, the distribution is first sought piece by piece from tilted spectra.
const HEAVY_WORK: f64 = 1e9;
/// The work spent on one bound.
const BOUND_WORK: f64 = 4e9;
/// A probability this small beside another leaves no trace in it.
const NEGLIGIBLE: f64 = 1e-13;

pub struct Convolution {
    terms: Terms,
    at_least: u64,
    least: f64,
    most: f64,
    tilted: Option<TiltedSum>,
    sparse_work: f64,
    dense_work: f64,
    made: Lazy,
}

/// What is made on first need. `None` stands for out of reach.
#[derive(Default)]
struct Lazy {
    pmf: OnceLock<Option<Arc<Pmf>>>,
    /// The distribution without its far tails, and the probability left out.
    core: OnceLock<Option<(Pmf, f64)>>,
    halves: OnceLock<Option<MeetInMiddle>>,
    halves_are_quicker: OnceLock<bool>,
    giants: OnceLock<Option<(Vec<Atom>, Box<Convolution>)>>,
    thresholds: OnceLock<BindingRequirement>,
    total_alone: OnceLock<Box<Convolution>>,
    count_alone: OnceLock<Box<Convolution>>,
    fine: OnceLock<TiltedSum>,
    coarse: OnceLock<Box<Convolution>>,
}

impl Convolution {
    /// Every atom has a probability above 0. All jobs on one sum must round the same way.
    pub fn new(terms: Terms, at_least: u64) -> Self {
        let certain =
            at_least > 0 && terms.total(|p| f64::from(p.least() > 0.0)) >= at_least as f64;
        Self::on(Grid::find(&terms), terms, if certain { 0 } else { at_least })
    }

    fn on(grid: Option<Grid>, terms: Terms, at_least: u64) -> Self {
        let extreme = |end: fn(super::Term) -> f64| {
            accurate_sum(terms.iter().map(|term| term.copies as f64 * end(term)))
        };
        let work = |grid: &Grid| dense_work(grid.terms.iter(), at_least, UNDERFLOW);
        Self {
            at_least,
            least: extreme(|term| term.least()),
            most: extreme(|term| term.most()),
            sparse_work: sparse_work(terms.iter()),
            dense_work: grid.as_ref().map_or(f64::INFINITY, work),
            tilted: grid.map(TiltedSum::new),
            terms,
            made: Lazy::default(),
        }
    }

    /// The probability that the total reaches `threshold` and enough members count.
    pub fn tails(&self, threshold: f64, job: &Job) -> Result<UpDown> {
        if let Some(exact) = self.exact_tails(threshold, job)? {
            return Ok(exact);
        }
        job.rounded.set(true);
        if self.at_least == 0 {
            let fine = self.made.fine.get_or_init(|| {
                let steps = (1024.0 * self.terms.members() as f64).clamp(65536.0, 262144.0);
                let grid = Grid::round(&self.terms, self.terms.widest() / steps, job.rounding);
                TiltedSum::new(Grid { terms: grid.terms.tidied(), ..grid })
            });
            if let Some(bound) = fine.tails(threshold, BOUND_WORK, job.context)? {
                return Ok(bound);
            }
        }
        self.coarse(job)?.exact_tails(threshold, job)?.ok_or_else(too_large)
    }

    pub fn against(&self, demand: &Demand, job: &Job) -> Result<UpDown> {
        // A few tails cost less than the whole distribution, and are exact where it is out of
        // reach.
        let few = if self.tilted.is_some() { 20_000 } else { 32 };
        let worthwhile =
            self.work() > if self.at_least == 0 { HEAVY_WORK / 100.0 } else { HEAVY_WORK };
        match worthwhile.then(|| demand.atoms()).flatten().filter(|atoms| atoms.len() <= few) {
            None => Ok(self.pmf(job)?.against(demand)),
            Some(atoms) => {
                atoms.into_iter().try_fold(NEITHER, |mut total, (value, probability)| {
                    job.context.proceed()?;
                    total.add(probability, self.tails(threshold_of(value), job)?);
                    Ok(total)
                })
            }
        }
    }

    pub fn pmf(&self, job: &Job) -> Result<Arc<Pmf>> {
        if self.at_least > 0
            && self.work() > SLIGHT_WORK
            && let Some(threshold) = self.thresholds().parting_threshold()
        {
            let pmf = self.total_alone().pmf(job)?;
            let enough = pmf.atoms.iter().copied().filter(|atom| atom.value >= threshold);
            return Ok(Arc::new(Pmf::new(enough.collect(), pmf.tails(threshold).down)));
        }
        if let Some(exact) = self.exact_pmf(job.context)? {
            return Ok(Arc::clone(exact));
        }
        job.rounded.set(true);
        self.coarse(job)?.exact_pmf(job.context)?.cloned().ok_or_else(too_large)
    }

    pub fn footprint(&self) -> usize {
        let made = &self.made;
        let giants = made.giants.get().and_then(|split| split.as_ref().map(|split| &split.1));
        let inner = [made.total_alone.get(), made.count_alone.get(), made.coarse.get(), giants];
        2 * size_of_val(self.terms.atoms())
            + inner.into_iter().flatten().map(|sum| sum.footprint()).sum::<usize>()
            + self.tilted.iter().chain(made.fine.get()).map(TiltedSum::footprint).sum::<usize>()
            + made.pmf.get().into_iter().flatten().map(|pmf| pmf.footprint()).sum::<usize>()
            + made.core.get().into_iter().flatten().map(|core| core.0.footprint()).sum::<usize>()
            + made.halves.get().into_iter().flatten().map(MeetInMiddle::footprint).sum::<usize>()
    }

    fn work(&self) -> f64 {
        self.sparse_work.min(self.dense_work)
    }

    /// Exact, unless it hands the question to a simpler sum that has to round.
    fn exact_tails(&self, threshold: f64, job: &Job) -> Result<Option<UpDown>> {
        let context = job.context;
        let by_pmf = || Ok(self.exact_pmf(context)?.map(|pmf| pmf.tails(threshold)));
        let by_halves = || {
            let make = || if_within_reach(MeetInMiddle::new(&self.terms, self.at_least, context));
            Ok(once(&self.made.halves, make)?.as_ref().map(|halves| halves.tails(threshold)))
        };
        if threshold > self.most {
            return Ok(Some(DOWN));
        } else if threshold <= self.least && self.at_least == 0 {
            return Ok(Some(UP));
        } else if self.work() <= SLIGHT_WORK {
            return by_pmf();
        }
        let simpler = || {
            if self.at_least == 0 {
                self.by_giants(threshold, job)
            } else {
                self.by_each(threshold, job)
            }
        };
        let ways: [&dyn Fn() -> Result<Option<UpDown>>; 5] = [
            &simpler,
            &|| if self.halves_are_quicker() { by_halves() } else { Ok(None) },
            &|| self.by_windows(threshold, context),
            &|| if self.dense_work <= MOST_WORK { by_pmf() } else { Ok(None) },
            &by_halves,
        ];
        ways.iter().find_map(|way| way().transpose()).transpose()
    }

    fn thresholds(&self) -> &BindingRequirement {
        self.made.thresholds.get_or_init(|| BindingRequirement::new(&self.terms, self.at_least))
    }

    fn total_alone(&self) -> &Self {
        self.made.total_alone.get_or_init(|| Box::new(Self::new(self.terms.clone(), 0)))
    }

    fn halves_are_quicker(&self) -> bool {
        *self.made.halves_are_quicker.get_or_init(|| {
            MeetInMiddle::work(&self.terms) < (self.dense_work / 4.0).min(MOST_SPARSE_WORK)
        })
    }

    fn by_giants(&self, threshold: f64, job: &Job) -> Result<Option<UpDown>> {
        let split = self.made.giants.get_or_init(|| {
            let (outcomes, rest) = conditioning::split_off(&self.terms)?;
            Some((outcomes, Box::new(Self::new(rest, 0))))
        });
        let Some((outcomes, rest)) = split else { return Ok(None) };
        let mut total = NEITHER;
        for outcome in outcomes {
            total.add(outcome.probability, rest.tails(threshold - outcome.value, job)?);
        }
        Ok(Some(total))
    }

    /// By the total alone or the count alone, or by both and what they have in common.
    fn by_each(&self, threshold: f64, job: &Job) -> Result<Option<UpDown>> {
        let total = || self.total_alone().tails(threshold, job);
        let count = || {
            let counted = || Box::new(Self::new(self.terms.counted().tidied(), 0));
            self.made.count_alone.get_or_init(counted).tails(self.at_least as f64 - 0.5, job)
        };
        match self.thresholds().deciding(threshold) {
            Binding::Total => total().map(Some),
            Binding::Count => count().map(Some),
            Binding::Both => match &self.tilted {
                Some(tilted) if self.work() >= HEAVY_WORK / 100.0 => {
                    let alone @ [total, count] = [total()?, count()?];
                    let hides = |a: UpDown, b: UpDown| b.down <= NEGLIGIBLE * a.down.min(a.up);
                    for (a, b) in [(total, count), (count, total)] {
                        if hides(a, b) || a.up == 0.0 {
                            return Ok(Some(a));
                        }
                    }
                    // Without its far tails, the dense distribution takes a fraction of its work.
                    let most_work = (self.dense_work / 4.0).min(MOST_WORK);
                    tilted.counted_tails(threshold, self.at_least, alone, most_work, job.context)
                }
                _ => Ok(None),
            },
        }
    }

    /// From only the totals that matter, if what is left out proves too small to show.
    fn by_windows(&self, threshold: f64, context: &Context) -> Result<Option<UpDown>> {
        let Some(tilted) = &self.tilted else { return Ok(None) };
        if self.at_least == 0 {
            return tilted.tails(threshold, MOST_WORK, context);
        }
        let core =
            once(&self.made.core, || self.dense_pmf(tilted.grid(), WINDOW_CUT / 1e14, context))?;
        let tails = core.as_ref().map(|(pmf, lost)| (pmf.tails(threshold), *lost));
        Ok(tails.filter(|(t, lost)| *lost <= 10.0 * NEGLIGIBLE * t.up.min(t.down)).map(|t| t.0))
    }

    fn exact_pmf(&self, context: &Context) -> Result<Option<&Arc<Pmf>>> {
        let make = || {
            if let Some(tilted) = self.tilted.as_ref().filter(|_| !self.sparse_is_quicker()) {
                if self.at_least == 0
                    && self.dense_work > HEAVY_WORK
                    && let Some(pmf) = tilted.pmf(context)?
                {
                    return Ok(Some(pmf));
                }
                if let Some((pmf, _)) = self.dense_pmf(tilted.grid(), UNDERFLOW, context)? {
                    return Ok(Some(pmf));
                }
            }
            let mut effort = Effort::new(context, self.sparse_work, MOST_SPARSE_WORK);
            let none = BivariateUgf::<Sparse>::new(self.terms.members(), self.at_least, UNDERFLOW);
            let rows = if_within_reach(none.with(&self.terms.by_span(), &mut effort))?;
            Ok(rows.map(|rows| rows.into_pmf(1.0)))
        };
        Ok(once(&self.made.pmf, || Ok(make()?.map(Arc::new)))?.as_ref())
    }

    fn sparse_is_quicker(&self) -> bool {
        self.sparse_work < self.dense_work.min(MOST_SPARSE_WORK / 10.0)
    }

    fn dense_pmf(&self, grid: &Grid, cut: f64, context: &Context) -> Result<Option<(Pmf, f64)>> {
        let terms = grid.terms.by_span();
        let work = dense_work(terms.iter().copied(), self.at_least, cut);
        if work > MOST_WORK {
            return Ok(None);
        }
        let mut effort = Effort::new(context, work, 4.0 * MOST_WORK);
        let none = BivariateUgf::<Dense>::new(grid.terms.members(), self.at_least, cut);
        let rows = if_within_reach(none.with(&terms, &mut effort))?;
        Ok(rows.map(|rows| (rows.lost, rows.into_pmf(grid.step))).map(|(lost, pmf)| (pmf, lost)))
    }

    /// The same sum on the finest grid whose whole distribution is quick to make.
    fn coarse(&self, job: &Job) -> Result<&Self> {
        let make = || {
            let grid = affordable_grid(&self.terms, self.at_least, job, Terms::tidied)?;
            let grid = Grid { terms: grid.terms.tidied(), ..grid };
            let terms = grid.terms.map(|steps| steps * grid.step);
            Ok(Box::new(Self::on(Some(grid), terms, self.at_least)))
        };
        once(&self.made.coarse, make).map(|sum| &**sum)
    }
}

/// The finest rounding with which a dense sum of the parts, as `added` leaves them, is quick.
pub fn affordable_grid(
    terms: &Terms,
    at_least: u64,
    job: &Job,
    added: fn(&Terms) -> Terms,
) -> Result<Grid> {
    let mut step = terms.total(|term| term.span()) / f64::from(1 << 20);
    // With fewer steps to a member than this, the bounds would say nothing.
    let coarsest = terms.widest() / 16.0;
    step = step.min(coarsest);
    while step <= coarsest && step > 0.0 {
        job.context.proceed()?;
        let grid = Grid::round(terms, step, job.rounding);
        if dense_work(added(&grid.terms).iter(), at_least, UNDERFLOW) <= BOUND_WORK {
            return Ok(grid);
        }
        step = 2.0 * grid.step;
    }
    Err(too_large())
}
