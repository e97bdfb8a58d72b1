//! The function reference, with what each example prints.

use super::{Description, TOPICS, functions};
use crate::render::{Screen, text};
use crate::session::{Event, Mode, Workspace};
use crate::source::Source;

pub fn reference(workspace: &Workspace) -> String {
    let functions = functions(workspace);
    let in_topic = |topic| functions.iter().filter(move |it| it.topic == Some(topic));
    let mut page = "# Function reference\n\n\
        `msw doc --markdown` writes this page, and `msw doc NAME` shows one entry. Any argument may be passed by name.\n\
        One marked `?`, or with a default, may be left out. Without `at`, a measure is for the long run.\n\
        `demand` replaces the block's own demand.\n\n| topic | functions |\n| --- | --- |\n"
        .to_owned();
    for (topic, title) in TOPICS {
        let links: Vec<_> = in_topic(topic).map(|it| format!("[{0}](#{0})", it.name)).collect();
        page += &format!("| {title} | {} |\n", links.join(", "));
    }
    for (topic, title) in TOPICS {
        page += &format!("\n## {title}\n");
        page.extend(in_topic(topic).map(entry));
    }
    page
}

fn entry(function: &Description) -> String {
    let Description { name, doc, example, .. } = function;
    format!(
        "\n### {name}\n\n`{}`\n\n{doc}\n\n```msw\n{example}\n```\n\n```text\n{}```\n",
        function.heading(),
        printed(example)
    )
}

fn printed(example: &str) -> String {
    let mut printed = String::new();
    // A failure shows in the page, where a test finds it.
    let _ = Workspace::default().run(
        Source::new("example", None, example),
        Mode::Script,
        &mut |event| match event {
            Event::Print(value, ty) => printed += &(text::value(value, ty, Screen::PLAIN) + "\n"),
            Event::Diagnostic(it) if it.severity() != crate::diagnostic::Severity::Note => {
                printed += &format!("{it}\n")
            }
            _ => {}
        },
    );
    printed
}
