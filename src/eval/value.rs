//! Values. Their units and field names are in their types.

use super::Outcome;
use super::design::{Domain, Problem};
use crate::chart::Chart;
use crate::check::types::Type;
use crate::date::Date;
use crate::diagnostic::{Code, grouped};
use crate::kernel::demand::Demand;
use crate::kernel::model::{Block, Group, Node, Numbers, Shape, System};
use crate::source::Span;
use crate::{limits, memory};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

#[derive(Clone, Default)]
pub enum Value {
    /// An argument left out, or a slot not yet filled.
    #[default]
    Unset,
    Number(f64),
    Bool(bool),
    Date(Date),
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

/// A list's or record's own room: its `Items`, their counts of references, and the value that points there.
const CONTAINER_BYTES: usize = size_of::<Items>() + 2 * size_of::<usize>() + size_of::<Value>();

pub struct Items {
    values: Vec<Value>,
    /// How many values it holds at any depth. Sharing makes that cheap to build, but not to print.
    size: usize,
    /// How many lists and records it is made of, itself included.
    containers: usize,
}

impl Items {
    fn new(values: Vec<Value>) -> Arc<Self> {
        let (mut size, mut containers) = (0usize, 1usize);
        for value in &values {
            size = size.saturating_add(value.size());
            if let Value::List(inner) | Value::Record(inner) = value {
                containers = containers.saturating_add(inner.containers);
            }
        }
        memory::note(CONTAINER_BYTES + size_of_val(&*values));
        Arc::new(Self { values, size, containers })
    }
}

/// The checker has proved each value's kind. An accessor that meets another kind has found a bug in
/// msw, so it panics, and the session reports that as an internal error.
impl Value {
    pub fn list(values: Vec<Self>) -> Self {
        Self::List(Items::new(values))
    }

    pub fn numbers(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self::list(numbers.into_iter().map(Self::Number).collect())
    }

    pub fn text(text: impl Into<String>) -> Self {
        let text: String = text.into();
        memory::note(text.len());
        Self::Text(Arc::new(text))
    }

    /// A record from its values in the order of their places.
    pub fn placed(values: Vec<Self>) -> Self {
        Self::Record(Items::new(values))
    }

    /// A record of type `ty` from its values in the written order.
    pub fn record(ty: &Type, values: impl IntoIterator<Item = Self>) -> Self {
        let fields = &ty.as_record().expect("a record has a record's type").fields;
        let mut placed = vec![Self::Unset; fields.len()];
        let mut values = values.into_iter();
        for field in fields {
            placed[field.place] = values.next().expect("a record has a value for each field");
        }
        Self::placed(placed)
    }

    pub fn size(&self) -> usize {
        match self {
            Self::List(items) | Self::Record(items) => items.size.max(1),
            Self::Text(text) => 1 + text.len() / 64,
            _ => 1,
        }
    }

    /// About how many bytes a copy of it would take, if it shared nothing.
    pub fn footprint(&self) -> usize {
        let (Self::List(items) | Self::Record(items)) = self else { return 0 };
        (items.size.saturating_mul(size_of::<Self>()))
            .saturating_add(items.containers.saturating_mul(CONTAINER_BYTES))
    }

    /// Counts a new block towards the budget of memory, by its matrix of rates or its members.
    pub(super) fn note_block(&self) {
        let Self::Block(block) = self else { return };
        memory::note(match &block.shape {
            Shape::Component(it) => size_of::<Node>() + it.levels.len().pow(2) * size_of::<f64>(),
            _ => size_of::<Node>() + block.summary.entries as usize * size_of::<Group>(),
        });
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

    #[cold]
    #[track_caller]
    pub fn is_not(&self, wanted: &str) -> ! {
        let found = match self {
            Self::Unset => "no value",
            Self::Number(_) => "a number",
            Self::Bool(_) => "a truth value",
            Self::Date(_) => "a date",
            Self::Text(_) => "text",
            Self::List(_) => "a list",
            Self::Record(_) => "a record",
            Self::Block(_) | Self::Group(_) => "a block",
            Self::Demand(_) => "a random quantity",
            Self::Domain(_) => "a domain",
            Self::Problem(_) => "a problem",
            Self::Chart(_) => "a chart",
        };
        panic!("{wanted} was expected, but there is {found}")
    }

    #[inline]
    pub fn number(&self) -> f64 {
        if let Self::Number(number) = self { *number } else { self.is_not("a number") }
    }

    /// A flag that a call leaves out is false.
    #[inline]
    pub fn is_true(&self) -> bool {
        match self {
            Self::Bool(truth) => *truth,
            Self::Unset => false,
            _ => self.is_not("a truth value"),
        }
    }

    pub fn date(&self) -> Date {
        if let Self::Date(date) = self { *date } else { self.is_not("a date") }
    }

    pub fn as_str(&self) -> &str {
        if let Self::Text(text) = self { text } else { self.is_not("text") }
    }

    /// The items of a list, or the fields of a record by their places.
    #[inline]
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) | Self::Record(items) => &items.values,
            _ => self.is_not("a list or a record"),
        }
    }

    /// Visits what lies inside all its lists.
    pub fn for_each_leaf(&self, visit: &mut dyn FnMut(&Self)) {
        match self {
            Self::List(items) => items.values.iter().for_each(|item| item.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    /// Its items if it is a list, and otherwise itself.
    pub fn one_or_many(&self) -> &[Self] {
        if let Self::List(items) = self { &items.values } else { std::slice::from_ref(self) }
    }

    pub fn field(&self, place: usize) -> &Self {
        &self.items()[place]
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
            _ => self.is_not("a block"),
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
            (Self::List(a), Self::List(b)) | (Self::Record(a), Self::Record(b)) => {
                let (a, b) = (&a.values, &b.values);
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.equals(b, slack))
            }
            _ => self.order(other).is_eq(),
        }
    }

    /// For two numbers, dates, texts or truth values.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        match self {
            Self::Number(a) => a.partial_cmp(&other.number()).expect("no number is NaN"),
            Self::Date(a) => a.cmp(&other.date()),
            Self::Text(a) => a.as_str().cmp(other.as_str()),
            Self::Bool(a) => a.cmp(&other.is_true()),
            _ => self.is_not("a value with an order"),
        }
    }

    /// The indices that lead to the first two items that do not `agree`, or to two lists of unequal
    /// length. A single value is held against every item of a list.
    pub fn first_difference(
        &self,
        other: &Self,
        agree: &impl Fn(&Self, &Self) -> bool,
    ) -> Option<Vec<usize>> {
        let count = match (self, other) {
            (Self::List(a), Self::List(b)) if a.values.len() != b.values.len() => {
                return Some(Vec::new());
            }
            (Self::List(list), _) | (_, Self::List(list)) => list.values.len(),
            _ => return (!agree(self, other)).then(Vec::new),
        };
        (0..count).find_map(|index| {
            let mut path = self.at(&[index]).first_difference(other.at(&[index]), agree)?;
            path.insert(0, index);
            Some(path)
        })
    }

    /// The item that `path` leads to, as far as there are lists to follow it through.
    pub fn at(&self, path: &[usize]) -> &Self {
        match (self, path) {
            (Self::List(list), [first, rest @ ..]) => list.values[*first].at(rest),
            _ => self,
        }
    }
}
