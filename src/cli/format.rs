//! `msw fmt`.

use super::{is_standard_input, read};
use crate::data::replace_file;
use crate::diagnostic::Diagnostic;
use crate::session::Workspace;
use crate::{syntax, terminal};
use std::path::{Path, PathBuf};

/// Whether every script parses and, with `only_check`, is formatted already.
pub fn format(files: &[PathBuf], only_check: bool) -> bool {
    let (mut workspace, mut succeeded) = (Workspace::default(), true);
    for file in files {
        match format_file(&mut workspace, file, only_check) {
            Ok(true) if only_check => terminal::out(&format!("{}\n", file.display())),
            Ok(_) => continue,
            Err(errors) => errors.iter().for_each(terminal::report),
        }
        succeeded = false;
    }
    succeeded
}

/// Whether formatting changes it.
fn format_file(
    workspace: &mut Workspace,
    path: &Path,
    only_check: bool,
) -> Result<bool, Vec<Diagnostic>> {
    let source = read(workspace, path).map_err(|error| vec![*error])?;
    let file = workspace.sources.add(source);
    let source = workspace.sources.get(file).clone();
    let formatted = syntax::format(file, &source.text).map_err(|errors| {
        Vec::from_iter(errors.into_iter().map(|error| workspace.locate(error)))
    })?;
    let changes = formatted != source.text;
    if is_standard_input(path) && !only_check {
        terminal::out_verbatim(&formatted);
    } else if changes && !only_check {
        let has_crlf =
            std::fs::read(path).is_ok_and(|bytes| bytes.contains(&b'\r') && bytes.contains(&b'\n'));
        let formatted = if has_crlf { formatted.replace('\n', "\r\n") } else { formatted };
        replace_file(path, formatted.as_bytes())
            .map_err(|trouble| vec![workspace.file_error(source.name.clone(), trouble)])?;
    }
    Ok(changes)
}
