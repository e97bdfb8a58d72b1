//! What the editor said that it can take, and answers cut to fit.

use gen_lsp_types::{CompletionItemKind, Documentation, MarkupContent, MarkupKind};
use serde_json::Value as Json;

/// An editor that states nothing gets the protocol's oldest and plainest forms.
#[derive(Default)]
pub struct Client {
    pub hover: Markup,
    pub completion: Markup,
    pub signature: Markup,
    /// Whether it takes a parameter's place in a signature, and not only its text.
    pub label_offsets: bool,
    pub nested_symbols: bool,
    pub related_information: bool,
    knows_newer_item_kinds: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Markup {
    #[default]
    Plain,
    Markdown,
}

impl Client {
    /// From the `capabilities` of `initialize`. Each is read by itself, so that a malformed one that
    /// msw does not need cannot cost the editor the others.
    pub fn new(capabilities: &Json) -> Self {
        let stated = &capabilities["textDocument"];
        let (completion, signature) =
            (&stated["completion"], &stated["signatureHelp"]["signatureInformation"]);
        Self {
            hover: Markup::preferred(&stated["hover"]["contentFormat"]),
            completion: Markup::preferred(&completion["completionItem"]["documentationFormat"]),
            signature: Markup::preferred(&signature["documentationFormat"]),
            label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            nested_symbols: stated["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            related_information: stated["publishDiagnostics"]["relatedInformation"] == true,
            // An editor that lists its kinds promises to cope with any other.
            knows_newer_item_kinds: completion["completionItemKind"]["valueSet"].is_array(),
        }
    }

    /// The kind of completion item for one of several texts that an argument takes.
    pub fn choice_kind(&self) -> CompletionItemKind {
        match self.knows_newer_item_kinds {
            true => CompletionItemKind::EnumMember,
            false => CompletionItemKind::Value,
        }
    }
}

impl Markup {
    fn preferred(formats: &Json) -> Self {
        let mut formats = formats.as_array().into_iter().flatten();
        let known = formats.find_map(|format| match serde_json::from_value(format.clone()) {
            Ok(MarkupKind::Markdown) => Some(Self::Markdown),
            Ok(MarkupKind::PlainText) => Some(Self::Plain),
            _ => None,
        });
        known.unwrap_or_default()
    }

    /// Prose between a heading and an example, which are code. Any of them may be empty.
    pub fn page(self, heading: &str, doc: &str, example: &str) -> MarkupContent {
        let code = |text: &str| match self {
            Self::Markdown if !text.is_empty() => format!("```msw\n{text}\n```"),
            _ => text.into(),
        };
        let kind =
            if self == Self::Markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let value = [code(heading), doc.into(), code(example)].join("\n\n").trim().into();
        MarkupContent { kind, value }
    }

    pub fn documentation(self, doc: &str) -> Documentation {
        match self {
            Self::Markdown => Documentation::MarkupContent(self.page("", doc, "")),
            Self::Plain => Documentation::String(doc.into()),
        }
    }
}
