//! Checks a study: a call that runs its first argument with other values for some `param`s.

use super::dependence::{Edge, Inputs, Origin, Replaced, slot_read};
use super::expression::mismatch;
use super::scope::{Clock, Scope, level_bit};
use super::signature::{Shape, Signature, Varies};
use super::symbol::Meaning;
use super::typed::{Expr, GlobalSlot, Kind, LocalSlot, Needs, Param, Replacement, Step, Subject};
use super::types::Type;
use crate::diagnostic::{Code, Report, did_you_mean, grouped};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Argument, ExprKind, Name, Namespace};
use std::collections::BTreeSet;
use std::sync::Arc;

impl Scope<'_> {
    pub fn study(
        &mut self,
        (index, signature): (usize, &'static Signature),
        varies: Varies,
        callee: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Expr {
        if varies == Varies::Variable {
            return self.search((index, signature), callee, arguments, span);
        }
        let written = |place: usize| {
            let name = signature.parameters.get(place)?.name;
            let named =
                arguments.iter().find(|it| it.name.as_ref().is_some_and(|it| *it.text == *name));
            named.or(arguments.get(place).filter(|it| it.name.is_none())).map(|it| &it.value)
        };
        let check = |argument: &Argument| {
            let is_subject = written(0).is_some_and(|it| std::ptr::eq(it, &argument.value));
            self.level += u32::from(is_subject);
            let value = self.expr(&argument.value);
            self.level -= u32::from(is_subject);
            value
        };
        let values = arguments.iter().map(check).collect();
        let slots: Vec<_> = signature.parameters.iter().map(|it| (it.name, it.required)).collect();
        let (Some(mut values), Some(source)) =
            (self.arrange(callee, &slots, arguments, values), written(0))
        else {
            return Expr::broken(span);
        };
        // A part with a vague type has no value, so it stands for the call. An instance of the
        // function around it is checked again, with real types.
        let parts = values.iter_mut().take(if varies == Varies::EachParam { 1 } else { 2 });
        if let Some(vague) = parts.filter_map(|it| it.take_if(|it| it.ty.is_vague())).next() {
            return vague;
        }
        let value = values[0].take().expect("the value of a study is required");
        let given = values.get(1).and_then(Option::as_ref).zip(written(1));
        let subject = self.nested(|scope| {
            scope.level += 1;
            scope
                .subject(value, source, varies, given, span)
                .unwrap_or_else(|report| scope.fail(report))
        });
        if let Kind::Broken = subject.kind {
            return subject;
        }
        values[0] = Some(subject);
        let mut call = self.call_builtin(index, signature, values, span);
        if let (Varies::Values, Kind::Builtin(_, _, arguments)) = (varies, &mut call.kind) {
            let parts = Vec::from_iter(arguments.drain(..).flatten());
            call.kind = Kind::WhatIf(parts.try_into().expect("`what_if` has two arguments"));
        }
        call
    }

    /// `largest(x in domain if claim)`. The built-in is given the claim, and then the domain.
    fn search(
        &mut self,
        (index, signature): (usize, &'static Signature),
        callee: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Expr {
        let [Argument { value: ast::Expr { kind: ExprKind::Search(name, parts), .. }, .. }] =
            arguments
        else {
            let message = format!("`{}` takes a variable, its domain and a claim", callee.text);
            let help = format!(
                "write it as in `{}(x in real(0 MW, 500 MW) if risk(x) <= 1e-3)`; for a list, use `max` or `min`",
                callee.text
            );
            return self.fail(Code::Arguments.at(span, message, help));
        };
        let domain = self.shaped("in", Shape::Domain, &parts[0]);
        let ty = match &domain.ty {
            Type::Domain(value) if matches!(**value, Type::Number(_)) => (**value).clone(),
            vague if vague.is_vague() => vague.clone(),
            other => {
                let message = format!("`{}` searches numbers, but this is a {other}", callee.text);
                self.fail(Code::Type.at(domain.span, message, "use `real(…)` or `integer(…)`")).ty
            }
        };
        let claim = self.nested(|scope| {
            scope.level += 1;
            let slot = scope.new_local();
            scope.bind(name, slot, ty.clone(), level_bit(scope.level));
            let mut value = scope.shaped("if", Shape::Bool, &parts[1]);
            let (edges, span) = (scope.inputs(&mut value).edges, value.span);
            if value.ty == Type::Bool
                && value.needs & level_bit(scope.level) == 0
                && !ty.is_vague()
                && !scope.has_errors()
            {
                let message = format!("this claim does not use `{}`", name.text);
                let help = format!(
                    "to put it in the place of a `param`, write `what_if(value, {{name: {}}})`",
                    name.text
                );
                scope.report(Code::Study.at(span, message, help));
            }
            let subject = Subject {
                value,
                lets: Vec::new(),
                replacements: Vec::new(),
                variable: Some(slot),
                loop_level: Some(scope.level),
                uses: scope.checker.graph.params(&edges, &[]).iter().map(|it| it.slot).collect(),
            };
            Expr::new(Kind::Subject(Box::new(subject)), Type::Bool, span)
        });
        Expr::new(Kind::Builtin(index, signature, vec![Some(claim), Some(domain)]), ty, span)
    }

    /// `given` is the second argument, checked and as written.
    fn subject(
        &mut self,
        mut value: Expr,
        source: &ast::Expr,
        varies: Varies,
        given: Option<(&Expr, &ast::Expr)>,
        study: Span,
    ) -> Result<Expr, Report> {
        let given = given.filter(|_| varies != Varies::EachParam);
        if self.checker.graph.work > limits::STUDY_CHECKS {
            let message = format!(
                "the studies here reach more than {} values in all",
                grouped(limits::STUDY_CHECKS as u64)
            );
            return Err(Code::Limit.at(
                study,
                message,
                "put the study in a function, and call that",
            ));
        }
        let (inputs, span) = (self.inputs(&mut value), value.span);
        let (edges, steps, computed) = self.sort_locals(inputs);
        let used = self.checker.graph.params(&edges, &[]);
        let (groups, replaced) = match given {
            Some((record, written)) => {
                let params =
                    self.named_params(record, written, varies, &used, &edges, &computed)?;
                let slots = params.iter().map(|param| param.slot).collect();
                (vec![params], Replaced::These(slots))
            }
            None => {
                let is_numeric =
                    |param: &&Param| matches!(param.ty.leaf(), Type::Number(_) | Type::Record(_));
                (
                    used.iter().filter(is_numeric).map(|it| vec![it.clone()]).collect(),
                    Replaced::AllNumbers,
                )
            }
        };
        for (name, inputs) in &computed {
            self.require_free_of(inputs, &replaced, study, name);
        }
        if groups.is_empty() && !self.has_errors() {
            let help = "declare its inputs with `param`, not `let`, and use them here and not through an argument";
            return Err(Code::Study.at(span, "this value depends on no numeric `param`", help));
        }
        let (mut replacements, mut all_affected) = (Vec::new(), BTreeSet::new());
        for params in groups {
            let slots: Vec<_> = params.iter().map(|param| param.slot).collect();
            let affected = self.checker.graph.affected(&edges, &slots);
            let recipe =
                |slot: &GlobalSlot| Some((*slot, self.checker.graph.nodes[slot].recipe.clone()?));
            let recipes = affected.iter().filter(|slot| !slots.contains(slot)).filter_map(recipe);
            replacements.push(Arc::new(Replacement { params, affected: recipes.collect() }));
            all_affected.extend(affected);
        }
        let (mut lets, mut rebound) = (Vec::new(), Vec::new());
        for &slot in &steps {
            let mut step = self.check_step_again(slot);
            if mark(&mut step.expr, &all_affected, &rebound, level_bit(self.level)) {
                rebound.push(slot);
                lets.push(step);
            }
        }
        mark(&mut value, &all_affected, &rebound, level_bit(self.level));
        let (ty, hidden) = match &replaced {
            Replaced::These(slots) => {
                let retyped = self.retyped(&replacements[0], source, &rebound, study)?;
                (retyped.unwrap_or_else(|| value.ty.clone()), &slots[..])
            }
            Replaced::AllNumbers => (value.ty.clone(), &[][..]),
        };
        let uses = self.checker.graph.params(&edges, hidden).into_iter().map(|param| param.slot);
        let uses = uses.filter(|slot| !hidden.contains(slot)).collect();
        let loop_level = (varies != Varies::Values).then_some(self.level);
        let subject = Subject { value, lets, replacements, variable: None, loop_level, uses };
        Ok(Expr::new(Kind::Subject(Box::new(subject)), ty, span))
    }

    /// Follows the locals in `inputs` through a problem's `let`s. Gives all the edges, those `let`s,
    /// and the locals that cannot be computed again.
    fn sort_locals(
        &self,
        inputs: Inputs,
    ) -> (BTreeSet<Edge>, BTreeSet<LocalSlot>, Vec<(Name, Inputs)>) {
        let (Inputs { mut edges, mut locals }, mut steps, mut computed) =
            (inputs, BTreeSet::new(), Vec::new());
        // A local can only mention those that were bound before it.
        for local in self.locals.iter().rev() {
            match self.origins.get(&local.slot).filter(|_| locals.contains(&local.slot)) {
                Some(Origin::Step { inputs, .. }) => {
                    steps.insert(local.slot);
                    edges.extend(&inputs.edges);
                    locals.extend(&inputs.locals);
                }
                Some(Origin::Argument(_) | Origin::Computed(_)) => {
                    let itself = Inputs { locals: [local.slot].into(), ..Inputs::default() };
                    computed.push((local.name.clone(), itself));
                }
                None => {}
            }
        }
        (edges, steps, computed)
    }

    /// A second copy of a problem's `let`, whose names mean what they did for the first.
    pub fn check_step_again(&mut self, slot: LocalSlot) -> Step {
        let Some(Origin::Step { role, source, .. }) = self.origins.get(&slot).cloned() else {
            unreachable!("only a problem's steps are checked again");
        };
        let place = self.locals.iter().position(|local| local.slot == slot);
        let later = self.locals.split_off(place.expect("the step is in scope"));
        let clock = std::mem::replace(&mut self.clock, Clock::Outside);
        self.checker.graph.work += limits::STUDY_CHECKS / 50_000;
        let step = Step { role, name: Some(later[0].name.clone()), slot, expr: self.expr(&source) };
        self.clock = clock;
        self.locals.extend(later);
        step
    }

    /// The `param`s that `record` names, each with the type that it will have.
    fn named_params(
        &mut self,
        record: &Expr,
        written: &ast::Expr,
        varies: Varies,
        used: &[Param],
        edges: &BTreeSet<Edge>,
        computed: &[(Name, Inputs)],
    ) -> Result<Vec<Param>, Report> {
        let row = if varies == Varies::Domains {
            record.ty.item().unwrap_or(&record.ty)
        } else {
            &record.ty
        };
        let Some(row) = row.as_record().filter(|row| !row.fields.is_empty()) else {
            let message = format!(
                "this must be a record that names `param`s, but it is {}",
                record.ty.phrase()
            );
            return Err(Code::Type.at(
                record.span,
                message,
                format!("write it as in `{}`", varies.example()),
            ));
        };
        let mut fields: Vec<_> = row.fields.iter().collect();
        fields.sort_by_key(|field| field.place);
        let mut params = Vec::new();
        for field in &fields {
            let (name, place) = field_in(written, &field.name);
            // An editor may ask what the name stands for.
            self.symbol(Namespace::Value, &name);
            let Some(param) = used.iter().find(|param| param.name == field.name) else {
                return Err(self.not_replaceable(&name, used, !computed.is_empty()));
            };
            if let Some(pinned) = param.pinned {
                let message =
                    format!("`{}` fixes a unit, so a study cannot replace it", param.name);
                let report =
                    Code::Study.at(name.span, message, "run the script again with `--set`");
                return Err(report.with_related(pinned, "used for a unit here"));
            }
            let is_in_table = record.ty.item().is_some();
            let given = Expr::new(Kind::Broken, field.ty.clone(), place);
            params.push(Param {
                ty: replacement_type(param, &given, varies, is_in_table)?,
                ..param.clone()
            });
        }
        let slots: Vec<_> = params.iter().map(|param| param.slot).collect();
        let still_used = self.checker.graph.params(edges, &slots);
        match params.iter().find(|param| still_used.iter().all(|it| it.slot != param.slot)) {
            None => Ok(params),
            Some(idle) => {
                let message = format!(
                    "the value uses `{}` only through a `param` that is replaced too",
                    idle.name
                );
                Err(Code::Study.at(field_in(written, &idle.name).0.span, message, "leave it out"))
            }
        }
    }

    fn not_replaceable(&self, name: &Name, used: &[Param], has_computed: bool) -> Report {
        let text = &name.text;
        let symbol = self.checker.names.get(&(Namespace::Value, text.clone()));
        let choices = did_you_mean(text, "`param`s that it uses", used.iter().map(|it| &*it.name));
        let Some(symbol) = symbol else {
            return Code::UnknownName.at(
                name.span,
                format!("there is no `param` called `{text}`"),
                choices,
            );
        };
        let node = match &symbol.meaning {
            Meaning::Value { slot, .. } => self.checker.graph.nodes.get(slot),
            Meaning::Function(_) | Meaning::Unit(_) | Meaning::Broken => None,
        };
        let (message, help) = match (node.is_some_and(|node| node.param.is_some()), has_computed) {
            (false, _) => (
                format!("`{text}` is not a `param`"),
                format!("declare it with `param {text} = …`"),
            ),
            (true, false) => (
                format!("the value does not use the `param` `{text}`"),
                format!("leave it out; {choices}"),
            ),
            (true, true) => (
                format!(
                    "the value does not use the `param` `{text}`, unless it arrives already computed"
                ),
                format!(
                    "an argument or a loop variable is not computed again; move the study outwards, so that it holds all that uses `{text}`"
                ),
            ),
        };
        Code::Study.at(name.span, message, help).with_related(symbol.name.span, "declared here")
    }
}

/// A field's name and the place of its value, as far as `record` is written out.
fn field_in(record: &ast::Expr, field: &Arc<str>) -> (Name, Span) {
    let fields = if let ExprKind::Record(fields) = &record.kind { &fields[..] } else { &[] };
    let found = fields.iter().find(|(name, _)| name.text == *field);
    let whole = (Name { text: field.clone(), span: record.span }, record.span);
    found.map_or(whole, |(name, value)| (name.clone(), value.span))
}

/// The type of `param` once it is replaced by `given`, or by a value drawn or chosen from that.
fn replacement_type(
    param: &Param,
    given: &Expr,
    varies: Varies,
    is_in_table: bool,
) -> Result<Type, Report> {
    let (name, found) = (&param.name, given.ty.phrase());
    let one = match (varies, &given.ty) {
        (Varies::Domains, Type::Domain(value)) => (**value).clone(),
        (Varies::Domains, Type::List(item))
            if let (Type::Domain(value), false) = (&**item, is_in_table) =>
        {
            (**value).clone()
        }
        (Varies::Domains, _) | (Varies::Draws, Type::Domain(_)) => {
            let wanted = if varies == Varies::Draws { "a random quantity" } else { "a domain" };
            let message = format!("`{name}` needs {wanted} here, but this is {found}");
            return Err(Code::Type.at(
                given.span,
                message,
                format!("write it as in `{}`", varies.example()),
            ));
        }
        (Varies::Draws, ty) => drawn_type(ty),
        (Varies::Values | Varies::EachParam | Varies::Variable, ty) => ty.clone(),
    };
    param.ty.join(&one).ok_or_else(|| {
        let message =
            format!("`{name}` is {}, but this gives it {}", param.ty.phrase(), one.phrase());
        mismatch(&Expr::new(Kind::Broken, one, given.span), &param.ty, message)
    })
}

/// With a number in the place of each random quantity.
fn drawn_type(ty: &Type) -> Type {
    match ty {
        Type::Demand(unit) => Type::Number(unit.clone()),
        Type::List(item) => Type::list(drawn_type(item)),
        Type::Record(record) => {
            Type::record(record.fields.iter().map(|it| (it.name.clone(), drawn_type(&it.ty))))
        }
        fixed => fixed.clone(),
    }
}

/// Makes all that the study changes depend on its `bit`, so that none of it is hoisted out of it.
fn mark(
    expr: &mut Expr,
    affected: &BTreeSet<GlobalSlot>,
    rebound: &[LocalSlot],
    bit: Needs,
) -> bool {
    let mut changes = slot_read(expr).is_some_and(|slot| affected.contains(&slot))
        || matches!(expr.kind, Kind::Local(slot) if rebound.contains(&slot));
    for child in expr.kind.children() {
        changes |= stacker::maybe_grow(256 << 10, 4 << 20, || mark(child, affected, rebound, bit));
    }
    expr.needs |= if changes { bit } else { 0 };
    changes
}
