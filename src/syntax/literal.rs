//! Builds numbers, units and text.

use super::ast::*;
use super::{Builder, Node, Rule, parts};
use crate::diagnostic::Code;
use crate::limits;

fn in_ascii(number: &str) -> String {
    number.replace('_', "").replace('−', "-").to_lowercase()
}

pub(super) const PATH_HELP: &str = "in a Windows path write `/` or `\\\\` for each `\\`; the escapes are \\\" \\\\ \\{ \\} and \\n";

impl Builder<'_> {
    pub(super) fn number(&mut self, node: &Node, percent: bool) -> Expr {
        let (span, mut digits) = (self.span(node), in_ascii(node.as_str()));
        if percent {
            // Moving the exponent makes 99.9% the very number that 0.999 is.
            let (mantissa, exponent) = digits.split_once('e').unwrap_or((&digits, "0"));
            digits = format!("{mantissa}e{}", exponent.parse::<i32>().map_or(999, i64::from) - 2);
        }
        let value = digits.parse().unwrap_or(f64::INFINITY);
        let mantissa = digits.split('e').next().unwrap_or_default();
        if value.is_infinite() || (value == 0.0 && mantissa.contains(|c| ('1'..='9').contains(&c)))
        {
            self.errors.push(Code::Limit.at(
                span,
                format!("this number is too {}", if value == 0.0 { "small" } else { "large" }),
                "numbers run from about 1e-308 to 1e308; beyond them write `0` or `inf`",
            ));
        }
        Expr { kind: ExprKind::Number(value), span }
    }

    pub(super) fn unit(&mut self, node: Node) -> UnitExpr {
        let span = self.span(&node);
        UnitExpr {
            factors: parts(node).filter_map(|factor| self.unit_factor(factor)).collect(),
            span,
        }
    }

    fn unit_factor(&mut self, node: Node) -> Option<(Name, i32)> {
        let mut parts = parts(node);
        let sign = if parts.next_if(|part| part.as_rule() == Rule::per).is_some() { -1 } else { 1 };
        let name = self.name(&parts.next()?);
        let Some(power) = parts.next() else { return Some((name, sign)) };
        match in_ascii(power.as_str()).parse::<i16>().map(i32::from) {
            Ok(power) if power.abs() <= limits::UNIT_POWER => Some((name, sign * power)),
            _ => {
                self.errors.push(Code::Syntax.at(
                    self.span(&power),
                    format!("a unit's power is a whole number, up to {}", limits::UNIT_POWER),
                    "a power straight after a unit is the unit's; to raise a ratio, put it in brackets: `(t / 8 yr) ^ 1.5`",
                ));
                None
            }
        }
    }

    pub(super) fn text(&mut self, node: Node) -> Option<ExprKind> {
        let (mut pieces, mut literal, mut bad_escape) = (Vec::new(), String::new(), None);
        for part in parts(node) {
            match (part.as_rule(), part.as_str()) {
                (Rule::hole, _) => {
                    pieces.push(Piece::Literal(std::mem::take(&mut literal)));
                    pieces.push(Piece::Hole(self.expression(parts(part).next()?)));
                }
                (Rule::characters, characters) => literal.push_str(characters),
                (_, "\\n") => literal.push('\n'),
                (_, escape @ ("\\\"" | "\\\\" | "\\{" | "\\}")) => literal.push_str(&escape[1..]),
                (_, escape) => {
                    let message = format!("`{escape}` is not an escape");
                    bad_escape.get_or_insert(Code::Syntax.at(self.span(&part), message, PATH_HELP));
                }
            }
        }
        self.errors.extend(bad_escape);
        pieces.push(Piece::Literal(literal));
        Some(ExprKind::Text(pieces))
    }
}
