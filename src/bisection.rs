//! Halving a range of floating-point numbers that may span many decades.

/// Has as many floating-point numbers on either side, so 64 steps end any search.
pub fn middle_in_rank(a: f64, b: f64) -> f64 {
    let rank = |x: f64| (x.abs().to_bits() as i64) * if x < 0.0 { -1 } else { 1 };
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
