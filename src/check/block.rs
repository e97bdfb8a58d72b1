//! Checks the fields of a block, and systems in particular.

use super::COMPONENT_FIELDS;
use super::scope::{Clock, Scope, level_bit};
use super::signature::{Shape, Units};
use super::typed::{Expr, Kind, LocalSlot, SystemPlan, Timed};
use super::types::Type;
use crate::diagnostic::{Code, did_you_mean};
use crate::syntax::ast::{self, BlockKind};
use std::sync::Arc;

/// Each field's name and meaning.
pub const SYSTEM_FIELDS: &[(&str, &str)] = &[
    ("components", "A list of blocks, its members. `3 of pump` is three members."),
    (
        "demand",
        "The total weight needed: a quantity or a random demand. Default: any weight above 0.",
    ),
    (
        "floor",
        "The weight that a member needs in order to count: one value, or one for each entry of `components`.",
    ),
    ("level", "The level that a member, which must then be a component, needs in order to count."),
    ("at_least", "How many members must count."),
    ("crews", "How many members can be under repair at once. Default: all."),
    ("halt_when_down", "If true, no member degrades while the system is down."),
    (
        "standby",
        "Spares, in the order in which they are called. Each runs only while the system would be down without it.",
    ),
    ("idle_wear", "The speed at which an idle spare wears: 0 is cold, and 1 is hot. Default 0."),
    ("start_failure", "The chance that a spare fails when it is called. Default 0."),
];

/// A block's fields, while they are checked.
pub struct Fields<'b> {
    pub block: &'b ast::Block,
    pub units: Units,
    /// The types of its fields that are vague.
    vague: Vec<Type>,
    /// Whether a field was unknown, and so may be the one that seems to be missing.
    pub misspelt: bool,
    clock: LocalSlot,
}

impl<'b> Fields<'b> {
    pub fn entry(&self, name: &str) -> Option<&'b ast::BlockEntry> {
        self.block.entries.iter().find(|entry| entry.to.is_none() && &*entry.name.text == name)
    }

    pub fn name(&self) -> Option<Arc<str>> {
        self.block.name.as_ref().map(|name| name.text.clone())
    }

    pub fn finish(&self, kind: Kind) -> Expr {
        Expr::new(
            kind,
            Type::vague(&self.vague).unwrap_or_else(|| self.units.block()),
            self.block.head,
        )
    }
}

impl Scope<'_> {
    pub fn block(&mut self, block: &ast::Block) -> Expr {
        let (known, other, noun, other_noun) = match block.kind {
            BlockKind::Component => (COMPONENT_FIELDS, SYSTEM_FIELDS, "component", "system"),
            BlockKind::System => (SYSTEM_FIELDS, COMPONENT_FIELDS, "system", "component"),
        };
        let names = |fields: &'static [(&str, &str)]| fields.iter().map(|(name, _)| *name);
        let given =
            || block.entries.iter().filter(|entry| entry.to.is_none()).map(|entry| &entry.name);
        self.all_distinct(given());
        let mut misspelt = false;
        for name in given().filter(|name| !names(known).any(|known| known == &*name.text)) {
            let mut help = did_you_mean(&name.text, "fields", names(known));
            if names(other).any(|other| other == &*name.text) {
                help = format!("`{}` belongs in a {other_noun}; {help}", name.text);
            }
            self.report(Code::UnknownName.at(
                name.span,
                format!("a {noun} has no field `{}`", name.text),
                help,
            ));
            misspelt = true;
        }
        self.level += 1;
        let fields = Fields {
            block,
            units: Units::default(),
            vague: Vec::new(),
            misspelt,
            clock: self.new_local(),
        };
        match block.kind {
            BlockKind::Component => self.component(fields),
            BlockKind::System => self.system(fields),
        }
    }

    fn entry_value(
        &mut self,
        fields: &mut Fields,
        name: &str,
        shape: Shape,
        value: &ast::Expr,
        clock: Clock,
    ) -> (Expr, Clock) {
        let outer = std::mem::replace(&mut self.clock, clock);
        let value = self.admitted(&mut fields.units, name, shape, value);
        fields.vague.extend(value.ty.is_vague().then(|| value.ty.clone()));
        (value, std::mem::replace(&mut self.clock, outer))
    }

    /// Checks a value that may not use `time`.
    pub fn fixed_value(
        &mut self,
        fields: &mut Fields,
        name: &str,
        shape: Shape,
        value: &ast::Expr,
    ) -> Expr {
        self.entry_value(fields, name, shape, value, Clock::Stopped(name.into())).0
    }

    pub fn fixed_field(&mut self, fields: &mut Fields, name: &str, shape: Shape) -> Option<Expr> {
        let entry = fields.entry(name)?;
        Some(self.fixed_value(fields, name, shape, &entry.value))
    }

    /// Checks a value that may use `time`, and gives the slot of `time` if it does.
    pub fn timed_value(
        &mut self,
        fields: &mut Fields,
        name: &str,
        shape: Shape,
        value: &ast::Expr,
    ) -> (Expr, Option<LocalSlot>) {
        let clock =
            Clock::Running { slot: fields.clock, needs: level_bit(self.level), read: false };
        let (value, clock) = self.entry_value(fields, name, shape, value, clock);
        (value, matches!(clock, Clock::Running { read: true, .. }).then_some(fields.clock))
    }

    pub fn timed_field(&mut self, fields: &mut Fields, name: &str, shape: Shape) -> Option<Timed> {
        let entry = fields.entry(name)?;
        let (expr, clock) = self.timed_value(fields, name, shape, &entry.value);
        Some(Timed { expr: Arc::new(expr), clock })
    }

    pub fn missing(&mut self, fields: &Fields, message: &str, help: &str) -> Expr {
        if !fields.misspelt {
            self.report(Code::Fields.at(fields.block.head, message, help));
        }
        Expr::broken(fields.block.head)
    }

    fn system(&mut self, mut fields: Fields) -> Expr {
        for entry in fields.block.entries.iter().filter(|entry| entry.to.is_some()) {
            self.report(Code::Fields.at(
                entry.name.span,
                "a system has no transitions",
                "move this line into a component",
            ));
        }
        let components = self.fixed_field(&mut fields, "components", Shape::Blocks);
        let standby = self.fixed_field(&mut fields, "standby", Shape::Blocks);
        let demand = self.timed_field(&mut fields, "demand", Shape::Demand);
        let floor = self.timed_field(&mut fields, "floor", Shape::Each(&Shape::Quantity));
        if let Some(floor) =
            floor.as_ref().filter(|floor| floor.expr.ty.item().and_then(Type::item).is_some())
        {
            let help = "give one value, or a flat list with one for each entry of `components`";
            self.report(Code::Type.at(floor.expr.span, "`floor` cannot be a list of lists", help));
        }
        for entry in
            ["idle_wear", "start_failure"].into_iter().filter_map(|name| fields.entry(name))
        {
            if standby.is_none() && !fields.misspelt {
                let message = format!("`{}` has no effect without `standby`", entry.name.text);
                self.report(Code::Fields.at(
                    entry.name.span,
                    message,
                    "list the spares, as in `standby: [pump]`, or remove this line",
                ));
            }
        }
        let [level, at_least, crews, idle_wear, start_failure] =
            ["level", "at_least", "crews", "idle_wear", "start_failure"]
                .map(|name| self.fixed_field(&mut fields, name, Shape::Plain));
        let halt_when_down = self.fixed_field(&mut fields, "halt_when_down", Shape::Bool);
        let Some(components) = components else {
            return self.missing(
                &fields,
                "a system needs `components`",
                "add a line such as `components: [3 of pump]`",
            );
        };
        let plan = SystemPlan {
            name: fields.name(),
            components,
            demand,
            floor,
            level,
            at_least,
            crews,
            halt_when_down,
            standby,
            idle_wear,
            start_failure,
        };
        fields.finish(Kind::System(Box::new(plan)))
    }
}
