//! The outline of a supplied value, as text and as an expression.

use crate::exchange::Value as Given;
use crate::source::{FileId, Span};
use crate::syntax::ast::{Expr, ExprKind, Name, Supplied};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Outline<'v> {
    /// 0 or an infinity, which fit every dimension.
    AnyNumber,
    Number,
    Quantity(&'v str),
    Bool,
    Date,
    Text,
    /// Each distinct outline among its items.
    List(Vec<Outline<'v>>),
    Record(Vec<(&'v str, Outline<'v>)>),
}

/// Writes an outline, and builds the expression that points into that text.
pub struct Writer {
    pub file: FileId,
    pub text: String,
}

impl Writer {
    /// A lone number is a constant.
    pub fn whole(&mut self, outline: &Outline, value: &Given) -> Expr {
        match value {
            Given::Number(amount) => {
                self.leaf(&amount.to_string(), Supplied::Number(Some(*amount)))
            }
            Given::Quantity(amount, unit) => {
                let quantity = Supplied::Quantity(Some(*amount), unit.clone());
                self.leaf(&format!("{amount} {unit}"), quantity)
            }
            _ => self.part(outline),
        }
    }

    fn word(&mut self, word: &str) -> Span {
        let start = self.text.len();
        self.text += &crate::printable::line(word);
        Span::new(self.file, start, self.text.len())
    }

    fn leaf(&mut self, word: &str, supplied: Supplied) -> Expr {
        Expr { span: self.word(word), kind: ExprKind::Supplied(supplied) }
    }

    fn part(&mut self, outline: &Outline) -> Expr {
        match outline {
            Outline::AnyNumber => self.leaf("0", Supplied::Number(Some(0.0))),
            Outline::Number => self.leaf("number", Supplied::Number(None)),
            Outline::Quantity(unit) => self.leaf(unit, Supplied::Quantity(None, (*unit).into())),
            Outline::Bool => self.leaf("bool", Supplied::Bool),
            Outline::Date => self.leaf("date", Supplied::Date),
            Outline::Text => self.leaf("text", Supplied::Text),
            Outline::List(items) => {
                let (items, span) = self.series(["[", "]"], items, Self::part);
                Expr { kind: ExprKind::List(items), span }
            }
            Outline::Record(fields) => {
                let (fields, span) = self.series(["{", "}"], fields, |writer, (name, outline)| {
                    let name = Name { text: (*name).into(), span: writer.word(name) };
                    writer.word(": ");
                    (name, writer.part(outline))
                });
                Expr { kind: ExprKind::Record(fields), span }
            }
        }
    }

    fn series<T, P>(
        &mut self,
        [open, close]: [&str; 2],
        items: &[T],
        write: impl Fn(&mut Self, &T) -> P,
    ) -> (Vec<P>, Span) {
        let (start, mut parts) = (self.word(open), Vec::new());
        for item in items {
            self.word(if parts.is_empty() { "" } else { ", " });
            parts.push(write(self, item));
        }
        (parts, start.to(self.word(close)))
    }
}
