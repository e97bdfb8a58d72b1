//! Writing a file whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Trouble;
use super::file::{folder_of, not_a_file, shown};
use super::wording::reason;

const MAX_LINKS: usize = 40;

/// Writes beside the file and then renames, so that a failure leaves the old file as it was.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Trouble> {
    let outcome = match fs::metadata(path) {
        Ok(old) if old.is_dir() => return Err(not_a_file(path)),
        Ok(old) if old.permissions().readonly() => {
            return Err(Trouble::new(
                format!("{} is read-only", shown(path)),
                "make it writable, or save under another name",
            ));
        }
        // A rename would ignore the file's own permissions, and put a file in a device's place.
        Ok(old) => File::options().write(true).open(path).and_then(|mut file| {
            if !old.is_file() {
                return file.write_all(bytes);
            }
            drop(file);
            swap(&behind_links(path), Some(&old), |file| file.write_all(bytes))
        }),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            swap(&behind_links(path), None, |file| file.write_all(bytes))
        }
        Err(error) => Err(error),
    };
    outcome.map_err(|error| unwritable(path, &error))
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn behind_links(path: &Path) -> PathBuf {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    path
}

pub(super) fn swap(
    path: &Path,
    old: Option<&Metadata>,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    // Opened as an ordinary file, it gets the usual permissions and not a temporary file's.
    let create = |path: &Path| File::create_new(path);
    let mut new = tempfile::Builder::new().prefix(".msw-").make_in(folder_of(path), create)?;
    if let Some(old) = old {
        keep_owner(new.as_file(), old);
        new.as_file().set_permissions(old.permissions())?;
    }
    write(new.as_file_mut())?;
    // Some file systems report a full disk only here.
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Only some users may give a file away; for the others it becomes their own.
#[cfg(unix)]
fn keep_owner(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}

fn unwritable(path: &Path, error: &io::Error) -> Trouble {
    let help = match error.kind() {
        ErrorKind::NotFound => {
            format!("create the folder {} first", shown(folder_of(&behind_links(path))))
        }
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "make room on the disk, or save elsewhere; an older file of this name is unchanged"
                .into()
        }
        _ => {
            "check that you may write to the file and its folder, and that no program holds it open"
                .into()
        }
    };
    Trouble::new(format!("cannot write {}: {}", shown(path), reason(error)), help)
}
