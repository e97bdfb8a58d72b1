//! CSV and its relatives: which character parts the cells.

use super::body::{self, Layout};
use super::decimal::UsualMark;
use super::grid::{Row, Rows};
use super::header::Header;
use super::options::{self, Format, Settings};
use super::split::Splitter;
use super::{ColumnType, Culprit, ParsedTable, Trouble, Troubles, of_file};

pub fn read(text: &str, settings: &Settings) -> Result<ParsedTable, Troubles> {
    let wanted = settings.request.wanted;
    let (declared, text) = declared_separator(text);
    if let (Some(given), Some(declared)) = (settings.separator, declared)
        && given != declared
    {
        let message = format!("the file's first line says `sep={}`", declared.escape_ascii());
        let trouble = Trouble::new(message, "remove `separator`, or that line");
        return Err(vec![(Culprit::Option("separator"), trouble)]);
    }
    let stated = settings.separator.or(declared);
    let candidates = match settings.format {
        Format::Delimited(likely) if stated.is_none() => likely,
        _ => stated.as_slice(),
    };
    let find = |separator: u8| {
        Header::find(Splitter::new(text, separator), wanted).map(|found| (separator, found))
    };
    // The right separator reveals the wanted headers. Spaces are the last resort.
    let best = candidates.iter().rev().filter_map(|&separator| find(separator)).max_by_key(
        |(separator, (header, _))| (header.matches, *separator != b' ', header.named()),
    );
    let empty = || {
        of_file(Trouble::new("the file is empty", "a table needs a row of headers, then its rows"))
    };
    let (mut separator, (mut header, mut rows)) = best.ok_or_else(empty)?;
    let lone_column = header.width() == 1 && stated.is_none();
    if lone_column {
        let numeric = wanted.iter().any(|column| column.kind == ColumnType::Number);
        (separator, (header, rows)) = find(lone_separator(text, numeric)).ok_or_else(empty)?;
    }
    let usual_mark = match separator {
        _ if lone_column => UsualMark::LikelyPoint,
        b',' => UsualMark::Point,
        b';' => UsualMark::Unknown,
        _ => UsualMark::LikelyPoint,
    };
    let layout = Layout { separator: Some(separator), usual_mark };
    body::read(&header, rows, &layout, settings)
}

/// Takes off a first line such as `sep=;`, which spreadsheets neither show nor count.
fn declared_separator(text: &str) -> (Option<u8>, &str) {
    let (line, rest) = text.split_at(text.find(['\n', '\r']).unwrap_or(text.len()));
    let line = line.trim_matches('"');
    let declared = line.get(..4).filter(|start| start.eq_ignore_ascii_case("sep="));
    match declared.and_then(|_| options::separator(line.get(4..5)?).ok()) {
        Some(separator) if line[5..].bytes().all(|byte| byte == separator || byte == b' ') => {
            (Some(separator), rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(""))
        }
        _ => (None, text),
    }
}

/// One header shows no separator. Rows may still end in one, and a comma may be a number's own.
fn lone_separator(text: &str, numeric: bool) -> u8 {
    let splits = |separator: u8, test: fn(&Row) -> bool| {
        let (mut rows, mut row) = (Splitter::new(text, separator), Row::default());
        text.as_bytes().contains(&separator)
            && std::iter::from_fn(|| rows.advance(&mut row).then(|| test(&row))).any(|found| found)
    };
    let trails = |row: &Row| matches!(&row.cells[..], [_, second, ..] if second.is_empty());
    let cuts_number = |row: &Row| {
        let digit = |c: char| c.is_ascii_digit();
        matches!(&row.cells[..], [a, b, ..] if a.shown().ends_with(digit) && b.shown().starts_with(digit))
    };
    if numeric && splits(b',', cuts_number) || splits(b';', trails) { b';' } else { b',' }
}
