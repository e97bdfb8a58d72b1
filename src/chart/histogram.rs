//! The bins of a histogram.
//!
//! Unless the user says how many, there are about as many as the Freedman–Diaconis rule gives (a width
//! of 2·IQR/∛n), but no fewer than Sturges's log₂n + 1. Their edges are round numbers.

use super::axis::{Range, round_ticks, widened};
use super::text::distinct_numbers;

/// More would not fit in a terminal's window.
const MOST_CHOSEN: f64 = 30.0;

#[derive(Clone, Debug)]
pub struct Bins {
    /// Ascending. A value on an edge is in the bin above it, except on the last.
    pub edges: Vec<f64>,
    pub counts: Vec<f64>,
    /// Whether each bin holds one whole number: its lower edge.
    pub hold_one_number: bool,
}

impl Bins {
    /// `values` are finite, and above 0 for bins of equal width on a `log` axis. There is at least one.
    pub fn new(mut values: Vec<f64>, count: Option<usize>, log: bool) -> Self {
        values.sort_by(f64::total_cmp);
        let range = Range::of(values.iter().copied()).expect("there is a value");
        let chosen = count.is_none() && !log;
        let mut edges = match count {
            None if chosen => round_edges(range, suitable_count(&values)),
            None => {
                let logarithms: Vec<_> = values.iter().copied().map(libm::log).collect();
                even_edges(range, suitable_count(&logarithms), true)
            }
            Some(count) => even_edges(range, count, log),
        };
        edges.dedup();
        let below = |edge: &f64| values.partition_point(|value| value < edge);
        let inner = edges[1..edges.len() - 1].iter().map(below);
        let starts: Vec<_> = [0].into_iter().chain(inner).chain([values.len()]).collect();
        let counts = starts.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect();
        Self { hold_one_number: chosen && range.whole && edges[1] - edges[0] == 1.0, edges, counts }
    }

    pub fn labels(&self) -> Vec<String> {
        let label = |edges: &[String]| match self.hold_one_number {
            true => edges[0].clone(),
            false => edges.join(" to "),
        };
        distinct_numbers(&self.edges).windows(2).map(label).collect()
    }
}

fn suitable_count(sorted: &[f64]) -> usize {
    let (count, last) = (sorted.len() as f64, sorted.len() - 1);
    let spread = sorted[last - last / 4] - sorted[last / 4];
    let sturges = libm::log2(count) + 1.0;
    let by_spread = (sorted[last] - sorted[0]) * libm::cbrt(count) / (2.0 * spread);
    (if spread > 0.0 { by_spread.max(sturges) } else { sturges }).min(MOST_CHOSEN).ceil() as usize
}

fn round_edges(range: Range, count: usize) -> Vec<f64> {
    // The greatest of whole numbers gets a bin like the others', and does not share the last.
    let range = Range { high: range.high + f64::from(range.whole), ..range };
    let edges: Vec<_> = round_ticks(widened(range), count).into_iter().map(|it| it.0).collect();
    let covers = edges.len() > 1 && edges[0] <= range.low && range.high <= edges[edges.len() - 1];
    if covers { edges } else { even_edges(range, count, false) }
}

fn even_edges(range: Range, count: usize, log: bool) -> Vec<f64> {
    let Range { low, high, .. } = match log {
        true if range.low < range.high => range,
        true => Range {
            low: (range.low / 2.0).max(5e-324),
            high: (range.high * 2.0).min(f64::MAX),
            ..range
        },
        false => widened(range),
    };
    let edge = |index: usize| {
        let between = |low: f64, high: f64| {
            let share = index as f64 / count as f64;
            low * (1.0 - share) + high * share
        };
        let edge = if log {
            libm::exp(between(libm::log(low), libm::log(high)))
        } else {
            between(low, high)
        };
        // Rounding must not decide on which side of an edge such as 0.3 the value 0.3 lies.
        format!("{edge:.14e}").parse().unwrap_or(edge).clamp(low, high)
    };
    [low].into_iter().chain((1..count).map(edge)).chain([high]).collect()
}
