use super::*;

const COLUMNS: &str = "name:text, cost";

#[test]
fn layouts_give_the_same_table() {
    for text in [
        "name,cost\na,1\nb,2.5\n",
        "name;cost\r\na;1\r\nb;2,5",
        "name\tcost\ra\t1\rb\t2.5\r",
        "name|cost\r\r\na|1\r\r\nb|2.5\r\r\n",
        "sep=:\nname:cost\na:1\nb:2.5\n",
        "\"sep=;\"\r\nname;cost\r\na;1\r\nb;2.5\r\n",
        "\"Our\" fleet, 2024, draft\n\ncost,3\n,,\nname,cost,,\na,1,,\n,,,\n  \nb,2.5,,\n\n",
        "\"an open quote in a title\nname,cost\na,1\nb,2.5\n",
        " NAME , Cost\u{a0}\n a , 1 ,\nb, \"2.5\" \n",
        "\"name\",\"cost\"\n\"a \",\"1\"\n\"\",\"\"\n\"b\",\"2.5\"\n",
        ",cost,x,x,name\n0,1,\"p,\nq\",5\" pipe,a\n1,2.5,NA,,b\n",
        "# name, cost\nname,cost\na,1\n# checked, twice\nb,2.5\n# end\n\x1a",
        "name,cost\na,1\nname,cost\nb,2.5\n",
    ] {
        assert_eq!(csv(text, COLUMNS), "[a, b] [1, 2.5]", "{text:?}");
    }
    let spaced = "  name   cost\n  a      1\n  b      2.5  \n";
    check(read_as("TXT", spaced, &Options::default(), COLUMNS), "[a, b] [1, 2.5]");
    check(csv("name,cost\n", COLUMNS), "[] []");
}

#[test]
fn headers() {
    check(csv("Capacity [kW],x [-]\n5,6\n", "capacity, x"), "[5]kW [6]");
    check(csv("P [kW],P [MW]\n5,6\n", "P [MW]"), "[6]MW");
    check(csv("t,T\n1,2\n", "T, t"), "[2] [1]");
    check(csv("DE\u{301}BIT,\"max\n load\"\n1,2\n", "débit, max load"), "[1] [2]");
    check(csv("Load\nhour,load\n1,20\n", "load"), "[20]");
    check(csv("a,cost,Cost \n1,2,3\n", "COST"), "error: …more than one column: B (`cost`) and C…");
    check(csv("p,p [kW]\n1,2\n", "p"), "error: …more than one column…");
    check(
        csv("Fleet\nunit,capacity_mw\nu,1\n", "capacity"),
        "error: there is no column `capacity` (did you mean `from \"capacity_mw\"`? \
         the columns are `unit`, `capacity_mw`)",
    );
    check(csv("cost {net}\n1\n", "cost"), r#"error: …`from "cost \{net\}"`…"#);
    check(csv("1,2\n3,4\n", "cost"), "error: …needs a row of headers…");
    check(csv(" \n,\n", "cost"), "error: …");
    check(csv("", "cost"), "error: the file is empty…");
}

#[test]
fn troubles_point_at_their_column() {
    let troubles =
        parse_table(b"a,b,c\nx,1,y\n", "csv", request(&Options::default(), &wanted("c, b, a")));
    let culprits: Vec<_> = troubles.unwrap_err().into_iter().map(|trouble| trouble.0).collect();
    assert_eq!(culprits, [Culprit::Column(0), Culprit::Column(2)]);
}

#[test]
fn bad_cells_are_placed_as_a_spreadsheet_would() {
    let text = "sep=,\nTitle\n\nname,cost\n\"two\nlines\",1\n\nb,NA\nc,x\n";
    check(csv(text, "cost"), "error: row 6 of column `cost` holds `NA`…(and 1 more bad cell)…");
    check(csv("name,cost\na,\n", COLUMNS), "error: row 2 of column `cost` is empty…");
    check(csv("name,cost\n,1\n", COLUMNS), "error: row 2 of column `name` is empty…");
    check(csv("name,cost\nn/a,1\n", COLUMNS), "error: row 2 of column `name` holds `n/a`…");
    check(csv("name,cost\nNa,1\n", COLUMNS), "[Na] [1]");
    check(csv("f\nTRUE\nno\n1\n", "f:bool"), "[true, false, true]");
    check(csv("f;x\n1.0;1\n0,00;1\n", "f:bool"), "[true, false]");
    check(csv("f\n0.5\n", "f:bool"), "error: row 2 …neither true nor false…");
    check(csv("name,cost\n#CALC!,1\n", COLUMNS), "error: row 2 …a missing value…");
    check(csv("f\n2\n", "f:bool"), "error: row 2 …neither true nor false…");
    check(csv("x\n\x1b[2J\n", "x"), "error: row 2 of column `x` holds `\\u{1b}[2J`…");
}

#[test]
fn rows_that_slip_are_refused() {
    check(csv("name,cost\na,1,5\n", COLUMNS), "error: row 2 has 3 cells, but the header has 2…");
    check(csv("name,cost,x\na,1,2\nb,3\n", COLUMNS), "error: row 3 has 2 cells…");
    check(csv("name,cost,note\na,1,234,\nb,3,\n", COLUMNS), "error: row 2 has 4 cells…");
    check(csv("name,cost,\na,1,5\n", COLUMNS), "[a] [1] warning: row 2 has a number beyond…");
    check(csv("name,cost\n\"a,1\nb,2\n", COLUMNS), "error: a quote opens a cell in row 2…");
    check(csv("name,cost\n\"a,1\n\"b\",2\n", COLUMNS), "error: a quote opens a cell in row 2…");
    check(csv("x,y,cost\na,\",1\nb,\",2\n", "cost"), "[2] warning: …row 2 seems to swallow…");
    check(
        csv(format!("cost,x\n{}", "1,".repeat(20_000)), "cost"),
        "error: …more than 16384 cells…",
    );
}

#[test]
fn totals_are_never_counted_in_silence() {
    let with_rows = |rows: &str| csv(format!("name,cost\na,10\nb,20\n{rows}"), COLUMNS);
    check(with_rows("TOTAL:,30\n"), "[a, b] [10, 20] warning: row 4 (`TOTAL:`) was left out…");
    check(with_rows("Total,\n"), "[a, b] [10, 20] warning: row 4 (`Total`) was left out…");
    check(with_rows("Mean,15\n"), "[a, b] [10, 20] warning: row 4 (`Mean`) was left out…");
    check(with_rows("Subtotal,30\nc,1\nd,2\nSubtotal,3\nGrand total,33\n"), "[a, b, c, d] …4…7…8…");
    check(with_rows("Total,7\n"), "[a, b, Total] [10, 20, 7] warning: …was read as data…");
    check(
        with_rows("c,1\nd,2\nYhteensä,33\n"),
        "…33] warning: row 6 is the sum of the rows above…",
    );
    check(with_rows("c,30\nMean time,20\n"), "[a, b, c, Mean time] [10, 20, 30, 20]");
    check(csv("name,cost\na,1\nb,2\n,3\n", "cost"), "[1, 2] warning: row 4 was left out…");
    check(csv("id,name,cost\n1,a,1\n2,b,2\n3,Total,3\n", "cost"), "[1, 2] warning: row 4…");
}

#[test]
fn notes_and_comments() {
    let with_rows = |rows: &str| csv(format!("name,cost\na,10\n{rows}"), COLUMNS);
    check(with_rows("\nSource: a survey\n"), "[a] [10] warning: row 4 …as a note…");
    check(with_rows("\nSpares\nb,2\n"), "error: row 4 holds only `Spares`, and more rows follow…");
    check(with_rows("b"), "error: row 3 has 1 cell…");
    check(with_rows("#b,2\n"), "[a, #b] [10, 2] warning: row 3 starts with `#`…");
    check(with_rows("#2,2\n"), "[a, #2] [10, 2]");
    check(with_rows(&"#b,2\n".repeat(50)), "…row 7 starts…warning: more rows were left out…");
}

#[test]
fn one_column() {
    check(csv("x\n1,5\n2\n", "x"), "[1.5, 2]");
    check(csv("x\n1.5,\n2,\n", "x"), "[1.5, 2]");
    check(csv("x\n1;\n2;\n", "x"), "[1, 2]");
    check(csv("x\n1\n\n2\n\n", "x"), "[1, 2] warning: row 3 is empty…");
    check(csv("x\n1\n\"\"\n2\n", "x"), "error: row 3 of column `x` is empty…");
}

#[test]
fn options_are_checked() {
    let read = |name, value| read_as("csv", "sep=;\na;b\n1;2\n", &with(name, value), "b");
    check(read("separator", ";"), "[2]");
    check(read("separator", ","), "error: the file's first line says `sep=;`…");
    check(read("separator", "ab"), "error: `separator` cannot be `ab`…");
    check(read("decimal", ";"), "error: `decimal` cannot be `;`…");
    check(read("encoding", "klingon"), "error: `encoding` cannot be…");
    check(read("sheet", "A"), "error: `sheet` does not apply to a `.csv` file…");
    check(read_as("csv", "a\tb\n1\t2\n", &with("separator", "tab"), "b"), "[2]");
    check(read_as("ods", "", &Options::default(), "b"), "error: …`.ods`…save the sheet as…");
}

#[test]
fn json() {
    let json = |text: &str, columns| read_as("json", text, &Options::default(), columns);
    let rows = r#"[{"t": 0, "N": " '=x", "ok": true, "x": "-inf"},
                   {"t": {"value": 9.39, "unit": "h"}, "N": "NA", "ok": false, "x": 1.234}]"#;
    check(json(rows, "t, n:text, ok:bool, x"), "[0, 9.39]h [ '=x, NA] [true, false] [-inf, 1.234]");
    check(json("[]", "t"), "[]");
    check(
        json(r#"[{"t": {"value": 1, "unit": "h"}}, {"t": 2}]"#, "t"),
        "error: …no unit in row 2…",
    );
    check(json(r#"[{"t": 1}, {"u": 2}]"#, "t"), "error: row 2 of column `t` is empty…");
    check(json(r#"[{"t": "1,234"}]"#, "t"), "error: row 1 …not a number…");
    check(json(r#"[{"t": [1]}]"#, "t"), "error: row 1 …holds `[1]`…");
    check(json(r#"{"t": 1}"#, "t"), "error: the file is not a table…");
    check(
        json("[{", "t"),
        "error: …not valid JSON: the file ends while parsing an object, at line 1…",
    );
    check(
        json(r#"[{"t": 1},]"#, "t"),
        "error: …not valid JSON: trailing comma, at line 1, column 11…",
    );
}

#[test]
fn too_many_rows_are_refused() {
    check(
        csv("x\n".to_owned() + &"1\n".repeat(MAX_ROWS + 1), "x"),
        "error: …more than 5000000 rows…",
    );
}
