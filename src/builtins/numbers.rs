//! Functions of numbers.

use super::{Typed, like_first, plain, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::show::{digits, inline};
use crate::eval::{
    Arguments, Behaviour, Builtin, Counterexample, Outcome, Topic, Value, each, whole,
};

const QUANTITIES: Shape = Shape::Each(&Shape::Quantity);
const QUANTITY: &[Parameter] = &[required("x", QUANTITIES)];
const PLAIN: &[Parameter] = &[required("x", Shape::Each(&Shape::Plain))];
const ROUNDING: Behaviour = Behaviour::Stepped(|_, result| pieces(result, f64::to_bits));

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("abs", QUANTITY, like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Stepped(|given, _| pieces(&given[0], |x| (x < 0.0).into())),
        doc: "The size of a quantity, without its sign. Like the other functions of `x`, it also takes a list.",
        example: "print abs([-2, 3] MW)",
        body: |given| apply(given, f64::abs),
    },
    Builtin {
        signature: takes("sqrt", QUANTITY, root_type),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The square root. It halves the powers of the unit.",
        example: "print sqrt(9 m^2)",
        body: |given| apply(given, f64::sqrt),
    },
    Builtin {
        signature: takes("exp", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "e to the power of a plain number.",
        example: "print exp(-0.1 per h * 10 h)",
        body: |given| apply(given, libm::exp),
    },
    Builtin {
        signature: takes("ln", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The natural logarithm.",
        example: "print ln(2)",
        body: |given| apply(given, libm::log),
    },
    Builtin {
        signature: takes("expm1", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "exp(x) - 1, with its digits intact for a small `x`.",
        example: "print -expm1(-1e-9 per h * 1 h)",
        body: |given| apply(given, libm::expm1),
    },
    Builtin {
        signature: takes("ln1p", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "ln(1 + x), with its digits intact for a small `x`.",
        example: "print ln1p(-1e-20)",
        body: |given| apply(given, libm::log1p),
    },
    Builtin {
        signature: takes("log10", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The logarithm to base 10.",
        example: "print -log10(1 - 99.99%)",
        body: |given| apply(given, libm::log10),
    },
    Builtin {
        signature: takes("sin", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The sine of an angle in radians.",
        example: "print sin(pi / 6)",
        body: |given| apply(given, libm::sin),
    },
    Builtin {
        signature: takes("cos", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The cosine of an angle in radians.",
        example: "print cos(2 * pi * 4 month / 1 yr)",
        body: |given| apply(given, libm::cos),
    },
    Builtin {
        signature: takes("floor", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: ROUNDING,
        doc: "The greatest whole number at or below a plain number. One that is whole but for rounding counts as whole.",
        example: "print floor(0.3 / 0.1)",
        body: |given| apply(given, |x| nearly_whole(x).unwrap_or(x.floor())),
    },
    Builtin {
        signature: takes("ceil", PLAIN, plain_like_first),
        topic: Topic::Numbers,
        behaviour: ROUNDING,
        doc: "The least whole number at or above a plain number. One that is whole but for rounding counts as whole.",
        example: "print ceil(100 MW / 30 MW)",
        body: |given| apply(given, |x| nearly_whole(x).unwrap_or(x.ceil())),
    },
    Builtin {
        signature: takes(
            "round",
            &[required("x", QUANTITIES), optional("digits", Shape::Plain)],
            rounded_type,
        ),
        topic: Topic::Numbers,
        behaviour: ROUNDING,
        doc: "The nearest whole number, or with `digits` the nearest with so many decimals, in the unit that `x` is shown in. A half goes away from 0.",
        example: "print round([1.4, 2.5])\nprint round(1000 h / 7 as d, digits: 2)",
        body: rounded,
    },
    Builtin {
        signature: takes(
            "clamp",
            &[
                required("x", QUANTITIES),
                optional("low", Shape::Quantity),
                optional("high", Shape::Quantity),
            ],
            clamped_type,
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Stepped(|given, _| {
            let [low, high] = bounds(given);
            pieces(&given[0], |x| u64::from(x > low) + u64::from(x > high))
        }),
        doc: "`x`, raised to `low` where it is below, and cut to `high` where it is above. Either may be left out.",
        example: "print clamp([-1, 2, 9] MW, low: 0 MW, high: 5 MW)",
        body: clamped,
    },
    Builtin {
        signature: takes(
            "mod",
            &[required("x", QUANTITIES), required("divisor", Shape::Quantity)],
            |call| Ok(call.ty(0).with_leaf(call.quantity())),
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Stepped(quotients),
        doc: "What is left of `x` after division by `divisor`. It has the sign of the divisor.",
        example: "print mod(50 h, 1 d)",
        body: |given| match given.number(1) {
            0.0 => Err(Code::Arithmetic
                .at(
                    given.span(1),
                    "a division by 0 leaves no remainder",
                    "use a divisor other than 0",
                )
                .into()),
            divisor => apply(given, |x| match x % divisor {
                rest if rest != 0.0 && (rest < 0.0) != (divisor < 0.0) => rest + divisor,
                rest => rest,
            }),
        },
    },
    Builtin {
        signature: takes(
            "choose",
            &[required("n", Shape::Plain), required("k", Shape::Plain)],
            plain,
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Quick,
        doc: "The binomial coefficient: the ways to pick `k` of `n`. It is 0 where `k` is below 0 or above `n`.",
        example: "print choose(5, 2)",
        body: |given| {
            Ok(Value::Number(ways(given.whole(0, 0.0..=9e15)?, given.whole(1, -9e15..=9e15)?)))
        },
    },
    Builtin {
        signature: takes(
            "near",
            &[
                required("a", QUANTITIES),
                required("b", QUANTITIES),
                optional("rel", Shape::Plain),
                optional("abs", Shape::Quantity),
            ],
            near_type,
        ),
        topic: Topic::Numbers,
        behaviour: Behaviour::Claim(first_apart),
        doc: "Whether two quantities, or two lists item by item, agree within the relative tolerance `rel` or the absolute one `abs`. With neither, `rel` is 1e-9. An infinity is near only itself.",
        example: "assert near(0.1 + 0.2, 0.3)\nprint near([1, 2] m, [1.01, 2] m, abs: 0.001 m)",
        body: |given| Ok(Value::Bool(difference(given)?.is_none())),
    },
];

fn plain_like_first(call: &Call) -> Typed {
    Ok(call.ty(0).with_leaf(Type::PLAIN))
}

fn rounded_type(call: &Call) -> Typed {
    let (ty, unit) = (call.ty(0), &call.units.weight);
    match (unit.is_plain(), call.argument(1)) {
        (true, _) => plain_like_first(call),
        (false, Some(_)) => Ok(ty.clone()),
        (false, None) => {
            let message = format!("`x` must be a plain number, but this is {}", ty.phrase());
            let help = format!(
                "divide by the unit, `… / 1 {unit}`, or add `digits: 0` to round to whole `{unit}`"
            );
            Err(Code::Dimension.at(call.span(0), message, help))
        }
    }
}

fn rounded(given: &Arguments) -> Outcome {
    let Some(digits) = given.optional_whole("digits", -300.0..=300.0)? else {
        return apply(given, f64::round);
    };
    // Moving the decimal point in the text makes 2.675 the half that it was written as.
    let shifted = |x: f64, places: f64| {
        let text = format!("{x:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        format!("{mantissa}e{}", exponent.parse::<f64>().ok()? + places).parse::<f64>().ok()
    };
    let scale = given.call.ty.unit().scale();
    apply(given, |x| {
        let has_fraction = |moved: &f64| moved.abs() < 1e15;
        let moved = shifted(scale.amount_of(x), digits).filter(has_fraction);
        moved
            .and_then(|moved| shifted(moved.round(), -digits))
            .map_or(x, |amount| scale.to_base(amount))
    })
}

fn clamped_type(call: &Call) -> Typed {
    if call.argument(1).or(call.argument(2)).is_none() {
        return Err(Code::Arguments.at(
            call.span,
            "`clamp` needs `low`, `high` or both",
            "add `low: …` to the call",
        ));
    }
    Ok(call.ty(0).with_leaf(call.quantity()))
}

fn bounds(given: &Arguments) -> [f64; 2] {
    [("low", f64::NEG_INFINITY), ("high", f64::INFINITY)]
        .map(|(name, none)| given.given(name).map_or(none, |index| given.number(index)))
}

fn clamped(given: &Arguments) -> Outcome {
    match bounds(given) {
        [low, high] if low <= high => apply(given, |x| x.clamp(low, high)),
        _ => Err(given.must_be(1, "at most `high`", "swap the two")),
    }
}

fn root_type(call: &Call) -> Typed {
    let (ty, unit) = (call.ty(0), &call.units.weight);
    unit.raised(0.5).map(|root| ty.with_leaf(Type::Number(root))).ok_or_else(|| {
        let message = format!("the square root of {} has no unit", ty.phrase());
        Code::Dimension.at(
            call.span(0),
            message,
            format!("take the root of a ratio instead: `sqrt(x / 1 {unit})`"),
        )
    })
}

fn apply(given: &Arguments, function: impl Fn(f64) -> f64) -> Outcome {
    each(&given[0], &|x| match function(x) {
        result if result.is_nan() => {
            let shown = inline(&Value::Number(x), given.ty(0).leaf(), 80);
            let message = format!("`{}` has no value for {shown}", given.builtin.signature.name);
            Err(Code::Arithmetic
                .at(
                    given.call.span,
                    message,
                    "treat this case apart, with `if … then … else …` or `max`",
                )
                .into())
        }
        result => Ok(result + 0.0),
    })
}

/// The piece in which each number in `value` lies.
pub fn pieces(value: &Value, piece: impl Fn(f64) -> u64) -> Vec<u64> {
    let mut pieces = Vec::new();
    value.for_each_leaf(&mut |x| pieces.push(piece(x.number())));
    pieces
}

fn quotients(given: &Arguments, _: &Value) -> Vec<u64> {
    let divisor = given.number(1);
    pieces(&given[0], |x| ((x - x.rem_euclid(divisor)) / divisor).round() as i64 as u64)
}

/// A tiny number is not 0, so that `ceil(1e-15)` stays 1.
fn nearly_whole(x: f64) -> Option<f64> {
    whole(x).filter(|nearest| (x - nearest).abs() <= 4.0 * f64::EPSILON * nearest.abs())
}

pub fn ways(n: f64, k: f64) -> f64 {
    let (mut ways, k) = (f64::from((0.0..=n).contains(&k)), k.min(n - k));
    for step in (1..=k as u64).map(|step| step as f64) {
        let factor = n - k + step;
        // Multiplying first keeps a small result exact, and dividing first a large one in range.
        ways = if ways < 1e290 { ways * factor / step } else { ways / step * factor };
        if ways.is_infinite() {
            break;
        }
    }
    ways.round()
}

fn near_type(call: &Call) -> Typed {
    let [a, b] = [0, 1].map(|side| call.ty(side));
    if a.item().is_none() || b.item().is_none() || a.join(b).is_some() {
        return Ok(Type::Bool);
    }
    Err(Code::Type.at(
        call.span(1),
        format!("{} cannot be compared with {}", a.phrase(), b.phrase()),
        "give both the same depth of lists",
    ))
}

fn first_apart(given: &Arguments) -> Option<Counterexample> {
    difference(given).ok()?.map(Counterexample::Differ)
}

/// The indices that lead to the first two numbers that are not near.
fn difference(given: &Arguments) -> Outcome<Option<Vec<usize>>> {
    let [rel, abs] = ["rel", "abs"].map(|name| given.given(name));
    if let Some(index) = rel.into_iter().chain(abs).find(|index| given.number(*index) < 0.0) {
        return Err(given.must_be(
            index,
            "0 or more",
            &format!("write a tolerance such as {}", digits(1e-6)),
        ));
    }
    let relative = rel.map_or(if abs.is_some() { 0.0 } else { 1e-9 }, |index| given.number(index));
    let absolute = abs.map_or(0.0, |index| given.number(index));
    let close = |a: f64, b: f64| {
        a == b
            || ((a - b).is_finite()
                && (a - b).abs() <= absolute.max(relative * a.abs().max(b.abs())))
    };
    Ok(given[0].first_difference(&given[1], &|a, b| close(a.number(), b.number())))
}
