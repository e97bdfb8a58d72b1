//! Values and reports, as text for people and for programs. Nothing here touches the terminal.

mod block;
pub mod csv;
pub mod diagnostic;
mod flat;
pub mod html;
pub mod json;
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
