//! `msw report`.

use super::arguments::ReportOptions;
use super::run::Runner;
use super::{BAD_USAGE, FAILURE, SUCCESS, is_standard_input};
use crate::data::replace_file;
use crate::session::{Event, Transcript, identity};
use crate::{report, terminal};
use std::path::Path;

pub fn report(ReportOptions { script, output }: ReportOptions) -> u8 {
    let output = output.unwrap_or_else(|| match is_standard_input(&script.file) {
        true => "-".into(),
        false => script.file.with_extension("html"),
    });
    if !is_standard_input(&output) && identity(&output) == identity(&script.file) {
        return would_replace(&output);
    }
    let mut runner = match Runner::new(&script) {
        Ok(runner) => runner,
        Err(status) => return status,
    };
    runner.workspace.keep_transcript();
    let mut printed = Vec::new();
    let outcome = runner.run(&script.file, &mut |event| match event {
        Event::Print(value, ty) => printed.push((value.clone(), ty.clone())),
        event => terminal::show(event),
    });
    let transcript = match outcome {
        Ok(input) => runner.workspace.transcript(input),
        Err(status) => return status,
    };
    let page = report::page(&transcript, &printed);
    if is_standard_input(&output) {
        terminal::out_verbatim(&page);
    } else if is_an_input(&output, &transcript) {
        return would_replace(&output);
    } else if let Err(trouble) = replace_file(&output, page.as_bytes()) {
        terminal::report(&runner.workspace.file_error(output.display().to_string(), trouble));
        return FAILURE;
    } else {
        terminal::err(&format!("wrote {}\n", output.display()));
    }
    SUCCESS
}

fn is_an_input(path: &Path, transcript: &Transcript) -> bool {
    let scripts = transcript.scripts.iter().filter_map(|script| script.path.as_ref());
    let mut inputs = scripts.chain(transcript.data_files.iter().map(|(path, _)| path));
    inputs.any(|input| identity(input) == identity(path))
}

fn would_replace(path: &Path) -> u8 {
    let path = path.display();
    terminal::err(&format!(
        "error: the report would replace `{path}`, which it is made from; name another file with `-o`\n"
    ));
    BAD_USAGE
}
