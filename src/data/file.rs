//! Reading a file's bytes, up to a limit.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::Trouble;
use super::wording::{nearest, quoted, reason};

/// The limit holds while reading, since a device or a pipe does not tell its size.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Trouble> {
    if path.is_dir() {
        return Err(not_a_file(path));
    }
    let file = File::open(path).map_err(|error| unreadable(path, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limit {
        return Err(too_large(path, limit));
    }
    super::make_room(size as usize)?;
    let mut bytes = Vec::with_capacity(size as usize);
    let outcome = file.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    match outcome.map_err(|error| unreadable(path, &error))? as u64 {
        length if length > limit => Err(too_large(path, limit)),
        _ => Ok(bytes),
    }
}

pub fn shown(path: &Path) -> String {
    format!("`{}`", path.to_string_lossy().replace(char::is_control, "\u{fffd}"))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn not_a_file(path: &Path) -> Trouble {
    Trouble::new(format!("{} is a folder, not a file", shown(path)), "name a file in it")
}

fn too_large(path: &Path, limit: u64) -> Trouble {
    let size = match limit % (1 << 20) {
        0 => format!("{} MiB", limit >> 20),
        _ => format!("{limit} bytes"),
    };
    Trouble::new(
        format!("{} is larger than {size}, which is the limit", shown(path)),
        "check that this is the right file, or split it",
    )
}

fn unreadable(path: &Path, error: &io::Error) -> Trouble {
    if error.kind() == ErrorKind::NotFound {
        return Trouble::new(format!("there is no file {}", shown(path)), where_to_look(path));
    }
    Trouble::new(
        format!("cannot read {}: {}", shown(path), reason(error)),
        "check the path, and that you may read the file",
    )
}

fn where_to_look(path: &Path) -> String {
    if cfg!(not(windows)) && path.to_string_lossy().contains('\\') {
        return "part the folders of a path with `/`, which works on every system".into();
    }
    let folder = folder_of(path);
    let Ok(entries) = fs::read_dir(folder) else {
        return format!("check the path: there is no folder {}", shown(folder));
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let entries = entries.take(10_000).flatten();
    let mut names: Vec<_> = entries.map(|e| e.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    match nearest(&name, &names) {
        Some(near) if near == name => "it is a link to a file that is gone".into(),
        Some(near) => format!("did you mean {}?", quoted(near)),
        None => {
            let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
            format!("check the name; it was looked for in {}", shown(&folder))
        }
    }
}
