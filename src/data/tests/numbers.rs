use proptest::prelude::*;

use super::*;

/// Reads cells as the column `x` of a file with this separator.
fn column(separator: char, cells: &[&str], options: &Options) -> String {
    let rows: String = cells.iter().map(|cell| format!("a{separator}\"{cell}\"\n")).collect();
    read_as("csv", format!("name{separator}x\n{rows}"), options, "x")
}

fn plain(separator: char, cells: &[&str]) -> String {
    column(separator, cells, &Options::default())
}

#[test]
fn spellings() {
    for (cell, value) in [
        ("1.5E-04", "0.00015"),
        ("1,5e−4", "0.00015"),
        ("−2", "-2"),
        ("+.5", "0.5"),
        ("1.1%", "0.011"),
        ("2,5\u{a0}%", "0.025"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1,234,567", "1234567"),
        ("12,34,567", "1234567"),
        ("1\u{202f}234,567", "1234.567"),
        ("1’234.567", "1234.567"),
        ("0,123", "0.123"),
        ("1234,567", "1234.567"),
        ("1.234e3", "1234"),
        ("１２", "12"),
        ("-Infinity", "-inf"),
    ] {
        check(plain(';', &[cell]), &format!("[{value}]"));
    }
}

#[test]
fn what_is_no_number_says_why() {
    for (cell, help) in [
        ("2024-01-02", "a date"),
        ("01.02.2024", "a date"),
        ("12:30", "a date"),
        ("20 MW", "a unit goes in the header"),
        ("$5", "only the number"),
        ("10²", "only the number"),
        ("(5)", "minus sign"),
        ("=A1+1", "formula"),
        ("1e999", "largest number"),
        ("NaN", "never taken for 0"),
        ("1,23,4", "correct the cell"),
        ("1 2", "correct the cell"),
        ("1/2", "correct the cell"),
        ("-", "correct the cell"),
        (".", "correct the cell"),
        ("--1", "only the number"),
    ] {
        check(plain(';', &[cell]), &format!("error: row 2 of column `x` holds `{cell}`…{help}…"));
    }
}

#[test]
fn the_file_settles_the_decimal_mark() {
    check(plain(',', &["1.234"]), "[1.234]");
    check(plain(',', &["1,234", "2.5"]), "[1234, 2.5]");
    check(plain(';', &["1,234", "2,5"]), "[1.234, 2.5]");
    check(plain(';', &["1.234", "2,5", "-1.000"]), "[1234, 2.5, -1000]");
    check(plain(';', &["1.234", "2.5"]), "[1.234, 2.5]");
    check(csv("x;y\n1.234;0,5\n", "x"), "[1234]");
    check(csv("x,y\n\"1,234\",0.5\n", "x"), "[1234]");
}

#[test]
fn what_the_file_cannot_settle_is_named() {
    let ambiguous =
        "error: …in row 2 of column `x` is ambiguous: it could be 1.234 or 1234…decimal…";
    for (separator, cell) in [(',', "1,234"), (';', "1,234"), (';', "1.234"), ('\t', "1,234")] {
        check(plain(separator, &[cell, "7"]), ambiguous);
    }
    check(csv("x;day\n1.234;01.02\n", "x"), ambiguous);
    check(csv("x;y;z\n1.234;0,5;0.5\n", "x"), ambiguous);
    check(csv("x,y\n1.234,\"0,5\"\n", "x"), ambiguous);
    check(plain(',', &["1.234", "1,234"]), "error: `1,234` in row 3 …ambiguous…");
    check(csv("x;y\n4,500;0,5\n950;1\n", "x"), "[4.5, 950] warning: …could be 4500…");
    check(plain('\t', &["1.234"]), "[1.234] warning: …could be 1234…");
    check(csv("x\n1.234\n987\n", "x"), "[1.234, 987] warning: …could be 1234…");
    check(plain(';', &["0.5", "0,5"]), "error: …mixes…`0.5` in row 2 and `0,5` in row 3…");
}

#[test]
fn the_option_settles_it() {
    check(column(';', &["1.234", "1,234"], &with("decimal", ",")), "[1234, 1.234]");
    check(column(';', &["1.234", "1,234"], &with("decimal", ".")), "[1.234, 1234]");
    check(
        column(';', &["0.5"], &with("decimal", ",")),
        "error: …does not fit the `decimal` option…",
    );
}

#[test]
fn percentages_are_scaled_once() {
    check(csv("x [%]\n1.1\n5%\n", "x"), "[0.011, 0.05]");
    check(csv("x\n2%\n0.5\n", "x"), "[0.02, 0.5]");
    check(csv("x\n2%\n5\n", "x"), "[0.02, 5] warning: …percentage in row 2, but none in row 3…");
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn the_quick_way_agrees(text in "[-+]?[0-9]{0,4}[.,]?[0-9]{0,4}([eE][-+]?[0-9]{0,3})?") {
        prop_assert_eq!(number::read(&text), number::read_any(&text));
    }
}
