//! Rows that sum up other rows, and would count everything twice.

use std::sync::LazyLock;

use super::wording::quoted;
use super::{Cells, Column, Trouble};

const TOTALS: &str = "total totals subtotal sub-total sum summe gesamt gesamtergebnis zwischensumme \
    somme sous-total totale totaal totalt suma summa razem Итого Всего 合计 总计 合計 합계";
/// These count only by themselves: `Mean time to repair` is data.
const MEANS: &str = "average mean avg mittelwert moyenne";
/// Sheets round what they show, so a labelled total need only be this near.
const ROUNDING: f64 = 0.005;
/// With fewer terms, a row that nothing marks is too often their sum by chance.
const MIN_TERMS: usize = 4;

static WORDS: LazyLock<Vec<&str>> = LazyLock::new(|| TOTALS.split(' ').collect());

/// Whether the text is a word for a total, or has one at either end: `Total (MW)`, `North total`.
pub fn is_label(text: &str) -> bool {
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let is_word = |part: &str| WORDS.iter().any(|label| label.eq_ignore_ascii_case(part));
    let mut words = text.split([' ', ':', '(']).filter(|word| !word.is_empty());
    words.next().is_some_and(is_word) || words.next_back().is_some_and(is_word) || is_mean(text)
}

fn is_mean(text: &str) -> bool {
    text.len() <= 10 && MEANS.split(' ').any(|word| word.eq_ignore_ascii_case(text))
}

/// A row that was read as data, but may be a total.
pub struct Suspect {
    /// Its index in the columns.
    pub place: usize,
    pub row: usize,
    /// Empty if it is suspect for having no name where the row above has one.
    pub label: String,
}

pub fn left_out(row: usize, label: &str) -> Trouble {
    let label = if label.is_empty() { String::new() } else { format!(" ({})", quoted(label)) };
    Trouble::new(
        format!("row {row}{label} was left out, as a total of other rows"),
        "delete the row from the file, or give it another name if it is data",
    )
}

/// Removes the suspects that add up, and gives a warning for each row worth a look.
/// `numbers` are the rows' own in the file.
pub fn remove(
    columns: &mut [Column],
    numbers: &mut Vec<usize>,
    suspects: &[Suspect],
) -> Vec<Trouble> {
    let mut sums: Vec<Sums> = columns.iter().filter_map(Sums::new).collect();
    let (mut warnings, mut removed) = (Vec::new(), Vec::new());
    for Suspect { place, row, label } in suspects {
        sums.iter_mut().for_each(|sums| sums.advance_to(*place));
        let tolerance = if label.is_empty() { 1e-9 } else { ROUNDING };
        if sums.iter().any(|sums| sums.next_sums_up(tolerance, is_mean(label))) {
            sums.iter_mut().for_each(Sums::skip);
            removed.push(*place);
            warnings.push(left_out(*row, label));
        } else if !label.is_empty() {
            warnings.push(kept(format!("row {row} ({}) looks like a total", quoted(label))));
        }
    }
    let rows = sums.first().map_or(0, |sums| sums.values.len());
    if rows > MIN_TERMS && suspects.last().is_none_or(|last| last.place + 1 < rows) {
        sums.iter_mut().for_each(|sums| sums.advance_to(rows - 1));
        let terms = |sums: &Sums| sums.values[..rows - 1].iter().filter(|&&x| x != 0.0).count();
        if sums.iter().any(|sums| sums.next_sums_up(1e-9, false) && terms(sums) >= MIN_TERMS) {
            warnings
                .push(kept(format!("row {} is the sum of the rows above it", numbers[rows - 1])));
        }
    }
    if !removed.is_empty() {
        let keep = |index: usize| removed.binary_search(&index).is_err();
        columns.iter_mut().for_each(|column| column.retain(keep));
        *numbers =
            (0..numbers.len()).filter(|index| keep(*index)).map(|index| numbers[index]).collect();
    }
    warnings
}

fn kept(finding: String) -> Trouble {
    Trouble::new(format!("{finding}, but was read as data"), "if it is a total, delete the row")
}

/// The running sum and count of one column: since the top, and since the last total.
struct Sums<'a> {
    values: &'a [f64],
    next: usize,
    spans: [(f64, f64); 2],
}

impl<'a> Sums<'a> {
    fn new(column: &'a Column) -> Option<Self> {
        let Cells::Numbers(values) = &column.cells else { return None };
        Some(Self { values, next: 0, spans: [(0.0, 0.0); 2] })
    }

    fn advance_to(&mut self, place: usize) {
        for value in &self.values[self.next..place] {
            self.spans = self.spans.map(|(sum, count)| (sum + value, count + 1.0));
        }
        self.next = place;
    }

    fn skip(&mut self) {
        self.next += 1;
        self.spans[1] = (0.0, 0.0);
    }

    fn next_sums_up(&self, tolerance: f64, as_mean: bool) -> bool {
        let value = self.values[self.next];
        let near = |other: f64| (value - other).abs() < tolerance * value.abs();
        let fits = |&(sum, count): &(f64, f64)| {
            count > 1.0 && near(if as_mean { sum / count } else { sum })
        };
        self.spans.iter().any(fits)
    }
}
