use crate::check::tests::{prints, run, run_gives, run_in};
use crate::session::Workspace;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A random number that may use the `names` and the `functions`, and every way that a value is kept.
fn formula(random: &mut ChaCha8Rng, names: &[String], functions: &[String], depth: u32) -> String {
    if depth == 0 {
        return if random.random_bool(0.85) {
            names.choose(random).unwrap().clone()
        } else {
            "1.5".into()
        };
    }
    let item = format!("i{depth}");
    let inner =
        formula(random, &[names, std::slice::from_ref(&item)].concat(), functions, depth - 1);
    let [a, b] = [(); 2].map(|()| formula(random, names, functions, depth - 1));
    match random.random_range(0..11) {
        0 => format!("({a} + {b})"),
        1 => format!("({a} / (1 + {b}))"),
        2 => format!("(if {a} < 2 then {b} else 1)"),
        3 => format!("sum([{inner} for {item} in [1, {a}]])"),
        4 => format!("[1, 2, {a}][mod(floor({b}), 3)]"),
        5 => format!("availability(2 of repairable(1, mttf: (1 + {a}) * 1 h, mttr: (1 + {b}) * 1 h))"),
        6 => format!("availability(component {{ weights: [1, 0], probabilities: [{FADING}, 1 - {FADING}] }}, at: 1 h)").replace('@', &a),
        7 => format!("availability(component {{ states: [up, down], weights: [1, 0], up -> {{down: {SHARE}, up: 1 - {SHARE}}}: after(exponential(1 h)), down -> up: after((1 + {b}) * 1 h) }})").replace('@', &a),
        8 => format!("availability(system {{ components: [{UNIT}], standby: [{UNIT}], idle_wear: {SHARE} }})").replace('@', &a),
        _ => functions.choose(random).map_or(a.clone(), |function| format!("{function}({a})")),
    }
}

const SHARE: &str = "1 / (2 + @)";
const UNIT: &str = "repairable(1, mttf: 9 h, mttr: 1 h)";
const FADING: &str = "1 / (1 + @ * time / 1 h)";

#[test]
fn what_if_equals_a_run_with_set() {
    let (random, mut compared) = (&mut ChaCha8Rng::seed_from_u64(15), 0);
    for _ in 0..60 {
        let (mut names, mut functions) = (vec!["p".to_owned(), "q".into()], Vec::new());
        let mut script = "param p = 2\nparam q = 0.5\nparam r = 3 * p\n".to_owned();
        names.push("r".into());
        for index in 0..4 {
            let body = formula(random, &[&names[..], &["x".into()]].concat(), &functions, 2);
            script += &format!("fn f{index}(x) = {body}\n");
            functions.push(format!("f{index}"));
            script += &format!("let v{index} = {}\n", formula(random, &names, &functions, 1));
            names.push(format!("v{index}"));
        }
        let fixed = formula(random, &names, &functions, 1);
        let price = formula(random, &["fixed".into(), "n".into(), "v3".into()], &functions, 1);
        let problem = |study: &dyn Fn(&str) -> String| {
            format!(
                "var n in integer(1, 2), let fixed = {fixed}, let price = {price}, minimize total = {}",
                study("price + 0 * r + 0 * q + 0 * p")
            )
        };
        script += &format!("problem best {{ {} }}\n", problem(&|it| it.into()));
        let value =
            format!("[{}, solve(best).total, p, q, r]", formula(random, &names, &functions, 2));
        let [first, second] =
            *[["p", "q"], ["q", "r"], ["r", "q"], ["r", "p"]].choose(random).unwrap();
        let [a, b] = [(); 2].map(|()| f64::from(random.random_range(1..40)) / 8.0);

        let mut workspace = Workspace::default();
        workspace.set(first, &a.to_string()).unwrap();
        workspace.set(second, &b.to_string()).unwrap();
        let (expected, _) =
            run_in(&mut workspace, &format!("{script}print {value}\nprint solve(best).total"));
        let both = |value: &str| format!("what_if({value}, {{{first}: {a}, {second}: {b}}})");
        let (found, reports) = run(&format!(
            "{script}print {value}\nprint {}\nprint what_if(what_if({value}, {{{second}: {b}}}), {{{first}: {a}}})\n\
             problem inside {{ {} }}\nprint solve(inside).total\nprint {value}",
            both(&value),
            problem(&both),
        ));
        assert_eq!(found.len(), 5, "{script}{reports:?}");
        assert_eq!(
            found[1..],
            [&expected[0], &expected[0], &expected[1], &found[0]].map(String::clone),
            "{script}"
        );
        compared += usize::from(found[0].split(',').next() != found[1].split(',').next());
    }
    assert!(compared > 30, "{compared}");
}

#[test]
fn only_what_depends_on_the_param_is_computed_again() {
    // A search tells of itself each time that it runs with another count of designs.
    let script = "param top = 3\nparam price = 1\nproblem least { var n in integer(1, top), minimize size = n }\n\
        let size = solve(least).size\n";
    let searches = |study: &str| run(&format!("{script}print {study}")).1.len();
    assert_eq!(searches("what_if(size * price, {price: 2})"), 1);
    assert_eq!(searches("what_if(size * price, {top: 4})"), 2);
}

#[test]
fn a_table_follows_its_params_and_each_file_is_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("2023.csv", "x,y\n1,1\n,1\n");
    write("2024.csv", "x,y\n10,1\n");
    let path = folder.path().display().to_string().replace('\\', "/");
    prints(
        &format!(
            "param year = 2023\nparam gap = 5\ndata t from \"{path}/{{year}}.csv\" {{ x: number = gap }}\n\
             print what_if(sum(t.x), {{year: 2024}})\nsave [{{x: 99}}] to \"{path}/2023.csv\"\n\
             print [what_if(sum(t.x), {{gap}}) for gap in [5, 7]]"
        ),
        "10\n[6, 8]",
    );
}

#[test]
fn an_impossible_replacement_is_shown() {
    run_gives(
        "param a = 0.5\nlet b = availability(«two_state(1, a)»)\nprint what_if(b, {a: 2})",
        "E301 where a = 2",
    );
}

#[test]
fn sensitivity_leaves_out_what_has_no_slope() {
    let script = "param n = 100\nparam none = 0\nparam a = 1\nparam k = 100\n\
        let v = expected_performance(n of two_state(1, a)) * k ^ 2 + none\n";
    let (printed, _) = run(&format!(
        "{script}let s = sensitivity(v)\nprint s.param\nprint s.elasticity\nprint s[1].high"
    ));
    assert_eq!(printed, ["[\"k\", \"a\"]", "[2, 1]", "1000000"]);
    run_gives(
        &format!("{script}print «sensitivity(v)»"),
        "N402 `n`, which is used as a count; `none`, which is 0",
    );
    run_gives("param a = 1\nprint sensitivity(«a - 1»)", "E304 is 0");
    run_gives("param a = 1\nprint «sensitivity(floor(a) + 1)»", "W404 differ greatly for `a`");
    run_gives("param a = 1\nprint sensitivity(a, by: «0»)", "E305");
    let simulated =
        "a + simulate(repairable(a, mttf: 9 h, mttr: 1 h), over: 9 h, runs: 100).failures.mean";
    run_gives(&format!("param a = 1\nprint «sensitivity({})»", simulated), "W404 only an estimate");
}

#[test]
fn bisection_finds_the_very_number() {
    prints("print largest(x in real(0 h, 10 h) if x <= 3 h) == 3 h", "true");
    prints("print smallest(x in real(-1e300, 1e300) if x >= 1e-300)", "1e-300");
    prints(
        "print [largest(n in integer(-9, 1e15) if n * n * n < 30), smallest(n in integer(-5, 5) if n > -3)]",
        "[3, -2]",
    );
    run_gives("print largest(x in real(0, 1) if «x > 2»)", "E403 neither end");
    run_gives("print largest(x in real(0, 1) if «abs(x - 0.5) < 0.1»)", "E403 it holds at 0.5");
    run_gives("print «largest(x in real(0, 1) if x < 2)»", "N402 both ends");
    run_gives("print «largest(x in real(0, 1) if x > 0.5)»", "N402 use `smallest`");
    run_gives(
        "print «largest(x in real(0, 8) if mod(floor(x), 2) == 0 and x < 7)»",
        "W404 more than once",
    );
    run_gives("print largest(x in real(0, 2) if «sqrt(1 - x)» > 0.5)", "E304 tried 2");
}

#[test]
fn studies_nest_within_a_limit() {
    let nested: String =
        (0..20).map(|n| format!("let v{} = what_if(v{n}, {{p: p + 1}})\n", n + 1)).collect();
    let (_, reports) = run(&format!("param p = 1\nlet v0 = p\n{nested}"));
    assert!(reports[0].message().contains("nest more than 16 deep"), "{reports:?}");
}

#[test]
fn the_standard_error_of_uncertainty_is_honest() {
    // The mean of a * b + c is exp(0.125) * 3 + 0.1.
    let (printed, _) = run("param a = 1\nparam b = 1\nparam c = 1\n\
        let inputs = {a: lognormal(1, 0.5), b: uniform(1, 5), c: discrete([0, 1], [0.9, 0.1])}\n\
        let rows = [uncertainty(a * b + c, inputs, runs: 300, seed: seed) for seed in 1..200]\n\
        print len([r for r in rows if abs(r.mean - exp(0.125) * 3 - 0.1) <= 2 * r.error])\n\
        print mean(rows.error) / mean(rows.sd / sqrt(300))");
    let [covered, against_plain] = [0, 1].map(|line| printed[line].parse::<f64>().unwrap());
    // Student's t for 17 batches gives 93.7%.
    assert!((178.0..=196.0).contains(&covered) && against_plain < 0.6, "{printed:?}");
}

#[test]
fn uncertainty_draws_each_number_of_a_list_or_record_on_its_own() {
    prints(
        "param xs = [0, 0] MW\nparam r = {k: 1, name: \"a\"}\nlet u = uniform(0 MW, 1 MW)\n\
         let s = uncertainty(xs[0] - xs[1] + r.k * 1 MW, {xs: [u, u], r: {k: normal(5, 0), name: \"b\"}})\n\
         print round([s.mean, s.sd], digits: 1)",
        "[5, 0.4] MW",
    );
}

#[test]
fn a_bad_draw_stops_the_run_and_is_shown() {
    let model = "param a = 0.5\nlet b = availability(«two_state(1, a)»)\n";
    run_gives(&format!("{model}print uncertainty(b, {{a: uniform(0, 1.5)}})"), "E301 where a = 1.");
    run_gives("param a = 1\nprint uncertainty(«1 / a», {a: binomial(1, 0.5)})", "E304 where a = 0");
    run_gives("param a = 1 h\nprint uncertainty(a, {a: «normal(1 MW, 1 MW)»})", "E204");
    run_gives(
        "param a = 1\nparam b = 1\nlet u = uniform(0, 1)\n\
         print uncertainty(«uncertainty(a + b, {a: u}, runs: 1e5)».mean, {b: u})",
        "E102 409,600,000 runs",
    );
}

#[test]
fn a_study_gives_one_result_on_any_number_of_threads() {
    let script = "param a = 1\nprint uncertainty(sin(a), {a: normal(0, 2)}, runs: 500, seed: 7)";
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(script).0)
    };
    assert!(on(1).len() == 1 && on(1) == on(3));
}

#[test]
fn random_quantities_have_their_statistics() {
    prints(
        "let x = uniform(2 h, 8 h)\nprint [mean(x), sd(x) / sqrt(3), quantile(x, 25%)]",
        "[5, 1, 3.5] h",
    );
    prints("print quantile(poisson(3) * 10 MW, [5%, 50%])", "[10, 30] MW");
    prints("print [sample(3 h, 2), sample(uniform(0 h, 1 h), 0)]", "[[3, 3], []] h");
    prints("print sample(normal(0, 1), 3) == sample(normal(0, 1), 3, seed: 1)", "false");
    run_gives("print quantile(poisson(3), «1»)", "E305 below 1");
}

#[test]
fn extremes_are_found_inside_and_at_the_corners() {
    let ends = |value: &str, domains: &str| {
        let script = format!(
            "param x = 0\nparam y = 0\nparam p = [0.5, 0.5]\nlet e = extremes({value}, {domains})\nprint [e.low, e.high]"
        );
        let (printed, reports) = run(&script);
        assert!(reports.iter().all(|it| it.code() == "N402"), "{reports:?}");
        (printed[0].clone(), reports.len())
    };
    assert_eq!(ends("x * y", "{x: real(-1, 2), y: real(-3, 1)}"), ("[-6, 3]".into(), 1));
    assert_eq!(ends("sin(x) * exp(-y ^ 2)", "{x: real(0, 9), y: real(-1, 2)}").0, "[-1, 1]");
    assert_eq!(ends("1 / x", "{x: real(0, 2)}").0, "[0.5, inf]");
    assert_eq!(ends("sum(p * [2, 5])", "{p: simplex(2)}").0, "[2, 5]");
    assert_eq!(ends("sum(p)", "{p: array(40, real(1, 2))}").0, "[40, 80]");
    // Enumeration proves its result, and so needs no note.
    assert_eq!(
        ends("(x - 3) ^ 2 + y", "{x: integer(0, 9), y: one_of([1, 7])}"),
        ("[1, 43]".into(), 0)
    );
}

#[test]
fn nested_domains_give_a_row_each() {
    let cuts =
        |domains: &str| format!("param x = 0\nparam y = 0\nprint extremes(x + y, {domains}).high");
    prints(&cuts("{x: [integer(0, 4), integer(1, 2)], y: integer(0, 1)}"), "[5, 3]");
    prints(&cuts("[{x: integer(0, n), y: integer(0, n)} for n in 1..3]"), "[2, 4, 6]");
    run_gives(&cuts("«{x: [real(0, 4)], y: [real(0, 1), real(0, 1)]}»"), "E302 1 and 2");
    run_gives(&cuts("{x: «3»}"), "E203 needs a domain");
    run_gives("param a = 1\nprint extremes(«ln(a)», {a: integer(-1, 1)})", "E304 where a = -1");
}
