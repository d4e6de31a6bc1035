"""Native charts, which follow their cells. Several scenarios share a chart, so that they are drawn to one scale."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple, TypeAlias

from techno.files.xlsx import INK, RULE, Page, cell_name

# Okabe and Ito's palette, which people with any kind of colour vision can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("solid", "dash", "round_dot")
_SIZE_CM = (17.0, 8.5)
_ROW_CM = 0.53
_PIXELS_PER_CM = 96 / 2.54
_FONT = {"size": 9, "bold": False, "color": INK}
_AXIS = {"name_font": _FONT, "num_font": _FONT, "num_format": "General", "label_position": "low"}
_GRID = {"major_gridlines": {"visible": True, "line": {"color": RULE}}}


class Column(NamedTuple):
    """Cells of a sheet, from row `first` to row `last`."""

    page: Page
    column: int
    first: int
    last: int

    @property
    def range(self) -> list[str | int]:
        return [self.page.name, self.first - 1, self.column - 1, self.last - 1, self.column - 1]


Line: TypeAlias = tuple[str, Column, Column]  # its name, x and y


def _text(title: str) -> str:
    """XlsxWriter takes a title such as a!B1 for a link to that cell, so the mark becomes a full-width one."""
    return "".join(filter(str.isprintable, title)).replace("!", "\uff01")[:100]


def _add(
    page: Page, anchor: str, title: str, size_cm: tuple[float, float], kind: dict[str, str],
    series: Sequence[dict[str, Any]], x_axis: dict[str, Any], y_axis: dict[str, Any],
) -> None:  # fmt: skip
    def make(workbook: Any) -> Any:
        chart = workbook.add_chart(kind)
        for each in series:
            chart.add_series(each)
        chart.set_title({"name": _text(title), "name_font": _FONT | {"size": 11, "bold": True}})
        chart.set_x_axis(_AXIS | x_axis)
        chart.set_y_axis(_AXIS | y_axis)
        chart.set_legend({"position": "bottom", "font": _FONT, "none": len(series) == 1})
        chart.set_chartarea({"border": {"color": RULE}})
        chart.set_size({"width": round(size_cm[0] * _PIXELS_PER_CM), "height": round(size_cm[1] * _PIXELS_PER_CM)})
        return chart

    page.charts.append((anchor, make))


def lines(
    page: Page, anchor: str, title: str, axes: tuple[str, str], series: Sequence[Line], x_range: Sequence[float] | None
) -> None:
    """Among several scenarios, each has a colour and each quantity a dash."""
    scenarios = dict(zip(dict.fromkeys(x for _, x, _ in series), cycle(_COLOURS)))
    quantities = dict(zip(dict.fromkeys(y.column for *_, y in series), cycle(_DASHES)))
    drawn = []
    for (name, x, y), colour in zip(series, cycle(_COLOURS)):
        look = {"color": scenarios[x], "dash_type": quantities[y.column]} if len(scenarios) > 1 else {"color": colour}
        drawn.append({"name": _text(name), "categories": x.range, "values": y.range, "line": look | {"width": 1.5}})
    low, high = x_range or (None, None)
    x_axis, y_axis = {"name": axes[0], "min": low, "max": high}, _GRID | {"name": axes[1]}
    _add(page, anchor, title, _SIZE_CM, {"type": "scatter", "subtype": "straight"}, drawn, x_axis, y_axis)


def bars(page: Page, anchor: str, title: str, series: Sequence[Line], size_cm: tuple[float, float] = _SIZE_CM) -> None:
    """Horizontal bars, in a cluster for each name."""
    drawn = [
        {"name": _text(name), "categories": x.range, "values": y.range, "fill": {"color": colour}, "gap": 50}
        for (name, x, y), colour in zip(series, cycle(_COLOURS))
    ]
    _add(page, anchor, title, size_cm, {"type": "bar"}, drawn, _GRID | {"label_position": "high"}, {"reverse": True})


def named(values: Column, labels: int = 1) -> list[Line]:
    """One series, whose bars take their names from the cells beside them in the column `labels`."""
    return [("", values._replace(column=labels), values)]


class Stack:
    """Places charts one below the other."""

    def __init__(self, page: Page, row: int, column: int) -> None:
        self.page, self._row, self._column = page, row, column

    def _next(self, height_cm: float) -> str:
        anchor = cell_name(self._row, self._column)
        self._row += round(height_cm / _ROW_CM) + 1
        return anchor

    def lines(self, title: str, axes: tuple[str, str], series: Sequence[Line], x_range: Sequence[float] | None) -> None:
        lines(self.page, self._next(_SIZE_CM[1]), title, axes, series, x_range)

    def bars(self, title: str, series: Sequence[Line]) -> None:
        names = series[0][1]
        height_cm = min(4 + 0.25 * (names.last - names.first + 1) * (len(series) + 1), 40)
        bars(self.page, self._next(height_cm), title, series, (_SIZE_CM[0], height_cm))
