//! The REPL's rules, on piped input.

use crate::support::{Folder, Ran};

const PAIR: &str = "let a = 0.9\nfn part(w) = two_state(w, a)\nsystem pair {\n  components: [2 of part(1 MW)]\n}\n";

fn explore(input: &str) -> Ran {
    Folder::new().pipe(&[], input)
}

#[test]
fn declaring_a_name_again_updates_its_dependents() {
    let ran = explore(&format!(
        "{PAIR}let up = availability(pair)\nup\nlet a = 0.5\nup\nfn part(w) = two_state(w, a / 5)\nup"
    ));
    assert_eq!(ran.succeeds(), "0.99\n0.75\n0.19\n");
}

#[test]
fn only_dependents_run_again_and_only_when_needed() {
    let problem = |name: &str, top: &str| {
        format!(
            "problem {name} {{ var n in integer(1, {top}), maximize most = n }}\nlet best_{name} = solve({name})\n"
        )
    };
    let start = format!(
        "let top = 3\n{}{}let top = 4\nlet top = 5\nbest_b.n\n",
        problem("a", "top"),
        problem("b", "7")
    );
    let searches = |input: &str| explore(input).err.matches("proven optimal").count();
    assert_eq!(searches(&start), 2);
    assert_eq!(searches(&format!("{start}best_a.n\nbest_a.n")), 3);
}

#[test]
fn a_change_that_breaks_a_dependent_is_refused() {
    for (change, words) in [
        ("let a = 2", "break `pair`"),
        ("let a = 1 h", "break `part`"),
        ("let a = availability(pair)", "depend on itself"),
        ("let a = a / 2", "own declaration"),
        ("let a = [1][4]", "no item 4"),
    ] {
        let ran = explore(&format!("{PAIR}{change}\navailability(pair)\na"));
        ran.fails(1, words);
        assert_eq!(ran.out, "0.99\n0.9\n");
    }
}

#[test]
fn a_failed_load_brings_back_every_name() {
    let folder = Folder::with(&[("bad.msw", "let a = 0.1\nlet fresh = 1\nassert false")]);
    let ran = folder
        .pipe(&[], &format!("{PAIR}let up = availability(pair)\n:load bad.msw\n[a, up]\nfresh"));
    ran.fails(1, "no value called `fresh`");
    assert_eq!(ran.out, "[0.9, 0.99]\n");
}

#[test]
fn a_saved_session_rebuilds_the_present_state() {
    let folder = Folder::with(&[
        ("lib/parts.msw", "## Sizes.\ndata rows from \"rows.csv\" { n: number }"),
        ("lib/rows.csv", "n\n1\n2\n"),
        ("out/keep", ""),
    ]);
    let input = "use \"lib/parts.msw\"\nlet k = 1\nlet total = k * sum(rows.n)\nfn sum(x) = 100\nlet late = 5\nlet k = late\ntotal\n:save out/state.msw\n";
    assert_eq!(folder.pipe(&[], input).succeeds(), "15\n");
    assert!(folder.read("out/state.msw").contains("## Sizes."));
    assert_eq!(
        folder.run("use \"out/state.msw\"\nprint [total, sum([1])]").succeeds(),
        "[15, 100]\n"
    );
}

#[test]
fn saving_over_a_written_script_keeps_a_copy() {
    let folder = Folder::with(&[("model.msw", "# Notes\nlet a = 1")]);
    folder.pipe(&["repl", "model.msw"], "let a = 2\n:save model.msw\n:save model.msw").succeeds();
    assert_eq!(folder.read("model.msw.bak"), "# Notes\nlet a = 1");
    assert!(folder.read("model.msw").ends_with("let a = 2\n"));
}

#[test]
fn loading_again_replaces_what_the_file_declared() {
    let folder = Folder::with(&[
        ("a.msw", "let x = 1\nlet y = x + 1"),
        ("b.msw", "let x = 1 m\nlet y = x + 2 m"),
        ("bad.msw", "let x = 7\nassert false"),
    ]);
    let ran = folder.pipe(&["repl", "a.msw"], "let z = 2 * y\n:reload\nz\n:load b.msw\nz\n:load bad.msw\n:list\n:type z / 1 h\n:reset\n:list");
    assert_eq!(
        ran.out,
        "4\n6 m\nx: m = 1 m\ny: m = 3 m\nz: m = 6 m\nm per h\nnothing is declared\n"
    );
}

#[test]
fn commands_explain_themselves() {
    explore(":lod x").fails(1, "did you mean `load`?");
    explore(":load").fails(1, ":load file");
    explore(":reset all").fails(1, "`:reset`");
    explore(":save rows.csv").fails(1, "leave the colon out");
    explore("let a = (1 +").fails(1, "never closed");
    assert!(explore("## The head.\nlet head = 3 m\n:help head").succeeds().contains("The head."));
    assert_eq!(explore(":type mod").succeeds(), "mod(x, divisor)\n");
    assert_eq!(explore("1\n:quit\n2").succeeds(), "1\n");
}

#[test]
fn the_first_model_in_the_help_works() {
    let folder = Folder::new();
    let help = folder.pipe(&[], ":help").succeeds();
    let model: Vec<_> = help.split("\n\n").nth(1).unwrap().lines().map(str::trim).collect();
    folder.pipe(&[], &model.join("\n")).succeeds();
    assert!(folder.read("station.svg").contains("<svg"));
    folder.msw(&["run", "station.msw"]).succeeds();
}
