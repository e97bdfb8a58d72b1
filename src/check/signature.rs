//! What a built-in function or a block's field takes, and how an expression is held against that.

use super::typed::Expr;
use super::types::Type;
use super::unit::Unit;
use crate::diagnostic::{Code, Report, did_you_mean, listed};
use crate::source::Span;

/// The quantities, demands and blocks of one call or block share one dimension: its weight's.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Any,
    Plain,
    Quantity,
    /// A quantity or a date.
    Ordered,
    Time,
    Rate,
    Bool,
    Text,
    Choice(&'static [&'static str]),
    Block,
    /// A list of blocks, or a single one.
    Blocks,
    /// Likewise, and of any dimensions, each its own.
    Supports,
    /// A time or a random time, whose unit the block's results may take.
    Duration,
    /// Likewise, but not random.
    Period,
    /// A quantity or a random demand.
    Demand,
    /// A list of quantities, or a random quantity.
    Spread,
    List(&'static Shape),
    /// One such value, or lists of them to any depth.
    Each(&'static Shape),
    Table,
    Domain,
    Problem,
    /// What a study asks about. It is not run before the call.
    Subject(Varies, &'static Shape),
}

/// What a study varies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Varies {
    /// The `param`s in its second argument, which gives each a value.
    Values,
    /// The same, with a random quantity for each.
    Draws,
    /// The same, with a domain for each.
    Domains,
    /// Every numeric `param`, one at a time.
    EachParam,
    /// A variable of its own: `x in domain if claim`.
    Variable,
}

impl Varies {
    pub fn example(self) -> &'static str {
        match self {
            Self::Draws => "{mttr: lognormal(20 h, 0.4)}",
            Self::Domains => "{mttr: real(10 h, 30 h)}",
            Self::Values | Self::EachParam | Self::Variable => "{mttr: 30 h}",
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    pub shape: Shape,
    pub required: bool,
    /// The message and help of a warning, if giving it by position is likely a mistake.
    pub if_unnamed: Option<(&'static str, &'static str)>,
}

pub const fn required(name: &'static str, shape: Shape) -> Parameter {
    Parameter { name, shape, required: true, if_unnamed: None }
}

pub const fn optional(name: &'static str, shape: Shape) -> Parameter {
    Parameter { name, shape, required: false, if_unnamed: None }
}

#[derive(Debug)]
pub struct Signature {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    /// Whether its one parameter may be given any number of times.
    pub repeats: bool,
    /// Called once every argument has its shape.
    pub result: fn(&Call) -> Result<Type, Report>,
}

/// A call to a built-in, as its `result` sees it.
pub struct Call<'a> {
    pub arguments: &'a [Option<Expr>],
    pub units: Units,
    pub span: Span,
}

impl Call<'_> {
    pub fn argument(&self, index: usize) -> Option<&Expr> {
        self.arguments.get(index)?.as_ref()
    }

    pub fn ty(&self, index: usize) -> &Type {
        self.argument(index).map_or(&Type::Nothing, |argument| &argument.ty)
    }

    pub fn span(&self, index: usize) -> Span {
        self.argument(index).map_or(self.span, |argument| argument.span)
    }

    pub fn quantity(&self) -> Type {
        Type::Number(self.units.weight.clone())
    }
}

/// The units seen so far among the parts of one call or block.
#[derive(Default)]
pub struct Units {
    pub weight: Unit,
    pub time: Option<Unit>,
}

impl Units {
    pub fn block(&self) -> Type {
        Type::Block { weight: self.weight.clone(), time: self.time.clone() }
    }

    /// The unit that the rates were written in.
    pub fn time(&self) -> Unit {
        self.time.clone().unwrap_or_else(|| Unit::hours(1))
    }

    /// Holds `expr`, which is called `name`, against `shape`.
    pub fn admit(&mut self, name: &str, shape: Shape, expr: &Expr) -> Result<(), Report> {
        if let (Shape::Choice(choices), Some(text)) = (shape, expr.literal()) {
            return choose(name, choices, text, expr.span).map(drop);
        }
        let Err(code) = self.take(shape, &expr.ty) else {
            let is_before_start =
                matches!(shape, Shape::Time) && expr.constant().is_some_and(|time| time < 0.0);
            return if is_before_start { Err(before_start(name, expr.span)) } else { Ok(()) };
        };
        let wanted = shape.phrase(&self.weight);
        let message = format!("`{name}` must be {wanted}, but this is {}", expr.ty.phrase());
        let help = match (code, shape.leaf()) {
            (_, Shape::Rate) if name.contains("->") && expr.ty.unit().fits(&Unit::hours(1)) && matches!(expr.ty, Type::Number(_) | Type::Demand(_)) => {
                "for a move that takes this time, write `after(…)`; a rate is 1 over a mean time, as in `1 / 8 h`".into()
            }
            (Code::Dimension, Shape::Time | Shape::Duration | Shape::Period) => {
                "give the time its unit, as in `2 yr` or `500 h`".into()
            }
            (Code::Dimension, Shape::Rate) => {
                "a rate needs its unit, as in `0.1 per h` or `[[0, 1], [2, 0]] per yr`".into()
            }
            (Code::Dimension, Shape::Plain) => unit_help(&Unit::Plain, &expr.ty.unit()),
            (Code::Dimension, _) => unit_help(&self.weight, &expr.ty.unit()),
            (_, Shape::Block) if matches!(expr.ty.item(), Some(Type::Block { .. })) => {
                "join the blocks with `parallel(…)` or `series(…)`".into()
            }
            (_, Shape::Subject(..)) if expr.ty == Type::Bool => {
                "for the chance that it holds, take the mean of `if claim then 1 else 0`".into()
            }
            (_, Shape::Subject(..)) if expr.ty.item().is_some() => {
                "study each item on its own, in a comprehension".into()
            }
            _ => format!("write something like `{}`", shape.example()),
        };
        Err(code.at(expr.span, message, help))
    }

    fn take(&mut self, shape: Shape, ty: &Type) -> Result<(), Code> {
        let fits =
            |unit: &Unit, wanted: Unit| unit.fits(&wanted).then_some(()).ok_or(Code::Dimension);
        match (shape, ty) {
            (Shape::Any, _) | (_, Type::Unknown | Type::Nothing) => {}
            (Shape::Plain, Type::Number(unit)) => fits(unit, Unit::Plain)?,
            (Shape::Time, Type::Number(unit)) => fits(unit, Unit::hours(1))?,
            (Shape::Rate, Type::Number(unit)) => {
                fits(unit, Unit::hours(-1))?;
                self.time = self.time.take().or_else(|| unit.time_part());
            }
            (Shape::Duration | Shape::Period, Type::Number(unit))
            | (Shape::Duration, Type::Demand(unit)) => {
                fits(unit, Unit::hours(1))?;
                self.time = self.time.take().or_else(|| unit.time_part());
            }
            (Shape::Supports, Type::Block { time, .. }) => {
                self.time = self.time.take().or_else(|| time.clone())
            }
            (Shape::Supports, Type::List(item)) if item.item().is_none() => {
                self.take(Shape::Supports, item)?
            }
            (Shape::Ordered, Type::Date) => {}
            (Shape::Quantity | Shape::Ordered | Shape::Demand, Type::Number(unit))
            | (Shape::Demand | Shape::Spread, Type::Demand(unit)) => {
                self.weight = self.weight.join(unit).ok_or(Code::Dimension)?;
            }
            (Shape::Block | Shape::Blocks, Type::Block { weight, time }) => {
                self.weight = self.weight.join(weight).ok_or(Code::Dimension)?;
                self.time = self.time.take().or_else(|| time.clone());
            }
            (Shape::Spread, Type::List(item)) => self.take(Shape::Quantity, item)?,
            (Shape::Blocks, Type::List(item)) => self.take(Shape::Block, item)?,
            (Shape::List(shape), Type::List(item)) => self.take(*shape, item)?,
            (Shape::Subject(_, shape), _) => self.take(*shape, ty)?,
            (Shape::Each(shape), _) => self.take(*shape, ty.leaf())?,
            (Shape::Table, Type::List(item)) if item.as_record().is_some() => {}
            (Shape::Bool, Type::Bool) | (Shape::Text | Shape::Choice(_), Type::Text) => {}
            (Shape::Domain, Type::Domain(_)) | (Shape::Problem, Type::Problem(_)) => {}
            _ => return Err(Code::Type),
        }
        Ok(())
    }
}

pub fn before_start(name: &str, span: Span) -> Report {
    Code::Impossible.at(
        span,
        format!("`{name}` must be 0 or more, but this time is negative"),
        "time counts from the start of the system's life, at 0",
    )
}

/// Which of `choices` the text is.
pub fn choose(name: &str, choices: &[&str], text: &str, span: Span) -> Result<usize, Report> {
    choices.iter().position(|choice| *choice == text).ok_or_else(|| {
        let mut help = did_you_mean(text, "choices", choices.iter().copied());
        if help.ends_with('?') {
            help += &format!(" The choices are {}", listed(choices.iter().copied(), "and"));
        }
        Code::UnknownName.at(span, format!("`{name}` cannot be \"{text}\""), help)
    })
}

/// How to turn a quantity in `found` into one in `wanted`.
pub fn unit_help(wanted: &Unit, found: &Unit) -> String {
    match (wanted.is_plain(), found.is_plain()) {
        (true, _) => format!("leave the unit out, or divide by it: `… / 1 {found}`"),
        (_, true) => format!("give it a unit, as in `2 {wanted}` or `x * 1 {wanted}`"),
        _ => format!(
            "`{found}` and `{wanted}` measure different things; use a unit that converts to `{wanted}`"
        ),
    }
}

impl Shape {
    fn leaf(self) -> Self {
        if let Self::List(inner) | Self::Each(inner) = self { inner.leaf() } else { self }
    }

    fn phrase(self, weight: &Unit) -> String {
        let unit = match weight {
            Unit::Any => String::new(),
            _ => weight.label().map_or(" without a unit".into(), |unit| format!(" in {unit}")),
        };
        match self {
            Self::Any => "a value".into(),
            Self::Plain => "a plain number".into(),
            Self::Quantity | Self::Ordered => format!("a number{unit}"),
            Self::Time | Self::Period => "a time".into(),
            Self::Rate => "a rate".into(),
            Self::Bool => "true or false".into(),
            Self::Text | Self::Choice(_) => "text".into(),
            Self::Block => format!("a block{unit}"),
            Self::Blocks => format!("a list of blocks{unit}"),
            Self::Spread => format!("a list of numbers or a random quantity{unit}"),
            Self::Supports => "a block or a list of blocks".into(),
            Self::Duration => "a time or a random time".into(),

            Self::Demand => format!("a number or a random demand{unit}"),
            Self::List(Self::List(Self::Rate)) => "a matrix of rates".into(),
            Self::List(Self::Any) => "a list".into(),
            Self::List(Self::Bool) => "a list of truth values".into(),
            Self::List(Self::Plain) => "a list of plain numbers".into(),
            Self::List(_) => format!("a list of numbers{unit}"),
            Self::Each(item) => format!("{}, or a list of them", item.phrase(weight)),
            Self::Subject(_, value) => value.phrase(weight),
            Self::Table => "a table".into(),
            Self::Domain => "a domain".into(),
            Self::Problem => "a problem".into(),
        }
    }

    fn example(self) -> String {
        match self {
            Self::Any | Self::Plain | Self::Quantity | Self::Ordered | Self::Demand => "2".into(),
            Self::Spread => "[2, 4, 9]".into(),
            Self::Time | Self::Period => "2 yr".into(),
            Self::Duration => "weibull(1000 h, 2)".into(),
            Self::Supports => "[power, cooling]".into(),
            Self::Rate => "0.1 per h".into(),
            Self::Bool => "x > 0".into(),
            Self::Text => "\"a name\"".into(),
            Self::Choice(choices) => format!("\"{}\"", choices.first().unwrap_or(&"")),
            Self::Block => "two_state(10 MW, 0.9)".into(),
            Self::Blocks => "[3 of pump, valve]".into(),
            Self::List(Self::List(Self::Rate)) => "[[0, 1], [20, 0]] per yr".into(),
            Self::List(item) => format!("[{}, …]", item.example()),
            Self::Each(item) | Self::Subject(_, item) => item.example(),
            Self::Table => "[{n, square: n ^ 2} for n in 1..5]".into(),
            Self::Domain => "integer(1, 10)".into(),
            Self::Problem => "problem p { … }".into(),
        }
    }
}
