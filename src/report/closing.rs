//! The end of a report: all that it takes to compute it again.

use super::VERSION;
use super::body::Link;
use crate::diagnostic::grouped;
use crate::eval::Value;
use crate::eval::show::inline;
use crate::printable::markup;
use crate::session::{ParamValue, Transcript};
use crate::source::Source;
use crate::{data, limits};
use sha2::{Digest, Sha256};
use std::path::Path;

pub fn sections(transcript: &Transcript, contents: &mut Vec<Link>) -> String {
    let mut section = |id: &str, title: &str, html: String| {
        contents.push(Link { id: id.into(), text: title.into(), is_inner: false });
        format!("<h2 id=\"{id}\">{title}</h2>\n{html}")
    };
    let mut html = String::new();
    if !transcript.params.is_empty() {
        let rows = transcript.params.iter().map(param).collect();
        html += &section("parameters", "Parameters", table(["name", "value", "meaning"], rows));
    }
    let folder = transcript.script.folder();
    let scripts = transcript.scripts.iter().map(|script| script_row(script, folder));
    let tables = transcript.data_files.iter().map(|(path, bytes)| file_row(path, bytes, folder));
    let mut rows = Vec::new();
    for row in scripts.chain(tables) {
        if !rows.contains(&row) {
            rows.push(row);
        }
    }
    html += &section("files", "Files", table(["file", "bytes", "SHA-256"], rows));
    html + &format!(
        "<p class=\"aside\">Computed by msw {VERSION}. Results are rounded; <code>msw run</code> shows more digits.</p>\n"
    )
}

fn table(headers: [&str; 3], rows: Vec<[String; 3]>) -> String {
    let head = headers.map(|header| format!("<th scope=\"col\">{header}</th>")).concat();
    let row = |cells: [String; 3]| {
        format!("<tr>{}</tr>\n", cells.map(|it| format!("<td>{it}</td>")).concat())
    };
    let body = String::from_iter(rows.into_iter().map(row));
    format!(
        "<div class=\"scroll\"><table class=\"inputs\">\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table></div>\n"
    )
}

/// An input keeps its digits.
fn param(ParamValue { name, doc, value, ty, setting }: &ParamValue) -> [String; 3] {
    let shown =
        if let Value::Text(text) = value { markup(text) } else { markup(&inline(value, ty, 400)) };
    let origin = if setting.is_some() { " <span class=\"unit\">(from --set)</span>" } else { "" };
    [format!("<code>{}</code>", markup(name)), shown + origin, markup(&doc.replace('\n', " "))]
}

/// The fingerprint is of the file's own bytes, so that `sha256sum` agrees.
fn script_row(script: &Source, folder: &Path) -> [String; 3] {
    let Some(path) = &script.path else {
        return file_row(Path::new(&script.name), script.text.as_bytes(), folder);
    };
    let is_same = |bytes: &Vec<u8>| {
        data::decode_script(bytes)
            .is_ok_and(|text| Source::new("", None, &text).text == script.text)
    };
    let is_rereadable =
        path.metadata().is_ok_and(|it| it.is_file() && it.len() <= limits::SOURCE_BYTES);
    match is_rereadable.then(|| std::fs::read(path).ok()).flatten().filter(is_same) {
        Some(bytes) => file_row(path, &bytes, folder),
        None => [name(path, folder), String::new(), "unknown: it changed during the run".into()],
    }
}

fn file_row(path: &Path, bytes: &[u8], folder: &Path) -> [String; 3] {
    let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    [name(path, folder), grouped(bytes.len() as u64), format!("<code class=\"hash\">{hash}</code>")]
}

/// From the script's folder, wherever msw was started.
fn name(path: &Path, folder: &Path) -> String {
    let [path, folder] = [path, folder].map(|it| it.strip_prefix(".").unwrap_or(it));
    let parts = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
    markup(&parts.replace(std::path::MAIN_SEPARATOR, "/"))
}
