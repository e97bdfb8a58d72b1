//! The fast paths against a plain convolution, on awkward fleets.

use super::*;
use crate::kernel::measure::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Whole weights, probabilities and copies.
type Unit = (Vec<f64>, Vec<f64>, u64);

fn fleet(seed: u64, size: usize, top: u32, rare: f64) -> Vec<Unit> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let unit = |_| {
        let mut weights: Vec<f64> =
            (0..3).map(|_| f64::from(random.random_range(1..=top))).collect();
        weights.sort_by(f64::total_cmp);
        weights.insert(0, 0.0);
        let odds = [rare, rare, rare, 1.0].map(|scale| scale * random.random_range(0.01..1.0));
        (weights, odds.map(|own| own / odds.iter().sum::<f64>()).to_vec(), 1)
    };
    (0..size).map(unit).collect()
}

fn with(mut units: Vec<Unit>, weight: f64, down: f64, copies: u64) -> Vec<Unit> {
    units.push((vec![0.0, weight], vec![down, 1.0 - down], copies));
    units
}

fn awkward_fleets() -> Vec<Vec<Unit>> {
    let even = |mut unit: Unit| {
        unit.0.iter_mut().for_each(|weight| *weight *= 2.0);
        unit
    };
    let copied = |copies| move |unit: Unit| (unit.0, unit.1, copies);
    vec![
        fleet(1, 700, 20, 1.0),
        fleet(2, 90, 200, 1.0),
        fleet(3, 25, 3000, 1.0),
        with(fleet(4, 400, 12, 1.0), 9000.0, 0.02, 1),
        with(fleet(5, 400, 12, 1.0), 9000.0, 1e-200, 1),
        with(fleet(6, 300, 12, 1.0), 700.0, 0.3, 12),
        with(fleet(7, 500, 10, 1.0).into_iter().map(even).collect(), 1.0, 1e-9, 1),
        fleet(8, 400, 30, 1e-3),
        fleet(15, 100, 200, 0.1),
        fleet(9, 300, 30, 1e-14),
        fleet(10, 3, 25, 1.0).into_iter().map(copied(300)).collect(),
        with(with(Vec::new(), 1.0, 0.001, 3000), 3.0, 0.6, 1500),
    ]
}

fn members(units: &[Unit], step: f64) -> Vec<Group> {
    let group = |(weights, probabilities, copies): &Unit| {
        let weights: Vec<f64> = weights.iter().map(|weight| weight * step).collect();
        Group { block: part(&weights, probabilities), copies: *copies }
    };
    units.iter().map(group).collect()
}

/// The probability of each whole total.
fn convolved(units: &[Unit]) -> Vec<f64> {
    let mut pmf = vec![1.0];
    for (weights, probabilities, copies) in units {
        for _ in 0..*copies {
            let mut next = vec![0.0; pmf.len() + weights[weights.len() - 1] as usize];
            for (weight, probability) in weights.iter().zip(probabilities) {
                let pairs = next[*weight as usize..].iter_mut().zip(&pmf);
                pairs
                    .filter(|pair| *pair.1 > 1e-321)
                    .for_each(|(next, own)| *next += probability * own);
            }
            pmf = next;
        }
    }
    pmf
}

#[track_caller]
fn assert_digits(got: f64, expected: f64) {
    if expected < 1e-300 { assert!(got < 2e-300) } else { assert_near(got, expected, 1e-10) }
}

#[test]
fn tails_keep_their_digits_from_end_to_end() -> Result<()> {
    let context = Context::idle();
    for (units, step) in awkward_fleets().into_iter().zip([1.0, 0.1, 1.0 / 3.0].into_iter().cycle())
    {
        let (pmf, block) = (convolved(&units), system(members(&units, step), None, 0));
        let ends = [1, 2, 3, 40].into_iter().flat_map(|gap| [gap, pmf.len() - gap]);
        for need in (0..pmf.len()).step_by(pmf.len() / 47).chain(ends) {
            let demand = Demand::fixed(need as f64 * step)?;
            let subject = facing(&block, &demand);
            assert_digits(
                unavailability(subject, None, Method::Auto, &context)?,
                pmf[..need].iter().sum(),
            );
            assert_digits(
                availability(subject, None, Method::Auto, &context)?,
                pmf[need..].iter().sum(),
            );
        }
        let peak = pmf.len() as f64 * step;
        let loads: Vec<f64> =
            (0..500).map(|hour| peak * (0.2 + f64::from(hour) / 2500.0)).collect();
        for demand in [Demand::empirical(&loads)?, Demand::normal(peak / 4.0, peak / 100.0)?] {
            let each = pmf
                .iter()
                .zip(0..)
                .map(|(p, total)| p * demand.met_by(f64::from(total) * step).down);
            assert_digits(down(facing(&block, &demand))?, each.sum());
        }
    }
    assert_eq!(context.into_caveats(), []);
    Ok(())
}

#[test]
fn a_result_does_not_depend_on_what_was_asked_before() -> Result<()> {
    let units = fleet(11, 300, 50, 1.0);
    let shared = system(members(&units, 1.0), None, 0);
    distribution(own(&shared), None, &Context::idle())?;
    for need in (3000..6000).step_by(97) {
        let (demand, fresh) =
            (Demand::fixed(f64::from(need))?, system(members(&units, 1.0), None, 0));
        assert_eq!(down(facing(&shared, &demand))?, down(facing(&fresh, &demand))?);
    }
    Ok(())
}

#[test]
fn ten_million_copies() -> Result<()> {
    let (copies, unit) = (10_000_000, two_state(1.0, 0.25));
    let failures = Demand::binomial(copies as f64, 0.25)?;
    for spare in [2_499_000, 2_503_000, 2_550_000] {
        let block = system(groups(&[(copies, &unit)]), None, copies - spare);
        assert_digits(down(own(&block))?, failures.met_by(spare as f64).down);
    }
    let whole =
        distribution(own(&system(groups(&[(copies, &unit)]), None, 0)), None, &Context::idle())?;
    let expected = failures.atoms().unwrap_or_default();
    let probability_of = |total: f64| {
        expected.get((copies as f64 - total - expected[0].0) as usize).map_or(0.0, |atom| atom.1)
    };
    assert!(whole.len() > 100_000);
    whole
        .iter()
        .for_each(|&(total, probability)| assert_digits(probability, probability_of(total)));
    Ok(())
}

#[test]
fn a_count_beside_a_demand() -> Result<()> {
    // A bonus for counting, beyond all weights, makes one total carry both.
    let (units, bonus) = (fleet(12, 60, 9, 0.3), 600);
    let marked = |(weights, probabilities, _): &Unit| {
        (
            weights.iter().map(|w| w + f64::from(*w > 0.0) * bonus as f64).collect(),
            probabilities.clone(),
            1,
        )
    };
    let pmf = convolved(&units.iter().map(marked).collect::<Vec<_>>());
    for (at_least, need) in
        [(50, 330), (58, 200), (20, 130), (10, 400), (45, 20), (30, 60), (60, 420)]
    {
        let fails = |index: &usize| index / bonus < at_least || index % bonus < need;
        let block = system(members(&units, 1.0), Some(need as f64), at_least as u64);
        assert_digits(
            down(own(&block))?,
            (0..pmf.len()).filter(fails).map(|index| pmf[index]).sum(),
        );
    }
    Ok(())
}

#[test]
fn a_count_beside_a_demand_past_the_reach_of_rows() -> Result<()> {
    let (small, large) = (two_state(1.0, 0.25), two_state(2.0, 0.5));
    let members = groups(&[(100_000, &small), (60_000, &large)]);
    let smalls = Demand::binomial(100_000.0, 0.75)?;
    let larges = Demand::binomial(60_000.0, 0.5)?.atoms().unwrap_or_default();
    for (at_least, need) in [(104_000.0, 133_500.0), (99_000.0, 125_800.0), (107_000.0, 138_200.0)]
    {
        let mut expected = UpDown { up: 0.0, down: 0.0 };
        for &(count, probability) in &larges {
            let needed = f64::max(at_least - count, need - 2.0 * count);
            expected.add(probability, smalls.met_by(needed - 1.0).flipped());
        }
        let block = system(members.clone(), Some(need), at_least as u64);
        let found = probabilities(own(&block), None, Method::Auto, &Context::idle())?.first;
        assert_digits(found.up, expected.up);
        assert_digits(found.down, expected.down);
    }
    Ok(())
}

#[test]
fn weights_on_no_grid() -> Result<()> {
    // Two scales that share no grid, each with a plain distribution of its own.
    for (size, exact) in [(9, true), (600, false)] {
        let (a, b) = (fleet(13, size, 15, 1.0), fleet(14, size, 15, 1.0));
        let block = system([members(&a, 1.0), members(&b, 2f64.sqrt())].concat(), None, 0);
        let (need, a, b) = (size as f64 * 13.1, convolved(&a), convolved(&b));
        let below = |left: f64| a.iter().take(left.ceil().max(0.0) as usize).sum::<f64>();
        let expected: f64 =
            b.iter().zip(0..).map(|(p, n)| p * below(need - f64::from(n) * 2f64.sqrt())).sum();
        let (demand, context) = (Demand::fixed(need)?, Context::idle());
        let (low, high) = unavailability_bounds(facing(&block, &demand), None, &context)?;
        assert!(low <= expected && expected <= high, "{low} {expected} {high}");
        assert_near(low, high, if exact { 1e-9 } else { 0.01 });
        let middle = unavailability(facing(&block, &demand), None, Method::Auto, &context)?;
        assert_near(middle, expected, if exact { 1e-11 } else { 1e-3 });
        assert_eq!(context.into_caveats().len(), usize::from(!exact));
    }
    Ok(())
}

#[test]
fn importance_in_large_fleets() -> Result<()> {
    for (index, mut units) in awkward_fleets().into_iter().enumerate() {
        let mean = |pmf: &[f64]| pmf.iter().zip(0..).map(|(p, n)| p * f64::from(n)).sum::<f64>();
        let (block, held) = (system(members(&units, 1.0), None, 0), units.len() / 2);
        units[held].2 -= 1;
        let (rest, (weights, probabilities, _)) = (convolved(&units), &units[held]);
        let need = (mean(&rest) * [0.8, 0.97, 1.03][index % 3]) as usize;
        let between = |low: f64, high: f64| -> f64 {
            let end = |weight: f64| need.saturating_sub(weight as usize).min(rest.len());
            rest[end(high)..end(low)].iter().sum()
        };
        let best = weights[weights.len() - 1];
        let improvement: f64 =
            weights.iter().zip(probabilities).map(|(w, p)| p * between(*w, best)).sum();
        let row =
            importance(facing(&block, &Demand::fixed(need as f64)?), None, &Context::idle())?[held];
        assert_digits(row.birnbaum, between(0.0, best));
        assert_digits(row.improvement, improvement);
        if improvement > 1e-300 {
            assert_digits(row.rrw, 1.0 + improvement / between(best, f64::INFINITY));
        }
    }
    Ok(())
}
