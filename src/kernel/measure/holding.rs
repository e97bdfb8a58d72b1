//! Importance where members are not independent: each row's block is held at its best weight and at its
//! worst, and the whole is evaluated again.
//!
//! Two shortcuts keep that from costing a whole evaluation for each row. Links and the events of a
//! fault tree are variables of one decision diagram. And in a sum or a series, only the group of members
//! that share with the row is evaluated again, against what the other groups leave it to reach.

use super::conditioning::has_long_sum;
use super::entangled::{class_of, judge, member_of, positive};
use super::importance::Contrast;
use super::series::all_others;
use super::{Evaluator, Member};
use crate::kernel::circuit::{independent_groups, modular, subset};
use crate::kernel::demand::Demand;
use crate::kernel::diagram::{Variable, Window};
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Group, Node, Shape, System, UpDown};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{Atom, Need, Pmf, Terms, criticalities, thresholds_of};
use crate::kernel::up_down::NEITHER;
use std::sync::Arc;

/// From this many shared parts on, one diagram is quicker than holding each.
const MANY_PARTS: usize = 8;

#[derive(Clone, Copy)]
enum Row<'a> {
    Entry(usize),
    Part(&'a str, &'a Block),
}

/// One row's block at its best and at its worst.
type Variants = [Block; 2];

impl Evaluator<'_> {
    pub(super) fn contrast_by_holding(
        &self,
        whole: &Block,
        given: Option<&Demand>,
    ) -> Result<Vec<Contrast>> {
        let status = self.status(whole, given)?;
        let root = whole.unshared();
        let block = &match root.as_component() {
            Some(_) => Node::block(None, Shape::Series(vec![Group::one(whole.clone())])),
            None => root.clone(),
        };
        let (children, parts) = (block.shape.children(), whole.shared_parts());
        let entries = (0..children.len()).map(|entry| match children[entry].0.as_shared() {
            Some(shared) if children[entry].1 > 0 => Row::Part(&shared.name, &shared.block),
            _ => Row::Entry(entry),
        });
        let rows: Vec<Row> =
            entries.chain(parts.iter().map(|it| Row::Part(&it.name, &it.block))).collect();
        let unmoved = Contrast { down_at_best: status.down, ..Contrast::default() };
        let is_absent = |row: &Row| matches!(*row, Row::Entry(entry) if children[entry].1 == 0);
        let mut found: Vec<_> = rows.iter().map(|row| is_absent(row).then_some(unmoved)).collect();

        let is_network = matches!(block.shape, Shape::Network(_));
        if !block.summary.shares_coupled
            && (is_network || (parts.len() >= MANY_PARTS && !has_long_sum(block)))
        {
            self.read_diagram(block, given, &rows, unmoved, &mut found)?;
        }
        if block.summary.shares {
            self.hold_in_groups(block, given, &rows, &mut found)?;
        }
        for (done, (row, found)) in
            rows.iter().zip(&mut found).enumerate().filter(|(_, it)| it.1.is_none())
        {
            self.job.context.watch.report("holding each member", done as f64 / rows.len() as f64);
            let [best, worst] = match *row {
                Row::Part(name, part) if is_around(whole, name) => self
                    .reach(Member::alone(part))
                    .map(|[worst, best]| [best, worst].map(Node::constant))?,
                row => self.variants(block, row)?,
            };
            let [best, worst] =
                [self.status(&modular(&best), given)?, self.status(&modular(&worst), given)?];
            *found = Some(self.contrast_of([best, status, worst]));
        }
        Ok(found.into_iter().flatten().collect())
    }

    fn contrast_of(&self, [best, now, worst]: [UpDown; 3]) -> Contrast {
        let gap = |better: UpDown, worse: UpDown| {
            let (gap, size) = (better.gain_over(worse), better.up.min(worse.down));
            if gap != 0.0 && gap.abs() < 1e-9 * size {
                self.job.context.warn(
                    "some rows matter so little that their `birnbaum` or `improvement` has lost most of its digits",
                    "take a figure below 1e-9 of the unavailability as 0",
                );
            }
            gap
        };
        Contrast {
            down_at_best: best.down,
            birnbaum: gap(best, worst),
            improvement: gap(best, now),
        }
    }

    fn variants(&self, block: &Block, row: Row) -> Result<Variants> {
        let (Row::Entry(entry), children) = (row, block.shape.children()) else {
            let Row::Part(name, part) = row else { unreachable!("a row is an entry or a part") };
            let [worst, best] = self.reach(Member::alone(part))?;
            return Ok([self.given(block, name, best)?, self.given(block, name, worst)?]);
        };
        let mut member = Member::alone(children[entry].0);
        member.admission.level = block.as_system().and_then(|system| system.level);
        let [worst, best] = self.reach(member)?;
        Ok([best, worst].map(|weight| with_one_held(block, entry, Node::constant(weight))))
    }

    /// Fills in the rows that are leaves of the block's diagram.
    fn read_diagram(
        &self,
        block: &Block,
        given: Option<&Demand>,
        rows: &[Row],
        unmoved: Contrast,
        found: &mut [Option<Contrast>],
    ) -> Result<()> {
        let thresholds = match self.demand(block, given)? {
            None => vec![Atom { value: ABOVE_ZERO, probability: 1.0 }],
            Some(demand) => match demand.atoms() {
                Some(_) => thresholds_of(&demand, || self.performances(block))?,
                None => return Ok(()),
            },
        };
        let thresholds = thresholds
            .iter()
            .filter_map(|it| Some(Atom { value: positive(block, it.value)?, ..*it }));
        let mut thresholds: Vec<Atom> = thresholds.collect();
        thresholds.sort_by(|a, b| a.value.total_cmp(&b.value));
        let (Some(first), Some(last @ Atom { value: ..f64::INFINITY, .. })) =
            (thresholds.first(), thresholds.last())
        else {
            return Ok(());
        };
        let (diagram, probabilities) =
            self.diagram(block, Window { low: first.value, cap: last.value })?;
        let (circuit, sensitivities) =
            (&diagram.circuit, diagram.sensitivities(&probabilities, judge(&thresholds)));
        // A link that no path can use has no variable.
        let mut by_gate = vec![unmoved; circuit.gates.len()];
        for ((variable, own), probabilities) in
            diagram.variables.iter().zip(sensitivities).zip(&probabilities)
        {
            let Variable::Leaf { gate, values, .. } = variable else { continue };
            let [worst, best] =
                self.reach(member_of(&circuit.gates[*gate]))?.map(|end| class_of(values, end));
            let (mut contrast, mut below) =
                (Contrast { down_at_best: own.beyond, ..Contrast::default() }, 0.0);
            for (step, (gain, probability)) in own.steps.iter().zip(probabilities).enumerate() {
                below += probability;
                if step >= best {
                    contrast.down_at_best += gain;
                } else if step >= worst {
                    contrast.birnbaum += gain;
                    contrast.improvement += gain * below;
                }
            }
            by_gate[*gate] = contrast;
        }
        let inputs = &circuit.gates[circuit.root()].inputs;
        for (row, found) in rows.iter().zip(found).filter(|(_, found)| found.is_none()) {
            let gate = match *row {
                Row::Entry(entry) => {
                    inputs.get(inputs.partition_point(|it| it.entry < entry)).map(|it| it.gate)
                }
                Row::Part(name, _) => circuit.shared.get(name).copied(),
            };
            *found = gate.filter(|&gate| circuit.gates[gate].is_leaf).map(|gate| by_gate[gate]);
        }
        Ok(())
    }

    /// Fills in the rows of a sum or a series whose members fall into independent groups.
    fn hold_in_groups(
        &self,
        block: &Block,
        given: Option<&Demand>,
        rows: &[Row],
        found: &mut [Option<Contrast>],
    ) -> Result<()> {
        let demand = self.demand(block, given)?;
        let fixed = demand
            .as_ref()
            .map_or(Some(ABOVE_ZERO), |it| it.as_fixed().map(threshold_of))
            .filter(|it| *it > 0.0);
        let is_sum = block.as_system().is_some_and(|it| it.at_least == 0 && !it.is_coupled());
        let groups = independent_groups(block);
        if groups.len() < 2
            || !(is_sum || (matches!(block.shape, Shape::Series(_)) && fixed.is_some()))
        {
            return Ok(());
        }
        // Where only reaching one threshold matters, a group's whole distribution is not needed.
        let only = fixed.filter(|threshold| !is_sum || *threshold == ABOVE_ZERO);
        let pmf = |block: &Block| match only {
            None => self.pmf(&modular(block), None),
            Some(threshold) => self.weighs(&modular(block), threshold).map(|it| {
                let atoms = [(0.0, it.down), (1.0, it.up)]
                    .map(|(value, probability)| Atom { value, probability });
                Arc::new(Pmf::new(atoms.into(), 0.0))
            }),
        };
        let (mut pmfs, mut held, mut terms) = (Vec::new(), Vec::new(), Terms::default());
        for (number, group) in groups.iter().enumerate() {
            self.job
                .context
                .watch
                .report("holding each member", number as f64 / groups.len() as f64);
            let part = subset(block, group);
            let names: rustc_hash::FxHashSet<&str> =
                part.shared_parts().iter().map(|it| &*it.name).collect();
            pmfs.push(pmf(&part)?);
            let mut atoms: Vec<Atom> = pmfs[number].outcomes().collect();
            for (index, row) in rows.iter().enumerate().filter(|(index, _)| found[*index].is_none())
            {
                let own = match *row {
                    Row::Entry(entry) => group.binary_search(&entry).ok().map(Row::Entry),
                    Row::Part(name, _) => names.contains(name).then_some(*row),
                };
                let Some([best, worst]) = own.map(|row| self.variants(&part, row)).transpose()?
                else {
                    continue;
                };
                let variants = [pmf(&best)?, pmf(&worst)?];
                atoms.extend(
                    variants
                        .iter()
                        .flat_map(|it| it.outcomes())
                        .map(|it| Atom { probability: 0.0, ..it }),
                );
                held.push((index, number, variants));
            }
            terms.push(atoms, 1);
        }
        // For each group: the thresholds that the others leave it, and what is lost whatever it does.
        let stakes: Vec<(Vec<Atom>, f64)> = if is_sum {
            let threshold = [Atom { value: fixed.unwrap_or(0.0), probability: 1.0 }];
            let need = demand
                .as_deref()
                .filter(|it| it.as_fixed().is_none())
                .map_or(Need::Thresholds(&threshold), Need::Random);
            let each = criticalities(&terms, 0, need, &self.job)?.into_iter().zip(terms.iter());
            let steps = |steps: Vec<f64>, atoms: &[Atom]| {
                atoms
                    .iter()
                    .zip(steps)
                    .map(|(it, probability)| Atom { probability, ..*it })
                    .collect()
            };
            each.map(|(own, term)| (steps(own.steps, term.atoms), own.beyond)).collect()
        } else {
            let others =
                all_others(&pmfs.iter().map(|pmf| (pmf.tails(1.0), 1)).collect::<Vec<_>>());
            others
                .into_iter()
                .map(|it| (vec![Atom { value: 1.0, probability: it.up }], it.down))
                .collect()
        };
        for (index, number, [best, worst]) in held {
            let (thresholds, beyond) = &stakes[number];
            let status = |pmf: &Pmf| {
                thresholds.iter().fold(NEITHER, |sum, it| {
                    sum.plus(pmf.tails(threshold_of(it.value)).times(it.probability))
                })
            };
            let contrast = self.contrast_of([status(&best), status(&pmfs[number]), status(&worst)]);
            found[index] =
                Some(Contrast { down_at_best: contrast.down_at_best + beyond, ..contrast });
        }
        Ok(())
    }
}

/// Whether the whole block is the shared part of this name.
fn is_around(block: &Block, name: &str) -> bool {
    block.as_shared().is_some_and(|shared| &*shared.name == name || is_around(&shared.block, name))
}

/// The block with the first copy of an entry replaced.
fn with_one_held(block: &Block, entry: usize, held: Block) -> Block {
    let mut shape = block.shape.clone();
    match &mut shape {
        Shape::System(System { members, .. }) | Shape::Series(members) => {
            members[entry].copies -= 1;
            members.insert(entry, Group::one(held));
        }
        Shape::Network(network) => network.links[entry].block = held,
        _ => unreachable!("only these have entries to rank"),
    }
    if let Shape::System(system) = &mut shape {
        let twice = move |floors: &crate::kernel::model::Numbers| {
            let mut floors = floors.clone();
            floors.insert(entry.min(floors.len()), *floors.get(entry).unwrap_or(&floors[0]));
            floors
        };
        system.floor = system.floor.as_ref().map(|floors| floors.map(twice));
        system
            .standby
            .iter_mut()
            .for_each(|it| it.first_spare += usize::from(entry < it.first_spare));
    }
    Node::block(block.name.clone(), shape)
}
