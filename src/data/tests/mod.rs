mod files;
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

/// Columns as in `name:text, cost, firm:bool`.
fn wanted(columns: &str) -> Vec<Wanted> {
    let column = |column: &str| {
        let (header, kind) = match column.split_once(':') {
            Some((header, "text")) => (header, Kind::Text),
            Some((header, _)) => (header, Kind::Bool),
            None => (column, Kind::Number),
        };
        Wanted { header: header.into(), kind }
    };
    columns.split(", ").map(column).collect()
}

/// What came of reading, in one line: the columns and then the warnings, or the errors.
fn told(outcome: Result<Table, Troubles>) -> String {
    let tell = |kind: &str, troubles: &Troubles| -> Vec<String> {
        troubles.iter().map(|(_, t)| format!("{kind}: {} ({})", t.message, t.help)).collect()
    };
    let column = |column: &Column| {
        let cells = match &column.cells {
            Cells::Numbers(values) => format!("{values:?}").replace(".0,", ",").replace(".0]", "]"),
            Cells::Texts(values) => format!("[{}]", values.join(", ")),
            Cells::Bools(values) => format!("{values:?}"),
        };
        cells + column.unit.as_deref().unwrap_or("")
    };
    match outcome {
        Ok(table) => {
            let columns = table.columns.iter().map(column);
            columns.chain(tell("warning", &table.warnings)).collect::<Vec<_>>().join(" ")
        }
        Err(troubles) => tell("error", &troubles).join(" "),
    }
}

fn read_as(extension: &str, bytes: impl AsRef<[u8]>, options: &Options, columns: &str) -> String {
    told(parse_table(bytes.as_ref(), extension, options, &wanted(columns)))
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
