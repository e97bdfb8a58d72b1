//! What a caller gives a search, and what comes back.

use smallvec::SmallVec;

/// A point holds one number for each variable in order, except `Simplex(n)`, which takes `n`.
#[derive(Clone, Debug)]
pub enum Variable {
    Integer {
        low: i64,
        high: i64,
    },
    Real {
        low: f64,
        high: f64,
    },
    /// Numbers of 0 or more that sum to 1.
    Simplex(usize),
    /// An index among so many unordered options.
    Choice(usize),
}

/// How far one comparison is from holding.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// The caller's own tag.
    pub requirement: u32,
    /// Signed so that 0 or less holds; for an equality, the signed difference. May be infinite.
    pub excess: f64,
    /// The magnitude of the bound, which may be 0.
    pub size: f64,
    /// Alone decides feasibility: `excess` only guides the search.
    pub holds: bool,
    pub equality: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Score {
    /// All minimised, and finite unless the design is impossible.
    pub objectives: SmallVec<[f64; 2]>,
    pub gaps: Vec<Gap>,
    /// The design has no usable numbers, so it is worse than any other.
    pub impossible: bool,
}

pub trait Problem: Sync {
    type Error: Send;

    fn variables(&self) -> &[Variable];

    fn objective_count(&self) -> usize;

    /// Fills in `score`, which arrives cleared. One point must always give one score.
    fn evaluate(&self, point: &[f64], score: &mut Score) -> Result<(), Self::Error>;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub seed: u64,
    pub population: Option<usize>,
    pub generations: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolveMethod {
    Auto,
    Exhaustive,
    Ga,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParetoMethod {
    Auto,
    Exhaustive,
    Epsilon,
    Nsga2,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub point: Vec<f64>,
    pub score: Score,
}

#[derive(Debug)]
pub struct Outcome {
    /// Feasible designs: at most one from `solve`; from `pareto`, best first by the first objective.
    pub designs: Vec<Design>,
    /// When none is feasible, the least violating design that is not impossible.
    pub nearest: Option<Design>,
    /// The whole space was enumerated.
    pub proven: bool,
    pub cut_short: bool,
    pub evaluations: u64,
    /// How many of the evaluations were of impossible designs.
    pub impossible: u64,
    /// `population` or `generations` was given, but the space was enumerated.
    pub unused_settings: bool,
}

#[derive(Debug)]
pub enum Failure<E> {
    /// The first evaluation that failed, in an order that does not depend on threads.
    Evaluation {
        error: E,
        point: Vec<f64>,
    },
    /// Too many designs to enumerate. With real variables, `designs` and `log10` are infinite.
    TooLarge {
        designs: f64,
        log10: f64,
        limit: f64,
    },
    Unsuited {
        message: String,
        help: String,
    },
}
