//! Networks, and modules whose members share parts: by conditioning, or on a decision diagram.

use super::performance::mixed;
use super::{Evaluator, Member, Method};
use crate::kernel::circuit::Gate;
use crate::kernel::diagram::{self, Diagram, Leaves, Variable, Window};
use crate::kernel::error::Result;
use crate::kernel::model::{Admission, Block, UpDown};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{Atom, Pmf};
use crate::kernel::up_down::{DOWN, NEITHER, UP};
use std::sync::Arc;

pub(super) fn member_of(leaf: &Gate) -> Member<'_> {
    Member {
        admission: Admission { level: leaf.level, ..Admission::ANY },
        ..Member::alone(&leaf.block)
    }
}

impl Leaves for Evaluator<'_> {
    fn weights(&self, leaf: &Gate) -> Result<Vec<f64>> {
        let member = member_of(leaf);
        let mut weights: Vec<f64> = match leaf.block.as_component() {
            // With every state, one diagram serves all times.
            Some(component) => {
                let weights = self.timed(&component.weights)?;
                weights
                    .iter()
                    .zip(&component.levels)
                    .map(|(&it, &level)| member.admission.counted_at(it, level))
                    .collect()
            }
            None => self
                .weight_pmf(&leaf.block)?
                .outcomes()
                .map(|it| it.value)
                .chain(self.extremes(member)?)
                .collect(),
        };
        weights.sort_by(f64::total_cmp);
        weights.dedup();
        Ok(weights)
    }

    fn most(&self, leaf: &Gate) -> Result<f64> {
        // A system with spares may give more when a member is worn than when all are well.
        if leaf.block.summary.coupled {
            return Ok(f64::INFINITY);
        }
        // Weights that were rounded up may pass the true greatest.
        Ok(self.extremes(member_of(leaf))?[1]
            * if leaf.block.as_component().is_some() { 1.0 } else { 1.25 })
    }
}

/// The threshold of a block's performance that means the same, and is above 0. `None` if it is always met.
pub(super) fn positive(block: &Block, threshold: f64) -> Option<f64> {
    (threshold > 0.0 || block.as_system().is_some_and(|it| it.at_least > 0))
        .then_some(threshold.max(ABOVE_ZERO))
}

/// For a weight, the share of these ascending thresholds that it reaches, and the share that it misses.
pub(super) fn judge(thresholds: &[Atom]) -> impl Fn(f64) -> UpDown {
    let total: f64 = thresholds.iter().map(|it| it.probability).sum();
    let pmf = Pmf::new(
        thresholds.iter().map(|it| Atom { value: it.value.min(f64::MAX), ..*it }).collect(),
        0.0,
    );
    move |weight| {
        if weight.is_finite() {
            pmf.tails(weight.next_up()).flipped()
        } else {
            UpDown { up: total, down: 0.0 }
        }
    }
}

impl Evaluator<'_> {
    /// A block's diagram, and the probabilities of the values of its variables now.
    pub(super) fn diagram(
        &self,
        block: &Block,
        window: Window,
    ) -> Result<(Arc<Diagram>, Vec<Vec<f64>>)> {
        let (context, question) = (self.job.context, [window.low, window.cap].map(f64::to_bits));
        let mut kept = context.cache.recall::<Diagram>(block, question);
        for variable in
            kept.clone().iter().flat_map(|it| it.variables.iter().map(move |own| (it, own)))
        {
            if let (diagram, Variable::Leaf { gate, weights: Some(weights), .. }) = variable
                && self.weights(&diagram.circuit.gates[*gate])? != *weights
            {
                kept = None;
                break;
            }
        }
        let is_new = kept.is_none();
        let diagram = match kept {
            Some(diagram) => diagram,
            None => {
                Arc::new(diagram::compile(block, window, self.at.unwrap_or(0.0), self, context)?)
            }
        };
        let probabilities =
            diagram.variables.iter().map(|variable| self.probabilities_of(&diagram, variable));
        let probabilities = probabilities.collect::<Result<_>>()?;
        // The leaves' own distributions may have pushed it out meanwhile.
        if !block.summary.drifts
            && (is_new || context.cache.recall::<Diagram>(block, question).is_none())
        {
            context.cache.keep(block, question, diagram.clone());
        }
        Ok((diagram, probabilities))
    }

    fn probabilities_of(&self, diagram: &Diagram, variable: &Variable) -> Result<Vec<f64>> {
        let (member, values) = match variable {
            Variable::Draw(probabilities) => return Ok(probabilities.clone()),
            Variable::Leaf { gate, values, weights: None } => {
                let reaches = self.counts(member_of(&diagram.circuit.gates[*gate]), values[1])?;
                return Ok(vec![reaches.down, reaches.up]);
            }
            Variable::Leaf { gate, values, .. } => {
                (member_of(&diagram.circuit.gates[*gate]), values)
            }
        };
        let (mut terms, mut probabilities) = (Default::default(), vec![0.0; values.len()]);
        self.push(member, &mut terms)?;
        terms
            .atoms()
            .iter()
            .for_each(|atom| probabilities[class_of(values, atom.value)] += atom.probability);
        Ok(probabilities)
    }

    pub(super) fn entangled_tails(&self, block: &Block, threshold: f64) -> Result<UpDown> {
        let Some(threshold) = positive(block, threshold) else { return Ok(UP) };
        if let Some(cases) = self.conditioned(block)? {
            return cases.mixed(|case| self.performs(case, None, threshold));
        } else if matches!(self.method, Method::Normal | Method::Recursive) {
            return Err(self.not_a_sum(block));
        } else if threshold == f64::INFINITY {
            return Ok(DOWN);
        }
        let (diagram, probabilities) = self.diagram(block, Window::at(threshold))?;
        Ok(diagram.probability(&probabilities, |weight| if weight > 0.0 { UP } else { DOWN }))
    }

    pub(super) fn entangled_pmf(&self, block: &Block) -> Result<Pmf> {
        if let Some(cases) = self.conditioned(block)? {
            // Inside a module, the cases of a mixture are members.
            let is_mixture = matches!(block.shape, crate::kernel::model::Shape::Mixture(_));
            return mixed(&cases.blocks, |case| {
                if is_mixture { self.weight_pmf(case) } else { self.pmf(case, None) }
            });
        }
        let (diagram, probabilities) = self.diagram(block, Window::WHOLE)?;
        let mut atoms = diagram.distribution(&probabilities);
        // Enough members always have some weight.
        let is_short = |atom: &mut Atom| atom.value == 0.0 && positive(block, 0.0).is_some();
        let short = atoms.extract_if(.., is_short).map(|atom| atom.probability).sum();
        Ok(Pmf::new(atoms, short))
    }

    /// See `falls`.
    pub(super) fn entangled_falls(&self, block: &Block, thresholds: &[Atom]) -> Result<f64> {
        let thresholds = thresholds
            .iter()
            .filter_map(|it| Some(Atom { value: positive(block, it.value)?, ..*it }));
        let thresholds: Vec<Atom> = thresholds.filter(|it| it.value.is_finite()).collect();
        let (Some(first), Some(last)) = (thresholds.first(), thresholds.last()) else {
            return Ok(0.0);
        };
        if let Some(cases) = self.conditioned(block)? {
            let (mut frequency, mut steps, mut before) = (0.0, Vec::new(), NEITHER);
            for (index, ((case, probability), weight)) in
                cases.blocks.iter().zip(&cases.weights).enumerate()
            {
                frequency += probability * self.falls(case, &thresholds)?;
                let status = match thresholds[..] {
                    [only] => self
                        .performs(case, None, only.value)
                        .map(|it| it.times(only.probability))?,
                    _ => {
                        let pmf = self.pmf(case, None)?;
                        thresholds.iter().fold(NEITHER, |sum, it| {
                            sum.plus(pmf.tails(it.value).times(it.probability))
                        })
                    }
                };
                steps.extend((index > 0).then(|| Atom {
                    value: threshold_of(*weight),
                    probability: status.gain_over(before).max(0.0),
                }));
                before = status;
            }
            return Ok(frequency + self.down_crossings(Member::alone(&cases.part), &steps)?);
        }
        let (diagram, probabilities) =
            self.diagram(block, Window { low: first.value, cap: last.value })?;
        let mut frequency = 0.0;
        for (variable, own) in
            diagram.variables.iter().zip(diagram.sensitivities(&probabilities, judge(&thresholds)))
        {
            let Variable::Leaf { gate, values, weights } = variable else { continue };
            let threshold =
                |value: f64| if weights.is_some() { threshold_of(value) } else { value };
            let steps = values[1..].iter().zip(own.steps).filter(|step| step.1 > 0.0);
            let steps: Vec<_> = steps
                .map(|(&value, probability)| Atom { value: threshold(value), probability })
                .collect();
            frequency += self.down_crossings(member_of(&diagram.circuit.gates[*gate]), &steps)?;
        }
        Ok(frequency)
    }
}

/// The place of the last of `values` that a weight reaches.
pub(super) fn class_of(values: &[f64], weight: f64) -> usize {
    values.partition_point(|value| *value <= weight).saturating_sub(1)
}
