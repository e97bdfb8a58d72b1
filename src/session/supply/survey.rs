//! Checks all of a supplied value that the checker will not see, and finds its outline.

use super::outline::Outline;
use crate::data::quoted;
use crate::date::Date;
use crate::diagnostic::{Code, counted, grouped};
use crate::exchange::{Column, Value as Given};
use crate::limits;
use crate::source::FileId;
use crate::syntax::{self, token};
use rustc_hash::FxHashSet;

/// Why a value is refused.
pub struct Refusal {
    pub code: Code,
    /// The way to the faulty part, such as `[3].capacity`.
    pub path: String,
    pub fault: String,
    pub help: &'static str,
}

type Checked<T> = Result<T, Refusal>;

fn refuse<T>(code: Code, fault: impl Into<String>, help: &'static str) -> Checked<T> {
    Err(Refusal { code, path: String::new(), fault: fault.into(), help })
}

fn inside<T>(outcome: Checked<T>, step: impl FnOnce() -> String) -> Checked<T> {
    outcome.map_err(|refusal| Refusal { path: step() + &refusal.path, ..refusal })
}

pub fn whole<'v>(name: &str, value: &'v Given) -> Checked<Outline<'v>> {
    check_name(name).and_then(|()| inside(survey(value, 0), || name.into()))
}

fn check_name(name: &str) -> Checked<()> {
    let is_whole = || {
        let (statements, errors) = syntax::parse(FileId::default(), &format!("let {name} = 0"));
        errors.is_empty() && statements.len() == 1
    };
    if is_word(name) && is_whole() {
        return Ok(());
    }
    refuse(Code::Syntax, format!("{} cannot be a name", quoted(name)), NAME_HELP)
}

const NAME_HELP: &str = "a name has letters, digits and `_`, and starts with no digit";

fn is_word(name: &str) -> bool {
    name.chars().all(token::is_letter) && name.chars().next().is_some_and(|c| !c.is_numeric())
}

fn survey(value: &Given, depth: usize) -> Checked<Outline<'_>> {
    if depth > limits::SUPPLIED_DEPTH {
        let fault = format!("lies more than {} lists or records deep", limits::SUPPLIED_DEPTH);
        return refuse(Code::Limit, fault, "use a flat list or table instead");
    } else if depth == 0 && size(value, 0) > limits::ITEMS {
        let fault = format!("holds more than {} values", grouped(limits::ITEMS as u64));
        return refuse(Code::Limit, fault, "leave out what the model does not use");
    }
    Ok(match value {
        Given::Number(amount) if *amount == 0.0 || amount.is_infinite() => Outline::AnyNumber,
        Given::Number(amount) => check_number(amount).map(|()| Outline::Number)?,
        Given::Quantity(amount, unit) => check_number(amount).map(|()| Outline::Quantity(unit))?,
        Given::Bool(_) => Outline::Bool,
        Given::Text(text) => check_text(text).map(|()| Outline::Text)?,
        Given::Date(micros) => check_date(micros).map(|()| Outline::Date)?,
        Given::List(items) => Outline::List(distinct(items, "", depth)?),
        Given::Record(fields) => {
            let field = |(name, value)| {
                Ok((field_name(name)?, inside(survey(value, depth + 1), || format!(".{name}"))?))
            };
            Outline::Record(fields.iter().map(|it| field((&it.0, &it.1))).collect::<Checked<_>>()?)
        }
        Given::Table(columns) => Outline::List(survey_table(columns, depth + 1)?),
        Given::Chart(_) | Given::Description(_) => {
            let help = "build it in the session, from numbers, text, dates, lists and tables";
            return refuse(Code::Type, "is not data", help);
        }
    })
}

fn size(value: &Given, depth: usize) -> usize {
    let all = |items: &[Given]| items.iter().map(|it| size(it, depth + 1)).sum::<usize>();
    let column = |column: &Column| match column {
        Column::Values(cells) => all(cells),
        _ => column.len(),
    };
    match value {
        _ if depth > limits::SUPPLIED_DEPTH => 1,
        Given::List(items) => all(items).max(1),
        Given::Record(fields) => fields.iter().map(|it| size(&it.1, depth + 1)).sum(),
        Given::Table(columns) => columns.iter().map(|it| column(&it.1)).sum(),
        _ => 1,
    }
}

/// `field` follows each item's index in the path to a fault.
fn distinct<'v>(items: &'v [Given], field: &str, depth: usize) -> Checked<Vec<Outline<'v>>> {
    let (mut outlines, mut seen) = (Vec::new(), FxHashSet::default());
    for (index, item) in items.iter().enumerate() {
        let outline = inside(survey(item, depth + 1), || format!("[{index}]{field}"))?;
        if outlines.last() != Some(&outline) && !seen.contains(&outline) {
            seen.insert(outline.clone());
            outlines.push(outline);
        }
    }
    Ok(outlines)
}

/// Enough rows to show each outline in each column.
fn survey_table(columns: &[(String, Column)], depth: usize) -> Checked<Vec<Outline<'_>>> {
    let Some((first, rows)) = columns.first().map(|(name, cells)| (name, cells.len())) else {
        return refuse(Code::Fields, "has no columns", "give it at least one");
    };
    let mut surveyed = Vec::new();
    for (name, column) in columns {
        let field = format!(".{}", field_name(name)?);
        if column.len() != rows {
            let (these, those) = (counted(column.len(), "row"), counted(rows, "row"));
            let fault = format!("has {these} in `{name}`, but {those} in `{first}`");
            return refuse(Code::Size, fault, "give every column the same length");
        }
        let outline = match column {
            Column::Numbers(cells) => each(cells, &field, check_number).map(|()| Outline::Number),
            Column::Quantities(cells, unit) => {
                each(cells, &field, check_number).map(|()| Outline::Quantity(unit))
            }
            Column::Bools(_) => Ok(Outline::Bool),
            Column::Texts(cells) => {
                each(cells, &field, |it| check_text(it)).map(|()| Outline::Text)
            }
            Column::Dates(cells) => each(cells, &field, check_date).map(|()| Outline::Date),
            Column::Values(cells) if cells.is_empty() => Ok(Outline::AnyNumber),
            Column::Values(cells) => {
                surveyed.push((name.as_str(), distinct(cells, &field, depth)?));
                continue;
            }
        };
        surveyed.push((name, vec![outline?]));
    }
    let row = |row: usize| {
        let cells = surveyed.iter().map(|(name, all)| (*name, all[row.min(all.len() - 1)].clone()));
        Outline::Record(cells.collect())
    };
    Ok((0..surveyed.iter().map(|it| it.1.len()).max().unwrap_or(0)).map(row).collect())
}

fn each<T>(cells: &[T], field: &str, check: impl Fn(&T) -> Checked<()>) -> Checked<()> {
    let mut rows = cells.iter().enumerate();
    rows.try_for_each(|(row, cell)| inside(check(cell), || format!("[{row}]{field}")))
}

fn field_name(name: &str) -> Checked<&str> {
    if is_word(name) {
        return Ok(name);
    }
    let help = "rename it or leave it out; a name has letters, digits and `_`, and a column's unit follows in square brackets";
    refuse(Code::Syntax, format!("has the field {}, which is not a name", quoted(name)), help)
}

const MISSING_HELP: &str = "fill in what is missing, or leave it out";

fn check_number(amount: &f64) -> Checked<()> {
    if amount.is_nan() { refuse(Code::Table, "is missing or NaN", MISSING_HELP) } else { Ok(()) }
}

fn check_date(micros: &i64) -> Checked<()> {
    match Date::from_unix_micros(*micros) {
        Some(_) => Ok(()),
        None => refuse(Code::Table, "is missing, or outside the years 1 to 9999", MISSING_HELP),
    }
}

fn check_text(text: &str) -> Checked<()> {
    if text.len() <= limits::TEXT_BYTES {
        return Ok(());
    }
    let fault = format!("is longer than {} bytes", grouped(limits::TEXT_BYTES as u64));
    refuse(Code::Limit, fault, "shorten it")
}
