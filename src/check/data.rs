//! Checks a `data` statement: its options and its columns.

use super::expression::mismatch;
use super::scope::Scope;
use super::signature::Shape;
use super::typed::{GlobalSlot, Recipe, Routine};
use super::types::Type;
use crate::diagnostic::Code;
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use std::sync::Arc;

const OPTIONS: [(&str, Shape); 7] = [
    ("sheet", Shape::Text),
    ("decimal", Shape::Text),
    ("separator", Shape::Text),
    ("encoding", Shape::Text),
    ("missing", Shape::Each(&Shape::Text)),
    ("skip_missing", Shape::Bool),
    ("day_first", Shape::Bool),
];

pub struct DataPlan {
    pub path: Routine,
    options: Vec<(&'static str, Routine)>,
    /// In the order of their places in a row.
    pub columns: Vec<ColumnPlan>,
    /// Whether any of this uses a `param`, so that a study may ask for the table again.
    pub follows_params: bool,
}

impl DataPlan {
    pub fn option(&self, name: &str) -> Option<&Routine> {
        self.options.iter().find(|(given, _)| *given == name).map(|(_, value)| value)
    }
}

pub struct ColumnPlan {
    pub name: Arc<str>,
    pub header: Option<Routine>,
    /// What a missing cell becomes.
    pub default: Option<Routine>,
    /// A list if the header is a pattern.
    pub ty: Type,
    pub span: Span,
}

impl Scope<'_> {
    pub fn data(&mut self, data: &ast::Data) -> (GlobalSlot, Arc<DataPlan>, Type) {
        let mut path = self.part("from", Shape::Text, &data.path);
        let mut options = self.options(data);
        if data.columns.is_empty() {
            let help = "list those to read: `{ capacity: MW, name: text }`";
            self.report(Code::Fields.at(data.name.span, "no columns are named", help));
        }
        let mut columns: Vec<_> = data.columns.iter().map(|column| self.column(column)).collect();
        let may_be_date =
            |column: &ColumnPlan| matches!(column.ty.leaf(), Type::Date | Type::Unknown);
        if let Some((_, value)) = options.iter().find(|(name, _)| *name == "day_first")
            && !columns.iter().any(may_be_date)
        {
            let message = "`day_first` has no effect, since no column is a `date`";
            self.report(Code::Unused.at(value.body.span, message, "leave it out"));
        }
        let row =
            Type::record(columns.iter().map(|column| (column.name.clone(), column.ty.clone())));
        let distinct = self.all_distinct(data.columns.iter().map(|column| &column.name));
        columns.sort_by(|a, b| a.name.cmp(&b.name));
        let of_columns =
            columns.iter_mut().flat_map(|it| it.header.iter_mut().chain(&mut it.default));
        let parts = of_columns.chain(options.iter_mut().map(|(_, value)| value)).chain([&mut path]);
        let slot = self.new_node(parts.map(|part| &mut part.body), Some(Recipe::Table));
        let follows_params = self.checker.graph.nodes.contains_key(&slot);
        let plan = Arc::new(DataPlan { path, options, columns, follows_params });
        (slot, plan, if distinct { Type::list(row) } else { Type::Unknown })
    }

    fn options(&mut self, data: &ast::Data) -> Vec<(&'static str, Routine)> {
        let mut check = |option: &ast::Argument| {
            let Some(name) = &option.name else {
                let help = "write it as in `(sheet: \"Units\")`";
                return self.fail(Code::Arguments.at(
                    option.value.span,
                    "an option needs its name",
                    help,
                ));
            };
            let known = OPTIONS.iter().find(|(known, _)| **known == *name.text);
            self.shaped(&name.text, known.map_or(Shape::Any, |(_, shape)| *shape), &option.value)
        };
        let values = data.options.iter().map(&mut check).collect();
        let callee = Name { text: "data".into(), span: data.name.span };
        let arranged =
            self.arrange(&callee, &OPTIONS.map(|(name, _)| (name, false)), &data.options, values);
        let named = OPTIONS.iter().zip(arranged.unwrap_or_default());
        named.filter_map(|((name, _), value)| Some((*name, self.routine(value?)))).collect()
    }

    fn column(&mut self, column: &ast::Column) -> ColumnPlan {
        let mut ty = self.annotation(&column.annotation);
        let cell = ty.item().unwrap_or(&ty).clone();
        if matches!(cell, Type::List(_) | Type::Block { .. }) {
            let message = format!("a cell cannot hold {}", cell.phrase());
            let help = "a column is `number`, `text`, `bool`, `date` or a unit such as `MW`; `[MW] from \"PV_*\"` reads several";
            ty = self.fail(Code::Type.at(column.span, message, help)).ty;
        }
        let header = column.header.as_ref().map(|header| self.part("from", Shape::Text, header));
        let default = column.default.as_ref().map(|default| self.part("=", Shape::Any, default));
        if let Some(Routine { body, .. }) = &default
            && ty != Type::Unknown
            && matches!(cell.join(&body.ty), None | Some(Type::Demand(_)))
        {
            let (name, wanted, found) = (&column.name.text, cell.phrase(), body.ty.phrase());
            let message = format!("a cell of `{name}` is {wanted}, but this default is {found}");
            self.report(mismatch(body, &cell, message));
        }
        ColumnPlan { name: column.name.text.clone(), header, default, ty, span: column.span }
    }
}
