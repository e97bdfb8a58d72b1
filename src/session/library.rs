//! The part of the language that is written in msw.

use super::Workspace;
use crate::eval::Topic;
use crate::source::Source;

const FILES: [(&str, Topic, &str); 4] = [
    ("stdlib/units.msw", Topic::Numbers, include_str!("../../stdlib/units.msw")),
    ("stdlib/blocks.msw", Topic::Blocks, include_str!("../../stdlib/blocks.msw")),
    ("stdlib/measures.msw", Topic::Measures, include_str!("../../stdlib/measures.msw")),
    ("stdlib/costs.msw", Topic::Search, include_str!("../../stdlib/costs.msw")),
];

pub fn load(workspace: &mut Workspace) {
    let checker = &mut workspace.checker;
    checker.in_library = true;
    for (name, _, text) in FILES {
        let file = workspace.sources.add(Source::new(name, None, text));
        let (statements, errors) = crate::syntax::parse(file, &workspace.sources.get(file).text);
        assert_eq!(errors, []);
        for statement in statements {
            let checked = checker.statement(&statement, None);
            assert_eq!(checked.reports, []);
            checker.library.extend(checked.symbol.map(|symbol| (symbol.key(), symbol)));
        }
    }
    checker.in_library = false;
}

/// Where the reference lists the functions of a file, if it is the library's.
pub fn topic_of(source: &Source) -> Option<Topic> {
    FILES
        .iter()
        .find(|(name, ..)| source.path.is_none() && *name == source.name)
        .map(|(_, topic, _)| *topic)
}
