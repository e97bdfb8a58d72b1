//! The protocol's names for places: `file:` URIs (RFC 8089), and positions in UTF-16 units.

use crate::source::Source;
use gen_lsp_types::{Position, Range};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Path, PathBuf};

/// A position past the end of its line, or of the text, stands for that end.
pub fn offset(source: &Source, position: Position) -> usize {
    let (line, mut units) = (source.line_range(position.line as usize), 0);
    let found = source.text[line.clone()].char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > position.character as usize
    });
    found.map_or(line.end, |(at, _)| line.start + at)
}

pub fn range(source: &Source, bytes: std::ops::Range<usize>) -> Range {
    let position = |offset| {
        let (line, before) = source.locate(offset);
        Position { line: line as u32, character: before.encode_utf16().count() as u32 }
    };
    Range { start: position(bytes.start), end: position(bytes.end) }
}

/// A file on another host gets a network path, `//server/share/…`.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let rest = percent_decode_str(rest).decode_utf8().ok()?;
    let host = rest.strip_prefix("//").and_then(|rest| rest.split('/').next());
    let path = match host {
        Some(host) if host.is_empty() || host.eq_ignore_ascii_case("localhost") => {
            &rest[2 + host.len()..]
        }
        _ => &rest,
    };
    let starts_with_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(path[usize::from(starts_with_drive)..].into())
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let mut path = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        path = path.replace(r"\\?\UNC\", r"\\").replace(r"\\?\", "").replace('\\', "/");
    }
    let start = match &path {
        network if network.starts_with("//") => "file:",
        rooted if rooted.starts_with('/') => "file://",
        _ => "file:///",
    };
    format!("{start}{}", utf8_percent_encode(&path, ESCAPED))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_a_file_uri_gives_its_path() {
        for (uri, path) in [
            ("file:///a/b%20c.msw", "/a/b c.msw"),
            ("file:/a/b.msw", "/a/b.msw"),
            ("FILE://LocalHost/a/b.msw", "/a/b.msw"),
            ("file://server/share/b.msw", "//server/share/b.msw"),
            ("file://localhost2/share/b.msw", "//localhost2/share/b.msw"),
            ("file:////server/share/b.msw", "//server/share/b.msw"),
        ] {
            assert_eq!(path_of(uri).unwrap().to_str(), Some(path));
            assert_eq!(path_of(&uri_of(path.as_ref())).unwrap().to_str(), Some(path));
        }
        assert_eq!(uri_of("//server/share/b.msw".as_ref()), "file://server/share/b.msw");
        assert_eq!(path_of("untitled:Untitled-1"), None);
    }
}
