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
pub struct ConstraintValue {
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
    pub constraints: Vec<ConstraintValue>,
    /// The design has no usable numbers, so it is worse than any other.
    pub impossible: bool,
    /// Only the problem's cheap entries were evaluated. The other objectives are minus infinity and
    /// the other constraints are missing, so the whole score can only be worse.
    pub is_partial: bool,
}

impl Score {
    pub fn is_feasible(&self) -> bool {
        !self.impossible && self.constraints.iter().all(|constraint| constraint.holds)
    }
}

pub trait Problem: Sync {
    type Error: Send;

    fn variables(&self) -> &[Variable];

    fn objective_count(&self) -> usize;

    /// Whether a partial score holds the first objective, and costs much less than a whole one.
    fn has_cheap_first_objective(&self) -> bool;

    /// Fills in `score`, which arrives cleared. One point must always give one score.
    ///
    /// A problem with cheap entries evaluates them first, and shows `is_hopeless` the partial
    /// score. If that says yes, the score stays partial.
    fn evaluate(
        &self,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Result<(), Self::Error>;

    /// Like `evaluate`, but its measures may be coarse where exact ones would be slow.
    fn evaluate_coarsely(
        &self,
        point: &[f64],
        score: &mut Score,
        is_hopeless: &dyn Fn(&Score) -> bool,
    ) -> Result<(), Self::Error> {
        self.evaluate(point, score, is_hopeless)
    }

    /// Whether any measure so far was coarse.
    fn was_coarse(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub seed: u64,
    pub population: Option<usize>,
    pub generations: Option<usize>,
    pub breeding: Breeding,
}

/// Probabilities for the genetic algorithm and NSGA-II, in place of their own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Breeding {
    /// For each pair of parents.
    pub crossover: Option<f64>,
    /// For each number of a child.
    pub mutation: Option<f64>,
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
pub struct SearchResult {
    /// Feasible designs: at most one from `solve`; from `pareto`, best first by the first objective.
    pub designs: Vec<Design>,
    /// When none is feasible, the least violating design that is not impossible.
    pub nearest: Option<Design>,
    /// The method was enumeration, which has no use for the settings.
    pub enumerated: bool,
    pub cut_short: bool,
    pub evaluations: u64,
    /// How many of the evaluations ended at a partial score.
    pub partial: u64,
    /// How many of the evaluations were of impossible designs.
    pub impossible: u64,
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
