//! Diagrams in SVG. A structure is a reliability block diagram, and a network or a chain is a graph.
//!
//! The layout is written by hand, since graphs and block diagrams nest in each other here, and no
//! layout crate wraps a series or a long list to the width of a page.

mod graph;
mod layers;
mod picture;
mod wiring;

use super::page::{Anchor, Page, stroke};
use crate::chart::diagram::{Inside, NEEDS, Part};
use picture::{Picture, SHARED, Text, Type, dashes};

/// The width that a diagram tries to keep within.
const ROOM: f64 = 800.0;
const MARGIN: f64 = 16.0;
const PADDING: f64 = 12.0;
/// How far the box behind a part's own stands out, where there are copies.
const STACK: f64 = 4.0;

/// Gives the drawing with its margins, and its width and height.
pub fn draw(part: &Part) -> (Page, (f64, f64)) {
    let picture = match &part.inside {
        Inside::States(_) | Inside::Network(_) | Inside::Unjoined(_) => {
            with_heading(part, inside(part, ROOM), 0.0)
        }
        _ => wiring::with_terminals(self::part(part, ROOM - 40.0)),
    };
    let (mut page, size) =
        (Page::default(), (picture.width + 2.0 * MARGIN, picture.height + MARGIN));
    page.place((MARGIN, MARGIN / 2.0), picture.page);
    (page, size)
}

fn part(part: &Part, room: f64) -> Picture {
    let is_wired =
        matches!(part.inside, Inside::Parallel(_) | Inside::Series(_) | Inside::Needs(_));
    let picture = match part.inside {
        Inside::Hidden => leaf(part, 0.0),
        _ if is_wired && part.is_bare() => return inside(part, room),
        _ => framed(part, inside(part, room - 2.0 * PADDING), is_wired),
    };
    stacked(part, picture)
}

fn inside(whole: &Part, room: f64) -> Picture {
    let pictures = |parts: &[Part], room: f64| {
        // Boxes of one width make a list easier to read.
        let leaves = parts.iter().filter(|it| it.inside == Inside::Hidden);
        let is_column = !matches!(whole.inside, Inside::Series(_) | Inside::Needs(_));
        let width = leaves.filter(|_| is_column).map(|it| leaf(it, 0.0).width).fold(0.0, f64::max);
        let picture = |it: &Part| match it.inside {
            Inside::Hidden => stacked(it, leaf(it, width)),
            _ => part(it, room),
        };
        Vec::from_iter(parts.iter().map(picture))
    };
    match &whole.inside {
        Inside::Hidden => Picture::default(),
        Inside::Parallel(parts) => {
            let dashed = parts.iter().map(|it| it.is_optional);
            wiring::parallel(pictures(parts, room - 32.0).into_iter().zip(dashed).collect(), room)
        }
        Inside::Series(parts) | Inside::Needs(parts) => {
            wiring::series(pictures(parts, room - 24.0), room)
        }
        Inside::Unjoined(parts) => wiring::unjoined(pictures(parts, room), room),
        Inside::States(states) => graph::states(states, room),
        Inside::Network(network) => {
            // A link's label is short, so a link that is a structure is drawn again below.
            let mut pictures = vec![graph::network(network, room)];
            let mut drawn = Vec::new();
            for edge in network.edges.iter().filter(|edge| !graph::fits_label(&edge.label)) {
                if !drawn.contains(&&edge.label) {
                    drawn.push(&edge.label);
                    let role =
                        edge.label.name.is_none().then(|| format!("link {}", network.ends(edge)));
                    pictures.push(part(&Part { role, ..edge.label.clone() }, room));
                }
            }
            wiring::unjoined(pictures, room)
        }
    }
}

fn text(part: &Part, room: f64) -> Text {
    let mut text = Text::default();
    text.add(Type::Heading, &part.heading());
    part.sharing().iter().for_each(|mark| text.add(Type::Sharing, mark));
    text.add_facts(&part.facts, room);
    text
}

fn edge_paint(part: &Part, usual: &str, fill: &str) -> String {
    let (colour, width) = if part.shared.is_some() { (SHARED, 2.2) } else { (usual, 1.1) };
    let is_support = part.role.as_deref() == Some(NEEDS);
    stroke(colour, width).replace("none", fill) + dashes(is_support)
}

fn leaf(part: &Part, least_width: f64) -> Picture {
    let fill = if part.shared.is_some() { "#fff3e8" } else { "#eaf3fa" };
    text(part, 150.0).boxed((8.0, 4.0), least_width, 3.0, &edge_paint(part, "#0072b2", fill))
}

fn with_heading(part: &Part, inner: Picture, padding: f64) -> Picture {
    let text = text(part, inner.width.max(240.0));
    let (text_width, text_height) = text.size();
    let (width, top) =
        (inner.width.max(text_width) + 2.0 * padding, padding / 2.0 + text_height + 8.0);
    let mut picture = Picture::sized(width, top + inner.height + padding);
    (picture.entry, picture.exit) = (top + inner.entry, top + inner.exit);
    text.write(&mut picture.page, (padding, padding / 2.0), Anchor::Start);
    picture.place(((width - inner.width) / 2.0, top), inner);
    picture
}

fn framed(part: &Part, inner: Picture, is_wired: bool) -> Picture {
    let inner_width = inner.width;
    let content = with_heading(part, inner, PADDING);
    let mut frame = Picture { page: Page::default(), ..content };
    frame.rounded_box(
        (0.0, 0.0),
        (frame.width, frame.height),
        6.0,
        &edge_paint(part, "#9aa3ad", "#fff"),
    );
    if is_wired {
        let gap = (frame.width - inner_width) / 2.0;
        frame.wire(&[(0.0, frame.entry), (gap, frame.entry)], false);
        frame.wire(&[(frame.width - gap, frame.exit), (frame.width, frame.exit)], false);
    }
    frame.page.place((0.0, 0.0), content.page);
    frame
}

fn stacked(part: &Part, top: Picture) -> Picture {
    if part.copies < 2 {
        return top;
    }
    let mut stack = Picture {
        width: top.width + STACK,
        height: top.height + STACK,
        page: Page::default(),
        ..top
    };
    stack.rounded_box(
        (STACK, STACK),
        (top.width, top.height),
        4.0,
        &edge_paint(part, "#9aa3ad", "#f1f3f5"),
    );
    stack.page.place((0.0, 0.0), top.page);
    stack
}
