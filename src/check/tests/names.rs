use super::{check_gives, prints};

#[test]
fn an_unknown_name_gets_the_likeliest_meaning() {
    check_gives("let speed = 1\nprint «sped»", "E201 did you mean `speed`?");
    check_gives("print «MW»", "E201 must follow a number");
    check_gives("print «sum»", "E201 is a function");
    check_gives("let n = 2\nprint 3 «n»", "E201 `3 * n`");
    check_gives("print 2 «hrs»", "E201 `h`");
    check_gives("print {a: 1}.«b»", "E201 the fields are `a`");
    check_gives("print sort([1], «bye»: \"a\")", "E201 `by`");
}

#[test]
fn a_planners_word_finds_its_function() {
    check_gives("print «eue»(1)", "E201 eens(");
    check_gives("print «lolp»(1)", "E201 unavailability(");
    check_gives("print «LOLH»(1)", "E201 step: 1 h");
    check_gives("print «elcc»(1)", "E201 largest(");
    check_gives("print «pfd»(1)", "E201 mean_unavailability(");
    check_gives("print «mtbf»(1)", "E201 1 / frequency(");
}

#[test]
fn a_name_is_declared_once_and_before_its_use() {
    check_gives("let a = 1\nlet «a» = 2", "E202");
    check_gives("fn f(x) = «f»(x)", "E207 no recursion");
    check_gives("print «a»\nlet a = 1", "E201 above this line");
    check_gives("print {a: 1, «a»: 2}", "E202");
    check_gives("print «time»", "E208");
}

#[test]
fn an_error_raises_no_others() {
    check_gives("let a = «b» + 1\nprint [a, \"x\"].y + 1 MW\n", "E201");
}

#[test]
fn a_users_name_hides_a_built_in_one() {
    prints(
        "fn what_if(x) = x + 1\nfn date(x) = x\nunit date\nfn f(x: date) = x\nprint what_if(date(1)) * f(2 date)",
        "4 date",
    );
}

#[test]
fn arguments_meet_their_parameters() {
    check_gives("print «mod»(1)", "E205 needs `divisor`");
    check_gives("print abs(1, «2»)", "E205 at most 1 argument");
    check_gives("print mod(1, «x»: 2, divisor: 3)", "E202");
    prints("fn f(a, b = 2 * a) = a + b\nprint [f(1), f(b: 1, a: 1)]", "[3, 2]");
}

#[test]
fn a_value_beside_a_broken_name_is_not_tried_further() {
    check_gives("let a = «nothing»\nprint (if false then a else \"text\") + 1", "E201");
}
