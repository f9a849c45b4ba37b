//! Curves with bands, drawn as SVG.
//!
//! Pictures are drawn from floats and prove nothing. Labels may come from users' files: `plotters`
//! escapes markup in them, and characters that XML forbids are replaced here.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::text::printable;

const PANEL: (u32, u32) = (600, 340);
const LEGEND_ROW: u32 = 18;
const LABEL_LETTERS: usize = 84;
/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [(u8, u8, u8); 7] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233), (0, 0, 0)];
const GREY: RGBColor = RGBColor(90, 90, 90);

/// A point of a curve, and the band around it.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl Point {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, low: y, high: y }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// The palette's colour of this number.
    Colour(usize),
    /// One of many, behind the others.
    Faint,
    /// A threshold.
    Dashed,
    /// A ring at each point, and no line.
    Ring,
}

#[derive(Debug, Clone)]
pub struct Curve {
    /// Empty for a curve that the legend leaves out.
    pub label: String,
    pub stroke: Stroke,
    pub points: Vec<Point>,
}

#[derive(Debug, Clone)]
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub logarithmic: bool,
    pub curves: Vec<Curve>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The panels side by side, two in a row.
pub fn svg(panels: &[Panel]) -> String {
    let across = panels.len().clamp(1, 2);
    let down = panels.len().div_ceil(across).max(1);
    let legend = panels.iter().map(|panel| panel.legend().len()).max().unwrap_or(0) as u32;
    let size = (PANEL.0 * across as u32, (PANEL.1 + LEGEND_ROW * legend + 8) * down as u32);
    let mut text = String::new();
    let draw = |root: Area<'_>| -> Drawn {
        root.fill(&WHITE)?;
        panels.iter().zip(root.split_evenly((down, across))).try_for_each(|(panel, area)| panel.draw(&area))?;
        root.present()
    };
    draw(SVGBackend::with_string(&mut text, size).into_drawing_area()).expect("drawing into a string cannot fail");
    text
}

impl Panel {
    fn draw(&self, area: &Area<'_>) -> Drawn {
        let (top, bottom) = area.split_vertically(PANEL.1);
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let x = Axis::around(points().map(|point| point.x), self.logarithmic);
        let y = Axis::around(points().flat_map(|point| [point.y, point.low, point.high]), self.logarithmic);
        let mut chart = ChartBuilder::on(&top)
            .caption(label(&self.title, 60), ("sans-serif", 19))
            .margin(10)
            .margin_right(26)
            .x_label_area_size(42)
            .y_label_area_size(72)
            .build_cartesian_2d(x, y)?;
        (chart.configure_mesh().x_labels(7).y_labels(8).max_light_lines(0).bold_line_style(RGBColor(228, 228, 228)))
            .label_style(("sans-serif", 15))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .draw()?;
        for Curve { stroke, points, .. } in &self.curves {
            let style = stroke.style();
            for stretch in points.split(|point| !y.shows(point.high)) {
                if *stroke != Stroke::Faint && stretch.iter().any(|point| point.low < point.high) {
                    let upper = stretch.iter().map(|point| (point.x, point.high));
                    let outline: Vec<_> = upper.chain(stretch.iter().rev().map(|point| (point.x, point.low))).collect();
                    chart.draw_series([Polygon::new(outline.clone(), style.color.mix(0.2))])?;
                    // A band of one point has no area.
                    chart.draw_series((stretch.len() == 1).then(|| PathElement::new(outline, style)))?;
                }
            }
            for stretch in points.split(|point| !y.shows(point.y)) {
                let line = stretch.iter().map(|point| (point.x, point.y));
                match stroke {
                    Stroke::Ring => chart.draw_series(line.map(|at| Circle::new(at, 4, style)))?,
                    Stroke::Dashed => chart.draw_series(DashedLineSeries::new(line, 6, 4, style))?,
                    Stroke::Faint => chart.draw_series(LineSeries::new(line, style))?,
                    Stroke::Colour(_) => {
                        let dots = if stretch.len() <= 40 { 2 } else { 0 };
                        chart.draw_series(LineSeries::new(line, style.filled()).point_size(dots))?
                    }
                };
            }
        }
        self.draw_legend(&bottom)
    }

    /// The labelled curves, and a warning if the axes hide something.
    fn legend(&self) -> Vec<(Option<Stroke>, String)> {
        let labelled: Vec<_> = self.curves.iter().filter(|curve| !curve.label.is_empty()).collect();
        let row = |(index, curve): (usize, &&Curve)| {
            let cover = labelled[index + 1..].iter().rfind(|later| later.covers(curve));
            let note = cover.map_or_else(String::new, |later| format!(" (hidden under {})", later.label));
            (Some(curve.stroke), format!("{}{note}", curve.label))
        };
        let mut rows: Vec<_> = labelled.iter().enumerate().map(row).collect();
        let values = || self.curves.iter().flat_map(|curve| &curve.points).map(|point| point.y);
        if self.logarithmic && values().any(|y| y <= 0.0) {
            rows.push((None, "values of 0 or less are not drawn on logarithmic axes".into()));
        }
        if values().any(|y| y.is_nan() || y.abs() >= LARGEST) {
            rows.push((None, "values beyond 1e150 are not drawn".into()));
        }
        rows
    }

    /// The legend lies below the chart, where it can hide no curve.
    fn draw_legend(&self, area: &Area<'_>) -> Drawn {
        for ((stroke, text), y) in self.legend().into_iter().zip((8..).step_by(LEGEND_ROW as usize)) {
            match stroke {
                None => {}
                Some(Stroke::Ring) => area.draw(&Circle::new((72, y), 4, Stroke::Ring.style()))?,
                Some(Stroke::Dashed) => {
                    area.draw(&DashedPathElement::new([(60, y), (84, y)], 6, 4, Stroke::Dashed.style()))?;
                }
                Some(stroke) => area.draw(&PathElement::new([(60, y), (84, y)], stroke.style()))?,
            }
            area.draw(&Text::new(label(&text, LABEL_LETTERS), (92, y - 5), ("sans-serif", 15)))?;
        }
        Ok(())
    }
}

impl Curve {
    /// Symmetric players have the same curve, and only the last would be seen.
    fn covers(&self, other: &Self) -> bool {
        let same = |(a, b): (&Point, &Point)| a.x == b.x && (a.y - b.y).abs() <= 1e-4 * a.y.abs();
        !self.points.is_empty()
            && self.points.len() == other.points.len()
            && self.points.iter().zip(&other.points).all(same)
    }
}

impl Stroke {
    fn style(self) -> ShapeStyle {
        match self {
            Self::Colour(number) => {
                let (red, green, blue) = COLOURS[number % COLOURS.len()];
                RGBColor(red, green, blue).stroke_width(2)
            }
            Self::Faint => GREY.mix(0.25).stroke_width(1),
            Self::Dashed => GREY.stroke_width(1),
            Self::Ring => GREY.stroke_width(2),
        }
    }
}

/// A user's text as XML allows it, shortened in the middle, since paths differ at their ends.
fn label(text: &str, most: usize) -> String {
    let letters: Vec<char> = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}").chars().collect();
    if letters.len() <= most {
        return letters.iter().collect();
    }
    letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() - most / 2..]).collect()
}

/// Larger numbers, and positive ones below its reciprocal, would overflow an axis's arithmetic.
const LARGEST: f64 = 1e150;

/// A linear or logarithmic axis. Values outside it are drawn at its ends.
#[derive(Debug, Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let unit = Self { low: 1.0, high: 10.0, logarithmic };
        let shown = values.filter(|&value| unit.shows(value));
        let Some((low, high)) = shown.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            return unit;
        };
        if logarithmic {
            let margin = (high / low).powf(0.04).max((1.5 * low / high).sqrt());
            return Self { low: low / margin, high: high * margin, logarithmic };
        }
        let (low, high) = (low.min(0.0), high.max(0.0));
        let margin = if high - low > 1.0 / LARGEST { (high - low) * 0.04 } else { 1.0 };
        Self { low: if low < 0.0 { low - margin } else { 0.0 }, high: high + margin, logarithmic }
    }

    fn shows(&self, value: f64) -> bool {
        value.abs() < LARGEST && (!self.logarithmic || value > 1.0 / LARGEST)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        let place = |value: f64| if self.logarithmic { value.ln() } else { value };
        RangedCoordf64::from(place(self.low)..place(self.high)).map(&place(value.max(self.low).min(self.high)), limit)
    }

    /// Round numbers. `plotters` marks only powers of ten, of which a short range has none.
    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let most = hint.max_num_points();
        if most == 0 {
            return Vec::new();
        }
        if !self.logarithmic || self.high < 8.0 * self.low {
            // Its linear marks are only reliable for numbers near 1.
            let unit = 10_f64.powf((self.high - self.low).log10().floor());
            let marks = RangedCoordf64::from(self.low / unit..self.high / unit).key_points(most);
            return marks.into_iter().map(|mark| mark * unit).collect();
        }
        let powers = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let marks = |digits: &[f64]| -> Vec<f64> {
            let all = powers.clone().flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)));
            all.filter(|mark| (self.low..=self.high).contains(mark)).collect()
        };
        let fitting = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(marks).into_iter().find(|marks| marks.len() <= most);
        fitting.unwrap_or_else(|| {
            let tens = marks(&[1.0]);
            tens.iter().copied().step_by(tens.len().div_ceil(most).max(1)).collect()
        })
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(*value);
        if rounded == 0.0 {
            "0".into()
        } else if (1e-4..1e6).contains(&rounded.abs()) {
            rounded.to_string()
        } else {
            format!("{rounded:e}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn panel(label: &str, values: &[f64], logarithmic: bool) -> Panel {
        let points = values.iter().zip(1..).map(|(&y, x)| Point::at(f64::from(x), y)).collect();
        let curves = vec![Curve { label: label.into(), stroke: Stroke::Colour(0), points }];
        Panel { title: label.into(), x_label: "x".into(), y_label: "y".into(), logarithmic, curves }
    }

    #[test]
    fn labels_stay_text() {
        let picture = svg(&[panel("<script>&\u{0}\u{ffff}", &[1.0], false)]);
        assert!(picture.contains("&lt;script&gt;&amp;"));
        assert!(!picture.contains("<script") && !picture.contains(['\u{0}', '\u{ffff}']));
    }

    #[test]
    fn the_legend_says_when_one_curve_hides_another() {
        let mut all = panel("row", &[1.0, 2.0], false);
        all.curves.extend(
            [panel("other", &[1.0, 3.0], false), panel("column", &[1.0, 2.0], false)]
                .map(|mut own| own.curves.remove(0)),
        );
        let labels: Vec<_> = all.legend().into_iter().map(|row| row.1).collect();
        assert_eq!(labels, ["row (hidden under column)", "other", "column"]);
    }

    #[test]
    fn any_values_give_a_picture_that_says_what_it_hides() {
        let cases: [&[f64]; 7] =
            [&[], &[0.0], &[-1.0, -2.0], &[1e-140, 1e140], &[3e-90, 4e-90], &[f64::INFINITY, 1.0], &[f64::NAN, 1e-320]];
        for (values, logarithmic) in cases.into_iter().flat_map(|values| [(values, false), (values, true)]) {
            let picture = svg(&[panel("gap", values, logarithmic)]);
            assert!(!picture.contains("NaN") && !picture.contains("2147483"), "{values:?}");
            assert_eq!(picture.contains("0 or less"), logarithmic && values.iter().any(|&y| y <= 0.0));
            assert_eq!(picture.contains("beyond"), values.iter().any(|y| !y.is_finite()));
        }
    }

    #[test]
    fn a_logarithmic_axis_has_marks_however_short_or_long_it_is() {
        for ends in [[0.011, 0.012], [0.021, 0.19], [3.0, 3.0], [1e-30, 1e9]] {
            let marks = Axis::around(ends.into_iter(), true).key_points(8);
            assert!((2..=8).contains(&marks.len()), "{ends:?}: {marks:?}");
        }
    }
}
