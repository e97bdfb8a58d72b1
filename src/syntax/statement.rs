//! Builds statements. The grammar fixes each node's children, so `None` never comes back.

use super::ast::*;
use super::{Builder, Node, Rule, parts};
use std::sync::Arc;

impl Builder<'_> {
    pub(super) fn statement(&mut self, node: Node) -> Option<StatementKind> {
        let (rule, span) = (node.as_rule(), self.span(&node));
        if rule == Rule::expression {
            return Some(StatementKind::Bare(self.expression(node)));
        }
        let mut parts = parts(node);
        let first = parts.next()?;
        Some(match rule {
            Rule::let_statement | Rule::param_statement => StatementKind::Value {
                name: self.name(&first),
                value: Arc::new(self.expression(parts.next()?)),
                is_param: rule == Rule::param_statement,
            },
            Rule::fn_statement => {
                let parameters = self.parameters(parts.next()?);
                named(self.name(&first), parameters, self.expression(parts.next()?))
            }
            Rule::block_statement => {
                let name = self.name(&parts.next()?);
                let parameters = parts.next_if(|part| part.as_rule() == Rule::parameters);
                let parameters = parameters.and_then(|node| self.parameters(node));
                let kind = self.block(&first, Some(name.clone()), parts.next()?)?;
                named(name, parameters, Expr { kind, span })
            }
            Rule::problem_statement => {
                let name = self.name(&first);
                let parameters = parts.next_if(|part| part.as_rule() == Rule::parameters);
                let parameters = parameters.and_then(|node| self.parameters(node));
                let entries = super::parts(parts.next()?).map(|entry| self.problem_entry(entry));
                let kind = ExprKind::Problem(entries.collect::<Option<_>>()?);
                let head = span.to(name.span);
                named(name, parameters, Expr { kind, span: head })
            }
            Rule::data_statement => {
                let path = self.primary(parts.next()?);
                let options = parts.next_if(|part| part.as_rule() == Rule::arguments);
                let options = options.map_or(Some(Vec::new()), |node| self.arguments(node))?;
                let columns = super::parts(parts.next()?).map(|column| self.column(column));
                let columns = columns.collect::<Option<_>>()?;
                StatementKind::Data(Data { name: self.name(&first), path, options, columns })
            }
            Rule::unit_statement => StatementKind::Unit {
                name: self.name(&first),
                size: parts.next().map(|size| self.expression(size)),
            },
            Rule::use_statement => StatementKind::Use(self.primary(first)),
            Rule::print_statement => StatementKind::Print(self.expression(first)),
            Rule::assert_statement => StatementKind::Assert(self.expression(first)),
            _ => StatementKind::Save {
                value: self.expression(first),
                path: self.expression(parts.next()?),
            },
        })
    }

    fn parameters(&mut self, node: Node) -> Option<Vec<Parameter>> {
        let parameter = |node: Node| {
            let span = self.span(&node);
            let mut parts = parts(node);
            let name = self.name(&parts.next()?);
            let annotation = parts.next_if(|part| part.as_rule() == Rule::annotation);
            let annotation = annotation.and_then(|node| self.annotation(node));
            let default = parts.next().map(|default| self.expression(default));
            Some(Parameter { name, annotation, default, span })
        };
        parts(node).map(parameter).collect()
    }

    fn annotation(&mut self, node: Node) -> Option<Annotation> {
        let inner = parts(node).next()?;
        Some(match inner.as_rule() {
            Rule::unit => Annotation::Named(self.unit(inner)),
            _ => Annotation::List(Box::new(self.annotation(inner)?)),
        })
    }

    fn column(&mut self, node: Node) -> Option<Column> {
        let span = self.span(&node);
        let mut parts = parts(node);
        Some(Column {
            name: self.name(&parts.next()?),
            annotation: self.annotation(parts.next()?)?,
            header: parts.next_if(|part| part.as_rule() == Rule::text).map(|it| self.primary(it)),
            default: parts.next().map(|default| self.expression(default)),
            span,
        })
    }

    pub(super) fn block(
        &mut self,
        word: &Node,
        name: Option<Name>,
        body: Node,
    ) -> Option<ExprKind> {
        let kind = if word.as_str() == "system" { BlockKind::System } else { BlockKind::Component };
        let head = self.span(word).to(name.as_ref().map_or(self.span(word), |name| name.span));
        let entry = |node: Node| {
            let mut parts = parts(node);
            let name = self.name(&parts.next()?);
            let to =
                match parts.next_if(|part| matches!(part.as_rule(), Rule::name | Rule::branches)) {
                    Some(to) => Some(self.destination(to)?),
                    None => None,
                };
            Some(BlockEntry { name, to, value: self.expression(parts.next()?) })
        };
        let entries = parts(body).map(entry).collect::<Option<_>>()?;
        Some(ExprKind::Block(Box::new(Block { kind, name, head, entries })))
    }

    fn destination(&mut self, node: Node) -> Option<Destination> {
        let span = self.span(&node);
        if node.as_rule() == Rule::name {
            return Some(Destination { states: vec![self.name(&node)], chances: Vec::new(), span });
        }
        let branch = |branch: Node| {
            let mut parts = parts(branch);
            Some((self.name(&parts.next()?), self.expression(parts.next()?)))
        };
        let (states, chances) = parts(node).map(branch).collect::<Option<_>>()?;
        Some(Destination { states, chances, span })
    }

    fn problem_entry(&mut self, node: Node) -> Option<ProblemEntry> {
        let rule = node.as_rule();
        let mut parts = parts(node);
        if rule == Rule::requirement {
            return Some(ProblemEntry::Require(self.expression(parts.next()?)));
        }
        let sense = parts.next_if(|part| part.as_rule() == Rule::sense);
        let (name, value) = (self.name(&parts.next()?), self.expression(parts.next()?));
        Some(match sense {
            Some(sense) => ProblemEntry::Objective {
                name,
                value: Arc::new(value),
                maximize: sense.as_str() == "maximize",
            },
            None if rule == Rule::variable => ProblemEntry::Variable(name, value),
            None => ProblemEntry::Let(name, Arc::new(value)),
        })
    }
}

fn named(name: Name, parameters: Option<Vec<Parameter>>, body: Expr) -> StatementKind {
    match parameters {
        Some(parameters) => StatementKind::Function(Arc::new(Function { name, parameters, body })),
        None => StatementKind::Value { name, value: Arc::new(body), is_param: false },
    }
}
