//! Missing cells, dates, rows of units and wide files.

use super::*;

fn csv_with(option: &str, value: &str, text: &str, columns: &str) -> String {
    read_as("csv", text, &with(option, value), columns)
}

fn json(text: &str, columns: &str) -> String {
    read_as("json", text, &Options::default(), columns)
}

#[test]
fn a_missing_cell_needs_a_default_or_is_skipped() {
    let log = "name,lost,lasted\na,1,5\nb,,6\nc,3,NA\n,#N/A,8\n";
    check(csv(log, "lost"), "error: row 3 of column `lost` is empty…skip_missing…");
    check(csv(log, "name:text=, lost="), "[a, b, c, _] [1, _, 3, _]");
    check(
        csv_with("skip_missing", "", log, "lost=, lasted"),
        "[1, _, _] [5, 6, 8] note: left out 1 row of 4 for a missing cell: row 4…",
    );
    check(
        csv_with("skip_missing", "", log, "lost, lasted"),
        "[1] [5] note: left out 3 rows…rows 3, 4, 5…",
    );
    check(csv_with("skip_missing", "", "x,y\nsoon,1\n", "x"), "error: row 2 …`soon`…(missing: …");
    check(csv("x\n1\n\n\n2\n", "x="), "[1, _, _, 2]");
    check(csv("x\n\n1\n", "x="), "[1] warning: row 2 is empty…");
    check(csv("a,x\np,\"1,234\"\nq,\nr,\"0,5\"\n", "x="), "[1.234, _, 0.5]");
    check(json(r#"[{"a": 1}, {"a": null, "b": "NA"}]"#, "a=, b:text="), "[1, _] [_, NA]");
}

#[test]
fn the_script_names_more_missing_words() {
    let log = "name,x\nunknown,-999\nb,-999.0\nc,2\n";
    check(csv_with("missing", "Unknown", log, "name:text="), "[_, b, c]");
    check(csv_with("missing", "-999", log, "x="), "[_, _, 2]");
    check(csv_with("missing", "-999", log, "x"), "error: row 2 …`-999`, which is a missing value…");
}

#[test]
fn the_column_or_the_option_settles_day_and_month() {
    let dates = |cells: &str| format!("t,x\n{},0\n", cells.replace(' ', ",0\n"));
    check(csv(dates("01/02/2024 13/02/2024"), "t:date"), "[2024-02-01, 2024-02-13]");
    check(csv(dates("01/02/2024 02/13/2024"), "t:date"), "[2024-01-02, 2024-02-13]");
    check(csv(dates("01/02/2024 31.01.2024"), "t:date"), "error: `01/02/2024` in row 2…day_first…");
    check(
        csv(dates("13/02/2024 02/13/2024"), "t:date"),
        "error: …day first in…row 2…month first in…row 3…",
    );
    check(csv_with("day_first", "false", &dates("01/02/2024"), "t:date"), "[2024-01-02]");
    check(
        csv_with("day_first", "false", &dates("13/02/2024"), "t:date"),
        "error: …does not fit `day_first: false`…",
    );
    check(csv(dates("30.02.2024"), "t:date"), "error: row 2 …not a day of the calendar…");
    check(json(r#"[{"t": "Jan 31, 2024"}, {"t": null}]"#, "t:date="), "[2024-01-31, _]");
    check(json(r#"[{"t": 1706659200000}]"#, "t:date"), "error: …a bare number is no date…");
}

#[test]
fn a_row_of_units_is_one_only_where_it_cannot_be_data() {
    let log = "name,start,lost,share\nunit,,[kW],%\na,2024-01-31,5,2\n";
    check(
        csv(log, "lost, share"),
        "[5]kW [0.02] note: row 2 was read as the columns' units: `kW`, `%`…",
    );
    check(csv(log, "name:text, start:date"), "[a] [2024-01-31] note: row 2…");
    check(csv(log, "name:text"), "[unit, a]");
    check(csv("t\ndd.mm.yyyy\n31.01.2024\n", "t:date"), "[2024-01-31] note: …");
    check(csv("name,x,y\n,-,[-]\na,1,2\n", "x"), "[1] note: row 2 was read as the columns' units…");
    check(csv_with("missing", "-", "x,y\n-,-\n1,2\n", "x="), "[_, 1]");
    check(csv("t,x\n45322.5,1\n", "t:date"), "error: …a bare number is no date…");
    check(csv("name,x\ng,\nh,2\n", "name:text, x="), "[g, h] [_, 2]");
    check(csv("x,y\nMW,3\n1,2\n", "x"), "error: row 2 of column `x` holds `MW`…");
    check(csv("x,y\nlots,few\n1,2\n", "x"), "error: row 2 of column `x` holds `lots`…");
    check(csv("x [MW],y\nkW,h\n1,2\n", "x"), "error: …has `kW` in its row of units…");
    check(json(r#"[{"x": "kW"}, {"x": 5}]"#, "x"), "[5]kW note: row 1…");
}

#[test]
fn a_pattern_reads_every_column_that_fits_in_the_files_order() {
    let wide = "PV output\nhour,b_PV_1 [kW],b_RTPV_1,a_pv_2\n1,10,20,\n";
    check(csv(wide, "[*_PV_*]=, hour"), "[10]kW [_] [1]");
    check(csv(wide, "[b*1]"), "[10]kW [20]");
    check(
        csv(wide, "[*_WIND_*]"),
        "error: no column fits the pattern…`hour`, `b_PV_1 [kW]`, `b_RTPV_1`, `a_pv_2`)",
    );
    check(csv(wide, "*_PV_*"), "error: there is no column…in brackets…");
    check(csv("aba,abba\n1,2\n", "[ab*ba]"), "[2]");
    check(json(r#"[{"p1": 1, "q": 0, "p2": 2}]"#, "[p*]"), "[1] [2]");
}
