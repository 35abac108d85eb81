//! A benchmark run as one self-contained HTML page.

use super::Comparison;
use super::comparison::figure;

const STYLE: &str = include_str!("report.css");

const CHART_WIDTH: f64 = 920.0;
const ROW_HEIGHT: f64 = 30.0;
const TOP_MARGIN: f64 = 24.0;
const BOTTOM_MARGIN: f64 = 42.0;
const RIGHT_MARGIN: f64 = 60.0;
const CHARACTER_WIDTH: f64 = 8.0;
const MAX_LABEL_CHARACTERS: usize = 36;

/// A piece of source or compiler output, under a heading.
pub struct Listing {
    pub heading: String,
    pub text: String,
}

/// The page. `schedules` has the listings of each of the comparison's rows.
pub fn report(comparison: &Comparison, program: &str, schedules: &[Vec<Listing>]) -> String {
    let (title, setting) = (escape(&comparison.title()), escape(&comparison.setting()));
    let fastest = fastest(comparison);
    let schedules = comparison.rows.iter().zip(schedules).enumerate().map(|(index, (row, listings))| {
        let listings = listings.iter().map(|Listing { heading, text }| {
            format!("<h3>{}</h3>\n<pre>{}</pre>\n", escape(heading), escape(text.trim_end()))
        });
        let (open, name) = (if index == fastest { " open" } else { "" }, escape(&row.strategy));
        format!("<details{open}><summary>{name}</summary>\n{}</details>\n", listings.collect::<String>())
    });
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{STYLE}</style>
<h1>{title}</h1>
<p>{setting}</p>
<div class="wide">{chart}</div>
<p>Each bar is the median. Its line spans the middle half of the samples.</p>
<div class="wide"><table>
{table}</table></div>
<h2>Program</h2>
<pre>{program}</pre>
<h2>Schedules</h2>
{schedules}</html>
"#,
        chart = chart(comparison),
        table = table(comparison),
        program = escape(program.trim_end()),
        schedules = schedules.collect::<String>(),
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn fastest(comparison: &Comparison) -> usize {
    let medians = comparison.rows.iter().map(|row| row.samples.median()).enumerate();
    medians.min_by(|left, right| left.1.total_cmp(&right.1)).map_or(0, |(index, _)| index)
}

fn table(comparison: &Comparison) -> String {
    let lines = comparison.cells().into_iter().enumerate().map(|(index, cells)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>\n", cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell))).concat())
    });
    lines.collect()
}

/// Horizontal bars of each strategy's rate, with the machine's peak where that leaves them readable.
fn chart(comparison: &Comparison) -> String {
    let (bound, rows) = (comparison.bound(), &comparison.rows);
    let highest = rows.iter().map(|row| bound.rate(row.samples.quantile(0.25))).fold(1e-9, f64::max);
    let shows_peak = bound.peak < 4.0 * highest;
    let (step, ticks) = axis(if shows_peak { highest.max(bound.peak) } else { highest });
    let labels: Vec<_> = rows.iter().map(|row| label(&row.strategy)).collect();
    let left =
        16.0 + CHARACTER_WIDTH * labels.iter().map(|text| text.chars().count()).max().unwrap_or(0) as f64;
    let x = |rate: f64| (left + rate / (step * ticks) * (CHART_WIDTH - RIGHT_MARGIN - left)).round();
    let bottom = TOP_MARGIN + ROW_HEIGHT * rows.len() as f64;
    let upright = |class: &str, x: f64| {
        format!(r#"<line class="{class}" x1="{x}" x2="{x}" y1="{TOP_MARGIN}" y2="{bottom}"/>"#)
    };
    let caption = |x: f64, y: f64, text: &str| {
        format!(r#"<text class="axis" x="{x}" y="{y}" text-anchor="middle">{text}</text>"#)
    };

    let mut shapes = Vec::new();
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    for rate in (0..=ticks as u32).map(|tick| f64::from(tick) * step) {
        shapes.extend([
            upright("grid", x(rate)),
            caption(x(rate), bottom + 16.0, &format!("{rate:.decimals$}")),
        ]);
    }
    shapes.push(caption(x(step * ticks / 2.0), bottom + 36.0, &format!("{}, higher is faster", bound.unit)));
    if shows_peak {
        shapes.extend([
            upright("peak", x(bound.peak)),
            caption(x(bound.peak), TOP_MARGIN - 8.0, "measured peak"),
        ]);
    }
    for (index, (row, label)) in rows.iter().zip(&labels).enumerate() {
        let [low, median, high] =
            [0.75, 0.5, 0.25].map(|fraction| bound.rate(row.samples.quantile(fraction)));
        let y = TOP_MARGIN + ROW_HEIGHT * (index as f64 + 0.5);
        let class = if index == fastest(comparison) { "best" } else { "bar" };
        let (name, baseline, width) = (escape(label), y + 4.0, (x(median) - left).max(1.0));
        shapes.extend([
            format!(
                r#"<text class="name" x="{}" y="{baseline}" text-anchor="end">{name}</text>"#,
                left - 10.0
            ),
            format!(r#"<rect class="{class}" x="{left}" y="{}" width="{width}" height="20"/>"#, y - 10.0),
            format!(r#"<line class="range" x1="{}" x2="{}" y1="{y}" y2="{y}"/>"#, x(low), x(high)),
            format!(r#"<text x="{}" y="{baseline}">{}</text>"#, x(high) + 6.0, figure(median)),
        ]);
    }
    let (height, shapes) = (bottom + BOTTOM_MARGIN, shapes.join("\n"));
    format!(
        r#"<svg viewBox="0 0 {CHART_WIDTH} {height}" role="img" aria-label="Speed of each strategy">{shapes}</svg>"#
    )
}

/// A round step, and how many of them reach `highest`.
fn axis(highest: f64) -> (f64, f64) {
    let power = 10_f64.powf((highest / 6.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|step| highest / (step * power) <= 6.0).unwrap_or(10.0) * power;
    (step, (highest / step).ceil())
}

fn label(strategy: &str) -> String {
    match strategy.char_indices().nth(MAX_LABEL_CHARACTERS) {
        Some((end, _)) => format!("{}…", &strategy[..end]),
        None => strategy.to_owned(),
    }
}
