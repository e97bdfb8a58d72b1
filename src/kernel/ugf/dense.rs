//! Dense polynomials: an array of the probabilities of consecutive totals on a grid.
//!
//! Convolution with one member is a sum of shifted, scaled copies of the array, done with vector
//! instructions. This is the recursion by which power-system planners build a capacity outage
//! probability table (R. Billinton and R. N. Allan, *Reliability Evaluation of Power Systems*, 2nd
//! edition, Plenum, 1996, chapter 2). Many copies of one member are raised to a power by squaring.
//! An FFT would be quicker for long arrays, but would lose the digits of small probabilities.

use super::bivariate::{BivariateUgf, Polynomial, Shifted};
use super::budget::{MOST_CELLS, WorkMeter};
use super::grid::stride;
use super::pmf::Atom;
use super::terms::Term;
use super::work::Dispersion;
use crate::kernel::error::{Result, room_for};
use multiversion::multiversion;
use smallvec::SmallVec;

/// Cells summed at a time, few enough to stay in the nearest cache.
const STRETCH: usize = 512;
/// Cells summed at a time in place, few enough to stay in registers.
const LANES: usize = 32;

#[derive(Default)]
pub struct Dense {
    /// The total that `cells[0]` stands for.
    origin: i64,
    /// The cells before this one have been dropped.
    skipped: usize,
    cells: Vec<f64>,
}

impl Clone for Dense {
    fn clone(&self) -> Self {
        Self { origin: self.start(), skipped: 0, cells: self.cells().to_vec() }
    }
}

impl Dense {
    pub fn start(&self) -> i64 {
        self.origin + self.skipped as i64
    }

    pub fn cells(&self) -> &[f64] {
        &self.cells[self.skipped..]
    }

    /// Drops all other totals.
    pub fn keep(&mut self, totals: std::ops::RangeInclusive<i64>) {
        let place = |total: i64| (total - self.start()).clamp(0, self.len() as i64) as usize;
        let (first, end) = (place(*totals.start()), place(totals.end() + 1));
        self.cells.truncate(self.skipped + end);
        self.skipped += first.min(end);
    }

    fn extent(summands: &[Shifted<Self>]) -> (i64, usize) {
        let starts = summands.iter().map(|(row, by)| row.start() + by.value as i64);
        let ends = starts.clone().zip(summands).map(|(start, own)| start + own.0.len() as i64);
        let start = starts.min().unwrap_or(0);
        (start, (ends.max().unwrap_or(0) - start) as usize)
    }

    /// Puts so many zeros before the cells, and lets no long stretch of dropped cells build up.
    fn pad(&mut self, zeros: usize) {
        let len = self.len();
        if !(zeros..=len + 8 * zeros).contains(&self.skipped) {
            let skipped = 2 * zeros;
            self.cells.resize(self.cells.len().max(skipped + len), 0.0);
            self.cells.copy_within(self.skipped..self.skipped + len, skipped);
            self.cells.truncate(skipped + len);
            (self.origin, self.skipped) = (self.start() - skipped as i64, skipped);
        }
        self.cells[self.skipped - zeros..self.skipped].fill(0.0);
    }
}

impl Polynomial for Dense {
    const WORK: f64 = 1.0;
    const MOST: usize = MOST_CELLS as usize;

    fn of(atoms: &[Atom]) -> Self {
        let (Some(first), Some(last)) = (atoms.first(), atoms.last()) else {
            return Self::default();
        };
        let mut cells = vec![0.0; (last.value - first.value) as usize + 1];
        atoms
            .iter()
            .for_each(|atom| cells[(atom.value - first.value) as usize] += atom.probability);
        Self { origin: first.value as i64, skipped: 0, cells }
    }

    fn len(&self) -> usize {
        self.cells.len() - self.skipped
    }

    fn atoms(&self) -> impl Iterator<Item = Atom> {
        let cells = (self.start()..).zip(self.cells()).filter(|cell| *cell.1 > 0.0);
        cells.map(|(total, &probability)| Atom { value: total as f64, probability })
    }

    fn room_for(summands: &[Shifted<Self>]) -> usize {
        Self::extent(summands).1
    }

    fn set_to_sum(&mut self, summands: &[Shifted<Self>], meter: &mut WorkMeter) -> Result<()> {
        let (origin, len) = Self::extent(summands);
        let placed = summands.iter().map(|(row, by)| Placed {
            at: (row.start() + by.value as i64 - origin) as usize,
            cells: row.cells(),
            factor: by.probability,
        });
        let placed: SmallVec<[Placed; 8]> = placed.collect();
        let work = placed.iter().map(|own| own.cells.len()).sum::<usize>() as f64;
        (self.origin, self.skipped) = (origin, 0);
        if len > self.cells.capacity() {
            room_for(len.max(2 * self.cells.capacity()) * size_of::<f64>())?;
        }
        self.cells.resize(len, 0.0);
        meter.spend(500.0)?;
        // Short summands far apart would be passed over by most stretches.
        let stretch = if work < (STRETCH / 8 * placed.len()) as f64 { len.max(1) } else { STRETCH };
        for (index, out) in self.cells.chunks_mut(16 * stretch).enumerate() {
            meter.spend(work * out.len() as f64 / len as f64)?;
            sum_placed(out, index * 16 * stretch, stretch, &placed);
        }
        Ok(())
    }

    fn add_in_place(&mut self, atoms: &[Atom], meter: &mut WorkMeter) -> Result<bool> {
        const MOST_ATOMS: usize = 32;
        let least = atoms[0].value;
        let (len, span) = (self.len(), (atoms[atoms.len() - 1].value - least) as usize);
        // Past that, most of the work would go into the padding.
        if atoms.len() > MOST_ATOMS || span > len / 2 + 256 || len + span > Self::MOST {
            return Ok(false);
        }
        meter.spend((atoms.len() * len + 300) as f64)?;
        let mut shifts = [(0, 0.0); MOST_ATOMS];
        for (shift, atom) in shifts.iter_mut().zip(atoms) {
            *shift = ((atom.value - least) as usize, atom.probability);
        }
        self.pad(span + LANES);
        let end = self.cells.len() + span;
        self.cells.resize(end.next_multiple_of(LANES), 0.0);
        sum_shifted(&mut self.cells, self.skipped / LANES, &shifts[..atoms.len()]);
        self.cells.truncate(end);
        self.origin += least as i64;
        Ok(true)
    }

    fn mass(&self) -> f64 {
        let (chunks, rest) = self.cells().as_chunks::<8>();
        let lanes =
            chunks.iter().fold([0.0; 8], |sums, own| std::array::from_fn(|i| sums[i] + own[i]));
        lanes.iter().chain(rest).sum()
    }

    fn trim(&mut self, cut: f64) -> f64 {
        let before = self.len();
        let kept = self.cells().iter().rposition(|cell| *cell >= cut).map_or(0, |last| last + 1);
        self.cells.truncate(self.skipped + kept);
        self.skipped += self.cells().iter().position(|cell| *cell >= cut).unwrap_or(0);
        (before - self.len()) as f64 * cut
    }

    fn clamp(&mut self, low: f64) -> f64 {
        if self.len() > 0 && self.start() + self.len() as i64 > 1 {
            let zero = self.skipped + (-self.start()).max(0) as usize;
            let met = self.cells.drain(zero..).sum();
            self.cells.push(met);
            self.origin = -(zero as i64);
        }
        let missed = (low.ceil() as i64 - self.start()).clamp(0, self.len() as i64) as usize;
        let probability = self.cells()[..missed].iter().sum();
        self.skipped += missed;
        probability
    }

    fn power(
        &self,
        term: Term,
        cut: f64,
        meter: &mut WorkMeter,
    ) -> Result<Option<(Vec<Atom>, f64)>> {
        if !Dispersion::new(cut).prefers_power(term, self.len() as f64) {
            return Ok(None);
        }
        let (least, stride) = (term.least(), stride(term));
        let reduced = |atom: &Atom| Atom { value: (atom.value - least) / stride, ..*atom };
        let one: Vec<_> = term.atoms.iter().map(reduced).collect();
        let (mut atoms, mut lost) = (one.clone(), 0.0);
        for bit in (0..term.copies.ilog2()).rev() {
            // What is lost early is lost again with each doubling.
            let cut = (cut / (1u64 << bit) as f64).max(super::bivariate::UNDERFLOW);
            let doubled = Term { atoms: &atoms, copies: 1 };
            let odd = Term { atoms: &one, copies: term.copies >> bit & 1 };
            let sum =
                BivariateUgf::<Self>::starting(&atoms, 0, 0, cut).with(&[doubled, odd], meter)?;
            lost = 2.0 * lost + sum.lost;
            atoms = sum.into_pmf(1.0).atoms;
        }
        let least = least * term.copies as f64;
        atoms.iter_mut().for_each(|atom| atom.value = least + atom.value * stride);
        Ok(Some((atoms, lost)))
    }
}

/// From the top down to the chunk `first`, sets each cell to the sum of those so far below it, each
/// times its factor. Working in place halves what the cache must hold.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn sum_shifted(cells: &mut [f64], first: usize, shifts: &[(usize, f64)]) {
    for chunk in (first..cells.len() / LANES).rev() {
        let mut sums = [0.0; LANES];
        for &(shift, factor) in shifts {
            let source = &cells[chunk * LANES - shift..][..LANES];
            for lane in 0..LANES {
                sums[lane] += factor * source[lane];
            }
        }
        cells[chunk * LANES..][..LANES].copy_from_slice(&sums);
    }
}

/// `factor` times `cells`, to be added from the index `at` on.
struct Placed<'a> {
    at: usize,
    cells: &'a [f64],
    factor: f64,
}

/// Sets `out`, which begins at the index `first`, to the sum of the summands.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn sum_placed(out: &mut [f64], first: usize, stretch: usize, summands: &[Placed]) {
    for (index, out) in out.chunks_mut(stretch).enumerate() {
        let (from, len) = (first + index * stretch, out.len());
        out.fill(0.0);
        // Summands that cover the whole stretch wait, to be added four at a time.
        let mut waiting: [(&[f64], f64); 4] = [(&[], 0.0); 4];
        let mut count = 0;
        for summand in summands {
            let (low, high) =
                (from.max(summand.at), (from + len).min(summand.at + summand.cells.len()));
            if low >= high {
                continue;
            }
            let cells = &summand.cells[low - summand.at..high - summand.at];
            if cells.len() < len {
                add_scaled(&mut out[low - from..], [(cells, summand.factor)]);
                continue;
            }
            waiting[count] = (cells, summand.factor);
            count = (count + 1) % 4;
            if count == 0 {
                add_scaled(out, waiting);
            }
        }
        match waiting[..count] {
            [a] => add_scaled(out, [a]),
            [a, b] => add_scaled(out, [a, b]),
            [a, b, c] => add_scaled(out, [a, b, c]),
            _ => {}
        }
    }
}

#[inline(always)]
fn add_scaled<const N: usize>(out: &mut [f64], summands: [(&[f64], f64); N]) {
    let out = &mut out[..summands[0].0.len()];
    let summands = summands.map(|(cells, factor)| (&cells[..out.len()], factor));
    for (index, cell) in out.iter_mut().enumerate() {
        *cell = summands.iter().fold(*cell, |sum, (cells, factor)| sum + cells[index] * factor);
    }
}

/// The sum of products of the two slices' common length, in an order that no processor changes.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<32>(), b[..len].as_chunks::<32>());
    let mut lanes = [0.0; 32];
    for (a, b) in a.iter().zip(b) {
        for ((lane, a), b) in lanes.iter_mut().zip(a).zip(b) {
            *lane += a * b;
        }
    }
    a_rest.iter().zip(b_rest).fold(lanes.iter().sum(), |sum, (a, b)| sum + a * b)
}
