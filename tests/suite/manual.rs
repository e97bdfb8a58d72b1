//! The manual's scripts run, and its generated pages are current.
//!
//! An `msw` fence is a whole script, or in the tutorial the next part of one. A `text` fence straight
//! after it is its output; after an `msw error` fence, its report.

use crate::support::{Folder, files_in, project};
use std::path::PathBuf;

fn pages() -> Vec<PathBuf> {
    [files_in(&project("docs"), ".md"), vec![project("README.md"), project("examples/README.md")]]
        .concat()
}

fn with_examples() -> Folder {
    let (folder, examples) = (Folder::new(), project("examples"));
    for path in files_in(&examples, "") {
        let (name, bytes) = (
            path.strip_prefix(&examples).unwrap().to_str().unwrap(),
            std::fs::read(&path).unwrap(),
        );
        folder.write(name, &bytes);
        folder.write(&format!("examples/{name}"), &bytes);
    }
    folder
}

#[test]
fn every_script_in_the_manual_gives_what_it_shows() {
    let (mut scripts, mut pictures) = (0, 0);
    for page in pages() {
        let (text, folder) = (std::fs::read_to_string(&page).unwrap(), with_examples());
        let fences: Vec<_> = text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|fence| fence.split_once('\n'))
            .collect();
        let (mut typed, mut seen) = (String::new(), 0);
        for (index, (tag, script)) in fences.iter().enumerate() {
            let shown = match *tag {
                "msw" if page.ends_with("tutorial.md") => {
                    typed += script;
                    let all = folder.pipe(&["repl"], &typed).succeeds();
                    all[std::mem::replace(&mut seen, all.len())..].to_owned()
                }
                "msw" => folder.run(script).succeeds(),
                "msw error" => {
                    Some(folder.run(script)).filter(|ran| ran.status == 1).expect(script).err
                }
                _ => continue,
            };
            scripts += 1;
            if let Some(("text", expected)) = fences.get(index + 1) {
                assert_eq!(shown.trim_end(), expected.trim_end(), "{}:\n{script}", page.display());
            }
        }
        pictures += current_pictures(&folder);
    }
    assert!(scripts > 80);
    let folder = with_examples();
    folder.msw(&["run", "pump_thresholds.msw"]).succeeds();
    assert_eq!(
        pictures + current_pictures(&folder),
        files_in(&project("docs/images"), ".svg").len()
    );
}

/// How many of the manual's pictures were saved in `folder`. Each must be as the manual has it.
fn current_pictures(folder: &Folder) -> usize {
    let mut count = 0;
    for picture in files_in(&project("docs/images"), ".svg") {
        let Ok(made) = std::fs::read(folder.path("").join(picture.file_name().unwrap())) else {
            continue;
        };
        if std::env::var_os("UPDATE_PICTURES").is_some() {
            std::fs::write(&picture, &made).unwrap();
        }
        assert!(
            made == std::fs::read(&picture).unwrap(),
            "{picture:?}: set UPDATE_PICTURES=1, and test again"
        );
        count += 1;
    }
    count
}

#[test]
fn the_reference_is_current() {
    let generated = Folder::new().msw(&["doc", "--markdown"]).succeeds();
    assert!(
        !generated.contains("error[")
            && !generated.contains("warning[")
            && !generated.contains("```text\n```")
    );
    assert!(
        generated == std::fs::read_to_string(project("docs/reference.md")).unwrap(),
        "run `cargo run -- doc --markdown > docs/reference.md`"
    );
}

#[test]
fn the_example_of_every_keyword_runs() {
    let folder = with_examples();
    let index = folder.msw(&["doc"]).succeeds();
    let keywords: Vec<_> = index
        .lines()
        .skip(1)
        .take_while(|line| line.starts_with(' '))
        .flat_map(str::split_whitespace)
        .collect();
    assert!(keywords.contains(&"component"));
    for keyword in keywords {
        folder
            .run(folder.msw(&["doc", keyword]).succeeds().split_once("Example:").unwrap().1)
            .succeeds();
    }
}

#[test]
fn every_code_is_explained() {
    let [codes, page] = ["src/diagnostic/code.rs", "docs/errors.md"]
        .map(|path| std::fs::read_to_string(project(path)).unwrap());
    let rows: Vec<_> = codes
        .lines()
        .filter_map(|line| line.strip_suffix("\",")?.split_once(" \"")?.1.split_once("\" \""))
        .collect();
    assert!(rows.len() > 20);
    for (code, meaning) in rows {
        assert!(page.contains(&format!("| {code} | {meaning} |")), "{code}");
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.parent().unwrap().join(link).exists(), "{}: {link}", page.display());
        }
    }
}
