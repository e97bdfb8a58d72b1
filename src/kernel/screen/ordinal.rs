//! Ordinal structure screening: rank the designs by a normal estimate of their availability, and
//! evaluate only the top exactly. It can miss the optimum, as the top holds the dearest designs.
//!
//! The top has exp(z₀)·k^ρ·g^γ + η designs, to hold k of the g best. The coefficients depend on the
//! class of the ordered performance curve.
//!
//! Y. Hu, Y. Lin, Y. Ding, X. Chen and Z. Zeng, "Screening of optimal structure among large-scale
//! multi-state weighted k-out-of-n systems considering reliability evaluation", Reliability
//! Engineering and System Safety 206, 2021.

use super::{Screened, Screening, by_cost};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::measure::{Method, probabilities};
use crate::kernel::model::{Block, Subject, UpDown};

/// The class of the ordered performance curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Curve {
    /// Many designs are good.
    Flat,
    /// Many are good and many bad, with few between.
    UShaped,
    Neutral,
    /// Most are middling.
    Bell,
    /// Many are bad.
    Steep,
}

impl Curve {
    /// How many designs to evaluate: the paper's equation 6, with the coefficients of its Table 6.
    fn subset(self, alignment: f64, good: f64) -> f64 {
        let (z0, rho, gamma, eta) = match self {
            Self::Flat => (8.1378, 0.8974, -1.2058, 6.0),
            Self::UShaped => (8.1200, 1.0044, -1.3695, 9.0),
            Self::Neutral => (7.9000, 1.0144, -1.3995, 7.0),
            Self::Bell => (8.1998, 1.9164, -2.0250, 10.0),
            Self::Steep => (7.7998, 1.5099, -2.0719, 10.0),
        };
        (libm::exp(z0 + rho * libm::log(alignment) + gamma * libm::log(good)) + eta).ceil()
    }

    /// How far a design is behind the best, at a rank from 0 (the best) to 1 (the worst).
    fn shape(self, rank: f64) -> f64 {
        match self {
            Self::Flat => rank.powi(3),
            Self::UShaped => rank.powi(3) / (rank.powi(3) + (1.0 - rank).powi(3)),
            Self::Neutral => rank,
            Self::Bell => 0.5 + 4.0 * (rank - 0.5).powi(3),
            Self::Steep => 1.0 - (1.0 - rank).powi(3),
        }
    }

    /// The class nearest, by least squares, to unavailabilities in ascending order.
    pub(super) fn fitted(downs: &[f64]) -> Self {
        let (best, range) = (downs[0], downs[downs.len() - 1] - downs[0]);
        if range <= 0.0 {
            return Self::Flat;
        }
        let misfit = |curve: Self| {
            let rank = |index: usize| index as f64 / (downs.len() - 1) as f64;
            let gap = |(index, down)| (down - best) / range - curve.shape(rank(index));
            downs.iter().enumerate().map(gap).map(|gap: f64| gap * gap).sum::<f64>()
        };
        let others = [Self::UShaped, Self::Neutral, Self::Bell, Self::Steep];
        others.into_iter().fold(Self::Flat, |a, b| if misfit(b) < misfit(a) { b } else { a })
    }
}

/// What sets the size of the top that is evaluated.
#[derive(Clone, Copy)]
pub struct SubsetRule {
    /// How many of the `good` best designs the top should hold.
    pub alignment: f64,
    /// By default, all designs.
    pub good: Option<f64>,
    /// By default, fitted.
    pub curve: Option<Curve>,
}

pub struct OrdinalRanking {
    /// Each design's estimate and index, the most available first.
    pub order: Vec<(UpDown, usize)>,
    /// How many of them, from the first on, form the top.
    pub selected: usize,
    pub curve: Curve,
}

impl OrdinalRanking {
    pub fn new(
        designs: &[Block],
        target: f64,
        rule: SubsetRule,
        at: Option<f64>,
        context: &Context,
    ) -> Result<Self> {
        Self::of(&Screening::new(designs, target, at, context)?, rule)
    }

    fn of(
        screening: &Screening,
        SubsetRule { alignment, good, curve }: SubsetRule,
    ) -> Result<Self> {
        let Screening { designs, at, context, .. } = *screening;
        let good = good.unwrap_or(designs.len() as f64);
        for (name, value) in [("alignment", alignment), ("good", good)] {
            if !(value >= 1.0 && value.fract() == 0.0) {
                return Err(Cause::Impossible.error(
                    format!("`{name}` is {value}, but must be a whole number of 1 or more"),
                    "`alignment` is how many of the `good` best designs the evaluated ones should hold",
                ));
            }
        }
        let mut order = Vec::with_capacity(designs.len());
        for (index, block) in designs.iter().enumerate() {
            screening.progress(index, designs.len())?;
            let subject = Subject { block, demand: None };
            order.push((probabilities(subject, at, Method::Normal, context)?.first, index));
        }
        order.sort_by(|(a, _), (b, _)| a.down.total_cmp(&b.down).then(b.up.total_cmp(&a.up)));
        let downs = || order.iter().map(|(estimate, _)| estimate.down).collect::<Vec<_>>();
        let curve = curve.unwrap_or_else(|| Curve::fitted(&downs()));
        Ok(Self { selected: order.len().min(curve.subset(alignment, good) as usize), order, curve })
    }
}

/// Evaluates only the top of the ranking. Gives the curve that was used too.
pub fn ordinal(
    designs: &[Block],
    target: f64,
    rule: SubsetRule,
    at: Option<f64>,
    context: &Context,
) -> Result<(Screened, Curve)> {
    let mut screening = Screening::new(designs, target, at, context)?;
    let OrdinalRanking { order, selected, curve } = OrdinalRanking::of(&screening, rule)?;
    let subset = by_cost(designs, order[..selected].iter().map(|design| design.1));
    let mut best = (f64::NEG_INFINITY, 0);
    for (done, &index) in subset.iter().enumerate() {
        screening.progress(done, subset.len())?;
        let availability = screening.availability(index)?.centre();
        if availability > best.0 || (availability == best.0 && index < best.1) {
            best = (availability, index);
        }
    }
    for index in subset {
        if screening.passes(index)? {
            return Ok((Screened::Found(screening.choice(index)?), curve));
        }
    }
    Ok((Screened::Missed(screening.choice(best.1)?), curve))
}
