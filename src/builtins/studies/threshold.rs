//! `largest` and `smallest`: bisection for the point at which a claim changes.

use crate::bisection::middle_in_rank;
use crate::diagnostic::Code;
use crate::eval::design::Domain;
use crate::eval::show::inline;
use crate::eval::{Arguments, Outcome, Study, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Largest,
    Smallest,
}

/// The claim is first tried at the ends of so many equal parts, which may show that it changes twice.
const PARTS: usize = 8;
/// Halving reaches neighbouring numbers within so many steps, unless the point is very near 0.
const HALVINGS: usize = 56;

pub fn find(given: &Arguments, end: End) -> Outcome {
    let (low, high, is_whole) = match &given[1] {
        Value::Domain(domain) if let Domain::Real(low, high) = **domain => (low, high, false),
        Value::Domain(domain) if let Domain::Integer(low, high) = **domain => {
            (low as f64, high as f64, true)
        }
        _ => {
            let help =
                "use `real(…)` or `integer(…)`; for a list, write `max([x for x in xs if …])`";
            return Err(Code::Argument
                .at(given.span(1), "this domain is not a range", help)
                .into());
        }
    };
    let (ty, span) = (&given.call.ty, given.call.span);
    let shown = |x: f64| inline(&Value::Number(x), ty, 80);
    let mut last = Study::new(given, PARTS + HALVINGS)?;
    let mut study = last.clone();
    study.hush();
    let point = |part: usize| {
        let x = if part == PARTS { high } else { low + (high - low) * part as f64 / PARTS as f64 };
        if is_whole { x.floor() } else { x }
    };
    // From the end that is wanted, so the first point that holds is nearest to the answer.
    let mut points: Vec<_> = (0..=PARTS).map(point).collect();
    points.dedup();
    if end == End::Largest {
        points.reverse();
    }
    let holds = points.iter().map(|x| study.holds_at(*x, ty)).collect::<Outcome<Vec<_>>>()?;
    let (first, at_other_end) = (holds.iter().position(|it| *it), holds[holds.len() - 1]);
    let Some(first) = first.filter(|_| holds[0] || at_other_end) else {
        let message = format!(
            "the claim holds at neither end of the domain, {} or {}",
            shown(low),
            shown(high)
        );
        let help = first.map_or("widen the domain, or relax the claim".into(), |inside| {
            format!("it holds at {}, so let the domain start or end there", shown(points[inside]))
        });
        return Err(Code::Infeasible.at(given.span(0), message, help).into());
    };
    if holds.windows(2).filter(|pair| pair[0] != pair[1]).count() > 1 {
        let message =
            "the claim changes more than once in this domain, so bisection may miss the answer";
        let help = "narrow the domain to one change, or state it as a `problem`";
        given.machine.notify(Code::DoubtfulStudy.at(span, message, help));
    }
    let mut answer = points[first];
    if first == 0 {
        let message = match at_other_end {
            true => format!(
                "the claim holds at both ends of the domain, so {} is only where the domain ends",
                shown(answer)
            ),
            false => format!(
                "{} is only where the domain ends; the claim changes towards its other end",
                shown(answer)
            ),
        };
        let other = if end == End::Largest { "smallest" } else { "largest" };
        let help = if at_other_end {
            "widen the domain".into()
        } else {
            format!("to find that change, use `{other}`")
        };
        given.machine.notify(Code::StudyNote.at(span, message, help));
    } else {
        let mut fails = points[first - 1];
        for step in 0.. {
            let middle = match step < HALVINGS {
                _ if is_whole => (answer / 2.0 + fails / 2.0).floor(),
                true => answer / 2.0 + fails / 2.0,
                false => middle_in_rank(answer, fails),
            };
            if middle == answer || middle == fails {
                break;
            }
            *(if study.holds_at(middle, ty)? { &mut answer } else { &mut fails }) = middle;
            study.report((step as f64 / HALVINGS as f64).min(1.0));
        }
    }
    // Only the answer's own warnings are told.
    last.holds_at(answer, ty)?;
    Ok(Value::Number(answer + 0.0))
}
