//! A block as a continuous-time Markov chain in the PRISM language, which Storm reads too.
//!
//! Each group of identical components is a module, and each gate a few formulas over them. A spare that
//! fails to start moves in the same step as the member that calls it, which no such module can say, so
//! a block with `start_failure` is written state by state.

mod formulas;
mod modules;
#[cfg(test)]
mod tests;
mod text;

use super::circuit::{Opening, checked_modular, with_twins_merged};
use super::component::with_phases;
use super::context::Context;
use super::error::{Cause, Error, Result};
use super::model::{Block, Shape, Subject, Trigger, called};
use super::plant::Plant;
use text::{comment, identifier};

const NEEDER: &str = "a PRISM model";
/// The most modules and nested systems.
const MOST_GATES: usize = 100_000;

/// What the parts of the text have in common.
struct Export<'a> {
    plant: &'a Plant,
    /// By gate. The number keeps each apart from every other name, and from every keyword.
    names: Vec<String>,
    hours_per_unit: f64,
    weight_scale: f64,
    context: &'a Context<'a>,
}

/// Rates are written per `time_unit`, which is `hours_per_unit` long, and weights in
/// `weight_unit`, which is `weight_scale` of the model's.
pub fn model(
    subject: Subject,
    time_unit: &str,
    hours_per_unit: f64,
    weight_unit: &str,
    weight_scale: f64,
    context: &Context,
) -> Result<String> {
    subject.check_followable(NEEDER)?;
    checked_modular(subject.block, context)?;
    let block = subject.resolved();
    block.walk(|_| true).into_iter().try_for_each(|node| check_markov(node, context))?;
    let phased = with_twins_merged(&block, context)
        .with_components(|it| it.has_after, |_, it| with_phases(it, context).ok_or(()));
    let plant = &Plant::new(
        &phased.expect("its durations have phases"),
        Opening::Counting,
        None,
        NEEDER,
        context,
    )?;
    let gates = &plant.wiring.circuit.gates;
    if gates.len() > MOST_GATES {
        return Err(too_large(&format!("{:.1e} modules and systems", gates.len() as f64)));
    }
    let name = |(number, gate): (usize, &super::circuit::Gate)| {
        let shared =
            plant.wiring.circuit.shared.iter().filter(|it| *it.1 == number).map(|it| &**it.0).min();
        format!(
            "{}_{}",
            identifier(shared.or(gate.block.name.as_deref()).unwrap_or(gate.block.shape.kind())),
            number + 1
        )
    };
    let export = Export {
        plant,
        names: gates.iter().enumerate().map(name).collect(),
        hours_per_unit,
        weight_scale,
        context,
    };
    let weights = match weight_unit {
        "" => "Weights have no unit.".to_owned(),
        unit => format!("Weights are in {unit}."),
    };
    let head = [
        comment(&format!(
            "Written by msw from {}.",
            called(subject.block.name.as_deref(), "block")
        )),
        comment(&format!("Time unit: {time_unit}. Rates are per {time_unit}. {weights}")),
        comment("Availability: S=? [ \"up\" ]. Unreliability at time 1: P=? [ F<=1 !\"up\" ]."),
        comment(
            "Mean time to failure: R{\"time\"}=? [ F !\"up\" ]. Storm needs the option -pc to read this file.",
        ),
        "ctmc\n".to_owned(),
    ];
    let body = if plant.starters.is_empty() {
        let (formulas, root) = (export.formulas()?, &export.names[plant.root()]);
        let rewards =
            format!("rewards \"performance\"\n  true : {root}_performance;\nendrewards\n");
        [formulas, export.modules()?, vec![format!("label \"up\" = {root}_up;\n"), rewards]]
            .concat()
    } else {
        export.state_by_state(&block)?
    };
    let time = "rewards \"time\"\n  true : 1;\nendrewards\n".to_owned();
    Ok(head.into_iter().chain(body).chain([time]).collect::<Vec<_>>().join("\n"))
}

fn too_large(size: &str) -> Error {
    Cause::TooLarge.error(
        format!("the PRISM model would have {size}"),
        "save a smaller block, or use fewer copies of nested systems",
    )
}

/// Refuses what makes one node no Markov chain with fixed rates and one start state.
fn check_markov(node: &Block, context: &Context) -> Result<()> {
    let name = called(node.name.as_deref(), node.shape.kind());
    let refuse = |why: String, help: &str| Cause::Unsupported.error(why, help);
    let by_chance = |what: &str, help| {
        Err(refuse(format!("a PRISM model has one start state, but {what} by chance"), help))
    };
    let uses_time = || {
        refuse(
            format!("a PRISM model needs fixed numbers, but {name} uses `time`"),
            "model the change with more states",
        )
    };
    let component = match &node.shape {
        Shape::Component(component) => component,
        Shape::Mixture(_) => {
            return by_chance("a `mixture` starts", "save each case of the `mixture` on its own");
        }
        Shape::System(system)
            if system.demand.iter().any(|it| it.varies())
                || system.floor.iter().any(|it| it.varies()) =>
        {
            return Err(uses_time());
        }
        Shape::System(_)
        | Shape::Series(_)
        | Shape::Support(_)
        | Shape::Shared(_)
        | Shape::Network(_) => return Ok(()),
    };
    for line in
        component.chain().iter().flat_map(|chain| &chain.lines).filter(|line| line.can_fire())
    {
        let why = match &line.trigger {
            Trigger::Rate(rate) if rate.varies() => "uses `time`",
            Trigger::Every(_) => "has `every`",
            Trigger::After(duration) if duration.phases().is_none() => {
                "has `after` with a duration that is not made of rates"
            }
            Trigger::After(duration)
                if duration.phases() > Some((1, f64::MAX))
                    && with_phases(component, context).is_none() =>
            {
                "has too many phases"
            }
            Trigger::Rate(_) | Trigger::After(_) => continue,
        };
        let message = format!(
            "a PRISM model is a Markov chain with fixed rates, but the line `{}` of {name} {why}",
            component.line_name(line)
        );
        return Err(refuse(
            message,
            "use a fixed rate, or `after` with `exponential` or a `gamma` of a small whole shape",
        )
        .at(line.place));
    }
    if node.summary.uses_time {
        Err(uses_time())
    } else if component
        .start()
        .is_some_and(|start| start.iter().filter(|it| **it > 0.0).count() > 1)
    {
        by_chance(&format!("the `start` of {name} is"), "give it one state as its `start`")
    } else {
        Ok(())
    }
}
