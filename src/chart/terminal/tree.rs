//! A diagram as an indented tree.

use super::Screen;
use crate::chart::diagram::{Graph, Inside, Part};
use crate::chart::text::wrapped;
use unicode_width::UnicodeWidthStr;

struct Tree {
    text: String,
    branches: Vec<Tree>,
}

pub fn draw(part: &Part, screen: Screen) -> Vec<String> {
    let mut lines = Vec::new();
    tree(part).write(["", ""], screen, &mut lines);
    lines
}

fn with_facts(heading: String, facts: &[String]) -> String {
    if facts.is_empty() { heading } else { format!("{heading} ({})", facts.join("; ")) }
}

fn tree(part: &Part) -> Tree {
    let trees = |parts: &[Part]| parts.iter().map(tree).collect();
    let branches = match &part.inside {
        // With nothing of its own to say, `needs` hangs its supports under its block.
        Inside::Needs(parts)
            if part.name.is_none() && part.shared.is_none() && parts[0].shared.is_none() =>
        {
            let (role, copies) = (part.role.clone(), part.copies);
            let facts = [&parts[0].facts[..], &part.facts].concat();
            let mut block = tree(&Part { role, copies, facts, ..parts[0].clone() });
            block.branches.extend(parts[1..].iter().map(tree));
            return block;
        }
        Inside::Hidden => Vec::new(),
        Inside::Parallel(parts) | Inside::Series(parts) => trees(parts),
        Inside::Needs(parts) | Inside::Unjoined(parts) => trees(parts),
        Inside::Network(graph) => {
            let link = |edge| Part { role: Some(graph.ends(edge)), ..edge.label.clone() };
            graph.edges.iter().map(|edge| tree(&link(edge))).collect()
        }
        Inside::States(graph) => states(graph),
    };
    // A tree has no wires to show what kind of structure a name stands for.
    let is_named = part.name.is_some() || part.shared.is_some();
    let kind = (is_named && !branches.is_empty() && !matches!(part.inside, Inside::Needs(_)))
        .then(|| part.kind.clone());
    let facts: Vec<_> = part.sharing().into_iter().chain(kind).chain(part.facts.clone()).collect();
    Tree { text: with_facts(part.heading(), &facts), branches }
}

fn states(graph: &Graph<Vec<String>>) -> Vec<Tree> {
    let state = |state: usize| {
        let moves = graph.edges.iter().filter(|edge| edge.from == state).map(|edge| Tree {
            text: format!("→ {}: {}", graph.nodes[edge.to].name, edge.label.join(", ")),
            branches: Vec::new(),
        });
        let node = &graph.nodes[state];
        Tree { text: with_facts(node.name.clone(), &node.facts), branches: moves.collect() }
    };
    (0..graph.nodes.len()).map(state).collect()
}

impl Tree {
    /// `first` stands before its first line, and `rest` before all that follow.
    fn write(&self, [first, rest]: [&str; 2], screen: Screen, lines: &mut Vec<String>) {
        let room = screen.width.saturating_sub(rest.width() + 3).max(20);
        let hanging = format!("{rest}{}", if self.branches.is_empty() { "   " } else { "│  " });
        for (index, line) in wrapped(&self.text, room).iter().enumerate() {
            lines.push(format!("{}{line}", if index == 0 { first } else { &hanging }));
        }
        for (index, branch) in self.branches.iter().enumerate() {
            let marks = if index + 1 == self.branches.len() {
                ["└─ ", "   "]
            } else {
                ["├─ ", "│  "]
            };
            let [first, rest] = marks.map(|mark| format!("{rest}{mark}"));
            branch.write([&first, &rest], screen, lines);
        }
    }
}
