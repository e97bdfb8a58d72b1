//! What must hold for any input. `cargo fuzz` and the seeded tests both call these.

mod generator;
#[cfg(test)]
mod tests;

use crate::data::{Cells, Column, ColumnType, Options, Request, Wanted, parse_table};
use crate::diagnostic::Diagnostic;
use crate::render::{Screen, diagnostic};
use crate::session::{Event, Mode, Workspace, with_deep_stack};
use crate::source::{FileId, Source};
use crate::syntax::{self, token};
use crate::watch::Watch;
use generator::Generator;
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

fn script(bytes: &[u8]) -> Source {
    Source::new("fuzz", None, &String::from_utf8_lossy(bytes))
}

/// Every error points into the text, and says how to mend it.
pub fn parser(bytes: &[u8]) {
    let text = script(bytes).text;
    for error in with_deep_stack(|| syntax::parse(FileId::default(), &text).1) {
        assert!(text.get(error.span.range()).is_some() && !error.help.is_empty(), "{error:?}");
    }
}

/// Every diagnostic can be drawn, and completion copes with any cursor.
pub fn checker(bytes: &[u8]) {
    let source = script(bytes);
    // A `use` would read whatever file the input happens to name.
    if token::tokens(&source.text, 0).any(|token| token.text == "use") {
        return;
    }
    let cursor = source.text.floor_char_boundary(
        bytes.iter().map(|byte| usize::from(*byte)).sum::<usize>() % (bytes.len() + 1),
    );
    with_workspace(|workspace| {
        let (start, _) = crate::assist::complete(workspace, None, &source.text, cursor);
        assert!(start <= cursor);
        workspace.check_and_forget(source).iter().for_each(assert_sound);
    });
}

/// A script from the generator parses, and the checker finds no fault in itself.
pub fn well_formed(bytes: &[u8]) {
    let text = Generator::new(bytes).script();
    for diagnostic in with_workspace(|it| it.check_and_forget(script(text.as_bytes()))) {
        assert!(!["E101", "E901"].contains(&diagnostic.code()), "{text}\n{diagnostic}");
        assert!(text.get(diagnostic.report.span.range()).is_some(), "{text}\n{diagnostic}");
    }
}

/// Nor does the evaluator, in what it gets through before it is stopped. All that it prints can be shown.
pub fn evaluator(bytes: &[u8]) {
    const PATIENCE: Duration = Duration::from_millis(30);
    let (text, stop) = (Generator::new(bytes).script(), Arc::new(AtomicBool::new(false)));
    let mut workspace = Workspace::default();
    workspace.runtime.watch = Watch::new(stop.clone(), None);
    let (_running, ended) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        let _ = ended.recv_timeout(PATIENCE);
        stop.store(true, Relaxed);
    });
    let mut faults = Vec::new();
    let _ = workspace.run(script(text.as_bytes()), Mode::Script, &mut |event| {
        if let Event::Print(value, ty) = event {
            let shown = crate::render::text::value(value, ty, Screen::PLAIN);
            faults.extend(shown.contains("NaN").then_some(shown));
        } else if let Event::Diagnostic(diagnostic) = event {
            faults.extend((diagnostic.code() == "E901").then(|| diagnostic.to_string()));
        }
    });
    assert!(faults.is_empty(), "{text}\n{faults:?}");
}

fn assert_sound(diagnostic: &Diagnostic) {
    assert_ne!(diagnostic.code(), "E901", "{diagnostic}");
    let drawn = diagnostic::render(diagnostic, Screen::PLAIN);
    assert!(drawn.contains("╭─[fuzz:") && !diagnostic.help().is_empty(), "{drawn}");
}

/// Loading the library takes longer than checking a short script, so many inputs share a workspace.
/// It keeps their texts, so it is made afresh now and then.
fn with_workspace<T>(work: impl FnOnce(&mut Workspace) -> T) -> T {
    const INPUTS_FOR_ONE_WORKSPACE: usize = 500;
    thread_local!(static SHARED: RefCell<(Workspace, usize)> = RefCell::default());
    SHARED.with_borrow_mut(|(workspace, inputs)| {
        *inputs += 1;
        if *inputs % INPUTS_FOR_ONE_WORKSPACE == 0 {
            *workspace = Workspace::default();
        }
        with_deep_stack(|| work(workspace))
    })
}

/// Formatting keeps the meaning and the comments, and a second pass changes nothing.
pub fn formatter(bytes: &[u8]) {
    let (text, file) = (script(bytes).text, FileId::default());
    with_deep_stack(|| {
        let Ok(formatted) = syntax::format(file, &text) else { return };
        assert_eq!(meaning(&formatted), meaning(&text), "{text:?} became {formatted:?}");
        assert_eq!(syntax::format(file, &formatted), Ok(formatted));
    });
}

/// The tree without its places, and the comments.
fn meaning(text: &str) -> (String, Vec<&str>) {
    let (mut statements, errors) = syntax::parse(FileId::default(), text);
    for statement in &mut statements {
        statement.doc = statement.doc.split_whitespace().collect();
    }
    let tree = format!("{statements:?} {errors:?}");
    let parts = tree.split("Span { file: FileId(0)").enumerate();
    let tree = parts
        .map(|(index, part)| {
            part.split_once('}').filter(|_| index > 0).map_or(part, |(_, rest)| rest)
        })
        .collect();
    let comments = token::tokens(text, 0).filter(|token| token.kind == token::TokenKind::Comment);
    (tree, comments.map(|comment| comment.text.trim_end()).collect())
}

/// A table is refused with a reason, or has whole columns without a NaN, whose dates print as they
/// read. The first byte picks the format and the columns, and the second the options.
pub fn table(bytes: &[u8]) {
    let [choice, flags, bytes @ ..] = bytes else { return };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    use ColumnType::{Bool, Date, Number, Text};
    let mut wanted = [("a", Number), ("d", Date), ("b", Text), ("c", Bool), ("p*", Number)].map(
        |(header, kind)| Wanted {
            is_pattern: header == "p*",
            has_default: flag(0),
            ..Wanted::new(header, kind)
        },
    );
    wanted.rotate_left(usize::from(choice / 25 % 5));
    let (format, wanted) = (
        ["csv", "tsv", "txt", "json", "xlsx"][usize::from(choice % 5)],
        &wanted[..=usize::from(choice / 5 % 5)],
    );
    let options = &Options {
        skip_missing: flag(1),
        day_first: flag(2).then(|| flag(3)),
        missing: if flag(4) { vec!["?".into(), "-9".into()] } else { Vec::new() },
        ..Options::default()
    };
    let is_unit = &|text: &str| ["h", "MW"].contains(&text);
    match parse_table(bytes, format, Request { options, wanted, is_unit }) {
        Err(troubles) => assert!(
            !troubles.is_empty() && troubles.iter().all(|(_, trouble)| !trouble.help.is_empty())
        ),
        Ok(table) => {
            let reads_back = |date: &&crate::date::Date| {
                crate::date::Date::parse(&date.to_string()) == Ok(**date)
            };
            let rows = table.columns[0].missing.len();
            for Column { cells, missing, .. } in &table.columns {
                let sound = match cells {
                    Cells::Numbers(numbers) => numbers.iter().filter(|it| !it.is_nan()).count(),
                    Cells::Texts(texts) => texts.len(),
                    Cells::Bools(truths) => truths.len(),
                    Cells::Dates(dates) => dates.iter().filter(reads_back).count(),
                };
                assert_eq!((sound, missing.len()), (rows, rows));
                assert!(flag(0) || !missing.contains(&true));
            }
            assert_eq!(table.columns.chunk_by(|a, b| a.wanted == b.wanted).count(), wanted.len());
        }
    }
}
