use super::Row;

const COLUMNS: usize = 3;
const PANEL_WIDTH: usize = 296;
const LABEL_WIDTH: usize = 84;
const LINE_HEIGHT: usize = 18;
const CAPTION_HEIGHT: usize = 34;
const MARGIN: usize = 14;
const PIXELS_PER_UNIT: f64 = 30.0;
/// Longer bars are cut short, since the slowest library would otherwise flatten all the others.
const LONGEST_BAR: f64 = 5.0;

const PAPER: &str = "#f6f8fa";
const INK: &str = "#24292f";
const OUR_BAR: &str = "#0b6bcb";
const OTHER_BAR: &str = "#a4adb8";

/// An SVG bar chart with a panel for each workload. `rows` must not be empty.
pub fn chart(rows: &[Row]) -> String {
    let panel_height = (rows[0].ratios.len() + 2) * LINE_HEIGHT;
    let width = COLUMNS * PANEL_WIDTH + MARGIN;
    let height = CAPTION_HEIGHT + rows.len().div_ceil(COLUMNS) * panel_height;
    // The chart brings its own background, because an image cannot see the page's theme.
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}">
<rect width="{width}" height="{height}" rx="6" fill="{PAPER}"/>
<text x="{MARGIN}" y="22">Time over a tuned hand-written parser (dashed line). Shorter is better; bars are cut at {LONGEST_BAR}.</text>
"#
    );
    for (index, row) in rows.iter().enumerate() {
        let x = MARGIN + index % COLUMNS * PANEL_WIDTH;
        let y = CAPTION_HEIGHT + index / COLUMNS * panel_height;
        svg += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", panel(row));
    }
    svg + "</svg>\n"
}

fn panel(row: &Row) -> String {
    let title = row.workload.replace('&', "&amp;").replace('<', "&lt;");
    let mut svg = format!("<text y=\"12\" font-weight=\"bold\">{title}</text>\n");
    for (index, &(name, ratio)) in row.ratios.iter().enumerate() {
        svg += &bar(name, ratio, (index + 1) * LINE_HEIGHT);
    }
    let x = LABEL_WIDTH as f64 + PIXELS_PER_UNIT;
    let bottom = (row.ratios.len() + 1) * LINE_HEIGHT;
    svg + &format!(
        "<path d=\"M{x} {LINE_HEIGHT}V{bottom}\" stroke=\"{INK}\" stroke-dasharray=\"2 2\"/>\n"
    )
}

fn bar(name: &str, ratio: f64, top: usize) -> String {
    let colour = if name == crate::OURS { OUR_BAR } else { OTHER_BAR };
    let length = ratio.min(LONGEST_BAR) * PIXELS_PER_UNIT;
    let figure_x = LABEL_WIDTH as f64 + length.max(PIXELS_PER_UNIT) + 5.0;
    let text_y = top + 11;
    // A pointed end marks a bar that was cut.
    let end = if ratio > LONGEST_BAR { "h-7l7 7l-7 7" } else { "v14" };
    format!(
        r#"<text y="{text_y}">{name}</text>
<path d="M{LABEL_WIDTH} {top}h{length:.1}{end}H{LABEL_WIDTH}z" fill="{colour}"/>
<text x="{figure_x:.1}" y="{text_y}">{ratio:.2}</text>
"#
    )
}
