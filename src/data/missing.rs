//! Missing cells: the script's own words for them, and leaving their rows out.

use super::grid::{Cell, trim};
use super::number::{self, Reading};
use super::wording::counted;
use super::{Column, Culprit, Request, Trouble};

/// The words of the option `missing`.
pub struct MissingWords {
    words: Vec<String>,
    /// Those that are numbers, so that `-999` also stands for `-999.0`.
    numbers: Vec<f64>,
}

fn sure_number(text: &str) -> Option<f64> {
    match number::read(text)? {
        Reading::Plain(value) | Reading::Only(_, value) => Some(value),
        // `-999.000` has its value only under the mark that makes its last digits a fraction.
        Reading::Either { point, comma } => {
            [point, comma].into_iter().find(|it| it.abs() < 1e3 && it.fract() == 0.0)
        }
    }
}

impl MissingWords {
    pub fn new(words: &[String]) -> Self {
        let words: Vec<_> = words.iter().map(|word| trim(word).to_lowercase()).collect();
        Self { numbers: words.iter().filter_map(|word| sure_number(word)).collect(), words }
    }

    #[inline]
    pub fn include(&self, cell: &Cell) -> bool {
        if self.words.is_empty() {
            return false;
        }
        let text = cell.shown();
        self.words.contains(&text.to_lowercase())
            || !self.numbers.is_empty()
                && sure_number(&text).is_some_and(|value| self.numbers.contains(&value))
    }
}

/// Leaves out each row that lacks a cell with no default. `numbers` are the rows' own in the file.
pub fn skip_rows(
    columns: &mut [Column],
    numbers: &[usize],
    request: Request,
) -> Option<(Culprit, Trouble)> {
    const MOST_LISTED: usize = 5;
    let mut skipped = vec![false; numbers.len()];
    for column in columns.iter().filter(|column| !request.wanted[column.wanted].has_default) {
        skipped.iter_mut().zip(&column.missing).for_each(|(skip, missing)| *skip |= missing);
    }
    let rows: Vec<_> =
        numbers.iter().zip(&skipped).filter(|(_, skip)| **skip).map(|it| it.0).collect();
    let which = match rows[..] {
        [] => return None,
        [row] => format!("row {row}"),
        _ => {
            let first: Vec<_> = rows.iter().take(MOST_LISTED).map(|row| row.to_string()).collect();
            format!(
                "rows {}{}",
                first.join(", "),
                if rows.len() > MOST_LISTED { ", …" } else { "" }
            )
        }
    };
    columns.iter_mut().for_each(|column| column.retain(|index| !skipped[index]));
    let message = format!(
        "left out {} of {} for a missing cell: {which}",
        counted(rows.len(), "row"),
        numbers.len()
    );
    let help = "to keep them, give the column a default, as in `lost: MW = 0 MW`";
    Some((Culprit::Option("skip_missing"), Trouble::new(message, help)))
}
