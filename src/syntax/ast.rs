//! A script as it was written.

use crate::source::Span;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// Values, functions and units have separate names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    Value,
    Function,
    Unit,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
    /// The `##` lines above it, without their marks.
    pub doc: String,
}

#[derive(Debug)]
pub enum StatementKind {
    /// `let`, `param`, or a named block or problem without parameters.
    Value {
        name: Name,
        value: Arc<Expr>,
        is_param: bool,
    },
    /// `fn`, or a named block or problem with parameters.
    Function(Arc<Function>),
    Data(Data),
    Unit {
        name: Name,
        size: Option<Expr>,
    },
    Use(Expr),
    Print(Expr),
    Save {
        value: Expr,
        path: Expr,
    },
    Assert(Expr),
    /// Only the REPL takes an expression on its own.
    Bare(Expr),
    /// It did not parse. What it meant to declare is kept, so that its uses raise no more errors.
    Broken {
        declares: Option<(Namespace, Name)>,
        is_use: bool,
    },
}

impl Statement {
    pub fn declares(&self) -> Option<(Namespace, &Name)> {
        match &self.kind {
            StatementKind::Value { name, .. } => Some((Namespace::Value, name)),
            StatementKind::Data(data) => Some((Namespace::Value, &data.name)),
            StatementKind::Function(function) => Some((Namespace::Function, &function.name)),
            StatementKind::Unit { name, .. } => Some((Namespace::Unit, name)),
            StatementKind::Broken { declares: Some((space, name)), .. } => Some((*space, name)),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub annotation: Option<Annotation>,
    pub default: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Annotation {
    /// A unit, or one of `number`, `text`, `bool`, `date` and `block`.
    Named(UnitExpr),
    List(Box<Annotation>),
}

#[derive(Debug)]
pub struct Data {
    pub name: Name,
    pub path: Expr,
    pub options: Vec<Argument>,
    pub columns: Vec<Column>,
}

#[derive(Debug)]
pub struct Column {
    pub name: Name,
    pub annotation: Annotation,
    pub header: Option<Expr>,
    /// What a missing cell becomes.
    pub default: Option<Expr>,
    pub span: Span,
}

/// Named units, each to a power; `per` makes the power negative.
#[derive(Debug)]
pub struct UnitExpr {
    pub factors: Vec<(Name, i32)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Number(f64),
    Text(Vec<Piece>),
    Name(Name),
    /// A number or a list, then a unit.
    WithUnit(Box<Expr>, UnitExpr),
    List(Vec<Expr>),
    Comprehension(Box<Expr>, Vec<Clause>),
    Record(Vec<(Name, Expr)>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    As(Box<Expr>, UnitExpr),
    Call(Name, Vec<Argument>),
    Index(Box<[Expr; 2]>),
    Field(Box<Expr>, Name),
    /// `x in domain if claim`.
    Search(Name, Box<[Expr; 2]>),
    Block(Box<Block>),
    Problem(Vec<ProblemEntry>),
    Supplied(Supplied),
    /// Already reported.
    Broken,
}

/// Stands for a value that a Rust program supplies, with its amount if that is a constant. No script
/// can spell it.
#[derive(Debug)]
pub enum Supplied {
    Number(Option<f64>),
    Quantity(Option<f64>, String),
    Bool,
    Date,
    Text,
}

#[derive(Debug)]
pub enum Piece {
    Literal(String),
    Hole(Expr),
}

#[derive(Debug)]
pub enum Clause {
    For(Name, Expr),
    If(Expr),
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Of,
    Range,
    Arithmetic(Arithmetic),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Arithmetic {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if b == 2.0 => a * a,
            Self::Power => libm::pow(a, b),
        }
    }

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "^"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    Component,
    System,
}

#[derive(Debug)]
pub struct Block {
    pub kind: BlockKind,
    pub name: Option<Name>,
    /// The keyword and the name: where an error about the whole block points.
    pub head: Span,
    pub entries: Vec<BlockEntry>,
}

/// `name: value`, or the transition `name -> to: value`.
#[derive(Debug)]
pub struct BlockEntry {
    pub name: Name,
    pub to: Option<Destination>,
    pub value: Expr,
}

/// `state`, or `{state: chance, …}`.
#[derive(Debug)]
pub struct Destination {
    pub states: Vec<Name>,
    /// One for each state, or none for a bare one.
    pub chances: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum ProblemEntry {
    Variable(Name, Expr),
    Let(Name, Arc<Expr>),
    Objective { name: Name, value: Arc<Expr>, maximize: bool },
    Require(Expr),
}
