//! The damage as a PNG heat map: a title, the plot with its axes, and a logarithmic scale of the errors.

use std::convert::Infallible;
use std::ops::Range;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_8X13;
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use embedded_graphics::text::{Alignment, Baseline, Text, TextStyleBuilder};

use crate::Outcome;
use crate::heat::{Cell, Heat};

const INK: Rgb888 = Rgb888::new(0x20, 0x20, 0x20);
const RIGHT: Rgb888 = Rgb888::new(0xec, 0xec, 0xec);
/// For an error that has no size. The scale has nothing like it.
const UNMEASURED: Rgb888 = Rgb888::new(0x00, 0x9e, 0xd8);

// In pixels.
const LONG_SIDE: i32 = 512;
const SHORT_SIDE: i32 = 192;
const LETTER: i32 = FONT_8X13.character_size.width as i32;
const TOP: i32 = 64;
const BOTTOM: i32 = 84;
const SCALE: i32 = 176;
const BAR: i32 = 16;
const TICK: i32 = 5;
/// So that a lone fault can be seen: the least side of a wrong cell if only `FEW` are wrong, or if it is one of `FEW`
/// that lie alone.
const MARK: i32 = 7;
const FEW: usize = 256;

pub(crate) fn png(heat: &Heat, outcome: &Outcome) -> Vec<u8> {
    let (plot, cells): (_, Vec<Cell>) = (Plot::of(heat.shape), heat.wrong_cells().collect());
    let scale = Scale::of(&cells);
    let (title, footnote) = (title(heat, outcome), footnote(heat));
    let text_width = LETTER * (title.len().max(footnote.len()) as i32 + 4);
    let mut canvas = Canvas::new((plot.right() + SCALE).max(text_width), plot.bottom() + BOTTOM);

    canvas.write(&title, 2 * LETTER, 18, Alignment::Left);
    canvas.write(&footnote, 2 * LETTER, plot.bottom() + 66, Alignment::Left);
    plot.draw_axes(&mut canvas);
    plot.draw_cells(&mut canvas, cells, scale.as_ref());
    let legend_top = scale.map_or(TOP, |scale| scale.draw(&mut canvas, &plot));
    draw_legend(&mut canvas, heat, plot.right() + 24, legend_top);
    canvas.encode()
}

fn title(heat: &Heat, outcome: &Outcome) -> String {
    let [rows, cols] = heat.shape;
    let wrong = format!("Wrong entries: {} of {}", outcome.count, rows * cols);
    if outcome.skipped == 0 { wrong } else { format!("{wrong}. Not judged: {}", outcome.skipped) }
}

fn footnote(heat: &Heat) -> String {
    let mut notes = Vec::new();
    if heat.products > 1 {
        notes.push(format!("Rows count through {} products of {}.", heat.products, heat.shape[0] / heat.products));
    }
    if let [down, across] = heat.cell
        && down * across > 1
    {
        notes.push(format!("A cell has the largest error of {down} x {across} entries."));
    }
    notes.join(" ")
}

fn draw_legend(canvas: &mut Canvas, heat: &Heat, left: i32, top: i32) {
    let has_unmeasured = heat.wrong_cells().any(|cell| cell.error.is_infinite());
    let entries = [(RIGHT, "right"), (UNMEASURED, "NaN or overflow")];
    for ((colour, label), top) in entries.into_iter().take(1 + usize::from(has_unmeasured)).zip((top..).step_by(22)) {
        canvas.framed(left..left + BAR, top..top + BAR, colour);
        canvas.write(label, left + BAR + LETTER, top + BAR / 2, Alignment::Left);
    }
}

/// Where c is drawn. It keeps c's proportions, unless that would leave a side too short for its labels.
struct Plot {
    shape: [usize; 2],
    /// Its top and its left edge, and its height and width.
    corner: [i32; 2],
    size: [i32; 2],
}

impl Plot {
    fn of(shape: [usize; 2]) -> Self {
        let longest = shape[0].max(shape[1]).max(1) as f64;
        let size = shape.map(|len| ((len as f64 / longest * f64::from(LONG_SIDE)) as i32).max(SHORT_SIDE));
        let labels = LETTER * shape[0].to_string().len().max("row".len()) as i32;
        Self { shape, corner: [TOP, 3 * LETTER + labels], size }
    }

    const fn bottom(&self) -> i32 {
        self.corner[0] + self.size[0]
    }

    const fn right(&self) -> i32 {
        self.corner[1] + self.size[1]
    }

    /// The pixels of some rows (side 0) or columns (side 1): at least `least`, and all inside the plot.
    fn pixels(&self, side: usize, lines: &Range<usize>, least: i32) -> Range<i32> {
        let pixel = |line: usize| (line as u128 * self.size[side] as u128 / self.shape[side] as u128) as i32;
        let (start, end) = (pixel(lines.start), pixel(lines.end));
        let len = (end - start).max(least);
        let start = self.corner[side] + ((start + end - len) / 2).clamp(0, self.size[side] - len);
        start..start + len
    }

    /// Lines at a power of two apart, as kernels' blocks are, with the middle pixel of each.
    fn ticks(&self, side: usize, pixels_apart: i32) -> impl Iterator<Item = (usize, i32)> {
        let most = (self.size[side] / pixels_apart).max(1) as usize;
        (0..self.shape[side]).step_by(self.shape[side].div_ceil(most).next_power_of_two()).map(move |line| {
            let pixels = self.pixels(side, &(line..line + 1), 1);
            (line, (pixels.start + pixels.end) / 2)
        })
    }

    fn draw_axes(&self, canvas: &mut Canvas) {
        let ([top, left], bottom) = (self.corner, self.bottom());
        canvas.framed(left..self.right(), top..bottom, RIGHT);
        for (row, y) in self.ticks(0, 48) {
            canvas.fill(left - 1 - TICK..left - 1, y..y + 1, INK);
            canvas.write(&row.to_string(), left - 2 * TICK, y, Alignment::Right);
        }
        for (col, x) in self.ticks(1, LETTER * (self.shape[1].to_string().len() as i32 + 3)) {
            canvas.fill(x..x + 1, bottom + 1..bottom + 1 + TICK, INK);
            canvas.write(&col.to_string(), x, bottom + 16, Alignment::Center);
        }
        canvas.write("row", left - 2 * TICK, top - 20, Alignment::Right);
        canvas.write("column", (left + self.right()) / 2, bottom + 38, Alignment::Center);
    }

    /// The largest errors come last, so that no other covers them.
    fn draw_cells(&self, canvas: &mut Canvas, mut cells: Vec<Cell>, scale: Option<&Scale>) {
        let (are_few, are_few_alone) = (cells.len() <= FEW, cells.iter().filter(|cell| cell.is_alone).count() <= FEW);
        cells.sort_by(|x, y| x.error.total_cmp(&y.error));
        for Cell { rows, cols, error, is_alone } in cells {
            let least = if are_few || is_alone && are_few_alone { MARK } else { 1 };
            let colour = scale.filter(|_| error.is_finite()).map_or(UNMEASURED, |scale| colour(scale.share(error)));
            canvas.fill(self.pixels(1, &cols, least), self.pixels(0, &rows, least), colour);
        }
    }
}

/// From the power of ten at or below the least error, to the one above the largest.
struct Scale {
    decades: Range<i32>,
}

impl Scale {
    fn of(cells: &[Cell]) -> Option<Self> {
        let decades =
            || cells.iter().filter(|cell| cell.error.is_finite()).map(|cell| cell.error.log10().floor() as i32);
        Some(Self { decades: decades().min()?..decades().max()? + 1 })
    }

    /// From 0 at its low end to 1 at its high end.
    fn share(&self, error: f64) -> f64 {
        (error.log10() - f64::from(self.decades.start)) / self.decades.len() as f64
    }

    /// It gives the first free line of pixels below it.
    fn draw(&self, canvas: &mut Canvas, plot: &Plot) -> i32 {
        let (left, height, decades) = (plot.right() + 24, plot.size[0] - 56, self.decades.len() as i32);
        canvas.write("|error|", left, TOP - 20, Alignment::Left);
        canvas.framed(left..left + BAR, TOP..TOP + height, INK);
        for y in 0..height {
            canvas.fill(left..left + BAR, TOP + y..TOP + y + 1, colour(1.0 - f64::from(y) / f64::from(height - 1)));
        }
        for below in (0..=decades).step_by((24 * decades / height + 1) as usize) {
            let (y, decade) = (TOP + below * (height - 1) / decades, self.decades.end - below);
            let label = if (-3..=4).contains(&decade) { 10f64.powi(decade).to_string() } else { format!("1e{decade}") };
            canvas.fill(left + BAR..left + BAR + TICK, y..y + 1, INK);
            canvas.write(&label, left + BAR + LETTER, y, Alignment::Left);
        }
        TOP + height + 18
    }
}

/// From orange for the least errors to nearly black. The yellow end of the gradient would not show against `RIGHT`.
fn colour(share: f64) -> Rgb888 {
    let colorous::Color { r, g, b } = colorous::INFERNO.eval_continuous(0.85 - 0.75 * share);
    Rgb888::new(r, g, b)
}

/// Pixels by rows, which start white.
struct Canvas {
    size: Size,
    pixels: Vec<[u8; 3]>,
}

impl Canvas {
    fn new(width: i32, height: i32) -> Self {
        Self { size: Size::new(width as u32, height as u32), pixels: vec![[0xff; 3]; (width * height) as usize] }
    }

    fn fill(&mut self, xs: Range<i32>, ys: Range<i32>, colour: Rgb888) {
        let area = Rectangle::new(Point::new(xs.start, ys.start), Size::new(xs.len() as u32, ys.len() as u32));
        let Ok(()) = self.fill_solid(&area, colour);
    }

    /// With a line of ink around it.
    fn framed(&mut self, xs: Range<i32>, ys: Range<i32>, colour: Rgb888) {
        self.fill(xs.start - 1..xs.end + 1, ys.start - 1..ys.end + 1, INK);
        self.fill(xs, ys, colour);
    }

    /// `y` is the middle of the line.
    fn write(&mut self, text: &str, x: i32, y: i32, alignment: Alignment) {
        let style = TextStyleBuilder::new().alignment(alignment).baseline(Baseline::Middle).build();
        let Ok(_) =
            Text::with_text_style(text, Point::new(x, y), MonoTextStyle::new(&FONT_8X13, INK), style).draw(self);
    }

    fn encode(&self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(self.pixels.as_flattened())?;
            writer.finish()
        });
        written.expect("the pixels fill the size, and a vector takes every write");
        file
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let (bounds, width) = (self.bounding_box(), self.size.width as usize);
        for Pixel(point, colour) in pixels.into_iter().filter(|&Pixel(point, _)| bounds.contains(point)) {
            self.pixels[point.y as usize * width + point.x as usize] = [colour.r(), colour.g(), colour.b()];
        }
        Ok(())
    }
}
