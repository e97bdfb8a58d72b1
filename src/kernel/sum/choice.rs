//! A sum that is ready for questions, and the choice of a way to answer each.

use super::chances::{DOWN, NEITHER, UP};
use super::dense::Dense;
use super::fleet::{Fleet, WINDOW_CUT};
use super::grid::Grid;
use super::halves::Halves;
use super::job::{Effort, Job, MOST_WORK, if_within_reach, once, too_large};
use super::law::{Atom, Totals, bar_of};
use super::parts::Parts;
use super::rows::{Rows, UNDERFLOW};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use super::thresholds::{Deciding, Thresholds};
use super::work::dense_work;
use super::{accurate_sum, giants};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::model::UpDown;
use std::cell::OnceCell;
use std::rc::Rc;

/// Up to this much work, the whole law is made for any question.
const SLIGHT_WORK: f64 = 2e5;
/// From this much work, the law is first sought piece by piece from tilted spectra.
const HEAVY_WORK: f64 = 1e9;
/// The work spent on one bound.
const BOUND_WORK: f64 = 4e9;
/// A chance this small beside another leaves no trace in it.
const NEGLIGIBLE: f64 = 1e-13;

pub struct Sum {
    parts: Parts,
    at_least: u64,
    least: f64,
    most: f64,
    fleet: Option<Fleet>,
    sparse_work: f64,
    dense_work: f64,
    made: Made,
}

/// What is made on first need. `None` stands for out of reach.
#[derive(Default)]
struct Made {
    law: OnceCell<Option<Rc<Totals>>>,
    /// The law without its far tails, and the chance left out.
    core: OnceCell<Option<(Totals, f64)>>,
    halves: OnceCell<Option<Halves>>,
    halves_are_quicker: OnceCell<bool>,
    giants: OnceCell<Option<(Vec<Atom>, Box<Sum>)>>,
    thresholds: OnceCell<Thresholds>,
    total_alone: OnceCell<Box<Sum>>,
    count_alone: OnceCell<Box<Sum>>,
    fine: OnceCell<Fleet>,
    coarse: OnceCell<Box<Sum>>,
}

impl Sum {
    /// Every atom has a chance above 0. All jobs on one sum must round the same way.
    pub fn new(parts: Parts, at_least: u64) -> Self {
        let certain =
            at_least > 0 && parts.total(|p| f64::from(p.least() > 0.0)) >= at_least as f64;
        Self::on(Grid::find(&parts), parts, if certain { 0 } else { at_least })
    }

    fn on(grid: Option<Grid>, parts: Parts, at_least: u64) -> Self {
        let extreme = |end: fn(super::Part) -> f64| {
            accurate_sum(parts.iter().map(|part| part.copies as f64 * end(part)))
        };
        let work = |grid: &Grid| dense_work(grid.parts.iter(), at_least, UNDERFLOW);
        Self {
            at_least,
            least: extreme(|part| part.least()),
            most: extreme(|part| part.most()),
            sparse_work: sparse_work(parts.iter()),
            dense_work: grid.as_ref().map_or(f64::INFINITY, work),
            fleet: grid.map(Fleet::new),
            parts,
            made: Made::default(),
        }
    }

    /// The chance that the total reaches `bar` and enough members count.
    pub fn tails(&self, bar: f64, job: &Job) -> Result<UpDown> {
        if let Some(exact) = self.exact_tails(bar, job)? {
            return Ok(exact);
        }
        job.rounded.set(true);
        if self.at_least == 0 {
            let fine = self.made.fine.get_or_init(|| {
                let steps = (1024.0 * self.parts.members() as f64).clamp(65536.0, 262144.0);
                let grid = Grid::round(&self.parts, self.parts.widest() / steps, job.rounding);
                Fleet::new(Grid { parts: grid.parts.tidied(), ..grid })
            });
            if let Some(bound) = fine.tails(bar, BOUND_WORK, job.context)? {
                return Ok(bound);
            }
        }
        self.coarse(job)?.exact_tails(bar, job)?.ok_or_else(too_large)
    }

    pub fn against(&self, demand: &Demand, job: &Job) -> Result<UpDown> {
        // A few tails cost less than the whole law, and are exact where it is out of reach.
        let few = if self.fleet.is_some() { 20_000 } else { 32 };
        let worthwhile =
            self.work() > if self.at_least == 0 { HEAVY_WORK / 100.0 } else { HEAVY_WORK };
        match worthwhile.then(|| demand.atoms()).flatten().filter(|atoms| atoms.len() <= few) {
            None => Ok(self.law(job)?.against(demand)),
            Some(atoms) => atoms.into_iter().try_fold(NEITHER, |mut total, (value, chance)| {
                job.context.proceed()?;
                total.add(chance, self.tails(bar_of(value), job)?);
                Ok(total)
            }),
        }
    }

    pub fn law(&self, job: &Job) -> Result<Rc<Totals>> {
        if self.at_least > 0
            && self.work() > SLIGHT_WORK
            && let Some(bar) = self.thresholds().parting_bar()
        {
            let law = self.total_alone().law(job)?;
            let enough = law.atoms.iter().copied().filter(|atom| atom.value >= bar);
            return Ok(Rc::new(Totals::new(enough.collect(), law.tails(bar).down)));
        }
        if let Some(exact) = self.exact_law(job.context)? {
            return Ok(Rc::clone(exact));
        }
        job.rounded.set(true);
        self.coarse(job)?.exact_law(job.context)?.cloned().ok_or_else(too_large)
    }

    pub fn footprint(&self) -> usize {
        let made = &self.made;
        let giants = made.giants.get().and_then(|split| split.as_ref().map(|split| &split.1));
        let inner = [made.total_alone.get(), made.count_alone.get(), made.coarse.get(), giants];
        2 * size_of_val(self.parts.atoms())
            + inner.into_iter().flatten().map(|sum| sum.footprint()).sum::<usize>()
            + self.fleet.iter().chain(made.fine.get()).map(Fleet::footprint).sum::<usize>()
            + made.law.get().into_iter().flatten().map(|law| law.footprint()).sum::<usize>()
            + made.core.get().into_iter().flatten().map(|core| core.0.footprint()).sum::<usize>()
            + made.halves.get().into_iter().flatten().map(Halves::footprint).sum::<usize>()
    }

    fn work(&self) -> f64 {
        self.sparse_work.min(self.dense_work)
    }

    /// Exact, unless it hands the question to a simpler sum that has to round.
    fn exact_tails(&self, bar: f64, job: &Job) -> Result<Option<UpDown>> {
        let context = job.context;
        let by_law = || Ok(self.exact_law(context)?.map(|law| law.tails(bar)));
        let by_halves = || {
            let make = || if_within_reach(Halves::new(&self.parts, self.at_least, context));
            Ok(once(&self.made.halves, make)?.as_ref().map(|halves| halves.tails(bar)))
        };
        if bar > self.most {
            return Ok(Some(DOWN));
        } else if bar <= self.least && self.at_least == 0 {
            return Ok(Some(UP));
        } else if self.work() <= SLIGHT_WORK {
            return by_law();
        }
        let simpler =
            || if self.at_least == 0 { self.by_giants(bar, job) } else { self.by_each(bar, job) };
        let ways: [&dyn Fn() -> Result<Option<UpDown>>; 5] = [
            &simpler,
            &|| if self.halves_are_quicker() { by_halves() } else { Ok(None) },
            &|| self.by_windows(bar, context),
            &|| if self.dense_work <= MOST_WORK { by_law() } else { Ok(None) },
            &by_halves,
        ];
        ways.iter().find_map(|way| way().transpose()).transpose()
    }

    fn thresholds(&self) -> &Thresholds {
        self.made.thresholds.get_or_init(|| Thresholds::new(&self.parts, self.at_least))
    }

    fn total_alone(&self) -> &Self {
        self.made.total_alone.get_or_init(|| Box::new(Self::new(self.parts.clone(), 0)))
    }

    fn halves_are_quicker(&self) -> bool {
        *self.made.halves_are_quicker.get_or_init(|| {
            Halves::work(&self.parts) < (self.dense_work / 4.0).min(MOST_SPARSE_WORK)
        })
    }

    fn by_giants(&self, bar: f64, job: &Job) -> Result<Option<UpDown>> {
        let split = self.made.giants.get_or_init(|| {
            let (outcomes, rest) = giants::split_off(&self.parts)?;
            Some((outcomes, Box::new(Self::new(rest, 0))))
        });
        let Some((outcomes, rest)) = split else { return Ok(None) };
        let mut total = NEITHER;
        for outcome in outcomes {
            total.add(outcome.chance, rest.tails(bar - outcome.value, job)?);
        }
        Ok(Some(total))
    }

    /// By the total alone or the count alone, or by both and what they have in common.
    fn by_each(&self, bar: f64, job: &Job) -> Result<Option<UpDown>> {
        let total = || self.total_alone().tails(bar, job);
        let count = || {
            let counted = || Box::new(Self::new(self.parts.counted().tidied(), 0));
            self.made.count_alone.get_or_init(counted).tails(self.at_least as f64 - 0.5, job)
        };
        match self.thresholds().deciding(bar) {
            Deciding::Total => total().map(Some),
            Deciding::Count => count().map(Some),
            Deciding::Both => match &self.fleet {
                Some(fleet) if self.work() >= HEAVY_WORK / 100.0 => {
                    let alone @ [total, count] = [total()?, count()?];
                    let hides = |a: UpDown, b: UpDown| b.down <= NEGLIGIBLE * a.down.min(a.up);
                    for (a, b) in [(total, count), (count, total)] {
                        if hides(a, b) || a.up == 0.0 {
                            return Ok(Some(a));
                        }
                    }
                    // Without its far tails, the dense law takes a fraction of its work.
                    let most_work = (self.dense_work / 4.0).min(MOST_WORK);
                    fleet.counted_tails(bar, self.at_least, alone, most_work, job.context)
                }
                _ => Ok(None),
            },
        }
    }

    /// From only the totals that matter, if what is left out proves too small to show.
    fn by_windows(&self, bar: f64, context: &Context) -> Result<Option<UpDown>> {
        let Some(fleet) = &self.fleet else { return Ok(None) };
        if self.at_least == 0 {
            return fleet.tails(bar, MOST_WORK, context);
        }
        let core =
            once(&self.made.core, || self.dense_law(fleet.grid(), WINDOW_CUT / 1e14, context))?;
        let tails = core.as_ref().map(|(law, lost)| (law.tails(bar), *lost));
        Ok(tails.filter(|(t, lost)| *lost <= 10.0 * NEGLIGIBLE * t.up.min(t.down)).map(|t| t.0))
    }

    fn exact_law(&self, context: &Context) -> Result<Option<&Rc<Totals>>> {
        let make = || {
            if let Some(fleet) = self.fleet.as_ref().filter(|_| !self.sparse_is_quicker()) {
                if self.at_least == 0
                    && self.dense_work > HEAVY_WORK
                    && let Some(law) = fleet.law(context)?
                {
                    return Ok(Some(law));
                }
                if let Some((law, _)) = self.dense_law(fleet.grid(), UNDERFLOW, context)? {
                    return Ok(Some(law));
                }
            }
            let mut effort = Effort::new(context, self.sparse_work, MOST_SPARSE_WORK);
            let none = Rows::<Sparse>::new(self.parts.members(), self.at_least, UNDERFLOW);
            let rows = if_within_reach(none.with(&self.parts.by_span(), &mut effort))?;
            Ok(rows.map(|rows| rows.into_law(1.0)))
        };
        Ok(once(&self.made.law, || Ok(make()?.map(Rc::new)))?.as_ref())
    }

    fn sparse_is_quicker(&self) -> bool {
        self.sparse_work < self.dense_work.min(MOST_SPARSE_WORK / 10.0)
    }

    fn dense_law(&self, grid: &Grid, cut: f64, context: &Context) -> Result<Option<(Totals, f64)>> {
        let parts = grid.parts.by_span();
        let work = dense_work(parts.iter().copied(), self.at_least, cut);
        if work > MOST_WORK {
            return Ok(None);
        }
        let mut effort = Effort::new(context, work, 4.0 * MOST_WORK);
        let none = Rows::<Dense>::new(grid.parts.members(), self.at_least, cut);
        let rows = if_within_reach(none.with(&parts, &mut effort))?;
        Ok(rows.map(|rows| (rows.lost, rows.into_law(grid.step))).map(|(lost, law)| (law, lost)))
    }

    /// The same sum on the finest grid whose whole law is quick to make.
    fn coarse(&self, job: &Job) -> Result<&Self> {
        let make = || {
            let grid = affordable_grid(&self.parts, self.at_least, job, Parts::tidied)?;
            let grid = Grid { parts: grid.parts.tidied(), ..grid };
            let parts = grid.parts.map(|steps| steps * grid.step);
            Ok(Box::new(Self::on(Some(grid), parts, self.at_least)))
        };
        once(&self.made.coarse, make).map(|sum| &**sum)
    }
}

/// The finest rounding with which a dense sum of the parts, as `added` leaves them, is quick.
pub fn affordable_grid(
    parts: &Parts,
    at_least: u64,
    job: &Job,
    added: fn(&Parts) -> Parts,
) -> Result<Grid> {
    let mut step = parts.total(|part| part.span()) / f64::from(1 << 20);
    // With fewer steps to a member than this, the bounds would say nothing.
    let coarsest = parts.widest() / 16.0;
    step = step.min(coarsest);
    while step <= coarsest && step > 0.0 {
        job.context.proceed()?;
        let grid = Grid::round(parts, step, job.rounding);
        if dense_work(added(&grid.parts).iter(), at_least, UNDERFLOW) <= BOUND_WORK {
            return Ok(grid);
        }
        step = 2.0 * grid.step;
    }
    Err(too_large())
}
