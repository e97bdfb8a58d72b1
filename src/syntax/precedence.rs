//! Groups a flat run of operands and operators by precedence, within the limit on depth.

use super::ast::{Arithmetic::*, Comparison::*, *};
use super::{Builder, Node, Rule, parts};
use crate::diagnostic::{Code, grouped};
use crate::limits;
use std::iter::Peekable;

const AS: u8 = 1;
const NOT: u8 = 4;
const NEGATION: u8 = 10;

/// An operator and how tightly it binds.
fn infix(symbol: &str) -> (Operator, u8) {
    match symbol {
        "or" => (Operator::Or, 2),
        "and" => (Operator::And, 3),
        "==" => (Operator::Compare(Equal), 5),
        "!=" | "≠" => (Operator::Compare(NotEqual), 5),
        "<" => (Operator::Compare(Less), 5),
        "<=" | "≤" => (Operator::Compare(AtMost), 5),
        ">" => (Operator::Compare(Greater), 5),
        ">=" | "≥" => (Operator::Compare(AtLeast), 5),
        "of" => (Operator::Of, 6),
        ".." => (Operator::Range, 7),
        "+" => (Operator::Arithmetic(Add), 8),
        "-" | "−" => (Operator::Arithmetic(Subtract), 8),
        "/" | "÷" => (Operator::Arithmetic(Divide), 9),
        "^" => (Operator::Arithmetic(Power), 11),
        _ => (Operator::Arithmetic(Multiply), 9),
    }
}

impl Builder<'_> {
    pub(super) fn expression(&mut self, node: Node) -> Expr {
        let span = self.span(&node);
        self.climb(&mut parts(node), 0).unwrap_or(Expr { kind: ExprKind::Broken, span })
    }

    /// Takes operators that bind at least as tightly as `loosest`.
    fn climb<'a>(
        &mut self,
        run: &mut Peekable<impl Iterator<Item = Node<'a>>>,
        loosest: u8,
    ) -> Option<Expr> {
        let beside = std::mem::take(&mut self.height);
        self.depth += 1;
        let expression = self.climb_deeper(run, loosest);
        self.depth -= 1;
        self.height = beside.max(self.height + 1);
        expression
    }

    fn climb_deeper<'a>(
        &mut self,
        run: &mut Peekable<impl Iterator<Item = Node<'a>>>,
        loosest: u8,
    ) -> Option<Expr> {
        let first = run.next()?;
        self.within_limit(&first)?;
        let start = self.span(&first);
        let mut left = match first.as_rule() {
            rule @ (Rule::minus | Rule::not) => {
                let is_not = rule == Rule::not;
                let operand = Box::new(self.climb(run, if is_not { NOT } else { NEGATION })?);
                let span = start.to(operand.span);
                let kind = if is_not { ExprKind::Not(operand) } else { ExprKind::Negate(operand) };
                Expr { kind, span }
            }
            _ => self.primary(first),
        };
        let binds = |node: &Node| match node.as_rule() {
            Rule::infix => infix(node.as_str()).1 >= loosest,
            Rule::conversion => AS >= loosest,
            _ => true,
        };
        let mut after_comparison = false;
        while let Some(node) = run.next_if(binds) {
            self.height += 1;
            self.within_limit(&node)?;
            let (rule, mut end) = (node.as_rule(), self.span(&node));
            let kind = if rule == Rule::infix {
                let (operator, tightness) = infix(node.as_str());
                let compares = matches!(operator, Operator::Compare(_));
                if compares && std::mem::replace(&mut after_comparison, true) {
                    let help = "join them with `and`: `a < b and b < c`";
                    self.errors.push(Code::Syntax.at(end, "comparisons cannot be chained", help));
                }
                let to_right = matches!(operator, Operator::Of | Operator::Arithmetic(Power));
                let right = self.climb(run, tightness + u8::from(!to_right))?;
                end = right.span;
                ExprKind::Binary(operator, Box::new([left, right]))
            } else {
                let inner = parts(node).next()?;
                match rule {
                    Rule::conversion => ExprKind::As(Box::new(left), self.unit(inner)),
                    Rule::index => ExprKind::Index(Box::new([left, self.expression(inner)])),
                    _ => ExprKind::Field(Box::new(left), self.name(&inner)),
                }
            };
            left = Expr { kind, span: start.to(end) };
        }
        Some(left)
    }

    fn within_limit(&mut self, node: &Node) -> Option<()> {
        if self.depth + self.height <= limits::EXPRESSION_DEPTH {
            return Some(());
        }
        let reported = |report: &crate::diagnostic::Report| {
            report.code == Code::Limit && report.span.start as usize >= self.offset
        };
        if !self.errors.last().is_some_and(reported) {
            let limit = grouped(limits::EXPRESSION_DEPTH.into());
            self.errors.push(Code::Limit.at(
                self.span(node),
                format!("this expression chains more than {limit} operations"),
                "put the terms in a list and use `sum`, or name the parts with `let`",
            ));
        }
        None
    }
}
