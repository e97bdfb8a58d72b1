//! Interval analysis by global search: the least and the greatest value over a box of `param`s.
//!
//! Each end is a design search (`optimize`), which finds an extreme inside the box. The corners are
//! then tried (the vertex method), so that a monotone or multilinear value gets its ends exactly.
//! Nested boxes are the α-cuts of fuzzy numbers, and give those of the result (the extension principle).

use crate::check::typed::Replacement;
use crate::check::types::Type;
use crate::diagnostic::{Code, grouped};
use crate::eval::design::Domain;
use crate::eval::{Arguments, Fault, Outcome, Study, Value, interrupted};
use crate::limits;
use crate::optimize::{self, Failure, Score, Settings, SolveMethod, Variable};
use std::sync::{Arc, Mutex, PoisonError};

/// With more ranges than this, a walk along the edges stands in for trying every corner.
const MOST_RANGES_FOR_ALL_CORNERS: usize = 10;
/// About what the two searches take, for the limit on the work of nested studies.
const RUNS_FOR_EACH_NUMBER: usize = 500;

pub fn result_type(domains: &Type, value: Type) -> Type {
    let ends = Type::record([("low", value.clone()), ("high", value)]);
    if is_nested(domains) { Type::list(ends) } else { ends }
}

/// Whether it gives several boxes: as a table, or as a record with lists.
fn is_nested(domains: &Type) -> bool {
    let has_list = |ty: &Type| ty.item().is_some();
    domains.as_record().is_none_or(|record| record.fields.iter().any(|field| has_list(&field.ty)))
}

/// For each box, a domain for each `param`.
fn boxes<'g>(given: &'g Arguments) -> Outcome<Vec<Vec<&'g Domain>>> {
    let domain = |value: &'g Value| match value {
        Value::Domain(domain) => &**domain,
        other => other.is_not("a domain"),
    };
    let parts = given[1].items();
    if let Value::List(_) = given[1] {
        return Ok(parts.iter().map(|row| row.items().iter().map(domain).collect()).collect());
    }
    let lists = parts.iter().filter(|part| matches!(part, Value::List(_)));
    let mut lengths = lists.map(|list| list.items().len());
    let count = lengths.next().unwrap_or(1);
    if let Some(other) = lengths.find(|length| *length != count) {
        let message = format!("these lists of domains differ in length: {count} and {other}");
        let help = "give each `param` one domain, or one for each level";
        return Err(Code::Size.at(given.span(1), message, help).into());
    }
    Ok((0..count)
        .map(|level| parts.iter().map(|part| domain(part.at(&[level]))).collect())
        .collect())
}

pub fn extremes(given: &Arguments) -> Outcome {
    let (boxes, span) = (boxes(given)?, given.call.span);
    let numbers = |domains: &Vec<&Domain>| domains.iter().map(|it| it.numbers()).sum::<usize>();
    if boxes.iter().any(|domains| numbers(domains) > limits::DESIGN_NUMBERS) {
        let most = grouped(limits::DESIGN_NUMBERS as u64);
        let message = format!("these domains have more than {most} numbers");
        return Err(Code::Limit
            .at(given.span(1), message, "let alike parts share a `param`")
            .into());
    }
    let runs = boxes.iter().map(|domains| RUNS_FOR_EACH_NUMBER * numbers(domains)).sum();
    let mut study = Study::new(given, runs)?;
    let replacement = &given.expr(0).subject().replacements[0];
    let (mut found, mut is_proven) = (Vec::new(), true);
    for domains in &boxes {
        let mut search = BoxSearch::new(&study, replacement, domains);
        is_proven &= search.run(given)?;
        let ends = search.ends();
        // Only the warnings of the two ends are told.
        for (_, point) in &ends {
            study.run(replacement, search.values(point))?;
        }
        found.push((search.variables, ends.map(|(value, _)| value)));
    }
    if !is_proven {
        let message =
            "the extremes were found by search, so a narrow peak or dip could lie beyond them";
        given.machine.notify(Code::StudyNote.at(span, message, ""));
    }
    // What was found in a box holds for those around it too, which keeps the results nested.
    let row = |(outer, own): &(Vec<Variable>, [f64; 2])| {
        let inner = found.iter().filter(|(inner, _)| contains(outer, inner));
        let ends = inner.fold(*own, |[low, high], (_, it)| [low.min(it[0]), high.max(it[1])]);
        Value::record(given.call.ty.leaf(), ends.map(Value::Number))
    };
    Ok(match is_nested(given.ty(1)) {
        true => Value::list(found.iter().map(row).collect()),
        false => row(&found[0]),
    })
}

fn contains(outer: &[Variable], inner: &[Variable]) -> bool {
    let holds = |(outer, inner): (&Variable, &Variable)| match (range(outer), range(inner)) {
        (Some(around), Some([low, high])) => {
            std::mem::discriminant(outer) == std::mem::discriminant(inner)
                && (around[0] <= low && high <= around[1])
        }
        _ => false,
    };
    outer.len() == inner.len() && outer.iter().zip(inner).all(holds)
}

fn range(variable: &Variable) -> Option<[f64; 2]> {
    match *variable {
        Variable::Integer { low, high } => Some([low as f64, high as f64]),
        Variable::Real { low, high } => Some([low, high]),
        Variable::Simplex(_) | Variable::Choice(_) => None,
    }
}

/// A value, and the point that gave it.
type End = (f64, Vec<f64>);

struct BoxSearch<'s, 'a> {
    study: Study<'a>,
    replacement: &'s Arc<Replacement>,
    domains: &'s [&'s Domain],
    variables: Vec<Variable>,
    /// 1 while the least value is sought, and -1 for the greatest.
    sign: f64,
    /// The least and the greatest of all the values seen, in either search.
    ends: Mutex<Option<[End; 2]>>,
}

impl<'s, 'a> BoxSearch<'s, 'a> {
    fn new(
        study: &Study<'a>,
        replacement: &'s Arc<Replacement>,
        domains: &'s [&'s Domain],
    ) -> Self {
        let (mut study, mut variables) = (study.worker(), Vec::new());
        study.hush();
        domains.iter().for_each(|domain| domain.flatten(&mut variables));
        Self { study, replacement, domains, variables, sign: 1.0, ends: Mutex::default() }
    }

    fn values(&self, mut point: &[f64]) -> Vec<Value> {
        self.domains.iter().map(|domain| domain.read(&mut point)).collect()
    }

    fn ends(&self) -> [End; 2] {
        let ends = self.ends.lock().unwrap_or_else(PoisonError::into_inner);
        ends.clone().expect("a search tries at least one point")
    }

    fn value_at(&self, point: &[f64]) -> Outcome<f64> {
        let value = self.study.clone().run(self.replacement, self.values(point))?.value.number();
        let mut ends = self.ends.lock().unwrap_or_else(PoisonError::into_inner);
        let [low, high] = ends.get_or_insert_with(|| [(); 2].map(|()| (value, point.to_vec())));
        // The point settles a tie, so that the order of the threads does not.
        if (value, point) < (low.0, &low.1) {
            *low = (value, point.to_vec());
        }
        if (value, point) > (high.0, &high.1) {
            *high = (value, point.to_vec());
        }
        Ok(value)
    }

    /// Gives whether every point was tried.
    fn run(&mut self, given: &Arguments) -> Outcome<bool> {
        let span = given.call.span;
        let watch = self.study.watch_for_search();
        for sign in [1.0, -1.0] {
            self.sign = sign;
            match optimize::solve(self, SolveMethod::Auto, Settings::default(), &watch) {
                Ok(result) if result.cut_short => return Err(interrupted(span).into()),
                Ok(result) if result.enumerated => return Ok(true),
                Ok(_) => {}
                Err(Failure::Evaluation { error, .. }) => return Err(error),
                Err(Failure::TooLarge { .. } | Failure::Unsuited { .. }) => {
                    unreachable!("the default method suits every space")
                }
            }
        }
        self.try_corners().map(|()| false)
    }

    fn try_corners(&self) -> Outcome<()> {
        let (mut ranges, mut place) = (Vec::new(), 0);
        for variable in &self.variables {
            ranges.extend(range(variable).map(|ends| (place, ends)));
            place += if let Variable::Simplex(size) = variable { *size } else { 1 };
        }
        if ranges.len() <= MOST_RANGES_FOR_ALL_CORNERS {
            let [(_, mut point), _] = self.ends();
            for corner in 0..1usize << ranges.len() {
                for (bit, (place, ends)) in ranges.iter().enumerate() {
                    point[*place] = ends[corner >> bit & 1];
                }
                self.value_at(&point)?;
            }
        }
        // From each end so far, every number in turn goes to its own two ends.
        for (side, (place, ends)) in (0..2).flat_map(|side| ranges.iter().map(move |it| (side, it)))
        {
            let mut point = self.ends()[side].1.clone();
            for end in ends {
                point[*place] = *end;
                self.value_at(&point)?;
            }
        }
        Ok(())
    }
}

impl optimize::Problem for BoxSearch<'_, '_> {
    type Error = Fault;

    fn variables(&self) -> &[Variable] {
        &self.variables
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
    ) -> Outcome<()> {
        let value = self.value_at(point)?;
        score.objectives.push(self.sign * value);
        // The search cannot steer by an infinity, which has been noted as an end all the same.
        score.impossible = value.is_infinite();
        Ok(())
    }
}
