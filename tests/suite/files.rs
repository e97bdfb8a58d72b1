//! `use`, `data` and `save`, and scripts as editors store them.

use crate::support::Folder;

#[test]
fn a_used_file_gives_its_declarations_once_and_runs_nothing_else() {
    let folder = Folder::with(&[
        (
            "lib/base.msw",
            "data rows from \"rows.csv\" { n: number }\nlet total = sum(rows.n)\nprint 0\nassert false",
        ),
        ("lib/rows.csv", "n\n1\n2\n"),
        ("lib/more.msw", "use \"base.msw\"\nlet twice = 2 * total"),
    ]);
    let script =
        "fn sum(x) = 0\nuse \"lib/more.msw\"\nuse \"./lib/../lib/base.msw\"\nprint [total, twice]";
    assert_eq!(folder.run(script).succeeds(), "[3, 6]\n");
    folder.run("let total = 1\nuse \"lib/base.msw\"").fails(1, "declared twice");
    assert_eq!(folder.run("use \"gone.msw\"\nprint from_there").err.matches("error[").count(), 1);
}

#[test]
fn a_saved_table_reads_back_exactly() {
    for file in ["rows.csv", "rows.json", "rows.xlsx"] {
        let script = format!(
            "let rows = [{{name: \"=1+{{n}}, \\\"é\\\"\", size: n / 7 * 1 kW, rate: n * 0.1 per yr, ok: n > 1}} for n in 1..3]\n\
             save rows to \"{file}\"\n\
             data back from \"{file}\" {{ name: text, size: GW, rate: per h, ok: bool }}\n\
             assert back.name == rows.name and back.ok == rows.ok\n\
             assert near(back.size, rows.size, rel: 1e-15) and near(back.rate, rows.rate, rel: 1e-15)\nprint len(back)"
        );
        assert_eq!(Folder::new().run(&script).succeeds(), "3\n");
    }
}

#[test]
fn a_workbook_has_a_sheet_for_each_table_and_the_same_bytes_each_time() {
    let script = "let log = [{at: date(\"2024-02-29 16:05:07\"), lost: inf * 1 MW, why: \"=x\"},\n\
                  {at: date(\"1899-12-31\"), lost: 1e-300 MW, why: \"_x0041_ <b>\"}]\n\
                  save {first: [{n: 1}], log} to \"book.xlsx\"\n\
                  data back from \"book.xlsx\" (sheet: \"log\") { at: date, lost: MW, why: text }\n\
                  print back == log";
    let books = [Folder::new(), Folder::new()].map(|folder| {
        assert_eq!(folder.run(script).succeeds(), "true\n");
        std::fs::read(folder.path("book.xlsx")).unwrap()
    });
    assert!(books[0] == books[1]);
    let long_name = "save {a_name_that_is_too_long_for_a_sheet: [{n: 1}]} to \"book.xlsx\"";
    Folder::new().run(long_name).fails(1, "at most 31 characters");
}

#[test]
fn csv_spreads_lists_and_never_holds_a_formula() {
    let folder = Folder::new();
    folder.run("save [{name: \"=A1\", p: [1, 2] m, best: {t: 2 d}, plant: two_state(1, 0.9)}] to \"rows.csv\"").succeeds();
    assert_eq!(folder.read("rows.csv"), "name,p_0 [m],p_1 [m],best_t [d]\n'=A1,1,2,2\n");
}

#[test]
fn a_header_unit_is_converted_or_refused() {
    let folder =
        Folder::with(&[("a.csv", "flow [m3/h],rate [1/yr],size [MVA],load (kW)\n2,4,5,500\n")]);
    let read = |column: &str| {
        folder.run(&format!("data rows from \"a.csv\" {{ {column} }}\nprint rows[0]"))
    };
    assert_eq!(
        read("flow: L per h, rate: per yr").succeeds(),
        "{flow: 2000 L per h, rate: 4 per yr}\n"
    );
    assert_eq!(read("load: MW from \"load (kW)\"").succeeds(), "{load: 0.5 MW}\n");
    read("size: MW").fails(1, "not a known unit");
    read("rate: number").fails(1, "is in per yr");
    assert_eq!(read("size: MW from \"size [MVA]\"").succeeds(), "{size: 5 MW}\n");
}

#[test]
fn a_failed_save_leaves_the_old_file() {
    let folder = Folder::with(&[("rows.csv", "old")]);
    folder.run("save [{n: [1][n]} for n in 0..1] to \"rows.csv\"").fails(1, "no item 1");
    folder.run("save [{n: 1}] to \"nowhere/rows.csv\"").fails(1, "nowhere");
    assert_eq!(folder.read("rows.csv"), "old");
}

#[cfg(unix)]
#[test]
fn a_save_that_runs_out_of_room_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with(&[
        ("rows.csv", "old"),
        ("model.msw", "save [{n} for n in 1..9999] to \"rows.csv\""),
    ]);
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", "ulimit -f 4; exec \"$0\" run model.msw", crate::support::MSW])
        .current_dir(folder.path(""));
    let output = shell.output().unwrap();
    assert_eq!((output.status.code(), &*folder.read("rows.csv")), (Some(1), "old"));
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn a_script_reads_the_same_however_it_is_stored() {
    let script = "let débit = 3\u{a0}m # µ\nprint débit * 2";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{script}").encode_utf16().flat_map(order).collect()
    };
    let stored: [Vec<u8>; 6] = [
        format!("\u{feff}{script}").into(),
        script.replace('\n', "\r\n").into(),
        script.replace('\n', "\r").into(),
        script.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in stored {
        let folder = Folder::new();
        folder.write("model.msw", bytes);
        assert_eq!(folder.msw(&["run", "model.msw"]).succeeds(), "6 m\n");
    }
}

#[test]
fn a_data_file_cannot_command_the_terminal() {
    let text = "a\x1b[2J\u{9b}1m\x07\x7f\u{202e}b";
    let folder = Folder::with(&[("rows.csv", &format!("name\n\"{text}\"\n"))]);
    let script = "data rows from \"rows.csv\" { name: text }\nlet name = rows[0].name\n\
                  print name\nprint rows\nprint rows[0]\nprint [name]\nprint \"is {name}\"\n\
                  print {rows, padding: 1..99}\nassert name == \"\"";
    let (shown, json) = (folder.run(script), folder.msw(&["run", "model.msw", "--format", "json"]));
    assert_eq!(shown.out.matches("a\u{fffd}[2J").count(), 6);
    for output in [&shown.out, &shown.err, &json.out] {
        assert!(!output.contains(['\x1b', '\u{9b}', '\x07', '\x7f', '\u{202e}']), "{output:?}");
    }
    assert_eq!(serde_json::from_str::<String>(json.out.lines().next().unwrap()).unwrap(), text);
}

#[test]
fn csv_holds_no_formula_where_a_spreadsheet_splits_at_semicolons() {
    let folder = Folder::new();
    let script = "let rows = [{n: 1, name: \"a;=1+1;b\\n@c\"}]\nsave rows to \"rows.csv\"\n\
                  data back from \"rows.csv\" { n: number, name: text }\nassert back == rows";
    folder.run(script).succeeds();
    assert_eq!(folder.read("rows.csv"), "n,name\n1,\"a;'_=1+1;b\n'_@c\"\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_save_keeps_the_access_control_list_and_inherits_none() {
    const ACCESS: &str = "system.posix_acl_access";
    // Linux's form of `user::rw-, user:1234:rw-, group::---, mask::rw-, other::---`.
    let entries =
        [(1, 6, u32::MAX), (2, 6, 1234), (4, 0, u32::MAX), (16, 6, u32::MAX), (32, 0, u32::MAX)];
    let words = entries.into_iter().flat_map(|(tag, rights, id)| [tag | rights << 16, id]);
    let list: Vec<u8> = [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect();
    let folder = Folder::with(&[("listed.csv", "old"), ("plain.csv", "old")]);
    xattr::set(folder.path("listed.csv"), ACCESS, &list).unwrap();
    folder.run("save [{n: 1}] to \"listed.csv\"").succeeds();
    assert_eq!(xattr::get(folder.path("listed.csv"), ACCESS).unwrap().as_ref(), Some(&list));
    xattr::set(folder.path(""), "system.posix_acl_default", &list).unwrap();
    folder.run("save [{n: 1}] to \"plain.csv\"").succeeds();
    assert_eq!(xattr::get(folder.path("plain.csv"), ACCESS).unwrap(), None);
}
