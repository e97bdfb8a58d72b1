//! One visit to a state in which clocks and rates race: competing risks.
//!
//! With survival functions Gₖ and densities gₖ for its lines, the visit outlasts the age s with the
//! probability S(s) = Π Gₖ(s), and ends by line k with the density qₖ(s) = gₖ(s) · Π_{j≠k} Gⱼ(s).
//! These are tabulated as polynomials on pieces of age that are halved until they fit. Single values
//! of a duration are kept apart as atoms, so a fixed time is exact.

use crate::kernel::context::Context;
use crate::kernel::demand::Duration;
use crate::kernel::error::{Cause, Result};
use crate::kernel::legendre::{NODES, RULE, Values, dot, largest};
use crate::kernel::model::{Line, meets};
use std::sync::OnceLock;

/// The last terms of a piece against its largest value. Integrals are far more accurate.
const TOLERANCE: f64 = 1e-8;
/// A visit is not followed once it is less likely than this to go on.
const NEGLIGIBLE: f64 = 1e-40;
const MOST_PIECES: usize = 2_000_000;

pub struct Sojourn {
    /// The ends of the pieces, from 0.
    edges: Vec<f64>,
    /// For each edge, whether the functions may jump or turn there.
    is_corner: Vec<bool>,
    /// For each piece, S and then each line's q.
    values: Vec<Values>,
    pub functions: usize,
    /// Ascending by age.
    pub atoms: Vec<Atom>,
    /// Like `values`: masses that stand for the whole of each function up to the piece's end.
    prefixes: OnceLock<Vec<Values>>,
}

/// The probability that a visit ends at exactly this age, by the `line`th of the state's lines.
#[derive(Clone, Copy)]
pub struct Atom {
    pub age: f64,
    pub line: usize,
    pub probability: f64,
}

enum Clock<'a> {
    Rate(f64),
    Duration(&'a Duration),
}

impl Clock<'_> {
    fn survival(&self, age: f64) -> f64 {
        match self {
            Self::Rate(rate) => libm::exp(-rate * age),
            Self::Duration(duration) => duration.survival(age),
        }
    }

    fn density(&self, age: f64) -> f64 {
        match self {
            Self::Rate(rate) => rate * libm::exp(-rate * age),
            Self::Duration(duration) => duration.density(age),
        }
    }

    fn spread_between(&self, young: f64, old: f64) -> f64 {
        match self {
            Self::Rate(rate) => -libm::exp(-rate * young) * libm::expm1(rate * (young - old)),
            Self::Duration(duration) => duration.spread_between(young, old),
        }
    }
}

/// The probability that every clock but `line` outlasts `age`.
fn others(clocks: &[Clock], line: usize, age: f64) -> f64 {
    let others = clocks.iter().enumerate().filter(|(other, _)| *other != line);
    others.map(|(_, clock)| clock.survival(age)).product()
}

impl Sojourn {
    /// `lines` leave one state. Each can fire, and is a duration or a fixed rate.
    pub fn new(lines: &[&Line], context: &Context) -> Result<Self> {
        let clocks = lines.iter().map(|line| match (line.duration(), line.rate()) {
            (Some(duration), _) => Clock::Duration(duration),
            (_, rate) => Clock::Rate(*rate.and_then(|it| it.fixed()).expect("a fixed rate")),
        });
        let clocks: Vec<Clock> = clocks.collect();
        let (mut stops, mut atoms) = (Vec::new(), Vec::new());
        for (line, clock) in clocks.iter().enumerate() {
            match clock {
                Clock::Rate(rate) => stops.extend([1.0, 100.0].map(|lives| (lives / rate, false))),
                Clock::Duration(duration) => {
                    stops.extend(duration.corners().map(|age| (age, true)));
                    stops.extend(duration.landmarks().map(|age| (age, false)));
                    atoms.extend(duration.atoms.iter().map(|&(age, probability)| Atom {
                        age,
                        line,
                        probability: probability * others(&clocks, line, age),
                    }));
                }
            }
        }
        atoms.retain(|atom| atom.probability > 0.0 && atom.age.is_finite());
        atoms.sort_by(|a, b| a.age.total_cmp(&b.age));
        stops.retain(|stop| stop.0.is_finite());
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let survival = |age: f64| others(&clocks, usize::MAX, age);
        let typical = stops.iter().find(|stop| survival(stop.0) < 0.7).map_or(1.0, |stop| stop.0);
        let mut sojourn = Self {
            edges: vec![0.0],
            is_corner: vec![true],
            values: Vec::new(),
            functions: clocks.len() + 1,
            atoms,
            prefixes: OnceLock::new(),
        };
        for (stop, is_corner) in stops {
            if survival(sojourn.end()) < NEGLIGIBLE {
                break;
            } else if stop > sojourn.end() {
                sojourn.cover(&clocks, stop, 1e-9 * typical.min(1.0), context)?;
            }
            *sojourn.is_corner.last_mut().expect("there is an edge at 0") |= is_corner;
        }
        if survival(sojourn.end()) > 1e-20 {
            return Err(Cause::NotConverged.error(
                "a duration has so long a tail that its mean cannot be found",
                "check its shape; for a move that may never happen, add a state that lacks it",
            ));
        }
        Ok(sojourn)
    }

    fn cover(&mut self, clocks: &[Clock], stop: f64, least: f64, context: &Context) -> Result<()> {
        let mut ends = vec![stop];
        while let Some(&old) = ends.last() {
            let young = self.end();
            let ages = RULE.places.map(|place| young + place * (old - young));
            let is_least = old - young <= least.max(1e-11 * old);
            let mut rows = vec![ages.map(|age| others(clocks, usize::MAX, age))];
            rows.extend(clocks.iter().enumerate().map(|(line, clock)| match is_least {
                // Here a density may be infinite, so its mean stands for it.
                true => {
                    let mass =
                        clock.spread_between(young, old) * others(clocks, line, ages[NODES / 2]);
                    [mass / (old - young); NODES]
                }
                false => ages.map(|age| clock.density(age) * others(clocks, line, age)),
            }));
            let fits = |(function, row): (usize, &Values)| {
                let floor = NEGLIGIBLE / if function == 0 { 1.0 } else { old - young };
                // Near a corner, the rounding of the age is all that is left.
                let noise = 64.0 * f64::EPSILON * old / (old - young);
                RULE.tail(row) <= (TOLERANCE + noise) * largest(row) + floor
            };
            // A wide piece could hide what happens near its start.
            let is_wide = old > 8.0 * young.max(1e6 * least);
            if is_least || (!is_wide && rows.iter().enumerate().all(fits)) {
                self.values.extend(rows);
                self.edges.push(old);
                self.is_corner.push(false);
                ends.pop();
            } else {
                ends.push(young.midpoint(old));
            }
            if self.edges.len() > MOST_PIECES {
                return Err(Cause::TooLarge.error(
                    "the durations of one state have too many corners to follow",
                    "use fewer values, or a distribution that is fitted to them",
                ));
            }
        }
        context.proceed()
    }

    /// No visit lasts longer.
    pub fn end(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    fn integral(&self, function: usize) -> f64 {
        let pieces = self.edges.windows(2).zip(self.values.chunks(self.functions));
        pieces.map(|(ends, rows)| (ends[1] - ends[0]) * RULE.mean(&rows[function])).sum()
    }

    pub fn mean(&self) -> f64 {
        self.integral(0)
    }

    /// The probability that a visit ends by this line, at an age that is not one of the atoms.
    pub fn spread_exit(&self, line: usize) -> f64 {
        self.integral(line + 1)
    }

    /// For each line, the probability that a visit ends by it.
    pub fn exits(&self) -> Vec<f64> {
        let mut exits: Vec<f64> =
            (0..self.functions - 1).map(|line| self.spread_exit(line)).collect();
        self.atoms.iter().for_each(|atom| exits[atom.line] += atom.probability);
        let total: f64 = exits.iter().sum();
        exits.iter().map(|exit| exit / total).collect()
    }

    /// The ages at which the functions may jump or turn, from 0.
    pub(super) fn corners(&self) -> impl Iterator<Item = f64> {
        self.edges.iter().zip(&self.is_corner).filter(|edge| *edge.1).map(|edge| *edge.0)
    }

    /// Past the end, this is the number of pieces.
    fn piece_at(&self, age: f64) -> usize {
        self.edges[1..].partition_point(|edge| *edge <= age)
    }

    /// Whether one polynomial fits the functions from `young` to `old`.
    pub(super) fn is_smooth(&self, young: f64, old: f64) -> bool {
        let first = self.piece_at(young);
        let Some(&[start, middle]) = self.edges.get(first..first + 2) else { return true };
        let reaches_next = |next: &f64| {
            !self.is_corner[first + 1] && old - young <= (middle - start).min(next - middle)
        };
        old <= middle || self.edges.get(first + 2).is_some_and(reaches_next)
    }

    /// Adds `mass` times each function at `age`. At a corner within `slack`, the side before counts.
    #[inline]
    pub(super) fn add_values(&self, age: f64, slack: f64, mass: f64, sums: &mut [f64]) {
        self.add_in_piece(self.piece_at(age - slack), age, mass, sums);
    }

    #[inline]
    fn add_in_piece(&self, piece: usize, age: f64, mass: f64, sums: &mut [f64]) {
        let Some(&[young, old]) = self.edges.get(piece..piece + 2) else { return };
        let basis = RULE.basis(((age - young) / (old - young)).clamp(0.0, 1.0));
        for (sum, row) in sums.iter_mut().zip(&self.values[piece * self.functions..]) {
            *sum += mass * dot(row, &basis);
        }
    }

    /// Adds the integral of each function times `density`, a polynomial in the age.
    pub(super) fn add_integrals(
        &self,
        (young, old): (f64, f64),
        density: impl Fn(f64) -> f64,
        sums: &mut [f64],
    ) {
        for piece in self.piece_at(young)..self.edges.len() - 1 {
            let (from, to) = (self.edges[piece].max(young), self.edges[piece + 1].min(old));
            if from >= to {
                break;
            }
            for (place, weight) in RULE.places.iter().zip(RULE.weights) {
                let age = from + place * (to - from);
                self.add_in_piece(piece, age, weight * (to - from) * density(age), sums);
            }
        }
    }

    /// Hands over ages, each with a mass for each function, that integrate any polynomial against
    /// the functions from 0 to `old`.
    pub(super) fn visit_masses(&self, old: f64, mut visit: impl FnMut(f64, &[f64])) {
        let (piece, mut masses) = (self.piece_at(old), vec![0.0; self.functions]);
        let edge = self.edges[piece];
        if piece > 0 {
            let prefix = &self.prefixes()[(piece - 1) * self.functions..];
            for (node, place) in RULE.places.iter().enumerate() {
                masses.iter_mut().zip(prefix).for_each(|(mass, row)| *mass = row[node]);
                visit(edge * place, &masses);
            }
        }
        for (place, weight) in RULE.places.iter().zip(RULE.weights).filter(|_| old < self.end()) {
            let age = edge + place * (old - edge);
            masses.fill(0.0);
            self.add_in_piece(piece, age, weight * (old - edge), &mut masses);
            visit(age, &masses);
        }
    }

    fn prefixes(&self) -> &[Values] {
        self.prefixes.get_or_init(|| {
            let mut prefixes: Vec<Values> = Vec::with_capacity(self.values.len());
            for (index, row) in self.values.iter().enumerate() {
                let [young, old] = [0, 1].map(|end| self.edges[index / self.functions + end]);
                let own =
                    std::array::from_fn(|node| row[node] * RULE.weights[node] * (old - young));
                let mut sum = [0.0; NODES];
                RULE.absorb(&mut sum, &own, young / old, (old - young) / old);
                if let Some(before) = index.checked_sub(self.functions) {
                    RULE.absorb(&mut sum, &prefixes[before], 0.0, young / old);
                }
                prefixes.push(sum);
            }
            prefixes
        })
    }

    /// The first age at which clocks of two of these lines may ring together, and those lines.
    pub fn first_tie<'a>(lines: &[&'a Line]) -> Option<(f64, [&'a Line; 2])> {
        let atoms = lines.iter().filter_map(|line| Some((*line, line.duration()?)));
        let atoms = atoms.flat_map(|(line, it)| it.atoms.iter().map(move |atom| (atom.0, line)));
        let mut atoms: Vec<_> = atoms.filter(|atom| atom.0.is_finite()).collect();
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tied = atoms.windows(2).find(|pair| meets(pair[0].0, pair[1].0))?;
        Some((tied[0].0, [tied[0].1, tied[1].1]))
    }
}
