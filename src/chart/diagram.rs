//! A diagram before a medium is chosen: what it says, in words, and how its parts are joined.

/// A block, or a component's chain of states.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    /// What it is to the list that holds it, such as "spare 1".
    pub role: Option<String>,
    pub copies: u64,
    pub name: Option<String>,
    /// What it is, for where it has no name or its inside is not drawn.
    pub kind: String,
    /// The name under which it is shared.
    pub shared: Option<String>,
    /// Short phrases, the most telling first.
    pub facts: Vec<String>,
    /// Whether it counts only at times, as a spare or a case of a mixture does.
    pub is_optional: bool,
    pub inside: Inside,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Inside {
    #[default]
    Hidden,
    Parallel(Vec<Part>),
    Series(Vec<Part>),
    /// A block, and then its supports.
    Needs(Vec<Part>),
    /// Parts whose joins are not drawn.
    Unjoined(Vec<Part>),
    Network(Graph<Part>),
    /// Each move has a line or two of text.
    States(Graph<Vec<String>>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Graph<Label> {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge<Label>>,
    pub directed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    pub facts: Vec<String>,
    pub look: Look,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    Plain,
    Source,
    Sink,
    /// A state with no weight.
    Down,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge<Label> {
    pub from: usize,
    pub to: usize,
    pub label: Label,
}

impl Part {
    /// `spare 1: 2 × pump`. A shared part with no name of its own goes by the shared one.
    pub fn heading(&self) -> String {
        let name = self.name.as_ref().or(self.shared.as_ref()).unwrap_or(&self.kind);
        let role = self.role.as_ref().map_or(String::new(), |role| {
            format!("{role}{}", if role == NEEDS { " " } else { ": " })
        });
        let copies = if self.copies == 1 {
            String::new()
        } else {
            format!("{} × ", crate::diagnostic::grouped(self.copies))
        };
        format!("{role}{copies}{name}")
    }

    /// The mark of a shared part.
    pub fn sharing(&self) -> Option<String> {
        let shared = self.shared.as_ref()?;
        let has_other_name = self.name.as_ref().is_some_and(|name| name != shared);
        Some(if has_other_name { format!("shared as \"{shared}\"") } else { "shared".into() })
    }

    /// Whether there is nothing to say of it but its inside.
    pub fn is_bare(&self) -> bool {
        let labels = [&self.role, &self.name, &self.shared];
        labels.iter().all(|label| label.is_none()) && self.copies == 1 && self.facts.is_empty()
    }
}

/// The role of a support.
pub const NEEDS: &str = "needs";

impl<Label> Graph<Label> {
    /// `a → b`, or `a – b` for a link that works both ways.
    pub fn ends(&self, edge: &Edge<Label>) -> String {
        let joint = if self.directed { "→" } else { "–" };
        format!("{} {joint} {}", self.nodes[edge.from].name, self.nodes[edge.to].name)
    }
}
