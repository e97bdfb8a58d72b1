//! What must hold for any input. `cargo fuzz` and the seeded tests both call these.

#[cfg(test)]
mod tests;

use crate::data::{Kind, Options, Wanted, parse_table};
use crate::render::{Screen, report};
use crate::session::{Workspace, with_deep_stack};
use crate::source::{FileId, Source};
use crate::syntax::{self, token};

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
    let mut workspace = Workspace::default();
    let cursor = source.text.floor_char_boundary(
        bytes.iter().map(|byte| usize::from(*byte)).sum::<usize>() % (bytes.len() + 1),
    );
    let (start, _) =
        with_deep_stack(|| crate::assist::complete(&mut workspace, None, &source.text, cursor));
    assert!(start <= cursor);
    for diagnostic in workspace.check(source).1 {
        assert_ne!(diagnostic.code(), "E901", "{diagnostic}");
        let drawn = report::render(&diagnostic, Screen::PLAIN);
        assert!(drawn.contains("╭─[fuzz:") && !diagnostic.help().is_empty(), "{drawn}");
    }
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
    let comments = token::tokens(text, 0).filter(|token| token.kind == token::Kind::Comment);
    (tree, comments.map(|comment| comment.text.trim_end()).collect())
}

/// A table is refused with a reason, or has whole columns without a NaN. The first byte picks the format.
pub fn table(bytes: &[u8]) {
    let Some((choice, bytes)) = bytes.split_first() else { return };
    let wanted = [("a", Kind::Number), ("b", Kind::Text), ("c", Kind::Bool)]
        .map(|(header, kind)| Wanted { header: header.into(), kind });
    let (format, count) = (
        ["csv", "tsv", "txt", "json", "xlsx"][usize::from(choice % 5)],
        usize::from(choice / 5 % 3) + 1,
    );
    match parse_table(bytes, format, &Options::default(), &wanted[..count]) {
        Err(troubles) => assert!(
            !troubles.is_empty() && troubles.iter().all(|(_, trouble)| !trouble.help.is_empty())
        ),
        Ok(table) => {
            use crate::data::Cells::{Bools, Numbers, Texts};
            let length = |column: &crate::data::Column| match &column.cells {
                Numbers(numbers) => numbers.iter().filter(|number| !number.is_nan()).count(),
                Texts(texts) => texts.len(),
                Bools(truths) => truths.len(),
            };
            assert_eq!(
                table.columns.iter().map(length).collect::<Vec<_>>(),
                vec![length(&table.columns[0]); count]
            );
        }
    }
}
