//! The tie rule: rounding never decides whether a weight meets a demand or a floor.

/// Within this relative distance, a total meets what is required of it.
pub const TIE: f64 = 1e-12;

/// The threshold that any weight above 0 reaches.
pub const ABOVE_ZERO: f64 = f64::from_bits(1);

/// The least total that meets `required`. A *threshold* already allows for ties, so totals are
/// compared with it by a plain `>=`.
#[inline]
pub fn threshold_of(required: f64) -> f64 {
    required * (1.0 - TIE.copysign(required))
}

#[inline]
pub fn meets(total: f64, required: f64) -> bool {
    total >= threshold_of(required)
}
