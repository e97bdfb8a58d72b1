//! `msw report`. The Python package's tests open one in a browser.

use crate::support::Folder;

fn report_of(script: &str) -> String {
    Folder::new().pipe(&["report", "-"], script).succeeds()
}

#[test]
fn a_report_names_its_inputs_and_is_the_same_from_any_folder() {
    let script = "use \"parts.msw\"\n## The load.\nparam load = 1 MW\nprint sum(rows.n) * load / 7";
    let folder = Folder::with(&[
        ("plant/my_study.msw", script),
        ("plant/parts.msw", "data rows from \"in/rows.csv\" { n: number }"),
        ("plant/in/rows.csv", "n\n1\n"),
    ]);
    let whole_path = folder.path("plant/my_study.msw");
    folder.msw(&["report", "./plant/my_study.msw", "--set", "load=2 kW"]).succeeds();
    folder
        .msw(&["report", whole_path.to_str().unwrap(), "--set", "load=2 kW", "-o", "b.html"])
        .succeeds();
    let page = folder.read("plant/my_study.html");
    assert!(page == folder.read("b.html"));
    for part in [
        "<h1>My study</h1>",
        "0.28571 <span class=\"unit\">kW",
        "<td>2 kW <span class=\"unit\">(from --set)</span></td><td>The load.</td>",
        "<td>parts.msw</td>",
        "<td>in/rows.csv</td><td>4</td><td><code class=\"hash\">6ff2d84956e507dade83da732a88aa6fa02712d03af8c515633f674de9fd42bd<",
        concat!("msw ", env!("CARGO_PKG_VERSION")),
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn only_comments_between_empty_lines_are_prose() {
    let page = report_of(
        "# # The title\n# *First*\n\n# Above\nprint 1\n# Below\n\n## Part\n\n\
         let xs = [\n\n# Inside\n\n1]\n\n# - last",
    );
    let prose = page.split("<div class=\"prose\">\n").skip(1);
    let prose: Vec<_> = prose.map(|it| it.split_once("\n</div>").unwrap().0).collect();
    assert_eq!(prose, ["<p><em>First</em></p>", "<ul>\n<li>last</li>\n</ul>"]);
    assert!(
        page.contains("<title>The title</title>") && page.contains("<a href=\"#part-1\">Part</a>")
    );
}

#[test]
fn a_warning_stands_beside_every_result_that_it_concerns_and_no_other() {
    let page = report_of(
        "let rows = [{x, y: x} for x in 0..3]\nlet chart = lines(rows, log_y: true)\n\
         fn pair(n) = {n, chart: bars(rows, log_y: true)}\n\
         print rows\nprint chart\nprint 1\nprint pair(1).n\nprint pair(2).n\nprint [chart]",
    );
    let results = page.split("<section class=\"result\"").skip(1);
    let warnings: Vec<_> = results.map(|it| it.matches("leaves out 1 of").count()).collect();
    assert_eq!(warnings, [0, 1, 0, 1, 1, 1]);
    assert!(page.contains("This run gave 2 warnings."));
}

#[test]
fn a_failed_run_leaves_the_old_report_and_no_input_is_replaced() {
    let script =
        "param n = 1\ndata rows from \"rows.csv\" { n: number }\nprint 1\nassert rows[0].n == n";
    let folder = Folder::with(&[("a.msw", script), ("a.html", "old"), ("rows.csv", "n\n1\n")]);
    folder.msw(&["report", "a.msw", "--set", "n=2"]).fails(1, "E306");
    folder.msw(&["report", "a.msw", "--set", "m=2"]).fails(2, "E209");
    folder.msw(&["report", "a.msw", "-o", "./a.msw"]).fails(2, "would replace");
    folder.msw(&["report", "a.msw", "-o", "rows.csv"]).fails(2, "would replace");
    folder.msw(&["report", "a.msw", "-o", "no/a.html"]).fails(1, "create the folder");
    assert_eq!(
        ["a.html", "a.msw", "rows.csv"].map(|it| folder.read(it)),
        ["old", script, "n\n1\n"]
    );
}

#[test]
fn text_stays_text_everywhere() {
    let script = "# # <x>\n#\n# <x> `<x>` [a](JavaScript:x \"<x>\") <javascript:x>\n#\n# <x\n# >\n\n## <x>\n\
        param p = \"\"\nparam q = [{p}]\ndata rows from \"<x>.csv\" { t: text, y: number }\n\
        print p # <x>\nprint {p, q, rows, r: {p}, all: [p for n in 1..30], deep: [[p]]}\n\
        print [{a: [p], b: {p}}]\nprint bars(rows, title: p, x_label: p, y_label: p)\nassert p == \"<x>\"\n\
        data shares from \"<x>.csv\" { s: number from \"<x> (%)\" }\nprint shares";
    let folder = Folder::with(&[("<x>.msw", script), ("<x>.csv", "t,y,<x> (%)\n<x>\x1b,1,2\n")]);
    let page = folder.msw(&["report", "<x>.msw", "-o", "-", "--set", "p=\"<x>\""]).succeeds();
    assert!(page.matches("&lt;x&gt;").count() > 50 && page.contains("This run gave 1 warning."));
    assert!(
        !page.contains("<x")
            && !page.contains('\x1b')
            && !page.to_lowercase().contains("\"javascript")
    );
}
