//! Turns the grammar's bare failure into a message that says what to type.

use super::layout::{Chunk, is_significant};
use super::literal::PATH_HELP;
use super::token::{JOINING_WORDS, PROBLEM_WORDS, STATEMENT_WORDS, Token, TokenKind, tokens};
use super::{Grammar, Rule};
use crate::diagnostic::{Code, Report, listed, nearest};
use crate::source::{FileId, Span};
use pest::Parser as _;
use pest::error::{Error, ErrorVariant, InputLocation};

/// Explains `error`, then looks for more in the other entries of the same block.
pub fn explain_all(file: FileId, chunk: &Chunk, rule: Rule, error: Error<Rule>) -> Vec<Report> {
    const MOST_IN_ONE_STATEMENT: usize = 10;
    let (mut reports, mut text, mut error) = (Vec::new(), chunk.masked.clone(), error);
    loop {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let (start, end, message, help) = explain(chunk, &text, at, &error.variant);
        let span = Span::new(file, chunk.start + start, chunk.start + end);
        reports.push(Code::Syntax.at(span, message, help));
        let more = chunk.unclosed.is_none() && reports.len() < MOST_IN_ONE_STATEMENT;
        if !(more && blank_entry(&mut text, start)) {
            return reports;
        }
        match Grammar::parse(rule, &text) {
            Ok(_) => return reports,
            Err(next) => error = next,
        }
    }
}

/// Blanks the entry around `at`, if it has lines of its own that no other entry runs into.
fn blank_entry(text: &mut String, at: usize) -> bool {
    let (Some(start), Some(length)) = (text[..at].rfind('\n'), text[at..].find('\n')) else {
        return false;
    };
    let entry = &text[start..at + length];
    let count = |kind| tokens(entry, 0).filter(|token| token.kind == kind).count();
    let ends_well = |text: &str| text.trim_end().ends_with(|c: char| !"=:+-*/^<>".contains(c));
    let alone = count(TokenKind::Open) == count(TokenKind::Close)
        && ends_well(entry)
        && ends_well(&text[..start]);
    if alone {
        text.replace_range(start + 1..at + length, &" ".repeat(at + length - start - 1));
    }
    alone
}

type Explanation = (usize, usize, String, String);

fn about(token: &Token, message: impl Into<String>, help: impl Into<String>) -> Explanation {
    (token.start, token.end(), message.into(), help.into())
}

fn explain(chunk: &Chunk, text: &str, at: usize, variant: &ErrorVariant<Rule>) -> Explanation {
    let text = text.replace('\r', " ");
    let all: Vec<_> = tokens(&text, 0).collect();
    let index = all.partition_point(|token| token.end() <= at);
    let (before, found) = (&all[..index], all.get(index));
    let previous = before.iter().rfind(|token| is_significant(token));
    let ErrorVariant::ParsingError { positives: expected, .. } = variant else {
        let help = "name the inner parts with `let`";
        return (0, all.first().map_or(0, Token::end), "this nests too deeply".into(), help.into());
    };
    let wanted = describe(expected);
    let is_open_text = |token: &&Token| matches!(token.kind, TokenKind::Text { closed: false, .. });
    if let Some(explanation) = previous.filter(is_open_text).and_then(|text| in_text(text, at)) {
        return explanation;
    }
    if let Some(found) = found.filter(|found| is_significant(found)) {
        return in_text(found, at)
            .or_else(|| foreign(found, before, &all[index..]))
            .or_else(|| misplaced(found, before, expected))
            .unwrap_or_else(|| {
                let shown: String = found.text.chars().take(24).collect();
                about(found, format!("unexpected `{shown}`"), format!("expected {wanted} here"))
            });
    }
    match (chunk.unclosed.filter(|_| found.is_none()), previous) {
        (Some(open), _) => {
            let close = [")", "]", "}"]["([{".find(open.text).unwrap_or_default()];
            let start = open.start - chunk.start;
            let message = format!("this `{}` is never closed", open.text);
            (start, start + 1, message, format!("add the matching `{close}`"))
        }
        (_, Some(last)) if let Some(help) = unnamed_objective(before) => {
            about(last, "the line ends too early", help)
        }
        (_, Some(last)) => {
            let help = match expected.contains(&Rule::kw_else) || expected.contains(&Rule::kw_then)
            {
                true => "write `if c then a else b`; to go on, end the line with `then` or `else`"
                    .into(),
                false => format!(
                    "expected {wanted} after `{}`",
                    last.text.chars().take(24).collect::<String>()
                ),
            };
            about(last, "the line ends too early", help)
        }
        _ => (0, 0, "expected a statement".into(), "write one, such as `print 1`".into()),
    }
}

fn in_text(found: &Token, at: usize) -> Option<Explanation> {
    let TokenKind::Text { closed, .. } = found.kind else { return None };
    let braces =
        "braces in text hold an expression; write `\\{` and `\\}` for the braces themselves";
    let help = match (at > found.start, found.text.contains(['{', '}'])) {
        (false, _) => return None,
        (_, true) => braces,
        _ if found.text.ends_with(['”', '“']) => "end it with a straight quote, `\"`",
        _ if found.text.contains('\\') => PATH_HELP,
        _ => "end it with `\"` on the same line",
    };
    let message = if closed { "this text has a faulty brace" } else { "this text is never closed" };
    Some(about(found, message, help))
}

/// Marks from other languages, and from word processors.
fn foreign(found: &Token, before: &[Token], rest: &[Token]) -> Option<Explanation> {
    let last = before.last();
    let in_list = innermost(before) == Some("[");
    let matrix = "write a matrix as a list of rows, with commas: `[[0, 1], [2, 0]]`";
    let next = rest.get(1).map_or("", |token| token.text);
    let help = match found.text {
        ";" if in_list => matrix,
        _ if in_list
            && matches!(found.kind, TokenKind::Number | TokenKind::Open)
            && last?.ends_operand() =>
        {
            matrix
        }
        ";" => "a line break ends a statement, so leave the `;` out",
        "//" => "a comment starts with `#`",
        "/" | "*" if next == "*" || last.is_some_and(|last| last.text == "/") => {
            "a comment starts with `#`"
        }
        "%" if last.is_some_and(|last| last.text == "as") => {
            "for a percentage, multiply: `\"{100 * x}%\"`"
        }
        "%" => "a comment starts with `#`; for a remainder write `mod(a, b)`",
        _ if last.is_some_and(|last| last.text == "%") => {
            "`%` after a number means per cent; a comment starts with `#`, and a remainder is `mod(a, b)`"
        }
        "&&" | "&" | "∧" => "write `and`",
        "||" | "|" | "∨" => "write `or`",
        "!" | "~" if next == "=" => "write `!=`",
        "!" | "~" | "¬" => "write `not`",
        "**" => "write `^` for a power",
        "*" | "/" | "^" if last.is_some_and(|last| last.text == ".") => {
            "arithmetic on lists already works element by element, so leave the `.` out"
        }
        "“" | "”" | "„" | "‘" | "’" | "'" | "«" | "»" | "`" => {
            "put text in straight double quotes: `\"`"
        }
        "–" | "—" | "‐" | "‑" => "type a plain minus, `-`",
        "²" | "³" | "⁻" | "¹" => "write a power with `^`, as in `2 m^3` or `10^-4`",
        "∞" => "write `inf`",
        "…" => "write `..` for a range",
        "⇒" | "⟶" | "➔" => "write `->` for a transition",
        "\\" => "to go on in the next line, end this one with an operator or open a bracket",
        "$" | "€" | "£" => "a cost is a plain number, so leave the currency out",
        _ if found.kind == TokenKind::Symbol
            && !found.text.starts_with(|c: char| c.is_ascii_graphic()) =>
        {
            let code = u32::from(found.text.chars().next()?);
            let known = "−×÷≥≤≠→⋅·".contains(found.text);
            let message = format!("unexpected character U+{code:04X}");
            return (!known)
                .then(|| about(found, message, "delete it, and retype what it stood for"));
        }
        _ => return None,
    };
    Some(about(found, format!("unexpected `{}`", found.text), help))
}

/// Right marks in the wrong place.
fn misplaced(found: &Token, before: &[Token], expected: &[Rule]) -> Option<Explanation> {
    let line = before.rsplit(|token| token.kind == TokenKind::LineBreak).next()?;
    let wants = |rule| expected.contains(&rule);
    let last = line.last().map_or("", |token| token.text);
    if let ([word], TokenKind::Word | TokenKind::Number | TokenKind::Text { .. }) =
        (before, found.kind)
        && let Some(keyword) = nearest(word.text, STATEMENT_WORDS)
        && !STATEMENT_WORDS.contains(&word.text)
        && !JOINING_WORDS.contains(&word.text)
    {
        let message = format!("`{}` does not start a statement", word.text);
        return Some(about(word, message, format!("did you mean `{keyword}`?")));
    }
    let help = match found.text {
        "=" if before.len() == 1 => format!("to name a value, write `let {last} = …`"),
        "=" if wants(Rule::colon) => format!("write `{last}: …`, with a colon"),
        "=" if wants(Rule::infix) => "write `==` to compare".into(),
        _ if let [Token { text: word @ ("else" | "then"), .. }] = before => {
            format!("a line break ends a statement, so put `{word}` at the end of the line above")
        }
        ":" if innermost(before) == Some("[") => "write a range as `1..5`".into(),
        ":" if wants(Rule::equals) => format!("write `{last} = …`"),
        "," if line.last()?.kind == TokenKind::Number && !wants(Rule::comma) => {
            "write decimals with a point, and group digits with `_`: `0.5`, `10_000`".into()
        }
        _ if let Some(help) = unnamed_objective(line) => help,
        word if wants(Rule::sense) => match nearest(word, PROBLEM_WORDS) {
            Some(keyword) => format!("did you mean `{keyword}`?"),
            None => format!("a problem's entries start with {}", listed(PROBLEM_WORDS, "or")),
        },
        ")" | "," if wants(Rule::kw_if) && innermost(before) == Some("(") => {
            "add `if` and a claim, as in `largest(x in real(0, 1) if x < 0.5)`".into()
        }
        "per" if wants(Rule::infix) => {
            "a unit follows only a number or a list; to give one to anything else, multiply: `x * 1 per h`".into()
        }
        "{" if before.first()?.text == "fn" && wants(Rule::equals) => {
            "a function is one expression: `fn f(x) = x + 1`".into()
        }
        word if found.kind == TokenKind::Word && wants(Rule::infix) && !JOINING_WORDS.contains(&word) => {
            let wanted = describe(expected);
            format!("expected {wanted} here; if `{word}` is a unit, multiply: `x * 1 {word}`")
        }
        _ if before.len() == 1 && before[0].kind == TokenKind::Word && !STATEMENT_WORDS.contains(&last) => {
            format!("a statement starts with {}", listed(STATEMENT_WORDS, "or"))
        }
        _ if before.is_empty() && found.kind == TokenKind::Symbol => {
            "a line break ends a statement; to go on, put the operator at the end of the line above".into()
        }
        _ => return None,
    };
    Some(about(found, format!("unexpected `{}`", found.text), help))
}

fn unnamed_objective(before: &[Token]) -> Option<String> {
    let sense =
        before.iter().rev().nth(1).filter(|token| matches!(token.text, "minimize" | "maximize"))?;
    Some(format!("an objective has a name: `{} price = …`", sense.text))
}

fn innermost<'a>(before: &[Token<'a>]) -> Option<&'a str> {
    let mut open = Vec::new();
    for token in before {
        match token.kind {
            TokenKind::Open => open.push(token.text),
            TokenKind::Close => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

fn describe(expected: &[Rule]) -> String {
    use Rule::*;
    let after_operand = expected.contains(&infix);
    let mut words = Vec::new();
    for rule in expected {
        let word = match rule {
            expression | quantity | number | mention | argument | minus => "a value",
            name if after_operand => continue,
            name | parameter | record_field | block_entry | branch | column => "a name",
            unit | unit_factor if !after_operand => "a unit",
            annotation => "a type, such as `number`, `text` or `MW`",
            text if !expected.contains(&quantity) => "text in quotes",
            infix => "an operator",
            parameters | open_paren if !after_operand => "`(`",
            open_brace if !after_operand => "`{`",
            close_paren => "`)`",
            close_bracket => "`]`",
            close_brace => "`}`",
            comma => "`,`",
            colon if !after_operand => "`:`",
            equals => "`=`",
            kw_from => "`from`",
            kw_to => "`to`",
            kw_in => "`in`",
            kw_then => "`then`",
            kw_else => "`else`",
            EOI => "the end of the line",
            _ => continue,
        };
        if !words.contains(&word) {
            words.push(word);
        }
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => words.first().map_or("a statement", |word| word).into(),
    }
}
