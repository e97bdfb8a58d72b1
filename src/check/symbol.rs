//! What top-level names stand for.

use super::typed::GlobalSlot;
use super::types::Type;
use super::unit::NamedUnit;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Namespace};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type Key = (Namespace, Arc<str>);
pub type Names = FxHashMap<Key, Arc<Symbol>>;

/// The top-level names that a statement mentions: the user's symbol, or `None` for a built-in one.
pub type Uses = FxHashMap<Key, Option<Arc<Symbol>>>;

#[derive(Debug)]
pub struct Symbol {
    pub space: Namespace,
    pub name: Name,
    pub doc: String,
    pub meaning: Meaning,
}

impl Symbol {
    pub fn key(&self) -> Key {
        (self.space, self.name.text.clone())
    }

    pub fn broken(&self) -> Self {
        Self {
            space: self.space,
            name: self.name.clone(),
            doc: self.doc.clone(),
            meaning: Meaning::Broken,
        }
    }

    /// A leading underscore keeps a name of the library to itself.
    pub fn is_public(&self) -> bool {
        !self.name.text.starts_with('_')
    }
}

#[derive(Debug)]
pub enum Meaning {
    Value {
        slot: GlobalSlot,
        ty: Type,
        constant: Option<f64>,
    },
    Function(Arc<Function>),
    Unit(Arc<NamedUnit>),
    /// Its declaration has an error.
    Broken,
}

#[derive(Debug)]
pub struct Function {
    pub id: usize,
    pub ast: Arc<ast::Function>,
    /// What its names meant where it was declared, whatever is declared later.
    pub uses: Uses,
    pub in_library: bool,
}

/// A name in the text, and what it stands for. Editors ask for these.
#[derive(Debug, Clone)]
pub struct Mention {
    pub span: Span,
    pub target: Target,
}

#[derive(Debug, Clone)]
pub enum Target {
    Symbol(Arc<Symbol>),
    Builtin(usize),
    /// A parameter, a variable or a field.
    Local {
        ty: Type,
        declared: Option<Span>,
    },
}

/// What an editor wants to know, and what the checker found out for it.
#[derive(Debug, Default)]
pub struct Insight {
    pub mentions: Vec<Mention>,
    /// The name that is being typed.
    pub cursor: Option<Span>,
    /// The locals in scope at the cursor or, after a dot, the fields.
    pub choices: Vec<(Arc<str>, Type)>,
}
