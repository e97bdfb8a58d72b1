//! `assert`: evaluates a claim once, and keeps the values that made it false.

use super::operator::{are_equal, compare};
use super::show::inline_exactly;
use super::{Behaviour, Machine, Outcome, Value};
use crate::check::typed::{Expr, Kind, Routine};
use crate::diagnostic::{Code, Report, counted};
use crate::source::Span;
use crate::syntax::ast::Comparison;

/// Why a built-in's claim is false.
pub enum Counterexample {
    /// Its first two arguments differ where these indices lead.
    Differ(Vec<usize>),
    /// This item of its first argument is false.
    Item(usize),
}

impl Machine<'_> {
    pub fn assert(&mut self, claim: &Routine) -> Outcome<()> {
        self.enter(claim);
        self.refute(&claim.body)?.map_or(Ok(()), |report| Err(report.into()))
    }

    fn refute(&mut self, claim: &Expr) -> Outcome<Option<Report>> {
        let failed = |message: String| failure(claim.span, message);
        match &claim.kind {
            Kind::And(sides) => self
                .refute(&sides[0])?
                .map_or_else(|| self.refute(&sides[1]), |found| Ok(Some(found))),
            Kind::Or(sides) => {
                let Some(first) = self.refute(&sides[0])? else { return Ok(None) };
                Ok(self.refute(&sides[1])?.map(|second| Report {
                    related: [first.related, second.related].concat(),
                    ..failed("this assertion is false on both sides of its `or`".into())
                }))
            }
            Kind::Compare(comparison, sides) => {
                let (a, b) = self.eval_both(sides)?;
                Ok((!compare(*comparison, [&a, &b], sides)).then(|| {
                    let path = a.first_difference(&b, &|a, b| are_equal([a, b], sides.each_ref()));
                    let path = path.filter(|_| *comparison == Comparison::Equal);
                    compared(claim.span, [&a, &b], sides.each_ref(), &path.unwrap_or_default())
                }))
            }
            Kind::Builtin(index, _, exprs)
                if let Behaviour::Claim(refute) = self.runtime.builtins[*index].behaviour =>
            {
                self.builtin(*index, exprs, claim, |given, result| {
                    (!result.is_true()).then(|| match refute(given) {
                        Some(Counterexample::Differ(path)) => {
                            let exprs = [given.expr(0), given.expr(1)];
                            compared(claim.span, [&given[0], &given[1]], exprs, &path)
                        }
                        Some(Counterexample::Item(first)) => {
                            failed(format!("this assertion is false, first at item {first}"))
                        }
                        None => failed("this assertion is false".into()),
                    })
                })
            }
            _ => {
                Ok((!self.eval(claim)?.is_true()).then(|| failed("this assertion is false".into())))
            }
        }
    }
}

fn failure(claim: Span, message: String) -> Report {
    Code::Assertion.at(claim, message, "correct the model, or the claim")
}

/// Shows what `path` leads to on each side, both in the unit of the left.
fn compared(claim: Span, values: [&Value; 2], exprs: [&Expr; 2], path: &[usize]) -> Report {
    let values = values.map(|value| value.at(path));
    let types = exprs.map(|expr| path.iter().fold(&expr.ty, |ty, _| ty.item().unwrap_or(ty)));
    let common = types[0].join(types[1]);
    let [left, right] = [0, 1].map(|side| match values {
        [Value::List(_), Value::List(_)] if values[0].items().len() != values[1].items().len() => {
            format!("a list of {}", counted(values[side].items().len(), "item"))
        }
        _ => inline_exactly(values[side], common.as_ref().unwrap_or(types[side])),
    });
    let place = match path {
        [] => String::new(),
        [index] => format!(", first at item {index}"),
        _ => {
            format!(", first at item {}", String::from_iter(path.iter().map(|i| format!("[{i}]"))))
        }
    };
    let message = format!("this assertion is false{place}: it compares {left} with {right}");
    failure(claim, message).with_related(exprs[0].span, left).with_related(exprs[1].span, right)
}
