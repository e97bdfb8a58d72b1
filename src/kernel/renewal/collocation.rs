//! One panel of the Markov renewal equations: each unknown is a polynomial, found at the Gauss nodes by
//! a small linear system. `volterra` has the equations and the reference.

use super::history::Moment;
use super::sojourn::Sojourn;
use super::volterra::{Panel, Solution, State, out_of_reach};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::legendre::{NODES, RULE, Values, add_scaled, dot, largest};
use crate::kernel::model::Numbers;
use nalgebra::{DMatrix, DVector};

/// The size of a panel's last terms against its values. The errors come out some 100 times smaller.
pub(super) const TOLERANCE: f64 = 5e-8;

/// Smaller probabilities keep no digits.
pub(super) const FLOOR: f64 = 1e-30;

/// A quantity at the nodes of a panel, as `known + matrix · unknowns` of one state.
#[derive(Clone, Default)]
struct Affine {
    known: Values,
    matrix: [Values; NODES],
}

impl Affine {
    fn of(&self, unknowns: &Values) -> Values {
        std::array::from_fn(|node| self.known[node] + dot(&self.matrix[node], unknowns))
    }
}

pub(super) struct Attempt {
    pub(super) panel: Panel,
    pub(super) entries: Vec<Values>,
    pub(super) last: Numbers,
    /// The worst error, as a share of what is allowed.
    pub(super) error: f64,
}

/// For each function of a visit, its convolution with the entries at a moment of a panel: what the
/// history gives, and the share of each of the panel's own entries.
fn convolution(
    state: &State,
    sojourn: &Sojourn,
    moment: Moment,
    width: f64,
) -> (Vec<f64>, Vec<Values>) {
    let (mut known, mut rows) =
        (vec![0.0; sojourn.functions], vec![[0.0; NODES]; sojourn.functions]);
    state.history.convolve(sojourn, moment, &mut known);
    sojourn.visit_masses(moment.offset, |age, masses| {
        let basis = RULE.basis((moment.offset - age) / width);
        rows.iter_mut().zip(masses).for_each(|(row, mass)| add_scaled(row, *mass, &basis));
    });
    for atom in &sojourn.atoms {
        if atom.age < moment.offset {
            let basis = RULE.basis((moment.offset - atom.age) / width);
            add_scaled(&mut rows[atom.line + 1], atom.probability, &basis);
        } else {
            known[atom.line + 1] +=
                atom.probability * state.history.density_before(atom.age, moment);
        }
    }
    (known, rows)
}

impl Solution {
    /// Solves the panel from now to `end`. In one of the least width, what is too abrupt to fit
    /// counts by its mean.
    pub(super) fn attempt(&self, end: f64, is_least: bool, context: &Context) -> Result<Attempt> {
        let (width, count) = (end - self.now, self.states.len());
        let mut flows = vec![Affine::default(); self.lines.len()];
        let mut presence = vec![Affine::default(); count];
        // The unknowns are the entries of a state with a clock, and the probability of one without.
        for (state, presence) in self.states.iter().zip(&mut presence) {
            for (node, place) in RULE.places.iter().enumerate() {
                let Some(sojourn) = &state.sojourn else {
                    presence.matrix[node][node] = 1.0;
                    for &line in &state.lines {
                        let rate =
                            self.lines[line].rate().expect("a state with no clock has rates");
                        flows[line].matrix[node][node] =
                            *rate.at(self.now + place * width, context)?;
                    }
                    continue;
                };
                let moment = Moment {
                    now: self.now,
                    offset: place * width,
                    blur: is_least.then_some(width),
                };
                let (known, rows) = convolution(state, sojourn, moment, width);
                (presence.known[node], presence.matrix[node]) = (known[0], rows[0]);
                for (function, &line) in (1..).zip(&state.lines) {
                    (flows[line].known[node], flows[line].matrix[node]) =
                        (known[function], rows[function]);
                }
            }
        }
        let unknowns = self.solve(&flows, width)?;
        let flows: Vec<Values> =
            flows.iter().zip(&self.lines).map(|(it, line)| it.of(&unknowns[line.from])).collect();
        let (mut entries, mut exits) = (vec![[0.0; NODES]; count], vec![0.0; count]);
        for (flow, line) in flows.iter().zip(&self.lines) {
            exits[line.from] += width * RULE.mean(flow);
            line.possible_targets()
                .for_each(|(to, share)| add_scaled(&mut entries[to], share, flow));
        }
        let probabilities: Vec<Values> =
            presence.iter().zip(&unknowns).map(|(it, own)| it.of(own)).collect();
        let (mut last, mut error) = (Numbers::new(), 0.0f64);
        for (index, state) in self.states.iter().enumerate() {
            let (own, first) = (&probabilities[index], self.current[index]);
            let (gain, loss) = (width * RULE.mean(&entries[index]), exits[index]);
            let balance = first + gain - loss;
            last.push(match &state.sojourn {
                Some(sojourn) => {
                    let moment = Moment { now: self.now, offset: width, blur: None };
                    let (known, rows) = convolution(state, sojourn, moment, width);
                    known[0] + dot(&rows[0], &unknowns[index])
                }
                // The balance is the more accurate, unless it is a small difference of large flows.
                None if loss < 8.0 * balance => balance,
                None => RULE.at(own, 1.0),
            });
            // A probability that rises from a reset is never a polynomial to its own digits.
            let floor = FLOOR + if last[index] > first { 1e-5 * state.peak } else { 0.0 };
            let lowest = own.iter().fold(f64::INFINITY, |low, value| value.min(low));
            let checks = [
                (RULE.tail(own), lowest.max(0.01 * largest(own))),
                (
                    RULE.tail(&entries[index]) * width,
                    largest(&entries[index]) * width + largest(own),
                ),
                (
                    (last[index] - balance).abs(),
                    first + last[index] + gain + loss + 1e-6 * state.peak,
                ),
            ];
            for (found, size) in checks {
                error = error.max(found / (TOLERANCE * (size.abs() + floor)));
            }
        }
        if !last.iter().all(|probability| probability.is_finite()) {
            return Err(out_of_reach("its rates and durations lie too far apart"));
        }
        let panel =
            Panel { start: self.now, end, first: self.current.clone(), probabilities, flows };
        Ok(Attempt { panel, entries, last, error })
    }

    /// The collocation equations of one panel.
    fn solve(&self, flows: &[Affine], width: f64) -> Result<Vec<Values>> {
        let size = NODES * self.states.len();
        let (mut matrix, mut known) =
            (DMatrix::<f64>::identity(size, size), DVector::<f64>::zeros(size));
        for (flow, line) in
            flows.iter().zip(&self.lines).filter(|(_, line)| line.calendar().is_none())
        {
            let leaving = self.states[line.from].sojourn.is_none().then_some((line.from, -1.0));
            for (state, share) in line.possible_targets().chain(leaving) {
                for node in 0..NODES {
                    let (mut row, mut sum) = (flow.matrix[node], flow.known[node]);
                    if self.states[state].sojourn.is_none() {
                        let integral = RULE.integrals[node].map(|weight| weight * width);
                        (row, sum) = ([0.0; NODES], dot(&integral, &flow.known));
                        integral
                            .iter()
                            .zip(&flow.matrix)
                            .for_each(|(weight, it)| add_scaled(&mut row, *weight, it));
                    }
                    known[state * NODES + node] += share * sum;
                    for (column, entry) in (line.from * NODES..).zip(row) {
                        matrix[(state * NODES + node, column)] -= share * entry;
                    }
                }
            }
        }
        for (index, _) in self.states.iter().enumerate().filter(|(_, it)| it.sojourn.is_none()) {
            (0..NODES).for_each(|node| known[index * NODES + node] += self.current[index]);
        }
        let factors = matrix.clone().lu();
        let solve = |known| factors.solve(&known).ok_or_else(|| out_of_reach("they are singular"));
        let rough = solve(known.clone())?;
        // One step of refinement gives each small unknown its own digits.
        let unknowns = solve(known - matrix * &rough)? + rough;
        Ok(unknowns.as_slice().as_chunks::<NODES>().0.to_vec())
    }
}
