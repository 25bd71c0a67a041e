//! The envelope as an SVG, one row for each exchange, with gaps, bits and collisions marked.

use hitag::TracedFrame;
use std::ops::Range;

const ROW_PERIODS: u64 = 2800;
const MOST_ROWS: usize = 60;
const LEAD_PERIODS: u64 = 40;
const LONGEST_CAPTIONED_BITS: usize = 64;
const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 12.0;
const ROW_HEIGHT: f64 = 170.0;
const CURVE_TOP: f64 = 26.0;
const CURVE_HEIGHT: f64 = 104.0;
const LEGEND_HEIGHT: f64 = 28.0;
const STYLE: &str = "text{font:12px monospace;fill:#222}.bit{text-anchor:middle;font-size:11px}.note{fill:#666}\
                     .gap{fill:#c9dcf2}.collision{fill:#f6c3b8}.hit{fill:#b3260c;font-weight:bold}\
                     polyline{fill:none;stroke:#17457a;stroke-width:1}";

/// Where the rows start: at each request, and wherever a long frame needs another. Requests that
/// got no reply are left out, unless none got one.
fn rows(samples: &Range<u64>, frames: &[TracedFrame]) -> Vec<Range<u64>> {
    let mut spans: Vec<Range<u64>> = Vec::new();
    let any_reply = frames.iter().any(|frame| frame.from_tag);
    for (index, frame) in frames.iter().enumerate() {
        let answered =
            frames.get(index + 1).is_some_and(|next| next.from_tag && next.name == frame.name);
        match spans.last_mut() {
            _ if any_reply && !frame.from_tag && !answered => {}
            Some(span) if frame.from_tag && frame.start_period < span.end + ROW_PERIODS / 4 => {
                span.end = frame.end_period
            }
            _ => spans.push(frame.start_period.saturating_sub(LEAD_PERIODS)..frame.end_period),
        }
    }
    if spans.is_empty() {
        spans.push(samples.clone());
    }
    let cut = |span: Range<u64>| {
        let end = span.end + 2 * LEAD_PERIODS;
        span.step_by(ROW_PERIODS as usize).map(move |start| start..end.min(start + ROW_PERIODS))
    };
    spans.into_iter().flat_map(cut).filter(|row| row.start < samples.end).collect()
}

/// A request's name, or a reply's fields as far as they fit.
fn caption(frame: &TracedFrame) -> String {
    if !frame.from_tag {
        return frame.name.into();
    }
    let short = frame
        .fields
        .iter()
        .filter(|field| (1..=LONGEST_CAPTIONED_BITS).contains(&field.bits.len()));
    short.fold("tag".into(), |text, field| {
        format!("{text} {}={}", field.name, frame.field_text(field))
    })
}

fn draw_row(
    row: &Range<u64>,
    start_period: u64,
    samples: &[i16],
    frames: &[TracedFrame],
    marks: &[(Range<u64>, String)],
) -> String {
    let x = |period: u64| {
        MARGIN
            + (period.clamp(row.start, row.end) - row.start) as f64 * (WIDTH - 2.0 * MARGIN)
                / ROW_PERIODS as f64
    };
    let band = |class: &str, periods: &Range<u64>| {
        let (left, right) = (x(periods.start), x(periods.end));
        format!(
            r#"<rect class="{class}" x="{left:.1}" y="{CURVE_TOP}" width="{:.1}" height="{CURVE_HEIGHT}"/>"#,
            right - left
        )
    };
    let sample = |period: u64| samples.get(period.checked_sub(start_period)? as usize).copied();
    let shown: Vec<_> = frames
        .iter()
        .filter(|frame| frame.start_period < row.end && frame.end_period >= row.start)
        .collect();
    let mut svg = String::new();
    for frame in &shown {
        let mark = marks.iter().find(|(periods, _)| periods.start == frame.start_period);
        let sender = mark.map_or_else(|| caption(frame), |(_, caption)| caption.clone());
        let withheld = if frame.withheld { " (withheld)" } else { "" };
        if frame.from_tag || frame.start_period >= row.start {
            svg += &format!(
                r#"<text x="{:.1}" y="20">{sender}{withheld}</text>"#,
                x(frame.start_period)
            );
        }
        svg.extend(
            frame.gaps.iter().filter(|gap| row.contains(&gap.start)).map(|gap| band("gap", gap)),
        );
        for (index, periods) in
            frame.bit_periods.iter().enumerate().filter(|(_, periods)| row.contains(&periods.start))
        {
            let collided = frame.collisions.get(index) == Some(&true);
            let (class, digit) = if collided {
                ("bit hit", 'X')
            } else {
                ("bit", if frame.bits[index] { '1' } else { '0' })
            };
            if collided {
                svg += &band("collision", periods);
            }
            svg += &format!(
                r#"<text class="{class}" x="{:.1}" y="144">{digit}</text>"#,
                (x(periods.start) + x(periods.end)) / 2.0
            );
        }
    }

    // Gaps swing far wider than replies, so the replies set the scale.
    let in_reply = |period: &u64| {
        shown
            .iter()
            .any(|frame| frame.from_tag && (frame.start_period..frame.end_period).contains(period))
    };
    let replies: Vec<_> = row.clone().filter(in_reply).filter_map(sample).collect();
    let scaled_by =
        if replies.is_empty() { row.clone().filter_map(sample).collect() } else { replies };
    let peak =
        scaled_by.iter().map(|sample| f64::from(sample.unsigned_abs())).fold(32.0, f64::max) * 1.1;
    let y = |sample: i16| {
        CURVE_TOP + CURVE_HEIGHT / 2.0 * (1.0 - (f64::from(sample) / peak).clamp(-1.0, 1.0))
    };
    let points: String = row
        .clone()
        .filter_map(|period| Some(format!("{:.1},{:.0} ", x(period), y(sample(period)?))))
        .collect();
    svg + &format!(
        r#"<polyline points="{points}"/><text class="note" x="{MARGIN}" y="160">from period {}, ±{peak:.0} codes</text>"#,
        row.start
    )
}

/// `samples` has one for each period from `start_period`.
pub fn draw(
    start_period: u64,
    samples: &[i16],
    frames: &[TracedFrame],
    marks: &[(Range<u64>, String)],
) -> String {
    let rows = rows(&(start_period..start_period + samples.len() as u64), frames);
    let drawn = rows.len().min(MOST_ROWS);
    let height = LEGEND_HEIGHT + ROW_HEIGHT * drawn as f64;
    let omitted = if drawn < rows.len() {
        format!("; the first {drawn} of {} rows", rows.len())
    } else {
        String::new()
    };
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}">
<style>{STYLE}</style><rect width="100%" height="100%" fill="#fff"/>
<rect class="gap" x="{MARGIN}" y="8" width="12" height="12"/><text x="30" y="18">gap</text>
<rect class="collision" x="72" y="8" width="12" height="12"/><text x="90" y="18">collision</text>
<text class="note" x="180" y="18">{ROW_PERIODS} carrier periods a row{omitted}</text>
"##
    );
    for (index, row) in rows.iter().take(drawn).enumerate() {
        let top = LEGEND_HEIGHT + ROW_HEIGHT * index as f64;
        svg += &format!(
            "<g transform=\"translate(0 {top})\">{}</g>\n",
            draw_row(row, start_period, samples, frames, marks)
        );
    }
    svg + "</svg>\n"
}
