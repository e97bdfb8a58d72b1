mod files;
mod logs;
mod numbers;
mod round_trip;
mod rows;
mod text;
mod workbooks;

use proptest::test_runner::{Config, RngSeed};

use super::*;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// Columns as in `name:text, cost, firm:bool`. One in brackets is a pattern, and `=` gives one a default.
fn wanted(columns: &str) -> Vec<Wanted> {
    let column = |column: &str| {
        let (has_default, is_pattern) = (column.ends_with('='), column.starts_with('['));
        let column = column.trim_end_matches('=');
        let column = if is_pattern { column.trim_matches(['[', ']']) } else { column };
        let (header, kind) = match column.split_once(':') {
            Some((header, "text")) => (header, ColumnType::Text),
            Some((header, "date")) => (header, ColumnType::Date),
            Some((header, _)) => (header, ColumnType::Bool),
            None => (column, ColumnType::Number),
        };
        Wanted { has_default, is_pattern, ..Wanted::new(header, kind) }
    };
    columns.split(", ").map(column).collect()
}

fn request<'a>(options: &'a Options, wanted: &'a [Wanted]) -> Request<'a> {
    Request { options, wanted, is_unit: &|text| ["MW", "kW", "min", "h", "g"].contains(&text) }
}

/// What came of reading, in one line: the columns and then the warnings, or the errors.
fn told(outcome: Result<ParsedTable, Troubles>) -> String {
    let tell = |kind: &str, troubles: &Troubles| -> Vec<String> {
        troubles.iter().map(|(_, t)| format!("{kind}: {} ({})", t.message, t.help)).collect()
    };
    let column = |column: &Column| {
        let shown = |(row, missing): (usize, &bool)| match &column.cells {
            _ if *missing => "_".into(),
            Cells::Numbers(values) => format!("{:?}", values[row]).trim_end_matches(".0").into(),
            Cells::Texts(values) => values[row].clone(),
            Cells::Bools(values) => values[row].to_string(),
            Cells::Dates(values) => values[row].to_string(),
        };
        let cells: Vec<String> = column.missing.iter().enumerate().map(shown).collect();
        let cells = format!("[{}]", cells.join(", "));
        cells + column.unit.as_deref().unwrap_or("")
    };
    match outcome {
        Ok(table) => {
            let columns = table.columns.iter().map(column);
            columns
                .chain(tell("warning", &table.warnings))
                .chain(tell("note", &table.notes))
                .collect::<Vec<_>>()
                .join(" ")
        }
        Err(troubles) => tell("error", &troubles).join(" "),
    }
}

fn read_as(extension: &str, bytes: impl AsRef<[u8]>, options: &Options, columns: &str) -> String {
    told(parse_table(bytes.as_ref(), extension, request(options, &wanted(columns))))
}

fn csv(bytes: impl AsRef<[u8]>, columns: &str) -> String {
    read_as("csv", bytes, &Options::default(), columns)
}

fn with(name: &str, value: &str) -> Options {
    let given = |option: &str| (option == name).then(|| value.to_owned());
    Options {
        sheet: given("sheet"),
        decimal: given("decimal"),
        separator: given("separator"),
        encoding: given("encoding"),
        missing: Vec::from_iter(given("missing")),
        skip_missing: name == "skip_missing",
        day_first: given("day_first").map(|value| value == "true"),
    }
}

/// In `pattern`, `…` stands for any text.
#[track_caller]
fn check(actual: String, pattern: &str) {
    let mut parts = pattern.split('…');
    let start = parts.next().and_then(|first| actual.strip_prefix(first));
    let rest =
        start.and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)));
    let fits = rest.is_some_and(|rest| rest.is_empty() || pattern.ends_with('…'));
    assert!(fits, "\n     got: {actual}\nexpected: {pattern}");
}
