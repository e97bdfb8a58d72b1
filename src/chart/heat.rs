//! A heatmap, before a medium is chosen.

use std::collections::BTreeMap;

use super::axis::{Axis, Range};
use super::plot::categories;
use super::text::distinct_numbers;
use super::{Options, Series, Values, can_show, nothing_to_draw};
use crate::data::Trouble;
use crate::date::Date;

#[derive(Clone, Debug)]
pub struct Heat {
    pub x: Side,
    pub y: Side,
    pub caption: String,
    /// By row and column. A pair that the table lacks is left blank.
    pub cells: BTreeMap<(usize, usize), f64>,
    pub range: Range,
    /// Whether colours follow the logarithm of the value.
    pub log: bool,
}

/// Each distinct value gets a band of the same width.
#[derive(Clone, Debug)]
pub struct Side {
    pub caption: String,
    pub labels: Vec<String>,
    pub numeric: bool,
}

impl Heat {
    pub fn new(
        columns: &[Series],
        options: &Options,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Trouble> {
        let [x_column, y_column, value] = columns else {
            return Err(Trouble::new(
                format!("a heatmap takes 3 columns, and this table has {}", columns.len()),
                "give rows of x, y and value, such as `{n, demand, a: availability(s(n), demand: demand)}`",
            ));
        };
        let ((x, across), (y, up)) =
            (Side::new(x_column, &options.x_label), Side::new(y_column, &options.y_label));
        let mut cells = BTreeMap::new();
        for ((&column, &row), &number) in across.iter().zip(&up).zip(value.numbers()?) {
            let old = cells.insert((row, column), number);
            if old.is_some_and(|old| old != number && !(old.is_nan() && number.is_nan())) {
                let (x_name, y_name) = (&x_column.name, &y_column.name);
                let (at_x, at_y) = (&x.labels[column], &y.labels[row]);
                return Err(Trouble::new(
                    format!(
                        "the heatmap has two values where `{x_name}` is {at_x} and `{y_name}` is {at_y}"
                    ),
                    "give one row for each pair of x and y",
                ));
            }
        }
        let log = options.log;
        value.drawable(&Vec::from_iter(cells.values().copied()), log, warnings);
        cells.retain(|_, number| can_show(*number, log));
        let range = Range::of(cells.values().copied()).ok_or_else(|| nothing_to_draw(log))?;
        Ok(Self { x, y, caption: value.caption(&None), cells, range, log })
    }

    /// The scale of the colours, with about `steps` ticks.
    pub fn scale(&self, steps: usize) -> Axis {
        if self.log { Axis::log(self.range, steps) } else { Axis::tight(self.range, steps) }
    }
}

impl Side {
    /// Also gives each row's band.
    fn new(column: &Series, label: &Option<String>) -> (Self, Vec<usize>) {
        let (labels, places) = match &column.values {
            Values::Labels(labels) => {
                let (labels, places) = categories(labels);
                (labels, places.into_iter().map(|place| place as usize).collect())
            }
            Values::Dates(dates) => {
                let mut sorted = dates.clone();
                sorted.sort_unstable();
                sorted.dedup();
                let band = |date: &Date| sorted.partition_point(|earlier| earlier < date);
                (sorted.iter().map(Date::to_string).collect(), dates.iter().map(band).collect())
            }
            Values::Numbers(numbers) => {
                let mut sorted = numbers.clone();
                sorted.sort_by(f64::total_cmp);
                // 0.1 + 0.2 shares a band with 0.3.
                sorted.dedup_by(|b, a| a == b || (*b - *a).abs() < 1e-14 * a.abs());
                let band = |x: &f64| sorted.partition_point(|a| a.total_cmp(x).is_le()) - 1;
                (distinct_numbers(&sorted), numbers.iter().map(band).collect())
            }
        };
        let numeric = matches!(column.values, Values::Numbers(_));
        (Self { caption: column.caption(label), labels, numeric }, places)
    }
}

/// Dark violet through teal to yellow. It brightens steadily, so it survives grey print.
pub fn colour(share: f64) -> [u8; 3] {
    const STOPS: [[f64; 3]; 5] = [
        [68.0, 1.0, 84.0],
        [59.0, 82.0, 139.0],
        [33.0, 145.0, 140.0],
        [94.0, 201.0, 98.0],
        [253.0, 231.0, 37.0],
    ];
    let place = share.clamp(0.0, 1.0) * 4.0;
    let below = (place as usize).min(3);
    let (from, to, part) = (STOPS[below], STOPS[below + 1], place - below as f64);
    [0, 1, 2].map(|channel| (from[channel] + (to[channel] - from[channel]) * part).round() as u8)
}

/// Whether text on that colour should be dark.
pub fn is_bright(share: f64) -> bool {
    share > 0.55
}
