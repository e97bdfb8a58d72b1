//! How many spaces go between two tokens, which depends on their roles in the grammar.

use crate::syntax::token::{Token, TokenKind, tokens};
use crate::syntax::{Node, Rule, parts};
use pest::iterators::Pairs;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// Places are byte offsets in the script.
#[derive(Default)]
pub struct Spacing {
    tight_before: FxHashSet<usize>,
    tight_after: FxHashSet<usize>,
    /// The tokens after which a statement or an entry must go on.
    joiners: FxHashSet<usize>,
    /// Extra spaces before a token, which line up a matrix.
    padding: FxHashMap<usize, usize>,
}

impl Spacing {
    pub fn learn(&mut self, text: &str, offset: usize, nodes: Pairs<Rule>) {
        let mut options = None;
        for node in nodes.clone().flatten() {
            let Range { start, end } = place(&node, offset);
            match node.as_rule() {
                Rule::data_statement => {
                    options = parts(node).nth(2).map(|part| place(&part, offset).start);
                }
                Rule::arguments if options == Some(start) => {}
                Rule::arguments | Rule::parameters | Rule::index | Rule::percent => {
                    self.tight_before.insert(start);
                }
                Rule::minus => {
                    self.tight_after.insert(start);
                    self.joiners.insert(start);
                }
                Rule::record => {
                    self.tight_after.insert(start);
                    self.tight_before.insert(end - 1);
                }
                Rule::unit_factor => {
                    let factor = tokens(&text[..end], start);
                    let power = factor.skip_while(|token| token.text != "^");
                    self.tight_before.extend(power.map(|token| token.start));
                }
                Rule::infix | Rule::not | Rule::equals | Rule::colon => {
                    self.joiners.insert(start);
                }
                Rule::kw_then | Rule::kw_else | Rule::kw_as => _ = self.joiners.insert(start),
                _ => {}
            }
        }
        for list in nodes.flatten().filter(|node| node.as_rule() == Rule::list) {
            self.align(text, offset, list);
        }
    }

    pub fn needs_more(&self, token: &Token) -> bool {
        self.joiners.contains(&token.start)
    }

    pub fn between(&self, left: &Token, right: &Token) -> usize {
        let would_merge = (left.kind == TokenKind::Number && right.text == ".")
            || (left.text == ".." && right.text.starts_with('.'));
        let tight = matches!(left.text, "(" | "[" | "." | "..")
            || matches!(right.text, ")" | "]" | "," | ":" | "." | "..")
            || (left.text, right.text) == ("{", "}")
            || self.tight_after.contains(&left.start)
            || self.tight_before.contains(&right.start);
        usize::from(!tight || would_merge) + self.padding.get(&right.start).copied().unwrap_or(0)
    }

    /// Lines up the columns of a list of equally long lists, one to a line.
    fn align(&mut self, text: &str, offset: usize, list: Node) -> Option<()> {
        if !list.as_str().contains('\r') {
            return None;
        }
        let rows: Vec<_> = parts(list).map(|row| cells(row, offset)).collect::<Option<_>>()?;
        let stacked = rows.windows(2).all(|pair| {
            let between = &text[pair[0][0].start..pair[1][0].start];
            pair[0].len() == pair[1].len() && between.contains('\n')
        });
        if rows.len() < 2 || !stacked {
            return None;
        }
        for column in 0..rows[0].len() {
            let widths: Vec<_> = rows.iter().map(|row| self.width(text, &row[column])).collect();
            let widest = widths.iter().max()?;
            for (row, width) in rows.iter().zip(&widths) {
                let next = tokens(text, row[column].end).find(|token| token.text != ",")?;
                self.padding.insert(next.start, widest - width);
            }
        }
        Some(())
    }

    fn width(&self, text: &str, cell: &Range<usize>) -> usize {
        let cell: Vec<_> = tokens(&text[..cell.end], cell.start).collect();
        let gaps: usize = cell.windows(2).map(|pair| self.between(&pair[0], &pair[1])).sum();
        gaps + cell.iter().map(|token| token.text.width()).sum::<usize>()
    }
}

fn place(node: &Node, offset: usize) -> Range<usize> {
    let start = offset + node.as_span().start();
    start..start + node.as_str().trim_end().len()
}

/// The cells of a row that is a plain list on one line.
fn cells(row: Node, offset: usize) -> Option<Vec<Range<usize>>> {
    let mut operands = parts(row);
    let operand = operands.next().filter(|node| node.as_rule() == Rule::list_with_unit)?;
    let list = parts(operand).next().filter(|list| !list.as_str().contains(['\r', '\n']))?;
    let cell = |cell: Node| (cell.as_rule() == Rule::expression).then(|| place(&cell, offset));
    let cells: Vec<_> = parts(list).map(cell).collect::<Option<_>>()?;
    (operands.next().is_none() && !cells.is_empty()).then_some(cells)
}
