//! One form for the descriptions of built-in, library and users' functions.

use crate::builtins;
use crate::check::signature::Shape;
use crate::check::symbol::{Function, Meaning, Symbol};
use crate::eval::{Builtin, Topic};
use crate::session::{Workspace, topic_of};

pub struct Description {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub doc: String,
    /// A whole script.
    pub example: String,
    /// `None` for a user's function.
    pub topic: Option<Topic>,
}

pub struct Parameter {
    pub name: String,
    /// As the heading shows it.
    pub label: String,
    /// The texts that it takes, if they are few.
    pub choices: &'static [&'static str],
}

/// The built-in functions and the library's, by topic.
pub fn functions(workspace: &Workspace) -> Vec<Description> {
    let mut library: Vec<_> =
        workspace.checker.library.values().filter(|symbol| symbol.is_public()).collect();
    library.sort_by_key(|symbol| symbol.name.span);
    let declared = library.into_iter().filter_map(|symbol| match &symbol.meaning {
        Meaning::Function(function) => Some(Description::of_declared(workspace, symbol, function)),
        _ => None,
    });
    let built_in = builtins::all()
        .filter(|builtin| !builtin.signature.name.starts_with('_'))
        .map(Description::of_builtin);
    let mut all: Vec<_> = built_in.chain(declared).collect();
    all.sort_by_key(|description| description.topic);
    all
}

impl Description {
    pub fn of_builtin(builtin: &Builtin) -> Self {
        let signature = &builtin.signature;
        let parameter = |it: &crate::check::signature::Parameter| {
            let suffix = if signature.repeats {
                "…"
            } else if it.required {
                ""
            } else {
                "?"
            };
            let choices = if let Shape::Choice(choices) = it.shape { choices } else { &[] };
            Parameter { name: it.name.into(), label: format!("{}{suffix}", it.name), choices }
        };
        let parameters = signature.parameters.iter().map(parameter).collect();
        Self {
            name: signature.name.into(),
            parameters,
            doc: builtin.doc.into(),
            example: builtin.example.into(),
            topic: Some(builtin.topic),
        }
    }

    /// The indented lines of its `##` comment are its example.
    pub fn of_declared(workspace: &Workspace, symbol: &Symbol, function: &Function) -> Self {
        let parameter = |it: &crate::syntax::ast::Parameter| Parameter {
            name: it.name.text.to_string(),
            label: workspace.sources.text(it.span).into(),
            choices: &[],
        };
        let (example, doc): (Vec<_>, Vec<_>) =
            symbol.doc.lines().partition(|line| line.starts_with("    "));
        Self {
            name: symbol.name.text.to_string(),
            parameters: function.ast.parameters.iter().map(parameter).collect(),
            doc: doc.join("\n").trim().into(),
            example: example.iter().map(|line| &line[4..]).collect::<Vec<_>>().join("\n"),
            topic: topic_of(workspace.sources.get(symbol.name.span.file)),
        }
    }

    /// `availability(block, at?, …)`.
    pub fn heading(&self) -> String {
        let labels: Vec<_> = self.parameters.iter().map(|parameter| &*parameter.label).collect();
        format!("{}({})", self.name, labels.join(", "))
    }
}
