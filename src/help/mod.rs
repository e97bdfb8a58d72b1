//! Help on functions, keywords, units and error codes. `msw doc`, `:help`, hover and the reference
//! page all come from here.

mod function;
mod keywords;
mod reference;

pub use function::{Description, functions};
pub use keywords::KEYWORDS;
pub use reference::reference;

use crate::check::customary;
use crate::check::symbol::{Meaning, Symbol};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::diagnostic::{Code, nearest};
use crate::eval::Topic;
use crate::eval::show::quantity;
use crate::session::Workspace;
use crate::syntax::ast::Namespace;

const WIDTH: usize = 80;

const TOPICS: [(Topic, &str); 10] = [
    (Topic::Blocks, "Blocks"),
    (Topic::Demands, "Random demands"),
    (Topic::Measures, "Measures"),
    (Topic::Dynamics, "The system over time"),
    (Topic::Domains, "Domains"),
    (Topic::Search, "Design"),
    (Topic::Studies, "Studies"),
    (Topic::Charts, "Charts"),
    (Topic::Lists, "Lists"),
    (Topic::Numbers, "Numbers"),
];

/// Every name that has a page, by topic.
pub fn index(workspace: &Workspace) -> String {
    let functions = functions(workspace);
    let section =
        |title: &str, names: Vec<&str>| format!("{title}\n{}", wrapped(&names.join(" "), "  "));
    let names_in =
        |topic| functions.iter().filter(|it| it.topic == Some(topic)).map(|it| &*it.name).collect();
    let sections = TOPICS.iter().map(|(topic, title)| section(title, names_in(*topic)));
    std::iter::once(section("The language", KEYWORDS.iter().map(|keyword| keyword.name).collect()))
        .chain(sections)
        .collect()
}

/// The names that are worth asking about.
pub fn names(workspace: &Workspace) -> Vec<String> {
    let keywords =
        KEYWORDS.iter().flat_map(|it| it.fields.iter().map(|(field, _)| *field).chain([it.name]));
    let others = keywords.chain(workspace.checker.names.keys().map(|(_, name)| &**name));
    let mut names: Vec<_> = functions(workspace)
        .into_iter()
        .map(|it| it.name)
        .chain(others.map(String::from))
        .collect();
    names.sort();
    names.dedup();
    names
}

/// All that is known under `name`, or else what to try instead.
pub fn page(workspace: &Workspace, name: &str) -> Result<String, String> {
    let (checker, functions) = (&workspace.checker, functions(workspace));
    let mut parts = Vec::new();
    for space in [Namespace::Value, Namespace::Function, Namespace::Unit] {
        let key = (space, name.into());
        let symbol = checker
            .names
            .get(&key)
            .or_else(|| checker.library.get(&key).filter(|_| space == Namespace::Unit));
        let declaration = |symbol| workspace.declaration_of(symbol).unwrap_or_default();
        parts.extend(symbol.map(|symbol| {
            article(
                &heading(workspace, symbol),
                &symbol.doc,
                &[],
                ("Declared as", declaration(symbol)),
            )
        }));
    }
    let described = functions.iter().filter(|it| it.name == name);
    parts
        .extend(described.map(|it| article(&it.heading(), &it.doc, &[], ("Example", &it.example))));
    let keywords =
        KEYWORDS.iter().filter(|keyword| keyword.name == name || keyword.also.contains(&name));
    parts.extend(keywords.map(|it| article(it.name, it.doc, it.fields, ("Example", it.example))));
    for keyword in KEYWORDS {
        let fields = keyword.fields.iter().filter(|(field, _)| *field == name);
        parts.extend(fields.map(|(_, meaning)| {
            article(&format!("{name}: a field of a {}", keyword.name), meaning, &[], ("", ""))
        }));
    }
    let codes = Code::ALL.iter().filter(|code| code.id().eq_ignore_ascii_case(name));
    parts.extend(codes.map(|code| article(code.id(), code.meaning(), &[], ("", ""))));
    if !parts.is_empty() {
        return Ok(parts.join("\n"));
    }
    if let Some(advice) = customary::advice(name) {
        return Ok(article(
            name,
            &format!("msw has no function of this name: {advice}."),
            &[],
            ("", ""),
        ));
    }
    let known = names(workspace);
    let advice = customary::name(Namespace::Function, name)
        .or_else(|| nearest(name, known.iter().map(String::as_str)));
    let advice = advice
        .map_or("leave the name out for a list".into(), |near| format!("did you mean `{near}`?"));
    Err(format!("there is no help on `{name}`; {advice}"))
}

/// A declared name with its type, its parameters or its size.
pub fn heading(workspace: &Workspace, symbol: &Symbol) -> String {
    let name = &symbol.name.text;
    match &symbol.meaning {
        Meaning::Value { ty, constant: Some(value), .. } => {
            format!("{name}: {ty} = {}", quantity(*value, &ty.unit()))
        }
        Meaning::Value { ty, .. } => format!("{name}: {ty}"),
        Meaning::Function(function) => {
            Description::of_declared(workspace, symbol, function).heading()
        }
        Meaning::Unit(named) => {
            let unit = Unit::new(vec![(named.clone(), 1)]);
            let is_base = Type::Number(unit.fixed()).to_string() == **name;
            format!(
                "unit {name}{}",
                if is_base {
                    String::new()
                } else {
                    format!(" = {}", quantity(unit.scale().to_base(1.0), &unit.fixed()))
                }
            )
        }
        Meaning::Broken => name.to_string(),
    }
}

fn article(
    heading: &str,
    doc: &str,
    fields: &[(&str, &str)],
    (caption, code): (&str, &str),
) -> String {
    let mut text = format!("{heading}\n");
    doc.split("\n\n")
        .filter(|paragraph| !paragraph.is_empty())
        .for_each(|paragraph| text += &format!("\n{}", wrapped(paragraph, "  ")));
    for (index, (field, meaning)) in fields.iter().enumerate() {
        text += &format!(
            "{}  {field:16}{}",
            if index == 0 { "\n" } else { "" },
            wrapped(meaning, &" ".repeat(18)).trim_start()
        );
    }
    if !code.is_empty() {
        text += &format!("\n  {caption}:\n");
        code.lines().for_each(|line| text += &format!("    {line}\n"));
    }
    text
}

fn wrapped(paragraph: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n") + "\n"
}
