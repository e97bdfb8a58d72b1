//! `.xlsx` workbooks: which sheet holds the table.

use std::io::Cursor;

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::body::{self, Layout};
use super::decimal::UsualMark;
use super::decode::{OLD_OFFICE_MARK, ZIP_MARK};
use super::header::{Header, SEARCHED_ROWS, fold};
use super::options::Settings;
use super::package;
use super::sheet::{self, Book, damaged};
use super::wording::{listed, nearest, quoted};
use super::{Culprit, ParsedTable, Trouble, Troubles, Wanted, of_file};

const MAX_SHEETS: usize = 1000;

pub fn read(bytes: &[u8], settings: &Settings) -> Result<ParsedTable, Troubles> {
    let (wanted, bytes) = (settings.request.wanted, package::with_one_time_stamp(bytes));
    let mut book = open(&bytes).map_err(of_file)?;
    let name = match &settings.sheet {
        Some(name) => named(&book, name).map_err(|t| vec![(Culprit::Option("sheet"), t)])?,
        None => fitting(&mut book, wanted).map_err(of_file)?,
    };
    let names = book.xlsx.sheet_names();
    let cells = sheet::load(&mut book, &name, usize::MAX).map_err(of_file)?;
    let (header, rows) = Header::find(sheet::rows(&cells), wanted).ok_or_else(|| {
        let message = format!("sheet {} is empty", quoted(&name));
        of_file(Trouble::new(message, format!("the sheets are {}", listed(&names))))
    })?;
    let layout = Layout { separator: None, usual_mark: UsualMark::LikelyPoint };
    body::read(&header, rows, &layout, settings).map_err(|mut troubles| {
        for (_, trouble) in troubles.iter_mut().filter(|_| names.len() > 1) {
            trouble.message = format!("on sheet {}, {}", quoted(&name), trouble.message);
            if header.matches < wanted.len() {
                trouble.help += &format!("; the sheets are {}", listed(&names));
            }
        }
        troubles
    })
}

fn open(bytes: &[u8]) -> Result<Book<'_>, Trouble> {
    if bytes.starts_with(OLD_OFFICE_MARK) {
        return Err(Trouble::new(
            "the workbook is protected by a password, or is in the old `.xls` format",
            "save it as `.xlsx` without a password",
        ));
    }
    if !bytes.starts_with(ZIP_MARK) {
        return Err(Trouble::new(
            "the file is not an `.xlsx` workbook",
            "if it is text, give its name the ending `.csv`",
        ));
    }
    let stale = package::inspect(bytes)?;
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    if xlsx.sheets_metadata().len() > MAX_SHEETS {
        let message = format!("the workbook has more than {MAX_SHEETS} sheets, which is the limit");
        return Err(Trouble::new(message, "save the table's sheet by itself"));
    }
    Ok(Book { xlsx, bytes, stale })
}

fn named(book: &Book, wanted: &str) -> Result<String, Trouble> {
    let names = book.xlsx.sheet_names();
    let exact = names.iter().find(|name| *name == wanted);
    exact.or_else(|| names.iter().find(|name| fold(name) == fold(wanted))).cloned().ok_or_else(
        || {
            let near =
                nearest(wanted, &names).map(|near| format!("did you mean {}? ", quoted(near)));
            Trouble::new(
                format!("there is no sheet {}", quoted(wanted)),
                format!("{}the sheets are {}", near.unwrap_or_default(), listed(&names)),
            )
        },
    )
}

/// The one sheet that has the wanted columns, or else the one that comes nearest.
fn fitting(book: &mut Book, wanted: &[Wanted]) -> Result<String, Trouble> {
    let mut scored = Vec::new();
    for sheet in book.xlsx.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet {
            let top = sheet::load(book, &sheet.name, SEARCHED_ROWS)?;
            let matches = Header::find(sheet::rows(&top), wanted).map(|found| found.0.matches);
            scored.push(((matches, sheet.visible == SheetVisible::Visible), sheet.name));
        }
    }
    let best =
        scored.iter().map(|sheet| sheet.0).max().ok_or_else(|| damaged("it has no sheet"))?;
    let names: Vec<_> = scored.into_iter().filter(|sheet| sheet.0 == best).map(|s| s.1).collect();
    if names.len() > 1 && best.0 == Some(wanted.len()) {
        return Err(Trouble::new(
            format!("more than one sheet has these columns: {}", listed(&names)),
            format!("say which to read, as in `(sheet: \"{}\")`", names[0].escape_debug()),
        ));
    }
    Ok(names[0].clone())
}
