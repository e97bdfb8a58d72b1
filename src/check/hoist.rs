//! The last pass over a body: it marks what need be computed only once, and bounds the work.

use super::scope::{Scope, level_bit};
use super::typed::{Clause, Expr, Extent, Kind, LocalSlot, Memo, Needs, Role};
use crate::diagnostic::{Code, grouped};
use crate::limits;
use std::sync::Arc;

/// A place that runs many times, and the memos that it empties each time that it starts.
struct Loop {
    level: u32,
    memos: Vec<LocalSlot>,
}

impl Scope<'_> {
    /// `repeats` says that the body is a function's, which may run many times.
    pub fn finish<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e mut Expr>,
        repeats: bool,
    ) -> Extent {
        let mut total = Extent::default();
        for part in parts {
            let extent = measure(part);
            let excess = if extent.size > limits::EXPANDED_SIZE {
                format!("takes more than {} operations", grouped(limits::EXPANDED_SIZE))
            } else if extent.depth > limits::CALL_DEPTH {
                format!("nests more than {} deep", grouped(limits::CALL_DEPTH.into()))
            } else {
                total =
                    Extent { size: total.size + extent.size, depth: total.depth.max(extent.depth) };
                let mut loops =
                    Vec::from_iter(repeats.then(|| Loop { level: 0, memos: Vec::new() }));
                self.hoist(part, &mut loops);
                continue;
            };
            let message = format!("with its calls written out, this {excess}");
            let help = "a function that calls another twice doubles its work; call it once, and pass the result on";
            *part = self.fail(Code::Limit.at(part.span, message, help));
        }
        total
    }

    fn hoist(&mut self, expr: &mut Expr, loops: &mut Vec<Loop>) {
        use Kind::{Bool, Broken, Folded, Global, Literal, Local, Number};
        match expr.kind {
            Number(_) | Folded(..) | Bool(_) | Literal(_) | Global(_) | Local(_) | Broken => return,
            Kind::Subject(_) => return self.hoist_inside(expr, loops),
            _ => {}
        }
        let outlives = |it: &Loop| it.level < Needs::BITS - 1 && expr.needs < level_bit(it.level);
        let Some(outermost) = loops.iter().position(outlives) else {
            return self.hoist_inside(expr, loops);
        };
        let left = loops.split_off(outermost);
        self.hoist_inside(expr, loops);
        loops.extend(left);
        let memo = if expr.needs == 0 {
            Memo::Global(self.new_memo(expr))
        } else {
            let slot = self.new_local();
            loops[outermost].memos.push(slot);
            Memo::Local(slot)
        };
        let inner = std::mem::replace(expr, Expr::broken(expr.span));
        *expr = Expr {
            ty: inner.ty.clone(),
            span: inner.span,
            needs: inner.needs,
            kind: Kind::Once(memo, Box::new(inner)),
        };
    }

    fn hoist_inside(&mut self, expr: &mut Expr, loops: &mut Vec<Loop>) {
        match &mut expr.kind {
            Kind::Comprehension(item, clauses) => {
                for clause in clauses.iter_mut() {
                    match clause {
                        Clause::If(condition) => self.hoist(condition, loops),
                        Clause::For { source, level, .. } => {
                            self.hoist(source, loops);
                            loops.push(Loop { level: *level, memos: Vec::new() });
                        }
                    }
                }
                self.hoist(item, loops);
                for clause in clauses.iter_mut().rev() {
                    if let Clause::For { memos, .. } = clause {
                        *memos = loops.pop().map(|done| done.memos).unwrap_or_default();
                    }
                }
            }
            // A problem has a frame of its own, whose memos start empty.
            Kind::Problem(plan) => {
                loops.push(Loop { level: 1, memos: Vec::new() });
                for step in Arc::get_mut(plan).into_iter().flat_map(|plan| &mut plan.steps) {
                    if !matches!(step.role, Role::Variable | Role::Fixed) {
                        self.hoist(&mut step.expr, loops);
                    }
                }
                loops.pop();
            }
            // So has a study that runs its subject many times.
            Kind::Subject(subject) => {
                let outer = loops.len();
                loops.extend(subject.loop_level.map(|level| Loop { level, memos: Vec::new() }));
                subject.lets.iter_mut().for_each(|step| self.hoist(&mut step.expr, loops));
                self.hoist(&mut subject.value, loops);
                loops.truncate(outer);
            }
            kind => kind.children().into_iter().for_each(|child| self.hoist(child, loops)),
        }
    }
}

fn measure(expr: &mut Expr) -> Extent {
    let own = match &expr.kind {
        Kind::Folded(..) => return Extent { size: 1, depth: 1 },
        Kind::Call(instance, _) => instance.extent,
        Kind::Comprehension(_, clauses) => Extent { size: 0, depth: clauses.len() as u32 },
        _ => Extent::default(),
    };
    let is_choice = matches!(expr.kind, Kind::If(_));
    let inside =
        expr.kind.children().into_iter().map(measure).fold(Extent::default(), |total, part| {
            Extent {
                size: if is_choice {
                    total.size.max(part.size)
                } else {
                    total.size.saturating_add(part.size)
                },
                depth: total.depth.max(part.depth),
            }
        });
    let depth = match expr.kind {
        Kind::Call(..) => inside.depth.max(own.depth),
        _ => inside.depth + own.depth,
    };
    Extent { size: inside.size.saturating_add(own.size + 1), depth: depth + 1 }
}
