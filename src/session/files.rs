//! The files that `data` statements have read, kept for a snapshot or a report's fingerprints.

use crate::data::{self, ParsedTable, Request, Troubles};
use crate::source::FileId;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The script that named a file, and the file's path.
pub type FileKey = (FileId, PathBuf);

#[derive(Default)]
pub struct DataFiles {
    /// Without it, a file's bytes are freed once its table is read.
    keeps: bool,
    kept: Mutex<BTreeMap<FileKey, Kept>>,
}

struct Kept {
    bytes: Arc<Vec<u8>>,
    /// It came from a snapshot, so the file may differ on this machine, or be missing.
    replaces_file: bool,
}

impl DataFiles {
    pub fn keeping() -> Arc<Self> {
        Arc::new(Self { keeps: true, ..Self::default() })
    }

    fn kept(&self) -> MutexGuard<'_, BTreeMap<FileKey, Kept>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read_table(
        &self,
        script: FileId,
        path: &Path,
        request: Request,
    ) -> Result<ParsedTable, Troubles> {
        let key = (script, path.to_owned());
        let restored =
            self.kept().get(&key).filter(|it| it.replaces_file).map(|it| it.bytes.clone());
        let bytes = match restored {
            Some(bytes) => bytes,
            None => Arc::new(data::read_table_bytes(path)?),
        };
        if self.keeps {
            let mut kept = self.kept();
            let replaces_file = kept.get(&key).is_some_and(|it| it.replaces_file);
            kept.insert(key, Kept { bytes: bytes.clone(), replaces_file });
        }
        data::parse_table(&bytes, &path.extension().unwrap_or_default().to_string_lossy(), request)
    }

    pub fn restore(&self, key: FileKey, bytes: Vec<u8>) {
        self.kept().insert(key, Kept { bytes: Arc::new(bytes), replaces_file: true });
    }

    pub fn all(&self) -> Vec<(FileKey, Arc<Vec<u8>>)> {
        self.kept().iter().map(|(key, it)| (key.clone(), it.bytes.clone())).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.kept().is_empty()
    }

    pub fn retain(&self, is_needed: impl Fn(FileId) -> bool) {
        self.kept().retain(|(script, _), _| is_needed(*script));
    }
}
