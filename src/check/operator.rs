//! Checks operators, and works out the units of their results.

use super::expression::mismatch;
use super::scope::Scope;
use super::signature::{Shape, unit_help};
use super::typed::{Expr, Kind};
use super::types::Type;
use super::unit::{Marker, Unit};
use crate::diagnostic::{Code, Report};
use crate::source::Span;
use crate::syntax::ast::{self, Arithmetic, Comparison, ExprKind, Operator};

impl Scope<'_> {
    pub fn negate(&mut self, operand: &ast::Expr, span: Span) -> Expr {
        let operands = [self.expr(operand), Expr::new(Kind::Number(-1.0), Type::PLAIN, span)];
        self.arithmetic(Arithmetic::Multiply, operands, span)
    }

    pub fn binary(&mut self, operator: Operator, operands: &[ast::Expr; 2], span: Span) -> Expr {
        let mut both =
            |name, shape| Box::new(operands.each_ref().map(|side| self.shaped(name, shape, side)));
        let (kind, ty) = match operator {
            Operator::And => (Kind::And(both("and", Shape::Bool)), Type::Bool),
            Operator::Or => (Kind::Or(both("or", Shape::Bool)), Type::Bool),
            Operator::Range => (Kind::Range(both("..", Shape::Plain)), Type::list(Type::PLAIN)),
            Operator::Of => return self.copies(operands, span),
            Operator::Compare(comparison) => {
                let sides = operands.each_ref().map(|side| self.expr(side));
                if let Err(report) = comparable(comparison, &sides) {
                    self.report(report);
                }
                self.mind_step_count(&sides.each_ref().map(|side| side.ty.unit()), span);
                (Kind::Compare(comparison, Box::new(sides)), Type::Bool)
            }
            Operator::Arithmetic(Arithmetic::Power) if ends_in_unit(&operands[0]) => {
                let message = "this power could be the unit's, or the whole quantity's";
                let help = "a unit's power is a whole number written out, as in `2 m^3`; to raise the quantity, put it in brackets: `(2 m) ^ n`";
                return self.fail(Code::Dimension.at(span, message, help));
            }
            Operator::Arithmetic(operation) => {
                let operands = operands.each_ref().map(|side| self.expr(side));
                return self.arithmetic(operation, operands, span);
            }
        };
        Expr::new(kind, ty, span)
    }

    fn copies(&mut self, [count, block]: &[ast::Expr; 2], span: Span) -> Expr {
        let parts =
            [self.shaped("of", Shape::Plain, count), self.shaped("of", Shape::Block, block)];
        if matches!(block.kind, ExprKind::Binary(Operator::Of, _)) {
            let help = "for a block that is up while 2 of 3 work, write `k_out_of_n(2, 3, block)`; for six copies, `6 of block`";
            return self.fail(Code::Type.at(
                span,
                "`of` makes copies, and cannot be chained",
                help,
            ));
        }
        let ty = parts[1].ty.clone();
        Expr::new(Kind::Copies(Box::new(parts)), ty, span)
    }

    fn arithmetic(&mut self, operation: Arithmetic, mut operands: [Expr; 2], span: Span) -> Expr {
        let ty = match operands.iter().any(|side| *side.ty.leaf() == Type::Date) {
            true => self.date_arithmetic(operation, &operands).map(|it| broadcast(&operands, it)),
            false => result_type(operation, &operands),
        };
        let ty = match ty {
            Ok(ty) if self.moderate(ty.unit(), span).is_some() => ty,
            Ok(_) => return Expr::broken(span),
            Err(report) => return self.fail(report),
        };
        if operation != Arithmetic::Multiply {
            self.mind_step_count(&operands.each_ref().map(|side| side.ty.unit()), span);
        }
        if operation == Arithmetic::Power && !operands[0].ty.unit().is_plain() {
            self.pin(&mut operands[1]);
        }
        let is_literal = operands.iter().all(|side| matches!(side.kind, Kind::Number(_)));
        let folded =
            operands[0].constant().zip(operands[1].constant()).map(|(a, b)| operation.apply(a, b));
        let computed = Expr::new(Kind::Arithmetic(operation, Box::new(operands)), ty.clone(), span);
        match folded.filter(|value| !value.is_nan()) {
            Some(value) if is_literal => Expr::new(Kind::Number(value + 0.0), ty, span),
            Some(value) => Expr::new(Kind::Folded(value + 0.0, Box::new(computed)), ty, span),
            None => computed,
        }
    }
}

/// Brackets around a quantity are part of its span.
fn ends_in_unit(expr: &ast::Expr) -> bool {
    matches!(&expr.kind, ExprKind::WithUnit(_, unit) if unit.span.end == expr.span.end)
}

fn comparable(comparison: Comparison, [left, right]: &[Expr; 2]) -> Result<(), Report> {
    let orders = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    for side in [left, right] {
        let help = match &side.ty {
            ty if ty.is_vague()
                || matches!(ty, Type::Number(_) | Type::Date)
                || (!orders && ty.is_data()) =>
            {
                continue;
            }
            Type::List(_) if orders => "compare item by item: `all([x <= 1 for x in xs])`",
            Type::Block { .. } => "compare a measure of it, such as `availability(…)`",
            _ => {
                "`<` and `>` take numbers and dates; `==` also takes text, truth values, lists and records"
            }
        };
        return Err(Code::Type.at(
            side.span,
            format!("{} cannot be compared in this way", side.ty.phrase()),
            help,
        ));
    }
    left.ty.join(&right.ty).map(drop).ok_or_else(|| {
        mismatch(
            right,
            &left.ty,
            format!("{} cannot be compared with {}", left.ty.phrase(), right.ty.phrase()),
        )
    })
}

fn result_type(operation: Arithmetic, operands: &[Expr; 2]) -> Result<Type, Report> {
    let [left, right] = operands;
    for side in operands {
        let help = match side.ty.leaf() {
            Type::Unknown | Type::Nothing | Type::Number(_) | Type::Demand(_) => continue,
            Type::Text => "join text with braces: \"{a}{b}\"",
            Type::Bool => "turn it into a number with `if c then 1 else 0`",
            Type::Block { .. } => {
                "write `3 of block` for copies, and `parallel([a, b])` to add blocks"
            }
            _ => "use a number, or a list of numbers",
        };
        return Err(Code::Type.at(
            side.span,
            format!("arithmetic takes numbers, but this is {}", side.ty.phrase()),
            help,
        ));
    }
    if let Some(vague) = Type::vague([&left.ty, &right.ty]) {
        return Ok(vague);
    }
    let is_random = |side: &Expr| matches!(side.ty.leaf(), Type::Demand(_));
    let linear = match operation {
        Arithmetic::Power => !is_random(left) && !is_random(right),
        Arithmetic::Divide => !is_random(right),
        _ => !(is_random(left) && is_random(right)),
    };
    if !linear {
        let message = "a random demand can only be scaled or shifted by a fixed quantity";
        return Err(Code::Type.at(
            left.span.to(right.span),
            message,
            "list the outcomes with `discrete`, or combine cases with `mixture`",
        ));
    }
    let unit = result_unit(operation, left, right)?;
    let leaf =
        if is_random(left) || is_random(right) { Type::Demand(unit) } else { Type::Number(unit) };
    Ok(broadcast(operands, leaf))
}

/// The result of arithmetic has as many levels of lists as its deeper side.
fn broadcast([left, right]: &[Expr; 2], leaf: Type) -> Type {
    let deeper = if right.ty.extent() > left.ty.extent() { right } else { left };
    Type::vague([&left.ty, &right.ty]).unwrap_or_else(|| deeper.ty.with_leaf(leaf))
}

/// A time is mostly divided by hours or days to count them, and by years for a time per time.
fn is_years(unit: &Unit) -> bool {
    matches!(unit.label().as_deref(), Some("yr" | "year" | "years"))
}

fn result_unit(operation: Arithmetic, left: &Expr, right: &Expr) -> Result<Unit, Report> {
    let (a, b) = (left.ty.unit(), right.ty.unit());
    match operation {
        Arithmetic::Add | Arithmetic::Subtract => a.join(&b).ok_or_else(|| {
            let (first, second) = (left.ty.phrase(), right.ty.phrase());
            let message = format!(
                "`{}` needs equal dimensions, but has {first} and {second}",
                operation.symbol()
            );
            match a.is_plain() {
                true => Code::Dimension.at(left.span, message, unit_help(&b, &a)),
                false => Code::Dimension.at(right.span, message, unit_help(&a, &b)),
            }
        }),
        Arithmetic::Multiply => Ok(a.times(&b)),
        Arithmetic::Divide if a.fits(&b) && a != Unit::Any && is_years(&b) => {
            Ok(Unit::marked(Marker::TimePerTime))
        }
        Arithmetic::Divide => Ok(a.times(&b.inverse())),
        Arithmetic::Power if !b.is_plain() => {
            let message =
                format!("an exponent is a plain number, but this is {}", right.ty.phrase());
            let help = format!(
                "{}; to give the power a unit, multiply: `10^-4 * 1 {b}`",
                unit_help(&Unit::Plain, &b)
            );
            Err(Code::Dimension.at(right.span, message, help))
        }
        Arithmetic::Power if a.is_plain() => Ok(Unit::Plain),
        Arithmetic::Power => {
            right.constant().and_then(|exponent| a.raised(exponent)).ok_or_else(|| {
                let message = format!(
                    "{} needs a constant exponent that leaves its unit a whole power",
                    left.ty.phrase()
                );
                Code::Dimension.at(
                    right.span,
                    message,
                    format!("raise a ratio instead: `(x / 1 {a}) ^ …`"),
                )
            })
        }
    }
}
