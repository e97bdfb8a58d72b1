//! Finding the row of headers, and the wanted columns in it.

use unicode_normalization::UnicodeNormalization;

use super::grid::{Cell, Row, Rows, is_invisible, trim};
use super::guard::unguarded;
use super::wording::{column_letters, listed, nearest, quoted};
use super::{Culprit, Trouble, Troubles, Wanted, number, of_file};

/// How many rows with content may hold the header.
pub const SEARCHED_ROWS: usize = 100;
/// Longer text is no header, and is not worth comparing.
const MAX_HEADER_BYTES: usize = 1000;
/// What files write for the unit of a plain number.
pub const NO_UNIT: [&str; 4] = ["", "-", "–", "1"];

pub struct Header {
    pub row: usize,
    pub names: Vec<String>,
    /// How many of the wanted columns it has.
    pub matches: usize,
    /// Then the file quotes all text, and quotes say nothing about a cell.
    pub all_quoted: bool,
    /// Each name folded, with and without its unit.
    folded: Vec<[String; 2]>,
    fault: Option<Trouble>,
}

impl Header {
    pub fn new(row: &Row, wanted: &[Wanted]) -> Self {
        let name = |cell: &Cell| unguarded(&cell.shown()).into_owned();
        let names: Vec<String> = row.cells.iter().map(name).collect();
        let folded = names.iter().map(|name| [fold(name), fold(split_unit(name).0)]).collect();
        let all_quoted = row.cells.iter().all(|c| c.is_empty() || matches!(c, Cell::Quoted(_)));
        let fault = row.fault.clone();
        let mut header = Self { row: row.number, names, matches: 0, all_quoted, folded, fault };
        header.matches = wanted.iter().filter(|w| !header.places(w).is_empty()).count();
        header
    }

    /// The row most like the header, and the rows after it. `None` if all rows are empty.
    pub fn find<'a, R: Rows<'a>>(mut rows: R, wanted: &[Wanted]) -> Option<(Self, R)> {
        let mut best: Option<(Self, R)> = None;
        let mut row = Row::default();
        let mut searched = 0;
        while searched < SEARCHED_ROWS && rows.advance(&mut row) {
            if row.cells.iter().all(Cell::is_empty) {
                continue;
            }
            searched += 1;
            let header = Self::new(&row, wanted);
            if best.as_ref().is_none_or(|(earlier, _)| header.beats(earlier)) {
                if header.matches == wanted.len() && !header.may_be_title() {
                    return Some((header, rows));
                }
                best = Some((header, rows.clone()));
            }
        }
        best
    }

    fn beats(&self, earlier: &Self) -> bool {
        let wordy = || self.names.iter().all(|name| number::read(name).is_none());
        if self.matches != earlier.matches {
            return self.matches > earlier.matches;
        }
        (self.matches == 0 || earlier.may_be_title()) && self.named() > earlier.named() && wordy()
    }

    /// A title, a note of two cells or a comment may happen to name a column.
    fn may_be_title(&self) -> bool {
        self.named() <= 2 || self.names[0].starts_with("# ")
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn named(&self) -> usize {
        self.names.iter().filter(|name| !name.is_empty()).count()
    }

    /// The columns that answer to a name. Letter case decides only between several.
    fn places(&self, wanted: &Wanted) -> Vec<usize> {
        let key = fold(&wanted.header);
        if wanted.is_pattern {
            let fits = |name: &String| !name.is_empty() && fits_pattern(name, &key);
            return (0..self.width()).filter(|&i| self.folded[i].iter().any(fits)).collect();
        }
        let wanted = wanted.header.as_str();
        let alike: Vec<_> = (0..self.width()).filter(|&i| self.folded[i].contains(&key)).collect();
        let same = |&i: &usize| [&self.names[i], split_unit(&self.names[i]).0].contains(&wanted);
        let exact: Vec<_> = alike.iter().copied().filter(same).collect();
        if exact.len() == 1 { exact } else { alike }
    }

    /// For each column to read, the index of the wanted one that it answers, and its place in a row.
    pub fn locate(&self, wanted: &[Wanted]) -> Result<Vec<(usize, usize)>, Troubles> {
        if let Some(fault) = &self.fault {
            return Err(of_file(fault.clone()));
        }
        let (mut places, mut troubles) = (Vec::new(), Vec::new());
        for (index, wanted @ Wanted { header, is_pattern, .. }) in wanted.iter().enumerate() {
            match self.places(wanted)[..] {
                [] if *is_pattern => troubles.push((Culprit::Column(index), self.unfitted(header))),
                ref all if *is_pattern => places.extend(all.iter().map(|place| (index, *place))),
                [place] => places.push((index, place)),
                [] => troubles.push((Culprit::Column(index), self.missing(header))),
                [a, b, ..] => troubles.push((Culprit::Column(index), self.doubled(header, a, b))),
            }
        }
        if troubles.is_empty() { Ok(places) } else { Err(troubles) }
    }

    fn unfitted(&self, pattern: &str) -> Trouble {
        let names: Vec<_> = self.names.iter().filter(|name| !name.is_empty()).collect();
        Trouble::new(
            format!("no column fits the pattern {}", quoted(pattern)),
            format!("`*` stands for any text; the columns are {}", listed(&names)),
        )
    }

    fn missing(&self, wanted: &str) -> Trouble {
        let names: Vec<_> = self.names.iter().filter(|name| !name.is_empty()).collect();
        let numbers = names.iter().filter(|name| number::read(name).is_some()).count();
        let advice = match nearest(wanted, &names) {
            Some(near)
                if !wanted.contains('*')
                    && !near.contains(char::is_control)
                    && near.len() < 100 =>
            {
                let escape = |text: String, c: char| text.replace(c, &format!("\\{c}"));
                let literal = ['\\', '"', '{', '}'].into_iter().fold(near.to_owned(), escape);
                format!("did you mean `from \"{literal}\"`?")
            }
            _ if wanted.contains('*') => {
                "to read every column that fits, put the type in brackets, as in `[MW]`;".into()
            }
            _ if self.matches == 0 && 2 * numbers > names.len() => {
                "the table needs a row of headers above its numbers;".into()
            }
            _ if names.len() == 1 && names[0].contains([',', ';', '\t', '|', ':', ' ']) => {
                "if the cells are parted wrongly, say how, as in `(separator: \";\")`;".into()
            }
            _ => "name the column with `from \"…\"`;".into(),
        };
        Trouble::new(
            format!("there is no column {}", quoted(wanted)),
            format!("{advice} the columns are {}", listed(&names)),
        )
    }

    fn doubled(&self, wanted: &str, first: usize, second: usize) -> Trouble {
        let shown = |i: usize| format!("{} ({})", column_letters(i), quoted(&self.names[i]));
        let (wanted, first, second) = (quoted(wanted), shown(first), shown(second));
        Trouble::new(
            format!("{wanted} is the header of more than one column: {first} and {second}"),
            "give them different headers in the file",
        )
    }
}

fn fits_pattern(name: &str, pattern: &str) -> bool {
    let Some((first, others)) = pattern.split_once('*') else { return name == pattern };
    let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
    let inside = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let follow = |inside| {
        middle.split('*').try_fold(inside, |rest: &str, part| Some(rest.split_once(part)?.1))
    };
    inside.and_then(follow).is_some()
}

/// Whether a header such as `FOR (%)` speaks of percentages, though not as its unit.
pub fn says_percent(header: &str) -> bool {
    let header = fold(header);
    let last = header.trim_end_matches([')', ' ']);
    header.contains("(%)") || ["%", "percent", "per cent"].iter().any(|end| last.ends_with(end))
}

/// Parts `capacity [kW]` into its name and its unit.
pub fn split_unit(header: &str) -> (&str, Option<&str>) {
    match header.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
        Some((name, unit)) if !trim(name).is_empty() => {
            (trim(name), Some(trim(unit)).filter(|unit| !NO_UNIT.contains(unit)))
        }
        _ => (header, None),
    }
}

/// What is left of a header when case, spacing and the encoding of accents are set aside.
pub fn fold(header: &str) -> String {
    if header.len() > MAX_HEADER_BYTES {
        return header.to_owned();
    }
    let plain: String = header.nfkc().filter(|&c| !is_invisible(c)).collect();
    // By way of capitals, so that `ß` meets `SS`.
    plain.to_uppercase().to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}
