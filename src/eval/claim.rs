//! `assert`: evaluates a claim once, and keeps the values that made it false.

use super::operator::compare;
use super::show::inline_exactly;
use super::{Machine, Outcome, Value};
use crate::check::typed::{Expr, Kind, Routine};
use crate::diagnostic::{Code, Report};

impl Machine<'_> {
    pub fn assert(&mut self, claim: &Routine) -> Outcome<()> {
        self.enter(claim);
        self.refute(&claim.body)?.map_or(Ok(()), |report| Err(report.into()))
    }

    fn refute(&mut self, claim: &Expr) -> Outcome<Option<Report>> {
        let failed = |message: String| {
            Code::Assertion.at(claim.span, message, "correct the model, or the claim")
        };
        let compared = |values: [&Value; 2], exprs: [&Expr; 2]| {
            let [left, right] = [0, 1].map(|side| inline_exactly(values[side], &exprs[side].ty));
            let report =
                failed(format!("this assertion is false: it compares {left} with {right}"));
            report.with_related(exprs[0].span, left).with_related(exprs[1].span, right)
        };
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
                Ok((!compare(*comparison, [&a, &b], sides))
                    .then(|| compared([&a, &b], sides.each_ref())))
            }
            Kind::Builtin(index, signature, exprs) => {
                self.builtin(*index, exprs, claim, |values, result| {
                    (!result.is_true()).then(|| match (signature.name, values, &exprs[..]) {
                        ("near", [a, b, ..], [Some(left), Some(right), ..]) => {
                            compared([a, b], [left, right])
                        }
                        ("all", [truths], _) => {
                            let first = truths
                                .items()
                                .iter()
                                .position(|truth| !truth.is_true())
                                .unwrap_or_default();
                            failed(format!("this assertion is false, first at item {first}"))
                        }
                        _ => failed("this assertion is false".into()),
                    })
                })
            }
            _ => {
                Ok((!self.eval(claim)?.is_true()).then(|| failed("this assertion is false".into())))
            }
        }
    }
}
