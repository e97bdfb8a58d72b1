//! Checks the documents that have changed, and tells the editor.

use super::document::Document;
use super::{Server, place, send};
use crate::diagnostic::{Diagnostic, Severity};
use crate::session::identity;
use crate::source::{Source, Span};
use lsp_server::Notification;
use serde_json::{Value as Json, json};
use std::collections::BTreeMap;

impl Server {
    pub(super) fn refresh(&mut self) {
        if !std::mem::take(&mut self.has_news) {
            return;
        }
        let changed: Vec<_> = self
            .documents
            .iter()
            .filter(|(_, document)| document.analysis.is_none())
            .map(|(uri, _)| uri.clone())
            .collect();
        for uri in &changed {
            let workspace = self.workspace();
            self.documents.entry(uri.clone()).and_modify(|document| document.analyse(workspace));
        }
        let mut closed: BTreeMap<_, _> = self
            .marked
            .iter()
            .filter(|uri| !self.documents.contains_key(*uri))
            .map(|uri| (uri.clone(), Vec::new()))
            .collect();
        for (uri, document) in &self.documents {
            let own = self.gather(uri, document, &mut closed);
            if changed.contains(uri) {
                publish(uri, own, document.version);
            }
        }
        self.marked = closed
            .iter()
            .filter(|(_, found)| !found.is_empty())
            .map(|(uri, _)| uri.clone())
            .collect();
        closed.into_iter().for_each(|(uri, found)| publish(&uri, found, None));
    }

    /// A document's diagnostics. One from a used file shows at the `use`, and in that file too.
    fn gather(
        &self,
        uri: &str,
        document: &Document,
        closed: &mut BTreeMap<String, Vec<Json>>,
    ) -> Vec<Json> {
        let Some(analysis) = &document.analysis else { return Vec::new() };
        let mut own = Vec::new();
        for diagnostic in &analysis.diagnostics {
            let (report, mut converted) = (&diagnostic.report, self.convert(diagnostic, uri));
            if report.span.file != analysis.file {
                let elsewhere = self.location(&diagnostic.source, report.span, uri);
                let other = elsewhere["uri"].as_str().unwrap_or_default();
                if !self.documents.contains_key(other) {
                    let found = closed.entry(other.into()).or_default();
                    let is_new = !found.iter().any(|known| {
                        known["range"] == converted["range"]
                            && known["message"] == converted["message"]
                    });
                    found.extend(is_new.then(|| converted.clone()));
                }
                let here = report
                    .related
                    .iter()
                    .map(|(span, _)| *span)
                    .find(|span| span.file == analysis.file)
                    .unwrap_or_default();
                converted["range"] = place::range(&document.source, here.range());
                converted["message"] = format!(
                    "in {}, line {}: {}",
                    diagnostic.file(),
                    diagnostic.start().0,
                    with_help(diagnostic)
                )
                .into();
                converted["relatedInformation"] =
                    json!([{"location": elsewhere, "message": report.message}]);
            }
            own.push(converted);
        }
        own
    }

    fn convert(&self, diagnostic: &Diagnostic, uri: &str) -> Json {
        let related = diagnostic.report.related.iter().zip(&diagnostic.related_sources);
        let related: Vec<_> = related.map(|((span, label), source)| json!({"location": self.location(source, *span, uri), "message": label})).collect();
        json!({
            "range": place::range(&diagnostic.source, diagnostic.report.span.range()),
            "severity": if diagnostic.severity() == Severity::Error { 1 } else { 2 },
            "code": diagnostic.code(),
            "source": "msw",
            "message": with_help(diagnostic),
            "relatedInformation": related,
        })
    }

    /// An open file goes by the editor's own URI for it, and a text with no file by `unsaved`.
    pub(super) fn location(&self, source: &Source, span: Span, unsaved: &str) -> Json {
        let uri = source.path.as_deref().map(identity).map_or(unsaved.into(), |path| {
            let open = self
                .documents
                .iter()
                .find(|(_, document)| document.identity.as_ref() == Some(&path));
            open.map_or_else(|| place::uri_of(&path), |(uri, _)| uri.clone())
        });
        json!({"uri": uri, "range": place::range(source, span.range())})
    }
}

fn with_help(diagnostic: &Diagnostic) -> String {
    format!("{}\nhelp: {}", diagnostic.message(), diagnostic.help())
}

fn publish(uri: &str, diagnostics: Vec<Json>, version: Option<i64>) {
    let mut params = json!({"uri": uri, "diagnostics": diagnostics});
    version.into_iter().for_each(|version| params["version"] = version.into());
    send(Notification::new("textDocument/publishDiagnostics".into(), params));
}
