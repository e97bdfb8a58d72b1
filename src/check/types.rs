//! The types of values.

use super::unit::Unit;
use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    /// After an error, or for a parameter before any call. It raises no further errors.
    Unknown,
    /// What the empty list holds.
    Nothing,
    Number(Unit),
    Bool,
    Date,
    Text,
    List(Arc<Type>),
    Record(Arc<Record>),
    /// `time` is the unit that its rates were written in.
    Block {
        weight: Unit,
        time: Option<Unit>,
    },
    Demand(Unit),
    Domain(Arc<Type>),
    /// With the type of its solutions.
    Problem(Arc<Type>),
    Chart,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Arc<str>,
    pub ty: Type,
    /// Its place in a value. That is its name's rank, so records agree whatever their written order.
    pub place: usize,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Record {
    /// In the order written.
    pub fields: Vec<Field>,
    size: u32,
    depth: u32,
}

impl Record {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| &*field.name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| &*field.name)
    }
}

impl Type {
    pub const PLAIN: Self = Self::Number(Unit::Plain);

    pub fn list(item: Self) -> Self {
        if item == Self::Unknown { item } else { Self::List(Arc::new(item)) }
    }

    pub fn record<N: Into<Arc<str>>>(fields: impl IntoIterator<Item = (N, Self)>) -> Self {
        let field = |(name, ty): (N, Self)| Field { name: name.into(), ty, place: 0 };
        let mut fields: Vec<_> = fields.into_iter().map(field).collect();
        if fields.iter().any(|field| field.ty == Self::Unknown) {
            return Self::Unknown;
        }
        let mut ranked: Vec<_> = fields.iter_mut().collect();
        ranked.sort_by(|a, b| a.name.cmp(&b.name));
        ranked.into_iter().enumerate().for_each(|(rank, field)| field.place = rank);
        let (size, depth) =
            fields.iter().map(|field| field.ty.extent()).fold((1u32, 1), |(size, depth), part| {
                (size.saturating_add(part.0), depth.max(part.1 + 1))
            });
        Self::Record(Arc::new(Record { fields, size, depth }))
    }

    /// How many parts it has when written out, and how deep they nest.
    pub fn extent(&self) -> (u32, u32) {
        match self {
            Self::List(inner) | Self::Domain(inner) | Self::Problem(inner) => {
                let (size, depth) = inner.extent();
                (size.saturating_add(1), depth + 1)
            }
            Self::Record(record) => (record.size, record.depth),
            _ => (1, 1),
        }
    }

    /// Whether it passes every test, because no value will ever have it.
    pub fn is_vague(&self) -> bool {
        matches!(self, Self::Unknown | Self::Nothing)
    }

    /// The type of anything made from `parts`, if one of them is vague.
    pub fn vague<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        parts
            .into_iter()
            .filter(|part| part.is_vague())
            .max_by_key(|part| **part == Self::Unknown)
            .cloned()
    }

    pub fn item(&self) -> Option<&Self> {
        if let Self::List(item) = self { Some(item) } else { None }
    }

    /// What lies inside all its lists.
    pub fn leaf(&self) -> &Self {
        self.item().map_or(self, Self::leaf)
    }

    pub fn with_leaf(&self, leaf: Self) -> Self {
        match self {
            Self::List(item) => Self::list(item.with_leaf(leaf)),
            Self::Nothing => Self::Nothing,
            _ => leaf,
        }
    }

    pub fn as_record(&self) -> Option<&Record> {
        if let Self::Record(record) = self { Some(record) } else { None }
    }

    /// The type of its rows, if it is a table.
    pub fn columns(&self) -> Option<&Record> {
        self.item()?.as_record()
    }

    /// The unit of its numbers or weights.
    pub fn unit(&self) -> Unit {
        match self {
            Self::Number(unit) | Self::Demand(unit) | Self::Block { weight: unit, .. } => {
                unit.clone()
            }
            Self::List(inner) | Self::Domain(inner) => inner.unit(),
            _ => Unit::Any,
        }
    }

    /// The unit that a block's rates were written in.
    pub fn time_unit(&self) -> Unit {
        if let Self::Block { time: Some(time), .. } = self { time.clone() } else { Unit::hours(1) }
    }

    /// Whether it is plain data, which can be compared and saved.
    pub fn is_data(&self) -> bool {
        match self.leaf() {
            Self::Record(record) => record.fields.iter().all(|field| field.ty.is_data()),
            leaf => {
                leaf.is_vague()
                    || matches!(leaf, Self::Number(_) | Self::Bool | Self::Date | Self::Text)
            }
        }
    }

    /// The type that holds both, if there is one.
    pub fn join(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (Self::Nothing, known) | (known, Self::Nothing) => known.clone(),
            _ if self == other => self.clone(),
            (Self::Number(a), Self::Number(b)) => Self::Number(a.join(b)?),
            (Self::Demand(a), Self::Demand(b) | Self::Number(b))
            | (Self::Number(a), Self::Demand(b)) => Self::Demand(a.join(b)?),
            (Self::List(a), Self::List(b)) => Self::list(a.join(b)?),
            (Self::Domain(a), Self::Domain(b)) => Self::Domain(Arc::new(a.join(b)?)),
            (Self::Problem(a), Self::Problem(b)) => Self::Problem(Arc::new(a.join(b)?)),
            (Self::Block { weight: a, time }, Self::Block { weight: b, time: other }) => {
                Self::Block { weight: a.join(b)?, time: time.clone().or_else(|| other.clone()) }
            }
            (Self::Record(a), Self::Record(b)) if a.fields.len() == b.fields.len() => {
                let join = |field: &Field| {
                    Some((field.name.clone(), field.ty.join(&b.field(&field.name)?.ty)?))
                };
                Self::record(a.fields.iter().map(join).collect::<Option<Vec<_>>>()?)
            }
            _ => return None,
        })
    }

    /// For a sentence: "a time in yr", "a list of blocks".
    pub fn phrase(&self) -> String {
        self.noun("a ", "")
    }

    fn noun(&self, a: &str, s: &str) -> String {
        let of = |unit: &Unit| {
            unit.label().map_or(" without a unit".into(), |unit| format!(" in {unit}"))
        };
        match self {
            Self::Unknown | Self::Nothing => format!("{a}value{s}"),
            Self::Number(unit) if unit.is_plain() => format!("{a}plain number{s}"),
            Self::Number(unit) if unit.fits(&Unit::hours(1)) => format!("{a}time{s}{}", of(unit)),
            Self::Number(unit) if unit.fits(&Unit::hours(-1)) => format!("{a}rate{s} {unit}"),
            Self::Number(unit) => format!("{a}number{s}{}", of(unit)),
            Self::Bool => format!("{a}truth value{s}"),
            Self::Date => format!("{a}date{s}"),
            Self::Text => "text".into(),
            Self::List(item) if **item == Self::Nothing => {
                format!("{}empty list{s}", a.replace("a ", "an "))
            }
            Self::List(item) if item.as_record().is_some() => format!("{a}table{s} {self}"),
            Self::List(item) => format!("{a}list{s} of {}", item.noun("", "s")),
            Self::Record(_) => format!("{a}record{s} {self}"),
            Self::Block { weight: Unit::Any, .. } => format!("{a}block{s}"),
            Self::Block { weight, .. } => format!("{a}block{s} with weights{}", of(weight)),
            Self::Demand(unit) => format!("{a}random demand{s}{}", of(unit)),
            Self::Domain(_) => format!("{a}domain{s}"),
            Self::Problem(_) => format!("{a}problem{s}"),
            Self::Chart => format!("{a}chart{s}"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const MOST_FIELDS_SHOWN: usize = 12;
        let inside = |unit: &Unit| unit.label().map_or(String::new(), |unit| format!(" in {unit}"));
        match self {
            Self::Unknown => out.write_str("any"),
            Self::Nothing => Ok(()),
            Self::Number(unit) => out.write_str(unit.label().as_deref().unwrap_or("number")),
            Self::Bool => out.write_str("bool"),
            Self::Date => out.write_str("date"),
            Self::Text => out.write_str("text"),
            Self::List(item) => write!(out, "[{item}]"),
            Self::Record(record) => {
                let shown = record.fields.iter().take(MOST_FIELDS_SHOWN);
                let shown: Vec<_> =
                    shown.map(|field| format!("{}: {}", field.name, field.ty)).collect();
                let more = if shown.len() < record.fields.len() { ", …" } else { "" };
                write!(out, "{{{}{more}}}", shown.join(", "))
            }
            Self::Block { weight, .. } => write!(out, "block{}", inside(weight)),
            Self::Demand(unit) => write!(out, "random demand{}", inside(unit)),
            Self::Domain(value) => write!(out, "domain of {value}"),
            Self::Problem(solution) => write!(out, "problem with solutions {solution}"),
            Self::Chart => out.write_str("chart"),
        }
    }
}
