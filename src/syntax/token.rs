//! A forgiving lexer. Layout, hints, the formatter and the editors use it on text that may not parse.

use pest::unicode::{XID_CONTINUE, XID_START};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    LineBreak,
    Comment,
    Number,
    Word,
    /// Quotes and all that is between them. `depth` is how far brackets nest inside.
    Text {
        closed: bool,
        depth: usize,
    },
    Open,
    Close,
    Symbol,
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether it can be the last token of an operand.
    pub fn ends_operand(&self) -> bool {
        matches!(
            self.kind,
            TokenKind::Number | TokenKind::Word | TokenKind::Text { .. } | TokenKind::Close
        ) || self.text == "%"
    }
}

pub const STATEMENT_WORDS: [&str; 12] = [
    "let",
    "param",
    "fn",
    "component",
    "system",
    "problem",
    "data",
    "unit",
    "use",
    "print",
    "save",
    "assert",
];
pub const PROBLEM_WORDS: [&str; 5] = ["var", "let", "minimize", "maximize", "require"];
/// The words that stand between operands, and so are never units.
pub const JOINING_WORDS: [&str; 12] =
    ["of", "as", "and", "or", "if", "then", "else", "for", "in", "from", "to", "per"];

pub fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && XID_CONTINUE(c))
}

fn is_gap(c: char) -> bool {
    matches!(
        c,
        ' ' | '\t' | '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{3000}' | '\u{feff}'
    )
}

/// The tokens of `text` from `start` on, without the spaces between them.
#[derive(Clone)]
pub struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

pub fn tokens(text: &str, start: usize) -> Tokens<'_> {
    Tokens { text, at: start }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.at..].trim_start_matches(is_gap);
        let start = self.text.len() - rest.len();
        let (kind, length) = classify(rest, rest.chars().next()?);
        self.at = start + length;
        Some(Token { kind, text: &rest[..length], start })
    }
}

fn classify(rest: &str, first: char) -> (TokenKind, usize) {
    const PAIRS: [&str; 11] = ["==", "!=", "<=", ">=", "..", "->", "−>", "**", "//", "&&", "||"];
    let until = |end: Option<usize>| end.unwrap_or(rest.len());
    match first {
        '\n' => (TokenKind::LineBreak, 1),
        '#' => (TokenKind::Comment, until(rest.find('\n'))),
        '"' => text(rest),
        '(' | '[' | '{' => (TokenKind::Open, 1),
        ')' | ']' | '}' => (TokenKind::Close, 1),
        '0'..='9' => (TokenKind::Number, number(rest)),
        '.' if digits(&rest[1..]) > 0 => (TokenKind::Number, number(rest)),
        _ if first.is_ascii_alphabetic() || first == '_' || XID_START(first) => {
            (TokenKind::Word, until(rest.find(|c| !is_letter(c))))
        }
        _ => {
            let pair = PAIRS.iter().find(|pair| rest.starts_with(**pair));
            (TokenKind::Symbol, pair.map_or(first.len_utf8(), |pair| pair.len()))
        }
    }
}

fn digits(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return 0;
    }
    let run = text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'_').count();
    text[..run].trim_end_matches('_').len()
}

fn number(text: &str) -> usize {
    let mut length = digits(text);
    for marks in [&["."][..], &["e", "E", "e+", "E+", "e-", "E-", "e−", "E−"]] {
        let after = marks.iter().filter_map(|mark| text[length..].strip_prefix(mark));
        if let Some(after) = after.into_iter().find(|after| digits(after) > 0) {
            length = text.len() - after.len() + digits(after);
        }
    }
    length
}

/// Text holds braces, which hold expressions, which may hold text.
fn text(rest: &str) -> (TokenKind, usize) {
    let (mut open, mut depth) = (Vec::new(), 0);
    let mut bytes = rest.bytes().enumerate().peekable();
    let mut end = rest.len();
    while let Some((at, byte)) = bytes.next() {
        match (open.last() == Some(&b'"'), byte) {
            (_, b'\n') => {
                end = at;
                break;
            }
            (true, b'\\') => drop(bytes.next_if(|(_, next)| *next != b'\n')),
            (true, b'"') | (false, b')' | b']' | b'}') => drop(open.pop()),
            (_, b'{') | (false, b'"' | b'(' | b'[') => open.push(byte),
            _ => {}
        }
        depth = depth.max(open.len());
        if open.is_empty() {
            return (TokenKind::Text { closed: true, depth }, at + 1);
        }
    }
    (TokenKind::Text { closed: false, depth }, end)
}
