//! Small marked programs. `«` and `»` stand around the place of the one report that each must give.

mod dates;
mod maintenance;
mod names;
mod structures;
mod studies;
mod types;

use crate::diagnostic::Diagnostic;
use crate::render::{Screen, text};
use crate::session::{Event, Mode, Workspace};
use crate::source::Source;

fn unmarked(program: &str) -> Source {
    Source::new("test", None, &program.replace(['«', '»'], ""))
}

/// What a script prints, and what it reports.
pub fn run(program: &str) -> (Vec<String>, Vec<Diagnostic>) {
    run_in(&mut Workspace::default(), program)
}

pub fn run_in(workspace: &mut Workspace, program: &str) -> (Vec<String>, Vec<Diagnostic>) {
    let (mut printed, mut reports) = (Vec::new(), Vec::new());
    let _ = workspace.run(unmarked(program), Mode::Script, &mut |event| {
        if let Event::Print(value, ty) = event {
            printed.push(text::value(value, ty, Screen::PLAIN));
        } else if let Event::Diagnostic(report) = event {
            reports.push(report);
        }
    });
    (printed, reports)
}

/// `expected` is the code, and then words of the message or the help.
#[track_caller]
fn compare(program: &str, reports: &[Diagnostic], expected: &str) {
    let [report] = reports else { panic!("{program}\ngave {reports:#?}") };
    let (start, end) = (program.find('«').unwrap(), program.find('»').unwrap() - '«'.len_utf8());
    let (code, words) = expected.split_once(' ').unwrap_or((expected, ""));
    let said = format!("{} ({})", report.message(), report.help());
    let place = &report.source.text[report.report.span.range()];
    assert!(
        report.report.span.range() == (start..end) && report.code() == code && said.contains(words),
        "{program}\ngave {} at `{place}`: {said}",
        report.code()
    );
}

/// The check alone gives the marked report, and no other.
#[track_caller]
pub fn check_gives(program: &str, expected: &str) {
    compare(program, &Workspace::default().check(unmarked(program)).1, expected);
}

/// The run gives the marked report, and no other.
#[track_caller]
pub fn run_gives(program: &str, expected: &str) {
    compare(program, &run(program).1, expected);
}

/// The script runs without any report, and prints these lines.
#[track_caller]
pub fn prints(program: &str, expected: &str) {
    let (printed, reports) = run(program);
    assert!(reports.is_empty(), "{program}\ngave {reports:#?}");
    assert_eq!(printed.join("\n"), expected, "{program}");
}

/// The type of an expression.
#[track_caller]
fn has_type(expression: &str, expected: &str) {
    assert_eq!(Workspace::default().type_of(expression).unwrap().to_string(), expected);
}
