//! A convolution that is ready for questions, and the choice of a method for each.
//!
//! The work of each method is estimated before it is begun. Exact ones are tried from the quickest,
//! and each may decline. If all do, the weights are rounded the way that the [`Job`] says, and the
//! job is marked, so that its caller computes the other bound too and warns.

use super::binding::{Binding, BindingRequirement};
use super::bivariate::{BivariateUgf, UNDERFLOW};
use super::budget::{Job, MOST_WORK, WorkMeter, if_within_reach};
use super::dense::Dense;
use super::grid::Grid;
use super::meet_in_middle::MeetInMiddle;
use super::pmf::{Atom, Pmf};
use super::rounding::BOUND_WORK;
use super::sparse::{MOST_SPARSE_WORK, sparse_sum, sparse_work};
use super::tail_bounds::TailBounds;
use super::terms::Terms;
use super::tilting::{Tails, TiltedSum, WINDOW_CUT};
use super::work::dense_work;
use super::{accurate_sum, conditioning};
use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::up_down::{DOWN, NEITHER, UP, UpDown};
use std::sync::{Arc, OnceLock};

/// Up to this much work, the whole distribution is made for any question.
const SLIGHT_WORK: f64 = 2e5;
/// From this much work, the distribution is first sought band by band from tilted spectra.
pub const HEAVY_WORK: f64 = 1e9;
/// Likewise with `at_least`, whose joint spectra take a second or two.
const HEAVY_JOINT_WORK: f64 = 5e9;
/// A probability this small beside another leaves no trace in it.
const NEGLIGIBLE: f64 = 1e-12;

/// The sum of independent weights, of which `at_least` must be above 0.
pub struct Convolution {
    terms: Terms,
    at_least: u64,
    least: f64,
    most: f64,
    /// Present if the weights share a grid.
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
    truncated: OnceLock<Option<(Pmf, f64)>>,
    halves: OnceLock<Option<MeetInMiddle>>,
    halves_are_quicker: OnceLock<bool>,
    /// The outcomes of the dominant members, and the sum of the others.
    conditioned: OnceLock<Option<(Vec<Atom>, Box<Convolution>)>>,
    binding: OnceLock<BindingRequirement>,
    total_alone: OnceLock<Box<Convolution>>,
    count_alone: OnceLock<(UpDown, bool)>,
    tail_bounds: OnceLock<Box<TailBounds>>,
    bounding_pmf: OnceLock<Arc<Pmf>>,
    stand_in: OnceLock<Box<Convolution>>,
}

impl Convolution {
    /// Every atom has a probability above 0. All jobs on one sum must round the same way.
    pub fn new(terms: Terms, at_least: u64) -> Self {
        let certain =
            at_least > 0 && terms.total(|p| f64::from(p.least() > 0.0)) >= at_least as f64;
        Self::on(Grid::find(&terms), terms, if certain { 0 } else { at_least })
    }

    pub(super) fn on(grid: Option<Grid>, terms: Terms, at_least: u64) -> Self {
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
        self.coarse_stand_in(Tails::Few, job).unwrap_or(self).tails_for(threshold, Tails::Few, job)
    }

    /// The whole distribution, or if that is out of reach, one that bounds it stochastically.
    pub fn pmf(&self, job: &Job) -> Result<Arc<Pmf>> {
        if let Some(coarse) = self.coarse_stand_in(Tails::Many, job) {
            return coarse.pmf(job);
        } else if let Some(exact) = self.exact_pmf(job.context)? {
            return Ok(exact);
        }
        job.rounded.set(true);
        self.bounding_pmf(job).cloned()
    }

    pub fn footprint(&self) -> usize {
        let made = &self.made;
        let rest = made.conditioned.get().and_then(|split| split.as_ref().map(|split| &split.1));
        let pmfs = made.pmf.get().into_iter().flatten().chain(made.bounding_pmf.get());
        let truncated = made.truncated.get().into_iter().flatten().map(|own| &own.0);
        let inner = rest.into_iter().chain(made.total_alone.get()).chain(made.stand_in.get());
        size_of_val(self.terms.atoms())
            + inner.map(|sum| sum.footprint()).sum::<usize>()
            + self.tilted.as_ref().map_or(0, TiltedSum::footprint)
            + made.tail_bounds.get().map_or(0, |bounds| bounds.footprint())
            + pmfs.map(|pmf| &**pmf).chain(truncated).map(Pmf::footprint).sum::<usize>()
            + made.halves.get().into_iter().flatten().map(MeetInMiddle::footprint).sum::<usize>()
    }

    pub(super) fn stand_in(&self) -> &OnceLock<Box<Self>> {
        &self.made.stand_in
    }

    pub(super) fn terms(&self) -> &Terms {
        &self.terms
    }

    pub(super) fn at_least(&self) -> u64 {
        self.at_least
    }

    pub(super) fn least(&self) -> f64 {
        self.least
    }

    pub(super) fn most(&self) -> f64 {
        self.most
    }

    /// That of the weights' grid, if they have one.
    pub(super) fn step(&self) -> Option<f64> {
        self.tilted.as_ref().map(|tilted| tilted.grid().step)
    }

    /// The standard deviation without the dominant members. Infinite if there is no grid.
    pub(super) fn spread_in_steps(&self) -> f64 {
        let bulk = self.conditioned().filter(|_| self.at_least == 0).map_or(self, |own| &own.1);
        self.step().map_or(f64::INFINITY, |step| bulk.terms.moments().1.sqrt() / step)
    }

    /// That of the whole distribution, by direct convolution.
    pub(super) fn work(&self) -> f64 {
        self.sparse_work.min(self.dense_work)
    }

    /// The probability that `at_least` members count.
    pub(super) fn enough_count(&self, job: &Job) -> Result<UpDown> {
        if self.at_least == 0 {
            return Ok(UP);
        }
        let &(enough, rounded) = once(&self.made.count_alone, || {
            let own = Job::new(job.context, job.rounding);
            let count = Self::new(self.terms.counted().tidied(), 0);
            Ok((count.tails(self.at_least as f64 - 0.5, &own)?, own.rounded.get()))
        })?;
        job.rounded.set(job.rounded.get() || rounded);
        Ok(enough)
    }

    pub(super) fn tails_for(&self, threshold: f64, tails: Tails, job: &Job) -> Result<UpDown> {
        match self.close_tails(threshold, tails, job)? {
            Some(close) => Ok(close),
            None => Ok(self.bounding_pmf(job)?.tails(threshold)),
        }
    }

    /// Exact, or else a close bound.
    pub(super) fn close_tails(
        &self,
        threshold: f64,
        tails: Tails,
        job: &Job,
    ) -> Result<Option<UpDown>> {
        job.context.proceed()?;
        if let Some(exact) = self.exact_tails(threshold, tails, job)? {
            return Ok(Some(exact));
        }
        job.rounded.set(true);
        let make = || Box::new(TailBounds::new(self.terms.clone(), self.at_least, job.rounding));
        let bounds = self.made.tail_bounds.get_or_init(make);
        bounds.tails(threshold, self.enough_count(job)?, job.context)
    }

    /// Exact, unless it hands the question to a simpler sum that has to round.
    fn exact_tails(&self, threshold: f64, tails: Tails, job: &Job) -> Result<Option<UpDown>> {
        let context = job.context;
        let by_pmf = || Ok(self.exact_pmf(context)?.map(|pmf| pmf.tails(threshold)));
        // Each tail is a walk along both halves, which is too slow for many.
        let by_halves = || match tails {
            Tails::Many => by_pmf(),
            Tails::Few => {
                let make = || MeetInMiddle::new(&self.terms, self.at_least, context);
                let halves = once(&self.made.halves, || if_within_reach(make()))?;
                Ok(halves.as_ref().map(|halves| halves.tails(threshold)))
            }
        };
        if threshold > self.most {
            return Ok(Some(DOWN));
        } else if threshold <= self.least && self.at_least == 0 {
            return Ok(Some(UP));
        } else if self.work() <= SLIGHT_WORK {
            return by_pmf();
        }
        let by_simpler_sums = || match self.at_least {
            0 => self.by_conditioning(threshold, tails, job),
            _ => self.by_total_and_count(threshold, tails, job),
        };
        let methods: [&dyn Fn() -> Result<Option<UpDown>>; 5] = [
            &by_simpler_sums,
            &|| if self.halves_are_quicker() { by_halves() } else { Ok(None) },
            &|| self.by_windows(threshold, tails, context),
            &|| if self.dense_work <= MOST_WORK { by_pmf() } else { Ok(None) },
            &by_halves,
        ];
        methods.iter().find_map(|method| method().transpose()).transpose()
    }

    fn binding(&self) -> &BindingRequirement {
        self.made.binding.get_or_init(|| BindingRequirement::new(&self.terms, self.at_least))
    }

    /// The threshold that can stand in for `at_least`, where that saves work.
    fn parting_threshold(&self) -> Option<f64> {
        let saves_work = self.at_least > 0 && self.work() > SLIGHT_WORK;
        saves_work.then(|| self.binding().parting_threshold()).flatten()
    }

    fn total_alone(&self) -> &Self {
        self.made.total_alone.get_or_init(|| Box::new(Self::new(self.terms.clone(), 0)))
    }

    fn halves_are_quicker(&self) -> bool {
        *self.made.halves_are_quicker.get_or_init(|| {
            MeetInMiddle::work(&self.terms) < (self.dense_work / 4.0).min(MOST_SPARSE_WORK)
        })
    }

    fn conditioned(&self) -> Option<&(Vec<Atom>, Box<Self>)> {
        let split = || {
            let (outcomes, rest) = conditioning::split_off_dominant(&self.terms)?;
            Some((outcomes, Box::new(Self::new(rest, 0))))
        };
        self.made.conditioned.get_or_init(split).as_ref()
    }

    fn by_conditioning(&self, threshold: f64, tails: Tails, job: &Job) -> Result<Option<UpDown>> {
        let Some((outcomes, rest)) = self.conditioned() else { return Ok(None) };
        let mut total = NEITHER;
        for outcome in outcomes {
            total.add(outcome.probability, rest.tails_for(threshold - outcome.value, tails, job)?);
        }
        Ok(Some(total))
    }

    /// By the total alone or the count alone, or by both and what they have in common.
    fn by_total_and_count(
        &self,
        threshold: f64,
        tails: Tails,
        job: &Job,
    ) -> Result<Option<UpDown>> {
        match (self.binding().deciding(threshold), &self.tilted) {
            (Binding::Total, _) => self.total_alone().tails_for(threshold, tails, job).map(Some),
            (Binding::Count, _) => self.enough_count(job).map(Some),
            (Binding::Both, Some(tilted)) if self.work() >= HEAVY_WORK / 100.0 => {
                // Inclusion and exclusion would not keep a bound on the total alone a bound.
                let (own, count) = (Job::new(job.context, job.rounding), self.enough_count(job)?);
                let total = self.total_alone().tails_for(threshold, tails, &own)?;
                if own.rounded.get() {
                    return Ok(None);
                }
                // Without its far tails, the dense distribution takes a fraction of its work.
                let most_work = (self.dense_work / 4.0).min(MOST_WORK);
                tilted.joint_tails(threshold, self.at_least, [total, count], most_work, job.context)
            }
            (Binding::Both, _) => Ok(None),
        }
    }

    /// From only the totals that matter, if what is left out proves too small to show.
    fn by_windows(
        &self,
        threshold: f64,
        tails: Tails,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        let Some(tilted) = &self.tilted else { return Ok(None) };
        if self.at_least == 0 {
            let most_work = match tails {
                Tails::Few => MOST_WORK,
                // Many tails take several windows, and the whole distribution serves them all.
                Tails::Many if self.dense_work <= MOST_WORK => self.dense_work / 4.0,
                Tails::Many => BOUND_WORK,
            };
            return tilted.tails(threshold, tails, most_work, context);
        }
        let make = || self.dense_pmf(tilted.grid(), WINDOW_CUT / 1e14, context);
        let truncated = once(&self.made.truncated, make)?.as_ref();
        let found = truncated.map(|(pmf, lost)| (pmf.tails(threshold), *lost));
        Ok(found.filter(|(t, lost)| *lost <= NEGLIGIBLE * t.up.min(t.down)).map(|t| t.0))
    }

    /// `None` if it is out of reach.
    pub(super) fn exact_pmf(&self, context: &Context) -> Result<Option<Arc<Pmf>>> {
        let make = || {
            if let Some(threshold) = self.parting_threshold() {
                let total = self.total_alone().exact_pmf(context)?;
                return Ok(total.map(|pmf| pmf.short_below(threshold)));
            }
            if let Some(tilted) = self.tilted.as_ref().filter(|_| !self.sparse_is_quicker()) {
                let heavy = if self.at_least == 0 { HEAVY_WORK } else { HEAVY_JOINT_WORK };
                let most_work = self.dense_work.min(MOST_WORK) / 2.0;
                let job = Job::new(context, super::Rounding::Down);
                if self.dense_work > heavy
                    && let Some(atoms) = tilted.atoms(self.at_least, most_work, context)?
                    && let short = self.enough_count(&job)?.down
                    && !job.rounded.get()
                {
                    return Ok(Some(Pmf::new(atoms, short)));
                }
                if let Some((pmf, _)) = self.dense_pmf(tilted.grid(), UNDERFLOW, context)? {
                    return Ok(Some(pmf));
                }
            }
            let mut meter = WorkMeter::new(context, self.sparse_work, MOST_SPARSE_WORK);
            let (terms, members) = (self.terms.by_span(), self.terms.members());
            let sum = if_within_reach(sparse_sum(&terms, members, self.at_least, &mut meter))?;
            Ok(sum.map(|sum| sum.into_pmf(1.0)))
        };
        Ok(once(&self.made.pmf, || Ok(make()?.map(Arc::new)))?.clone())
    }

    fn sparse_is_quicker(&self) -> bool {
        self.sparse_work < self.dense_work.min(MOST_SPARSE_WORK / 10.0)
    }

    /// With probabilities below `cut` dropped, and a bound on all that is lost so.
    fn dense_pmf(&self, grid: &Grid, cut: f64, context: &Context) -> Result<Option<(Pmf, f64)>> {
        let terms = grid.terms.by_span();
        let work = dense_work(terms.iter().copied(), self.at_least, cut);
        if work > MOST_WORK {
            return Ok(None);
        }
        let mut meter = WorkMeter::new(context, work, 4.0 * MOST_WORK);
        let none = BivariateUgf::<Dense>::new(grid.terms.members(), self.at_least, cut);
        let sum = if_within_reach(none.with(&terms, &mut meter))?;
        Ok(sum.map(|sum| (sum.lost, sum.into_pmf(grid.step))).map(|(lost, pmf)| (pmf, lost)))
    }

    fn bounding_pmf(&self, job: &Job) -> Result<&Arc<Pmf>> {
        once(&self.made.bounding_pmf, || {
            if let Some(threshold) = self.parting_threshold() {
                return Ok(Arc::new(self.total_alone().bounding_pmf(job)?.short_below(threshold)));
            }
            self.make_bounding_pmf(job).map(Arc::new)
        })
    }
}
