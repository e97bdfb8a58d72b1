//! Values as a Rust program gives and gets them. Unlike a script's own, they carry their units and names.

use crate::render::Screen;
use std::sync::Arc;

/// A value that goes into a [`Session`](crate::Session) or comes out of it.
///
/// One that comes out has the units of the JSON output: one for each dimension, unless `as` chose another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number without a unit. It may be infinite, but is never NaN.
    Number(f64),
    /// An amount, and its unit as a script or a table's header would spell it.
    Quantity(f64, String),
    /// A truth value.
    Bool(bool),
    /// Text.
    Text(String),
    /// A moment with no time zone, in microseconds from the start of 1970.
    Date(i64),
    /// Values of one type. A list of records comes out as a `Table`.
    List(Vec<Value>),
    /// Fields by name, in their written order.
    Record(Vec<(String, Value)>),
    /// Columns of one length, by name. A table comes out without its columns of blocks.
    Table(Vec<(String, Column)>),
    /// A chart or a diagram. It cannot go in.
    Chart(Chart),
    /// What `print` shows of a block, a random quantity, a domain or a problem. It cannot go in.
    Description(String),
}

/// The cells of one column of a table. Each kind holds what the like kind of [`Value`] does.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Numbers without a unit.
    Numbers(Vec<f64>),
    /// Amounts, and their unit.
    Quantities(Vec<f64>, String),
    /// Truth values.
    Bools(Vec<bool>),
    /// Texts.
    Texts(Vec<String>),
    /// Moments.
    Dates(Vec<i64>),
    /// Any values of one type, such as lists.
    Values(Vec<Value>),
}

impl Column {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(cells) | Self::Quantities(cells, _) => cells.len(),
            Self::Bools(cells) => cells.len(),
            Self::Texts(cells) => cells.len(),
            Self::Dates(cells) => cells.len(),
            Self::Values(cells) => cells.len(),
        }
    }
}

/// A chart or a diagram.
#[derive(Debug, Clone)]
pub struct Chart(pub(crate) Arc<crate::chart::Chart>);

impl Chart {
    /// As `save` writes it. `None` if it is too large for that.
    pub fn svg(&self) -> Option<String> {
        self.0.svg().ok()
    }

    /// As `print` draws it in a file.
    pub fn text(&self) -> String {
        self.0.terminal(Screen::PLAIN.width, false)
    }
}

/// Charts are equal if they look the same.
impl PartialEq for Chart {
    fn eq(&self, other: &Self) -> bool {
        (self.svg(), self.text()) == (other.svg(), other.text())
    }
}
