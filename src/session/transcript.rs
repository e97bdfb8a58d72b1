//! What a report needs to know of a script that has run: above all, which warnings concern which results.

use super::Workspace;
use crate::check::types::Type;
use crate::diagnostic::{Diagnostic, Report};
use crate::eval::Value;
use crate::source::{FileId, Source, Span};
use crate::syntax::ast::StatementKind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Transcript {
    pub script: Arc<Source>,
    /// The script's own statements, in order, but for `use`.
    pub steps: Vec<Step>,
    /// Every warning and note, once.
    pub notices: Vec<Diagnostic>,
    pub params: Vec<ParamValue>,
    /// The script, and those that it uses.
    pub scripts: Vec<Arc<Source>>,
    pub data_files: Vec<(PathBuf, Arc<Vec<u8>>)>,
}

pub struct Step {
    pub span: Span,
    pub kind: StepKind,
    /// The places among all notices of its own, and of those of every declaration that it needs.
    pub notices: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StepKind {
    Print,
    Assert,
    Other,
}

pub struct ParamValue {
    pub name: String,
    pub doc: String,
    pub value: Value,
    pub ty: Type,
    /// The text that `--set` gave it.
    pub setting: Option<String>,
}

impl Workspace {
    /// Makes the runs that follow keep what a transcript needs.
    pub fn keep_transcript(&mut self) {
        (self.notices, self.files) = (Some(FxHashMap::default()), super::DataFiles::keeping());
    }

    pub(super) fn note(&mut self, entry: usize, reports: &[Report]) {
        let Some(notices) = self.notices.as_mut().filter(|_| !reports.is_empty()) else { return };
        notices.entry(entry).or_default().extend_from_slice(reports);
        // A function keeps what its arguments do not change, so a later call would miss the warning.
        let declared: FxHashSet<_> =
            self.entries.iter().filter_map(|it| it.action.slot()).collect();
        let memos = (0..self.checker.slots()).filter(|slot| !declared.contains(slot));
        memos.for_each(|slot| self.runtime.release(slot));
    }

    /// Of the script `input`, which has run to its end as this workspace's only input.
    pub fn transcript(&self, input: FileId) -> Transcript {
        let (mut notices, mut places) = (Vec::new(), FxHashMap::default());
        let mut concerning: Vec<BTreeSet<usize>> = Vec::new();
        for (index, entry) in self.entries.iter().enumerate() {
            let place = |report: &Report| {
                *places.entry((report.span, report.code, report.message.clone())).or_insert_with(
                    || {
                        notices.push(self.locate(report.clone()));
                        notices.len() - 1
                    },
                )
            };
            let own = self.notices.iter().filter_map(|all| all.get(&index)).flatten().map(place);
            let inherited = entry.needs.iter().flat_map(|need| &concerning[*need]).copied();
            concerning.push(inherited.chain(own).collect());
        }
        let steps = self.entries.iter().zip(concerning).map(|(entry, notices)| {
            let kind = match entry.statement.kind {
                StatementKind::Print(_) => StepKind::Print,
                StatementKind::Assert(_) => StepKind::Assert,
                _ => StepKind::Other,
            };
            Step { span: entry.statement.span, kind, notices }
        });
        Transcript {
            script: self.sources.get(input).clone(),
            steps: steps.filter(|step| step.span.file == input).collect(),
            notices,
            params: self.entries.iter().filter_map(|entry| self.param_value(entry)).collect(),
            scripts: self
                .sources
                .iter()
                .filter(|it| it.path.is_some() || Arc::ptr_eq(it, self.sources.get(input)))
                .cloned()
                .collect(),
            data_files: self
                .files
                .all()
                .into_iter()
                .map(|((_, path), bytes)| (path, bytes))
                .collect(),
        }
    }

    fn param_value(&self, entry: &super::Entry) -> Option<ParamValue> {
        let (
            StatementKind::Value { name, is_param: true, .. },
            super::Action::Define { slot, value, .. },
        ) = (&entry.statement.kind, &entry.action)
        else {
            return None;
        };
        Some(ParamValue {
            name: name.text.to_string(),
            doc: entry.statement.doc.clone(),
            value: self.runtime.get(*slot).expect("every declaration ran").clone(),
            ty: value.body.ty.clone(),
            setting: self
                .replacements
                .get(&entry.statement.span)
                .map(|it| self.sources.text(it.span).into()),
        })
    }
}
