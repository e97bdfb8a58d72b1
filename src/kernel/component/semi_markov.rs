//! A component with `after`, which is a semi-Markov process.
//!
//! Its long run and its mean times depend only on the mean sojourn mⱼ of each state and the
//! probability Pₖ of leaving by each line. So the Markov chain with the rates Pₖ / mⱼ has the same.
//! Reference: Ross, *Stochastic Processes*, 2nd edition (Wiley, 1996), section 4.8.

use super::{SAY_WHEN, homogeneous};
use crate::kernel::cache::{locked, once};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::markov::SparseRates;
use crate::kernel::model::{Chain, Component, Dynamics, Line, Numbers, Timed, Trigger};
use crate::kernel::renewal::{Sojourn, Solution};
use std::sync::{Arc, Mutex, OnceLock};

/// Stands for a sojourn of 0 h, whose rates would be infinite.
const INSTANT: f64 = 1e-120;

pub struct MeanSojourns {
    /// Its lines match those of the component, one for one.
    pub chain: Arc<Chain>,
    is_instant: Vec<bool>,
    /// Why there is no long run: a line of a cycle in which every duration is a single value.
    lockstep: Option<usize>,
}

/// The rates are fixed, and there is no `every`.
pub fn mean_sojourns(chain: &Arc<Chain>, context: &Context) -> Result<Arc<MeanSojourns>> {
    let kept = context.cache.of::<OnceLock<Arc<MeanSojourns>>>(chain);
    once(&kept, || MeanSojourns::new(chain, context).map(Arc::new)).cloned()
}

/// The Markov component with the same mean times. With `for_long_run`, it must have one.
pub fn with_mean_sojourns(
    component: &Component,
    for_long_run: bool,
    context: &Context,
) -> Result<Component> {
    let Some(chain) = component.chain().filter(|chain| chain.has_after()) else {
        return Ok(component.clone());
    };
    let means = mean_sojourns(chain, context)?;
    if for_long_run {
        means.check_long_run()?;
    }
    Ok(Component { dynamics: Dynamics::Chain(means.chain.clone()), ..component.clone() })
}

pub fn in_long_run(chain: &Arc<Chain>, context: &Context) -> Result<Numbers> {
    let means = mean_sojourns(chain, context)?;
    let shares = means.long_run(context)?.into_iter().zip(&means.is_instant);
    Ok(shares.map(|(share, &is_instant)| if is_instant { 0.0 } else { share }).collect())
}

impl MeanSojourns {
    fn new(chain: &Chain, context: &Context) -> Result<Self> {
        let (mut lines, count) = (chain.lines.clone(), chain.start.len());
        let (mut is_instant, mut is_spread) = (vec![false; count], vec![true; count]);
        lines
            .iter_mut()
            .filter(|it| !it.can_fire())
            .for_each(|it| it.trigger = Trigger::Rate(Timed::Fixed(0.0)));
        for state in 0..count {
            let leaves = |line: &Line| line.from == state && line.can_fire();
            let own: Vec<&Line> = chain.lines.iter().filter(|line| leaves(line)).collect();
            if own.iter().all(|line| line.duration().is_none()) {
                continue;
            }
            let sojourn = Sojourn::new(&own, context)?;
            is_instant[state] = sojourn.mean() == 0.0;
            is_spread[state] = (0..own.len()).any(|line| sojourn.spread_exit(line) > 0.0);
            for (line, exit) in lines.iter_mut().filter(|line| leaves(line)).zip(sojourn.exits()) {
                line.trigger = Trigger::Rate(Timed::Fixed(exit / sojourn.mean().max(INSTANT)));
            }
        }
        let chain = Arc::new(Chain::of_lines(lines, chain.start.clone()));
        let graph = SparseRates::from_rates(chain.rates.fixed().expect("the rates are fixed"));
        let mut is_reached = vec![false; count];
        graph.flood(
            (0..count as u32).filter(|&it| chain.start[it as usize] > 0.0).collect(),
            &mut is_reached,
        );
        let is_lockstep = |class: &Vec<u32>| {
            class.len() > 1
                && class.iter().all(|&it| is_reached[it as usize] && !is_spread[it as usize])
        };
        let class = graph.closed_classes().into_iter().find(is_lockstep);
        let lockstep =
            class.and_then(|it| chain.lines.iter().position(|line| line.from == it[0] as usize));
        Ok(Self { chain, is_instant, lockstep })
    }

    fn check_long_run(&self) -> Result<()> {
        let Some(line) = self.lockstep else { return Ok(()) };
        let message = "a cycle whose durations are all fixed or discrete has no long run, since copies may stay in phase";
        Err(Cause::Unsupported.error(message, SAY_WHEN).at(self.chain.lines[line].place))
    }

    pub fn long_run(&self, context: &Context) -> Result<Numbers> {
        self.check_long_run()?;
        let rates = self.chain.rates.fixed().expect("the rates are fixed");
        homogeneous::in_long_run(&self.chain, rates, context)
    }
}

/// What `read` finds in the solution of the renewal equations, once that has passed `time`.
pub fn solved<T>(
    chain: &Arc<Chain>,
    time: f64,
    context: &Context,
    read: impl FnOnce(&Solution) -> T,
) -> Result<T> {
    let kept = context.cache.of::<Mutex<Option<Solution>>>(chain);
    let (mut held, mut private);
    // A formula of time may start parallel work that comes back here, so nobody waits for one.
    let place = match if chain.rates.varies() { kept.try_lock().ok() } else { Some(locked(&kept)) }
    {
        Some(guard) => {
            held = guard;
            &mut *held
        }
        None => {
            private = None;
            &mut private
        }
    };
    let solution = match place {
        Some(solution) => solution,
        None => place.insert(Solution::new(chain, context)?),
    };
    solution.reach(time, context)?;
    Ok(read(solution))
}

/// Refuses clocks whose race has no winner, and a cycle that takes no time.
pub fn check_clocks(component: &Component) -> Result<()> {
    let Some(chain) = component.chain().filter(|chain| chain.has_after() || chain.has_every())
    else {
        return Ok(());
    };
    let mut instant_moves = SparseRates::default();
    for state in 0..chain.start.len() {
        let name = component.state_name(state);
        let own: Vec<&Line> = chain.lines.iter().filter(|line| line.from == state).collect();
        if let Some((age, [first, second])) = Sojourn::first_tie(&own) {
            let error = Cause::Impossible.error(
                format!("two clocks of the state `{name}` can end together, after {age} h"),
                "make one shorter, or write one line with several targets: `a -> {b: 50%, c: 50%}`",
            );
            return Err(error.at(second.place).at(first.place));
        }
        let calendars: Vec<_> =
            own.iter().filter_map(|line| Some((line.calendar()?, line.place))).collect();
        for (index, (calendar, place)) in calendars.iter().enumerate() {
            let mut earlier = calendars[..index].iter();
            if let Some((age, other)) =
                earlier.find_map(|it| Some((it.0.first_in_common(*calendar)?, it.1)))
            {
                let error = Cause::Impossible.error(
                    format!("two `every` lines of the state `{name}` are both due at the age {age} h"),
                    "a component makes one such move at an instant: shift one a little with `first:`",
                );
                return Err(error.at(*place).at(other));
            }
        }
        let is_instant = |line: &&&Line| line.duration().is_some_and(|it| it.survival(0.0) == 0.0);
        match own.iter().find(is_instant) {
            Some(line) => {
                line.possible_targets().for_each(|(to, p)| instant_moves.push(to as u32, p))
            }
            None => instant_moves.push(crate::kernel::markov::SINK, 1.0),
        }
        instant_moves.end_state();
    }
    let Some(class) = instant_moves.closed_classes().pop() else { return Ok(()) };
    let state = class[0] as usize;
    let error = Cause::Impossible.error(
        format!(
            "the moves from `{}` go round in a cycle that takes no time",
            component.state_name(state)
        ),
        "give one of its durations a value above 0",
    );
    Err(error.at(chain
        .lines
        .iter()
        .find(|it| it.from == state && it.duration().is_some())
        .and_then(|it| it.place)))
}
