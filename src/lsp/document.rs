//! An open document, and what checking it found.

use super::place;
use crate::check::symbol::{Insight, Mention};
use crate::diagnostic::{Code, Diagnostic};
use crate::session::{Workspace, identity};
use crate::source::{FileId, Source};
use crate::syntax::ast::{Expr, ExprKind, Piece};
use crate::{data, limits, syntax};
use gen_lsp_types::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Document {
    pub uri: String,
    pub source: Arc<Source>,
    /// What ends a line in the editor's text. In `source` it is always `\n`.
    pub line_break: &'static str,
    pub identity: Option<PathBuf>,
    pub version: Option<i32>,
    /// `None` from a change until the next check.
    pub analysis: Option<Analysis>,
}

pub struct Analysis {
    pub workspace: Workspace,
    pub file: FileId,
    pub diagnostics: Vec<Diagnostic>,
    pub mentions: Vec<Mention>,
    /// The files that `use` looked for, each with its text if it could be read.
    used: Vec<(PathBuf, Option<String>)>,
}

impl Document {
    pub fn new(uri: &str, text: &str) -> Self {
        let path = place::path_of(uri);
        let name = path.as_ref().map_or(uri.into(), |path| path.display().to_string());
        Self {
            uri: uri.into(),
            identity: path.as_deref().map(identity),
            source: Arc::new(Source::new(name, path, text)),
            line_break: line_break_in(text).unwrap_or("\n"),
            version: None,
            analysis: None,
        }
    }

    /// Replaces a range of the text, or else all of it.
    pub fn edit(&mut self, range: Option<Range>, new: &str) {
        let old = &self.source.text;
        let [start, end] = range.map_or([0, old.len()], |range| {
            [range.start, range.end].map(|position| place::offset(&self.source, position))
        });
        let (before, after) = (&old[..start], &old[end.max(start)..]);
        if !before.contains('\n') {
            self.line_break = line_break_in(new).unwrap_or(self.line_break);
        }
        self.source = Arc::new(self.with_text(&[before, new, after].concat()));
    }

    fn with_text(&self, text: &str) -> Source {
        Source::new(self.source.name.clone(), self.source.path.clone(), text)
    }

    pub fn analyse(&mut self, mut workspace: Workspace) {
        workspace.checker.insight = Some(Insight::default());
        let (file, diagnostics) = workspace.check(self.with_text(&self.source.text));
        let mut mentions = workspace.checker.insight.take().unwrap_or_default().mentions;
        mentions.retain(|mention| mention.span.file == file);
        let read = workspace.sources.iter().filter_map(|source| {
            let path = source.path.clone().filter(|path| Some(path) != self.source.path.as_ref());
            Some((path?, Some(source.text.clone())))
        });
        let unreadable = diagnostics.iter().filter_map(unreadable_file).map(|path| (path, None));
        let used = read.chain(unreadable).collect();
        self.analysis = Some(Analysis { workspace, file, diagnostics, mentions, used });
    }

    /// Whether another file's change may change its diagnostics.
    pub fn uses_files(&self) -> bool {
        self.analysis.as_ref().is_some_and(|analysis| !analysis.used.is_empty())
    }

    /// Whether a used file that is not open has changed on disk. Not every editor watches files for us.
    pub fn is_outdated(&self) -> bool {
        self.analysis.as_ref().is_some_and(|Analysis { used, workspace, .. }| {
            let is_open = |path: &Path| workspace.buffers.contains_key(&identity(path));
            used.iter().any(|(path, text)| !is_open(path) && text_on_disk(path) != *text)
        })
    }
}

fn line_break_in(text: &str) -> Option<&'static str> {
    let rest = &text[text.find(['\r', '\n'])?..];
    ["\r\n", "\r", "\n"].into_iter().find(|line_break| rest.starts_with(line_break))
}

fn text_on_disk(path: &Path) -> Option<String> {
    Some(Source::new("", None, &data::read_script(path, limits::SOURCE_BYTES).ok()?).text)
}

/// The file that `use` names with the expression `written`, in the script `user`.
pub fn used_path(written: &Expr, user: &Source) -> Option<PathBuf> {
    match &written.kind {
        ExprKind::Text(pieces) if let [Piece::Literal(name)] = &pieces[..] => {
            Some(user.folder().join(name))
        }
        _ => None,
    }
}

/// The file that a diagnostic says cannot be read.
fn unreadable_file(Diagnostic { report, source, .. }: &Diagnostic) -> Option<PathBuf> {
    let written = source.text.get(report.span.range()).filter(|_| report.code == Code::File)?;
    used_path(&syntax::parse_expression(FileId::default(), written).ok()?, source)
}
