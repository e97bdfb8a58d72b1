//! Choosing among designs that are already listed: TOPSIS and screening.

use super::{AT, Typed, plain_record, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::typed::Expr;
use crate::check::types::Type;
use crate::diagnostic::{Code, Report, counted, did_you_mean};
use crate::eval::show::digits;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::model::Block;
use crate::kernel::screen::{self, Curve, OrdinalRanking, Screened, SubsetRule};
use crate::optimize::{Criterion, topsis};

const DESIGNS: Parameter = required("designs", Shape::Blocks);
const TARGET: Parameter = required("target", Shape::Plain);
const CURVE_NAMES: [&str; 5] = ["flat", "u_shaped", "neutral", "bell", "steep"];
const CURVES: [Curve; 5] = [Curve::Flat, Curve::UShaped, Curve::Neutral, Curve::Bell, Curve::Steep];
const ORDINAL_PARAMETERS: &[Parameter] = &[
    DESIGNS,
    TARGET,
    optional("alignment", Shape::Plain),
    optional("good", Shape::Plain),
    optional("curve", Shape::Choice(&CURVE_NAMES)),
    AT,
];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes(
            "topsis",
            &[
                required("rows", Shape::Table),
                optional("maximize", Shape::Any),
                optional("minimize", Shape::Any),
            ],
            ranked_type,
        ),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The rows, best first, with a `closeness` column from 0 to 1. `maximize` and `minimize` are records that give each criterion, a column, its weight.",
        example: "let offers = [{uptime: 0.9, price: 10}, {uptime: 0.99, price: 11}, {uptime: 0.999, price: 19}]\nprint topsis(offers, maximize: {uptime: 0.7}, minimize: {price: 0.3})",
        body: ranked,
    },
    Builtin {
        signature: takes("screen", &[DESIGNS, TARGET, AT], choice_type),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The cheapest of the designs whose availability meets `target`: `{index, cost, availability, evaluated}`. It cannot miss the optimum: it skips a design only on a certain bound. `evaluated` counts exact evaluations. The first wins a tie.",
        example: "let designs = [k_out_of_n(2, n, two_state(1, 0.9, cost: 5)) for n in 2..9]\nprint screen(designs, target: 0.999)",
        body: |given| {
            let (designs, at) = (designs(given), given.at()?);
            let screened = given
                .analyse(|context| screen::cheapest(&designs, given.number(1), at, context))?;
            choice(given, screened, "no design")
        },
    },
    Builtin {
        signature: takes("ordinal_screen", ORDINAL_PARAMETERS, choice_type),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "Ordinal structure screening (Hu et al. 2021): ranks the designs by the normal estimate, evaluates only the top exactly, and gives the same record as `screen`. It can miss the optimum, since the most reliable designs are often the dearest; `screen` cannot. The size of the top follows from `alignment` (default 1), `good` (default: all designs) and `curve`: \"flat\", \"u_shaped\", \"neutral\", \"bell\" or \"steep\" (default: fitted).",
        example: "let designs = [k_out_of_n(2, n, two_state(1, 0.6, cost: 5)) for n in 2..30]\nprint ordinal_screen(designs, target: 0.999, curve: \"bell\")",
        body: ordinal,
    },
    Builtin {
        signature: takes("ordinal_ranking", ORDINAL_PARAMETERS, |_| {
            let numbers = ["index", "cost", "estimate"].map(|name| (name, Type::PLAIN));
            Ok(Type::list(Type::record(numbers.into_iter().chain([("selected", Type::Bool)]))))
        }),
        topic: Topic::Search,
        behaviour: Behaviour::Analysis,
        doc: "The ranking behind `ordinal_screen`, with the same arguments: a row `{index, cost, estimate, selected}` for every design, the most available first. `estimate` is the normal estimate of its availability, and `selected` says whether it is in the top that `ordinal_screen` evaluates. A note counts the selected designs whose estimate meets `target`.",
        example: "let designs = [k_out_of_n(2, n, two_state(1, 0.6, cost: 5)) for n in 2..6]\nprint ordinal_ranking(designs, target: 0.9)",
        body: ordinal_ranking,
    },
];

fn choice_type(_: &Call) -> Typed {
    Ok(plain_record(&["index", "cost", "availability", "evaluated"]))
}

fn designs(given: &Arguments) -> Vec<Block> {
    given[0].one_or_many().iter().map(|design| design.to_block().into_owned()).collect()
}

fn choice(given: &Arguments, screened: Screened, none: &str) -> Outcome {
    match screened {
        Screened::Found(it) => Ok(Value::record(
            &given.call.ty,
            [it.index as f64, it.cost, it.availability, it.evaluated as f64].map(Value::Number),
        )),
        Screened::Missed(best) => {
            let [reached, gap] =
                [best.availability, given.number(1) - best.availability].map(digits);
            let message = format!(
                "{none} meets the target; the best, at index {}, has the availability {reached} and misses it by {gap}",
                best.index
            );
            Err(Code::Infeasible
                .at(given.span(1), message, "lower the target, or add stronger designs")
                .into())
        }
    }
}

fn subset_rule(given: &Arguments) -> Outcome<SubsetRule> {
    Ok(SubsetRule {
        alignment: given.optional_whole("alignment", 1.0..=1e9)?.unwrap_or(1.0),
        good: given.optional_whole("good", 1.0..=1e9)?,
        curve: given.choice("curve", &CURVES)?,
    })
}

fn ordinal(given: &Arguments) -> Outcome {
    let (designs, at, rule) = (designs(given), given.at()?, subset_rule(given)?);
    let (screened, used) =
        given.analyse(|context| screen::ordinal(&designs, given.number(1), rule, at, context))?;
    let (Screened::Found(best) | Screened::Missed(best)) = screened;
    let among = format!("the top {} of {}", best.evaluated, counted(designs.len(), "design"));
    let chosen = choice(given, screened, &format!("none of {among}"))?;
    let curve = describe_curve(used, rule);
    let message = format!("best of {among}, by {curve}; `screen` finds the proven optimum");
    given.machine.notify(Code::Search.at(given.call.span, message, ""));
    Ok(chosen)
}

fn ordinal_ranking(given: &Arguments) -> Outcome {
    let (designs, at, rule) = (designs(given), given.at()?, subset_rule(given)?);
    let target = given.number(1);
    let OrdinalRanking { order, selected, curve } =
        given.analyse(|context| OrdinalRanking::new(&designs, target, rule, at, context))?;
    let passing = order[..selected].iter().filter(|(it, _)| screen::reaches(it.up, target)).count();
    let message = format!(
        "the top {selected} of {} are selected, by {}; the estimate meets the target for {passing} of them",
        counted(designs.len(), "design"),
        describe_curve(curve, rule)
    );
    given.machine.notify(Code::Search.at(given.call.span, message, ""));
    let rows = order.iter().enumerate().map(|(rank, &(estimate, index))| {
        let numbers = [index as f64, designs[index].cost(), estimate.up].map(Value::Number);
        let fields = numbers.into_iter().chain([Value::Bool(rank < selected)]);
        Value::record(given.call.ty.leaf(), fields)
    });
    Ok(Value::list(rows.collect()))
}

fn describe_curve(used: Curve, rule: SubsetRule) -> String {
    let place = CURVES.iter().position(|known| *known == used).expect("every curve has a name");
    let how = if rule.curve.is_some() { "" } else { "fitted " };
    format!("the {how}curve \"{}\"", CURVE_NAMES[place])
}

fn ranked_type(call: &Call) -> Typed {
    let Some(columns) = call.ty(0).columns() else { return Ok(Type::Unknown) };
    let mut named = Vec::new();
    for weights in [1, 2].into_iter().filter_map(|index| call.argument(index)) {
        for name in criteria(weights)? {
            let numeric = columns
                .fields
                .iter()
                .filter(|field| matches!(field.ty, Type::Number(_)))
                .map(|field| &*field.name);
            if !numeric.clone().any(|column| column == name) {
                let message = format!("the table has no column of numbers called `{name}`");
                return Err(Code::UnknownName.at(
                    weights.span,
                    message,
                    did_you_mean(name, "columns of numbers", numeric),
                ));
            } else if named.contains(&name) {
                return Err(Code::Duplicate.at(
                    weights.span,
                    format!("`{name}` is both maximised and minimised"),
                    "remove one of them",
                ));
            }
            named.push(name);
        }
    }
    if named.is_empty() {
        return Err(Code::Arguments.at(
            call.span,
            "`topsis` needs a criterion",
            "add `maximize: {column: 1}` or `minimize: {column: 1}`",
        ));
    } else if columns.field("closeness").is_some() {
        let help = "rename it, or leave it out: `[{a: r.a, b: r.b} for r in rows]`";
        return Err(Code::Duplicate.at(
            call.span(0),
            "the table already has a column `closeness`",
            help,
        ));
    }
    let kept = columns.fields.iter().map(|field| (field.name.clone(), field.ty.clone()));
    Ok(Type::list(Type::record(kept.chain([("closeness".into(), Type::PLAIN)]))))
}

fn criteria(weights: &Expr) -> Result<impl Iterator<Item = &str>, Report> {
    let is_weight = |ty: &Type| ty.join(&Type::PLAIN) == Some(Type::PLAIN);
    let record = weights
        .ty
        .as_record()
        .filter(|record| record.fields.iter().all(|field| is_weight(&field.ty)));
    record.map(|record| record.names()).ok_or_else(|| {
        let message =
            format!("criteria are a record of plain numbers, but this is {}", weights.ty.phrase());
        Code::Type.at(weights.span, message, "give each column its weight: `{uptime: 0.7}`")
    })
}

fn ranked(given: &Arguments) -> Outcome {
    let (rows, Some(columns)) = (given[0].items(), given.ty(0).columns()) else {
        unreachable!("the checker has proved that `rows` is a table");
    };
    let mut criteria = Vec::new();
    for side in [1, 2].into_iter().filter(|side| !matches!(given[*side], Value::Unset)) {
        for field in given.ty(side).as_record().into_iter().flat_map(|record| &record.fields) {
            let place = columns
                .field(&field.name)
                .expect("each criterion was checked to be a column")
                .place;
            let values: Vec<_> = rows.iter().map(|row| row.field(place).number()).collect();
            let weight = given[side].field(field.place).number();
            if !(0.0..f64::INFINITY).contains(&weight) {
                return Err(given.must_be(
                    side,
                    "finite weights of 0 or more",
                    "to reverse a criterion, move it between `maximize` and `minimize`",
                ));
            } else if let Some(row) = values.iter().position(|value| !value.is_finite()) {
                let message = format!("`{}` is infinite in row {row}", field.name);
                return Err(Code::Argument
                    .at(given.span(0), message, "leave that row out with `[r for r in rows if …]`")
                    .into());
            }
            criteria.push(Criterion { values, weight, maximize: side == 1 });
        }
    }
    if criteria.iter().all(|criterion| criterion.weight == 0.0) {
        return Err(Code::Argument
            .at(
                given.call.span,
                "every criterion has the weight 0",
                "give at least one a weight above 0",
            )
            .into());
    }
    let mut ranked: Vec<_> = rows.iter().zip(topsis(&criteria)).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let row = |(row, closeness): (&Value, f64)| {
        let kept = columns.fields.iter().map(|field| row.field(field.place).clone());
        Value::record(given.call.ty.leaf(), kept.chain([Value::Number(closeness)]))
    };
    Ok(Value::list(ranked.into_iter().map(row).collect()))
}
