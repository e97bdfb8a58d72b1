use super::{check_gives, has_type, prints, run_gives};

#[test]
fn units_follow_the_arithmetic() {
    has_type("2 MW * 3 h", "MWh");
    has_type("1 kWh / 1 h", "kW");
    has_type("sqrt(4 m^2)", "m");
    has_type("[0, 1 km, inf]", "[km]");
    has_type("[{a: [1 h]}].a", "[[h]]");
    has_type("[1 MW, normal(1 MW, 1 MW)]", "[random demand in MW]");
}

#[test]
fn dimensions_must_agree() {
    check_gives("print 1 MW + «1 h»", "E204");
    check_gives("print «2» + 1 h", "E204 give it a unit");
    check_gives("print exp(«1 h»)", "E204 divide");
    check_gives("print 1 h as «MW»", "E204");
    check_gives("print (2 m) ^ «1.5»", "E204 whole power");
    check_gives("fn f(x: h) = x\nprint f(«1 MW»)", "E204");
}

#[test]
fn kinds_must_agree() {
    check_gives("print [1, «\"a\"»]", "E203");
    check_gives("print if «1» then 2 else 3", "E203");
    check_gives("print «[1]» < [2]", "E203 item by item");
    check_gives("print «\"a\"» + \"b\"", "E203 braces");
    check_gives("print «1»[0]", "E203");
    check_gives("fn f(x) = x.«a»\nprint f(1)", "E203");
}

#[test]
fn the_list_functions_check_what_they_are_given() {
    check_gives("print contains([1 h], «1 MW»)", "E204");
    check_gives("print unique(«[two_state(1, 0.5)]»)", "E203");
    check_gives("print «clamp([1])»", "E205");
    check_gives("print clamp(1, low: «2», high: 1)", "E305");
    check_gives("print chunks([1], «0»)", "E305");
    check_gives("print round(«1.5 h»)", "E204 digits: 0");
}

#[test]
fn the_list_functions_keep_order_and_units() {
    prints("print unique([{a: 2}, {a: 1}, {a: 2}]).a", "[2, 1]");
    prints(
        "print sort([{k: 1, n: 1}, {k: 2, n: 2}, {k: 1, n: 3}], by: \"k\", descending: true).n",
        "[2, 1, 3]",
    );
    prints(
        "print round([2.675, -0.125, 1250, inf], digits: 2)\nprint round(1250 kW, digits: -2)",
        "[2.68, -0.13, 1250, inf]\n1300 kW",
    );
    prints("print cumsum([1e16, 1, 1, -1e16])[3]\nprint chunks([], 2)", "2\n[]");
    prints("print contains([100 kW + 200 kW], 0.3 MW) and not contains([], 1)", "true");
}

#[test]
fn a_failed_assertion_shows_the_first_difference_in_one_unit() {
    run_gives(
        "assert «[1, 2] h == [60, 90] min»",
        "E306 first at item 1: it compares 2 h with 1.5 h",
    );
    run_gives(
        "assert «near([[1], [2, 3]], [[1], [2, 4]])»",
        "E306 item [1][1]: it compares 3 with 4",
    );
    run_gives("assert «near([1, 2], 1)»", "E306 item 1: it compares 2 with 1");
    run_gives("assert «[1] == [1, 2]»", "E306 a list of 1 item with a list of 2 items");
    run_gives("assert «1 km < 5 m»", "E306 1 km with 0.005 km");
}

#[test]
fn an_error_in_a_comprehension_names_its_item() {
    run_gives(
        "print [«sqrt(a - b)» for a in [4, 2] for b in [1, 3]]",
        "E304 where b = 3 and a = 2",
    );
}

#[test]
fn a_repair_time_of_zero_is_not_sent_to_infinity() {
    check_gives("print «repairable(1, mttf: 1 h, mttr: 0 h)»", "E301 two_state(weight, 1)");
}

#[test]
fn a_column_has_a_type_and_a_default_that_fits() {
    check_gives("data t from \"t.csv\" { a: MW = «1 h» }", "E204 default");
    check_gives("data t from \"t.csv\" { «a: [[MW]]» }", "E203");
    check_gives("data t from \"t.csv\" (skip_missing: «\"yes\"») { a: MW }", "E203");
    check_gives("data t from \"t.csv\" (day_first: «true») { a: MW }", "W403");
}

#[test]
fn no_cap_or_overflow_passes_in_silence() {
    prints("print mean([1.5e308, 1.5e308])", "1.5e308");
    let rescaled = |count: u32| {
        let script =
            format!("print len([discrete([1, 2], [0.5, 0.5 + i * 1e-5]) for i in 1..{count}])");
        super::run(&script).1.iter().map(|it| it.help().contains("not shown")).collect::<Vec<_>>()
    };
    assert_eq!([rescaled(3), rescaled(9)], [[false; 3], [false, false, true]]);
}

#[test]
fn a_sort_or_a_quantile_can_make_a_step_in_a_rate() {
    // For one hour in 10,000 the rate is 1 per h, and otherwise 0.
    for rate in [
        "sort([{k: time - 6543 h, r: 0}, {k: 0 h, r: 1}, {k: 6544 h - time, r: 0}], by: \"k\")[0].r",
        "[0, 1, 0][quantile(discrete([0, 1, 2], [0.6543, 1e-4, 0.3456]), time / 1e4 h)]",
    ] {
        let part = format!("states: [up, down], weights: [1, 0], up -> down: {rate} * 1 per h");
        prints(
            &format!("print round(availability(component {{ {part} }}, at: 1e4 h), digits: 5)"),
            "0.36788",
        );
    }
}

#[test]
fn a_period_that_rounding_would_swallow_is_refused() {
    let part = "states: [up, down], weights: [1, 0], up -> down: 1 per yr";
    check_gives(
        &format!("component c {{ {part}, down -> up: every(«1e-20 h», first: 1 d) }}"),
        "E102 too short",
    );
}
