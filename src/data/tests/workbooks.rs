use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use super::*;

const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const STYLES: &str = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;

/// A cell is a number, `2%`, `day 45000`, `=cached value`, an array formula `{A1:B2}cached`, nothing, or text.
fn cell(text: &str) -> String {
    if let Some(percent) = text.strip_suffix('%').and_then(|p| p.parse::<f64>().ok()) {
        format!(r#"<c s="1"><v>{}</v></c>"#, percent / 100.0)
    } else if let Some(day) = text.strip_prefix("day ") {
        format!(r#"<c s="2"><v>{day}</v></c>"#)
    } else if let Some((range, cached)) = text.strip_prefix('{').and_then(|it| it.split_once('}')) {
        format!(r#"<c><f t="array" ref="{range}">Z8:Z9*2</f><v>{cached}</v></c>"#)
    } else if let Some(cached) = text.strip_prefix('=') {
        format!("<c><f>Z9*2</f><v>{cached}</v></c>")
    } else if text.is_empty() || text.parse::<f64>().is_ok() {
        format!("<c><v>{text}</v></c>")
    } else {
        format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#)
    }
}

/// Sheets are a name and rows of cells parted by `|`. `extra` goes at the end of `workbook.xml`.
fn workbook(sheets: &[(&str, &str)], extra: &str) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    };
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATION}/{kind}" Target="{target}"/>"#)
    };
    let (mut names, mut relations) = (String::new(), String::new());
    for (id, (name, rows)) in sheets.iter().enumerate() {
        let row =
            |line: &str| format!("<row>{}</row>", line.split('|').map(cell).collect::<String>());
        let rows: String = rows.lines().map(row).collect();
        let target = format!("worksheets/sheet{id}.xml");
        add(
            &format!("xl/{target}"),
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
        let state = if *name == "Hidden" { "hidden" } else { "visible" };
        names += &format!(r#"<sheet name="{name}" state="{state}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &target);
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    add("_rels/.rels", &format!("<Relationships>{root}</Relationships>"));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{relations}</Relationships>"));
    add("xl/workbook.xml", &format!("<workbook><sheets>{names}</sheets>{extra}</workbook>"));
    add("xl/styles.xml", STYLES);
    zip.finish().unwrap().into_inner()
}

fn xlsx(bytes: impl AsRef<[u8]>, columns: &str) -> String {
    read_as("xlsx", bytes, &Options::default(), columns)
}

fn sheet(rows: &str, columns: &str) -> String {
    xlsx(workbook(&[("Units", rows)], ""), columns)
}

#[test]
fn cells() {
    check(
        sheet("Fleet\n\n|bus|P [kW]\n|101|1.234\n\n|b|2,5", "bus:text, p"),
        "[101, b] [1.234, 2.5]kW",
    );
    check(sheet("x [%]\n2%\n3", "x"), "[0.02, 0.03]");
    check(sheet("x\n2%", "x"), "[0.02]");
    check(sheet("x\n1,234", "x"), "error: …ambiguous…");
    check(sheet("x\nday 45292", "x:text"), "[2024-01-01]");
    check(sheet("x\nday 45292.5", "x"), "error: row 2 …holds `2024-01-01 12:00:00`…a date…");
    check(sheet("a|x\n\np|1\nq", "x"), "error: row 4 of column `x` is empty…");
    check(sheet("a|x\np|1\nq|2\nTotal|=3", "x"), "[1, 2] warning: row 4 (`Total`) was left out…");
}

#[test]
fn formulas_need_their_results() {
    let uncomputed = "error: row 2 of column `x` holds a formula whose result…";
    let stale = |rows| xlsx(workbook(&[("A", rows)], r#"<calcPr fullCalcOnLoad="1"/>"#), "x");
    check(sheet("x\n=4\n=0", "x"), "[4, 0]");
    check(sheet("x\n=0", "x"), "[0]");
    check(sheet("x\n=", "x"), uncomputed);
    check(sheet("x|y\n1|=", "x"), "[1]");
    check(stale("x\n=0\n=0"), uncomputed);
    check(stale("x\n=4\n=0"), "[4, 0] warning: row 3 of column `x` was read as 0…formula…");
    check(stale("x|y\n=4|=0"), "[4]");
    check(
        stale("y|x\n{A2:B3}0|0\n0|0"),
        "error: row 2 …a formula whose result…(and 1 more bad cell)…",
    );
    check(stale("y|x\n{A2:B3}5|6\n7|8"), "[6, 8]");
    check(sheet("y|x\n{A2:B2}", "x="), uncomputed);
}

#[test]
fn dates_count_from_either_epoch() {
    check(
        sheet("x\nday 45322.99999999884\nday 45351.35416319445\nday 59\nday 2958465", "x:date"),
        "[2024-02-01, 2024-02-29T08:29:59.7, 1900-02-28, 9999-12-31]",
    );
    check(
        xlsx(workbook(&[("A", "x\nday 1")], r#"<workbookPr date1904="1"/>"#), "x:date"),
        "[1904-01-02]",
    );
    check(sheet("x\nday 0.5", "x:date"), "error: row 2 …`12:00:00`…");
    check(sheet("x\n45322", "x:date"), "error: row 2 …a bare number is no date…");
    check(
        sheet("t|x\n|kW\nday 45292|\n31.01.2024|2", "t:date, x="),
        "[2024-01-01, 2024-01-31] [_, 2]kW note: …",
    );
}

#[test]
fn the_sheet_is_chosen_by_its_columns_or_its_name() {
    let sheets = [("Notes", ""), ("Hidden", "y\n9"), ("North", "x|y\n1|2"), ("South", "x\n3")];
    let book = workbook(&sheets, "");
    let named = |name| read_as("xlsx", &book, &with("sheet", name), "x");
    check(xlsx(&book, "y"), "[2]");
    check(xlsx(&book, "x"), "error: more than one sheet …`North`, `South`…(sheet: \"North\")…");
    check(xlsx(&book, "y, z"), "error: on sheet `North`, there is no column `z`…the sheets are…");
    check(named("south "), "[3]");
    check(named("Suoth"), "error: there is no sheet `Suoth` (did you mean `South`?…");
    check(named("Notes"), "error: sheet `Notes` is empty…");
    check(read_as("xlsx", &book, &with("separator", ";"), "x"), "error: …does not apply…");
}

#[test]
fn what_is_no_workbook_is_refused() {
    let book = workbook(&[("A", "x\n1")], "");
    check(xlsx("x\n1\n", "x"), "error: the file is not an `.xlsx` workbook…");
    check(xlsx(b"\xD0\xCF\x11\xE0", "x"), "error: …password…");
    check(xlsx(&book[..book.len() / 2], "x"), "error: the workbook is damaged…");
    for place in 0..book.len() {
        let mut changed = book.clone();
        changed[place] ^= 0x55;
        let outcome = xlsx(changed, "x");
        assert!(outcome == "[1]" || outcome.starts_with("error"), "{outcome}");
    }
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("0", SimpleFileOptions::default()).unwrap();
    zip.write_all(&vec![b' '; 1 << 20]).unwrap();
    for copy in 1..=MAX_BYTES >> 20 {
        zip.deep_copy_file("0", &copy.to_string()).unwrap();
    }
    check(xlsx(zip.finish().unwrap().into_inner(), "x"), "error: …unpacks to more than 256 MiB…");
}
