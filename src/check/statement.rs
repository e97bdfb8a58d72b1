//! Checks top-level statements.

use super::Checker;
use super::expression::mismatch;
use super::scope::Scope;
use super::signature::Shape;
use super::symbol::{Function, Meaning, Symbol, Target, Uses};
use super::typed::{Expr, GlobalSlot, Routine};
use super::types::Type;
use super::unit::NamedUnit;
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
    Define { slot: GlobalSlot, name: Arc<str>, value: Routine },
    Read { slot: GlobalSlot, table: DataPlan },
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

pub struct DataPlan {
    pub path: Routine,
    /// In the order of `DataPlan::OPTIONS`.
    pub options: Vec<Option<Routine>>,
    /// In the order of their places in a row.
    pub columns: Vec<ColumnPlan>,
}

impl DataPlan {
    pub const OPTIONS: [&str; 4] = ["sheet", "decimal", "separator", "encoding"];
}

pub struct ColumnPlan {
    pub name: Arc<str>,
    pub header: Option<Routine>,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum FileKind {
    Csv,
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
            (_, Some("json")) if is_table || ty.is_data() => return Ok(Self::Json),
            (Type::Chart, Some("svg")) => return Ok(Self::Svg),
            (Type::Block { .. }, Some("prism")) => return Ok(Self::Prism),
            _ if is_table => {
                "end the name in `.csv` or `.json`; for `.svg`, make a chart of it with `lines(…)`"
            }
            (Type::Chart, _) => "end the name in `.svg`",
            (Type::Block { .. }, _) => {
                "end the name in `.prism`, or save a table such as `distribution(…)`"
            }
            _ if ty.is_data() => {
                "end the name in `.json`, or make a table for `.csv`: `[{x} for x in xs]`"
            }
            _ => "save a table to `.csv` or `.json`, a chart to `.svg`, or a block to `.prism`",
        };
        Err(Code::Type.at(span, format!("{} cannot be saved to \"{path}\"", ty.phrase()), endings))
    }
}

impl Checker {
    /// Checks `statement` without declaring its name. `replacement` stands in for a `param`'s value.
    pub fn statement(&mut self, statement: &Statement, replacement: Option<&ast::Expr>) -> Checked {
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
        replacement: Option<&ast::Expr>,
    ) -> (Action, Option<Meaning>) {
        let action = match statement {
            StatementKind::Value { name, value, .. } => {
                let mut value = self.expr(value);
                if let Some(replacement) = replacement {
                    value = self.replace(name, &value, replacement);
                }
                let (slot, value) = (self.checker.new_slot(), self.routine(value));
                let meaning = Meaning::Value {
                    slot,
                    ty: value.body.ty.clone(),
                    constant: value.body.constant(),
                };
                return (Action::Define { slot, name: name.text.clone(), value }, Some(meaning));
            }
            StatementKind::Function(function) => return (Action::None, self.function(function)),
            StatementKind::Unit { name, size } => {
                return (Action::None, self.new_unit(name, size.as_ref()).map(Meaning::Unit));
            }
            StatementKind::Data(data) => {
                let (slot, (table, ty)) = (self.checker.new_slot(), self.data(data));
                return (
                    Action::Read { slot, table },
                    Some(Meaning::Value { slot, ty, constant: None }),
                );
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

    fn routine(&mut self, mut body: Expr) -> Routine {
        self.finish([&mut body].into_iter(), false);
        Routine { body, frame: self.frame }
    }

    fn part(&mut self, name: &str, shape: Shape, expr: &ast::Expr) -> Routine {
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
                    format!("`{}` is {wanted}, but `--set` gives it {found}", name.text),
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
        let size = self.shaped("unit", Shape::Quantity, size);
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

    fn data(&mut self, data: &ast::Data) -> (DataPlan, Type) {
        let path = self.part("from", Shape::Text, &data.path);
        for option in data.options.iter().filter(|option| option.name.is_none()) {
            self.report(Code::Arguments.at(
                option.value.span,
                "an option needs its name",
                "write it as in `(sheet: \"Units\")`",
            ));
        }
        let label = |option: &ast::Argument| {
            option.name.as_ref().map_or("option".into(), |name| name.text.clone())
        };
        let values = data
            .options
            .iter()
            .map(|option| self.shaped(&label(option), Shape::Text, &option.value))
            .collect();
        let callee = Name { text: "data".into(), span: data.name.span };
        let options = self.arrange(
            &callee,
            &DataPlan::OPTIONS.map(|name| (name, false)),
            &data.options,
            values,
        );
        let options = options
            .unwrap_or_default()
            .into_iter()
            .map(|option| Some(self.routine(option?)))
            .collect();
        if data.columns.is_empty() {
            self.report(Code::Fields.at(
                data.name.span,
                "no columns are named",
                "list those to read: `{ capacity: MW, name: text }`",
            ));
        }
        let mut columns: Vec<_> = data.columns.iter().map(|column| self.column(column)).collect();
        let row =
            Type::record(columns.iter().map(|column| (column.name.clone(), column.ty.clone())));
        let distinct = self.all_distinct(data.columns.iter().map(|column| &column.name));
        columns.sort_by(|a, b| a.name.cmp(&b.name));
        (
            DataPlan { path, options, columns },
            if distinct { Type::list(row) } else { Type::Unknown },
        )
    }

    fn column(&mut self, column: &ast::Column) -> ColumnPlan {
        let mut ty = self.annotation(&column.annotation);
        if matches!(ty, Type::List(_) | Type::Block { .. } | Type::Date) {
            let message = format!("a cell cannot hold {}", ty.phrase());
            ty = self
                .fail(Code::Type.at(
                    column.span,
                    message,
                    "a column is `number`, `text`, `bool` or a unit such as `MW`",
                ))
                .ty;
        }
        let header = column.header.as_ref().map(|header| self.part("from", Shape::Text, header));
        ColumnPlan { name: column.name.text.clone(), header, ty, span: column.span }
    }
}
