//! Where the cursor stands, read from the tokens before it. The text need not parse.

use crate::syntax::statement_at;
use crate::syntax::token::{Token, TokenKind, is_letter, tokens};

/// Stands in for the name that is being typed, so that the statement has one there.
pub const PLACEHOLDER: &str = "_typing";

pub struct Situation<'a> {
    /// Where the word under the cursor starts.
    pub start: usize,
    /// The statement's tokens before that word, without comments.
    pub before: Vec<Token<'a>>,
    /// The brackets that are open there, outermost first.
    pub open: Vec<Bracket<'a>>,
    /// The text up to the end of the statement, with `PLACEHOLDER` for the word.
    pub patched: String,
    pub in_comment: bool,
}

pub struct Bracket<'a> {
    pub text: &'a str,
    /// The function before a `(`, or the keyword that a `{` belongs to.
    pub owner: &'a str,
    /// How many entries come before the present one.
    pub position: usize,
    /// The `name:` of the present entry, and those of all so far.
    pub named: Option<&'a str>,
    pub given: Vec<&'a str>,
}

impl<'a> Situation<'a> {
    pub fn new(text: &'a str, cursor: usize) -> Self {
        let start = text[..cursor].trim_end_matches(is_letter).len();
        // In `35m` the word is the unit.
        let start =
            cursor - text[start..cursor].trim_start_matches(|c: char| c.is_ascii_digit()).len();
        let mut patched =
            [&text[..start], PLACEHOLDER, text[cursor..].trim_start_matches(is_letter)].concat();
        let statement = statement_at(&patched, start);
        patched.truncate(statement.end.max(start + PLACEHOLDER.len()));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let in_comment =
            tokens(&text[..start], line_start).any(|token| token.kind == TokenKind::Comment);
        let before: Vec<_> = tokens(&text[..start], statement.start)
            .filter(|token| token.kind != TokenKind::Comment)
            .collect();
        let open = open_brackets(&before);
        let (file, own) = (Default::default(), &patched[statement.start..]);
        if !crate::syntax::parse(file, own).1.is_empty() {
            patched.truncate(start + PLACEHOLDER.len());
            let closer = |bracket: &Bracket| match bracket.text {
                "(" => ')',
                "[" => ']',
                _ => '}',
            };
            patched.extend(open.iter().rev().map(closer));
        }
        Self { start, before, open, patched, in_comment }
    }

    pub fn previous(&self) -> &'a str {
        self.before.last().map_or("", |token| token.text)
    }

    /// The innermost call that the cursor is in.
    pub fn call(&self) -> Option<&Bracket<'a>> {
        self.open.iter().rfind(|bracket| bracket.text == "(" && !bracket.owner.is_empty())
    }
}

fn open_brackets<'a>(before: &[Token<'a>]) -> Vec<Bracket<'a>> {
    let mut open: Vec<Bracket> = Vec::new();
    for (index, token) in before.iter().enumerate() {
        let previous = before[..index]
            .last()
            .filter(|token| token.kind == TokenKind::Word)
            .map(|token| token.text);
        match (token.kind, token.text, open.last_mut()) {
            (TokenKind::Open, text, innermost) => {
                let heads_statement = innermost.is_none()
                    && text == "{"
                    && !["let", "param", "fn", "print", "save", "assert"].contains(&before[0].text);
                let owner = if heads_statement && index > 1 {
                    before[0].text
                } else {
                    previous.unwrap_or("")
                };
                open.push(Bracket { text, owner, position: 0, named: None, given: Vec::new() });
            }
            (TokenKind::Close, ..) => _ = open.pop(),
            (_, ",", Some(bracket))
            | (TokenKind::LineBreak, _, Some(bracket @ Bracket { text: "{", .. })) => {
                (bracket.position, bracket.named) = (bracket.position + 1, None);
            }
            (_, ":", Some(bracket)) => {
                bracket.named = previous;
                bracket.given.extend(previous);
            }
            _ => {}
        }
    }
    open
}
