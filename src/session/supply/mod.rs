//! Values that a Rust program supplies. They are data, and never pass through the parser.
//!
//! The checker sees only a value's *outline*, such as `[{capacity: MW, name: text}]`, which has its
//! type but none of its size. The outline is also the text that reports point into.

mod convert;
mod outline;
mod survey;

use super::Workspace;
use crate::data::quoted;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::eval::Value;
use crate::exchange::Value as Given;
use crate::source::{Source, Span};
use crate::syntax::ast::{Expr, Name, Statement, StatementKind};
use outline::Writer;
use std::sync::Arc;
use survey::Refusal;

/// A supplied value, and the name that it is for.
pub struct Supply {
    pub name: String,
    pub value: Given,
}

impl Workspace {
    /// The statement `param name = value`.
    pub(super) fn supply(&mut self, supply: Supply) -> Result<Statement, Box<Diagnostic>> {
        let name = supply.name.clone();
        let value = self.outline(supply)?;
        let span = Span::new(value.span.file, 0, value.span.range().end);
        let name = Name { span: Span::new(span.file, 0, name.len()), text: name.into() };
        let kind = StatementKind::Value { name, value, is_param: true };
        Ok(Statement { kind, span, doc: String::new() })
    }

    /// Keeps the value, and gives the expression that stands for it.
    pub(super) fn outline(&mut self, supply: Supply) -> Result<Arc<Expr>, Box<Diagnostic>> {
        let Supply { name, value } = &supply;
        let outline = survey::whole(name, value);
        let mut writer = Writer { file: self.sources.next_id(), text: format!("{name} = ") };
        let expr = outline.map(|outline| writer.whole(&outline, value));
        let text = if expr.is_ok() { &*writer.text } else { "" };
        let file = self.sources.add(Source::new("supplied value", None, text));
        let expr = expr.map_err(|Refusal { code, path, fault, help }| {
            let message = if path.is_empty() { fault } else { format!("`{path}` {fault}") };
            self.locate(code.at(Span::new(file, 0, 0), message, help))
        })?;
        self.supplies.insert(file, supply);
        Ok(Arc::new(expr))
    }

    /// The value that `statement` declares, if it was supplied. It has been checked without an error.
    pub(super) fn supplied_value(&self, statement: &Statement) -> Option<Value> {
        let span = self.replacements.get(&statement.span).map_or(statement.span, |it| it.span);
        let Supply { value, .. } = self.supplies.get(&span.file)?;
        Some(convert::to_base_units(value, self.checker.known_units(), span))
    }

    /// `amount` of the unit `from`, in the unit `to`.
    pub fn convert(&mut self, amount: f64, from: &str, to: &str) -> Result<f64, Box<Diagnostic>> {
        let units = self.checker.known_units();
        let span = Span::new(self.sources.next_id(), 0, 0);
        let convert = || -> Result<f64, Report> {
            let ((old, old_scale), (new, new_scale)) =
                (units.supplied(from, span)?, units.supplied(to, span)?);
            if old.fits(&new) {
                return Ok(new_scale.amount_of(old_scale.to_base(amount)));
            }
            let message = format!("{} and {} measure different things", quoted(from), quoted(to));
            Err(Code::Dimension.at(span, message, "name a unit of the same dimension"))
        };
        convert().map_err(|report| {
            self.sources.add(Source::new("conversion", None, ""));
            Box::new(self.locate(report))
        })
    }
}
