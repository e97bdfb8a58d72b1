//! The formulas of a PRISM model: each gate's performance, status and weight.
//!
//! PRISM writes every formula out where it is used. "x if x ≥ d, else 0" names x twice, so nested
//! systems would grow exponentially. Where that matters, weights become whole numbers of a step, and each
//! test names x once: with K = most + 1 + d, min(mod(x + K − d, K), most + 1) is x − d if x ≥ d, and
//! otherwise most + 1, which one more `mod` takes to 0. A count rides in the digits above the weight.

mod cuts;

use super::Export;
use super::text::{comment, joined_by, number};
use crate::kernel::error::Result;
use crate::kernel::model::{Shape, TIE};
use crate::kernel::tie::ABOVE_ZERO;

/// Up to this size when written out, formulas stay in the form that is plain to read.
const PLAIN_SIZE: f64 = 3000.0;
const MOST_SIZE: f64 = 1e7;
/// PRISM's integers have 32 bits, and a test adds two of these.
const MOST_WHOLE: f64 = 5e8;

/// An expression, with its size once all formulas in it are written out and its greatest value.
#[derive(Clone)]
struct Term {
    text: String,
    size: f64,
    most: f64,
}

fn sum(terms: &[Term], zero: &str) -> Term {
    let text = joined_by(&Vec::from_iter(terms.iter().map(|it| it.text.clone())), " + ", zero);
    Term {
        text,
        size: terms.iter().map(|it| it.size).sum::<f64>() + 1.0,
        most: terms.iter().map(|it| it.most).sum(),
    }
}

fn least(terms: &[Term]) -> Term {
    let texts = Vec::from_iter(terms.iter().map(|it| it.text.as_str()));
    let text =
        if let [only] = texts[..] { only.to_owned() } else { format!("min({})", texts.join(", ")) };
    Term {
        text,
        size: terms.iter().map(|it| it.size).sum(),
        most: terms.iter().map(|it| it.most).fold(f64::INFINITY, f64::min),
    }
}

struct Writer<'a> {
    export: &'a Export<'a>,
    /// The weight that 1 stands for, if weights are whole numbers.
    step: Option<f64>,
    /// By gate: its weight as a member.
    weights: Vec<Term>,
    formulas: Vec<String>,
    /// Over all formulas.
    size: f64,
    most: f64,
}

impl Export<'_> {
    pub(super) fn formulas(&self) -> Result<Vec<String>> {
        let mut writer = Writer::written(self, None)?;
        if writer.size > PLAIN_SIZE
            && let Some(step) = self.step()
        {
            let whole = Writer::written(self, Some(step))?;
            if whole.most <= MOST_WHOLE && whole.size < writer.size / 4.0 {
                writer = whole;
                let unit = format!(
                    "Inside, weights are whole numbers of {}, and `mod` tests them, so that each is named once.",
                    number(step / self.weight_scale)
                );
                writer.formulas.insert(0, comment(&unit));
            }
        }
        if writer.size > MOST_SIZE {
            let help = "round the weights to fewer digits, nest fewer systems, or save a part of the block";
            return Err(crate::kernel::error::Cause::TooLarge.error(
                format!(
                    "PRISM would write out the formulas of this block to {:.1e} terms",
                    writer.size
                ),
                help,
            ));
        }
        writer.formulas.extend(self.crews());
        Ok(writer.formulas)
    }

    /// The greatest decimal of which all weights are multiples.
    fn step(&self) -> Option<f64> {
        let is_weight = self.plant.which_are_weights();
        let weights = || {
            self.plant
                .wiring
                .numbers
                .iter()
                .zip(&is_weight)
                .filter(|it| *it.1 && *it.0 > 0.0)
                .map(|it| it.0 / self.weight_scale)
        };
        let first = libm::log10(weights().fold(f64::MIN_POSITIVE, f64::max)).floor();
        let fits = |step: &f64| {
            weights().all(|it| ((it / step).round() * step - it).abs() <= TIE / 10.0 * it)
        };
        let decimal = (0..10).map(|digits| libm::exp10(first - f64::from(digits))).find(fits)?;
        let divisor = |mut a: u64, mut b: u64| loop {
            if b == 0 {
                break a;
            }
            (a, b) = (b, a % b);
        };
        Some(
            weights().map(|it| (it / decimal).round() as u64).fold(0, divisor).max(1) as f64
                * decimal
                * self.weight_scale,
        )
    }

    /// How many components wait for each pool of crews, and the pace of their repairs.
    fn crews(&self) -> Vec<String> {
        let (plant, mut waiting) = (self.plant, vec![Vec::new(); self.plant.pools.len()]);
        let mut outer = vec![None; plant.pools.len()];
        for (index, unit) in plant.units.iter().enumerate() {
            let states = (0..plant.kind(index).start.len())
                .filter(|&state| plant.kind(index).needs_crew[state]);
            unit.place.pools.last().into_iter().for_each(|&pool| {
                waiting[pool].extend(states.clone().map(|it| self.count(unit.gate, it)))
            });
            unit.place.pools.windows(2).for_each(|pair| outer[pair[1]] = Some(pair[0]));
        }
        let of = |(index, pool): (usize, &crate::kernel::plant::Pool)| {
            let (name, crews) = (&self.names[pool.gate], pool.crews);
            outer[index]
                .into_iter()
                .for_each(|outer| waiting[outer].push(format!("min({crews}, {name}_waiting)")));
            let count = joined_by(&waiting[index], " + ", "0");
            format!(
                "formula {name}_waiting = {count};\nformula {name}_pace = min(1.0, {crews}.0 / max(1, {name}_waiting));\n"
            )
        };
        plant.pools.iter().enumerate().rev().map(of).collect()
    }
}

impl<'a> Writer<'a> {
    fn written(export: &'a Export, step: Option<f64>) -> Result<Self> {
        let mut writer =
            Self { export, step, weights: Vec::new(), formulas: Vec::new(), size: 0.0, most: 0.0 };
        for gate in 0..export.names.len() {
            export.context.proceed()?;
            writer.formulas.push(String::new());
            let weight = writer.gate(gate)?;
            writer.weights.push(weight);
        }
        writer.formulas.retain(|formulas| !formulas.is_empty());
        Ok(writer)
    }

    fn define(&mut self, gate: usize, suffix: &str, term: Term) -> Term {
        let text = format!("{}_{suffix}", self.export.names[gate]);
        *self.formulas.last_mut().expect("a gate has begun") +=
            &format!("formula {text} = {};\n", term.text);
        self.size = self.size.max(term.size);
        Term { text, ..term }
    }

    fn constant(&self, weight: f64) -> Term {
        match self.step {
            Some(step) => Term {
                text: (weight / step).round().to_string(),
                size: 1.0,
                most: (weight / step).round(),
            },
            None => Term {
                text: number(weight / self.export.weight_scale),
                size: 1.0,
                most: weight / self.export.weight_scale,
            },
        }
    }

    /// Whether a weight reaches a threshold, with a tie decided as msw decides it.
    fn reaches(&self, weight: &Term, threshold: f64) -> Term {
        let text = match self.step {
            _ if threshold == ABOVE_ZERO => format!("{} > 0", weight.text),
            Some(step) => {
                format!("{} >= {}", weight.text, (threshold / step).ceil().min(weight.most + 1.0))
            }
            None => format!(
                "{} >= {} * (1 - {TIE:e})",
                weight.text,
                number(threshold / (1.0 - TIE) / self.export.weight_scale)
            ),
        };
        Term { text, size: weight.size + 1.0, most: 1.0 }
    }

    /// The weight plus `bonus` where it reaches a threshold, and otherwise 0.
    fn gated(&mut self, weight: Term, threshold: f64, bonus: f64) -> Term {
        let Term { text, size, most } = &weight;
        match self.step {
            _ if threshold <= ABOVE_ZERO && bonus == 0.0 => weight,
            Some(step) => {
                let least = (threshold / step).ceil().clamp(1.0, most + 1.0);
                let (wrap, past) = (most + 1.0 + least, most + 1.0);
                self.most = self.most.max(wrap + bonus);
                let text = format!(
                    "mod(min(mod({text} + {past}, {wrap}), {past}) + {}, {})",
                    least + bonus,
                    wrap + bonus
                );
                Term { text, size: size + 6.0, most: most + bonus }
            }
            None => Term {
                text: format!("({} ? {text} : 0.0)", self.reaches(&weight, threshold).text),
                size: 2.0 * size + 2.0,
                most: *most,
            },
        }
    }

    /// A leaf's states that reach a threshold, each as `value` of its weight times its count.
    fn of_leaf(&self, leaf: usize, threshold: f64, value: impl Fn(Term) -> Term) -> Term {
        let (plant, copies) =
            (self.export.plant, self.export.plant.wiring.circuit.gates[leaf].copies as f64);
        let weights = (0..plant.kind(plant.unit_of[leaf]).start.len())
            .map(|it| (it, plant.wiring.weight(&plant.wiring.numbers, leaf, it)));
        let term = |(state, weight)| {
            let (own, count) = (value(self.constant(weight)), self.export.count(leaf, state));
            Term {
                text: if own.text == "1" { count } else { format!("{} * {count}", own.text) },
                ..own
            }
        };
        let terms: Vec<Term> = weights.filter(|it| it.1 >= threshold).map(term).collect();
        Term {
            most: copies * terms.iter().map(|it| it.most).fold(0.0, f64::max),
            ..sum(&terms, "0")
        }
    }

    /// What an input of a sum adds, with `bonus` for each member that counts.
    fn added(&mut self, gate: usize, place: usize, bonus: f64) -> Term {
        let wiring = &self.export.plant.wiring;
        let (input, floor) = (
            wiring.circuit.gates[gate].inputs[place].gate,
            wiring.admission(&wiring.numbers, gate, place).floor,
        );
        match wiring.circuit.gates[input].is_leaf {
            true if bonus > 0.0 => self.of_leaf(input, floor, |it| Term {
                text: (it.most + bonus).to_string(),
                most: it.most + bonus,
                ..it
            }),
            true => self.of_leaf(input, floor, |weight| weight),
            false => self.gated(self.weights[input].clone(), floor, bonus),
        }
    }

    fn counted(&self, gate: usize, place: usize) -> Term {
        let wiring = &self.export.plant.wiring;
        let (input, floor) = (
            wiring.circuit.gates[gate].inputs[place].gate,
            wiring.admission(&wiring.numbers, gate, place).floor,
        );
        let reaches = self.reaches(&self.weights[input], floor);
        match wiring.circuit.gates[input].is_leaf {
            true => self.of_leaf(input, floor, |it| Term { text: "1".into(), most: 1.0, ..it }),
            false => Term { text: format!("({} ? 1 : 0)", reaches.text), ..reaches },
        }
    }

    /// Writes a gate's formulas, and gives its weight.
    fn gate(&mut self, gate: usize) -> Result<Term> {
        let (export, wiring) = (self.export, &self.export.plant.wiring);
        let (own, is_root) = (&wiring.circuit.gates[gate], gate == export.plant.root());
        let mut threshold = ABOVE_ZERO;
        let performance = match &own.block.shape {
            Shape::Component(_) if !is_root => {
                let weight = self.of_leaf(gate, ABOVE_ZERO, |weight| weight);
                return Ok(Term { text: format!("({})", weight.text), ..weight });
            }
            Shape::Support(_) => return Ok(self.weights[own.inputs[0].gate].clone()),
            Shape::Component(_) => self.of_leaf(gate, ABOVE_ZERO, |weight| weight),
            Shape::Series(_) => self.series(gate),
            Shape::Network(_) => {
                self.network(gate, wiring.graph(gate).expect("a network has a graph"))?
            }
            Shape::System(system) => {
                threshold = wiring.threshold(&wiring.numbers, gate).max(if system.at_least > 0 {
                    ABOVE_ZERO
                } else {
                    0.0
                });
                self.system(gate, system.at_least, threshold)
            }
            Shape::Mixture(_) | Shape::Shared(_) => unreachable!("it was refused, or is no gate"),
        };
        self.most = self.most.max(performance.most);
        let performance = self.define(
            gate,
            if self.step.is_some() { "steps" } else { "performance" },
            performance,
        );
        if let Some(step) = self.step.filter(|_| is_root) {
            let text = format!("{} * {}", number(step / export.weight_scale), performance.text);
            self.define(gate, "performance", Term { text, ..performance.clone() });
        }
        if is_root || own.block.as_system().is_some_and(|system| system.halt_when_down) {
            self.define(gate, "up", self.reaches(&performance, threshold));
        }
        Ok(self.gated(performance, threshold, 0.0))
    }

    fn series(&mut self, gate: usize) -> Term {
        let (export, gates) = (self.export, &self.export.plant.wiring.circuit.gates);
        let (mut terms, mut supports) = (Vec::new(), Vec::new());
        for input in gates[gate].inputs.iter().map(|input| input.gate) {
            let weight = self.weights[input].clone();
            if matches!(gates[input].block.shape, Shape::Support(_)) {
                supports.push(weight);
            } else if gates[input].copies == 1 {
                terms.push(weight);
            } else {
                let weights = (0..export.plant.kind(export.plant.unit_of[input]).start.len())
                    .map(|it| export.plant.wiring.weight(&export.plant.wiring.numbers, input, it));
                let heaviest = self.constant(weights.clone().fold(0.0, f64::max));
                let of = |(state, weight)| {
                    format!(
                        "({} ? {} : {})",
                        export.holds(input, state),
                        self.constant(weight).text,
                        heaviest.text
                    )
                };
                terms.extend(
                    weights.enumerate().map(of).map(|text| Term { text, ..heaviest.clone() }),
                );
            }
        }
        let weight = least(&terms);
        let supported = |weight: Term, support: Term| Term {
            text: format!("({} > 0 ? {} : 0)", support.text, weight.text),
            size: weight.size + support.size,
            ..weight
        };
        supports.into_iter().fold(weight, supported)
    }

    /// The performance of a system.
    fn system(&mut self, gate: usize, at_least: u64, threshold: f64) -> Term {
        let wiring = &self.export.plant.wiring;
        let (places, spares) =
            (0..wiring.circuit.gates[gate].inputs.len(), wiring.first_spare(gate));
        let (mut added, counted): (Vec<Term>, Vec<Term>) =
            places.clone().map(|it| (self.added(gate, it, 0.0), self.counted(gate, it))).unzip();
        let enough = |counted: &[Term]| {
            let count = sum(counted, "0");
            Term {
                text: format!("{} >= {}", count.text, (at_least as f64).min(count.most + 1.0)),
                ..count
            }
        };
        let all = added.clone();
        for place in spares..places.end {
            // If the spares before it are not enough, they all run.
            let (is_met, has_enough) =
                (self.reaches(&sum(&all[..place], "0"), threshold), enough(&counted[..place]));
            let runs = match at_least {
                0 | 1 => Term { text: format!("!({})", is_met.text), ..is_met },
                _ => Term {
                    text: format!("!({} & {})", is_met.text, has_enough.text),
                    size: is_met.size + has_enough.size,
                    most: 1.0,
                },
            };
            let runs = self.define(gate, &format!("runs{}", place - spares), runs);
            added[place] = Term {
                text: format!("({} ? {} : 0)", runs.text, all[place].text),
                size: runs.size + all[place].size,
                ..all[place]
            };
        }
        let total = sum(&added, "0");
        match self.step {
            _ if at_least <= 1 => total,
            Some(step) if spares == places.end => {
                let base = total.most + 1.0;
                let packed =
                    sum(&places.map(|it| self.added(gate, it, base)).collect::<Vec<_>>(), "0");
                let counted = self.gated(packed, (at_least as f64 * base - 0.5) * step, 0.0);
                Term {
                    text: format!("mod({}, {base})", counted.text),
                    size: counted.size + 1.0,
                    ..total
                }
            }
            // An idle spare counts here, but it is idle only once there are enough.
            _ => {
                let enough = self.define(gate, "enough", enough(&counted));
                Term {
                    text: format!("{} ? {} : 0", enough.text, total.text),
                    size: enough.size + total.size,
                    ..total
                }
            }
        }
    }
}
