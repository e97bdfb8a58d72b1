//! Which discrete variables interact: those whose steps together differ from the sum of each alone.

use super::moves::{Move, steps};
use super::survey::{Effect, Survey};
use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};
use crate::optimize::space::Space;

const LARGEST_GROUP: usize = 6;
/// With more pairs than this, each variable is tried only with those declared near it.
const MOST_PAIRS: usize = 5000;
/// A weaker link, such as between the factors of a product near 1, is as good as none.
const WEAKEST_LINK: f64 = 0.15;

#[derive(Default)]
pub struct Links {
    /// Two places among the discrete axes, and the link's strength from 0 to 1.
    pairs: Vec<(usize, usize, f64)>,
    /// Where they were measured.
    origin: Option<Vec<f64>>,
}

impl Links {
    /// Links seen at one design may not hold at a very different one. Says if they were dropped.
    pub(super) fn forget_if_far(&mut self, space: &Space, point: &[f64]) -> bool {
        let is_far = |origin: &mut Vec<f64>| {
            let changed = space.discrete.iter().filter(|&&i| origin[i] != point[i]).count();
            4 * changed > space.discrete.len()
        };
        self.origin.take_if(is_far).is_some()
    }

    /// Splits the discrete axes into small groups, strongest links first. Where the links do not
    /// fall into such groups, chance cuts them differently each time.
    pub(super) fn groups(
        &mut self,
        search: &mut Search,
        survey: &mut Survey,
    ) -> Step<Vec<Vec<usize>>> {
        if self.origin.is_none() {
            *self =
                Self { pairs: measure(search, survey)?, origin: Some(survey.base.point.clone()) };
        }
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
        groups.iter_mut().flatten().for_each(|place| *place = axes[*place]);
        search.random.choose(&mut groups, usize::MAX);
        Ok(groups)
    }
}

fn measure(search: &mut Search, survey: &mut Survey) -> Step<Vec<(usize, usize, f64)>> {
    let (space, base) = (search.space, survey.base);
    let first_step =
        |&i: &usize| steps(space, &mut search.random, &base.point, &[i], 0.0).into_iter().next();
    let probes = space.discrete.iter().map(first_step).map(Option::unwrap_or_default).collect();
    let alone = survey.measure(search, probes)?;
    let window = (MOST_PAIRS.min(search.remaining() as usize / 4) / alone.len()).max(3);
    let places = (0..alone.len()).flat_map(|a| (a.saturating_sub(window)..a).map(move |b| (a, b)));
    let pairs: Vec<_> = places
        .filter_map(|(a, b)| Some((a, b, [alone[a].as_ref()?, alone[b].as_ref()?])))
        .collect();
    let both = |parts: &[&Effect; 2]| {
        parts.iter().flat_map(|part| &part.change).copied().collect::<Move>()
    };
    let together =
        survey.measure(search, pairs.iter().map(|(_, _, parts)| both(parts)).collect())?;
    let links = pairs.iter().zip(together).map(|(&(a, b, parts), together)| {
        (a, b, together.map_or(0.0, |together| strength(base, parts, &together)))
    });
    Ok(links.filter(|&(_, _, strength)| strength > WEAKEST_LINK).collect())
}

/// The largest surprise in the objective or any gap, against the smaller of the two effects.
fn strength(base: &Trial, [first, second]: [&Effect; 2], together: &Effect) -> f64 {
    let share = |level: f64, [a, b, both]: [f64; 3]| {
        let surprise = (both - a - b).abs();
        let noise = 1e-13 * (level.abs() + a.abs() + b.abs());
        if surprise > noise { surprise / (surprise + a.abs().min(b.abs())) } else { 0.0 }
    };
    let effects = [first, second, together];
    let on_gaps = effects.iter().flat_map(|effect| &effect.gaps).map(|&(j, _)| {
        let on = |effect: &Effect| {
            let place = effect.gaps.binary_search_by_key(&j, |&(gap, _)| gap);
            place.map_or(0.0, |place| effect.gaps[place].1)
        };
        let gap = base.score.gaps[j];
        share(gap.excess.abs() + gap.size, effects.map(on))
    });
    on_gaps.fold(share(base.value, effects.map(|effect| effect.value)), f64::max)
}
