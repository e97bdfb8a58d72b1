//! An axis of dates, with ticks at round moments of the calendar.

use super::axis::{Axis, Range};
use crate::date::Date;
use jiff::civil::DateTime;

const SECONDS_IN_DAY: i64 = 86_400;
/// A mean month of the Gregorian calendar.
const SECONDS_IN_MONTH: i64 = 2_629_746;
/// The steps between ticks, in seconds and then in months.
const SHORT_STEPS: [i64; 16] = [
    1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800, 604_800,
];
const LONG_STEPS: [i64; 14] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 24_000];

/// Where a date lies on the axis: seconds from the start of 1970.
pub fn position(date: Date) -> f64 {
    date.unix_micros() as f64 / 1e6
}

fn date_at(seconds: i64) -> Option<Date> {
    Date::from_unix_micros(seconds * 1_000_000)
}

/// Runs exactly over `range`, with at most about `steps` ticks inside it.
pub fn axis(range: Range, steps: usize) -> Axis {
    let room = if range.high - range.low < 2.0 { 1.0 } else { 0.0 };
    let (low, high) = (range.low - room, range.high + room);
    // A date's label is twice as wide as a number's.
    let least = ((high - low) / (0.75 * steps.max(3) as f64)) as i64;
    let ticks = match SHORT_STEPS.into_iter().find(|step| *step >= least) {
        Some(step) => at_seconds(low.ceil() as i64, high.floor() as i64, step),
        None => {
            let step = LONG_STEPS.into_iter().find(|step| step * SECONDS_IN_MONTH >= least);
            at_months(range, step.unwrap_or(60_000))
        }
    };
    Axis::with_ticks(low, high, false, ticks)
}

fn at_seconds(low: i64, high: i64, step: i64) -> Vec<(f64, String)> {
    // Weeks start on Monday, the fifth day of 1970.
    let start = if step == 7 * SECONDS_IN_DAY { 4 * SECONDS_IN_DAY } else { 0 };
    let first = low + (start - low).rem_euclid(step);
    let mut labelled_day = None;
    let tick = |seconds: i64| {
        let moment = date_at(seconds)?.civil();
        let clock = moment.time().to_string();
        let clock = &clock[..if step < 60 { 8 } else { 5 }];
        let label = match labelled_day.replace(moment.date()) {
            _ if step >= SECONDS_IN_DAY => moment.date().to_string(),
            Some(day) if day == moment.date() => clock.into(),
            _ => format!("{} {clock}", moment.date()),
        };
        Some((seconds as f64, label))
    };
    (first..=high).step_by(step as usize).filter_map(tick).collect()
}

fn at_months(range: Range, step: i64) -> Vec<(f64, String)> {
    let [first, last] = [range.low, range.high].map(|seconds| {
        let moment = date_at(seconds as i64).map_or(DateTime::MAX, Date::civil);
        i64::from(moment.year()) * 12 + i64::from(moment.month()) - 1
    });
    let tick = |months: i64| {
        let (year, month) = ((months / 12) as i16, (months % 12 + 1) as i8);
        let date = Date::from_civil(DateTime::new(year, month, 1, 0, 0, 0, 0).ok()?)?;
        Some((
            position(date),
            if step < 12 { format!("{year}-{month:02}") } else { year.to_string() },
        ))
    };
    (first / step..=last / step).filter_map(|index| tick(index * step)).collect()
}
