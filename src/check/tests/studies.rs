use super::{check_gives, prints};

#[test]
fn only_a_param_that_the_value_uses_is_replaced() {
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(x, {«x»: 1 h})",
        "E210 not a `param`",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(x, {«P»: 1 h})",
        "E201 did you mean `p`?",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(2 * p, {«q»: 1})",
        "E210 does not use",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(what_if(x, {p: 1 h}), {«p»: 2 h})",
        "E210 does not use",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nparam r = 2 * q\nprint what_if(r, {r: 1, «q»: 1})",
        "E210 only through",
    );
    check_gives("param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(x, {p: «1 MW»})", "E204");
    check_gives("param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if(x, «3»)", "E203 record");
    check_gives("let a = 1\nprint sensitivity(«2 * a»)", "E210 no numeric `param`");
}

#[test]
fn a_param_that_arrives_already_computed_is_refused() {
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint [«what_if(t + p, {p: 1 h})» for t in [x]]",
        "E210 through `t`",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nfn f(a) = «what_if(a + p, {p: 1 h})»\nfn g(b) = f(2 * b)\nprint g(x)",
        "E210 through `b`",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nfn f(a = x) = «what_if(a + p, {p: 1 h})»\nprint f()",
        "E210 through `a`",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nfn f(a) = what_if(a, {«p»: 1 h})\nprint f(x)",
        "E210 already computed",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nfn f(a) = «sensitivity(a * p)»\nprint f(q)",
        "E210 `q` reaches",
    );
    prints(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nfn f(a) = what_if(a * p, {p: 1 h})\nprint [f(n) for n in 1..q]",
        "[1, 2, 3] h",
    );
}

#[test]
fn a_param_that_fixes_a_unit_is_refused() {
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nunit shift = p\nprint what_if(x + 1 shift, {«p»: 1 h})",
        "E210 fixes a unit",
    );
    check_gives(
        "param p = 2 h\nparam q = 3\nlet x = p * q\nprint what_if((2 m) ^ q, {«q»: 2})",
        "E210 fixes a unit",
    );
}

#[test]
fn a_narrower_type_is_checked_as_with_set() {
    prints("param a = 0\nlet b = 2 * a\nprint what_if(b, {a: 3 kW})", "6 kW");
    check_gives(
        "param a = 0\nlet b = a + 1 h\nprint «what_if(b, {a: 3})»",
        "E204 with `a` as a plain number",
    );
    prints(
        "param load = 1\nlet up = availability(two_state(2, 0.5), demand: 2 * load)\nprint what_if(up, {load: uniform(0, 2)})",
        "0.25",
    );
    check_gives("param load = 1\nprint «what_if(load < 2, {load: uniform(0, 2)})»", "E203");
    check_gives("param a = []\nprint «what_if(len(a), {a: [1]})»", "E210 empty list");
}

#[test]
fn a_search_has_its_own_form() {
    check_gives("print «largest([1, 2])»", "E205 `max` or `min`");
    check_gives("print sum(«x in real(0, 1) if x > 0»)", "E205");
    check_gives("print largest(x in «[1, 2]» if x > 0)", "E203");
    check_gives("print largest(x in real(0, 1) if «1 > 0»)", "E210 does not use `x`");
    check_gives("print largest(x in real(0 h, 1 h) if x > «1»)", "E204");
}

#[test]
fn a_study_of_a_broken_name_adds_no_error() {
    check_gives("param p = 1\nlet x = p * «nothing»\nprint what_if(x, {p: 2})", "E201");
    check_gives("param p = 1\nlet x = «nothing»\nprint what_if(p, {p: x})", "E201");
    prints("param p = 1\nprint len([what_if(x * p, {p: 2}) for x in []])", "0");
}
