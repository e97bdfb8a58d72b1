//! Help with half-typed text, for the REPL and the language server.

mod complete;
mod situation;

pub use complete::{Candidate, Sort, complete};
pub use situation::{Bracket, Situation};

use crate::check::symbol::{Meaning, Names};
use crate::help::Description;
use crate::session::Workspace;
use crate::syntax::ast::Namespace;

/// The function that `name` stands for, where the user's own are `names`.
pub fn function_called(workspace: &Workspace, names: &Names, name: &str) -> Option<Description> {
    let key = (Namespace::Function, name.into());
    match names.get(&key).or_else(|| workspace.checker.library.get(&key)) {
        Some(symbol) if let Meaning::Function(function) = &symbol.meaning => {
            Some(Description::of_declared(workspace, symbol, function))
        }
        Some(_) => None,
        None => crate::builtins::all()
            .find(|builtin| builtin.signature.name == name)
            .map(Description::of_builtin),
    }
}
