//! Functions written in msw. A body is checked once for each choice of argument types.

use super::dependence::{Guard, Origin};
use super::expression::mismatch;
use super::scope::{Scope, level_bit};
use super::symbol::Function;
use super::typed::{Expr, Instance, Kind, Routine};
use super::types::Type;
use super::unit::Unit;
use crate::diagnostic::{Code, Report, grouped};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Annotation, Namespace};
use std::sync::Arc;

impl Scope<'_> {
    pub fn annotation(&mut self, annotation: &Annotation) -> Type {
        match annotation {
            Annotation::List(item) => Type::list(self.annotation(item)),
            Annotation::Named(unit) => match &unit.factors[..] {
                [(name, 1)] if &*name.text == "number" => Type::PLAIN,
                [(name, 1)] if &*name.text == "text" => Type::Text,
                [(name, 1)] if &*name.text == "bool" => Type::Bool,
                [(name, 1)] if &*name.text == "block" => {
                    Type::Block { weight: Unit::Any, time: None }
                }
                // A script may have a unit of this name.
                [(name, 1)]
                    if &*name.text == "date" && self.symbol(Namespace::Unit, name).is_none() =>
                {
                    Type::Date
                }
                _ => self.unit(unit).map_or(Type::Unknown, Type::Number),
            },
        }
    }

    /// Checks a declaration for what is wrong whatever the arguments.
    pub fn check_declaration(&mut self, function: &ast::Function) {
        self.all_distinct(function.parameters.iter().map(|parameter| &parameter.name));
        for parameter in &function.parameters {
            let named =
                parameter.annotation.as_ref().map_or(Type::Unknown, |it| self.annotation(it));
            if let Some(default) = &parameter.default {
                let default = self.expr(default);
                self.passed_as(parameter, &named, &default);
            }
            // The weights of a `block` have no known dimension yet.
            let ty = if matches!(named.leaf(), Type::Block { .. }) { Type::Unknown } else { named };
            let slot = self.new_local();
            self.origins.insert(slot, Origin::Argument(slot));
            self.bind(&parameter.name, slot, ty, level_bit(0));
        }
        self.expr(&function.body);
    }

    /// The type that `parameter`, which names the type `named`, has when given `value`.
    fn passed_as(&mut self, parameter: &ast::Parameter, named: &Type, value: &Expr) -> Type {
        if parameter.annotation.is_none() {
            return value.ty.clone();
        }
        let is_random = matches!(value.ty.leaf(), Type::Demand(_));
        value.ty.join(named).filter(|_| !is_random).unwrap_or_else(|| {
            let (name, wanted, found) = (&parameter.name.text, named.phrase(), value.ty.phrase());
            self.fail(mismatch(
                value,
                named,
                format!("`{name}` must be {wanted}, but this is {found}"),
            ))
            .ty
        })
    }

    pub fn call_function(
        &mut self,
        function: &Arc<Function>,
        mut arguments: Vec<Option<Expr>>,
        span: Span,
    ) -> Expr {
        let mut callee = Scope::new(self.checker, Some(function.clone()));
        let mut type_of = |(parameter, argument): (&ast::Parameter, &Option<Expr>)| {
            let named =
                parameter.annotation.as_ref().map_or(Type::Unknown, |it| callee.annotation(it));
            Some(callee.passed_as(parameter, &named, argument.as_ref()?))
        };
        let types: Vec<_> =
            function.ast.parameters.iter().zip(&arguments).map(&mut type_of).collect();
        let wrong_arguments = callee.reports;
        if !wrong_arguments.is_empty() {
            wrong_arguments.into_iter().for_each(|report| self.report(report));
            return Expr::broken(span);
        }
        let (instance, reports) = match self.instance(function, types, span) {
            Ok(found) => found,
            Err(report) => return self.fail(report),
        };
        let is_broken = reports.iter().any(Report::is_error);
        let ty = if is_broken { Type::Unknown } else { instance.routine.body.ty.clone() };
        for mut report in reports {
            report.pass_through_call(span, function.in_library);
            self.report(report);
        }
        for Guard { argument: place, replaced, study } in &instance.guards {
            if let Some(argument) = &mut arguments[*place] {
                let text = function.ast.parameters[*place].name.text.clone();
                let (carrier, inputs) =
                    (ast::Name { text, span: argument.span }, self.inputs(argument));
                self.require_free_of(&inputs, replaced, *study, &carrier);
            }
        }
        Expr::new(Kind::Call(instance, arguments), ty, span)
    }

    fn instance(
        &mut self,
        function: &Arc<Function>,
        types: Vec<Option<Type>>,
        call: Span,
    ) -> Result<(Arc<Instance>, Vec<Report>), Report> {
        let key = (function.id, types);
        if let Some(known) = self.checker.instances.get(&key) {
            return Ok(known.clone());
        }
        if self.checker.instances.len() >= limits::INSTANTIATIONS
            || self.checker.nested_instances >= limits::CALL_DEPTH
        {
            let message = format!(
                "functions are used with more than {} different argument types, or nest too deeply",
                grouped(limits::INSTANTIATIONS as u64)
            );
            // The limit is the whole script's, so it is told once.
            self.checker.names_missing = true;
            return Err(Code::Limit.at(
                call,
                message,
                "pass lists or tables of one shape, through fewer layers of functions",
            ));
        }
        self.checker.nested_instances += 1;
        let built = Scope::new(self.checker, Some(function.clone())).instantiate(function, &key.1);
        self.checker.nested_instances -= 1;
        self.checker.instances.insert(key, built.clone());
        Ok(built)
    }

    fn instantiate(
        mut self,
        function: &Function,
        types: &[Option<Type>],
    ) -> (Arc<Instance>, Vec<Report>) {
        self.frame = types.len();
        let mut defaults = Vec::new();
        for (slot, (parameter, given)) in function.ast.parameters.iter().zip(types).enumerate() {
            let mut default =
                parameter.default.as_ref().filter(|_| given.is_none()).map(|it| self.expr(it));
            let ty = default.as_ref().map(|default| {
                let named =
                    parameter.annotation.as_ref().map_or(Type::Unknown, |it| self.annotation(it));
                self.passed_as(parameter, &named, default)
            });
            self.bind(
                &parameter.name,
                slot,
                ty.or_else(|| given.clone()).unwrap_or(Type::Unknown),
                level_bit(0),
            );
            let computed = default.as_mut().map(|default| Origin::Computed(self.inputs(default)));
            self.origins.insert(slot, computed.unwrap_or(Origin::Argument(slot)));
            defaults.push(default);
        }
        let mut body = self.expr(&function.ast.body);
        let extent = self.finish(defaults.iter_mut().flatten().chain([&mut body]), true);
        let slot = self.new_node(defaults.iter_mut().flatten().chain([&mut body]), None);
        let (routine, guards) = (Routine { body, frame: self.frame }, self.guards);
        let in_library = function.in_library;
        (Arc::new(Instance { routine, defaults, in_library, extent, slot, guards }), self.reports)
    }
}
