//! Making and arranging lists.

use super::{LIST, Typed, like_first, plain, takes, takes_several};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::{Field, Type};
use crate::diagnostic::{Code, Report, did_you_mean};
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value, are_equal};
use crate::source::Span;
use std::cmp::Ordering;

const ITEMS: Parameter = required("list", LIST);

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("len", &[ITEMS], plain),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "How many items a list has.",
        example: "print len([10, 20, 30])",
        body: |given| Ok(Value::Number(given[0].items().len() as f64)),
    },
    Builtin {
        signature: takes("indices", &[ITEMS], |_| Ok(Type::list(Type::PLAIN))),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The indices of a list, from 0.",
        example: "print indices([\"a\", \"b\", \"c\"])",
        body: |given| Ok(Value::numbers((0..given[0].items().len()).map(|index| index as f64))),
    },
    Builtin {
        signature: takes_several("concat", &[required("lists", LIST)], joined_type),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "Several lists, or a list of lists, joined into one.",
        example: "print concat([0 m], [18, 26] m)\nprint concat([[1, 2], [3]])",
        body: |given| {
            let lists = if is_nested(given.values.len(), given.ty(0)) {
                given[0].items()
            } else {
                given.values
            };
            Value::may_hold(
                lists.iter().map(|list| list.items().len() as f64).sum(),
                given.call.span,
            )?;
            Ok(Value::list(lists.iter().flat_map(Value::items).cloned().collect()))
        },
    },
    Builtin {
        signature: takes(
            "sort",
            &[ITEMS, optional("by", Shape::Text), optional("descending", Shape::Bool)],
            sorted_type,
        ),
        topic: Topic::Lists,
        behaviour: Behaviour::Stepped(ranking),
        doc: "Numbers, dates or text in rising order, or a table's rows by the column named in `by`. `descending: true` puts the greatest first. Equal items keep their order.",
        example: "print sort([3, 1, 2])\nprint sort([{n: 1, cost: 9}, {n: 2, cost: 4}], by: \"cost\")",
        body: sorted,
    },
    Builtin {
        signature: takes("reverse", &[ITEMS], like_first),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "A list, last item first.",
        example: "print reverse(1..4)",
        body: |given| Ok(Value::list(given[0].items().iter().rev().cloned().collect())),
    },
    Builtin {
        signature: takes("unique", &[ITEMS], |call| {
            comparable(call, 0).map(|()| call.ty(0).clone())
        }),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "A list without its repeats. Each item stays where it first stood.",
        example: "print unique([\"B\", \"A\", \"B\"])",
        body: unique,
    },
    Builtin {
        signature: takes("contains", &[ITEMS, required("item", Shape::Any)], contains_type),
        topic: Topic::Lists,
        behaviour: Behaviour::Claim(|_| None),
        doc: "Whether a list has an item that is equal to `item`.",
        example: "print contains([\"CT\", \"CC\"], \"CC\")",
        body: |given| {
            let exprs = [given.expr(0), given.expr(1)];
            Ok(Value::Bool(given[0].items().iter().any(|item| are_equal([item, &given[1]], exprs))))
        },
    },
    Builtin {
        signature: takes("chunks", &[ITEMS, required("size", Shape::Plain)], |call| {
            Ok(Type::list(call.ty(0).clone()))
        }),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "A list cut into lists of `size` items, of which the last may be shorter.",
        example: "print [max(day) for day in chunks([3, 5, 4, 9, 7] MW, 2)]",
        body: |given| {
            let size = given.whole(1, 1.0..=9e15)? as usize;
            // Each list takes as much room as five values, besides its own.
            given
                .machine
                .make_room_for_values(5 * given[0].items().len() / size, given.call.span)?;
            Ok(Value::list(
                given[0].items().chunks(size).map(|it| Value::list(it.to_vec())).collect(),
            ))
        },
    },
    Builtin {
        signature: takes(
            "linspace",
            &[
                required("first", Shape::Quantity),
                required("last", Shape::Quantity),
                required("count", Shape::Plain),
            ],
            |call| Ok(Type::list(call.quantity())),
        ),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "`count` evenly spaced quantities from `first` to `last`.",
        example: "print linspace(0 yr, 2 yr, 5)",
        body: spaced,
    },
];

fn is_nested(arguments: usize, first: &Type) -> bool {
    arguments == 1 && first.item().and_then(Type::item).is_some()
}

fn joined_type(call: &Call) -> Typed {
    if is_nested(call.arguments.len(), call.ty(0)) {
        return Ok(call.ty(0).item().cloned().unwrap_or(Type::Unknown));
    }
    call.arguments.iter().flatten().try_fold(Type::Nothing, |joined, list| {
        joined.join(&list.ty).ok_or_else(|| {
            let message = format!(
                "`concat` joins lists of one type, but this is {} after {}",
                list.ty.phrase(),
                joined.phrase()
            );
            crate::check::mismatch(list, &joined, message)
        })
    })
}

fn has_order(ty: &Type) -> bool {
    ty.is_vague() || matches!(ty, Type::Number(_) | Type::Date | Type::Text | Type::Bool)
}

fn sort_key<'t>(table: &'t Type, name: &str, span: Span) -> Result<&'t Field, Report> {
    let keys = table
        .columns()
        .into_iter()
        .flat_map(|columns| &columns.fields)
        .filter(|field| has_order(&field.ty));
    keys.clone().find(|field| &*field.name == name).ok_or_else(|| {
        let help = did_you_mean(name, "columns to sort by", keys.map(|field| &*field.name));
        Code::UnknownName.at(span, format!("the table has no column `{name}` to sort by"), help)
    })
}

fn sorted_type(call: &Call) -> Typed {
    let (list, item) = (call.ty(0), call.ty(0).item().unwrap_or(&Type::Nothing));
    let help = match (call.argument(1), list.columns()) {
        (Some(by), Some(_)) => {
            return by
                .literal()
                .map_or(Ok(()), |name| sort_key(list, name, by.span).map(drop))
                .map(|()| list.clone());
        }
        (by, _) if item.is_vague() || (by.is_none() && has_order(item)) => return Ok(list.clone()),
        (Some(_), None) => "`by` names a column of a table; leave it out for a plain list",
        (None, Some(_)) => "name the column: `sort(rows, by: \"cost\")`",
        (None, None) => {
            "make a table with a key, and sort by that: `sort([{b, key: cost(b)} for b in blocks], by: \"key\")`"
        }
    };
    Err(Code::Type.at(
        call.span(0),
        format!("{} cannot be sorted in this way", list.phrase()),
        help,
    ))
}

/// How `sort` compares two items.
fn comparison(given: &Arguments) -> Outcome<impl Fn(&Value, &Value) -> Ordering> {
    let by = given.given("by").filter(|_| given.ty(0).columns().is_some());
    let place = by
        .map(|by| sort_key(given.ty(0), given[by].as_str(), given.span(by)))
        .transpose()?
        .map(|field| field.place);
    let descending = given.flag("descending");
    Ok(move |a: &Value, b: &Value| {
        let (a, b) = if descending { (b, a) } else { (a, b) };
        place.map_or_else(|| a.order(b), |at| a.field(at).order(b.field(at)))
    })
}

fn sorted(given: &Arguments) -> Outcome {
    // The copy, and the room that a stable sort works in.
    given.machine.make_room_for_values(given[0].items().len() * 3 / 2, given.call.span)?;
    let mut items = given[0].items().to_vec();
    items.sort_by(comparison(given)?);
    Ok(Value::list(items))
}

/// Where each item of a sorted list came from. A formula of `time` has a step where that changes.
fn ranking(given: &Arguments, _: &Value) -> Vec<u64> {
    let Ok(compare) = comparison(given) else { unreachable!("the list has been sorted") };
    let items = given[0].items();
    let mut places: Vec<_> = (0..items.len() as u64).collect();
    places.sort_by(|a, b| compare(&items[*a as usize], &items[*b as usize]));
    places
}

fn comparable(call: &Call, index: usize) -> Result<(), Report> {
    if call.ty(index).is_data() {
        return Ok(());
    }
    let message = format!("the items of {} cannot be compared", call.ty(index).phrase());
    Err(Code::Type.at(call.span(index), message, "compare their names, or a measure of each"))
}

fn contains_type(call: &Call) -> Typed {
    comparable(call, 0)?;
    let (wanted, item) =
        (call.ty(0).item().expect("it is a list"), call.argument(1).expect("it is required"));
    wanted.join(&item.ty).map(|_| Type::Bool).ok_or_else(|| {
        crate::check::mismatch(
            item,
            wanted,
            format!("{} cannot hold {}", call.ty(0).phrase(), item.ty.phrase()),
        )
    })
}

/// Lists and records go by their first items that differ.
fn total_order(a: &Value, b: &Value) -> Ordering {
    let (Value::List(_) | Value::Record(_)) = a else { return a.order(b) };
    let (a, b) = (a.items(), b.items());
    let mut orders = a.iter().zip(b).map(|(a, b)| total_order(a, b));
    orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
}

fn unique(given: &Arguments) -> Outcome {
    let (items, exprs) = (given[0].items(), [given.expr(0); 2]);
    given.machine.make_room_for_values(2 * items.len(), given.call.span)?;
    let mut ranked: Vec<_> = (0..items.len()).collect();
    ranked.sort_by(|a, b| total_order(&items[*a], &items[*b]));
    let equals = ranked.chunk_by(|a, b| are_equal([&items[*a], &items[*b]], exprs));
    let mut firsts: Vec<_> = equals.filter_map(|equal| equal.iter().min()).collect();
    firsts.sort_unstable();
    Ok(Value::list(firsts.into_iter().map(|index| items[*index].clone()).collect()))
}

fn spaced(given: &Arguments) -> Outcome {
    Value::may_hold(given.number(2), given.span(2))?;
    let count = given.whole(2, 1.0..=crate::limits::ITEMS as f64)?;
    given.machine.make_room_for_values(count as usize, given.call.span)?;
    if let Some(end) = [0, 1].into_iter().find(|end| given.number(*end).abs() > 1e300) {
        return Err(given.must_be(end, "finite", "the steps to infinity have no size"));
    }
    let (first, last, steps) = (given.number(0), given.number(1), count - 1.0);
    let point = |step: f64| match step {
        0.0 => first,
        _ if step == steps => last,
        // One division keeps round steps round: 3 * 1 / 10 is the number written `0.3`.
        _ => (first * (steps - step) + last * step) / steps,
    };
    Ok(Value::numbers((0..count as usize).map(|step| point(step as f64))))
}
