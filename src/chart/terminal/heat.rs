//! A heatmap in the terminal: shades, and the values too where they fit.

use super::{Screen, right_aligned, spaced, widest};
use crate::chart::axis::Axis;
use crate::chart::heat::{Heat, colour};
use crate::chart::text::{distinct_numbers, number, shortened};

const SHADES: [&str; 5] = ["·", "░", "▒", "▓", "█"];
const MAX_ROWS: usize = 32;

pub fn draw(heat: &Heat, screen: Screen) -> Vec<String> {
    let scale = heat.scale(4);
    let labels = widest(&heat.y.labels).min(screen.width / 3).max(1);
    let room = screen.width - labels - 2;
    let (across, up) = (heat.x.labels.len(), heat.y.labels.len());
    // How many cells share a character.
    let (wide, high) = (across.div_ceil(room), up.div_ceil(MAX_ROWS));
    let (columns, rows) = (across.div_ceil(wide), up.div_ceil(high));
    let pooled = wide * high > 1;
    let digits = if pooled {
        room
    } else {
        heat.cells.values().map(|&v| number(v, 3).len()).max().unwrap_or(0)
    };
    let shows_values = (digits + 2) * columns <= room;
    let cell = (room / columns).min((digits + 3).max(widest(&heat.x.labels) + 1));

    let mut lines = vec![shortened(&heat.y.caption, screen.width)];
    for (row, values) in means(heat, (wide, high), (columns, rows)).iter().enumerate().rev() {
        let mut line = format!("{} ┤", right_aligned(&heat.y.labels[row * high], labels));
        for value in values {
            line += &match *value {
                None => " ".repeat(cell),
                Some(value) if shows_values => {
                    let shaded = (cell - digits - 1).min(2);
                    let swatch = shade(screen, scale.share(value), shaded);
                    format!("{swatch}{:<1$}", number(value, 3), cell - shaded)
                }
                Some(value) => shade(screen, scale.share(value), cell),
            };
        }
        lines.push(line);
    }
    let most = if heat.x.numeric { screen.width } else { cell.max(7) - 1 };
    let x_axis = Axis::bands(&heat.x.labels.iter().map(|l| shortened(l, most)).collect::<Vec<_>>());
    let ticks: Vec<_> = spaced(&x_axis.ticks, columns * cell)
        .map(|(i, tick)| (i / wide * cell + cell / 2, tick))
        .collect();
    lines.extend(screen.x_axis(&ticks, labels + 2, columns * cell, &heat.x.caption));
    let note = if pooled { format!(", as means of {wide} by {high} cells") } else { String::new() };
    lines.push(shortened(&format!("{}{note}:", heat.caption), screen.width));
    lines.extend(key(heat, &scale, screen));
    lines
}

fn means(
    heat: &Heat,
    (wide, high): (usize, usize),
    (columns, rows): (usize, usize),
) -> Vec<Vec<Option<f64>>> {
    let mut grid = vec![vec![(0.0, 0.0); columns]; rows];
    for (&(row, column), &value) in &heat.cells {
        let (mean, count) = &mut grid[row / high][column / wide];
        *count += 1.0;
        *mean += value / *count - *mean / *count;
    }
    let finish =
        |row: Vec<(f64, f64)>| row.iter().map(|&(mean, n)| (n > 0.0).then_some(mean)).collect();
    grid.into_iter().map(finish).collect()
}

fn shade(screen: Screen, share: f64, columns: usize) -> String {
    if !screen.colour {
        return SHADES[((share * SHADES.len() as f64) as usize).min(SHADES.len() - 1)]
            .repeat(columns);
    }
    // The nearest of the 256 colours, which more terminals have than full colour.
    let [red, green, blue] = colour(share).map(|level| level.saturating_sub(35) / 40);
    screen.styled(&"█".repeat(columns), &format!("38;5;{}", 16 + 36 * red + 6 * green + blue))
}

/// The values that each shade stands for.
fn key(heat: &Heat, scale: &Axis, screen: Screen) -> Vec<String> {
    let (low, high) = (heat.range.low, heat.range.high);
    let swatch = |value: f64| shade(screen, scale.share(value), 2);
    if scale.share(high) - scale.share(low) < if heat.log { 1e-9 } else { 0.5 } {
        return screen.legend([(swatch(low), 2, number(low, 6))].into_iter());
    }
    let at = |step: f64| {
        let part = step / SHADES.len() as f64;
        if heat.log { scale.log_value_at(part) } else { low * (1.0 - part) + high * part }
    };
    let bounds =
        distinct_numbers(&(0..=SHADES.len()).map(|step| at(step as f64)).collect::<Vec<_>>());
    let entry = |(step, pair): (usize, &[String])| {
        (swatch(at(step as f64 + 0.5)), 2, format!("{} to {}", pair[0], pair[1]))
    };
    screen.legend(bounds.windows(2).enumerate().map(entry))
}
