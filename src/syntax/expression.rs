//! Builds the operands of an expression.

use super::ast::*;
use super::{Builder, Node, Rule, parts};

impl Builder<'_> {
    pub(super) fn primary(&mut self, node: Node) -> Expr {
        let span = self.span(&node);
        Expr { kind: self.primary_kind(node).unwrap_or(ExprKind::Broken), span }
    }

    fn primary_kind(&mut self, node: Node) -> Option<ExprKind> {
        let rule = node.as_rule();
        match rule {
            Rule::name => return Some(ExprKind::Name(self.name(&node))),
            Rule::text => return self.text(node),
            Rule::list => return self.list(node),
            _ => {}
        }
        let mut parts = parts(node);
        Some(match rule {
            Rule::quantity => {
                let digits = parts.next()?;
                let percent = parts.next_if(|part| part.as_rule() == Rule::percent);
                let number = self.number(&digits, percent.is_some());
                self.with_unit(number, parts.next())
            }
            Rule::list_with_unit => {
                let list = self.primary(parts.next()?);
                self.with_unit(list, parts.next())
            }
            Rule::group => self.expression(parts.next()?).kind,
            Rule::record => ExprKind::Record(
                parts.map(|field| self.record_field(field)).collect::<Option<_>>()?,
            ),
            Rule::conditional => {
                let branches: Vec<_> = parts.map(|part| self.expression(part)).collect();
                ExprKind::If(branches.try_into().ok()?)
            }
            Rule::search => {
                let name = self.name(&parts.next()?);
                let sides = [self.expression(parts.next()?), self.expression(parts.next()?)];
                ExprKind::Search(name, Box::new(sides))
            }
            Rule::block_literal => self.block(&parts.next()?, None, parts.next()?)?,
            _ => {
                let name = self.name(&parts.next()?);
                match parts.next() {
                    Some(arguments) => ExprKind::Call(name, self.arguments(arguments)?),
                    None => ExprKind::Name(name),
                }
            }
        })
    }

    fn with_unit(&mut self, value: Expr, unit: Option<Node>) -> ExprKind {
        match unit {
            Some(unit) => ExprKind::WithUnit(Box::new(value), self.unit(unit)),
            None => value.kind,
        }
    }

    fn list(&mut self, node: Node) -> Option<ExprKind> {
        let (mut items, mut clauses) = (Vec::new(), Vec::new());
        for part in parts(node) {
            match part.as_rule() {
                Rule::for_clause => {
                    let mut parts = parts(part);
                    let name = self.name(&parts.next()?);
                    clauses.push(Clause::For(name, self.expression(parts.next()?)));
                }
                Rule::if_clause => clauses.push(Clause::If(self.expression(parts(part).next()?))),
                _ => items.push(self.expression(part)),
            }
        }
        Some(if clauses.is_empty() {
            ExprKind::List(items)
        } else {
            ExprKind::Comprehension(Box::new(items.pop()?), clauses)
        })
    }

    fn record_field(&mut self, node: Node) -> Option<(Name, Expr)> {
        let mut parts = parts(node);
        let name = parts.next()?;
        let value = match parts.next() {
            Some(value) => self.expression(value),
            None => self.primary(name.clone()),
        };
        Some((self.name(&name), value))
    }

    pub(super) fn arguments(&mut self, node: Node) -> Option<Vec<Argument>> {
        let argument = |node: Node| {
            let mut parts = parts(node);
            let name = parts.next_if(|part| part.as_rule() == Rule::name);
            let name = name.map(|name| self.name(&name));
            let value = parts.next()?;
            let is_search = value.as_rule() == Rule::search;
            let value = if is_search { self.primary(value) } else { self.expression(value) };
            Some(Argument { name, value })
        };
        parts(node).map(argument).collect()
    }
}
