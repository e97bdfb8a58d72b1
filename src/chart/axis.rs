//! Scales and their ticks.

/// Values that agree this closely differ only by rounding, and are drawn as constant.
const ROUNDING: f64 = 4e-15;

#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    /// Whether all values are whole, so that ticks should be too.
    pub whole: bool,
}

impl Range {
    /// `None` if there are no values.
    pub fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        values.map(|x| Self { low: x, high: x, whole: x.fract() == 0.0 }).reduce(|a, b| Self {
            low: a.low.min(b.low),
            high: a.high.max(b.high),
            whole: a.whole && b.whole,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Tick {
    /// From 0 at the axis's low end to 1 at its high end.
    pub share: f64,
    /// A power of ten is written `2e-7`.
    pub label: String,
}

#[derive(Clone, Debug)]
pub struct Axis {
    low: f64,
    high: f64,
    log: bool,
    pub ticks: Vec<Tick>,
}

impl Axis {
    /// Runs from a tick to a tick, in about `steps` steps.
    pub fn linear(range: Range, steps: usize) -> Self {
        let ticks = round_ticks(widened(range), steps);
        let low = ticks.first().map_or(range.low, |tick| tick.0.min(range.low));
        let high = ticks.last().map_or(range.high, |tick| tick.0.max(range.high));
        Self::with_ticks(low, high, false, ticks)
    }

    /// Runs exactly over the range, with ticks inside it.
    pub fn tight(range: Range, steps: usize) -> Self {
        let range = widened(range);
        Self::with_ticks(range.low, range.high, false, round_ticks(range, steps))
    }

    /// For values above 0.
    pub fn log(range: Range, steps: usize) -> Self {
        if range.high < 4.0 * range.low {
            let ticks = round_ticks(Range { whole: false, ..widened(range) }, steps);
            if let (Some(&(low @ f64::MIN_POSITIVE.., _)), Some(&(high, _))) =
                (ticks.first(), ticks.last())
            {
                return Self::with_ticks(low.min(range.low), high.max(range.high), true, ticks);
            }
        }
        let first = libm::log10(range.low).floor() as i32;
        let last = (libm::log10(range.high).ceil() as i32).max(first + 1);
        let fits = |stride: &i32| (last - first) as usize <= (steps + 2) * *stride as usize;
        let stride = [1, 2, 5, 10, 20, 50, 100].into_iter().find(fits).unwrap_or(200);
        let decades = first.div_euclid(stride)..=(last + stride - 1).div_euclid(stride);
        let multiples: &[i64] = if last - first <= 2 { &[1, 2, 5] } else { &[1] };
        let plain = first >= -3 && last <= 5;
        let tick = |multiple: i64, exponent: i32| {
            let label =
                if plain { decimal(multiple, exponent) } else { scientific(multiple, exponent) };
            (value_of(multiple, exponent), label)
        };
        let mut ticks: Vec<_> =
            decades.flat_map(|d| multiples.iter().map(move |&m| tick(m, d * stride))).collect();
        ticks.retain(|tick| tick.0 > 0.0 && tick.0.is_finite());
        let low = ticks.iter().map(|t| t.0).rfind(|&t| t <= range.low).unwrap_or(range.low);
        let high =
            ticks.iter().map(|t| t.0).find(|&t| t >= range.high && t > low).unwrap_or(range.high);
        Self::with_ticks(low, high, true, ticks)
    }

    /// One band for each label, with label `i` at the value `i`.
    pub fn bands(labels: &[String]) -> Self {
        let ticks = labels.iter().enumerate().map(|(i, label)| (i as f64, label.clone())).collect();
        Self::with_ticks(-0.5, labels.len() as f64 - 0.5, false, ticks)
    }

    pub fn with_ticks(low: f64, high: f64, log: bool, ticks: Vec<(f64, String)>) -> Self {
        let mut axis = Self { low, high, log, ticks: Vec::new() };
        let inside = ticks.into_iter().filter(|tick| (low..=high).contains(&tick.0));
        axis.ticks =
            inside.map(|(value, label)| Tick { share: axis.share(value), label }).collect();
        axis
    }

    /// Undoes `share` on a log axis.
    pub fn log_value_at(&self, share: f64) -> f64 {
        libm::exp(libm::log(self.low) * (1.0 - share) + libm::log(self.high) * share)
    }

    /// How far along the axis a value lies, from 0 to 1. A log axis has 0 at its low end.
    pub fn share(&self, value: f64) -> f64 {
        let value = value.clamp(self.low, self.high);
        let distance = |to: f64| match self.log {
            // Logarithms of near neighbours would be equal.
            true if self.high < 2.0 * self.low => libm::log1p((to - self.low) / self.low),
            true => libm::log(to) - libm::log(self.low),
            false if (self.high - self.low).is_finite() => to - self.low,
            false => to / 2.0 - self.low / 2.0,
        };
        if self.low < self.high { distance(value) / distance(self.high) } else { 0.5 }
    }
}

/// Gives a constant some room on both sides.
pub fn widened(range: Range) -> Range {
    let size = range.low.abs().max(range.high.abs());
    if range.high - range.low > (ROUNDING * size).max(1e-305) {
        return range;
    }
    let room = match size {
        0.0 => 1.0,
        _ if range.whole && size < 1e4 => 1.0,
        // A chance gets no ticks above 1.
        _ if (0.95..1.0 - 1e-12).contains(&range.low) => 1.0 - range.low,
        _ => (size / 20.0).max(1e-305),
    };
    Range {
        low: (range.low - room).max(f64::MIN),
        high: (range.high + room).min(f64::MAX),
        ..range
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, from at or below the range to at or above it.
pub fn round_ticks(range: Range, steps: usize) -> Vec<(f64, String)> {
    let rough = (range.high / 2.0 - range.low / 2.0) / (steps.max(2) as f64 / 2.0);
    let rough = if range.whole { rough.max(1.0) } else { rough };
    let exponent = libm::log10(rough).floor() as i32;
    let (multiple, exponent) = match rough / value_of(1, exponent) {
        ..1.3 => (1, exponent),
        ..2.8 => (2, exponent),
        ..6.5 => (5, exponent),
        _ => (1, exponent + 1),
    };
    let step = value_of(multiple, exponent).min(f64::MAX);
    let at = |index: i64| value_of(index * multiple, exponent);
    let (below, above) = ((range.low / step).floor() as i64, (range.high / step).ceil() as i64);
    // A sum that rounding took a hair past a tick must not cost a whole step.
    let slack = step * 1e-9;
    let first = (below - 1..=below + 1).rfind(|&i| at(i) <= range.low + slack).unwrap_or(below);
    let last = (above - 1..=above + 1).find(|&i| at(i) >= range.high - slack).unwrap_or(above);
    let plain = (1e-3..1e7).contains(&range.low.abs().max(range.high.abs()));
    let label = if plain { decimal } else { scientific };
    let ticks = (first..=last).map(|index| (at(index), label(index * multiple, exponent)));
    ticks.filter(|tick| tick.0.is_finite()).collect()
}

/// `digits` times ten to the `exponent`, rounded once.
fn value_of(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(0.0)
}

/// Labels come from whole numbers, so none shows a rounding error.
fn decimal(digits: i64, exponent: i32) -> String {
    let places = exponent.unsigned_abs() as usize;
    if exponent >= 0 {
        return if digits == 0 { "0".into() } else { format!("{digits}{}", "0".repeat(places)) };
    }
    let padded = format!("{:01$}", digits.unsigned_abs(), places + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places);
    format!("{}{whole}.{fraction}", if digits < 0 { "-" } else { "" })
}

fn scientific(digits: i64, exponent: i32) -> String {
    let Some(shift) = digits.unsigned_abs().checked_ilog10() else { return "0".into() };
    let mantissa = decimal(digits, -(shift as i32));
    let mantissa =
        if shift > 0 { mantissa.trim_end_matches('0').trim_end_matches('.') } else { &mantissa };
    format!("{mantissa}e{}", exponent + shift as i32)
}

/// Every how many ticks a label fits, if a label and its gap take `label` of the axis's `length`.
pub fn label_stride(ticks: &[Tick], length: f64, label: f64) -> usize {
    let gaps = ticks.windows(2).map(|pair| (pair[1].share - pair[0].share) * length);
    let needed = (label / gaps.fold(f64::INFINITY, f64::min) - 1e-9).ceil().max(1.0) as usize;
    // Round strides give round labels on evenly spaced numbers.
    let mut round = (0..12).flat_map(|power| [1, 2, 5].map(|m| m * 10_u64.pow(power)));
    round.find(|&stride| stride >= needed as u64).map_or(needed, |stride| stride as usize)
}
