//! The bridge to the kernels. Each built-in's signature, documentation, example and body stand together.

mod blocks;
mod charts;
mod dates;
mod demands;
mod diagram;
mod domains;
mod dynamics;
mod lists;
mod load_series;
mod measures;
mod numbers;
mod private;
mod ranking;
mod search;
mod studies;
mod summaries;

use crate::check::signature::{
    Call, Parameter, Shape, Signature, before_start, optional, required,
};
use crate::check::types::Type;
use crate::diagnostic::{Code, Report, counted};
use crate::eval::model::demand;
use crate::eval::show::called;
use crate::eval::{Arguments, Builtin, Outcome};
use crate::kernel::answer::Accuracy;
use crate::kernel::context::Context;
use crate::kernel::error;
use crate::kernel::model::{Block, Component, Subject};

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    let groups = [
        blocks::ALL,
        demands::ALL,
        measures::ALL,
        load_series::ALL,
        dynamics::ALL,
        domains::ALL,
        search::ALL,
        ranking::ALL,
        studies::ALL,
        charts::ALL,
        diagram::ALL,
        lists::ALL,
        summaries::ALL,
        numbers::ALL,
        dates::ALL,
        private::ALL,
    ];
    groups.into_iter().flatten()
}

type Typed = Result<Type, Report>;

const fn takes(
    name: &'static str,
    parameters: &'static [Parameter],
    result: fn(&Call) -> Typed,
) -> Signature {
    Signature { name, parameters, repeats: false, result }
}

const fn takes_several(
    name: &'static str,
    parameter: &'static [Parameter],
    result: fn(&Call) -> Typed,
) -> Signature {
    Signature { repeats: true, ..takes(name, parameter, result) }
}

const BLOCK: Parameter = required("block", Shape::Block);
const AT: Parameter = optional("at", Shape::Time);
const DEMAND: Parameter = optional("demand", Shape::Demand);
const SEED: Parameter = optional("seed", Shape::Plain);
const PRECISION: Parameter = optional("precision", Shape::Plain);
const LIST: Shape = Shape::List(&Shape::Any);
const CHANCES: Parameter = required("probabilities", Shape::List(&Shape::Plain));

fn plain(_: &Call) -> Typed {
    Ok(Type::PLAIN)
}

fn quantity(call: &Call) -> Typed {
    Ok(call.quantity())
}

fn like_first(call: &Call) -> Typed {
    Ok(call.ty(0).clone())
}

/// A record of plain numbers.
fn plain_record(names: &[&str]) -> Type {
    Type::record(names.iter().map(|name| (*name, Type::PLAIN)))
}

impl Arguments<'_> {
    /// Runs a kernel on the first argument, with `demand:` in place of its own.
    fn measure<T>(&self, kernel: impl FnOnce(Subject, &Context) -> error::Result<T>) -> Outcome<T> {
        let demand =
            self.given("demand").map(|index| demand(&self[index], self.span(index))).transpose()?;
        self.analyse(|context| {
            kernel(Subject { block: &self[0].to_block(), demand: demand.as_ref() }, context)
        })
    }

    /// Likewise for a measure that takes `precision:` and `seed:`.
    fn answer(
        &self,
        kernel: impl FnOnce(Subject, Accuracy, &Context) -> error::Result<f64>,
    ) -> Outcome {
        let precision = self.given("precision").map(|index| match self.number(index) {
            precision @ 0.0..1.0 => Ok(precision),
            _ => Err(self.must_be(
                index,
                "at least 0 and below 1",
                "write `precision: 1%`, or `precision: 0` for the exact value",
            )),
        });
        let accuracy = Accuracy { precision: precision.transpose()?, seed: self.seed()? };
        self.measure(|subject, context| kernel(subject, accuracy, context))
            .map(crate::eval::Value::Number)
    }

    /// The time `over`, if it is given, for a mean per time.
    fn over(&self) -> Outcome<Option<f64>> {
        let over = |index: usize| match self.time(index)? {
            0.0 => Err(self.must_be(index, "above 0", "write, say, `over: 10 yr`")),
            over => Ok(over),
        };
        Ok(self.given("over").map(over).transpose()?.filter(|over| over.is_finite()))
    }

    fn time(&self, index: usize) -> Outcome<f64> {
        if self.number(index) >= 0.0 {
            return Ok(self.number(index));
        }
        Err(before_start(self.builtin.signature.parameters[index].name, self.span(index)).into())
    }

    /// `None` stands for the long run.
    fn at(&self) -> Outcome<Option<f64>> {
        Ok(self
            .given("at")
            .map(|index| self.time(index))
            .transpose()?
            .filter(|time| time.is_finite()))
    }

    /// The probabilities in the second argument, one for each `thing` in the first.
    fn chances_of(&self, thing: &str) -> Outcome<crate::kernel::model::Numbers> {
        let (wanted, found) = (self[0].items().len(), self[1].items().len());
        if wanted != found {
            let message = format!(
                "this has {}, for {}",
                counted(found, "probability"),
                counted(wanted, thing)
            );
            return Err(Code::Size
                .at(self.span(1), message, format!("give one probability for each {thing}"))
                .into());
        }
        crate::eval::model::chances(self.machine, &self[1], self.expr(1))
    }

    /// The first argument, which must be a component, shared or not.
    fn component<'b>(&self, block: &'b Block, help: &str) -> Outcome<&'b Component> {
        let message = || format!("only a component has states, but this is {}", called(block));
        block
            .unshared()
            .as_component()
            .ok_or_else(|| Code::Unsupported.at(self.span(0), message(), help).into())
    }

    fn empty_list(&self, index: usize) -> crate::eval::Fault {
        self.must_be(index, "a list with at least one item", "test `len(…) > 0` first")
    }

    fn filled(&self, index: usize) -> Outcome<&[crate::eval::Value]> {
        match self[index].items() {
            [] => Err(self.empty_list(index)),
            items => Ok(items),
        }
    }
}
