//! The conformance scripts: every `.msw` file below `tests/conformance/`.
//!
//! A script with no marks must check and run without an error. A mark at the end of a line says
//! what must happen instead, and the words after its colon must be in the report itself:
//!
//! | mark | what must happen |
//! | --- | --- |
//! | `#! check: words` | `msw check` reports an error on this line and on no unmarked one, and nothing runs. |
//! | `#! run: words` | `msw run` fails, and its report shows this line. |
//! | `#! warning: words` | `msw run` succeeds, with a warning that shows this line. |
//! | `#! note: words` | `msw run` succeeds, and a note or a warning anywhere has the words. |
//!
//! `CONFORMANCE=errors/ cargo test conformance` runs only the scripts with that text in their path.

use crate::support::{Folder, Ran, files_in, project};
use rayon::prelude::*;
use serde_json::Value as Json;
use std::path::Path;

struct Mark<'a> {
    line: u64,
    /// The line without its mark.
    source: &'a str,
    kind: &'a str,
    words: &'a str,
}

fn marks(script: &str) -> Vec<Mark<'_>> {
    let lines = (1..).zip(script.lines());
    lines
        .filter_map(|(line, text)| {
            let (source, mark) = text.split_once("#! ")?;
            let (kind, words) = mark.split_once(": ").unwrap_or((mark.trim_end(), ""));
            Some(Mark { line, source: source.trim(), kind, words })
        })
        .collect()
}

fn require(holds: bool, complaint: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

/// Says why the script at `path` does not conform, if it does not.
fn judge(path: &Path) -> Result<(), String> {
    let (script, name) = (std::fs::read_to_string(path).unwrap(), path.to_str().unwrap());
    let (marks, folder) = (marks(&script), Folder::new());
    let check = folder.msw(&["check", "--format", "json", name]);
    let run = folder.msw(&["run", name]);
    let Some(first) = marks.first() else {
        return require(check.status == 0 && run.status == 0, check.out + &run.err);
    };
    let status = if ["warning", "note"].contains(&first.kind) { 0 } else { 1 };
    require(run.status == status, format!("the run gave status {}\n{}", run.status, run.err))?;
    // A report quotes the source, in which the marks have the very words that are looked for.
    let report = run.err.replace(name, "");
    let report: Vec<_> = report.lines().map(|line| line.split("#! ").next().unwrap()).collect();
    for mark in &marks {
        let holds = match mark.kind {
            "check" => is_found_by_check(mark, &marks, &check) && run.out.is_empty(),
            "note" => report.iter().any(|line| !is_quoted(line) && line.contains(mark.words)),
            "run" | "warning" => {
                let report = report.join("\n");
                report.contains(mark.source) && report.replace(mark.source, "").contains(mark.words)
            }
            unknown => return Err(format!("`#! {unknown}` is no mark")),
        };
        require(holds, format!("the mark on line {} is not met\n{}", mark.line, run.err))?;
    }
    Ok(())
}

fn is_found_by_check(mark: &Mark, marks: &[Mark], check: &Ran) -> bool {
    let reports = check.out.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    let errors: Vec<_> = reports.filter(|report| report["severity"] == "error").collect();
    let says_it = |error: &Json| {
        let [message, help] = ["message", "help"].map(|part| error[part].as_str().unwrap());
        error["line"] == mark.line && format!("{message} {help}").contains(mark.words)
    };
    let is_marked = |error: &Json| marks.iter().any(|mark| error["line"] == mark.line);
    check.status == 1 && errors.iter().any(says_it) && errors.iter().all(is_marked)
}

/// Whether a line of a report is a numbered line of source.
fn is_quoted(line: &str) -> bool {
    line.split_once(" │").is_some_and(|(number, _)| number.trim().parse::<u32>().is_ok())
}

#[test]
fn every_script_conforms() {
    let wanted = std::env::var("CONFORMANCE").unwrap_or_default();
    let mut scripts = files_in(&project("tests/conformance"), ".msw");
    scripts.retain(|path| path.to_string_lossy().contains(&wanted));
    assert!(!scripts.is_empty());
    let failures: Vec<_> = scripts
        .par_iter()
        .filter_map(|path| Some(format!("{}: {}", path.display(), judge(path).err()?)))
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_script_that_breaks_its_marks_is_caught() {
    for script in [
        "assert false",
        "print 1  #! run",
        "print 1 m + 1 h  #! check: other words",
        "print 1 m + 1 h  #! check\nprint nothing",
        "assert 1 > 2  #! run: other words",
        "print 1  #! warning",
        "print 1  #! note: print",
    ] {
        let folder = Folder::with(&[("model.msw", script)]);
        assert!(judge(&folder.path("model.msw")).is_err(), "{script}");
    }
}
