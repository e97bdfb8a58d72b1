//! The convolution for the product form: the total weight, with a row for each number under repair.
//!
//! The reweighting grows like a factorial, and would overflow. So the members are added by their
//! *conditional* probabilities. Let Bᵢ(j) be the mean reweighting when j of the first i members are
//! under repair, and r = Bᵢ(j + 1)/Bᵢ(j). Given j among those before it, member i has its odds of
//! being under repair multiplied by r. Every cell is then a true probability: small ones can be
//! dropped, and outcomes that are certain to be down can be set aside.
//!
//! The failure frequency is the flow of falls that end in a down state, less the flow of those that
//! begin in one. Each of these is a convolution too, in which one member is marked as falling.

use super::member::State;
use super::{Atom, Grid, ProductForm};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::{MOST_SPARSE_WORK, Polynomial, Shifted, WorkMeter, too_large};
use crate::kernel::up_down::{NEITHER, UpDown};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// What is dropped may be this share of a result.
const NEGLIGIBLE: f64 = 1e-12;
/// The work past which a dense convolution is given up, in multiplications.
const MOST_WORK: f64 = 2e11;

#[derive(Clone, Copy)]
pub struct Question {
    /// `None` asks for the whole distribution.
    pub threshold: Option<f64>,
    pub with_flows: bool,
}

pub struct Outcome {
    /// Without a threshold, `down` is the probability that too few members count.
    pub probabilities: UpDown,
    /// Without a threshold, the totals at which enough count.
    pub atoms: Vec<Atom>,
    pub frequency: f64,
    /// The larger of the two flows whose difference that is.
    pub gross_flow: f64,
    /// Whether what was dropped is too small to show.
    pub is_accurate: bool,
    /// How many cells were computed in all, and the most that were held at once.
    pub computed: f64,
    pub held: f64,
}

/// What a row holds the distribution of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Probability,
    /// The flow of all falls, by the total before the fall.
    BeforeFall,
    AfterFall,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowKey {
    layer: Layer,
    under_repair: usize,
    /// How many members do not count; 0 if that does not matter.
    idle: u64,
}

/// One pass over the members.
pub struct Sweep<'a> {
    form: &'a ProductForm,
    question: Question,
    cut: f64,
    /// The index of each member's term, with its copies written out.
    order: Vec<usize>,
    /// For each member, r by the number under repair before it.
    ratios: Vec<Vec<f64>>,
    /// Flows are counted in this rate, so that none is above 1.
    rate_unit: f64,
    context: &'a Context<'a>,
}

impl<'a> Sweep<'a> {
    pub fn new(form: &'a ProductForm, question: Question, cut: f64, context: &'a Context) -> Self {
        let copies = |index: usize| std::iter::repeat_n(index, form.members[index].copies as usize);
        let mut order: Vec<usize> = (0..form.members.len()).flat_map(copies).collect();
        // The narrowest first, which keeps the rows short.
        order.sort_by(|a, b| form.terms.get(*a).span().total_cmp(&form.terms.get(*b).span()));
        let last = |before: usize| ((before + 1) as f64 / form.crews as f64).max(1.0);
        let mut ratios = vec![(0..order.len()).map(last).collect::<Vec<_>>()];
        for &index in order.iter().skip(1).rev() {
            let [free, busy] = [false, true].map(|own| form.members[index].probability(own));
            let earlier = |r: &[f64]| r[0] * (free + busy * r[1]) / (free + busy * r[0]);
            ratios.push(ratios[ratios.len() - 1].windows(2).map(earlier).collect());
        }
        ratios.reverse();
        let rate_unit = order.iter().map(|index| form.members[*index].rate_of_falls()).sum();
        Self { form, question, cut, order, ratios, rate_unit, context }
    }

    /// The total is `origin` plus that on `grid`, whose values are whole if `is_whole`.
    pub fn run<P: Polynomial>(&self, grid: &Grid, origin: f64, is_whole: bool) -> Result<Outcome> {
        let need = self.question.threshold.map(|threshold| match is_whole {
            true => grid.steps_to(threshold - origin),
            false => threshold.max(0.0),
        });
        let mut most_to_come = grid.terms.total(|term| term.most());
        let mut tally = Tally::default();
        // Totals are held less the need, so that all which meet it can be merged at 0.
        let start =
            Atom { value: -need.unwrap_or(0.0).min(2.0 * most_to_come + 1.0), probability: 1.0 };
        let first = RowKey { layer: Layer::Probability, under_repair: 0, idle: 0 };
        let (mut rows, mut spare) = (vec![(first, P::of(&[start]))], Vec::new());
        let limit = if is_whole { MOST_WORK } else { MOST_SPARSE_WORK };
        let mut meter = WorkMeter::new(self.context, f64::INFINITY, limit).silent();
        let slack = if is_whole { 0.0 } else { 1e-9 * most_to_come };
        for (place, &index) in self.order.iter().enumerate() {
            self.context.watch.report("sharing the crews", place as f64 / self.order.len() as f64);
            most_to_come -= grid.terms.get(index).most();
            let (mut next, mut held) = (Vec::with_capacity(rows.len() + 3), 0);
            for (key, summands) in self.summands(&rows, place, grid) {
                if held + P::room_for(&summands) > 2 * P::MOST {
                    return Err(too_large());
                }
                let mut row: P = spare.pop().unwrap_or_default();
                row.set_to_sum(&summands, &mut meter)?;
                tally.lost += row.trim(self.cut);
                if key.idle + self.form.at_least > self.order.len() as u64 {
                    tally.by_layer[key.layer as usize].down += row.mass();
                    continue;
                } else if need.is_some() {
                    tally.by_layer[key.layer as usize].down += row.clamp(-most_to_come - slack);
                }
                held += row.len();
                if row.len() > 0 { next.push((key, row)) } else { spare.push(row) }
            }
            (tally.computed, tally.held) =
                (tally.computed + held as f64, tally.held.max(held as f64));
            // In this order, each row's memory is next used for a row of like length.
            spare.extend(std::mem::replace(&mut rows, next).into_iter().rev().map(|row| row.1));
        }
        let mut atoms = Vec::new();
        for (key, mut row) in rows {
            let sums = &mut tally.by_layer[key.layer as usize];
            if need.is_some() {
                sums.down += row.clamp(0.0);
            } else {
                let moved =
                    |own: Atom| Atom { value: (origin + own.value * grid.step).max(0.0), ..own };
                atoms.extend(row.atoms().map(moved));
            }
            sums.up += row.mass();
        }
        Ok(self.outcome(tally, atoms))
    }

    /// For each row that the member at `place` leads to, the shifted rows that make it up.
    fn summands<'r, P>(
        &self,
        rows: &'r [(RowKey, P)],
        place: usize,
        grid: &Grid,
    ) -> BTreeMap<RowKey, SmallVec<[Shifted<'r, P>; 4]>> {
        let (index, mut all) = (self.order[place], BTreeMap::<_, SmallVec<_>>::new());
        let member = &self.form.members[index];
        let [free, busy] = [false, true].map(|own| member.probability(own));
        for (key, row) in rows {
            let ratio = self.ratios[place][key.under_repair];
            let mut add = |layer: Layer, state: State, weight: f64, factor: f64| {
                let odds = if state.is_under_repair { ratio } else { 1.0 };
                let probability = factor * state.probability * odds / (free + busy * ratio);
                let under_repair = key.under_repair + usize::from(state.is_under_repair);
                let idle = key.idle + u64::from(self.form.at_least > 0 && weight <= 0.0);
                let shift = Atom { value: self.form.on_grid(grid, index, weight), probability };
                all.entry(RowKey { layer, under_repair, idle }).or_default().push((row, shift));
            };
            member.states.iter().for_each(|state| add(key.layer, *state, state.weight, 1.0));
            if self.question.with_flows && key.layer == Layer::Probability {
                for fall in &member.falls {
                    let rate = fall.rate / self.rate_unit;
                    add(Layer::BeforeFall, fall.from, fall.from.weight, rate);
                    add(Layer::AfterFall, fall.from, fall.to_weight, rate);
                }
            }
        }
        all
    }

    fn outcome(&self, tally: Tally, atoms: Vec<Atom>) -> Outcome {
        let [probabilities, before, after] = tally.by_layer;
        // What the down states gain, the up states lose. The smaller flows cancel the less.
        let (gross, less) =
            if after.down < before.up { (after.down, before.down) } else { (before.up, after.up) };
        let net = (gross - less).max(0.0);
        let least = probabilities.up.min(probabilities.down);
        let least = if self.question.with_flows { least.min(net) } else { least };
        Outcome {
            probabilities,
            atoms,
            frequency: net * self.rate_unit,
            gross_flow: gross * self.rate_unit,
            is_accurate: tally.lost <= NEGLIGIBLE * least,
            computed: tally.computed,
            held: tally.held,
        }
    }
}

/// What a sweep adds up on its way.
struct Tally {
    by_layer: [UpDown; 3],
    /// A bound on the probability dropped.
    lost: f64,
    computed: f64,
    held: f64,
}

impl Default for Tally {
    fn default() -> Self {
        Self { by_layer: [NEITHER; 3], lost: 0.0, computed: 0.0, held: 0.0 }
    }
}
