//! The state of checking one statement or one function body, and the lookup of names in it.

use super::dependence::{Guard, Origin};
use super::symbol::{Function, Meaning, Mention, Symbol, Target, Uses};
use super::typed::{Expr, Kind, LocalSlot, Needs};
use super::types::Type;
use super::unit::Unit;
use super::{CONSTANTS, Checker, customary};
use crate::diagnostic::{Code, Report, nearest};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Namespace};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Local {
    pub name: Name,
    pub slot: LocalSlot,
    pub ty: Type,
    pub needs: Needs,
}

/// What `time` means here.
#[derive(Clone)]
pub enum Clock {
    Outside,
    /// In a block, but in this field, which is fixed.
    Stopped(Arc<str>),
    Running {
        slot: LocalSlot,
        needs: Needs,
        read: bool,
    },
}

pub struct Scope<'c> {
    pub checker: &'c mut Checker,
    /// The function whose instance this is. Without one, top-level names have their present meaning.
    pub function: Option<Arc<Function>>,
    /// What the statement declares.
    pub declaring: Option<(Namespace, Arc<str>)>,
    pub uses: Uses,
    pub locals: Vec<Local>,
    pub origins: FxHashMap<LocalSlot, Origin>,
    /// What the studies so far demand of the function's arguments.
    pub guards: Vec<Guard>,
    pub frame: usize,
    /// The level of the innermost binder.
    pub level: u32,
    pub clock: Clock,
    pub reports: Vec<Report>,
}

/// Levels past the last bit share it, and nothing that depends on them is hoisted.
pub fn level_bit(level: u32) -> Needs {
    1 << level.min(Needs::BITS - 1)
}

impl<'c> Scope<'c> {
    pub fn new(checker: &'c mut Checker, function: Option<Arc<Function>>) -> Self {
        let (uses, locals, reports) = Default::default();
        Self {
            checker,
            function,
            declaring: None,
            uses,
            locals,
            origins: FxHashMap::default(),
            guards: Vec::new(),
            frame: 0,
            level: 0,
            clock: Clock::Outside,
            reports,
        }
    }

    pub fn report(&mut self, report: Report) {
        let repeats =
            |known: &Report| (known.span, &known.message) == (report.span, &report.message);
        let has_room =
            self.reports.len() <= limits::ERRORS || (report.is_error() && !self.has_errors());
        if has_room && !self.reports.iter().any(repeats) {
            self.reports.push(report);
        }
    }

    pub fn fail(&mut self, report: Report) -> Expr {
        let span = report.span;
        self.report(report);
        Expr::broken(span)
    }

    pub fn mention(&mut self, span: Span, target: impl FnOnce() -> Target) {
        if let Some(insight) = &mut self.checker.insight {
            insight.mentions.push(Mention { span, target: target() });
        }
    }

    /// Tells an editor what `name` could be, if that is the one being typed.
    pub fn offer(&mut self, name: &Name, choices: impl FnOnce() -> Vec<(Arc<str>, Type)>) {
        if let Some(insight) = &mut self.checker.insight
            && insight.cursor == Some(name.span)
        {
            insight.choices = choices();
        }
    }

    /// Warnings and notes do not keep a statement from running.
    pub fn has_errors(&self) -> bool {
        self.reports.iter().any(Report::is_error)
    }

    pub fn new_local(&mut self) -> LocalSlot {
        self.frame += 1;
        self.frame - 1
    }

    pub fn bind(&mut self, name: &Name, slot: LocalSlot, ty: Type, needs: Needs) {
        self.mention(name.span, || Target::Local { ty: ty.clone(), declared: Some(name.span) });
        self.locals.push(Local { name: name.clone(), slot, ty, needs });
    }

    /// Runs `check` with binders of its own, which its result then no longer depends on.
    pub fn nested(&mut self, check: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let (level, locals) = (self.level, self.locals.len());
        let mut expr = check(self);
        self.level = level;
        self.locals.truncate(locals);
        if level + 1 < Needs::BITS - 1 {
            expr.needs &= level_bit(level + 1) - 1;
        }
        expr
    }

    pub fn in_library(&self) -> bool {
        self.function.as_ref().map_or(self.checker.in_library, |function| function.in_library)
    }

    fn users_symbol(&mut self, space: Namespace, name: &Arc<str>) -> Option<Arc<Symbol>> {
        let key = (space, name.clone());
        if let Some(function) = &self.function {
            return function.uses.get(&key)?.clone();
        }
        let symbol = self.checker.names.get(&key).cloned();
        self.uses.insert(key, symbol.clone());
        symbol
    }

    pub fn symbol(&mut self, space: Namespace, name: &Name) -> Option<Arc<Symbol>> {
        let symbol = self.users_symbol(space, &name.text).or_else(|| {
            let symbol = self.checker.library.get(&(space, name.text.clone()))?;
            (symbol.is_public() || self.in_library()).then(|| symbol.clone())
        })?;
        self.mention(name.span, || Target::Symbol(symbol.clone()));
        Some(symbol)
    }

    pub fn value(&mut self, name: &Name) -> Expr {
        if let Some(insight) =
            self.checker.insight.as_mut().filter(|it| it.cursor == Some(name.span))
        {
            insight.choices = self
                .locals
                .iter()
                .map(|local| (local.name.text.clone(), local.ty.clone()))
                .collect();
        }
        if &*name.text == "time" && !matches!(self.clock, Clock::Outside) {
            return self.time(name);
        }
        if let Some(local) = self.locals.iter().rfind(|local| local.name.text == name.text) {
            let Local { slot, needs, name: Name { span: declared, .. }, .. } = *local;
            let ty = local.ty.clone();
            self.mention(name.span, || Target::Local { ty: ty.clone(), declared: Some(declared) });
            return Expr { kind: Kind::Local(slot), ty, span: name.span, needs };
        }
        let (kind, ty) = match (self.symbol(Namespace::Value, name), &*name.text) {
            (Some(symbol), _) => match &symbol.meaning {
                Meaning::Value { slot, ty, constant } => {
                    let ty = self.checker.retyped.get(slot).unwrap_or(ty).clone();
                    let global = Expr::new(Kind::Global(*slot), ty.clone(), name.span);
                    match (constant, self.checker.graph.nodes.contains_key(slot)) {
                        (Some(value), true) => (Kind::Folded(*value, Box::new(global)), ty),
                        (Some(value), false) => (Kind::Number(*value), ty),
                        (None, _) => return global,
                    }
                }
                _ => (Kind::Broken, Type::Unknown),
            },
            (_, truth @ ("true" | "false")) => (Kind::Bool(truth == "true"), Type::Bool),
            (_, "pi") => (Kind::Number(std::f64::consts::PI), Type::PLAIN),
            (_, "inf") => (Kind::Number(f64::INFINITY), Type::Number(Unit::Any)),
            (_, "time") => {
                let help = "write the formula in a field of a component or system, or pass `time` to this function from there";
                return self.fail(Code::Time.at(
                    name.span,
                    "`time` has a meaning only inside a block",
                    help,
                ));
            }
            _ => return self.unknown(Namespace::Value, name),
        };
        Expr::new(kind, ty, name.span)
    }

    fn time(&mut self, name: &Name) -> Expr {
        let local = self
            .locals
            .iter()
            .rfind(|local| local.name.text == name.text)
            .map(|local| local.name.span);
        if let Some(own) =
            local.or_else(|| Some(self.users_symbol(Namespace::Value, &name.text)?.name.span))
        {
            let message = "`time` here could be the age of the system, or your own `time`";
            let report =
                Code::Time.at(name.span, message, "give your own another name, such as `t`");
            return self.fail(report.with_related(own, "your own"));
        }
        let ty = Type::Number(Unit::hours(1));
        self.mention(name.span, || Target::Local { ty: ty.clone(), declared: None });
        match &mut self.clock {
            Clock::Running { slot, needs, read } => {
                *read = true;
                Expr { kind: Kind::Local(*slot), ty, span: name.span, needs: *needs }
            }
            Clock::Stopped(field) => {
                let help = "only a block's own `weights`, `probabilities`, rates, `floor` and `demand` may; for a member that ages, write `component { … }`";
                let report = Code::Time.at(name.span, format!("`{field}` cannot use `time`"), help);
                self.fail(report)
            }
            Clock::Outside => Expr::broken(name.span),
        }
    }

    /// `None` after an error.
    pub fn unit(&mut self, unit: &ast::UnitExpr) -> Option<Unit> {
        let mut factor = |(name, power): &(Name, i32)| match self.symbol(Namespace::Unit, name) {
            Some(symbol) => match &symbol.meaning {
                Meaning::Unit(named) => Some((named.clone(), *power)),
                _ => None,
            },
            None => {
                self.unknown(Namespace::Unit, name);
                None
            }
        };
        let factors: Vec<_> = unit.factors.iter().map(&mut factor).collect();
        self.moderate(Unit::new(factors.into_iter().collect::<Option<_>>()?), unit.span)
    }

    pub fn moderate(&mut self, unit: Unit, span: Span) -> Option<Unit> {
        if !unit.is_moderate() {
            let help = format!(
                "keep each power within {}; divide by the unit first to get a plain number",
                limits::UNIT_POWER
            );
            self.report(Code::Limit.at(span, "this unit is too extreme", help));
            return None;
        }
        Some(unit)
    }

    fn known(&self, space: Namespace) -> Vec<&str> {
        let library = self.checker.library.values().filter(|symbol| symbol.is_public());
        let symbols =
            self.checker.names.values().chain(library).filter(|symbol| symbol.space == space);
        let mut names: Vec<&str> = symbols.map(|symbol| &*symbol.name.text).collect();
        match space {
            Namespace::Value => {
                names.extend(self.locals.iter().map(|local| &*local.name.text).chain(CONSTANTS))
            }
            Namespace::Function => {
                names.extend(
                    self.checker
                        .builtins
                        .iter()
                        .map(|it| it.name)
                        .filter(|name| !name.starts_with('_')),
                );
            }
            Namespace::Unit => {}
        }
        names
    }

    pub fn unknown(&mut self, space: Namespace, name: &Name) -> Expr {
        let text = &*name.text;
        if self.checker.names_missing || (self.reports.len() > limits::ERRORS && self.has_errors())
        {
            return Expr::broken(name.span);
        }
        if self.declaring == Some((space, name.text.clone())) {
            let help = "there is no recursion; build a list with a comprehension, and use `sum` or `product`";
            return self.fail(Code::Cycle.at(
                name.span,
                format!("`{text}` is used in its own declaration"),
                help,
            ));
        }
        let is = |other| self.known(other).contains(&text);
        let near = customary::name(space, text).or_else(|| nearest(text, self.known(space)));
        let help = match (space, near) {
            (Namespace::Value, _) if is(Namespace::Function) => {
                format!("`{text}` is a function; call it: `{text}(…)`")
            }
            (Namespace::Value, _) if is(Namespace::Unit) && (text.len() > 1 || near.is_none()) => {
                format!(
                    "if you mean the unit, it must follow a number: `2 {text}`, `1.8 per {text}` or `x / 1 {text}`; a value needs `let {text} = …` above"
                )
            }
            (Namespace::Function, _) if is(Namespace::Value) => {
                format!(
                    "`{text}` is a value, so leave the brackets out; to pick from a list write `{text}[0]`"
                )
            }
            (Namespace::Unit, _) if is(Namespace::Value) => {
                format!(
                    "`{text}` is a value; write `3 of {text}` for copies of a block, or `3 * {text}` to multiply"
                )
            }
            (Namespace::Function, _) if let Some(advice) = customary::advice(text) => advice.into(),
            (_, Some(near)) => format!("did you mean `{near}`?"),
            (Namespace::Value, None) => format!("declare it above this line: `let {text} = …`"),
            (Namespace::Function, None) => format!(
                "declare it above this line with `fn {text}(…) = …`; `msw doc` lists the built-in ones"
            ),
            (Namespace::Unit, None) => format!(
                "declare it above this line with `unit {text}`, or give its size: `unit {text} = …`; `msw doc unit` lists the known ones"
            ),
        };
        let noun = ["value", "function", "unit"][space as usize];
        self.fail(Code::UnknownName.at(
            name.span,
            format!("there is no {noun} called `{text}`"),
            help,
        ))
    }

    /// Reports each name that repeats an earlier one, and says whether all differ.
    pub fn all_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) -> bool {
        let (mut seen, mut distinct) = (FxHashMap::default(), true);
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                let message = format!("`{}` is given twice", name.text);
                let report = Code::Duplicate.at(name.span, message, "remove or rename one of them");
                self.report(report.with_related(first, "first given here"));
                distinct = false;
            }
        }
        distinct
    }
}
