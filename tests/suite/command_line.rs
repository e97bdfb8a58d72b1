//! Commands, flags, formats and exit codes. Programs rely on all of these.

use crate::support::Folder;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};

fn lines_of_json(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn json_has_fixed_units_and_every_digit() {
    let script = "print 1 / 3\nprint 2 d\nprint 2 d as min\nprint [500 kW * 2 h]\nprint -inf\nprint inf * 1 yr\nprint 1 per d\n\
                  print [{n: 1, name: \"a\\n\", ok: true, plant: two_state(1, 0.9)}]";
    let printed = Folder::new().pipe(&["run", "-", "--format", "json"], script).succeeds();
    let quantity = |value: Value, unit: &str| json!({"value": value, "unit": unit});
    let expected = [
        json!(1.0 / 3.0),
        quantity(json!(48), "h"),
        quantity(json!(2880), "min"),
        json!([quantity(json!(1), "MWh")]),
        json!("-inf"),
        quantity(json!("inf"), "h"),
        quantity(json!(1.0 / 24.0), "per h"),
        json!([{"n": 1, "name": "a\n", "ok": true}]),
    ];
    assert_eq!(lines_of_json(&printed), expected);
}

#[test]
fn text_shows_tables_blocks_and_problems() {
    let printed = Folder::new()
            .run(
                "let pump = repairable(20 m, mttf: 2 yr, mttr: 0.1 yr, cost: 3)\nprint pump\n\
                 print system { components: [3 of pump], demand: uniform(20 m, 40 m), floor: 5 m, crews: 1 }\n\
                 print [{name: \"泵 {n}\", size: n ^ 3 * 0.5 kW, sizes: [n, 1] m, pump} for n in [1, 10]]\n\
                 problem p { var x in array(2, real(0 m, 1 m)), minimize total = sum(x) }\nprint p"
            )
            .succeeds();
    insta::assert_snapshot!(printed);
}

#[test]
fn set_replaces_a_param_with_a_value_of_its_type() {
    let folder = Folder::with(&[("model.msw", "param head = 35 m\nlet fixed = 1\nprint head * 2")]);
    let with = |settings: &[&str]| folder.msw(&[&["run", "model.msw"], settings].concat());
    assert_eq!(with(&["--set", "head=40 m"]).succeeds(), "80 m\n");
    with(&["--set", "head=40"]).fails(1, "it is set to a plain number");
    with(&["--set", "head=(40"]).fails(1, "never closed");
    with(&["--set", "haed=40 m"]).fails(2, "did you mean `head`?");
    with(&["--set", "fixed=2"]).fails(2, "with `param`");
    with(&["--set", "head"]).fails(2, "NAME=EXPR");
    with(&["--set", "head=1 m", "--set", "head=2 m"]).fails(2, "twice");
    with(&["--threads", "0"]).fails(2, "--threads");
}

#[test]
fn timings_name_each_statement_of_the_script() {
    let folder = Folder::with(&[
        ("parts.msw", "\n\n\n\n\n\nlet a = 1"),
        ("model.msw", "use \"parts.msw\"\n\nfn f(x) =\n  x\nprint f(a)"),
    ]);
    let ran = folder.msw(&["run", "model.msw", "--timings"]);
    let fields: Vec<Vec<_>> = ran.err.lines().map(|line| line.split(' ').collect()).collect();
    assert_eq!(
        fields.iter().map(|line| [line[0], line[1]]).collect::<Vec<_>>(),
        [["timing", "1"], ["timing", "3"], ["timing", "5"]]
    );
    assert!(fields.iter().all(|line| line[2].parse::<f64>().unwrap() >= 0.0));
}

#[test]
fn check_writes_for_programs_and_runs_nothing() {
    let folder = Folder::with(&[
        ("a.msw", "print \"λ\" == nothing"),
        ("b.msw", "save [{n: 1}] to \"rows.csv\"\nassert false"),
    ]);
    let short = folder.msw(&["check", "a.msw", "b.msw", "--format", "short"]);
    assert_eq!(
        (short.status, &*short.out),
        (1, "a.msw:1:14: error[E201]: there is no value called `nothing`\n")
    );
    let expected = json!({
        "file": "a.msw", "line": 1, "column": 14, "end_line": 1, "end_column": 21, "severity": "error", "code": "E201",
        "message": "there is no value called `nothing`", "help": "declare it above this line: `let nothing = …`",
    });
    assert_eq!(lines_of_json(&folder.msw(&["check", "a.msw", "--format", "json"]).out), [expected]);
    assert_eq!(folder.msw(&["check", "b.msw"]).succeeds(), "");
    assert!(!folder.path("rows.csv").exists());
    folder.msw(&["check", "c.msw"]).fails(1, "no file `c.msw`");
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let script = "let part = repairable(3, mttf: 90 h, mttr: 10 h)\n\
        print [availability(parallel([n of part, two_state(7, 0.9)]), demand: 2 * n, at: 5 h) for n in 1..300]\n\
        print simulate(3 of part, over: 500 h, runs: 3000, demand: 6, seed: 4)\n\
        problem p { var x in array(4, real(0, 1)), var n in integer(1, 5), minimize a = x[0] + n, minimize b = sum((x - 0.5) ^ 2) / n }\n\
        print solve(p, seed: 3)\nprint pareto(p, method: \"nsga2\", population: 20, generations: 20)";
    let on = |threads| {
        Folder::new()
            .pipe(&["run", "-", "--format", "json", "--threads", threads], script)
            .succeeds()
    };
    assert_eq!(on("1"), on("3"));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[("model.msw", "print [{n} for n in 1..200_000]")]);
    let mut child = folder.start(&["run", "model.msw"]);
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}

#[cfg(target_os = "linux")]
#[test]
fn results_that_cannot_be_written_are_an_error() {
    let folder = Folder::with(&[("model.msw", "print 1")]);
    let output = folder
        .command(&["run", "model.msw"])
        .stdout(std::fs::File::create("/dev/full").unwrap())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the results"));
}

#[test]
fn fmt_aligns_a_matrix_and_leaves_a_broken_file_alone() {
    let (untidy, broken) = ("let  q=[[0,1.5],\n[12,0]] per yr   # rates\n", "let  a = (1");
    let folder = Folder::with(&[("a.msw", untidy), ("b.msw", broken)]);
    let checked = folder.msw(&["fmt", "--check", "a.msw"]);
    assert_eq!((checked.status, &*checked.out, &*folder.read("a.msw")), (1, "a.msw\n", untidy));
    folder.msw(&["fmt", "b.msw", "a.msw"]).fails(1, "never closed");
    assert_eq!(folder.read("a.msw"), "let q = [[0,  1.5],\n         [12, 0  ]] per yr   # rates\n");
    assert_eq!(folder.read("b.msw"), broken);
    assert_eq!(folder.pipe(&["fmt", "-"], untidy).succeeds(), folder.read("a.msw"));
}

#[test]
fn doc_and_completions_know_the_language_and_the_flags() {
    let folder = Folder::new();
    for (name, words) in [
        ("lole", "loss-of-load"),
        ("floor", "a field of a system"),
        ("kW", "0.001 MW"),
        ("e204", "a unit is missing"),
    ] {
        assert!(folder.msw(&["doc", name]).succeeds().contains(words), "{name}");
    }
    folder.msw(&["doc", "mtff"]).fails(1, "did you mean `mttf`?");
    assert!(folder.msw(&["completions", "bash"]).succeeds().contains("--timings"));
}

#[test]
fn it_works_where_no_thread_can_be_started() {
    let script = "let pump = repairable(1, mttf: 90 h, mttr: 10 h)\n\
                  print sum([availability(n of pump, demand: n / 2) for n in 1..300])\n\
                  print simulate(2 of pump, 500 h, runs: 2000)";
    let mut folder = Folder::new();
    let expected = folder.run(script).succeeds();
    // No system has room for such a stack, so every attempt to start a thread fails.
    folder.variables.push(("RUST_MIN_STACK", "4000000000000000000"));
    assert_eq!(folder.run(script).succeeds(), expected);
    assert_eq!(folder.pipe(&["repl"], script).succeeds(), expected);
    let asked = folder.msw(&["run", "model.msw", "--threads", "3"]);
    assert!(asked.err.contains("only 1 of 3 threads"));
    assert_eq!(asked.succeeds(), expected);
    assert_eq!(crate::language_server::Client::new(folder).open("a.msw", "print b").len(), 1);
}
