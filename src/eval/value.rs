//! Values. Their units and field names are in their types.

use super::Outcome;
use super::design::{Domain, Problem};
use crate::chart::Chart;
use crate::check::types::Type;
use crate::diagnostic::{Code, grouped};
use crate::kernel::demand::Demand;
use crate::kernel::model::{Block, Group, Node, Numbers, Shape, System};
use crate::limits;
use crate::source::Span;
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone, Default)]
pub enum Value {
    /// An argument left out, or a slot not yet filled.
    #[default]
    Unset,
    Number(f64),
    Bool(bool),
    Text(Arc<String>),
    List(Arc<Items>),
    Record(Arc<Items>),
    Block(Block),
    Group(Arc<Group>),
    Demand(Arc<Demand>),
    Domain(Arc<Domain>),
    Problem(Arc<Problem>),
    Chart(Arc<Chart>),
}

pub struct Items {
    values: Vec<Value>,
    /// How many values it holds at any depth. Sharing makes that cheap to build, but not to print.
    size: usize,
}

impl Items {
    fn new(values: Vec<Value>) -> Arc<Self> {
        let size = values.iter().fold(0, |size: usize, value| size.saturating_add(value.size()));
        Arc::new(Self { values, size })
    }
}

/// The checker has proved each value's kind, so the accessors need not fail.
impl Value {
    pub fn list(values: Vec<Self>) -> Self {
        Self::List(Items::new(values))
    }

    pub fn numbers(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self::list(numbers.into_iter().map(Self::Number).collect())
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(Arc::new(text.into()))
    }

    /// A record from its values in the order of their places.
    pub fn placed(values: Vec<Self>) -> Self {
        Self::Record(Items::new(values))
    }

    /// A record of type `ty` from its values in the written order.
    pub fn record(ty: &Type, values: impl IntoIterator<Item = Self>) -> Self {
        let fields = ty.as_record().map_or(&[][..], |record| &record.fields);
        let mut placed = vec![Self::Unset; fields.len()];
        fields.iter().zip(values).for_each(|(field, value)| placed[field.place] = value);
        Self::placed(placed)
    }

    pub fn size(&self) -> usize {
        match self {
            Self::List(items) | Self::Record(items) => items.size.max(1),
            Self::Text(text) => 1 + text.len() / 64,
            _ => 1,
        }
    }

    pub fn within_limit(self, span: Span) -> Outcome<Self> {
        Self::may_hold(self.size() as f64, span).map(|()| self)
    }

    pub fn may_hold(size: f64, span: Span) -> Outcome<()> {
        if size <= limits::ITEMS as f64 {
            return Ok(());
        }
        let message =
            format!("this list would hold more than {} values", grouped(limits::ITEMS as u64));
        Err(Code::Limit
            .at(span, message, "use fewer points, or reduce the inner lists with `sum` or `max`")
            .into())
    }

    pub fn number(&self) -> f64 {
        if let Self::Number(number) = self { *number } else { f64::NAN }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    pub fn as_str(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }

    /// The items of a list, or the fields of a record by their places.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) | Self::Record(items) = self { &items.values } else { &[] }
    }

    /// Its items if it is a list, and otherwise itself.
    pub fn one_or_many(&self) -> &[Self] {
        if let Self::List(items) = self { &items.values } else { std::slice::from_ref(self) }
    }

    pub fn field(&self, place: usize) -> &Self {
        self.items().get(place).unwrap_or(&Self::Unset)
    }

    pub fn to_numbers(&self) -> Numbers {
        self.one_or_many().iter().map(Self::number).collect()
    }

    /// As an entry in a list of members, where a group stands for its copies.
    pub fn to_group(&self) -> Group {
        match self {
            Self::Group(group) => (**group).clone(),
            _ => Group { block: self.to_block().into_owned(), copies: 1 },
        }
    }

    /// As one block, where a group's copies are in parallel.
    pub fn to_block(&self) -> Cow<'_, Block> {
        let members = match self {
            Self::Block(block) => return Cow::Borrowed(block),
            Self::Group(group) => vec![(**group).clone()],
            _ => Vec::new(),
        };
        Cow::Owned(Node::block(None, Shape::System(System { members, ..System::default() })))
    }

    /// Gives an unnamed block the name that it is declared with.
    pub fn named(self, name: &Arc<str>) -> Self {
        match self {
            Self::Block(block) if block.name.is_none() => {
                Self::Block(Node::block(Some(name.clone()), block.shape.clone()))
            }
            value => value,
        }
    }

    /// Numbers may differ by the relative `slack`.
    pub fn equals(&self, other: &Self, slack: f64) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => {
                a == b || (a - b).abs() <= slack * a.abs().min(b.abs())
            }
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            _ => {
                let (a, b) = (self.items(), other.items());
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.equals(b, slack))
            }
        }
    }
}
