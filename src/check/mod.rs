//! Names, types and dimensions. Lowers the AST to the typed form.

mod block;
mod call;
mod component;
pub mod customary;
mod data;
mod date;
mod dependence;
mod expression;
mod function;
mod hoist;
mod operator;
mod problem;
mod retype;
mod scope;
pub mod signature;
mod statement;
mod step_count;
mod study;
mod supplied;
pub mod symbol;
#[cfg(test)]
pub mod tests;
mod transition;
pub mod typed;
pub mod types;
pub mod unit;

pub use block::SYSTEM_FIELDS;
pub use component::COMPONENT_FIELDS;
pub use data::{ColumnPlan, DataPlan};
pub use expression::mismatch;
pub use scope::level_bit;
pub use statement::{Action, Checked, FileKind};

use crate::diagnostic::Report;
use rustc_hash::FxHashMap;
use signature::Signature;
use std::sync::Arc;
use symbol::{Insight, Meaning, Names};
use typed::{GlobalSlot, Instance};
use types::Type;
use unit::KnownUnits;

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
    graph: dependence::Graph,
    /// The types that values have in a study, while it is checked again under them.
    retyped: FxHashMap<GlobalSlot, Type>,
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
            graph: Default::default(),
            retyped: FxHashMap::default(),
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

    /// Drops what is known of a declaration that nothing uses any more.
    pub fn forget(&mut self, slot: GlobalSlot) {
        self.graph.nodes.remove(&slot);
    }

    /// Gives each script, or each input in the REPL, its own allowance of instantiations.
    pub fn forget_instances(&mut self) {
        self.instances.clear();
        self.retyped.clear();
        (self.nested_instances, self.graph.work) = (0, 0);
    }

    /// The units that are in scope, for the headers of a table.
    pub fn known_units(&self) -> KnownUnits {
        let unit = |symbol: &Arc<symbol::Symbol>| match &symbol.meaning {
            Meaning::Unit(named) => Some((symbol.name.text.clone(), named.clone())),
            _ => None,
        };
        KnownUnits(self.library.values().chain(self.names.values()).filter_map(unit).collect())
    }
}
