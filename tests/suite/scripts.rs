//! Scripts that check themselves with `assert`.

use crate::support::{Folder, files_in, project};

fn run_all(folder: &str) {
    let scripts = files_in(&project(folder), ".msw");
    assert!(!scripts.is_empty());
    for script in scripts {
        let ran = Folder::new().msw(&["run", script.to_str().unwrap()]);
        assert!(
            ran.status == 0 && !ran.err.contains("warning["),
            "{}: {}",
            script.display(),
            ran.err
        );
    }
}

#[test]
fn the_language_does_what_its_scripts_claim() {
    run_all("tests/scripts");
}

#[test]
fn stored_sessions_and_tables_still_open() {
    run_all("tests/stored");
}

#[test]
fn the_examples_run() {
    run_all("examples");
}

#[test]
fn the_examples_and_the_library_are_formatted() {
    let scripts = ["examples", "stdlib"].map(|folder| files_in(&project(folder), ".msw")).concat();
    let arguments: Vec<_> = ["fmt", "--check"]
        .into_iter()
        .chain(scripts.iter().map(|path| path.to_str().unwrap()))
        .collect();
    assert_eq!(Folder::new().msw(&arguments).out, "");
}

#[test]
fn the_readme_picture_is_current() {
    let picture = std::fs::read_to_string(project("docs/images/availability.svg")).unwrap();
    let folder = Folder::new();
    folder.msw(&["run", project("examples/pump_thresholds.msw").to_str().unwrap()]).succeeds();
    assert!(folder.read("availability.svg") == picture, "copy it to docs/images");
}
