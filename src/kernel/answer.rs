//! No dead ends: each measure gives the exact value, or else the middle of certain bounds that are close
//! enough, or else an estimate. Whatever is not exact comes with a warning about the number that is shown.

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::estimate::{self, Estimate, Period, Quantity, Request};
use super::measure::{self, Bounded, LEAST_SHOWN_DOWN, Method};
use super::model::{Subject, UpDown};
use super::{circuit, lifetime};

const USUAL_PRECISION: f64 = 0.01;
/// With a `precision` given outright, a joint chain of more digits of states than this is slower than an estimate.
const QUICK_CHAIN: f64 = 5.3;

/// What the caller has asked for.
#[derive(Clone, Copy, Default)]
pub struct Accuracy {
    /// Relative to the smaller of a probability and its complement. 0 asks for the exact value.
    pub precision: Option<f64>,
    pub seed: u64,
}

/// Which of a probability and its complement is shown, and what it is called.
#[derive(Clone, Copy)]
pub enum Side {
    Up(&'static str),
    Down(&'static str),
}

impl Side {
    fn name(self) -> &'static str {
        let (Self::Up(name) | Self::Down(name)) = self;
        name
    }

    pub fn of(self, both: UpDown) -> f64 {
        match self {
            // Rounding must not turn what can fail into a certainty.
            Self::Up(_) if both.down > 0.0 => both.up.min(1f64.next_down()),
            Self::Up(_) => both.up,
            Self::Down(_) => both.down,
        }
    }
}

/// An estimate, with the size that its precision is relative to.
struct Estimated {
    estimate: Estimate,
    size: f64,
    is_probability: bool,
}

impl Estimated {
    fn plain(estimate: Estimate) -> Self {
        Self { estimate, size: estimate.value, is_probability: false }
    }

    fn probability(both: UpDown, error: f64, side: Side) -> Self {
        let both = UpDown { up: both.up.clamp(0.0, 1.0), down: both.down.clamp(0.0, 1.0) };
        Self {
            estimate: Estimate { value: side.of(both), error },
            size: both.up.min(both.down),
            is_probability: true,
        }
    }
}

/// A result or its bounds, with the size that a precision is relative to.
struct Enclosed {
    bounds: Bounded<f64>,
    size: f64,
    is_probability: bool,
}

impl Enclosed {
    fn plain(bounds: Bounded<f64>) -> Self {
        Self { bounds, size: bounds.centre(), is_probability: false }
    }

    fn probability(bounds: Bounded<UpDown>, side: Side) -> Self {
        let size = bounds.map(|it| it.up).centre().min(bounds.map(|it| it.down).centre());
        Self { bounds: bounds.map(|it| side.of(it)), size, is_probability: true }
    }

    /// How far the middle may be from the truth, relatively.
    fn doubt(&self) -> f64 {
        let (low, high) = self.bounds.ends();
        if low == high { 0.0 } else { (high - low) / 2.0 / self.size }
    }

    fn told(self, name: &str, context: &Context) -> f64 {
        if self.is_probability {
            self.bounds.middle(name, context)
        } else {
            self.bounds.share(name, context)
        }
    }
}

impl Accuracy {
    /// Takes the first way that is in reach. `is_slow` says whether the exact one would take long.
    fn settle(
        self,
        name: &str,
        is_slow: impl FnOnce() -> Result<bool>,
        exact: impl FnOnce() -> Result<Enclosed>,
        estimate: impl Fn(Request) -> Result<Estimated>,
        context: &Context,
    ) -> Result<f64> {
        let precision = self.precision.unwrap_or(USUAL_PRECISION);
        let estimate = || estimate(Request { precision, seed: self.seed });
        let is_hurried = self.precision.is_some_and(|it| it > 0.0) && is_slow()?;
        let mut failure = None;
        if is_hurried {
            match estimate() {
                Ok(found) if found.estimate.error <= precision * found.size => {
                    return Ok(tell(found, name, precision, context));
                }
                Err(error) if !error.is_out_of_reach() => return Err(error),
                other => failure = Some(other),
            }
        }
        let enclosed = match exact() {
            Ok(found) if found.doubt() <= precision.max(1e-12) => {
                return Ok(found.told(name, context));
            }
            Ok(found) => Ok(found),
            Err(error) if error.is_out_of_reach() => Err(error),
            Err(error) => return Err(error),
        };
        if precision == 0.0 {
            return Err(not_exact(name, enclosed.err()));
        }
        match (failure.unwrap_or_else(estimate), enclosed) {
            (Ok(found), Ok(bounds))
                if bounds.doubt() <= 2.0 * found.estimate.error / found.size =>
            {
                Ok(bounds.told(name, context))
            }
            (Ok(found), _) => Ok(tell(found, name, precision, context)),
            (Err(Error::Refused { .. }), Ok(bounds)) => Ok(bounds.told(name, context)),
            // What no history can be drawn for is best explained by what stopped the exact way.
            (Err(Error::Refused { cause: Cause::Unsupported, .. }), Err(error))
            | (Err(error), _) => Err(error),
        }
    }
}

fn not_exact(name: &str, cause: Option<Error>) -> Error {
    let why = cause.as_ref().map_or("the weights share no usable grid".into(), Error::to_string);
    let error = Cause::TooLarge.error(
        format!("`precision: 0` asks for the exact {name}, but {why}"),
        "leave `precision` out, or give one such as `1%`, for an estimate with its error",
    );
    let Some(Error::Refused { places, .. }) = cause else { return error };
    error.at(places.first().copied())
}

fn percent(share: f64) -> String {
    format!(
        "{:.*}%",
        (1.0 - libm::log10(100.0 * share).floor()).clamp(0.0, 12.0) as usize,
        100.0 * share
    )
}

fn tell(
    Estimated { estimate, size, is_probability }: Estimated,
    name: &str,
    precision: f64,
    context: &Context,
) -> f64 {
    let Estimate { value, error } = estimate;
    if error == 0.0 && (value == 0.0 || value.is_infinite()) {
        return value;
    }
    let stated = match (is_probability, value > 2.0 * size) {
        (true, true) => {
            format!("{error:.1e}, which is {} of its complement", percent(error / size))
        }
        (true, false) => format!("{error:.1e}, which is {} of it", percent(error / value)),
        (false, _) => format!("{} of it", percent(error / value)),
    };
    let (short, help) = match error <= precision * size {
        true => (
            String::new(),
            "a smaller `precision:` takes longer, and another `seed:` gives another estimate",
        ),
        false => (
            format!("; the budget of work ran out before {}", percent(precision)),
            "take the mean over several values of `seed:` for a closer one",
        ),
    };
    context
        .warn(format!("the {name} is an estimate, with a standard error of {stated}{short}"), help);
    value
}

/// Whether the subject needs a large joint chain. With `for_history`, independent members need one too.
fn has_large_chain(subject: Subject, for_history: bool, context: &Context) -> Result<bool> {
    if !(for_history || subject.block.summary.coupled) || subject.check_followable("").is_err() {
        return Ok(false);
    }
    let block = circuit::checked_modular(&subject.resolved(), context)?;
    lifetime::needs_chain_beyond(&block, QUICK_CHAIN, for_history, context)
}

fn estimated_status(
    subject: Subject,
    period: Period,
    side: Side,
    request: Request,
    context: &Context,
) -> Result<Estimated> {
    let at = if let Period::At(time) | Period::Over(time) = period { Some(time) } else { None };
    if !subject.block.summary.drifts && at.is_none() && measure::never_down(subject, at, context)? {
        return Ok(Estimated::probability(UpDown { up: 1.0, down: 0.0 }, 0.0, side));
    }
    let down = estimate::occupation(subject, period, Quantity::Unavailability, request, context)?;
    Ok(Estimated::probability(UpDown { up: 1.0 - down.value, down: down.value }, down.error, side))
}

fn instant(at: Option<f64>) -> Period {
    at.map_or(Period::LongRun, Period::At)
}

/// Availability or unavailability, at a time or in the long run.
#[inline]
pub fn status(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    side: Side,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    let exact =
        || Ok(Enclosed::probability(measure::probabilities(subject, at, method, context)?, side));
    if method != Method::Auto && accuracy.precision.is_none() {
        return exact().map(|found| found.told(side.name(), context));
    }
    let estimate = |request| estimated_status(subject, instant(at), side, request, context);
    accuracy.settle(
        side.name(),
        || has_large_chain(subject, false, context),
        exact,
        estimate,
        context,
    )
}

/// Their mean from time 0 to `over`.
pub fn mean_status(
    subject: Subject,
    over: f64,
    side: Side,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    let period = if measure::is_long_run(subject, over)? {
        Period::LongRun
    } else if over == 0.0 {
        Period::At(0.0)
    } else {
        Period::Over(over)
    };
    let least_down = if let Side::Up(_) = side { LEAST_SHOWN_DOWN } else { 0.0 };
    let exact = || {
        Ok(Enclosed::probability(
            measure::mean_probabilities(subject, over, least_down, context)?,
            side,
        ))
    };
    let estimate = |request| estimated_status(subject, period, side, request, context);
    accuracy.settle(
        side.name(),
        || has_large_chain(subject, false, context),
        exact,
        estimate,
        context,
    )
}

/// Reliability or unreliability.
pub fn survival(
    subject: Subject,
    at: f64,
    side: Side,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    let exact = || Ok(Enclosed::probability(lifetime::reliability(subject, at, context)?, side));
    let estimate = |request| {
        let (both, error) = match cannot_fail(subject, context)? {
            true => (UpDown { up: 1.0, down: 0.0 }, 0.0),
            false => estimate::reliability(&subject.resolved(), at, request, context)?,
        };
        Ok(Estimated::probability(both, error, side))
    };
    accuracy.settle(
        side.name(),
        || has_large_chain(subject, true, context),
        exact,
        estimate,
        context,
    )
}

/// Whether it is up even with every component in its worst state.
fn cannot_fail(subject: Subject, context: &Context) -> Result<bool> {
    Ok(!subject.block.summary.drifts && measure::up_at_worst(subject, context)?)
}

pub fn mttf(subject: Subject, accuracy: Accuracy, context: &Context) -> Result<f64> {
    let exact = || lifetime::mttf(subject, context).map(Enclosed::plain);
    let estimate = |request| match cannot_fail(subject, context)? {
        true => Ok(Estimated::plain(Estimate::exact(f64::INFINITY))),
        false => estimate::mttf(&subject.resolved(), request, context).map(Estimated::plain),
    };
    accuracy.settle(
        "mean time to failure",
        || has_large_chain(subject, true, context),
        exact,
        estimate,
        context,
    )
}

fn other(
    subject: Subject,
    period: Period,
    quantity: Quantity,
    accuracy: Accuracy,
    exact: impl FnOnce() -> Result<f64>,
    context: &Context,
) -> Result<f64> {
    let name = match quantity {
        Quantity::Unavailability => "unavailability",
        Quantity::Performance => "expected performance",
        Quantity::Deficit => "expected deficit",
        Quantity::Frequency => "frequency",
        Quantity::MeanUpTime => "mean up time",
        Quantity::MeanDownTime => "mean down time",
    };
    let exact = || exact().map(|first| Enclosed::plain(Bounded { first, second: None }));
    let estimate = |request| match quantity {
        Quantity::Frequency | Quantity::Deficit | Quantity::MeanDownTime
            if cannot_fail(subject, context)? =>
        {
            Ok(Estimated::plain(Estimate::exact(0.0)))
        }
        _ => {
            estimate::occupation(subject, period, quantity, request, context).map(Estimated::plain)
        }
    };
    accuracy.settle(name, || has_large_chain(subject, false, context), exact, estimate, context)
}

/// In the long run, or with `over`, the mean up to that time.
pub fn frequency(
    subject: Subject,
    over: Option<f64>,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    let over = over.filter(|over| over.is_finite());
    let exact = || match over {
        Some(over) => measure::mean_frequency(subject, over, context),
        None => Ok(measure::failure_cycle(subject, context)?.frequency),
    };
    other(
        subject,
        over.map_or(Period::LongRun, Period::Over),
        Quantity::Frequency,
        accuracy,
        exact,
        context,
    )
}

pub fn mean_up_time(subject: Subject, accuracy: Accuracy, context: &Context) -> Result<f64> {
    let exact = || Ok(measure::failure_cycle(subject, context)?.mean_up_time(context));
    other(subject, Period::LongRun, Quantity::MeanUpTime, accuracy, exact, context)
}

pub fn mean_down_time(subject: Subject, accuracy: Accuracy, context: &Context) -> Result<f64> {
    let exact = || measure::failure_cycle(subject, context)?.mean_down_time(subject, context);
    other(subject, Period::LongRun, Quantity::MeanDownTime, accuracy, exact, context)
}

pub fn expected_performance(
    subject: Subject,
    at: Option<f64>,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    other(
        subject,
        instant(at),
        Quantity::Performance,
        accuracy,
        || measure::expected_performance(subject, at, context),
        context,
    )
}

pub fn expected_deficit(
    subject: Subject,
    at: Option<f64>,
    accuracy: Accuracy,
    context: &Context,
) -> Result<f64> {
    other(
        subject,
        instant(at),
        Quantity::Deficit,
        accuracy,
        || measure::expected_deficit(subject, at, context),
        context,
    )
}
