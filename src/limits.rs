//! The limits on a script. `docs/limits.md` states them; the kernels keep their own beside their code.

pub const SOURCE_BYTES: u64 = 16 << 20;
pub const BRACKET_DEPTH: usize = 200;
/// How deep an expression's tree may be, which bounds a chain such as `a + b + …`.
pub const EXPRESSION_DEPTH: u32 = 2_000;
/// The same, through all the functions that it calls.
pub const CALL_DEPTH: u32 = 4_000;
/// How many operations one pass through an expression may take, with its calls written out.
pub const EXPANDED_SIZE: u64 = 20_000_000;
pub const INSTANTIATIONS: usize = 50_000;
pub const TYPE_SIZE: u32 = 10_000;
pub const TYPE_DEPTH: u32 = 100;
/// How deep the lists and records of a value from a Rust or Python program may nest.
pub const SUPPLIED_DEPTH: usize = 32;
pub const UNIT_POWER: i32 = 100;
pub const USE_DEPTH: usize = 64;
pub const ERRORS: usize = 100;
/// The values in one list or record, those nested in it included.
pub const ITEMS: usize = 10_000_000;
/// The combinations that one comprehension may try.
pub const COMBINATIONS: u64 = 1_000_000_000;
/// The same, with the comprehensions around it.
pub const NESTED_COMBINATIONS: u64 = 100_000_000_000;
pub const TEXT_BYTES: usize = 1 << 20;
pub const STATES: usize = 1_000;
pub const COPIES: u64 = 10_000_000;
pub const BLOCK_COMPONENTS: u64 = 1_000_000_000;
pub const BLOCK_ENTRIES: u64 = 10_000_000;
pub const BLOCK_DEPTH: u32 = 100;
pub const DESIGN_NUMBERS: usize = 10_000;
/// The runs of one study, times those of the studies around it.
pub const STUDY_RUNS: u64 = 100_000_000;
/// How many studies may replace `param`s at once, each inside the one before.
pub const STUDY_DEPTH: usize = 16;
/// The dependent values that all the studies of a script may reach while it is checked.
pub const STUDY_CHECKS: usize = 20_000_000;
