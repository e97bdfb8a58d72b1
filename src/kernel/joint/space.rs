//! The states and moves of nested parts, made only as they are reached.

use super::part::{Kind, Move, Part, Rule, STEADY, Tally, Unit, Whole};
use super::table::{Code, Count, Facts, Table};
use crate::kernel::markov::SINK;

/// Which states of the root are told apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    /// Every state that is down is the sink.
    Up,
}

pub struct Space<'a> {
    pub parts: &'a [Part],
    pub tables: Vec<Table>,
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

impl<'a> Space<'a> {
    pub fn new(parts: &'a [Part]) -> Self {
        Self::with_moves(parts, |unit, order, state| {
            let mut place = vec![0; unit.start.len()];
            (0..).zip(order).for_each(|(number, &state)| place[state] = number);
            unit.moves[state]
                .iter()
                .map(|step| Move { to: place[step.to as usize], ..*step })
                .collect()
        })
    }

    /// The same states, where a component only ever moves from its heaviest state to another.
    pub fn falling(parts: &'a [Part]) -> Self {
        Self::with_moves(parts, |_, order, state| {
            let targets = 1..if state == order[0] { order.len() as u32 } else { 0 };
            targets.map(|to| Move { to, rate: 1.0, slot: STEADY, kind: Kind::Wear }).collect()
        })
    }

    fn with_moves(
        parts: &'a [Part],
        moves: impl Fn(&Unit, &[usize], usize) -> Box<[Move]>,
    ) -> Self {
        let mut space =
            Self { parts, tables: Vec::with_capacity(parts.len()), stored: 0, spare: Vec::new() };
        for part in parts {
            let table = match part {
                Part::Unit(unit) => {
                    let (order, mut table) = (unit.reachable(), Table::default());
                    for &state in &order {
                        let (weight, waiting) =
                            (unit.weights[state], u64::from(unit.needs_crew(state)));
                        table.facts.push(Facts {
                            tally: Rule::Sum.tally(weight, 0.0, 1),
                            weight,
                            waiting,
                        });
                        table.moves.push(Some(moves(unit, &order, state)));
                    }
                    table
                }
                Part::Whole(whole) => space.table_from_best(whole),
            };
            space.tables.push(table);
        }
        space
    }

    pub fn table_from_best(&self, whole: &Whole) -> Table {
        let weight = |&member: &usize| self.tables[whole.members[member].part].facts[0].weight;
        let best =
            (0..whole.members.len()).max_by(|one, other| weight(one).total_cmp(&weight(other)));
        let case = best.filter(|_| whole.rule == Rule::Choice).map(|member| Count {
            member: member as u32,
            state: 0,
            copies: 1,
        });
        let mut table = Table::default();
        self.number(whole, &mut table, case.as_slice());
        table
    }

    /// The number of the state that `counts` describes, which is added if it is new.
    pub fn number(&self, whole: &Whole, table: &mut Table, counts: &[Count]) -> u32 {
        let code = code_of(whole, counts);
        table.find(code).unwrap_or_else(|| table.add(code, counts, self.facts(whole, counts)))
    }

    pub fn facts(&self, whole: &Whole, counts: &[Count]) -> Facts {
        let mut occupied = Vec::new();
        fill_in(whole, counts, &mut occupied);
        let tallies = occupied.iter().map(|&count| self.tally(whole, count));
        let tally = tallies.fold(whole.rule.nothing(), |sum, tally| whole.rule.join(sum, tally));
        facts_of(whole, tally, self.waiting(whole, &occupied))
    }

    fn member_facts(&self, whole: &Whole, count: Count) -> &Facts {
        &self.tables[whole.members[count.member as usize].part].facts[count.state as usize]
    }

    fn tally(&self, whole: &Whole, count: Count) -> Tally {
        let floor = whole.members[count.member as usize].floor;
        whole.rule.tally(self.member_facts(whole, count).weight, floor, count.copies)
    }

    fn waiting(&self, whole: &Whole, occupied: &[Count]) -> u64 {
        let claims = occupied
            .iter()
            .map(|&count| count.copies.saturating_mul(self.member_facts(whole, count).waiting));
        claims.fold(0, u64::saturating_add)
    }

    /// Hands `emit` every move out of a state of `whole`, and adds the states that they reach.
    pub fn expand(
        &mut self,
        whole: &Whole,
        table: &mut Table,
        state: usize,
        scope: Scope,
        mut emit: impl FnMut(Move),
    ) {
        let mut scratch = self.spare.pop().unwrap_or_default();
        let Scratch { occupied, after, counts } = &mut scratch;
        let (rule, code) = (whole.rule, code_of(whole, table.counts(state)));
        fill_in(whole, table.counts(state), occupied);
        for count in occupied.iter() {
            self.prepare(whole.members[count.member as usize].part, count.state as usize);
        }
        // The tally after a move joins what comes before and after the mover: no difference is taken.
        after.clear();
        after.resize(occupied.len() + 1, rule.nothing());
        for (place, &count) in occupied.iter().enumerate().rev() {
            after[place] = rule.join(self.tally(whole, count), after[place + 1]);
        }
        let waiting = self.waiting(whole, occupied);
        let paces = whole.paces(table.facts[state].tally, waiting);
        let mut before = rule.nothing();
        for (&from, &after) in occupied.iter().zip(&after[1..]) {
            let staying = self.tally(whole, Count { copies: from.copies - 1, ..from });
            let rest = rule.join(rule.join(before, after), staying);
            let moves =
                &self.tables[whole.members[from.member as usize].part].moves[from.state as usize];
            for step in moves.iter().flatten().filter(|step| paces[step.kind as usize] > 0.0) {
                let to = Count { state: step.to, copies: 1, ..from };
                let tally = rule.join(rest, self.tally(whole, to));
                let target = if scope == Scope::Up && !whole.is_up(tally) {
                    SINK
                } else {
                    let code = recode(whole, recode(whole, code, from, -1), to, 1);
                    table.find(code).unwrap_or_else(|| {
                        list_after_move(whole, table.counts(state), from, to, counts);
                        let others = waiting - self.member_facts(whole, from).waiting;
                        let waiting = others.saturating_add(self.member_facts(whole, to).waiting);
                        table.add(code, counts, facts_of(whole, tally, waiting))
                    })
                };
                emit(Move {
                    to: target,
                    rate: step.rate * from.copies as f64 * paces[step.kind as usize],
                    ..*step
                });
            }
            before = rule.join(before, self.tally(whole, from));
        }
        self.spare.push(scratch);
    }

    /// Makes sure that the moves out of a member's state are known.
    fn prepare(&mut self, part: usize, state: usize) {
        let Part::Whole(whole) = &self.parts[part] else { return };
        if self.tables[part].moves.get(state).is_some_and(Option::is_some) {
            return;
        }
        let (mut table, mut moves) = (std::mem::take(&mut self.tables[part]), Vec::new());
        let size = table.len() + table.size();
        self.expand(whole, &mut table, state, Scope::All, |step| moves.push(step));
        self.stored += table.len() + table.size() + moves.len() - size;
        table.moves.resize(table.len(), None);
        table.moves[state] = Some(moves.into());
        self.tables[part] = table;
    }
}

fn facts_of(whole: &Whole, tally: Tally, waiting: u64) -> Facts {
    Facts { tally, weight: whole.weight(tally), waiting: whole.served(waiting) }
}

/// A choice must list its one member even in state 0.
pub fn is_listed(whole: &Whole, state: u32) -> bool {
    state != 0 || whole.rule == Rule::Choice
}

fn recode(whole: &Whole, code: Code, count: Count, copies: i64) -> Code {
    if is_listed(whole, count.state) { code.with(count.member, count.state, copies) } else { code }
}

fn code_of(whole: &Whole, counts: &[Count]) -> Code {
    counts
        .iter()
        .fold(Code::default(), |code, &count| recode(whole, code, count, count.copies as i64))
}

/// Writes `counts`, with the copies in state 0 added, to `occupied`.
fn fill_in(whole: &Whole, counts: &[Count], occupied: &mut Vec<Count>) {
    occupied.clear();
    occupied.extend_from_slice(counts);
    if whole.rule == Rule::Choice {
        return;
    }
    let mut listed = counts.iter().peekable();
    for (member, entry) in (0..).zip(&whole.members) {
        let mut copies = entry.copies;
        while let Some(count) = listed.next_if(|count| count.member == member) {
            copies -= count.copies;
        }
        if copies > 0 {
            occupied.push(Count { member, state: 0, copies });
        }
    }
}

fn list_after_move(whole: &Whole, old: &[Count], from: Count, to: Count, counts: &mut Vec<Count>) {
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
        Err(place) if is_listed(whole, to.state) => counts.insert(place, to),
        Err(_) => {}
    }
}
