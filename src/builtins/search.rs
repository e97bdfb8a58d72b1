//! `solve` and `pareto`, and what they tell the user about a search.

use super::{SEED, Typed, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::diagnostic::{Code, Report, counted, grouped};
use crate::eval::design::Space;
use crate::eval::{Arguments, Behaviour, Builtin, Fault, Outcome, Topic, Value};
use crate::optimize::{self, Failure, ParetoMethod, Settings, SolveMethod};

const fn parameters(methods: &'static [&'static str]) -> [Parameter; 5] {
    [
        required("problem", Shape::Problem),
        optional("method", Shape::Choice(methods)),
        SEED,
        optional("population", Shape::Plain),
        optional("generations", Shape::Plain),
    ]
}

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("solve", &parameters(&["auto", "exhaustive", "ga"]), solution),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The best design: a record with a field for each `var`, `let` and objective. Several objectives rank in the order written. `method` is \"auto\" (enumerates a small space, and otherwise runs a global search with a local polish), \"exhaustive\" or \"ga\". A note says whether the result is proven or the best found. One `seed` (default 0) gives one result on any number of threads.",
        example: "problem spares {\n  var n in integer(2, 10)\n  let uptime = availability(k_out_of_n(2, n, two_state(1, 0.9)))\n  minimize size = n\n  require uptime >= 99.9%\n}\nprint solve(spares)",
        body: |given| {
            let method = given
                .choice("method", &[SolveMethod::Auto, SolveMethod::Exhaustive, SolveMethod::Ga])?;
            search(given, |space, settings| {
                optimize::solve(
                    space,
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
        doc: "The designs that no other beats on every objective, best first by the first objective. `method` is \"auto\", \"exhaustive\", \"epsilon\" (the ε-constraint method) or \"nsga2\". The other arguments are those of `solve`.",
        example: "problem spares {\n  var n in integer(2, 5)\n  maximize uptime = availability(k_out_of_n(2, n, two_state(1, 0.9)))\n  minimize price = 12 * n\n}\nprint pareto(spares)",
        body: |given| {
            use ParetoMethod::{Auto, Epsilon, Exhaustive, Nsga2};
            let method = given.choice("method", &[Auto, Exhaustive, Epsilon, Nsga2])?;
            search(given, |space, settings| {
                optimize::pareto(space, method.unwrap_or(Auto), settings, given.machine.watch)
            })
        },
    },
];

fn solution(call: &Call) -> Typed {
    Ok(if let Type::Problem(solution) = call.ty(0) { (**solution).clone() } else { Type::Unknown })
}

type Found = Result<optimize::Outcome, Failure<Fault>>;

fn search(given: &Arguments, run: impl FnOnce(&Space, Settings) -> Found) -> Outcome {
    let Value::Problem(problem) = &given[0] else { return Ok(Value::Unset) };
    let settings = Settings {
        seed: given.seed()?,
        population: given.optional_whole("population", 4.0..=1e5)?.map(|size| size as usize),
        generations: given.optional_whole("generations", 1.0..=1e9)?.map(|count| count as usize),
    };
    let space = Space::new(problem, given.machine);
    let found = run(&space, settings).map_err(|failure| explain(given, &space, failure))?;
    if found.designs.is_empty() {
        return Err(nothing_feasible(given, &space, &found)?.into());
    }
    let mut solutions = found
        .designs
        .iter()
        .map(|design| space.solution(&design.point))
        .collect::<Outcome<Vec<_>>>()?;
    let value =
        if given.call.ty.item().is_some() { Value::list(solutions) } else { solutions.remove(0) };
    warn(given, &space, &found);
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
    let message = match found.proven {
        true => format!("proven optimal: every design was tried ({})", grouped(found.evaluations)),
        false => {
            format!("best found in {evaluations} with seed {}; not proven optimal", settings.seed)
        }
    };
    given.machine.notify(Code::Search.at(given.call.span, message, ""));
    Ok(value)
}

fn warn(given: &Arguments, space: &Space, found: &optimize::Outcome) {
    if let (count, Some(example)) = space.impossible() {
        let message = format!(
            "the search left out {} with impossible numbers",
            counted(count as usize, "design")
        );
        let report = Code::ImpossibleDesigns.at(
            given.call.span,
            message,
            "if that is not intended, narrow the domains",
        );
        given
            .machine
            .notify(report.with_related(example.span, format!("in one, {}", example.message)));
    }
    for name in ["population", "generations"].into_iter().filter(|_| found.unused_settings) {
        if let Some(index) = given.given(name) {
            let message = format!("`{name}` has no effect, since every design is tried");
            given.machine.notify(Code::Unused.at(given.span(index), message, "leave it out"));
        }
    }
}

fn nothing_feasible(
    given: &Arguments,
    space: &Space,
    found: &optimize::Outcome,
) -> Outcome<Report> {
    let headline = match (found.proven, found.cut_short) {
        (true, _) => "no design meets every requirement",
        (_, true) => {
            "the search was cut short before it found a design that meets every requirement"
        }
        _ => "the search found no design that meets every requirement",
    };
    let missed = found
        .nearest
        .as_ref()
        .map(|nearest| space.misses(&nearest.point, headline))
        .transpose()?
        .flatten();
    let mut report = match (missed, space.impossible().1) {
        (Some(report), _) => {
            warn(given, space, found);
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

fn explain(given: &Arguments, space: &Space, failure: Failure<Fault>) -> Fault {
    let method = given.given("method").map_or(given.call.span, |index| given.span(index));
    match failure {
        Failure::Evaluation { mut error, point } => {
            if let Some(report) = error.report_mut() {
                report.message += &format!(", in the design {}", space.describe(&point));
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
