//! Names, types and dimensions. Lowers the AST to the typed form.

mod block;
mod call;
mod component;
mod date;
mod expression;
mod function;
mod hoist;
mod operator;
mod problem;
mod scope;
pub mod signature;
mod statement;
pub mod symbol;
pub mod typed;
pub mod types;
pub mod unit;

pub use block::SYSTEM_FIELDS;
pub use component::COMPONENT_FIELDS;
pub use expression::mismatch;
pub use statement::{Action, Checked, ColumnPlan, DataPlan, FileKind};

use crate::diagnostic::Report;
use crate::syntax::ast::{self, Space};
use rustc_hash::FxHashMap;
use signature::Signature;
use std::sync::Arc;
use symbol::{Insight, Meaning, Names};
use typed::{GlobalSlot, Instance};
use types::Type;
use unit::Unit;

pub const CONSTANTS: [&str; 4] = ["true", "false", "pi", "inf"];

/// A function's id, and the type of each argument given.
type InstanceKey = (usize, Vec<Option<Type>>);

/// Checks statements one after another, each in the light of the names declared so far.
pub struct Checker {
    builtins: Vec<&'static Signature>,
    pub library: Names,
    pub names: Names,
    /// Whether statements now belong to the library.
    pub in_library: bool,
    /// Set once a `use` has failed, since any unknown name may then have come from it.
    pub names_missing: bool,
    pub insight: Option<Insight>,
    instances: FxHashMap<InstanceKey, (Arc<Instance>, Vec<Report>)>,
    /// How many instantiations are under way, each waiting for the next.
    nested_instances: u32,
    functions: usize,
    slots: usize,
}

impl Checker {
    pub fn new(builtins: Vec<&'static Signature>) -> Self {
        Self {
            builtins,
            library: Names::default(),
            names: Names::default(),
            in_library: false,
            names_missing: false,
            insight: None,
            instances: FxHashMap::default(),
            nested_instances: 0,
            functions: 0,
            slots: 0,
        }
    }

    /// How many global slots the typed form refers to.
    pub fn slots(&self) -> usize {
        self.slots
    }

    fn new_slot(&mut self) -> GlobalSlot {
        self.slots += 1;
        self.slots - 1
    }

    /// Gives each script, or each input in the REPL, its own allowance of instantiations.
    pub fn forget_instances(&mut self) {
        self.instances.clear();
        self.nested_instances = 0;
    }

    /// The unit that a table's header names, if it is one.
    pub fn resolve_unit(&self, unit: &ast::Unit) -> Option<Unit> {
        let factor = |(name, power): &(ast::Name, i32)| {
            let key = (Space::Unit, name.text.clone());
            match &self.names.get(&key).or_else(|| self.library.get(&key))?.meaning {
                Meaning::Unit(named) => Some((named.clone(), *power)),
                _ => None,
            }
        };
        Some(Unit::new(unit.factors.iter().map(factor).collect::<Option<_>>()?))
            .filter(Unit::is_moderate)
    }
}
