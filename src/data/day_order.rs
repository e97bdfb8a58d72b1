//! Settling whether `01/02/2024` is in February or in January.

use super::Trouble;
use super::wording::quoted;
use crate::date::{Date, DateReading};

const SETTLE: &str = "say which: `(day_first: true)` or `(day_first: false)`";

/// What one column's dates have shown so far.
#[derive(Default)]
pub struct DayOrder {
    /// The first cell that must have its month first, and likewise its day, each with its row.
    proofs: [Option<String>; 2],
    /// The first cell that reads both ways.
    doubt: Option<String>,
    /// For each such cell, its place and its value with the month first.
    month_first: Vec<(usize, Date)>,
}

impl DayOrder {
    /// Notes the date at `place` in its column, and gives its value for now.
    pub fn note(&mut self, reading: DateReading, place: usize, row: usize, text: &str) -> Date {
        let example = || format!("{} in row {row}", quoted(text));
        match reading {
            DateReading::Clear(date) => date,
            DateReading::Telling { date, day_first } => {
                self.proofs[usize::from(day_first)].get_or_insert_with(example);
                date
            }
            DateReading::Unclear { day_first, month_first } => {
                self.doubt.get_or_insert_with(example);
                self.month_first.push((place, month_first));
                day_first
            }
        }
    }

    /// Corrects `dates` to the column's order. `option` is the script's `day_first`.
    pub fn settle(
        &self,
        dates: &mut [Date],
        header: &str,
        option: Option<bool>,
    ) -> Result<(), Trouble> {
        let header = quoted(header);
        let day_first = match (&self.proofs, option, &self.doubt) {
            ([Some(month), Some(day)], ..) => {
                let message = format!(
                    "column {header} has the day first in {day}, but the month first in {month}"
                );
                return Err(Trouble::new(message, "write all its dates the same way"));
            }
            ([Some(cell), _], Some(said @ true), _) | ([_, Some(cell)], Some(said @ false), _) => {
                let message = format!("{cell} of column {header} does not fit `day_first: {said}`");
                return Err(Trouble::new(message, "correct the cell, or the option"));
            }
            ([None, None], None, Some(cell)) => {
                let message =
                    format!("{cell} of column {header} could have the day or the month first");
                return Err(Trouble::new(message, SETTLE));
            }
            ([month, _], ..) => option.unwrap_or(month.is_none()),
        };
        if !day_first {
            self.month_first.iter().for_each(|&(place, date)| dates[place] = date);
        }
        Ok(())
    }
}
