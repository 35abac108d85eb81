"""Draws the headline ratios as a bar chart."""

from html import escape

from .tables import ratio_text
from .targets import Section

WIDTH, TOP, ROW_HEIGHT, BAR_HEIGHT, BOTTOM = 640, 58, 22, 14, 30
MARGIN, PEER_LEFT, BARS_LEFT, BARS_WIDTH = 16, 176, 280, 300
# Longer bars are cut to a point here, so that those near 1 stay readable.
MAX_RATIO = 3
BAR, INK, MUTED, GRID = "#2f6fb5", "#1f2328", "#656d76", "#d8dee4"


def svg(processor: str, sections: list[Section]) -> str:
    """Shows the highest thread count that was measured."""
    rows = [row for section in sections for row in section.rows if row.headline]
    threads = max((row.threads for row in rows), default=1)
    rows = [row for row in rows if row.threads == threads]
    bottom = TOP + ROW_HEIGHT * len(rows)
    height = bottom + BOTTOM
    title = "Speed of risec relative to each peer (higher is better)"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif" font-size="12">',
        f"<title>{title}</title>",
        f'<rect width="{WIDTH}" height="{height}" rx="6" fill="#fff"/>',
        _text(MARGIN, 24, title, INK, ' font-size="14" font-weight="bold"'),
        _text(MARGIN, 42, f"{processor}; {threads} thread{'s' * (threads > 1)}", MUTED),
    ]
    for tick in range(MAX_RATIO + 1):
        parts.append(f'<path d="M{_x(tick)} {TOP}V{bottom}" stroke="{GRID}"/>')
        parts.append(_text(_x(tick), bottom + 16, f"{tick}x", MUTED, ' text-anchor="middle"'))
    for index, row in enumerate(rows):
        top = TOP + index * ROW_HEIGHT + (ROW_HEIGHT - BAR_HEIGHT) // 2
        baseline, ratio = top + BAR_HEIGHT - 3, row.ratio or 0
        point = BAR_HEIGHT // 2 if ratio > MAX_RATIO else 0
        edge = f"l{point} {BAR_HEIGHT // 2}l{-point} {BAR_HEIGHT // 2}"
        parts += [
            _text(MARGIN, baseline, row.headline or "", INK),
            _text(PEER_LEFT, baseline, row.against, MUTED),
            f'<path d="M{BARS_LEFT} {top}H{_x(ratio)}{edge}H{BARS_LEFT}z" fill="{BAR}"/>',
            _text(WIDTH - MARGIN, baseline, ratio_text(row.ratio), INK, ' text-anchor="end"'),
        ]
    parts.append(f'<path d="M{_x(1)} {TOP}V{bottom}" stroke="{INK}" stroke-dasharray="3 2"/>')
    return "\n".join([*parts, "</svg>\n"])


def _x(ratio: float) -> int:
    return BARS_LEFT + round(BARS_WIDTH * min(ratio / MAX_RATIO, 1))


def _text(x: int, y: int, text: str, colour: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}"{attributes}>{escape(text)}</text>'
