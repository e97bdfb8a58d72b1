//! `solve` and `pareto`, and what they tell the user about a search.

use super::{SEED, Typed, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::diagnostic::{Code, Report, counted, grouped};
use crate::eval::design::DesignEvaluator;
use crate::eval::{Arguments, Behaviour, Builtin, Fault, Outcome, Topic, Value};
use crate::optimize::Problem as _;
use crate::optimize::{self, Breeding, Failure, ParetoMethod, SearchResult, Settings, SolveMethod};
use rayon::prelude::*;

const fn parameters(methods: &'static [&'static str]) -> [Parameter; 7] {
    [
        required("problem", Shape::Problem),
        optional("method", Shape::Choice(methods)),
        SEED,
        optional("population", Shape::Plain),
        optional("generations", Shape::Plain),
        optional("crossover", Shape::Plain),
        optional("mutation", Shape::Plain),
    ]
}

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("solve", &parameters(&["auto", "exhaustive", "ga"]), solution),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The best design: a record with a field for each `var`, `let` and objective. Several objectives rank in the order written. `method` is \"auto\" (enumerates a small space, and otherwise runs a global search with a local polish), \"exhaustive\" or \"ga\" (a genetic algorithm). `population` and `generations` size a search. For \"ga\", `crossover` is the chance for each pair of parents, and `mutation` the chance for each number of a child. A note says whether the result is proven or the best found. One `seed` (default 0) gives one result on any number of threads.",
        example: "problem spares {\n  var n in integer(2, 10)\n  let uptime = availability(k_out_of_n(2, n, two_state(1, 0.9)))\n  minimize size = n\n  require uptime >= 99.9%\n}\nprint solve(spares)",
        body: |given| {
            let method = given
                .choice("method", &[SolveMethod::Auto, SolveMethod::Exhaustive, SolveMethod::Ga])?;
            search(given, method == Some(SolveMethod::Ga), |evaluator, settings| {
                optimize::solve(
                    evaluator,
                    method.unwrap_or(SolveMethod::Auto),
                    settings,
                    given.machine.watch,
                )
            })
        },
    },
    Builtin {
        signature: takes(
            "pareto",
            &parameters(&["auto", "exhaustive", "epsilon", "nsga2"]),
            |call| solution(call).map(Type::list),
        ),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The designs that no other beats on every objective, best first by the first objective. `method` is \"auto\", \"exhaustive\", \"epsilon\" (the ε-constraint method) or \"nsga2\". The other arguments are those of `solve`, with `crossover` and `mutation` for \"nsga2\".",
        example: "problem spares {\n  var n in integer(2, 5)\n  maximize uptime = availability(k_out_of_n(2, n, two_state(1, 0.9)))\n  minimize price = 12 * n\n}\nprint pareto(spares)",
        body: |given| {
            use ParetoMethod::{Auto, Epsilon, Exhaustive, Nsga2};
            let method = given.choice("method", &[Auto, Exhaustive, Epsilon, Nsga2])?;
            search(given, method == Some(Nsga2), |evaluator, settings| {
                optimize::pareto(evaluator, method.unwrap_or(Auto), settings, given.machine.watch)
            })
        },
    },
];

fn solution(call: &Call) -> Typed {
    Ok(if let Type::Problem(solution) = call.ty(0) { (**solution).clone() } else { Type::Unknown })
}

type Found = Result<SearchResult, Failure<Fault>>;

/// `breeds` says whether the method takes `crossover` and `mutation`.
fn search(
    given: &Arguments,
    breeds: bool,
    run: impl FnOnce(&DesignEvaluator, Settings) -> Found,
) -> Outcome {
    let Value::Problem(problem) = &given[0] else {
        unreachable!("the checker has proved that it is a problem")
    };
    let settings = Settings {
        seed: given.seed()?,
        population: given.optional_whole("population", 4.0..=1e5)?.map(|size| size as usize),
        generations: given.optional_whole("generations", 1.0..=1e9)?.map(|count| count as usize),
        breeding: Breeding {
            crossover: probability(given, "crossover")?,
            mutation: probability(given, "mutation")?,
        },
    };
    let evaluator = DesignEvaluator::new(problem, given.machine);
    let found = run(&evaluator, settings).map_err(|failure| explain(given, &evaluator, failure))?;
    warn_of_unused(given, breeds, &found);
    if found.designs.is_empty() {
        return Err(nothing_feasible(given, &evaluator, &found)?.into());
    }
    // Collected whole, so that the error shown does not depend on the threads.
    let solutions: Vec<_> = match evaluator.was_coarse() {
        true => found.designs.par_iter().map(|it| evaluator.solution(&it.point)).collect(),
        false => found.designs.iter().map(|it| evaluator.solution(&it.point)).collect(),
    };
    let mut solutions = solutions.into_iter().collect::<Outcome<Vec<_>>>()?;
    if evaluator.met_estimate() {
        given.machine.note_estimate();
    }
    let value =
        if given.call.ty.item().is_some() { Value::list(solutions) } else { solutions.remove(0) };
    warn_of_dropped(given, &evaluator);
    let evaluations = counted(found.evaluations as usize, "evaluation");
    if found.cut_short {
        let message = format!(
            "the search was cut short after {evaluations}; what is shown is the best so far"
        );
        let report = Code::Interrupted.at(
            given.call.span,
            message,
            "let it run to its end, or narrow the domains",
        );
        return Err(Fault::CutShort(Box::new((report, value, given.call.ty.clone()))));
    }
    let message = verdict(&evaluator, &found, settings.seed);
    given.machine.notify(Code::Search.at(given.call.span, message, ""));
    Ok(value)
}

fn probability(given: &Arguments, name: &str) -> Outcome<Option<f64>> {
    match given.given(name) {
        Some(index) if !(0.0..=1.0).contains(&given.number(index)) => Err(given.must_be(
            index,
            "from 0 to 1",
            "write a share or a percentage, as in `0.8` or `80%`",
        )),
        index => Ok(index.map(|index| given.number(index))),
    }
}

/// Says whether the result is proven.
fn verdict(evaluator: &DesignEvaluator, found: &SearchResult, seed: u64) -> String {
    let dropped = evaluator.dropped();
    let mut message = if found.enumerated && evaluator.met_estimate() {
        let designs = counted(found.evaluations as usize, "design");
        format!("best of all {designs}, by measures that are not exact; not proven optimal")
    } else if found.enumerated {
        let among = if dropped.unbounded.count > 0 { " among finite objectives" } else { "" };
        format!("proven optimal{among}: every design was tried ({})", grouped(found.evaluations))
    } else {
        let evaluations = counted(found.evaluations as usize, "evaluation");
        format!("best found in {evaluations} with seed {seed}; not proven optimal")
    };
    if evaluator.was_coarse() {
        message += "; the search steered by coarse measures, and its result is evaluated in full";
    }
    if found.enumerated && !evaluator.met_estimate() && found.partial > 0 {
        message += &format!(", and {} ruled out without a measure", grouped(found.partial));
    }
    if dropped.infinite > 0 {
        let designs = counted(dropped.infinite as usize, "design");
        message += &format!("; left out {designs} with an infinite objective");
    }
    message
}

fn warn_of_dropped(given: &Arguments, evaluator: &DesignEvaluator) {
    let dropped = evaluator.dropped();
    let kinds = [
        (
            dropped.impossible,
            "with impossible numbers",
            "in one, ",
            "if that is not intended, narrow the domains",
        ),
        (
            dropped.unbounded,
            "with an infinite objective, which would have won",
            "",
            "narrow the domains, or use an objective that stays finite, such as a rate in place of a time",
        ),
    ];
    for (tally, reason, lead, help) in kinds {
        let Some(example) = tally.example else { continue };
        let message =
            format!("the search left out {} {reason}", counted(tally.count as usize, "design"));
        let report = Code::ImpossibleDesigns.at(given.call.span, message, help);
        given
            .machine
            .notify(report.with_related(example.span, format!("{lead}{}", example.message)));
    }
}

fn warn_of_unused(given: &Arguments, breeds: bool, found: &SearchResult) {
    let breeder = if given.call.ty.item().is_some() { "nsga2" } else { "ga" };
    for (name, needs_breeding) in
        [("population", false), ("generations", false), ("crossover", true), ("mutation", true)]
    {
        let Some(index) = given.given(name) else { continue };
        let (why, help) = if needs_breeding && !breeds {
            (" with this method", format!("add `method: \"{breeder}\"`, or leave it out"))
        } else if found.enumerated {
            (", since every design is tried", "leave it out".into())
        } else {
            continue;
        };
        let message = format!("`{name}` has no effect{why}");
        given.machine.notify(Code::Unused.at(given.span(index), message, help));
    }
}

fn nothing_feasible(
    given: &Arguments,
    evaluator: &DesignEvaluator,
    found: &SearchResult,
) -> Outcome<Report> {
    let headline = match (found.enumerated, found.cut_short) {
        (true, false) if evaluator.met_estimate() => {
            "by measures that are not exact, no design meets every requirement"
        }
        (true, false) => "no design meets every requirement",
        (_, true) => {
            "the search was cut short before it found a design that meets every requirement"
        }
        (false, false) => "the search found no design that meets every requirement",
    };
    let missed = found
        .nearest
        .as_ref()
        .map(|nearest| evaluator.misses(&nearest.point, headline))
        .transpose()?
        .flatten();
    let mut report = match (missed, evaluator.dropped().impossible.example) {
        (Some(report), _) => {
            warn_of_dropped(given, evaluator);
            report.with_related(given.call.span, "in this search")
        }
        _ if found.cut_short => {
            Code::Infeasible.at(given.call.span, headline, "let it run for longer")
        }
        (_, Some(reason)) => {
            let message = format!(
                "no design is feasible: those tried have impossible numbers; in one, {}",
                reason.message
            );
            Code::Infeasible
                .at(reason.span, message, reason.help)
                .with_related(given.call.span, "in this search")
        }
        _ => Code::Infeasible.at(
            given.call.span,
            format!(
                "no design is feasible: none of the {} tried has finite objectives",
                grouped(found.impossible)
            ),
            "look for a division by 0 or an infinite cost",
        ),
    };
    if found.cut_short {
        report.code = Code::Interrupted;
    }
    Ok(report)
}

fn explain(given: &Arguments, evaluator: &DesignEvaluator, failure: Failure<Fault>) -> Fault {
    let method = given.given("method").map_or(given.call.span, |index| given.span(index));
    match failure {
        Failure::Evaluation { mut error, point } => {
            if let Some(report) = error.report_mut() {
                report.message += &format!(", in the design {}", evaluator.describe(&point));
                report.pass_through_call(given.call.span, false);
            }
            error
        }
        Failure::TooLarge { designs, log10, limit } => {
            let size = match designs {
                ..1e15 => grouped(designs as u64),
                _ if log10.is_finite() => {
                    format!("about {:.1}e{}", libm::exp10(log10.fract()), log10.floor())
                }
                _ => "infinitely many (some variables are real)".into(),
            };
            let message = format!(
                "there are {size} designs, and \"exhaustive\" tries at most {}",
                grouped(limit as u64)
            );
            Code::Limit
                .at(method, message, "leave `method` out to search instead, or narrow the domains")
                .into()
        }
        Failure::Unsuited { message, help } => Code::Unsupported.at(method, message, help).into(),
    }
}
