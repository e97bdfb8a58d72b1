//! What every method promises, whatever it finds.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::functions::{Function, dot, function, integers, reals, sum};
use super::{seeded, sized, solved, values};
use crate::optimize::*;
use crate::watch::Watch;

#[derive(Clone, Copy, Debug)]
enum Method {
    Solve(SolveMethod),
    Pareto(ParetoMethod),
}

const SEARCHES: [Method; 5] = [
    Method::Solve(SolveMethod::Auto),
    Method::Solve(SolveMethod::Ga),
    Method::Pareto(ParetoMethod::Auto),
    Method::Pareto(ParetoMethod::Epsilon),
    Method::Pareto(ParetoMethod::Nsga2),
];

impl Method {
    fn attempt<P: Problem>(
        self,
        problem: &P,
        settings: Settings,
        watch: &Watch,
    ) -> Result<SearchResult, Failure<P::Error>> {
        match self {
            Self::Solve(method) => solve(problem, method, settings, watch),
            Self::Pareto(method) => pareto(problem, method, settings, watch),
        }
    }

    fn run(self, problem: &Function, settings: Settings) -> SearchResult {
        self.attempt(problem, settings, &Watch::default()).unwrap()
    }
}

/// Two objectives in conflict, with `spy` shown each point.
fn watched(variables: Vec<Variable>, spy: impl Fn(&[f64]) + Sync + 'static) -> Function {
    function(variables, 2, move |x, s| {
        spy(x);
        s.minimize(dot(x, x));
        s.minimize(-x[0] - x[1]);
        s.at_most(2.0, sum(x));
    })
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn every_point_lies_in_its_domains() {
    let variables = [
        reals(&[(-2.0, 3.0), (0.25, 0.25), (-1e308, 1e308)]),
        integers(1, -4, 1_000_000_000_000_000),
        vec![Variable::Choice(3), Variable::Choice(1), Variable::Simplex(1), Variable::Simplex(3)],
    ];
    let problem = function(variables.concat(), 2, |x, s| {
        assert!((-2.0..=3.0).contains(&x[0]) && x[1] == 0.25 && x[2].abs() <= 1e308);
        assert!((-4.0..=1e15).contains(&x[3]) && x[3].fract() == 0.0);
        assert!([0.0, 1.0, 2.0].contains(&x[4]) && x[5..7] == [0.0, 1.0]);
        assert!(x[7..].iter().all(|&share| share >= 0.0) && (sum(&x[7..]) - 1.0).abs() < 1e-15);
        s.minimize(x[0] * x[7] + x[3]);
        s.minimize(x[2] - x[4]);
        s.at_most(if x[8] > 0.9 { f64::INFINITY } else { x[2] * x[9] }, 1.0);
    });
    for method in SEARCHES {
        assert!(!method.run(&problem, sized(8, 20)).designs.is_empty(), "{method:?}");
    }
}

#[test]
fn threads_change_nothing() {
    // A slow evaluation now and then sends batches to the other threads.
    let (calls, threads) = (AtomicU64::new(0), Arc::new(Mutex::new(HashSet::new())));
    let seen = threads.clone();
    let problem = watched([reals(&[(0.0, 3.0); 2]), integers(2, 0, 5)].concat(), move |_| {
        if calls.fetch_add(1, Ordering::Relaxed) % 5000 < 200 {
            std::thread::sleep(Duration::from_micros(20));
            seen.lock().unwrap().insert(std::thread::current().id());
        }
    });
    for method in SEARCHES {
        let run =
            |threads| format!("{:?}", on_threads(threads, || method.run(&problem, sized(40, 10))));
        assert_eq!(run(1), run(3), "{method:?}");
    }
    assert!(threads.lock().unwrap().len() > 2 * SEARCHES.len());
}

#[test]
fn each_setting_has_an_effect() {
    let problem = watched(reals(&[(0.0, 3.0); 4]), |_| ());
    for method in SEARCHES {
        let run = |settings| format!("{:?}", method.run(&problem, settings));
        let plain = run(sized(8, 5));
        for other in [sized(12, 5), sized(8, 9), Settings { seed: 1, ..sized(8, 5) }] {
            assert_ne!(plain, run(other), "{method:?} with {other:?}");
        }
    }
}

#[test]
fn crossover_and_mutation_have_the_given_probabilities() {
    let breeding = |crossover, mutation| Settings {
        breeding: Breeding { crossover: Some(crossover), mutation: Some(mutation) },
        ..sized(2000, 1)
    };
    for method in [Method::Solve(SolveMethod::Ga), Method::Pareto(ParetoMethod::Nsga2)] {
        // For each child of the first generation, how many of its numbers no parent has.
        let novelties = |settings| {
            let seen = Arc::new(Mutex::new(Vec::new()));
            let points = seen.clone();
            let problem =
                watched(reals(&[(1.0, 2.0); 20]), move |x| points.lock().unwrap().push(x.to_vec()));
            method.run(&problem, settings);
            let seen = seen.lock().unwrap();
            let inside = |x: &&f64| 1.0 < **x && **x < 2.0;
            let known: HashSet<_> =
                seen[..2000].iter().flatten().filter(inside).map(|x| x.to_bits()).collect();
            let novel =
                |child: &Vec<f64>| child.iter().filter(|x| !known.contains(&x.to_bits())).count();
            seen[2000..4000].iter().map(novel).collect::<Vec<_>>()
        };
        let mutated = novelties(breeding(0.0, 0.3)).iter().sum::<usize>() as f64 / 40_000.0;
        assert!((mutated - 0.3).abs() < 0.04, "{method:?}: {mutated}");
        let crossed =
            |p| novelties(breeding(p, 0.0)).iter().filter(|&&new| new > 0).count() as f64 / 2000.0;
        let (never, often, always) = (crossed(0.0), crossed(0.6), crossed(1.0));
        assert!(
            ((often - never) / (always - never) - 0.6).abs() < 0.06 && always > 0.98,
            "{method:?}"
        );
        assert!(never < 0.15, "only a number at an end of its domain counts as new: {never}");
    }
}

#[test]
fn no_discrete_design_is_evaluated_twice() {
    for method in SEARCHES {
        let seen = Arc::new(Mutex::new(HashSet::new()));
        let points = seen.clone();
        let problem = watched(integers(6, 0, 9), move |x| {
            assert!(points.lock().unwrap().insert(x.iter().map(|&n| n as u8).collect::<Vec<_>>()));
        });
        let outcome = method.run(&problem, sized(20, 20));
        assert_eq!(outcome.evaluations as usize, seen.lock().unwrap().len());
    }
}

#[test]
fn a_stop_gives_the_best_so_far() {
    let exhaustive =
        [Method::Solve(SolveMethod::Exhaustive), Method::Pareto(ParetoMethod::Exhaustive)];
    for method in SEARCHES.into_iter().chain(exhaustive) {
        let (stop, calls) = (Arc::new(AtomicBool::new(false)), AtomicU64::new(1));
        let watch = Watch::new(stop.clone(), None);
        let problem = watched(integers(7, 0, 9), move |_| {
            stop.fetch_or(calls.fetch_add(1, Ordering::Relaxed) == 500, Ordering::Relaxed);
        });
        let outcome =
            on_threads(1, || method.attempt(&problem, sized(50, usize::MAX), &watch)).unwrap();
        assert!(outcome.cut_short && !outcome.designs.is_empty(), "{method:?}");
        assert_eq!(outcome.evaluations, 500);
    }
}

#[test]
fn progress_only_rises() {
    for method in SEARCHES {
        let shares = Arc::new(Mutex::new(Vec::new()));
        let heard = shares.clone();
        let listener = move |_: &str, share| heard.lock().unwrap().push(share);
        let watch = Watch::new(Arc::default(), Some(Arc::new(listener)));
        method.attempt(&watched(reals(&[(0.0, 3.0); 4]), |_| ()), seeded(0), &watch).unwrap();
        let shares = shares.lock().unwrap();
        assert!(shares.len() > 2 && shares.is_sorted() && shares[shares.len() - 1] <= 1.0);
    }
}

struct FailsFrom(f64, Vec<Variable>);

impl Problem for FailsFrom {
    type Error = f64;

    fn variables(&self) -> &[Variable] {
        &self.1
    }

    fn objective_count(&self) -> usize {
        1
    }

    fn has_cheap_first_objective(&self) -> bool {
        false
    }

    fn evaluate(
        &self,
        point: &[f64],
        score: &mut Score,
        _: &dyn Fn(&Score) -> bool,
    ) -> Result<(), f64> {
        std::thread::sleep(Duration::from_micros(50));
        score.minimize(point[0]);
        if point[0] >= self.0 { Err(point[0]) } else { Ok(()) }
    }
}

#[test]
fn the_first_error_stops_the_search() {
    let problem = FailsFrom(90.0, integers(1, 0, 500));
    let failure =
        on_threads(4, || solve(&problem, SolveMethod::Auto, seeded(0), &Watch::default()));
    assert!(matches!(failure, Err(Failure::Evaluation { error: 90.0, point }) if point == [90.0]));
}

#[test]
fn an_infeasible_problem_gives_its_nearest_miss() {
    for variables in [reals(&[(0.0, 9.0); 3]), integers(3, 0, 9)] {
        let problem = function(variables, 2, |x, s| {
            s.impossible = x[0] < 1.0;
            s.objectives.extend([x[0], x[1]]);
            s.at_most(30.0, sum(x));
        });
        for method in SEARCHES {
            let outcome = method.run(&problem, sized(30, 60));
            let constraints = outcome.nearest.unwrap().score.constraints;
            assert!(outcome.designs.is_empty() && outcome.impossible > 0);
            assert!(
                constraints.len() == 1 && (constraints[0].excess - 3.0).abs() < 1e-6,
                "{method:?}: {constraints:?}"
            );
        }
    }
}

#[test]
fn a_problem_that_is_never_possible_ends() {
    let problem =
        function([reals(&[(0.0, 1.0)]), integers(2, 0, 9)].concat(), 2, |_, s| s.impossible = true);
    for method in SEARCHES {
        let outcome = method.run(&problem, sized(8, 8));
        assert!(outcome.designs.is_empty() && outcome.nearest.is_none());
        assert_eq!(outcome.impossible, outcome.evaluations);
    }
}

#[test]
fn a_small_space_is_enumerated() {
    let problem = watched([integers(3, -2, 7), reals(&[(1.0, 1.0)])].concat(), |_| ());
    let outcome = solved(&problem, SolveMethod::Auto, sized(10, 10));
    assert!(outcome.enumerated && outcome.evaluations == 1000);
    assert_eq!(values(&outcome.designs), [[2.0, -1.0]]);
    for method in SEARCHES {
        let outcome = method.run(&watched(integers(2, 3, 3), |_| ()), seeded(0));
        assert!(outcome.enumerated && outcome.evaluations == 1);
    }
}

#[test]
fn what_is_too_large_is_refused() {
    let refusal = |variables, method: Method, settings| {
        method.attempt(&watched(variables, |_| ()), settings, &Watch::default()).unwrap_err()
    };
    let size =
        |variables| match refusal(variables, Method::Solve(SolveMethod::Exhaustive), seeded(0)) {
            Failure::TooLarge { designs, log10, .. } => (designs, log10),
            other => panic!("{other:?}"),
        };
    assert_eq!(size(integers(12, 0, 9)), (1e12, 12.0));
    assert_eq!(size(integers(400, 0, 9)), (f64::INFINITY, 400.0));
    assert_eq!(size(reals(&[(0.0, 1.0); 2])), (f64::INFINITY, f64::INFINITY));
    let crowd = refusal(integers(10_000, 0, 9), SEARCHES[1], sized(100_000, 1));
    assert!(matches!(crowd, Failure::Unsuited { help, .. } if help.contains("1000 or less")));

    let line = function(integers(1, 0, 10_000_000), 2, |x, s| s.objectives.extend([x[0], -x[0]]));
    let flood = pareto(&line, ParetoMethod::Exhaustive, seeded(0), &Watch::default());
    assert!(matches!(flood, Err(Failure::Unsuited { message, .. }) if message.contains("200000")));
}
