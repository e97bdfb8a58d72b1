//! Input past a limit is refused at its place, by every front end.

use crate::language_server::Client;
use crate::support::Folder;

fn doubling(first: &str, step: &str, call: &str) -> String {
    let levels: String = (1..=60)
        .map(|level| {
            format!("fn f{level}(x) = {}\n", step.replace("F", &format!("f{}", level - 1)))
        })
        .collect();
    format!("fn f0(x) = {first}\n{levels}print {call}\n")
}

/// Each script, and words from its error.
fn excessive() -> Vec<(String, &'static str)> {
    let chain = |first: &str, step: &str| {
        (1..=200).fold(format!("let b0 = {first}\n"), |text, n| {
            text + &format!("let b{n} = {}\n", step.replace('B', &format!("b{}", n - 1)))
        })
    };
    vec![
        (format!("print {}1{}", "[".repeat(200_000), "]".repeat(200_000)), "nest more than"),
        (format!("print {}", "(".repeat(200_000)), "nest more than"),
        (format!("print {}1", "-".repeat(200_000)), "E102"),
        (format!("print {}1", "1 + ".repeat(50_000)), "E102"),
        (format!("print [{}nothing]", "1, ".repeat(67_000)), "no value called `nothing`"),
        ("print 1..1e13".into(), "more than 10,000,000 values"),
        ("print linspace(0, 1, 1e13)".into(), "more than 10,000,000 values"),
        ("print availability(1e15 of two_state(1, 0.9))".into(), "copies"),
        (doubling("x", "F(x) + F(x)", "f60(1)"), "E102"),
        (doubling("x", "{a: F(x), b: F(x)}", "f60(1)"), "E102"),
        (doubling("[x, x]", "F(F(x))", "f60(1)"), "E102"),
        (doubling("x", "sum([F(x + i) for i in 1..2])", "f60(1)"), "combinations"),
        (format!("component c {{ states: [{}] }}", "s, ".repeat(1001)), "at most 1,000 states"),
        (chain("two_state(1, 0.9)", "parallel([B, B])"), "E102"),
        (chain("two_state(1, 0.9)", "series([B])"), "levels of nesting"),
        ("use \"model.msw\"".into(), "uses itself"),
        ("print nothing\n".repeat(5000), "E201"),
    ]
}

#[test]
fn run_check_and_the_repl_refuse_it() {
    let folder = Folder::new();
    for (script, words) in excessive() {
        let ran = folder.run(&script);
        ran.fails(1, words);
        assert!(ran.err.len() < 100_000);
        folder.msw(&["check", "model.msw"]).fails(1, words);
        let explored = folder.pipe(&["repl", "model.msw"], "6 * 7\n");
        explored.fails(1, words);
        assert_eq!(explored.out, "42\n");
    }
}

#[test]
fn the_language_server_refuses_it() {
    let mut client = Client::new(Folder::with(&[("model.msw", "")]));
    for (script, _) in excessive() {
        assert!(!client.open("model.msw", &script).is_empty());
    }
    assert!(client.open("model.msw", "print 1").is_empty());
}

#[test]
fn input_just_within_the_limits_runs() {
    let calls: String = (1..1900).map(|n| format!("fn f{n}(x) = f{}(x) + 1\n", n - 1)).collect();
    for (script, printed) in [
        (format!("print {}1{}", "abs(".repeat(199), ")".repeat(199)), "1\n"),
        (format!("print {}1", "1 + ".repeat(1900)), "1901\n"),
        (format!("let c = [false][0]\nprint {}2", "if c then 1 else ".repeat(900)), "2\n"),
        (format!("fn f0(x) = x\n{calls}print max([f1899(x) for x in 1..500])"), "2399\n"),
    ] {
        assert_eq!(Folder::new().run(&script).succeeds(), printed);
    }
}

#[test]
fn values_that_double_are_refused_when_they_run() {
    let folder = Folder::new();
    folder
        .run(&doubling("x", "F(concat(x, x))", "len(f60([1]))"))
        .fails(1, "more than 10,000,000 values");
    folder.run(&doubling("x", "F(\"{x}{x}\")", "f60(\"a\")")).fails(1, "longer than");
    folder.run("print len([1 for a in 1..1e5 for b in 1..1e5 if false])").fails(1, "combinations");
}

#[test]
fn a_long_source_or_a_deep_use_is_refused() {
    let folder = Folder::new();
    folder.run(&"#".repeat(17 << 20)).fails(1, "16 MiB");
    (0..70).for_each(|n| folder.write(&format!("{n}.msw"), format!("use \"{}.msw\"", n + 1)));
    folder.run("use \"0.msw\"").fails(1, "more than 64 deep");
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_keeps_within_its_budget_of_memory() {
    let lists: String = (1..=40).map(|n| format!("let list{n} = {n}..2e6\n")).collect();
    let folder = Folder::with(&[("model.msw", &format!("print 42\n{lists}"))]);
    let ran = folder.msw(&["run", "model.msw", "--memory", "150MB"]);
    ran.fails(1, "the budget is 150 MB");
    assert!(
        ran.out == "42\n" && ran.err.contains("E103") && !ran.err.contains("list1 "),
        "{ran:?}"
    );

    let many_small = "let n = 6 * 7\n\
        let b = [parallel([two_state(i + j, 0.9) for j in 1..1000]) for i in 1..1e4]\nn\n";
    let explored = folder.pipe(&["--memory", "100MB"], many_small);
    assert!(explored.err.contains("E103") && explored.out == "42\n", "{explored:?}");

    let capped =
        format!("ulimit -v 500000; exec {} run model.msw --threads 2", crate::support::MSW);
    let mut shell = std::process::Command::new("sh");
    let ran = shell.args(["-c", &capped]).current_dir(folder.path("")).output().unwrap();
    assert!(ran.status.code() == Some(1) && String::from_utf8_lossy(&ran.stderr).contains("E103"));
}
