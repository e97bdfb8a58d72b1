//! Checks literals, lists, records and the choice of their parts.

use super::dependence::Origin;
use super::scope::{Scope, level_bit};
use super::signature::{Shape, Units, unit_help};
use super::symbol::Target;
use super::typed::{Clause, Expr, Kind};
use super::types::Type;
use super::unit::Unit;
use crate::diagnostic::{Code, Report, did_you_mean, grouped};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name, Piece};
use std::sync::Arc;

/// The report for `expr`, which should have had the type `wanted`.
pub fn mismatch(expr: &Expr, wanted: &Type, message: String) -> Report {
    let (unit, found) = (wanted.unit(), expr.ty.unit());
    let same_kind = std::mem::discriminant(wanted.leaf()) == std::mem::discriminant(expr.ty.leaf());
    if same_kind && !unit.fits(&found) {
        return Code::Dimension.at(expr.span, message, unit_help(&unit, &found));
    }
    let help = match (wanted, &expr.ty) {
        (Type::List(item), other) | (other, Type::List(item)) if item.join(other).is_some() => {
            "one is a list and the other is not; `[x]` makes a list, and `concat` joins lists"
                .into()
        }
        _ => format!("write {} here", wanted.phrase()),
    };
    Code::Type.at(expr.span, message, help)
}

impl Scope<'_> {
    pub fn expr(&mut self, expr: &ast::Expr) -> Expr {
        // Instantiations nest, so no limit on one expression bounds this recursion.
        let checked = stacker::maybe_grow(256 << 10, 4 << 20, || self.expr_here(expr));
        let (size, depth) = checked.ty.extent();
        if size > limits::TYPE_SIZE || depth > limits::TYPE_DEPTH {
            let (parts, levels) = (grouped(limits::TYPE_SIZE.into()), limits::TYPE_DEPTH);
            let message =
                format!("this value's type has more than {parts} parts or {levels} levels");
            return self.fail(Code::Limit.at(
                expr.span,
                message,
                "use a flat list or table instead",
            ));
        }
        Expr { span: expr.span, ..checked }
    }

    fn expr_here(&mut self, expr: &ast::Expr) -> Expr {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Number(value) => {
                let unit = if *value == 0.0 { Unit::Any } else { Unit::Plain };
                Expr::new(Kind::Number(*value), Type::Number(unit), span)
            }
            ExprKind::Text(pieces) => self.text(pieces, span),
            ExprKind::Name(name) => self.value(name),
            ExprKind::WithUnit(value, unit) => self.with_unit(value, unit),
            ExprKind::List(items) => {
                let items: Vec<_> = items.iter().map(|item| self.expr(item)).collect();
                let ty = Type::list(self.common_type(&items, "the items of a list"));
                Expr::new(Kind::List(items), ty, span)
            }
            ExprKind::Comprehension(item, clauses) => {
                self.nested(|scope| scope.comprehension(item, clauses))
            }
            ExprKind::Record(fields) => self.record(fields, span),
            ExprKind::Negate(operand) => self.negate(operand, span),
            ExprKind::Not(operand) => Expr::new(
                Kind::Not(Box::new(self.shaped("not", Shape::Bool, operand))),
                Type::Bool,
                span,
            ),
            ExprKind::Binary(operator, operands) => self.binary(*operator, operands, span),
            ExprKind::If(parts) => {
                let parts = [
                    self.shaped("if", Shape::Bool, &parts[0]),
                    self.expr(&parts[1]),
                    self.expr(&parts[2]),
                ];
                let ty = self.common_type(&parts[1..], "both branches of an `if`");
                Expr::new(Kind::If(Box::new(parts)), ty, span)
            }
            ExprKind::As(value, unit) => self.conversion(value, unit),
            ExprKind::Call(name, arguments) => self.call(name, arguments, span),
            ExprKind::Index(parts) => self.index(parts, span),
            ExprKind::Field(record, name) => self.field(record, name),
            ExprKind::Block(block) => self.nested(|scope| scope.block(block)),
            ExprKind::Problem(entries) => self.nested(|scope| scope.problem(entries, span)),
            ExprKind::Search(..) => {
                let message = "only `largest` and `smallest` take `x in … if …`";
                self.fail(Code::Arguments.at(
                    span,
                    message,
                    "for a list, write `[x for x in … if …]`",
                ))
            }
            ExprKind::Supplied(supplied) => self.supplied(supplied, span),
            ExprKind::Broken => Expr::broken(span),
        }
    }

    /// Checks `expr`, which is called `name` and must have `shape`.
    pub fn shaped(&mut self, name: &str, shape: Shape, expr: &ast::Expr) -> Expr {
        self.admitted(&mut Units::default(), name, shape, expr)
    }

    pub fn admitted(
        &mut self,
        units: &mut Units,
        name: &str,
        shape: Shape,
        expr: &ast::Expr,
    ) -> Expr {
        let expr = self.expr(expr);
        match units.admit(name, shape, &expr) {
            Ok(()) => expr,
            Err(report) => self.fail(report),
        }
    }

    fn common_type(&mut self, items: &[Expr], what: &str) -> Type {
        let mut common = Type::Nothing;
        for item in items {
            common = common.join(&item.ty).unwrap_or_else(|| {
                let (found, wanted) = (item.ty.phrase(), common.phrase());
                let message =
                    format!("{what} must be of one type, but this is {found} after {wanted}");
                self.fail(mismatch(item, &common, message)).ty
            });
        }
        common
    }

    fn text(&mut self, pieces: &[Piece], span: Span) -> Expr {
        let mut parts: Vec<_> = (pieces.iter())
            .map(|piece| match piece {
                Piece::Literal(text) => {
                    Expr::new(Kind::Literal(Arc::new(text.clone())), Type::Text, span)
                }
                Piece::Hole(value) => self.expr(value),
            })
            .collect();
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Expr::new(Kind::Text(parts), Type::Text, span)
        }
    }

    fn with_unit(&mut self, value: &ast::Expr, unit: &ast::UnitExpr) -> Expr {
        let (value, span) = (self.expr(value), value.span);
        let Some(unit) = self.unit(unit) else { return Expr::broken(span) };
        if !value.ty.leaf().is_vague() && value.ty.leaf().join(&Type::PLAIN) != Some(Type::PLAIN) {
            let message =
                format!("only plain numbers can take a unit, but this is {}", value.ty.phrase());
            return self.fail(Code::Dimension.at(
                span,
                message,
                "give the unit once: to each item, or after the list",
            ));
        }
        let shown = unit.as_written();
        let ty = match &value.ty {
            Type::Unknown => Type::Unknown,
            Type::List(item) if **item == Type::Nothing => Type::list(Type::Number(shown)),
            ty => ty.with_leaf(Type::Number(shown)),
        };
        let kind = match value.constant() {
            Some(amount) => Kind::Number(unit.scale().to_base(amount)),
            None => Kind::Scaled(Box::new(value), unit.scale()),
        };
        Expr::new(kind, ty, span)
    }

    fn conversion(&mut self, value: &ast::Expr, unit: &ast::UnitExpr) -> Expr {
        let (value, unit_span) = (self.expr(value), unit.span);
        let Some(unit) = self.unit(unit) else { return Expr::broken(value.span) };
        match value.ty.leaf() {
            leaf if leaf.is_vague() => value,
            Type::Number(found) if found.fits(&unit) => {
                self.mind_step_count(&[found.clone(), unit.as_written()], value.span.to(unit_span));
                Expr { ty: value.ty.with_leaf(Type::Number(unit.pinned())), ..value }
            }
            leaf => {
                let message = format!("{} cannot be shown in `{unit}`", value.ty.phrase());
                let (code, help) = match leaf {
                    Type::Number(found) if found.is_plain() => {
                        (Code::Dimension, format!("to give it that unit, multiply: `… * 1 {unit}`"))
                    }
                    Type::Number(found) => {
                        (Code::Dimension, format!("choose a unit that converts to `{found}`"))
                    }
                    _ => (Code::Type, "`as` takes a number or a list of numbers".into()),
                };
                self.fail(code.at(unit_span, message, help))
            }
        }
    }

    fn comprehension(&mut self, item: &ast::Expr, clauses: &[ast::Clause]) -> Expr {
        if clauses.len() > limits::BRACKET_DEPTH {
            let message =
                format!("this comprehension has more than {} clauses", limits::BRACKET_DEPTH);
            return self.fail(Code::Limit.at(item.span, message, "build it in steps, with `let`"));
        }
        let clause = |clause: &ast::Clause| match clause {
            ast::Clause::If(condition) => Clause::If(self.shaped("if", Shape::Bool, condition)),
            ast::Clause::For(name, source) => {
                let mut source = self.shaped("in", Shape::List(&Shape::Any), source);
                self.level += 1;
                let slot = self.new_local();
                self.origins.insert(slot, Origin::Computed(self.inputs(&mut source)));
                self.bind(
                    name,
                    slot,
                    source.ty.item().unwrap_or(&source.ty).clone(),
                    level_bit(self.level),
                );
                Clause::For {
                    name: name.text.clone(),
                    slot,
                    source,
                    level: self.level,
                    memos: Vec::new(),
                }
            }
        };
        let clauses = clauses.iter().map(clause).collect();
        let item = self.expr(item);
        let (ty, span) = (Type::list(item.ty.clone()), item.span);
        Expr::new(Kind::Comprehension(Box::new(item), clauses), ty, span)
    }

    fn record(&mut self, fields: &[(Name, ast::Expr)], span: Span) -> Expr {
        let mut values: Vec<_> =
            fields.iter().map(|(name, value)| (name.text.clone(), self.expr(value))).collect();
        if !self.all_distinct(fields.iter().map(|(name, _)| name)) {
            return Expr::broken(span);
        }
        let ty = Type::record(values.iter().map(|(name, value)| (name.clone(), value.ty.clone())));
        values.sort_by(|a, b| a.0.cmp(&b.0));
        Expr::new(Kind::Record(values.into_iter().map(|(_, value)| value).collect()), ty, span)
    }

    fn index(&mut self, [list, index]: &[ast::Expr; 2], span: Span) -> Expr {
        let (list, index) =
            (self.expr(list), self.shaped("index", Shape::Each(&Shape::Plain), index));
        let ty = match list.ty.item() {
            _ if list.ty.is_vague() => list.ty.clone(),
            _ if index.ty.is_vague() => index.ty.clone(),
            Some(item) => index.ty.with_leaf(item.clone()),
            None => {
                let message =
                    format!("only a list has items to pick, but this is {}", list.ty.phrase());
                return self.fail(Code::Type.at(
                    list.span,
                    message,
                    "remove the `[…]`; a record's field is picked with `.name`",
                ));
            }
        };
        Expr::new(Kind::Index(Box::new([list, index])), ty, span)
    }

    fn field(&mut self, owner: &ast::Expr, name: &Name) -> Expr {
        let owner = self.expr(owner);
        let record = match owner.ty.leaf() {
            Type::Record(record) => record.clone(),
            leaf if leaf.is_vague() => return owner,
            Type::Date => return self.date_part(owner, name),
            leaf => {
                let help = match leaf {
                    Type::Block { .. } => {
                        "ask a block with a function, such as `cost(b)` or `distribution(b)`"
                    }
                    Type::Problem(_) => "solve it first: `solve(p).name`",
                    _ => "only records and tables have fields; a function is called as `f(x)`",
                };
                let message = format!("{} has no field `{}`", owner.ty.phrase(), name.text);
                return self.fail(Code::Type.at(name.span, message, help));
            }
        };
        self.offer(name, || {
            record.fields.iter().map(|field| (field.name.clone(), field.ty.clone())).collect()
        });
        let Some(field) = record.field(&name.text) else {
            let help = did_you_mean(&name.text, "fields", record.names());
            return self.fail(Code::UnknownName.at(
                name.span,
                format!("there is no field called `{}`", name.text),
                help,
            ));
        };
        let ty = owner.ty.with_leaf(field.ty.clone());
        self.mention(name.span, || Target::Local { ty: ty.clone(), declared: None });
        Expr::new(Kind::Field(Box::new(owner), field.place), ty, name.span)
    }
}
