//! Hover, go to definition, and the outline.

use super::document::{Analysis, Document, used_path};
use super::{Server, place};
use crate::check::symbol::{Meaning, Mention, Target};
use crate::help::{self, Description, KEYWORDS};
use crate::session::topic_of;
use crate::source::{Source, Span};
use crate::syntax;
use crate::syntax::ast::{Namespace, Statement, StatementKind};
use crate::syntax::token::{TokenKind, tokens};
use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolResponse, Hover, Location,
    SymbolInformation, SymbolKind,
};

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

impl Server {
    pub(super) fn hover(&self, document: &Document, cursor: usize) -> Option<Hover> {
        let (analysis, markup) = (document.analysis.as_ref()?, self.client.hover);
        let workspace = &analysis.workspace;
        let Some(mention) = mention_at(analysis, cursor) else {
            return self.hover_on_keyword(&document.source, cursor);
        };
        let of_function = |it: Description| markup.page(&it.heading(), &it.doc, &it.example);
        let page = match &mention.target {
            Target::Symbol(symbol) => match &symbol.meaning {
                Meaning::Function(function) => {
                    of_function(Description::of_declared(workspace, symbol, function))
                }
                _ => markup.page(&help::heading(workspace, symbol), &symbol.doc, ""),
            },
            Target::Builtin(index) => {
                of_function(Description::of_builtin(crate::builtins::all().nth(*index)?))
            }
            Target::Local { ty, .. } => {
                markup.page(&format!("{}: {ty}", workspace.sources.text(mention.span)), "", "")
            }
        };
        let range = Some(place::range(&document.source, mention.span.range()));
        Some(Hover { contents: page.into(), range })
    }

    fn hover_on_keyword(&self, source: &Source, cursor: usize) -> Option<Hover> {
        let mut line = tokens(&source.text, source.line_range(source.line_of(cursor)).start)
            .take_while(|token| token.start <= cursor);
        let word = line.find(|token| token.kind == TokenKind::Word && cursor <= token.end())?;
        let page = if source.text[word.end()..].starts_with(':') {
            let owner = crate::assist::Situation::new(&source.text, word.start).open.pop()?.owner;
            let fields = KEYWORDS.iter().find(|keyword| keyword.name == owner)?.fields;
            let (name, doc) = fields.iter().find(|(name, _)| *name == word.text)?;
            self.client.hover.page(name, doc, "")
        } else {
            let keyword = KEYWORDS.iter().find(|it| {
                it.name == word.text || (it.name == "problem" && it.also.contains(&word.text))
            })?;
            self.client.hover.page(keyword.name, keyword.doc, keyword.example)
        };
        let range = Some(place::range(source, word.start..word.end()));
        Some(Hover { contents: page.into(), range })
    }

    pub(super) fn definition(&self, document: &Document, cursor: usize) -> Option<Location> {
        let analysis = document.analysis.as_ref()?;
        let Some(mention) = mention_at(analysis, cursor) else {
            let path = statements(document).iter().find_map(|statement| match &statement.kind {
                StatementKind::Use(path) if holds(path.span, cursor) => {
                    used_path(path, &document.source).filter(|path| path.is_file())
                }
                _ => None,
            })?;
            return Some(self.location(
                &Source::new("", Some(path), ""),
                Span::default(),
                document,
            ));
        };
        let span = match &mention.target {
            Target::Symbol(symbol) => symbol.name.span,
            Target::Local { declared, .. } => (*declared)?,
            Target::Builtin(_) => return None,
        };
        let source = analysis.workspace.sources.get(span.file);
        topic_of(source).is_none().then(|| self.location(source, span, document))
    }

    pub(super) fn outline(&self, document: &Document) -> DocumentSymbolResponse {
        let statements = statements(document);
        let symbols = statements.iter().filter_map(|it| symbol(&document.source, it));
        if self.client.nested_symbols {
            return Vec::from_iter(symbols).into();
        }
        let flat = symbols.map(|DocumentSymbol { name, kind, range, .. }| {
            let location = Location { uri: document.uri.as_str().into(), range };
            let base = BaseSymbolInformation { name, kind, tags: None, container_name: None };
            SymbolInformation::new(None, location, base)
        });
        Vec::from_iter(flat).into()
    }
}

fn statements(document: &Document) -> Vec<Statement> {
    syntax::parse(Default::default(), &document.source.text).0
}

fn symbol(source: &Source, statement: &Statement) -> Option<DocumentSymbol> {
    let (space, name) = statement.declares()?;
    let keyword = tokens(&source.text, statement.span.range().start).next()?.text;
    let kind = match (keyword, space) {
        ("component" | "system" | "problem", _) => SymbolKind::Class,
        ("data", _) => SymbolKind::Array,
        (_, Namespace::Function) => SymbolKind::Function,
        (_, Namespace::Unit) => SymbolKind::Constant,
        (_, Namespace::Value) => SymbolKind::Variable,
    };
    let whole = statement.span.range().start..statement.span.range().end.max(name.span.range().end);
    let [range, selection] = [whole, name.span.range()].map(|bytes| place::range(source, bytes));
    let (name, detail) = (name.text.to_string(), Some(keyword.into()));
    Some(DocumentSymbol::new(name, detail, kind, None, None, range, selection, None))
}
