//! Completion, signature help and formatting.

use super::document::Document;
use super::{Server, place};
use crate::assist::{self, Candidate, Situation, Sort};
use crate::syntax;
use serde_json::{Value as Json, json};

pub fn completion(server: &Server, document: &Document, cursor: usize) -> Option<Json> {
    let source = &document.source;
    let (_, candidates) =
        assist::complete(&mut server.workspace(), source.path.clone(), &source.text, cursor);
    let item = |(rank, it): (usize, Candidate)| {
        // The protocol's numbers for the kinds of item.
        let (kind, ending) = match it.sort {
            Sort::Label => (10, ": "),
            Sort::Field => (5, ""),
            Sort::Value => (6, ""),
            Sort::Function => (3, ""),
            Sort::Unit => (11, ""),
            Sort::Keyword => (14, ""),
            Sort::Choice => (20, ""),
        };
        json!({
            "label": it.name, "kind": kind, "detail": it.detail, "documentation": {"kind": "markdown", "value": it.doc},
            "insertText": format!("{}{ending}", it.name), "sortText": format!("{rank:06}"),
        })
    };
    Some(candidates.into_iter().enumerate().map(item).collect())
}

pub fn signature(document: &Document, cursor: usize) -> Option<Json> {
    let (workspace, at) =
        (&document.analysis.as_ref()?.workspace, Situation::new(&document.source.text, cursor));
    let call = at.call().filter(|_| !at.in_comment)?;
    let function = assist::function_called(workspace, &workspace.checker.names, call.owner)?;
    let parameters = &function.parameters;
    let by_position = if parameters.first().is_some_and(|first| first.label.ends_with('…')) {
        0
    } else {
        call.position
    };
    let active = call.named.map_or(by_position, |name| {
        parameters.iter().take_while(|parameter| parameter.name != name).count()
    });
    // Offsets, since an editor would find the label `at` inside `state_probabilities`.
    let mut end = function.name.encode_utf16().count() - 1;
    let label = |parameter: &str| {
        let start = end + 2;
        end = start + parameter.encode_utf16().count();
        json!({"label": [start, end]})
    };
    let labels: Vec<_> = parameters.iter().map(|parameter| &*parameter.label).map(label).collect();
    let signature = json!({"label": function.heading(), "documentation": {"kind": "markdown", "value": function.doc}, "parameters": labels});
    Some(json!({"signatures": [signature], "activeSignature": 0, "activeParameter": active}))
}

/// A text that does not parse is left alone.
pub fn formatting(document: &Document) -> Option<Json> {
    let source = &document.source;
    let formatted = syntax::format(Default::default(), &source.text).ok()?;
    let edit = (formatted != source.text).then(
        || json!({"range": place::range(source, 0..source.text.len()), "newText": formatted}),
    );
    Some(edit.into_iter().collect())
}
