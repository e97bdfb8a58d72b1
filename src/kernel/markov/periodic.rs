//! A chain that repeats the same cycle many times, by repeated squaring of one cycle's matrix.

use crate::kernel::context::Context;
use crate::kernel::error::Result;
use nalgebra::{DMatrix, DVector};

/// `start` after `cycles` of them. `one_cycle` takes probabilities through one, and keeps their sum.
pub fn by_cycles(
    start: &[f64],
    mut cycles: f64,
    mut one_cycle: impl FnMut(Vec<f64>) -> Result<Vec<f64>>,
    context: &Context,
) -> Result<Vec<f64>> {
    let size = start.len();
    let from = |state: usize| one_cycle((0..size).map(|it| f64::from(it == state)).collect());
    let columns = (0..size).map(from).collect::<Result<Vec<_>>>()?;
    let mut matrix = DMatrix::from_vec(size, size, columns.concat());
    let mut probabilities = DVector::from_column_slice(start);
    while cycles >= 1.0 {
        context.proceed()?;
        // Otherwise the rounding of a column's sum would be raised to the power too.
        matrix.column_iter_mut().for_each(|mut column| column /= column.sum());
        if cycles % 2.0 >= 1.0 {
            probabilities = &matrix * probabilities;
        }
        (matrix, cycles) = (&matrix * &matrix, (cycles / 2.0).floor());
    }
    Ok(probabilities.data.into())
}
