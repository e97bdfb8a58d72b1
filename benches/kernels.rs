//! The kernels one at a time, each reached through a small script: `cargo bench`.

use divan::Bencher;
use msw::Session;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `unit(i)` and `pump(i)` differ with `i`, so that no two members are counted together.
const PARTS: &str = "
fn scatter(i, salt) = mod(i * salt * sqrt(2), 1)
fn weights(i, top) = concat([0], sort([1 + floor(top * scatter(i, salt)) for salt in [3, 17, 59]]))
fn shares(odds) = odds / sum(odds)
component unit(i) {
  weights: weights(i, 200)
  probabilities: shares([0.05 + scatter(i, salt) for salt in [5, 11, 23, 47]])
}
component pump(i) {
  weights: weights(i, 40)
  rates: [[0, 0, 0, 4 + scatter(i, 7)], [0.3, 0, 0, 0], [0.6, 1.1, 0, 0], [0.8, 1.4, 1.8, 0]] per yr
}
fn units(n) = parallel([unit(i) for i in 1..n])
fn pumps(n) = parallel([pump(i) for i in 1..n])
";

fn main() {
    divan::main();
}

fn run(session: &mut Session, text: &str) {
    let run = session.run(text);
    assert!(run.succeeded(), "{text}: {:?}", run.diagnostics);
}

/// Times `question` about `plant`, in a new session each time, so that nothing is remembered.
fn ask(bencher: Bencher, plant: &str, question: &str) {
    let prepare = || {
        let mut session = Session::new();
        run(&mut session, &format!("{PARTS}let plant = {plant}"));
        session
    };
    bencher.with_inputs(prepare).bench_local_refs(|session| run(session, question));
}

#[divan::bench_group(sample_count = 10, sample_size = 1)]
mod sums {
    use super::*;

    #[divan::bench(args = [100, 1_000, 10_000])]
    fn tail(bencher: Bencher, n: u32) {
        ask(bencher, &format!("units({n})"), &format!("unavailability(plant, demand: {n} * 65)"));
    }

    #[divan::bench(args = [100, 1_000, 10_000])]
    fn nearly_certain(bencher: Bencher, n: u32) {
        let plant = format!("parallel([two_state(weights(i, 200)[2], 99.9%) for i in 1..{n}])");
        ask(bencher, &plant, "unavailability(plant, demand: 0.98 * expected_performance(plant))");
    }

    #[divan::bench(args = [100, 1_000])]
    fn whole_distribution(bencher: Bencher, n: u32) {
        ask(bencher, &format!("units({n})"), "len(distribution(plant))");
    }

    #[divan::bench(args = [30, 100])]
    fn count_and_demand(bencher: Bencher, n: u32) {
        let members = format!("components: [unit(i) for i in 1..{n}]");
        let plant = format!("system {{ {members}, demand: {n} * 65, at_least: {n} * 0.7 }}");
        ask(bencher, &plant, "unavailability(plant)");
    }

    #[divan::bench(args = [1_000, 1_000_000])]
    fn copies(bencher: Bencher, n: u32) {
        let demand = "demand: 0.99 * expected_performance(plant)";
        ask(
            bencher,
            &format!("parallel([{n} of unit(1)])"),
            &format!("availability(plant, {demand})"),
        );
    }

    #[divan::bench(args = [30, 1_000])]
    fn no_grid(bencher: Bencher, n: u32) {
        let plant = format!("parallel([two_state(sqrt(i), 0.9) for i in 1..{n}])");
        ask(bencher, &plant, "unavailability(plant, demand: 0.95 * expected_performance(plant))");
    }

    #[divan::bench(args = [100, 1_000])]
    fn importance(bencher: Bencher, n: u32) {
        let question = format!("max(importance(plant, demand: {n} * 65).birnbaum)");
        ask(bencher, &format!("units({n})"), &question);
    }
}

#[divan::bench_group(sample_count = 10, sample_size = 1)]
mod chains {
    use super::*;

    const CURVE: &str = "sum([probabilities(plant, at: t)[0] for t in linspace(0 yr, 5 yr, 1000)])";

    #[divan::bench]
    fn one_component(bencher: Bencher) {
        ask(bencher, "pump(1)", CURVE);
    }

    #[divan::bench]
    fn ageing(bencher: Bencher) {
        let moves = "up -> down: time / 1 yr^2, down -> up: 50 per yr";
        ask(
            bencher,
            &format!("component {{ states: [up, down], weights: [1, 0], {moves} }}"),
            CURVE,
        );
    }

    #[divan::bench(args = [5, 8])]
    fn reliability(bencher: Bencher, n: u32) {
        let question = format!("reliability(plant, demand: {n} * 12, at: 2 yr)");
        ask(bencher, &format!("pumps({n})"), &question);
    }

    #[divan::bench(args = [5, 8])]
    fn mttf(bencher: Bencher, n: u32) {
        ask(bencher, &format!("pumps({n})"), &format!("mttf(plant, demand: {n} * 12)"));
    }

    #[divan::bench]
    fn crews(bencher: Bencher) {
        let plant = "system { components: [6 of pump(1), 6 of pump(2)], demand: 100, crews: 1 }";
        ask(bencher, plant, "unavailability(plant)");
    }

    #[divan::bench]
    fn simulation(bencher: Bencher) {
        ask(bencher, "pumps(100)", "simulate(plant, demand: 1000, over: 10 yr, runs: 100)");
    }
}

#[divan::bench_group(sample_count = 10, sample_size = 1)]
mod design {
    use super::*;

    #[divan::bench]
    fn screening(bencher: Bencher) {
        let mix = "components: [a of kinds[0], b of kinds[1]], demand: 4000";
        let kinds = "for kinds in [[unit(1), unit(2)]]";
        let designs = format!("[system {{ {mix} }} {kinds} for a in 1..60 for b in 1..60]");
        ask(bencher, &designs, "screen(plant, target: 0.99)");
    }

    #[divan::bench]
    fn front(bencher: Bencher) {
        let question = "problem zdt1 {
  var x in array(30, real(0, 1))
  let g = 1 + 9 * (sum(x) - x[0]) / 29
  minimize a = x[0]
  minimize b = g * (1 - sqrt(x[0] / g))
}
len(pareto(zdt1, method: \"nsga2\"))";
        ask(bencher, "0", question);
    }
}

#[divan::bench_group(sample_count = 10, sample_size = 1)]
mod studies {
    use super::*;

    #[divan::bench]
    fn uncertainty(bencher: Bencher) {
        let question = "param mttr = 20 h
let risk = unavailability(3 of repairable(1, mttf: 2000 h, mttr: mttr), demand: 2)
uncertainty(risk, {mttr: lognormal(20 h, 0.4)})";
        ask(bencher, "0", question);
    }

    #[divan::bench]
    fn capacity_credit(bencher: Bencher) {
        let question = "let peaks = [4500 + 1000 * scatter(day, 7) for day in 1..365]
largest(extra in real(0, 2000) if lole(plant, peaks + extra) <= 1)";
        ask(bencher, "units(90)", question);
    }
}

#[divan::bench(sample_count = 50, sample_size = 1)]
fn new_session() -> Session {
    Session::new()
}
