//! Reports as the user sees them. `cargo insta review` shows and accepts a change.

use crate::support::{Folder, files_in, project};

#[test]
fn a_check_reports_every_error_and_no_follow_on_errors() {
    for path in files_in(&project("tests/errors"), ".msw") {
        let ran = Folder::new().run(&std::fs::read_to_string(&path).unwrap());
        assert_eq!((ran.status, &*ran.out), (1, ""));
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), ran.err);
    }
}

#[test]
fn a_run_stops_at_its_first_error() {
    let scripts = [
        "fn third(xs) = xs[2]\nprint third([1, 2])",
        "print sqrt(-1)",
        "assert 1 < 2 and 0.1 + 0.2 == 0.3",
        "print availability(two_state(1, 0.9), at: -1 h)",
        "print mttf(two_state(1, 0.9))",
        "component c { weights: [1 - time / 1 h, 0], probabilities: [1, 0] }\nprint availability(c, at: 2 h)",
        "print mttf(parallel([repairable(i, mttf: i * 1 h, mttr: 1 h) for i in 1..60]), demand: 900, precision: 0)",
        "data rows from \"units.csv\" { size: MW, mtf: h }",
        "data rows from \"units.csv\" { mttf: h }",
        "data rows from \"units.csv\" { size: kg }",
        "problem p {\n  var n in integer(1, 3)\n  minimize size = n\n  require n * 10 MW >= 35 MW\n}\nprint solve(p)",
        "problem p { var n in integer(0, 3), minimize size = [4, 5, 6][n] }\nprint solve(p)",
        "problem p { var n in array(30, integer(0, 9)), minimize size = sum(n) }\nprint solve(p, method: \"exhaustive\")",
        "print screen([two_state(1, 0.9)], target: 0.99)",
    ];
    let folder = Folder::with(&[("units.csv", "size [kW],mttf\n1,2\n3,NA\n")]);
    let report = |script| {
        let ran = folder.run(script);
        assert_eq!(ran.status, 1, "{script}");
        ran.err
    };
    insta::assert_snapshot!(scripts.map(report).concat());
}

#[test]
fn a_result_with_a_doubt_says_so() {
    let ran = Folder::new().run(
        "problem p { var n in integer(1, 12), maximize up = availability(two_state(1, n / 10)) }\n\
         print solve(p, population: 10)\n\
         print expected_performance(two_state(1, 0.5), demand: 2)\n\
         print mean_down_time(200 of repairable(1, mttf: 1000 h, mttr: 1 h))\n",
    );
    insta::assert_snapshot!(ran.err);
    assert_eq!(ran.succeeds(), "{n: 10, up: 1}\n0.5\n0 h\n");
}
