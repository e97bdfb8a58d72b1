//! Bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::wording::quoted;
use super::{Cells, Column, Culprit, Trouble, Troubles, of_file};

pub const ZIP_MARK: &[u8] = b"PK\x03\x04";
pub const OLD_OFFICE_MARK: &[u8] = b"\xD0\xCF\x11\xE0";
const SAVE_AS_UTF8: &str = "save the file as UTF-8";
/// How many bytes the guess of a code page looks at.
const SAMPLE: usize = 1 << 16;

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// The code page, where the file did not tell it.
    guess: Option<&'static Encoding>,
}

/// The text of a script, with `\n` for every line ending.
pub fn decode_script(bytes: &[u8]) -> Result<String, Trouble> {
    let text = decode(bytes, None)?.text;
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

pub fn decode_table<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
) -> Result<Decoded<'a>, Troubles> {
    if bytes.starts_with(ZIP_MARK) {
        return Err(of_file(Trouble::new(
            "the file is a workbook or a zip archive, not text",
            "if it is a workbook, give its name the ending `.xlsx`",
        )));
    }
    if let (Some(stated), Some((marked, _))) = (stated, Encoding::for_bom(bytes))
        && stated.output_encoding() != marked.output_encoding()
    {
        let message = format!("the file says that it is {}, not {}", marked.name(), stated.name());
        return Err(vec![(
            Culprit::Option("encoding"),
            Trouble::new(message, "remove `encoding`"),
        )]);
    }
    decode(bytes, stated).map_err(|mut trouble| {
        if trouble.help == SAVE_AS_UTF8 {
            trouble.help += ", or name its encoding, as in `(encoding: \"windows-1252\")`";
        }
        vec![(stated.map_or(Culprit::File, |_| Culprit::Option("encoding")), trouble)]
    })
}

fn decode<'a>(bytes: &'a [u8], stated: Option<&'static Encoding>) -> Result<Decoded<'a>, Trouble> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Trouble::new("the file is in UTF-32", "save it as UTF-8 or UTF-16"));
    }
    let (known, bytes) = match Encoding::for_bom(bytes) {
        Some((marked, length)) => (Some(marked), &bytes[length..]),
        None => (stated.or_else(|| unmarked_utf16(bytes)), bytes),
    };
    let wide = known == Some(UTF_16LE) || known == Some(UTF_16BE);
    if bytes.starts_with(b"%PDF-") || !wide && bytes.contains(&0) {
        return Err(binary());
    }
    let strictly = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes)
    };
    let first = known.unwrap_or(UTF_8);
    let (text, guess) = match strictly(first) {
        Some(text) => (text, None),
        None if known.is_some() || mostly_utf8(bytes) => return Err(malformed(bytes, first)),
        None => {
            let guess = code_page(bytes);
            (strictly(guess).ok_or_else(|| malformed(bytes, guess))?, Some(guess))
        }
    };
    if wide && text.contains('\0') {
        return Err(binary());
    }
    // Some programs add a second mark, and DOS ends a file with Ctrl-Z.
    fn bare(text: &str) -> &str {
        text.trim_start_matches('\u{feff}').trim_end_matches('\x1a')
    }
    let text = match text {
        Cow::Borrowed(text) => Cow::Borrowed(bare(text)),
        Cow::Owned(text) => Cow::Owned(bare(&text).to_owned()),
    };
    Ok(Decoded { text, guess })
}

/// In UTF-16 every ASCII character has a zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(2048);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let clear = |many: usize, few: usize| many > 4 * few && 5 * many > pairs.len();
    if clear(second, first) { Some(UTF_16LE) } else { clear(first, second).then_some(UTF_16BE) }
}

/// Text in a code page is seldom valid UTF-8 by chance, so this is UTF-8 with stray bytes.
fn mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    sound >= stray
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(16);
    let end = bytes.len().min(start + SAMPLE);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

fn binary() -> Trouble {
    Trouble::new(
        "the file is not text: it holds binary data",
        "check that this is the right file, and save it as plain text in UTF-8",
    )
}

fn malformed(bytes: &[u8], encoding: &'static Encoding) -> Trouble {
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    let before = text.split('\u{fffd}').next().unwrap_or_default();
    let line = 1 + before.matches('\n').count().max(before.matches('\r').count());
    Trouble::new(format!("line {line} holds bytes that are not {}", encoding.name()), SAVE_AS_UTF8)
}

impl Decoded<'_> {
    /// A warning, if the guess of a code page decided any text that was read.
    pub fn doubt(&self, columns: &[Column]) -> Option<(Culprit, Trouble)> {
        let name = self.guess?.name();
        let example = columns.iter().find_map(|column| {
            let texts = if let Cells::Texts(texts) = &column.cells { &texts[..] } else { &[] };
            texts.iter().chain(&column.unit).find(|text| !text.is_ascii())
        })?;
        let trouble = Trouble::new(
            format!(
                "the file is not UTF-8; it was read as {name}, which gives {}",
                quoted(example)
            ),
            format!("confirm that with `(encoding: \"{name}\")`, or name the right encoding there"),
        );
        Some((Culprit::File, trouble))
    }
}
