//! Checks calls: matches arguments to parameters, then types the result.

use super::scope::Scope;
use super::signature::{Call, Shape, Signature, Units};
use super::symbol::{Meaning, Target};
use super::typed::{Expr, Kind};
use super::types::Type;
use crate::diagnostic::{Code, counted, did_you_mean, listed};
use crate::source::Span;
use crate::syntax::ast::{self, Argument, ExprKind, Name, Namespace};

/// A parameter's name, and whether a call must give it.
pub type Slot<'a> = (&'a str, bool);

impl Scope<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Expr {
        let symbol = self.symbol(Namespace::Function, name);
        let visible = symbol.is_none() && (self.in_library() || !name.text.starts_with('_'));
        let mut builtins = self.checker.builtins.iter().copied().enumerate();
        let builtin = builtins.find(|(_, builtin)| visible && builtin.name == &*name.text);
        if let Some((index, signature)) = builtin {
            self.mention(name.span, || Target::Builtin(index));
            if let Some(Shape::Subject(varies, _)) = signature.parameters.first().map(|it| it.shape)
            {
                return self.study((index, signature), varies, name, arguments, span);
            }
        }
        let takes_supports = |position: usize, argument: &Argument| {
            let mut parameters =
                builtin.iter().flat_map(|(_, signature)| signature.parameters).enumerate();
            let is_meant = |place, name| {
                argument.name.as_ref().map_or(place == position, |it| &*it.text == name)
            };
            parameters
                .any(|(place, it)| is_meant(place, it.name) && matches!(it.shape, Shape::Supports))
        };
        let value = |(position, argument): (usize, &Argument)| match &argument.value.kind {
            ExprKind::List(items) if takes_supports(position, argument) => {
                self.supports(items, argument.value.span)
            }
            _ => self.expr(&argument.value),
        };
        let values: Vec<_> = arguments.iter().enumerate().map(value).collect();
        if let Some(symbol) = symbol {
            let Meaning::Function(function) = &symbol.meaning else { return Expr::broken(span) };
            let parameters = function.ast.parameters.iter();
            let slots: Vec<_> =
                parameters.map(|it| (&*it.name.text, it.default.is_none())).collect();
            return match self.arrange(name, &slots, arguments, values) {
                Some(values) => self.call_function(function, values, span),
                None => Expr::broken(span),
            };
        }
        let Some((index, signature)) = builtin else {
            return self.unknown(Namespace::Function, name);
        };
        let mut slots: Vec<_> =
            signature.parameters.iter().map(|it| (it.name, it.required)).collect();
        for ((parameter, argument), value) in
            signature.parameters.iter().zip(arguments).zip(&values)
        {
            if let (Some((message, help)), None) = (parameter.if_unnamed, &argument.name) {
                self.report(Code::Unnamed.at(value.span, message, help));
            }
        }
        if signature.repeats {
            slots.resize(values.len().max(1), slots[0]);
        }
        match self.arrange(name, &slots, arguments, values) {
            Some(values) => self.call_builtin(index, signature, values, span),
            None => Expr::broken(span),
        }
    }

    /// A written list of supports, whose weights are never compared and so need not agree in dimension.
    fn supports(&mut self, items: &[ast::Expr], span: Span) -> Expr {
        let mut units = Units::default();
        let items: Vec<_> = items
            .iter()
            .map(|item| self.admitted(&mut units, "supports", Shape::Supports, item))
            .collect();
        let ty = Type::vague(items.iter().map(|item| &item.ty))
            .unwrap_or_else(|| Type::list(units.block()));
        Expr::new(Kind::List(items), ty, span)
    }

    pub fn call_builtin(
        &mut self,
        index: usize,
        signature: &'static Signature,
        arguments: Vec<Option<Expr>>,
        span: Span,
    ) -> Expr {
        let (mut units, mut sound) = (Units::default(), true);
        for (parameter, argument) in signature.parameters.iter().cycle().zip(&arguments) {
            if let Some(Err(report)) =
                argument.as_ref().map(|it| units.admit(parameter.name, parameter.shape, it))
            {
                sound = false;
                self.report(report);
            }
        }
        let given: Vec<_> = arguments.iter().flatten().map(|argument| argument.ty.unit()).collect();
        self.mind_step_count(&given, span);
        let ty = match Type::vague(arguments.iter().flatten().map(|argument| &argument.ty)) {
            _ if !sound => return Expr::broken(span),
            Some(vague) => vague,
            None => match (signature.result)(&Call { arguments: &arguments, units, span }) {
                Ok(ty) => ty,
                Err(report) => return self.fail(report),
            },
        };
        Expr::new(Kind::Builtin(index, signature, arguments), ty, span)
    }

    /// Puts `values` in the order of `slots`. `None` after an error.
    pub fn arrange(
        &mut self,
        callee: &Name,
        slots: &[Slot],
        arguments: &[Argument],
        values: Vec<Expr>,
    ) -> Option<Vec<Option<Expr>>> {
        let mut arranged: Vec<Option<Expr>> = slots.iter().map(|_| None).collect();
        let names = || slots.iter().map(|(name, _)| *name);
        let function = &callee.text;
        let mut sound = true;
        for (position, (argument, value)) in arguments.iter().zip(values).enumerate() {
            let place = match &argument.name {
                Some(name) => names().position(|known| known == &*name.text).ok_or_else(|| {
                    let message = format!("`{function}` has no argument called `{}`", name.text);
                    Code::UnknownName.at(
                        name.span,
                        message,
                        did_you_mean(&name.text, "arguments", names()),
                    )
                }),
                None if position < slots.len() => Ok(position),
                None => {
                    let message =
                        format!("`{function}` takes at most {}", counted(slots.len(), "argument"));
                    let help = format!(
                        "it is called as `{function}({})`",
                        names().collect::<Vec<_>>().join(", ")
                    );
                    Err(Code::Arguments.at(value.span, message, help))
                }
            };
            let placed = place.and_then(|place| {
                let span = argument.name.as_ref().map_or(value.span, |name| name.span);
                let Some(first) = arranged[place].replace(value) else { return Ok(()) };
                let report = Code::Duplicate.at(
                    span,
                    format!("`{}` is given twice", slots[place].0),
                    "remove one of them",
                );
                Err(report.with_related(first.span, "first given here"))
            });
            if let Err(report) = placed {
                sound = false;
                self.report(report);
            }
        }
        let missing =
            slots.iter().zip(&arranged).filter(|((_, needed), value)| *needed && value.is_none());
        let missing: Vec<_> = missing.map(|((name, _), _)| *name).collect();
        if let (Some(first), true) = (missing.first(), sound) {
            let message = format!("`{function}` needs {}", listed(missing.iter().copied(), "and"));
            self.report(Code::Arguments.at(
                callee.span,
                message,
                format!("add `{first}: …` to the call"),
            ));
        }
        (sound && missing.is_empty()).then_some(arranged)
    }
}
