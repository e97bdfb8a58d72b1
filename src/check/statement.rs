//! Checks top-level statements.

use super::dependence::Node;
use super::expression::mismatch;
use super::scope::Scope;
use super::signature::Shape;
use super::symbol::{Function, Meaning, Symbol, Target, Uses};
use super::typed::{Expr, GlobalSlot, Param, Recipe, Routine};
use super::types::Type;
use super::unit::NamedUnit;
use super::{Checker, DataPlan};
use crate::diagnostic::{Code, Report};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Statement, StatementKind};
use std::path::Path;
use std::sync::Arc;

pub struct Checked {
    pub action: Action,
    pub symbol: Option<Arc<Symbol>>,
    pub uses: Uses,
    pub reports: Vec<Report>,
}

/// What running a statement does.
pub enum Action {
    None,
    Define { slot: GlobalSlot, name: Arc<str>, value: Arc<Routine> },
    Read { slot: GlobalSlot, table: Arc<DataPlan> },
    Print(Routine),
    Save { value: Routine, path: Routine },
    Assert(Routine),
}

impl Action {
    /// Where it keeps its value.
    pub fn slot(&self) -> Option<GlobalSlot> {
        if let Self::Define { slot, .. } | Self::Read { slot, .. } = self {
            Some(*slot)
        } else {
            None
        }
    }
}

#[derive(Clone, Copy)]
pub enum FileKind {
    Csv,
    Workbook,
    Json,
    Svg,
    Prism,
}

impl FileKind {
    /// How a value of type `ty` is saved to `path`.
    pub fn for_saving(ty: &Type, path: &str, span: Span) -> Result<Self, Report> {
        let ending =
            Path::new(path).extension().map(|ending| ending.to_string_lossy().to_lowercase());
        let is_table = ty.columns().is_some() || ty.as_record().is_some();
        let endings = match (ty, ending.as_deref()) {
            (_, Some("csv")) if is_table => return Ok(Self::Csv),
            (_, Some("xlsx")) if is_table => return Ok(Self::Workbook),
            (_, Some("json")) if is_table || ty.is_data() => return Ok(Self::Json),
            (Type::Chart, Some("svg")) => return Ok(Self::Svg),
            (Type::Block { .. }, Some("prism")) => return Ok(Self::Prism),
            _ if is_table => {
                "end the name in `.csv`, `.xlsx` or `.json`; for `.svg`, make a chart of it with `lines(…)`"
            }
            (Type::Chart, _) => "end the name in `.svg`",
            (Type::Block { .. }, _) => {
                "end the name in `.prism`, or save a table such as `distribution(…)`"
            }
            _ if ty.is_data() => {
                "end the name in `.json`, or make a table for `.csv`: `[{x} for x in xs]`"
            }
            _ => {
                "save a table to `.csv`, `.xlsx` or `.json`, a chart to `.svg`, or a block to `.prism`"
            }
        };
        Err(Code::Type.at(span, format!("{} cannot be saved to \"{path}\"", ty.phrase()), endings))
    }
}

impl Checker {
    /// Checks `statement` without declaring its name. `replacement` stands in for a `param`'s value.
    pub fn statement(
        &mut self,
        statement: &Statement,
        replacement: Option<&Arc<ast::Expr>>,
    ) -> Checked {
        let mut scope = Scope::new(self, None);
        scope.declaring = statement.declares().map(|(space, name)| (space, name.text.clone()));
        let (action, meaning) = scope.statement(&statement.kind, replacement);
        let symbol = statement.declares().map(|(space, name)| {
            let meaning = meaning.unwrap_or(Meaning::Broken);
            let symbol =
                Arc::new(Symbol { space, name: name.clone(), doc: statement.doc.clone(), meaning });
            scope.mention(name.span, || Target::Symbol(symbol.clone()));
            symbol
        });
        let action = if scope.has_errors() { Action::None } else { action };
        Checked { action, symbol, uses: scope.uses, reports: scope.reports }
    }
}

impl Scope<'_> {
    fn statement(
        &mut self,
        statement: &StatementKind,
        replacement: Option<&Arc<ast::Expr>>,
    ) -> (Action, Option<Meaning>) {
        let action = match statement {
            StatementKind::Value { name, value, is_param } => {
                return self.definition(name, value, replacement, *is_param);
            }
            StatementKind::Function(function) => return (Action::None, self.function(function)),
            StatementKind::Unit { name, size } => {
                return (Action::None, self.new_unit(name, size.as_ref()).map(Meaning::Unit));
            }
            StatementKind::Data(data) => {
                let (slot, table, ty) = self.data(data);
                let meaning = Meaning::Value { slot, ty, constant: None };
                return (Action::Read { slot, table }, Some(meaning));
            }
            StatementKind::Print(value) | StatementKind::Bare(value) => {
                Action::Print(self.part("print", Shape::Any, value))
            }
            StatementKind::Assert(claim) => Action::Assert(self.part("assert", Shape::Bool, claim)),
            StatementKind::Save { value, path } => {
                let (value, path) =
                    (self.part("save", Shape::Any, value), self.part("to", Shape::Text, path));
                if let Some(name) = path.body.literal().filter(|_| !value.body.ty.is_vague())
                    && let Err(report) = FileKind::for_saving(&value.body.ty, name, path.body.span)
                {
                    self.report(report);
                }
                Action::Save { value, path }
            }
            StatementKind::Use(_) | StatementKind::Broken { .. } => Action::None,
        };
        (action, None)
    }

    fn definition(
        &mut self,
        name: &Name,
        source: &Arc<ast::Expr>,
        replacement: Option<&Arc<ast::Expr>>,
        is_param: bool,
    ) -> (Action, Option<Meaning>) {
        let mut value = self.expr(source);
        if let Some(replacement) = replacement {
            value = self.replace(name, &value, replacement);
        }
        let mut value = self.routine(value);
        let edges: Vec<_> = self.inputs(&mut value.body).edges.into_iter().collect();
        let (slot, name, value) = (self.checker.new_slot(), name.text.clone(), Arc::new(value));
        let (ty, constant) = (value.body.ty.clone(), value.body.constant());
        let node = Node {
            param: is_param.then(|| Param {
                slot,
                name: name.clone(),
                ty: ty.clone(),
                pinned: None,
            }),
            recipe: Some(Recipe::Define(name.clone(), value.clone())),
            source: (!edges.is_empty())
                .then(|| (replacement.unwrap_or(source).clone(), self.uses.clone())),
            edges,
        };
        self.checker.graph.add(slot, node);
        (Action::Define { slot, name, value }, Some(Meaning::Value { slot, ty, constant }))
    }

    pub fn routine(&mut self, mut body: Expr) -> Routine {
        self.finish([&mut body].into_iter(), false);
        Routine { body, frame: self.frame }
    }

    pub fn part(&mut self, name: &str, shape: Shape, expr: &ast::Expr) -> Routine {
        let body = self.shaped(name, shape, expr);
        self.routine(body)
    }

    fn replace(&mut self, name: &Name, default: &Expr, replacement: &ast::Expr) -> Expr {
        let value = self.expr(replacement);
        match value.ty.join(&default.ty) {
            Some(ty) => Expr { ty, ..value },
            None => {
                let (wanted, found) = (default.ty.phrase(), value.ty.phrase());
                let report = mismatch(
                    &value,
                    &default.ty,
                    format!("`{}` is {wanted}, but it is set to {found}", name.text),
                );
                self.fail(report.with_related(name.span, "declared here"))
            }
        }
    }

    fn function(&mut self, ast: &Arc<ast::Function>) -> Option<Meaning> {
        let in_library = self.checker.in_library;
        // The library's examples check its functions, so start-up need not.
        if !in_library {
            self.check_declaration(ast);
        }
        self.checker.functions += 1;
        let function = Function {
            id: self.checker.functions,
            ast: ast.clone(),
            uses: self.uses.clone(),
            in_library,
        };
        (!self.has_errors()).then(|| Meaning::Function(Arc::new(function)))
    }

    fn new_unit(&mut self, name: &Name, size: Option<&ast::Expr>) -> Option<Arc<NamedUnit>> {
        let reserved =
            ["number", "text", "bool", "block"].iter().chain(&crate::syntax::token::JOINING_WORDS);
        if reserved.into_iter().any(|word| *word == &*name.text) {
            self.report(Code::Syntax.at(
                name.span,
                format!("`{}` cannot be a unit", name.text),
                "choose another name",
            ));
            return None;
        }
        let Some(size) = size else {
            return Some(NamedUnit::base(name.text.clone(), self.checker.in_library));
        };
        let mut size = self.shaped("unit", Shape::Quantity, size);
        self.pin(&mut size);
        match size.constant() {
            Some(value) if value > 0.0 && value.is_finite() => {
                return Some(NamedUnit::multiple(name.text.clone(), value, &size.ty.unit()));
            }
            _ if size.ty.is_vague() => {}
            _ => {
                let help = "use numbers, units and arithmetic only: `unit shift = 8 h`";
                self.report(Code::Type.at(size.span, "a unit's size is a constant above 0", help));
            }
        }
        None
    }
}
