//! Charts as SVG: plain shapes and text, with no style sheet, script or font of its own.

mod diagram;
mod frame;
mod heat;
mod marks;
mod page;
mod plot;

use super::Figure;
use super::text::wrapped;
use crate::data::Trouble;
use page::{Anchor, Page, WIDTH};

const TITLE_COLUMNS: usize = 68;
const MAX_HEATMAP_CELLS: usize = 1_000_000;

pub fn draw(figure: &Figure, title: Option<&str>) -> Result<String, Trouble> {
    let mut page = Page::default();
    let (mut top, mut width) = (14.0, WIDTH);
    let diagram = if let Figure::Diagram(part) = figure { Some(diagram::draw(part)) } else { None };
    if let Some((_, size)) = &diagram {
        width = if title.is_some() { size.0.max(WIDTH) } else { size.0.ceil() };
    }
    for line in wrapped(title.unwrap_or(""), TITLE_COLUMNS) {
        page.text((width / 2.0, top + 14.0), Anchor::Middle, r#" font-size="16""#, &line);
        top += 22.0;
    }
    let bottom = match figure {
        Figure::Plot(plot) => plot::draw(&mut page, plot, top),
        Figure::Heat(heat) if heat.cells.len() > MAX_HEATMAP_CELLS => {
            return Err(Trouble::new(
                format!(
                    "a heatmap in SVG may have {MAX_HEATMAP_CELLS} cells, and this one has {}",
                    heat.cells.len()
                ),
                "use a coarser grid",
            ));
        }
        Figure::Heat(heat) => heat::draw(&mut page, heat, top),
        Figure::Diagram(_) => {
            let (drawing, size) = diagram.expect("it was drawn above");
            page.place(((width - size.0) / 2.0, top - 6.0), drawing);
            top - 6.0 + size.1
        }
    };
    Ok(page.finish((width.ceil(), bottom + 10.0), title))
}
