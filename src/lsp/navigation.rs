//! Hover, go to definition, and the outline.

use super::document::{Analysis, Document};
use super::{Server, place};
use crate::check::symbol::{Meaning, Mention, Target};
use crate::help::{self, Description, KEYWORDS};
use crate::session::topic_of;
use crate::source::{Source, Span};
use crate::syntax;
use crate::syntax::ast::{ExprKind, Piece, Space, Statement, StatementKind};
use crate::syntax::token::{Kind, tokens};
use serde_json::{Value as Json, json};

fn holds(span: Span, cursor: usize) -> bool {
    (span.range().start..=span.range().end).contains(&cursor)
}

/// A function's body is checked again for each call, which gives its names their types.
fn mention_at(analysis: &Analysis, cursor: usize) -> Option<&Mention> {
    let is_typed =
        |mention: &&Mention| !matches!(&mention.target, Target::Local { ty, .. } if ty.is_vague());
    let mut here = analysis.mentions.iter().filter(|mention| holds(mention.span, cursor));
    here.clone().find(is_typed).or_else(|| here.next())
}

pub fn hover(document: &Document, cursor: usize) -> Option<Json> {
    let analysis = document.analysis.as_ref()?;
    let workspace = &analysis.workspace;
    let Some(mention) = mention_at(analysis, cursor) else {
        return hover_on_keyword(&document.source, cursor);
    };
    let of_function = |it: Description| markdown(&it.heading(), &it.doc, &it.example);
    let contents = match &mention.target {
        Target::Symbol(symbol) => match &symbol.meaning {
            Meaning::Function(function) => {
                of_function(Description::of_declared(workspace, symbol, function))
            }
            _ => markdown(&help::heading(workspace, symbol), &symbol.doc, ""),
        },
        Target::Builtin(index) => {
            of_function(Description::of_builtin(crate::builtins::all().nth(*index)?))
        }
        Target::Local { ty, .. } => {
            markdown(&format!("{}: {ty}", workspace.sources.text(mention.span)), "", "")
        }
    };
    Some(
        json!({"contents": contents, "range": place::range(&document.source, mention.span.range())}),
    )
}

fn hover_on_keyword(source: &Source, cursor: usize) -> Option<Json> {
    let mut line = tokens(&source.text, source.line_range(source.line_of(cursor)).start)
        .take_while(|token| token.start <= cursor);
    let word = line.find(|token| token.kind == Kind::Word && cursor <= token.end())?;
    let contents = if source.text[word.end()..].starts_with(':') {
        let owner = crate::assist::Situation::new(&source.text, word.start).open.pop()?.owner;
        let (name, doc) = KEYWORDS
            .iter()
            .find(|keyword| keyword.name == owner)?
            .fields
            .iter()
            .find(|(name, _)| *name == word.text)?;
        markdown(name, doc, "")
    } else {
        let keyword = KEYWORDS.iter().find(|it| {
            it.name == word.text || (it.name == "problem" && it.also.contains(&word.text))
        })?;
        markdown(keyword.name, keyword.doc, keyword.example)
    };
    Some(json!({"contents": contents, "range": place::range(source, word.start..word.end())}))
}

fn markdown(heading: &str, doc: &str, example: &str) -> Json {
    let code =
        |text: &str| if text.is_empty() { String::new() } else { format!("```msw\n{text}\n```") };
    let text = [code(heading), doc.into(), code(example)].join("\n\n");
    json!({"kind": "markdown", "value": text.trim_end()})
}

pub fn definition(server: &Server, document: &Document, cursor: usize) -> Option<Json> {
    let (analysis, own_uri) = (document.analysis.as_ref()?, &document.source.name);
    let Some(mention) = mention_at(analysis, cursor) else {
        let name = statements(document).iter().find_map(|statement| match &statement.kind {
            StatementKind::Use(path)
                if let (true, ExprKind::Text(pieces)) = (holds(path.span, cursor), &path.kind)
                    && let [Piece::Literal(name)] = &pieces[..] =>
            {
                Some(name.clone())
            }
            _ => None,
        })?;
        let used = Source::new(
            "",
            Some(document.source.folder().join(name)).filter(|path| path.is_file()),
            "",
        );
        return used.path.is_some().then(|| server.location(&used, Span::default(), own_uri));
    };
    let span = match &mention.target {
        Target::Symbol(symbol) => symbol.name.span,
        Target::Local { declared, .. } => (*declared)?,
        Target::Builtin(_) => return None,
    };
    let source = analysis.workspace.sources.get(span.file);
    topic_of(source).is_none().then(|| server.location(source, span, own_uri))
}

fn statements(document: &Document) -> Vec<Statement> {
    syntax::parse(Default::default(), &document.source.text).0
}

pub fn symbols(document: &Document) -> Json {
    // The protocol's numbers for the kinds of symbol.
    const CLASS: u8 = 5;
    const FUNCTION: u8 = 12;
    const VARIABLE: u8 = 13;
    const CONSTANT: u8 = 14;
    const ARRAY: u8 = 18;
    let source = &document.source;
    let symbol = |statement: &Statement| {
        let (space, name) = statement.declares()?;
        let keyword = tokens(&source.text, statement.span.range().start).next()?.text;
        let kind = match (keyword, space) {
            ("component" | "system" | "problem", _) => CLASS,
            ("data", _) => ARRAY,
            (_, Space::Function) => FUNCTION,
            (_, Space::Unit) => CONSTANT,
            _ => VARIABLE,
        };
        let whole =
            statement.span.range().start..statement.span.range().end.max(name.span.range().end);
        let [range, selection] =
            [whole, name.span.range()].map(|bytes| place::range(source, bytes));
        Some(
            json!({"name": &*name.text, "detail": keyword, "kind": kind, "range": range, "selectionRange": selection}),
        )
    };
    statements(document).iter().filter_map(symbol).collect()
}
