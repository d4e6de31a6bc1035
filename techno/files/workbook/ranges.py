"""The sheet of ranges: how far the uncertain inputs move each result."""

from collections.abc import Mapping
from itertools import count
from typing import Any, Protocol

from techno.catalogue import describe, label
from techno.files.xlsx import NAVY, Book, number_format

_HEADER_ROW = 4
_FIGURES = ("As run", "P10", "P50", "P90", "Cases without a value", "Share of the variance")


class Ranges(Protocol):
    """What `techno.studies.ranges` gives. Studies read files, so this package cannot import them."""

    @property
    def by_metric(self) -> Mapping[str, Any]: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


def write_ranges(book: Book, ranges: Mapping[str, Ranges]) -> None:
    """By scenario name. There is no sheet if no result has a range."""
    found = [(name, *each) for name, study in ranges.items() for each in study.by_metric.items()]
    if not found:
        return
    page, rows = book.page("Ranges", NAVY), count(_HEADER_ROW + 1)
    page.heading("Ranges", "Eight cases in ten lie between P10 and P90. These figures do not recalculate.")
    page.line(_HEADER_ROW, ["Metric", "Unit"], "header")
    page.line(_HEADER_ROW, _FIGURES, "header", 3, "right")
    page.line(_HEADER_ROW, ["Input that matters most", "Scenario", "Name in techno"], "header", 9)
    page.widths([44, 16, *[13] * len(_FIGURES), 40, 24, 40])
    page.frozen = _HEADER_ROW, 1
    for (scenario, metric, each), row in zip(found, rows, strict=False):
        unit, figures = describe(metric).unit, [each.value, each.p10, each.p50, each.p90]
        page.put(row, 1, label(metric), "label")
        page.put(row, 2, "" if unit == "fraction" else unit, "note")
        shown = "0.00%" if unit == "fraction" else number_format(figures)
        for column, value in enumerate(figures, 3):
            page.put(row, column, "none" if value is None else value, "plain", shown, "right")
        for column, share in enumerate([each.absent_share, each.driver_share], 7):
            page.put(row, column, share or None, "plain", "0%")
        page.put(row, 9, each.driver_label, "label")
        page.line(row, [scenario, metric], "note", 10)
