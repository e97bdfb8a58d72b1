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
    let create = |path: &Path| {
        let mut options = File::options();
        // Nobody else may open it before it has the old file's permissions. With no old file, it
        // gets the usual ones and not a temporary file's.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, old.map_or(0o666, |_| 0o600));
        options.write(true).create_new(true).open(path)
    };
    let mut new = tempfile::Builder::new().prefix(".msw-").make_in(folder_of(path), create)?;
    if let Some(old) = old {
        keep_access(new.as_file(), path, old)?;
    }
    write(new.as_file_mut())?;
    // Some file systems report a full disk only here.
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Gives `file` the owner, the group, the access control list and the mode of the file at `path`.
#[cfg(unix)]
fn keep_access(file: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    // Only some users may give a file away; for the others it becomes their own.
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    keep_attributes(file, path)?;
    let mut mode = old.mode();
    if file.metadata()?.gid() != old.gid() {
        // What the old group could do must not pass to another, unless everybody could do it.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(not(unix))]
fn keep_access(file: &File, _: &Path, old: &Metadata) -> io::Result<()> {
    file.set_permissions(old.permissions())
}

/// Copies the extended attributes, among which Linux keeps access control lists.
#[cfg(unix)]
fn keep_attributes(file: &File, path: &Path) -> io::Result<()> {
    use xattr::FileExt;
    const LISTS: [&str; 2] = ["system.posix_acl_access", "system.nfs4_acl"];
    // The new file may have inherited a list from its folder, which the old one did not have.
    let _ = file.remove_xattr(LISTS[0]);
    // A file system that cannot list attributes has none.
    for name in xattr::list(path).into_iter().flatten() {
        let value = xattr::get(path, &name);
        let copied = value.and_then(|value| file.set_xattr(&name, &value.unwrap_or_default()));
        if LISTS.iter().any(|list| name == *list) {
            copied?;
        }
    }
    Ok(())
}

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
