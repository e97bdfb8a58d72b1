//! `msw check`.

use super::arguments::ReportFormat;
use super::read;
use crate::session::Workspace;
use crate::{render, terminal};
use std::path::PathBuf;

/// Whether no script has an error.
pub fn check(files: &[PathBuf], format: ReportFormat) -> bool {
    let mut is_sound = true;
    for file in files {
        let mut workspace = Workspace::default();
        let diagnostics = read(&mut workspace, file)
            .map_or_else(|error| vec![*error], |source| workspace.check(source).1);
        for diagnostic in diagnostics {
            is_sound &= !diagnostic.report.is_error();
            match format {
                ReportFormat::Text => terminal::report(&diagnostic),
                ReportFormat::Short => terminal::out(&format!("{diagnostic}\n")),
                ReportFormat::Json => {
                    terminal::out(&render::json::line(&render::json::diagnostic(&diagnostic)))
                }
            }
        }
    }
    is_sound
}
