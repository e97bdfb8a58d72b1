//! The ages at which `every` acts. An age that rounding keeps from an instant counts as on it.

use super::tie::{TIE, meets};

/// Two periods make a cycle if at most this many of one are a whole number of the other.
const MOST_MULTIPLE: u32 = 10_000;

/// The instants `first`, `first + period`, and so on.
#[derive(Clone, Copy, PartialEq)]
pub struct Calendar {
    pub first: f64,
    pub period: f64,
}

impl Calendar {
    /// How many instants have come by `time`.
    pub fn count_by(self, time: f64) -> f64 {
        let nearest = ((time - self.first) / self.period).round().max(0.0);
        nearest + f64::from(meets(time, self.instant(nearest)))
    }

    pub fn instant(self, number: f64) -> f64 {
        self.first + number * self.period
    }

    pub fn next_after(self, time: f64) -> f64 {
        self.instant(self.count_by(time))
    }

    pub fn is_due(self, time: f64) -> bool {
        let count = self.count_by(time);
        count > 0.0 && meets(self.instant(count - 1.0), time * (1.0 - TIE))
    }

    /// The first instant that both have, if it comes soon enough to matter.
    pub fn first_in_common(self, other: Self) -> Option<f64> {
        let (slow, fast) = if self.period < other.period { (other, self) } else { (self, other) };
        let skipped = (slow.count_by(fast.first) - 1.0).max(0.0);
        let mut instants =
            (0..MOST_MULTIPLE).map(|number| slow.instant(skipped + f64::from(number)));
        instants.find(|&instant| fast.is_due(instant))
    }
}

/// Several calendars together.
#[derive(Clone, Default)]
pub struct Timetable(Vec<Calendar>);

/// From `start` on, the instants repeat after each `length`.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub start: f64,
    pub length: f64,
}

impl FromIterator<Calendar> for Timetable {
    fn from_iter<I: IntoIterator<Item = Calendar>>(calendars: I) -> Self {
        let mut all: Vec<_> = calendars.into_iter().collect();
        all.sort_by(|a, b| b.period.total_cmp(&a.period).then(a.first.total_cmp(&b.first)));
        all.dedup();
        Self(all)
    }
}

impl Timetable {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Infinite if there is no calendar.
    pub fn next_after(&self, time: f64) -> f64 {
        self.0.iter().map(|calendar| calendar.next_after(time)).fold(f64::INFINITY, f64::min)
    }

    /// An instant that several calendars have counts for each.
    pub fn count_by(&self, time: f64) -> f64 {
        self.0.iter().map(|calendar| calendar.count_by(time)).sum()
    }

    /// The instants after `start`, up to and with `end`.
    pub fn between(&self, start: f64, end: f64) -> impl Iterator<Item = f64> {
        let next = move |time: &f64| Some(self.next_after(*time)).filter(|&next| meets(end, next));
        std::iter::successors(Some(start), next).skip(1)
    }

    /// For each calendar, whether it is due.
    pub fn due(&self, time: f64) -> Vec<bool> {
        self.0.iter().map(|calendar| calendar.is_due(time)).collect()
    }

    pub fn longest_period(&self) -> f64 {
        self.0.first().map_or(0.0, |calendar| calendar.period)
    }

    /// `None` if the periods have no small common multiple.
    pub fn cycle(&self) -> Option<Cycle> {
        let mut cycle = Cycle { start: 0.0, length: self.0.first()?.period };
        for calendar in &self.0 {
            let is_whole = |length: &f64| {
                let periods = length / calendar.period;
                (periods - periods.round()).abs() <= TIE / 16.0 * periods
            };
            let mut multiples = (1..=MOST_MULTIPLE).map(|times| f64::from(times) * cycle.length);
            cycle =
                Cycle { start: cycle.start.max(calendar.first), length: multiples.find(is_whole)? };
        }
        Some(cycle)
    }
}

impl Cycle {
    /// How many whole cycles have passed by `time`, and the time at the same place in the first.
    pub fn fold(self, time: f64) -> (f64, f64) {
        let starts = Calendar { first: self.start, period: self.length };
        let cycles = (starts.count_by(time) - 1.0).max(0.0);
        (cycles, self.start + (time - starts.instant(cycles)).clamp(0.0, self.length))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_moves_an_instant() {
        let calendar = Calendar { first: 0.1, period: 0.1 };
        assert_eq!([0.0, 0.1, 0.3, 0.299_999].map(|t| calendar.count_by(t)), [0.0, 1.0, 3.0, 2.0]);
        assert!(calendar.is_due(0.3) && !calendar.is_due(0.35) && !calendar.is_due(0.0));
    }

    #[test]
    fn periods_with_a_common_multiple_make_a_cycle() {
        let of = |periods: [f64; 2]| periods.map(|period| Calendar { first: period, period });
        let cycle = |periods| Timetable::from_iter(of(periods)).cycle().map(|cycle| cycle.length);
        assert_eq!([cycle([720.0, 8760.0]), cycle([1.0, 2f64.sqrt()])], [Some(52560.0), None]);
        let [monthly, yearly] = of([730.0, 8760.0]);
        assert_eq!(monthly.first_in_common(yearly), Some(8760.0));
        assert_eq!(monthly.first_in_common(Calendar { first: 100.0, ..yearly }), None);
    }
}
