//! `save`: a value to a file, by the file's ending.

use crate::check::FileKind;
use crate::check::typed::Routine;
use crate::data::{Trouble, replace_file};
use crate::diagnostic::Code;
use crate::eval::{Machine, Outcome, Value};
use crate::kernel::model::Subject;
use crate::kernel::prism;
use crate::render;

pub fn save(value: &Routine, path: &Routine, machine: &mut Machine) -> Outcome<()> {
    let (name, ty, span) = (machine.run(path)?, &value.body.ty, value.body.span);
    let kind = FileKind::for_saving(ty, name.as_str(), path.body.span)?;
    let failure = |span, trouble: Trouble| Code::File.at(span, trouble.message, trouble.help);
    let value = machine.run(value)?;
    let text = match (kind, &value, ty.columns().or(ty.as_record())) {
        (FileKind::Csv, _, Some(row)) => render::as_csv(value.one_or_many(), row),
        (FileKind::Svg, Value::Chart(chart), _) => {
            chart.svg().map_err(|trouble| failure(span, trouble))?
        }
        (FileKind::Prism, ..) => {
            let [(time, hours), (weight, size)] = [ty.time_unit(), ty.unit()]
                .map(|unit| (unit.to_string(), unit.scale().to_base(1.0)));
            let subject = Subject { block: &value.to_block(), demand: None };
            machine.analyse(span, |context| {
                prism::model(subject, &time, hours, &weight, size, context)
            })?
        }
        _ => format!("{:#}\n", render::json::value(&value, ty)),
    };
    Ok(replace_file(name.as_str().as_ref(), text.as_bytes())
        .map_err(|trouble| failure(path.body.span, trouble))?)
}
