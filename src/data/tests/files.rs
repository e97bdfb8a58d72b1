use std::fs;
use std::io::{ErrorKind, Write};

use super::*;

fn failure<T: std::fmt::Debug>(outcome: Result<T, Trouble>) -> String {
    let trouble = outcome.unwrap_err();
    format!("{} ({})", trouble.message, trouble.help)
}

#[test]
fn reading() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("pumps.msw"), "print 1\n").unwrap();
    assert_eq!(read_script(&path("pumps.msw"), 8).unwrap(), "print 1\n");
    check(failure(read_script(&path("pumps.msw"), 7)), "…is larger than 7 bytes…");
    check(
        failure(read_script(&path("pump.msw"), 8)),
        "there is no file …did you mean `pumps.msw`?)",
    );
    check(failure(read_script(&path("a/b.msw"), 8)), "…there is no folder…");
    check(failure(read_script(folder.path(), 8)), "…is a folder…");
    fs::write(path("t.CSV"), "x\n1\n").unwrap();
    let bytes = read_table_bytes(&path("t.CSV")).unwrap();
    check(told(parse_table(&bytes, "CSV", request(&Options::default(), &wanted("x")))), "[1]");
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    replace_file(&path, b"old").unwrap();
    let fills_the_disk = |file: &mut fs::File| {
        file.write_all(b"ne")?;
        Err(ErrorKind::StorageFull.into())
    };
    assert!(replace::swap(&path, None, fills_the_disk).is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    replace_file(&path, b"new").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    check(failure(replace_file(&folder.path().join("b/a.csv"), b"")), "…create the folder…");
    check(failure(replace_file(folder.path(), b"")), "…is a folder…");
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [link, file, usual] = ["link", "file", "usual"].map(|name| folder.path().join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("file", &link).unwrap();
    fs::write(&usual, "").unwrap();
    replace_file(&link, b"first").unwrap();
    assert_eq!(mode(&file), mode(&usual));

    fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    replace_file(&link, b"second").unwrap();
    assert!(link.is_symlink());
    assert_eq!(mode(&file), 0o640);

    fs::set_permissions(&file, PermissionsExt::from_mode(0o444)).unwrap();
    check(failure(replace_file(&link, b"third")), "…is read-only…");
    assert_eq!(fs::read(&file).unwrap(), b"second");
}

#[cfg(unix)]
#[test]
fn a_pipe_without_end_meets_the_limit() {
    use std::os::fd::AsRawFd;

    let (reader, mut writer) = std::io::pipe().unwrap();
    let feeder = std::thread::spawn(move || while writer.write_all(&[b' '; 4096]).is_ok() {});
    let path = format!("/dev/fd/{}", reader.as_raw_fd());
    check(failure(read_script(Path::new(&path), 1 << 20)), "…is larger than 1 MiB…");
    drop(reader);
    feeder.join().unwrap();
}
