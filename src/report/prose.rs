//! A script's prose: which comments are prose, and their Markdown as HTML that runs and fetches nothing.

use crate::printable;
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};
use std::ops::Range;

/// The runs of comment lines with an empty line, or an end of the file, on both sides.
pub fn runs(lines: &[&str], is_in_statement: &[bool]) -> Vec<Range<usize>> {
    let is_shebang = |line: usize| line == 0 && lines[0].starts_with("#!");
    let is_comment = |line: usize| {
        lines[line].trim_start().starts_with('#') && !is_in_statement[line] && !is_shebang(line)
    };
    let is_gap =
        |line: usize| lines.get(line).is_none_or(|it| it.trim().is_empty()) || is_shebang(line);
    let numbers = Vec::from_iter(0..lines.len());
    let runs = numbers.chunk_by(|a, b| is_comment(*a) == is_comment(*b));
    let runs = runs.map(|run| run[0]..run[0] + run.len()).filter(|run| is_comment(run.start));
    runs.filter(|run| run.start.checked_sub(1).is_none_or(is_gap) && is_gap(run.end)).collect()
}

/// Without the comment marks. So `# # Pumps` is a heading, and so is `## Pumps` on its own.
pub fn markdown(lines: &[&str]) -> String {
    let is_doc = |line: &&str| line.trim_start().starts_with("## ") || line.trim() == "##";
    let mark = if lines.len() > 1 && lines.iter().all(is_doc) { "##" } else { "#" };
    let unmarked = |line: &&str| {
        let rest = &line.trim_start()[mark.len()..];
        let is_ruler = rest.trim_end().chars().all(|c| c == '#');
        format!("{}\n", if is_ruler { "" } else { rest.strip_prefix(' ').unwrap_or(rest) })
    };
    printable::lines(&lines.iter().map(unmarked).collect::<String>()).into_owned()
}

pub struct Heading {
    pub level: usize,
    pub text: String,
}

/// Prose, cut at its headings.
pub enum Piece {
    Heading(Heading),
    Html(String),
}

pub fn pieces(markdown: &str) -> Vec<Piece> {
    let options = Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH;
    let (mut pieces, mut pending, mut depth) = (Vec::new(), Vec::new(), 0);
    let mut events = harmless(Parser::new_ext(markdown, options)).into_iter();
    while let Some(event) = events.next() {
        match event {
            Event::Start(Tag::Heading { level, .. }) if depth == 0 => {
                pieces.extend(html(&mut pending));
                pieces.push(Piece::Heading(heading(level, &mut events)));
                continue;
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
        pending.push(event);
    }
    pieces.extend(html(&mut pending));
    pieces
}

fn html(events: &mut Vec<Event>) -> Option<Piece> {
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events.drain(..));
    (!html.is_empty()).then_some(Piece::Html(html))
}

fn heading<'t>(level: HeadingLevel, events: &mut impl Iterator<Item = Event<'t>>) -> Heading {
    let inside = events.take_while(|event| !matches!(event, Event::End(TagEnd::Heading(_))));
    let words = inside.map(|event| match event {
        Event::Text(text) | Event::Code(text) => text.into_string(),
        Event::SoftBreak | Event::HardBreak => " ".into(),
        _ => String::new(),
    });
    Heading { level: level as usize, text: words.collect() }
}

/// HTML becomes text, an image becomes a link to it, and a link that could run code becomes its words.
fn harmless<'t>(events: Parser<'t>) -> Vec<Event<'t>> {
    let (mut kept, mut open_links) = (Vec::new(), Vec::new());
    for event in events {
        kept.push(match event {
            Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
            // An entity may spell a control character.
            Event::Text(text) => Event::Text(printable::lines(&text).into_owned().into()),
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            Event::Start(
                Tag::Link { link_type, dest_url, title, id }
                | Tag::Image { link_type, dest_url, title, id },
            ) => {
                open_links.push(is_safe(&dest_url));
                if !is_safe(&dest_url) {
                    continue;
                }
                Event::Start(Tag::Link { link_type, dest_url, title, id })
            }
            Event::End(TagEnd::Link | TagEnd::Image) => match open_links.pop() {
                Some(true) => Event::End(TagEnd::Link),
                _ => continue,
            },
            event => event,
        });
    }
    kept
}

fn is_safe(address: &str) -> bool {
    let is_known = |scheme: &str| ["http", "https", "mailto"].contains(&&*scheme.to_lowercase());
    address.split_once(':').is_none_or(|(scheme, _)| is_known(scheme))
}
