"""Prints the ratios as Markdown."""

import math

from .targets import Row, Section

HEADINGS = ["Case", "Threads", "risec", "Against", "Theirs", "Ratio", "Target", "Met"]
TEXT_COLUMNS = {"Case", "Against", "Met"}


def markdown(setting: dict[str, str], sections: list[Section]) -> str:
    judged = [row for section in sections for row in section.rows if row.target is not None]
    met = sum(map(_is_met, judged))
    return "\n\n".join(
        [
            "\n".join(f"- {name}: {value}" for name, value in setting.items()),
            *(f"### {section.title}\n\n{_table(section)}" for section in sections),
            f"A ratio is theirs over risec's, so higher is better. Targets met: {met} of {len(judged)}.",
        ]
    )


def _is_met(row: Row) -> bool:
    return row.ratio is not None and row.target is not None and row.ratio >= row.target


def _table(section: Section) -> str:
    lines = [HEADINGS, *(_cells(row, section.unit) for row in section.rows)]
    columns = []
    for heading, *cells in zip(*lines, strict=True):
        width = max(map(len, [heading, *cells]))
        if heading in TEXT_COLUMNS:
            columns.append([cell.ljust(width) for cell in (heading, "-" * width, *cells)])
        else:
            columns.append([cell.rjust(width) for cell in (heading, "-" * (width - 1) + ":", *cells)])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def _cells(row: Row, unit: str) -> list[str]:
    ours, theirs = (_amount(value, unit) for value in (row.ours, row.theirs))
    verdict = ["", ""] if row.target is None else [f"{row.target:.2f}", "yes" if _is_met(row) else "NO"]
    return [row.case, str(row.threads), ours, row.against, theirs, ratio_text(row.ratio), *verdict]


def ratio_text(ratio: float | None) -> str:
    """Rounds down, so that a miss never prints as its target."""
    if ratio is None:
        return "failed"
    return "∞" if math.isinf(ratio) else f"{math.floor(ratio * 100) / 100:.2f}"


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit == "bytes":
        return f"{value / 1024:.0f} KiB"
    if value < 1:
        value, unit = value * 1e3, "µs"
    return f"{value:.{(value < 100) + (value < 10)}f} {unit}"
