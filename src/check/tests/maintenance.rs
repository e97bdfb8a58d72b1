//! Clocks and calendars: bad input, and models that must equal others.

use super::structures::reports;
use super::{prints, run};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn bad_lines_are_reported_at_their_place() {
    for (lines, words) in [
        ("«a -> b: after(-1 h)», b -> a: 1 per h", "0 or more"),
        ("«a -> b: after(normal(1 h, 1 h))», b -> a: 1 per h", "negative"),
        ("a -> b: 1 per h, «b -> a: every(0 h)»", "period"),
        ("«a -> b: after(0 h), b -> a: after(0 h)»", "no time"),
        ("a -> b: after(5 h), «a -> a: after(5 h)», b -> a: 1 per h", "together"),
        ("«a -> {b: 50%, a: 40%}: after(5 h)», b -> a: 1 per h", "1"),
        ("a -> b: 1 per h, b -> a: every(2 h), «b -> b: every(3 h)»", "`first:`"),
    ] {
        reports(
            &format!(
                "component c {{ states: [a, b], weights: [1, 0], {lines} }}\nprint availability(c, at: 9 h)"
            ),
            words,
        );
    }
}

#[test]
fn billions_of_periods_are_answered_by_powers() {
    let program = "
        component c { states: [a, b], weights: [1, 0], a -> b: 1 per yr, b -> a: every(0.01 s) }
        print near(mean_unavailability(c, over: 100 yr), 0.005 s / 1 yr, rel: 1e-6)
        print near(frequency(c, over: 100 yr), 1 per yr, rel: 1e-6)";
    prints(program, "true\ntrue");
    let many = "
        component c(i) { states: [a, b], weights: [i, 0], a -> b: 1 per yr, b -> a: every(0.01 s) }
        print «mean_unavailability(parallel([c(i) for i in 1..30]), over: 100 yr)»";
    reports(many, "steps");
}

/// Blocks of every kind around `part(k)`, whose weights are 2 and less.
const BLOCKS: [&str; 5] = [
    "system { components: [part(1), 2 of part(2)], demand: 3 }",
    "system { components: [part(1), part(2)], demand: 2, crews: 1 }",
    "system { components: [part(1)], standby: [part(2)], demand: 2, idle_wear: 0.3, start_failure: 0.1 }",
    "parallel([needs(part(k), shared(\"bus\", part(3))) for k in 1..2])",
    "network([{from: e[0], to: e[1], link: part(e[1])} for e in [[0, 1], [1, 2], [0, 2]]], source: 0, sink: 2)",
];

/// Two ways to write `part(k)`, whose times are `t(line, k)`, must agree in every measure.
fn agree(bodies: [&str; 2], tolerance: f64, measures: &str) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for block in BLOCKS {
        let times: [f64; 3] = std::array::from_fn(|_| random.random_range(1.0..30.0));
        let [one, other] = bodies.map(|body| {
            let program = format!(
                "fn t(line, k) = {times:?}[line] * (1 + k / 7) * 1 h\ncomponent part(k) {{ {body} }}\nlet s = {block}\nprint {}",
                measures.replace(';', "\nprint")
            );
            let (printed, reports) = run(&program);
            assert!(reports.is_empty(), "{program}\ngave {reports:#?}");
            printed.iter().map(|number| number.parse::<f64>().unwrap()).collect::<Vec<_>>()
        });
        let is_close =
            one.iter().zip(&other).all(|(one, other)| (one / other - 1.0).abs() <= tolerance);
        assert!(is_close, "{block}\n{one:?}\n{other:?}");
    }
}

const EVERY_MEASURE: &str = "unavailability(s); unavailability(s, at: 17 h); mean_unavailability(s, over: 25 h); expected_performance(s); frequency(s) * 1 h; frequency(s, over: 25 h) * 1 h; mean_down_time(s) / 1 h; unreliability(s, at: 9 h); mttf(s) / 1 h";

#[test]
fn an_exponential_clock_equals_a_rate() {
    let clocks = "states: [a, b, c], weights: [2, 1, 0], a -> {b: 70%, c: 30%}: after(exponential(t(0, k))), b -> c: after(exponential(t(1, k))), c -> a: after(exponential(t(2, k)))";
    let rates = "states: [a, b, c], weights: [2, 1, 0], a -> b: 0.7 / t(0, k), a -> c: 0.3 / t(0, k), b -> c: 1 / t(1, k), c -> a: 1 / t(2, k)";
    agree([clocks, rates], 2e-9, EVERY_MEASURE);
}

#[test]
fn a_gamma_life_equals_its_phases() {
    let clocks =
        "states: [a, c], weights: [2, 0], a -> c: after(gamma(t(0, k), 2)), c -> a: 1 / t(2, k)";
    let phases = "states: [a, b, c], weights: [2, 2, 0], levels: [2, 1, 0], a -> b: 1 / t(0, k), b -> c: 1 / t(0, k), c -> a: 1 / t(2, k)";
    agree([clocks, phases], 2e-9, EVERY_MEASURE);
}

/// A mixture of one gamma with itself is not seen to have phases, so it takes the renewal equations.
#[test]
fn the_renewal_equations_agree_with_phases() {
    let program = "
        fn hidden(x) = mixture([x, x], [0.5, 0.5])
        component part(life, repair) { states: [up, down], weights: [1, 0], up -> down: after(life), down -> up: after(repair) }
        let plain = part(gamma(100 h, 3), gamma(2 h, 2))
        let general = part(hidden(gamma(100 h, 3)), hidden(gamma(2 h, 2)))
        let times = [0.01, 1, 50, 300, 3000, 1e6] h
        print near([unavailability(general, at: t) for t in times], [unavailability(plain, at: t) for t in times], rel: 1e-8)";
    prints(program, "true");
}

#[test]
fn the_exact_methods_agree_with_simulation() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for (seed, repair) in [
        "after(4 h)",
        "after(lognormal(5 h, 0.6))",
        "every(11 h, first: 3 h)",
        "after(uniform(1 h, 9 h))",
    ]
    .iter()
    .enumerate()
    {
        let (life, shape, age) = (
            random.random_range(15..40),
            random.random_range(1.2..3.0),
            random.random_range(15..30),
        );
        let program = format!(
            "component part {{
               states: [good, worn, down], weights: [2, 1, 0]
               good -> {{worn: 60%, down: 40%}}: after(weibull({life} h, {shape}))
               good -> good: after({age} h), worn -> down: 0.1 per h, down -> good: {repair}
             }}
             let s = system {{ components: [2 of part], demand: 3 }}
             let seen = simulate(s, over: 70 h, runs: 8000, seed: {seed})
             print abs(seen.availability.mean - mean_availability(s, over: 70 h)) < 4 * seen.availability.error
             print abs(seen.failures.mean - frequency(s, over: 70 h) * 70 h) < 4 * seen.failures.error"
        );
        prints(&program, "true\ntrue");
    }
}
