//! TOPSIS, the technique for order of preference by similarity to the ideal solution.
//!
//! Each column is divided by its Euclidean norm and multiplied by its weight. A row's closeness is
//! d⁻ / (d⁺ + d⁻), for its Euclidean distances d⁺ to the best and d⁻ to the worst value of every column.
//! It assumes that each criterion is the better the larger, or the smaller, it is.
//!
//! C. L. Hwang and K. Yoon, Multiple Attribute Decision Making: Methods and Applications, Springer, 1981.

pub struct Criterion {
    /// Finite, one for each row.
    pub values: Vec<f64>,
    /// 0 or more. Only the ratios of the weights matter.
    pub weight: f64,
    pub maximize: bool,
}

/// Each row's closeness, from 0 to 1. Where nothing tells the rows apart, each is the ideal: 1.
pub fn topsis(criteria: &[Criterion]) -> Vec<f64> {
    let rows = criteria.first().map_or(0, |criterion| criterion.values.len());
    let varies = |criterion: &&Criterion| criterion.values.windows(2).any(|two| two[0] != two[1]);
    let telling = criteria.iter().filter(varies).filter(|criterion| criterion.weight > 0.0);
    let heaviest = telling.clone().map(|criterion| criterion.weight).fold(0.0, f64::max);
    let mut distances = vec![(0.0, 0.0); rows];
    for criterion in telling {
        let gains = scaled_gains(criterion);
        let norm = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
        let factor = criterion.weight / heaviest / norm;
        let best = gains.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let worst = gains.iter().copied().fold(f64::INFINITY, f64::min);
        for ((to_best, to_worst), gain) in distances.iter_mut().zip(gains) {
            *to_best = libm::hypot(*to_best, factor * (best - gain));
            *to_worst = libm::hypot(*to_worst, factor * (gain - worst));
        }
    }
    let closeness =
        |(to_best, to_worst)| if to_best == 0.0 { 1.0 } else { to_worst / (to_best + to_worst) };
    distances.into_iter().map(closeness).collect()
}

/// The values, signed so that more is better and scaled so that their squares stay in range.
/// Scaling by a power of two keeps the digits that tell availabilities near 1 apart.
fn scaled_gains(criterion: &Criterion) -> Vec<f64> {
    let largest = criterion.values.iter().map(|value| value.abs()).fold(0.0, f64::max);
    let (_, exponent) = libm::frexp(largest);
    let sign = if criterion.maximize { 1.0 } else { -1.0 };
    criterion.values.iter().map(|&value| sign * libm::scalbn(value, -exponent)).collect()
}
