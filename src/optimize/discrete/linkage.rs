//! Linkage learning by differential grouping: which discrete variables interact.
//!
//! Two variables are linked if f(x + a + b) − f(x + a) − f(x + b) + f(x) is not small beside the
//! effects of the steps a and b alone, in the objective or in any constraint. It is measured at one
//! design, so it may not hold far from there.
//!
//! M. N. Omidvar, X. Li, Y. Mei and X. Yao, "Cooperative co-evolution with differential grouping for
//! large scale optimization", IEEE Transactions on Evolutionary Computation 18, 2014.

use super::elites::Elites;
use super::moves::{Move, steps};
use super::neighbourhood::{Effect, Neighbourhood};
use crate::optimize::framework::{Candidate, OrHalt, Search};

const LARGEST_GROUP: usize = 10;
/// With more pairs than this, each variable is tried only with those declared near it.
const MOST_PAIRS: usize = 5000;
/// A weaker link, such as between the factors of a product near 1, is as good as none.
const WEAKEST_LINK: f64 = 0.15;

#[derive(Default)]
pub struct Linkage {
    /// Two places among the discrete axes, and the link's strength from 0 to 1.
    pairs: Vec<(usize, usize, f64)>,
    /// Where they were measured.
    origin: Option<Vec<f64>>,
    /// Two measurements gave the same groups, so they hold all over the space.
    is_confirmed: bool,
    pub(super) elites: Elites,
}

impl Linkage {
    /// Measures the links at `base`, unless those known are likely to hold there.
    pub(super) fn update(&mut self, search: &mut Search, base: &Candidate) -> OrHalt {
        let axes = &search.space.discrete;
        // More than a sixth of the variables have changed.
        let is_far = |origin: &Vec<f64>| {
            6 * axes.iter().filter(|&&i| origin[i] != base.point[i]).count() > axes.len()
        };
        let is_best = search.incumbent().is_none_or(|best| !best.beats(base));
        if self.origin.as_ref().is_some_and(|at| self.is_confirmed || !is_best || !is_far(at)) {
            return Ok(());
        }
        let mut neighbourhood = Neighbourhood::new(base, 0.0);
        let alone = single_steps(search, &mut neighbourhood)?;
        let telling = alone.iter().flatten().filter(|effect| effect.value != 0.0).count();
        if telling == 0 && base.is_feasible() {
            // On level ground, such as an availability of 0, pairs of steps would show nothing.
            return Ok(());
        }
        let before = self.groups(search);
        self.pairs = links(search, &mut neighbourhood, &alone)?;
        let after = self.groups(search);
        let is_same = self.origin.is_some() && before.iter().all(|group| after.contains(group));
        self.is_confirmed = is_same && 2 * telling > alone.len();
        self.origin = Some(base.point.clone());
        Ok(())
    }

    /// Whether the variables fall into several groups with no link between them.
    pub fn is_separable(&self, search: &mut Search) -> bool {
        let (groups, axes) = (self.groups(search), &search.space.discrete);
        let home = |place: usize| groups.iter().position(|group| group.contains(&axes[place]));
        groups.len() > 2 && self.pairs.iter().all(|&(a, b, _)| home(a) == home(b))
    }

    /// Splits the discrete axes into small groups, strongest links first. Where the links do not
    /// fall into such groups, chance cuts them differently each time.
    pub(super) fn groups(&self, search: &mut Search) -> Vec<Vec<usize>> {
        let mut pairs = self.pairs.clone();
        pairs.iter_mut().for_each(|pair| pair.2 *= 1.0 + search.random.unit());
        pairs.sort_by(|a, b| b.2.total_cmp(&a.2));
        let axes = &search.space.discrete;
        let mut homes: Vec<_> = (0..axes.len()).collect();
        let mut groups: Vec<_> = homes.iter().map(|&place| vec![place]).collect();
        for (a, b, _) in pairs {
            let (a, b) = (homes[a], homes[b]);
            if a != b && groups[a].len() + groups[b].len() <= LARGEST_GROUP {
                let joining = std::mem::take(&mut groups[b]);
                joining.iter().for_each(|&place| homes[place] = a);
                groups[a].extend(joining);
            }
        }
        groups.retain(|group| !group.is_empty());
        groups.iter_mut().for_each(|group| group.sort_unstable());

        groups.iter_mut().flatten().for_each(|place| *place = axes[*place]);
        search.random.choose(&mut groups, usize::MAX);
        groups
    }
}

fn single_steps(
    search: &mut Search,
    neighbourhood: &mut Neighbourhood,
) -> OrHalt<Vec<Option<Effect>>> {
    let (space, base) = (search.space, neighbourhood.base);
    let first_step =
        |&i: &usize| steps(space, &mut search.random, &base.point, &[i], 0.0).into_iter().next();
    let probes = space.discrete.iter().map(first_step).map(Option::unwrap_or_default).collect();
    neighbourhood.measure(search, probes)
}

fn links(
    search: &mut Search,
    neighbourhood: &mut Neighbourhood,
    alone: &[Option<Effect>],
) -> OrHalt<Vec<(usize, usize, f64)>> {
    let base = neighbourhood.base;
    let window = (MOST_PAIRS.min(search.remaining() as usize / 4) / alone.len()).max(3);
    let places = (0..alone.len()).flat_map(|a| (a.saturating_sub(window)..a).map(move |b| (a, b)));
    let pairs: Vec<_> = places
        .filter_map(|(a, b)| Some((a, b, [alone[a].as_ref()?, alone[b].as_ref()?])))
        .collect();
    let both = |parts: &[&Effect; 2]| {
        parts.iter().flat_map(|part| &part.change).copied().collect::<Move>()
    };
    let together =
        neighbourhood.measure(search, pairs.iter().map(|(_, _, parts)| both(parts)).collect())?;
    let linkage = pairs.iter().zip(together).map(|(&(a, b, parts), together)| {
        (a, b, together.map_or(0.0, |together| strength(base, parts, &together)))
    });
    Ok(linkage.filter(|&(_, _, strength)| strength > WEAKEST_LINK).collect())
}

/// The largest surprise in the objective or any constraint, against the smaller of the two effects.
fn strength(base: &Candidate, [first, second]: [&Effect; 2], together: &Effect) -> f64 {
    let share = |level: f64, [a, b, both]: [f64; 3]| {
        let surprise = (both - a - b).abs();
        let noise = 1e-13 * (level.abs() + a.abs() + b.abs());
        if surprise > noise { surprise / (surprise + a.abs().min(b.abs())) } else { 0.0 }
    };
    let effects = [first, second, together];
    let on_constraints = effects.iter().flat_map(|effect| &effect.constraints).map(|&(j, _)| {
        let on = |effect: &Effect| {
            let place = effect.constraints.binary_search_by_key(&j, |&(constraint, _)| constraint);
            place.map_or(0.0, |place| effect.constraints[place].1)
        };
        let constraint = base.score.constraints[j];
        share(constraint.excess.abs() + constraint.size, effects.map(on))
    });
    on_constraints.fold(share(base.value, effects.map(|effect| effect.value)), f64::max)
}
