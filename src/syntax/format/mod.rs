//! The formatter. It keeps every token and the author's line breaks, and sets the space between.

mod spacing;

use super::token::{Token, TokenKind, tokens};
use super::{Grammar, Rule, layout, parse};
use crate::diagnostic::Report;
use crate::source::FileId;
use pest::Parser as _;
use spacing::Spacing;
use unicode_width::UnicodeWidthStr;

const INDENT: usize = 2;
/// Lines hang from a bracket further right than this, and do not line up after it.
const FURTHEST_ALIGNMENT: usize = 60;

/// The formatted script, or why it does not parse.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Report>> {
    let (_, errors) = parse(file, text);
    if !errors.is_empty() {
        return Err(errors);
    }
    let (mut spacing, mut from) = (Spacing::default(), 0);
    while let Some(chunk) = layout::next_chunk(text, from) {
        from = chunk.end();
        if let Ok(nodes) = Grammar::parse(Rule::statement, &chunk.masked) {
            spacing.learn(text, chunk.start, nodes);
        }
    }
    let all: Vec<_> = tokens(text, 0).collect();
    let mut writer = Writer { spacing, out: String::new(), open: Vec::new(), last: None };
    let mut after_blank = false;
    for line in all.split(|token| token.kind == TokenKind::LineBreak) {
        if !line.is_empty() {
            if after_blank && !writer.out.is_empty() {
                writer.out.push('\n');
            }
            writer.line(line);
        }
        after_blank = line.is_empty();
    }
    Ok(writer.out)
}

struct Bracket {
    is_brace: bool,
    /// The indent of the lines inside it, and of a line that starts by closing it.
    inside: usize,
    closing: usize,
}

struct Writer<'a> {
    spacing: Spacing,
    out: String,
    open: Vec<Bracket>,
    /// The last token that was not a comment.
    last: Option<Token<'a>>,
}

impl<'a> Writer<'a> {
    fn indent(&self, first: &Token) -> usize {
        let innermost = self.open.last();
        if first.kind == TokenKind::Close {
            return innermost.map_or(0, |bracket| bracket.closing);
        }
        let goes_on = innermost.is_none_or(|bracket| bracket.is_brace)
            && self.last.is_some_and(|last| self.spacing.needs_more(&last));
        innermost.map_or(0, |bracket| bracket.inside) + if goes_on { INDENT } else { 0 }
    }

    fn line(&mut self, line: &[Token<'a>]) {
        let indent = line.first().map_or(0, |first| self.indent(first));
        let mut column = 0;
        for (index, token) in line.iter().enumerate() {
            let gap = match index.checked_sub(1).map(|before| &line[before]) {
                None => indent,
                Some(before) if token.kind == TokenKind::Comment => {
                    (token.start - before.end()).max(2)
                }
                Some(before) => self.spacing.between(before, token),
            };
            self.out.extend(std::iter::repeat_n(' ', gap));
            self.out.push_str(token.text.trim_end());
            column += gap + token.text.width();
            match token.kind {
                TokenKind::Comment => continue,
                TokenKind::Close => drop(self.open.pop()),
                TokenKind::Open => {
                    let next = line.get(index + 1).filter(|next| next.kind != TokenKind::Comment);
                    let inside = match next.filter(|_| column <= FURTHEST_ALIGNMENT) {
                        Some(next) => column + self.spacing.between(token, next),
                        None => indent + INDENT,
                    };
                    self.open.push(Bracket {
                        is_brace: token.text == "{",
                        inside,
                        closing: indent,
                    });
                }
                _ => {}
            }
            self.last = Some(*token);
        }
        self.out.push('\n');
    }
}
