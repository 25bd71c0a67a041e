//! Lanes of signals as an SVG picture. Lengths are in pixels.

const WIDTH: f64 = 1100.0;
const NAMES_WIDTH: f64 = 230.0;
const MARGIN: f64 = 16.0;
const TITLE_HEIGHT: f64 = 44.0;
const LANE_PITCH: f64 = 42.0;
const LANE_HEIGHT: f64 = 26.0;
const LETTER_WIDTH: f64 = 7.3;

/// One value for each period.
pub enum Trace {
    Level(Vec<bool>),
    Curve(Vec<i16>),
    Labels(Vec<Option<String>>),
    Marks(Vec<Option<u8>>),
}

pub struct Lane {
    pub name: &'static str,
    pub trace: Trace,
}

impl Trace {
    fn periods(&self) -> usize {
        match self {
            Trace::Level(values) => values.len(),
            Trace::Curve(values) => values.len(),
            Trace::Labels(values) => values.len(),
            Trace::Marks(values) => values.len(),
        }
    }

    /// `x` gives the place at which a period starts.
    fn draw(&self, top: f64, x: impl Fn(usize) -> f64) -> String {
        let middle = top + LANE_HEIGHT / 2.0;
        match self {
            Trace::Level(levels) => steps(levels.iter().map(|&high| high.into()).collect(), top, x),
            Trace::Curve(values) => steps(values.iter().map(|&at| at.into()).collect(), top, x),
            Trace::Labels(labels) => {
                let (mut svg, mut start) = (String::new(), 0);
                for run in labels.chunk_by(|one, other| one == other) {
                    let (left, width) = (x(start), x(start + run.len()) - x(start));
                    start += run.len();
                    let Some(label) = &run[0] else { continue };
                    svg += &format!(
                        "<rect class='box' x='{left:.1}' y='{top}' width='{width:.1}' \
                         height='{LANE_HEIGHT}'/>\n"
                    );
                    if label.len() as f64 * LETTER_WIDTH <= width {
                        svg += &text(left + width / 2.0, middle, "middle", label);
                    }
                }
                svg
            }
            Trace::Marks(marks) => {
                let mark = |(period, mark): (usize, &Option<u8>)| {
                    Some(text(x(period), middle, "start", &(*mark)?.to_string()))
                };
                marks.iter().enumerate().filter_map(mark).collect()
            }
        }
    }
}

fn text(x: f64, middle: f64, anchor: &str, text: &str) -> String {
    format!("<text x='{x:.1}' y='{:.1}' text-anchor='{anchor}'>{text}</text>\n", middle + 4.0)
}

/// Scaled to fill the lane.
fn steps(values: Vec<f64>, top: f64, x: impl Fn(usize) -> f64) -> String {
    let low = values.iter().copied().fold(0.0, f64::min);
    let high = values.iter().copied().fold(1.0, f64::max);
    let y = |value: f64| top + LANE_HEIGHT * (high - value) / (high - low);
    let (mut path, mut end) = (format!("M{:.1} {:.1}", x(0), y(values[0])), 0);
    for run in values.chunk_by(|one, other| one == other) {
        end += run.len();
        path += &format!("V{:.1}H{:.1}", y(run[0]), x(end));
    }
    format!("<path class='trace' d='{path}'/>\n")
}

pub fn draw(title: &str, lanes: &[Lane], grid_periods: usize) -> String {
    let periods = lanes[0].trace.periods();
    let x = |period| NAMES_WIDTH + (WIDTH - NAMES_WIDTH - MARGIN) * period as f64 / periods as f64;
    let bottom = TITLE_HEIGHT + LANE_PITCH * lanes.len() as f64;
    let height = bottom + 2.0 * MARGIN;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}'>\n<title>{title}</title>\n<style>\n\
         text {{ font-family: monospace; font-size: 12px; fill: #111 }}\n\
         .trace {{ fill: none; stroke: #0b55a8; stroke-width: 1.5 }}\n\
         .box {{ fill: #f4f4ee; stroke: #555 }}\n.grid {{ stroke: #ddd }}\n</style>\n\
         <rect width='{WIDTH}' height='{height}' fill='#fff'/>\n"
    );
    svg += &text(NAMES_WIDTH, MARGIN, "start", title);
    svg += &text(NAMES_WIDTH - MARGIN, bottom + MARGIN / 2.0, "end", "carrier periods");
    for period in (0..periods).step_by(grid_periods) {
        svg += &format!("<path class='grid' d='M{:.1} {TITLE_HEIGHT}V{bottom}'/>\n", x(period));
        svg += &text(x(period), bottom + MARGIN / 2.0, "middle", &period.to_string());
    }
    for (index, lane) in lanes.iter().enumerate() {
        let top = TITLE_HEIGHT + LANE_PITCH * index as f64;
        svg += &text(NAMES_WIDTH - MARGIN / 2.0, top + LANE_HEIGHT / 2.0, "end", lane.name);
        svg += &lane.trace.draw(top, x);
    }
    svg + "</svg>\n"
}
