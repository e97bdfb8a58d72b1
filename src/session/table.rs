//! `data`: from a file's columns to a table of values.

use super::Workspace;
use super::files::DataFiles;
use crate::check::typed::{GlobalSlot, Routine};
use crate::check::types::Type;
use crate::check::unit::{KnownUnits, Scale};
use crate::check::{ColumnPlan, DataPlan};
use crate::data::{self, Cells, Column, ColumnType, Culprit, Options, Request, Trouble, Wanted};
use crate::diagnostic::{Code, Report};
use crate::eval::{Machine, Outcome, Value};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// What decides the cells that are read. The defaults do not.
type FileKey = (PathBuf, Options, Vec<Wanted>);

/// A `data` statement, with all that it needs of the session.
struct TableSource {
    plan: Arc<DataPlan>,
    folder: PathBuf,
    units: KnownUnits,
    files: Arc<DataFiles>,
    /// What has been read, with its missing cells unset. However often a study asks, a file is read once.
    read: Mutex<FxHashMap<FileKey, Value>>,
}

impl Workspace {
    /// Gives the last of several errors as its fault, and leaves the others among the notices.
    pub(super) fn read_table(
        &self,
        slot: GlobalSlot,
        plan: &Arc<DataPlan>,
        machine: &mut Machine,
    ) -> Outcome {
        let folder = self.sources.get(plan.path.body.span.file).folder().to_owned();
        let (units, files) = (self.checker.known_units(), self.files.clone());
        let source =
            TableSource { plan: plan.clone(), folder, units, files, read: Mutex::default() };
        let rows = source.rows(machine)?;
        if plan.follows_params {
            self.runtime.set_table_reader(slot, Arc::new(move |machine| source.rows(machine)));
        }
        Ok(rows)
    }
}

impl TableSource {
    fn rows(&self, machine: &mut Machine) -> Outcome {
        let key = self.key(machine)?;
        let default =
            |column: &ColumnPlan| column.default.as_ref().map(|it| machine.run(it)).transpose();
        let defaults = self.plan.columns.iter().map(default).collect::<Outcome<Vec<_>>>()?;
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let rows = match read.get(&key) {
            Some(rows) => rows.clone(),
            None => self
                .read_file(&key, machine)
                .inspect(|rows| drop(read.insert(key, rows.clone())))?,
        };
        drop(read);
        if defaults.iter().all(Option::is_none) {
            return Ok(rows);
        }
        machine.make_room(rows.footprint(), self.plan.path.body.span)?;
        let fill = |row: &Value| {
            let cells = row.items().iter().zip(&defaults);
            Value::placed(cells.map(|(cell, default)| filled(cell, default)).collect())
        };
        Value::list(rows.items().iter().map(fill).collect()).within_limit(self.plan.path.body.span)
    }

    fn key(&self, machine: &mut Machine) -> Outcome<FileKey> {
        let mut value = |part: Option<&Routine>| part.map(|part| machine.run(part)).transpose();
        let (plan, text) =
            (&self.plan, |value: Option<Value>| value.map(|it| it.as_str().to_owned()));
        let mut missing = Vec::new();
        for words in value(plan.option("missing"))?.iter() {
            words.for_each_leaf(&mut |word| missing.push(word.as_str().to_owned()));
        }
        let options = Options {
            sheet: text(value(plan.option("sheet"))?),
            decimal: text(value(plan.option("decimal"))?),
            separator: text(value(plan.option("separator"))?),
            encoding: text(value(plan.option("encoding"))?),
            missing,
            skip_missing: value(plan.option("skip_missing"))?.is_some_and(|it| it.is_true()),
            day_first: value(plan.option("day_first"))?.map(|it| it.is_true()),
        };
        let wanted = |column: &ColumnPlan| {
            Ok(Wanted {
                header: text(value(column.header.as_ref())?)
                    .unwrap_or_else(|| column.name.to_string()),
                kind: match column.ty.leaf() {
                    Type::Text => ColumnType::Text,
                    Type::Bool => ColumnType::Bool,
                    Type::Date => ColumnType::Date,
                    Type::Number(_) => ColumnType::Number,
                    other => unreachable!("no column holds {other}"),
                },
                is_pattern: column.ty.item().is_some(),
                has_default: column.default.is_some(),
            })
        };
        let wanted = plan.columns.iter().map(wanted).collect::<Outcome<_>>()?;
        Ok((self.folder.join(machine.run(&plan.path)?.as_str()), options, wanted))
    }

    fn blame(&self, code: Code, (culprit, trouble): (Culprit, Trouble)) -> Report {
        let span = match culprit {
            Culprit::Column(index) => self.plan.columns[index].span,
            Culprit::Option(name) => self.plan.option(name).unwrap_or(&self.plan.path).body.span,
            Culprit::File => self.plan.path.body.span,
        };
        code.at(span, trouble.message, trouble.help)
    }

    fn read_file(&self, (path, options, wanted): &FileKey, machine: &Machine) -> Outcome {
        // The file is not read again, so what there is to say cannot wait for a design to be chosen.
        let tell = |code: Code, trouble| machine.runtime.notify_in_order(self.blame(code, trouble));
        let request = Request { options, wanted, is_unit: &|text| self.units.read(text).is_some() };
        let script = self.plan.path.body.span.file;
        let mut troubles = match self.files.read_table(script, path, request) {
            Ok(data::ParsedTable { columns, warnings, notes }) => {
                notes.into_iter().for_each(|note| tell(Code::TableNote, note));
                let percents = columns.iter().filter_map(|column| self.percent_in_header(column));
                warnings.into_iter().chain(percents).for_each(|it| tell(Code::DoubtfulData, it));
                let scale = |column: &Column| {
                    self.scale(column, &wanted[column.wanted])
                        .map_err(|it| (Culprit::Column(column.wanted), it))
                };
                let scales: Vec<_> = columns.iter().map(scale).collect();
                if scales.iter().all(Result::is_ok) {
                    let scaled: Vec<_> = columns.iter().zip(scales.into_iter().flatten()).collect();
                    // A row is a record, which takes as much room as five values besides its own.
                    let values = columns[0].missing.len() * (columns.len() + 5);
                    machine.make_room_for_values(values, self.plan.path.body.span)?;
                    return rows(&scaled, wanted).within_limit(self.plan.path.body.span);
                }
                scales.into_iter().filter_map(Result::err).collect()
            }
            Err(troubles) => troubles,
        };
        troubles.dedup_by(|a, b| a.0 == b.0 && a.0 != Culprit::File);
        let code = if path.is_file() { Code::Table } else { Code::File };
        let mut reports: Vec<_> = troubles.into_iter().map(|it| self.blame(code, it)).collect();
        reports.sort_by_key(|report| report.span);
        let last = reports.pop().expect("a table is refused for a reason");
        reports.into_iter().for_each(|report| machine.runtime.notify_in_order(report));
        Err(last.into())
    }

    /// Released scripts may divide such a column by 100 themselves, so its values stay as they are.
    fn percent_in_header(&self, column: &Column) -> Option<(Culprit, Trouble)> {
        let is_plain = self.plan.columns[column.wanted].ty.unit().is_plain();
        (is_plain && column.has_bare_numbers && data::says_percent(&column.header)).then(|| {
            let message = format!(
                "the header {} speaks of %, but its numbers are read as they stand: 2 is 2, not 0.02",
                data::quoted(&column.header)
            );
            let help = "divide them by 100, or end the header in `[%]` to have that done";
            (Culprit::Column(column.wanted), Trouble::new(message, help))
        })
    }

    /// The size of a column's unit: the file's if it names one, and otherwise the script's.
    fn scale(&self, column: &Column, wanted: &Wanted) -> Result<Scale, Trouble> {
        let (plan, header) = (&self.plan.columns[column.wanted], &column.header);
        let (name, declared) = (&plan.name, plan.ty.unit());
        let Some(written) = column.unit.as_deref() else {
            // Round brackets hold other things too, so only a unit of the right dimension counts.
            let inside = header.trim_end().strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
            let found = inside.and_then(|(_, inside)| self.units.read(inside));
            return Ok(found.filter(|found| found.fits(&declared)).unwrap_or(declared).scale());
        };
        let is_in_header = header.ends_with(']');
        match self.units.read(written) {
            Some(found) if found.fits(&declared) => Ok(found.scale()),
            Some(found) => Err(Trouble::new(
                format!(
                    "the column \"{header}\" is in {found}, but `{name}` is {}",
                    plan.ty.phrase()
                ),
                format!("declare it as `{name}: {}`", plan.ty.with_leaf(Type::Number(found))),
            )),
            // Whoever spells the brackets out has seen them.
            None if is_in_header
                && wanted.header.trim().to_lowercase() == header.trim().to_lowercase() =>
            {
                Ok(declared.scale())
            }
            None if !is_in_header && declared.is_plain() => Ok(declared.scale()),
            None => {
                let instead = if is_in_header {
                    format!("write `from \"{header}\"`")
                } else {
                    "read it as `number`".into()
                };
                Err(Trouble::new(
                    format!("the column \"{header}\" is in `{written}`, which is not a known unit"),
                    format!(
                        "declare that unit above this line; or, to take the numbers as they stand, {instead}"
                    ),
                ))
            }
        }
    }
}

fn rows(columns: &[(&Column, Scale)], wanted: &[Wanted]) -> Value {
    let cell = |row: usize, (column, scale): &(&Column, Scale)| match &column.cells {
        _ if column.missing[row] => Value::Unset,
        Cells::Numbers(numbers) => Value::Number(scale.to_base(numbers[row])),
        Cells::Texts(texts) => Value::text(&texts[row]),
        Cells::Bools(truths) => Value::Bool(truths[row]),
        Cells::Dates(dates) => Value::Date(dates[row]),
    };
    let fields: Vec<_> = columns.chunk_by(|a, b| a.0.wanted == b.0.wanted).zip(wanted).collect();
    let row = |row: usize| {
        let field = |(columns, wanted): &(&[_], &Wanted)| match wanted.is_pattern {
            true => Value::list(columns.iter().map(|column| cell(row, column)).collect()),
            false => cell(row, &columns[0]),
        };
        Value::placed(fields.iter().map(field).collect())
    };
    Value::list((0..columns[0].0.missing.len()).map(row).collect())
}

fn filled(cell: &Value, default: &Option<Value>) -> Value {
    match (cell, default) {
        (Value::Unset, Some(default)) => default.clone(),
        (Value::List(_), Some(_)) => {
            Value::list(cell.items().iter().map(|it| filled(it, default)).collect())
        }
        _ => cell.clone(),
    }
}
