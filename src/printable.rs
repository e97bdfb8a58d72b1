//! Users' text, made safe to show.
//!
//! A script or a data file may hold characters that a terminal would obey, that reorder the text
//! around them, or that XML refuses. Each is shown as U+FFFD, the replacement character.

use std::borrow::Cow;

pub fn is_unsafe(c: char) -> bool {
    let sets_direction = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || sets_direction || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// Keeps line breaks and tabs.
pub fn lines(text: &str) -> Cow<'_, str> {
    let is_replaced = |c: char| is_unsafe(c) && !matches!(c, '\n' | '\t');
    if text.contains(is_replaced) {
        text.replace("\r\n", "\n").replace(is_replaced, "\u{fffd}").into()
    } else {
        text.into()
    }
}

/// Turns line breaks and tabs into spaces.
pub fn line(text: &str) -> String {
    let replace = |c: char| match c {
        '\n' | '\r' | '\t' | '\u{2028}' | '\u{2029}' => ' ',
        _ if is_unsafe(c) => '\u{fffd}',
        _ => c,
    };
    text.chars().map(replace).collect()
}

/// As text or a quoted attribute in HTML or SVG.
pub fn markup(text: &str) -> String {
    let text = lines(text).replace('&', "&amp;").replace('<', "&lt;");
    text.replace('>', "&gt;").replace('"', "&quot;")
}

/// JSON that means the same, with an escape for each unsafe character that JSON lets stand.
pub fn json(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        match c {
            '\u{7f}'.. if is_unsafe(c) => escaped += &format!("\\u{:04x}", u32::from(c)),
            _ => escaped.push(c),
        }
    }
    escaped
}
