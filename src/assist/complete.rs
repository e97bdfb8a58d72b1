//! What may be typed at the cursor.

use super::situation::{PLACEHOLDER, Situation};
use super::{Bracket, function_called};
use crate::check::symbol::{Names, Symbol};
use crate::check::{COMPONENT_FIELDS, CONSTANTS, SYSTEM_FIELDS};
use crate::help;
use crate::session::Workspace;
use crate::source::Source;
use crate::syntax::ast::Namespace;
use crate::syntax::token::{JOINING_WORDS, PROBLEM_WORDS, STATEMENT_WORDS, TokenKind};
use std::path::PathBuf;

pub struct Candidate {
    pub name: String,
    pub sort: Sort,
    /// Its type or its parameters.
    pub detail: String,
    pub doc: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    /// A block's field or an argument, which a colon follows.
    Label,
    Field,
    Value,
    Function,
    Unit,
    Keyword,
    Choice,
}

/// Where the word under the cursor starts, and all that may stand there, the likeliest first.
pub fn complete(
    workspace: &mut Workspace,
    path: Option<PathBuf>,
    text: &str,
    cursor: usize,
) -> (usize, Vec<Candidate>) {
    let at = Situation::new(text, cursor);
    if at.in_comment {
        return (at.start, Vec::new());
    }
    let (insight, names) = workspace
        .probe(Source::new("input", path, &at.patched), at.start..at.start + PLACEHOLDER.len());
    let checked = |sort| {
        insight
            .choices
            .iter()
            .rev()
            .map(move |(name, ty)| candidate(name, sort, &ty.to_string(), ""))
    };
    let (innermost, last) =
        (at.open.last(), at.before.iter().rfind(|token| token.kind != TokenKind::LineBreak));
    let starts_entry = matches!(at.previous(), "{" | "," | "\n");
    let mut found: Vec<_> = match (at.previous(), last.map(|token| token.kind), innermost) {
        (".", ..) => checked(Sort::Field).collect(),
        (_, Some(TokenKind::Text { closed: false, .. }), _) => {
            choices(workspace, &names, innermost)
        }
        (.., Some(block @ Bracket { text: "{", owner: "component" | "system", .. }))
            if starts_entry =>
        {
            let fields = if block.owner == "system" { SYSTEM_FIELDS } else { COMPONENT_FIELDS };
            let fields = fields.iter().filter(|(name, _)| !block.given.contains(name));
            fields
                .map(|(name, doc)| candidate(name, Sort::Label, "", doc))
                .chain(states(&at).filter(|_| block.owner == "component"))
                .collect()
        }
        ("->" | "→", ..) => states(&at).collect(),
        (.., Some(Bracket { text: "{", owner: "problem", .. })) if starts_entry => {
            keywords(&PROBLEM_WORDS).collect()
        }
        (":", _, Some(Bracket { owner: "data", .. })) => {
            keywords(&["number", "text", "bool", "date"])
                .chain(symbols(workspace, &names, Namespace::Unit))
                .collect()
        }
        ("as" | "per", ..) | ("]", ..) | (_, Some(TokenKind::Number), _)
            if at.previous() != "\n" =>
        {
            symbols(workspace, &names, Namespace::Unit)
                .into_iter()
                .chain(keywords(&JOINING_WORDS))
                .collect()
        }
        (previous, ..) => {
            let labels = innermost
                .filter(|bracket| bracket.text == "(" && (starts_entry || previous == "("));
            let mut found =
                labels.map(|call| arguments(workspace, &names, call)).unwrap_or_default();
            if previous == ":" && innermost.is_some_and(|it| it.owner == "component") {
                found.extend(keywords(&["after", "every"]));
            }
            found.extend(checked(Sort::Value).chain(symbols(workspace, &names, Namespace::Value)));
            found.extend(symbols(workspace, &names, Namespace::Function));
            found.extend(
                help::functions(workspace)
                    .iter()
                    .map(|it| candidate(&it.name, Sort::Function, &it.heading(), &it.doc)),
            );
            found.extend(keywords(if previous.is_empty() {
                &STATEMENT_WORDS
            } else {
                &["component", "system", "not", "time"]
            }));
            found.extend(keywords(&CONSTANTS).chain(keywords(&JOINING_WORDS)));
            found
        }
    };
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|it| it.name != PLACEHOLDER && seen.insert((it.name.clone(), it.sort as u8)));
    (at.start, found)
}

fn candidate(name: &str, sort: Sort, detail: &str, doc: &str) -> Candidate {
    Candidate { name: name.into(), sort, detail: detail.into(), doc: doc.into() }
}

fn keywords(words: &'static [&str]) -> impl Iterator<Item = Candidate> {
    words.iter().map(|word| candidate(word, Sort::Keyword, "", ""))
}

fn symbols(workspace: &Workspace, names: &Names, space: Namespace) -> Vec<Candidate> {
    let library = workspace.checker.library.values().filter(|_| space == Namespace::Unit);
    let mut symbols: Vec<&Symbol> = names
        .values()
        .chain(library)
        .map(|symbol| &**symbol)
        .filter(|symbol| symbol.space == space)
        .collect();
    symbols.sort_by_key(|symbol| &symbol.name.text);
    let sort = [Sort::Value, Sort::Function, Sort::Unit][space as usize];
    symbols
        .into_iter()
        .map(|symbol| {
            candidate(&symbol.name.text, sort, &help::heading(workspace, symbol), &symbol.doc)
        })
        .collect()
}

fn arguments(workspace: &Workspace, names: &Names, call: &Bracket) -> Vec<Candidate> {
    let parameters = function_called(workspace, names, call.owner)
        .map(|function| function.parameters)
        .unwrap_or_default();
    let free = parameters
        .iter()
        .skip(call.position.saturating_sub(call.given.len()))
        .filter(|it| !call.given.contains(&&*it.name) && !it.name.contains(' '));
    free.map(|parameter| candidate(&parameter.name, Sort::Label, &parameter.label, "")).collect()
}

fn choices(workspace: &Workspace, names: &Names, call: Option<&Bracket>) -> Vec<Candidate> {
    let parameter = call.and_then(|call| {
        function_called(workspace, names, call.owner)?
            .parameters
            .into_iter()
            .find(|parameter| Some(&*parameter.name) == call.named)
    });
    parameter
        .into_iter()
        .flat_map(|parameter| parameter.choices)
        .map(|choice| candidate(choice, Sort::Choice, "", ""))
        .collect()
}

/// The names in the last `states: […]` before the cursor.
fn states(at: &Situation) -> impl Iterator<Item = Candidate> {
    let list = at
        .before
        .iter()
        .rposition(|token| token.text == "states")
        .map_or(&[][..], |start| &at.before[start + 1..]);
    let words = list
        .iter()
        .take_while(|token| token.text != "]")
        .filter(|token| token.kind == TokenKind::Word);
    words.map(|word| candidate(word.text, Sort::Choice, "state", ""))
}
