//! A replacement may have a narrower type than its `param`: `5 MW` for a bare `0`, or a random demand
//! for a fixed one. All that depends on it is then checked again, as it would be with `--set`.
//!
//! Only the types are wanted. The code that was made for the declarations serves either way.

use super::scope::Scope;
use super::typed::{LocalSlot, Param, Replacement};
use super::types::Type;
use crate::diagnostic::{Code, Report};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast;
use std::mem::{replace, take};

impl Scope<'_> {
    /// The type of `value` under `replacement`, if that changes any `param`'s.
    pub fn retyped(
        &mut self,
        replacement: &Replacement,
        value: &ast::Expr,
        lets: &[LocalSlot],
        study: Span,
    ) -> Result<Option<Type>, Report> {
        let declared = |param: &Param| {
            &self.checker.graph.nodes[&param.slot].param.as_ref().expect("it is a param").ty
        };
        let changed: Vec<_> =
            replacement.params.iter().filter(|it| it.ty != *declared(it)).collect();
        let Some(Param { name, ty, .. }) = changed.first() else { return Ok(None) };
        if let Some(Param { name, .. }) = changed.iter().find(|it| has_empty_list(declared(it))) {
            let message =
                format!("`{name}` is declared with an empty list, whose items have no type");
            return Err(Code::Study.at(study, message, "give it an item, or a unit: `[] MW`"));
        }
        let outer_types = self.checker.retyped.clone();
        let outer = (
            take(&mut self.checker.instances),
            self.checker.insight.take(),
            take(&mut self.reports),
        );
        self.checker.retyped.extend(changed.iter().map(|param| (param.slot, param.ty.clone())));
        for (slot, _) in &replacement.affected {
            let Some((source, uses)) = &self.checker.graph.nodes[slot].source else { continue };
            let names =
                uses.iter().filter_map(|(key, symbol)| Some((key.clone(), symbol.clone()?)));
            let (source, names) = (source.clone(), names.collect());
            let names = replace(&mut self.checker.names, names);
            self.checker.graph.work += limits::STUDY_CHECKS / 50_000;
            let mut scope = Scope::new(self.checker, None);
            let ty = scope.expr(&source).ty;
            self.reports.append(&mut scope.reports);
            self.checker.names = names;
            self.checker.retyped.insert(*slot, ty);
        }
        let local_types: Vec<_> = self.locals.iter().map(|local| local.ty.clone()).collect();
        for &slot in lets {
            let ty = self.check_step_again(slot).expr.ty;
            self.locals
                .iter_mut()
                .filter(|local| local.slot == slot)
                .for_each(|local| local.ty = ty.clone());
        }
        let result = self.expr(value).ty;
        self.locals.iter_mut().zip(local_types).for_each(|(local, ty)| local.ty = ty);
        let error = take(&mut self.reports).into_iter().find(Report::is_error);
        (self.checker.instances, self.checker.insight, self.reports) = outer;
        self.checker.retyped = outer_types;
        let Some(error) = error else { return Ok(Some(result)) };
        let message = format!("with `{name}` as {}, {}", ty.phrase(), error.message);
        Err(error.code.at(study, message, error.help).with_related(error.span, "it is used here"))
    }
}

fn has_empty_list(ty: &Type) -> bool {
    match ty.leaf() {
        Type::Record(record) => record.fields.iter().any(|field| has_empty_list(&field.ty)),
        Type::Domain(inner) | Type::Problem(inner) => has_empty_list(inner),
        leaf => *leaf == Type::Nothing,
    }
}
