//! The present declarations, as a list and as a script that rebuilds them.

use super::input::identity;
use super::{Entry, Workspace};
use crate::check::Action;
use crate::check::symbol::Symbol;
use crate::eval::Machine;
use std::path::{Component, Path, PathBuf};

impl Workspace {
    fn declarations(&self) -> impl Iterator<Item = &Entry> {
        self.in_order().unwrap_or_default().into_iter().map(|index| &self.entries[index])
    }

    /// Each after those that it needs.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.declarations().filter_map(|entry| entry.symbol.as_deref())
    }

    /// The statement that declares `symbol`, as it was written.
    pub fn declaration_of(&self, symbol: &Symbol) -> Option<&str> {
        Some(
            self.sources.text(self.entries[*self.state.current.get(&symbol.key())?].statement.span),
        )
    }

    /// A script to be kept in `folder`. What was used or loaded is written out, so it stands alone.
    pub fn script(&self, folder: &Path) -> String {
        let mut script = String::new();
        for entry in self.declarations() {
            let (span, mut text) =
                (entry.statement.span, self.sources.text(entry.statement.span).to_owned());
            if let Some((written, path)) = self.moved_table(entry, folder) {
                text.replace_range(
                    written.start - span.range().start..written.end - span.range().start,
                    &path,
                );
            }
            let doc: String =
                entry.statement.doc.lines().map(|line| format!("## {line}\n")).collect();
            let gap = if text.contains('\n') || !doc.is_empty() { "\n" } else { "" };
            let before = if script.is_empty() || script.ends_with("\n\n") { "" } else { gap };
            script.extend([before, &doc, text.trim_end(), "\n", gap]);
        }
        script.trim_end().to_owned() + "\n"
    }

    /// Where a `data` statement names its file, and how it must do so from `folder`.
    fn moved_table(
        &self,
        entry: &Entry,
        folder: &Path,
    ) -> Option<(std::ops::Range<usize>, String)> {
        let Action::Read { table, .. } = &entry.action else { return None };
        let (path, old_folder) =
            (&table.path.body, self.sources.get(table.path.body.span.file).folder());
        let is_absolute = Machine::new(&self.runtime)
            .run(&table.path)
            .is_ok_and(|name| Path::new(name.as_str()).is_absolute());
        let way = way_between(folder, old_folder);
        if is_absolute || way.as_os_str().is_empty() {
            return None;
        }
        let way = way
            .to_string_lossy()
            .replace('\\', "/")
            .replace('"', "\\\"")
            .replace('{', "\\{")
            .replace('}', "\\}");
        let written = self.sources.text(path.span);
        let rest =
            written.strip_prefix('"').map_or_else(|| format!("{{{written}}}\""), String::from);
        Some((path.span.range(), format!("\"{way}/{rest}")))
    }
}

/// Relative where the folders share more than a root, so that both can move together.
fn way_between(from: &Path, to: &Path) -> PathBuf {
    let [from, to] = [from, to].map(|folder| identity(&Path::new(".").join(folder)));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    if shared < 2 && from != to {
        return to;
    }
    from.components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(to.components().skip(shared))
        .collect()
}
