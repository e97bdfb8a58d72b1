//! A quick, seeded run of the fuzz targets over every script at hand.

use crate::syntax::token::{TokenKind, tokens};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::path::Path;

fn scripts() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let conformance = ["availability", "design", "dynamics", "errors"]
        .map(|name| format!("../shared/conformance/{name}"));
    let folders = ["examples", "stdlib", "tests/scripts", "tests/errors"]
        .map(String::from)
        .into_iter()
        .chain(conformance);
    let mut paths: Vec<_> = folders
        .flat_map(|folder| root.join(folder).read_dir())
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "msw"));
    paths.sort();
    assert!(paths.len() > 10);
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

fn mutated(text: &str, donor: &str, random: &mut ChaCha8Rng) -> String {
    let marks = [
        "(", ")", "[", "]", "{", "}", "\"", "\n", ",", "-", "^", "0", "1e308", "inf", "time",
        " of ", "[]", "é", "😀", "\u{a0}", "#",
    ];
    let (mut text, donated): (_, Vec<_>) =
        (text.to_owned(), tokens(donor, 0).map(|token| token.text).collect());
    for _ in 0..random.random_range(1..4) {
        let Some(place) = tokens(&text, 0)
            .map(|token| token.start..token.end())
            .collect::<Vec<_>>()
            .choose(random)
            .cloned()
        else {
            break;
        };
        match random.random_range(0..8) {
            0 => text.truncate(place.start),
            1 | 2 => text.replace_range(place, ""),
            3 | 4 => text.insert_str(place.start, marks.choose(random).unwrap()),
            _ => text.replace_range(place, donated.choose(random).unwrap()),
        }
    }
    text
}

#[test]
fn damaged_scripts_are_parsed_checked_and_formatted() {
    let (scripts, mut random) = (scripts(), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..600 {
        let text = mutated(
            scripts.choose(&mut random).unwrap(),
            scripts.choose(&mut random).unwrap(),
            &mut random,
        );
        [super::parser, super::checker, super::formatter]
            .iter()
            .for_each(|target| target(text.as_bytes()));
    }
}

#[test]
fn formatting_does_not_depend_on_the_spaces_between_tokens() {
    let (mut random, mut compared) = (ChaCha8Rng::seed_from_u64(2), 0);
    let format = |text: &str| crate::syntax::format(Default::default(), text);
    for script in scripts() {
        super::formatter(script.as_bytes());
        let Ok(formatted) = format(&script) else { continue };
        let (mut spaced, mut end) = (String::new(), 0);
        for token in tokens(&script, 0) {
            let gap = &script[end..token.start];
            let is_free = !gap.is_empty() && token.kind != TokenKind::Comment;
            spaced.extend([
                if is_free { [" ", "   ", "\t"].choose(&mut random).unwrap() } else { gap },
                token.text,
            ]);
            end = token.end();
        }
        assert_eq!(format(&spaced).unwrap(), formatted);
        compared += 1;
    }
    assert!(compared > 10);
}

#[test]
fn damaged_tables_are_read_or_refused() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let samples = [
        (0, "a,b,c\n1.5,x,true\n\"1,000\",\"y\"\"\",no\n"),
        (0, "sep=;\r\nTitle\r\na [kW];b;c\r\n1,5;é;1\r\n"),
        (0, "d,a,p1,p2,b,c\n,MW,h,,,\n31.01.2024 22:30,1,?,2,x,1.0\n1/13/2024 4:05 PM,,3,-9,,0\n"),
        (1, "a\tb\tc\n5%\tz\t0\n"),
        (3, r#"[{"a": {"value": 1, "unit": "h"}, "b": "x", "c": true}]"#),
    ];
    for _ in 0..3000 {
        let (format, sample) = samples.choose(&mut random).unwrap();
        let mut bytes = sample.as_bytes().to_vec();
        for _ in 0..random.random_range(0..4) {
            let place = random.random_range(0..bytes.len());
            match random.random_range(0..3) {
                0 => _ = bytes.remove(place),
                1 => bytes.insert(place, *b",;\t\"\n\r.0e-%[".choose(&mut random).unwrap()),
                _ => bytes[place] = random.random(),
            }
        }
        bytes.splice(..0, [format + 5 * random.random_range(0..25), random.random()]);
        super::table(&bytes);
    }
}

#[test]
fn every_rule_of_the_generator_gives_a_sound_script() {
    let mut workspace = crate::session::Workspace::default();
    for (sort, rules) in super::generator::SORTS {
        for rule in *rules {
            let text = super::Generator::plain_script(*sort, rule);
            let reports = workspace.check_and_forget(super::script(text.as_bytes()));
            assert!(!reports.iter().any(|it| it.report.is_error()), "{text}\n{reports:?}");
        }
    }
}

#[test]
fn generated_scripts_are_checked_formatted_and_run() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..200 {
        let bytes: Vec<u8> = (0..random.random_range(1..60)).map(|_| random.random()).collect();
        super::well_formed(&bytes);
        super::formatter(super::Generator::new(&bytes).script().as_bytes());
        super::evaluator(&bytes);
    }
}
