//! Bad input to shared parts, networks and standby.

use super::{prints, run};

const PARTS: &str = "let a = repairable(5 MW, mttf: 900 h, mttr: 10 h)\nlet b = repairable(7 MW, mttf: 500 h, mttr: 20 h)\n";

/// The one report has these words, and stands within the mark.
#[track_caller]
pub fn reports(program: &str, words: &str) {
    let found = run(program).1;
    let [report] = &found[..] else { panic!("{program}\ngave {found:#?}") };
    let (start, end) = (program.find('«').unwrap(), program.find('»').unwrap() - '«'.len_utf8());
    let (span, said) =
        (report.report.span.range(), format!("{} ({})", report.message(), report.help()));
    assert!(
        start <= span.start && span.end <= end && said.contains(words),
        "{program}\ngave at `{}`: {said}",
        &report.source.text[span.clone()]
    );
}

#[test]
fn bad_structures_are_reported_at_their_place() {
    for (line, words) in [
        (r#"print availability(series([shared("x", a), «shared("x", b)»]))"#, "\"x\""),
        (
            r#"print network([{from: "mill", to: "town", link: a}], source: "mill", sink: «"twon"»)"#,
            "town",
        ),
        (r#"print network([{from: 1, to: 2, link: a}], source: 1, sink: «[2, 1]»)"#, "both"),
        (
            r#"print network([{from: 1, to: 2, link: a}, «{from: 2, to: 3, link: two_state(1 m, 0.9)}»], source: 1, sink: 3)"#,
            "MW",
        ),
        ("print system { components: [a], «standby: [two_state(5 MW, 0.9)]» }", "rates"),
        ("print system { components: [a], «standby: [series([a, b])]» }", "component"),
        ("print system { components: [a], standby: [b], start_failure: «1.5» }", "0 "),
        ("print system { components: [a], standby: [b], idle_wear: «-0.1» }", "0 "),
        ("print system { components: [a], «idle_wear: 0.1» }", "`standby`"),
        (
            "print «availability(system { components: [a], standby: [b] }, demand: uniform(1 MW, 9 MW))»",
            "fixed",
        ),
    ] {
        reports(&format!("{PARTS}{line}"), words);
    }
}

#[test]
fn a_chain_of_buses_and_a_count_keep_their_values() {
    let program = "
        fn bus(i) = shared(\"bus {mod(i, 14)}\", two_state(1, 0.9))
        let ring = [needs(two_state(1, 0.8), [bus(i), bus(i + 1)]) for i in 1..28]
        let by_count = availability(system { components: ring, at_least: 12 })
        print near(by_count, availability(parallel(ring), demand: 12), rel: 1e-12)";
    prints(program, "true");
}

#[test]
fn twins_beside_spares_give_what_distinct_members_give() {
    let program = "
        fn pump(i) = repairable(1, mttf: (100 + i) * 1 h, mttr: 9 h)
        fn plant(e) = system {
          components: [pump(i * e) for i in 1..4], standby: [pump(0), pump(50)]
          demand: 4, start_failure: 0.1, idle_wear: 0.3, crews: 1
        }
        print near(mttf(plant(0)), mttf(plant(1e-11)), rel: 1e-10)";
    prints(program, "true");
}
