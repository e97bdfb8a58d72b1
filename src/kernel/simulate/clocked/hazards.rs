//! Ceilings for the rates of a component's lines: by the age of a clock, and by the calendar.

use crate::kernel::context::Context;
use crate::kernel::demand::Duration;
use crate::kernel::error::Result;
use crate::kernel::markov::Schedule;
use crate::kernel::model::{Line, Timed, Trigger};
use crate::kernel::plant::{UnitKind, as_source};

/// A hazard is sampled at so many ages of a stage, and its ceiling is so much above the highest.
const SAMPLES: u32 = 12;
const MARGIN: f64 = 1.1;
/// A clock that is less likely than this to go on rings at once.
const NEGLIGIBLE: f64 = 1e-30;

/// The lines of one state that have one `Effect`, and so run at one pace.
#[derive(Default)]
pub struct Race {
    /// Without `every`.
    pub lines: Vec<usize>,
    pub fixed_rate: f64,
    /// The last has no end.
    pub stages: Vec<Stage>,
    /// About how often it fires.
    pub tempo: f64,
}

/// A range of ages.
#[derive(Clone, Default)]
pub struct Stage {
    pub until: f64,
    /// For the durations' hazards together.
    pub ceiling: f64,
    /// The lines that may fire just at its end, each with that probability.
    pub rings: Vec<(usize, f64)>,
    /// The integral of the hazards.
    area: f64,
}

/// A range of time, with a ceiling for each line whose rate uses `time`.
pub struct Epoch {
    pub until: f64,
    pub ceilings: Vec<f64>,
}

pub struct Hazards {
    /// By state and effect.
    pub races: Vec<[Race; 3]>,
    /// By state: how often `every` acts.
    pub calendar_tempo: Vec<f64>,
    /// Empty if no rate uses `time`. The last has no end.
    pub epochs: Vec<Epoch>,
    schedule: Schedule,
    /// By line.
    slots: Vec<Option<usize>>,
}

impl Hazards {
    pub fn new(kind: &UnitKind, horizon: f64, context: &Context) -> Result<Self> {
        let mut races: Vec<[Race; 3]> = kind.leaving.iter().map(|_| Default::default()).collect();
        let mut calendar_tempo = vec![0.0; races.len()];
        for (index, line) in kind.lines.iter().enumerate() {
            let race = &mut races[line.from][line.effect as usize];
            match &line.trigger {
                Trigger::Every(calendar) => calendar_tempo[line.from] += calendar.period.recip(),
                Trigger::Rate(rate) => race.fixed_rate += rate.fixed().unwrap_or(&0.0),
                Trigger::After(duration) => race.tempo += duration.written.mean().max(1e-9).recip(),
            }
            race.lines.extend(line.calendar().is_none().then_some(index));
        }
        for race in races.iter_mut().flatten() {
            let clocks: Vec<_> = race
                .lines
                .iter()
                .filter_map(|&it| Some((it, &**kind.lines[it].duration()?)))
                .collect();
            race.stages = stages(&clocks);
            context.proceed()?;
        }
        let varying = |line: &&Line| line.rate().is_some_and(Timed::varies);
        let (lines, sources): (Vec<usize>, Vec<_>) = kind
            .lines
            .iter()
            .enumerate()
            .filter(|it| varying(&it.1))
            .filter_map(|(index, it)| Some((index, as_source(it.rate()?))))
            .unzip();
        let mut hazards = Self {
            races,
            calendar_tempo,
            epochs: Vec::new(),
            schedule: Schedule::default(),
            slots: vec![None; kind.lines.len()],
        };
        if !sources.is_empty() && horizon > 0.0 {
            hazards.schedule =
                Schedule::new(&sources.iter().collect::<Vec<_>>(), horizon, context)?;
            hazards
                .schedule
                .slots
                .iter()
                .enumerate()
                .for_each(|(slot, it)| hazards.slots[lines[it.source]] = Some(slot));
            hazards.epochs = hazards.merged_panels();
        }
        Ok(hazards)
    }

    /// Panels are joined for as long as few events would be drawn in vain.
    fn merged_panels(&self) -> Vec<Epoch> {
        let (mut epochs, mut start, mut area) = (Vec::<Epoch>::new(), 0.0, 0.0);
        for panel in &self.schedule.panels {
            let own: Vec<f64> = self
                .slots
                .iter()
                .map(|slot| slot.map_or(0.0, |slot| panel.ceiling(slot)))
                .collect();
            let own_area = own.iter().sum::<f64>() * panel.width();
            let joined = epochs
                .last()
                .map(|last| Vec::from_iter(last.ceilings.iter().zip(&own).map(|(a, b)| a.max(*b))));
            match joined.filter(|it| {
                it.iter().sum::<f64>() * (panel.end - start) <= 0.5 + 2.0 * (area + own_area)
            }) {
                Some(ceilings) => {
                    area += own_area;
                    *epochs.last_mut().expect("it was joined") =
                        Epoch { until: panel.end, ceilings };
                }
                None => {
                    (start, area) = (panel.start, own_area);
                    epochs.push(Epoch { until: panel.end, ceilings: own });
                }
            }
        }
        epochs.last_mut().into_iter().for_each(|last| last.until = f64::INFINITY);
        epochs
    }

    /// The rate of a line at full pace, at a time and an age of its clock.
    #[inline]
    pub fn rate(&self, index: usize, line: &Line, time: f64, age: f64) -> f64 {
        match (&line.trigger, self.slots[index]) {
            (Trigger::Rate(Timed::Fixed(rate)), _) => *rate,
            (Trigger::After(duration), _) => hazard(duration, age),
            (Trigger::Rate(_), Some(slot)) => {
                let panels = &self.schedule.panels;
                let panel =
                    &panels[panels.partition_point(|panel| panel.end < time).min(panels.len() - 1)];
                panel.rate(slot, ((time - panel.start) / panel.width()).clamp(0.0, 1.0))
            }
            (Trigger::Rate(_) | Trigger::Every(_), _) => 0.0,
        }
    }
}

fn hazard(duration: &Duration, age: f64) -> f64 {
    match duration.density(age) {
        0.0 => 0.0,
        density => density / duration.survival(age).max(f64::MIN_POSITIVE),
    }
}

fn stages(clocks: &[(usize, &Duration)]) -> Vec<Stage> {
    let endless = Stage { until: f64::INFINITY, ..Stage::default() };
    let mut stops: Vec<f64> =
        clocks.iter().flat_map(|it| it.1.corners().chain(it.1.landmarks())).collect();
    stops.extend(
        clocks.iter().any(|it| it.1.atoms.first().is_some_and(|atom| atom.0 == 0.0)).then_some(0.0),
    );
    stops.sort_by(|a, b| b.total_cmp(a));
    stops.dedup();
    let least = 1e-10
        * clocks
            .iter()
            .map(|it| it.1.written.quantile(0.5))
            .filter(|it| *it > 0.0)
            .fold(f64::MAX, f64::min);
    let (mut stages, mut age, mut begun) = (Vec::<Stage>::new(), 0.0, 0.0);
    while let Some(&until) = stops.last() {
        let width = until - age;
        // The ends are left out, since a hazard may jump there.
        let ages = (0..=SAMPLES)
            .map(|it| age + width * (f64::from(it) / f64::from(SAMPLES)).clamp(1e-9, 1.0 - 1e-9));
        let ceiling = MARGIN
            * ages.map(|at| clocks.iter().map(|it| hazard(it.1, at)).sum()).fold(0.0, f64::max);
        let spread =
            |clock: &Duration| (clock.spread_between(age, until) / clock.survival(age)).min(1.0);
        let area: f64 =
            clocks.iter().filter(|_| width > 0.0).map(|it| -libm::log1p(-spread(it.1))).sum();
        let is_least = width <= least.max(1e-11 * until);
        // A ceiling below the mean has missed a hazard that is infinite at one end.
        let fits = area <= ceiling * width && ceiling * width <= 0.5 + 2.0 * area && area < 40.0;
        let is_singular =
            clocks.iter().any(|it| hazard(it.1, age + 1e-12 * width) > ceiling) && area > 1e-14;
        if !is_least && (!fits || is_singular) {
            stops.push(age + width / if is_singular { 16.0 } else { 2.0 });
            continue;
        }
        let mut stage =
            Stage { until, ceiling: if is_least { 0.0 } else { ceiling }, rings: Vec::new(), area };
        for &(line, clock) in clocks {
            let atom = clock
                .atoms
                .get(clock.atoms.partition_point(|atom| atom.0 < until))
                .filter(|atom| atom.0 == until);
            let (ringing, later) = (atom.map_or(0.0, |atom| atom.1), clock.survival(until));
            let ringing = ringing + if is_least { clock.spread_between(age, until) } else { 0.0 };
            let probability = if later < NEGLIGIBLE { 1.0 } else { ringing / (ringing + later) };
            stage.rings.extend((probability > 0.0).then_some((line, probability)));
        }
        let is_last = stage.rings.iter().any(|ring| ring.1 >= 1.0);
        let is_cheap = |last: &&mut Stage| {
            let waste = last.ceiling.max(stage.ceiling) * (until - begun);
            last.rings.is_empty()
                && !is_least
                && waste <= 0.7 + 2.0 * (last.area + stage.area).min(2.0)
        };
        match stages.last_mut().filter(is_cheap) {
            Some(last) => {
                *last = Stage {
                    ceiling: last.ceiling.max(stage.ceiling),
                    area: last.area + stage.area,
                    ..stage
                }
            }
            None => {
                stages.push(stage);
                begun = age;
            }
        }
        age = until;
        stops.truncate(if is_last { 0 } else { stops.len() - 1 });
    }
    stages.push(endless);
    stages
}
