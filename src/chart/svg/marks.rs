//! How each series looks. Dashes and shapes tell them apart where colour does not.

use std::collections::HashSet;

use super::page::{Page, Point, stroke};

/// The hues of Okabe and Ito, which colour-blind readers can tell apart, with grey for yellow.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"];
const DASHES: [&str; 5] = ["none", "7 3", "2 2.5", "8 3 2 3", "12 4"];
/// Finer than a printer's dots at the size of a page.
const GRAIN: f64 = 0.25;

fn colour(look: usize) -> &'static str {
    COLOURS[look % COLOURS.len()]
}

pub fn line(page: &mut Page, look: usize, runs: &[Vec<Point>], is_dense: bool) {
    let mut outline = String::new();
    for run in runs.iter().filter(|run| run.len() > 1) {
        for (index, (x, y)) in thinned(run).iter().enumerate() {
            outline += &format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
        }
    }
    let paint = stroke(colour(look), if is_dense { 1.0 } else { 1.7 });
    let dashes = format!(r#" stroke-dasharray="{}""#, DASHES[look % DASHES.len()]);
    let dashes = if is_dense { "" } else { &dashes };
    page.path(&outline, &format!(r#"{paint} stroke-linejoin="round"{dashes}"#));
}

/// Keeps the ends and extremes of each thin slice, which draw as the whole would.
fn thinned(run: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for slice in run.chunk_by(|a, b| grain(a.0) == grain(b.0)) {
        let by_height = |a: &usize, b: &usize| slice[*a].1.total_cmp(&slice[*b].1);
        let extremes = [(0..slice.len()).min_by(by_height), (0..slice.len()).max_by(by_height)];
        let mut picks: Vec<usize> =
            extremes.into_iter().flatten().chain([0, slice.len() - 1]).collect();
        picks.sort_unstable();
        picks.dedup();
        kept.extend(picks.into_iter().map(|index| slice[index]));
    }
    kept
}

pub fn grain(position: f64) -> i64 {
    (position / GRAIN) as i64
}

/// `radius` is that of a circle; the other shapes look as large.
pub fn points(page: &mut Page, look: usize, points: &[Point], radius: f64) {
    let (r, d) = (radius, 1.25 * radius);
    let (start, shape) = match look % 5 {
        0 => ((-r, 0.0), format!("a{r} {r} 0 1 0 {0} 0a{r} {r} 0 1 0 -{0} 0", 2.0 * r)),
        1 => ((-0.9 * r, -0.9 * r), format!("h{0:.2}v{0:.2}h-{0:.2}", 1.8 * r)),
        2 => ((0.0, -d), format!("l{d} {}h-{}", 2.0 * r, 2.0 * d)),
        3 => ((0.0, -d), format!("l{d} {d}l-{d} {d}l-{d} -{d}")),
        _ => ((0.0, d), format!("l{d} -{}h-{}", 2.0 * r, 2.0 * d)),
    };
    // A mark within half its radius of another adds only bytes.
    let mut taken = HashSet::new();
    let fresh =
        points.iter().filter(|(x, y)| taken.insert(((2.0 * x / r) as i64, (2.0 * y / r) as i64)));
    let outline: String =
        fresh.map(|(x, y)| format!("M{:.1} {:.1}{shape}z", x + start.0, y + start.1)).collect();
    // Every second series is hollow, so that one can be seen through another.
    let hollow = look % 2 == 1;
    let paint =
        if hollow { stroke(colour(look), 1.2) } else { format!(r#"fill="{}""#, colour(look)) };
    page.path(&outline, &paint);
}

/// Past the last colour, bars are pale with an edge.
pub fn bars(page: &mut Page, look: usize, outline: &str) {
    let colour = colour(look);
    let pale = format!(r#" fill-opacity="0.3" stroke="{colour}""#);
    page.path(
        outline,
        &format!(r#"fill="{colour}"{}"#, if look < COLOURS.len() { "" } else { &pale }),
    );
}
