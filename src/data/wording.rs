//! Pieces of messages.

const MAX_QUOTED: usize = 60;
const MAX_LISTED: usize = 80;

/// Text from a file in backticks: on one line, short, and harmless to a terminal.
pub fn quoted(text: &str) -> String {
    let mut shown = String::from("`");
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == MAX_QUOTED => return shown + "…`",
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown + "`"
}

pub fn listed(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<_> = names.iter().take(MAX_LISTED).map(|name| quoted(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The name that `wanted` most likely stands for, if any is near.
pub fn nearest<'a>(wanted: &str, names: &'a [impl AsRef<str>]) -> Option<&'a str> {
    let short = |text: &str| text.chars().take(MAX_QUOTED).collect::<String>().to_lowercase();
    let wanted = short(wanted);
    let likeness = |name: &str| {
        let name = short(name);
        let holds = wanted.len() > 2 && name.contains(&wanted);
        strsim::normalized_damerau_levenshtein(&wanted, &name) + if holds { 0.6 } else { 0.0 }
    };
    let scored = names.iter().rev().map(|name| (likeness(name.as_ref()), name.as_ref()));
    scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// A spreadsheet's name for a column: A to Z, then AA.
pub fn column_letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    if index < 26 { last.to_string() } else { format!("{}{last}", column_letters(index / 26 - 1)) }
}

/// The system's reason for a failure, without its number.
pub fn reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
