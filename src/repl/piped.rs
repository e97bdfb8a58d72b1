//! Input that is not a terminal: no prompts, and each statement runs once it is whole.

use super::{Repl, command_in, goes_on};
use crate::data::decode_script;
use crate::limits::SOURCE_BYTES;
use crate::syntax::token::{STATEMENT_WORDS, TokenKind, tokens};
use std::io::{self, BufRead, Read};

/// Whether every input succeeded.
pub fn feed(mut repl: Repl) -> io::Result<bool> {
    let (mut input, mut pending, mut depth) = (io::stdin().lock(), String::new(), 0);
    while !repl.has_quit {
        let Some(line) = next_line(&mut input, SOURCE_BYTES.saturating_sub(pending.len() as u64))?
        else {
            repl.enter(&pending);
            break;
        };
        pending += &line;
        depth += tokens(&line, 0)
            .map(|token| {
                i64::from(token.kind == TokenKind::Open) - i64::from(token.kind == TokenKind::Close)
            })
            .sum::<i64>();
        // Asking the parser after every line of a long list would take quadratic time.
        let may_end = depth <= 0
            || command_in(&line).is_some()
            || tokens(&line, 0).next().is_some_and(|first| STATEMENT_WORDS.contains(&first.text));
        if may_end && !goes_on(&pending) {
            repl.enter(&std::mem::take(&mut pending));
            depth = 0;
        }
    }
    Ok(!repl.has_failed)
}

fn next_line(input: &mut impl BufRead, room: u64) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    let is_utf16 = matches!(input.fill_buf()?, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    let mut input = input.take(room + 1);
    let length =
        if is_utf16 { input.read_to_end(&mut bytes) } else { input.read_until(b'\n', &mut bytes) }?;
    if length as u64 > room {
        return Err(io::Error::other(format!(
            "a statement is longer than {} MiB",
            SOURCE_BYTES >> 20
        )));
    }
    let line = decode_script(&bytes).map_err(|trouble| io::Error::other(trouble.message))?;
    Ok((length > 0)
        .then(|| line.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")))
}
