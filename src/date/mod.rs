//! Moments in the Gregorian calendar, to the microsecond and without a time zone.

mod spelling;
#[cfg(test)]
mod tests;

pub use spelling::{DateReading, Flaw};

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};
use std::fmt;

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
const MICROS_IN_HOUR: f64 = 3.6e9;

/// Microseconds from the start of 1970, within the years 1 to 9999.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Date(i64);

#[derive(Debug, Clone, Copy)]
pub enum DatePart {
    Year,
    Month,
    Day,
    Hour,
}

impl DatePart {
    /// Each with the name of its field.
    pub const ALL: [(&str, Self); 4] =
        [("year", Self::Year), ("month", Self::Month), ("day", Self::Day), ("hour", Self::Hour)];
}

impl Date {
    /// `None` outside the years 1 to 9999.
    pub fn from_unix_micros(micros: i64) -> Option<Self> {
        const SECONDS: std::ops::Range<i64> = -62_135_596_800..253_402_300_800;
        SECONDS.contains(&micros.div_euclid(1_000_000)).then_some(Self(micros))
    }

    pub fn unix_micros(self) -> i64 {
        self.0
    }

    pub fn from_civil(civil: DateTime) -> Option<Self> {
        Self::from_unix_micros(civil.duration_since(EPOCH).as_micros() as i64)
    }

    /// Its year, month, day and time of day.
    pub fn civil(self) -> DateTime {
        EPOCH + SignedDuration::from_micros(self.unix_micros())
    }

    /// Reads one date on its own, so `01/02/2024` is unclear.
    pub fn parse(text: &str) -> Result<Self, Flaw> {
        match DateReading::of(text)? {
            DateReading::Clear(date) | DateReading::Telling { date, .. } => Ok(date),
            DateReading::Unclear { .. } => Err(Flaw::DayOrMonth),
        }
    }

    pub fn hours_since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) as f64 / MICROS_IN_HOUR
    }

    pub fn plus_hours(self, hours: f64) -> Option<Self> {
        Self::from_unix_micros(self.0.checked_add((hours * MICROS_IN_HOUR).round() as i64)?)
    }

    pub fn part(self, part: DatePart) -> i16 {
        let civil = self.civil();
        match part {
            DatePart::Year => civil.year(),
            DatePart::Month => civil.month().into(),
            DatePart::Day => civil.day().into(),
            DatePart::Hour => civil.hour().into(),
        }
    }
}

/// ISO 8601: `2024-01-31T16:05:00`, or the day alone at midnight.
impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let civil = self.civil();
        match civil.time() == jiff::civil::Time::midnight() {
            true => civil.date().fmt(out),
            false => civil.fmt(out),
        }
    }
}
