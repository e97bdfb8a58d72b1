//! `.xlsx` workbooks: which sheet holds the table.

use std::io::{self, Cursor, Read};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::body::{self, Layout};
use super::decimal::Custom;
use super::decode::{OLD_OFFICE_MARK, ZIP_MARK};
use super::header::{Header, SEARCHED_ROWS, fold};
use super::options::Settings;
use super::sheet::{self, Book, damaged};
use super::wording::{listed, nearest, quoted};
use super::{Culprit, MAX_BYTES, Table, Trouble, Troubles, Wanted, of_file};

const MAX_SHEETS: usize = 1000;

pub fn read(bytes: &[u8], settings: &Settings, wanted: &[Wanted]) -> Result<Table, Troubles> {
    let mut book = open(bytes).map_err(of_file)?;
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
    let layout = Layout { separator: None, decimal: settings.decimal, custom: Custom::LikelyPoint };
    body::read(&header, rows, &layout, wanted).map_err(|mut troubles| {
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
    let stale = inspect(bytes)?;
    let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    if xlsx.sheets_metadata().len() > MAX_SHEETS {
        let message = format!("the workbook has more than {MAX_SHEETS} sheets, which is the limit");
        return Err(Trouble::new(message, "save the table's sheet by itself"));
    }
    Ok(Book { xlsx, stale })
}

/// Measures the unpacked size, since the stated one may lie, and tells whether the workbook
/// asks for its formulas to be computed when it is opened.
fn inspect(bytes: &[u8]) -> Result<bool, Trouble> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut room, mut stale) = (MAX_BYTES + 1, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let is_workbook = part.name_raw().ends_with(b"workbook.xml");
        let mut part = part.take(room);
        if is_workbook {
            let mut xml = Vec::new();
            part.read_to_end(&mut xml).map_err(damaged)?;
            let xml = String::from_utf8_lossy(&xml);
            stale |=
                xml.contains("fullCalcOnLoad=\"1\"") || xml.contains("fullCalcOnLoad=\"true\"");
        } else {
            io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        }
        room = part.limit();
        if room == 0 {
            let limit = MAX_BYTES >> 20;
            let message =
                format!("the workbook unpacks to more than {limit} MiB, which is the limit");
            return Err(Trouble::new(message, "save the table's sheet as `.csv`"));
        }
    }
    Ok(stale)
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
