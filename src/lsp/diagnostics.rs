//! Checks the documents that have changed, and tells the editor.

use super::document::Document;
use super::{Server, place, send};
use crate::diagnostic::{Diagnostic, Severity};
use crate::session::identity;
use crate::source::{Source, Span};
use gen_lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, Location, LspNotificationMethod,
    PublishDiagnosticsParams,
};
use lsp_server::Notification;
use std::collections::BTreeMap;

/// Diagnostics by the URI of their file.
type ByFile = BTreeMap<String, Vec<lsp::Diagnostic>>;

impl Server {
    pub(super) fn refresh(&mut self) {
        for document in self.documents.values_mut().filter(|document| document.is_outdated()) {
            (document.analysis, self.has_news) = (None, true);
        }
        if !std::mem::take(&mut self.has_news) {
            return;
        }
        let unchecked = self.documents.values().filter(|document| document.analysis.is_none());
        let changed: Vec<_> = unchecked.map(|document| document.uri.clone()).collect();
        for uri in &changed {
            let workspace = self.workspace();
            self.documents.entry(uri.clone()).and_modify(|document| document.analyse(workspace));
        }
        let marked = self.marked.iter().filter(|uri| !self.documents.contains_key(*uri));
        let mut closed: ByFile = marked.map(|uri| (uri.clone(), Vec::new())).collect();
        for (uri, document) in &self.documents {
            let own = self.gather(document, &mut closed);
            if changed.contains(uri) {
                publish(uri, own, document.version);
            }
        }
        let faulty = closed.iter().filter(|(_, found)| !found.is_empty());
        self.marked = faulty.map(|(uri, _)| uri.clone()).collect();
        closed.into_iter().for_each(|(uri, found)| publish(&uri, found, None));
    }

    /// A document's diagnostics. One from a used file shows at the `use`, and is added to `closed`
    /// if that file is not open.
    fn gather(&self, document: &Document, closed: &mut ByFile) -> Vec<lsp::Diagnostic> {
        let Some(analysis) = &document.analysis else { return Vec::new() };
        let mut own = Vec::new();
        for diagnostic in &analysis.diagnostics {
            let (report, mut converted) = (&diagnostic.report, self.convert(diagnostic, document));
            if report.span.file != analysis.file {
                let location = self.location(&diagnostic.source, report.span, document);
                if !self.documents.contains_key(&location.uri.0) {
                    let found = closed.entry(location.uri.0.clone()).or_default();
                    let is_new = !found.iter().any(|known| {
                        known.range == converted.range && known.message == converted.message
                    });
                    found.extend(is_new.then(|| converted.clone()));
                }
                let mut places = report.related.iter().map(|(span, _)| *span);
                let here = places.find(|span| span.file == analysis.file).unwrap_or_default();
                let (file, (line, _)) = (diagnostic.file(), diagnostic.start());
                let message = report.message.clone();
                converted.range = place::range(&document.source, here.range());
                converted.message =
                    format!("in {file}, line {line}: {}", with_help(diagnostic)).into();
                if let Some(related) = &mut converted.related_information {
                    *related = vec![DiagnosticRelatedInformation { location, message }];
                }
            }
            own.push(converted);
        }
        own
    }

    fn convert(&self, diagnostic: &Diagnostic, document: &Document) -> lsp::Diagnostic {
        let related = diagnostic.report.related.iter().zip(&diagnostic.related_sources);
        let related = related.map(|((span, label), source)| DiagnosticRelatedInformation {
            location: self.location(source, *span, document),
            message: label.clone(),
        });
        lsp::Diagnostic {
            range: place::range(&diagnostic.source, diagnostic.report.span.range()),
            severity: Some(match diagnostic.severity() {
                Severity::Error => DiagnosticSeverity::Error,
                Severity::Warning => DiagnosticSeverity::Warning,
                Severity::Note => DiagnosticSeverity::Information,
            }),
            code: Some(lsp::Code::String(diagnostic.code().into())),
            source: Some("msw".into()),
            message: with_help(diagnostic).into(),
            related_information: self.client.related_information.then(|| related.collect()),
            ..Default::default()
        }
    }

    /// An open file goes by the editor's own URI for it. A text with no file is `document`'s.
    pub(super) fn location(&self, source: &Source, span: Span, document: &Document) -> Location {
        let uri = source.path.as_deref().map(identity).map_or(document.uri.clone(), |path| {
            let open = self.documents.values().find(|open| open.identity.as_ref() == Some(&path));
            open.map_or_else(|| place::uri_of(&path), |open| open.uri.clone())
        });
        Location { uri: uri.into(), range: place::range(source, span.range()) }
    }
}

fn with_help(diagnostic: &Diagnostic) -> String {
    format!("{}\nhelp: {}", diagnostic.message(), diagnostic.help())
}

fn publish(uri: &str, diagnostics: Vec<lsp::Diagnostic>, version: Option<i32>) {
    let params = PublishDiagnosticsParams { uri: uri.into(), version, diagnostics };
    let method = LspNotificationMethod::TextDocumentPublishDiagnostics;
    send(Notification::new(method.into(), params));
}
