//! Builds systems and groups.

use super::numbers::{self, place_of};
use crate::check::typed::{self, Expr, SystemPlan};
use crate::diagnostic::{Code, grouped};
use crate::eval::show::{called, digits};
use crate::eval::{Machine, Outcome, Value};
use crate::kernel::model::{Group, Node, Shape, System, Timed};
use crate::limits;
use crate::source::Span;
use std::sync::Arc;

pub fn members(blocks: &Value) -> Vec<Group> {
    blocks.one_or_many().iter().map(Value::to_group).collect()
}

/// Makes a block, if it is within the limits.
pub fn assemble(name: Option<Arc<str>>, shape: Shape, span: Span) -> Outcome {
    let block = Node::block(name, shape);
    let excess = match block.summary {
        it if it.components > limits::BLOCK_COMPONENTS => {
            format!("{} components", grouped(limits::BLOCK_COMPONENTS))
        }
        it if it.entries > limits::BLOCK_ENTRIES => {
            format!("{} separately listed blocks", grouped(limits::BLOCK_ENTRIES))
        }
        it if it.depth > limits::BLOCK_DEPTH => {
            format!("{} levels of nesting", limits::BLOCK_DEPTH)
        }
        _ => return Ok(Value::Block(block)),
    };
    let help = "list the members in one system, with `n of block` for those that are alike";
    Err(Code::Limit.at(span, format!("this block would have more than {excess}"), help).into())
}

impl Machine<'_> {
    pub(in crate::eval) fn copies(&mut self, parts: &[Expr; 2]) -> Outcome {
        let (count, block) = self.eval_both(parts)?;
        let span = parts[0].span;
        if count.number() > limits::COPIES as f64 {
            let message = format!(
                "a group has at most {} copies, but this is {}",
                grouped(limits::COPIES),
                digits(count.number())
            );
            return Err(Code::Limit
                .at(
                    span,
                    message,
                    "use fewer copies, or let one component stand for many small ones",
                )
                .into());
        }
        let copies = numbers::count(count.number(), "the number of copies", span)?;
        let block = match &block {
            Value::Block(block) => block.clone(),
            group => {
                let parallel = System { members: members(group), ..System::default() };
                assemble(None, Shape::System(parallel), parts[1].span)?.to_block().into_owned()
            }
        };
        Ok(Value::Group(Arc::new(Group { block, copies })))
    }

    pub(in crate::eval) fn system(&mut self, plan: &SystemPlan, span: Span) -> Outcome {
        let members = self.eval(&plan.components).map(|blocks| members(&blocks));
        let entries = members.as_ref().ok().map(Vec::len);
        let demand = self.threshold(&plan.demand, |machine, expr| {
            numbers::demand(&machine.eval(expr)?, expr.span)
        });
        let floor = self.threshold(&plan.floor, move |machine, expr| {
            numbers::floors(&machine.eval(expr)?, expr, entries)
        });
        let level = self.count(&plan.level, "`level`");
        let at_least = self.count(&plan.at_least, "`at_least`");
        let crews = self.count(&plan.crews, "`crews`");
        let halts =
            plan.halt_when_down.as_ref().map_or(Ok(false), |halts| Ok(self.eval(halts)?.is_true()));
        let thresholds = self.both(self.both(demand, floor), self.both(level, at_least));
        let ((members, ((demand, floor), (level, at_least))), (crews, halt_when_down)) =
            self.both(self.both(members, thresholds), self.both(crews, halts))?;
        if let Some(level) = &plan.level {
            only_components(&members, plan, level.span)?;
        }
        self.spend(members.len(), span)?;
        let (level, at_least) = (level.map(|level| level as f64), at_least.unwrap_or(0));
        let system = System { members, demand, floor, level, at_least, crews, halt_when_down };
        assemble(plan.name.clone(), Shape::System(system), span)
    }

    fn threshold<T: 'static>(
        &mut self,
        field: &Option<typed::Timed>,
        read: impl Fn(&mut Machine, &Arc<Expr>) -> Outcome<T> + Send + Sync + 'static,
    ) -> Outcome<Option<Timed<T>>> {
        field.as_ref().map(|field| self.timed(&field.expr, field.clock, read)).transpose()
    }

    fn count(&mut self, field: &Option<Expr>, name: &str) -> Outcome<Option<u64>> {
        field
            .as_ref()
            .map(|expr| numbers::count(self.eval(expr)?.number(), name, expr.span))
            .transpose()
    }
}

fn only_components(members: &[Group], plan: &SystemPlan, level: Span) -> Outcome<()> {
    let is_other = |group: &Group| !matches!(group.block.shape, Shape::Component(_));
    let Some(index) = members.iter().position(is_other) else { return Ok(()) };
    let message = format!(
        "`level` needs members that are components, but {} is not one",
        called(&members[index].block)
    );
    let report = Code::Fields.at(
        level,
        message,
        "use `floor`, which goes by weight, for members that are systems",
    );
    Err(report.with_related(place_of(&plan.components, &[index]), "this member").into())
}
