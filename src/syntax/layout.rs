//! Finds where each statement ends, and settles what its line breaks mean.
//!
//! The grammar then sees one statement at a time, so an error in one never hides the next.

use super::token::{JOINING_WORDS, STATEMENT_WORDS, Token, TokenKind, Tokens, tokens};
use crate::limits;

pub struct Chunk<'a> {
    pub start: usize,
    /// Its text, byte for byte, with comments blanked and soft line breaks as `\r`.
    pub masked: String,
    /// The innermost bracket that was never closed.
    pub unclosed: Option<Token<'a>>,
    /// The first bracket past the limit on nesting.
    pub too_deep: Option<Token<'a>>,
    /// Whether the text ran out while the statement was plainly going on.
    pub unfinished: bool,
}

impl Chunk<'_> {
    pub fn end(&self) -> usize {
        self.start + self.masked.len()
    }
}

/// The first statement at or after `from`.
pub fn next_chunk(text: &str, from: usize) -> Option<Chunk<'_>> {
    let first = tokens(text, from).find(is_significant)?;
    let chunk = scan(text, first, first.text == "problem");
    // A problem without its closing brace would swallow the `let`s that follow it.
    let swallows = first.text == "problem" && chunk.unclosed.is_some() && !chunk.unfinished;
    Some(if swallows { scan(text, first, false) } else { chunk })
}

pub fn is_significant(token: &Token) -> bool {
    !matches!(token.kind, TokenKind::LineBreak | TokenKind::Comment)
}

fn scan<'a>(text: &'a str, first: Token<'a>, flush_let_continues: bool) -> Chunk<'a> {
    let mut masked = String::new();
    let mut open: Vec<Token> = Vec::new();
    let (mut too_deep, mut end, mut goes_on, mut after_operand) = (None, first.end(), false, false);
    let mut rest = tokens(text, first.start);
    let mut ran_out = true;
    while let Some(token) = rest.next() {
        masked.push_str(&text[first.start + masked.len()..token.start]);
        let innermost = open.last().map(|bracket| bracket.text);
        match token.kind {
            TokenKind::Comment => masked.extend(std::iter::repeat_n(' ', token.text.len())),
            TokenKind::LineBreak => {
                let in_problem = first.text == "problem" && innermost == Some("{");
                let next_statement = opener(rest.clone()).is_some_and(|word| {
                    let indented = word.start > token.end();
                    !(in_problem && word.text == "let" && (indented || flush_let_continues))
                });
                if next_statement || (open.is_empty() && !goes_on) {
                    ran_out = false;
                    break;
                }
                masked.push(if matches!(innermost, Some("(" | "[")) { '\r' } else { '\n' });
            }
            kind => {
                masked.push_str(token.text);
                let inside = if let TokenKind::Text { depth, .. } = kind { depth } else { 0 };
                match kind {
                    TokenKind::Open => open.push(token),
                    TokenKind::Close => drop(open.pop()),
                    _ => {}
                }
                if open.len() + inside > limits::BRACKET_DEPTH {
                    too_deep.get_or_insert(token);
                }
                goes_on = continues_line(&token, after_operand);
                let is_keyword =
                    token.start == first.start && STATEMENT_WORDS.contains(&token.text);
                after_operand = token.ends_operand() && !goes_on && !is_keyword;
                end = token.end();
            }
        }
    }
    masked.truncate(end - first.start);
    let unfinished = ran_out && (goes_on || !open.is_empty());
    Chunk { start: first.start, masked, unclosed: open.pop(), too_deep, unfinished }
}

fn continues_line(token: &Token, after_operand: bool) -> bool {
    match token.text {
        "then" | "else" | "and" | "or" | "of" | "as" => after_operand,
        "not" | "=" | ":" | "+" | "-" | "−" | "*" | "×" | "·" | "⋅" | "/" | "÷" | "^" | ".." => {
            true
        }
        "==" | "!=" | "<" | "<=" | ">" | ">=" | "≠" | "≤" | "≥" => true,
        _ => false,
    }
}

/// The first word of a line that can only be the start of a statement.
fn opener(mut line: Tokens<'_>) -> Option<Token<'_>> {
    let word = line.next().filter(|word| STATEMENT_WORDS.contains(&word.text))?;
    let next = line.next()?;
    let is_operand = match next.kind {
        TokenKind::Word => !JOINING_WORDS.contains(&next.text),
        kind => matches!(kind, TokenKind::Number | TokenKind::Text { .. }),
    };
    is_operand.then_some(word)
}

/// Whether the REPL should wait for another line.
pub fn is_unfinished(text: &str) -> bool {
    let (mut from, mut unfinished) = (0, false);
    while let Some(chunk) = next_chunk(text, from) {
        (from, unfinished) = (chunk.end(), chunk.unfinished && chunk.too_deep.is_none());
    }
    unfinished
}

/// Whether the line at `start` looks like the rest of the statement before it.
pub fn is_leftover(text: &str, start: usize) -> bool {
    let first = tokens(text, start).next().map_or("", |token| token.text);
    let is_indented = text[..start].ends_with([' ', '\t']);
    matches!(first, "then" | "else" | "{" | "}" | ")" | "]")
        || (is_indented && !STATEMENT_WORDS.contains(&first))
}

/// The bytes of the statement that holds `offset`, or that it goes on with.
pub fn statement_at(text: &str, offset: usize) -> std::ops::Range<usize> {
    let mut from = 0;
    while let Some(chunk) = next_chunk(text, from).filter(|chunk| chunk.start <= offset) {
        from = chunk.end();
        if offset <= from {
            return chunk.start..from;
        }
    }
    offset..offset
}

/// The `##` lines straight above the statement at `start`.
pub fn doc_above(text: &str, start: usize) -> String {
    let above = text[..start].rsplit('\n').skip(1);
    let mut lines: Vec<_> = above.map_while(|line| line.trim_start().strip_prefix("##")).collect();
    lines.reverse();
    let lines: Vec<_> = lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.join("\n")
}
