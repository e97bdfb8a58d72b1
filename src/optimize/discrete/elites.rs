//! The best settings met so far for each group of variables, kept from one neighbourhood to the next.
//!
//! A good mix for one subsystem stays good when the others change. Offering it again joins the
//! finds of all descents, and lets the search within a group go on where it left off.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lagrangian_relaxation::LagrangianRelaxation;
use super::moves::Move;
use super::neighbourhood::Effect;
use crate::optimize::framework::{Random, fingerprint};

/// Where variables come in large lumps, the prices that the relaxation finds can be far off. So
/// settings are also ranked with all prices multiplied or divided by this, and by its square.
const PRICE_SPREAD: f64 = 4.0;
const KEPT_AT_EACH_LEVEL: usize = 5;
/// Where groups are cut differently each time, those remembered are forgotten at this number.
const MOST_GROUPS: usize = 10_000;

#[derive(Default)]
pub struct Elites {
    /// By a group's axes: values for all of them.
    settings: FxHashMap<Vec<usize>, Vec<Vec<f64>>>,
    /// The settings whose own neighbours have been measured.
    extended: FxHashSet<u128>,
}

impl Elites {
    /// The moves from `base` to the group's elite settings.
    pub fn moves(&self, axes: &[usize], base: &[f64]) -> Vec<Move> {
        let to = |setting: &Vec<f64>| {
            let changes = axes.iter().copied().zip(setting.iter().copied());
            changes.filter(|&(i, value)| value != base[i]).collect()
        };
        self.settings.get(axes).into_iter().flatten().map(to).collect()
    }

    /// Keeps the base's own setting, and the best few at each of several price levels.
    pub fn keep(&mut self, axes: &[usize], effects: &[Effect], relaxation: &LagrangianRelaxation) {
        let base = &relaxation.base.point;
        let mut kept = vec![setting(axes, base, &Move::new())];

        for factor in [0, -1, 1, -2, 2].map(|power| PRICE_SPREAD.powi(power)) {
            let ranked = relaxation.ranked(effects, factor);
            for effect in ranked.into_iter().take(KEPT_AT_EACH_LEVEL) {
                let setting = setting(axes, base, &effect.change);
                if !kept.contains(&setting) {
                    kept.push(setting);
                }
            }
        }
        if self.settings.len() >= MOST_GROUPS {
            self.settings.clear();
        }
        self.settings.insert(axes.to_vec(), kept);
    }

    /// The best move of a group that has not yet been taken further, at a random price level.
    pub fn take_stem(
        &mut self,
        axes: &[usize],
        effects: &[Effect],
        relaxation: &LagrangianRelaxation,
        random: &mut Random,
    ) -> Option<Move> {
        let factor = libm::pow(PRICE_SPREAD, random.signed() + random.signed());
        let is_new = |effect: &&Effect| {
            let mut numbers = setting(axes, &relaxation.base.point, &effect.change);
            numbers.extend(axes.iter().map(|&i| i as f64));
            self.extended.insert(fingerprint(&numbers))
        };
        relaxation.ranked(effects, factor).into_iter().find(is_new).map(|it| it.change.clone())
    }
}

fn setting(axes: &[usize], base: &[f64], change: &Move) -> Vec<f64> {
    let changed = |i: usize| change.iter().find(|(axis, _)| *axis == i).map(|(_, value)| *value);
    axes.iter().map(|&i| changed(i).unwrap_or(base[i])).collect()
}
