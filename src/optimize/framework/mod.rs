//! What every search method shares: the problem, the order of designs, and the state of a search.

mod archive;
mod comparison;
mod crowding_distance;
mod nondominated_sort;
mod parallel;
mod problem;
mod random;
mod score_cache;
mod search;
mod space;
#[cfg(test)]
mod tests;

pub use archive::ParetoArchive;
pub use comparison::{Candidate, Goal, ROUNDING, Standing, noticeable, same};
pub use crowding_distance::thin;
pub use nondominated_sort::fronts;
pub use parallel::Hopeless;
pub use problem::{
    Breeding, ConstraintValue, Design, Failure, ParetoMethod, Problem, Score, SearchResult,
    Settings, SolveMethod, Variable,
};
pub use random::{Random, unit_from};
pub use score_cache::fingerprint;
pub use search::{Halt, OrHalt, Search};
pub use space::{Axis, AxisKind, SearchSpace};
