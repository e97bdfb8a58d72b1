//! Checks a design problem.

use super::dependence::Origin;
use super::scope::{Scope, level_bit};
use super::signature::Shape;
use super::typed::{Expr, Kind, ProblemPlan, Role, Step};
use super::types::Type;
use crate::diagnostic::Code;
use crate::source::Span;
use crate::syntax::ast::ProblemEntry;
use std::sync::Arc;

impl Scope<'_> {
    pub fn problem(&mut self, entries: &[ProblemEntry], head: Span) -> Expr {
        self.level += 1;
        let first_local = self.locals.len();
        let steps: Vec<_> = entries.iter().map(|entry| self.step(entry)).collect();
        let has = |roles: &[Role]| steps.iter().any(|step| roles.contains(&step.role));
        if !has(&[Role::Variable]) {
            self.report(Code::Fields.at(
                head,
                "this problem has no variable",
                "add one, such as `var n in integer(1, 10)`",
            ));
        }
        if !has(&[Role::Minimize, Role::Maximize]) {
            self.report(Code::Fields.at(
                head,
                "this problem has no objective",
                "add one, such as `minimize price = cost(plant)`",
            ));
        }
        if !self.all_distinct(steps.iter().filter_map(|step| step.name.as_ref())) {
            return Expr::broken(head);
        }
        let mut fields: Vec<_> = self.locals[first_local..].iter().collect();
        let ty = match Type::record(
            fields.iter().map(|local| (local.name.text.clone(), local.ty.clone())),
        ) {
            Type::Unknown => Type::Unknown,
            solution => Type::Problem(Arc::new(solution)),
        };
        fields.sort_by_key(|local| &local.name.text);
        let solution = fields.iter().map(|local| local.slot).collect();
        Expr::new(Kind::Problem(Arc::new(ProblemPlan { steps, solution })), ty, head)
    }

    fn step(&mut self, entry: &ProblemEntry) -> Step {
        let varying = level_bit(self.level);
        let (role, name, mut expr) = match entry {
            ProblemEntry::Variable(name, domain) => {
                (Role::Variable, Some(name), self.shaped("in", Shape::Domain, domain))
            }
            ProblemEntry::Let(name, value) => {
                let value = self.expr(value);
                (
                    if value.needs & varying == 0 { Role::Fixed } else { Role::Let },
                    Some(name),
                    value,
                )
            }
            ProblemEntry::Objective { name, value, maximize } => {
                let role = if *maximize { Role::Maximize } else { Role::Minimize };
                (role, Some(name), self.shaped(&name.text, Shape::Quantity, value))
            }
            ProblemEntry::Require(condition) => {
                (Role::Require, None, self.shaped("require", Shape::Bool, condition))
            }
        };
        if role == Role::Variable && expr.needs & varying != 0 {
            let help = "give it the widest domain, and narrow it with a `require`";
            self.report(Code::Fields.at(
                expr.span,
                "a domain cannot depend on a variable or an objective",
                help,
            ));
        }
        let slot = self.new_local();
        if let ProblemEntry::Let(_, source) | ProblemEntry::Objective { value: source, .. } = entry
        {
            let inputs = self.inputs(&mut expr);
            self.origins.insert(slot, Origin::Step { inputs, role, source: source.clone() });
        }
        if let Some(name) = name {
            let ty = match (&expr.ty, role) {
                (Type::Domain(value), Role::Variable) => (**value).clone(),
                (ty, _) => ty.clone(),
            };
            self.bind(name, slot, ty, if role == Role::Fixed { expr.needs } else { varying });
        }
        Step { role, name: name.cloned(), slot, expr }
    }
}
