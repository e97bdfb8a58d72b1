//! The tie rule for requirements and targets: how near a value must be to count as on its bound.

/// The absolute slack around `bound`, so that rounding never decides whether it is met.
///
/// It is a relative 1e-12, except just below 1. An availability's digits are in its distance from
/// 1, so from 0.999 up the slack is 1e-9 of that distance, and at least four units in the last place.
pub fn tie_margin(bound: f64) -> f64 {
    let usual = 1e-12 * bound.abs().min(f64::MAX);
    if bound < 1.0 { usual.min((1e-9 * (1.0 - bound)).max(2.0 * f64::EPSILON)) } else { usual }
}

#[cfg(test)]
mod tests {
    use super::tie_margin;

    #[test]
    fn only_bounds_just_below_one_have_a_narrower_margin() {
        for bound in [-3.0, -1.0 + 1e-14, 0.0, 1e-30, 0.8, 0.99, 1.0, 1.0 + 1e-14, 1e300] {
            assert_eq!(tie_margin(bound), 1e-12 * f64::abs(bound));
        }
        assert!((tie_margin(0.99999) / 1e-14 - 1.0).abs() < 1e-9);
        assert_eq!(tie_margin(1.0 - 3e-14), 4.0 * (1.0 - 1f64.next_down()));
        assert!(tie_margin(f64::INFINITY).is_finite() && tie_margin(f64::NEG_INFINITY).is_finite());
    }
}
