//! Numbers the states of one part as they are met, by Zobrist hashing.
//!
//! A state's code is a sum of one pseudo-random number for each copy of each member, by the state of
//! that copy. A transition changes it in constant time. States are told apart by their codes alone: at
//! 128 bits, two states of the largest chain share one with a probability below 1e-20.
//!
//! A. L. Zobrist, "A new hashing method with application for game playing", University of Wisconsin,
//! technical report 88, 1970.

use super::lumped::{Tally, Transition};
use rustc_hash::FxHashMap;

/// How many copies of a member are in one of its states.
#[derive(Clone, Copy)]
pub struct Count {
    pub member: u32,
    pub state: u32,
    pub copies: u64,
}

/// A state's hash, in two halves.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Code([u64; 2]);

impl Code {
    pub fn with(self, member: u32, state: u32, copies: i64) -> Self {
        let key = u64::from(member) << 32 | u64::from(state);
        let salts = [0x9e37_79b9_7f4a_7c15, 0x6a09_e667_f3bc_c909];
        Self(std::array::from_fn(|half| {
            self.0[half].wrapping_add(scramble(key ^ salts[half]).wrapping_mul(copies as u64))
        }))
    }
}

/// The finaliser of SplitMix64.
fn scramble(key: u64) -> u64 {
    let key = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let key = (key ^ key >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    key ^ key >> 31
}

/// What a state of a part means for the system around it.
#[derive(Clone, Copy)]
pub struct Facts {
    pub tally: Tally,
    /// Its weight as a member of another.
    pub weight: f64,
    /// How many of its components claim a crew from a system around it.
    pub waiting: u64,
}

/// In the table of a member, state 0 is the one in which every component is at its heaviest.
#[derive(Default)]
pub struct StateIndex {
    pub facts: Vec<Facts>,
    /// For a member: the moves out of each state, once they have been asked for.
    pub moves: Vec<Option<Box<[Transition]>>>,
    numbers: FxHashMap<Code, u32>,
    /// Each state lists only the copies that are not in state 0, by member and state.
    counts: Vec<Count>,
    ends: Vec<usize>,
}

impl StateIndex {
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    /// How many entries describe its states.
    pub fn size(&self) -> usize {
        self.counts.len()
    }

    pub fn find(&self, code: Code) -> Option<u32> {
        self.numbers.get(&code).copied()
    }

    pub fn add(&mut self, code: Code, counts: &[Count], facts: Facts) -> u32 {
        let number = self.len() as u32;
        self.numbers.insert(code, number);
        self.counts.extend_from_slice(counts);
        self.ends.push(self.counts.len());
        self.facts.push(facts);
        number
    }

    /// Empty for a component.
    pub fn counts(&self, state: usize) -> &[Count] {
        let start =
            state.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        self.ends.get(state).map_or(&[], |&end| &self.counts[start..end])
    }
}
