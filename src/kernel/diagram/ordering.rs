//! The order of a diagram's variables, which decides its size. None is best for all blocks. Most
//! are depth-first searches, each of which takes a gate's inputs by another rule. One more is drawn
//! together by the FORCE heuristic: Aloul, Markov and Sakallah, "FORCE: a fast and easy-to-implement
//! variable-ordering heuristic", Great Lakes Symposium on VLSI (2003).

use super::frontier::Sweep;
use crate::kernel::circuit::Circuit;
use std::cmp::Reverse;

#[derive(Clone, Copy)]
pub enum Ordering {
    LargestFirst,
    Force,
    AsWritten,
    SmallestFirst,
    MostReadFirst,
}

pub const ORDERINGS: [Ordering; 5] = [
    Ordering::LargestFirst,
    Ordering::Force,
    Ordering::AsWritten,
    Ordering::SmallestFirst,
    Ordering::MostReadFirst,
];

/// From this many inputs on, those that share a part are taken together.
const WIDE: usize = 32;

const FORCE_ROUNDS: usize = 30;

/// The gates that matter, in the order of their variables.
pub fn gate_order(circuit: &Circuit, sweeps: &[Option<Sweep>], ordering: Ordering) -> Vec<usize> {
    let order = depth_first(circuit, sweeps, ordering);
    if matches!(ordering, Ordering::Force) { drawn_together(circuit, order) } else { order }
}

/// A gate and its inputs are a net. Again and again, each gate moves to the mean centre of its nets.
fn drawn_together(circuit: &Circuit, mut order: Vec<usize>) -> Vec<usize> {
    let inputs = |gate: usize| circuit.gates[gate].inputs.iter().map(|input| input.gate);
    let mut readers: Vec<usize> =
        order.iter().copied().filter(|&it| inputs(it).len() > 0).collect();
    readers.sort();
    let mut places = vec![0.0; circuit.gates.len()];
    let leaves = order.iter().filter(|&&gate| inputs(gate).len() == 0);
    leaves.enumerate().for_each(|(place, &leaf)| places[leaf] = place as f64);
    for &gate in &readers {
        places[gate] = inputs(gate).map(|it| places[it]).sum::<f64>() / inputs(gate).len() as f64;
    }
    for _ in 0..FORCE_ROUNDS {
        let mut pulls = vec![(0.0, 0.0); places.len()];
        for &gate in &readers {
            let net = || inputs(gate).chain([gate]);
            let centre = net().map(|it| places[it]).sum::<f64>() / net().count() as f64;
            net().for_each(|it| pulls[it] = (pulls[it].0 + centre, pulls[it].1 + 1.0));
        }
        let aim = |gate: usize| pulls[gate].0 / pulls[gate].1;
        order.sort_by(|&one, &other| aim(one).total_cmp(&aim(other)));
        order.iter().enumerate().for_each(|(place, &gate)| places[gate] = place as f64);
    }
    order
}

/// In the order in which they are first met.
fn depth_first(circuit: &Circuit, sweeps: &[Option<Sweep>], ordering: Ordering) -> Vec<usize> {
    let count = circuit.gates.len();
    let (mut sizes, mut readers) = (vec![1.0f64; count], vec![0u32; count]);
    for (index, gate) in circuit.gates.iter().enumerate() {
        sizes[index] = gate.inputs.iter().map(|input| sizes[input.gate]).sum::<f64>().max(1.0);
        gate.inputs.iter().for_each(|input| readers[input.gate] += 1);
    }
    // For each gate, the most read gate under it.
    let mut hubs: Vec<usize> = (0..count).collect();
    for (index, gate) in circuit.gates.iter().enumerate() {
        let below = gate.inputs.iter().map(|input| hubs[input.gate]);
        hubs[index] =
            below.chain([index]).max_by_key(|&hub| (readers[hub], Reverse(hub))).unwrap_or(index);
    }
    let (mut order, mut seen, mut waiting) = (Vec::new(), vec![false; count], vec![circuit.root()]);
    while let Some(index) = waiting.pop() {
        if std::mem::replace(&mut seen[index], true) {
            continue;
        }
        order.push(index);
        let all = &circuit.gates[index].inputs;
        if let Some(sweep) = &sweeps[index] {
            waiting.extend(sweep.steps.iter().rev().map(|step| all[step.link].gate));
            continue;
        }
        let mut inputs: Vec<usize> = all.iter().map(|input| input.gate).collect();
        match ordering {
            Ordering::AsWritten => {}
            _ if inputs.len() >= WIDE => inputs.sort_by_key(|&gate| hubs[gate]),
            Ordering::LargestFirst | Ordering::Force => {
                inputs.sort_by_key(|&gate| Reverse((sizes[gate].to_bits(), readers[gate])))
            }
            Ordering::SmallestFirst => {
                inputs.sort_by_key(|&gate| (sizes[gate].to_bits(), Reverse(readers[gate])))
            }
            Ordering::MostReadFirst => inputs.sort_by_key(|&gate| Reverse(readers[gate])),
        }
        waiting.extend(inputs.into_iter().rev());
    }
    order
}
