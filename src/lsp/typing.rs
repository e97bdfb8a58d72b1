//! Completion, signature help and formatting.

use super::document::Document;
use super::{Server, place};
use crate::assist::{self, Candidate, Situation, Sort};
use crate::syntax;
use gen_lsp_types::{
    ActiveParameter, CompletionItem, CompletionItemKind, ParameterInformation,
    ParameterInformationLabel, SignatureHelp, SignatureInformation, TextEdit,
};

impl Server {
    pub(super) fn completion(&self, document: &Document, cursor: usize) -> Vec<CompletionItem> {
        let source = &document.source;
        let (_, candidates) =
            assist::complete(&mut self.workspace(), source.path.clone(), &source.text, cursor);
        let item = |(rank, it): (usize, Candidate)| {
            let (kind, ending) = match it.sort {
                Sort::Label => (CompletionItemKind::Property, ": "),
                Sort::Field => (CompletionItemKind::Field, ""),
                Sort::Value => (CompletionItemKind::Variable, ""),
                Sort::Function => (CompletionItemKind::Function, ""),
                Sort::Unit => (CompletionItemKind::Unit, ""),
                Sort::Keyword => (CompletionItemKind::Keyword, ""),
                Sort::Choice => (self.client.choice_kind(), ""),
            };
            CompletionItem {
                insert_text: Some(format!("{}{ending}", it.name)),
                label: it.name,
                kind: Some(kind),
                detail: Some(it.detail),
                documentation: Some(self.client.completion.documentation(&it.doc)),
                sort_text: Some(format!("{rank:06}")),
                ..Default::default()
            }
        };
        candidates.into_iter().enumerate().map(item).collect()
    }

    pub(super) fn signature(&self, document: &Document, cursor: usize) -> Option<SignatureHelp> {
        let workspace = &document.analysis.as_ref()?.workspace;
        let situation = Situation::new(&document.source.text, cursor);
        let call = situation.call().filter(|_| !situation.in_comment)?;
        let function = assist::function_called(workspace, &workspace.checker.names, call.owner)?;
        let parameters = &function.parameters;
        let repeats = parameters.first().is_some_and(|first| first.label.ends_with('…'));
        let active = call.named.map_or(if repeats { 0 } else { call.position }, |name| {
            parameters.iter().take_while(|parameter| parameter.name != name).count()
        });
        // Offsets are better, since an editor would find the label `at` inside `state_probabilities`.
        let units = |text: &str| text.encode_utf16().count() as u32;
        let mut end = units(&function.name) - 1;
        let describe = |text: &str| {
            let start = end + 2;
            end = start + units(text);
            let label = match self.client.label_offsets {
                true => ParameterInformationLabel::Tuple((start, end)),
                false => ParameterInformationLabel::String(text.into()),
            };
            ParameterInformation { label, documentation: None }
        };
        let signature = SignatureInformation {
            label: function.heading(),
            documentation: Some(self.client.signature.documentation(&function.doc)),
            parameters: Some(parameters.iter().map(|it| &*it.label).map(describe).collect()),
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![signature],
            active_signature: Some(0),
            active_parameter: Some(ActiveParameter::Int(active as u32)),
        })
    }
}

/// A text that does not parse is left alone.
pub fn formatting(document: &Document) -> Option<Vec<TextEdit>> {
    let source = &document.source;
    let formatted = syntax::format(Default::default(), &source.text).ok()?;
    let edit = (formatted != source.text).then(|| TextEdit {
        range: place::range(source, 0..source.text.len()),
        new_text: formatted.replace('\n', document.line_break),
    });
    Some(edit.into_iter().collect())
}
