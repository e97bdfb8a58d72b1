//! Values and reports, as text for people and for programs. Nothing here touches the terminal.

mod block;
pub mod csv;
mod flat;
pub mod json;
pub mod report;
mod table;
pub mod text;
pub mod typed;
pub mod xlsx;

/// What the reader's terminal can show.
#[derive(Clone, Copy)]
pub struct Screen {
    pub width: usize,
    pub colour: bool,
}

impl Screen {
    /// For a file or a pipe.
    pub const PLAIN: Self = Self { width: 100, colour: false };
}
