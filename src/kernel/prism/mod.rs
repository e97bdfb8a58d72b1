//! A block as a continuous-time Markov chain in the PRISM language.
//!
//! Each group of identical components is a module, and each system a few formulas over them.

#[cfg(test)]
mod tests;
mod text;

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::joint::{
    Assembly, Combination, Copies, Effect, LumpedModel, Part, Purpose, UnitType, called,
};
use super::model::{Subject, TIE};
use text::{comment, identifier, joined, number};

/// The most modules and nested systems, and the most commands.
const MOST_PLACES: f64 = 1e5;
const MOST_COMMANDS: usize = 2_000_000;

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
    let purpose = Purpose::History { measure: "a PRISM model", allows_ageing: false };
    let plan = LumpedModel::new(subject, purpose, context)?;
    if plan.places() > MOST_PLACES {
        return Err(too_large(format!("{:.1e} modules and systems", plan.places())));
    }
    let mut writer = Writer {
        parts: &plan.parts,
        hours_per_unit,
        weight_scale,
        context,
        modules: Vec::new(),
        formulas: Vec::new(),
        names: 0,
        commands: 0,
    };
    let root = writer.assembly(&plan.root, &Around::default())?;
    let weights = if weight_unit.is_empty() {
        "Weights have no unit.".to_owned()
    } else {
        format!("Weights are in {weight_unit}.")
    };
    let head = [
        comment(&format!("Written by msw from {}.", called(plan.root.name.as_deref(), "block"))),
        comment(&format!("Time unit: {time_unit}. Rates are per {time_unit}. {weights}")),
        comment("Availability: S=? [ \"up\" ]. Unreliability at time 1: P=? [ F<=1 !\"up\" ]."),
        "ctmc\n".to_owned(),
    ];
    let tail = [
        format!("label \"up\" = {root}_up;\n"),
        format!("rewards \"performance\"\n  true : {root}_performance;\nendrewards\n"),
    ];
    Ok(head
        .into_iter()
        .chain(writer.formulas)
        .chain(writer.modules)
        .chain(tail)
        .collect::<Vec<_>>()
        .join("\n"))
}

fn too_large(size: String) -> Error {
    Cause::TooLarge.error(
        format!("the PRISM model would have {size}"),
        "save a smaller block, or use fewer copies of nested systems",
    )
}

/// What the systems around a component do to its moves, as text to append.
#[derive(Clone, Default)]
struct Around {
    wear_guard: String,
    repair_guard: String,
    repair_pace: String,
    has_crews: bool,
}

/// What a group or a nested system adds to the system around it, each as terms to join.
#[derive(Default)]
struct Terms {
    weight: Vec<String>,
    counted: Vec<String>,
    waiting: Vec<String>,
}

struct Writer<'a> {
    parts: &'a [Part],
    hours_per_unit: f64,
    weight_scale: f64,
    context: &'a Context<'a>,
    modules: Vec<String>,
    formulas: Vec<String>,
    names: usize,
    commands: usize,
}

impl Writer<'_> {
    /// The number keeps it apart from every other name, and from every keyword.
    fn fresh_name(&mut self, name: Option<&str>, kind: &str) -> String {
        self.names += 1;
        format!("{}_{}", identifier(name.unwrap_or(kind)), self.names)
    }

    /// `value` is at least `threshold`, with a tie decided as msw decides it.
    fn meets(&self, value: &str, threshold: f64) -> String {
        format!("{value} >= {} * (1 - {TIE:e})", number(threshold / self.weight_scale))
    }

    /// Writes the formulas of a assembly, and gives the name that they start with.
    fn assembly(&mut self, assembly: &Assembly, around: &Around) -> Result<String> {
        if assembly.rule == Combination::Choice {
            return Err(Cause::Unsupported.error(
                format!(
                    "a PRISM model has one start state, but {} starts by chance",
                    called(assembly.name.as_deref(), "`mixture`")
                ),
                "save each case of the `mixture` on its own",
            ));
        }
        let name = self.fresh_name(
            assembly.name.as_deref(),
            if assembly.rule == Combination::Sum { "system" } else { "series" },
        );
        let mut around = around.clone();
        if assembly.halts {
            around.wear_guard += &format!(" & {name}_up");
        }
        match assembly.crews {
            Some(0) => around.repair_guard += " & false",
            Some(_) => around.repair_pace += &format!(" * {name}_pace"),
            None => {}
        }
        around.has_crews |= assembly.crews.is_some();
        let mut terms = Terms::default();
        for member in &assembly.members {
            self.context.proceed()?;
            match &self.parts[member.part] {
                Part::UnitType(unit) => {
                    self.group(unit, member.copies, assembly.rule, &around, &mut terms)?
                }
                Part::Assembly(inner) => {
                    for _ in 0..member.copies {
                        self.nested(inner, member, &around, &mut terms)?;
                    }
                }
            }
        }
        let total = match &terms.weight[..] {
            [_, _, ..] if assembly.rule == Combination::Least => {
                format!("min({})", terms.weight.join(", "))
            }
            weights => joined(weights, "0.0"),
        };
        let met = assembly.demand.map_or_else(
            || format!("{name}_performance > 0"),
            |demand| self.meets(&format!("{name}_performance"), demand),
        );
        let mut formulas = Vec::new();
        if assembly.at_least > 0 {
            formulas.push((
                "enough",
                format!("{} >= {}", joined(&terms.counted, "0"), assembly.at_least),
            ));
            formulas.push(("performance", format!("{name}_enough ? {total} : 0.0")));
            formulas.push(("up", format!("{name}_enough & {met}")));
        } else {
            formulas.extend([("performance", total), ("up", met)]);
        }
        if around.has_crews {
            formulas.push(("waiting", joined(&terms.waiting, "0")));
        }
        if let Some(crews) = assembly.crews {
            formulas.push(("pace", format!("min(1.0, {crews}.0 / max(1, {name}_waiting))")));
        }
        self.formulas.push(
            formulas
                .iter()
                .map(|(suffix, value)| format!("formula {name}_{suffix} = {value};\n"))
                .collect(),
        );
        Ok(name)
    }

    fn nested(
        &mut self,
        inner: &Assembly,
        member: &Copies,
        around: &Around,
        terms: &mut Terms,
    ) -> Result<()> {
        let name = self.assembly(inner, around)?;
        let performance = format!("{name}_performance");
        let enough = if member.floor > 0.0 {
            self.meets(&performance, member.floor)
        } else {
            format!("{performance} > 0")
        };
        terms.weight.push(format!("({name}_up & {enough} ? {performance} : 0.0)"));
        terms.counted.push(format!("({name}_up & {enough} ? 1 : 0)"));
        terms.waiting.push(inner.crews.map_or_else(
            || format!("{name}_waiting"),
            |crews| format!("min({crews}, {name}_waiting)"),
        ));
        Ok(())
    }

    /// One copy has a variable that holds its state. Several have a count for each state.
    fn group(
        &mut self,
        unit: &UnitType,
        copies: u64,
        rule: Combination,
        around: &Around,
        terms: &mut Terms,
    ) -> Result<()> {
        let start = unit.certain_start().ok_or_else(|| {
            Cause::Unsupported.error(
                format!(
                    "a PRISM model has one start state, but the `start` of {} is a list of chances",
                    called(unit.name.as_deref(), "component")
                ),
                "give it one state as its `start`",
            )
        })?;
        self.commands += unit.moves.iter().map(|moves| moves.len() + 1).sum::<usize>();
        if self.commands > MOST_COMMANDS || copies > i32::MAX as u64 {
            return Err(too_large(format!(
                "more than {MOST_COMMANDS} commands, or a count beyond its integers"
            )));
        }
        let name = self.fresh_name(unit.name.as_deref(), "component");
        let states = 0..unit.moves.len();
        let holds = |state: usize| {
            if copies == 1 {
                format!("{name}_state = {state}")
            } else {
                format!("{name}_in{state} > 0")
            }
        };
        let count = |state: usize| {
            if copies == 1 {
                format!("({} ? 1 : 0)", holds(state))
            } else {
                format!("{name}_in{state}")
            }
        };
        let weight = |state: usize| number(unit.weights[state] / self.weight_scale);

        let mut lines = Vec::new();
        if let Some(names) = &unit.states {
            let names: Vec<_> =
                names.iter().enumerate().map(|(state, name)| format!("{state} = {name}")).collect();
            lines.push(comment(&format!("States: {}.", names.join(", "))));
        }
        if copies == 1 {
            lines.push(format!("{name}_state : [0..{}] init {start};", states.end.max(2) - 1));
        } else {
            lines.push(comment(&format!("{copies} identical components, counted by state.")));
            lines.extend(states.clone().map(|state| {
                format!(
                    "{} : [0..{copies}] init {};",
                    count(state),
                    if state == start { copies } else { 0 }
                )
            }));
        }
        for (from, step) in
            states.clone().flat_map(|from| unit.moves[from].iter().map(move |step| (from, step)))
        {
            let (guard, pace) = match step.effect {
                Effect::Wear => (&around.wear_guard[..], ""),
                Effect::Repair => (&around.repair_guard[..], &around.repair_pace[..]),
                Effect::Sideways => ("", ""),
            };
            let (rate, source, target) =
                (number(step.rate * self.hours_per_unit), count(from), count(step.to as usize));
            lines.push(match copies {
                1 => format!("[] {}{guard} -> {rate}{pace} : ({name}_state' = {});", holds(from), step.to),
                _ => format!("[] {source} > 0 & {target} < {copies}{guard} -> {rate} * {source}{pace} : ({source}' = {source} - 1) & ({target}' = {target} + 1);"),
            });
        }
        self.modules.push(format!("module {name}\n  {}\nendmodule\n", lines.join("\n  ")));

        let counting = states.clone().filter(|&state| unit.weights[state] > 0.0);
        terms.counted.extend(counting.clone().map(count));
        terms.waiting.extend(states.clone().filter(|&state| unit.needs_crew(state)).map(count));
        if rule == Combination::Least {
            let heaviest = number(
                unit.weights.iter().fold(0.0_f64, |most, &weight| most.max(weight))
                    / self.weight_scale,
            );
            terms.weight.extend(
                states.map(|state| format!("({} ? {} : {heaviest})", holds(state), weight(state))),
            );
        } else {
            terms
                .weight
                .extend(counting.map(|state| format!("{} * {}", weight(state), count(state))));
        }
        Ok(())
    }
}
