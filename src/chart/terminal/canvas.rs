//! A grid of characters to draw on: braille dots, two by four to a character, and symbols.

use super::Screen;
use crate::chart::plot::MAX_SERIES;

const SYMBOLS: [char; MAX_SERIES] =
    ['*', 'o', '+', 'x', '#', '@', '%', '=', 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
/// Where the points of several series fall on one character.
pub const SEVERAL: char = '&';
const DOT_BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

pub fn symbol(look: usize) -> char {
    SYMBOLS[look % SYMBOLS.len()]
}

/// Shares of the two axes.
pub type Point = (f64, f64);

#[derive(Clone, Copy, Default)]
struct Character {
    dots: u8,
    symbol: Option<char>,
    look: usize,
}

pub struct Canvas {
    columns: usize,
    rows: Vec<Vec<Character>>,
}

impl Canvas {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self { columns, rows: vec![vec![Character::default(); columns]; rows] }
    }

    /// In dots from the top left. The ends of the axes lie in the middle of a character.
    fn dot_at(&self, (x, y): Point) -> (usize, usize) {
        let across = x * 2.0 * (self.columns - 1) as f64 + 1.0;
        let down = (1.0 - y) * 4.0 * (self.rows.len() - 1) as f64 + 1.999;
        (across as usize, down as usize)
    }

    pub fn column_of(&self, share: f64) -> usize {
        self.dot_at((share, 0.0)).0 / 2
    }

    pub fn row_of(&self, share: f64) -> usize {
        self.dot_at((0.0, share)).1 / 4
    }

    pub fn line(&mut self, from: Point, to: Point, look: usize) {
        let (a, b) = (self.dot_at(from), self.dot_at(to));
        let steps = a.0.abs_diff(b.0).max(a.1.abs_diff(b.1)).max(1);
        for step in 0..=steps {
            let between = |a: usize, b: usize| (a * (steps - step) + b * step + steps / 2) / steps;
            let (x, y) = (between(a.0, b.0), between(a.1, b.1));
            let character = &mut self.rows[y / 4][x / 2];
            character.dots |= DOT_BITS[y % 4][x % 2];
            if character.symbol.is_none() {
                character.look = look;
            }
        }
    }

    pub fn mark(&mut self, (x, y): Point, look: usize) {
        let (row, column) = (self.row_of(y), self.column_of(x));
        let character = &mut self.rows[row][column];
        let alone = character.symbol.is_none_or(|other| other == symbol(look));
        character.symbol = Some(if alone { symbol(look) } else { SEVERAL });
        character.look = look;
    }

    pub fn has_overlap(&self) -> bool {
        self.rows.iter().flatten().any(|character| character.symbol == Some(SEVERAL))
    }

    pub fn lines(&self, screen: Screen) -> impl Iterator<Item = String> {
        let show = move |character: &Character| {
            let braille = char::from_u32(0x2800 + u32::from(character.dots));
            match character.symbol.or(braille.filter(|_| character.dots != 0)) {
                None => " ".to_owned(),
                Some(SEVERAL) => SEVERAL.to_string(),
                Some(shown) => screen.painted(&shown.to_string(), character.look),
            }
        };
        self.rows.iter().map(move |row| row.iter().map(show).collect())
    }
}
