//! Checks what is done with dates.

use super::scope::Scope;
use super::typed::{Expr, Kind};
use super::types::Type;
use super::unit::Unit;
use crate::date::DatePart;
use crate::diagnostic::{Code, Report, did_you_mean};
use crate::syntax::ast::{Arithmetic, Name};

impl Scope<'_> {
    pub fn date_part(&mut self, dates: Expr, name: &Name) -> Expr {
        self.offer(name, || DatePart::ALL.map(|(name, _)| (name.into(), Type::PLAIN)).into());
        let Some((_, part)) = DatePart::ALL.iter().find(|(known, _)| **known == *name.text) else {
            let message = format!("a date has no field `{}`", name.text);
            let help = did_you_mean(&name.text, "fields", DatePart::ALL.map(|(name, _)| name));
            return self.fail(Code::UnknownName.at(name.span, message, help));
        };
        let ty = dates.ty.with_leaf(Type::PLAIN);
        Expr::new(Kind::DatePart(Box::new(dates), *part), ty, name.span)
    }

    /// The type of each result of an `operation` that has a date on at least one side.
    pub fn date_arithmetic(
        &mut self,
        operation: Arithmetic,
        [left, right]: &[Expr; 2],
    ) -> Result<Type, Report> {
        use Arithmetic::{Add, Subtract};
        let (time, unit) = match (left.ty.leaf(), operation, right.ty.leaf()) {
            (Type::Date, Subtract, Type::Date) => return Ok(Type::Number(Unit::hours(1))),
            (Type::Date, Add | Subtract, Type::Number(unit)) => (right, unit),
            (Type::Number(unit), Add, Type::Date) => (left, unit),
            (a, _, b) if let Some(vague) = Type::vague([a, b]) => return Ok(vague),
            _ => {
                let (symbol, a, b) = (operation.symbol(), left.ty.phrase(), right.ty.phrase());
                let message = format!("`{symbol}` cannot take {a} and {b}");
                let help = "one date less another is a time, and a time may be added to a date";
                return Err(Code::Type.at(left.span.to(right.span), message, help));
            }
        };
        if !unit.fits(&Unit::hours(1)) {
            let message = format!("a date is moved by a time, but this is {}", time.ty.phrase());
            return Err(Code::Dimension.at(time.span, message, "write it as in `8 h` or `30 d`"));
        }
        let length = match unit.label().as_deref() {
            Some("month" | "months") => "a month is always 730 h",
            Some("yr" | "year" | "years") => "a year is always 8760 h",
            _ => return Ok(Type::Date),
        };
        let message = format!("{length}, so this does not follow the calendar");
        let help =
            "add days, or write the other date with `date(…)`; `(… as d)` confirms this length";
        self.report(Code::Calendar.at(time.span, message, help));
        Ok(Type::Date)
    }
}
