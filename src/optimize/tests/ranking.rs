//! TOPSIS.

use crate::optimize::{Criterion, topsis};

fn criterion(values: &[f64], weight: f64, maximize: bool) -> Criterion {
    Criterion { values: values.to_vec(), weight, maximize }
}

#[test]
fn agrees_with_the_formula_at_any_scale() {
    // Both norms are 13, so the distances can be worked out by hand.
    let middle = f64::hypot(2.0, 9.0) / (f64::hypot(2.0, 9.0) + 16.0);
    let last = f64::hypot(18.0, 8.0) / (f64::hypot(18.0, 8.0) + 1.0);
    for scale in [1.0, 1e-300, 1e300] {
        let gains = criterion(&[3.0, 4.0, 12.0].map(|gain| gain * scale), 2.0 * scale, true);
        let closeness = topsis(&[gains, criterion(&[12.0, 3.0, 4.0], scale, false)]);
        for (found, expected) in closeness.iter().zip([0.0, middle, last]) {
            assert!((found - expected).abs() < 1e-14, "{closeness:?}");
        }
    }
}

#[test]
fn columns_that_tell_nothing_change_nothing() {
    let idle = [criterion(&[0.0; 3], 1e300, true), criterion(&[1.0, 5.0, 2.0], 0.0, true)];
    assert_eq!(topsis(&idle), [1.0; 3]);
    let [zeros, weightless] = idle;
    let telling = criterion(&[-1.0, 0.0, 1.0], 1e-300, false);
    assert_eq!(topsis(&[zeros, weightless, telling]), [1.0, 0.5, 0.0]);
    assert_eq!(topsis(&[criterion(&[7.0], 1.0, true)]), [1.0]);
    assert!(topsis(&[criterion(&[], 1.0, true)]).is_empty());
}

#[test]
fn keeps_the_digits_of_values_near_one() {
    let values = [4.0, 3.0, 0.0].map(|steps| 1.0 - steps * f64::EPSILON);
    assert!((topsis(&[criterion(&values, 1.0, true)])[1] - 0.25).abs() < 1e-14);
}
