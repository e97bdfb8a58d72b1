//! Builds systems and groups.

use super::numbers::{self, place_of};
use crate::check::typed::{self, Expr, SystemPlan};
use crate::diagnostic::{Code, grouped};
use crate::eval::show::{called, digits};
use crate::eval::{Fault, Machine, Outcome, Value};
use crate::kernel::model::{Group, Node, Numbers, Shape, Standby, System, Timed, meets};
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
        it if it.own_components > limits::BLOCK_COMPONENTS => {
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
        let group = Group { block, copies };
        self.note_copied_supports(std::slice::from_ref(&group), parts[1].span);
        Ok(Value::Group(Arc::new(group)))
    }

    pub(in crate::eval) fn system(&mut self, plan: &SystemPlan, span: Span) -> Outcome {
        let (members, spares) =
            (self.eval(&plan.components).map(|blocks| members(&blocks)), self.spares(plan));
        let members = self.both(members, spares).map(|(mut members, (spares, standby))| {
            let standby = standby.map(|it| Standby { first_spare: members.len(), ..it });
            let listed = members.len();
            members.extend(spares);
            (members, standby, listed)
        });
        let entries = members.as_ref().ok().map(|it| it.0.len());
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
        let (
            ((members, standby, listed), ((demand, floor), (level, at_least))),
            (crews, halt_when_down),
        ) = self.both(self.both(members, thresholds), self.both(crews, halts))?;
        self.spend(members.len(), span)?;
        let (level, at_least) = (level.map(|level| level as f64), at_least.unwrap_or(0));
        let mut system =
            System { members, demand, floor, level, at_least, crews, halt_when_down, standby };
        let place = |entry: usize| match (entry.checked_sub(listed), &plan.standby) {
            (Some(spare), Some(spares)) => place_of(spares, &[spare]),
            _ => place_of(&plan.components, &[entry]),
        };
        if let Some(level) = &plan.level {
            floors_for_level(&mut system, level.span, place)?;
        }
        self.warn_of_slips(&system, plan, place);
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

/// `level` tests a bare component. One that is shared or has supports gets the floor that does the same.
fn floors_for_level(system: &mut System, span: Span, place: impl Fn(usize) -> Span) -> Outcome<()> {
    let level = system.level.expect("it has a level");
    let floor = |(entry, Group { block, .. }): (usize, &Group)| {
        let refuse = |message: String| {
            let help = "use `floor`, which goes by weight";
            Fault::from(
                Code::Fields.at(span, message, help).with_related(place(entry), "this member"),
            )
        };
        let Some(component) = block.core().as_component() else {
            return Err(refuse(format!(
                "`level` needs members that are components, but {} is not one",
                called(block)
            )));
        };
        if block.as_component().is_some() {
            return Ok(0.0);
        }
        let weights = || {
            component
                .weights
                .fixed()
                .into_iter()
                .flatten()
                .zip(&component.levels)
                .filter(|it| *it.0 > 0.0)
        };
        let least =
            weights().filter(|it| *it.1 >= level).map(|it| *it.0).fold(f64::INFINITY, f64::min);
        if component.weights.varies() || weights().any(|it| *it.1 < level && meets(*it.0, least)) {
            return Err(refuse(format!(
                "a part that is shared or has supports shows only its weight, which does not tell the level of {}",
                called(block.core())
            )));
        }
        Ok(least)
    };
    let floors: Numbers = system.members.iter().enumerate().map(floor).collect::<Outcome<_>>()?;
    if floors.iter().any(|floor| *floor > 0.0) {
        let raised = move |own: &Numbers| {
            floors
                .iter()
                .enumerate()
                .map(|(entry, it)| it.max(*own.get(entry).or(own.first()).unwrap_or(&0.0)))
                .collect()
        };
        system.floor =
            Some(system.floor.take().unwrap_or(Timed::Fixed(Numbers::new())).map(raised));
    }
    Ok(())
}
