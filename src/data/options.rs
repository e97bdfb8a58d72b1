//! The options of a `data` statement, checked against the kind of file.

use encoding_rs::Encoding;

use super::missing::MissingWords;
use super::number::Mark;
use super::wording::quoted;
use super::{Culprit, Request, Trouble, Troubles, of_file};

/// The options as the script gives them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub sheet: Option<String>,
    pub decimal: Option<String>,
    pub separator: Option<String>,
    pub encoding: Option<String>,
    /// More words that mean a missing cell.
    pub missing: Vec<String>,
    pub skip_missing: bool,
    pub day_first: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// Text, with the separators to try, likeliest first.
    Delimited(&'static [u8]),
    Workbook,
    Json,
}

pub struct Settings<'a> {
    pub request: Request<'a>,
    pub missing: MissingWords,
    pub format: Format,
    pub sheet: Option<String>,
    pub decimal: Option<Mark>,
    pub separator: Option<u8>,
    pub encoding: Option<&'static Encoding>,
}

impl<'a> Settings<'a> {
    pub fn new(extension: &str, request: Request<'a>) -> Result<Self, Troubles> {
        let options = request.options;
        let extension = extension.to_lowercase();
        let format = format(&extension).map_err(of_file)?;
        let applicable: &[&str] = match format {
            Format::Delimited(_) => &["decimal", "separator", "encoding"],
            Format::Workbook => &["sheet", "decimal"],
            Format::Json => &["encoding"],
        };
        let mut check = Check { extension: &extension, applicable, troubles: Vec::new() };
        let settings = Self {
            request,
            missing: MissingWords::new(&options.missing),
            format,
            sheet: check.option("sheet", &options.sheet, |name| Ok(name.to_owned())),
            decimal: check
                .option("decimal", &options.decimal, decimal)
                .or((format == Format::Json).then_some(Mark::Point)),
            separator: check.option("separator", &options.separator, separator),
            encoding: check.option("encoding", &options.encoding, encoding),
        };
        if check.troubles.is_empty() { Ok(settings) } else { Err(check.troubles) }
    }
}

struct Check<'a> {
    extension: &'a str,
    applicable: &'a [&'a str],
    troubles: Troubles,
}

/// An option's value, or help on what it may be.
type Parsed<T> = Result<T, &'static str>;

impl Check<'_> {
    fn option<T>(
        &mut self,
        name: &'static str,
        given: &Option<String>,
        parse: fn(&str) -> Parsed<T>,
    ) -> Option<T> {
        let given = given.as_deref()?;
        let trouble = match parse(given) {
            _ if !self.applicable.contains(&name) => Trouble::new(
                format!("`{name}` does not apply to a `.{}` file", self.extension),
                format!("remove `{name}`"),
            ),
            Ok(value) => return Some(value),
            Err(help) => Trouble::new(format!("`{name}` cannot be {}", quoted(given)), help),
        };
        self.troubles.push((Culprit::Option(name), trouble));
        None
    }
}

fn format(extension: &str) -> Result<Format, Trouble> {
    let help = match extension {
        "csv" => return Ok(Format::Delimited(b",;\t|")),
        "tsv" => return Ok(Format::Delimited(b"\t,;|")),
        "txt" => return Ok(Format::Delimited(b"\t,;| ")),
        "xlsx" | "xlsm" => return Ok(Format::Workbook),
        "json" => return Ok(Format::Json),
        "xls" | "xlsb" | "ods" | "numbers" => "save the sheet as `.xlsx` or `.csv`",
        _ => "the name must end in `.csv`, `.tsv`, `.txt`, `.xlsx` or `.json`",
    };
    let kind = match extension {
        "" => "a file whose name has no ending".into(),
        _ => format!("a {} file", quoted(&format!(".{extension}"))),
    };
    Err(Trouble::new(format!("cannot read a table from {kind}"), help))
}

fn decimal(text: &str) -> Parsed<Mark> {
    match text {
        "." => Ok(Mark::Point),
        "," => Ok(Mark::Comma),
        _ => Err("write `decimal: \".\"` or `decimal: \",\"`"),
    }
}

pub fn separator(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[byte] if byte.is_ascii_punctuation() && !b"\".+-".contains(&byte) => Ok(byte),
        _ => Err(
            "give one character such as `\",\"`, `\";\"` or `\"|\"`, or `\"tab\"` or `\"space\"`",
        ),
    }
}

fn encoding(text: &str) -> Parsed<&'static Encoding> {
    // Python's and Windows's spellings of the standard labels.
    let label = text.trim().to_lowercase().replace('_', "-");
    let label = match label.as_str() {
        "latin-1" | "ansi" => "windows-1252",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        "mac-roman" | "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        label => label,
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(text).or_else(|| known(label)).ok_or(
        "name one such as `\"utf-8\"`, `\"utf-16\"`, `\"windows-1252\"`, `\"shift_jis\"` or `\"gbk\"`",
    )
}
