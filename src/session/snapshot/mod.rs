//! A session as bytes that stand alone: its declarations, their texts, and the data behind them.
//!
//! It holds no computed value. A restored session checks its declarations afresh, and runs each when
//! it is first needed. So a snapshot does not depend on how a release represents values.

mod format;

use super::supply::Supply;
use super::{Workspace, with_deep_stack};
use crate::check::Action;
use crate::data::Trouble;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Source};
use crate::syntax::{self, ast::Namespace};
use format::{Declaration, Snapshot, Text};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

impl Workspace {
    pub fn snapshot(&mut self) -> Vec<u8> {
        let order = self.in_order().expect("a cycle is never declared");
        // A change of a `param` may have left a table to be read when it is next needed.
        for &index in &order {
            if matches!(self.entries[index].action, Action::Read { .. }) {
                with_deep_stack(|| self.settle_quietly(index));
            }
        }
        self.snapshot_of(&order)
    }

    /// Of the user's own units and what they need. `None` if there are none.
    pub fn snapshot_of_units(&self) -> Option<Vec<u8>> {
        let units = self.state.current.iter().filter(|(key, _)| key.0 == Namespace::Unit);
        let (mut waiting, mut needed) = (Vec::from_iter(units.map(|it| *it.1)), BTreeSet::new());
        while let Some(index) = waiting.pop() {
            if needed.insert(index) {
                waiting.extend(&self.entries[index].needs);
            }
        }
        (!needed.is_empty()).then(|| self.snapshot_of(&Vec::from_iter(needed)))
    }

    fn snapshot_of(&self, entries: &[usize]) -> Vec<u8> {
        let mut places = BTreeMap::new();
        let mut texts = Vec::new();
        let mut place = |file: FileId| {
            *places.entry(file).or_insert_with(|| {
                let Source { name, path, text, .. } = &**self.sources.get(file);
                texts.push(match self.supplies.get(&file) {
                    Some(Supply { name, value }) => {
                        Text::Supplied(name.clone(), Cow::Borrowed(value))
                    }
                    None => {
                        Text::Written { name: name.clone(), path: path.clone(), text: text.clone() }
                    }
                });
                texts.len() - 1
            })
        };
        let declaration = |index: &usize| {
            let (entry, span) = (&self.entries[*index], self.entries[*index].statement.span);
            let replacement = self.replacements.get(&span).map(|value| place(value.span.file));
            Declaration {
                text: place(span.file),
                start: span.start,
                input: place(entry.input),
                replacement,
            }
        };
        let declarations = entries.iter().map(declaration).collect();
        let kept = self.files.all();
        let files = kept.iter().filter_map(|((script, path), bytes)| {
            Some((*places.get(script)?, path.clone(), bytes.as_slice()))
        });
        Snapshot { texts, declarations, files: files.collect() }.to_bytes()
    }

    /// Declares all that a snapshot holds. The workspace is new.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), Vec<Diagnostic>> {
        let damaged = |workspace: &mut Self| {
            let message =
                "this is not a snapshot of a session, or it is damaged or from a later msw";
            let trouble = Trouble::new(message, "build the session again from its scripts");
            vec![workspace.file_error("snapshot".into(), trouble)]
        };
        let Snapshot { texts, declarations, files } =
            Snapshot::from_bytes(bytes).ok_or_else(|| damaged(self))?;
        let (mut ids, mut statements, mut outlines) =
            (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for (place, text) in texts.into_iter().enumerate() {
            ids.push(self.sources.next_id());
            let parsed = match text {
                Text::Written { name, path, text } => {
                    let file = self.sources.add(Source::new(name, path, &text));
                    let is_script = declarations.iter().any(|it| it.text == place);
                    let text = if is_script { &self.sources.get(file).text } else { "" };
                    with_deep_stack(|| syntax::parse(file, text).0)
                }
                Text::Supplied(name, value) => {
                    let statement = self.supply(Supply { name, value: value.into_owned() });
                    let statement = statement.map_err(|error| vec![*error])?;
                    if let syntax::ast::StatementKind::Value { value, .. } = &statement.kind {
                        outlines.insert(place, value.clone());
                    }
                    vec![statement]
                }
            };
            statements.extend(parsed.into_iter().map(|it| ((place, it.span.start), it)));
        }
        for (script, path, bytes) in files {
            self.files.restore((ids[script], path), bytes.to_vec());
        }
        for Declaration { text, start, input, replacement } in declarations {
            let statement = statements.remove(&(text, start)).ok_or_else(|| damaged(self))?;
            if let Some(place) = replacement {
                let value = match outlines.remove(&place) {
                    Some(outline) => outline,
                    None => self.expression_in(ids[place]).map_err(|error| vec![*error])?,
                };
                self.replacements.insert(statement.span, value);
            }
            let checked = with_deep_stack(|| self.check_built(Arc::new(statement), ids[input]));
            if checked.has_errors() {
                return Err(checked.reports.into_iter().map(|it| self.locate(it)).collect());
            }
        }
        Ok(())
    }
}
