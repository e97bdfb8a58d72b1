//! Turns each `require` into constraint values: how far each of its comparisons is from holding.
//!
//! `and` and `all` give one value for each part. `or` and `any` give one in all, that of the
//! alternative that comes nearest to holding. A claim that is only true or false gives −1 or 1.

use crate::check::typed::{Expr, Kind};
use crate::eval::{Machine, Outcome, Value};
use crate::optimize::ConstraintValue;
use crate::syntax::ast::Comparison::{self, *};
use crate::tolerance::tie_margin;

/// The comparisons met so far in a design's requirements.
#[derive(Default)]
pub struct Ledger {
    pub values: Vec<ConstraintValue>,
    pub requirement: u32,
    /// Beside each value, its comparison; kept only to explain a failure.
    pub sources: Option<Vec<Compared>>,
}

#[derive(Clone)]
pub struct Compared {
    pub span: crate::source::Span,
    /// Its left side and the unit of that, if it compares numbers.
    pub left: Option<(f64, crate::check::unit::Unit)>,
}

impl Ledger {
    pub fn with_sources() -> Self {
        Self { sources: Some(Vec::new()), ..Self::default() }
    }

    fn truth(&mut self, holds: bool, expr: &Expr) {
        let excess = if holds { -1.0 } else { 1.0 };
        self.values.push(ConstraintValue {
            requirement: self.requirement,
            excess,
            size: 1.0,
            holds,
            equality: false,
        });
        self.sources
            .iter_mut()
            .for_each(|sources| sources.push(Compared { span: expr.span, left: None }));
    }

    fn numbers(
        &mut self,
        comparison: Comparison,
        [a, b]: [f64; 2],
        expr: &Expr,
        sides: &[Expr; 2],
    ) {
        let difference = if a == b { 0.0 } else { a - b };
        let bound = bound_of([a, b], sides);
        let is_tie = ties([a, b], sides);
        let (excess, holds) = match comparison {
            Equal => (difference, is_tie),
            NotEqual => return self.truth(!is_tie, expr),
            Less => (difference, a < b && !is_tie),
            AtMost => (difference, a < b || is_tie),
            Greater => (-difference, a > b && !is_tie),
            AtLeast => (-difference, a > b || is_tie),
        };
        let size = if bound.is_finite() { bound.abs() } else { 0.0 };
        self.values.push(ConstraintValue {
            requirement: self.requirement,
            excess,
            size,
            holds,
            equality: comparison == Equal,
        });
        if let Some(sources) = &mut self.sources {
            let unit = sides[0].ty.unit().join(&sides[1].ty.unit()).unwrap_or_default();
            sources.push(Compared { span: expr.span, left: Some((a, unit)) });
        }
    }

    /// Keeps only the alternative that comes nearest to holding. Each runs from one of `starts` to the next.
    fn keep_nearest(&mut self, starts: &[usize], expr: &Expr) {
        let ends = starts.iter().skip(1).copied().chain([self.values.len()]);
        let worst = |values: &[ConstraintValue], start: usize| {
            let distance = |value: &ConstraintValue| {
                (
                    !value.holds,
                    if value.equality { value.excess.abs() } else { value.excess }
                        / if value.size > 0.0 { value.size } else { 1.0 },
                )
            };
            let ranked =
                values.iter().enumerate().map(|(index, value)| (distance(value), start + index));
            ranked.reduce(|a, b| if b.0 > a.0 { b } else { a })
        };
        let candidates: Option<Vec<_>> = starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| worst(&self.values[start..end], start))
            .collect();
        let first = starts.first().copied().unwrap_or(self.values.len());
        let nearest = candidates
            .as_ref()
            .and_then(|all| all.iter().copied().reduce(|a, b| if b.0 < a.0 { b } else { a }));
        if let Some((_, index)) = nearest {
            self.values.swap(first, index);
            self.sources.iter_mut().for_each(|sources| sources.swap(first, index));
        }
        self.truncate(first + usize::from(nearest.is_some()));
        if nearest.is_none() {
            // An alternative with nothing to meet holds; no alternative at all does not.
            self.truth(candidates.is_none(), expr);
        }
    }

    fn truncate(&mut self, length: usize) {
        self.values.truncate(length);
        self.sources.iter_mut().for_each(|sources| sources.truncate(length));
    }
}

/// The side that is the bound: the one that depends on less, and otherwise the right.
fn bound_of([a, b]: [f64; 2], [left, right]: &[Expr; 2]) -> f64 {
    if left.needs < right.needs { a } else { b }
}

fn ties([a, b]: [f64; 2], sides: &[Expr; 2]) -> bool {
    // Where either side could be the bound, the larger is, as in `uptime >= target`.
    let bound = if sides[0].needs == sides[1].needs { a.max(b) } else { bound_of([a, b], sides) };
    a == b || ((a - b).is_finite() && (a - b).abs() <= tie_margin(bound))
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => AtLeast,
        AtMost => Greater,
        Greater => AtMost,
        AtLeast => Less,
    }
}

/// The numbers of two values side by side, or `None` if they differ in anything else.
fn pairs(a: &Value, b: &Value, found: &mut Vec<[f64; 2]>) -> Option<()> {
    match a {
        Value::Number(a) => found.push([*a, b.number()]),
        Value::List(_) | Value::Record(_) if a.items().len() == b.items().len() => {
            a.items().iter().zip(b.items()).try_for_each(|(a, b)| pairs(a, b, found))?;
        }
        _ => a.equals(b, 0.0).then_some(())?,
    }
    Some(())
}

impl Machine<'_> {
    /// Enters in `ledger` what it takes for `expr` to have the truth value `wanted`.
    pub(super) fn enter_claim(
        &mut self,
        expr: &Expr,
        wanted: bool,
        ledger: &mut Ledger,
    ) -> Outcome<()> {
        stacker::maybe_grow(512 << 10, 4 << 20, || match &expr.kind {
            Kind::Not(inner) => self.enter_claim(inner, !wanted, ledger),
            Kind::If(parts) => {
                let branch = if self.eval(&parts[0])?.is_true() { 1 } else { 2 };
                self.enter_claim(&parts[branch], wanted, ledger)
            }
            Kind::Call(instance, arguments) => {
                self.call(instance, arguments, expr.span, |machine, body| {
                    machine.enter_claim(body, wanted, ledger)
                })
            }
            Kind::Once(_, inner) if let Kind::Compare(..) = inner.kind => {
                self.enter_claim(inner, wanted, ledger)
            }
            Kind::Compare(comparison, sides) => {
                let comparison = if wanted { *comparison } else { opposite(*comparison) };
                self.enter_comparison(comparison, sides, expr, ledger)
            }
            Kind::And(sides) | Kind::Or(sides) => {
                let needs_all = matches!(expr.kind, Kind::And(_)) == wanted;
                let first = ledger.values.len();
                self.enter_claim(&sides[0], wanted, ledger)?;
                let second = ledger.values.len();
                // Once the first side settles it, the second is only a guide, and may have no value.
                let settled = ledger.values[first..].iter().all(|value| value.holds) != needs_all;
                match self.enter_claim(&sides[1], wanted, ledger) {
                    Err(_) if settled => {
                        ledger.truncate(second);
                        ledger.truth(needs_all, &sides[1]);
                    }
                    result => result?,
                }
                if !needs_all {
                    ledger.keep_nearest(&[first, second], expr);
                }
                Ok(())
            }
            Kind::Builtin(_, signature, arguments)
                if let ("all" | "any", [Some(list)]) = (signature.name, &arguments[..]) =>
            {
                let needs_all = (signature.name == "all") == wanted;
                let mut starts = Vec::new();
                self.enter_each(list, wanted, ledger, &mut |start| {
                    starts.extend((!needs_all).then_some(start))
                })?;
                if !needs_all {
                    ledger.keep_nearest(&starts, expr);
                }
                Ok(())
            }
            _ => self.eval(expr).map(|value| ledger.truth(value.is_true() == wanted, expr)),
        })
    }

    fn enter_each(
        &mut self,
        list: &Expr,
        wanted: bool,
        ledger: &mut Ledger,
        on_start: &mut dyn FnMut(usize),
    ) -> Outcome<()> {
        let mut enter = |machine: &mut Self, item: &Expr| {
            on_start(ledger.values.len());
            machine.enter_claim(item, wanted, ledger)
        };
        match &list.kind {
            Kind::List(items) => items.iter().try_for_each(|item| enter(self, item)),
            Kind::Comprehension(item, clauses) => {
                self.combine(clauses, 1, list.span, &mut |machine| enter(machine, item))
            }
            _ => self.eval(list).map(|truths| {
                for truth in truths.items() {
                    on_start(ledger.values.len());
                    ledger.truth(truth.is_true() == wanted, list);
                }
            }),
        }
    }

    fn enter_comparison(
        &mut self,
        comparison: Comparison,
        sides: &[Expr; 2],
        expr: &Expr,
        ledger: &mut Ledger,
    ) -> Outcome<()> {
        let (a, b) = self.eval_both(sides)?;
        let mut numbers = Vec::new();
        match (&a, comparison) {
            (Value::Number(a), _) => ledger.numbers(comparison, [*a, b.number()], expr, sides),
            (Value::Date(a), _) => {
                ledger.numbers(comparison, [a.hours_since(b.date()), 0.0], expr, sides)
            }
            _ if pairs(&a, &b, &mut numbers).is_none() => {
                ledger.truth(comparison == NotEqual, expr)
            }
            (_, Equal) => {
                numbers.into_iter().for_each(|pair| ledger.numbers(Equal, pair, expr, sides))
            }
            _ => ledger.truth(numbers.iter().any(|pair| !ties(*pair, sides)), expr),
        }
        Ok(())
    }
}
