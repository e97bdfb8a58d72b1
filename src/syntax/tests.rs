//! Small programs, with `«` and `»` around the place of their one error.

use crate::check::tests::{check_gives, prints};

#[track_caller]
fn formats(text: &str, expected: &str) {
    assert_eq!(super::format(Default::default(), text).unwrap().trim_end(), expected);
}

#[test]
fn operators_bind_as_in_mathematics() {
    prints("print [-2 ^ 2, 2 ^ 3 ^ 2, 1 - 2 - 3, 8 / 2 * 2]", "[-4, 512, -4, 8]");
    prints("print 1..1 + 2", "[1, 2, 3]");
    prints("print not 1 > 2 and false or true", "true");
    prints("print 1 h + 30 min as min", "90 min");
    check_gives("print 1 < 2 «<» 3", "E101 cannot be chained");
}

#[test]
fn a_line_goes_on_after_an_operator_or_inside_brackets() {
    prints("let a = 1 +\n  2\nprint [a,  # three\n4]", "[3, 4]");
    prints("print if true then\n  1 else\n  2", "1");
    check_gives("let a = 1\n«-2»", "E101 not used");
    check_gives("print «(»1 + 2\nprint 3", "E101 never closed");
}

#[test]
fn a_keyword_is_a_name_where_it_can_be() {
    prints(
        "let data = 1\nlet unit = {from: data, in: 2}\nfn f(in, index) = in + index\nprint f(unit.from, index: unit.in)",
        "3",
    );
}

#[test]
fn numbers_and_text_have_their_limits() {
    prints("print \"{1_000} \\{{99.9%}\\}\"", "1000 {0.999}");
    check_gives("print «1e999»", "E102 too large");
    check_gives("print \"C:«\\d»ata\"", "E101 not an escape");
    check_gives("print «\"open»", "E101 never closed");
}

#[test]
fn marks_from_other_languages_get_a_hint() {
    check_gives("print 2 «**» 3", "E101 `^`");
    check_gives("print true «&&» false", "E101 `and`");
    check_gives("print [1, 2«;» 3, 4]", "E101 matrix");
    check_gives("print 1 «//» half", "E101 `#`");
    check_gives("print abs(x «y»)", "E101");
    check_gives("print largest(x in real(0, 1)«)»", "E101 `if`");
}

#[test]
fn the_formatter_spaces_the_newer_forms() {
    formats("print largest( x  in real(0,1)if x<1 )", "print largest(x in real(0, 1) if x < 1)");
    formats(
        "data t from \"t.csv\"(skip_missing:true){a:[MW]from \"*\"=0 MW}",
        "data t from \"t.csv\" (skip_missing: true) { a: [MW] from \"*\" = 0 MW }",
    );
}
