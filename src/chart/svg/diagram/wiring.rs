//! Joins pictures as a reliability block diagram does. Each way wraps to keep within its room.

use super::picture::{Picture, WIRE};

const GAP: f64 = 10.0;
/// The length of a wire between two things.
const LEAD: f64 = 16.0;
/// A parallel list that is taller than this takes several columns.
const TALLEST_COLUMN: f64 = 420.0;

fn most(sizes: impl IntoIterator<Item = f64>) -> f64 {
    sizes.into_iter().fold(0.0, f64::max)
}

pub fn with_terminals(inner: Picture) -> Picture {
    let (entry, exit) = (inner.entry, inner.exit);
    let mut whole = Picture::sized(inner.width + 2.0 * LEAD + 8.0, inner.height);
    for (x, lead, y) in [(4.0, LEAD, entry), (whole.width - 4.0, -LEAD, exit)] {
        whole.wire(&[(x, y), (x + lead, y)], false);
        whole.rounded_box((x - 4.0, y - 4.0), (8.0, 8.0), 4.0, &format!(r#"fill="{WIRE}""#));
    }
    whole.place((LEAD + 4.0, 0.0), inner);
    whole
}

/// As many in each row as fit.
fn rows(pictures: Vec<Picture>, room: f64) -> Vec<Vec<Picture>> {
    let (mut rows, mut used) = (Vec::<Vec<Picture>>::new(), f64::INFINITY);
    for picture in pictures {
        if used + picture.width > room {
            rows.push(Vec::new());
            used = 0.0;
        }
        used += picture.width + LEAD;
        rows.last_mut().expect("a row has been started").push(picture);
    }
    rows
}

pub fn unjoined(pictures: Vec<Picture>, room: f64) -> Picture {
    let (mut whole, mut top) = (Picture::default(), 0.0);
    for row in rows(pictures, room) {
        let (mut left, height) = (0.0, most(row.iter().map(|it| it.height)));
        for picture in row {
            whole.width = whole.width.max(left + picture.width);
            let next = left + picture.width + LEAD;
            whole.place((left, top), picture);
            left = next;
        }
        whole.height = top + height;
        top += height + GAP;
    }
    Picture { entry: whole.height / 2.0, exit: whole.height / 2.0, ..whole }
}

/// Each picture's entry is level with the exit before it.
fn in_line(pictures: Vec<Picture>) -> Picture {
    let mut level = 0.0;
    let top_of = |it: &Picture| {
        let top = level - it.entry;
        level = top + it.exit;
        top
    };
    let tops: Vec<f64> = pictures.iter().map(top_of).collect();
    let lift = most(tops.iter().map(|top| -top));
    let mut line = Picture { entry: lift, exit: lift + level, width: -LEAD, ..Picture::default() };
    for (picture, top) in pictures.into_iter().zip(tops) {
        let (left, top) = (line.width + LEAD, top + lift);
        if left > 0.0 {
            line.wire(&[(line.width, top + picture.entry), (left, top + picture.entry)], false);
        }
        (line.width, line.height) = (left + picture.width, line.height.max(top + picture.height));
        line.place((left, top), picture);
    }
    line
}

/// From the end of each row, a wire runs back under it to the start of the next.
pub fn series(pictures: Vec<Picture>, room: f64) -> Picture {
    let mut rows: Vec<_> = rows(pictures, room - 2.0 * GAP).into_iter().map(in_line).collect();
    if rows.len() == 1 {
        return rows.remove(0);
    }
    let (count, inset) = (rows.len(), 1.5 * GAP);
    let width = most(rows.iter().map(|it| it.width)) + 2.0 * inset;
    let mut whole = Picture { width, entry: rows[0].entry, ..Picture::default() };
    let mut way = vec![(0.0, whole.entry)];
    for (index, row) in rows.into_iter().enumerate() {
        let top = if index == 0 { 0.0 } else { whole.height + 2.0 * GAP };
        way.extend([(way[way.len() - 1].0, top + row.entry), (inset, top + row.entry)]);
        whole.wire(&way, false);
        (whole.height, whole.exit) = (top + row.height, top + row.exit);
        let (end, under) = (inset + row.width, whole.height + GAP);
        way = match index + 1 == count {
            true => vec![(end, whole.exit), (width, whole.exit)],
            false => vec![
                (end, whole.exit),
                (end + GAP, whole.exit),
                (end + GAP, under),
                (inset - GAP, under),
            ],
        };
        whole.place((inset, top), row);
    }
    whole.wire(&way, false);
    whole
}

/// A branch that is `true` has dashed wires. Several columns hang between a bus above and one below.
pub fn parallel(mut branches: Vec<(Picture, bool)>, room: f64) -> Picture {
    if let [(_, false)] = branches[..] {
        return branches.remove(0).0;
    }
    let height: f64 = branches.iter().map(|it| it.0.height + GAP).sum();
    let pitch = most(branches.iter().map(|it| it.0.width)) + 2.0 * LEAD + GAP;
    let fitting = ((room + GAP) / pitch) as usize;
    let count =
        ((height / TALLEST_COLUMN).ceil() as usize).min(fitting).min(branches.len() / 2).max(1);
    if count == 1 {
        return column(branches, None);
    }
    let length = branches.len().div_ceil(count);
    let mut lists = Vec::new();
    while !branches.is_empty() {
        lists.push(Vec::from_iter(branches.drain(..length.min(branches.len()))));
    }
    let tallest =
        most(lists.iter().map(|list| list.iter().map(|it| it.0.height + GAP).sum())) + GAP;
    let mut whole =
        Picture { width: -GAP, height: tallest, entry: 0.0, exit: tallest, ..Picture::default() };
    let (mut last_left, mut first_right) = (0.0, None);
    for list in lists {
        let column = column(list, Some(tallest));
        last_left = whole.width + GAP;
        whole.width = last_left + column.width;
        first_right.get_or_insert(whole.width);
        whole.place((last_left, 0.0), column);
    }
    whole.wire(&[(0.0, 0.0), (last_left, 0.0)], false);
    whole.wire(&[(first_right.unwrap_or(0.0), tallest), (whole.width, tallest)], false);
    whole
}

/// Branches between two rails. With `lower_bus`, the left rail starts at the top, and the right one ends there.
fn column(branches: Vec<(Picture, bool)>, lower_bus: Option<f64>) -> Picture {
    let width = most(branches.iter().map(|it| it.0.width)) + 2.0 * LEAD;
    let mut whole = Picture { width, ..Picture::default() };
    let (mut top, mut entries, mut exits) =
        (lower_bus.map_or(0.0, |_| GAP), Vec::new(), Vec::new());
    entries.extend(lower_bus.map(|_| 0.0));
    for (picture, is_dashed) in branches {
        let (entry, exit) = (top + picture.entry, top + picture.exit);
        whole.wire(&[(0.0, entry), (LEAD, entry)], is_dashed);
        whole.wire(&[(LEAD + picture.width, exit), (width, exit)], is_dashed);
        entries.push(entry);
        exits.push(exit);
        whole.height = top + picture.height;
        whole.place((LEAD, top), picture);
        top = whole.height + GAP;
    }
    exits.extend(lower_bus);
    let mut rail = |x: f64, joints: &[f64]| {
        let (first, last) = (joints.first().map_or(0.0, |y| *y), joints.last().map_or(0.0, |y| *y));
        whole.wire(&[(x, first), (x, last)], false);
        first.midpoint(last)
    };
    let (entry, exit) = (rail(0.0, &entries), rail(width, &exits));
    Picture { entry, exit, ..whole }
}
