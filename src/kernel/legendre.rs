//! Polynomials of degree 11 on [0, 1], held as their values at the Gauss–Legendre nodes.
//!
//! The nodes avoid both ends, so a function may jump or be infinite there. The rule integrates the
//! product of two such polynomials exactly.

use std::sync::LazyLock;

pub const NODES: usize = 12;

pub type Values = [f64; NODES];

pub struct Rule {
    pub places: Values,
    pub weights: Values,
    /// Takes values to their integrals from 0 to each place.
    pub integrals: [Values; NODES],
    barycentric: Values,
    /// Take values to the last two Legendre coefficients.
    highest: [Values; 2],
}

pub static RULE: LazyLock<Rule> = LazyLock::new(Rule::new);

/// The Legendre polynomials of this order and of the one below, on [−1, 1].
fn legendre(order: usize, x: f64) -> (f64, f64) {
    (0..order).map(|k| k as f64).fold((1.0, 0.0), |(last, before), k| {
        (((2.0 * k + 1.0) * x * last - k * before) / (k + 1.0), last)
    })
}

pub fn dot(one: &Values, other: &Values) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

pub fn add_scaled(sum: &mut Values, factor: f64, values: &Values) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl Rule {
    fn new() -> Self {
        let order = NODES as f64;
        let slope = |x: f64| {
            let (last, before) = legendre(NODES, x);
            order * (x * last - before) / (x * x - 1.0)
        };
        let roots: Values = std::array::from_fn(|node| {
            let guess = -libm::cos(std::f64::consts::PI * (node as f64 + 0.75) / (order + 0.5));
            (0..8).fold(guess, |x, _| x - legendre(NODES, x).0 / slope(x))
        });
        let places = roots.map(|x| (x + 1.0) / 2.0);
        let weights = roots.map(|x| ((1.0 - x * x) * slope(x).powi(2)).recip());
        let barycentric = std::array::from_fn(|node| {
            let others = (0..NODES).filter(|&other| other != node);
            others.map(|other| places[node] - places[other]).product::<f64>().recip()
        });
        let highest = [NODES - 2, NODES - 1].map(|k| {
            std::array::from_fn(|node| {
                (2 * k + 1) as f64 * weights[node] * legendre(k, roots[node]).0
            })
        });
        let mut rule =
            Self { places, weights, integrals: [[0.0; NODES]; NODES], barycentric, highest };
        rule.integrals = places.map(|end| {
            let mut row = [0.0; NODES];
            (0..NODES)
                .for_each(|k| add_scaled(&mut row, end * weights[k], &rule.basis(end * places[k])));
            row
        });
        rule
    }

    /// The share of each node's value in the polynomial at `place`.
    #[inline]
    pub fn basis(&self, place: f64) -> Values {
        let (mut basis, mut before, mut after) = (self.barycentric, 1.0, 1.0);
        for node in 0..NODES {
            basis[node] *= before;
            before *= place - self.places[node];
            basis[NODES - 1 - node] *= after;
            after *= place - self.places[NODES - 1 - node];
        }
        basis
    }

    #[inline]
    pub fn at(&self, values: &Values, place: f64) -> f64 {
        dot(values, &self.basis(place))
    }

    pub fn mean(&self, values: &Values) -> f64 {
        dot(values, &self.weights)
    }

    /// The size of the last terms, which estimates how far the polynomial is from its function.
    pub fn tail(&self, values: &Values) -> f64 {
        self.highest.iter().map(|row| dot(row, values).abs()).fold(0.0, f64::max)
    }

    /// Adds `masses`, which stand at the nodes of `from..from + share`, to `sum`, which stands at
    /// those of 0..1. Every polynomial has the same integral against both.
    pub fn absorb(&self, sum: &mut Values, masses: &Values, from: f64, share: f64) {
        for (place, mass) in self.places.iter().zip(masses).filter(|(_, mass)| **mass != 0.0) {
            add_scaled(sum, *mass, &self.basis(from + share * place));
        }
    }
}

pub fn largest(values: &Values) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
