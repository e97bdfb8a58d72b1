//! Colours for the text that is being typed.

use crate::check::CONSTANTS;
use crate::syntax::token::{JOINING_WORDS, PROBLEM_WORDS, STATEMENT_WORDS, TokenKind, tokens};

const KEYWORD: &str = "35";
const QUANTITY: &str = "36";
const TEXT: &str = "32";
const FUNCTION: &str = "34";
const COMMENT: &str = "90";

pub fn coloured(text: &str) -> String {
    let (mut coloured, mut end, mut starts_line, mut expects_unit) =
        (String::new(), 0, true, false);
    for token in tokens(text, 0) {
        let (word, rest) = (token.text, &text[token.end()..]);
        let opens = STATEMENT_WORDS.contains(&word) || PROBLEM_WORDS.contains(&word);
        let colour = match token.kind {
            TokenKind::Comment => COMMENT,
            TokenKind::Number => QUANTITY,
            TokenKind::Text { .. } => TEXT,
            TokenKind::Word if word == "per" => QUANTITY,
            TokenKind::Word if JOINING_WORDS.contains(&word) || word == "not" => KEYWORD,
            TokenKind::Word if opens && (starts_line || rest.trim_start().starts_with('{')) => {
                KEYWORD
            }
            TokenKind::Word if expects_unit || CONSTANTS.contains(&word) => QUANTITY,
            TokenKind::Word if rest.starts_with('(') => FUNCTION,
            _ => "",
        };
        coloured += &text[end..token.start];
        coloured +=
            &if colour.is_empty() { word.into() } else { format!("\x1b[{colour}m{word}\x1b[0m") };
        (end, starts_line) = (token.end(), token.kind == TokenKind::LineBreak);
        expects_unit = colour == QUANTITY || matches!(word, "]" | "as");
    }
    coloured + &text[end..]
}
