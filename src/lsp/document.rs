//! An open document, and what checking it found.

use super::place;
use crate::check::symbol::{Insight, Mention};
use crate::diagnostic::{Code, Diagnostic};
use crate::session::{Workspace, identity};
use crate::source::{FileId, Source};
use serde_json::Value as Json;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Document {
    pub source: Arc<Source>,
    pub identity: Option<PathBuf>,
    pub version: Option<i64>,
    /// `None` from a change until the next check.
    pub analysis: Option<Analysis>,
}

pub struct Analysis {
    pub workspace: Workspace,
    pub file: FileId,
    pub diagnostics: Vec<Diagnostic>,
    pub mentions: Vec<Mention>,
}

impl Document {
    pub fn new(uri: &str, text: &str) -> Self {
        let path = place::path_of(uri);
        let name = path.as_ref().map_or(uri.into(), |path| path.display().to_string());
        Self {
            identity: path.as_deref().map(identity),
            source: Arc::new(Source::new(name, path, text)),
            version: None,
            analysis: None,
        }
    }

    /// Takes the whole new text, or a range of it.
    pub fn edit(&mut self, change: &Json) {
        let mut text = change["text"].as_str().unwrap_or_default().to_owned();
        if change["range"].is_object() {
            let [start, end] =
                ["start", "end"].map(|end| place::offset(&self.source, &change["range"][end]));
            text =
                [&self.source.text[..start], &text, &self.source.text[end.max(start)..]].concat();
        }
        self.source = Arc::new(self.with_text(&text));
    }

    fn with_text(&self, text: &str) -> Source {
        Source::new(self.source.name.clone(), self.source.path.clone(), text)
    }

    pub fn analyse(&mut self, mut workspace: Workspace) {
        workspace.checker.insight = Some(Insight::default());
        let (file, diagnostics) = workspace.check(self.with_text(&self.source.text));
        let mut mentions = workspace.checker.insight.take().unwrap_or_default().mentions;
        mentions.retain(|mention| mention.span.file == file);
        self.analysis = Some(Analysis { workspace, file, diagnostics, mentions });
    }

    /// Whether another file's change may change its diagnostics.
    pub fn uses_files(&self) -> bool {
        self.analysis.as_ref().is_some_and(|analysis| {
            let lacks_file = analysis.diagnostics.iter().any(|it| it.report.code == Code::File);
            lacks_file
                || analysis
                    .workspace
                    .sources
                    .paths()
                    .any(|path| Some(path) != self.source.path.as_deref())
        })
    }
}
