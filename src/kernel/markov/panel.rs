//! Chebyshev interpolation of the rates over one stretch of time: rate = Σ aₖ Tₖ(x), x from −1 to 1.
//!
//! For a smooth rate the coefficients fall quickly, so the last ones estimate the error. The series is
//! summed by Clenshaw's recurrence.
//!
//! L. N. Trefethen, Approximation Theory and Approximation Practice, SIAM, 2013.

use nalgebra::{DMatrix, DMatrixView, SMatrix};
use std::f64::consts::PI;
use std::sync::LazyLock;

pub const NODES: usize = 17;
const DEGREE: usize = NODES - 1;

/// Where in a stretch the rates are sampled, from 0 to 1.
pub static PLACES: LazyLock<[f64; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|node| (1.0 - libm::cos(PI * node as f64 / DEGREE as f64)) / 2.0)
});

/// Takes the samples at `PLACES` to the coefficients of the series through them.
static TRANSFORM: LazyLock<SMatrix<f64, NODES, NODES>> = LazyLock::new(|| {
    let halved = |index| if index == 0 || index == DEGREE { 0.5 } else { 1.0 };
    SMatrix::from_fn(|order, node| {
        let cosine =
            libm::cos(PI * (order * (DEGREE - node) % (2 * DEGREE)) as f64 / DEGREE as f64);
        2.0 / DEGREE as f64 * halved(order) * halved(node) * cosine
    })
});

pub struct Panel {
    pub start: f64,
    pub end: f64,
    /// A column for each slot known when it was made; the later slots are 0 here.
    series: DMatrix<f64>,
}

impl Panel {
    pub(super) fn constant(start: f64, end: f64, rates: &[f64]) -> Self {
        Self { start, end, series: DMatrix::from_row_slice(1, rates.len(), rates) }
    }

    /// `samples` has a row for each of `PLACES`, and a column for each slot.
    pub(super) fn through(start: f64, end: f64, samples: &DMatrix<f64>) -> Self {
        // Without its first sample taken out, a constant rate would not stay exactly constant.
        let changes = DMatrix::from_fn(NODES, samples.ncols(), |node, slot| {
            samples[(node, slot)] - samples[(0, slot)]
        });
        let mut series = DMatrixView::from_slice(TRANSFORM.as_slice(), NODES, NODES) * changes;
        series.row_mut(0).zip_apply(&samples.row(0), |first, sample| *first += sample);
        Self { start, end, series }
    }

    /// The size of a slot's last terms, which estimates its error.
    pub(super) fn tail(&self, slot: usize) -> f64 {
        self.series.column(slot).rows(NODES - 3, 3).amax()
    }

    pub(super) fn flatten(&mut self, slot: usize) {
        self.series.column_mut(slot).rows_mut(1, DEGREE).fill(0.0);
    }

    /// Drops the terms that are only rounding.
    pub(super) fn trimmed(self) -> Self {
        let needed =
            |series: &[f64]| series.iter().rposition(|term| term.abs() > 2e-16 * series[0].abs());
        let last = self.series.as_slice().chunks(NODES).filter_map(needed).max().unwrap_or(0);
        Self { series: self.series.rows(0, last + 1).into_owned(), ..self }
    }

    pub(super) fn size(&self) -> usize {
        self.series.len() + 8
    }

    pub fn width(&self) -> f64 {
        self.end - self.start
    }

    pub fn is_constant(&self) -> bool {
        self.series.nrows() == 1
    }

    fn terms(&self, slot: usize) -> &[f64] {
        let count = self.series.nrows();
        self.series.as_slice().get(slot * count..(slot + 1) * count).unwrap_or(&[0.0])
    }

    /// A slot's rate at `place`, which runs from 0 to 1 over the panel.
    pub fn rate(&self, slot: usize, place: f64) -> f64 {
        let (terms, x) = (self.terms(slot), 2.0 * place - 1.0);
        let (next, later) = terms[1..]
            .iter()
            .rev()
            .fold((0.0, 0.0), |(next, later), term| (term - later + 2.0 * x * next, next));
        (terms[0] - later + x * next).max(0.0)
    }

    /// A rate that the slot never passes here.
    pub fn ceiling(&self, slot: usize) -> f64 {
        self.terms(slot).iter().map(|term| term.abs()).sum()
    }
}
