//! `data`: from a file's columns to a table of values.

use super::Workspace;
use crate::check::typed::Routine;
use crate::check::types::Type;
use crate::check::unit::{Scale, Unit};
use crate::check::{ColumnPlan, DataPlan};
use crate::data::{self, Cells, Column, Culprit, Kind, Options, Trouble, Wanted};
use crate::diagnostic::{Code, Report};
use crate::eval::{Machine, Outcome, Value};
use std::path::PathBuf;

impl Workspace {
    pub(super) fn table_path(&self, plan: &DataPlan, machine: &mut Machine) -> Outcome<PathBuf> {
        Ok(self
            .sources
            .get(plan.path.body.span.file)
            .folder()
            .join(machine.run(&plan.path)?.as_str()))
    }

    /// Gives the last of several errors as its fault, and `tell`s the others.
    pub(super) fn read_table(
        &self,
        plan: &DataPlan,
        machine: &mut Machine,
        tell: &mut dyn FnMut(Report),
    ) -> Outcome {
        let path = self.table_path(plan, machine)?;
        let mut text = |part: Option<&Routine>| {
            part.map(|part| machine.run(part).map(|text| text.as_str().to_owned())).transpose()
        };
        let [sheet, decimal, separator, encoding] =
            [0, 1, 2, 3].map(|option| text(plan.options.get(option).and_then(Option::as_ref)));
        let options = Options {
            sheet: sheet?,
            decimal: decimal?,
            separator: separator?,
            encoding: encoding?,
        };
        let wanted = |column: &ColumnPlan| {
            let kind = match column.ty {
                Type::Text => Kind::Text,
                Type::Bool => Kind::Bool,
                _ => Kind::Number,
            };
            Ok(Wanted {
                header: text(column.header.as_ref())?.unwrap_or_else(|| column.name.to_string()),
                kind,
            })
        };
        let wanted = plan.columns.iter().map(wanted).collect::<Outcome<Vec<_>>>()?;
        let blame = |code: Code, (culprit, trouble): (Culprit, Trouble)| {
            let option = |name| {
                DataPlan::OPTIONS
                    .iter()
                    .zip(&plan.options)
                    .find(|(known, _)| **known == name)?
                    .1
                    .as_ref()
            };
            let span = match culprit {
                Culprit::Column(index) => plan.columns[index].span,
                Culprit::Option(name) => option(name).unwrap_or(&plan.path).body.span,
                Culprit::File => plan.path.body.span,
            };
            code.at(span, trouble.message, trouble.help)
        };
        let troubles = match data::read_table(&path, &options, &wanted) {
            Ok(table) => {
                table
                    .warnings
                    .into_iter()
                    .for_each(|warning| tell(blame(Code::DoubtfulData, warning)));
                let scale = |(index, column)| {
                    self.scale(column, &plan.columns[index], &wanted[index])
                        .map_err(|it| (Culprit::Column(index), it))
                };
                let scales: Vec<_> = table.columns.iter().enumerate().map(scale).collect();
                if scales.iter().all(Result::is_ok) {
                    return rows(&table.columns, &scales.into_iter().flatten().collect::<Vec<_>>())
                        .within_limit(plan.path.body.span);
                }
                scales.into_iter().filter_map(Result::err).collect()
            }
            Err(troubles) => troubles,
        };
        let code = if path.is_file() { Code::Table } else { Code::File };
        let mut reports: Vec<_> =
            troubles.into_iter().map(|trouble| blame(code, trouble)).collect();
        reports.sort_by_key(|report| report.span);
        let last = reports.pop();
        reports.into_iter().for_each(tell);
        Err(last.expect("a table is refused for a reason").into())
    }

    /// The size of a column's unit: the header's if it names one, and otherwise the script's.
    fn scale(&self, column: &Column, plan: &ColumnPlan, wanted: &Wanted) -> Result<Scale, Trouble> {
        let declared = plan.ty.unit();
        let Some(written) = column.unit.as_deref().filter(|_| wanted.kind == Kind::Number) else {
            // Round brackets hold other things too, so only a unit of the right dimension counts.
            let inside =
                column.header.trim_end().strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
            let found = inside
                .and_then(|(_, inside)| self.header_unit(inside))
                .filter(|found| found.fits(&declared));
            return Ok(found.unwrap_or(declared).scale());
        };
        let header = &column.header;
        match self.header_unit(written) {
            Some(found) if found.fits(&declared) => Ok(found.scale()),
            Some(found) => Err(Trouble::new(
                format!(
                    "the column \"{header}\" is in {found}, but `{}` is {}",
                    plan.name,
                    plan.ty.phrase()
                ),
                format!("declare it as `{}: {found}`", plan.name),
            )),
            // Whoever spells the brackets out has seen them.
            None if wanted.header.trim().to_lowercase() == header.trim().to_lowercase() => {
                Ok(declared.scale())
            }
            None => Err(Trouble::new(
                format!("the column \"{header}\" is in `{written}`, which is not a known unit"),
                format!(
                    "declare that unit above this line; or, to take the numbers as they stand, write `from \"{header}\"`"
                ),
            )),
        }
    }

    /// Takes `m3/h`-style spellings too, as spreadsheets have them.
    fn header_unit(&self, written: &str) -> Option<Unit> {
        if ["-", "1"].contains(&written.trim()) {
            return Some(Unit::Plain);
        }
        let spelled = written
            .trim()
            .trim_start_matches("1/")
            .replace('/', " per ")
            .replace('²', "^2")
            .replace('³', "^3")
            .replace("m3", "m^3")
            .replace("m2", "m^2");
        let spelled =
            if written.trim().starts_with("1/") { format!("per {spelled}") } else { spelled };
        [written, &spelled]
            .into_iter()
            .find_map(|text| self.checker.resolve_unit(&crate::syntax::parse_unit(text.trim())?))
    }
}

fn rows(columns: &[Column], scales: &[Scale]) -> Value {
    let cell = |row: usize, (column, scale): (&Column, &Scale)| match &column.cells {
        Cells::Numbers(numbers) => {
            numbers.get(row).map(|amount| Value::Number(scale.to_base(*amount)))
        }
        Cells::Texts(texts) => texts.get(row).map(Value::text),
        Cells::Bools(truths) => truths.get(row).copied().map(Value::Bool),
    };
    let row = |row: usize| {
        let mut cells = Vec::with_capacity(columns.len());
        cells.extend(columns.iter().zip(scales).map_while(|column| cell(row, column)));
        (!cells.is_empty()).then(|| Value::placed(cells))
    };
    Value::list((0..).map_while(row).collect())
}
