//! How many states a flat chain has, found before it is built, so that nobody waits for one that
//! cannot finish.

use super::Plant;
use crate::kernel::circuit::Signals;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PROBES: usize = 256;

fn log_factorial(count: f64) -> f64 {
    libm::lgamma(count + 1.0) / std::f64::consts::LN_10
}

/// An upper bound, as a logarithm to base 10. Twins are counted by state.
pub fn digits_of_states(plant: &Plant) -> f64 {
    let mut digits = vec![0.0; plant.wiring.circuit.gates.len()];
    (0..plant.units.len()).for_each(|unit| {
        digits[plant.units[unit].gate] = libm::log10(plant.kind(unit).start.len() as f64)
    });
    plant
        .choices
        .iter()
        .for_each(|&choice| digits[choice] = libm::log10(plant.cases_of(choice).len() as f64));
    for twins in &plant.wiring.circuit.twins {
        let (each, copies) =
            (twins[0].iter().map(|&gate| digits[gate]).sum::<f64>(), twins.len() as f64);
        twins.iter().flatten().for_each(|&gate| digits[gate] = 0.0);
        let others = libm::exp10(each).round() - 1.0;
        digits[twins[0][0]] = match each {
            12.0.. => copies * each - log_factorial(copies),
            _ => log_factorial(copies + others) - log_factorial(copies) - log_factorial(others),
        };
    }
    digits.iter().sum()
}

/// Roughly how many of them are up, by Knuth's estimator of the size of a search tree (Mathematics of
/// Computation 29, 1975). A probe gives each component in turn a state that leaves the plant up.
pub(super) fn up_states(plant: &Plant) -> f64 {
    let (wiring, numbers) = (&plant.wiring, &plant.wiring.numbers);
    let best = |unit: usize| plant.heaviest(unit, numbers);
    let (mut random, mut signals, mut total) =
        (ChaCha8Rng::seed_from_u64(0), Signals::default(), 0.0);
    let probes = (2_000_000 / plant.units.len().max(1)).clamp(4, PROBES);
    for _ in 0..probes {
        signals.reset(wiring, numbers, |gate| {
            plant.units.get(plant.unit_of[gate]).map_or(0, |_| best(plant.unit_of[gate]))
        });
        // Taking them in one order would spend all the slack on the first few.
        let (mut order, mut digits): (Vec<usize>, f64) = ((0..plant.units.len()).collect(), 0.0);
        rand::seq::SliceRandom::shuffle(&mut order[..], &mut random);
        let eagerness = random.random_range(0.02..0.5f64);
        for unit in order {
            let (gate, best) = (plant.units[unit].gate, best(unit));
            let mut leaves_up = |state: &usize| {
                signals.set(wiring, numbers, gate, *state);
                signals.is_up(plant.root())
            };
            let worse: Vec<usize> = (0..plant.kind(unit).start.len())
                .filter(|state| *state != best && leaves_up(state))
                .collect();
            let (state, probability) = match worse.len() {
                0 => (best, 1.0),
                count if random.random_bool(eagerness) => {
                    (worse[random.random_range(0..count)], eagerness / count as f64)
                }
                _ => (best, 1.0 - eagerness),
            };
            signals.set(wiring, numbers, gate, state);
            digits -= libm::log10(probability);
        }
        for twins in &wiring.circuit.twins {
            let mut states: Vec<Vec<usize>> = twins
                .iter()
                .map(|it| it.iter().map(|&gate| signals.state(gate)).collect())
                .collect();
            states.sort();
            let alike: f64 =
                states.chunk_by(|a, b| a == b).map(|it| log_factorial(it.len() as f64)).sum();
            digits -= log_factorial(twins.len() as f64) - alike;
        }
        total += libm::exp10(digits);
    }
    total / probes as f64
}
