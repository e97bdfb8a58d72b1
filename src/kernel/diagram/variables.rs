//! The variables of a diagram. Thresholds are pushed down to the leaves, so that a leaf's weights are
//! told apart only where the difference can matter.

use crate::kernel::circuit::{Circuit, Gate};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::model::{Admission, Shape, UpDown};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};

/// The weights that must be told apart. Those below `low` are as good as 0, and those from `cap` on
/// are all enough.
#[derive(Clone, Copy, PartialEq)]
pub struct Window {
    pub low: f64,
    pub cap: f64,
}

impl Window {
    pub const ANY_WEIGHT: Self = Self::at(ABOVE_ZERO);
    pub const WHOLE: Self = Self { low: ABOVE_ZERO, cap: f64::INFINITY };

    pub const fn at(threshold: f64) -> Self {
        Self { low: threshold, cap: threshold }
    }

    /// Enough is written as infinity.
    #[inline]
    pub fn clip(self, weight: f64) -> f64 {
        if weight >= self.cap {
            f64::INFINITY
        } else if weight < self.low {
            0.0
        } else {
            weight
        }
    }

    /// For a weight that counts only from `threshold` on.
    pub(super) fn raised(self, threshold: f64) -> Self {
        Self { low: self.low.max(threshold), cap: self.cap.max(threshold) }
    }

    /// For a term of a sum that has this window.
    pub(super) fn of_term(self) -> Self {
        Self { low: ABOVE_ZERO, ..self }
    }
}

/// What a diagram must know of its independent leaves.
pub trait Leaves {
    /// The weights that it may have now, with its least and its greatest, ascending.
    fn weights(&self, leaf: &Gate) -> Result<Vec<f64>>;
    fn most(&self, leaf: &Gate) -> Result<f64>;
}

pub enum Variable {
    /// Its weight lies from one of `values` up to the next. They ascend.
    Leaf {
        gate: usize,
        values: Vec<f64>,
        /// The weights from which `values` were picked. With `None`, there are 0 and one threshold.
        weights: Option<Vec<f64>>,
    },
    /// The case of a mixture, or the range in which a random demand falls: the probability of each.
    Draw(Vec<f64>),
}

impl Variable {
    pub(super) fn bits(&self) -> usize {
        match self {
            Self::Leaf { values, .. } | Self::Draw(values) => values.len() - 1,
        }
    }
}

/// For each bit of a variable with these probabilities, that it is true given that those before are.
pub fn chained(probabilities: &[f64]) -> Vec<UpDown> {
    let (mut bits, mut above) = (Vec::with_capacity(probabilities.len()), 0.0);
    for pair in probabilities.windows(2).rev() {
        above += pair[1];
        let reached = above + pair[0];
        let (up, down) =
            if reached > 0.0 { (above / reached, pair[0] / reached) } else { (0.0, 1.0) };
        bits.push(UpDown { up, down });
    }
    bits.reverse();
    bits
}

/// What a sum asks of itself and of its inputs at one time.
pub(super) struct Thresholds {
    /// `None` for the root, whose demand is the caller's matter.
    pub demand: Option<Demand>,
    pub floors: Vec<f64>,
    pub at_least: u64,
}

impl Thresholds {
    pub fn of_each(circuit: &Circuit, time: f64, context: &Context) -> Result<Vec<Option<Self>>> {
        let of = |(index, gate): (usize, &Gate)| {
            let Some(system) = gate.block.as_system().filter(|_| !gate.is_leaf) else {
                return Ok(None);
            };
            let demand = system.demand.as_ref().filter(|_| index != circuit.root());
            let demand = demand.map(|demand| demand.at(time, context)).transpose()?;
            let floors =
                system.floor.as_ref().map(|floors| floors.at(time, context)).transpose()?;
            let floors =
                gate.inputs.iter().map(|it| Admission::floor_of(floors.as_deref(), it.entry));
            Ok(Some(Self {
                demand: demand.map(|it| it.into_owned()),
                floors: floors.collect(),
                at_least: system.at_least,
            }))
        };
        circuit.gates.iter().enumerate().map(of).collect()
    }

    /// The window of its total, for that of its weight.
    pub fn of_total(&self, window: Window) -> Window {
        match self.demand.as_ref().map(Demand::as_fixed) {
            None => window,
            Some(Some(demand)) => window.raised(threshold_of(demand)),
            Some(None) => Window::WHOLE,
        }
    }

    /// Whether the count must be found too. One member counts as soon as the total is above 0.
    pub fn needs_count(&self) -> bool {
        self.at_least > 1
    }
}

/// For each gate, the windows in which it is read.
pub(super) fn windows(
    circuit: &Circuit,
    thresholds: &[Option<Thresholds>],
    root: Window,
) -> Vec<Vec<Window>> {
    let mut windows = vec![Vec::new(); circuit.gates.len()];
    windows[circuit.root()].push(root);
    for (index, gate) in circuit.gates.iter().enumerate().rev() {
        for window in windows[index].clone() {
            for (place, input) in gate.inputs.iter().enumerate() {
                let asked = match (&gate.block.shape, &thresholds[index]) {
                    (_, Some(sum)) => {
                        let floor = sum.floors[place];
                        [
                            Some(sum.of_total(window).of_term().raised(floor)),
                            sum.needs_count().then_some(Window::at(floor)),
                        ]
                    }
                    (Shape::Support(_), _) => [Some(Window::ANY_WEIGHT), None],
                    (Shape::Network(_), _) => [Some(window.of_term()), None],
                    _ => [Some(window), None],
                };
                let own = &mut windows[input.gate];
                asked
                    .into_iter()
                    .flatten()
                    .for_each(|it| own.extend((!own.contains(&it)).then_some(it)));
            }
        }
    }
    windows
}

/// The variable of a leaf that is read in these windows.
pub(super) fn of_leaf(
    circuit: &Circuit,
    gate: usize,
    windows: &[Window],
    leaves: &dyn Leaves,
) -> Result<Variable> {
    if let [only] = windows
        && only.low == only.cap
        && circuit.gates[gate].block.as_component().is_none_or(|it| it.levels.len() > 1)
    {
        return Ok(Variable::Leaf { gate, values: vec![0.0, only.cap], weights: None });
    }
    let weights = leaves.weights(&circuit.gates[gate])?;
    let mut values = weights.clone();
    values.dedup_by(|next, kept| {
        windows.iter().all(|window| window.clip(*next) == window.clip(*kept))
    });
    Ok(Variable::Leaf { gate, values, weights: Some(weights) })
}
