//! The lumped state space of nested parts, generated as it is reached.
//!
//! Identical members are exchangeable, so a state says only how many copies are in each state of a
//! member, and n copies make a transition at n times its rate. That is an exact (strong) lumping. A
//! nested system's states are numbered in a table of its own, and it then acts as one component.
//!
//! J. G. Kemeny and J. L. Snell, Finite Markov Chains, Van Nostrand, 1960, section 6.3.

use super::lumped::{Assembly, Combination, Effect, Part, STEADY, Tally, Transition, UnitType};
use super::state_index::{Code, Count, Facts, StateIndex};
use crate::kernel::markov::SINK;

/// Which states of the root are told apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    /// Every state that is down is the sink.
    Up,
}

pub struct StateSpace<'a> {
    pub parts: &'a [Part],
    pub tables: Vec<StateIndex>,
    /// The states, and the entries that describe them, in all of `tables`.
    pub stored: usize,
    /// Room for `expand`, kept to spare allocations.
    spare: Vec<Scratch>,
}

#[derive(Default)]
struct Scratch {
    occupied: Vec<Count>,
    after: Vec<Tally>,
    counts: Vec<Count>,
}

impl<'a> StateSpace<'a> {
    pub fn new(parts: &'a [Part]) -> Self {
        Self::with_moves(parts, |unit, order, state| {
            let mut place = vec![0; unit.start.len()];
            (0..).zip(order).for_each(|(number, &state)| place[state] = number);
            unit.moves[state]
                .iter()
                .map(|step| Transition { to: place[step.to as usize], ..*step })
                .collect()
        })
    }

    /// The same states, where a component only ever moves from its heaviest state to another. They
    /// then form layers, by the number of components that have moved, which `size` samples.
    pub fn falling(parts: &'a [Part]) -> Self {
        Self::with_moves(parts, |_, order, state| {
            let targets = 1..if state == order[0] { order.len() as u32 } else { 0 };
            targets
                .map(|to| Transition { to, rate: 1.0, slot: STEADY, effect: Effect::Wear })
                .collect()
        })
    }

    fn with_moves(
        parts: &'a [Part],
        moves: impl Fn(&UnitType, &[usize], usize) -> Box<[Transition]>,
    ) -> Self {
        let mut space =
            Self { parts, tables: Vec::with_capacity(parts.len()), stored: 0, spare: Vec::new() };
        for part in parts {
            let table = match part {
                Part::UnitType(unit) => {
                    let (order, mut table) = (unit.reachable(), StateIndex::default());
                    for &state in &order {
                        let (weight, waiting) =
                            (unit.weights[state], u64::from(unit.needs_crew(state)));
                        table.facts.push(Facts {
                            tally: Combination::Sum.tally(weight, 0.0, 1),
                            weight,
                            waiting,
                        });
                        table.moves.push(Some(moves(unit, &order, state)));
                    }
                    table
                }
                Part::Assembly(assembly) => space.table_from_best(assembly),
            };
            space.tables.push(table);
        }
        space
    }

    pub fn table_from_best(&self, assembly: &Assembly) -> StateIndex {
        let weight = |&member: &usize| self.tables[assembly.members[member].part].facts[0].weight;
        let best =
            (0..assembly.members.len()).max_by(|one, other| weight(one).total_cmp(&weight(other)));
        let case = best.filter(|_| assembly.rule == Combination::Choice).map(|member| Count {
            member: member as u32,
            state: 0,
            copies: 1,
        });
        let mut table = StateIndex::default();
        self.number(assembly, &mut table, case.as_slice());
        table
    }

    /// The number of the state that `counts` describes, which is added if it is new.
    pub fn number(&self, assembly: &Assembly, table: &mut StateIndex, counts: &[Count]) -> u32 {
        let code = code_of(assembly, counts);
        table.find(code).unwrap_or_else(|| table.add(code, counts, self.facts(assembly, counts)))
    }

    pub fn facts(&self, assembly: &Assembly, counts: &[Count]) -> Facts {
        let mut occupied = Vec::new();
        fill_in(assembly, counts, &mut occupied);
        let tallies = occupied.iter().map(|&count| self.tally(assembly, count));
        let tally =
            tallies.fold(assembly.rule.nothing(), |sum, tally| assembly.rule.join(sum, tally));
        facts_of(assembly, tally, self.waiting(assembly, &occupied))
    }

    fn member_facts(&self, assembly: &Assembly, count: Count) -> &Facts {
        &self.tables[assembly.members[count.member as usize].part].facts[count.state as usize]
    }

    fn tally(&self, assembly: &Assembly, count: Count) -> Tally {
        let floor = assembly.members[count.member as usize].floor;
        assembly.rule.tally(self.member_facts(assembly, count).weight, floor, count.copies)
    }

    fn waiting(&self, assembly: &Assembly, occupied: &[Count]) -> u64 {
        let claims = occupied
            .iter()
            .map(|&count| count.copies.saturating_mul(self.member_facts(assembly, count).waiting));
        claims.fold(0, u64::saturating_add)
    }

    /// Hands `emit` every move out of a state of `assembly`, and adds the states that they reach.
    pub fn expand(
        &mut self,
        assembly: &Assembly,
        table: &mut StateIndex,
        state: usize,
        scope: Scope,
        mut emit: impl FnMut(Transition),
    ) {
        let mut scratch = self.spare.pop().unwrap_or_default();
        let Scratch { occupied, after, counts } = &mut scratch;
        let (rule, code) = (assembly.rule, code_of(assembly, table.counts(state)));
        fill_in(assembly, table.counts(state), occupied);
        for count in occupied.iter() {
            self.prepare(assembly.members[count.member as usize].part, count.state as usize);
        }
        // The tally after a move joins what comes before and after the mover: no difference is
        // taken.
        after.clear();
        after.resize(occupied.len() + 1, rule.nothing());
        for (place, &count) in occupied.iter().enumerate().rev() {
            after[place] = rule.join(self.tally(assembly, count), after[place + 1]);
        }
        let waiting = self.waiting(assembly, occupied);
        let paces = assembly.paces(table.facts[state].tally, waiting);
        let mut before = rule.nothing();
        for (&from, &after) in occupied.iter().zip(&after[1..]) {
            let staying = self.tally(assembly, Count { copies: from.copies - 1, ..from });
            let rest = rule.join(rule.join(before, after), staying);
            let moves = &self.tables[assembly.members[from.member as usize].part].moves
                [from.state as usize];
            for step in moves.iter().flatten().filter(|step| paces[step.effect as usize] > 0.0) {
                let to = Count { state: step.to, copies: 1, ..from };
                let tally = rule.join(rest, self.tally(assembly, to));
                let target = if scope == Scope::Up && !assembly.is_up(tally) {
                    SINK
                } else {
                    let code = recode(assembly, recode(assembly, code, from, -1), to, 1);
                    table.find(code).unwrap_or_else(|| {
                        list_after_move(assembly, table.counts(state), from, to, counts);
                        let others = waiting - self.member_facts(assembly, from).waiting;
                        let waiting =
                            others.saturating_add(self.member_facts(assembly, to).waiting);
                        table.add(code, counts, facts_of(assembly, tally, waiting))
                    })
                };
                emit(Transition {
                    to: target,
                    rate: step.rate * from.copies as f64 * paces[step.effect as usize],
                    ..*step
                });
            }
            before = rule.join(before, self.tally(assembly, from));
        }
        self.spare.push(scratch);
    }

    /// Makes sure that the moves out of a member's state are known.
    fn prepare(&mut self, part: usize, state: usize) {
        let Part::Assembly(assembly) = &self.parts[part] else { return };
        if self.tables[part].moves.get(state).is_some_and(Option::is_some) {
            return;
        }
        let (mut table, mut moves) = (std::mem::take(&mut self.tables[part]), Vec::new());
        let size = table.len() + table.size();
        self.expand(assembly, &mut table, state, Scope::All, |step| moves.push(step));
        self.stored += table.len() + table.size() + moves.len() - size;
        table.moves.resize(table.len(), None);
        table.moves[state] = Some(moves.into());
        self.tables[part] = table;
    }
}

fn facts_of(assembly: &Assembly, tally: Tally, waiting: u64) -> Facts {
    Facts { tally, weight: assembly.weight(tally), waiting: assembly.served(waiting) }
}

/// A choice must list its one member even in state 0.
pub fn is_listed(assembly: &Assembly, state: u32) -> bool {
    state != 0 || assembly.rule == Combination::Choice
}

fn recode(assembly: &Assembly, code: Code, count: Count, copies: i64) -> Code {
    if is_listed(assembly, count.state) {
        code.with(count.member, count.state, copies)
    } else {
        code
    }
}

fn code_of(assembly: &Assembly, counts: &[Count]) -> Code {
    counts
        .iter()
        .fold(Code::default(), |code, &count| recode(assembly, code, count, count.copies as i64))
}

/// Writes `counts`, with the copies in state 0 added, to `occupied`.
fn fill_in(assembly: &Assembly, counts: &[Count], occupied: &mut Vec<Count>) {
    occupied.clear();
    occupied.extend_from_slice(counts);
    if assembly.rule == Combination::Choice {
        return;
    }
    let mut listed = counts.iter().peekable();
    for (member, entry) in (0..).zip(&assembly.members) {
        let mut copies = entry.copies;
        while let Some(count) = listed.next_if(|count| count.member == member) {
            copies -= count.copies;
        }
        if copies > 0 {
            occupied.push(Count { member, state: 0, copies });
        }
    }
}

fn list_after_move(
    assembly: &Assembly,
    old: &[Count],
    from: Count,
    to: Count,
    counts: &mut Vec<Count>,
) {
    counts.clear();
    counts.extend_from_slice(old);
    let place = |counts: &[Count], of: Count| {
        counts.binary_search_by_key(&(of.member, of.state), |count| (count.member, count.state))
    };
    if let Ok(place) = place(counts, from) {
        counts[place].copies -= 1;
        if counts[place].copies == 0 {
            counts.remove(place);
        }
    }
    match place(counts, to) {
        Ok(place) => counts[place].copies += 1,
        Err(place) if is_listed(assembly, to.state) => counts.insert(place, to),
        Err(_) => {}
    }
}
