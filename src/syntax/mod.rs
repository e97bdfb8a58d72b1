//! Text to AST. Parsing always gives a tree and a list of errors.

pub mod ast;
mod expression;
mod format;
mod hint;
mod layout;
mod literal;
mod precedence;
mod statement;
#[cfg(test)]
mod tests;
pub mod token;

pub use format::format;
pub use layout::{is_unfinished, statement_at};

use crate::diagnostic::{Code, Report};
use crate::limits;
use crate::source::{FileId, Span};
use ast::{Expr, Name, Namespace, Statement, StatementKind};
use layout::Chunk;
use pest::Parser as _;
use pest::iterators::Pair;
use token::{TokenKind, tokens};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/msw.pest"]
struct Grammar;

type Node<'a> = Pair<'a, Rule>;

pub fn parse(file: FileId, text: &str) -> (Vec<Statement>, Vec<Report>) {
    let (mut statements, mut errors, mut from) = (Vec::new(), Vec::new(), 0);
    while let Some(chunk) = layout::next_chunk(text, from) {
        from = chunk.end();
        let span = Span::new(file, chunk.start, chunk.end());
        if let Some(Statement { kind: StatementKind::Broken { .. }, .. }) = statements.last()
            && layout::is_leftover(text, chunk.start)
        {
            continue;
        }
        let known_errors = errors.len();
        let kind = build(file, &chunk, Rule::statement, &mut errors, Builder::statement)
            .filter(|_| errors.len() == known_errors)
            .unwrap_or_else(|| broken(file, text, chunk.start));
        statements.push(Statement { kind, span, doc: layout::doc_above(text, chunk.start) });
        if errors.len() > limits::ERRORS {
            break;
        }
    }
    (statements, errors)
}

/// Parses a text that must be one expression, such as the value of `--set`.
pub fn parse_expression(file: FileId, text: &str) -> Result<Expr, Report> {
    let whole = Span::new(file, 0, text.len());
    let not_one = || Code::Syntax.at(whole, "expected one value", "write one, such as `40 m`");
    let chunk = layout::next_chunk(text, 0).ok_or_else(not_one)?;
    if layout::next_chunk(text, chunk.end()).is_some() {
        return Err(not_one());
    }
    let mut errors = Vec::new();
    let built = build(file, &chunk, Rule::lone_expression, &mut errors, |builder, node| {
        Some(builder.expression(node))
    });
    errors.into_iter().next().map_or_else(|| built.ok_or_else(not_one), Err)
}

/// Parses the unit in a table's header.
pub fn parse_unit(text: &str) -> Option<ast::UnitExpr> {
    let chunk = layout::next_chunk(text, 0).filter(|chunk| chunk.masked == text.trim())?;
    let mut errors = Vec::new();
    let unit = build(FileId::default(), &chunk, Rule::lone_unit, &mut errors, |builder, node| {
        Some(builder.unit(node))
    });
    unit.filter(|_| errors.is_empty())
}

fn build<'e, T>(
    file: FileId,
    chunk: &Chunk,
    rule: Rule,
    errors: &'e mut Vec<Report>,
    make: impl FnOnce(&mut Builder<'e>, Node) -> Option<T>,
) -> Option<T> {
    if let Some(bracket) = chunk.too_deep {
        errors.push(Code::Limit.at(
            Span::new(file, bracket.start, bracket.start + 1),
            format!("brackets nest more than {} deep here", limits::BRACKET_DEPTH),
            "name the inner parts with `let`",
        ));
        return None;
    }
    match Grammar::parse(rule, &chunk.masked) {
        Ok(mut nodes) => make(
            &mut Builder { file, offset: chunk.start, depth: 0, height: 0, errors },
            nodes.next()?,
        ),
        Err(error) => {
            errors.extend(hint::explain_all(file, chunk, rule, error));
            None
        }
    }
}

fn broken(file: FileId, text: &str, start: usize) -> StatementKind {
    let head: Vec<_> = tokens(text, start).take(3).collect();
    let word = |index: usize| head.get(index).map_or("", |token| token.text);
    let (space, index) = match (word(0), word(1), word(2)) {
        _ if head.first().is_none_or(|first| first.kind != TokenKind::Word) => (None, 0),
        (_, "=", _) => (Some(Namespace::Value), 0),
        ("print" | "save" | "assert", ..) => (None, 1),
        ("fn", ..) | (_, _, "(") => (Some(Namespace::Function), 1),
        ("unit", ..) => (Some(Namespace::Unit), 1),
        _ => (Some(Namespace::Value), 1),
    };
    let name = head.get(index).filter(|token| token.kind == TokenKind::Word);
    let name = name.map(|token| Name {
        text: token.text.into(),
        span: Span::new(file, token.start, token.end()),
    });
    StatementKind::Broken { declares: space.zip(name), is_use: word(0) == "use" }
}

/// Turns the grammar's nodes into the AST.
struct Builder<'e> {
    file: FileId,
    /// Where the statement starts in its file.
    offset: usize,
    /// How many expressions lie around the present one, and the height of what it holds so far.
    depth: u32,
    height: u32,
    errors: &'e mut Vec<Report>,
}

impl Builder<'_> {
    fn span(&self, node: &Node) -> Span {
        // A rule that ends in an optional part takes in the white space before it.
        let (start, length) = (node.as_span().start(), node.as_str().trim_end().len());
        Span::new(self.file, self.offset + start, self.offset + start + length)
    }

    fn name(&self, node: &Node) -> Name {
        Name { text: node.as_str().into(), span: self.span(node) }
    }
}

/// A node's children, without the punctuation and keywords that carry no meaning.
fn parts(node: Node<'_>) -> std::iter::Peekable<impl Iterator<Item = Node<'_>>> {
    use Rule::*;
    let is_mark = |rule: Rule| {
        matches!(rule, open_paren | close_paren | close_bracket | open_brace | close_brace)
            || matches!(rule, comma | colon | equals | arrow | close_quote | opens_if | kw_as)
            || matches!(rule, kw_from | kw_to | kw_in | kw_for | kw_then | kw_else | kw_if)
            || matches!(rule, kw_let | kw_param | kw_fn | kw_data | kw_unit | kw_use | kw_print)
            || matches!(rule, kw_save | kw_assert | kw_problem | kw_var | kw_require)
    };
    node.into_inner().filter(move |child| !is_mark(child.as_rule())).peekable()
}
