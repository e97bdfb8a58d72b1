//! The types of the values that a Rust program supplies. The session fills in the values themselves.

use super::scope::Scope;
use super::typed::{Expr, Kind};
use super::types::Type;
use super::unit::{KnownUnits, NamedUnit, Scale, Unit};
use crate::data::quoted;
use crate::diagnostic::{Code, Report};
use crate::source::Span;
use crate::syntax::ast::{Name, Namespace, Supplied};

impl KnownUnits {
    /// The unit that a program names, and what an amount in it is worth. `%` is a plain hundredth.
    pub fn supplied(&self, written: &str, span: Span) -> Result<(Unit, Scale), Report> {
        if written.trim() == "%" {
            let percent = NamedUnit::multiple("%".into(), 0.01, &Unit::Plain);
            return Ok((Unit::Plain, Unit::new(vec![(percent, 1)]).scale()));
        }
        let unit = self.read(written).ok_or_else(|| {
            let help = "write one such as `MW`, `per yr` or `m^3 per h`; declare one of your own first, with `unit`";
            Code::UnknownName.at(span, format!("{} is not a known unit", quoted(written)), help)
        })?;
        let scale = unit.scale();
        Ok((unit, scale))
    }
}

impl Scope<'_> {
    pub fn supplied(&mut self, supplied: &Supplied, span: Span) -> Expr {
        // This never runs, but a constant may serve as a power or as the size of a unit.
        let (constant, ty) = match supplied {
            Supplied::Bool => (None, Type::Bool),
            Supplied::Date => (None, Type::Date),
            Supplied::Text => (None, Type::Text),
            Supplied::Number(constant) => {
                let fits_all = constant.is_some_and(|it| it == 0.0 || it.is_infinite());
                (*constant, Type::Number(if fits_all { Unit::Any } else { Unit::Plain }))
            }
            Supplied::Quantity(amount, written) => {
                let (unit, scale) = match self.checker.known_units().supplied(written, span) {
                    Ok(found) => found,
                    Err(report) => return self.fail(report),
                };
                // If one of these is declared again, the value follows.
                for text in unit.names() {
                    self.symbol(Namespace::Unit, &Name { text, span });
                }
                (amount.map(|amount| scale.to_base(amount)), Type::Number(unit))
            }
        };
        Expr::new(constant.map_or(Kind::Broken, |it| Kind::Number(it + 0.0)), ty, span)
    }
}
