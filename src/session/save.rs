//! `save`: a value to a file, by the file's ending.

use crate::check::FileKind;
use crate::check::typed::Routine;
use crate::check::types::Type;
use crate::data::{Trouble, replace_file};
use crate::diagnostic::Code;
use crate::eval::{Machine, Outcome, Value};
use crate::kernel::model::Subject;
use crate::kernel::prism;
use crate::render;
use crate::source::Span;

pub fn save(value: &Routine, path: &Routine, machine: &mut Machine) -> Outcome<()> {
    let (name, ty, span) = (machine.run(path)?, &value.body.ty, value.body.span);
    let kind = FileKind::for_saving(ty, name.as_str(), path.body.span)?;
    let failure = |span, trouble: Trouble| Code::File.at(span, trouble.message, trouble.help);
    let value = machine.run(value)?;
    // JSON and workbooks are first built as trees.
    let is_tree = matches!(kind, FileKind::Json | FileKind::Workbook);
    let copies = super::execute::TEXT_TO_VALUE * if is_tree { 4 } else { 1 };
    machine.make_room(copies * value.footprint(), span)?;
    let bytes = match (kind, &value) {
        (FileKind::Csv, _) => {
            let row =
                ty.columns().or(ty.as_record()).expect("only a table or a record is saved so");
            render::csv::table(value.one_or_many(), row).into_bytes()
        }
        (FileKind::Workbook, _) => {
            render::xlsx::workbook(&value, ty).map_err(|it| failure(span, it))?
        }
        (FileKind::Json, _) => format!("{:#}\n", render::json::value(&value, ty)).into_bytes(),
        (FileKind::Svg, Value::Chart(chart)) => {
            chart.svg().map_err(|it| failure(span, it))?.into_bytes()
        }
        (FileKind::Svg, _) => value.is_not("a chart"),
        (FileKind::Prism, _) => prism_model(&value, ty, span, machine)?.into_bytes(),
    };
    Ok(replace_file(name.as_str().as_ref(), &bytes).map_err(|it| failure(path.body.span, it))?)
}

fn prism_model(block: &Value, ty: &Type, span: Span, machine: &Machine) -> Outcome<String> {
    let [(time, hours), (weight, size)] =
        [ty.time_unit(), ty.unit()].map(|unit| (unit.to_string(), unit.scale().to_base(1.0)));
    let subject = Subject { block: &block.to_block(), demand: None };
    machine.analyse(span, |context| prism::model(subject, &time, hours, &weight, size, context))
}
