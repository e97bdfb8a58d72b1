//! The protocol's names for places: URIs, and positions in UTF-16 units.

use crate::source::Source;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value as Json, json};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A position past the end of its line, or of the text, stands for that end.
pub fn offset(source: &Source, position: &Json) -> usize {
    let [line, character] = ["line", "character"]
        .map(|name| position[name].as_u64().unwrap_or(0).min(u32::MAX.into()) as usize);
    let (line, mut units) = (source.line_range(line), 0);
    let found = source.text[line.clone()].char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > character
    });
    found.map_or(line.end, |(at, _)| line.start + at)
}

pub fn range(source: &Source, bytes: Range<usize>) -> Json {
    let position = |offset| {
        let (line, before) = source.locate(offset);
        json!({"line": line, "character": before.encode_utf16().count()})
    };
    json!({"start": position(bytes.start), "end": position(bytes.end)})
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file://")?;
    let path =
        percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8().ok()?;
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let path = path.to_string_lossy();
    let path = if cfg!(windows) {
        format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
    } else {
        path.into()
    };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}
