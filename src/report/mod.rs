//! `msw report`: a script that has run, as one page of HTML.
//!
//! The page has no script, fetches nothing, and holds no clock time or absolute path of its own making.
//! So it is safe to pass on, and the same inputs give the same bytes.

mod body;
mod closing;
mod prose;

use crate::check::types::Type;
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::eval::Value;
use crate::printable::markup;
use crate::render;
use crate::session::Transcript;
use crate::source::Source;
use body::{Body, Link};
use std::path::Path;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// `printed` has the value of each `print`, in order.
pub fn page(transcript: &Transcript, printed: &[(Value, Type)]) -> String {
    let script = &transcript.script;
    let Body { title, html, mut contents } = Body::new(transcript, printed);
    let name = file_name(script);
    let title = markup(&title.unwrap_or_else(|| title_from(&name)));
    let closing = closing::sections(transcript, &mut contents);
    format!(
        "<!DOCTYPE html>\n<html>\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}{}</style>\n</head>\n<body class=\"msw\">\n\
         <header><h1>{title}</h1><p>Computed from <code>{}</code>{}</p></header>\n\
         {}{}<main>\n{html}{closing}</main>\n</body>\n</html>\n",
        render::html::STYLE,
        include_str!("page.css"),
        markup(&name),
        settings(transcript),
        all_warnings(transcript),
        navigation(&contents),
    )
}

fn file_name(source: &Source) -> String {
    let name = source.path.as_deref().and_then(Path::file_name);
    name.map_or(source.name.clone(), |name| name.to_string_lossy().into())
}

/// `pumping_station.msw` gives "Pumping station".
fn title_from(file_name: &str) -> String {
    let words = file_name.strip_suffix(".msw").unwrap_or(file_name).replace('_', " ");
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The source lines show the defaults, so a reader must learn at once what replaced them.
fn settings(transcript: &Transcript) -> String {
    let set = transcript.params.iter().filter_map(|param| {
        Some(format!(
            "<code>{} = {}</code>",
            markup(&param.name),
            markup(param.setting.as_ref()?.trim())
        ))
    });
    let set = Vec::from_iter(set).join(", ");
    if set.is_empty() { set } else { format!(", with {set}") }
}

fn all_warnings(transcript: &Transcript) -> String {
    let warnings =
        transcript.notices.iter().enumerate().filter(|it| it.1.severity() == Severity::Warning);
    let item = |(index, warning): (usize, &Diagnostic)| {
        let is_shown_below = transcript.steps.iter().any(|step| step.notices.contains(&index));
        let place = markup(&body::place(warning, &transcript.script));
        let place =
            if is_shown_below { format!("<a href=\"#notice-{index}\">{place}</a>") } else { place };
        format!("<li>{place}: {}</li>\n", with_code(warning.message()))
    };
    let items = Vec::from_iter(warnings.map(item));
    if items.is_empty() {
        return String::new();
    }
    let count = counted(items.len(), "warning");
    format!(
        "<div class=\"warning\"><p><strong>This run gave {count}.</strong></p><ul>\n{}</ul></div>\n",
        items.concat()
    )
}

/// A message as HTML, with its `quoted` parts as code.
fn with_code(message: &str) -> String {
    let parts: Vec<_> = message.split('`').map(markup).collect();
    if parts.len().is_multiple_of(2) {
        return markup(message);
    }
    let part = |(index, part): (usize, &String)| {
        if index % 2 == 1 { format!("<code>{part}</code>") } else { part.clone() }
    };
    parts.iter().enumerate().map(part).collect()
}

fn navigation(contents: &[Link]) -> String {
    let item = |Link { id, text, is_inner }: &Link| {
        let class = if *is_inner { " class=\"inner\"" } else { "" };
        format!("<li{class}><a href=\"#{id}\">{}</a></li>\n", markup(text))
    };
    format!(
        "<nav><h2>Contents</h2><ul>\n{}</ul></nav>\n",
        String::from_iter(contents.iter().map(item))
    )
}
