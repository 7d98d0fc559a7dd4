//! Draws time against the number of faults.

use plotters::prelude::*;

/// Colours that readers with any kind of colour vision can tell apart (Okabe and Ito).
const COLOURS: [RGBColor; 6] = [
    RGBColor(110, 110, 110),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

pub struct Panel {
    pub title: &'static str,
    /// Each with its name, and the seconds for some numbers of faults.
    pub curves: Vec<(&'static str, Vec<(f64, f64)>)>,
}

pub fn draw(path: &str, panels: &[Panel]) -> Result<(), Box<dyn std::error::Error>> {
    let page = SVGBackend::new(path, (480 * panels.len() as u32, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, panel) in page.split_evenly((1, panels.len())).iter().zip(panels) {
        let mut chart = ChartBuilder::on(area)
            .caption(panel.title, ("sans-serif", 18))
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d((1.0..3e5).log_scale(), (0.5..2e4).log_scale())?;
        let whole = |x: &f64| format!("{x:.0}");
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).label_style(("sans-serif", 14)).x_label_formatter(&whole).y_label_formatter(&whole);
        mesh.x_desc("t").y_desc("ms").draw()?;
        for ((name, points), colour) in panel.curves.iter().zip(COLOURS) {
            // The bounded choice lies on other curves, so it is drawn wider, beneath them.
            let style = colour.stroke_width(if name.starts_with("Auto") { 5 } else { 2 });
            let line = LineSeries::new(points.iter().map(|&(t, seconds)| (t, seconds * 1e3)), style);
            chart.draw_series(line)?.label(*name).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(("sans-serif", 14))
            .background_style(WHITE.mix(0.8))
            .draw()?;
    }
    Ok(page.present()?)
}
