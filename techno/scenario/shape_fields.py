"""Two kinds of field that only shapes need: lists of polygons, and sides that may be given by number."""

from typing import Any

from techno.scenario.fields import Spec

MOST_CORNERS = 1000


class PolygonsSpec(Spec):
    """Rows of any length: each is a polygon's corners. Annotate as `tuple[Corners, ...] | None`."""

    @property
    def allowed(self) -> str:
        return f"[[[x, y], [x, y], [x, y], ...], ...] ({self.bounds})"

    @staticmethod
    def paired(value: Any) -> Any:
        """A line of a workbook or a text box holds a polygon as x, y, x, y and so on."""
        if not isinstance(value, list | tuple):
            return value
        flat = [isinstance(row, list | tuple) and all(isinstance(x, int | float) for x in row) for row in value]
        if not all(flat) or all(len(row) == 2 for row in value):
            return value
        return [[row[start : start + 2] for start in range(0, len(row), 2)] for row in value]


class SidesSpec(Spec):
    """Choices that may also be numbers from 1, which are kept as text. Annotate as `tuple[str, ...]`."""

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or of a polygon's side numbers"

    @staticmethod
    def as_text(value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return value
        return [f"{side:g}" if type(side) in (int, float) and abs(side) < 1e6 else side for side in value]

    def knows(self, side: str) -> bool:
        return side in self.choices or (side.isascii() and side.isdigit() and side[0] != "0" and len(side) < 7)
