use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::data::grid::{Cell as Read, Row, Rows};
use crate::render::csv::{Cell, write};

const PIECES: &[&str] = &[
    "a", "x", "é", "e\u{301}", "1", "0", "1.234", "1,234", "NA", "Total", "#", "# ", "sep=", "inf",
    ",", ",", ";", "\t", "|", "\"", "'", "=", "-", "@", "%", "[%]", " ", "\u{a0}", "\u{feff}",
    "\n", "\n", "\r", "\x1a",
];

fn awkward_text(pieces: usize) -> impl Strategy<Value = String> {
    vec(select(PIECES), 0..pieces).prop_map(|pieces| pieces.concat())
}

fn any_number() -> impl Strategy<Value = f64> {
    let thousandths = (-9999..9999).prop_map(|n| f64::from(n) / 1000.0);
    prop_oneof![any::<f64>(), thousandths, select(&[f64::INFINITY, f64::NEG_INFINITY, -0.0][..])]
}

#[test]
fn what_is_written() {
    let row =
        |text: &str, number| vec![Cell::Text(text.into()), Cell::Number(number), Cell::Bool(true)];
    let rows =
        [row("=1+1", -2.0), row("NA", 1e-30), row(" @x", f64::INFINITY), row("a \"b\"", 0.1)];
    assert_eq!(
        write(&["name".into(), "load [MW]".into(), "ok".into()], &rows),
        "name,load [MW],ok\n'=1+1,-2,true\n\"NA\",1e-30,true\n\"' @x\",inf,true\n\"a \"\"b\"\"\",0.1,true\n"
    );
    check(csv(write(&["x".into()], &[vec![Cell::Number(1.234)]]), "x"), "[1.234]");
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn what_is_written_reads_back(
        rows in vec((awkward_text(4), any_number(), any::<bool>()), 0..6),
        picks in select(vec![vec![0, 1, 2], vec![0], vec![1], vec![2], vec![1, 0], vec![0, 1]]),
    ) {
        let headers: Vec<_> = picks.iter().map(|&i| ["a", "x [MW]", "ok"][i].to_owned()).collect();
        let columns: Vec<_> = picks.iter().map(|&i| ["a:text", "x", "ok:bool"][i]).collect();
        let pick = |(text, number, truth): &(String, f64, bool)| {
            let cells = [Cell::Text(text.clone()), Cell::Number(*number), Cell::Bool(*truth)];
            picks.iter().map(|&i| cells[i].clone()).collect()
        };
        let text = write(&headers, &rows.iter().map(pick).collect::<Vec<_>>());
        let table = parse_table(text.as_bytes(), "csv", request(&Options::default(), &wanted(&columns.join(", "))));
        let given = [
            Cells::Texts(rows.iter().map(|row| row.0.clone()).collect()),
            Cells::Numbers(rows.iter().map(|row| row.1).collect()),
            Cells::Bools(rows.iter().map(|row| row.2).collect()),
        ];
        let read = table.map(|table| table.columns.into_iter().map(|c| c.cells).collect::<Vec<_>>());
        prop_assert_eq!(read, Ok(picks.iter().map(|&i| given[i].clone()).collect()), "{:?}", text);
    }

    #[test]
    fn splitting_undoes_what_the_csv_crate_writes(rows in vec(vec(awkward_text(4), 3), 0..5)) {
        let mut writer = ::csv::Writer::from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let (mut splitter, mut row) = (split::Splitter::new(&text, b','), Row::default());
        for expected in &rows {
            prop_assert!(splitter.advance(&mut row) && row.fault.is_none());
            let cells: Vec<_> = row.cells.iter().filter_map(Read::text).collect();
            prop_assert_eq!(cells, expected.iter().map(|cell| grid::trim(cell)).collect::<Vec<_>>());
        }
        prop_assert!(!splitter.advance(&mut row));
    }

    #[test]
    fn any_text_gives_even_columns_or_a_reason(
        start in select(&["", "a,x\n", "a;x\n", "x\n", "a x\n"][..]),
        body in awkward_text(24),
        extension in select(&["csv", "txt", "json"][..]),
        columns in select(&["a:text, x", "x", "a:text"][..]),
    ) {
        let text = start.to_owned() + &body;
        match parse_table(text.as_bytes(), extension, request(&Options::default(), &wanted(columns))) {
            Ok(table) => if let [Column { cells: Cells::Texts(a), .. }, Column { cells: Cells::Numbers(x), .. }] = &table.columns[..] {
                prop_assert_eq!(a.len(), x.len());
            },
            Err(troubles) => prop_assert!(!troubles[0].1.message.contains(char::is_control)),
        }
    }
}
