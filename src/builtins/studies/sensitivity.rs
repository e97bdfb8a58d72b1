//! One-at-a-time sensitivity. The elasticity d ln v / d ln p is a central difference:
//! (v(p (1 + by)) − v(p (1 − by))) / (2 · by · v), or a one-sided one where a side is impossible.

use crate::check::typed::Replacement;
use crate::check::types::Type;
use crate::diagnostic::{Code, listed};
use crate::eval::{Arguments, Fault, Outcome, Study, Value, whole};
use std::sync::Arc;

/// What came of moving one `param`.
enum Swing {
    /// The value below and above; `None` where that is impossible.
    Sides { sides: [Option<f64>; 2], is_estimate: bool },
    /// Why it was left out.
    LeftOut(&'static str),
}

pub fn sensitivity(given: &Arguments) -> Outcome {
    let by = given.given("by").map_or(0.01, |index| given.number(index));
    // Below this, rounding would be most of the difference.
    if !(1e-9..=1.0).contains(&by) {
        return Err(given.must_be(1, "from 1e-9 to 100%", "write a share such as `by: 10%`"));
    }
    let replacements = &given.expr(0).subject().replacements;
    let mut study = Study::new(given, 2 * replacements.len())?;
    let value = study.unchanged()?.number();
    if value == 0.0 || value.is_infinite() {
        let what = if value == 0.0 { "0" } else { "infinite" };
        let message = format!("this value is {what}, so it has no elasticity");
        let help = "an elasticity is a relative change; compare values with `what_if` instead";
        return Err(Code::Arithmetic.at(given.span(0), message, help).into());
    }
    let swings =
        study.each(replacements.len(), |study, index| swing(study, &replacements[index], by))?;
    let (mut rows, mut left_out, mut uneven, mut estimated) =
        (Vec::new(), Vec::new(), Vec::new(), false);
    for (replacement, swing) in replacements.iter().zip(swings) {
        let name = &*replacement.params[0].name;
        match swing {
            Swing::LeftOut(why) => left_out.push(format!("`{name}`, which {why}")),
            Swing::Sides { sides, is_estimate } => {
                let [low, high] = sides.map(|side| side.unwrap_or(value));
                let steps = sides.iter().flatten().count() as f64;
                rows.push((name, [low, high, (high - low) / (steps * by * value) + 0.0]));
                uneven.extend((steps == 2.0 && differ_greatly(low, value, high)).then_some(name));
                estimated |= is_estimate;
            }
        }
    }
    let tell = |code: Code, message: String, help: &str| {
        given.machine.notify(code.at(given.call.span, message, help));
    };
    if !left_out.is_empty() {
        tell(
            Code::StudyNote,
            format!("left out {}", left_out.join("; ")),
            "try other values with `what_if`",
        );
    }
    if !uneven.is_empty() {
        let message = format!(
            "the slopes below and above differ greatly for {}, as at a step",
            listed(uneven, "and")
        );
        tell(
            Code::DoubtfulStudy,
            message,
            "go by `low` and `high`, or draw the value against it with `what_if`",
        );
    }
    if estimated {
        let message = "the value is only an estimate, so these differences may be mostly its error";
        tell(Code::DoubtfulStudy, message.into(), "use a larger `by`, or a more precise value");
    }
    rows.sort_by(|a, b| b.1[2].abs().total_cmp(&a.1[2].abs()));
    let row = |(name, numbers): (&str, [f64; 3])| {
        Value::record(
            given.call.ty.leaf(),
            [Value::text(name)].into_iter().chain(numbers.map(Value::Number)),
        )
    };
    Ok(Value::list(rows.into_iter().map(row).collect()))
}

/// Whether one slope is less than half the other, by more than rounding.
fn differ_greatly(low: f64, value: f64, high: f64) -> bool {
    let (below, above) = (value - low, high - value);
    (below - above).abs() > (0.5 * below.abs().max(above.abs())).max(1e-12 * value.abs())
}

fn swing(study: &mut Study, replacement: &Arc<Replacement>, by: f64) -> Outcome<Swing> {
    let param = &replacement.params[0];
    let present = match &param.ty {
        _ if param.pinned.is_some() => return Ok(Swing::LeftOut("fixes a unit")),
        Type::Number(_) => study.machine.global(param.slot)?.number(),
        _ => return Ok(Swing::LeftOut("is not a single number")),
    };
    if present == 0.0 || present.is_infinite() {
        return Ok(Swing::LeftOut(if present == 0.0 { "is 0" } else { "is infinite" }));
    }
    let mut is_estimate = false;
    let mut at =
        |study: &mut Study, moved: f64| match study.run(replacement, vec![Value::Number(moved)]) {
            Ok(run) => {
                is_estimate |= run.is_estimate;
                Ok(Some(run.value.number()).filter(|value| value.is_finite()))
            }
            Err(Fault::Error(report)) if is_impossible(report.code) => Ok(None),
            Err(fault) => Err(fault),
        };
    let moved = [present * (1.0 - by), present * (1.0 + by)];
    let sides = [at(study, moved[0])?, at(study, moved[1])?];
    // 100 pumps move to 99 and 101, which pass, so a count shows only between whole numbers.
    let passed_as_fraction =
        (0..2).any(|side| sides[side].is_some() && whole(moved[side]).is_none());
    if whole(present).is_some() && param.ty.unit().is_plain() && !passed_as_fraction {
        let mut probe = study.clone();
        probe.hush();
        if at(&mut probe, present - 1e-3)?.is_none() && at(&mut probe, present + 1e-3)?.is_none() {
            return Ok(Swing::LeftOut("is used as a count"));
        }
    }
    Ok(match sides {
        [None, None] => Swing::LeftOut("can be neither lower nor higher"),
        _ => Swing::Sides { sides, is_estimate },
    })
}

/// Whether an error blames the numbers, and not the solver or a limit.
fn is_impossible(code: Code) -> bool {
    use Code::{Argument, Arithmetic, Impossible, Index, Infeasible, Size};
    matches!(code, Impossible | Argument | Arithmetic | Index | Size | Infeasible)
}
