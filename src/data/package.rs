//! A workbook as a zip of XML parts: what calamine does not tell, or does not forgive.

use std::borrow::Cow;
use std::io::{self, BufReader, Cursor, Read};
use std::ops::RangeInclusive;

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::sheet::damaged;
use super::{MAX_BYTES, Trouble};

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// A zip gives each part's time twice, and some writers round the two differently. The zip crate
/// calls that damage, so the directory's time is copied over the part's own.
pub fn with_one_time_stamp(bytes: &[u8]) -> Cow<'_, [u8]> {
    let mut mended = Cow::Borrowed(bytes);
    let Ok(archive) = Archive::new(Cursor::new(bytes)) else { return mended };
    for entry in (0..archive.len()).filter_map(|index| archive.by_index_data(index).ok()) {
        // Where the two kinds of header keep their four bytes of time and date.
        let field = |start: u64, offset: usize| {
            let start = usize::try_from(start).ok()?.checked_add(offset)?;
            Some(start..start.checked_add(4).filter(|end| *end <= bytes.len())?)
        };
        if let (Some(own), Some(listed)) =
            (field(entry.header_start(), 10), field(entry.central_header_start(), 12))
            && bytes[own.clone()] != bytes[listed.clone()]
        {
            mended.to_mut()[own].copy_from_slice(&bytes[listed]);
        }
    }
    mended
}

/// Measures the unpacked size, since the stated one may lie, and tells whether the workbook
/// asks for its formulas to be computed when it is opened.
pub fn inspect(bytes: &[u8]) -> Result<bool, Trouble> {
    let mut archive = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = MAX_BYTES + 1;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(room);
        room -= io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if room == 0 {
            let limit = MAX_BYTES >> 20;
            let message =
                format!("the workbook unpacks to more than {limit} MiB, which is the limit");
            return Err(Trouble::new(message, "save the table's sheet as `.csv`"));
        }
    }
    let asks =
        elements(&mut archive, "workbook.xml", "calcPr", |it| attribute(it, "fullCalcOnLoad"))?;
    Ok(asks.iter().any(|value| value == "1" || value == "true"))
}

/// The rows and the columns, from 0, that each array formula of a sheet fills.
pub fn array_formulas(bytes: &[u8], sheet: &str) -> Result<Vec<[RangeInclusive<u32>; 2]>, Trouble> {
    let archive = &mut Archive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut look_up = |part, tag, (key, value): (&str, &str), wanted| {
        let read = |it: &BytesStart| {
            attribute(it, wanted).filter(|_| attribute(it, key).as_deref() == Some(value))
        };
        elements(archive, part, tag, read)?.pop().ok_or_else(|| damaged("a sheet is not listed"))
    };
    let id = look_up("workbook.xml", "sheet", ("name", sheet), "id")?;
    let part = look_up("workbook.xml.rels", "Relationship", ("Id", &id), "Target")?;
    elements(archive, part.trim_start_matches(['/', '.']), "f", |formula| {
        attribute(formula, "t").filter(|kind| kind == "array" || kind == "dataTable")?;
        let range = attribute(formula, "ref")?;
        let (first, last) = range.split_once(':')?;
        let ((top, left), (bottom, right)) = (position(first)?, position(last)?);
        Some([top..=bottom, left..=right])
    })
}

/// `B3` is row 2 and column 1.
fn position(name: &str) -> Option<(u32, u32)> {
    let name = name.replace('$', "");
    let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let column = letters.chars().try_fold(0u32, |column, letter| {
        column.checked_mul(26)?.checked_add(letter.to_digit(36)? - 9)
    })?;
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

/// What `read` finds in each element called `tag`, in the part whose path ends in `name`.
fn elements<T>(
    archive: &mut Archive,
    name: &str,
    tag: &str,
    read: impl Fn(&BytesStart) -> Option<T>,
) -> Result<Vec<T>, Trouble> {
    let ending = format!("/{}", name.to_lowercase());
    let is_part = |index: &usize| {
        archive.by_index_data(*index).is_ok_and(|part| {
            let path = String::from_utf8_lossy(part.name_raw()).to_lowercase().replace('\\', "/");
            format!("/{path}").ends_with(&ending)
        })
    };
    let Some(index) = (0..archive.len()).find(is_part) else { return Ok(Vec::new()) };
    let part = BufReader::new(archive.by_index(index).map_err(damaged)?);
    let (mut xml, mut buffer, mut found) =
        (quick_xml::Reader::from_reader(part), Vec::new(), Vec::new());
    xml.config_mut().check_end_names = false;
    loop {
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(it) | Event::Empty(it) if it.local_name().as_ref() == tag => {
                found.extend(read(&it))
            }
            Event::Eof => return Ok(found),
            _ => {}
        }
        buffer.clear();
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.attributes().flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}
